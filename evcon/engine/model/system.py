"""A power system as one value: what every method is given, and every question asks about."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evcon.engine.model.calendar import Calendar, hourly_capacity_mw
from evcon.engine.model.demand import forecasts, net_load_mw, peak_hours
from evcon.model.calendar import HOURS_PER_YEAR, whole_years
from evcon.model.case import Case, Storage
from evcon.model.generation import Generation, Outage, Unit
from evcon.model.limits import TIE_TOLERANCE
from evcon.model.load import Floats, HourlyLoad, Ints
from evcon.model.progress import SILENT, Monitor

ONLY_AREA = "system"
"""Its name, if a system has no areas."""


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
    name: str = ""

    @property
    def keeps_all(self) -> bool:
        """All of its inflow can be impounded, and nothing else."""
        return (self.charge_mw, self.pump_mw, self.efficiency) == (np.inf, 0, 1)


class Link(NamedTuple):
    """A tie between the areas of these numbers. Its outages take a share of it: their `lost_mw` is up to 1."""

    start: int
    end: int
    forward_mw: float
    backward_mw: float
    outages: tuple[Outage, ...] = ()
    x_pu: float | None = None
    name: str = ""
    shift_mw: float = 0.0
    """What a phase shift takes off the flow that the angles of its ends would drive."""


class Areas(NamedTuple):
    """The area of each row of the generation, each store and each series; and the areas' own loads."""

    of_row: tuple[int, ...]
    of_store: tuple[int, ...]
    of_series: tuple[int, ...]
    load_mw: Floats
    """By area and hour, before the case scales it."""
    shed_order: Floats
    """The lowest sheds first, and those that were given none are infinite."""
    limits_mw: Mapping[tuple[int, int], float]
    """The most that all the ties from one area to another carry together."""


class Profiled(NamedTuple):
    """The rows of one area that follow one profile. The generation keeps only the part of them that can fail."""

    name: str
    listed: Mapping[int, Unit]
    """By row, as they were."""
    series: int
    """Which of those that the case subtracts has the rest of their output."""
    unsubtracted_mw: Floats
    """By hour, what they give beyond that series when none has failed."""
    units_in_block: int


