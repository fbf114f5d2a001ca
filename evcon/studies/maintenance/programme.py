"""The 0-1 programme, solved by HiGHS: one variable for each unit and possible start."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from evcon.locale import Message
from evcon.model.load import Floats, Ints
from evcon.studies.maintenance.clock import Clock, Deadline
from evcon.studies.maintenance.highs import INFINITY, Highs, Job, Matrix
from evcon.studies.maintenance.problem import TOLERANCE, Levelling, Limit, Link, Problem

_Row = tuple[Ints, Floats, float, float]
"""Columns, their values, and the bounds on their sum."""


class Outcome(NamedTuple):
    starts: Ints | None
    proven: bool
    """Optimal if there are starts, infeasible if there are none."""
    bound: float


class _Constraint(NamedTuple):
    """The rows that stand for one thing the user asked."""

    rows: range
    about: Link | tuple[Limit, int]


class Programme:
    """Building it, and its objective, raises Cancelled if the clock stops."""

    def __init__(self, problem: Problem, clock: Clock, highs: Highs) -> None:
        self.problem, self.clock, self._highs = problem, clock, highs
        self._check_time = partial(Deadline(clock.running).advance, "schedule", 0, 1)
        choices = problem.latest - problem.earliest + 1
        self._first_column = np.cumsum(choices) - choices
        self._unit = np.repeat(np.arange(choices.size), choices)
        self._start = np.arange(self._unit.size) - (self._first_column - problem.earliest)[self._unit]
        self._rows: list[_Row] = []
        self._constraints: list[_Constraint] = []
        for first, count in zip(self._first_column, choices, strict=True):
            self._rows.append((first + np.arange(count), np.ones(count), 1.0, 1.0))
        self._covering, end = [], self._start + problem.length[self._unit]
        for period in range(problem.periods):
            self._check_time()
            self._covering.append(np.flatnonzero((self._start <= period) & (period < end)))
        for link in problem.links:
            self._add_link(link)
        for limit in problem.limits:
            self._add_limit(limit)

    def _add_limit(self, limit: Limit) -> None:
        problem, users = self.problem, np.flatnonzero(limit.usage)
        usage, earliest, end = limit.usage[users], problem.earliest[users], (problem.latest + problem.length)[users]
        for period, most in enumerate(limit.most.tolist()):
            self._check_time()
            if usage[(earliest <= period) & (period < end)].sum() > most + TOLERANCE:  # else it can never bind
                self._constraints.append(_Constraint(range(len(self._rows), len(self._rows) + 1), (limit, period)))
                self._rows.append((*self._usage(limit.usage, period), -INFINITY, most + TOLERANCE / 10))

    def _usage(self, usage: Floats, period: int) -> tuple[Ints, Floats]:
        columns = self._covering[period]
        columns = columns[usage[self._unit[columns]] > 0]
        return columns, usage[self._unit[columns]]

    def _add_link(self, link: Link) -> None:
        """Start by start, which binds far tighter than one row of weighted sums."""
        self._check_time()
        problem, first_row = self.problem, len(self._rows)
        for start in range(problem.earliest[link.first], problem.latest[link.first] + 1):
            columns = [self._column(link.first, start)]
            if problem.earliest[link.then] <= start + link.offset <= problem.latest[link.then]:
                columns.append(self._column(link.then, start + link.offset))
            self._rows.append((np.array(columns), np.array([1.0, -1.0][: len(columns)]), 0.0, 0.0))
        self._constraints.append(_Constraint(range(first_row, len(self._rows)), link))

    def _column(self, unit: int, start: int) -> int:
        return int(self._first_column[unit] + start - self.problem.earliest[unit])

    def _run(self, costs: Floats, rows: Sequence[_Row], guess: Floats | None = None) -> Outcome:
        """A last cost beyond the starts' is that of one free variable."""
        columns, values, lower, upper = zip(*rows, strict=True)
        first_entry = np.cumsum([0] + [row.size for row in columns], dtype=np.int32)
        matrix = Matrix(
            np.array(lower),
            np.array(upper),
            int(first_entry[-1]),
            first_entry[:-1],
            np.concatenate(columns, dtype=np.int32),
            np.concatenate(values),
        )
        answer = self._highs.solve(Job(costs, self._unit.size, matrix, guess))
        return Outcome(None if answer.ones is None else self._start[answer.ones], answer.proven, answer.bound)

    def minimise(self, objective: Floats | Levelling, first_guess: Ints | None) -> Outcome:
        """Costs by unit and start, or minus the least of a reserve."""
        rows, count, least_mw = list(self._rows), self._unit.size, []
        if isinstance(objective, Levelling):
            costs = np.append(np.zeros(count), -1.0)
            for period, gross_mw in enumerate(objective.gross_mw.tolist()):
                self._check_time()
                columns, size_mw = self._usage(objective.size_mw, period)
                rows.append((np.append(columns, count), np.append(size_mw, 1.0), -INFINITY, gross_mw))
            least_mw = [] if first_guess is None else [self.problem.net_mw(objective, first_guess).min() - 1e-9]
        else:
            costs = objective[self._unit, self._start]
        guess = None if first_guess is None else np.append(self._start == first_guess[self._unit], least_mw)
        return self._run(costs, rows, guess)

    def _cannot_hold(self, constraints: Sequence[_Constraint]) -> bool:
        rows = self._rows[: len(self.problem.names)] + [self._rows[row] for one in constraints for row in one.rows]
        outcome = self._run(np.zeros(self._unit.size), rows)
        return outcome.proven and outcome.starts is None

    def conflict(self) -> list[Message]:
        """Constraints that cannot all hold, and the windows of their units. Given time, none of them is spare."""
        needed, size = list(self._constraints), len(self._constraints)
        while size > 1 and self.clock.running():
            size, place = -(-size // 2), 0
            while place < len(needed) and self.clock.running():
                if self._cannot_hold(fewer := needed[:place] + needed[place + size :]):
                    needed = fewer
                else:
                    place += size
        problem = self.problem
        messages = [problem.describe_link(one.about) for one in needed if isinstance(one.about, Link)]
        for limit in problem.limits:
            periods = [one.about[1] for one in needed if one.about[0] is limit]
            messages += [problem.describe_limit(limit, periods)] if periods else []
        named = np.zeros(len(problem.names), dtype=np.bool_)
        for row in (row for one in needed for row in one.rows):
            named[self._unit[self._rows[row][0]]] = True
        units = np.flatnonzero(named).tolist()
        return messages + [problem.describe_window(unit) for unit in self._units_to_blame(needed, units)]

    def _units_to_blame(self, needed: Sequence[_Constraint], units: list[int]) -> list[int]:
        """Leave out each unit without which the conflict remains."""
        linked = {unit for one in needed if isinstance(one.about, Link) for unit in one.about[:2]}
        rows, blamed = list(self._rows), []
        for unit in sorted(units, key=lambda unit: self.problem.capacity_mw[unit]):
            columns, ones, *_ = self._rows[unit]
            self._rows[unit] = (columns, ones, 0.0, 0.0)
            if unit in linked or not self.clock.running() or not self._cannot_hold(needed):
                self._rows[unit] = rows[unit]
                blamed.append(unit)
        self._rows = rows
        return sorted(blamed)
