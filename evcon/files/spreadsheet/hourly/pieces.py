"""One table's values as periods: from one or several columns, with regions or years in rows, or periods in columns."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.headers import Header, find_header
from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, Times, read_times
from evcon.files.spreadsheet.hourly.collecting import Collected, check_day_totals, collect, years_above
from evcon.files.spreadsheet.hourly.columns import value_columns
from evcon.files.spreadsheet.hourly.parts import LOAD, TIME_PARTS, Across, across, field_of
from evcon.files.spreadsheet.hourly.periods import Periods, periods_of
from evcon.files.spreadsheet.hourly.points import Points, TimeColumn
from evcon.files.spreadsheet.hourly.regions import Key, as_first_spelled, key_columns, open_columns, question_keys
from evcon.files.spreadsheet.hourly.values import Measure, blank_bad_cells, column_values, sum_of_columns
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import year_in
from evcon.files.spreadsheet.stamps import year_number
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.errors import EvconError
from evcon.model.load import Floats, check_load_points
from evcon.model.progress import Monitor

_DAYS_BEFORE_LEAP_DAY = 59


class Piece(NamedTuple):
    """A stretch of time: a file's, or one of its years."""

    by_key: dict[Key, Periods]
    year: int | None = None


def pieces_of(table: Table, measure: Measure, monitor: Monitor) -> list[Piece]:
    options, headers, wide = table.options, value_columns(table), across(table)
    parts = {part: named[0] for part in TIME_PARTS if (named := table.columns_of(part))}
    by_year = find_header(table.headers, options.years_by) if options.years_by else None
    # Days, weeks or months of years in a row make one calendar; else the years are laid end to end.
    takes_years = bool(parts or wide) and not {*parts, wide and wide.part} & {"time", "date", "year", "hour"}
    years = [year_in(header.text) for header in headers]
    if options.years_in_columns and takes_years and _are_in_a_row(years):
        wide = Across("year", headers, list(years))
    labels = [by_year, *key_columns(table)] if by_year else key_columns(table)
    found, columns = _read_columns(table, measure, parts, labels, wide, monitor)
    times = {part: TimeColumn(header, found.cells[header]) for part, header in parts.items()}
    if by_year and takes_years and _are_in_a_row(list(map(year_number, set(found.cells[by_year])))):
        times["year"], by_year, labels = TimeColumn(by_year, found.cells[by_year]), None, labels[1:]
    elif wide and takes_years and wide.part != "year" and not by_year and (above := years_above(table, found.lines)):
        times["year"] = TimeColumn(headers[0], above)
    keys = list(zip(*(as_first_spelled(found.cells[h]) for h in labels), strict=True))
    layers = [Points(values, np.array(found.lines), times) for values in columns]
    if wide:
        points, rows = _melted(table, wide, layers)
        layers, keys = [points], keys and [keys[row] for row in rows]
    totals = {measure.unit_of(table, header).is_total for header in headers}
    pieces = [_by_key(table, _with_telling_times(table, points), keys, totals, monitor) for points in layers]
    if by_year:
        names = list(dict.fromkeys(key[0] for key in keys))
        pieces = [{key[1:]: one for key, one in pieces[0].items() if key[0] == name} for name in names]
        years = list(map(year_number, names))
    elif wide or not options.years_in_columns:
        return [Piece(pieces[0])]
    in_turn = [
        Piece({k: _without_leap_day(one) for k, one in p.items()}, y) for p, y in zip(pieces, years, strict=True)
    ]
    return sorted(in_turn, key=lambda piece: piece.year or 0) if all(years) else in_turn


def _read_columns(
    table: Table,
    measure: Measure,
    parts: dict[str, Header],
    labels: list[Header],
    wide: Across | None,
    monitor: Monitor,
) -> tuple[Collected, list[Floats]]:
    """Columns that are periods or years stay apart; any others are added up."""
    field, headers = field_of(table), value_columns(table)
    if not wide and [header.text for header in headers] != [field]:
        named = (", " if table.options.years_in_columns else " + ").join(header.text for header in headers)
        table.note(Message("import.note.columns", columns=Message("import.note.column_for", field=field, header=named)))
    if not (wide or table.options.years_in_columns):
        found = collect(table, [headers[0], *labels], parts, 1, monitor)
        return found, [sum_of_columns(table, measure, headers, found, bool(labels), monitor)]
    day_totals = [h for h in table.unused if h.says("totals") and wide and wide.part == "hour"][:1]
    found = collect(table, [*headers, *labels, *day_totals], parts, len(headers), monitor)
    if table.options.skip_bad_rows:
        blank_bad_cells(table, headers, found)
    columns = [column_values(table, measure, header, found.cells.pop(header), found.lines) for header in headers]
    for header in day_totals:
        check_day_totals(table, header, found.cells[header], np.column_stack(columns), found.lines)
    return found, columns


def _are_in_a_row(years: Sequence[int | None]) -> bool:
    return all(years) and bool((np.diff(sorted(filter(None, years))) == 1).all())


