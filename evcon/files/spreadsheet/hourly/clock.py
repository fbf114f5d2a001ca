"""When each row of a series is, from whichever time columns its table has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.hourly.parts import LOAD, field_of
from evcon.files.spreadsheet.hourly.points import CellReader, Points, UnfitError, without_unfit
from evcon.files.spreadsheet.options import Remedy, Rows
from evcon.files.spreadsheet.stamps import (
    DateParts,
    hour_number,
    offset_in,
    parse_period,
    parse_stamp,
    resolve_dates,
    year_number,
)
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.calendar import DAYS_PER_YEAR, WEEKS_PER_YEAR, whole_years
from evcon.model.errors import EvconError, at_place
from evcon.model.load import Ints
from evcon.model.progress import Monitor
from evcon.model.units import unit_named

MINUTES_PER_DAY = 1440
MONTH, WEEK = (DAYS_PER_YEAR * MINUTES_PER_DAY // count for count in (12, WEEKS_PER_YEAR))
PER_YEAR = {MONTH: 12, WEEK: WEEKS_PER_YEAR}
"""Steps that start anew with each year. They are counted at their mean length in minutes, from the year 0."""
STEP_NAMES = {60: "hourly", MINUTES_PER_DAY: "daily", WEEK: "weekly", MONTH: "monthly"}
_TYPED_STEPS = {"min": 1, "h": 60, "d": MINUTES_PER_DAY, "wk": WEEK, "month": MONTH, "mes": MONTH}
_NO_OFFSET = -9999


@dataclass(frozen=True)
class Times:
    """The minute at which each row's period is stamped: from the calendar's day 1 if `dated`, else from New Year."""

    minutes: Ints
    dated: bool
    offset_minutes: int | None = None
    begins: bool = False
    """Known to mark the start of each period."""
    ends: bool = False
    """Known to mark the end."""
    by_order: str | None = None
    """What only the order of the rows tells: the "days" of runs of hours, the "periods" of a day, or all "rows"."""
    step_minutes: int | None = None
    """If it is known without measuring."""


def typed_step_minutes(table: Table) -> int | None:
    if not (typed := table.options.units.get("time")):
        return None
    found = re.fullmatch(r"([1-9]\d{0,2})? ?([a-z]+)", fold(typed).strip())
    unit = found and _TYPED_STEPS.get(unit_named(found[2]) or found[2])
    if not found or not unit or (unit in PER_YEAR and int(found[1] or 1) > 1):
        raise EvconError("import.wrong_unit", unit=typed, field="time", known="30min, 1h, 3h, 1d, 1wk, 1month")
    return int(found[1] or 1) * unit


def _places_within(groups: Ints) -> tuple[Ints, int]:
    """Each row's place among those of its day or year, and how many there usually are."""
    order = np.argsort(groups, kind="stable")
    _, first, counts = np.unique(groups[order], return_index=True, return_counts=True)
    places = np.empty_like(groups)
    places[order] = np.arange(groups.size) - np.repeat(first, counts)
    return places, int(np.sort(counts)[counts.size // 2])


def _new_years(years: Ints, step: int | None = None) -> Ints:
    if step in PER_YEAR:
        return years * PER_YEAR[step] * step
    days = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
    return (days + date(1970, 1, 1).toordinal()) * MINUTES_PER_DAY


class _Reader(CellReader):
    def __init__(self, table: Table, points: Points, monitor: Monitor) -> None:
        super().__init__(table, points, monitor)
        self.is_load, typed = field_of(table) == LOAD, table.options.defaults.get("year")
        self.first_year = year_number(typed) if typed else None
        if typed and not self.first_year:
            raise EvconError("timeline.error.not_a_year", value=typed[:40])

    def ordinals(self, part: str, days: Sequence[DateParts | None]) -> Ints:
        may_be_months = not (self.is_load or self.columns.keys() & {"time", "hour"})
        with at_place(column=self.columns[part].header.text):
            known, inferred = resolve_dates(filter(None, days), self.table.options.date_order, may_be_months)
        ordinals = np.array([(day and known[day]) or 0 for day in days], dtype=np.int64)
        self.check(part, ordinals > 0, are_padding=True)
        if inferred:
            self.table.note(Message(f"import.note.order_{inferred}"))
        return ordinals

    def stamps(self, part: str) -> tuple[list[DateParts | None], Ints, Ints, bool]:
        """Days, minutes, offsets, and whether they are intervals."""
        stamps = self.parsed(part, parse_stamp)
        minutes = np.array([stamp.minute or 0 for stamp in stamps], dtype=np.int64)
        offsets = np.array([_NO_OFFSET if s.offset_minutes is None else s.offset_minutes for s in stamps], np.int64)
        return [stamp.day for stamp in stamps], minutes, offsets, any(stamp.begins for stamp in stamps)

    def in_years(self, part: str) -> tuple[Ints, Ints, bool]:
        """Each row's year and its month or week in that, and whether the years are real."""
        if fmean(bool(parse_period(cell)) for cell in self.columns[part].cells[:400]) > 0.5:
            years, numbers = np.array([one[1:] for one in self.parsed(part, parse_period)]).T
            return years, numbers, True
        numbers, last = self.whole(part), 12 if part == "month" else WEEKS_PER_YEAR
        steps = np.diff(numbers, prepend=numbers[0])
        wraps = (steps <= 1 - last) & (np.roll(numbers, 1) <= last + 1)
        if "year" not in self.columns:
            return np.cumsum(wraps), numbers, False
        self.check(part, numbers <= last + (part == "week"))
        years, (header, cells) = self.whole("year"), self.columns["year"]
        self.check("year", years < 9000)
        turns = np.diff(years, prepend=years[0]) != 0
        first = numbers[turns.argmax()]
        if first > 1 and wraps.any() and not turns[wraps].any() and np.mean(((steps == 1) | wraps)[steps != 0]) > 0.7:
            year = int(years.min())  # a water year, which runs on past December
            if not (self.first_year or re.search(r"\d\D+\d", cell_text(cells[0]))):
                begins, ends = (Remedy("default", f"year={one}") for one in (year, year - 1))
                values = {"column": header.text, "first": int(first), "year": year, "begins": begins, "ends": ends}
                self.table.note(Doubt("timeline.warning.water_year", **values))
            years = years + (numbers < first)
        if self.first_year:
            years = years - years.min() + self.first_year
        is_dated = bool(years.min() > 1000 or "day" in self.columns)
        return years if is_dated else years - years.min(), numbers, is_dated

    def days(self) -> tuple[Ints | None, bool]:
        """The minute at which each row's day begins, and whether those are real dates."""
        if "date" in self.columns:
            days = self.stamps("date")[0]
            first = self.ordinals("date", days) * MINUTES_PER_DAY
            if "day" not in self.columns:
                return first, True
            dates = [day_of(minute) for minute in first.tolist()]  # a row a month, with a column a day
            year, month, dated = np.array([one.year for one in dates]), np.array([one.month for one in dates]), True
        elif "day" not in self.columns:
            return None, False
        elif "month" in self.columns:
            year, month, dated = self.in_years("month")
        else:
            day = self.whole("day")
            day = day + 7 * (self.whole("week") - 1) if "week" in self.columns and day.max() <= 7 else day
            minutes = (day - (day.min() > 0)) * MINUTES_PER_DAY
            return (minutes + self.new_years(), True) if "year" in self.columns else (minutes, False)
        day = self.whole("day")
        if not dated:
            is_leap = bool(((month == 2) & (day == 29) & ~np.isnan(self.points.values)).any())
            year *= np.mean(np.diff(month, prepend=0) != 0) < 0.5  # a table with a column a month has one year
            year += self.first_year or (2001 if not is_leap else 2000 - int(year[(month == 2) & (day == 29)][0]))
        parts = zip(year.tolist(), month.tolist(), day.tolist(), strict=True)
        minutes = self.ordinals("day", [(*numbers, "ymd") for numbers in parts]) * MINUTES_PER_DAY
        return (minutes, True) if dated or self.first_year else (minutes - _new_years(year.min(keepdims=True)), False)

    def new_years(self, step: int | None = None) -> Ints:
        years = self.whole("year")
        self.check("year", years < 9000)
        return _new_years(years + (self.first_year - years.min() if self.first_year else 2000 * (years < 100)), step)

    def times(self) -> Times:
        if "time" in self.columns:
            days, minutes, offsets, begins = self.stamps("time")
            return self._in_one_zone(self.ordinals("time", days) * MINUTES_PER_DAY + minutes, offsets, True, begins)
        day, dated = self.days()
        if not dated and typed_step_minutes(self.table):
            return self._in_file_order()
        if "hour" in self.columns:
            return self._by_hours(day, dated)
        if day is not None:
            places, count = _places_within(day)  # without an hour, a day's rows may be its periods in order
            if count % 24 or MINUTES_PER_DAY % count or (self.table.unused and not self.is_load):
                return Times(day, dated, begins=True, step_minutes=None if np.ptp(day) else MINUTES_PER_DAY)
            return Times(day + places * (MINUTES_PER_DAY // count), dated, begins=True, by_order="periods")
        if not (part := next((one for one in ("week", "month") if one in self.columns), None)):
            return self._in_file_order()
        (years, numbers, dated), step = self.in_years(part), WEEK if part == "week" else MONTH
        numbers = numbers - (numbers.min() > 0)
        by_years = dated or np.ptp(years) or self.table.options.years_in_columns or self.table.options.years_by
        if step == WEEK and numbers.max() == WEEKS_PER_YEAR and by_years:
            self.points.values[numbers == WEEKS_PER_YEAR], numbers = np.nan, numbers.clip(max=WEEKS_PER_YEAR - 1)
            self.table.note(Message("timeline.note.week_53"))
        return Times(_new_years(years, step) + numbers * step, dated, begins=True, step_minutes=step)

    def _by_hours(self, day: Ints | None, dated: bool) -> Times:
        if fmean(hour_number(cell) is not None for cell in self.columns["hour"].cells[:50]) > 0.8:
            minutes, begins = self._numbered_periods(day is not None)
            offsets = np.full(minutes.size, _NO_OFFSET)
        else:
            _, minutes, offsets, begins = self.stamps("hour")
        cycles = False
        if day is None and "year" in self.columns and minutes.max() > 25 * 60:  # the hours of each year
            day, dated = self.new_years(), True
        elif day is None:
            cycles = bool(minutes.max() <= MINUTES_PER_DAY and (np.diff(minutes) <= -16 * 60).any())
            day = np.cumsum(np.diff(minutes, prepend=minutes[0]) < -12 * 60) * MINUTES_PER_DAY * cycles
        ends = not begins and bool(minutes.min() > 0 and minutes.max() >= MINUTES_PER_DAY)
        times = self._in_one_zone(day + minutes, offsets, dated, begins)
        return replace(times, ends=ends, by_order="days" if cycles else None)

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

    def _in_file_order(self) -> Times:
        """A load's rows are hours. Those of any other series have the step that makes whole years."""
        in_years = "year" in self.columns and not self.is_load
        places, count = _places_within(self.whole("year") if in_years else np.zeros_like(self.points.lines))
        step = typed_step_minutes(self.table) or (60 if self.is_load else None)
        if not step:
            are_whole = {60: whole_years(count) and not count % 24, MINUTES_PER_DAY: whole_years(24 * count)}
            are_whole |= {one: not count % number for one, number in PER_YEAR.items()}
            remedies = {name: Remedy("unit", f"time=1{name}") for name in ("h", "d", "wk", "month")}
            if not (step := next((one for one, is_whole in are_whole.items() if is_whole), None)):
                raise EvconError("timeline.error.no_step", count=places.size, **remedies)
            name = Message(f"common.choice.{STEP_NAMES[step]}")
            self.table.note(Doubt("timeline.warning.by_count", count=places.size, step=name, **remedies))
        minutes = places * step + (self.new_years(step) if in_years else 0)
        return Times(minutes, in_years, begins=True, by_order="rows", step_minutes=step)

    def _in_one_zone(self, minutes: Ints, offsets: Ints, dated: bool, begins: bool) -> Times:
        """All are put in the offset of the earliest. A stamp without one has its heading's, or else its neighbour's."""
        headed = [
            offset_in(self.columns[part].header.text) for part in ("time", "hour", "date") if part in self.columns
        ]
        lacking, stated = offsets == _NO_OFFSET, next((one for one in headed if one is not None), None)
        if stated is not None:
            offsets = np.where(lacking, stated, offsets)
        elif lacking.all():
            return Times(minutes, dated, begins=begins)
        elif lacking.any():
            offsets = offsets[np.maximum.accumulate(np.where(lacking, lacking.argmin(), np.arange(lacking.size)))]
            if lines := self.table.account.unsettled(self.points.lines[lacking].tolist()):
                remedy = Remedy.rows("keep-rows", lines)
                self.table.note(Doubt("timeline.warning.no_offset", rows=Rows.of(lines), remedy=remedy))
        offset = int(offsets[(minutes - offsets).argmin()])
        return Times(minutes - offsets + offset, dated, offset, begins)


def read_times(table: Table, points: Points, monitor: Monitor) -> tuple[Times, Points]:
    """With the points that have a time. The others are bad rows, or only pad the table."""
    while True:
        try:
            times = (reader := _Reader(table, points, monitor)).times()
            break
        except UnfitError as unfit:
            points = without_unfit(table, points, unfit)
    table.account.settle_faults()
    if reader.first_year and not times.dated:
        times = replace(
            times, minutes=times.minutes + _new_years(np.array([reader.first_year]), times.step_minutes), dated=True
        )
    stamped = points.times.get("time") or points.times.get("hour")
    if stamped and stamped.header.says("ending") and not times.begins:
        times = replace(times, ends=True)
    return times, points


def day_of(minute: int) -> date:
    return date.fromordinal(min(max(1, minute // MINUTES_PER_DAY), date.max.toordinal()))
