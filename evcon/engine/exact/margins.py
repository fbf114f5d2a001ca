"""The margin table: capacity against load, state by state where that fits and on a step where it does not."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evcon.engine.exact.capacity import CapacityTable, cumulative_frequency
from evcon.engine.exact.convolution import DEEP_FLOOR
from evcon.engine.exact.steps import round_step
from evcon.engine.model.demand import Demand
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor
from evcon.model.results import Margins

MAX_ROWS = 1_000_000
STEPPED_ROWS = 20_000
_MAX_PAIRS = 50_000_000
_PAIRS_AT_ONCE = 500_000
_CUTS_AT_ONCE = 100_000
_SPARSEST_CONVOLVED = 6
"""With fewer terms than one in this many, it is quicker to go through them than through the zeros between."""


class MarginStates(NamedTuple):
    """In ascending order. With a step, a row holds the margins from its own up to the next row's."""

    margin_mw: Floats
    probability: Floats
    net_flow_per_year: Floats
    step_mw: float | None = None

    def where(self, kept: np.typing.NDArray[np.bool_]) -> "MarginStates":
        return MarginStates(self.margin_mw[kept], self.probability[kept], self.net_flow_per_year[kept], self.step_mw)


def merge(keys: Floats, *weights: Floats) -> list[Floats]:
    """The distinct keys in ascending order, and each weight summed over equal keys."""
    distinct, group = np.unique(keys, return_inverse=True)
    return [distinct, *(np.bincount(group, weight).astype(np.float64, copy=False) for weight in weights)]


class _Loads(NamedTuple):
    """Load levels that each shift a table up by a whole number of rows."""

    shift: Ints
    probability: Floats
    flow: Floats

    def add_margins(self, capacity: tuple[Floats, Floats], margins: Floats) -> None:
        """Both the capacity and the margins are a probability and a flow, by row."""
        (probability, flow), least = capacity, int(self.shift.min())
        width = int(self.shift.max()) - least + 1
        if width <= _SPARSEST_CONVOLVED * (self.shift.size - 1):
            load_p, load_f = (np.bincount(self.shift - least, weights) for weights in (self.probability, self.flow))
            target = margins[:, least : least + width + probability.size - 1]
            target[0] += np.convolve(probability, load_p)
            target[1] += np.convolve(flow, load_p) + np.convolve(probability, load_f)
            return
        for shift, chance, load_flow in zip(*(column.tolist() for column in self), strict=True):
            target_p, target_f = margins[:, shift : shift + probability.size]
            target_p += chance * probability
            target_f += chance * flow
            if load_flow:
                target_f += load_flow * probability


def _loads_by(keys: Ints, shift: Ints, probability: Floats, flow: Floats) -> Iterator[_Loads]:
    """The loads of each distinct key, in the keys' order."""
    order = np.argsort(keys, kind="stable")
    for here in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        yield _Loads(shift[here], probability[here], flow[here])


