"""What the units are held to, hour by hour, before any of them fails."""

from typing import NamedTuple

import numpy as np

from evcon.model.generation import Generation
from evcon.model.load import Floats, Ints

NO_SERIES = -1


class Calendar(NamedTuple):
    """What single units are held to. Each has a slot, and each distinct state of the calendar is a pattern."""

    row: Ints
    """By slot, the unit's row in the generation."""
    pattern: Ints
    """By hour."""
    held_mw: Floats
    """By pattern and slot; at most the rating."""
    series: Ints
    """By pattern and slot, the row of `series_mw` that holds the unit lower still, or NO_SERIES."""
    series_mw: Floats

    @classmethod
    def empty(cls, hours: int) -> "Calendar":
        none = np.zeros((1, 0), np.int64)
        return cls(none[0], np.zeros(hours, np.int64), np.zeros((1, 0)), none, np.zeros((0, hours)))

    def total_mw(self, slots: Ints) -> Floats:
        """By hour, what these units can give when none has failed."""
        is_plain = self.series[:, slots] == NO_SERIES
        total: Floats = (self.held_mw[:, slots] * is_plain).sum(axis=1)[self.pattern]
        for slot in slots[~is_plain.all(axis=0)]:
            hours = np.flatnonzero(self.series[self.pattern, slot] != NO_SERIES)
            patterns = self.pattern[hours]
            total[hours] += np.minimum(self.held_mw[patterns, slot], self.series_mw[self.series[patterns, slot], hours])
        return total


def hourly_capacity_mw(generation: Generation, calendar: Calendar, groups: Ints, count: int) -> Floats:
    """By group of rows and hour, what can be given when no unit has failed. A row in group −1 is left out."""
    units = generation.units
    not_held = np.array([unit.count for unit in units]) - np.bincount(calendar.row, minlength=len(units))
    not_held_mw = not_held * np.array([unit.capacity_mw for unit in units])
    capacity_mw = np.empty((count, calendar.pattern.size))
    for group in range(count):
        held_mw = calendar.total_mw(np.flatnonzero(groups[calendar.row] == group))
        capacity_mw[group] = held_mw + not_held_mw[groups == group].sum()
    return capacity_mw
