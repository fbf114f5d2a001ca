"""The system document. The reference values are from independent programs, with one standard error."""

import re
import tomllib
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evcon
from evcon.documents.links import named_by
from evcon.files import kinds
from evcon.files.home import open_folder
from evcon.model.job import Named
from evcon.studies.maintenance.schedule import with_plan
from evcon.studies.maintenance.seed import SeedRequest, seed_study
from evcon.studies.system.alignment import along
from evcon.studies.system.calendar import Hold, calendar_of
from tests.support import CASES, close, shown

SYSTEMS = CASES / "system"
DAM = {"name": "Dam", "units": ["U400"], "energy_mwh": 40000, "initial_share": 0.5}
MONTHS_MW = [10, 12, 20, 30, 35, 40, 35, 25, 15, 10, 8, 8]
NAMES = ("lole_hours_per_year", "lole_days_per_year", "eens_mwh_per_year", "frequency_per_year", "duration_days")


def rts_system(**keys):
    return evcon.SystemStudy.of({"generation": "RTS", "load": "RTS", **keys})


def values(indices):
    return np.array([getattr(indices, name) for name in NAMES])


def years_of_hours(first, count, value=lambda year: year):
    hours = [(datetime(year + 1, 1, 1) - datetime(year, 1, 1)).days * 24 for year in range(first, first + count)]
    return evcon.HourlyLoad(
        load_mw=np.repeat([value(first + n) for n in range(count)], hours), start=datetime(first, 1, 1)
    )


def test_the_calendar_case_is_exact(cli):
    found = cli("system", SYSTEMS / "calendar.toml", "--json")
    figures = [found[name] for name in ("lole_hours_per_year", "eens_mwh_per_year", "lole_days_per_year")]
    assert figures == [shown("12.209289"), shown("1507.2753"), shown("1.805208")]
    assert (found["method"], found["standard_error"], found["warnings"]) == ("exact", None, [])
    assert found["areas"]["system"]["lolp"] == found["lolp"]
    assert sum(found["by_month"]["lole_hours"]) == close(found["lole_hours_per_year"])


def test_the_hydro_case():
    found = evcon.system(SYSTEMS / "hydro.toml", years=30_000, seed=1)
    for name, value, error in (("lole_hours_per_year", 17.52, 0.15), ("eens_mwh_per_year", 3383, 39)):
        assert getattr(found.indices, name) == pytest.approx(
            value, abs=2.5 * np.hypot(error, getattr(found.standard_error, name))
        )
    assert found.eens_by_cause["power"] == pytest.approx(1176.3, abs=50)
    assert (sum(found.eens_by_cause.values()), found.warnings) == (close(found.indices.eens_mwh_per_year), [])
    fan = np.array(list(found.reservoirs["Dam"].percentiles.values()))
    assert (np.diff(fan, axis=0) >= 0).all()
    assert fan[2, 0] == pytest.approx(0.5, abs=0.03)


def test_one_engine_serves_simulate_and_system(rts):
    store, options = {"power_mw": 100, "energy_mwh": 400}, {"years": 2000, "seed": 4}
    boundless = DAM | {"energy_mwh": 1e12, "inflow_mw": 0}
    found = evcon.system(rts_system(reservoirs=[boundless]), years=20_000, seed=4)
    assert (
        np.abs(values(found.indices) - values(evcon.evaluate(*rts).indices)) < 3 * values(found.standard_error)
    ).all()
    for more in (options, {"seed": 4}):
        assert (
            evcon.system(rts_system(stores=[evcon.Storage(**store)]), **more).indices
            == evcon.simulate(*rts, storage=[store], **more).indices
        )


@pytest.mark.parametrize("hours", [100, 8736, 3 * 8736, 13_000])
def test_with_nothing_added_it_is_the_evaluation(rts, hours):
    load = evcon.HourlyLoad(load_mw=np.resize(rts[1].load_mw, hours) + np.arange(hours) / 300, day_start=3)
    wind = evcon.HourlyLoad(load_mw=np.arange(hours) % 77)
    study = rts_system(load="L", subtract="W", peak_mw=3000, uncertainty_percent=2)
    found = evcon.system(study, files={"L": load, "W": wind})
    exact = evcon.evaluate(rts[0], load, peak_mw=3000, uncertainty_percent=2, subtract=wind)
    assert asdict(found.indices) == close(asdict(exact.per_year or exact.indices))
    assert [values(year) for year in found.by_year or ()] == [close(values(year)) for year in exact.by_year or ()]


