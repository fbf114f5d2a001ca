import itertools
import math
import random
import tomllib

import numpy as np
import pytest
from scipy.special import erfcx
from scipy.stats import norm

import evcon
from evcon.studies.replacement import groups
from evcon.studies.replacement.life import LifeDistribution, ageing_unavailability
from evcon.studies.replacement.report import replacement_report
from tests.support import CASES, close, shown

FOLDER = CASES / "replacement"
NORMAL = LifeDistribution(distribution="normal", mean_years=21.448, sd_years=4.7504)


def transformers(**changes):
    return evcon.ReplacementStudy(**tomllib.loads((FOLDER / "transformers.toml").read_text()) | changes)


def fitted(records=None, **life):
    records = (
        records
        or evcon.read_study(FOLDER / "transformers.toml", tables={"records": FOLDER / "service-records.csv"}).records
    )
    study = transformers(life={"observed_year": 2000, **life}, records=records)
    return study, evcon.replace(study)


def notes(study, result):
    return " ".join(map(str, replacement_report(study, result, "").parts[0].notes))


@pytest.mark.parametrize(
    ("years", "values"), [(1, "0.06584 0.13216 0.20397 0.48755"), (10, "0.5742 0.7261 0.8114 0.9352")]
)
def test_ageing_unavailability(years, values):
    """The last is also quoted as 0.9351, which is what a sum over 100 steps gives; the closed form gives 0.935202."""
    assert [ageing_unavailability(NORMAL, age, years) for age in (20, 25, 30, 55)] == list(map(shown, values.split()))


@pytest.mark.parametrize("deviations", [(55 - 21.448) / 4.7504, 10, 40, 1000])
@pytest.mark.parametrize("years", [1, 10, 30])
def test_far_past_the_mean_life_against_the_closed_form(deviations, years):
    """The integral of normal survival is φ(z) − z·Q(z), written here with the Mills ratio Q/φ."""
    z, end = deviations, deviations + years / 4.7504
    mills = [math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2)) for x in (z, end)]
    alive = (1 - z * mills[0] - math.exp((z * z - end * end) / 2) * (1 - end * mills[1])) / mills[0] * 4.7504 / years
    assert 1 - ageing_unavailability(NORMAL, 21.448 + deviations * 4.7504, years) == close(alive, 1e-6)


def test_unavailability_where_the_answer_is_known():
    exponential = LifeDistribution(distribution="weibull", shape=1, scale_years=20)
    sudden = LifeDistribution(distribution="normal", mean_years=30, sd_years=0.001)
    assert [ageing_unavailability(exponential, age, 5) for age in (0, 900)] == close(
        [1 - 4 * (1 - math.exp(-0.25))] * 2
    )
    assert ageing_unavailability(sudden, 23, 10) == close(0.3, 1e-7)
    assert ageing_unavailability(LifeDistribution(distribution="weibull", shape=200, scale_years=1), 900, 1) == close(1)


def test_fits_to_the_service_records():
    normal, weibull = (fitted(distribution=name)[1].life for name in ("normal", "weibull"))
    assert (normal.mean_years, normal.sd_years) == (shown("27.422"), shown("10.586"))
    assert (weibull.shape, weibull.scale_years) == (shown("2.549"), shown("32.467"))


def test_least_squares_through_two_points():
    records = [{"installed": 1970, "retired": 1980}, {"installed": 1970, "retired": 1990}, *[{"installed": 1970}] * 3]
    study, result = fitted(records, distribution="normal", method="least-squares")
    assert norm.cdf([10, 20], result.life.mean_years, result.life.sd_years) == pytest.approx([1 / 5, 1 / 5 + 1 / 4])
    assert "too few retirements (2)" in notes(study, result)


def test_six_units():
    result = evcon.replace(FOLDER / "six-units.toml")
    assert (result.ens_mwh, result.recommended, result.cheapest) == (shown("590.78"), None, None)


