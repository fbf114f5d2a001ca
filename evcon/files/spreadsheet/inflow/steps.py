"""The hour, day or month of each row of an inflow, and its values in that order."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone
from typing import Any, NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.hourly.clock import (
    MINUTES_PER_DAY,
    TimeColumn,
    hour_number,
    read_days,
    read_times,
)
from evcon.files.spreadsheet.hourly.periods import periods_of
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.stamps import month_number, parse_stamp, resolve_dates
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.calendar import HOURS_PER_DAY, whole_years
from evcon.model.errors import EvconError
from evcon.model.inflow import Step
from evcon.model.load import Floats, Ints, check_load_points
from evcon.model.progress import Monitor

_UNIX_DAY = date(1970, 1, 1).toordinal()
_NUMPY_STEPS = {"hourly": "h", "daily": "D", "monthly": "M"}
_LONG_GAP_HOURS = 31 * HOURS_PER_DAY
_MONTH_OF_YEAR = re.compile(
    r"(?P<y>\d{4})[-/. m]+(?P<m>\d\d?|[a-z]{3,10})\.?|(?P<n>\d\d?|[a-z]{3,10})[-/. ]+(?:de )?(?P<z>\d{4})"
)


class Steps(NamedTuple):
    """The number of each row's hour, day or month: from 1970 if it is dated."""

    step: Step
    numbers: Ints
    is_dated: bool
    offset_minutes: int | None = None
    minute: int = 0
    """Past the hour, at which hours with an offset begin."""


def month_of(cell: Cell) -> int | None:
    """Of 2010-03, 03/2010 or Mar 2010, from 1970."""
    found = _MONTH_OF_YEAR.fullmatch(fold(cell_text(cell))) if isinstance(cell, str) else None
    month = found and month_number(found["m"] or found["n"])
    return 12 * (int(found["y"] or found["z"]) - 1970) + month - 1 if found and month and month <= 12 else None


def _as_months(ordinals: Ints) -> Ints | None:
    """If the days are one to a month."""
    months = (ordinals - _UNIX_DAY).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    is_monthly = 1 < months.size == np.unique(months).size and np.diff(np.sort(ordinals)).min() >= 20
    return months if is_monthly else None


def _dated_months(table: Table, cells: Sequence[Cell]) -> Ints | None:
    """01/02/2010 would else be read in the order that makes twelve days in a row."""
    days = [stamp.day for stamp in map(parse_stamp, cells) if stamp and stamp.day]
    for order in [table.options.date_order] if table.options.date_order else ("dmy", "mdy"):
        known = resolve_dates(days, order)[0]
        ordinals = np.array([known[day] or 0 for day in days])
        if len(days) == len(cells) and ordinals.all() and (months := _as_months(ordinals)) is not None:
            return months
    return None


def whole_numbers(column: TimeColumn, lines: Ints, values: Sequence[int | None]) -> Ints:
    if None in values:
        row = values.index(None)
        raise EvconError("import.not_a_time", value=cell_text(column.cells[row])[:40]).at(
            row=int(lines[row]), column=column.header.text
        )
    return np.array(values, dtype=np.int64)


def _by_count(table: Table, count: int) -> Steps:
    """With no times, the step is the one that makes whole years."""
    step: Step
    if whole_years(count) and not count % HOURS_PER_DAY:
        step = "hourly"
    elif not count % 365 or count in (364, 366):
        step = "daily"
    elif not count % 12:
        step = "monthly"
    else:
        raise EvconError("import.inflow.no_step", count=count)
    table.note(Doubt("import.inflow.by_count", count=count, step=Message(f"common.choice.{step}")))
    return Steps(step, np.arange(count), False)


