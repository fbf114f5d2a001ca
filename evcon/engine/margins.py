"""The margin table: capacity against load, state by state where that fits and on a step where it does not."""

import math
from typing import NamedTuple

import numpy as np

from evcon.engine.capacity import CapacityTable, cumulative_frequency
from evcon.engine.convolution import DEEP_FLOOR
from evcon.engine.demand import Demand
from evcon.engine.grid import round_step
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.load import Floats
from evcon.model.progress import Monitor
from evcon.model.results import Margins

MAX_ROWS = 1_000_000
STEPPED_ROWS = 20_000
_MAX_PAIRS = 50_000_000
_PAIRS_AT_ONCE = 1_000_000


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


class _Pairing:
    """The states of the generation and of the load, ready to be paired."""

    def __init__(self, table: CapacityTable, demand: Demand, monitor: Monitor) -> None:
        self.table, self.monitor = table, monitor
        present = np.flatnonzero(table.probability > 0)
        net_flow = table.net_flow
        self.steps = present + table.first
        self.probability = table.probability[present]
        self.flow = np.zeros(present.size) if net_flow is None else net_flow[present]
        self.flow *= demand.hours_per_year / HOURS_PER_YEAR
        self.load_mw, self.load_probability, self.load_flow = merge(
            demand.level_mw, demand.probability, demand.net_flow_per_year
        )
        self.pairs = present.size * self.load_mw.size

    def exact(self) -> MarginStates | None:
        """Every distinct margin, or None if there are too many."""
        if self.pairs > _MAX_PAIRS:
            return None
        step_mw = self.table.step_mw
        decimals = min(9, 13 - math.ceil(math.log10(max(self.table.top_mw, np.abs(self.load_mw).max(), 1.0))))
        least_mw = 10.0**-decimals
        found = [np.empty(0)] * 3
        levels_at_once = max(1, _PAIRS_AT_ONCE // self.steps.size)
        for start in range(0, self.load_mw.size, levels_at_once):
            self.monitor.advance("convolution", start * self.steps.size, self.pairs, start + 1)
            load_mw, chance, flow = (
                values[start : start + levels_at_once, None]
                for values in (self.load_mw, self.load_probability, self.load_flow)
            )
            margin_mw: Floats = np.round(self.steps.astype(np.float64) * step_mw - load_mw, decimals)
            # The sign is the one that the indices use, whatever the rounding did.
            short = self.steps < self.table.steps_to_carry(load_mw)
            margin_mw = np.where(short, np.minimum(margin_mw, -least_mw), np.maximum(margin_mw, 0.0)) + 0.0
            new = (margin_mw, chance * self.probability, chance * self.flow + flow * self.probability)
            found = merge(*(np.concatenate((old, more.ravel())) for old, more in zip(found, new, strict=True)))
            if found[0].size > MAX_ROWS:
                return None
        return MarginStates(found[0], found[1], found[2])

    def stepped(self) -> MarginStates:
        """Margins rounded down to a multiple of the grid, so that P(margin < 0) stays exact."""
        needed, chance, flow = merge(self.table.steps_to_carry(self.load_mw), self.load_probability, self.load_flow)
        span = int(self.steps[-1] - self.steps[0] + needed[-1] - needed[0]) + 1
        stride = int(round_step(max(1.0, span / STEPPED_ROWS)))
        blocks, residues = np.divmod(needed.astype(np.int64), stride)
        lowest_capacity, highest_load = int(self.steps[0]) // stride - 1, int(blocks[-1])
        width, load_width = int(self.steps[-1]) // stride - lowest_capacity + 1, highest_load - int(blocks[0]) + 1
        probability, net_flow = np.zeros((2, width + load_width - 1))
        distinct = np.unique(residues)
        for number, residue in enumerate(distinct):
            self.monitor.advance("convolution", self.pairs * number // distinct.size, self.pairs, number + 1)
            rows, here = (self.steps - residue) // stride - lowest_capacity, residues == residue
            p, f = (np.bincount(rows, weights, width) for weights in (self.probability, self.flow))
            load_p, load_f = (np.bincount(highest_load - blocks[here], w[here], load_width) for w in (chance, flow))
            probability += np.convolve(p, load_p)
            net_flow += np.convolve(f, load_p) + np.convolve(p, load_f)
        step_mw = stride * self.table.step_mw
        margin_mw = np.round((lowest_capacity - highest_load + np.arange(probability.size)) * step_mw, 9)
        return MarginStates(margin_mw, probability, net_flow, round(step_mw, 9))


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
