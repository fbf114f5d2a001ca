"""When each row of a series is, from whichever time columns its table has."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean
from typing import NamedTuple, TypeVar

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.stamps import DateParts, month_number, parse_stamp, resolve_dates
from evcon.files.spreadsheet.table import Table
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.load import Ints
from evcon.model.numbers import read_number
from evcon.model.progress import Monitor

T = TypeVar("T")

TIME_PARTS = ("time", "date", "year", "month", "day", "hour", "minute")
MINUTES_PER_DAY = 1440
_HOUR_NUMBER = re.compile(r"(?:[^\W\d]{1,8}[ _.]*)?(\d{1,7}|[1-9]\d{0,2}(?:[., ]\d{3})+)(?:[.,]0{1,2})?\s*[abABhxX*]?")
_NO_OFFSET = -9999


class TimeColumn(NamedTuple):
    header: Header
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Times:
    """The minute at which each row's period is stamped. Only if `dated` do they count from the calendar's day 1."""

    minutes: Ints
    dated: bool
    offset_minutes: int | None = None
    begins: bool = False
    """Known to mark the start of each period."""
    ends: bool = False
    """Known to mark the end."""
    days_by_order: bool = False
    """Each run of hours was taken as the next day."""
    periods_by_order: bool = False
    """A day's rows, more than 24, were taken as its periods."""


def carried_down(part: str, cells: list[Cell]) -> list[Cell]:
    """A blank cell repeats the one above, as where a date is written on a day's first hour alone."""
    for row in range(1, len(cells)) if part in ("date", "year", "month", "day") else ():
        if cells[row] == "":
            cells[row] = cells[row - 1]
    return cells


def hour_number(cell: Cell) -> int | None:
    """7, 7.0, H07 or HE 7."""
    found = _HOUR_NUMBER.fullmatch(cell_text(cell))
    if found:
        return int(re.sub(r"\D", "", found[1]))
    number = read_number(cell_text(cell).replace(",", "."), "point")
    return int(number.value) if number and number.value.is_integer() and 0 <= number.value < 1e7 else None


def sniff_time_part(table: Table, header: Header) -> str | None:
    """What a column's cells show it to be, whatever it is called."""
    cells = table.sample_cells(header)[:60]
    stamps = [stamp for stamp in map(parse_stamp, cells) if stamp]
    if 2 * len(stamps) <= len(cells):
        return None
    if not any(stamp.day for stamp in stamps):
        return "hour"
    timed = any(stamp.minute for stamp in stamps) or (
        not is_number(cells[0]) and len({s.day for s in stamps}) == len(stamps) == 1
    )
    return "time" if timed else "date"


