"""A year takes that year's fleet, in every job."""

from datetime import date
from pathlib import Path

import pytest

import evcon
from evcon.documents.types import GENERATION, LOAD
from evcon.files import records
from evcon.files.home import open_folder
from evcon.jobs.results import saved_run
from evcon.jobs.runs import perform
from evcon.model.heading import Heading
from evcon.model.progress import SILENT
from tests.test_doubts import DAY, flat, times_said

OUTAGES = {"forced_outage_rate": 0.1, "mttr_hours": 20}
DATED = evcon.Generation(
    units=[
        {"name": "OLD", "capacity_mw": 70, "end_year": 2000, "forced_outage_rate": 0.1},
        {"name": "A", "count": 3, "capacity_mw": 50, "technology": "steam", "cost_per_mwh": 31.5, **OUTAGES},
        {"name": "B", "capacity_mw": 60, "start_year": 2001, "end_year": 2900, **OUTAGES},
        {"name": "NEW", "capacity_mw": 90, "start_year": 2901, **OUTAGES},
    ]
)
IN_2900 = evcon.Generation.from_columns(name=["A", "B"], count=[3, 1], capacity_mw=[50, 60], **OUTAGES)
HOURS = evcon.HourlyLoad(load_mw=DAY * 365)


@pytest.fixture(autouse=True)
def tables(home):
    folder = open_folder(None)
    for type_, name, table in ((GENERATION, "G", DATED), (GENERATION, "THEN", IN_2900), (LOAD, "L", HOURS)):
        type_.save(folder, name, table, Heading())
    for name in ("G", "THEN"):
        Path(f"{name}.toml").write_text(f'kind = "system"\ngeneration = "{name}"\nload = "L"\nyear = 1990\n')
    return folder


@pytest.mark.parametrize(
    ("job", "key"),
    [
        ("evaluate {} L", "lolp"),
        ("simulate {} L --years 50 --seed 1", "lolp"),
        ("credit {} L --add U400", "elcc_mw"),
        ("credit MINI L --add {}", "elcc_mw"),
        ("credit {} L --marginal", "marginal"),
        ("capability {} L --lole-days 5", "peak_mw"),
        ("two-level {} L", "hourly"),
        ("system {}.toml", "lolp"),
        ("credit --system {}.toml --add U400", "elcc_mw"),
        ("credit --system THEN.toml --changed {}.toml", "elcc_mw"),
        ("capability --system {}.toml --lole-days 5", "peak_mw"),
    ],
)
def test_a_year_gives_what_its_fleet_alone_would(job, key, tables, cli):
    save = "--save-result" if job.startswith("two") else "--save"
    found = cli(*job.format("G").split(), "--year", 2900, save, "A", "--json")
    assert (found[key], found["year"]) == (cli(*job.format("THEN").split(), "--json")[key], 2900)
    assert not times_said("dates", found["warnings"])
    assert "2900" in cli("report", "A").out
    assert (saved_run(tables, "A").request.year, records.stored_version((tables.path / "A3.RTD").read_bytes())) == (
        2900,
        3,
    )


def test_a_saved_result_keeps_every_year_of_its_table(tables, cli):
    for year in (2900, 2901):
        cli("evaluate", "G", "L", "--year", year, "--save", year)
    assert "The fleet is that of 2900: 210 MW of the 370 MW" in flat(cli("report", 2900).out)
    assert "No unit of THEN has years in service" in cli("evaluate", "THEN", "L", "--year", 2900).out
    assert cli("compare", 2900, 2901, "--json")["input_differences"] == {"2901": ["Year of the fleet: 2900 → 2901"]}
    again = perform("evaluate", saved_run(tables, "2900").request.with_inputs(year=2901), "", True, SILENT)
    assert again.result.indices == saved_run(tables, "2901").result.indices


def test_with_no_year_every_row_counts_with_a_warning(cli):
    for job in (
        "evaluate G L",
        "credit MINI L --add G",
        "seed-schedule G L --name P",
        "schedule P --objective earliest",
    ):
        said = cli(*job.split(), "--json")["warnings"]
        assert (
            times_said(
                f"G: every row was counted, but by their dates 160 MW are not in service in {date.today().year}",
                [text.replace("P (from G)", "G") for text in said],
            )
            == 1
        )
    assert evcon.evaluate(DATED, HOURS).case.generation.installed_mw == 370


def test_wind_that_counts_as_firm_is_said_once(cli):
    Path("u.csv").write_text("name,technology,capacity_mw,forced_outage_rate\nA,steam,200,0.1\nW,wind,30,0.02\n")
    Path("s.toml").write_text('kind = "system"\ngeneration = "u.csv"\nload = "L"\n')
    cli("import", "generation", "u.csv", "--name", "U")
    for job in ("evaluate u.csv L", "evaluate U L", "capability U L --lole-days 50", "system s.toml"):
        assert times_said("firm", cli(*job.split(), "--json")["warnings"]) == 1


def test_python_takes_a_year():
    for ask in (
        lambda table, **year: evcon.evaluate(table, HOURS, **year).indices,
        lambda table, **year: evcon.simulate(table, HOURS, years=20, seed=1, **year).indices,
        lambda table, **year: evcon.credit(table, HOURS, IN_2900, **year).elcc_mw,
        lambda table, **year: evcon.capability(table, HOURS, lole_days=5, **year).peak_mw,
    ):
        assert ask(DATED, year=2900) == ask(IN_2900)
    assert evcon.system("G.toml", year=2900).indices == evcon.system("THEN.toml").indices
    assert evcon.read_generation("G", year=2900).installed_mw == 210
    with pytest.raises(evcon.EvconError, match="year: 30 is too small"):
        evcon.evaluate(DATED, HOURS, year=30)


def test_a_refusal_names_the_row_of_the_whole_table(tables, cli):
    untimed = evcon.Generation(units=DATED.units[::-1])
    GENERATION.save(tables, "U", untimed, Heading())
    for job in ("simulate U L --years 5", "credit THEN L --storage 5:10 --add U"):
        assert 'row 4, "OLD"' in cli(*job.split(), "--year", 1990, status=2).err
    GENERATION.save(tables, "N", evcon.Generation(units=DATED.units[3:]), Heading())
    assert "N: No unit is in service in 2030" in cli("evaluate", "N", "L", "--year", 2030, status=2).err
    assert "--year: 30 is too small" in cli("evaluate", "G", "L", "--year", 30, status=2).err
    assert "Leave out the year" in cli("export", "load", "L", "l.csv", "--year", 2030, status=2).err


@pytest.mark.filterwarnings("ignore::evcon.EvconWarning")
@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".gen"])
def test_a_table_is_exported_whole_or_for_a_year_and_imports_back(ending, tables, cli):
    cli("export", "generation", "G", f"all{ending}")
    cli("export", "generation", "G", f"one{ending}", "--year", 2900)
    assert (evcon.read_generation(f"all{ending}"), evcon.read_generation(f"one{ending}")) == (
        DATED,
        DATED.in_year(2900),
    )


def test_a_plan_is_seeded_from_one_year_and_a_listing_has_only_the_columns_in_use(tables, cli):
    cli("seed-schedule", "G", "L", "--name", "P", "--year", 2901)
    assert [plant.name for plant in evcon.read_study(tables.path / "P.TOML").units] == ["A-1", "A-2", "A-3", "NEW"]
    for table, is_shown in ((DATED, True), (IN_2900, False)):
        labels = [str(column.label) for column in GENERATION.listing(table, "X").parts[0].columns]
        assert ("Technology" in labels) == is_shown
