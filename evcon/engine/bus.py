"""One bus through the hours of a pass: what both the exact and the sampled methods are given."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evcon.engine.demand import forecasts, net_load_mw
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Case, Storage
from evcon.model.generation import Generation
from evcon.model.load import Floats, HourlyLoad, Ints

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


class Basin(NamedTuple):
    """A reservoir, with the rows of the generation that draw on it."""

    rows: tuple[int, ...]
    energy_mwh: float
    initial_share: float
    inflow_mw: Floats
    power_mw: float = np.inf
    charge_mw: float = np.inf
    pump_mw: float = 0.0
    efficiency: float = 1.0

    @property
    def keeps_all(self) -> bool:
        """All of its inflow can be impounded, and nothing else."""
        return (self.charge_mw, self.pump_mw, self.efficiency) == (np.inf, 0, 1)


@dataclass(frozen=True)
class Bus:
    case: Case
    stores: tuple[Storage, ...] = ()
    basins: tuple[Basin, ...] = ()
    calendar: Calendar | None = None


def net_loads_mw(case: Case, load: HourlyLoad) -> Floats:
    """By forecast and hour."""
    return np.array([net_load_mw(load, scale, case.subtract) for _, scale in forecasts(case)])


def peak_hours(net_mw: Floats, offset_hours: int = 0) -> Ints:
    """By forecast and day, the hour of the highest load. Days run from the offset round to it again."""
    count, hours = net_mw.shape
    days = np.full((count, hours + -hours % HOURS_PER_DAY), -np.inf)
    days[:, :hours] = np.roll(net_mw, -offset_hours, axis=1)
    within = days.reshape(count, -1, HOURS_PER_DAY).argmax(axis=2)
    return np.asarray((within + np.arange(0, hours, HOURS_PER_DAY) + offset_hours) % hours)


def rating_of_rows_mw(generation: Generation, rows: Iterable[int]) -> float:
    """What the rows on one reservoir can give together."""
    return sum(generation.units[row].count * generation.units[row].capacity_mw for row in rows)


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
