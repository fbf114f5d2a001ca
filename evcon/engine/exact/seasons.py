"""The exact risk, hour by hour, of a bus whose units follow a calendar.

Each stretch of the calendar has its own capacity table. The stretches are halved again and again, and a unit is
convolved once for all of those in which it stays the same. Units that follow a series are enumerated instead.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.exact.convolution import EPSILON, MAX_TABLE_POINTS, capacity_table, has_durations, levels_of
from evcon.engine.exact.running_sums import FLOOR, RunningTable, held_to, terms_of, unit_states, ways_of
from evcon.engine.exact.steps import states_of, step_of
from evcon.engine.model.assessment import Unsuited
from evcon.engine.model.calendar import NO_SERIES
from evcon.engine.model.demand import forecasts, peak_hours
from evcon.engine.model.system import PowerSystem
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.limits import TIE_TOLERANCE
from evcon.model.load import Floats, Ints
from evcon.model.progress import SILENT, Monitor

_MOST_LOOKUPS = 300_000_000
_LOOKUPS_AT_ONCE = 1_000_000
_MOST_PAIRS = 10_000


class TooManyStates(Unsuited):
    """The units that follow a series can be out in more ways than can be gone through."""

    def __init__(self) -> None:
        super().__init__("series")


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


def _stretches(pattern: Ints) -> list[_Stretch]:
    starts = np.flatnonzero(np.diff(pattern, prepend=-1)).tolist()
    runs = defaultdict[tuple[int, int], list[range]](list)
    for start, stop in zip(starts, [*starts[1:], pattern.size], strict=True):
        runs[int(pattern[start - 1]), int(pattern[start])].append(range(start, stop))
    return [_Stretch(*key, its) for key, its in runs.items()]


class _Solver:
    def __init__(self, system: PowerSystem, loads_mw: Floats, monitor: Monitor) -> None:
        self.calendar, self.monitor = system.holds, monitor
        calendar, levels = self.calendar, levels_of(system.case.generation)
        self.stretches, self.is_timed = _stretches(calendar.pattern), has_durations(levels)
        self.rows, self.held_mw = calendar.row.tolist(), calendar.held_mw.tolist()
        self.unit_states = {row: unit_states(levels[row]) for row in self.rows}
        self.has_grouped_states = False
        now, before = ([getattr(one, name) for one in self.stretches] for name in ("pattern", "before"))
        self.follows = (calendar.series[now] != NO_SERIES) | (calendar.series[before] != NO_SERIES)
        self.changes = self.follows | (calendar.held_mw[now] != calendar.held_mw[before])
        # By stretch; NaN for a unit that the stretch must take for itself. A row's units are alike, so they are sorted.
        steady_mw = np.where(self.changes, np.nan, calendar.held_mw[now])
        order = np.lexsort((-steady_mw, np.broadcast_to(calendar.row, steady_mw.shape)))
        self.steady_mw, self.steady_rows = np.take_along_axis(steady_mw, order, axis=1), sorted(self.rows)
        self.times_changed = np.cumsum(np.diff(self.steady_mw, axis=0, prepend=self.steady_mw[:1]) != 0, axis=0)
        variants = {
            (row, mw): held_to(levels[row], mw)
            for row, mw in {pair for its in self.held_mw for pair in zip(self.rows, its, strict=True)}
        }
        most_points = MAX_TABLE_POINTS // max(1, len(self.stretches) // 4)
        self.step = step_of([*levels, *(level._replace(units=0) for level in variants.values())], most_points)
        self.terms = {key: terms_of(states_of(level, *self.step)) for key, level in variants.items()}
        held = Counter(self.rows)
        free = [level._replace(units=level.units - held[row]) for row, level in enumerate(levels)]
        table = capacity_table(free, "net" if self.is_timed else "none", FLOOR, monitor, step=self.step)
        below = np.append(0.0, np.cumsum(table.probability + 1j * EPSILON * (table.flows[0] if self.is_timed else 0.0)))
        self.noise_steps = TIE_TOLERANCE * system.case.generation.installed_mw / self.step[0]
        self.load_steps = loads_mw / self.step[0]
        peaks = self.load_steps.max(axis=0)
        peaks = np.maximum.reduceat(
            np.maximum(peaks, np.roll(peaks, 1)),
            starts := sorted(run.start for one in self.stretches for run in one.runs),
        )
        by_start = dict(zip(starts, peaks.tolist(), strict=True))
        self.peak_steps = [math.ceil(max(by_start[run.start] for run in one.runs)) for one in self.stretches]
        most_steps = min(
            max(self.peak_steps), math.ceil(system.case.generation.installed_mw / self.step[0]) + len(self.rows)
        )
        beyond = np.full(max(0, most_steps - table.first + 2 - below.size), below[-1].real)
        self.base = RunningTable(table.first - 1, table.first + table.probability.size - 1, np.append(below, beyond))
        self.by_forecast = np.zeros((3, *self.load_steps.shape))

    def solve(self, table: RunningTable, slots: list[int], first: int, stop: int) -> None:
        """`table` lacks the units in `slots`."""
        table, steady_mw, left = table.up_to(max(self.peak_steps[first:stop])), self.steady_mw[first].tolist(), []
        has_changed = (self.times_changed[stop - 1] != self.times_changed[first]).tolist()
        for slot in slots:
            if has_changed[slot] or math.isnan(steady_mw[slot]):
                left.append(slot)
            elif steady_mw[slot]:
                table = table.plus(self.terms[self.steady_rows[slot], steady_mw[slot]])
        if stop - first > 1:
            self.solve(table, left, first, (first + stop) // 2)
            self.solve(table, left, (first + stop) // 2, stop)
            return
        self.monitor.advance("generation", first, len(self.stretches))
        stretch, changing, followers = self.stretches[first], self.changes[first].nonzero()[0].tolist(), []
        if self.is_timed:
            self._at_starts(stretch, table, changing)
        for slot in changing:
            if self.follows[first, slot]:
                followers.append(slot)
            elif held_mw := self.held_mw[stretch.pattern][slot]:
                table = table.plus(self.terms[self.rows[slot], held_mw])
        self._within(stretch, table, followers)

    def _highest_short(self, table: RunningTable, load_steps: Floats) -> Ints:
        """The place in the table of the highest state that is below each load."""
        place = np.ceil(load_steps - (table.first + 1 + self.noise_steps))
        np.minimum(np.maximum(place, 0.0, out=place), table.below.size - 1, out=place)
        return np.asarray(place, dtype=np.int64)

    def _limit_mw(self, slot: int, pattern: int, hour: int) -> float:
        held_mw, series = self.held_mw[pattern][slot], self.calendar.series[pattern, slot]
        return float(held_mw if series == NO_SERIES else min(held_mw, self.calendar.series_mw[series, hour]))

    def _followers(self, slots: list[int], pattern: int, hours: slice) -> Iterator[tuple[Floats, Any]]:
        """Their steps of capacity by state and hour, and each state's weight; a few states at a time."""
        alike = Counter(
            (self.rows[slot], self.held_mw[pattern][slot], self.calendar.series[pattern, slot]) for slot in slots
        )
        counts, weights, curves_mw, count = np.zeros((1, 0)), np.ones(1, np.complex128), [], hours.stop - hours.start
        for (row, held_mw, series), units in alike.items():
            states = self.unit_states[row]
            limit_mw = (
                np.full(count, held_mw)
                if series == NO_SERIES
                else self.calendar.series_mw[series, hours].clip(max=held_mw)
            )
            curves_mw.append(np.minimum.outer([mw for mw, _ in states], limit_mw))
            ways = ways_of(tuple(weight for _, weight in states), units)
            if len(counts) * len(ways) * max(self.load_steps.size, HOURS_PER_YEAR / 10) > _MOST_LOOKUPS:
                raise TooManyStates
            counts = np.hstack([counts.repeat(len(ways), axis=0), np.tile(list(ways), (len(counts), 1))])
            weights = np.outer(weights, list(ways.values())).ravel()
        curves, at_once = (
            np.vstack(curves_mw) / self.step[0],
            max(1, _LOOKUPS_AT_ONCE // (count * len(self.load_steps))),
        )
        for start in range(0, len(counts), at_once):
            self.monitor.advance("generation", start, len(counts))
            yield counts[start : start + at_once] @ curves, weights[start : start + at_once]

    def _within(self, stretch: _Stretch, table: RunningTable, followers: list[int]) -> None:
        below, steps_short = table.below, np.add.accumulate(table.below.real)

        def risks(load_steps: Floats) -> Floats:
            """The three measures, for loads whose last axis is consecutive hours."""
            place, found = self._highest_short(table, load_steps), np.empty((3, *load_steps.shape))
            sums = below[place] * table.scale
            found[0] = loss = sums.real
            found[1] = steps_short[place] * table.scale.real + loss * (load_steps - (table.first + 1) - place)
            found[2] = sums.imag * (place < table.top - table.first) * (1 / EPSILON / HOURS_PER_YEAR)
            found[2, ..., 1:] += np.maximum(loss[..., 1:] - loss[..., :-1], 0.0)
            return found

        for hours in (slice(run.start, run.stop) for run in stretch.runs):
            load_steps, sums = self.load_steps[:, hours], self.by_forecast[:, :, hours]
            if not followers:
                sums += risks(load_steps)
            for capacity_steps, weights in self._followers(followers, stretch.pattern, hours) if followers else ():
                found = risks(load_steps[:, None] - capacity_steps)
                sums += weights.real @ found
                sums[2] += weights.imag @ found[0] / (EPSILON * HOURS_PER_YEAR)

    def _at_starts(self, stretch: _Stretch, table: RunningTable, changing: list[int]) -> None:
        """An event begins with a run if the same outages leave its first hour short, and not the hour before."""
        below = table.below.real
        for start in (run.start for run in stretch.runs):
            # A state's capacity before is the real part, and its capacity after the imaginary one.
            pairs: dict[complex, float] = {0j: table.scale.real}
            for slot in changing:
                before_mw, now_mw = (
                    self._limit_mw(slot, stretch.before, start - 1),
                    self._limit_mw(slot, stretch.pattern, start),
                )
                more = defaultdict[complex, float](float)
                for mw, weight in self.unit_states[self.rows[slot]]:
                    own_mw, chance = complex(min(mw, before_mw), min(mw, now_mw)), weight.real
                    for pair_mw, its in pairs.items():
                        more[pair_mw + own_mw] += its * chance
                pairs = self._merged(more) if len(more) > _MOST_PAIRS else more
            capacity_steps = np.array(list(pairs)).view(np.float64).reshape(-1, 2) / self.step[0]
            loss = below[self._highest_short(table, self.load_steps[:, None, [start - 1, start]] - capacity_steps)]
            self.by_forecast[2, :, start] += np.maximum(loss[..., 1] - loss[..., 0], 0.0) @ list(pairs.values())

    def _merged(self, pairs: dict[complex, float]) -> dict[complex, float]:
        """Equal states as one; or, if they are still too many, near ones."""
        pairs_mw, chance, step_mw = np.array(list(pairs)), np.array(list(pairs.values())), 1e-7
        while (group := np.unique(np.round(pairs_mw / step_mw), return_inverse=True)[1]).max() >= _MOST_PAIRS / 2:
            step_mw, self.has_grouped_states = max(2 * step_mw, np.ptp(pairs_mw.real) / 1000), True
        total = np.bincount(group, chance)
        sums = np.bincount(group, chance * pairs_mw.real) + 1j * np.bincount(group, chance * pairs_mw.imag)
        return dict(zip((sums[total > 0] / total[total > 0]).tolist(), total[total > 0].tolist(), strict=True))


def risk_of_loads(system: PowerSystem, loads_mw: Floats, monitor: Monitor = SILENT) -> HourlyRisk:
    """For each of these net loads in place of its own: by measure, load and hour, without the daily peaks."""
    solver = _Solver(system, loads_mw, monitor)
    solver.solve(solver.base, list(range(len(solver.rows))), 0, len(solver.stretches))
    solver.by_forecast[1] *= solver.step[0]
    if not solver.is_timed:
        solver.by_forecast[2] = np.nan
    return HourlyRisk(solver.by_forecast, solver.step[0] if solver.step[1] else None, solver.has_grouped_states)


def hourly_risk(system: PowerSystem, monitor: Monitor = SILENT) -> HourlyRisk:
    """Without the stores, and with boundless reservoirs."""
    load, loads_mw = system.load, system.pooled_net_mw()
    risk, at_peak = risk_of_loads(system, loads_mw, monitor), np.zeros_like(loads_mw)
    np.put_along_axis(at_peak, peak_hours(loads_mw - system.unsubtracted_mw(), load.day_offset_hours), 1.0, axis=1)
    weights = np.array(forecasts(system.case))[:, 0]
    by_forecast = np.concatenate([risk.by_hour, [at_peak * risk.by_hour[0]]])
    return risk._replace(by_hour=np.einsum("f,mfh->mh", weights, by_forecast))
