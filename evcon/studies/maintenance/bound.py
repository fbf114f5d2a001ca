"""A LOLE that no schedule can beat, for studies too large to search in full.

A period's state is how many units of each of the largest classes are out, and the total weight out of the rest, each of
which weighs about its effective capacity. For each weight, a recursion keeps the least probability of each capacity or
less that any set of that weight leaves, which bounds the state's LOLE. Then each count, and the weight, gets a price in
each period. Every period takes its cheapest state and every plant its cheapest start: the sum is a Lagrangian bound.
"""

import math
from collections.abc import Iterator
from typing import Any, cast

import highspy
import numpy as np

from evcon.engine.exact.steps import Level, step_of
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor
from evcon.studies.maintenance.problem import Problem
from evcon.studies.maintenance.risk import Risk

_TOTAL_WEIGHT = 200
_MOST_POINTS = 4000
_MOST_COUNTS, _MOST_COUNTS_BY_DAY = 128, 50_000
_MOST_UNITS = 150
"""With more, the grids would be too coarse for a useful bound."""
_MOST_ENTRIES = 100_000
_ROUNDS, _NEAR_ENOUGH, _MOST_PRICE = 200, 0.002, 1.0


class _States:
    def __init__(self, risk: Risk, monitor: Monitor) -> None:
        self.risk, self.monitor, problem = risk, monitor, risk.problem
        self.counts = [plant.count for plant in problem.study.units]
        step_mw = step_of(risk.classes, 10**9)[0]
        self.step_mw = step_mw * math.ceil(max(float(risk.load_mw.max()), step_mw) / step_mw / _MOST_POINTS)
        self.needed = np.ceil(risk.load_mw / self.step_mw - 1e-6).clip(0).astype(np.int64)
        plants, most = np.bincount(risk.class_of)[::-1], min(_MOST_COUNTS, _MOST_COUNTS_BY_DAY // self.needed.size)
        self.large = list(range(plants.size))[::-1][: int((np.cumprod(plants + 1.0) <= most).sum())]
        self.is_small = ~np.isin(risk.class_of, self.large)
        size_mw = risk.effective_reserve.size_mw.clip(0) * self.is_small
        self.weights = np.round(size_mw * _TOTAL_WEIGHT / (size_mw.sum() or 1)).astype(np.int64)

    def _added(self, below: Floats, kind: Level, units: int = 1) -> Floats:
        """With more units in service. Their capacity is rounded up, which can only lower the risk."""
        states = [(kind.capacity_mw - outage.lost_mw, outage.probability) for outage in kind.outages]
        for _ in range(units):
            self.monitor.advance("schedule", 0, 1)
            below, before = np.zeros_like(below), below
            for mw, probability in (*states, (kind.capacity_mw, 1 - sum(its for _, its in states))):
                if (steps := math.ceil(mw / self.step_mw - 1e-9)) < below.shape[1]:
                    below[:, steps:] += probability * before[:, : below.shape[1] - steps]
        return below

    def _by_weight(self) -> tuple[Ints, Floats]:
        """The weights that can be out, and for each the least probability of less than 0, 1, 2… steps."""
        found, below = np.zeros(1, np.int64), np.sign(np.arange(self.needed.max() + 1.0))[None]
        for row in np.flatnonzero(self.is_small).tolist():
            kind = self.risk.classes[self.risk.class_of[row]]
            out = self._added(below, kind, self.counts[row] - 1)  # a plant's units go out one at a time
            found, places = np.unique(np.append(found, found + self.weights[row]), return_inverse=True)
            below = np.ones((found.size, out.shape[1]))
            below[places[: len(out)]] = self._added(out, kind)
            below[places[len(out) :]] = np.minimum(below[places[len(out) :]], out)
        return found, below

    def _with_large(self, below: Floats, out: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Floats]]:
        if len(out) == len(self.large):
            yield out, self.risk.summed(below[:, self.needed])
            return
        kind, rows = self.risk.classes[self.large[len(out)]], np.flatnonzero(self.risk.class_of == self.large[len(out)])
        below = self._added(below, kind, sum(self.counts[row] - 1 for row in rows))
        for count in range(rows.size, -1, -1):
            yield from self._with_large(below, (*out, count))
            below = self._added(below, kind, bool(count))

    def table(self) -> tuple[Ints, Ints, Floats]:
        """What each plant adds to the counts and the weight; each state's; and its least LOLE by period."""
        weights, below = self._by_weight()
        counts, lole = zip(*self._with_large(below, ()), strict=True)
        by_plant = np.column_stack((*(self.risk.class_of == kind for kind in self.large), self.weights))
        return by_plant, np.array([(*out, weight) for out in counts for weight in weights.tolist()]), np.vstack(lole)


