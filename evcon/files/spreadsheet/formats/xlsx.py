"""The size and the marks of an XLSX sheet, from its XML."""

import posixpath
import re
import zipfile
from xml.etree.ElementTree import Element, fromstring
from xml.parsers import expat

from evcon.files.spreadsheet.cells import Broken
from evcon.files.spreadsheet.formats.marks import Marks, unit_of_format

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")


def _column_count(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def extent(xml: bytes) -> tuple[int, int]:
    letters, last_row = set(), b"0"
    for cell in re.finditer(rb'c r="([A-Z]{1,3})(\d{1,8})"[^>/]*>', xml):
        letters.add(cell[1])
        last_row = cell[2]
    return int(last_row), max((_column_count(column.decode()) for column in letters), default=0)


def marks_of(archive: zipfile.ZipFile, sheet_name: str) -> Marks:
    paths = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(name: str) -> Element:
        return fromstring(archive.read(paths[name])) if name in paths else Element("")

    book = part("xl/workbook.xml")
    sheet = next(one for one in book.iterfind("{*}sheets/{*}sheet") if one.get("name") == sheet_name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(one.attrib["Target"] for one in part("xl/_rels/workbook.xml.rels") if one.get("Id") == link)
    target = target if target.startswith("xl/") else posixpath.normpath(posixpath.join("/xl", target))[1:]
    xml, units = archive.read(paths[target.lower()]), _units_by_style(part("xl/styles.xml"))
    scan = _Scan(units)
    if units or _ERROR_OR_FORMULA.search(xml):
        scan.run(xml)
    # A program that cannot calculate writes 0 for every formula, and asks the next one to work them out.
    if not scan.calculated and any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr")):
        scan.marks.broken |= dict.fromkeys(scan.zero_formulas, Broken())
    return scan.marks


def _units_by_style(styles: Element) -> dict[str, str]:
    own = {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    units = {number: unit_of_format(code) for number, code in (_BUILT_IN_FORMATS | own).items()}
    by_style = (units.get(one.get("numFmtId", "")) for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(style): unit for style, unit in enumerate(by_style) if unit}


class _Scan:
    def __init__(self, units_by_style: dict[str, str]) -> None:
        self.marks, self._units = Marks(), units_by_style
        self.zero_formulas: list[tuple[int, int]] = []
        self.calculated = False
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._is_formula, self._text = False, ""

    def run(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._add_text
        parser.Parse(xml, True)

    def _add_text(self, text: str) -> None:
        self._text += text

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column_count(letters) - 1 if letters else self._column + 1
            self._cell, self._is_formula, self._text = attributes, False, ""

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "f":
            self._is_formula, self._text = True, ""
        elif tag == "c":
            self._mark((self._row, self._column), self._text.strip())

    def _mark(self, place: tuple[int, int], value: str) -> None:
        kind = self._cell.get("t")
        if kind == "e" or (self._is_formula and not value and kind != "str"):
            self.marks.broken[place] = Broken(value)
        elif self._is_formula and value == "0":
            self.zero_formulas.append(place)
        else:
            self.calculated |= self._is_formula
        if value and (unit := self._units.get(self._cell.get("s", "0"))):
            self.marks.units[place] = unit
