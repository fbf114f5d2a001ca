"""A schedule, and what it means for the reserve and the risk."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from evcon.locale import Doubt, Message
from evcon.model.load import Floats, Ints
from evcon.model.progress import SILENT, Monitor
from evcon.studies.maintenance.check import broken_constraints
from evcon.studies.maintenance.model import MaintenanceStudy, Objective
from evcon.studies.maintenance.problem import Levelling, Problem
from evcon.studies.maintenance.risk import Risk, has_outage_rates

Status = Literal["optimal", "feasible", "infeasible", "unknown", "manual"]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The result of `schedule`. With the status "infeasible" or "unknown" (time ran out) there are no starts.

    `bound` is a cost that no schedule can beat, and `gap` how far `cost` is from it, as a share of `cost`. A bound
    on the LOLE is given only within 10 %. `is_repeatable` is false if the clock cut the search short.
    `conflict` holds the constraints that cannot all be met; `str` puts each into words.
    `coarse_step_mw` is set if time allowed the LOLE, or Garver's m, to be found only on that step.
    """

    status: Status
    objective: Objective
    cost: float | None = None
    bound: float | None = None
    starts: dict[str, int] = field(default_factory=dict)
    net_reserve_mw: tuple[float, ...] = ()
    period_lole_days: tuple[float, ...] = ()
    garver_m_mw: float | None = None
    conflict: tuple[Message, ...] = ()
    coarse_step_mw: float | None = None
    warnings: tuple[Doubt, ...] = ()
    seed: int | None = None
    is_repeatable: bool = True

    @property
    def min_net_reserve_mw(self) -> float | None:
        return min(self.net_reserve_mw, default=None)

    @property
    def lole_days(self) -> float | None:
        return math.fsum(self.period_lole_days) if self.period_lole_days else None

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.bound is None:
            return None
        return (self.cost - self.bound) / (abs(self.cost) or abs(self.bound) or 1.0)


class Appraiser:
    """Prices schedules of one study under one objective."""

    def __init__(self, study: MaintenanceStudy, objective: Objective) -> None:
        self.study, self.objective = study, objective
        self.problem = Problem(study)

    @cached_property
    def risk(self) -> Risk:
        return Risk(self.problem)

    @cached_property
    def target(self) -> Floats | Levelling:
        """What the programme minimises. For the LOLE, which it cannot, that is Garver's approximation."""
        if self.objective == "level-reserve":
            return self.problem.reserve
        if self.objective in ("level-risk", "min-lole"):
            return self.risk.effective_reserve
        return self.problem.start_costs(self.objective)

    def cost(self, starts: Ints, monitor: Monitor = SILENT) -> float:
        if self.objective == "min-lole":
            return math.fsum(self.risk.by_period(starts, monitor))
        if isinstance(self.target, Levelling):
            return 0.0 - float(self.problem.net_mw(self.target, starts).min())
        return round(float(self.target[np.arange(starts.size), starts].sum()), 9) + 0.0

    def named(self, starts: Ints) -> dict[str, int]:
        return dict(zip(self.problem.names, (starts + 1).tolist(), strict=True))

    def schedule(self, starts: Ints, status: Status, bound: float = -math.inf, monitor: Monitor = SILENT) -> Schedule:
        lole_days, step_mw = np.empty(0), None
        if has_outage_rates(self.problem):
            lole_days, step_mw = self.risk.by_period_in_time(starts, monitor)
        cost = math.fsum(lole_days) if self.objective == "min-lole" else self.cost(starts)
        by_garver = self.objective == "level-risk"
        m_mw = self.risk.find_m_mw() if by_garver else None
        step_mw, warnings = step_mw or (self.risk.m_step_mw if by_garver else None), []
        if step_mw:
            warnings.append(Doubt("maintenance.report.coarse", step=step_mw))
        if lole_days.size and self.study.lole_unit != "days":
            warnings.append(Doubt("maintenance.report.peaks_as_days", periods=self.study.period_count))
        return Schedule(
            status=status,
            objective=self.objective,
            cost=cost,
            bound=cost if status == "optimal" else min(bound, cost) if math.isfinite(bound) else None,
            starts=self.named(starts),
            net_reserve_mw=tuple(self.problem.net_mw(self.problem.reserve, starts).tolist()),
            period_lole_days=tuple(lole_days.tolist()),
            garver_m_mw=m_mw,
            conflict=tuple(broken_constraints(self.study, self.named(starts))),
            coarse_step_mw=step_mw,
            warnings=tuple(warnings),
        )

    def by_hand(self, starts: Mapping[str, int]) -> Schedule:
        """Starts that the user chose; `conflict` holds what they break."""
        return self.schedule(np.array([starts[name] - 1 for name in self.problem.names]), "manual")


def with_plan(study: MaintenanceStudy, starts: Mapping[str, int]) -> MaintenanceStudy:
    """The study with these starts as the plan for a later least-change run."""
    units = tuple(plant.model_copy(update={"planned_start": starts[plant.name]}) for plant in study.units)
    return study.model_copy(update={"units": units})
