"""The exact risk, hour by hour, of a bus whose units follow a calendar.

Each stretch of the calendar has its own capacity table. The stretches are halved again and again, and a unit is
convolved once for all of those in which it stays the same. Units that follow a series are enumerated instead.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.bus import NO_SERIES, Bus, Calendar, net_loads_mw, peak_hours
from evcon.engine.capacity import CapacityTable
from evcon.engine.convolution import MAX_GRID_POINTS, capacity_table, has_durations, levels_of
from evcon.engine.demand import forecasts
from evcon.engine.grid import Level, State, grid_of, states_of
from evcon.engine.losses import ends_above
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.generation import Outage
from evcon.model.load import Floats, HourlyLoad, Ints
from evcon.model.progress import SILENT, Monitor

_EPSILON = 2.0**-60
"""A state's flow rides along as the imaginary part of its probability, as in `convolution`."""
_FLOOR = 1e-60
_WORTH_TRIMMING = 8000
_MOST_LOOKUPS = 300_000_000
_LOOKUPS_AT_ONCE = 1_000_000
_MOST_PAIRS = 50_000


class TooManyStates(Exception):
    """The units that follow a series can be out in more ways than can be gone through."""


class HourlyRisk(NamedTuple):
    by_hour: Floats
    """The hours short, the energy, the events begun (NaN without durations) and the daily peaks short."""
    coarse_step_mw: float | None
    has_grouped_states: bool
    """So many units changed at once that the events begun by that change were found on grouped states."""


class _Stretch(NamedTuple):
    """The runs of hours that have one pattern and follow one other."""

    before: int
    pattern: int
    runs: list[range]


class _Table(NamedTuple):
    first: int
    values: Any

    def plus(self, states: Sequence[State]) -> "_Table":
        least, size = states[-1][0], self.values.size
        values = np.zeros(size + states[0][0] - least, np.complex128)
        for steps, probability, down, up in states:
            values[steps - least : steps - least + size] += self.values * complex(
                probability, probability * _EPSILON * (up - down)
            )
        start, stop = ends_above(values.real, _FLOOR)[:2] if values.size > _WORTH_TRIMMING else (0, values.size)
        return _Table(self.first + least + start, values[start:stop])


def _held(level: Level, held_mw: float) -> Level:
    outages = (one._replace(lost_mw=max(0.0, held_mw - level.capacity_mw + one.lost_mw)) for one in level.outages)
    return Level(1, held_mw, tuple(one for one in outages if one.lost_mw > 1e-9))


def _unit_states(level: Level) -> list[tuple[float, complex]]:
    """The capacity of each, and its probability with its flow."""

    def weight(outage: Outage) -> complex:
        return complex(outage.probability, outage.probability * _EPSILON * (outage.repair_rate_per_year or 0.0))

    lower = [(level.capacity_mw - outage.lost_mw, weight(outage)) for outage in level.outages]
    return [(level.capacity_mw, 1 - sum(chance for _, chance in lower)), *lower]


def _stretches(pattern: Ints) -> list[_Stretch]:
    starts = np.flatnonzero(np.diff(pattern, prepend=-1)).tolist()
    runs = defaultdict[tuple[int, int], list[range]](list)
    for start, stop in zip(starts, [*starts[1:], pattern.size], strict=True):
        runs[int(pattern[start - 1]), int(pattern[start])].append(range(start, stop))
    return [_Stretch(*key, its) for key, its in runs.items()]


