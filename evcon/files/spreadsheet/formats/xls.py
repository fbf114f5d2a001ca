"""The marks of an XLS sheet, through xlrd."""

import io

import xlrd

from evcon.files.spreadsheet.cells import Broken
from evcon.files.spreadsheet.formats.marks import Marks, unit_of_format

_SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None"


def marks_of(data: bytes, sheet_name: str) -> Marks:
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ignore_workbook_corruption=True
    )
    units = {key: unit_of_format(one.format_str or "") for key, one in book.format_map.items()}
    by_style = [units.get(style.format_key) for style in book.xf_list]
    calculated = _SIGNED_BY_XLWT not in data[:1024]  # else empty text is a formula that nothing has worked out
    sheet, marks = book.sheet_by_name(sheet_name), Marks()
    for row in range(sheet.nrows):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind == xlrd.XL_CELL_ERROR:
                marks.broken[row, column] = Broken(xlrd.error_text_from_code.get(int(value), "#ERROR"))
            elif kind == xlrd.XL_CELL_TEXT and not value and not calculated:
                marks.broken[row, column] = Broken()
            elif kind == xlrd.XL_CELL_NUMBER and (unit := by_style[sheet.cell_xf_index(row, column)]):
                marks.units[row, column] = unit
    return marks
