"""From rows of a calendar to what each single unit is held to on each day."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.bus import NO_SERIES, Calendar
from evcon.locale.text import fold
from evcon.model.base import nearest
from evcon.model.calendar import DAYS_PER_YEAR
from evcon.model.errors import EvconError
from evcon.model.generation import Generation, Unit
from evcon.model.load import Floats, Ints
from evcon.studies.system.model import LAST_DAY


class Hold(NamedTuple):
    row: int
    units: int
    first_day: int
    last_day: int
    held_mw: float
    series: int
    place: Mapping[str, Any]

    @property
    def days(self) -> Ints:
        """From 0. It may run over New Year; and day 365 stands for the year's end, leap or not."""
        stop = LAST_DAY if self.last_day >= DAYS_PER_YEAR else self.last_day
        return np.arange(self.first_day - 1, stop + LAST_DAY * (self.first_day > stop)) % LAST_DAY


def row_name(unit: Unit) -> str:
    return unit.name or f"U{unit.capacity_mw:g}"


def rows_named(generation: Generation, name: str) -> list[int]:
    """By its name, in any case; or as #3, by its number."""
    names = [row_name(unit) for unit in generation.units]
    for is_named in (
        lambda row: names[row] == name,
        lambda row: fold(names[row]) == fold(name),
        lambda row: name == f"#{row + 1}",
    ):
        if rows := list(filter(is_named, range(len(names)))):
            return rows
    raise EvconError("system.error.unknown_unit", name=name, nearest=nearest(name, names))


def _by_day(unit: Unit, holds: Sequence[Hold]) -> tuple[Floats, Ints]:
    """Of one row, by day and unit. A rating of the whole row holds beside outages; others take units of their own."""

    def is_rating(hold: Hold) -> bool:
        return hold.units == unit.count and hold.held_mw > 0

    whole = list(filter(is_rating, holds))
    own = sorted((hold for hold in holds if not is_rating(hold)), key=lambda hold: hold[:-1])
    slots = unit.count if whole else min(unit.count, sum(hold.units for hold in own))
    held_mw, series = np.full((LAST_DAY, slots), unit.capacity_mw), np.full((LAST_DAY, slots), NO_SERIES)
    is_taken, wanted, following = np.zeros((LAST_DAY, slots), np.bool_), np.zeros(LAST_DAY, np.int64), 0
    for hold in holds:
        wanted[hold.days] += hold.units * (not is_rating(hold))
        if (over := wanted > unit.count).any():
            day = int(over.argmax())
            raise EvconError(
                "system.error.too_many_out", name=row_name(unit), out=int(wanted[day]), units=unit.count, day=day + 1
            ).at(**hold.place)
    for hold in (*own, *whole):
        days, chosen = hold.days[:, None], np.arange(slots)[None]
        if not is_rating(hold):
            # Units take turns, and one that is free throughout is kept throughout.
            turn = (
                (np.arange(slots) - following) % slots
                + slots * is_taken[hold.days].any(axis=0)
                + 2 * slots * is_taken[hold.days]
            )
            chosen, following = np.argsort(turn, axis=1)[:, : hold.units], following + hold.units
            is_taken[days, chosen] = True
        held_mw[days, chosen] = np.minimum(held_mw[days, chosen], hold.held_mw)
        if hold.series != NO_SERIES:
            if (series[days, chosen] != NO_SERIES).any():
                raise EvconError("system.error.two_series", name=row_name(unit)).at(**hold.place)
            series[days, chosen] = hold.series
    return held_mw, np.where(held_mw > 0, series, NO_SERIES)


def calendar_of(generation: Generation, holds: Sequence[Hold], day_of_year: Ints, series_mw: Floats) -> Calendar | None:
    by_row = defaultdict[int, list[Hold]](list)
    for hold in holds:
        by_row[hold.row].append(hold)
    if not (found := {row: _by_day(generation.units[row], by_row[row]) for row in sorted(by_row)}):
        return None
    rows = np.concatenate([np.full(held_mw.shape[1], row) for row, (held_mw, _) in found.items()])
    held_mw, series = (np.hstack(arrays) for arrays in zip(*found.values(), strict=True))
    known: dict[bytes, int] = {}
    first_day = [known.setdefault(held_mw[day].tobytes() + series[day].tobytes(), day) for day in range(LAST_DAY)]
    days, pattern = np.unique(first_day, return_inverse=True)
    return Calendar(rows, pattern[day_of_year.clip(max=LAST_DAY - 1)], held_mw[days], series[days], series_mw)