class _Solver:
    def __init__(self, bus: Bus, load: HourlyLoad, monitor: Monitor) -> None:
        self.calendar, self.monitor = bus.calendar or Calendar.empty(load.hours), monitor
        calendar, levels = self.calendar, levels_of(bus.case.generation)
        self.stretches, self.is_timed = _stretches(calendar.pattern), has_durations(levels)
        self.levels = [levels[row] for row in calendar.row.tolist()]
        self.net_mw, self.weights = net_loads_mw(bus.case, load), np.array(forecasts(bus.case))[:, 0]
        self.by_forecast = np.zeros((3, *self.net_mw.shape))
        self.has_grouped_states = False
        now, before = ([getattr(one, name) for one in self.stretches] for name in ("pattern", "before"))
        self.follows = (calendar.series[now] != NO_SERIES) | (calendar.series[before] != NO_SERIES)
        # By stretch and slot; NaN for a unit that the stretch must take for itself.
        self.steady_mw = np.where(
            self.follows | (calendar.held_mw[now] != calendar.held_mw[before]), np.nan, calendar.held_mw[now]
        )
        held = np.bincount(calendar.row, minlength=len(levels)).tolist()
        sizes = {
            (row, mw) for row, its in zip(calendar.row.tolist(), calendar.held_mw.T.tolist(), strict=True) for mw in its
        }
        variants = {(row, mw): _held(levels[row], mw) for row, mw in sizes}
        most_points = MAX_GRID_POINTS // max(1, len(self.stretches) // 4)
        self.grid = grid_of([*levels, *(level._replace(units=0) for level in variants.values())], most_points)
        self.states = {key: states_of(level, *self.grid) for key, level in variants.items()}
        free = [level._replace(units=level.units - count) for level, count in zip(levels, held, strict=True)]
        table = capacity_table(free, "net" if self.is_timed else "none", _FLOOR, monitor, grid=self.grid)
        self.base = _Table(table.first, table.probability + 1j * _EPSILON * (table.flows[0] if self.is_timed else 0.0))

    def _with(self, table: _Table, slots: Ints, held_mw: Floats) -> _Table:
        for row, mw in zip(self.calendar.row[slots].tolist(), held_mw[slots].tolist(), strict=True):
            table = table.plus(self.states[row, mw]) if mw else table
        return table

    def _as_capacity(self, table: _Table, with_flows: bool) -> CapacityTable:
        flows = table.values.imag[None] * (1 / _EPSILON) if with_flows else np.empty((0, 0))
        return CapacityTable(self.grid[0], table.first, table.values.real, flows)

    def solve(self, table: _Table, slots: Ints, first: int, stop: int) -> None:
        """`table` lacks the units in `slots`."""
        steady_mw = self.steady_mw[first]
        is_steady = (self.steady_mw[first:stop, slots] == steady_mw[slots]).all(axis=0)
        table, slots = self._with(table, slots[is_steady], steady_mw), slots[~is_steady]
        if stop - first > 1:
            self.solve(table, slots, first, (first + stop) // 2)
            return self.solve(table, slots, (first + stop) // 2, stop)
        self.monitor.advance("generation", first, len(self.stretches))
        stretch, follows = self.stretches[first], self.follows[first, slots]
        whole = self._with(table, slots[~follows], self.calendar.held_mw[stretch.pattern])
        self._within(stretch, self._as_capacity(whole, self.is_timed), slots[follows])
        if self.is_timed:
            self._at_starts(stretch, self._as_capacity(table, False), slots)
        return None

    def _limit_mw(self, slot: int, pattern: int, hours: Ints | int) -> Any:
        held_mw, series = self.calendar.held_mw[pattern, slot], self.calendar.series[pattern, slot]
        return held_mw if series == NO_SERIES else np.minimum(held_mw, self.calendar.series_mw[series, hours])

    def _followers(self, slots: Ints, pattern: int, hours: Ints) -> Iterator[tuple[Floats, Any]]:
        """Their capacity by state and hour, and each state's weight; a few states at a time."""
        alike = Counter(
            (self.calendar.row[s], self.calendar.held_mw[pattern, s], self.calendar.series[pattern, s]) for s in slots
        )
        counts, weights, curves_mw = np.zeros((1, 0)), np.ones(1, np.complex128), [np.zeros((0, hours.size))]
        for (row, held_mw, series), units in alike.items():
            states = _unit_states(self.levels[int((self.calendar.row == row).argmax())])
            limit_mw = (
                np.full(hours.size, held_mw)
                if series == NO_SERIES
                else self.calendar.series_mw[series, hours].clip(max=held_mw)
            )
            curves_mw.append(np.minimum.outer([mw for mw, _ in states], limit_mw))
            ways = _ways(tuple(weight for _, weight in states), units)
            if len(counts) * len(ways) * self.net_mw.size > _MOST_LOOKUPS:
                raise TooManyStates
            counts = np.hstack([counts.repeat(len(ways), axis=0), np.tile(list(ways), (len(counts), 1))])
            weights = np.outer(weights, list(ways.values())).ravel()
        curves, at_once = np.vstack(curves_mw), max(1, _LOOKUPS_AT_ONCE // (hours.size * self.weights.size))
        for start in range(0, len(counts), at_once):
            self.monitor.advance("generation", start, len(counts))
            yield counts[start : start + at_once] @ curves, weights[start : start + at_once]

    def _within(self, stretch: _Stretch, table: CapacityTable, followers: Ints) -> None:
        hours = np.concatenate([np.arange(run.start, run.stop) for run in stretch.runs])
        firsts = np.cumsum([0, *map(len, stretch.runs[:-1])])
        alone = [(np.zeros((1, 1)), np.ones(1, np.complex128))]
        for capacity_mw, weights in self._followers(followers, stretch.pattern, hours) if followers.size else alone:
            load_mw, chance = self.net_mw[:, None, hours] - capacity_mw, weights.real
            short = table.states_short_of(load_mw)
            loss = table.probability_below[short]
            self.by_forecast[0][:, hours] += chance @ loss
            self.by_forecast[1][:, hours] += chance @ table.expected_shortfall_mw(load_mw, short)
            if table.frequency_below is not None:
                by_outages = chance @ table.frequency_below[short] + (weights.imag / _EPSILON) @ loss
                rises = np.zeros_like(loss)
                np.maximum(loss[..., 1:] - loss[..., :-1], 0.0, out=rises[..., 1:])
                rises[..., firsts] = 0.0
                self.by_forecast[2][:, hours] += by_outages / HOURS_PER_YEAR + chance @ rises

    def _at_starts(self, stretch: _Stretch, table: CapacityTable, changing: Ints) -> None:
        """An event begins with a run if the same outages leave its first hour short, and not the hour before."""
        for run in stretch.runs:
            # A state's capacity before is the real part, and its capacity after the imaginary one.
            pairs_mw, chance = np.zeros(1, np.complex128), np.ones(1)
            for slot in changing.tolist():
                before_mw, now_mw = (
                    self._limit_mw(slot, stretch.before, run.start - 1),
                    self._limit_mw(slot, stretch.pattern, run.start),
                )
                states = _unit_states(self.levels[slot])
                pairs_mw = np.add.outer(
                    pairs_mw, [complex(min(mw, before_mw), min(mw, now_mw)) for mw, _ in states]
                ).ravel()
                chance = np.outer(chance, [weight.real for _, weight in states]).ravel()
                if chance.size > 64:
                    pairs_mw, chance = self._merged(pairs_mw, chance)
            before = table.loss_probability(self.net_mw[:, run.start - 1, None] - pairs_mw.real)
            after = table.loss_probability(self.net_mw[:, run.start, None] - pairs_mw.imag)
            self.by_forecast[2, :, run.start] += np.maximum(after - before, 0.0) @ chance

    def _merged(self, pairs_mw: Any, chance: Floats) -> tuple[Any, Floats]:
        """Equal states as one; or, if they are still too many, near ones."""
        step_mw = 1e-7
        while (group := np.unique(np.round(pairs_mw / step_mw), return_inverse=True)[1]).max() >= _MOST_PAIRS:
            step_mw, self.has_grouped_states = max(2 * step_mw, np.ptp(pairs_mw.real) / 1000), True
        total = np.bincount(group, chance).astype(np.float64)
        is_kept = total > _FLOOR
        means = np.bincount(group, chance * pairs_mw.real) + 1j * np.bincount(group, chance * pairs_mw.imag)
        return means[is_kept] / total[is_kept], total[is_kept]


@cache
def _ways(weights: tuple[complex, ...], units: int) -> dict[tuple[int, ...], complex]:
    """The weight of each way in which equal units can be spread over their states."""
    ways = {(0,) * len(weights): 1 + 0j}
    for _ in range(units):
        more = defaultdict[tuple[int, ...], complex](complex)
        for counts, weight in ways.items():
            for state, its in enumerate(weights):
                more[*counts[:state], counts[state] + 1, *counts[state + 1 :]] += weight * its
        ways = {counts: weight for counts, weight in more.items() if weight.real > _FLOOR}
    return ways


def hourly_risk(bus: Bus, monitor: Monitor = SILENT) -> HourlyRisk:
    """Without the stores, and with boundless reservoirs."""
    load = bus.case.load
    assert isinstance(load, HourlyLoad)
    solver = _Solver(bus, load, monitor)
    solver.solve(solver.base, np.arange(len(solver.levels)), 0, len(solver.stretches))
    at_peak = np.zeros_like(solver.net_mw)
    np.put_along_axis(at_peak, peak_hours(solver.net_mw, load.day_offset_hours), 1.0, axis=1)
    by_hour = solver.weights @ np.concatenate([solver.by_forecast, [at_peak * solver.by_forecast[0]]])
    if not solver.is_timed:
        by_hour[2] = np.nan
    return HourlyRisk(by_hour, solver.grid[0] if solver.grid[1] else None, solver.has_grouped_states)
