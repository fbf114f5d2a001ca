"""A bus as the compiled loops need it: plain arrays, which also travel well to a cluster. Times are in hours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evcon.engine.bus import Bus, Calendar, hourly_capacity_mw, net_loads_mw, peak_hours
from evcon.engine.capacity import TIE_TOLERANCE
from evcon.engine.demand import forecasts, peak_shares
from evcon.engine.sequential.storage import bank_of
from evcon.engine.years import months_of, years_of
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.case import Case
from evcon.model.errors import EvconError
from evcon.model.generation import Generation, Outage
from evcon.model.load import Floats, HourlyLoad, Ints, TwoLevelLoad

SUPPLY, PEAK, FIRST_STORE = range(3)
"""The channels, which are what an outage takes from. Each reservoir has one, and then each store."""
NO_SLOT = -1

_WORK_PER_BATCH = 200_000
_MAX_OUTAGES_PER_PASS = 20_000_000


class Sources(NamedTuple):
    """What fails now and then: units, stores, and the daily peak of a two-level load.

    Source s has the kinds of outage from `first_kind[s]` up to `first_kind[s + 1]`. The other arrays are by kind.
    """

    first_kind: Ints
    up_hours: Floats
    """By source."""
    probability: Floats
    entry_share: Floats
    """Of its source's outages."""
    down_hours: Floats
    lost_mw: Floats
    left_mw: Floats
    channel: Ints
    slot: Ints
    row: Ints
    """In the generation; −1 for what is no unit."""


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
    """By hour, which of the System's periods it is counted in."""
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
class System:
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
        """In outages drawn. With a reservoir, most hours have to be walked."""
        walked_hours = self.hours * (2 * len(self.bank) if self.reservoir_count else 0.01)
        return 30 + self.sources.up_hours.size + self.outages_in(self.hours) + walked_hours

    @property
    def passes_per_batch(self) -> int:
        """Fixed by the problem alone, so that a seed gives one result however the batches are shared out."""
        return max(1, int(_WORK_PER_BATCH * (4 if self.reservoir_count else 1) / self.work_per_pass))


class Source(NamedTuple):
    outages: Sequence[Outage]
    capacity_mw: float
    channel: int
    slot: int = NO_SLOT
    row: int = -1


def _check_durations(generation: Generation) -> None:
    for row, unit in enumerate(generation.units, 1):
        if any(outage.repair_rate_per_year is None for outage in unit.outages()):
            column = "mttr_hours" if unit.outage_data()[2] is None else "derated_hours"
            raise EvconError("errors.simulation_needs_durations").at(row=row, name=unit.name, column=column)


def _peaks(load: TwoLevelLoad, scale: float) -> Source:
    base_mw, exposure = load.levels[0].base_mw, load.levels[0].exposure
    peaks = [
        Outage((peak_mw - base_mw) * scale, exposure * share, DAYS_PER_YEAR / exposure)
        for peak_mw, share in zip(*peak_shares(load), strict=True)
    ]
    return Source(peaks, 0.0, PEAK)


def _sources(bus: Bus, calendar: Calendar, channels: Ints) -> Iterator[Source]:
    slots = defaultdict[int, list[int]](list)
    for slot, row in enumerate(calendar.row.tolist()):
        slots[row].append(slot)
    if isinstance(bus.case.load, TwoLevelLoad):
        yield _peaks(bus.case.load, bus.case.load_scale)
    for row, unit in enumerate(bus.case.generation.units):
        outages = unit.outages()
        for slot in [*slots[row], *[NO_SLOT] * unit.count][: unit.count]:
            yield Source(outages, unit.capacity_mw, int(channels[row]), slot, row)
    for channel, store in enumerate(bus.stores, FIRST_STORE + len(bus.basins)):
        yield Source(store.outages(), store.power_mw, channel)


