"""The job of scheduling maintenance."""

from typing import Annotated

from pydantic import Field

from evcon.model.base import About, Ask
from evcon.model.job import Job, Named, Product, Request
from evcon.model.progress import Monitor
from evcon.studies.maintenance.model import OBJECTIVES, MaintenanceStudy, Objective
from evcon.studies.maintenance.report import schedule_report
from evcon.studies.maintenance.schedule import Schedule, with_plan


class ScheduleRequest(Request):
    study: Annotated[Named[MaintenanceStudy], Ask("FILE", "maintenance")]
    objective: Annotated[Objective, Ask(f"--objective {'|'.join(OBJECTIVES)}")]
    time_limit: Annotated[float, Field(gt=0, le=1e6), About("seconds"), Ask("--time-limit S")] = 60.0
    seed: Annotated[int | None, Field(ge=0), About(term="search_seed"), Ask("--seed S", extra=1)] = None

    @classmethod
    def offered(cls, name: str, given: object) -> object:
        return "level-reserve" if name == "objective" else None


def _solve(asked: ScheduleRequest, monitor: Monitor) -> Schedule:
    from evcon.studies.maintenance.solver import solve

    return solve(asked.study.content, asked.objective, asked.time_limit, monitor, asked.seed)


SCHEDULE = Job(
    "schedule",
    ScheduleRequest,
    _solve,
    lambda asked, found, _: schedule_report(asked.study.content, found, asked.study.name),
    MaintenanceStudy,
    keeps_work=True,
    product=Product("--save-plan", "maintenance", lambda asked, found: with_plan(asked.study.content, found.starts)),
)
