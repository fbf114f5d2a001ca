"""A study as arrays. Here periods count from 0, and reserve, exclusions and resources are all limits by period."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints
from evcon.studies.maintenance.model import MaintenanceStudy, Objective

TOLERANCE = 1e-6
_MAX_ENTRIES = 20_000_000


class Limit(NamedTuple):
    """The units that are out in a period may use no more than that period's `most`."""

    kind: str
    name: object
    usage: Floats
    most: Floats


class Link(NamedTuple):
    first: int
    then: int
    offset: int
    """From the start of one to the start of the other."""


class Levelling(NamedTuple):
    """A reserve to level: `gross_mw` by period, less `size_mw` of each unit that is out."""

    gross_mw: Floats
    size_mw: Floats


class Problem:
    def __init__(self, study: MaintenanceStudy) -> None:
        self.study = study
        plants = study.units
        self.periods = study.period_count
        self.names = [plant.name for plant in plants]
        self.capacity_mw = np.array([plant.capacity_mw for plant in plants])
        self.length = np.array([plant.length for plant in plants])
        first, last = np.array([study.window(plant) for plant in plants]).T
        self.earliest, self.latest = first - 1, last - self.length
        if int(((self.latest - self.earliest + 1) * self.length).sum()) > _MAX_ENTRIES:
            raise EvconError("maintenance.error.too_large", limit=f"{_MAX_ENTRIES:,}")
        self.listed_mw = round(sum(plant.count * plant.capacity_mw for plant in plants), 8)
        self.installed_mw = self._by_period(self.listed_mw if study.installed_mw is None else study.installed_mw)
        self.required_mw = self._by_period(study.min_reserve_mw)
        self.daily_peak_mw = [np.array(days) for days in study.daily_peak_mw or [[mw] for mw in study.peak_mw or ()]]
        self.peak_mw = np.array([days.max() for days in self.daily_peak_mw])
        self.reserve = Levelling(self.installed_mw - self.peak_mw, self.capacity_mw)
        self._row = {name: row for row, name in enumerate(self.names)}

    def _by_period(self, value: float | Sequence[float]) -> Floats:
        return np.broadcast_to(np.array(value, dtype=np.float64), self.periods)

    @cached_property
    def limits(self) -> list[Limit]:
        limits = [Limit("reserve", None, self.capacity_mw, self.reserve.gross_mw - self.required_mw)]
        for names in self.study.exclusive:
            limits.append(Limit("exclusive", names, np.isin(self.names, names).astype(np.float64), self._by_period(1)))
        for resource in self.study.resources:
            usage = np.zeros(len(self.names))
            for use in self.study.uses:
                usage[self._row[use.unit]] += use.amount * (use.resource == resource.name)
            limits.append(Limit("resource", resource.name, usage, self._by_period(resource.limit)))
        return limits

    @cached_property
    def links(self) -> list[Link]:
        rows = [(self._row[link.first], self._row[link.then], link.gap) for link in self.study.sequences]
        return [Link(first, then, int(self.length[first]) + gap) for first, then, gap in rows]

    def is_out(self, starts: Ints) -> np.typing.NDArray[np.bool_]:
        """By unit and period."""
        period = np.arange(self.periods)
        return np.asarray((starts[:, None] <= period) & (period < (starts + self.length)[:, None]), dtype=np.bool_)

    def net_mw(self, levelling: Levelling, starts: Ints) -> Floats:
        net_mw: Floats = np.round(levelling.gross_mw - levelling.size_mw @ self.is_out(starts), 9) + 0.0
        return net_mw

    def start_costs(self, objective: Objective) -> Floats:
        """By unit and start, for the objectives that sum a cost for each unit; zero for the others."""
        costs, start = np.zeros((len(self.names), self.periods)), np.arange(1, self.periods + 1)
        for row, plant in enumerate(self.study.units):
            if objective == "earliest":
                costs[row] = start - plant.first
            elif objective == "least-change" and plant.planned_start:
                costs[row] = np.abs(start - plant.planned_start)
            elif objective == "ideal" and plant.ideal_start:
                early, late = (1.0 if weight is None else weight for weight in (plant.early_weight, plant.late_weight))
                costs[row] = np.maximum(early * (plant.ideal_start - start), late * (start - plant.ideal_start))
        return costs

    def describe_limit(self, limit: Limit, periods: Sequence[int]) -> Message:
        return Message(f"maintenance.limit.{limit.kind}", name=limit.name, periods=[period + 1 for period in periods])

    def describe_link(self, link: Link) -> Message:
        gap = link.offset - int(self.length[link.first])
        return Message("maintenance.limit.sequence", first=self.names[link.first], then=self.names[link.then], gap=gap)

    def describe_window(self, unit: int) -> Message:
        first, last = self.study.window(self.study.units[unit])
        return Message(
            "maintenance.limit.window", name=self.names[unit], length=self.length[unit], first=first, last=last
        )
