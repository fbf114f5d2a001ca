"""The distribution of the steps that rows of units lose, as it passes from one way of convolving to the next."""

from typing import NamedTuple

import numpy as np

from evcon.engine.exact.steps import Row
from evcon.model.load import Floats, Ints

FlowWeights = tuple[tuple[float, float], ...]
"""For each flow that is carried, the weights of the rate down and of the rate up."""


class Losses(NamedTuple):
    """Column i is for `least + i` steps lost. The first row is the probability, and any others are its flows."""

    least: int
    values: Floats
    trimmed_probability: float = 0.0
    resolved_from: int = 0
    """With fewer steps lost than this, only sums over neighbouring states keep their digits."""

    def above(self, floor: float) -> "Losses":
        start, stop, trimmed = ends_above(self.values[0], floor)
        trimmed += self.trimmed_probability
        return Losses(self.least + start, self.values[:, start:stop], trimmed, self.resolved_from)


def ends_above(probability: Floats, floor: float) -> tuple[int, int, float]:
    """The slice left by trimming the ends that are under the floor, and the probability that goes with them."""
    kept = probability >= floor
    start, stop = int(kept.argmax()), kept.size - int(kept[::-1].argmax())
    return start, stop, float(probability[:start].sum() + probability[stop:].sum())


def unit_losses(row: Row, weights: FlowWeights) -> tuple[Ints, Floats, Floats]:
    """By state of one unit: the steps lost, the probability, and a row of rates for each flow."""
    steps, probability, down, up = (np.array(column) for column in zip(*row[1], strict=True))
    return steps[0] - steps, probability, np.reshape(weights, (-1, 2)) @ np.array([down, up])
