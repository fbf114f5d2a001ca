"""Every method against enumeration, and the dispatch against perfect foresight."""

import tomllib

import numpy as np
import pytest

import evcon
from tests.crosscheck.agreement import ERRORS, assert_agree, errors_of
from tests.crosscheck.enumeration import enumerated, measured, moment_count
from tests.crosscheck.programmes import foreseen_eens_mwh
from tests.crosscheck.systems import BANKS, FAILURES, PARTS, System, random_system
from tests.support import FAULTS

GRID = ("areas", "ties", "grid")
PASSES = 4000
OFTEN_HOURS = 2000
"""Short for so long in a run, an area has been short some hundred times, and the errors of plain passes hold."""


def is_small(system):
    return moment_count(system.keys, system.hours) <= (6_000 if system.has("ties") else 1_000_000)


def is_exact(system):
    return len(system.rows("areas")) <= 2 and not system.has("grid", *BANKS)


def is_often_short(system):
    return system.run(years=200, seed=0).indices.lole_hours_per_year * PASSES > OFTEN_HOURS


def known_rows(system):
    """Without an order of shedding, the programmes know the whole system's figures alone."""
    return slice(None) if system.has("shed_order") or not system.has("ties") else slice(-1, None)


def known_case(name):
    keys = tomllib.loads((FAULTS / "system" / f"{name}.toml").read_text())
    loads = {owner["load"] for owner in (keys, *keys.get("areas", [])) if "load" in owner}
    return keys, {load: evcon.read_load(FAULTS / "system" / load) for load in loads}


@pytest.mark.filterwarnings("ignore:.*not whole years")
@pytest.mark.parametrize(("name", "mwh"), [("battery-and-dam", 0), ("pond-and-dam", 0), ("pond-across-tie", 1360)])
def test_perfect_foresight_gives_the_known_answers(name, mwh):
    assert foreseen_eens_mwh(*known_case(name)) == pytest.approx(mwh, abs=1e-6)


def test_every_part_is_drawn_and_all_but_three_may_be_lacking():
    drawn = [random_system(seed).parts for seed in range(300)]
    counts = {name: sum(name in parts for parts in drawn) for name in PARTS}
    assert min(counts.values()) >= 5
    assert [name for name, count in counts.items() if count == len(drawn)] == ["span", "units", "loads"]


@pytest.mark.cases(16)
def test_exact_indices_are_those_of_enumeration(seed):
    system = random_system(seed, lacking=BANKS, where=lambda one: is_exact(one) and is_small(one))
    result, rows = system.run(), known_rows(system)
    assert result.method == "exact"
    assert_agree(measured(result)[rows], enumerated(system.keys, system.files)[rows], 0)


@pytest.mark.cases(8)
def test_plain_passes_agree_with_enumeration(seed):
    system = random_system(seed, lacking=[*BANKS, "grid", "rare_outages"], where=is_small)
    result, rows = system.run(years=PASSES, seed=seed), known_rows(system)
    expected = enumerated(system.keys, system.files)[rows]
    is_often = (expected[:, 0] * PASSES > OFTEN_HOURS) | (expected[:, 0] == 0)
    assert result.method == "plain"
    assert_agree(measured(result)[rows][is_often], expected[is_often], errors_of(result)[rows][is_often])


@pytest.mark.cases(5)
@pytest.mark.parametrize(
    ("having", "lacking"),
    [([], ["areas"]), (["areas"], ["grid"]), (GRID, ["phase_shifts"]), ([*GRID, "phase_shifts"], [])],
    ids=["bus", "areas", "grid", "shifts"],
)
def test_rare_draws_agree_with_enumeration(seed, having, lacking):
    system = random_system(seed, having, [*lacking, *BANKS], is_small)
    result, rows = system.run(method="rare", precision_percent=5, seed=seed), known_rows(system)
    assert_agree(measured(result)[rows], enumerated(system.keys, system.files)[rows], errors_of(result)[rows])


