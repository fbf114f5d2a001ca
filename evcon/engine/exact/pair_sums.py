"""The capacities of two areas, and the sums over the states in which one leans on the other."""

from typing import Any, NamedTuple

import numpy as np

from evcon.engine.exact.capacity import CapacityTable
from evcon.engine.exact.convolution import EPSILON
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_SUMS_BETWEEN_CHECKS = 2000


class Table(NamedTuple):
    """In steps, from `first`. A probability is complex, with its flow, as in `convolution`."""

    first: int
    states: Floats
    """By state: the probability and the flow."""
    below: Any
    """Entry k sums the lowest k states."""
    lacking: Floats
    """Entry k is the mean shortfall at a load of `first` + k."""
    falling: Floats
    """The real and imaginary parts of `below`, and `lacking`, from the top down."""

    @classmethod
    def of(cls, table: CapacityTable) -> "Table":
        flow, frequency = table.net_flow, table.frequency_below
        states = np.column_stack((table.probability, 0 * table.probability if flow is None else EPSILON * flow))
        below = table.probability_below + 1j * EPSILON * (0.0 if frequency is None else frequency)
        lacking = np.cumsum(below.real)
        return cls(table.first, states, below, lacking, np.column_stack((below.real, below.imag, lacking))[::-1].copy())

    @property
    def stop(self) -> int:
        return self.first + len(self.states)

    def chance_below(self, steps: Ints) -> Any:
        return self.below[(steps - self.first).clip(0, len(self.states))]

    def mean_shortfall(self, load: Floats) -> Floats:
        place = (np.ceil(load) - self.first).clip(0, len(self.states)).astype(np.int64)
        return np.asarray(self.lacking[place] + (load - (place + self.first)) * self.below.real[place])


def window_sums(own: Table, other: Table, low: Ints, high: Ints, total: Ints, monitor: Monitor) -> tuple[Any, Floats]:
    """Where `own` is from `low` up to `high`: the chance that the two together are below `total`, and by how much."""
    low = low.clip(own.first, own.stop)
    high = np.maximum(low, np.minimum(high, np.minimum(own.stop, total - other.first)))
    # Below the middle they are short whatever the other area has.
    middle = (total - other.stop).clip(low, high)
    lack = total - (other.stop - other.lacking[-1])
    chances = [own.chance_below(edge) for edge in (low, middle)]
    lower, upper = (
        own.lacking[edge - own.first] + (lack - edge) * chance.real
        for edge, chance in zip((low, middle), chances, strict=True)
    )
    chance, shortfall = chances[1] - chances[0], upper - lower
    if (wanted := high > middle).any():
        start, size = middle[wanted] - own.first, len(own.states) + 1
        keys, back = np.unique(
            ((other.stop - (total - middle)[wanted]) * size + start) * size + (high - middle)[wanted],
            return_inverse=True,
        )
        sums, states, falling = np.empty((keys.size, 2, 3)), own.states, other.falling
        rows = zip(
            (keys // size**2).tolist(), (keys // size % size).tolist(), (keys % size).tolist(), sums, strict=True
        )
        for its, first, width, out in monitor.watch("convolution", rows, keys.size, _SUMS_BETWEEN_CHECKS):
            np.dot(states[first : first + width].T, falling[its : its + width], out)
        chance[wanted] += (sums[:, 0, 0] + 1j * (sums[:, 0, 1] + sums[:, 1, 0]))[back]
        shortfall[wanted] += sums[:, 0, 2][back]
    return chance, shortfall
