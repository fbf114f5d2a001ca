"""Capacity tables kept as running sums, to which single units are cheaply added; and the states of such units."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from evcon.engine.exact.convolution import EPSILON
from evcon.engine.exact.steps import Level, State
from evcon.model.generation import Outage

FLOOR = 1e-60

Terms = tuple[tuple[int, complex], ...]
"""A unit's states, the lowest first: the steps of capacity, and the probability with its flow."""


def terms_of(states: Sequence[State]) -> Terms:
    return tuple((steps, complex(chance, chance * EPSILON * (up - down))) for steps, chance, down, up in states[::-1])


class RunningTable(NamedTuple):
    """Entry k, times `scale`, sums the states up to `first` + k steps: their probability, and the frequency of leaving
    them. Such sums convolve as the states do. The first is 0, and the last is past any load that will be asked.
    """

    first: int
    top: int
    below: Any
    scale: complex = 1.0

    def up_to(self, steps: int) -> "RunningTable":
        return RunningTable(self.first, self.top, self.below[: max(1, steps - self.first + 1)], self.scale)

    def plus(self, terms: Terms) -> "RunningTable":
        """The highest state is factored out, and costs only an addition."""
        (least, weight), (top, factor), old = terms[0], terms[-1], self.below
        below = old * (weight / factor)
        for steps, weight in terms[1:]:
            if (shift := steps - least) < old.size:
                shifted = old[: old.size - shift]
                below[shift:] += shifted if weight == factor else shifted * (weight / factor)
        if (scale := self.scale * factor).real < 1e-30:
            below, scale = below * scale, 1.0
        return RunningTable(self.first + least, self.top + top, below, scale)


def held_to(level: Level, held_mw: float) -> Level:
    outages = (one._replace(lost_mw=max(0.0, held_mw - level.capacity_mw + one.lost_mw)) for one in level.outages)
    return Level(1, held_mw, tuple(one for one in outages if one.lost_mw > 1e-9))


def unit_states(level: Level) -> list[tuple[float, complex]]:
    """The capacity of each, and its probability with its flow."""

    def weight(outage: Outage) -> complex:
        return complex(outage.probability, outage.probability * EPSILON * (outage.repair_rate_per_year or 0.0))

    lower = [(level.capacity_mw - outage.lost_mw, weight(outage)) for outage in level.outages]
    return [(level.capacity_mw, 1 - sum(chance for _, chance in lower)), *lower]


@cache
def ways_of(weights: tuple[complex, ...], units: int) -> dict[tuple[int, ...], complex]:
    """The weight of each way in which equal units can be spread over their states."""
    ways = {(0,) * len(weights): 1 + 0j}
    for _ in range(units):
        more = defaultdict[tuple[int, ...], complex](complex)
        for counts, weight in ways.items():
            for state, its in enumerate(weights):
                more[*counts[:state], counts[state] + 1, *counts[state + 1 :]] += weight * its
        ways = {counts: weight for counts, weight in more.items() if weight.real > FLOOR}
    return ways
