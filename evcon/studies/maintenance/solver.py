"""Finding the schedule: a local search for a good one, then HiGHS to better it or to prove it."""

import math
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from evcon.model.errors import Cancelled, EvconError
from evcon.model.load import Ints
from evcon.model.progress import SILENT, Monitor
from evcon.studies.maintenance.bound import can_be_bounded, lole_bounds
from evcon.studies.maintenance.check import broken_constraints
from evcon.studies.maintenance.clock import Clock, Deadline
from evcon.studies.maintenance.costs import Cost, LoleCost, ReserveCost, StartCost
from evcon.studies.maintenance.highs import Highs
from evcon.studies.maintenance.model import OBJECTIVES, MaintenanceStudy, Objective
from evcon.studies.maintenance.problem import Levelling
from evcon.studies.maintenance.programme import Outcome, Programme
from evcon.studies.maintenance.risk import has_outage_rates
from evcon.studies.maintenance.schedule import Appraiser, Schedule
from evcon.studies.maintenance.search import Search, blocks_of

DEFAULT_TIME_LIMIT_SECONDS = 60.0
_WIDEST_GAP = 0.1
"""A bound on the LOLE that is further off says more about itself than about the schedule."""


def solve(
    study: MaintenanceStudy,
    objective: Objective,
    time_limit_seconds: float = DEFAULT_TIME_LIMIT_SECONDS,
    monitor: Monitor = SILENT,
    seed: int | None = None,
) -> Schedule:
    if objective not in OBJECTIVES:
        raise EvconError("errors.not_a_choice", value=objective, choices=OBJECTIVES).at(column="objective")
    if not 0 < time_limit_seconds < math.inf:
        raise EvconError("errors.bound.gt", value=float(time_limit_seconds), bound=0).at(column="time_limit")
    if seed is not None and seed < 0:
        raise EvconError("errors.bound.ge", value=float(seed), bound=0).at(column="seed")
    clock = Clock(time_limit_seconds, monitor, objective, seed)
    with closing(Highs(clock)) as highs:
        return _Solver(Appraiser(study, objective), clock, highs).solve()