@pytest.mark.parametrize(
    ("name", "options", "truth"), [("calendar", {"years": 1500}, {}), ("hydro", {"years": 600}, {"years": 150_000})]
)
def test_90_of_100_seeds_fall_within_two_standard_errors(name, options, truth):
    study = evcon.read_study(SYSTEMS / f"{name}.toml")
    files = {study.generation: evcon.read_generation("RTS"), study.load: evcon.read_load("RTS")}
    expected = values(evcon.system(study, seed=1000, files=files, **truth).indices)
    runs = (evcon.system(study, seed=seed, files=files, workers=1, **options) for seed in range(200))
    within = [np.abs(values(run.indices) - expected) < 2 * values(run.standard_error) for run in runs]
    assert np.mean(within, axis=0).min() >= 0.9


@pytest.mark.parametrize("objective", ["earliest", "level-reserve"])
@pytest.mark.parametrize("files", [{"generation": "RTS", "load": "RTS"}, {}])
def test_a_plan_gives_the_days_that_its_schedule_reports(objective, files):
    schedule = evcon.schedule("IEEE-RTS", objective, time_limit_seconds=1)
    plan = with_plan(evcon.read_study(open_folder(None).path / "IEEE-RTS.TOML"), schedule.starts)
    found = evcon.system(evcon.SystemStudy(maintenance="P", **files), files={"P": plan})
    assert found.indices.lole_days_per_year == close(schedule.lole_days, 1e-6)
    assert ["peak lasts all day" in str(doubt) for doubt in found.warnings] == [True] * (not files)


def test_a_plan_with_unlisted_capacity_and_plants_of_several_units(cli):
    schedule = cli("schedule", "ecuador-1983", "--objective", "earliest", "--save-plan", "p", "--json")
    assert evcon.system(evcon.SystemStudy(maintenance="p")).indices.lole_days_per_year == close(schedule["lole_days"])


def test_units_that_follow_a_series_and_never_fail_are_a_series_subtracted(rts):
    wind = evcon.HourlyLoad(load_mw=np.arange(8736) % 50.5)
    fleet = evcon.Generation(
        units=[*rts[0].units, evcon.Unit(name="Wind", count=2, capacity_mw=51, forced_outage_rate=0)]
    )
    found = evcon.system(
        rts_system(generation="G", calendar=[{"unit": "wind", "series": "W"}]), files={"G": fleet, "W": wind}
    )
    exact = evcon.evaluate(*rts, subtract=[wind, wind])
    assert values(found.indices)[[0, 2, 3]] == close(values(exact.indices)[[0, 2, 3]])


def test_too_many_units_on_a_series_are_sampled_and_it_says_so(rts):
    farms = [evcon.Unit(name="W", capacity_mw=20 + n, mttf_hours=900, mttr_hours=50) for n in range(20)]
    files = {"G": evcon.Generation(units=[*rts[0].units, *farms]), "W": evcon.HourlyLoad(load_mw=np.arange(8736) % 20)}
    found = evcon.system(
        rts_system(generation="G", calendar=[{"unit": "W", "series": "W"}]), files=files, precision_percent=10
    )
    assert (found.method, "Too many units follow" in str(found.notes[-1])) == ("plain", True)


@given(
    st.lists(
        st.tuples(st.integers(1, 2), st.integers(1, 365), st.integers(1, 365), st.sampled_from([0, 30])), max_size=5
    ),
    st.randoms(),
)
def test_each_day_has_the_units_that_its_rows_ask_for_in_any_order(rows, random):
    fleet = evcon.Generation.from_columns(count=10, capacity_mw=50, forced_outage_rate=0.1)
    holds = [Hold(0, *row, -1, {}) for row in rows] + [Hold(0, 10, 100, 200, 40, -1, {})]
    one, other = (
        calendar_of(fleet, its, np.arange(365), np.zeros((0, 365))) for its in (holds, random.sample(holds, len(holds)))
    )
    assert np.array_equal(one.held_mw[one.pattern], other.held_mw[other.pattern])
    for day in range(1, 366):
        held = [
            mw
            for count, first, last, mw in rows
            if (first <= day <= last if first <= last else not last < day < first)
            for _ in range(count)
        ]
        assert sorted(one.held_mw[one.pattern[day - 1]]) == sorted(
            [*held, *[40 if 100 <= day <= 200 else 50] * 10][:10]
        )


