"""Writing the sample files, and reading them with their notes."""

import warnings
from datetime import datetime
from pathlib import Path

import xlsxwriter
import xlwt
from odf import opendocument, table, text


def read(reader, content, name="table.csv", encoding="utf-8", **options):
    if content is not None:
        Path(name).write_bytes(content.encode(encoding))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return reader(name, **options), "\n".join(str(warning.message) for warning in caught)


def cells(rows):
    return ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None)


def write_xlsx(name, sheets):
    with xlsxwriter.Workbook(name, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for cell in cells(rows):
                sheet.write(*cell)


def write_xls(name, sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for cell in cells(rows):
            sheet.write(*cell, *[dated] * isinstance(cell[2], datetime))
    book.save(name)


def write_ods(name, sheets):
    def cell_of(value):
        if isinstance(value, datetime):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if not isinstance(value, str):
            return table.TableCell() if value is None else table.TableCell(valuetype="float", value=value)
        cell = table.TableCell(valuetype="string")
        cell.addElement(text.P(text=value))
        return cell

    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row or [None]:
                line.addElement(cell_of(value))
    book.save(name)


WORKBOOKS = {"book.xlsx": write_xlsx, "book.xls": write_xls, "book.ods": write_ods}
