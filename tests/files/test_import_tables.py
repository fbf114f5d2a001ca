import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import evcon
from tests.files.spreadsheets import WORKBOOKS, read

CLEAN = "name,count,capacity_mw,forced_outage_rate,mttr_hours\nAgoyán,2,1250.5,0.05,48\nPeña,1,20,0.1,12\n"
FLEET = evcon.Generation.from_columns(
    name=["Agoyán", "Peña"], count=[2, 1], capacity_mw=[1250.5, 20], forced_outage_rate=[0.05, 0.1], mttr_hours=[48, 12]
)


def units(content, **options):
    return read(evcon.read_generation, content, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "newline"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_encodings_and_separators(encoding, separator, newline):
    assert units(CLEAN.replace(",", separator).replace("\n", newline), encoding=encoding)[0] == FLEET


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (
            "Nombre;CANTIDAD;Potencia (MW);Tasa de salida forzada [%];MTTR [h]\nAgoyán;2;1.250,5;5;48\nPeña;1;20;10;12",
            "from % to pu",
        ),
        ('Unit,Units,Capacity [MW],FOR,MTTR\nAgoyán,2,"1,250.5",5%,48\nPeña,1,20,10 %,12', "capacity_mw ← Capacity"),
        ("name;count;capacity (kW);FOR;MTTR (días)\nAgoyán;2;1 250 500;0,05;2\nPeña;1;20 000;0,1;0,5", "from d to h"),
        ("name,count,capacity_gw,efor_pct,mttr\nAgoyán,2,1.2505,5,48\nPeña,1,0.02,10,12", "from GW to MW"),
        ("name,count,capacity,for,mttr\n,,kW,%,h\nAgoyán,2,1250500,5,48\nPeña,1,20000,10,12", "from kW to MW"),
        ("Parque generador, 2026\n\n" + CLEAN.replace("\nPeña", "\n,,,,\nPeña"), "title rows: 1"),
        (CLEAN + "TOTAL,3,2521,,\nFuente: el operador\n", "totals rows: 4"),
        (CLEAN + ",3,2521,,\n", "totals rows: 4"),
        (CLEAN + "Total del parque,,1270.5,,\n", "totals rows: 4"),
        ("sep=;\n" + CLEAN.replace(",", ";"), "title rows: 1"),
        (CLEAN.replace("\nPeña", "\n" + CLEAN.split("\n")[0] + "\nPeña"), "repeat the headers: 3"),
    ],
)
def test_spellings_give_the_clean_table_and_say_what_was_done(content, note):
    generation, notes = units(content)
    assert generation == FLEET
    assert note in notes


