"""Series meet by their instants, on the clock of the first load."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import evcon
from evcon.files.results import decode_result, encode_result
from evcon.model.case import Case
from evcon.model.load import SERIES_START
from evcon.studies.system.alignment import along
from tests.support import FAULTS, close

HOUR = timedelta(hours=1)
WEST, EAST, INDIA = (timezone(hours * HOUR) for hours in (-6, 9, 5.5))
ZONES = FAULTS / "system"
STEAM = evcon.Generation.from_columns(name="Steam", capacity_mw=100, forced_outage_rate=0)
FAILING = evcon.Generation.from_columns(count=2, capacity_mw=60, mttf_hours=400, mttr_hours=20)


def new_year(year, zone=None):
    return datetime(year, 1, 1, tzinfo=zone)


def hours_of(first_year, years=1):
    return (new_year(first_year + years) - new_year(first_year)) // HOUR


def series(start, hours, value, zone=WEST):
    """`value` is given each hour's moment in `zone`, whatever the zone of the stamps."""
    moments = (start + hour * HOUR for hour in range(hours))
    return evcon.HourlyLoad(
        load_mw=[value(one.astimezone(zone) if one.tzinfo else one) for one in moments], start=start
    )


def evening_load(moment):
    return 130 if moment.hour == 19 else 80


def sun(moment):
    """Six hours late, it would cover the evening."""
    return 40 if 9 <= moment.hour <= 15 else 0


def run(files, **keys):
    return evcon.system(evcon.SystemStudy(generation="G", **keys), files={"G": STEAM, **files}, seed=1)


def write(name, one, heading="load_mw", zone=None):
    moments = (one.start + hour * HOUR for hour in range(one.hours))
    stamps = [(moment.astimezone(zone) if zone else moment).isoformat(timespec="minutes") for moment in moments]
    Path(name).write_text(f"time,{heading}\n" + "".join(map("{},{}\n".format, stamps, one.load_mw)))
    return name


def test_the_sun_in_utc_does_not_light_the_evening(cli):
    files = [ZONES / f"zones-{name}.csv" for name in ("units", "load", "sun")]
    for found in (
        cli("system", ZONES / "zones.toml", "--json"),
        cli("evaluate", *files[:2], "--subtract", files[2], "--json"),
        cli("simulate", *files[:2], "--subtract", files[2], "--years", 2, "--json"),
    ):
        assert (found["eens_mwh_per_year"], found["lole_hours_per_year"]) == (close(10_950), close(365))
        assert not any("offset" in warning for warning in found["warnings"])
    assert "6 h left over" in " ".join(map(str, evcon.system(ZONES / "zones.toml").notes))


@pytest.mark.parametrize("storage", [(), evcon.Storage(power_mw=5, energy_mwh=10)])
def test_an_added_series_has_the_same_credit_in_any_zone(storage):
    load = series(new_year(2021, WEST), 96, evening_load)
    local, far = (
        evcon.credit(
            FAILING,
            load,
            series(new_year(2021, zone), 96, sun),
            metric="eens",
            storage=storage,
            seed=1,
            precision_percent=5,
        )
        for zone in (WEST, UTC)
    )
    assert 0 < far.elcc_mw == local.elcc_mw


@pytest.mark.parametrize("zone", [UTC, EAST, timezone(-11 * HOUR)])
@pytest.mark.parametrize(
    ("load_span", "span"),
    [
        ((2021, 72), (2021, 72)),
        ((2020, 8784), (2020, 8784)),
        ((2020, 8760), (2020, 8784)),
        ((2021, 8760), (2019, hours_of(2019, 3))),
        ((2019, hours_of(2019, 3)), (2020, 8784)),
        ((2019, hours_of(2019, 3)), (2019, 3 * 8760)),
        ((2021, 8760), (2019, 20_016)),
    ],
)
def test_every_kind_of_series_meets_the_load_by_its_instants(zone, load_span, span):
    load = series(new_year(load_span[0], WEST), load_span[1], evening_load)
    uses = {
        "subtract": {"subtract": "S"},
        "calendar": {
            "units": [{"name": "PV", "capacity_mw": 40, "forced_outage_rate": 0}],
            "calendar": [{"unit": "PV", "series": "S"}],
        },
    }
    for keys in uses.values():
        local, far = (
            run({"L": load, "S": series(new_year(span[0], one), span[1], sun)}, load="L", **keys)
            for one in (WEST, zone)
        )
        assert (far.indices, far.by_year, far.month_lole_hours) == (
            local.indices,
            local.by_year,
            local.month_lole_hours,
        )
        assert far.indices.lolp == close(1 / 24)


