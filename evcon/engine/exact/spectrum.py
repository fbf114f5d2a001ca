"""Convolving rows of very many units, with any number of states, through their characteristic function.

A transform keeps its digits only near the peak of a distribution. So the distribution is tilted: weighing x steps lost
by exp(θx) moves the peak to any part of a tail, and dividing the weight out afterwards gives that part to full
relative accuracy. Each tilt supplies the stretch in which its rounding error is the least, and a bound on that error
decides whether the answer is used.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evcon.engine.exact.lost_steps import FlowWeights, Losses, unit_losses
from evcon.engine.exact.steps import Row
from evcon.model.load import Floats

_NEGLIGIBLE_LOG = 42.0
"""exp(−42) is under the rounding of a double."""
_DEVIATIONS_APART = 5.0
_MOST_CUMULATIVE_ERROR = 1e-9
_MOST_STATE_ERROR = 1e-7
_WORK_PER_POINT = 25
"""What a point of one row's transform costs, in multiply-adds of the direct way."""
_UNITS_TO_DAMP = 1000
"""After about this many units few frequencies are left, and further rows cost little."""


class _Tilt(NamedTuple):
    theta: float
    log_total: float
    """The logarithm of the mean weight."""
    mean: float
    variance: float
    probability: Floats
    """By row and state."""


class _Stretch(NamedTuple):
    tilt: _Tilt
    lost: range
    points: int


