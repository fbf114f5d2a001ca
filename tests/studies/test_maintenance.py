import itertools
import random
import tomllib
from types import SimpleNamespace

import numpy as np
import pytest

import evcon
from evcon.engine.exact.convolution import two_state
from evcon.model.job import Named
from evcon.model.progress import SILENT
from evcon.studies.maintenance import bound, clock
from evcon.studies.maintenance.model import OBJECTIVES
from evcon.studies.maintenance.problem import Problem
from evcon.studies.maintenance.programme import Outcome, Programme
from evcon.studies.maintenance.risk import Risk, effective_capacity_mw, equivalent_load_mw
from evcon.studies.maintenance.schedule import Appraiser, with_plan
from evcon.studies.maintenance.seed import SeedRequest, seed_study
from evcon.studies.maintenance.solver import solve
from tests.support import CASES, CancelAfter, shown


def document(name):
    return tomllib.loads((CASES / "maintenance" / f"{name}.toml").read_text("utf-8"))


def run(doc, objective, **options):
    return evcon.schedule(evcon.MaintenanceStudy(**doc), objective, **options)


def losses(unit):
    out, derated, mw = unit["forced_outage_rate"], unit.get("derated_probability", 0), unit["capacity_mw"]
    return (0, 1 - out - derated), (mw - unit.get("derated_mw", 0), derated), (mw, out)


class Plain:
    """The study's rules, applied to a raw document by plain loops."""

    def __init__(self, doc):
        self.doc, self.units = doc, {unit["name"]: {"count": 1, **unit} for unit in doc["units"]}
        self.days = doc.get("daily_peak_mw") or [[mw] for mw in doc["peak_mw"]]
        self.length = {name: unit["periods"] * unit["count"] for name, unit in self.units.items()}

    def at(self, value, t):
        return value[t] if isinstance(value, list) else value

    def out(self, starts, t):
        return [name for name, start in starts.items() if start <= t + 1 < start + self.length[name]]

    def reserve(self, starts):
        return [
            self.at(self.doc["installed_mw"], t)
            - max(days)
            - sum(self.units[n]["capacity_mw"] for n in self.out(starts, t))
            for t, days in enumerate(self.days)
        ]

    def holds(self, starts):
        doc = self.doc
        rules = [
            unit["first"] <= starts[name] <= unit["last"] - self.length[name] + 1 for name, unit in self.units.items()
        ]
        rules += [
            starts[s["then"]] == starts[s["first"]] + self.length[s["first"]] + s["gap"]
            for s in doc.get("sequences", [])
        ]
        for t, net_mw in enumerate(self.reserve(starts)):
            out = self.out(starts, t)
            rules.append(net_mw >= self.at(doc["min_reserve_mw"], t))
            rules += [len(set(names) & set(out)) <= 1 for names in doc.get("exclusive", [])]
            rules += [
                sum(u["amount"] for u in doc["uses"] if u["unit"] in out) <= self.at(r["limit"], t)
                for r in doc.get("resources", [])
            ]
        return all(rules)

    def schedules(self):
        windows = [range(unit["first"], unit["last"] - self.length[name] + 2) for name, unit in self.units.items()]
        return [
            s for starts in itertools.product(*windows) if self.holds(s := dict(zip(self.units, starts, strict=True)))
        ]

    def lole(self, starts):
        total = 0
        for t, days in enumerate(self.days):
            out = self.out(starts, t)
            states = {self.at(self.doc["installed_mw"], t) - sum(self.units[name]["capacity_mw"] for name in out): 1.0}
            for name, unit in self.units.items():
                for _ in range(unit["count"] - (name in out)):
                    before, states = states, {}
                    for (mw, p), (lost, q) in itertools.product(before.items(), losses(unit)):
                        states[mw - lost] = states.get(mw - lost, 0) + p * q
            total += sum(p for mw, p in states.items() for peak in days if mw < peak)
        return total

    def effective_reserve(self, starts):
        m = self.doc["garver_m_mw"]
        worth = {
            name: u["capacity_mw"] - m * np.log(sum(q * np.exp(lost / m) for lost, q in losses(u)))
            for name, u in self.units.items()
        }
        unworthy = sum(u["count"] * (u["capacity_mw"] - worth[name]) for name, u in self.units.items())
        return [
            self.at(self.doc["installed_mw"], t)
            - unworthy
            - m * np.log(np.exp(np.array(days) / m).mean())
            - sum(worth[n] for n in self.out(starts, t))
            for t, days in enumerate(self.days)
        ]

    def cost(self, objective, starts):
        pairs = [(unit, starts[name]) for name, unit in self.units.items()]
        return {
            "earliest": lambda: sum(s - u["first"] for u, s in pairs),
            "ideal": lambda: sum(
                abs(s - u["ideal_start"]) * u["late_weight" if s > u["ideal_start"] else "early_weight"]
                for u, s in pairs
            ),
            "least-change": lambda: sum(abs(s - u.get("planned_start", s)) for u, s in pairs),
            "level-reserve": lambda: -min(self.reserve(starts)),
            "level-risk": lambda: -min(self.effective_reserve(starts)),
            "min-lole": lambda: self.lole(starts),
        }[objective]()


