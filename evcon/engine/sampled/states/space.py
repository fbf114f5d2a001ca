"""Without stores, a moment's shortfall depends on its state alone: the hour, the forecast, and what is out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from evcon.engine.model.calendar import NO_SERIES, Calendar
from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.sources import FIRST_STORE, NO_SLOT, Sources, placed_sources
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints
from evcon.model.progress import SILENT, Monitor

Bools = NDArray[np.bool_]

_FAILURE_WEIGHT = 0.1
"""A failure seldom ends a shortfall, so it is tried less often than a repair of the same rate."""


class States(NamedTuple):
    out: Bools
    """By state and kind of outage."""
    forecast: Ints
    hour: Ints

    def at(self, where: Any) -> "States":
        return States._make(values[where] for values in self)


class Conditions(NamedTuple):
    """By state, and by area or tie."""

    supply_mw: Floats
    demand_mw: Floats
    lost_shares: Floats

    def at(self, where: Any) -> "Conditions":
        return Conditions._make(values[where] for values in self)


class Cut(NamedTuple):
    """Why a state is short: with the same `ties` out, the priced load served cannot pass the priced supply by more than
    the constant, in any state. Supply is priced only above 0.
    """

    state: int
    price: Floats
    """By area."""
    constant_mw: float
    ties: Bools
    is_short: Bools
    """By area."""
    region: Bools | None
    """The areas behind it, if it is simply that all of their ties to the rest are full."""


class Verdict(NamedTuple):
    shed_mw: Floats
    """By state and area."""
    ties: Floats
    """By state and tie, two figures of what the tie does to the shed."""
    shed_after_mw: list[Floats]
    """In each of the conditions that follow. It counts only for states that were short."""


class Judge(Protocol):
    """Finds what a network can deliver."""

    at_once: int
    """So many states take well under a second."""

    @property
    def work(self) -> float:
        """So far, in about seconds of one core. It is counted, not timed, so that a seed gives one result."""

    def total_mw(self, conditions: Conditions) -> Floats:
        """By state; quicker, where it does not matter who sheds."""

    def verdict(self, conditions: Conditions, afters: Sequence[Conditions], rng: np.random.Generator) -> Verdict: ...

    def cuts(self, conditions: Conditions) -> list[Cut]: ...


@dataclass(frozen=True)
class Space:
    """All the states of a system. Arrays are by hour and area."""

    sources: Sources
    place: Ints
    """By kind of outage: its area; or the number of areas plus its tie."""
    tie_count: int
    calendar: Calendar
    capacity_mw: Floats
    load_mw: Floats
    subtract_mw: Floats
    forecast_weight: Floats
    forecast_factor: Floats
    peak_hour: Ints
    day_offset_hours: int

    @classmethod
    def of(cls, system: PowerSystem, sources: Sources | None = None, monitor: Monitor = SILENT) -> "Space":
        """`sources` are given where they are laid out to match those of another system."""
        sources = sources or placed_sources(system)
        capacity_mw, load_mw, subtract_mw = (
            values.T for values in (system.capacity_mw(), system.load_mw, system.subtract_mw)
        )
        weights, factors = system.forecasts
        return cls(
            sources,
            sources.channel - FIRST_STORE,
            len(system.links),
            system.holds,
            capacity_mw,
            load_mw,
            subtract_mw,
            weights,
            factors,
            system.peak_hours(monitor),
            system.load.day_offset_hours,
        )

    @property
    def hours(self) -> int:
        return len(self.load_mw)

    @property
    def area_count(self) -> int:
        return int(self.load_mw.shape[1])

    @cached_property
    def owner(self) -> Ints:
        """By kind of outage, its source."""
        return np.repeat(np.arange(self.sources.up_hours.size), np.diff(self.sources.first_kind))

    @cached_property
    def has_demand(self) -> Bools:
        return np.asarray((self.load_mw > 0).any(axis=0) | (self.subtract_mw < 0).any(axis=0))

    @property
    def is_timed(self) -> bool:
        return bool(np.isfinite(self.sources.down_hours).all())

    def by_source(self, values: NDArray[Any]) -> NDArray[Any]:
        """Sums over the kinds of each source, which are along the last axis."""
        return np.add.reduceat(values, self.sources.first_kind[:-1], axis=-1) if values.size else values

    def unfailed(self, forecast: Any, hour: Any) -> tuple[Floats, Floats]:
        """The supply and the demand. A series that is subtracted is supply, which can be curtailed."""
        load_mw, subtract_mw = self.forecast_factor[forecast, None] * self.load_mw[hour], self.subtract_mw[hour]
        supply_mw = self.capacity_mw[hour] + subtract_mw.clip(0) - load_mw.clip(max=0)
        return supply_mw, load_mw.clip(0) - subtract_mw.clip(max=0)

    def conditions(self, states: States) -> Conditions:
        (state, kind), areas, calendar = np.nonzero(states.out), self.area_count, self.calendar
        lost = self.sources.lost_mw[kind]
        if (held := self.sources.slot[kind] != NO_SLOT).any():
            hour, slot = states.hour[state[held]], self.sources.slot[kind[held]]
            held_mw, series = (values[calendar.pattern[hour], slot] for values in (calendar.held_mw, calendar.series))
            follows = series != NO_SERIES
            held_mw[follows] = np.minimum(held_mw[follows], calendar.series_mw[series[follows], hour[follows]])
            lost[held] = (held_mw - self.sources.left_mw[kind[held]]).clip(0)
        width, count = areas + self.tie_count, states.hour.size
        by_place = np.bincount(state * width + self.place[kind], lost, count * width).reshape(count, width)
        supply_mw, demand_mw = self.unfailed(states.forecast, states.hour)
        return Conditions((supply_mw - by_place[:, :areas]).clip(0), demand_mw, by_place[:, areas:].astype(np.float64))

    def is_peak(self, states: States) -> Bools:
        """By state and area, with the whole system last."""
        day = (states.hour - self.day_offset_hours) % self.hours // HOURS_PER_DAY
        return np.asarray(self.peak_hour[states.forecast, :, day] == states.hour[:, None])

    def after_a_change(self, states: States, rng: np.random.Generator) -> tuple[States, Floats]:
        """After one repair or failure each, drawn by lot; and its rate an hour over its chance of being drawn."""
        sources, owner, out = self.sources, self.owner, states.out.copy()
        if not out.size:
            return states, np.zeros(len(out))
        can_fail = self.by_source(out)[:, owner] == 0
        failing = _FAILURE_WEIGHT * sources.entry_share / sources.up_hours[owner]
        sums = np.cumsum(out / sources.down_hours + can_fail * failing, axis=1)
        state, kind = np.arange(len(out)), (sums < rng.random((len(out), 1)) * sums[:, -1:]).sum(axis=1)
        rates = sums[:, -1] / np.where(out[state, kind], 1.0, _FAILURE_WEIGHT)
        out[state, kind] ^= True
        return states._replace(out=out), rates