def test_the_hours_left_over_go_round():
    load = evcon.HourlyLoad(load_mw=np.ones(48), start=new_year(2021, WEST))
    early = evcon.HourlyLoad(load_mw=np.arange(48), start=new_year(2021, UTC))
    assert along(early, load).tolist() == [*range(6, 48), *range(6)]
    assert along(load.model_copy(update={"load_mw": np.arange(48.0)}), early).tolist() == [*range(42, 48), *range(42)]


@pytest.mark.parametrize("start", [new_year(2021, WEST), datetime(2021, 7, 1, tzinfo=WEST)])
def test_years_from_any_date_keep_their_instants(start):
    def since(moment):
        return (moment - start) // HOUR

    frame = series(start, 2 * 8760, since)
    laid = along(series(start.replace(tzinfo=UTC), 8760, since), frame)
    assert laid.tolist() == [*range(8754), *range(-6, 0)] * 2


def test_half_hours_take_the_mean_over_their_span():
    load = evcon.HourlyLoad(load_mw=np.full(48, 120), start=new_year(2021, INDIA))
    # From 06:00 to 07:00 in UTC is from 11:30 to 12:30 in India.
    output = evcon.HourlyLoad(load_mw=40 * (np.arange(48) == 6), start=new_year(2021, UTC))
    assert along(output, load).tolist() == [20 * (hour in (11, 12)) for hour in range(48)]
    found = run({"L": load, "S": output}, load="L", subtract="S")
    assert found.indices.lole_hours_per_year == evcon.evaluate(STEAM, load, subtract=output).indices.lole_hours_per_year
    assert (found.indices.lole_hours_per_year, "mean over its span" in str(found.notes[-1])) == (close(46), True)


def test_neighbours_in_two_zones_peak_at_different_instants():
    loads = {name: series(new_year(2021, zone), 96, evening_load, zone) for name, zone in (("W", WEST), ("E", EAST))}
    areas = [{"name": name, "generation": "G", "load": name} for name in loads]
    study = evcon.SystemStudy(areas=areas, ties=[{"from": "W", "to": "E", "capacity_mw": 50}])
    found = evcon.system(study, files={"G": STEAM, **loads})
    # Each lacks 30 MW while the other has 20 to spare.
    assert (found.indices.lole_hours_per_year, found.indices.eens_mwh_per_year) == (close(8), close(80))


def test_days_months_and_years_are_the_loads_though_the_longest_series_is_in_utc():
    load = series(new_year(2021, WEST), 8760, lambda moment: 50 * (moment.hour >= 18))
    nothing = evcon.HourlyLoad(load_mw=np.zeros(hours_of(2021, 2)), start=new_year(2021, UTC))
    calendar = [{"unit": "Steam", "first_day": day, "last_day": day} for day in (31, 365)]
    found = run({"L": load, "S": nothing}, load="L", subtract="S", calendar=calendar)
    assert found.month_lole_hours == close([6, *[0] * 10, 6])
    assert [(year.year, year.lole_hours_per_year) for year in found.by_year] == [(2021, close(12)), (2022, close(12))]


@pytest.mark.parametrize("start", [datetime(2020, 5, 3, 19, tzinfo=WEST), datetime(2020, 5, 4, 1, tzinfo=UTC)])
def test_a_pass_that_begins_at_the_peak_does_not_count_it_on_two_days(start):
    load = series(new_year(2021, WEST), 8760, lambda moment: 130 if moment.hour in (18, 19) and moment.day == 9 else 80)
    nothing = evcon.HourlyLoad(load_mw=np.zeros(2 * 8760), start=start)
    assert run({"L": load, "S": nothing}, load="L", subtract="S").indices.lole_days_per_year == close(12)


