"""Judging states of a grid, whose flows obey the DC law.

A screen comes first: shed as one bus would, run every unit at one share of what it can give, and find the flows from
one matrix, corrected for the lines that are out. Only a state that overloads a line or splits the grid needs HiGHS.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.pooling import pooled_shed
from evcon.engine.sampled.states.shedding import NOISE_MW, Lines, Shedding, Solved
from evcon.engine.sampled.states.space import Bools, Conditions, Cut
from evcon.model.load import Floats


class FlowFactors(NamedTuple):
    lines: Lines
    incidence: Floats
    per_injection: Floats
    """By line and bus, the share of an injection that flows on the line."""
    per_transfer: Floats
    """By line and line, the share of a transfer between the second's ends."""

    @classmethod
    def of(cls, system: PowerSystem) -> "FlowFactors":
        columns = (np.array([getattr(link, name) for link in system.links]) for name in Lines._fields[:-1])
        lines = Lines._make((*columns, system.shed_rank))
        incidence = lines.incidence.toarray()
        admittance = incidence / lines.x_pu[:, None]
        per_injection = admittance @ np.linalg.pinv(incidence.T @ admittance, 1e-12, hermitian=True)
        return cls(lines, incidence, per_injection, per_injection @ incidence.T)

    def carries(self, injection_mw: Floats, shares: Floats) -> Bools:
        """By state: whether the lines, with these shares left, take the injections."""
        flow_mw, is_open = injection_mw @ self.per_injection.T, shares <= 0
        alike: dict[bytes, list[int]] = {}
        for state in np.flatnonzero(is_open.any(axis=1)).tolist():
            alike.setdefault(is_open[state].tobytes(), []).append(state)
        for states in alike.values():
            out = np.flatnonzero(is_open[states[0]])
            if abs(np.linalg.det(around := np.eye(out.size) - self.per_transfer[out][:, out])) > 1e-9:
                flow_mw[states] += (self.per_transfer[:, out] @ np.linalg.solve(around, flow_mw[states][:, out].T)).T
        flow_mw[is_open] = 0.0
        fits = (flow_mw <= shares * self.lines.forward_mw) & (-flow_mw <= shares * self.lines.backward_mw)
        # An island that does not balance shows here.
        return np.asarray(fits.all(axis=1) & (np.abs(flow_mw @ self.incidence - injection_mw) < NOISE_MW).all(axis=1))


class DcFlow:
    """A line's figures are the MW less that would be shed if it had no limit, and if it were in service."""

    def __init__(self, factors: FlowFactors) -> None:
        self._factors, self._shedding = factors, Shedding(factors.lines)
        ends = np.sort(np.column_stack((factors.lines.start, factors.lines.end)))
        self._corridor = np.unique(ends, axis=0, return_inverse=True)[1].ravel()

    def _screened(self, conditions: Conditions) -> tuple[Floats, Iterator[tuple[int, Solved]]]:
        """The shed of one bus; and the answers for the states in which that may not do."""
        (supply_mw, demand_mw, lost), shed_mw = conditions, pooled_shed(conditions, self._factors.lines.rank)[0]
        served_mw = demand_mw - shed_mw
        running = served_mw.sum(axis=1, keepdims=True) / supply_mw.sum(axis=1, keepdims=True).clip(1e-300)
        hard = np.flatnonzero(~self._factors.carries(supply_mw * running - served_mw, 1 - lost)).tolist()
        # Those with the same lines out follow each other, and start from each other's answers.
        hard.sort(key=lambda state: (lost[state].tobytes(), supply_mw[state].sum() - demand_mw[state].sum()))
        solved = ((state, self._shedding.solve(supply_mw[state], demand_mw[state], 1 - lost[state])) for state in hard)
        return shed_mw * (shed_mw.sum(axis=1, keepdims=True) > NOISE_MW), solved

    def shed_mw(self, conditions: Conditions) -> Floats:
        shed_mw, hard = self._screened(conditions)
        for state, solved in hard:
            shed_mw[state] = self._shedding.fair_mw(solved)
        return shed_mw

    def total_mw(self, conditions: Conditions) -> Floats:
        shed_mw, hard = self._screened(conditions)
        for state, solved in hard:
            shed_mw[state] = self._shedding.least_mw(solved)
        return np.asarray(shed_mw.sum(axis=1))

    def verdict(self, conditions: Conditions) -> tuple[Floats, Floats]:
        (shed_mw, hard), shedding = self._screened(conditions), self._shedding
        costs = np.zeros((*conditions.lost_shares.shape, 2))
        for state, solved in hard:
            least_mw, (supply_mw, demand_mw, lost) = shed_mw[state].sum(), (values[state] for values in conditions)
            shed_mw[state] = shedding.fair_mw(solved)
            if (short_mw := shed_mw[state].sum()) <= least_mw + 10 * NOISE_MW:
                continue
            for corridor in {self._corridor[line] for line in shedding.binding(solved) if lost[line] < 1}:
                lines = np.flatnonzero(self._corridor == corridor)
                costs[state, lines, 0] = (
                    short_mw - shedding.least_mw(shedding.solve(supply_mw, demand_mw, 1 - lost, lines)).sum()
                )
            for line in np.flatnonzero(lost):
                shares = np.where(np.arange(lost.size) == line, 1.0, 1 - lost)
                costs[state, line, 1] = short_mw - shedding.least_mw(shedding.solve(supply_mw, demand_mw, shares)).sum()
        return shed_mw, costs * (costs > 10 * NOISE_MW)

    def cuts(self, conditions: Conditions) -> list[Cut]:
        (pooled_mw, hard), rank, found = self._screened(conditions), self._factors.lines.rank, []
        everywhere, every_line = np.ones(rank.size), np.ones(self._corridor.size, np.bool_)
        for state in np.flatnonzero(pooled_mw.any(axis=1))[:1].tolist():
            found.append(Cut(state, pooled_mw[state].sum(), everywhere, everywhere, ~every_line, rank == rank.min()))
        for state, solved in hard:
            least_mw = self._shedding.least_mw(solved)
            if (short_mw := least_mw.sum()) > pooled_mw[state].sum() + 10 * NOISE_MW:
                first = (solved.price > 0.999) & (rank == rank[least_mw > 0].min())
                found.append(Cut(state, short_mw, solved.price.clip(max=1), solved.price.clip(0), every_line, first))
        return found
