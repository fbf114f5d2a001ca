"""The distribution of available capacity, by direct convolution on a grid.

Every probability is a sum of positive terms, so the tails keep their relative accuracy; an FFT would lose them.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from evcon.model.generation import Generation, Outage
from evcon.model.load import Floats, Ints
from evcon.model.progress import SILENT, Monitor

MAX_GRID_POINTS = 5_000_000
QUICK_FLOOR = 1e-30
"""States less probable than this are trimmed from the ends when only the indices are wanted."""
DEEP_FLOOR = 1e-280
"""As deep as doubles go without turning denormal."""
TIE_TOLERANCE = 1e-12
"""A load within this share of the installed capacity of a state equals it: the difference is rounding noise."""

_RATING_STEPS_PER_MW = 10**9
_UNITS_BETWEEN_TRIMS = 16

Rates = Literal["none", "net", "both"]
"""Which flows to carry beside the probability: none, up minus down, or down and up."""


class Level(NamedTuple):
    """A row of equal units."""

    units: int
    capacity_mw: float
    outages: Sequence[Outage]


class _State(NamedTuple):
    steps: int
    probability: float
    rates: tuple[float, ...]


def levels_of(generation: Generation) -> list[Level]:
    return [Level(unit.count, unit.capacity_mw, unit.outages()) for unit in generation.units]


def two_state(capacity_mw: float, unavailability: float, units: int = 1) -> Level:
    return Level(units, capacity_mw, [Outage(capacity_mw, unavailability, None)])


def has_durations(levels: Iterable[Level]) -> bool:
    return all(outage.repair_rate_per_year is not None for level in levels for outage in level.outages)


@dataclass(frozen=True)
class CapacityTable:
    """Capacity `(first + i) * step_mw` has `probability[i]`; `flows` holds probability times rates a year."""

    step_mw: float
    first: int
    probability: Floats
    flows: Floats
    trimmed_probability: float = 0.0
    coarse: bool = False
    complete: bool = True
    """False once the approximation factor has dropped states."""

    @property
    def capacity_mw(self) -> Floats:
        return (self.first + np.arange(self.probability.size, dtype=np.float64)) * self.step_mw

    @property
    def top_mw(self) -> float:
        return (self.first + self.probability.size - 1) * self.step_mw

    @property
    def coarse_step_mw(self) -> float | None:
        return self.step_mw if self.coarse else None

    @property
    def net_flow(self) -> Floats | None:
        """Probability times (rate up − rate down), or None without durations."""
        if not len(self.flows):
            return None
        net: Floats = self.flows[0] if len(self.flows) == 1 else self.flows[1] - self.flows[0]
        return net

    @cached_property
    def probability_below(self) -> Floats:
        """Entry k is the probability of the lowest k states."""
        return np.minimum(np.concatenate(([0.0], np.cumsum(self.probability))), 1.0)

    @cached_property
    def frequency_below(self) -> Floats | None:
        net = self.net_flow
        if net is None:
            return None
        return np.concatenate(([0.0], cumulative_frequency(self.probability_below[1:], net, self.complete)))

    @cached_property
    def _shortfall_at_state_mw(self) -> Floats:
        return np.concatenate(([0.0], np.cumsum(self.probability_below[:-1]))) * self.step_mw

    def steps_to_carry(self, load_mw: Floats) -> Floats:
        """The least grid point that carries each load."""
        noise_steps = TIE_TOLERANCE * (self.first + self.probability.size)
        steps: Floats = np.ceil(load_mw / self.step_mw - noise_steps)
        return steps

    def states_short_of(self, load_mw: Floats) -> Ints:
        """How many states lie strictly below each load."""
        steps = self.steps_to_carry(load_mw)
        steps -= self.first
        return np.clip(steps, 0, self.probability.size, out=steps).astype(np.int64)

    def loss_probability(self, load_mw: Floats) -> Floats:
        return self.probability_below[self.states_short_of(load_mw)]

    def expected_shortfall_mw(self, load_mw: Floats, short: Ints | None = None) -> Floats:
        short = self.states_short_of(load_mw) if short is None else short
        above_last_short_mw = load_mw - (short + (self.first - 1)) * self.step_mw
        return self._shortfall_at_state_mw[short] + self.probability_below[short] * above_last_short_mw

    def without_states_below(self, factor: float) -> "CapacityTable":
        kept = self.probability >= factor
        if not self.probability[~kept].any():
            return self
        flows = self.flows * kept
        return CapacityTable(self.step_mw, self.first, self.probability * kept, flows, 0.0, self.coarse, False)


def cumulative_frequency(cumulative_probability: Floats, net_flow: Floats, complete: bool) -> Floats:
    """The frequency of "this state or a lower one", for states in ascending order."""
    frequency = np.cumsum(net_flow)
    if complete and net_flow.size:
        # The flows sum to zero, so the upper half is summed from the top, where it is small and does not cancel.
        middle = min(int(np.searchsorted(cumulative_probability, 0.5)), net_flow.size - 1)
        frequency[middle:-1] = -np.cumsum(net_flow[:middle:-1])[::-1]
        frequency[-1] = 0.0
    return frequency


def round_step(least: float) -> float:
    """The first of …, 0.5, 1, 2, 5, 10, … that is at least `least`."""
    exponent = math.floor(math.log10(least))
    return next(step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{exponent}")) >= least)


def _grid(levels: Sequence[Level]) -> tuple[float, bool]:
    """The step in MW, and whether it is coarser than the ratings' common divisor."""
    sizes_mw = {level.capacity_mw for level in levels} | {o.lost_mw for level in levels for o in level.outages}
    divisor = math.gcd(*(round(size_mw * _RATING_STEPS_PER_MW) for size_mw in sizes_mw))
    if not divisor:
        return 1.0, False
    installed_mw = sum(level.units * level.capacity_mw for level in levels)
    if installed_mw * _RATING_STEPS_PER_MW / divisor > MAX_GRID_POINTS:
        return round_step(installed_mw / MAX_GRID_POINTS), True
    largest_mw = max(sizes_mw)
    return largest_mw / round(largest_mw * _RATING_STEPS_PER_MW / divisor), False