def test_the_series_of_one_year_stay_together():
    frame = years_of_hours(2010, 8)
    assert (
        along(years_of_hours(2014, 3), frame).tolist()
        == years_of_hours(2010, 8, lambda y: 2014 + (y - 2014) % 3).load_mw.tolist()
    )
    days = along(evcon.HourlyLoad(load_mw=np.arange(364).repeat(24)), years_of_hours(2011, 2))[::24]
    assert days.tolist() == [*range(364), 363, *range(364), 363, 363]
    from_july = evcon.HourlyLoad(load_mw=np.roll(np.arange(8760), -181 * 24), start=datetime(2001, 7, 1))
    assert along(from_july, years_of_hours(2010, 2)).tolist() == [*range(8760)] * 2


def test_an_inflow_is_the_same_by_months_days_or_hours_and_in_either_unit():
    monthly = evcon.Inflow(values=MONTHS_MW, step="monthly")
    hourly = monthly.hourly().load_mw
    inflows = [
        (monthly, None),
        (evcon.Inflow(values=hourly[::24] / 2, unit="m3s"), 2),
        (evcon.Inflow(values=hourly, step="hourly"), None),
    ]
    expected = evcon.system(rts_system(reservoirs=[DAM | {"inflow_mw": MONTHS_MW}]), years=300, seed=1).indices
    for inflow, factor in inflows:
        study = rts_system(reservoirs=[DAM | {"inflow": "I", "mw_per_m3s": factor}])
        assert evcon.system(study, years=300, seed=1, files={"I": inflow}).indices == expected


def test_levels_carry_over_and_odd_years_are_given_a_year():
    """A load of 100 MW on one unit: 90 MW come in, so the 131,400 MWh last a year and a half."""
    files = {
        "G": evcon.Generation.from_columns(name="H", capacity_mw=100, forced_outage_rate=0),
        "L": evcon.HourlyLoad(load_mw=[100] * 8760),
        "I": evcon.Inflow(values=[90] * (3 * 365 + 146), start=datetime(2021, 1, 1), unit="mw"),
    }
    study = evcon.SystemStudy(
        generation="G", load="L", reservoirs=[{"name": "R", "units": "H", "energy_mwh": 131_400, "inflow": "I"}]
    )
    found = evcon.system(study, years=68, files=files)
    assert [(year.year, year.eens_mwh_per_year) for year in found.by_year] == [
        (2021, 0),
        (2022, close(43_800)),
        (2023, close(87_600)),
        (2024, close(35_040)),
    ]
    assert found.eens_by_cause == close({"power": 0, "water": 166_440 / 3.4, "stores": 0})
    assert (found.indices.eens_mwh_per_year, found.simulation.years, found.span_hours) == (
        close(166_440 / 3.4),
        68,
        None,
    )
    assert any("never puts back" in str(doubt) for doubt in found.warnings)
    cut = evcon.system(study.model_copy(update={"first_year": 2022, "last_year": 2023}), years=40, files=files)
    assert [year.eens_mwh_per_year for year in cut.by_year] == [0, close(43_800)]


def test_the_example_has_its_drought(cli):
    found = cli("system", "andes", "--years", 500, "--seed", 1, "--json")
    assert (max(found["by_year"], key=lambda year: year["eens_mwh_per_year"])["year"], len(found["by_year"])) == (
        2019,
        10,
    )
    assert (found["eens_by_cause"]["water"] > 0.9 * found["eens_mwh_per_year"], found["warnings"]) == (True, [])
    assert cli("system", "andes", "--years", 500, "--seed", 1, "--workers", 3, "--json") == found