@dataclass(frozen=True, eq=False)
class PowerSystem:
    """A generation and a load are its smallest form. With several areas, `case` has them all as if on one bus."""

    case: Case
    stores: tuple[Storage, ...] = ()
    basins: tuple[Basin, ...] = ()
    calendar: Calendar | None = None
    area_names: tuple[str, ...] = (ONLY_AREA,)
    areas: Areas | None = None
    """None for one bus."""
    links: tuple[Link, ...] = ()
    series_names: tuple[str, ...] = ()
    """Of those that the case subtracts."""
    extra_mw: tuple[float, ...] = ()
    """By area, a load in every hour that no forecast multiplies. Below 0 it is firm capacity."""
    profiled: tuple[Profiled, ...] = ()

    @cached_property
    def listed_case(self) -> Case:
        """To tell its sizes: with the rows that follow profiles whole, and without their output among the series."""
        listed = {row: unit for one in self.profiled for row, unit in one.listed.items()}
        units = tuple(listed.get(row, unit) for row, unit in enumerate(self.case.generation.units))
        outputs = {one.series for one in self.profiled}
        subtract = tuple(series for number, series in enumerate(self.case.subtract) if number not in outputs)
        generation = self.case.generation.model_copy(update={"units": units})
        return self.case.model_copy(update={"generation": generation, "subtract": subtract})

    @cached_property
    def load(self) -> HourlyLoad:
        """The hours of a pass. Of a two-level load they have the base."""
        if isinstance(self.case.load, HourlyLoad):
            return self.case.load
        return HourlyLoad(load_mw=np.full(HOURS_PER_YEAR, self.case.load.levels[0].base_mw))

    @property
    def years(self) -> float:
        """What the totals of a pass are divided by; 1 for a pass of less than a year."""
        return whole_years(self.load.hours) or max(1.0, self.load.hours / HOURS_PER_YEAR)

    @property
    def span_hours(self) -> int | None:
        """Set for a pass of less than a year, whose indices are totals."""
        return None if self.case.span_years else self.load.hours

    @property
    def peak_mw(self) -> float:
        """Of the summed load, before anything is subtracted."""
        return self.case.peak_mw or self.case.load.peak_mw

    def ppm_of(self, eens_mwh: float) -> float | None:
        """Of an EENS as the indices give it: a year, or over a shorter pass."""
        return self.case.ppm_of(eens_mwh * (self.case.span_years or 1.0))

    @property
    def holds(self) -> Calendar:
        """The calendar, or an empty one."""
        return self.calendar or Calendar.empty(self.load.hours)

    @property
    def has_storage(self) -> bool:
        return bool(self.stores or self.basins)

    @property
    def is_certain(self) -> bool:
        """Nothing fails and the load is known, so every pass is the same."""
        if self.case.uncertainty_percent or not isinstance(self.case.load, HourlyLoad):
            return False
        units = (unit for unit in self.case.generation.units if unit.count)
        can_fail = any(unit.outages() for unit in units) or any(store.outages() for store in self.stores)
        return not (can_fail or any(link.outages for link in self.links))

    @property
    def area_count(self) -> int:
        return len(self.area_names)

    @property
    def is_grid(self) -> bool:
        return bool(self.links) and self.links[0].x_pu is not None

    @cached_property
    def row_area(self) -> Ints:
        return np.array(self.areas.of_row if self.areas else [0] * len(self.case.generation.units), np.int64)

    @property
    def bank_area(self) -> Ints:
        """By reservoir, and then by store."""
        stores = self.areas.of_store if self.areas else [0] * len(self.stores)
        return np.array([*(self.row_area[basin.rows[0]] for basin in self.basins), *stores], np.int64)

    @property
    def limits_mw(self) -> Mapping[tuple[int, int], float]:
        return self.areas.limits_mw if self.areas else {}

    @property
    def shed_rank(self) -> Ints:
        """From 0, for those that shed first."""
        return np.unique(self.areas.shed_order if self.areas else [0], return_inverse=True)[1]

    @property
    def forecasts(self) -> Floats:
        """Their weights, and what they multiply `load_mw` by."""
        weights, scales = np.array(forecasts(self.case)).T
        return np.array([weights, scales / self.case.load_scale])

    @property
    def load_mw(self) -> Floats:
        """By area and hour: the part that a forecast multiplies."""
        load_mw = self.areas.load_mw if self.areas else self.load.load_mw[None]
        return load_mw if self.case.load_scale == 1 else load_mw * self.case.load_scale

    @property
    def subtract_mw(self) -> Floats:
        """By area and hour: the series, less the extra load."""
        subtract_mw = np.zeros((self.area_count, self.load.hours))
        for number, series in enumerate(self.case.subtract):
            subtract_mw[self.areas.of_series[number] if self.areas else 0] += series.load_mw
        return subtract_mw - np.array(self.extra_mw)[:, None] if self.extra_mw else subtract_mw

    @cached_property
    def boundless_mw(self) -> float:
        """More than any tie between areas could be asked to carry."""
        most_mw = self.case.generation.installed_mw + sum(store.power_mw for store in self.stores)
        sizes_mw = (2 * np.abs(one) + np.abs(other) for one, other in zip(self.load_mw, self.subtract_mw, strict=True))
        return float(1 + most_mw + np.max(sum(sizes_mw)))

    @property
    def noise_mw(self) -> float:
        """A shortfall of no more than this is rounding."""
        return 10 * TIE_TOLERANCE * self.boundless_mw + 1e-9

    def net_mw(self, factor: float) -> Floats:
        """By area and hour."""
        return factor * self.load_mw - self.subtract_mw

    def pooled_net_mw(self) -> Floats:
        """Of all the areas together, by forecast and hour."""
        nets_mw = [net_load_mw(self.load, scale, self.case.subtract) for _, scale in forecasts(self.case)]
        return np.array(nets_mw) + sum(self.extra_mw)

    def capacity_mw(self) -> Floats:
        """By area and hour, without the plants of reservoirs."""
        groups = self.row_area.copy()
        groups[[row for basin in self.basins for row in basin.rows]] = -1
        return hourly_capacity_mw(self.case.generation, self.holds, groups, self.area_count)

    def unsubtracted_mw(self, area: int | None = None) -> Floats | float:
        """By hour. A day's peak is that of the load less all that profiles give, and so less this too."""
        its = (one for one in self.profiled if area in (None, self.row_area[min(one.listed)]))
        return sum((one.unsubtracted_mw for one in its), 0.0)

    def peak_hours(self, monitor: Monitor = SILENT) -> Ints:
        """By forecast; by area, with the whole system last; and by day."""
        factors, found, sum_mw = self.forecasts[1][:, None], [], np.zeros(1)
        areas = monitor.watch("generation", zip(self.load_mw, self.subtract_mw, strict=True), self.area_count, every=20)
        for area, (load_mw, subtract_mw) in enumerate(areas):  # one at a time, to save memory
            net_mw = factors * load_mw - (subtract_mw + self.unsubtracted_mw(area))
            found.append(peak_hours(net_mw, self.load.day_offset_hours))
            sum_mw = sum_mw + net_mw
        return np.stack([*found, peak_hours(sum_mw, self.load.day_offset_hours)], axis=1)


def rating_of_rows_mw(generation: Generation, rows: Iterable[int]) -> float:
    """What the rows on one reservoir can give together."""
    return sum(generation.units[row].count * generation.units[row].capacity_mw for row in rows)
