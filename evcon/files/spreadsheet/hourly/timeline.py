"""From periods to consecutive hours, days, weeks or months: sorting, repeats, clock changes and gaps."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, MONTH, PER_YEAR, day_of
from evcon.files.spreadsheet.hourly.daylight import ClockChanges, clock_changes, is_sunday_night, season_of
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.parts import LOAD, field_of
from evcon.files.spreadsheet.hourly.periods import Periods
from evcon.files.spreadsheet.hourly.values import MARKERS
from evcon.files.spreadsheet.options import Remedy
from evcon.locale import Doubt, Message, Words
from evcon.model.errors import EvconError
from evcon.model.inflow import first_days
from evcon.model.load import Floats, Ints, check_load_points

_LONGEST_HELD_MINUTES = MINUTES_PER_DAY
_MANY_REPEATS_MINUTES = 120
_FILL = Remedy("fill-gaps")


class Series(NamedTuple):
    values: Floats
    start: datetime | None
    step_minutes: int
    lines: Ints
    """Those that went into it."""


class Timeline:
    def __init__(self, periods: Periods, origins: Origins, trims_ends: bool) -> None:
        """With `trims_ends`, the blanks before the first value and after the last are no gaps."""
        self.periods, self.origins, self.step = periods.take(~np.isnan(periods.values)), origins, periods.step_minutes
        self.table, self.note = origins.tables[0], origins.tables[0].note
        if not self.periods.minutes.size:
            raise EvconError("errors.empty_table")
        span = self.periods.minutes if trims_ends else periods.minutes
        self.first, self.last = int(span.min()), int(span.max())
        if field_of(self.table) != LOAD and not periods.dated and self.first >= max(60, self.step):
            error = EvconError("timeline.error.late_start", remedy=Remedy("default", "year=2001"))
            raise origins.at(error, self.periods.lines[0])
        if np.ptp(periods.minutes) > self.last - self.first + self.step * (self.step in PER_YEAR):
            self.note(Message("import.inflow.blank_ends", first=self.when(self.first), last=self.when(self.last)))

    def when(self, minute: int) -> Words:
        if moment := self._moment(minute):
            return moment.isoformat(" ")[: 7 if self.step == MONTH else 10 if self.step > 60 else 16]
        number = (minute - self.first) // max(60, self.step) + 1
        return f"#{number}" if self.step > 60 else Message("import.hour_number", number=number)

    def _after(self, place: int) -> int:
        return int(self.periods.minutes[place]) + self.step

    def _sort(self) -> None:
        """An hour that comes twice keeps its two runs of periods apart."""
        minutes = self.periods.minutes
        order = np.argsort(minutes, kind="stable")
        again = np.zeros(minutes.size, dtype=np.bool_)
        again[order[1:]] = np.diff(minutes[order]) == 0
        order = np.lexsort((minutes, again, minutes // 60))
        if (np.diff(order) < 0).any():
            self.note(Message("import.note.sorted"))
            self.periods = self.periods.take(order)

    def _drop(self, rows: np.typing.NDArray[np.bool_], reason: str) -> None:
        self.origins.leave_out(reason, self.periods.lines[rows].tolist())
        self.periods = self.periods.take(~rows)

    def _drop_repeats(self) -> None:
        """Those with the same time and value. The clock going back may account for one."""
        minutes, values = self.periods.minutes, self.periods.values
        order = np.lexsort((values, minutes))
        is_new = np.append(True, (np.diff(minutes[order]) != 0) | (np.diff(values[order]) != 0))
        copy_number = np.empty_like(order)
        copy_number[order] = np.arange(order.size) - np.maximum.accumulate(np.arange(order.size) * is_new)
        spare, in_order = copy_number > 0, minutes[order]

        def rows_at(minute: int) -> int:
            return int(in_order.searchsorted(minute, "right") - in_order.searchsorted(minute))

        for row in np.flatnonzero(copy_number == 1).tolist() if self.periods.dated and self.step <= 60 else ():
            minute = int(minutes[row])
            if season_of(minute // 60 * 60 + 60) is not None:
                usual = max(rows_at(minute - 60), rows_at(minute + 60), 1)
                same = order[in_order.searchsorted(minute) :][: rows_at(minute)]
                spare[row] = not (rows_at(minute) >= 2 * usual and np.ptp(values[same]) == 0)
        self._drop(spare, "repeats")

    def _drop_filler(self) -> None:
        """A table with a cell for every hour may hold 0 for the one that the clock skips."""
        minutes, values = self.periods.minutes, self.periods.values
        if self.periods.dated and self.step == 60 and (values == 0).sum() <= 1 + values.size // 8000:
            filler = np.zeros(values.size, dtype=np.bool_)
            for row in np.flatnonzero(values == 0).tolist():
                filler[row] = season_of(int(minutes[row])) is not None and is_sunday_night(int(minutes[row]))
            if 0 < filler.sum() < values.size and not filler[0] and not filler[-1]:
                without = self.periods.take(~filler)
                forward = clock_changes(without, np.diff(without.minutes) - self.step).forward
                self.periods = self.periods.take(~(filler & np.isin(minutes - 60, without.minutes[forward])))

    def _jumps(self) -> tuple[Ints, ClockChanges]:
        jumps = np.diff(self.periods.minutes) - self.step
        return jumps, clock_changes(self.periods, jumps)

    def _settle_repeats(self, check_keys: Callable[[Sequence[int], Words], None]) -> tuple[Ints, ClockChanges]:
        stamps, counts = np.unique(self.periods.minutes, return_counts=True)
        repeated = stamps[counts > 1]
        if repeated.size * self.step >= min(_MANY_REPEATS_MINUTES, stamps.size * self.step) and (
            repeated.size == stamps.size or self.step > 60 or (np.diff(repeated) == self.step).sum() * self.step >= 60
        ):
            most = int(stamps[counts.argmax()])
            check_keys(self.periods.lines[self.periods.minutes == most].tolist(), self.when(most))
        if repeated.size:
            self._drop_repeats()
        self._sort()
        self._drop_filler()
        jumps, changes = self._jumps()
        if (jumps >= 0).all():
            return jumps, changes
        minutes, values, lines = self.periods.minutes, self.periods.values, self.periods.lines
        _, firsts, places = np.unique(minutes, return_index=True, return_inverse=True)
        earlier = firsts[places]
        spare = earlier != np.arange(minutes.size)
        differs = spare & (values != values[earlier])
        for place in (one for one in (*changes.back, *changes.never_undone) if jumps[one] < 0):
            again = slice(place + 1, place + 1 + 60 // self.step)
            differs[again], spare[again] = False, place in changes.never_undone
            if place in changes.never_undone:
                self.note(Message("import.note.one_of_two_hours", when=self.when(int(minutes[again.start]))))
        if differs.any():
            row = int(differs.argmax())
            values_told = {"when": self.when(int(minutes[row])), "first": self.origins.row(lines[earlier[row]])}
            self.origins.refuse(lines[differs].tolist(), Message("timeline.error.repeated_time", **values_told))
        self._drop(spare & ~differs, "repeats")
        self.periods = self.periods.take(~differs[~spare | differs])
        return self._jumps()

    def series(self, check_keys: Callable[[Sequence[int], Words], None]) -> Series:
        """`check_keys` is given the lines of one time if many times repeat, and refuses them if they are regions."""
        jumps, changes = self._settle_repeats(check_keys)
        excused = self._follow_the_clock(jumps, changes)
        minutes, values, whole = self.periods.minutes, self.periods.values, max(60, self.step)

        # The series runs over whole hours, or longer steps, from its first stamp to its last.
        start = self.first - (self.first - self.first % self.step) % whole
        end = self.last + whole - (self.last - self.first % self.step) % whole
        missing = np.concatenate(([minutes[0] - start], jumps, [end - self.step - minutes[-1]]))
        if missing.any():
            start = self._settle_gaps(missing, start, excused)
        places = (np.cumsum(missing[:-1]) // self.step + np.arange(values.size)).astype(np.float64)
        count = int(places[-1]) + 1 + int(missing[-1]) // self.step
        check_load_points(count * self.step // whole)
        values = np.interp(np.arange(count), places, values) if missing.any() else values
        if self.step < 60:
            values = np.round(values.reshape(-1, 60 // self.step).mean(axis=1), 9)  # without noise in the last digits
        return Series(values, self._moment(start), whole, self.periods.lines)

    def _follow_the_clock(self, jumps: Ints, changes: ClockChanges) -> set[int]:
        """Leave in `jumps` only the time that is truly missing. Returns the gaps that need no leave to be filled."""
        excused = {place + 1 for place in changes.never_undone}
        for place in (*changes.forward, *changes.back):
            what = "import.note.clock_forward" if jumps[place] > 0 else "import.note.clock_back"
            self.note(Message(what, when=self.when(self._after(place) + min(0, int(jumps[place])))))
            jumps[place] = 0
        for place, minutes in changes.hidden.items():
            jumps[place] += minutes
        for place in np.flatnonzero(jumps == MINUTES_PER_DAY).tolist() if self.periods.dated else ():
            day = day_of(self._after(place))
            if self.step > 60 and ((day.month, day.day) == (2, 29) or day.timetuple().tm_yday == 366):
                excused.add(place + 1)
            elif self._after(place) % MINUTES_PER_DAY == 0 and (day.month, day.day) == (2, 29):
                self.note(Message("import.note.no_leap_day", year=day.year))
                jumps[place] = 0
        return excused

    def _gap(self, missing: Ints, place: int, start: int) -> Message:
        lines, when = self.periods.lines, self.when(self._after(place - 1) if place else start)
        row = self.origins.row(lines[min(place, lines.size - 1)])
        if self.step > 60:
            return Message("timeline.gap", when=when, count=int(missing[place]) // self.step, row=row)
        return Message("import.gap", when=when, hours=missing[place] / 60, row=row)

    def _settle_gaps(self, missing: Ints, start: int, excused: set[int]) -> int:
        """Refuse the gaps, or tell of their filling. A load's long blank stretch at either end is cut off instead."""
        gaps = {place: self._gap(missing, place, start) for place in np.flatnonzero(missing).tolist()}
        if not self.table.options.fill_gaps and gaps.keys() - excused:
            told = Message("import.gaps", count=len(gaps), gaps=list(gaps.values()), remedy=_FILL)
            for note in [note for one in self.origins.tables for note in one.account.notes if note.key == MARKERS][:1]:
                told = Message("timeline.error.both", first=note, second=told)
            if missing.max() > 11 * MONTH and (year := self.table.column_of("year")):
                told = Message("timeline.error.or_years", told=told, remedy=Remedy("years-by", self.table.typed(year)))
            raise EvconError(told.key, **told.values)
        if not self.table.options.fill_gaps and self.step <= 60:
            self.note(Doubt("import.warning.clock_one_way", gaps=list(gaps.values()), remedy=_FILL))
            return start
        for end in (0, missing.size - 1) if field_of(self.table) == LOAD else ():
            if missing[end] > _LONGEST_HELD_MINUTES:
                cut = int(missing[end]) // 60 * 60
                self.note(Message("import.note.end_cut", hours=cut // 60))
                missing[end] -= cut
                start += cut * (end == 0)
                del gaps[end]
        if self.step > 60:
            self.note(Message("import.inflow.filled", gaps=list(gaps.values())))
        elif missing.any():
            self.note(Message("import.note.gaps_filled", hours=float(missing.sum() / 60), gaps=list(gaps.values())))
        key, days = ("timeline.warning.long_gaps", 31) if self.step > 60 else ("import.warning.long_gaps", 2)
        if long := [gap for place, gap in gaps.items() if missing[place] > days * MINUTES_PER_DAY]:
            self.note(Doubt(key, gaps=long))
        return start

    def _moment(self, minute: int) -> datetime | None:
        if not self.periods.dated:
            return None
        if per_year := PER_YEAR.get(self.step):
            days = first_days(np.array([minute // self.step]), per_year) - np.datetime64("0000-12-31")
            minute = int(days.astype(np.int64)[0]) * MINUTES_PER_DAY
        offset = self.periods.offset_minutes
        zone = None if offset is None or abs(offset) >= MINUTES_PER_DAY else timezone(timedelta(minutes=offset))
        day = day_of(minute)
        return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minute % MINUTES_PER_DAY)
