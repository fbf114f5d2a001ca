"""Areas and grids against scipy's maximum flow, and against enumeration with a plain LP."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import evcon
from tests.engine.networks import enumerated, measured, random_system
from tests.support import close


def run(keys, files, **options):
    return evcon.system(evcon.SystemStudy.of(keys), files=files, **{"seed": 1, "workers": 1, **options})


def assert_within_errors(result, expected):
    found, errors = measured(result), measured(result, "standard_error")
    assert errors[-1, 1] < 0.02 * expected[-1, 1]
    assert (np.abs(found - expected) <= 4.5 * errors + 2e-3 * expected[-1]).all()


def unfailing(rng, areas):
    """One hour in which nothing fails, so that a run gives the dispatch itself."""
    supply, load = rng.integers(1, 100, (2, areas))
    ends = [rng.choice(areas, 2, replace=False) for _ in range(rng.integers(1, 3 * areas))]
    keys = {
        "load": "FLAT",
        "areas": [{"name": str(n), "peak_mw": int(mw)} for n, mw in enumerate(load)],
        "units": [{"area": str(n), "capacity_mw": int(mw), "forced_outage_rate": 0} for n, mw in enumerate(supply)],
        "ties": [
            {"from": str(a), "to": str(b), "capacity_mw": int(rng.integers(30)), "reverse_mw": int(rng.integers(30))}
            for a, b in ends
        ],
    }
    return keys, supply, load


def by_maximum_flow(ties, supply, load):
    areas = supply.size
    capacity = np.zeros((areas + 2, areas + 2), np.int32)
    capacity[areas, :areas], capacity[:areas, -1] = supply, load
    for tie in ties:
        capacity[int(tie["from"]), int(tie["to"])] += tie["capacity_mw"]
        capacity[int(tie["to"]), int(tie["from"])] += tie["reverse_mw"]
    return load.sum() - maximum_flow(csr_array(capacity), areas, areas + 1).flow_value


FLAT = {"FLAT": evcon.HourlyLoad(load_mw=[1])}


@pytest.mark.parametrize("areas", [2, 3, 5, 12, 40])
def test_transfers_are_a_maximum_flow_whatever_the_order_of_rows(areas):
    rng = np.random.default_rng(areas)
    for _ in range(25):
        keys, supply, load = unfailing(rng, areas)
        found, short_mw = run(keys, FLAT, years=len(keys["ties"])), by_maximum_flow(keys["ties"], supply, load)
        shed_mw = {name: area.indices.eens_mwh_per_year for name, area in found.areas.items()}
        assert (found.indices.eens_mwh_per_year, sum(shed_mw.values())) == pytest.approx((short_mw,) * 2, abs=1e-6)
        assert (np.array(list(shed_mw.values())) <= (load - supply).clip(0) + 1e-6).all()
        without = [
            by_maximum_flow([tie for tie in keys["ties"] if tie is not gone], supply, load) for gone in keys["ties"][:5]
        ]
        saved = [tie.effects["eens_saved_mwh"] for tie in found.ties[:5]]
        assert saved == pytest.approx(np.subtract(without, short_mw), abs=1e-6)
        shuffled = keys | {name: list(rng.permutation(keys[name])) for name in ("areas", "ties")}
        again = run(shuffled, FLAT, years=1).areas
        assert {name: again[name].indices.eens_mwh_per_year for name in shed_mw} == pytest.approx(shed_mw, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_two_areas_are_exact(seed):
    keys, files = random_system(seed, areas=2, units=5, ties=1 + seed % 2, failing_ties=2)
    found = run(keys, files)
    assert found.method == "exact"
    assert measured(found) == close(enumerated(keys, files), 1e-7)
    without = enumerated(keys | {"ties": keys["ties"][1:]}, files)[-1] - measured(found)[-1]
    assert list(found.ties[0].effects.values()) == pytest.approx(without[[1, 0]], abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_both_samplers_of_areas_agree_with_enumeration(seed):
    keys, files = random_system(seed, areas=3 + seed % 2, units=5, ties=4, failing_ties=2)
    expected = enumerated(keys, files)
    assert_within_errors(run(keys, files, precision_percent=0.3), expected)
    assert_within_errors(run(keys, files, years=200_000), expected)


@pytest.mark.parametrize("seed", range(5))
def test_a_grid_agrees_with_enumeration(seed):
    keys, files = random_system(seed, areas=3 + seed % 3, units=4, ties=4 + seed % 3, failing_ties=3, is_grid=True)
    assert_within_errors(run(keys, files, years=6000), enumerated(keys, files))


def test_a_line_s_costs_are_what_would_go_without_its_limit_or_its_outages():
    keys, files = random_system(3, areas=3, units=4, ties=3, failing_ties=2, is_grid=True)
    keys["ties"][2] |= {"from": "A" if keys["ties"][1]["to"] == "B" else "B", "to": "C"}
    found, before = run(keys, files, years=6000), enumerated(keys, files)[-1, 1]
    first, others = keys["ties"][0], keys["ties"][1:]
    perfect = {name: value for name, value in first.items() if not name.endswith("hours")}
    for key, line in (("eens_by_limit_mwh", first | {"capacity_mw": 1e5}), ("eens_by_outages_mwh", perfect)):
        gain = before - enumerated(keys | {"ties": [line, *others]}, files)[-1, 1]
        assert found.ties[0].effects[key] == pytest.approx(gain, abs=4 * found.ties[0].standard_error[key] + 1e-6)


@pytest.mark.parametrize(("is_grid", "options"), [(False, {}), (False, {"years": 2000}), (True, {})])
def test_the_errors_cover_the_truth(is_grid, options):
    keys, files = random_system(11, areas=3, units=4, ties=3, failing_ties=2, is_grid=is_grid)
    expected, seeds = enumerated(keys, files)[-1], 200 if options else 24
    results = [run(keys, files, seed=seed, **options or {"precision_percent": 20}) for seed in range(seeds)]
    inside = [np.abs(measured(one)[-1] - expected) <= 2 * measured(one, "standard_error")[-1] for one in results]
    assert np.mean(inside, axis=0).min() >= (0.9 if options else 0.8)


@pytest.mark.parametrize("areas", [3, 5, 12])
def test_single_states_value_each_tie_as_a_maximum_flow_does(areas):
    rng = np.random.default_rng(areas)
    for _ in range(6):
        keys, supply, load = unfailing(rng, areas)
        short_mw, ties = by_maximum_flow(keys["ties"], supply, load), keys["ties"]
        without = [by_maximum_flow([tie for tie in ties if tie is not gone], supply, load) for gone in ties]
        saved = [tie.effects["eens_saved_mwh"] for tie in run(keys, FLAT).ties]
        assert saved == pytest.approx(np.subtract(without, short_mw), abs=1e-6)