RESERVOIR = 'reservoirs = [{ name = "A", units = ["U400"], energy_mwh = 9, %s }]'


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            'calendar = [{ unit = "U12" }, { unit = "U40" }]',
            'table calendar, row 2, column unit: .*"U40". Did you mean "U400"',
        ),
        ('calendar = [{ unit = "U400", count = 3 }]', "row 1, column count: On day 1 this takes 3 units"),
        (
            'calendar = [{ unit = "U400", last_day = 9 }, { unit = "U400", count = 1, first_day = 9 }]',
            "row 2, column count: On day 9",
        ),
        ('calendar = [{ unit = "U50", available_mw = 270 }]', "row 1, column available_mw: This is above the 50 MW"),
        ('calendar = [{ unit = "U50", series = "nope" }]', 'row 1, column series: There is no "NOPE"'),
        (
            'calendar = [{ unit = "U50", series = "short.csv" }]',
            "row 1, column series: This series .100 h. does not line up",
        ),
        ('calendar = [{ unit = "U50", first_day = 0 }]', "row 1, column first_day"),
        ('subtract = "IEEE"', "column subtract: IEEE: This is a two-level load"),
        ('subtract = ["gone.csv"]', "column subtract: .*gone.csv"),
        ('maintenance = "IEEE-RTS"', "column maintenance: .*has no planned_start"),
        ('maintenance = "ECUADOR-1983-REPLAN"', "column maintenance: The generation has no row"),
        (RESERVOIR % "inflow_mw = [1, 2]", 'row 1, "A", column inflow_mw: There are 2 values'),
        (RESERVOIR % "initial_share = 0.5", "column inflow: Give either"),
        (RESERVOIR % 'inflow = "ANDES-ALTO"', "column mw_per_m3s: ANDES-ALTO is in m³/s"),
        (RESERVOIR % 'inflow = "rivers.csv"', "column inflow: rivers.csv.*Name one in inflow_column"),
        (
            RESERVOIR % 'inflow_mw = 1 }, { name = "B", units = ["U12", "u400"], energy_mwh = 9, inflow_mw = 1',
            'row 2, "B", column units: "u400" already draws on "A"',
        ),
        (
            "stores = [{ power_mw = 1, energy_mwh = 2, forced_outage_rate = 0.1 }]",
            "table stores, row 1, column mttr_hours",
        ),
        ('areas = [{ name = "A" }, { name = "B" }]', "column generation: .*row 1.*column area: This unit names no"),
        ('areas = [{ name = "A", load = "nope" }]', "table areas, row 1, column load: There is no"),
        ('stores = [{ power_mw = 1, energy_mwh = 2, area = "B" }]', "table stores, row 1, column area"),
    ],
)
def test_a_fault_is_refused_by_its_row(cli, keys, said):
    Path("study").mkdir()
    Path("study/short.csv").write_text("load_mw\n" + "5\n" * 100)
    Path("study/rivers.csv").write_text("date,A,B\n2020-01-01,1,2\n2020-01-02,1,2")
    Path("study/s.toml").write_text(f'kind = "system"\ngeneration = "rts"\nload = "rts"\n{keys}')
    assert re.search(f"evcon: s.toml, .*{said}", cli("system", "study/s.toml", status=2).err)


def test_dated_series_of_other_years_are_refused():
    files = {"L": years_of_hours(2021, 1), "W": years_of_hours(2019, 1)}
    with pytest.raises(
        evcon.EvconError, match=r"column subtract: This series \(2019-01-01 – 2019-12-31\) does not line up"
    ):
        evcon.system(rts_system(load="L", subtract="W"), files=files)


def test_an_imported_system_still_finds_its_files_and_goes_out_again(cli):
    cli("import", "system", SYSTEMS / "calendar.toml", "--name", "c")
    cli("export", "system", "c", "out.toml")
    for name in ("c", "out.toml"):
        assert cli("system", name, "--json")["lole_hours_per_year"] == shown("12.209289")
    assert Path("out.toml").read_text().startswith('format = 2\nkind = "system"')


def test_who_names_a_file():
    folder = open_folder(None)
    asked = [(kinds.GENERATION, "andes"), (kinds.LOAD, "ANDES"), (kinds.INFLOW, "ANDES-ALTO"), (kinds.LOAD, "RTS")]
    assert [named_by(folder, *one) for one in asked] == [["ANDES"]] * 3 + [["TWO-AREAS", "RTS-24"]]