def random_document(seed):
    rng, periods = random.Random(seed), 7
    units = []
    for name in "ABCD":
        unit = {
            "name": name,
            "capacity_mw": rng.randint(2, 12) * 2.5,
            "periods": rng.randint(1, 2),
            "count": rng.choice([1, 1, 2]),
        }
        unit |= {
            "first": rng.randint(1, 2),
            "last": rng.randint(6, 7),
            "forced_outage_rate": rng.choice([0, 0.05, 0.2]),
        }
        unit |= {
            "ideal_start": rng.randint(1, 7),
            "early_weight": rng.randint(0, 3),
            "late_weight": rng.randint(1, 3) / 2,
        }
        units.append(unit | ({"planned_start": rng.randint(1, 7)} if rng.random() < 0.7 else {}))
    total_mw = sum(unit["capacity_mw"] * unit["count"] for unit in units)
    doc = {
        "units": units,
        "garver_m_mw": 12,
        "installed_mw": [total_mw + rng.choice([20, 20, 25]) for _ in range(periods)],
    }
    doc["daily_peak_mw"] = [[total_mw - rng.randint(5, 40) / 2 - 10 + 10 * (total_mw < 30)] * 2 for _ in range(periods)]
    doc["min_reserve_mw"] = rng.choice([0, 8, [rng.randint(0, 12) for _ in range(periods)]])
    doc["exclusive"] = [rng.sample("ABCD", 2)] * (rng.random() < 0.5)
    doc["sequences"] = [
        dict(zip(("first", "then", "gap"), (*rng.sample("ABCD", 2), rng.randint(0, 1)), strict=True))
        for _ in range(rng.choice([0, 0, 1, 2]))
    ]
    if rng.random() < 0.5:
        doc["resources"] = [{"name": "crew", "limit": [rng.randint(1, 4) for _ in range(periods)]}]
        doc["uses"] = [{"unit": name, "resource": "crew", "amount": rng.randint(1, 2)} for name in "ABC"]
    for unit in units[: seed % 3]:
        unit |= {"derated_mw": 3.5, "derated_probability": 0.15}
    return doc


@pytest.mark.parametrize("seed", range(40))
def test_every_objective_against_enumeration(seed):
    doc = random_document(seed)
    plain = Plain(doc)
    schedules = plain.schedules()
    for objective in OBJECTIVES:
        found = run(doc, objective)
        if not schedules:
            assert (found.status, found.starts, bool(found.conflict)) == ("infeasible", {}, True)
            continue
        assert found.status == "optimal"
        assert found.starts in schedules
        assert found.cost == pytest.approx(min(plain.cost(objective, starts) for starts in schedules), abs=1e-6)
        assert found.lole_days == pytest.approx(plain.lole(found.starts))