class Spectrum:
    """Losses are counted here in multiples of their common divisor."""

    def __init__(self, rows: Sequence[Row], weights: FlowWeights, floor: float) -> None:
        rows = sorted(rows, key=lambda row: -row[0])  # the most units damp the most frequencies
        self._floor, self._flows = floor, len(weights)
        self._units = np.array([units for units, _ in rows])
        shape = len(rows), max(len(states) for _, states in rows)
        self._lost, self._log_probability = np.zeros(shape, dtype=np.int64), np.full(shape, -np.inf)
        self._rates = []
        for number, row in enumerate(rows):
            lost, probability, rates = unit_losses(row, weights)
            self._lost[number, : lost.size], self._log_probability[number, : lost.size] = lost, np.log(probability)
            self._rates.append(rates)
        self._divisor = int(np.gcd.reduce(self._lost, axis=None))
        self._lost //= self._divisor
        self._most_lost = int(self._units @ self._lost.max(axis=1))
        self._stretches = self._plan()

    @property
    def work(self) -> float:
        """In multiply-adds of the direct way."""
        costly_rows = min(self._units.size, 1 + _UNITS_TO_DAMP / float(self._units.mean()))
        return _WORK_PER_POINT * costly_rows * sum(stretch.points for stretch in self._stretches)

    def _tilt(self, theta: float) -> _Tilt:
        logs = self._log_probability + theta * self._lost
        largest = logs.max(axis=1)
        weights = np.exp(logs - largest[:, None])
        totals = weights.sum(axis=1)
        probability = weights / totals[:, None]
        means = (probability * self._lost).sum(axis=1)
        variances = (probability * (self._lost - means[:, None]) ** 2).sum(axis=1)
        log_total, mean, variance = (float(self._units @ v) for v in (largest + np.log(totals), means, variances))
        return _Tilt(theta, log_total, mean, variance, probability)

    def _outward(self, direction: int, end: int) -> list[_Tilt]:
        """Tilts from the centre until the table ends, or Chernoff's bound leaves less than the floor beyond."""
        tilts = [last := self._tilt(0.0)]
        while abs(end - last.mean) > 0.5 and last.log_total - last.theta * last.mean > math.log(self._floor):
            change = direction * _DEVIATIONS_APART / math.sqrt(max(last.variance, 1e-2))
            while change * ((tilt := self._tilt(last.theta + change)).mean - last.mean) > 1.3 * _DEVIATIONS_APART**2:
                change *= 0.7
            tilts.append(last := tilt)
        return tilts

    def _plan(self) -> list[_Stretch]:
        tilts = self._outward(-1, 0)[:0:-1] + self._outward(1, self._most_lost)
        crossings = [math.ceil((b.log_total - a.log_total) / (b.theta - a.theta)) for a, b in pairwise(tilts)]
        first, last = math.floor(tilts[0].mean), min(math.ceil(tilts[-1].mean), self._most_lost)
        edges = np.maximum.accumulate(np.clip([first, *crossings, last + 1], first, last + 1)).tolist()
        skew = _NEGLIGIBLE_LOG * int(self._lost.max()) / 3
        stretches = []
        for tilt, (start, stop) in zip(tilts, pairwise(edges), strict=True):
            # By Bernstein's inequality nothing that counts lies further from the mean, to wrap round onto the stretch.
            reach = skew + math.sqrt(skew**2 + 2 * _NEGLIGIBLE_LOG * tilt.variance)
            low, high = max(tilt.mean - reach, 0), min(tilt.mean + reach, self._most_lost)
            least_points = max(high - start, stop - low, stop - start) + 2
            points = min(odd << max(1, math.ceil(math.log2(least_points / odd))) for odd in (1, 3, 5))
            stretches.append(_Stretch(tilt, range(start, stop), points))
        return stretches

    def _invert(self, stretch: _Stretch) -> tuple[Floats, Floats]:
        """The probabilities and flows of a stretch, and a bound on the rounding error of each probability."""
        tilt, lost, points = stretch
        frequency = np.arange(points // 2 + 1)
        log_size, phase, rounding = np.zeros((3, frequency.size))
        rate_sums, origin = np.zeros((self._flows, frequency.size), dtype=np.complex128), 0
        for units, steps, chances, rates in zip(self._units, self._lost, tilt.probability, self._rates, strict=True):
            # Taken from its likeliest state, a unit's function is 1 + a small change, whose logarithm keeps its digits.
            likeliest = int(chances.argmax())
            others = [state for state in range(rates.shape[1]) if state != likeliest]
            turns = ((steps[others, None] - steps[likeliest]) * frequency + points // 2) % points - points // 2
            angle = turns * (math.tau / points)
            real, imaginary = -2 * np.sin(angle / 2) ** 2, -np.sin(angle)
            change = chances[others] @ real + 1j * (chances[others] @ imaginary)
            row_log_size = units / 2 * np.log1p(np.maximum(2 * change.real + np.abs(change) ** 2, 1e-15 - 1))
            alive = np.flatnonzero(log_size + row_log_size > -_NEGLIGIBLE_LOG)
            frequency, unit, row_log_size = frequency[alive], 1 + change[alive], row_log_size[alive]
            row_phase = units * np.angle(unit)
            log_size, phase = log_size[alive] + row_log_size, phase[alive] + row_phase
            rounding = rounding[alive] + np.abs(row_phase) - row_log_size
            flows = rates * chances[: rates.shape[1]]
            turned = flows.sum(axis=1)[:, None] + flows[:, others] @ (real[:, alive] + 1j * imaginary[:, alive])
            rate_sums = rate_sums[:, alive] + units * turned / unit
            origin += int(units * steps[likeliest])
        function = np.exp(log_size + 1j * phase)
        transforms = np.zeros((1 + self._flows, points // 2 + 1), dtype=np.complex128)
        transforms[0, frequency], transforms[1:, frequency] = function, function * rate_sums
        steps_lost = np.arange(lost.start, lost.stop)
        untilt = np.exp(tilt.log_total - tilt.theta * steps_lost)
        error = 2 / points * np.finfo(np.float64).eps * float(np.abs(function) @ (8 + rounding))
        return np.fft.irfft(transforms, points)[:, (steps_lost - origin) % points] * untilt, error * untilt

    def losses(self, tick: Callable[[], None]) -> Losses | None:
        """None if rounding could touch the ninth digit of the risk at some load."""
        least = self._stretches[0].lost.start
        values = np.empty((1 + self._flows, self._stretches[-1].lost.stop - least))
        errors = np.empty(values.shape[1])
        for stretch in self._stretches:
            tick()
            place = slice(stretch.lost.start - least, stretch.lost.stop - least)
            values[:, place], errors[place] = self._invert(stretch)
        values[:, values[0] <= errors] = 0.0
        if (np.cumsum((errors - _MOST_CUMULATIVE_ERROR * values[0])[::-1]) > self._floor).any():
            return None
        faint = np.flatnonzero(errors > _MOST_STATE_ERROR * np.maximum(values[0], self._floor))
        resolved_from = (least + int(faint[-1])) * self._divisor + 1 if faint.size else 0
        if self._divisor > 1:
            packed, values = values, np.zeros((len(values), (values.shape[1] - 1) * self._divisor + 1))
            values[:, :: self._divisor] = packed
        return Losses(least * self._divisor, values, 2 * self._floor, resolved_from).above(self._floor)
