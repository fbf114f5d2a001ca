"""What a sheet's bare values leave out: units in formats, errors, and merged ranges."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from evcon.files.spreadsheet.cells import Broken, Cell, Quantity, filled
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_CELLS
from evcon.model.units import unit_named

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


class Span(NamedTuple):
    """The rows of a merged range, in the column that holds its value."""

    first_row: int
    last_row: int
    column: int


def check_extent(rows: int, columns: int) -> None:
    """A sheet is laid out as a rectangle, so one stray cell far away would take gigabytes."""
    if rows * columns > MAX_CELLS:
        raise EvconError("import.too_many_cells", limit=f"{MAX_CELLS:,}", rows=rows, columns=columns)


def unit_of_format(code: str) -> str:
    """The unit of the stored value: 0% shows a share times 100, while 0"%" and 0 "kW" only add their text."""
    code = code.partition(";")[0]
    if "%" in _LITERAL.sub("", code):
        return "pu"
    return unit_named("".join(quoted or escaped for quoted, escaped in _LITERAL.findall(code))) or ""


@dataclass
class Marks:
    """Places are (row, column), from 0."""

    units: dict[tuple[int, int], str] = field(default_factory=dict)
    broken: dict[tuple[int, int], Broken] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)

    def applied(self, rows: list[list[Cell]]) -> list[list[Cell]]:
        for (row, column), unit in self.units.items():
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
                rows[row][column] = Quantity(rows[row][column], unit)
        if self.broken:
            check_extent(*(1 + max(places) for places in zip(*self.broken, strict=True)))
        for (row, column), broken in self.broken.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            _put(rows[row], column, broken)
        self._spread(rows)
        return rows

    def _spread(self, rows: list[list[Cell]]) -> None:
        """A merged value holds for each of its rows. One with nothing of its own only makes the row above taller."""
        has_own = [bool(filled(cells)) for cells in rows] if self.merged else []
        check_extent(sum(min(last, len(rows)) - first for first, last, _ in self.merged), 1)
        for first, last, column in self.merged:
            if first < len(rows) and column < len(rows[first]):
                value = rows[first][column]
                if type(value) in (int, float, Quantity):
                    value = Quantity(value, getattr(value, "unit", ""), repeats=True)
                for row in range(first + 1, min(last + 1, len(rows))):
                    if has_own[row]:
                        _put(rows[row], column, value)


def _put(cells: list[Cell], column: int, value: Cell) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = value
