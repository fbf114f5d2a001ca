"""An hourly series from a table: one or several columns, regions in rows, or a row a day."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text
from evcon.files.spreadsheet.clock import TIME_PARTS, TimeColumn, Times, read_times
from evcon.files.spreadsheet.headers import Header, find_header
from evcon.files.spreadsheet.numbers import is_blank
from evcon.files.spreadsheet.series_columns import LOAD, day_columns
from evcon.files.spreadsheet.sheet import check_row_count
from evcon.files.spreadsheet.table import Table
from evcon.files.spreadsheet.timeline import Series, Timeline
from evcon.locale import Doubt, Message, Words
from evcon.model.calendar import HOURS_PER_DAY, whole_years
from evcon.model.errors import EvconError
from evcon.model.load import Floats, HourlyLoad, check_load_points
from evcon.model.progress import SILENT, Monitor

_CELLS_AT_ONCE = 4_000_000


def read_series(table: Table, monitor: Monitor) -> HourlyLoad:
    loads, by_day = table.columns_of(LOAD), day_columns(table)
    if not loads:
        raise table.no_column_for(LOAD)
    parts = {part: headers[0] for part in TIME_PARTS if (headers := table.columns_of(part))}
    region = _region_column(table)
    cells: dict[Header, list[Cell]] = {
        header: [] for header in (*(by_day or loads[:1]), *parts.values(), *filter(None, [region]))
    }
    lines = _collect(table, cells, parts, len(by_day) or 1, monitor)

    times_of = {part: TimeColumn(header, cells[header]) for part, header in parts.items()}
    groups = [cell_text(cell) for cell in cells[region]] if region else []
    if by_day:
        values, lines, times_of, groups = _melt(table, by_day, cells, lines, times_of, groups)
    else:
        values = table.numbers(LOAD, loads[0], cells[loads[0]], lines)
        cells[loads[0]] = []
        values += _sum_columns(table, loads[1:], lines, monitor)
        if [header.text for header in loads] != [LOAD]:
            table.note(Message("import.note.columns", columns=f"{LOAD} ← " + " + ".join(h.text for h in loads)))
    unused = table.note_unused([*cells, *loads])
    if not times_of:
        if unused:
            table.note(Doubt("import.warning.no_time"))
        values, lines = _with_blank_hours(table, values, lines)
    series = _sum_regions(table, read_times(table, times_of, lines, monitor), values, lines, groups)
    return _finish(table, series, loads)


def _collect(
    table: Table, cells: dict[Header, list[Cell]], parts: dict[str, Header], points_per_row: int, monitor: Monitor
) -> list[int]:
    """Keep the wanted columns. Rows at the end that have no time are totals, whatever they are called."""
    lines = []
    for line, row in table.rows(monitor):
        lines.append(line)
        check_row_count(len(lines) * points_per_row)
        for header, column in cells.items():
            column.append(row[header.column])
    untimed: list[int] = []
    while parts and lines and len(untimed) < 10 and not any(_is_time(cells[h][-1]) for h in parts.values()):
        untimed.append(lines.pop())
        for column in cells.values():
            column.pop()
    if untimed:
        table.note(Message("import.note.totals", rows=untimed[::-1]))
    check_load_points(len(lines))
    return lines


def _is_time(cell: Cell) -> bool:
    text = cell_text(cell)
    return isinstance(cell, Broken) or (bool(re.search(r"\d", text)) and not text.lower().startswith("total"))


def _sum_columns(table: Table, headers: list[Header], lines: list[int], monitor: Monitor) -> Floats:
    """A few columns to each pass over the file, as cells take far more memory than numbers."""
    total, at_once = np.zeros(len(lines)), max(1, _CELLS_AT_ONCE // len(lines))
    for start in range(0, len(headers), at_once):
        cells: dict[Header, list[Cell]] = {header: [] for header in headers[start : start + at_once]}
        for _, row in islice(table.rows(monitor), len(lines)):
            for header, column in cells.items():
                column.append(row[header.column])
        for header, column in cells.items():
            total += table.numbers(LOAD, header, column, lines)
    return total


def _with_blank_hours(table: Table, values: Floats, lines: list[int]) -> tuple[Floats, list[int]]:
    """With no time column, blank rows are missing hours, unless the rest makes whole days without them."""
    first = table.last_header_line + 1 if table.header_line else lines[0]
    if len(lines) == lines[-1] - first + 1:
        return values, lines
    # A row that a filter or a remark took out is not blank.
    blank = np.setdiff1d(np.arange(first, lines[-1]), [line for line, _ in table.sheet.rows()]).tolist()
    if not blank:
        return values, lines
    if len(lines) % HOURS_PER_DAY == 0 or (np.diff(lines) > 1).all():
        table.note(Message("import.note.blank_rows", rows=blank))
        return values, lines
    check_load_points(len(lines) + len(blank))
    return np.insert(values, np.searchsorted(lines, blank), np.nan), sorted(lines + blank)


def _region_column(table: Table) -> Header | None:
    """The column to sum over: the one the user named, or one for which several values were asked."""
    if table.options.sum_by:
        return find_header(table.headers, table.options.sum_by)
    timed = {header for part in TIME_PARTS for header in table.columns_of(part)}
    asked = [find_header(table.headers, text) for text, _ in table.options.only]
    return next((header for header in asked if asked.count(header) > 1 and header not in timed), None)


def _melt(
    table: Table,
    by_day: list[Header],
    cells: dict[Header, list[Cell]],
    lines: list[int],
    times_of: dict[str, TimeColumn],
    groups: list[str],
) -> tuple[Floats, list[int], dict[str, TimeColumn], list[str]]:
    """A row a day as a row a period."""
    values = np.column_stack([table.numbers(LOAD, header, cells[header], lines) for header in by_day])
    periods = len(by_day)
    usual = periods if periods % 24 == 0 else periods * 24 // 25
    used = np.ones(values.shape, dtype=np.bool_)
    used[:, usual:] = np.nan_to_num(values[:, usual:]) != 0  # the 25th hour is blank or 0 on all days but one
    row, period = (index.tolist() for index in np.nonzero(used))
    melted = {part: TimeColumn(column.header, [column.cells[r] for r in row]) for part, column in times_of.items()}
    if not melted.keys() & {"date", "day"}:
        melted = {"day": TimeColumn(by_day[0], [r + 1 for r in row])}
    melted["hour"] = TimeColumn(by_day[0], [p + 1 for p in period])
    table.note(Message("import.note.row_a_day", columns=periods))
    return values[used], [lines[r] for r in row], melted, groups and [groups[r] for r in row]


def _sum_regions(table: Table, times: Times, values: Floats, lines: list[int], groups: list[str]) -> Series:
    def repeated(twice: Sequence[int], when: Words) -> EvconError:
        rows = list(islice((cells for line, cells in table.rows(SILENT) if line in twice), len(twice)))
        used = {header for guess in table.guesses.values() for header in guess.headers}
        for header in sorted(table.headers, key=table.is_numeric):
            names = sorted({cell_text(cells[header.column]) for cells in rows})
            labels = not table.is_numeric(header) or len(set(table.sample_cells(header))) <= len(rows)
            if header not in used and len(names) == len(rows) > 1 and labels and not any(map(is_blank, names)):
                return EvconError("import.regions_in_rows", when=when, header=header.text, known=names).at(row=twice[1])
        return EvconError("import.repeated_time", when=when, first=twice[0]).at(row=twice[-1])

    names, group = np.unique(groups, return_inverse=True) if groups else (np.array([""]), np.zeros(len(lines)))
    found = []
    for number in range(names.size):
        rows = np.flatnonzero(group == number)
        timeline = Timeline(times.take(rows), values[rows], np.array(lines)[rows], table.note)
        found.append(timeline.hourly(table.options.fill_gaps, repeated))
        if (found[-1].start, found[-1].values.size) != (found[0].start, found[0].values.size):
            raise EvconError("import.regions_differ", one=str(names[0]), other=str(names[number]))
    if names.size > 1:
        table.note(Message("import.note.regions_summed", regions=names.tolist()))
    return found[0]._replace(values=np.sum([series.values for series in found], axis=0))


def _finish(table: Table, series: Series, loads: list[Header]) -> HourlyLoad:
    values = series.values
    if series.step_minutes < 60:
        energy = {(table.unit_of(LOAD, header) or "").endswith("Wh") for header in loads}
        if len(energy) > 1:
            raise EvconError("import.energy_and_power")
        values = values * (60 / series.step_minutes) if True in energy else values
        table.note(
            Message("import.note.summed" if True in energy else "import.note.averaged", step=series.step_minutes)
        )
    if series.step_minutes < 60 or len(loads) > 1:
        values = np.round(values, 9)  # sums and means leave noise in the last digits
    load = HourlyLoad(load_mw=values, start=series.start)
    if negative := int((values < 0).sum()):
        table.note(Doubt("import.warning.negative", count=negative))
    if not whole_years(load.hours):
        table.note(Message("import.note.not_a_year", hours=load.hours))
    if series.start and series.start.hour:
        table.note(Message("import.note.not_midnight", hour=series.start.hour))
    return load
