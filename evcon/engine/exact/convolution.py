"""Building the capacity table, by direct convolution in steps of MW.

Every probability is a sum of positive terms, so the tails keep their relative accuracy; a plain FFT would lose them.
Rows of very many equal units are taken whole, by `binomial` or `spectrum`, and the rest are added one by one.

A state's rate rides along as a tiny imaginary part, p·(1 + iε·rate). Multiplying two such numbers multiplies the
probabilities and adds the rates, which is how units combine, and the ε² term is far below rounding. One complex
multiply-add so does the work of three real ones.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from evcon.engine.exact.binomial import binomial_losses
from evcon.engine.exact.capacity import CapacityTable
from evcon.engine.exact.lost_steps import FlowWeights, Losses, ends_above
from evcon.engine.exact.spectrum import Spectrum
from evcon.engine.exact.steps import BLOCK_POINTS, Level, Row, State, states_of, step_of
from evcon.model.generation import Generation, Outage
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor

MAX_TABLE_POINTS = 5_000_000
QUICK_FLOOR = 1e-30
"""States less probable than this are trimmed from the ends when only the indices are wanted."""
DEEP_FLOOR = 1e-280
"""As deep as doubles go without turning denormal."""

EPSILON = 2.0**-60
"""Scales a state's flow, which rides along as the imaginary part of its probability."""

_UNITS_BETWEEN_TRIMS = 16
_WORTH_TRIMMING = 4000
_CROWD = 32
"""From this many equal units on, a row may be convolved whole."""
_WORTH_BINOMIALS = 1e7
_WORTH_SPECTRUM = 1e8
_MOST_HEAD_WORK = 2e8

Rates = Literal["none", "net", "both"]
"""Which flows to carry beside the probability: none, up minus down, or down and up."""

_FLOW_WEIGHTS: dict[Rates, FlowWeights] = {"none": (), "net": ((-1.0, 1.0),), "both": ((1.0, 0.0), (0.0, 1.0))}


def levels_of(generation: Generation) -> list[Level]:
    return [Level(unit.count, unit.capacity_mw, unit.outages()) for unit in generation.units]


def two_state(capacity_mw: float, unavailability: float, units: int = 1) -> Level:
    return Level(units, capacity_mw, (Outage(capacity_mw, unavailability, None),))


def has_durations(levels: Iterable[Level]) -> bool:
    return all(outage.repair_rate_per_year is not None for level in levels for outage in level.outages)


class _Convolution:
    """The table against the steps lost, built in place a unit at a time; one array for each flow.

    Each unit's states are taken relative to its highest, which then costs nothing: `scale`, `down` and `up` hold
    what was factored out.
    """

    def __init__(self, weights: FlowWeights, most_lost: int, floor: float, start: Losses | None) -> None:
        self.weights, self.floor = weights, floor
        self.tables: list[Any] = [np.zeros(most_lost + 1, np.complex128) for _ in weights] or [np.zeros(most_lost + 1)]
        self.low = start.least if start else 0
        self.high: int = self.low + (start.values.shape[1] if start else 1)
        for number, table in enumerate(self.tables, 1):
            table[self.low : self.high] = start.values[0] if start else 1.0
            if start and weights:
                table.imag[self.low : self.high] = EPSILON * start.values[number]
        self.scale, self.down, self.up, self.trimmed = 1.0, 0.0, 0.0, start.trimmed_probability if start else 0.0
        self._added = 0

    def _factors(self, ratio: float, down: float, up: float) -> Sequence[complex]:
        return [complex(ratio, ratio * EPSILON * (a * down + b * up)) for a, b in self.weights] or [ratio]

    def add(self, states: Sequence[State], units: int, on_trim: Callable[[], None], only: int | None = None) -> None:
        """With `only`, just that many of the least losses are followed."""
        (top, top_probability, top_down, top_up), *lower = states
        terms = []
        for steps, probability, down, up in lower:
            factors = self._factors(probability / top_probability, down - top_down, up - top_up)
            terms.append((top - steps, factors))
        self.down += units * top_down
        self.up += units * top_up
        for _ in range(units if terms else 0):
            low, high = self.low, self.high
            for number, table in enumerate(self.tables):
                # From the far end, so that each block is read before anything is added to it.
                stop = high
                while stop > low:
                    start = stop - BLOCK_POINTS if stop - low > BLOCK_POINTS else low
                    window = table[start:stop].copy() if len(terms) > 1 else table[start:stop]
                    for lost, factors in terms:
                        target = table[start + lost : stop + lost]
                        target += window * factors[number]
                    stop = start
            self.high = min(high + lost, only) if only else high + lost
            self.scale *= top_probability
            self._added += 1
            if (self._added % _UNITS_BETWEEN_TRIMS == 0 and high > _WORTH_TRIMMING) or self.scale < 1e-50:
                self.trim()
                on_trim()

    def trim(self) -> None:
        windows = [table[self.low : self.high] for table in self.tables]
        for window in windows:
            window *= self.scale
        self.scale = 1.0
        probability = windows[0].real
        if probability[0] < self.floor or probability[-1] < self.floor:
            start, stop, trimmed = ends_above(probability, self.floor)
            self.trimmed += trimmed
            for window in windows:
                window[:start] = window[stop:] = 0.0
            self.low, self.high = self.low + start, self.low + stop

    def finish(self) -> tuple[Floats, Floats]:
        """The probabilities and flows, by ascending capacity. Each array is let go as soon as it has been read."""
        self.trim()
        flows = np.empty((len(self.weights), self.high - self.low))
        table = self.tables[0]
        for flow, (a, b) in zip(flows, self.weights, strict=True):
            table = self.tables.pop(0)
            window = table[self.low : self.high][::-1]
            np.multiply(window.real, (a * self.down + b * self.up) * EPSILON, out=flow)
            flow += window.imag
            flow *= 1 / EPSILON
        return table[self.low : self.high].real[::-1].copy(), flows