@pytest.mark.cases(6)
def test_what_can_happen_is_never_nought_for_certain(seed):
    having = ["areas", "shed_order", "rare_outages", "unit_outages", "ties", "tie_outages"]
    system = random_system(seed, having, lacking=BANKS, where=is_small)
    can_happen = enumerated(system.keys, system.files) > 0
    for options in ({"years": 50}, {"method": "rare", "precision_percent": 10}):
        result = system.run(seed=seed, **options)
        is_certain_nought = (measured(result) < 1e-25) & (errors_of(result) < 1e-25)
        assert not (is_certain_nought & can_happen).any(), options


@pytest.mark.cases(4)
def test_rare_draws_agree_with_plain_passes_where_there_are_stores(seed):
    lacking = ["areas", "dam", "ponds", "rare_outages"]
    system = random_system(seed, ["stores", "unit_outages"], lacking, is_often_short)
    plain, rare = system.run(years=PASSES, seed=seed), system.run(precision_percent=3, seed=seed)
    assert_agree(measured(rare), measured(plain), np.hypot(errors_of(rare), errors_of(plain)))


def dispatched_mwh(system, seed):
    """The EENS and what it may be off by. Where nothing fails, only the forecast is drawn."""
    result = system.run(years=PASSES if system.has("uncertainty") else 2, seed=seed)
    return result.indices.eens_mwh_per_year, ERRORS * np.nan_to_num(result.standard_error.eens_mwh_per_year) + 1e-4


def bank_count(system):
    return len(system.rows("stores")) + len(system.rows("reservoirs"))


@pytest.mark.cases(16)
def test_no_dispatch_beats_perfect_foresight(seed):
    system = random_system(seed, lacking=[*FAILURES, "grid"], where=bank_count)
    found_mwh, slack_mwh = dispatched_mwh(system, seed)
    assert found_mwh >= foreseen_eens_mwh(system.keys, system.files) - slack_mwh


@pytest.mark.cases(8)
def test_one_store_or_reservoir_needs_no_foresight(seed):
    system = random_system(seed, lacking=[*FAILURES, "grid"], where=lambda one: bank_count(one) == 1)
    found_mwh, slack_mwh = dispatched_mwh(system, seed)
    assert found_mwh == pytest.approx(foreseen_eens_mwh(system.keys, system.files), abs=slack_mwh)


@pytest.mark.cases(12)
def test_a_dam_that_cannot_run_dry_keeps_a_store_or_a_pond_ready(seed):
    """With water to spare, the best that can be done for one small bank is to keep it full and to use it last."""
    system = random_system(seed, ["dam"], [*FAILURES, "grid"], where=lambda one: bank_count(one) == 2)
    found_mwh, slack_mwh = dispatched_mwh(system, seed)
    assert found_mwh <= 1.1 * foreseen_eens_mwh(system.keys, system.files) + slack_mwh


@pytest.mark.parametrize("river_mw", [50, 60])
def test_a_dam_holds_back_a_river_that_fills_the_plant_of_an_empty_pond(river_mw):
    units = [{"name": name, "capacity_mw": mw, "forced_outage_rate": 0} for name, mw in (("Dam", 100), ("Pond", 50))]
    reservoirs = [
        {"name": "Dam", "units": ["Dam"], "energy_mwh": 1e6, "inflow_mw": 0},
        {"name": "Pond", "units": ["Pond"], "energy_mwh": 200, "initial_share": 0, "inflow": "I"},
    ]
    files = {
        "L": evcon.HourlyLoad(load_mw=[60] * 4 + [150] * 4),
        "I": evcon.Inflow(values=[river_mw] * 4 + [0] * 4, step="hourly", unit="mw"),
    }
    system = System({"load": "L", "units": units, "reservoirs": reservoirs}, files)
    assert dispatched_mwh(system, 0)[0] == pytest.approx(foreseen_eens_mwh(system.keys, files), abs=1e-6)