@pytest.mark.parametrize("most_counts", [1, 4, 128])
def test_no_schedule_beats_the_bound_on_the_lole(monkeypatch, most_counts):
    monkeypatch.setattr(bound, "_MOST_COUNTS", most_counts)
    shares = []
    for doc in map(random_document, range(25)):
        doc |= {"min_reserve_mw": -1e6, "exclusive": [], "sequences": [], "resources": [], "uses": []}
        if least := run(doc, "min-lole").lole_days:
            shares += [max(bound.lole_bounds(Risk(Problem(evcon.MaintenanceStudy(**doc))), least, SILENT)) / least]
    assert (max(shares) <= 1, np.median(shares) > (0.8 if most_counts > 1 else 0.3)) == (True, True)


def test_the_bound_for_the_rts_is_within_a_tenth():
    """Of what the default search finds; and below the best that any seed has found."""
    risk = Risk(Problem(evcon.MaintenanceStudy(**document("ieee-rts"))))
    assert 0.9 * 2.5334 < max(bound.lole_bounds(risk, 2.5334, SILENT)) < 2.4657


@pytest.mark.parametrize("objective", ["min-lole", "level-reserve"])
def test_a_seeded_search_is_the_same_on_a_machine_of_another_speed(monkeypatch, objective):
    """The clock moves only when it is read, and HiGHS never has time to finish."""
    monkeypatch.setattr(Programme, "minimise", lambda *_: Outcome(None, False, -np.inf))
    study, found = evcon.MaintenanceStudy(**document("ieee-rts")), []
    for seed, seconds_per_reading in ((5, 1e-6), (5, 1e-4), (6, 1e-6)):
        readings = itertools.count(step=seconds_per_reading)
        monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=readings.__next__))
        found.append(evcon.schedule(study, objective, time_limit_seconds=2, seed=seed))
    assert found[0].starts == found[1].starts != found[2].starts
    assert all(one.is_repeatable for one in found)


def test_derated_units_count_as_in_an_evaluation():
    generation, load = evcon.read_generation("RTS-DERATED"), evcon.read_load("RTS")
    request = SeedRequest(generation=Named("", generation), load=Named("", load))
    risk = Risk(Problem(study := seed_study(request)))
    nothing_out = np.full(len(study.units), study.period_count)
    assert risk.by_period(nothing_out).sum() == shown("0.883")
    assert risk.by_period(nothing_out).sum() == pytest.approx(
        evcon.evaluate(generation, load).indices.lole_days_per_year
    )
    rough_days = risk.by_period_in_time(nothing_out - 52, clock.Deadline(bool))[0].sum()
    assert (rough_days, request.warnings) == (pytest.approx(risk.by_period(nothing_out - 52).sum(), 0.01), [])


def test_the_random_cases_include_both_kinds():
    assert 8 < sum(bool(Plain(random_document(seed)).schedules()) for seed in range(40)) < 32


def test_three_units():
    found = run(document("three-units"), "earliest")
    assert (found.cost, found.starts, found.net_reserve_mw) == (1, {"A": 2, "B": 1, "C": 2}, (50, 50, 60, 130))
    assert found.lole_days is None


def test_ecuador():
    earliest, levelled, safest = (
        run(document("ecuador-1983"), one) for one in ("earliest", "level-reserve", "min-lole")
    )
    assert (earliest.cost, list(earliest.starts.values()), earliest.lole_days) == (
        14,
        [6, 1, 7, 4, 10, 10, 13],
        shown("16.2321"),
    )
    assert (levelled.status, levelled.min_net_reserve_mw) == ("optimal", 138)
    assert (safest.status, safest.lole_days) == ("optimal", shown("15.5597"))


def test_ecuador_replanned():
    changed = run(document("ecuador-1983-replan"), "least-change")
    assert (changed.cost, changed.starts["Paute"], run(document("ecuador-1983-replan"), "earliest").cost) == (2, 12, 16)


def test_garver():
    found = [effective_capacity_mw(two_state(mw, rate), 43.83) for mw, rate in ((135, 0.1), (100, 0.04), (17, 0.15))]
    assert found == [shown("85.75"), shown("86.79"), shown("13.99")]
    assert equivalent_load_mw(np.array(document("ecuador-1983")["daily_peak_mw"][0]), 43.83) == shown("665.77")
    assert run(document("ecuador-1983"), "level-risk").garver_m_mw == pytest.approx(43.83, rel=0.2)