def test_the_hour_at_which_another_areas_days_begin_is_on_its_own_clock():
    def load(moment):
        return 130 if moment.hour in (5, 6) and moment.day == 2 else 80

    first = series(new_year(2021, WEST), 96, load)
    second = evcon.HourlyLoad(load_mw=np.ones(96), start=new_year(2021, UTC), day_start=12)
    areas = [{"name": name, "generation": "G", "load": name} for name in "AB"]
    found = evcon.system(evcon.SystemStudy(areas=areas), files={"G": STEAM, "A": first, "B": second})
    assert found.indices.lole_days_per_year == close(2)


def river(moment):
    """Dry in 2015 and 2016, and by night."""
    return 0 if moment.year in (2015, 2016) and moment.hour < 3 else 100


def on_the_river(inflow, load, **years):
    reservoirs = [{"name": "R", "units": "Steam", "energy_mwh": 1e-3, "initial_share": 0, "inflow": "I"}]
    files = {
        "G": STEAM,
        "L": load,
        "I": evcon.Inflow(values=inflow.load_mw, step="hourly", start=inflow.start, unit="mw"),
    }
    return evcon.system(
        evcon.SystemStudy(generation="G", load="L", reservoirs=reservoirs, **years), files=files, years=2
    )


@pytest.mark.parametrize("zones", [(None, None), (WEST, UTC)])
@pytest.mark.parametrize("load_year", [2015, 2020, 2021])
@pytest.mark.parametrize(("year", "dry_hours"), [(2014, 0), (2015, 3), (2016, 3), (2017, 0)])
def test_one_year_is_chosen_whatever_year_the_load_is_dated(zones, load_year, year, dry_hours):
    load = series(new_year(load_year, zones[0]), hours_of(load_year), lambda moment: 50 + moment.hour)
    found = on_the_river(
        series(new_year(2014, zones[1]), hours_of(2014, 4), river), load, first_year=year, last_year=year
    )
    dry_mwh = sum(50 + hour for hour in range(dry_hours)) * load.hours / 24
    assert found.indices.eens_mwh_per_year == pytest.approx(dry_mwh, abs=0.5)


def test_a_series_without_an_offset_is_named_and_the_remedy_works(cli):
    write("load.csv", series(new_year(2021, WEST), 96, evening_load))
    write("wind.csv", series(new_year(2021, EAST), 96, lambda _: 1))
    in_utc = series(new_year(2021, UTC), 96, sun)
    write("sun.csv", in_utc.model_copy(update={"start": new_year(2021)}))
    units = ZONES / "zones-units.csv"
    Path("s.toml").write_text(f"kind='system'\ngeneration='{units}'\nload='load.csv'\nsubtract=['wind.csv','sun.csv']")
    commands = {
        "sun.csv": ("system", "s.toml"),
        "series no. 2": ("evaluate", units, "load.csv", "--subtract", "wind.csv", "--subtract", "sun.csv"),
    }
    for name, command in commands.items():
        found = cli(*command, "--json")
        assert found["lole_hours_per_year"] == 0
        assert re.search(f"{name} has no UTC offset.* in UTC-06:00.* as 2021-01-01T00:00-06:00", found["warnings"][-1])
    write("sun.csv", in_utc)
    for command in commands.values():
        found = cli(*command, "--json")
        assert (found["lole_hours_per_year"], "offset" in str(found["warnings"])) == (close(4), False)


def test_a_first_hour_can_be_typed_with_its_offset():
    typed = SERIES_START.field("start").parse("2021-01-01T00:00-06:00")
    assert evcon.HourlyLoad(load_mw=[1], start=typed).start == new_year(2021, WEST)


def test_beside_a_load_without_an_offset_the_others_still_meet():
    load = series(new_year(2021), 96, evening_load)
    outputs = {"A": series(new_year(2021, WEST), 96, lambda _: 1), "B": series(new_year(2021, UTC), 96, sun)}
    for found in (
        run({"L": load, **outputs}, load="L", subtract=["A", "B"]),
        evcon.evaluate(STEAM, load, subtract=list(outputs.values())),
    ):
        assert found.indices.lole_hours_per_year == close(4)
        assert re.search("(L|the load) has no UTC offset", str(found.warnings[-1]))
    added = evcon.credit(FAILING, load, outputs["B"], subtract=outputs["A"], metric="eens")
    assert "the load has no UTC offset" in str(added.warnings[-1])


