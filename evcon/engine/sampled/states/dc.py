"""Judging states of a grid, whose flows obey the DC law.

A screen comes first: each island sheds as one bus would and runs every unit at one share of what it can give, and the
flows come from one matrix, corrected for the lines that are out. Only a state that overloads a line needs HiGHS.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.graph import Graph
from evcon.engine.sampled.states.pooling import pooled_shed
from evcon.engine.sampled.states.shedding import NOISE_MW, Lines, Shedding, Solved, equations
from evcon.engine.sampled.states.space import Bools, Conditions, Cut, Verdict
from evcon.model.load import Floats, Ints

_CHANGED_SIZE = 1000
"""A state is solved again with one line changed, but only until the grids so solved have so many buses and lines."""
_NO_PRICE, _SLIGHT_PRICE = 1e-3, 0.05
_WORK_PER_CUT = 2e-4


class FlowFactors(NamedTuple):
    lines: Lines
    graph: Graph
    equations: Any
    incidence: Any
    per_injection: Floats
    """By line and bus, the share of an injection that flows on the line."""
    per_transfer: Floats
    """By line and line, the share of a transfer between the first's ends that flows on the second."""

    @classmethod
    def of(cls, system: PowerSystem) -> "FlowFactors":
        columns = (np.array([getattr(link, name) for link in system.links]) for name in Lines._fields[:-1])
        lines = Lines._make((*columns, system.shed_rank))
        incidence = lines.incidence
        admittance = incidence.toarray() / lines.x_pu[:, None]
        per_injection = admittance @ np.linalg.pinv(incidence.T @ admittance, 1e-12, hermitian=True)
        return cls(lines, Graph.of(system), equations(lines), incidence, per_injection, incidence @ per_injection.T)

    def _circling_mw(self, shift_mw: Floats) -> Floats:
        """By line, what phase shifts drive round the loops."""
        return shift_mw @ self.per_transfer - shift_mw

    def carries(self, injection_mw: Floats, shares: Floats) -> Bools:
        """By state: whether the lines, with these shares left, take the injections."""
        flow_mw, is_open = injection_mw @ self.per_injection.T, shares <= 0
        if self.lines.shift_mw.any():
            flow_mw += self._circling_mw(self.lines.shift_mw * ~is_open)
        counts, transfer_mw = is_open.sum(axis=1), np.zeros_like(flow_mw)
        # A line is as good as open if all that it carries is a transfer between its own ends.
        for count in np.unique(counts[counts > 0]).tolist():
            states = np.flatnonzero(counts == count)[:, None]
            out = np.nonzero(is_open[states[:, 0]])[1].reshape(-1, count)
            # The little more lets it be solved where the lines part the grid.
            around = (1 + 1e-12) * np.eye(count) - self.per_transfer[out[:, None, :], out[:, :, None]]
            transfer_mw[states, out] = np.linalg.solve(around, flow_mw[states, out][..., None])[..., 0]
        flow_mw = np.where(is_open, 0.0, flow_mw + transfer_mw @ self.per_transfer)
        fits = (flow_mw <= shares * self.lines.forward_mw) & (-flow_mw <= shares * self.lines.backward_mw)
        return np.asarray(fits.all(axis=1) & (np.abs(flow_mw @ self.incidence - injection_mw) < NOISE_MW).all(axis=1))

    def is_one_bus(self, supply_mw: Floats, demand_mw: Floats) -> bool:
        """Whether its lines, all in service, join every bus and carry whatever is sent, up to these MW of each."""
        rising, falling = self.per_injection.clip(0), -self.per_injection.clip(max=0)
        circling_mw = self._circling_mw(self.lines.shift_mw)
        return bool(
            not self.graph.parts(np.ones((1, len(rising)), np.bool_)).any()
            and (rising @ supply_mw + falling @ demand_mw + circling_mw <= self.lines.forward_mw).all()
            and (falling @ supply_mw + rising @ demand_mw - circling_mw <= self.lines.backward_mw).all()
        )


