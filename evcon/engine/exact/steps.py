"""The step in MW of a capacity table, and a unit's states in such steps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from evcon.model.generation import Outage

BLOCK_POINTS = 2**15
"""Long tables are worked on in blocks of this size, which stay in the processor's cache."""

_RATING_STEPS_PER_MW = 10**9

State = tuple[int, float, float, float]
"""Steps of capacity, probability, and rates down and up."""

Row = tuple[int, list[State]]
"""How many equal units there are, and the states of one, the highest first."""


class Level(NamedTuple):
    """A row of equal units."""

    units: int
    capacity_mw: float
    outages: tuple[Outage, ...]


def round_step(least: float) -> float:
    """The first of …, 0.5, 1, 2, 5, 10, … that is at least `least`."""
    exponent = math.floor(math.log10(least))
    return next(step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{exponent}")) >= least)


def step_of(levels: Sequence[Level], most_points: int) -> tuple[float, bool]:
    """The step in MW, and whether it is coarser than the ratings' common divisor."""
    sizes_mw = {level.capacity_mw for level in levels} | {o.lost_mw for level in levels for o in level.outages}
    divisor = math.gcd(*(round(size_mw * _RATING_STEPS_PER_MW) for size_mw in sizes_mw))
    if not divisor:
        return 1.0, False
    installed_mw = sum(level.units * level.capacity_mw for level in levels)
    if installed_mw * _RATING_STEPS_PER_MW / divisor > most_points:
        return round_step(installed_mw / most_points), True
    largest_mw = max(sizes_mw)
    return largest_mw / round(largest_mw * _RATING_STEPS_PER_MW / divisor), False


def states_of(level: Level, step_mw: float, coarse: bool) -> list[State]:
    """One unit's states in steps, the highest first."""
    full, flow = 1.0, 0.0
    exact = []
    for lost_mw, probability, repairs in level.outages:
        full -= probability
        flow += probability * (repairs or 0.0)
        exact.append((level.capacity_mw - lost_mw, probability, 0.0, repairs or 0.0))
    exact.append((level.capacity_mw, full, flow / full if full else 0.0, 0.0))
    states = []
    for capacity_mw, probability, down, up in exact:
        steps = capacity_mw / step_mw
        if coarse and probability and abs(steps - round(steps)) > 1e-9:
            # Shared between its two neighbours so that the mean capacity is kept.
            states.append((math.ceil(steps), probability * (steps % 1), down, up))
            states.append((math.floor(steps), probability * (1 - steps % 1), down, up))
        elif probability:
            states.append((round(steps), probability, down, up))
    return sorted(states, reverse=True)
