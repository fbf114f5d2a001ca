"""Building the capacity table, by direct convolution on a grid.

Every probability is a sum of positive terms, so the tails keep their relative accuracy; an FFT would lose them.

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

from evcon.engine.capacity import CapacityTable
from evcon.engine.grid import Level, State, grid_of, states_of
from evcon.engine.grid import round_step as round_step
from evcon.model.generation import Generation, Outage
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor

MAX_GRID_POINTS = 5_000_000
QUICK_FLOOR = 1e-30
"""States less probable than this are trimmed from the ends when only the indices are wanted."""
DEEP_FLOOR = 1e-280
"""As deep as doubles go without turning denormal."""

_EPSILON = 2.0**-60
_UNITS_BETWEEN_TRIMS = 16
_WORTH_TRIMMING = 4000

Rates = Literal["none", "net", "both"]
"""Which flows to carry beside the probability: none, up minus down, or down and up."""


def levels_of(generation: Generation) -> list[Level]:
    return [Level(unit.count, unit.capacity_mw, unit.outages()) for unit in generation.units]


def two_state(capacity_mw: float, unavailability: float, units: int = 1) -> Level:
    return Level(units, capacity_mw, (Outage(capacity_mw, unavailability, None),))


def has_durations(levels: Iterable[Level]) -> bool:
    return all(outage.repair_rate_per_year is not None for level in levels for outage in level.outages)


class _Convolution:
    """The table against the steps lost, built in place a unit at a time.

    Each unit's states are taken relative to its highest, which then costs nothing: `scale`, `down` and `up` hold
    what was factored out.
    """

    def __init__(self, rates: Rates, most_lost: int, floor: float) -> None:
        self.rates, self.floor = rates, floor
        shape = (2, most_lost + 1) if rates == "both" else (most_lost + 1,)
        self.table = np.zeros(shape, dtype=np.float64 if rates == "none" else np.complex128)
        self.table[..., 0] = 1.0
        self.low, self.high = 0, 1
        self.scale, self.down, self.up, self.trimmed = 1.0, 0.0, 0.0, 0.0
        self._added = 0

    def _factor(self, ratio: float, down: float, up: float) -> Any:
        if self.rates == "both":
            return ratio * (1 + 1j * _EPSILON * np.array([[down], [up]]))
        return ratio if self.rates == "none" else complex(ratio, ratio * _EPSILON * (up - down))

    def add(self, states: Sequence[State], units: int, on_trim: Callable[[], None]) -> None:
        (top, top_probability, top_down, top_up), *lower = states
        terms = [
            (top - steps, self._factor(p / top_probability, down - top_down, up - top_up))
            for steps, p, down, up in lower
        ]
        self.down += units * top_down
        self.up += units * top_up
        table = self.table
        for _ in range(units if terms else 0):
            low, high = self.low, self.high
            window = table[..., low:high]
            if len(terms) > 1:
                window = window.copy()  # each term must see the table as it was
            for lost, factor in terms:
                target = table[..., low + lost : high + lost]
                target += window * factor
            self.high += lost
            self.scale *= top_probability
            self._added += 1
            if (self._added % _UNITS_BETWEEN_TRIMS == 0 and high > _WORTH_TRIMMING) or self.scale < 1e-50:
                self.trim()
                on_trim()

    def _probability(self) -> Floats:
        probability: Floats = np.atleast_2d(self.table)[0, self.low : self.high].real
        return probability

    def trim(self) -> None:
        window = self.table[..., self.low : self.high]
        window *= self.scale
        self.scale = 1.0
        probability = self._probability()
        if probability[0] < self.floor or probability[-1] < self.floor:
            kept = probability >= self.floor
            start, stop = int(kept.argmax()), kept.size - int(kept[::-1].argmax())
            self.trimmed += float(probability[:start].sum() + probability[stop:].sum())
            window[..., :start] = window[..., stop:] = 0.0
            self.low, self.high = self.low + start, self.low + stop

    def result(self) -> tuple[Floats, Floats]:
        """The probabilities and flows, by ascending capacity."""
        self.trim()
        probability = self._probability()[::-1].copy()
        if self.rates == "none":
            return probability, np.empty((0, probability.size))
        common = [[self.down], [self.up]] if self.rates == "both" else [[self.up - self.down]]
        relative = self.table[..., self.low : self.high].imag[..., ::-1] * (1 / _EPSILON)
        return probability, relative + np.array(common) * probability


def capacity_table(
    levels: Sequence[Level], rates: Rates = "none", floor: float = DEEP_FLOOR, monitor: Monitor = SILENT
) -> CapacityTable:
    """Convolve the levels. Flows are left out if any unit lacks the durations of its outages."""
    alike: dict[tuple[float, tuple[Outage, ...]], int] = {}
    for units, capacity_mw, outages in levels:
        alike[capacity_mw, outages] = alike.get((capacity_mw, outages), 0) + units
    # Small units first: the table stays short for longest.
    levels = sorted((Level(units, *kind) for kind, units in alike.items() if units), key=attrgetter("capacity_mw"))
    step_mw, coarse = grid_of(levels, MAX_GRID_POINTS)
    rows = [(level.units, states_of(level, step_mw, coarse)) for level in levels]
    top = sum(units * states[0][0] for units, states in rows)
    most_lost = top - sum(units * states[-1][0] for units, states in rows)
    work = _Convolution(rates if has_durations(levels) else "none", most_lost, floor)
    reach = 1
    for number, (units, states) in enumerate(rows, 1):
        work.add(states, units, partial(monitor.advance, "generation", reach, most_lost + 1, number))
        reach += units * (states[0][0] - states[-1][0])
    probability, flows = work.result()
    return CapacityTable(step_mw, top - work.high + 1, probability, flows, work.trimmed, coarse)


def table_for_load(levels: Sequence[Level], peak_mw: float, rates: Rates, monitor: Monitor = SILENT) -> CapacityTable:
    """A table deep enough that trimming cannot touch the first ten digits of the risk at a peak."""
    table = capacity_table(levels, rates, QUICK_FLOOR, monitor)
    surely_short = min(max(math.floor(peak_mw / table.step_mw) - table.first - 1, 0), table.probability.size)
    if table.trimmed_probability > 1e-10 * table.probability_below[surely_short]:
        return capacity_table(levels, rates, DEEP_FLOOR, monitor)
    return table
