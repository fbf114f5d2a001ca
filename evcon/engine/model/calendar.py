"""What the units are held to, hour by hour, before any of them fails."""

from collections.abc import Collection, Mapping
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

    def _of_slots(self, slots: Ints) -> "Calendar":
        held_mw, series = self.held_mw.take(slots, axis=1), self.series.take(slots, axis=1)
        return self._replace(row=self.row[slots], held_mw=held_mw, series=series)

    def without(self, rows: Collection[int]) -> "Calendar":
        return self._of_slots(np.flatnonzero(~np.isin(self.row, list(rows))))

    def following(self, generation: Generation, series_mw: Mapping[int, Floats]) -> "Calendar":
        """With each unit of these rows held to its row's series too, all the year round."""
        units, patterns, curves_mw = generation.units, len(self.held_mw), list(self.series_mw)
        added = [row for row in series_mw for _ in range(units[row].count - np.count_nonzero(self.row == row))]
        rows = np.append(self.row, np.array(added, np.int64))
        held_mw = np.hstack((self.held_mw, np.tile([units[row].capacity_mw for row in added], (patterns, 1))))
        series = np.hstack((self.series, np.full((patterns, len(added)), NO_SERIES)))
        for row, own_mw in series_mw.items():
            follows = (rows == row) & (held_mw > 0)
            before, place = np.unique(series[follows], return_inverse=True)
            series[follows] = len(curves_mw) + place
            curves_mw += [own_mw if one == NO_SERIES else np.minimum(own_mw, self.series_mw[one]) for one in before]
        grown = Calendar(rows, self.pattern, held_mw, series, np.reshape(curves_mw, (-1, self.pattern.size)))
        return grown._of_slots(np.argsort(rows, kind="stable"))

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
