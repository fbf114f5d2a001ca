"""Clock changes in a series of local times.

The clock goes forward in one season and back in the other, at night, and on a Sunday unless the other season's
change undoes it. A place is the index of the last period before a jump.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, day_of
from evcon.files.spreadsheet.hourly.periods import Periods
from evcon.model.load import Ints

_SUNDAY = 6
_HALF_OF_YEAR = {2: 0, 3: 0, 4: 0, 5: 0, 8: 1, 9: 1, 10: 1, 11: 1}
_NORTH, _SOUTH = 0, 1
"""Each hemisphere's number is that of the half-year in which its clocks go forward."""
_USUAL_DAYS = {_NORTH: (((3, 8), (4, 7)), ((10, 22), (11, 7))), _SOUTH: (((2, 14), (4, 7)), ((9, 1), (11, 7)))}
"""By half-year, the days between which the change usually falls."""


class ClockChanges(NamedTuple):
    forward: list[int]
    back: list[int]
    hidden: dict[int, int]
    """Gaps that hold a change, with the minutes by which each is truly longer."""
    never_undone: list[int]
    """Jumps that look like a change, in a series that shows none in the other season."""


def season_of(minute: int) -> int | None:
    """Seasons count two a year. None at a time when no clock changes."""
    day = day_of(minute - 120)
    if (minute + 60) % MINUTES_PER_DAY > 300 or day.month not in _HALF_OF_YEAR:
        return None
    return 2 * day.year + _HALF_OF_YEAR[day.month]


def is_sunday_night(minute: int) -> bool:
    return _SUNDAY in (day_of(minute + 60).weekday(), day_of(minute - 60).weekday())


class _Finder:
    def __init__(self, periods: Periods, jumps: Ints) -> None:
        self.minutes, self.step, self.jumps = periods.minutes, periods.step_minutes, jumps
        self.candidates: dict[int, list[int]] = {}
        for place in np.flatnonzero(np.abs(jumps) == 60).tolist():
            if (season := season_of(self._minute(place))) is not None:
                self.candidates.setdefault(season, []).append(place)
        self.hemisphere = self._hemisphere()

    def _minute(self, place: int) -> int:
        return int(self.minutes[place]) + self.step

    def _on_sunday(self, place: int) -> bool:
        return is_sunday_night(self._minute(place)) or is_sunday_night(
            self._minute(place) + min(0, int(self.jumps[place]))
        )

    def _hemisphere(self) -> int:
        """A repeated hour tells. A missing one may be a gap where the clock went back, so then the dates must."""
        found = [(season % 2, place) for season, places in self.candidates.items() for place in places]
        found = [pair for pair in found if self._on_sunday(pair[1])] or found
        if backs := [half for half, place in found if self.jumps[place] < 0]:
            return 1 - max(backs, key=backs.count)
        for half, place in found:
            day, at_midnight = day_of(self._minute(place)), self._minute(place) % MINUTES_PER_DAY == 0
            is_southern_spring = half and ((day.month, day.day) < _USUAL_DAYS[_NORTH][1][0] or at_midnight)
            if is_southern_spring and not any(day_of(self._minute(other)).month == 3 for _, other in found):
                return _SOUTH
        return _NORTH

    def _jump_in(self, season: int) -> int:
        return 60 if season % 2 == self.hemisphere else -60

    def _fitting(self, season: int) -> list[int]:
        return [place for place in self.candidates.get(season, ()) if self.jumps[place] == self._jump_in(season)]

    def _usual_minutes(self, season: int) -> tuple[int, int]:
        year = min(max(season // 2, 1), 9999)
        first, last = (date(year, *day).toordinal() for day in _USUAL_DAYS[self.hemisphere][season % 2])
        return first * MINUTES_PER_DAY, (last + 1) * MINUTES_PER_DAY

    def _covers(self, season: int) -> bool:
        first, last = self._usual_minutes(season)
        return bool(self.minutes[0] <= first and last <= self.minutes[-1])

    def _hiding(self, season: int) -> int | None:
        """The first gap that takes in a Sunday night on which the clock may have changed."""
        first, last = self._usual_minutes(season)
        nights = [day + 60 for day in range(first, last, MINUTES_PER_DAY) if day_of(day).weekday() == _SUNDAY]
        for place in np.flatnonzero(self.jumps > max(0, self._jump_in(season))).tolist():
            start, stop = self._minute(place), int(self.minutes[place + 1])
            if self.jumps[place] >= 60 and any(start < night + 180 and night - 120 < stop for night in nights):
                return int(place)
        return None

    def changes(self) -> ClockChanges:
        seen: dict[int, int] = {}
        for season in sorted(self.candidates):
            if fitting := self._fitting(season):
                place = max(fitting, key=self._on_sunday)
                if self._on_sunday(place) or self._fitting(season - 1) or self._fitting(season + 1):
                    seen[season] = place
        beside = {other for season in seen for other in (season - 1, season + 1)} - seen.keys()
        hidden = {season: gap for season in sorted(beside) if (gap := self._hiding(season)) is not None}
        found = ClockChanges([], [], {place: -self._jump_in(season) for season, place in hidden.items()}, [])
        for season, place in seen.items():
            is_forward = self.jumps[place] > 0
            pair = [season + 1, season - 1] if is_forward else [season - 1, season + 1]
            other = next((one for one in pair if one in seen or one in hidden or self._covers(one)), None)
            undone = other is None or other in seen or other in hidden
            (found.never_undone if not undone else found.forward if is_forward else found.back).append(place)
        return found


def clock_changes(periods: Periods, jumps: Ints) -> ClockChanges:
    """The periods are in order, and `jumps` has the minutes missing after each. Stamps with an offset have none."""
    if not periods.dated or periods.offset_minutes is not None or periods.step_minutes > 60:
        return ClockChanges([], [], {}, [])
    return _Finder(periods, jumps).changes()