def sources_of(bus: Bus, calendar: Calendar, channels: Ints, more: Sequence[Source] = ()) -> Sources:
    """`channels` is by row of the generation. Durations that are not known are NaN."""
    sources = [source for source in (*_sources(bus, calendar, channels), *more) if source.outages]
    counts = np.array([len(source.outages) for source in sources], dtype=np.int64)
    owner = np.repeat(np.arange(len(sources)), counts)
    kinds = [(*outage, *source[1:]) for source in sources for outage in source.outages]
    lost_mw, probability, repairs, capacity_mw, channel, slot, row = np.array(kinds, np.float64).reshape(-1, 7).T.copy()
    entries = np.maximum(probability * repairs / HOURS_PER_YEAR, 1e-300)
    cycles = np.bincount(owner, entries)
    return Sources(
        first_kind=np.append(0, np.cumsum(counts)),
        up_hours=(1.0 - np.bincount(owner, probability)) / cycles,
        probability=probability,
        entry_share=entries / cycles[owner],
        down_hours=HOURS_PER_YEAR / repairs,
        lost_mw=lost_mw,
        left_mw=capacity_mw - lost_mw,
        channel=channel.astype(np.int64),
        slot=slot.astype(np.int64),
        row=row.astype(np.int64),
    )


def _as_hours(case: Case) -> HourlyLoad:
    """A two-level load's base; its peaks are a source."""
    if isinstance(case.load, HourlyLoad):
        return case.load
    return HourlyLoad(load_mw=np.full(HOURS_PER_YEAR, case.load.levels[0].base_mw))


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


def system_of(bus: Bus, in_given_order: bool = False, more: Sequence[Source] = (), channel_count: int = 0) -> System:
    """`more` has what can fail besides the units and the stores, on channels up to `channel_count`."""
    case, load = bus.case, _as_hours(bus.case)
    _check_durations(case.generation)
    calendar, by_days = bus.calendar or Calendar.empty(load.hours), partial(from_day_start, load=load)
    channels = np.full(len(case.generation.units), SUPPLY)
    for channel, basin in enumerate(bus.basins, FIRST_STORE):
        channels[list(basin.rows)] = channel
    groups = np.where(channels == SUPPLY, 0, channels - FIRST_STORE + 1)
    capacity_mw = by_days(hourly_capacity_mw(case.generation, calendar, groups, 1 + len(bus.basins)))
    weights, scales = np.array(forecasts(case)).T.copy()
    net_mw, days = by_days(net_loads_mw(case, load)), np.arange(0, load.hours, HOURS_PER_DAY)
    reserve_mw, (periods, period) = capacity_mw[0] - net_mw, _periods(load)
    inflow_mw = by_days(np.reshape([basin.inflow_mw for basin in bus.basins], (-1, load.hours)))
    chronology = Chronology(
        reserve_mw=reserve_mw[weights.size // 2].copy(),
        load_mw=by_days(load.load_mw * case.load_scale),
        forecast_weight=weights,
        forecast_factor=scales / case.load_scale,
        least_reserve_mw=np.minimum.reduceat(reserve_mw, days, axis=1),
        peak_hour=peak_hours(net_mw),
        plant_mw=capacity_mw[1:],
        inflow_mw=inflow_mw,
        day_inflow_mwh=np.add.reduceat(inflow_mw, days, axis=1),
        period=by_days(period),
        calendar=calendar._replace(pattern=by_days(calendar.pattern), series_mw=by_days(calendar.series_mw)),
        peak_hours_per_day=HOURS_PER_DAY * case.load.levels[0].exposure if isinstance(case.load, TwoLevelLoad) else 0.0,
        tie_mw=TIE_TOLERANCE * case.generation.installed_mw + 1e-9,
        in_given_order=in_given_order,
    )
    bank = bank_of(bus.basins, bus.stores)
    channel_count = max(channel_count, FIRST_STORE + len(bank))
    system = System(sources_of(bus, calendar, channels, more), chronology, bank, periods, channel_count)
    if system.outages_in(system.hours) > _MAX_OUTAGES_PER_PASS:
        raise EvconError("errors.too_many_outages", limit=f"{_MAX_OUTAGES_PER_PASS:,}")
    return system