class _Solver:
    def __init__(self, appraiser: Appraiser, clock: Clock, highs: Highs) -> None:
        self.appraiser, self.problem, self.clock, self.highs = appraiser, appraiser.problem, clock, highs
        exact_seconds, rough_seconds = appraiser.risk.seconds_by_period() if has_outage_rates(self.problem) else (0, 0)
        clock.set_aside(exact_seconds + rough_seconds)
        self.last_moment = Deadline(partial(clock.in_grace, spare_seconds=rough_seconds))
        if appraiser.objective in ("level-risk", "min-lole"):
            appraiser.risk.find_m_mw(Deadline(lambda: clock.running(0.3) or clock.in_grace(0.0)))
        self.target = appraiser.target
        self.blocks = blocks_of(self.problem) or []

    def _search(self, cost: Cost) -> Search:
        return Search(self.problem, self.blocks, cost, self.clock)

    def _guide(self) -> tuple[Search, float]:
        """The search for the programme's own objective, and how much worse a step it may take."""
        if isinstance(self.target, Levelling):
            softness_mw = max(float(self.target.size_mw.mean()) / 8, 1e-6)
            return self._search(ReserveCost(self.target, softness_mw)), softness_mw / 100
        return self._search(StartCost(self.target)), 0.2

    def _is_valid(self, starts: Ints | None) -> bool:
        return starts is not None and not broken_constraints(self.appraiser.study, self.appraiser.named(starts))

    def solve(self) -> Schedule:
        appraiser, for_lole = self.appraiser, self.appraiser.objective == "min-lole"
        search, slack = self._guide()
        levelling = isinstance(self.target, Levelling)
        guess = search.build() if self.blocks else None
        if guess is not None:
            patience = len(self.blocks) * (30 if levelling else 5)
            guess = search.improve(guess, 0.1 if for_lole else 0.4, patience, slack, show=not for_lole)
            if for_lole:
                return self._least_lole(guess)

        outcome, was_hurried = Outcome(None, False, -math.inf), self.clock.was_hurried
        with suppress(Cancelled):
            programme = Programme(self.problem, self.clock, self.highs)
            outcome = programme.minimise(self.problem.start_costs("min-lole") if for_lole else self.target, guess)
        # What HiGHS has found when the time ends depends on the machine, so a seeded run keeps only its bound.
        if self.clock.seed is not None and guess is not None and not outcome.proven and self._is_valid(guess):
            outcome, self.clock.was_hurried = outcome._replace(starts=None), was_hurried
        else:
            self.clock.was_hurried |= not outcome.proven
        found = [starts for starts in (guess, outcome.starts) if starts is not None and self._is_valid(starts)]
        if not found:
            if outcome.proven and outcome.starts is None:
                return Schedule(
                    status="infeasible", objective=appraiser.objective, conflict=tuple(programme.conflict())
                )
            return Schedule(status="unknown", objective=appraiser.objective)
        if for_lole:  # there was no guess, so this is the programme's
            return self._least_lole(found[0])
        best = min(found, key=appraiser.cost)
        if levelling and best is not guess:  # HiGHS cares for the worst period alone; level the others too
            polished = search.improve(best, 1.0, len(self.blocks) * 30, slack)
            best = min(polished, best, key=appraiser.cost)
        optimal = outcome.proven and self._is_valid(outcome.starts)
        bound = max(outcome.bound, self._plain_bound()) if math.isfinite(outcome.bound) else self._plain_bound()
        return self._schedule(best, optimal, bound, not self.clock.was_hurried)

    def _schedule(self, starts: Ints, is_optimal: bool, bound: float, is_repeatable: bool) -> Schedule:
        found = self.appraiser.schedule(starts, "optimal" if is_optimal else "feasible", bound, self.last_moment)
        is_idle = self.appraiser.objective == "min-lole" and (found.gap or 0) > _WIDEST_GAP
        return replace(found, bound=None if is_idle else found.bound, seed=self.clock.seed, is_repeatable=is_repeatable)

    def _plain_bound(self) -> float:
        """A bound that needs no solver: every unit at its best start, or the outages poured into the reserve."""
        problem, target = self.problem, self.target
        if not isinstance(target, Levelling):
            windows = zip(target, problem.earliest, problem.latest, strict=True)
            return float(sum(costs[first : last + 1].min() for costs, first, last in windows))
        highest_first = np.sort(target.gross_mw)[::-1]
        levels_mw = (np.cumsum(highest_first) - target.size_mw @ problem.length) / np.arange(1, problem.periods + 1)
        return -min(float(levels_mw.max()), float(highest_first[-1]))

    def _least_lole(self, levelled: Ints) -> Schedule:
        appraiser, risk, count = self.appraiser, self.appraiser.risk, len(self.blocks)
        starts, proven, bound, m_mw, in_time = levelled, False, 0.0, risk.find_m_mw(), Deadline(self.clock.running)
        if self.clock.running(0.25):
            by_garver = self._search(ReserveCost(risk.effective_reserve, m_mw, smooth_only=True))
            starts = by_garver.improve(levelled, 0.25, count * 30, m_mw / 2000, show=False)
        self.clock.other_work = lambda: risk.seconds_worked
        with suppress(Cancelled):
            # The last one priced is remembered, and the likelier to be kept.
            levelled_days, days = (appraiser.cost(one, in_time) for one in (levelled, starts))
            starts, days = (levelled, levelled_days) if levelled_days < days else (starts, days)
            self.clock.best_cost = days
            exact = self._search(LoleCost(self.problem, risk, in_time))
            starts, proven = exact.exhaust(starts, days, 0.6)
            if not proven:
                until_share = 0.85 if can_be_bounded(self.problem) else 0.98
                starts = exact.improve(starts, until_share, count * 150, appraiser.cost(starts, in_time) / 2000)
        is_repeatable = not self.clock.was_hurried
        with suppress(Cancelled):
            in_real_time = Deadline(lambda: self.clock.in_grace() and self.clock.seconds_left > 0)
            for better in () if proven else lole_bounds(risk, appraiser.cost(starts, in_real_time), in_real_time):
                bound = better
        return self._schedule(starts, proven, bound, is_repeatable)
