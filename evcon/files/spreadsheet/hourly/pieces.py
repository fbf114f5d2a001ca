"""One table's values as periods: from one or several columns, with regions in rows, a row a day or a year a column."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.hourly.clock import (
    MINUTES_PER_DAY,
    TIME_PARTS,
    TimeColumn,
    carried_down,
    day_of,
    read_times,
)
from evcon.files.spreadsheet.hourly.collecting import Collected, check_day_totals, check_totals, collect
from evcon.files.spreadsheet.hourly.columns import LOAD, day_columns, load_columns
from evcon.files.spreadsheet.hourly.periods import Periods, periods_of
from evcon.files.spreadsheet.hourly.regions import Key, key_columns, refuse_regions_in_turn
from evcon.files.spreadsheet.numbers import is_sum_of
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import year_in
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints, check_load_points
from evcon.model.progress import Monitor

_CELLS_AT_ONCE = 4_000_000
_DAYS_BEFORE_LEAP_DAY = 59


class Piece(NamedTuple):
    """A stretch of time: a file's, or one of its years."""

    by_key: dict[Key, Periods]
    year: int | None = None


class _Points(NamedTuple):
    values: Floats
    lines: Ints
    times: dict[str, TimeColumn]
    keys: list[Key]
    """Empty if there is no key column."""

    def take(self, rows: list[int]) -> "_Points":
        times = {
            part: column._replace(cells=[column.cells[row] for row in rows]) for part, column in self.times.items()
        }
        return _Points(self.values[rows], self.lines[rows], times, self.keys and [self.keys[row] for row in rows])


def pieces_of(table: Table, monitor: Monitor) -> list[Piece]:
    loads, by_day, keyed = load_columns(table), day_columns(table), key_columns(table)
    parts = {part: headers[0] for part in TIME_PARTS if (headers := table.columns_of(part))}
    day_totals = [header for header in table.unused if header.says("totals")][: bool(by_day)]
    in_years = table.options.years_in_columns
    wanted = [*(loads if by_day or in_years else loads[:1]), *keyed, *day_totals]
    found = collect(table, wanted, list(parts.values()), len(loads) if by_day or in_years else 1, monitor)
    keys = list(zip(*(_as_first_spelled(found.cells[header]) for header in keyed), strict=True))
    times = {part: TimeColumn(header, carried_down(part, found.cells[header])) for part, header in parts.items()}
    lines = np.array(found.lines)
    if not by_day and [header.text for header in loads] != [LOAD]:
        named = (", " if in_years else " + ").join(header.text for header in loads)
        table.note(Message("import.note.columns", columns=f"{LOAD} ← {named}"))
    if by_day or in_years:
        columns = [_numbers(table, header, found.cells.pop(header), found.lines) for header in loads]
    else:
        columns = [_sum_of_columns(table, loads, found, keys, monitor)]
    table.account.settle_faults()
    for header in day_totals:
        check_day_totals(table, header, found.cells[header], np.column_stack(columns), lines)
    if by_day:
        _doubt_typical_days(table, times, lines.size)
        return [
            Piece(
                _by_key(table, _melted(table, by_day, _Points(np.column_stack(columns), lines, times, keys)), monitor)
            )
        ]
    # A month on each row tells that the rows are not hours.
    is_timed = any(part not in ("year", "month") or _runs_for_days(one.cells) for part, one in times.items())
    if not is_timed and (times or table.unused) and not table.options.columns.keys() & set(TIME_PARTS):
        table.note(Doubt("import.warning.no_time", remedy=Remedy("column", "hour=")))
    if not in_years:
        return [Piece(_by_key(table, _Points(columns[0], lines, times, keys), monitor))]
    years = [
        Piece(
            {
                key: _without_leap_day(one)
                for key, one in _by_key(table, _Points(values, lines, times, keys), monitor).items()
            },
            year_in(header.text),
        )
        for header, values in zip(loads, columns, strict=True)
    ]
    return sorted(years, key=lambda piece: piece.year or 0) if all(piece.year for piece in years) else years


def _doubt_typical_days(table: Table, times: dict[str, TimeColumn], row_count: int) -> None:
    if "month" in times and "month" not in table.options.columns and not times.keys() & {"date", "day"}:
        months = times["month"].cells
        if 2 * sum(cell != above for above, cell in pairwise(months)) >= row_count:
            remedy = Remedy("column", "month=")
            table.note(Doubt("import.warning.day_a_month", hours=row_count * HOURS_PER_DAY, remedy=remedy))


def _runs_for_days(cells: Sequence[Cell]) -> bool:
    return HOURS_PER_DAY * sum(cell != above for above, cell in pairwise(cells)) < len(cells)


def _as_first_spelled(cells: list[Cell]) -> list[str]:
    """As in the filters, case and accents make no difference."""
    first: dict[str, str] = {}
    spelled = {cell: first.setdefault(fold(cell_text(cell)), cell_text(cell)) for cell in dict.fromkeys(cells)}
    return [spelled[cell] for cell in cells]


