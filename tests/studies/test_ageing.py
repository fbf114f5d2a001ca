"""Assets that age together, records that begin late, and assets on a grid."""

import re
import tomllib
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import evcon
from evcon.engine.sampled.states import assets
from tests.engine.networks import HOURS, enumerated, random_system
from tests.support import CASES, FAULTS, close, shown


def document(name, **life):
    keys = tomllib.loads((FAULTS / f"{name}.toml").read_text())
    return keys | {"life": keys["life"] | life}


def run(keys, **options):
    return evcon.replace(evcon.ReplacementStudy(**keys), **options)


def test_the_thesis_s_own_case():
    for study in ("ROMERO", CASES / "replacement/romero-one-year.toml"):
        found = evcon.replace(study)
        assert (found.ens_mwh, found.joint_ens_mwh, found.warnings) == (shown("171902"), shown("171902"), ())


@pytest.mark.parametrize(
    ("study", "apart", "joint"),
    [(FAULTS / "ageing-parallel.toml", "175.82", "235.34"), ("TRANSFORMERS", "137516", "161781")],
)
def test_assets_that_age_together_lose_more_and_it_is_said(cli, study, apart, joint):
    found = cli("replace", study, "--json")
    assert (found["ens_mwh"], found["joint_ens_mwh"]) == (shown(apart), shown(joint))
    assert "die together" in found["warnings"][0]


@pytest.mark.parametrize("count", [3, 25])
def test_the_joint_energy_against_drawn_lives(count):
    rng = np.random.default_rng(count)
    age, mw = rng.uniform(20, 50, count), rng.uniform(20, 40, count).round(4)
    rows = [{"name": str(n), "group": "G", "capacity_mw": mw[n], "age_years": age[n]} for n in range(count)]
    keys = {"life": {"distribution": "weibull", "shape": 4, "scale_years": 45}, "horizon_years": 10, "assets": rows}
    found = run(keys | {"groups": [{"name": "G", "load_share": 1}], "load": [{"mw": 0.6 * mw.sum(), "probability": 1}]})
    left_years = 45 * ((age / 45) ** 4 + rng.exponential(size=(200_000, count))) ** 0.25 - age
    short_mwh = 87_600 * (0.6 * mw.sum() - (left_years > rng.uniform(0, 10, (200_000, 1))) @ mw).clip(0)
    assert found.joint_ens_mwh == pytest.approx(short_mwh.mean(), abs=4 * stats.sem(short_mwh))


def test_records_that_begin_late_are_left_truncated():
    """The first pair is lifelines'."""
    fits = [run(document("life-truncated", **life)).life for life in ({"records_since": 2005}, {})]
    assert [(fit.shape, fit.scale_years) for fit in fits] == [
        (shown("2.888"), shown("49.73")),
        (shown("3.425"), shown("57.52")),
    ]
    with pytest.raises(evcon.EvconError, match=r"row 5, column retired: It retired in 2005\.15, before the records"):
        run(document("life-truncated", records_since=2006))


@pytest.mark.parametrize(
    ("distribution", "truth"),
    [("normal", {"mean_years": 45, "sd_years": 10}), ("weibull", {"shape": 3, "scale_years": 50})],
)
def test_the_confidence_limits_cover_the_life_that_was_drawn(distribution, truth):
    keys, rng, covered = (
        document("life-truncated", distribution=distribution, records_since=2005),
        np.random.default_rng(1),
        [],
    )
    for _ in range(100):
        installed = rng.uniform(1940, 2020, 300)
        retired = installed + (rng.normal(45, 10, 300) if distribution == "normal" else 50 * rng.weibull(3, 300))
        rows = [
            {"installed": a} | ({"retired": b} if b < 2025 else {})
            for a, b in zip(installed, retired, strict=True)
            if b > 2005
        ]
        limits = run(keys | {"records": rows}).life.confidence_limits
        covered.append([limits[name][0] < value < limits[name][1] for name, value in truth.items()])
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.045)


def test_least_squares_is_warned_of_with_the_likelihood_beside_it():
    found = run(document("life-least-squares"))
    assert (found.life.mean_years, found.life.sd_years) == (shown("40.4"), shown("7.9"))
    assert found.life.by_likelihood == run(document("life-least-squares", method="likelihood")).life
    assert "likelihood gives 44.9 and 10.5" in str(found.warnings[0])


def test_what_is_given_and_not_used_is_said():
    keys = document("ageing-parallel") | {"records": [{"installed": 1950, "retired": 1990}]}
    keys["assets"] = [keys["assets"][0] | {"unavailability": 0.1}, keys["assets"][1] | {"age_years": 1990}]
    assert [doubt.key.rpartition(".")[2] for doubt in run(keys).warnings] == ["records_unused", "age_unused", "too_old"]


def placed(seed, is_grid):
    """Two ties and two units, one of them from a row of two; and the energy with any of them replaced."""
    keys, files = random_system(seed, areas=3, units=3, ties=3, failing_ties=3, is_grid=is_grid)
    keys["ties"] = [tie | {"name": f"L{n}"} for n, tie in enumerate(keys["ties"])]
    shares = {"L0": 0.3, "L1": 0.1, "G0": 0.2, "G1": 0.6}
    system = keys | {"units": [unit | {"count": 1 + (unit["name"] == "G1")} for unit in keys["units"]]}

    def ens_mwh(replaced):
        def aged(part):
            share = shares.get(part["name"])
            bare = {key: value for key, value in part.items() if not key.endswith("hours")}
            return (
                part
                if not share
                else bare
                if part["name"] in replaced
                else bare | {"mttf_hours": 1 - share, "mttr_hours": share}
            )

        parts = {"units": [*map(aged, keys["units"]), keys["units"][1]], "ties": list(map(aged, keys["ties"]))}
        return enumerated(keys | parts, files)[-1, 1] * 8760 / HOURS

    rows = [
        {"name": name, "element": name, "unavailability": share, "replacement_cost": 4e4}
        for name, share in shares.items()
    ]
    study = {"system": "S", "assets": rows, "economics": {"ens_cost_per_mwh": 1, "interest_rate": 0.1}}
    return study, files | {"S": evcon.SystemStudy.of(system)}, ens_mwh