class _Screened(NamedTuple):
    """By state, and then by bus."""

    shed_mw: Floats
    """If the lines carry it."""
    island: Ints
    is_starved: Bools
    """Its island is short."""
    is_hard: Bools


def _in_order(conditions: Conditions, is_hard: Bools) -> Ints:
    """Those with the same lines out follow each other, and start from each other's answers."""
    states = np.flatnonzero(is_hard)
    supply_mw, demand_mw, lost = conditions.at(states)
    return states[np.lexsort(((supply_mw - demand_mw).sum(axis=1), lost @ np.sqrt(2 + np.arange(lost.shape[1]))))]


def _by_lot(choices: Ints, most: int, rng: np.random.Generator) -> tuple[list[int], float]:
    """With how many each stands for."""
    if choices.size <= most:
        return choices.tolist(), 1.0
    return rng.choice(choices, most, replace=False).tolist(), choices.size / most


class DcFlow:
    """A line's figures are the MW less that would be shed if it had no limit, and if it were in service."""

    def __init__(self, factors: FlowFactors) -> None:
        self._factors, self._shedding, self._graph = factors, Shedding(factors.lines, factors.equations), factors.graph
        self._corridor = np.minimum(self._graph.start, self._graph.end) * self._graph.area_count
        self._corridor += np.maximum(self._graph.start, self._graph.end)
        self._size, self._work = self._graph.area_count + self._graph.start.size, 0.0
        self.at_once = min(1000, 10_000_000 // self._size**2)

    @property
    def work(self) -> float:
        return self._work + self._shedding.work

    def _screened(self, conditions: Conditions) -> _Screened:
        (supply_mw, demand_mw, lost), rank = conditions, self._factors.lines.rank
        island = self._graph.parts(lost < 1)

        def of_island(mw: Floats) -> Floats:
            return np.asarray(np.bincount(island.ravel(), mw.ravel())[island], np.float64)

        shed_mw = pooled_shed(conditions, rank, island)[0]
        served_mw, is_starved = demand_mw - shed_mw, of_island(shed_mw) > NOISE_MW
        running_mw = supply_mw * of_island(served_mw) / of_island(supply_mw).clip(1e-100)
        self._work += len(lost) * self._size * (1.5e-7 + 1e-10 * self._size)
        is_hard = ~self._factors.carries(running_mw - served_mw, 1 - lost)
        return _Screened(shed_mw * is_starved, island, is_starved, is_hard)

    def _solved(self, conditions: Conditions, is_hard: Bools) -> Iterator[tuple[int, Solved]]:
        states = _in_order(conditions, is_hard)
        for state, bounds in zip(states.tolist(), self._shedding.bounds(conditions.at(states)), strict=True):
            yield state, self._shedding.solve(bounds)

    def total_mw(self, conditions: Conditions) -> Floats:
        screened = self._screened(conditions)
        for state, solved in self._solved(conditions, screened.is_hard):
            screened.shed_mw[state] = self._shedding.least_mw(solved)
        return np.asarray(screened.shed_mw.sum(axis=1))

    def _is_priced(self, price: Floats, least: float) -> Bools:
        """By line: whether power is worth more at one end. If not, putting it back in service cannot help."""
        return np.asarray(np.abs(price[..., self._graph.start] - price[..., self._graph.end]) > least)

    def _least_mw(self, bounds: Floats) -> float:
        return float(self._shedding.least_mw(self._shedding.solve(bounds)).sum())

    def _line_costs(self, one: Conditions, solved: Solved, rng: np.random.Generator) -> Floats:
        """By line and figure, in one state."""
        shedding, lost = self._shedding, one.lost_shares[0]
        costs, short_mw = np.zeros((lost.size, 2)), shedding.least_mw(solved).sum()
        binding, most = shedding.binding(solved), max(1, _CHANGED_SIZE // self._size)
        corridors, weight = _by_lot(np.unique(self._corridor[binding[lost[binding] < 1]]), most, rng)
        for lines in (self._corridor == corridor for corridor in corridors):
            bounds = shedding.unlimited(solved.bounds, np.flatnonzero(lines & (lost < 1)))
            costs[lines, 0] = weight * (short_mw - self._least_mw(bounds))
        if lost.any():
            could_help = (lost > 0) & ((lost < 1) | self._is_priced(shedding.price(solved), _NO_PRICE))
            back, weight = _by_lot(np.flatnonzero(could_help), most, rng)
            for line in back:
                restored = one._replace(lost_shares=one.lost_shares * (np.arange(lost.size) != line))
                costs[line, 1] = weight * (short_mw - self._least_mw(shedding.bounds(restored)[0]))
        return costs

    def verdict(self, conditions: Conditions, afters: Sequence[Conditions], rng: np.random.Generator) -> Verdict:
        shedding, costs = self._shedding, np.zeros((*conditions.lost_shares.shape, 2))
        shed_mw, _, is_starved, is_hard = self._screened(conditions)
        pooled_mw = (conditions.demand_mw - conditions.supply_mw).sum(axis=1).clip(0)
        later = [(self._screened(after), shedding.bounds(after)) for after in afters]

        def follow(state: int) -> None:
            """Straight after the state itself, HiGHS has few steps to take."""
            for screened, bounds in later:
                if screened.is_hard[state]:
                    screened.shed_mw[state] = shedding.fair_mw(shedding.solve(bounds[state]))

        for state, solved in self._solved(conditions, is_hard):
            shed_mw[state] = shedding.fair_mw(solved)
            if (short_mw := shed_mw[state].sum()) > 0:
                follow(state)
            if short_mw > pooled_mw[state] + 10 * NOISE_MW:
                costs[state] = self._line_costs(conditions.at(slice(state, state + 1)), solved, rng)
        is_easy = is_starved.any(axis=1) & ~is_hard
        for state in _in_order(conditions, is_easy).tolist():
            follow(state)
        # In those, only the lines round a starved island cost anything.
        states, lines = np.nonzero(self._graph.crossing(is_starved) & is_easy[:, None])
        restored = conditions.at(states)
        restored.lost_shares[np.arange(states.size), lines] = 0.0
        costs[states, lines, 1] = shed_mw[states].sum(axis=1) - self.total_mw(restored)
        return Verdict(shed_mw, costs * (costs > 10 * NOISE_MW), [screened.shed_mw for screened, _ in later])

    def cuts(self, conditions: Conditions) -> list[Cut]:
        """Parts of the grid that are short for reasons of their own have a cut each."""
        shed_mw, _, is_starved, is_hard = self._screened(conditions)
        prices, found = is_starved * 1.0, []
        for state, solved in self._solved(conditions, is_hard):
            shed_mw[state], prices[state] = self._shedding.least_mw(solved), self._shedding.price(solved)
        prices = np.round(prices, 3)
        prices[np.abs(prices) < _SLIGHT_PRICE / 2] = 0.0
        parts, (states, buses) = self._graph.parts_of(prices != 0), np.nonzero((shed_mw > 0) & (prices > 0))
        short_parts, first = np.unique(parts[states, buses], return_index=True)
        for part, state in zip(short_parts.tolist(), states[first].tolist(), strict=True):
            inside = parts[state] == part
            price, served_mw = prices[state] * inside, conditions.demand_mw[state] - shed_mw[state]
            constant_mw = max(0.0, price @ served_mw - price.clip(0) @ conditions.supply_mw[state])
            ties = self._is_priced(price, _SLIGHT_PRICE) | (conditions.lost_shares[state] < 1)
            region = inside if (price == inside).all() else None
            found.append(Cut(state, price, constant_mw, ties, inside & (shed_mw[state] > 0), region))
        self._work += _WORK_PER_CUT * len(found)
        return found
