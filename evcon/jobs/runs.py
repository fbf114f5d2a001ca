"""Running a job. It is the same in the command line and in the menus' child process."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from evcon.jobs.inputs import record_of
from evcon.jobs.results import Destination
from evcon.model.errors import in_file
from evcon.model.job import Job, Request
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Report
from evcon.studies.registry import JOBS


@dataclass(frozen=True)
class Run:
    command: str
    request: Request
    result: Any
    report: Report
    name: str
    is_saved: bool = False

    @property
    def job(self) -> Job[Any, Any]:
        return JOBS[self.command]


def perform(command: str, request: Request, destination: Destination | None, briefly: bool, monitor: Monitor) -> Run:
    """`briefly` if only a terminal will show the report."""
    job = JOBS[command]
    solve, report = job.brief if briefly and job.brief else (job.solve, job.report)
    with in_file(request.subject) if job.study else nullcontext():
        result = (job.solve if destination else solve)(request, monitor)
        name = destination.save(result, SILENT if job.keeps_work else monitor) if destination else request.subject
        made = report(request, result, name)
    made = replace(made, inputs=partial(record_of, request, made.version))
    return Run(command, request, result, made, name, bool(destination))