def test_transformers():
    result = evcon.replace(transformers())
    assert result.ens_mwh == shown("137516.1")
    assert result.recommended == result.ranking[:4] == ["T8", "T7", "T6", "T3"]
    assert [result.assets[name].critical_importance for name in result.recommended] == list(
        map(shown, ("0.42585", "0.38805", "0.34504", "0.17747"))
    )
    assert (len(result.cheapest), result.cheapest_cost) == (6, close(795_000))
    assert "costs 2 909 757 more than the cheapest set" in notes(transformers(), result)


def random_fleet(seed, count=7):
    rng = random.Random(seed)
    return evcon.ReplacementStudy(
        horizon_years=rng.choice([1, 2.5]),
        economics={"ens_cost_per_mwh": 50, "ens_allowance_mwh": rng.choice([0, 20_000]), "interest_rate": 0.08},
        load=[{"mw": rng.uniform(20, 120), "probability": p} for p in (0.5, 0.3, 0.2)],
        groups=[{"name": "a", "load_share": 0.7}, {"name": "b", "load_share": 0.3}],
        assets=[
            {
                "name": n,
                "group": rng.choice("aab"),
                "capacity_mw": rng.randint(50, 400) / 10,
                "unavailability": rng.choice([0, 1, rng.random(), rng.random() / 5]),
                "replacement_cost": rng.uniform(1e5, 9e6),
            }
            for n in range(count)
        ],
    )


def plain_ens(study, replaced=()):
    total = 0
    for group in study.groups:
        states = [
            [(a.capacity_mw, 1)]
            if a.name in replaced
            else [(a.capacity_mw, 1 - a.unavailability), (0, a.unavailability)]
            for a in study.assets
            if a.group == group.name
        ]
        for state in itertools.product(*states):
            short_mw = sum(
                s.probability * max(0, s.mw * group.load_share - sum(mw for mw, _ in state)) for s in study.load
            )
            total += math.prod(p for _, p in state) * short_mw * 8760 * study.horizon_years
    return total


