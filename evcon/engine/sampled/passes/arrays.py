"""A system as the compiled loops need it: plain arrays, which also travel well to a cluster. Times are in hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evcon.engine.model.calendar import Calendar, hourly_capacity_mw
from evcon.engine.model.demand import peak_hours
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.years import months_of, years_of
from evcon.engine.sampled.passes.storage import bank_of
from evcon.engine.sampled.sources import FIRST_STORE, SUPPLY, Source, Sources, check_durations, sources_of
from evcon.model.calendar import HOURS_PER_DAY, whole_years
from evcon.model.errors import EvconError
from evcon.model.limits import TIE_TOLERANCE
from evcon.model.load import Floats, HourlyLoad, Ints, TwoLevelLoad

_WORK_PER_BATCH = 200_000
_MOST_CHANNEL_HOURS_PER_BATCH = 100_000_000
_MAX_OUTAGES_PER_PASS = 20_000_000


class Chronology(NamedTuple):
    """What is known of each hour or day of a pass."""

    reserve_mw: Floats
    """The capacity that needs no reservoir, less the central forecast of the net load."""
    load_mw: Floats
    """The part of the load that a forecast multiplies."""
    forecast_weight: Floats
    forecast_factor: Floats
    least_reserve_mw: Floats
    """By forecast and day."""
    peak_hour: Ints
    plant_mw: Floats
    """By reservoir and hour."""
    inflow_mw: Floats
    day_inflow_mwh: Floats
    period: Ints
    """By hour, which of the pass's periods it is counted in."""
    calendar: Calendar
    peak_hours_per_day: float
    """Above 0 for a two-level load."""
    tie_mw: float
    in_given_order: bool


class Periods(NamedTuple):
    """The stretches of a pass that lie in one year and month."""

    equal_year: Ints
    """Of the equal parts that a pass of whole years is cut into."""
    year: Ints
    month: Ints


@dataclass(frozen=True)
class PassArrays:
    """A pass is one run through the series."""

    sources: Sources
    chronology: Chronology
    bank: Floats
    periods: Periods
    channel_count: int

    @property
    def hours(self) -> int:
        return self.chronology.reserve_mw.size

    @property
    def years(self) -> int:
        return whole_years(self.hours) or 1

    @property
    def reservoir_count(self) -> int:
        return len(self.chronology.plant_mw)

    def outages_in(self, hours: float) -> float:
        return float((self.sources.probability * (1 + hours / self.sources.down_hours)).sum())

    @property
    def work_per_pass(self) -> float:
        """A guess, in outages drawn, that sizes the batches. With a reservoir, most hours have to be walked."""
        walked_hours = self.hours * (2 * len(self.bank) if self.reservoir_count else 0.01)
        return 30 + self.sources.up_hours.size + self.outages_in(self.hours) + walked_hours

    @property
    def passes_per_batch(self) -> int:
        """Fixed by the problem alone, so that a seed gives one result however the batches are shared out."""
        usual = _WORK_PER_BATCH * (4 if self.reservoir_count else 1) / self.work_per_pass
        # Many areas are slow to walk however few the outages, and so are many stores, whose turns meet often.
        channels = self.channel_count + len(self.bank) ** 2 / 40
        return max(1, int(min(usual, _MOST_CHANNEL_HOURS_PER_BATCH / (self.hours * channels))))


def _periods(load: HourlyLoad) -> tuple[Periods, Ints]:
    """And the period of each hour."""
    hour, years = np.arange(load.hours), years_of(load)
    year = np.searchsorted(years.edges, hour, "right") - 1 if years else np.zeros_like(hour)
    labels = np.array([hour * (whole_years(load.hours) or 1) // load.hours, year, months_of(load)])
    begins = np.append(True, np.diff(labels, axis=1).any(axis=0))
    return Periods(*labels[:, begins]), np.cumsum(begins) - 1


def from_day_start(hourly: NDArray[Any], load: HourlyLoad) -> NDArray[Any]:
    """A pass starts at the hour at which days begin."""
    return np.ascontiguousarray(np.roll(hourly, -load.day_offset_hours, axis=-1))


def arrays_of(
    system: PowerSystem, in_given_order: bool = False, more: Sequence[Source] = (), channel_count: int = 0
) -> PassArrays:
    """`more` has what can fail besides the units and the stores, on channels up to `channel_count`."""
    case, load = system.case, system.load
    check_durations(system)
    calendar, by_days = system.holds, partial(from_day_start, load=load)
    channels = np.full(len(case.generation.units), SUPPLY)
    for channel, basin in enumerate(system.basins, FIRST_STORE):
        channels[list(basin.rows)] = channel
    groups = np.where(channels == SUPPLY, 0, channels - FIRST_STORE + 1)
    capacity_mw = by_days(hourly_capacity_mw(case.generation, calendar, groups, 1 + len(system.basins)))
    weights, factors = system.forecasts
    pooled_mw = system.pooled_net_mw()
    net_mw, days = by_days(pooled_mw), np.arange(0, load.hours, HOURS_PER_DAY)
    reserve_mw, (periods, period) = capacity_mw[0] - net_mw, _periods(load)
    inflow_mw = by_days(np.reshape([basin.inflow_mw for basin in system.basins], (-1, load.hours)))
    chronology = Chronology(
        reserve_mw=reserve_mw[weights.size // 2].copy(),
        load_mw=by_days(load.load_mw * case.load_scale),
        forecast_weight=weights,
        forecast_factor=factors,
        least_reserve_mw=np.minimum.reduceat(reserve_mw, days, axis=1),
        peak_hour=peak_hours(by_days(pooled_mw - system.unsubtracted_mw())),
        plant_mw=capacity_mw[1:],
        inflow_mw=inflow_mw,
        day_inflow_mwh=np.add.reduceat(inflow_mw, days, axis=1),
        period=by_days(period),
        calendar=calendar._replace(pattern=by_days(calendar.pattern), series_mw=by_days(calendar.series_mw)),
        peak_hours_per_day=HOURS_PER_DAY * case.load.levels[0].exposure if isinstance(case.load, TwoLevelLoad) else 0.0,
        tie_mw=TIE_TOLERANCE * case.generation.installed_mw + 1e-9,
        in_given_order=in_given_order,
    )
    bank = bank_of(system.basins, system.stores, in_given_order)
    channel_count = max(channel_count, FIRST_STORE + len(bank))
    arrays = PassArrays(sources_of(system, channels, more), chronology, bank, periods, channel_count)
    if arrays.outages_in(arrays.hours) > _MAX_OUTAGES_PER_PASS:
        raise EvconError("errors.too_many_outages", limit=f"{_MAX_OUTAGES_PER_PASS:,}")
    return arrays