def _window_sums(values: Floats, starts: Ints, stride: int, count: int) -> Floats:
    """Entry (i, k) sums `stride` values from `starts[i] + k * stride`. The starts ascend, within one stride.

    A window is the end of one stretch and the beginning of the next: a difference of running sums would lose the tails.
    """
    sums = np.empty((starts.size, count))
    at_once = max(1, _CUTS_AT_ONCE // starts.size)
    for first in range(0, count, at_once):
        stretches = np.arange(first, min(first + at_once, count) + 1)[:, None] * stride
        cuts = np.append(stretches + starts, stretches[-1] + stride + starts[0]).clip(0, values.size)
        pieces, filled = np.zeros(cuts.size - 1), np.diff(cuts) > 0
        pieces[filled] = np.add.reduceat(values[: cuts[-1]], cuts[:-1][filled])
        by_stretch = pieces.reshape(-1, starts.size)
        windows = np.cumsum(by_stretch[:-1, ::-1], axis=1)[:, ::-1]
        windows[:, 1:] += np.cumsum(by_stretch[1:, :-1], axis=1)
        sums[:, first : first + at_once] = windows.T
    return sums


class _Pairing:
    """The states of the generation and of the load, ready to be paired."""

    def __init__(self, table: CapacityTable, demand: Demand, monitor: Monitor) -> None:
        self.table, self.monitor = table, monitor
        net_flow = table.net_flow
        self.flow = np.zeros(table.probability.size) if net_flow is None else net_flow
        self.years = demand.hours_per_year / HOURS_PER_YEAR
        self.load_mw, self.load_probability, self.load_flow = merge(
            demand.level_mw, demand.probability, demand.net_flow_per_year
        )
        self.needed = table.steps_to_carry(self.load_mw)
        self.states = int(np.count_nonzero(table.probability))
        self.pairs = self.states * self.load_mw.size
        self.decimals = min(9, 13 - math.ceil(math.log10(max(table.top_mw, np.abs(self.load_mw).max(), 1.0))))

    def exact(self) -> MarginStates | None:
        """Every distinct margin, or None if there are too many."""
        if self.pairs > _MAX_PAIRS or not self.table.resolved:
            return None
        # Loads that lie unequally far below a grid point share no margin.
        spare_mw = np.round(self.needed * self.table.step_mw - self.load_mw, self.decimals).clip(0.0)
        distinct_mw, kind = np.unique(spare_mw, return_inverse=True)
        if distinct_mw.size * self.states > MAX_ROWS:
            return None
        points = distinct_mw.size * (self.table.probability.size + self.needed[-1] - self.needed[0])
        if self.pairs > MAX_ROWS and points <= _MAX_PAIRS and self._count_margins(kind) > MAX_ROWS:
            return None
        dense = points <= 2 * MAX_ROWS and self.table.probability.size <= _SPARSEST_CONVOLVED * self.states
        if dense and np.diff(distinct_mw, append=self.table.step_mw).min() > 2 * 10.0**-self.decimals:
            return self._on_the_grid(distinct_mw, kind)
        return self._pair_by_pair()

    def _count_margins(self, kind: Ints) -> int:
        """Far cheaper than finding them, and then that they are too many."""
        present, shift = np.flatnonzero(self.table.probability), (self.needed[-1] - self.needed).astype(np.int64)
        reached = np.zeros((kind.max() + 1, present[-1] + shift[0] + 1), dtype=np.bool_)
        for number, rows in zip(kind.tolist(), shift.tolist(), strict=True):
            reached[number, rows:][present] = True
        return int(np.count_nonzero(reached))

    def _on_the_grid(self, spare_mw: Floats, kind: Ints) -> MarginStates:
        """The margins of each kind of load lie on the capacity's grid, moved up by its spare, and need no sorting."""
        table, capacity = self.table, (self.table.probability, self.flow * self.years)
        shift = (self.needed[-1] - self.needed).astype(np.int64)
        margins = np.zeros((spare_mw.size, 2, table.probability.size + int(shift[0])))
        for number, loads in enumerate(_loads_by(kind, shift, self.load_probability, self.load_flow)):
            self.monitor.advance("convolution", self.pairs * number // spare_mw.size, self.pairs, number + 1)
            loads.add_margins(capacity, margins[number])
        rows, kinds = np.nonzero(margins[:, 0].T)
        margin_mw = np.round((rows + (table.first - self.needed[-1])) * table.step_mw + spare_mw[kinds], self.decimals)
        return MarginStates(margin_mw, margins[kinds, 0, rows], margins[kinds, 1, rows])

    def _pair_by_pair(self) -> MarginStates | None:
        present = np.flatnonzero(self.table.probability)
        steps, probability = present + self.table.first, self.table.probability[present]
        capacity_mw, capacity_flow = steps.astype(np.float64) * self.table.step_mw, self.flow[present] * self.years
        least_mw = 10.0**-self.decimals
        found = [np.empty(0)] * 3
        levels_at_once = max(1, _PAIRS_AT_ONCE // steps.size)
        for start in range(0, self.load_mw.size, levels_at_once):
            self.monitor.advance("convolution", start * steps.size, self.pairs, start + 1)
            load_mw, needed, chance, flow = (
                values[start : start + levels_at_once, None]
                for values in (self.load_mw, self.needed, self.load_probability, self.load_flow)
            )
            margin_mw: Floats = np.round(capacity_mw - load_mw, self.decimals)
            # The sign is the one that the indices use, whatever the rounding did.
            margin_mw = np.where(steps < needed, np.minimum(margin_mw, -least_mw), np.maximum(margin_mw, 0.0)) + 0.0
            new = (margin_mw, chance * probability, chance * capacity_flow + flow * probability)
            found = merge(*(np.concatenate((old, more.ravel())) for old, more in zip(found, new, strict=True)))
            if found[0].size > MAX_ROWS:
                return None
        return MarginStates(found[0], found[1], found[2])

    def stepped(self) -> MarginStates:
        """Margins rounded down to a multiple of the grid, so that P(margin < 0) stays exact."""
        table, present = self.table, self.table.probability > 0
        lowest, highest = (
            table.first + int(present.argmax()),
            table.first + present.size - 1 - int(present[::-1].argmax()),
        )
        needed, chance, flow = merge(self.needed, self.load_probability, self.load_flow)
        stride = int(round_step(max(1.0, (highest - lowest + needed[-1] - needed[0] + 1) / STEPPED_ROWS)))
        blocks, residues = np.divmod(needed.astype(np.int64), stride)
        lowest_capacity, highest_load = lowest // stride - 1, int(blocks[-1])
        width = highest // stride - lowest_capacity + 1
        starts = np.unique(residues) + (lowest_capacity * stride - table.first)
        probabilities, flows = (_window_sums(v, starts, stride, width) for v in (table.probability, self.flow))
        margins = np.zeros((2, width + highest_load - int(blocks[0])))
        for number, loads in enumerate(_loads_by(residues, highest_load - blocks, chance, flow)):
            self.monitor.advance("convolution", self.pairs * number // starts.size, self.pairs, number + 1)
            loads.add_margins((probabilities[number], flows[number] * self.years), margins)
        step_mw = stride * table.step_mw
        margin_mw = np.round((lowest_capacity - highest_load + np.arange(margins.shape[1])) * step_mw, 9)
        return MarginStates(margin_mw, margins[0], margins[1], round(step_mw, 9))


def margin_states(table: CapacityTable, demand: Demand, monitor: Monitor) -> MarginStates:
    pairing = _Pairing(table, demand, monitor)
    states = pairing.exact() or pairing.stepped()
    monitor.advance("convolution", pairing.pairs, pairing.pairs, pairing.load_mw.size)
    return states.where(states.probability >= DEEP_FLOOR * 1e-10)


def accumulate(states: MarginStates, complete: bool, timed: bool) -> Margins:
    cumulative = np.minimum(np.cumsum(states.probability), 1.0)
    frequency = cumulative_frequency(cumulative, states.net_flow_per_year, complete)
    if not timed:
        frequency[:] = np.nan
    return Margins(states.margin_mw[::-1], states.probability[::-1], cumulative[::-1], frequency[::-1])