class _Prices:
    """A linear programme. Its columns are the prices by period, and then each period's and each plant's cost."""

    def __init__(self, problem: Problem, by_plant: Floats) -> None:
        self.periods, self.kinds = problem.periods, by_plant.shape[1]
        alike = np.column_stack((problem.earliest, problem.latest, problem.length, by_plant))
        self.plants, self.counts = np.unique(alike, axis=0, return_counts=True)
        self.size = self.periods * self.kinds
        gains = np.concatenate((np.zeros(self.size), np.ones(self.periods), self.counts))
        is_price, self._highs = np.arange(gains.size) < self.size, cast(Any, highspy).Highs()
        self._highs.silent()
        self._highs.addVars(gains.size, np.where(is_price, 0.0, -np.inf), np.where(is_price, _MOST_PRICE, np.inf))
        self._highs.changeColsCost(gains.size, np.arange(gains.size, dtype=np.int32), -gains)
        for column, (first, last, length, *amounts) in enumerate(self.plants, self.size + self.periods):
            kind = int(np.argmax(amounts))
            for start in range(int(first), int(last) + 1):
                prices = self.kinds * np.arange(start, start + int(length)) + kind
                self._add(column, prices, np.full(prices.size, -amounts[kind]), 0.0)

    def _add(self, column: int, prices: Ints, amounts: Floats, most: float) -> None:
        self._highs.addRow(
            -np.inf, most, prices.size + 1, np.append(prices, column).astype(np.int32), np.append(amounts, 1)
        )

    def add_state(self, period: int, amounts: Floats, cost: float) -> None:
        self._add(self.size + period, self.kinds * period + np.arange(self.kinds), amounts, cost)

    def best(self) -> tuple[Floats, float]:
        """By period and kind; and a value that no prices can pass."""
        self._highs.run()
        prices = np.reshape(self._highs.getSolution().col_value[: self.size], (self.periods, self.kinds))
        return prices.clip(0), -self._highs.getObjectiveValue()

    def cost_of_plants(self, prices: Floats) -> float:
        sums, total = np.vstack((0 * prices[:1], np.cumsum(prices, axis=0))), 0.0
        for (first, last, length, *amounts), count in zip(self.plants, self.counts, strict=True):
            starts = np.arange(int(first), int(last) + 1)
            total += count * ((sums[starts + int(length)] - sums[starts]) @ amounts).min()
        return total


def can_be_bounded(problem: Problem) -> bool:
    entries = (problem.latest - problem.earliest + 1) @ problem.length
    return sum(plant.count for plant in problem.study.units) <= _MOST_UNITS and bool(entries <= _MOST_ENTRIES)


def lole_bounds(risk: Risk, known_days: float, monitor: Monitor) -> Iterator[float]:
    """Ever better ones. `known_days` is the LOLE of some schedule."""
    problem, period = risk.problem, np.arange(risk.problem.periods)
    if not (known_days and can_be_bounded(problem)):
        return
    by_plant, by_state, lole = _States(risk, monitor).table()
    scale = by_plant.max(axis=0).clip(1)
    programme, amounts, cost = _Prices(problem, by_plant / scale), by_state / scale, lole.T.copy() / known_days
    cost[cost > 1.001] = np.inf  # no better schedule has such a period
    best, best_prices, known = -np.inf, np.zeros((period.size, scale.size)), set[tuple[int, int]]()
    trials = [best_prices]
    for _ in range(_ROUNDS):
        for prices in trials:
            monitor.advance("schedule", 0, 1)
            state = (priced := cost - prices @ amounts.T).argmin(axis=1)
            if (value := float(priced[period, state].sum() + programme.cost_of_plants(prices))) > best:
                best, best_prices = value, prices
                yield known_days * (best - 1e-9)
            for its in sorted(set(enumerate(state.tolist())) - known):
                programme.add_state(its[0], amounts[its[1]], cost[its])
                known.add(its)
        prices, most = programme.best()
        if most - best < _NEAR_ENOUGH:
            return
        # The programme's prices swing widely, so some nearer the best so far are tried too.
        trials = [best_prices + share * (prices - best_prices) for share in (0.1, 1.0)]
