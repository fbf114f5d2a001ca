"""From stamped values to consecutive hours: sorting, clock changes, gaps, and periods shorter than an hour."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.clock import MINUTES_PER_DAY, Times, day_of
from evcon.locale import Message, Words
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints, check_load_points

_CLOCK_CHANGE_MONTHS = {
    2: "first",
    3: "first",
    4: "first",
    5: "first",
    8: "second",
    9: "second",
    10: "second",
    11: "second",
}
_SUNDAY = 6
_SEASON_MINUTES = 300 * MINUTES_PER_DAY
_LONGEST_HELD_MINUTES = MINUTES_PER_DAY


class Series(NamedTuple):
    values: Floats
    start: datetime | None
    step_minutes: int


class Timeline:
    def __init__(self, times: Times, values: Floats, lines: Ints, note: Callable[[Message], None]) -> None:
        self.times, self.note = times, note
        minutes = times.minutes
        if (np.diff(minutes) < 0).sum() > (np.diff(minutes) > 0).sum():  # newest first
            minutes, values, lines = minutes[::-1], values[::-1], lines[::-1]
            note(Message("import.note.sorted"))
        self.step, filled = _step_minutes(minutes), minutes[~np.isnan(values)]
        if (
            2 < filled.size < minutes.size
            and self.step < (wider := _usual_step_minutes(filled)) <= 60
            and 60 % wider == 0
        ):
            # Such as half-hourly values in a table of quarter hours: the rows between are not gaps.
            kept = ~np.isnan(values) | ((minutes - filled[0]) % wider == 0)
            note(Message("import.note.wider_step", step=wider))
            self.step, minutes, values, lines = wider, minutes[kept], values[kept], lines[kept]
        self.minutes, self.values, self.lines = minutes, values, lines
        if self._stamps_end_periods():
            self.minutes = minutes - self.step
            note(Message("import.note.hour_ending"))
        if (off_step := (self.minutes - self.minutes.min()) % self.step).any():
            raise EvconError("import.uneven_steps", step=self.step).at(row=int(lines[off_step.argmax()]))
        self.first, self.last = int(self.minutes.min()), int(self.minutes.max())

    def _stamps_end_periods(self) -> bool:
        first, last = self.minutes.min() % MINUTES_PER_DAY, self.minutes.max() % MINUTES_PER_DAY
        return not self.times.begins and (self.times.ends or bool(first == self.step and last == 0))

    def when(self, minute: int) -> Words:
        if self.times.dated:
            return f"{day_of(minute)} {minute % MINUTES_PER_DAY // 60:02}:{minute % 60:02}"
        return Message("import.hour_number", number=(minute - self.first) // 60 + 1)

    def _sort(self) -> None:
        """Blanks go. An hour that comes twice keeps its two runs of periods apart."""
        known = ~np.isnan(self.values)
        minutes, values, lines = self.minutes[known], self.values[known], self.lines[known]
        if not minutes.size:
            raise EvconError("errors.empty_table")
        order = np.argsort(minutes, kind="stable")
        again = np.zeros(minutes.size, dtype=np.bool_)
        again[order[1:]] = np.diff(minutes[order]) == 0
        order = np.lexsort((minutes, again, minutes // 60))
        if (np.diff(order) < 0).any():
            self.note(Message("import.note.sorted"))
        self.minutes, self.values, self.lines = minutes[order], values[order], lines[order]

    def _clock_changes(self, jumps: Ints) -> list[int]:
        """Which jumps of an hour, forward or back, are the clock's.

        They fall at night in spring or autumn, one a season, never the same way in two seasons running; and on a
        Sunday, unless the other season's undoes it.
        """
        if not self.times.dated or self.times.offset_minutes is not None:
            return []
        seasons: dict[tuple[int, str], list[int]] = {}
        for place in np.flatnonzero(np.abs(jumps) == 60).tolist():
            minute = int(self.minutes[place]) + self.step
            day = day_of(minute - 120)
            if (minute + 60) % MINUTES_PER_DAY <= 300 and day.month in _CLOCK_CHANGE_MONTHS:
                seasons.setdefault((day.year, _CLOCK_CHANGE_MONTHS[day.month]), []).append(place)

        def on_sunday(place: int) -> bool:
            minute = int(self.minutes[place]) + self.step
            return _SUNDAY in (day_of(minute + 60).weekday(), day_of(minute - 60 + min(0, int(jumps[place]))).weekday())

        places = sorted(max(season, key=on_sunday) for season in seasons.values())
        changes: list[int] = []
        for number, place in enumerate(places):
            undone = any(jumps[other] == -jumps[place] for other in places[max(0, number - 1) : number + 2])
            recent = [other for other in changes[-1:] if self.minutes[place] - self.minutes[other] < _SEASON_MINUTES]
            if (undone or on_sunday(place)) and all(jumps[other] != jumps[place] for other in recent):
                changes.append(place)
        return changes

    def hourly(self, fill_gaps: bool, repeated: Callable[[Sequence[int], Words], EvconError]) -> Series:
        self._sort()
        jumps = np.diff(self.minutes) - self.step
        for place in self._clock_changes(jumps):
            what = "import.note.clock_forward" if jumps[place] > 0 else "import.note.clock_back"
            self.note(Message(what, when=self.when(int(self.minutes[place]) + self.step + min(0, int(jumps[place])))))
            jumps[place] = 0
        for place in np.flatnonzero(jumps == MINUTES_PER_DAY).tolist():
            minute = int(self.minutes[place]) + self.step
            if minute % MINUTES_PER_DAY == 0 and (day_of(minute).month, day_of(minute).day) == (2, 29):
                self.note(Message("import.note.no_leap_day", year=day_of(minute).year))
                jumps[place] = 0
        if (jumps < 0).any():
            twice = int(self.minutes[(jumps < 0).argmax() + 1])
            raise repeated(self.lines[self.minutes == twice].tolist(), self.when(twice))

        # The series runs over whole hours, from its first stamp to its last, blank or not.
        phase = self.first % 60 if self.step == 60 else self.first % self.step
        start = self.first - (self.first - phase) % 60
        end = self.last + 60 - (self.last - phase) % 60
        missing = np.concatenate(([self.minutes[0] - start], jumps, [end - self.step - self.minutes[-1]]))
        if missing.any():
            start = self._settle_gaps(missing, start, fill_gaps)
        places = (np.cumsum(missing[:-1]) // self.step + np.arange(self.values.size)).astype(np.float64)
        count = int(places[-1]) + 1 + int(missing[-1]) // self.step
        check_load_points(count * self.step // 60)
        values = np.interp(np.arange(count), places, self.values) if missing.any() else self.values
        if self.step < 60:
            values = values.reshape(-1, 60 // self.step).mean(axis=1)
        return Series(values, self._moment(start), self.step)

    def _settle_gaps(self, missing: Ints, start: int, fill_gaps: bool) -> int:
        """Refuse the gaps, or tell of their filling. A long blank stretch at either end is cut off instead."""
        places = np.flatnonzero(missing).tolist()
        gaps = [
            Message(
                "import.gap",
                when=self.when(int(self.minutes[place - 1]) + self.step if place else start),
                hours=missing[place] / 60,
                row=self.lines[min(place, self.lines.size - 1)],
            )
            for place in places
        ]
        if not fill_gaps:
            raise EvconError("import.gaps", count=len(gaps), gaps=gaps)
        for end in (0, -1):
            if missing[end] > _LONGEST_HELD_MINUTES:
                cut = int(missing[end]) // 60 * 60
                self.note(Message("import.note.end_cut", hours=cut // 60))
                missing[end] -= cut
                start += cut * (end == 0)
                gaps.pop(end)
        if missing.any():
            self.note(Message("import.note.gaps_filled", hours=float(missing.sum() / 60), gaps=gaps))
        return start

    def _moment(self, minute: int) -> datetime | None:
        if not self.times.dated:
            return None
        offset = self.times.offset_minutes
        zone = None if offset is None or abs(offset) >= MINUTES_PER_DAY else timezone(timedelta(minutes=offset))
        day = day_of(minute)
        return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minute % MINUTES_PER_DAY)


def _usual_step_minutes(minutes: Ints) -> int:
    """The shortest step that is usual in the series."""
    steps, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    return int(steps[counts >= 0.05 * counts.max()][0]) if steps.size else 60


def _step_minutes(minutes: Ints) -> int:
    if 60 % (step := _usual_step_minutes(minutes)):
        raise EvconError("import.not_hourly", step=step)
    return step