def test_the_least_lole_of_the_rts_beats_the_published_schedule():
    doc = document("ieee-rts")
    found = run(doc, "min-lole", time_limit_seconds=30)
    assert Plain(doc).holds(found.starts)
    assert found.status == "feasible"
    assert found.bound < found.lole_days == pytest.approx(Plain(doc).lole(found.starts))
    assert found.lole_days <= 2.60


@pytest.mark.parametrize("objective", ["earliest", "level-risk", "min-lole"])
def test_a_stopped_search_returns_its_best_and_does_not_call_it_optimal(objective):
    doc = document("ieee-rts")
    for found in (
        solve(evcon.MaintenanceStudy(**doc), objective, 60, CancelAfter(1)),
        run(doc, objective, time_limit_seconds=1e-6),
    ):
        assert found.status == "feasible"
        assert Plain(doc).holds(found.starts)
        assert found.gap is None if objective == "min-lole" else found.gap >= 0
        assert not found.is_repeatable


def test_no_solution_names_just_the_constraints_that_conflict():
    doc = document("three-units") | {"exclusive": [["A", "B", "C"], ["A", "D"]], "installed_mw": 345, "sequences": []}
    doc["units"].append({"name": "D", "capacity_mw": 5, "periods": 1})
    conflict = [str(message).split(":")[0] for message in run(doc, "earliest").conflict]
    assert conflict == [
        "A, B, C must not be out together, in periods 1, 2, 3.",
        "Window of A",
        "Window of B",
        "Window of C",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"exclusive": [["A", "Bb"]]}, 'table exclusive, row 1: .*"Bb". Did you mean "B"'),
        ({"sequences": [{"first": "A", "then": "Z"}]}, 'table sequences, row 1: .*"Z"'),
        ({"min_reserve_mw": [1, 2]}, "min_reserve_mw: The list has 2 values for 4 periods"),
        ({"resources": [{"name": "crew", "limit": [1]}]}, '"crew", column limit'),
        (
            {"units": [{"name": "A", "capacity_mw": 1, "periods": 2, "count": 2, "first": 2}]},
            '"A": The window 2–4 is too short',
        ),
        (
            {"units": [{"name": "A", "capacity_mw": 1, "period": 2}]},
            'column period: Unknown key. Did you mean "periods"',
        ),
        ({"instaled_mw": 1}, 'Did you mean "installed_mw"'),
        ({"peak_mw": [1, "x"]}, "row 2, column peak_mw"),
    ],
)
def test_bad_studies_are_refused_by_name(change, message):
    with pytest.raises(evcon.EvconError, match=message):
        evcon.MaintenanceStudy(**document("three-units") | change)


def test_a_schedule_moved_by_hand_shows_what_it_breaks_and_can_become_the_plan():
    study = evcon.MaintenanceStudy(**document("three-units"))
    moved = Appraiser(study, "earliest").by_hand({"A": 1, "B": 1, "C": 3})
    assert {message.key.rpartition(".")[2] for message in moved.conflict} == {"sequence", "reserve", "exclusive"}
    assert moved.min_net_reserve_mw == -30
    assert evcon.schedule(with_plan(study, {"A": 2, "B": 1, "C": 2}), "least-change").cost == 0


def test_a_study_seeded_from_the_rts_is_the_published_one(rts):
    seeded, published = (
        seed_study(SeedRequest(generation=Named("", rts[0]), load=Named("", rts[1]))),
        evcon.MaintenanceStudy(**document("ieee-rts")),
    )
    np.testing.assert_allclose(seeded.daily_peak_mw, published.daily_peak_mw)
    assert [(u.capacity_mw, u.forced_outage_rate) for u in seeded.units] == [
        (u.capacity_mw, u.forced_outage_rate) for u in published.units
    ]


def test_the_report_names_what_the_objective_measures(cli):
    assert "Periods of waiting, in all  " in cli("schedule", "ecuador-1983", "--objective", "earliest").out
    summary = cli("schedule", "ecuador-1983", "--objective", "level-reserve").out.partition("MAINTENANCE SCHEDULE")[2]
    assert ("138" in summary, "-138" in summary, "Cost" in summary) == (True, False, False)