def plain_cost(study, replaced):
    return (
        50 * plain_ens(study, replaced)
        + sum(a.replacement_cost for a in study.assets if a.name in replaced) * 0.08 * study.horizon_years
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_fleets_against_enumeration(seed):
    study = random_fleet(seed)
    result, names = evcon.replace(study), [asset.name for asset in study.assets]
    for asset in study.assets:
        gain_mwh, found = plain_ens(study) - plain_ens(study, [asset.name]), result.assets[asset.name]
        assert found.structural_importance * asset.unavailability == pytest.approx(gain_mwh, abs=1e-6)
        assert (found.critical_importance or 0) * result.ens_mwh == pytest.approx(gain_mwh, abs=1e-6)
    assert [s.total_cost for s in result.scenarios] == pytest.approx(
        [plain_cost(study, result.ranking[:n]) for n in range(8)]
    )
    least = min(plain_cost(study, subset) for size in range(8) for subset in itertools.combinations(names, size))
    assert (result.cheapest_cost, plain_cost(study, result.cheapest)) == pytest.approx((least, least))


def test_a_group_too_large_to_prove_says_so(monkeypatch):
    studies = [random_fleet(seed, 12) for seed in range(5)]
    proven = [evcon.replace(study).cheapest_cost for study in studies]
    monkeypatch.setattr(groups, "PROVABLE_ASSETS", 3)
    results = [evcon.replace(study) for study in studies]
    assert "too large to prove the optimum: in a" in notes(studies[0], results[0])
    assert np.array([result.cheapest_cost for result in results]) / proven == pytest.approx(1.05, abs=0.05 + 1e-9)


def one_group(seed, count, decimals):
    rng = random.Random(seed)
    capacity_mw = [round(rng.uniform(2, 20), decimals) for _ in range(count)]
    peak_mw = sum(capacity_mw) * rng.uniform(0.7, 1)
    return evcon.ReplacementStudy(
        economics={"ens_cost_per_mwh": rng.choice([200, 5000]), "interest_rate": 0.1},
        load=[{"mw": peak_mw * share, "probability": 0.5} for share in (0.8, 1)],
        groups=[{"name": "a", "load_share": 1}],
        assets=[
            {
                "name": n,
                "group": "a",
                "capacity_mw": mw,
                "unavailability": rng.uniform(0, 0.15),
                "replacement_cost": mw * rng.uniform(5e4, 15e4),
            }
            for n, mw in enumerate(capacity_mw)
        ],
    )


def convolved_ens(study, replaced=(), dead=None):
    """From a plain table of the hundredths of a MW that are available."""
    table = np.ones(1)
    for asset in study.assets:
        out = 1 if asset.name == dead else 0 if asset.name in replaced else asset.unavailability
        gap = np.zeros(round(100 * asset.capacity_mw))
        table = out * np.append(table, gap) + (1 - out) * np.append(gap, table)
    return sum(8760 * s.probability * table @ np.maximum(s.mw - np.arange(table.size) / 100, 0) for s in study.load)


@pytest.mark.parametrize("seed", range(4))
def test_a_large_group_against_plain_tables(seed):
    study = one_group(seed, 22, decimals=2)
    result, costs = evcon.replace(study), {asset.name: 0.1 * asset.replacement_cost for asset in study.assets}
    assert [found.structural_importance for found in result.assets.values()] == close(
        [convolved_ens(study, dead=name) - convolved_ens(study, [name]) for name in costs]
    )
    assert [s.ens_mwh for s in result.scenarios] == close([convolved_ens(study, result.ranking[:n]) for n in range(23)])

    def total(chosen):
        return study.economics.ens_cost_per_mwh * convolved_ens(study, chosen) + sum(costs[name] for name in chosen)

    best = set(result.cheapest)
    moves = [*zip(costs), *itertools.product(best, set(costs) - best)]
    assert result.cheapest_cost == close(total(best))
    assert min(total(best ^ set(move)) for move in moves) > result.cheapest_cost


def test_the_far_tail_of_a_large_group_keeps_its_digits():
    study = one_group(0, 40, decimals=1)
    study = evcon.ReplacementStudy(**study.given() | {"load": [{"mw": 30, "probability": 1}]})
    assert evcon.replace(study).ens_mwh == close(convolved_ens(study))
    assert 0 < convolved_ens(study) < 1e-30


def test_a_group_on_a_coarse_grid_says_so(monkeypatch):
    study = one_group(1, 22, decimals=2)
    assert "too fine a grid" not in notes(study, evcon.replace(study))
    monkeypatch.setattr(groups, "MAX_TABLE_POINTS", 6000)
    result = evcon.replace(study)
    assert "The ratings in a needed too fine a grid. They were put on a step of 0.05 MW" in notes(study, result)
    assert result.ens_mwh == close(convolved_ens(study), 1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"records": [{"installed": 1970}, {"installed": 1980, "retired": 1975}]},
            "table records, row 2.*before its installation",
        ),
        (
            {"load": [{"mw": 1, "probability": 0.5}, {"mw": 2, "probability": 0.4}]},
            "table load.*rows 1 to 2 sum to 0.9",
        ),
        ({"groups": [{"name": "S1", "load_share": 1.2}]}, 'table groups, row 1, "S1", column load_share'),
        ({"groups": [{"name": "S1", "load_share": 1}]}, 'table assets, row 1, "T1", column group: .*"S4"'),
        ({"life": {"distribution": "normal", "mean_years": 9}}, "table life, column sd_years"),
        ({"life": {"distribution": "normal"}}, "or service records"),
        (
            {"life": {"distribution": "normal", "observed_year": 2000}, "records": [{"installed": 1970}]},
            "Retirements: 0",
        ),
    ],
)
def test_bad_studies_are_refused_by_row(change, message):
    with pytest.raises(evcon.EvconError, match=message):
        evcon.replace(transformers(**change))