def _with_telling_times(table: Table, points: Points) -> Points:
    """A month or a week that stays for many rows does not tell their time. Without days, hours may be typical ones."""
    times, chosen = points.times, table.options.columns
    if times.keys() & {"time", "date", "day"}:
        return points
    runs = {part: len(list(groupby(times[part].cells))) for part in ("month", "week") if part in times}
    if "hour" in times and "month" not in chosen and 2 * HOURS_PER_DAY * runs.get("month", 0) > points.lines.size > 25:
        table.note(Doubt("import.warning.day_a_month", hours=points.lines.size, remedy=Remedy("column", "month=")))
    lasting = {part for part, count in runs.items() if HOURS_PER_DAY * count <= points.lines.size}
    may_be_keyed = field_of(table) != LOAD and open_columns(table)
    return points if may_be_keyed else points._replace(times={part: times[part] for part in times.keys() - lasting})


def _melted(table: Table, wide: Across, columns: list[Points]) -> tuple[Points, list[int]]:
    """A point for each cell, and the row of each."""
    values, count = np.column_stack([column.values for column in columns]), len(columns)
    used = np.ones(values.shape, dtype=np.bool_)
    if wide.part == "hour" and count % 24:  # the 25th hour is blank or 0 on all days but one
        used[:, count * 24 // 25 :] = np.nan_to_num(values[:, count * 24 // 25 :]) != 0
    are_longer = wide.part in ("year", "date")  # then each column is read downwards
    rows, places = (index.tolist() for index in (np.nonzero(used.T)[::-1] if are_longer else np.nonzero(used)))
    points = columns[0].take(rows)._replace(values=values[rows, places])
    points.times[wide.part] = TimeColumn(wide.headers[0], [wide.cells[place] for place in places])
    first, last = wide.headers[0].text, wide.headers[-1].text
    table.note(Message(f"timeline.note.across.{wide.part}", count=count, first=first, last=last))
    return points, rows


def _by_key(table: Table, points: Points, keys: list[Key], totals: set[bool], monitor: Monitor) -> dict[Key, Periods]:
    """Each key's times are read apart, as they may start again with each."""
    rows_of: dict[Key, list[int]] = {}
    for row, key in enumerate(keys):
        rows_of.setdefault(key, []).append(row)
    found: dict[Key, Periods] = {}
    for key in sorted(rows_of) or [()]:
        own = points.take(rows_of[key]) if key else points if points.times else _with_blank_rows(table, points)
        times, own = read_times(table, own, monitor)
        if not found:
            question_keys(table, times, own.lines)
            _doubt_unread_time(table, times)
        found[key] = periods_of(table, times, own, True in totals)
        if len(totals) > 1 and found[key].step_minutes != 60:
            raise EvconError("timeline.error.two_units", field=field_of(table))
    return found


def _doubt_unread_time(table: Table, times: Times) -> None:
    options, unread = table.options, [one for one in open_columns(table) if one not in table.filters.headers]
    if options.columns.keys() & set(TIME_PARTS) or "time" in options.units:
        return
    if unread and times.by_order in ("rows", "periods") and field_of(table) == LOAD:
        table.note(Doubt("import.warning.no_time", remedy=Remedy("column", "hour=")))
    elif years := [h for h in unread if not (times.dated or h.unit) and all(map(year_number, table.sample_cells(h)))]:
        take, ignore = Remedy("column", f"year={table.typed(years[0])}"), Remedy("ignore", table.typed(years[0]))
        table.note(Doubt("timeline.warning.unread_years", column=years[0].text, take=take, ignore=ignore))


def _with_blank_rows(table: Table, points: Points) -> Points:
    """With no time column, blank rows are missing values, unless the rest makes whole days or years without them."""
    values, lines, _ = points
    first = table.last_header_line + 1 if table.header_line else lines[0]
    if lines.size == lines[-1] - first + 1:
        return points
    # A row that a filter or a remark took out is not blank.
    blank = np.setdiff1d(np.arange(first, lines[-1]), [line for line, _ in table.sheet.rows()])
    wholes = [HOURS_PER_DAY] if field_of(table) == LOAD else [12, 52, 365]
    if not blank.size or any(lines.size % count == 0 for count in wholes) or (np.diff(lines) > 1).all():
        table.account.leave_out("blank_rows", blank.tolist())
        return points
    check_load_points(lines.size + blank.size)
    return Points(np.insert(values, np.searchsorted(lines, blank), np.nan), np.union1d(lines, blank), {})


def _without_leap_day(year: Periods) -> Periods:
    """Beside a leap year, another's column is blank for a day: at 29 February, or at its end."""
    day = (year.minutes - year.minutes.min()) // MINUTES_PER_DAY
    for spare in (365, _DAYS_BEFORE_LEAP_DAY) if day.max() == 365 else ():
        if np.isnan(year.values[day == spare]).all():
            kept = year.take(day != spare)
            is_known = year.dated and year.step_minutes <= 60  # to the timeline, which follows the clock too
            return (
                kept
                if is_known
                else replace(kept, minutes=kept.minutes - MINUTES_PER_DAY * (day[day != spare] > spare))
            )
    return year
