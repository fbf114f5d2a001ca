"""A workbook's cell comes whole; and files that are not what their ending says."""

from pathlib import Path

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

import evcon
from tests.files.spreadsheets import read
from tests.support import CASES, FAULTS, shown

HEAD = ["name", "capacity_mw", "FOR (%)"]


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_percent_cells_are_not_divided_twice(cli, ending):
    found = cli("evaluate", FAULTS / f"percent-cells.{ending}", "rts", "--json")
    assert (found["lole_days_per_year"], found["warnings"]) == (shown("1.36886"), [])


def test_a_format_gives_its_cell_a_unit():
    with xlsxwriter.Workbook("b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Capacity", "FOR"])
        for row, cells in enumerate([[(5000, '#,##0 "kW"'), (2, '0.0"%"')], [(7, "0.0"), (0.04, "0.00%")]], 1):
            for column, (value, code) in enumerate(cells):
                sheet.write(row, column, value, book.add_format({"num_format": code}))
    found = read(evcon.read_generation, None, "b.xlsx")[0]
    assert found == evcon.Generation.from_columns(capacity_mw=[5, 7], forced_outage_rate=[0.02, 0.04])


@pytest.mark.parametrize(("name", "cause"), [("error-cells", "#REF!"), ("uncached-formulas", "without its value")])
def test_a_row_of_errors_does_not_vanish(name, cause):
    with pytest.raises(evcon.EvconError, match=f"row 8, column .*{cause}"):
        evcon.read_generation(FAULTS / f"{name}.xlsx")


def with_last_row_broken(name, rows, error):
    """The last row is formulas, which failed or else were never worked out."""
    *plain, last = rows
    if name.endswith("xlsx"):
        with xlsxwriter.Workbook(name) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(plain):
                sheet.write_row(number, 0, row)
            for column in range(len(last)):
                sheet.write_formula(len(plain), column, "=1/0", None, "#DIV/0!" if error else 0)
    elif name.endswith("xls"):
        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if row is last and error:
                    sheet.row(number).set_cell_error(column, "#DIV/0!")
                else:
                    sheet.write(number, column, xlwt.Formula("1/0") if row is last else value)
        book.save(name)
    else:
        book = opendocument.OpenDocumentSpreadsheet()
        book.spreadsheet.addElement(sheet := table.Table(name="a"))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row:
                failed = {"formula": "of:=1/0", **({"valuetype": "float", "value": 0} if error else {})}
                line.addElement(cell := table.TableCell(**(failed if row is last else {"valuetype": "string"})))
                cell.addElement(text.P(text="#DIV/0!" * error if row is last else str(value)))
        book.save(name)


def read_nodes(name):
    return evcon.read_study(CASES / "network/feeder-solid.toml", tables={"nodes": name})


@pytest.mark.filterwarnings("ignore::evcon.EvconWarning")
@pytest.mark.parametrize("error", [True, False])
@pytest.mark.parametrize("name", ["b.xlsx", "b.xls", "b.ods"])
@pytest.mark.parametrize(
    ("reader", "head", "row"),
    [
        (evcon.read_generation, HEAD, ["A", 5, 2]),
        (evcon.read_load, ["load_mw"], [5]),
        (evcon.read_load, ["time", "load_mw"], ["2020-01-01 00:00", 5]),
        (evcon.read_load, ["base_mw", "peak_mw", "exposure", "days"], [1, 2, 0.5, 3]),
        (read_nodes, ["name", "customers"], ["A", 5]),
    ],
)
def test_errors_and_bare_formulas_are_refused_by_cell_in_every_table(reader, head, row, name, error):
    with_last_row_broken(name, [head, row, list(row)], error)
    with pytest.raises(evcon.EvconError, match=f"row 3, column .*{'#DIV/0!' if error else 'without its value'}"):
        reader(name)


def merged_book(name):
    rows = [["plant", "name", "capacity_mw", "FOR"], ["Paute", "U1", 100, 0.1], ["", "U2", 100], ["X", "X1", 50, 0.2]]
    if name.endswith("xls"):
        book = xlwt.Workbook()
        sheet = book.add_sheet("a", cell_overwrite_ok=True)
        for column in (0, 3):
            sheet.merge(1, 2, column, column)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
        return book.save(name)
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet := table.Table(name="a"))
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for value in row:
            cell = table.TableCell(valuetype="string", numberrowsspanned=2 if value in ("Paute", 0.1) else 1)
            cell.addElement(text.P(text=str(value)))
            line.addElement(cell if value else table.CoveredTableCell())
    return book.save(name)


