"""An import is repeated on another file, and a study's table takes the options of one."""

import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

import evcon
from evcon.cli import import_options
from evcon.documents.recipes import as_typed, given_in, options_like, origin_of
from evcon.documents.types import GENERATION, LOAD
from evcon.files import records
from evcon.files.home import open_folder
from evcon.files.spreadsheet.options import ImportOptions, Rows
from evcon.files.spreadsheet.reader import Imported

pytestmark = pytest.mark.filterwarnings("ignore::evcon.EvconWarning")

OUTAGES = ("--default", "forced_outage_rate=0.05", "--default", "mttr_hours=40")
SYSTEM = 'kind = "system"\nload = "RTS"\npeak_mw = 100\nunits = [{capacity_mw = 1, forced_outage_rate = 0}]\n'
EVERY_OPTION = ImportOptions(
    columns={"load_mw": ["a b", "c"], "hour": []},
    units={"load_mw": "kW"},
    defaults={"count": "1"},
    only=(("Zone", "N=1"),),
    exclude=(("Status", ""),),
    skip_rows=Rows.of([2, 5, 6, 7]),
    keep_rows=Rows.of([9]),
    skip_bad_rows=True,
    capacity_per="plant",
    sum_by=("Zone",),
    fill_gaps=True,
    years_in_columns=True,
    day_start=0,
    sheet="Año",
    all_sheets=True,
    decimal="comma",
    date_order="mdy",
    years_by="Year",
    ignore=("Note",),
    typical=True,
    technologies={"WI": "wind"},
    year=2030,
)


@pytest.fixture(autouse=True)
def files():
    for name, size in (("this.csv", 10), ("next.csv", 20)):
        rows = [f"{zone}{number},{zone},{size * number + ord(zone)}" for zone in "NS" for number in (1, 2, 4)]
        Path(name).write_text("\n".join(["name,zone,capacity_mw", *rows]))


def installed(cli, *arguments):
    return cli("import", "generation", *arguments, "--name", "B", "--overwrite", "--json")


def test_every_option_is_stored_and_typed_back_as_it_was():
    assert given_in(EVERY_OPTION).keys() == {field.name for field in fields(ImportOptions)}
    paths, load = [Path("this.csv")], evcon.HourlyLoad(load_mw=[1] * 24, day_start=0)
    stored = LOAD.encode(load.with_imports([origin_of(Imported(load, []), EVERY_OPTION, paths)]))
    again = options_like(LOAD.decode(stored), "A", paths)[0]
    typed = import_options._table_file(None, "f", shlex.split(as_typed(given_in(EVERY_OPTION)))).options
    assert as_typed(given_in(again)) == as_typed(given_in(typed)) == as_typed(given_in(EVERY_OPTION))
    assert (again.only[0], again.skip_rows, again.day_start) == (("Zone", "N=1"), EVERY_OPTION.skip_rows, 0)


def test_next_years_file_is_read_with_this_years_options_and_any_more(cli):
    cli("import", "generation", "this.csv", "--name", "A", "--only", "zone=N", *OUTAGES)
    assert "--only zone=N" in cli("doubts", "generation", "A").out
    assert installed(cli, "next.csv", "--like", "a")["installed_mw"] == 140 + 3 * 78
    assert installed(cli, "this.csv", "--like", "B")["installed_mw"] == 70 + 3 * 78
    more = ("--only", "zone=S", "--exclude", "name=S1", "--default", "mttr_hours=9")
    assert installed(cli, "next.csv", "--like", "A", *more)["installed_mw"] == 120 + 2 * 83
    unit = evcon.read_generation("B").units[0]
    assert (unit.forced_outage_rate, unit.mttr_hours) == (0.05, 9)
    for like in ("A", evcon.read_generation("this.csv", only={"zone": "N"}, defaults={"forced_outage_rate": 0.05})):
        assert evcon.read_generation("next.csv", like=like).installed_mw == 140 + 3 * 78


def test_row_numbers_hold_only_for_the_very_same_file(cli):
    cli("import", "generation", "this.csv", "--name", "A", "--skip-rows", "2-3", *OUTAGES)
    Path("copy.csv").write_bytes(Path("this.csv").read_bytes())
    same, other = (installed(cli, name, "--like", "A") for name in ("copy.csv", "next.csv"))
    assert (same["unit_count"], other["unit_count"]) == (4, 6)
    assert [any("not applied (--skip-rows 2,3)" in text for text in one["warnings"]) for one in (same, other)] == [
        False,
        True,
    ]
    assert "skip_rows" not in cli("doubts", "generation", "B", "--json")["imports"][0]["options"]
    assert installed(cli, "next.csv", "--like", "A", "--skip-rows", 7)["unit_count"] == 5