def _span(row: Row) -> int:
    units, states = row
    return units * (states[0][0] - states[-1][0])


def _direct_work(rows: Sequence[Row], floor: float) -> float:
    """About how many multiply-adds these rows would take, a unit at a time."""
    variance = 0.0
    for units, states in rows:
        mean = sum(steps * probability for steps, probability, *_ in states)
        variance += units * sum((steps - mean) ** 2 * probability for steps, probability, *_ in states)
    width = min(sum(map(_span, rows)), 2 * math.sqrt(-2 * math.log(floor) * variance))
    return sum(units * (len(states) - 1) for units, states in rows) * width / 2


def _with_exact_head(losses: Losses, rows: Sequence[Row], weights: FlowWeights, tick: Callable[[], None]) -> Losses:
    """The states that a spectrum cannot resolve are mostly the scattered ones with few units out: redo those."""
    count = losses.resolved_from
    if not 0 < count * sum(units * (len(states) - 1) for units, states in rows) <= _MOST_HEAD_WORK:
        return losses
    work = _Convolution(weights, count + max(states[0][0] for _, states in rows), 0.0, None)
    for units, states in rows:
        work.add(states, units, tick, only=count)
    head = np.vstack(work.finish())[:, ::-1]
    values = np.pad(losses.values, ((0, 0), (losses.least, max(0, count - losses.least - losses.values.shape[1]))))
    values[:, :count] = head
    return Losses(0, values, losses.trimmed_probability)


def _at_once(
    rows: list[Row], weights: FlowWeights, floor: float, tick: Callable[[], None], to_list: bool
) -> tuple[Losses | None, list[Row]]:
    """The losses of the rows that are quicker taken whole, and the rows that are left."""
    crowded = {number: row for number, row in enumerate(rows) if row[0] >= _CROWD and _span(row)}
    if not crowded or (work := _direct_work(list(crowded.values()), floor)) < _WORTH_BINOMIALS:
        return None, rows
    losses = None
    if work > _WORTH_SPECTRUM and any(len(states) > 2 for _, states in crowded.values()):
        spectrum = Spectrum(list(crowded.values()), weights, floor)
        losses = spectrum.losses(tick) if spectrum.work < work else None
        if losses and to_list:
            losses = _with_exact_head(losses, list(crowded.values()), weights, tick)
    if losses is None:
        crowded = {number: row for number, row in crowded.items() if len(row[1]) == 2}
        losses = binomial_losses(list(crowded.values()), weights, floor, tick)
    return losses, [row for number, row in enumerate(rows) if number not in crowded]


def capacity_table(
    levels: Sequence[Level],
    rates: Rates = "none",
    floor: float = DEEP_FLOOR,
    monitor: Monitor = SILENT,
    most_points: int | None = None,
    step: tuple[float, bool] | None = None,
) -> CapacityTable:
    """Convolve the levels, in their own step or that given. Flows are left out if any unit lacks its durations."""
    alike: dict[tuple[float, tuple[Outage, ...]], int] = {}
    for units, capacity_mw, outages in levels:
        alike[capacity_mw, outages] = alike.get((capacity_mw, outages), 0) + units
    # Small units first: the table stays short for longest.
    levels = sorted((Level(units, *kind) for kind, units in alike.items() if units), key=attrgetter("capacity_mw"))
    step_mw, coarse = step or step_of(levels, most_points or MAX_TABLE_POINTS)
    rows = [(level.units, states_of(level, step_mw, coarse)) for level in levels]
    top = sum(units * states[0][0] for units, states in rows)
    most_lost = top - sum(units * states[-1][0] for units, states in rows)
    weights = _FLOW_WEIGHTS[rates if has_durations(levels) else "none"]
    tick = partial(monitor.advance, "generation", 1, most_lost + 1, 1)
    start, rows = _at_once(rows, weights, floor, tick, to_list=rates == "both")
    work, resolved = _Convolution(weights, most_lost, floor, start), not (start and start.resolved_from)
    del start
    reach = work.high
    for number, (units, states) in enumerate(rows, len(levels) - len(rows) + 1):
        work.add(states, units, partial(monitor.advance, "generation", reach, most_lost + 1, number))
        reach += units * (states[0][0] - states[-1][0])
    probability, flows = work.finish()
    return CapacityTable(step_mw, top - work.high + 1, probability, flows, work.trimmed, coarse, resolved=resolved)


def table_for_load(levels: Sequence[Level], peak_mw: float, rates: Rates, monitor: Monitor = SILENT) -> CapacityTable:
    """A table deep enough that trimming cannot touch the first ten digits of the risk at a peak."""
    table = capacity_table(levels, rates, QUICK_FLOOR, monitor)
    surely_short = min(max(math.floor(peak_mw / table.step_mw) - table.first - 1, 0), table.probability.size)
    if table.trimmed_probability > 1e-10 * table.probability_below[surely_short]:
        return capacity_table(levels, rates, DEEP_FLOOR, monitor)
    return table
