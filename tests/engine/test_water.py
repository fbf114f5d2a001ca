"""Water that spares ponds and charges stores, on one bus and across ties."""

import numpy as np
import pytest

import evcon
from tests.benchmarks.effort import made_up
from tests.engine.rivers import least_shed_mwh, river_system, run, shed_mwh
from tests.support import CASES, close

pytestmark = pytest.mark.filterwarnings("ignore::evcon.EvconWarning")

DAM = {"name": "Dam", "plant_mw": 100, "energy_mwh": 1e5, "inflow_mw": 0}
PUMPED = {"name": "Pumped", "plant_mw": 50, "energy_mwh": 500, "inflow_mw": 0, "pump_mw": 50, "efficiency": 0.75}
EMPTY_BATTERY = {"power_mw": 40, "energy_mwh": 40, "efficiency": 0.8, "initial_share": 0}


def causes(result):
    return [sum(result.month_eens_mwh[cause]) for cause in ("power", "water", "stores")]


@pytest.fixture(params=["one bus", "across a tie"])
def small(request):
    """Runs a load beside 100 MW of thermal plant. Across a tie, the first reservoir is alone at its far end."""

    def run_small(load_mw, reservoirs, stores=(), **options):
        units = [{"name": "T", "capacity_mw": 100}] + [
            {"name": r["name"], "capacity_mw": r["plant_mw"]} for r in reservoirs
        ]
        keys = {
            "units": [unit | {"forced_outage_rate": 0, "area": "A"} for unit in units],
            "reservoirs": [{key: r[key] for key in r if key != "plant_mw"} | {"units": r["name"]} for r in reservoirs],
            "stores": [store | {"area": "A"} for store in stores],
            "areas": [{"name": "A", "load": "A"}],
        }
        if request.param == "across a tie":
            keys["units"][1]["area"] = "B"
            keys["areas"].append({"name": "B", "load": "A", "peak_mw": 0})
            keys["ties"] = [{"from": "A", "to": "B", "capacity_mw": 1000}]
        return run(keys, {"A": evcon.HourlyLoad(load_mw=load_mw)}, **options)

    return run_small


@pytest.mark.parametrize(
    ("name", "levelled_mwh", "given_mwh"),
    [("battery-and-dam", 0, 10_700), ("pond-and-dam", 0, 12_440), ("pond-across-tie", 1360, 8920)],
)
def test_a_dam_keeps_the_small_ones_ready_unless_the_order_is_given(name, levelled_mwh, given_mwh):
    path = CASES / f"faults/system/{name}.toml"
    found = [evcon.system(path, years=1, workers=1, **options) for options in ({}, {"storage_order": "given"})]
    assert [one.indices.eens_mwh_per_year for one in found] == pytest.approx([levelled_mwh, given_mwh], abs=1e-6)


def test_charging_a_store_costs_its_losses_in_water(small):
    """It takes 50 MWh to fill. The dam then has 450 MWh, and the battery 40, for a need of 840."""
    found = small([100, 100] + [240] * 6, [DAM | {"energy_mwh": 500}], [EMPTY_BATTERY])
    assert found.indices.eens_mwh_per_year == close(840 - 450 - 40)


def test_water_stops_feeding_where_the_times_to_empty_meet(small):
    """The dam's 100 MWh become 66.7 and, after losses, 26.7 in the battery: 40 minutes for each."""
    found = small([100, 100, 240], [DAM | {"energy_mwh": 100}], [EMPTY_BATTERY])
    assert (found.indices.lole_hours_per_year, found.indices.eens_mwh_per_year) == close((1 / 3, 140 / 3))


def test_surplus_charges_a_store_before_any_water_does(small):
    found = small([60, 60] + [240] * 6, [DAM | {"energy_mwh": 500}], [EMPTY_BATTERY])
    assert found.indices.eens_mwh_per_year == close(840 - 500 - 40)


def test_a_river_that_would_spill_charges_a_store_and_a_full_pond_is_not_spared(small):
    pond = {"name": "Pond", "plant_mw": 50, "energy_mwh": 10, "inflow_mw": 40}
    found = small([100, 100] + [290] * 6, [DAM | {"energy_mwh": 500}, pond], [EMPTY_BATTERY])
    assert found.indices.eens_mwh_per_year == close(6 * 150 - 500 - 10 - 40)


def test_pumped_storage_without_a_river_is_a_store(small):
    assert causes(small([100, 100, 190], [PUMPED], [EMPTY_BATTERY])) == close([0, 0, 40])
    assert causes(small([100, 150], [PUMPED | {"initial_share": 0}])) == close([0, 0, 50])
    assert causes(small([100, 150], [PUMPED | {"initial_share": 0}], storage_order="given")) == close([0, 50, 0])


