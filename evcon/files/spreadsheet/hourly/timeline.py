"""From periods to consecutive hours: sorting, repeats, clock changes and gaps."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, day_of
from evcon.files.spreadsheet.hourly.daylight import ClockChanges, clock_changes, is_sunday_night, season_of
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.periods import Periods
from evcon.files.spreadsheet.options import Remedy
from evcon.locale import Doubt, Message, Words
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints, check_load_points

_LONGEST_HELD_MINUTES = MINUTES_PER_DAY
_MANY_REPEATS_MINUTES = 120
_FILL = Remedy("fill-gaps")


class Series(NamedTuple):
    values: Floats
    start: datetime | None
    lines: Ints
    """Those that went into it."""


class Timeline:
    def __init__(self, periods: Periods, origins: Origins) -> None:
        self.periods, self.origins, self.step = periods, origins, periods.step_minutes
        self.note, self.fill_gaps = origins.tables[0].note, origins.tables[0].options.fill_gaps
        self.first, self.last = int(periods.minutes.min()), int(periods.minutes.max())

    def when(self, minute: int) -> Words:
        if self.periods.dated:
            return f"{day_of(minute)} {minute % MINUTES_PER_DAY // 60:02}:{minute % 60:02}"
        return Message("import.hour_number", number=(minute - self.first) // 60 + 1)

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

    def _drop_repeats(self, spare_clock: bool) -> None:
        """Those with the same time and value. With `spare_clock`, the clock going back may account for one."""
        minutes, values = self.periods.minutes, self.periods.load_mw
        order = np.lexsort((values, minutes))
        is_new = np.append(True, (np.diff(minutes[order]) != 0) | (np.diff(values[order]) != 0))
        copy_number = np.empty_like(order)
        copy_number[order] = np.arange(order.size) - np.maximum.accumulate(np.arange(order.size) * is_new)
        spare, in_order = copy_number > 0, minutes[order]

        def rows_at(minute: int) -> int:
            return int(in_order.searchsorted(minute, "right") - in_order.searchsorted(minute))

        for row in np.flatnonzero(copy_number == 1).tolist() if spare_clock and self.periods.dated else ():
            minute = int(minutes[row])
            if season_of(minute // 60 * 60 + 60) is not None:
                usual = max(rows_at(minute - 60), rows_at(minute + 60), 1)
                same = order[in_order.searchsorted(minute) :][: rows_at(minute)]
                spare[row] = not (rows_at(minute) >= 2 * usual and np.ptp(values[same]) == 0)
        self._drop(spare, "repeats")

    def _drop_filler(self) -> None:
        """A table with a cell for every hour may hold 0 for the one that the clock skips."""
        minutes, values = self.periods.minutes, self.periods.load_mw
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
            repeated.size == stamps.size or (np.diff(repeated) == self.step).sum() * self.step >= 60
        ):
            most = int(stamps[counts.argmax()])
            check_keys(self.periods.lines[self.periods.minutes == most].tolist(), self.when(most))
        if repeated.size:
            self._drop_repeats(spare_clock=True)
        self._sort()
        self._drop_filler()
        jumps, changes = self._jumps()
        spare = np.zeros(self.periods.minutes.size, dtype=np.bool_)
        for place in sorted(set(np.flatnonzero(jumps < 0).tolist()) - set(changes.back)):
            minutes, values = self.periods.minutes, self.periods.load_mw
            again = slice(place + 1, place + 1 - int(jumps[place]) // self.step)
            before = slice(2 * again.start - again.stop, again.start)
            if place in changes.never_undone:
                self.note(Message("import.note.one_of_two_hours", when=self.when(int(minutes[again.start]))))
            elif np.array_equal(minutes[before], minutes[again]) and np.array_equal(values[before], values[again]):
                self.origins.leave_out("repeats", self.periods.lines[again].tolist())
            else:
                twice = int(minutes[again.start])
                lines = self.periods.lines[minutes == twice].tolist()
                error = EvconError("import.repeated_time", when=self.when(twice), first=self.origins.row(lines[0]))
                raise self.origins.at(error, lines[-1])
            spare[again] = True
        if not spare.any():
            return jumps, changes
        self.periods = self.periods.take(~spare)
        return self._jumps()

    def hourly(self, check_keys: Callable[[Sequence[int], Words], None]) -> Series:
        """`check_keys` is given the lines of one time if many times repeat, and refuses them if they are regions."""
        self.periods = self.periods.take(~np.isnan(self.periods.load_mw))
        if not self.periods.minutes.size:
            raise EvconError("errors.empty_table")
        jumps, changes = self._settle_repeats(check_keys)
        self._follow_the_clock(jumps, changes)
        minutes, values = self.periods.minutes, self.periods.load_mw

        # The series runs over whole hours, from its first stamp to its last, blank or not.
        phase = self.first % 60 if self.step == 60 else self.first % self.step
        start = self.first - (self.first - phase) % 60
        end = self.last + 60 - (self.last - phase) % 60
        missing = np.concatenate(([minutes[0] - start], jumps, [end - self.step - minutes[-1]]))
        skipped_by_clock = [place + 1 for place in changes.never_undone]
        if missing.any():
            start = self._settle_gaps(missing, start, skipped_by_clock)
        places = (np.cumsum(missing[:-1]) // self.step + np.arange(values.size)).astype(np.float64)
        count = int(places[-1]) + 1 + int(missing[-1]) // self.step
        check_load_points(count * self.step // 60)
        values = np.interp(np.arange(count), places, values) if missing.any() else values
        if self.step < 60:
            values = np.round(values.reshape(-1, 60 // self.step).mean(axis=1), 9)  # without noise in the last digits
        return Series(values, self._moment(start), self.periods.lines)

    def _follow_the_clock(self, jumps: Ints, changes: ClockChanges) -> None:
        """Leave in `jumps` only the time that is truly missing."""
        for place in (*changes.forward, *changes.back):
            what = "import.note.clock_forward" if jumps[place] > 0 else "import.note.clock_back"
            self.note(Message(what, when=self.when(self._after(place) + min(0, int(jumps[place])))))
            jumps[place] = 0
        for place, minutes in changes.hidden.items():
            jumps[place] += minutes
        for place in np.flatnonzero(jumps == MINUTES_PER_DAY).tolist():
            day = day_of(self._after(place))
            if self._after(place) % MINUTES_PER_DAY == 0 and (day.month, day.day) == (2, 29):
                self.note(Message("import.note.no_leap_day", year=day.year))
                jumps[place] = 0

    def _settle_gaps(self, missing: Ints, start: int, skipped_by_clock: list[int]) -> int:
        """Refuse the gaps, or tell of their filling. A long blank stretch at either end is cut off instead."""
        lines = self.periods.lines
        gaps = {
            place: Message(
                "import.gap",
                when=self.when(self._after(place - 1) if place else start),
                hours=missing[place] / 60,
                row=self.origins.row(lines[min(place, lines.size - 1)]),
            )
            for place in np.flatnonzero(missing).tolist()
        }
        if not self.fill_gaps:
            if gaps.keys() - set(skipped_by_clock):
                raise EvconError("import.gaps", count=len(gaps), gaps=list(gaps.values()), remedy=_FILL)
            self.note(Doubt("import.warning.clock_one_way", gaps=list(gaps.values()), remedy=_FILL))
            return start
        for end in (0, missing.size - 1):
            if missing[end] > _LONGEST_HELD_MINUTES:
                cut = int(missing[end]) // 60 * 60
                self.note(Message("import.note.end_cut", hours=cut // 60))
                missing[end] -= cut
                start += cut * (end == 0)
                del gaps[end]
        if missing.any():
            self.note(Message("import.note.gaps_filled", hours=float(missing.sum() / 60), gaps=list(gaps.values())))
        if long := [gap for place, gap in gaps.items() if missing[place] > 2 * MINUTES_PER_DAY]:
            self.note(Doubt("import.warning.long_gaps", gaps=long))
        return start

    def _moment(self, minute: int) -> datetime | None:
        if not self.periods.dated:
            return None
        offset = self.periods.offset_minutes
        zone = None if offset is None or abs(offset) >= MINUTES_PER_DAY else timezone(timedelta(minutes=offset))
        day = day_of(minute)
        return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minute % MINUTES_PER_DAY)