@pytest.mark.parametrize("name", WORKBOOKS)
def test_workbooks(name):
    rows = [["Parque"], [], [None, "Nombre", "Cantidad", "Capacidad [MW]", "FOR", "MTTR"]]
    rows += [[None, "Agoyán", 2, 1250.5, 0.05, 48], [None, "Peña", 1, "20", "10%", 12]]
    WORKBOOKS[name](name, {"Léame": [["Notas del operador"]], "Unidades": rows})
    assert units(None, name=name)[0] == FLEET
    WORKBOOKS[name](name, {"2025": rows[:4], "2026": rows})
    with pytest.raises(evcon.EvconError, match=r"2025, 2026.*--sheet"):
        units(None, name=name)
    assert units(None, name=name, sheet="2026")[0] == FLEET


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("capacity_mw,FOR\n10,6", r"row 2, column FOR: .*percentage.*failures a year"),
        ("capacity_mw;FOR\n1.234;0", r'row 2, column capacity_mw: "1.234".*--decimal'),
        ("capacity_mw;FOR\n1,5;0\n2.5;0", r"row 3, column capacity_mw: .*decimal mark"),
        ("capacity_mw,FOR\n10,0,05", r"row 2: 3 cells under 2 headers"),
        ("net capacity,installed capacity,FOR\n1,2,0", r"Several columns could be capacity_mw.*--column"),
        ("name,FOR\nA,0", "No column for capacity_mw"),
        ("name,capacity_mw\nA,5", r'row 2, "A": No outage data.*--default'),
        ("capacity_mw,FOR\n10,0\nNaN,0", "row 3, column capacity_mw"),
        ("capacity_mw,FOR\n1e999,0", "row 2, column capacity_mw"),
        ("Pmax,FOR\n-1,0", "row 2, column Pmax"),
        ("capacity [h],FOR\n1,0", "cannot be in h"),
        ("capacity_mw,FOR\n", "empty"),
        ('capacity_mw,FOR\n"1,0\n' + "1,0\n" * 20, "row 2: A quotation mark"),
        ("capacity_mw,FOR\n" + "1,0\n" * 10_001, "limit of 10,000"),
        ("%PDF-1.4", "not a spreadsheet"),
        ("PK\x03\x04broken", "damaged"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_read_is_refused_with_its_place(content, message):
    with pytest.raises(evcon.EvconError, match=f"^table.csv.*{message}"):
        units(content)


def test_options_settle_what_is_open():
    content = "Tipo;Planta;Bruta;Neta;FOR\nGas;A;9;1.234;\nGas;B;9;2.000;0\nEólica;C;9;5;\nHidro;D;9;7;"
    options = {"columns": {"capacity_mw": "neta"}, "defaults": {"forced_outage_rate": 0.05}, "decimal": "comma"}
    generation, notes = units(content, **options, exclude={"tipo": ["eolica", "Hidro"]})
    assert [(u.name, u.capacity_mw, u.forced_outage_rate) for u in generation.units] == [
        ("A", 1234, 0.05),
        ("B", 2000, 0),
    ]
    assert "Filled forced_outage_rate with 0.05; rows: 1" in notes
    assert "rows 4 look like wind or solar" in units(content, **options)[1]
    with pytest.raises(evcon.EvconError, match='No row has "coal"'):
        units(content, **options, only={"Tipo": "Coal"})


def test_disagreeing_outage_data_say_which_was_used():
    generation, notes = units("capacity_mw,FOR,MTTF,MTTR\n10,0.3,90,10\n10,0.1,90,10\n10,0,0,0")
    assert [unit.outage_data()[0] for unit in generation.units] == pytest.approx([0.1, 0.1, 0])
    assert "in rows 2. The MTTF and MTTR" in notes


def test_a_blank_count_is_pointed_out():
    assert "rows 3 have no count" in units("count,capacity_mw,FOR\n2,1,0\n,1,0")[1]


def test_a_two_level_load_under_the_1989_headers():
    content = "CARGA BASE [MW];CARGA PICO [MW];DURACIÓN [P.U.];FRECUENCIA [CIC/PERIOD]\n1.485;2.687;0,6;12\n;2.454;;82"
    expected = evcon.TwoLevelLoad.from_columns(base_mw=1485, peak_mw=[2687, 2454], exposure=0.6, days=[12, 82])
    assert read(evcon.read_load, content)[0] == expected


def test_a_unit_list_is_not_taken_for_a_load():
    with pytest.raises(evcon.EvconError, match="list of units"):
        read(evcon.read_load, "capacity_mw,forced_outage_rate\n10,0.1")


def test_files_past_the_limits_are_refused():
    with Path("huge.csv").open("wb") as file:
        file.truncate(100_000_001)
    with zipfile.ZipFile("packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(100_000_001))
    with xlsxwriter.Workbook("stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "load_mw")
        sheet.write("XFD900000", 1)
    Path("long.csv").write_text("load_mw\n" + "1\n" * 1_000_001)
    for name, limit in (
        ("huge.csv", "100 MB"),
        ("packed.xlsx", "100 MB"),
        ("stray.xlsx", "cells"),
        ("long.csv", "1,000,000"),
    ):
        with pytest.raises(evcon.EvconError, match=f"limit of .*{limit}"):
            evcon.read_load(name)
    Path("long.csv").write_text("capacity_mw\n" + "1\n" * 1_100_000)
    with pytest.raises(evcon.EvconError, match="limit of 10,000"):
        evcon.read_generation("long.csv")


CELLS = [
    "",
    "load_mw",
    "capacity_mw",
    "FOR",
    "time",
    "hour",
    "day",
    "month",
    "year",
    "date",
    "total",
    "0",
    "1",
    "0,5",
    "1.234",
    "24",
]
CELLS += ["2020-01-01", "01/02/2020 01:00", "24:00", "-", '"', "5%", "[MW]", "99999999", "x"]


@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=5), st.sampled_from(",;\t"))
def test_any_table_is_read_or_refused_with_a_message(rows, separator):
    for reader in (evcon.read_generation, evcon.read_load):
        try:
            outcome = read(reader, "\n".join(separator.join(row) for row in rows))[0]
        except evcon.EvconError as error:
            outcome = error
        assert not isinstance(outcome, Exception) or str(outcome).startswith("table.csv")


def test_row_numbers_are_not_taken_for_counts():
    assert units("N°,capacity_mw,FOR\n1,5,0\n2,5,0\n3,5,0")[0].unit_count == 3
    unclear = "Número,capacity_mw,FOR\n1,5,0\n2,5,0\n1,5,0"
    with pytest.raises(evcon.EvconError, match="only number them"):
        units(unclear)
    assert [units(unclear, columns={"count": header})[0].unit_count for header in ("Número", "")] == [4, 3]