def test_a_column_by_its_place_is_pointed_out(cli):
    cli("import", "generation", "this.csv", "--name", "A", "--column", "capacity_mw=#3", *OUTAGES)
    assert any("by their place" in text for text in installed(cli, "next.csv", "--like", "A")["warnings"])


def test_what_cannot_lend_options_says_so(cli):
    for like, said in (("NOWHERE", "NOWHERE"), ("this.csv", "keeps no options")):
        assert said in cli("import", "generation", "next.csv", "--name", "B", "--like", like, status=2).err
    assert "none to lend" in cli("import", "generation", "next.csv", "--name", "B", "--like", "RTS", *OUTAGES).err
    folder = open_folder(None)
    path = folder.path / "B.GEN"
    path.write_bytes(path.read_bytes().replace(b'"defaults"', b'"defects"'))
    assert "damaged" in cli("import", "generation", "next.csv", "--name", "C", "--like", "B", status=2).err
    assert GENERATION.read(folder, "B").unit_count == 6


def test_a_clean_import_keeps_the_oldest_format_and_a_load_lends_its_days(cli):
    Path("load.csv").write_text("hour,load_mw\n" + "\n".join(f"{n + 1},{100 + abs(12 - n) * -2}" for n in range(24)))
    for name, more in (("A", ()), ("B", ("--day-start", 3)), ("C", ("--like", "B"))):
        cli("import", "load", "load.csv", "--name", name, *more)
    folder = open_folder(None)
    assert [records.stored_version((folder.path / f"{name}.CAR").read_bytes()) for name in "ABC"] == [1, 2, 2]
    assert LOAD.read(folder, "C").day_start == evcon.read_load("load.csv", like="B").day_start == 3


def test_a_table_takes_the_options_of_an_import(cli):
    Path("s.toml").write_text(SYSTEM)
    cli("import", "generation", "this.csv", "--name", "A", "--only", "zone=N", *OUTAGES)
    expected = cli("evaluate", "A", "RTS", "--peak", 100, "--json")["lolp"]
    table = ("--table", "units=this.csv")
    for arguments in (
        (*table, "--only", "zone=N", *OUTAGES),
        (*OUTAGES, "--only=zone=N", *table),
        (*table, "--like", "A"),
    ):
        assert cli("system", "s.toml", *arguments, "--year", 2030, "--json")["lolp"] == pytest.approx(expected)
    options = {"units": {"only": {"zone": "N"}, "defaults": {"forced_outage_rate": 0.05}}}
    study = evcon.read_study("s.toml", tables={"units": "this.csv"}, options=options)
    assert evcon.system(study).indices.lolp == pytest.approx(expected)
    again = evcon.read_study("s.toml", tables={"units": "next.csv"}, options={"units": {"like": study}})
    assert [unit.capacity_mw for unit in again.units] == [98, 118, 158]
    assert "after a --table" in cli("system", "s.toml", "--typical", status=2).err
    for wrong, said in (({"units": {"onyl": {}}}, "only"), ({"unit": {}}, "units")):
        with pytest.raises(evcon.EvconError, match=said):
            evcon.read_study("s.toml", tables={"units": "this.csv"}, options=wrong)


def test_each_table_has_its_own_options_and_its_remedies_work_as_printed(cli):
    Path("s.toml").write_text(SYSTEM)
    Path("my units.csv").write_text("name,capacity_mw,forced_outage_rate,mttr_hours\nA,90,0.1,9\nB,x,0.1,9\nC,40,0.1,9")
    Path("held.csv").write_text("unit,first_day,last_day,available_mw\nA,1,10,0\nC,y,40,0\nC,50,60,0")
    arguments = ["system", "s.toml", "--table", "units=my units.csv", "--table", "calendar=held.csv"]
    for owner in ('--table "units=my units.csv"', "--table calendar=held.csv"):
        (remedy,) = re.findall(r"\((--[^)]*skip-bad-rows)\)", cli(*arguments, status=2).err)
        assert remedy == f"{owner} --skip-bad-rows"
        arguments += shlex.split(remedy)
    assert cli(*arguments, "--json")["lolp"] > 0
    assert "(--skip-bad-rows)" in cli(*arguments[:4], status=2).err
