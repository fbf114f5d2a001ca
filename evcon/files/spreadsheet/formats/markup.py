"""Tables in HTML and in Excel's XML of 2003, which operators' sites serve under the ending .xls."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, ParseError, fromstring

from evcon.files.spreadsheet.cells import Broken, Cell
from evcon.files.spreadsheet.formats.marks import Marks, Span, check_extent, unit_of_format
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_COLUMNS, MAX_LOAD_POINTS

Grid = list[list[Cell]]

_EXCEL_XML = "urn:schemas-microsoft-com:office:spreadsheet"
_BREAKS = {"br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
_UNSEEN = {"script", "style", "title", "xml", "sup", "select"}


def is_markup(text: str) -> bool:
    start = text[:100_000].lstrip()
    return start.startswith("<") and bool(re.search(r"<(!doctype|html|\?xml|table|workbook)\b", start, re.IGNORECASE))


def grids_of(text: str) -> dict[str, Grid]:
    """By the sheet's name, or the table's number."""
    if _EXCEL_XML in text[:5000] and re.search(r"<(\w+:)?Worksheet\b", text):
        try:
            return dict(_worksheets(fromstring(text.lstrip())))
        except (ParseError, ValueError) as error:
            raise error if isinstance(error, EvconError) else EvconError("import.bad_workbook") from None
    page = _Page()
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # how html.parser refuses a declaration that it does not know
        raise EvconError("import.bad_workbook") from None
    if not (grids := [grid for grid in page.grids() if grid]):
        raise EvconError("import.not_a_spreadsheet")
    return {str(number): grid for number, grid in enumerate(grids, 1)}


def _span(text: str | None, most: int) -> int:
    return max(1, min(int(text), most)) if text and re.fullmatch(r"\d{1,9}", text) else 1


class _Table:
    def __init__(self, titles: list[str]) -> None:
        self.rows: Grid = [[title] for title in titles]
        self.marks, self.cell = Marks(), list[str]()
        self._column: int | None = None
        self._covered_until: dict[int, int] = {}
        self._in_row = False

    def close_cell(self) -> None:
        if self._column is not None:
            self.rows[-1][self._column] = " ".join("".join(self.cell).split())
        elif caption := "".join(self.cell).strip():
            self.rows.append([caption])
        self._column, self.cell = None, []

    def open_row(self) -> None:
        self.close_cell()
        self.rows.append([])
        self._in_row = True

    def open_cell(self, attributes: dict[str, str | None]) -> None:
        self.close_cell() if self._in_row else self.open_row()
        row, cells = len(self.rows) - 1, self.rows[-1]
        while self._covered_until.get(len(cells), -1) >= row:
            cells.append("")
        self._column = len(cells)
        cells += [""] * _span(attributes.get("colspan"), MAX_COLUMNS)
        check_extent(len(self.rows), len(cells))
        if (last := row + _span(attributes.get("rowspan"), MAX_LOAD_POINTS) - 1) > row:
            self.marks.merged.append(Span(row, last, self._column))
            self._covered_until |= dict.fromkeys(range(self._column, len(cells)), last)


class _Page(HTMLParser):
    """The lines of text just above a table are its title rows, and those after the last its footnotes."""

    def __init__(self) -> None:
        super().__init__()
        self._tables: list[_Table] = []
        self._open: list[_Table] = []
        self._loose: list[str] = []
        self._unseen: str | None = None

    def _loose_lines(self) -> list[str]:
        text, self._loose = "".join(self._loose), []
        return [" ".join(line.split()) for line in text.split("\n") if line.strip()]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag == "table":
            self._open.append(_Table(self._loose_lines()[-5:]))
            self._tables.append(self._open[-1])
        elif self._open and tag == "tr":
            self._open[-1].open_row()
        elif self._open and tag in ("td", "th"):
            self._open[-1].open_cell(dict(attrs))
        elif tag in _BREAKS:
            self._add("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = None
        elif self._open and tag == "table":
            self._open.pop().close_cell()

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._add(data.replace("\n", " "))

    def _add(self, text: str) -> None:
        (self._open[-1].cell if self._open else self._loose).append(text)

    def grids(self) -> list[Grid]:
        for table in self._open:
            table.close_cell()
        if self._tables and (footnotes := self._loose_lines()[:5]):
            self._tables[-1].rows += [[], *([f"* {line}"] for line in footnotes)]
        return [table.marks.applied(table.rows) for table in self._tables]


def _attribute(element: Element, name: str) -> str:
    return element.get(f"{{{_EXCEL_XML}}}{name}") or element.get(name, "")


def _worksheets(book: Element) -> Iterator[tuple[str, Grid]]:
    units = {
        _attribute(style, "ID"): unit_of_format(_attribute(one, "Format").replace("Percent", "0%"))
        for style in book.iterfind("{*}Styles/{*}Style")
        for one in style.iterfind("{*}NumberFormat")
    }
    for sheet in book.iterfind("{*}Worksheet"):
        rows: Grid = []
        marks = Marks()
        for line in sheet.iterfind("{*}Table/{*}Row"):
            row = max(len(rows), _span(_attribute(line, "Index"), 2 * MAX_LOAD_POINTS) - 1)
            rows += [[] for _ in range(row + 1 - len(rows))]
            for cell in line.iterfind("{*}Cell"):
                column = max(len(rows[row]), _span(_attribute(cell, "Index"), MAX_COLUMNS) - 1)
                across, down = (int(_attribute(cell, f"Merge{way}") or 0) for way in ("Across", "Down"))
                check_extent(row + 1, column + 1 + across)
                rows[row] += [""] * (column - len(rows[row])) + [_value(cell)] + [""] * across
                marks.merged += [Span(row, row + down, column)] * (down > 0)
                if unit := units.get(_attribute(cell, "StyleID")):
                    marks.units[row, column] = unit
        yield _attribute(sheet, "Name"), marks.applied(rows)


def _value(cell: Element) -> Cell:
    if (data := cell.find("{*}Data")) is None:
        return Broken() if _attribute(cell, "Formula") else ""
    kind, text = _attribute(data, "Type"), "".join(data.itertext())
    if kind == "DateTime" and text.startswith("1899-"):  # a time of day
        return text.partition("T")[2]
    return Broken(text) if kind == "Error" else float(text) if kind == "Number" and text.strip() else text
