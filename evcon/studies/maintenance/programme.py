"""The 0-1 programme, solved by HiGHS: one variable for each unit and possible start."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from evcon.locale import Message
from evcon.model.load import Floats, Ints
from evcon.studies.maintenance.clock import Clock
from evcon.studies.maintenance.problem import TOLERANCE, Levelling, Limit, Link, Problem

_INFINITY = highspy.kHighsInf
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
    # A small pool of cuts halves the memory of a large study, and its bound is as good.
    "mip_pool_soft_limit": 100,
    "mip_pool_age_limit": 5,
}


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
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        choices = problem.latest - problem.earliest + 1
        self._first_column = np.cumsum(choices) - choices
        self._unit = np.repeat(np.arange(choices.size), choices)
        self._start = np.arange(self._unit.size) - (self._first_column - problem.earliest)[self._unit]
        self._rows: list[tuple[Ints, Floats, float, float]] = []
        self._constraints: list[_Constraint] = []
        for first, count in zip(self._first_column, choices, strict=True):
            self._rows.append((first + np.arange(count), np.ones(count), 1.0, 1.0))
        self._covering = [
            np.flatnonzero((self._start <= period) & (period < self._start + problem.length[self._unit]))
            for period in range(problem.periods)
        ]
        for link in problem.links:
            self._add_link(link)
        for limit in problem.limits:
            for period, most in enumerate(limit.most.tolist()):
                columns, usage = self._usage(limit.usage, period)
                if limit.usage[np.unique(self._unit[columns])].sum() > most + TOLERANCE:  # else it can never bind
                    self._constraints.append(_Constraint(range(len(self._rows), len(self._rows) + 1), (limit, period)))
                    self._rows.append((columns, usage, -_INFINITY, most + TOLERANCE / 10))

    def _usage(self, usage: Floats, period: int) -> tuple[Ints, Floats]:
        columns = self._covering[period]
        columns = columns[usage[self._unit[columns]] > 0]
        return columns, usage[self._unit[columns]]

    def _add_link(self, link: Link) -> None:
        """Start by start, which binds far tighter than one row of weighted sums."""
        problem, first_row = self.problem, len(self._rows)
        for start in range(problem.earliest[link.first], problem.latest[link.first] + 1):
            columns = [self._column(link.first, start)]
            if problem.earliest[link.then] <= start + link.offset <= problem.latest[link.then]:
                columns.append(self._column(link.then, start + link.offset))
            self._rows.append((np.array(columns), np.array([1.0, -1.0][: len(columns)]), 0.0, 0.0))
        self._constraints.append(_Constraint(range(first_row, len(self._rows)), link))

    def _column(self, unit: int, start: int) -> int:
        return int(self._first_column[unit] + start - self.problem.earliest[unit])

    def _highs(self, costs: Floats, rows: Sequence[tuple[Ints, Floats, float, float]]) -> Any:
        """A last cost beyond the starts' is that of one free variable."""
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        highs.silent()
        for name, value in (_OPTIONS | {"time_limit": self.clock.seconds_left}).items():
            highs.setOptionValue(name, value)
        count, every = self._unit.size, np.arange(costs.size, dtype=np.int32)
        highs.addVars(costs.size, np.where(every < count, 0.0, -_INFINITY), np.where(every < count, 1.0, _INFINITY))
        highs.changeColsCost(costs.size, every, costs)
        highs.changeColsIntegrality(count, every[:count], np.ones(count, dtype=np.uint8))
        columns, values, lower, upper = zip(*rows, strict=True)
        starts = np.cumsum([0] + [row.size for row in columns])
        indices = np.concatenate(columns).astype(np.int32)
        highs.addRows(
            len(rows),
            np.array(lower),
            np.array(upper),
            indices.size,
            starts[:-1].astype(np.int32),
            indices,
            np.concatenate(values),
        )

        def poll(event: Any) -> None:
            if not self.clock.running():
                event.interrupt()

        highs.cbMipInterrupt.subscribe(poll)
        highs.cbSimplexInterrupt.subscribe(poll)
        return highs

    def _run(self, highs: Any) -> Outcome:
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(None, True, math.inf)
        bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Outcome(None, False, bound)
        chosen = np.array(highs.getSolution().col_value)[: self._unit.size] > 0.5
        return Outcome(self._start[chosen], status == highspy.HighsModelStatus.kOptimal, bound)

    def minimise(self, objective: Floats | Levelling, first_guess: Ints | None) -> Outcome:
        """Costs by unit and start, or minus the least of a reserve."""
        rows, count, least_mw = list(self._rows), self._unit.size, []
        if isinstance(objective, Levelling):
            costs = np.append(np.zeros(count), -1.0)
            for period, gross_mw in enumerate(objective.gross_mw.tolist()):
                columns, size_mw = self._usage(objective.size_mw, period)
                rows.append((np.append(columns, count), np.append(size_mw, 1.0), -_INFINITY, gross_mw))
            least_mw = [] if first_guess is None else [self.problem.net_mw(objective, first_guess).min() - 1e-9]
        else:
            costs = objective[self._unit, self._start]
        highs = self._highs(costs, rows)
        if first_guess is not None:
            guess = highspy.HighsSolution()
            guess.col_value = [*(self._start == first_guess[self._unit]).astype(np.float64), *least_mw]
            highs.setSolution(guess)
        if costs.any():
            highs.cbMipImprovingSolution.subscribe(
                lambda event: setattr(self.clock, "best_cost", event.data_out.objective_function_value)
            )
        return self._run(highs)

    def _cannot_hold(self, constraints: Sequence[_Constraint]) -> bool:
        rows = self._rows[: len(self.problem.names)] + [self._rows[row] for one in constraints for row in one.rows]
        outcome = self._run(self._highs(np.zeros(self._unit.size), rows))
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
        units = sorted({int(unit) for one in needed for row in one.rows for unit in self._unit[self._rows[row][0]]})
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