def steps_of(table: Table, times: dict[str, TimeColumn], lines: Ints, monitor: Monitor) -> Steps:
    if "time" in times or (
        "hour" in times and (len(times) > 1 or times["hour"].header.match(table.targets["hour"])[0])
    ):
        read = read_times(table, times, lines, monitor)
        if (read.minutes % MINUTES_PER_DAY != read.minutes[0] % MINUTES_PER_DAY).any():
            periods = periods_of(read, np.zeros(lines.size), lines, False, table.note)
            if periods.step_minutes != 60:
                raise EvconError("import.inflow.step", minutes=periods.step_minutes)
            hours = (periods.minutes // 60)[np.argsort(periods.lines)]
            hours -= HOURS_PER_DAY * _UNIX_DAY if read.dated else hours.min()
            return Steps("hourly", hours, read.dated, read.offset_minutes, int(periods.minutes[0]) % 60)
        days, is_dated = read.minutes // MINUTES_PER_DAY, read.dated  # one reading a day, at the same hour
    elif "date" in times and (months := _dated_months(table, times["date"].cells)) is not None:
        return Steps("monthly", months, True)
    elif times.keys() & {"date", "day"}:
        days, is_dated = read_days(table, times, lines, monitor)
    elif column := times.get("month"):
        if month_of(column.cells[0]) is not None:
            return Steps("monthly", whole_numbers(column, lines, list(map(month_of, column.cells))), True)
        month = whole_numbers(column, lines, [hour_number(c) or month_number(cell_text(c)) for c in column.cells]) - 1
        if "year" in times:
            year = whole_numbers(times["year"], lines, list(map(hour_number, times["year"].cells)))
            return Steps(
                "monthly", 12 * (year - (1970 if year.min() > 1000 else year.min())) + month, bool(year.min() > 1000)
            )
        return Steps("monthly", month + 12 * np.cumsum(np.diff(month, prepend=0) == -11), False)
    else:
        return _by_count(table, lines.size)
    if is_dated and (months := _as_months(days)) is not None:
        return Steps("monthly", months, True)
    return Steps("daily", days - (_UNIX_DAY if is_dated else days.min()), is_dated)


def moment_of(steps: Steps, number: int) -> Any:
    return np.array(number).astype(f"datetime64[{_NUMPY_STEPS[steps.step]}]")


def start_of(steps: Steps, number: int) -> datetime | None:
    if not steps.is_dated:
        return None
    start: datetime = moment_of(steps, number).astype("datetime64[s]").item()
    if steps.offset_minutes is None or abs(steps.offset_minutes) >= MINUTES_PER_DAY:
        return start
    return start.replace(minute=steps.minute, tzinfo=timezone(timedelta(minutes=steps.offset_minutes)))


def _when(steps: Steps, number: int) -> str:
    return str(moment_of(steps, number)).replace("T", " ") if steps.is_dated else f"#{number + 1}"


def consecutive(table: Table, steps: Steps, values: Floats, lines: Ints) -> tuple[int, Floats]:
    """The first step that has a value, and the values from there to the last that has one."""
    known = np.flatnonzero(~np.isnan(values))
    if not known.size:
        raise EvconError("errors.empty_table")
    known = known[np.argsort(steps.numbers[known], kind="stable")]
    numbers, jumps = steps.numbers[known], np.diff(steps.numbers[known])
    if (differ := (jumps == 0) & (np.diff(values[known]) != 0)).any():
        place = int(differ.argmax())
        error = EvconError(
            "import.inflow.twice", when=_when(steps, int(numbers[place])), first=int(lines[known[place]])
        )
        raise error.at(row=int(lines[known[place + 1]]))
    table.account.leave_out("repeats", lines[known[1:][jumps == 0]].tolist())
    first, count = int(numbers[0]), int(numbers[-1] - numbers[0]) + 1
    check_load_points(count)
    if first > steps.numbers.min() or numbers[-1] < steps.numbers.max() or (first and not steps.is_dated):
        if first and not steps.is_dated:
            raise EvconError("import.inflow.late_start").at(row=int(lines[known[0]]))
        table.note(Message("import.inflow.blank_ends", first=_when(steps, first), last=_when(steps, int(numbers[-1]))))
    if gaps := [
        _when(steps, int(numbers[place]) + 1) + f" (×{jumps[place] - 1})" for place in np.flatnonzero(jumps > 1)
    ]:
        if not table.options.fill_gaps:
            error = EvconError("import.inflow.gaps", gaps=gaps, remedy=Remedy("fill-gaps"))
            raise error.at(row=int(lines[known[(jumps > 1).argmax() + 1]]))
        is_long = (jumps.max() - 1) * {"hourly": 1, "daily": HOURS_PER_DAY, "monthly": _LONG_GAP_HOURS}[
            steps.step
        ] > _LONG_GAP_HOURS
        table.note((Doubt if is_long else Message)("import.inflow.filled", gaps=gaps))
    table.account.rows_kept = np.unique(lines[known[np.append(True, jumps > 0)]]).size
    return first, np.interp(first + np.arange(count), numbers, values[known])
