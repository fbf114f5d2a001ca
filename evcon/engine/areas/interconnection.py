"""Areas and ties through the hours of a pass: what every method for several areas is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from evcon.engine.bus import Bus, Calendar, hourly_capacity_mw, peak_hours
from evcon.engine.capacity import TIE_TOLERANCE
from evcon.engine.demand import forecasts
from evcon.model.generation import Outage
from evcon.model.load import Floats, HourlyLoad, Ints


class Link(NamedTuple):
    """A tie between the areas of these numbers. Its outages take a share of it: their `lost_mw` is up to 1."""

    start: int
    end: int
    forward_mw: float
    backward_mw: float
    outages: tuple[Outage, ...] = ()
    x_pu: float | None = None


@dataclass(frozen=True)
class Interconnection:
    bus: Bus
    """Everything as if on one bus."""
    row_area: Ints
    """By row of the generation."""
    load_mw: Floats
    """By area and hour: the part that a forecast multiplies."""
    subtract_mw: Floats
    bank_area: Ints
    """By reservoir, and then by store."""
    shed_order: Floats
    """By area; the lowest sheds first, and those that were given none are infinite."""
    links: tuple[Link, ...] = ()
    limits_mw: Mapping[tuple[int, int], float] = field(default_factory=dict)
    """The most that all the ties from one area to another carry together."""

    @property
    def area_count(self) -> int:
        return len(self.load_mw)

    @property
    def is_grid(self) -> bool:
        return bool(self.links) and self.links[0].x_pu is not None

    @property
    def load(self) -> HourlyLoad:
        assert isinstance(self.bus.case.load, HourlyLoad)
        return self.bus.case.load

    @property
    def calendar(self) -> Calendar:
        return self.bus.calendar or Calendar.empty(self.load.hours)

    @property
    def forecasts(self) -> Floats:
        """Their weights, and what they multiply the load by."""
        return np.array(forecasts(self.bus.case)).T.copy()

    @property
    def boundless_mw(self) -> float:
        """More than any tie between areas could be asked to carry."""
        most_mw = self.bus.case.generation.installed_mw + sum(store.power_mw for store in self.bus.stores)
        return float(1 + most_mw + (2 * np.abs(self.load_mw) + np.abs(self.subtract_mw)).sum(axis=0).max())

    @property
    def noise_mw(self) -> float:
        """A shortfall of no more than this is rounding."""
        return 10 * TIE_TOLERANCE * self.boundless_mw + 1e-9

    @property
    def shed_rank(self) -> Ints:
        """From 0, for those that shed first."""
        return np.unique(self.shed_order, return_inverse=True)[1]

    def net_mw(self, factor: float) -> Floats:
        return factor * self.load_mw - self.subtract_mw

    def capacity_mw(self) -> Floats:
        """By area and hour, without the plants of reservoirs."""
        groups = self.row_area.copy()
        groups[[row for basin in self.bus.basins for row in basin.rows]] = -1
        return hourly_capacity_mw(self.bus.case.generation, self.calendar, groups, self.area_count)

    def peak_hours(self) -> Ints:
        """By forecast; by area, with the whole system last; and by day."""
        nets_mw = (self.net_mw(factor) for factor in self.forecasts[1])
        return np.array([peak_hours(np.vstack((mw, mw.sum(axis=0))), self.load.day_offset_hours) for mw in nets_mw])
