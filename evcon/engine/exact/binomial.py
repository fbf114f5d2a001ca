"""Convolving whole rows of two-state units at once. As in the direct way, every term is positive."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evcon.engine.exact.lost_steps import FlowWeights, Losses, unit_losses
from evcon.engine.exact.steps import Row
from evcon.model.load import Floats

_BLOCK = 128
_HEADROOM = 2.0**900
"""Keeps the product of two far tails from turning denormal, which some processors are slow at."""


def _binomial(units: int, odds: float) -> Floats:
    """By units out. The ratios run outward from the mode, so that nothing overflows."""
    out = np.arange(units)
    ratios = (units - out) / (out + 1) * odds
    mode = int(np.count_nonzero(ratios > 1))
    terms = np.concatenate((np.cumprod(1 / ratios[:mode][::-1])[::-1], [1.0], np.cumprod(ratios[mode:])))
    probability: Floats = terms / terms.sum()
    return probability


def _convolve(values: Floats, kernels: Floats, stride: int) -> Floats:
    """The kernels' terms lie `stride` apart. Folded at that width, the table is convolved by matrix products."""
    count, terms = kernels.shape
    folds = -(-values.shape[1] // stride)
    folded = np.pad(values, ((0, 0), (0, folds * stride - values.shape[1]))).reshape(count, folds, stride)
    block = min(_BLOCK, folds)
    padded = np.pad(kernels * _HEADROOM, ((0, 0), (block - 1, block - 1)))
    toeplitz = sliding_window_view(padded, block, axis=1)[..., ::-1].copy()
    result = np.zeros((count, folds + terms - 1, stride))
    for start in range(0, folds, block):
        size = min(block, folds - start)
        part, matrices = folded[:, start : start + size], toeplitz[:, : size + terms - 1, :size]
        target = result[:, start : start + size + terms - 1]
        for number in range(count):
            target[number] += matrices[0] @ part[number]
            if number:
                target[number] += matrices[number] @ part[0]
    result /= _HEADROOM
    return result.reshape(count, -1)


def binomial_losses(rows: Sequence[Row], weights: FlowWeights, floor: float, tick: Callable[[], None]) -> Losses:
    losses = Losses(0, np.eye(1 + len(weights), 1))
    for row in rows:
        tick()
        units, (lost, probability, rates) = row[0], unit_losses(row, weights)
        out, stride = np.arange(units + 1), int(lost[1])
        factors = np.vstack((np.ones(out.size), rates @ np.array([units - out, out])))
        kernel = Losses(0, factors * _binomial(units, probability[1] / probability[0])).above(floor)
        losses = Losses(
            losses.least + kernel.least * stride,
            _convolve(losses.values, kernel.values, stride),
            losses.trimmed_probability + kernel.trimmed_probability,
        ).above(floor)
    return losses
