"""The probability of loss on every day of a schedule, without a table for each period.

Neighbouring periods have most of their units in common. So the periods are halved again and again, and a unit is
averaged in once for the longest spans through which it is in service.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from evcon.engine.exact.averaging import Chances, average_out, on_steps
from evcon.engine.exact.convolution import MAX_TABLE_POINTS
from evcon.engine.exact.steps import Level, round_step, states_of, step_of
from evcon.model.limits import TIE_TOLERANCE
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_SECONDS_PER_POINT = 8e-10
_SECONDS_PER_UNIT = 6e-6
_ROUGH_SECONDS = 0.2
_LEAST_ROUGH_POINTS = 2000


class InService(NamedTuple):
    """Classes of units, and how many of each are in service, by period."""

    classes: Sequence[Level]
    in_service: Ints
    load_mw: Floats
    """By day."""
    period: Ints
    """Of each day."""


class DailyLoss:
    """A day has a loss if its `balance`, plus the steps that its units lose, comes to 0 or more."""

    def __init__(self, fleet: InService, step_mw: float, chances: Sequence[Chances], balance: Floats) -> None:
        self.step_mw, self._in_service, self._chances = step_mw, fleet.in_service, chances
        self._span = np.array([unit[-1][0] for unit in chances])
        most_lost = (fleet.in_service @ self._span)[fleet.period]
        self._balance = balance.clip(-1.0 - most_lost, 0.0)
        self._highest = np.ceil(self._balance).astype(np.int64) + most_lost
        self._first_day = np.searchsorted(fleet.period, np.arange(len(fleet.in_service) + 1))

    @classmethod
    def exact(cls, fleet: InService) -> Self:
        """On the grid of a capacity table."""
        levels = [
            kind._replace(units=units) for kind, units in zip(fleet.classes, fleet.in_service.max(axis=0), strict=True)
        ]
        step_mw, coarse = step_of(levels, MAX_TABLE_POINTS)
        states = [states_of(level, step_mw, coarse) for level in levels]
        top = (fleet.in_service @ np.array([unit[0][0] for unit in states]))[fleet.period]
        needed = np.ceil(fleet.load_mw / step_mw - TIE_TOLERANCE * (top + 1))
        chances = [[(unit[0][0] - steps, probability) for steps, probability, *_ in unit] for unit in states]
        return cls(fleet, step_mw, chances, needed - top - 1)

    @classmethod
    def rough(cls, fleet: InService) -> Self:
        """On a step coarse enough for the work to take a moment."""
        margin_mw = (fleet.in_service @ np.array([kind.capacity_mw for kind in fleet.classes]))[
            fleet.period
        ] - fleet.load_mw
        points = max(_ROUGH_SECONDS / (2 * _SECONDS_PER_POINT * _additions(fleet.in_service)), _LEAST_ROUGH_POINTS)
        step_mw = round_step(
            max(float(margin_mw.max()), *(kind.capacity_mw for kind in fleet.classes), 1e-6) / min(points, 1e6)
        )
        chances = [_chances(kind, step_mw) for kind in fleet.classes]
        # A point of the grid stands for half a step on either side of it.
        return cls(fleet, step_mw, chances, np.where(margin_mw < 0, 0.0, -margin_mw / step_mw - 0.5))

    @property
    def seconds(self) -> float:
        """About how long `probability` takes."""
        points = (int(self._span.max()) - float(self._balance.min())) * (max(map(len, self._chances)) - 1)
        return _additions(self._in_service) * (points * _SECONDS_PER_POINT + _SECONDS_PER_UNIT)

    def probability(self, monitor: Monitor) -> Floats:
        loss, periods = np.empty(self._balance.size), len(self._in_service)

        def halve(risk: Floats, origin: int, counted: Ints, first: int, stop: int) -> None:
            """`risk[i]` is the probability of loss at a balance of `origin + i`, from the units counted so far."""
            days = slice(self._first_day[first], self._first_day[stop])
            lowest = math.floor(self._balance[days].min())
            size = int(self._highest[days].max() - counted @ self._span) - lowest + 1
            risk, common = risk[lowest - origin :][:size].copy(), self._in_service[first:stop].min(axis=0)
            for number in np.repeat(np.arange(common.size), common - counted)[::-1].tolist():
                monitor.advance("schedule", first, periods)
                average_out(risk, self._chances[number])
                # What the averaging leaves alone is either no longer needed, or a sure loss that stays one.
                size -= self._chances[number][-1][0]
                risk = risk[:size]
            if stop - first == 1:
                loss[days] = np.interp(self._balance[days] - lowest, np.arange(risk.size), risk)
            else:
                halve(risk, lowest, common, first, (first + stop) // 2)
                halve(risk, lowest, common, (first + stop) // 2, stop)

        origin = math.floor(self._balance.min())
        with_no_units = np.append(np.zeros(-origin), np.ones(self._span.max() + 1))
        halve(with_no_units, origin, np.zeros_like(self._span), 0, periods)
        return np.minimum(loss, 1.0)


def _chances(kind: Level, step_mw: float) -> Chances:
    out = [(lost, one.probability * share) for one in kind.outages for lost, share in on_steps(one.lost_mw / step_mw)]
    return [(0, 1 - sum(one.probability for one in kind.outages)), *sorted(out)]


def _additions(in_service: Ints) -> float:
    """About how many times a unit is averaged in: once for each halving that its outage survives."""
    return max(1, int(in_service.max(axis=0).sum())) * (1 + math.log2(len(in_service)))