def _states(level: Level, step_mw: float, coarse: bool, rates: Rates) -> list[_State]:
    """One unit's states on the grid, the highest first."""
    full = 1 - sum(outage.probability for outage in level.outages)
    repairs = [outage.repair_rate_per_year or 0.0 for outage in level.outages]
    failure = sum(o.probability * rate for o, rate in zip(level.outages, repairs, strict=True)) / full if full else 0.0
    exact = [(level.capacity_mw, full, failure, 0.0)]
    exact += [
        (level.capacity_mw - o.lost_mw, o.probability, 0.0, up) for o, up in zip(level.outages, repairs, strict=True)
    ]
    states = []
    for capacity_mw, probability, down, up in exact:
        carried = {"none": (), "net": (up - down,), "both": (down, up)}[rates]
        steps = capacity_mw / step_mw
        if coarse and abs(steps - round(steps)) > 1e-9:
            # Shared between its two neighbours so that the mean capacity is kept.
            share = steps % 1
            states.append(_State(math.ceil(steps), probability * share, carried))
            states.append(_State(math.floor(steps), probability * (1 - share), carried))
        else:
            states.append(_State(round(steps), probability, carried))
    return sorted((state for state in states if state.probability > 0), reverse=True)


class _Convolution:
    """Probabilities (row 0) and flows against the steps lost, built in place a unit at a time.

    Each unit's states are taken relative to its highest, which then costs nothing: `scale` and `common_rates`
    hold what was factored out.
    """

    def __init__(self, rows: int, most_lost: int, floor: float) -> None:
        self.table = np.zeros((rows, most_lost + 1))
        self.table[0, 0] = 1.0
        self.low, self.high = 0, 1
        self.scale = 1.0
        self.common_rates = np.zeros(rows - 1)
        self.floor = floor
        self.trimmed = 0.0
        self._added = 0

    def add(self, states: Sequence[_State], units: int) -> Iterable[None]:
        """Add equal units, yielding now and then for progress."""
        top, *lower = states
        terms = []
        for state in lower:
            ratio = state.probability / top.probability
            matrix = np.zeros((len(self.table),) * 2)
            matrix.flat[:: len(matrix) + 1] = ratio
            matrix[1:, 0] = [ratio * (rate - common) for rate, common in zip(state.rates, top.rates, strict=True)]
            terms.append((top.steps - state.steps, matrix))
        self.common_rates += [units * rate for rate in top.rates]
        for _ in range(units if terms else 0):
            window = self.table[:, self.low : self.high]
            for lost, shifted in [(lost, matrix @ window) for lost, matrix in terms]:
                self.table[:, self.low + lost : self.high + lost] += shifted
            self.high += terms[-1][0]
            self.scale *= top.probability
            self._added += 1
            if self._added % _UNITS_BETWEEN_TRIMS == 0 or self.scale < 1e-50:
                self.trim()
                yield

    def trim(self) -> None:
        window = self.table[:, self.low : self.high]
        window *= self.scale
        self.scale = 1.0
        kept = window[0] >= self.floor
        start, stop = int(kept.argmax()), kept.size - int(kept[::-1].argmax())
        for end in (window[:, :start], window[:, stop:]):
            if end.size:
                self.trimmed += float(end[0].sum())
                end[:] = 0.0
        self.low, self.high = self.low + start, self.low + stop


def capacity_table(
    levels: Sequence[Level], rates: Rates = "none", floor: float = DEEP_FLOOR, monitor: Monitor = SILENT
) -> CapacityTable:
    """Convolve the levels. Flows are left out if any unit lacks the durations of its outages."""
    rates = rates if has_durations(levels) else "none"
    step_mw, coarse = _grid(levels)
    # Small units first: the table stays short for longest.
    rows = [(level.units, _states(level, step_mw, coarse, rates)) for level in sorted(levels, key=lambda row: row[1])]
    top = sum(units * states[0].steps for units, states in rows)
    most_lost = sum(units * (states[0].steps - states[-1].steps) for units, states in rows)
    work = _Convolution({"none": 1, "net": 2, "both": 3}[rates], most_lost, floor)
    reach = 1
    for number, (units, states) in enumerate(rows, 1):
        for _ in work.add(states, units):
            monitor.advance("generation", reach, most_lost + 1, number)
        reach += units * (states[0].steps - states[-1].steps)
    work.trim()
    table = work.table[:, work.low : work.high][:, ::-1]
    probability = table[0].copy()
    flows = table[1:] + work.common_rates[:, None] * probability
    return CapacityTable(step_mw, top - work.high + 1, probability, flows, work.trimmed, coarse)


def table_for_load(levels: Sequence[Level], peak_mw: float, rates: Rates, monitor: Monitor = SILENT) -> CapacityTable:
    """A table deep enough that trimming cannot touch the first ten digits of the risk at a peak."""
    table = capacity_table(levels, rates, QUICK_FLOOR, monitor)
    if table.trimmed_probability > 1e-10 * table.loss_probability(np.array([peak_mw]))[0]:
        return capacity_table(levels, rates, DEEP_FLOOR, monitor)
    return table
