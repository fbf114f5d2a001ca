"""Each bus's own figures and errors, where what leaves it short is rare; and the bounds on the work of finding that."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

import evcon
from evcon.engine.sampled.states import sampler, shedding
from evcon.engine.sampled.states.graph import Graph
from evcon.engine.sampled.states.mixture import Tilter
from tests.engine.networks import enumerated, measured, random_system, ring
from tests.engine.test_areas import run

FAULTS = Path(__file__).parents[1] / "cases" / "faults" / "system"
DAY = {"LOAD": evcon.HourlyLoad(load_mw=np.linspace(60, 100, 24))}


def assert_eens(one, expected_mwh, most_error):
    """`most_error` is a share of it."""
    error_mwh = one.standard_error.eens_mwh_per_year
    assert 0 < error_mwh < most_error * expected_mwh
    assert one.indices.eens_mwh_per_year == pytest.approx(expected_mwh, abs=3 * error_mwh)


def test_three_cables_out_together_are_found_among_likelier_outages():
    found = evcon.system(FAULTS / "three-cables.toml", seed=1, workers=1)
    assert found.simulation.stopped_by == "precision"
    assert_eens(found, 0.22999, 0.011)
    assert_eens(found.areas["City"], 0.17315, 0.02)


@pytest.mark.filterwarnings("ignore:.*spike.csv")
def test_a_spike_of_one_hour_has_draws_of_its_own():
    found = evcon.system(FAULTS / "unlike-peaks.toml", years=3000, seed=1, workers=1)
    assert_eens(found, 1.68940, 0.03)
    assert_eens(found.areas["P"], 0.35967, 0.07)


def test_buses_of_the_24_bus_grid_lose_what_their_islanding_costs():
    found = evcon.system("RTS-24", seed=1, workers=1)
    for bus, mwh in (("4", 0.0726), ("5", 0.0557), ("6", 0.526)):
        assert_eens(found.areas[bus], mwh, 0.2)
    errors = [bus.standard_error.eens_mwh_per_year for bus in found.areas.values()]
    assert np.count_nonzero(errors) == 17


@pytest.mark.parametrize("seed", [1, 46], ids=["no congested daily peak is drawn", "HiGHS 1.16 loops on a state"])
def test_the_24_bus_grid_is_within_its_errors_of_a_long_run(seed):
    found = evcon.system("RTS-24", seed=seed, workers=1)
    assert abs(found.indices.lole_days_per_year - 1.47) < 2 * found.standard_error.lole_days_per_year
    bus = found.areas["16"]
    assert abs(bus.indices.eens_mwh_per_year - 0.002) < 2 * bus.standard_error.eens_mwh_per_year


def pocket(cables, is_grid):
    """A ring with firm supply at one end, and two buses that hang from its far side by so many cables."""
    line = {"capacity_mw": 900, "mttr_hours": 10} | ({"x_pu": 0.1} if is_grid else {})
    ties = [{"from": str(n), "to": str((n + 1) % 12), **line, "forced_outage_rate": 0} for n in range(12)]
    ties += [{"from": str(n), "to": str(n + 2), **line, "forced_outage_rate": 0.3} for n in range(10)]
    ties += [{"from": str(4 + n), "to": "AB"[n % 2], **line, "forced_outage_rate": 0.01} for n in range(cables)]
    ties.append({"from": "A", "to": "B", **line, "forced_outage_rate": 0})
    areas = [{"name": str(n), "peak_mw": 10} for n in range(12)] + [{"name": name, "peak_mw": 50} for name in "AB"]
    units = [{"area": "0", "capacity_mw": 800, "forced_outage_rate": 0}]
    return {"load": "LOAD", "areas": areas, "ties": ties, "units": units}


@pytest.mark.parametrize(("cables", "is_grid"), [(3, True), (6, True), (5, False)])
def test_a_pocket_is_found_behind_any_number_of_lines(cables, is_grid):
    found = run(pocket(cables, is_grid), DAY, precision_percent=5)
    for name in "AB":
        assert_eens(found.areas[name], 0.01**cables * 24 * 40, 0.06)


@pytest.mark.parametrize("seed", [2, 5])
def test_the_errors_of_each_bus_cover_the_truth(seed):
    keys, files = random_system(seed, areas=4, units=3, ties=5, failing_ties=4, is_grid=True, rarity=100)
    for tie in keys["ties"]:
        tie["capacity_mw"] *= 5
    expected, results = enumerated(keys, files), [run(keys, files, seed=its, years=3000) for its in range(10)]
    inside = [np.abs(measured(one) - expected) <= 2 * measured(one, "standard_error") for one in results]
    assert np.mean(inside, axis=0)[:, :2].min() >= 0.9


@pytest.mark.parametrize(("line", "is_exact"), [({}, True), ({"forced_outage_rate": 1e-30, "mttr_hours": 1}, False)])
def test_only_what_the_lines_cannot_add_to_has_no_error(line, is_exact):
    keys = ring(3, is_grid=True)
    keys["ties"] = [{"from": a, "to": b, "capacity_mw": 1e4, "x_pu": 0.1, **line} for a, b in ("01", "12")]
    errors = measured(run(keys, DAY), "standard_error")
    assert ((errors == 0) == is_exact).all()


def test_a_run_is_not_precise_before_every_area_has_had_draws(monkeypatch):
    monkeypatch.setattr(sampler, "_FOR_AREAS", sampler._FOR_AREAS._replace(batch=20, least=20))
    monkeypatch.setattr(sampler, "FEW_SHORT_SAMPLES", 1)
    keys = ring(40)
    for unit in keys["units"][1:]:
        unit["forced_outage_rate"] = 0.001
    found = run(keys, DAY, precision_percent=50)
    assert found.simulation.stopped_by == "precision"
    assert found.simulation.samples > 200
    assert np.count_nonzero(measured(found)[:-1, 1]) >= 36


def test_the_work_and_the_ways_are_bounded_by_the_problem_alone(monkeypatch):
    counts, risks = [], Tilter.risks
    monkeypatch.setattr(Tilter, "risks", lambda self, ways: counts.append(len(ways)) or risks(self, ways))
    monkeypatch.setattr(sampler, "_MOST_WORK", 0.2)
    one, other = (run(ring(60, 60), DAY, workers=workers) for workers in (1, 2))
    assert one.simulation.stopped_by == "limit"
    assert (one.indices, one.simulation.samples) == (other.indices, other.simulation.samples)
    assert max(counts) < 3000


def test_the_cheapest_region_is_the_cheapest_of_all():
    rng, areas, ties = np.random.default_rng(0), 6, 9
    graph = Graph(np.arange(ties) % areas, (np.arange(ties) * 2 + 1) % areas, np.ones(ties), np.ones(ties), areas)
    roots, regions = rng.integers(areas, size=30), np.array(list(product((False, True), repeat=areas)))
    costs = rng.integers(0, 6, (30, areas)) * 1.0, *(rng.integers(1, 9, (2, 30, ties)) * 1.0)
    for root, found, area, forward, backward in zip(roots, graph.cheapest_region(roots, *costs), *costs, strict=True):
        inward = np.where(regions[:, graph.end], forward, backward) * graph.crossing(regions)
        totals = regions @ area + inward.sum(axis=1)
        assert found[root]
        assert totals[(regions == found).all(axis=1)] == totals[regions[:, root]].min()


def test_an_area_that_sheds_last_is_short_only_when_its_neighbour_has_nothing_to_spare():
    units = [{"area": area, "capacity_mw": 100, "forced_outage_rate": 0.001, "mttr_hours": 50} for area in "AAC"]
    rows = (("A", 10, 1), ("B", 50, 2), ("C", 10, 3))
    keys = {
        "load": "LOAD",
        "areas": [{"name": name, "peak_mw": mw, "shed_order": order} for name, mw, order in rows],
        "units": units,
        "ties": [{"from": "A", "to": "B", "capacity_mw": 100}],
    }
    found = run(keys, DAY)
    assert found.simulation.stopped_by == "precision"
    assert_eens(found.areas["B"], 1e-6 * 24 * 40, 0.05)


def test_a_programme_that_fails_still_counts_as_work():
    programme = shedding._Programme(np.ones((1, 1)), np.ones(1))
    assert programme.solve(np.array([[1.0], [2.0]])) is None
    assert 0 < programme.work < 0.01
