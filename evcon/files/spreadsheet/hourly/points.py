"""The values of a series with the cells of their times, and the rows whose time cannot be read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.stamps import (
    hour_number,
    month_number,
    year_number,
)
from evcon.files.spreadsheet.table import Table
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

T = TypeVar("T")


class TimeColumn(NamedTuple):
    header: Header
    cells: Sequence[Cell]


class Points(NamedTuple):
    values: Floats
    lines: Ints
    times: dict[str, TimeColumn]

    def take(self, rows: list[int]) -> "Points":
        times = {part: TimeColumn(header, [cells[row] for row in rows]) for part, (header, cells) in self.times.items()}
        return Points(self.values[rows], self.lines[rows], times)


class UnfitError(Exception):
    """The rows whose time cannot be read; or that name a day which the calendar lacks, if `are_padding`."""

    def __init__(self, part: str, rows: Ints, are_padding: bool) -> None:
        self.part, self.rows, self.are_padding = part, rows, are_padding


class CellReader:
    """Parses a time column, and gives up on the rows that do not fit."""

    def __init__(self, table: Table, points: Points, monitor: Monitor) -> None:
        self.table, self.points, self.columns, self.monitor = table, points, points.times, monitor

    def check(self, part: str, fits: np.typing.NDArray[np.bool_], are_padding: bool = False) -> None:
        if not fits.all():
            raise UnfitError(part, np.flatnonzero(~fits), are_padding)

    def parsed(self, part: str, parse: Callable[[Cell], T | None]) -> list[T]:
        values, unfit = list[T](), list[int]()
        known: dict[Cell, T | None] = {}
        for row, cell in enumerate(self.columns[part].cells):
            if row % 20_000 == 0:
                self.monitor.advance("times", row, self.points.lines.size)
            if (value := known.get(cell)) is None:
                value = parse(cell)
                if len(known) < 50_000:
                    known[cell] = value
            if value is None:
                unfit.append(row)
            else:
                values.append(value)
        if unfit:
            raise UnfitError(part, np.array(unfit), are_padding=False)
        return values

    def whole(self, part: str) -> Ints:
        other = {"month": lambda cell: month_number(cell_text(cell)), "year": year_number}.get(part, lambda _: None)
        return np.array(self.parsed(part, lambda cell: other(cell) or hour_number(cell)), dtype=np.int64)


def without_unfit(table: Table, points: Points, unfit: UnfitError) -> Points:
    (header, cells), is_mostly = points.times[unfit.part], 2 * unfit.rows.size > points.lines.size
    for row in unfit.rows.tolist():
        cell, value, line = cells[row], points.values[row], int(points.lines[row])
        is_empty = not np.nan_to_num(value) if unfit.are_padding else np.isnan(value) and not cell_text(cell)
        error = (
            cell.refusal() if isinstance(cell, Broken) else EvconError("import.not_a_time", value=cell_text(cell)[:40])
        )
        if is_mostly:
            remedy = Remedy("column", f"{unfit.part}=")
            raise EvconError("timeline.error.or_no_column", told=error.message, remedy=remedy).at(
                row=line, column=header.text
            )
        if not is_empty:
            table.account.fault(line, error.at(column=header.text))
        elif unfit.are_padding:
            table.note(Message("timeline.note.padding"))
    return points.take(np.setdiff1d(np.arange(points.lines.size), unfit.rows).tolist())