def test_one_offset_or_a_daily_inflow_leaves_no_doubt():
    load, output = series(new_year(2021, WEST), 96, evening_load), series(new_year(2021), 96, sun)
    assert run({"L": load, "S": output}, load="L", subtract="S").warnings == []
    reservoirs = [{"name": "R", "units": "Steam", "energy_mwh": 1e3, "inflow": "I"}]
    files = {"L": load, "S": series(new_year(2021, UTC), 96, sun)}
    files["I"] = evcon.Inflow(values=[100] * 4, start=new_year(2021), unit="mw")
    found = run(files, load="L", subtract="S", reservoirs=reservoirs)
    assert (found.indices.lole_hours_per_year, "offset" in str(found.warnings)) == (close(4), False)


@pytest.mark.parametrize("hours", [96, 8760])
def test_starts_apart_are_refused_unless_offsets_explain_them(hours):
    def both(load_start, start):
        load, output = series(load_start, hours, evening_load), series(start, hours, sun)
        yield lambda: evcon.evaluate(STEAM, load, subtract=output)
        yield lambda: run({"L": load, "S": output}, load="L", subtract="S")

    for ask in both(new_year(2021), datetime(2021, 1, 1, 6, tzinfo=UTC)):
        with pytest.raises(evcon.EvconError, match="write the times of both with their UTC offsets"):
            ask()
    for ask in both(new_year(2021, WEST), datetime(2021, 1, 1, 6, tzinfo=UTC)):
        assert ask().indices.lolp == close(1 / 24)
    for ask in both(new_year(2021, WEST), datetime(2021, 1, 3, tzinfo=UTC)):
        with pytest.raises(evcon.EvconError, match="not line up"):
            ask()


@pytest.mark.filterwarnings("ignore:.*Columns")
@pytest.mark.parametrize("zone", ["America/Chicago", "Australia/Adelaide", "UTC"])
def test_the_importer_and_the_exporter_keep_instants_through_daylight_saving(cli, zone):
    start = new_year(2021, ZoneInfo(zone))
    counted = evcon.HourlyLoad(load_mw=np.arange(8760) + 1, start=start.astimezone(UTC))
    load = evcon.read_load(write("load.csv", counted, zone=ZoneInfo(zone)))
    inflow = evcon.read_inflow(write("river.csv", counted, "inflow (MW)", ZoneInfo(zone)))
    cli("import", "inflow", "river.csv", "--name", "r")
    cli("export", "inflow", "r", "again.csv")
    for one in (load, inflow.hourly(), evcon.read_inflow("again.csv").hourly()):
        assert (one.start.isoformat(), one.load_mw.tolist()) == (start.isoformat(), counted.load_mw.tolist())


def test_a_zone_with_rules_counts_by_its_first_offset():
    chicago = ZoneInfo("America/Chicago")
    frame = evcon.HourlyLoad(load_mw=np.ones(8760), start=new_year(2021, chicago))
    summer = evcon.HourlyLoad(load_mw=np.arange(2 * 8760) % 24, start=datetime(2020, 7, 1, tzinfo=chicago))
    assert set(along(summer, frame)[::24]) == {1}


def test_a_stored_result_keeps_the_hours_that_it_was_worked_out_on():
    """Release 2 joined these by their clocks."""
    hours = hours_of(2021, 2)
    outputs = series(new_year(2021, WEST), hours, lambda _: 1), series(new_year(2021, UTC), hours, sun)
    case = Case(generation=STEAM, load=series(new_year(2021), hours, evening_load), subtract=outputs)
    moved = evcon.evaluate(STEAM, case.load, subtract=outputs)
    as_before = evcon.evaluate(STEAM, case.load, subtract=[evcon.HourlyLoad(load_mw=one.load_mw) for one in outputs])
    for result, hours_a_year in ((moved, 365), (replace(as_before, case=case), 0)):
        opened = decode_result(dict(zip("123", encode_result(result), strict=True)))
        assert [year.lole_hours_per_year for year in opened.by_year] == [close(hours_a_year)] * 2
