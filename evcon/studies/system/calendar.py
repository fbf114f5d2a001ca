"""From rows of a calendar to what each single unit is held to on each day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.model.calendar import NO_SERIES, Calendar
from evcon.model.calendar import DAYS_PER_YEAR
from evcon.model.dates import LAST_DAY, day_name
from evcon.model.errors import EvconError
from evcon.model.generation import Generation, Unit, row_name
from evcon.model.load import Floats, Ints


class Hold(NamedTuple):
    row: int
    units: int
    first_day: int
    last_day: int
    held_mw: float
    series: int
    place: Mapping[str, Any]
    by_dates: tuple[Sequence[slice], Sequence[slice]] | None = None
    """If dates decide and not the numbers of its days: its spans in a common year, and in a leap year."""

    def spans(self, days: int = LAST_DAY) -> list[slice]:
        """Of days from 0. Where `days` are those of two years, the second is a leap year.

        It may run over New Year; and day 365 stands for the year's end, leap or not.
        """
        start, stop = self.first_day - 1, LAST_DAY if self.last_day >= DAYS_PER_YEAR else self.last_day
        by_number = [slice(start, stop)] if start < stop else [slice(start, LAST_DAY), slice(0, stop)]
        common, leap = self.by_dates or (by_number, by_number)
        return [*common, *(slice(one.start + LAST_DAY, one.stop + LAST_DAY) for one in leap if days > LAST_DAY)]


def day_count(day_of_year: Ints) -> int:
    """Where dates tell leap years from others, their days follow those of a common year."""
    return LAST_DAY if day_of_year.max() < LAST_DAY else 2 * LAST_DAY


def _check_count(unit: Unit, holds: Sequence[Hold], days: int) -> None:
    wanted = np.zeros(days, np.int64)
    for hold in holds if sum(hold.units for hold in holds) > unit.count else ():
        for span in hold.spans(days):
            wanted[span] += hold.units
        if wanted.max() > unit.count:
            day = int((wanted > unit.count).argmax())
            values = {"name": row_name(unit), "out": int(wanted[day]), "units": unit.count, "day": day % LAST_DAY + 1}
            values["date"] = day_name(day % LAST_DAY + 1, is_leap=day >= LAST_DAY)
            raise EvconError("system.error.too_many_out", **values).at(**hold.place)


def _take_units(
    spans: Sequence[slice], count: int, busy: list[int], following: int
) -> Iterator[tuple[slice, list[int]]]:
    """Units take turns from `following`, and stay the same throughout if enough are free. `busy` has a bit a day."""
    days = sum((1 << span.stop) - (1 << span.start) for span in spans)
    in_turn = ((following + step) % len(busy) for step in range(len(busy)))
    if len(free := list(islice((slot for slot in in_turn if not busy[slot] & days), count))) < count:
        for day in (day for span in spans for day in range(span.start, span.stop)):
            yield from _take_units([slice(day, day + 1)], count, busy, following)
        return
    for slot in free:
        busy[slot] |= days
    yield from ((span, free) for span in spans)


def _by_day(unit: Unit, holds: Sequence[Hold], days: int) -> tuple[Floats, Ints]:
    """Of one row, by day and unit. A rating of the whole row holds beside outages; others take units of their own."""
    ratings = [hold for hold in holds if hold.units == unit.count and hold.held_mw]
    own = [hold for hold in holds if hold.units != unit.count or not hold.held_mw]
    _check_count(unit, own, days)
    slots = unit.count if ratings else min(unit.count, sum(hold.units for hold in own))
    held_mw, series = np.full((days, slots), unit.capacity_mw), np.full((days, slots), NO_SERIES)
    busy, following = [0] * slots, 0
    for hold in sorted(own, key=lambda hold: hold[:-2]):
        for span, chosen in _take_units(hold.spans(days), hold.units, busy, following):
            for slot in chosen:
                held_mw[span, slot], series[span, slot] = hold.held_mw, hold.series
        following += hold.units
    for hold, span in [(one, span) for one in ratings for span in one.spans(days)]:
        held_mw[span] = np.minimum(held_mw[span], hold.held_mw)
        if hold.series != NO_SERIES:
            if (series[span] != NO_SERIES).any():
                raise EvconError("system.error.two_series", name=row_name(unit)).at(**hold.place)
            series[span] = hold.series
    series[held_mw == 0] = NO_SERIES
    return held_mw, series


def calendar_of(generation: Generation, holds: Sequence[Hold], day_of_year: Ints, series_mw: Floats) -> Calendar | None:
    by_row = defaultdict[int, list[Hold]](list)
    for hold in holds:
        by_row[hold.row].append(hold)
    count = day_count(day_of_year)
    if not (found := {row: _by_day(generation.units[row], by_row[row], count) for row in sorted(by_row)}):
        return None
    rows = np.concatenate([np.full(held_mw.shape[1], row) for row, (held_mw, _) in found.items()])
    held_mw, series = (np.hstack(arrays) for arrays in zip(*found.values(), strict=True))
    changes = np.append(True, ((held_mw[1:] != held_mw[:-1]) | (series[1:] != series[:-1])).any(axis=1))
    known: dict[bytes, int] = {}
    firsts = [
        known.setdefault(held_mw[day].tobytes() + series[day].tobytes(), day)
        for day in np.flatnonzero(changes).tolist()
    ]
    days, pattern = np.unique(firsts, return_inverse=True)
    return Calendar(rows, pattern[np.cumsum(changes) - 1][day_of_year], held_mw[days], series[days], series_mw)
