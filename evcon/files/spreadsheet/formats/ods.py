"""The size and the marks of an ODS sheet, from its XML."""

import re
from itertools import product
from xml.parsers import expat

from evcon.files.spreadsheet.cells import Broken
from evcon.files.spreadsheet.formats.marks import Marks, Span, check_extent
from evcon.model.units import unit_named

_WORTH_A_SCAN = re.compile(rb'percentage|:formula=|-spanned=|="error"|number:text>')
_ERROR = re.compile(r"#\S+|Err:\d+")


def extent(xml: bytes) -> tuple[int, int]:
    """Of the largest sheet. Rows and cells carry a count of repeats, and empty ones at the end do not count."""
    rows = columns = row = column = 0
    for tag in re.finditer(rb"<table:table(-row|-cell|)\b(?!-)([^>]*)>", xml):
        repeats = re.search(rb'-repeated="(\d{1,12})"', tag[2]) if b"-repeated" in tag[2] else None
        count = int(repeats[1]) if repeats else 1
        if tag[1] == b"-cell":
            column += count
            if b"value-type" in tag[2]:
                rows, columns = max(rows, row), max(columns, column)
        else:
            row, column = row + count if tag[1] else 0, 0
    return rows, columns


def marks_by_sheet(xml: bytes) -> dict[str, Marks]:
    scan = _Scan()
    if _WORTH_A_SCAN.search(xml):
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
        parser.CharacterDataHandler = scan.add_text
        parser.Parse(xml, True)
    return scan.sheets


class _Scan:
    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = {}
        self._marks = Marks()
        self._rows, self._columns = range(0), range(0)
        self._cell: dict[str, str] = {}
        self._shown = ""

    def add_text(self, text: str) -> None:
        self._shown += text

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def following(before: range, key: str) -> range:
            return range(before.stop, before.stop + int(attributes.get(f"table:number-{key}-repeated", 1)))

        if tag == "table:table":
            self._marks = self.sheets[attributes.get("table:name", "")] = Marks()
            self._rows = range(0)
        elif tag == "table:table-row":
            self._rows, self._columns = following(self._rows, "rows"), range(0)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._columns, self._cell, self._shown = following(self._columns, "columns"), attributes, ""

    def end(self, tag: str) -> None:
        if tag == "office:annotation":
            self._shown = ""
        if tag != "table:table-cell" or not self._cell:
            return
        cell, shown, first = self._cell, self._shown.strip(), self._rows.start
        if (height := int(cell.get("table:number-rows-spanned", 1))) > 1:
            self._marks.merged.append(Span(first, first + height - 1, self._columns.start))
        kind, unit = cell.get("office:value-type"), ""
        if kind in ("percentage", "float"):  # the text is the value as its format shows it
            unit = "pu" if kind == "percentage" else unit_named(shown.lstrip("-+0123456789.,' \xa0")) or ""
        failed = "table:formula" in cell and (_ERROR.fullmatch(shown) or not (kind or shown))
        broken = failed or cell.get("calcext:value-type") == "error"
        if broken or unit:
            check_extent(self._rows.stop, self._columns.stop)
            for place in product(self._rows, self._columns):
                if broken:
                    self._marks.broken[place] = Broken(shown)
                else:
                    self._marks.units[place] = unit