@pytest.mark.parametrize(("seed", "is_grid", "most_enumerated"), [(1, True, 8), (2, True, 0), (3, False, 8)])
def test_assets_on_a_small_grid_against_enumeration(monkeypatch, seed, is_grid, most_enumerated):
    monkeypatch.setattr(assets, "MOST_ENUMERATED", most_enumerated)
    study, files, ens_mwh = placed(seed, is_grid)
    found = run(study, files=files)
    for one in found.scenarios:
        expected = ens_mwh(found.ranking[: one.replaced])
        assert one.ens_mwh == pytest.approx(expected, abs=4 * one.ens_error_mwh + 1e-6)
        assert one.ens_error_mwh < 0.03 * found.ens_mwh
    error, first = 4 * found.standard_error["ens_mwh"], found.assets[found.ranking[0]]
    assert first.structural_importance * first.unavailability == pytest.approx(
        ens_mwh([]) - ens_mwh(found.ranking[:1]), abs=error
    )
    least = min(ens_mwh(some) + 4e3 * count for count in range(5) for some in combinations(found.ranking, count))
    assert ens_mwh(found.cheapest) + 4e3 * len(found.cheapest) == pytest.approx(least, abs=error / 2)
    assert bool(found.unproven_groups) == (not most_enumerated)


@pytest.mark.parametrize("most_enumerated", [8, 0])
def test_units_of_a_plain_system_are_as_a_group(monkeypatch, most_enumerated):
    monkeypatch.setattr(assets, "MOST_ENUMERATED", most_enumerated)
    keys = document("ageing-parallel") | {"horizon_years": 10}
    units = [{"name": "T", "count": 2, "capacity_mw": 36, "forced_outage_rate": 0.5}]
    files = {"S": evcon.SystemStudy(units=units, load="L"), "L": evcon.HourlyLoad(load_mw=[30] * 8760)}
    rows = [{"name": name, "element": "T", "age_years": 40} for name in "AB"]
    group, found = run(keys), run(keys | {"system": "S", "assets": rows, "groups": [], "load": []}, files=files)
    assert (found.ens_mwh, found.joint_ens_mwh) == close(
        (group.ens_mwh, group.joint_ens_mwh), 1e-6 if most_enumerated else 0.07
    )


def test_five_transformers_of_the_24_bus_grid():
    found = evcon.replace("RTS-24-TRANSFORMERS", precision_percent=4)
    assert found.ens_mwh == pytest.approx(2100, abs=3 * np.hypot(40, found.standard_error["ens_mwh"]))
    assert (found.ranking[0], found.scenarios[1].ens_mwh) == ("T10-12", pytest.approx(1360, abs=50))


@pytest.mark.parametrize(
    ("system", "elements", "said"),
    [
        ("RTS-24", ["9-13"], 'row 1, "A0", column element: The system has no tie or unit "9-13"'),
        ("RTS-24", ["15-21"], '"15-21" could be any of: L25, L26'),
        ("RTS-24", ["L7", "24–3"], 'row 2, "A1", column element: More assets name'),
        ("ANDES", ["Alto"], "column system: Assets cannot be placed"),
        ("NOPE", ["L1"], 'column system: There is no "NOPE"'),
        ("sub/s.toml", ["U400"], "column system: .*gone.csv"),
        ("", ["L1"], "column element: An element needs a system"),
    ],
)
def test_a_misplaced_asset_is_refused_by_name(cli, system, elements, said):
    Path("sub").mkdir()
    Path("sub/s.toml").write_text('kind = "system"\ngeneration = "RTS"\nload = "./gone.csv"')
    rows = "".join(f'{{ name = "A{n}", element = "{one}", unavailability = 0.1 }},' for n, one in enumerate(elements))
    other = (
        f'system = "{system}"'
        if system
        else 'load = [{ mw = 1, probability = 1 }]\ngroups = [{ name = "G", load_share = 1 }]'
    )
    Path("r.toml").write_text(f"{other}\nassets = [{rows}]")
    assert re.search(said, " ".join(cli("replace", "r.toml", status=2).err.split()))


def test_a_system_s_own_paths_start_from_its_folder_and_its_result_is_saved_whole(cli):
    Path("sub").mkdir()
    Path("sub/u.csv").write_text("name,capacity_mw,forced_outage_rate\nA,2000,0\nB,2000,0")
    Path("sub/s.toml").write_text('kind = "system"\ngeneration = "u.csv"\nload = "RTS"')
    Path("r.toml").write_text('system = "sub/s.toml"\nassets = [{ name = "B", element = "b", unavailability = 0.1 }]')
    found = cli("replace", "r.toml", "--json", "--save", "R")
    short_mwh = (evcon.read_load("RTS").load_mw - 2000).clip(0).sum()
    assert found["ens_mwh"] == pytest.approx(0.1 * short_mwh, abs=4 * found["standard_error"]["ens_mwh"])
    Path("sub/u.csv").unlink()
    assert cli("report", "R", "--json")["ens_mwh"] == found["ens_mwh"]
