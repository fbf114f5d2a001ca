"""Convolution from the other side: the expected value of a function of the steps lost.

Averaging a unit's states out of the function leaves a function of what the other units lose, over a shorter range.
Questions that share most of their units so share most of their work. Every term is positive, as in a table.
"""

import math
from collections.abc import Sequence

from evcon.engine.exact.steps import BLOCK_POINTS
from evcon.model.load import Floats

Chances = Sequence[tuple[int, float]]
"""The steps that a unit may lose, in ascending order, each with its probability."""


def on_steps(steps: float) -> Chances:
    """A sure loss. Between two steps it is shared between its two neighbours, so that its mean is kept."""
    if abs(steps - round(steps)) <= 1e-6:
        return [(round(steps), 1.0)]
    return [(math.floor(steps), 1 - steps % 1), (math.ceil(steps), steps % 1)]


def two_state_chances(when_out: Chances, unavailability: float) -> Chances:
    return [(0, 1 - unavailability), *((lost, unavailability * share) for lost, share in when_out)]


def average_out(values: Floats, chances: Chances) -> Floats:
    """Entry x becomes the mean of entry x + the unit's loss, in place. Returns the part that has room for that."""
    (least, least_probability), *others = chances
    size = values.size - chances[-1][0]
    for start in range(0, size, BLOCK_POINTS):
        stop = min(start + BLOCK_POINTS, size)
        mean = values[start + least : stop + least] * least_probability
        for lost, probability in others:
            mean += values[start + lost : stop + lost] * probability
        values[start:stop] = mean
    return values[:size]