def test_a_merged_cell_holds_for_all_its_rows():
    assert read(evcon.read_generation, None, FAULTS / "merged-cells.xlsx", only={"plant": "Paute"})[0].unit_count == 3
    expected = evcon.Generation.from_columns(name=["U1", "U2"], capacity_mw=100, forced_outage_rate=0.1)
    for name in ("b.xls", "b.ods"):
        merged_book(name)
        assert read(evcon.read_generation, None, name, only={"plant": "Paute"})[0] == expected


PAGE = """<!DOCTYPE html><html><head><title>5</title><style>td {}</style></head><body><h1>Parque</h1>
<table><tr><td><table><thead><tr><th>Zona<th>Central<th>Potencia<br>(MW)<th>FOR</thead>
<tr><td rowspan=2>Norte</td><td>Pe&ntilde;&oacute;n</td><td>1.250,5<sup>1</sup></td><td rowspan="2">5&nbsp;%</td></tr>
<tr><td>Beta</td><td>100</td></tr></table></td></tr></table><p>Fuente: el operador</p></body></html>"""
EXCEL_2003 = """<?xml version="1.0"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles><Worksheet ss:Name="a"><Table>
<Row ss:Index="2"><Cell ss:Index="2"><Data ss:Type="String">name</Data></Cell>
<Cell><Data ss:Type="String">MW</Data></Cell><Cell><Data ss:Type="String">FOR %</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data ss:Type="String">Peñón</Data></Cell><Cell><Data ss:Type="Number">1250.5</Data></Cell>
<Cell ss:StyleID="p" ss:MergeDown="1"><Data ss:Type="Number">0.05</Data></Cell></Row>
<Row><Cell/><Cell><Data ss:Type="String">Beta</Data></Cell><Cell><Data ss:Type="Number">100</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("content", [PAGE, EXCEL_2003, "name\tMW\tFOR\nPeñón\t1250,5\t5%\nBeta\t100\t5%"])
def test_other_formats_under_the_ending_xls(content):
    expected = evcon.Generation.from_columns(name=["Peñón", "Beta"], capacity_mw=[1250.5, 100], forced_outage_rate=0.05)
    assert read(evcon.read_generation, content, "report.xls")[0] == expected


def test_an_operators_html():
    found = read(evcon.read_generation, None, FAULTS / "html-named.xls", defaults={"forced_outage_rate": 0.05})[0]
    assert (found.unit_count, found.installed_mw, found.units[0].name) == (2, 350.75, "Peñón")


def test_a_stray_byte_is_read_and_noted():
    found, notes = read(evcon.read_generation, None, FAULTS / "stray-byte.csv")
    assert found.units[0].name == "Boë Vödâ-Geçbôsä"
    assert "stray bytes" in notes


def test_no_break_spaces_count_as_spaces_in_a_study_but_not_in_its_texts():
    assert evcon.read_study(FAULTS / "no-break-space.toml") == evcon.read_study(CASES / "network/feeder-tie.toml")
    document = (CASES / "network/feeder-tie.toml").read_text().partition("\n")[2]
    Path("s.toml").write_text("title\xa0=\u202f'a\xa0b" + ".c" * 30 + "' # it's\n" + document, "utf-8")
    assert evcon.read_study("s.toml").title.startswith("a\xa0b.c")


@pytest.mark.parametrize("part", ["a", '"a"', " 'a' "])
def test_an_endless_key_is_refused_by_its_limit(part):
    Path("s.toml").write_text("branches = []\n" + ".".join([part] * 30_000) + " = 1")
    with pytest.raises(evcon.EvconError, match=r"row 2: .*limit of 20"):
        evcon.read_study("s.toml")


def test_an_endless_row_is_refused_by_its_limit():
    with pytest.raises(evcon.EvconError, match=r"row 1: More columns than the limit of 16,384"):
        read(evcon.read_load, ",".join(["1"] * 100_000))