@pytest.mark.parametrize("peak_mw", [20_000, 55_000, 300_000])
def test_a_large_fleet_held_all_year_is_the_smaller_fleet(rts, peak_mw):
    sizes_mw = np.random.default_rng(1).integers(20, 400, 300)
    whole, held = (
        evcon.Generation.from_columns(capacity_mw=mw, mttf_hours=900, mttr_hours=50) for mw in (sizes_mw, sizes_mw - 7)
    )
    rows = [{"unit": f"#{row}", "available_mw": int(mw) - 7} for row, mw in enumerate(sizes_mw, 1)]
    found = evcon.system(rts_system(generation="G", peak_mw=peak_mw, calendar=rows), files={"G": whole}).indices
    exact = evcon.evaluate(held, rts[1], peak_mw=peak_mw).indices
    assert [getattr(found, name) for name in NAMES[:4]] == pytest.approx(
        [getattr(exact, name) for name in NAMES[:4]], rel=1e-8, abs=1e-50
    )


def test_a_dated_series_that_lacks_weeks_is_not_taken_for_whole_years():
    nearly = evcon.HourlyLoad(load_mw=[1] * 24 * 364 * 11, start=datetime(2015, 9, 4))
    with pytest.raises(evcon.EvconError, match="first_year and last_year"):
        along(nearly, years_of_hours(2012, 15))


def test_a_document_given_in_memory_must_be_one_that_the_study_names(rts):
    with pytest.raises(evcon.EvconError, match='names no file "G" of that kind'):
        evcon.system(rts_system(generation="G"), files={"G": rts[1]})


def test_one_area_has_its_own_files_or_the_documents(rts):
    study = rts_system(generation="U400", areas=[{"name": "North", "generation": "RTS", "peak_mw": 3000}])
    (name, area), *others = evcon.system(study).areas.items()
    assert (name, others, values(area.indices)) == (
        "North",
        [],
        close(values(evcon.evaluate(*rts, peak_mw=3000).indices)),
    )


def test_sampled_months_show_no_decimals_that_were_rounded_away(cli, tmp_path):
    cli("system", "ANDES", "--years", "200", "--seed", "1", "--full", "--output", tmp_path / "andes.txt")
    (january,) = re.findall(r"^ *Jan +([\d. ]+)$", (tmp_path / "andes.txt").read_text(encoding="utf-8"), re.MULTILINE)
    assert [len(number.partition(".")[2]) for number in january.split()] == [3, 0, 0, 0, 0]


def test_a_system_that_leaves_its_folder_still_names_the_same_files(cli):
    for folder, capacity_mw in (("here", 3000), ("there", 1000)):
        Path(folder).mkdir()
        Path(folder, "units.csv").write_text(f"capacity_mw,forced_outage_rate\n{capacity_mw},0.1")
    Path("here/s.toml").write_text('kind = "system"\ngeneration = "units.csv"\nload = "RTS"')
    cli("export", "system", "here/s.toml", "there/s.toml")
    cli("import", "system", "here/s.toml", "--name", "kept")
    assert [cli("system", name, "--json")["lolp"] for name in ("here/s.toml", "there/s.toml", "kept")] == close(
        [0.1] * 3
    )


def test_a_path_from_the_data_folder_is_exported_whole_and_a_name_as_it_is(cli):
    folder = open_folder(None).path
    (folder / "OWN.TOML").write_text('kind = "system"\ngeneration = "tables/units.csv"\nload = "RTS"')
    cli("export", "system", "own", "out.toml")
    written = tomllib.loads(Path("out.toml").read_text("utf-8"))
    assert (Path(written["generation"]), written["load"]) == (folder.resolve() / "tables" / "units.csv", "RTS")


def test_a_plan_follows_a_load_that_starts_in_july(cli):
    load = evcon.HourlyLoad(load_mw=np.repeat([50.0] * 62 + [150] * 303, 24), start=datetime(2022, 7, 1))
    request = SeedRequest(generation=Named("", evcon.read_generation("MINI")), load=Named("", load))
    found = evcon.schedule(study := seed_study(request), "min-lole")
    system, plan = evcon.SystemStudy(generation="MINI", load="L", maintenance="P"), with_plan(study, found.starts)
    assert evcon.system(system, files={"L": load, "P": plan}).indices.lole_days_per_year == close(found.lole_days)
    other = load.model_copy(update={"load_mw": 0.9 * load.load_mw})
    assert "taken from 1 January" in str(evcon.system(system, files={"L": other, "P": plan}).warnings[0])


def test_warnings_name_the_document_s_own_keys():
    said = list(map(str, evcon.system(rts_system(peak_mw=100, first_year=2030)).warnings))
    assert ("scale it with peak_mw" in said[0], "first_year and last_year cut only" in said[1]) == (True, True)