def _numbers(table: Table, header: Header, cells: list[Cell], lines: list[int]) -> Floats:
    if table.options.fill_gaps:  # a formula that failed is an hour without a value
        cells = ["" if isinstance(cell, Broken) and cell.text else cell for cell in cells]
    return table.numbers(LOAD, header, cells, lines)


def _sum_of_columns(
    table: Table, loads: list[Header], found: Collected, keys: Sequence[Key], monitor: Monitor
) -> Floats:
    """A few columns to each pass over the file, as cells take far more memory than numbers."""
    lines, at_once = found.lines, max(1, _CELLS_AT_ONCE // len(found.lines))
    total = _numbers(table, loads[0], found.cells.pop(loads[0]), lines)
    check_totals(table, loads[0], found, total, keys)
    wholes = {loads[0]: total.copy()} if len(loads) > 1 and loads[0].says("whole") else {}
    for start in range(1, len(loads), at_once):
        cells: dict[Header, list[Cell]] = {header: [] for header in loads[start : start + at_once]}
        wanted = set(lines)
        for row in (row for line, row in table.rows(monitor) if line in wanted):
            for header, column in cells.items():
                column.append(row[header.column])
        for header, column in cells.items():
            total += (values := _numbers(table, header, column, lines))
            wholes |= {header: values} if header.says("whole") else {}
    for header, values in wholes.items():
        if is_sum_of(values, total - values):
            remedy = Remedy("column", f"{LOAD}={table.typed(header)}")
            table.note(
                Doubt(
                    "import.warning.whole_among_columns", name=header.text, mw=float(np.nanmax(values)), remedy=remedy
                )
            )
    return np.round(total, 9) if len(loads) > 1 else total


def _melted(table: Table, by_day: list[Header], days: _Points) -> _Points:
    """A row a day as a row a period."""
    periods = len(by_day)
    usual = periods if periods % 24 == 0 else periods * 24 // 25
    used = np.ones(days.values.shape, dtype=np.bool_)
    used[:, usual:] = np.nan_to_num(days.values[:, usual:]) != 0  # the 25th hour is blank or 0 on all days but one
    row, period = (index.tolist() for index in np.nonzero(used))
    points = days._replace(values=days.values[:, 0]).take(row)._replace(values=days.values[used])
    if not points.times.keys() & {"date", "day"}:
        points.times.clear()
    points.times["hour"] = TimeColumn(by_day[0], [p + 1 for p in period])
    table.note(Message("import.note.row_a_day", columns=periods))
    return points


def _by_key(table: Table, points: _Points, monitor: Monitor) -> dict[Key, Periods]:
    """Each key's times are read apart, as they may start again with each."""
    rows_of: dict[Key, list[int]] = {}
    for row, key in enumerate(points.keys):
        rows_of.setdefault(key, []).append(row)
    is_energy = {(table.unit_of(LOAD, header) or "").endswith("Wh") for header in load_columns(table)}
    found: dict[Key, Periods] = {}
    for key in sorted(rows_of) or [()]:
        values, lines, columns, _ = points.take(rows_of[key]) if key else points
        if not columns and not key:
            values, lines = _with_blank_hours(table, values, lines)
        times = read_times(table, columns, lines, monitor)
        if not found:
            refuse_regions_in_turn(table, times, lines)
        found[key] = periods_of(times, values, lines, True in is_energy, table.note)
        if len(is_energy) > 1 and found[key].step_minutes < 60:
            raise EvconError("import.energy_and_power")
    return found


def _with_blank_hours(table: Table, values: Floats, lines: Ints) -> tuple[Floats, Ints]:
    """With no time column, blank rows are missing hours, unless the rest makes whole days without them."""
    first = table.last_header_line + 1 if table.header_line else lines[0]
    if lines.size == lines[-1] - first + 1:
        return values, lines
    # A row that a filter or a remark took out is not blank.
    blank = np.setdiff1d(np.arange(first, lines[-1]), [line for line, _ in table.sheet.rows()])
    if not blank.size or lines.size % HOURS_PER_DAY == 0 or (np.diff(lines) > 1).all():
        table.account.leave_out("blank_rows", blank.tolist())
        return values, lines
    check_load_points(lines.size + blank.size)
    return np.insert(values, np.searchsorted(lines, blank), np.nan), np.union1d(lines, blank)


def _without_leap_day(year: Periods) -> Periods:
    """Beside a leap year, another's column is blank for a day: at 29 February, or at its end."""
    day = (year.minutes - year.minutes.min()) // MINUTES_PER_DAY
    for spare in (365, _DAYS_BEFORE_LEAP_DAY) if day.max() == 365 else ():
        if np.isnan(year.load_mw[day == spare]).all():
            kept = year.take(day != spare)
            is_calendar = day_of(int(year.minutes.min())).year > 1000  # then the timeline knows 29 February itself
            return (
                kept
                if is_calendar
                else replace(kept, minutes=kept.minutes - MINUTES_PER_DAY * (day[day != spare] > spare))
            )
    return year