def test_a_dam_works_the_pumps(small):
    assert causes(small([100, 250], [DAM, PUMPED | {"initial_share": 0}])) == close([0, 0, 50 - 0.75 * 50])


def test_a_long_store_feeds_neither_a_pond_nor_a_battery(small):
    pond = {"name": "Pond", "plant_mw": 60, "energy_mwh": 100, "inflow_mw": 10, "initial_share": 0}
    found = small([130, 130, 300], [pond], [{"power_mw": 100, "energy_mwh": 1e4}, EMPTY_BATTERY])
    assert causes(found) == close([0, 50, 40])


@pytest.mark.parametrize("is_dry", [False, True])
@pytest.mark.parametrize("areas", [1, 3])
def test_foresight_always_does_as_well_and_seldom_much_better(areas, is_dry):
    systems = [river_system(seed, areas, is_dry, days=4) for seed in range(12)]
    found_mwh, least_mwh = np.array([(shed_mwh(*system), least_shed_mwh(*system)) for system in systems]).T
    assert (found_mwh >= least_mwh - 1e-4).all()
    assert 0 < found_mwh.sum() <= 1.1 * least_mwh.sum()


@pytest.mark.parametrize("areas", [1, 3])
def test_dams_with_water_to_spare_need_no_foresight_for_one_pond_or_store(areas):
    total_mwh = 0
    for seed in range(15):
        keys, loads = river_system(seed, areas, days=4)
        small_one, *others = [one for one in keys["reservoirs"] + keys["stores"] if "Dam" not in one["name"]]
        keys = {table: [row for row in rows if row not in others] for table, rows in keys.items()}
        least_mwh = least_shed_mwh(keys, loads)
        assert shed_mwh(keys, loads) == pytest.approx(least_mwh, abs=1e-4), small_one
        total_mwh += least_mwh
    assert total_mwh > 1000


def heavier(loads, factor):
    return {name: evcon.HourlyLoad(load_mw=factor * load.load_mw) for name, load in loads.items()}


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_rows_changes_nothing(seed):
    keys, loads = river_system(seed, 4, is_dry=seed % 2)
    turned = {table: rows[::-1] for table, rows in keys.items()}
    one, other = (run(its, heavier(loads, 1.15)) for its in (keys, turned))
    assert one.indices.eens_mwh_per_year > 0
    assert causes(other) == pytest.approx(causes(one), abs=1e-4)
    for name, area in one.areas.items():
        assert other.areas[name].indices.eens_mwh_per_year == pytest.approx(area.indices.eens_mwh_per_year, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_boundless_ties_are_one_bus(seed):
    keys, loads = river_system(seed, 3, is_dry=seed % 2)
    loads = heavier(loads, 1.2)
    parted = run(keys | {"ties": [tie | {"capacity_mw": 1e6} for tie in keys["ties"]]}, loads)
    keys |= {table: [row | {"area": "A"} for row in keys[table]] for table in ("units", "stores")}
    summed = evcon.HourlyLoad(load_mw=sum(load.load_mw for load in loads.values()))
    pooled = run(keys | {"areas": keys["areas"][:1], "ties": []}, {"A": summed})
    assert pooled.indices.eens_mwh_per_year > 0
    assert causes(parted) == pytest.approx(causes(pooled), abs=1e-4)


@pytest.mark.parametrize("areas", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_the_energy_lost_has_no_jump_as_the_load_grows(seed, areas):
    """The largest step is halved down to next to nothing, and must shrink with it."""
    keys, loads = river_system(seed, areas, is_dry=seed % 2, days=4)
    points = [(factor, shed_mwh(keys, heavier(loads, factor))) for factor in (1.0, 1.3)]
    for _ in range(20):
        factor = (points[0][0] + points[1][0]) / 2
        middle = (factor, shed_mwh(keys, heavier(loads, factor)))
        points = max([points[0], middle], [middle, points[1]], key=lambda pair: abs(pair[1][1] - pair[0][1]))
    added_mwh = (points[1][0] - points[0][0]) * sum(load.load_mw.sum() for load in loads.values())
    assert 0 < points[1][1] - points[0][1] < 2 * added_mwh


def test_more_hours_of_reservoirs_than_the_memory_holds_are_refused_when_run():
    study, files = made_up(units=200, reservoirs=200, years=12)
    with pytest.raises(evcon.EvconError, match="201 reservoirs and areas times 105120 hours"):
        evcon.system(study, files=files, years=1)
