"""What a unit list holds and is not understood is a question; and what its units are, when they serve and cost."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from evcon.documents.types import GENERATION
from evcon.files.spreadsheet.options import ImportOptions
from evcon.model.technology import TYPICAL, class_of, is_of
from tests.files.outcomes import attempt, fleet, never_silently_wrong, series
from tests.support import FAULTS

NOW = date.today().year


def imported(cli, name, options="", kind="generation"):
    default = ["--default", "forced_outage_rate=0.05"] if kind == "generation" else []
    found = cli(
        "import", kind, FAULTS / "import" / name, "--name", "x", "--overwrite", *default, *options.split(), "--json"
    )
    return found, " ".join(text for text in found["warnings"] if "the options left out" not in text)


@pytest.mark.parametrize(
    ("name", "options", "units", "mw"),
    [
        ("total-in-name.csv", "", 6, 946),
        ("plant-rows.csv", "--exclude UNIT_NO=0", 26, 3679),
        ("retired-unlisted.csv", "--column start_year=DateIn --column end_year=DateOut --year 2026", 2, 1390),
        ("wind-code.csv", "--exclude Fuel=WI", 2, 1370),
        ("scenarios.csv", "--only Scenario=REF", 5, 1630),
        (
            "record-as-header.csv",
            "--column name=#2 --column capacity_mw=#3 --column count=#4 --ignore #1 --capacity-per-unit",
            10,
            2990.5,
        ),
        ("wrong-capacity.csv", "--technology Grid=other --column count=", 5, 2105),
        ("tall-header.csv", "", 3, 516.5),
    ],
)
def test_operators_files_once_settled(cli, name, options, units, mw):
    found, warnings = imported(cli, name, options)
    assert (found["unit_count"], found["installed_mw"], warnings) == (units, mw, "")


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("plant-rows.csv", ["3679 MW", "--exclude UNIT_NO=0"]),
        ("retired-unlisted.csv", ['"DateOut" holds years', "--column end_year=DateOut"]),
        ("wind-code.csv", ["WI: 410 MW", "--technology"]),
        ("scenarios.csv", ["REF: 1630 MW", "4970 MW", "--only Scenario=REF"]),
    ],
)
def test_operators_files_ask(cli, name, said):
    assert [text for text in said if text not in imported(cli, name)[1]] == []


def test_a_factor_in_a_unit_is_asked_about_and_can_be_given(cli):
    assert "is not understood, and may change the unit" in imported(cli, "scaled-unit.csv", kind="load")[1]
    found, warnings = imported(cli, "scaled-unit.csv", "--unit load_mw=10MW", "load")
    assert (found["peak_mw"], warnings) == (30710, "")


@pytest.mark.parametrize(
    "heading",
    ["Load (x10 MW)", "Load in 1000 MW", "Load (lakh kW)", "Terhelés ezer kW", "Load ('000)", "Load (MU)", "需要万kW"],
)
def test_any_strange_token_in_a_unit_is_a_question(heading):
    _, (doubt,) = attempt(*series(f"Hour,{heading}\n1,10\n2,12\n3,11"))
    assert doubt.key == "import.warning.strange_unit"


@pytest.mark.parametrize(
    "heading", ["Load (MW)", "Net load (kW)", "Load [MW] (North)", "Carga (miles de kW)", "Load (2020)", "Load kW"]
)
def test_a_plain_unit_is_none(heading):
    assert attempt(*series(f"Hour,{heading}\n1,10\n2,12\n3,11"))[1] == []


def test_the_unit_of_a_repair_time_too():
    _, (doubt,) = attempt(*fleet("Name,MW,MTTR (napok)\nA,100,3"))
    assert "napok" in str(doubt)


def test_the_ledger_adds_up_to_what_was_kept(cli):
    ledger = imported(cli, "scenarios.csv")[0]["by_column"]
    assert ledger["Scenario"]["REF"] == {"unit_count": 5, "installed_mw": 1630}
    assert ledger["Name"]["Aster"] == {"unit_count": 3, "installed_mw": 1800}
    found = imported(cli, "plant-rows.csv", "--exclude UNIT_NO=0")[0]
    assert {"UNIT_NO", "FUEL", "NO"} <= found["by_column"].keys()
    for values in found["by_column"].values():
        assert sum(one["installed_mw"] for one in values.values()) == 3679


def test_names_under_an_unknown_heading_are_found_once_a_scenario_is_picked():
    rows = [f"{case},{name},{mw}" for case in "AB" for name, mw in zip("PQRS", (31, 47, 9, 113), strict=True)]
    type_, names, options = fleet("\n".join(["Eset,Név,MW", *rows]))
    found, doubts = attempt(type_, names, replace(options, only=[("Eset", "B")]))
    assert ([unit.name for unit in found.units], doubts) == (list("PQRS"), [])


def test_an_option_that_drops_many_rows_says_so(cli):
    (warning,) = imported(cli, "scenarios.csv", "--only Scenario=REF")[0]["warnings"]
    assert "11 of the 16 rows, with 3340 MW" in warning
    assert (
        "4 of the 5 rows could not be used"
        in imported(cli, "wrong-capacity.csv", "--column capacity_mw=#5 --skip-bad-rows")[1]
    )
    Path("g.csv").write_text("name,capacity_mw\n" + "".join(f"U{n},{7 * n * n}\n" for n in range(1, 17)) + "V,1\n" * 4)
    assert (
        cli("import", "generation", "g.csv", "--name", "g", "--typical", "--skip-rows", "2", "--json")["warnings"][1:]
        == []
    )


ASKED = {
    "a plant of one unit": (
        "Name,Code,MW\nA,,170\nA,1,100\nA,2,70\nB,,30\nB,1,30\nC,,17\nC,1,8\nC,2,9",
        217,
        "rows 5 (B; 30 MW)",
    ),
    "a sparse unit called Total": ("Name,Type,Fuel,MW\nA,CC,Gas,38\nDock Total,,Gas,38\nC,CC,Gas,7", 83, "Dock Total"),
    "a unit that happens to add up": (
        "Name,Type,MW\nA,Gas,38\nB,Gas,41\nTotal Dock,Gas,79\nC,Gas,7",
        165,
        "Total Dock",
    ),
    "two that happen to add up": ("Name,MW\nA,100\nB,50\nC Total 1,150\nC Total 2,150\nD,7", 457, "C Total 1"),
    "an average": ("Name,Type,MW\nA,Gas,100\nB,Gas,70\nAverage,,85", 170, "Average"),
    "plant rows anywhere": ("Plant,Kod,MW\nP,x,17\nQ,x,45\nP,a,10\nQ,b,31\nP,c,7\nQ,d,14", 62, "62 MW"),
    "a foreign status": ("Név,Állapot,MW\nA,üzemel,100\nB,leállt,70\nC,üzemel,9", 109, "leállt: 70 MW"),
    "a half-known status": ("Name,Status,MW\nA,Operating,100\nB,Operation ceased,70", 100, "Operation ceased: 70 MW"),
    "a remark": ("Name,MW,Remarks\nA,100,\nB,70,burnt down\nC,9,", 109, "burnt down: 70 MW"),
    "a foreign count": ("Név,Darab,MW\nA,3,100\nB,2,70", 440, "440 MW, not 170 MW"),
    "a foreign heading": ("Név,MW\nHőerőmű:,\nA,100\nLeállt:,\nB,70", 100, "Leállt: 70 MW"),
    "a footnote": ("Name,MW\nA,100\nB*,70\n* Withdrawn in 2020", 100, "Withdrawn"),
    "a technology on its group's first row": ("Type,Name,MW\nGas,A,100\n,B,70\nWind,C,9\n,D,11", 170, "C, D; 20 MW"),
    "no technology": ("Name,Fuel,MW\nA,Gas,100\nB,,70", 170, "blank: 70 MW"),
    "a denied technology": ("Name,Type,MW\nA,Hydro,100\nB,Non-hydro renewable,70", 100, "Non-hydro renewable: 70 MW"),
    "a unit under each owner": ("Name,Owner,MW\nA,X,100\nB,X,70\nA,Y,100\nB,Y,70", 170, '"Owner"'),
    "a first record taken for a title": ("Name,MW\n".join(["Old,55\n", "A,100\nB,70"]), 170, "read like records"),
    "numbers under no heading": ("Name,MW,,\nA,3,,100\nB,2,,70", 170, "under no heading"),
    "a second fuel": ("Name,Fuel,MW\nA,Gas,370\nA,Diesel,360\nB,Gas,9", 379, "another fuel"),
    "an outline by codes": ("Code,Name,MW\n1,North,170\n1.1,A,100\n1.2,B,70\n2,C,44", 214, "North"),
    "an outline by sizes": ("Name,MW\nN,173.5\nA,103.5\nB,70\nS,44\nC,44", 217.5, "N, S"),
    "a status in a name": ("Name,MW\nA,100\nB (closed 2019),70\nC (planned),9", 100, "79 MW"),
    "a second list": ("Name,MW\nA,100\n\nPlanned additions\nName,MW\nC,300", 100, "not yet in service"),
    "technologies by number": ("Unit,Type,MW\nA,1,100\nB,1,70\nC,7,33", 170, "7: 33 MW"),
    "a record that names fields": ("Kod,Rola,Moc (MW)\nA,Generator,100\nB,Load,70\nC,Generator,9", 109, "Load: 70 MW"),
    "two forced outage rates": ("Name,MW,FOR,EFORd\nA,100,0.45,0.1", 100, "recommended"),
}


@pytest.mark.parametrize("layout", ASKED)
def test_what_is_not_understood_is_asked_and_can_be_settled(layout):
    text, mw, said = ASKED[layout]
    assert said in " ".join(map(str, never_silently_wrong(*fleet(text), lambda found: found.installed_mw == mw)))


def test_eford_is_taken_before_for():
    assert attempt(*fleet("Name,MW,FOR (%),EFORd (%)\nA,100,45,10"))[0].units[0].forced_outage_rate == 0.1


def test_a_unit_keeps_its_technology_years_and_cost():
    heading = "Central;Combustible;Potencia (MW);Fecha de entrada en operación;Fecha de retiro;Costo variable (USD/MWh)"
    found, doubts = attempt(
        *fleet(f"{heading}\nA;Diésel;10;15/03/1998;01/01/2090;120,5\nB;Agua;20;1975-1980;31/12/9999;0")
    )
    assert [(u.technology, u.start_year, u.end_year, u.cost_per_mwh) for u in found.units] == [
        ("Diésel", 1998, 2089, 120.5),
        ("Agua", 1975, None, 0),
    ]
    assert doubts == []


def test_a_date_that_lost_its_format_is_still_one():
    (unit,) = attempt(*fleet("Name,MW,Commissioning date,Retirement date\nA,100,26373,65562"))[0].units
    assert (unit.start_year, unit.end_year) == (1972, 2079)


def test_a_cost_in_another_unit_is_not_taken():
    assert attempt(*fleet("Name,MW,Variable cost (c/kWh)\nA,100,4.5"))[0].units[0].cost_per_mwh is None


@pytest.mark.parametrize(
    "cells", ["tbd,,", "2010,1999,", ",,-5", ",#REF!,", "12.5,,", ",,dear", "1e400,99999999999,1e400"]
)
def test_no_cell_of_theirs_refuses_an_import(cells):
    found, doubts = attempt(
        *fleet(f"name,capacity_mw,start_year,end_year,cost_per_mwh,technology\nA,100,{cells},{'gas ' * 99}")
    )
    assert found.installed_mw == 100
    assert doubts
    assert all("could not be read" in str(doubt) for doubt in doubts)


def test_dates_that_exclude_the_present_are_kept_and_told():
    found, (doubt,) = attempt(
        *fleet(f"name,capacity_mw,start_year,end_year\nA,100,,{NOW}\nB,70,,{NOW - 1}\nC,9,{NOW + 1},")
    )
    assert [found.in_year(year).installed_mw for year in (None, NOW - 1, NOW, NOW + 1)] == [179, 170, 100, 9]
    assert "B, C; 79 MW" in str(doubt)


def typical(text, **options):
    Path("g.csv").write_text(text, "utf-8")
    found, doubts = attempt(GENERATION, ["g.csv"], ImportOptions(typical=True, **options))
    return found and [(u.forced_outage_rate, u.mttr_hours) for u in found.units], " ".join(map(str, doubts))


def test_typical_data_fill_only_what_is_missing_and_say_so():
    data, said = typical("Name,Type,MW,FOR\nA,Hard coal,100,\nB,Nuclear,900,0.01\nC,Eólica,30,\nD,Marine,7,\nE,Gas,5,0")
    assert data == [(0.08, 55), (0.01, 298), (0, None), (0.05, 50), (0, None)]
    assert all(text in said for text in ("1007 MW of 1042 MW", "ReEDS", "Marine: 7 MW", "wind"))


def test_a_class_goes_before_a_default_and_a_default_before_a_guess():
    options = {"defaults": {"forced_outage_rate": "0.2", "mttr_hours": "9"}, "technologies": {"x": "Hidráulica"}}
    data, said = typical("Name,Art,MW\nA,X,100\nB,Y,70", **options)
    assert data == [(0.043, 119), (0.2, 9)]
    assert "100 MW of 170 MW" in said


def test_the_machine_says_more_than_its_fuel():
    assert typical("Name,Fuel,Prime mover,MW\nA,Oil,CT,20\nB,Gas,ST,70\nC,Gas,??,7")[0] == [
        (0.05, 48),
        (0.08, 55),
        (0.05, 48),
    ]


def test_a_class_must_be_one():
    assert "no class of plant" in typical("Name,MW\nA,1", technologies={"A": "fusion"})[1]


def test_the_typical_values_are_the_published_ones():
    assert {name: one[:2] for name, one in TYPICAL.items()} == {
        "steam": (0.08, 55),
        "combined-cycle": (0.05, 48),
        "gas-turbine": (0.05, 48),
        "nuclear": (0.03, 298),
        "biomass": (0.09, 38),
        "geothermal": (0.129, 24),
        "pumped": (0.04, 24),
        "battery": (0.02, 24),
        "hydro": (0.043, 119),
        "engine": (0.079, 35),
    }


@pytest.mark.parametrize(
    ("words", "name"),
    [
        *[
            ("Solar thermal", "solar"),
            ("Hydro Pumped Storage", "pumped"),
            ("Hydro storage", "hydro"),
            ("Biogas", "biomass"),
        ],
        *[
            ("Gas engine", "engine"),
            ("Ciclo combinado", "combined-cycle"),
            ("Oil CT", "gas-turbine"),
            ("Térmica", "other"),
        ],
        *[("Hydrogen", None), ("Windsor", None), ("", None)],
    ],
)
def test_classes(words, name):
    assert class_of(words) == name


def test_a_profile_names_a_class_in_either_language():
    assert all(is_of("Éolien terrestre", named) for named in ("wind", "Eólica", "eolico", "éolien terrestre"))
    assert not is_of("Wind onshore", "Wind offshore")