class _Reader:
    def __init__(self, table: Table, columns: dict[str, TimeColumn], lines: Ints, monitor: Monitor) -> None:
        self.table, self.columns, self.lines, self.monitor = table, columns, lines, monitor

    def refusal(self, part: str, row: int) -> EvconError:
        header, cells = self.columns[part]
        cell = cells[row]
        error = (
            cell.refusal() if isinstance(cell, Broken) else EvconError("import.not_a_time", value=cell_text(cell)[:40])
        )
        return error.at(row=int(self.lines[row]), column=header.text)

    def parsed(self, part: str, parse: Callable[[Cell], T | None]) -> list[T]:
        values: list[T] = []
        known: dict[Cell, T | None] = {}
        for row, cell in enumerate(self.columns[part].cells):
            if row % 20_000 == 0:
                self.monitor.advance("times", row, len(self.lines))
            value = known.get(cell)
            if value is None:
                value = parse(cell)
                if len(known) < 50_000:
                    known[cell] = value
            if value is None:
                raise self.refusal(part, row)
            values.append(value)
        return values

    def whole(self, part: str) -> Ints:
        parse = (lambda cell: hour_number(cell) or month_number(cell_text(cell))) if part == "month" else hour_number
        return np.array(self.parsed(part, parse), dtype=np.int64)

    def ordinals(self, part: str, days: Sequence[DateParts | None]) -> Ints:
        try:
            known, inferred = resolve_dates(filter(None, days), self.table.options.date_order)
        except EvconError as error:
            raise error.at(column=self.columns[part].header.text) from None
        ordinals = np.array([(day and known[day]) or 0 for day in days], dtype=np.int64)
        if not ordinals.all():
            raise self.refusal(part, int(ordinals.argmin()))
        if inferred:
            self.table.note(Message(f"import.note.order_{inferred}"))
        return ordinals

    def stamps(self, part: str) -> tuple[list[DateParts | None], Ints, Ints, bool]:
        """Days, minutes, offsets, and whether they are intervals."""
        stamps = self.parsed(part, parse_stamp)
        minutes = np.array([stamp.minute or 0 for stamp in stamps], dtype=np.int64)
        offsets = np.array(
            [_NO_OFFSET if s.offset_minutes is None else s.offset_minutes for s in stamps], dtype=np.int64
        )
        return [stamp.day for stamp in stamps], minutes, offsets, any(stamp.begins for stamp in stamps)

    def days(self) -> tuple[Ints | None, bool]:
        """Each row's day, and whether those are real dates."""
        if "date" in self.columns:
            return self.ordinals("date", self.stamps("date")[0]), True
        if "day" not in self.columns:
            return None, False
        day = self.whole("day")
        year = self.whole("year") if "year" in self.columns else None
        if "month" not in self.columns:
            if year is None:
                return day, False
            return self.ordinals("year", [(int(y), 1, 1, "ymd") for y in year]) + day - 1, True
        month = self.whole("month")
        dated = year is not None
        if year is None:
            leap = bool(((month == 2) & (day == 29)).any())
            year = np.cumsum(np.diff(month, prepend=month[0]) == -11) + (
                2001 if not leap else 2000 if month[0] <= 2 else 1999
            )
        parts = zip(year.tolist(), month.tolist(), day.tolist(), strict=True)
        return self.ordinals("day", [(*numbers, "ymd") for numbers in parts]), dated

    def times(self) -> Times:
        if "time" in self.columns:
            days, minutes, offsets, begins = self.stamps("time")
            return _in_one_zone(self.ordinals("time", days) * MINUTES_PER_DAY + minutes, offsets, True, begins)
        day, dated = self.days()
        if "hour" not in self.columns:
            return self._in_file_order(day, dated)
        if fmean(hour_number(cell) is not None for cell in self.columns["hour"].cells[:50]) > 0.8:
            minutes, begins = self._numbered_periods(day is not None)
            offsets = np.full(minutes.size, _NO_OFFSET)
        else:
            _, minutes, offsets, begins = self.stamps("hour")
        cycles = False
        if day is None and "year" in self.columns and minutes.max() > 25 * 60:  # the hours of each year
            day, dated = self.ordinals("year", [(year, 1, 1, "ymd") for year in self.whole("year").tolist()]), True
        elif day is None:
            cycles = bool(minutes.max() <= MINUTES_PER_DAY and (np.diff(minutes) <= -20 * 60).any())
            day = np.cumsum(np.diff(minutes, prepend=minutes[0]) < -12 * 60) if cycles else np.zeros_like(minutes)
        times = _in_one_zone(day * MINUTES_PER_DAY + minutes, offsets, dated, begins)
        ends = not begins and bool(minutes.min() > 0 and minutes.max() >= MINUTES_PER_DAY)
        return replace(times, ends=ends, days_by_order=cycles)

    def _numbered_periods(self, by_day: bool) -> tuple[Ints, bool]:
        number = self.whole("hour")
        if "minute" in self.columns:
            minute = self.whole("minute")
            quarters = set(minute.tolist()) == {1, 2, 3, 4}
            from_one = number.min() == 1 and number.max() >= 24 and (quarters or minute[number >= 24].any())
            return (number - from_one) * 60 + ((minute - 1) * 15 if quarters else minute), quarters
        highest = int(number.max())
        if by_day and highest in (2300, 2330, 2345, 2400) and not (number % 100 % 15).any():
            return number // 100 * 60 + number % 100, False
        length = 60
        if by_day or (number == number[0]).sum() > 1:
            length = next((size for size in (60, 30, 15, 10, 5) if highest <= 25 * 60 // size), 60)
            if length != 60 and not 23 * 60 <= (highest + 1) * length <= 26 * 60:
                length = 60
        if by_day and highest * length > 25 * 60:  # the hours of the year, beside a date
            return (number - number.min()) % 24 * 60, True
        return (number - (number.min() > 0)) * length, True

    def _in_file_order(self, day: Ints | None, dated: bool) -> Times:
        """Without an hour, a day's rows are its periods in order."""
        if day is None:
            return Times(np.arange(len(self.lines), dtype=np.int64) * 60, False, begins=True)
        order = np.argsort(day, kind="stable")
        _, first, counts = np.unique(day[order], return_index=True, return_counts=True)
        usual = int(np.median(counts))
        if usual % 24 or MINUTES_PER_DAY % usual:
            raise EvconError("import.no_hour_column", count=usual)
        place = np.empty_like(day)
        place[order] = np.arange(day.size) - np.repeat(first, counts)
        return Times(
            day * MINUTES_PER_DAY + place * (MINUTES_PER_DAY // usual), dated, begins=True, periods_by_order=usual > 24
        )


def _in_one_zone(minutes: Ints, offsets: Ints, dated: bool, begins: bool) -> Times:
    """Stamps that carry an offset are all put in that of the earliest."""
    if (offsets == _NO_OFFSET).any():
        return Times(minutes, dated, begins=begins)
    offset = int(offsets[(minutes - offsets).argmin()])
    return Times(minutes - offsets + offset, dated, offset, begins)


def read_times(table: Table, columns: dict[str, TimeColumn], lines: Ints, monitor: Monitor) -> Times:
    times = _Reader(table, columns, lines, monitor).times()
    stamped = columns.get("time") or columns.get("hour")
    return replace(times, ends=True) if stamped and stamped.header.says("ending") and not times.begins else times


def read_days(table: Table, columns: dict[str, TimeColumn], lines: Ints, monitor: Monitor) -> tuple[Ints, bool]:
    """Of a table that has a date or a day: each row's, and whether those are real dates."""
    days, dated = _Reader(table, columns, lines, monitor).days()
    assert days is not None
    return days, dated


def day_of(minute: int) -> date:
    return date.fromordinal(max(1, minute // MINUTES_PER_DAY))
