"""Running a job. It is the same in the command line and in the menus' child process."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from evcon.files.folder import DataFolder
from evcon.files.kinds import RESULTS, canonical
from evcon.files.results import Answered, encode_result
from evcon.jobs.inputs import answer_inputs, record_of
from evcon.model.errors import in_file
from evcon.model.heading import Heading
from evcon.model.job import Job, Request
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Report
from evcon.model.results import Result
from evcon.studies.registry import JOBS


@dataclass(frozen=True)
class Destination:
    """Where a result is to be saved."""

    folder: Path
    name: str
    heading: Heading
    overwrite: bool = False

    def check(self) -> None:
        DataFolder(self.folder).check_writable(RESULTS, self.name, self.overwrite)

    def save(self, result: Result | Answered, monitor: Monitor = SILENT) -> None:
        contents = encode_result(result)
        monitor.advance("saving", 0, 1)  # the last chance to cancel
        DataFolder(self.folder).save(RESULTS, self.name, contents, self.heading, self.overwrite)


@dataclass(frozen=True, eq=False)
class Run:
    """A job that was done. The 1989 program kept no request; of most saved runs, the report stands for the result."""

    command: str
    request: Request | None
    result: Any
    bare_report: Report
    name: str
    is_saved: bool = False

    @property
    def job(self) -> Job[Any, Any]:
        return JOBS[self.command]

    @property
    def family(self) -> str:
        """The runs of one family can be compared."""
        return "indices" if isinstance(self.result, Result) else self.command

    @property
    def report(self) -> Report:
        return replace(self.bare_report, inputs=partial(record_of, self.request, self.bare_report.version))

    def saved(self, destination: Destination, monitor: Monitor = SILENT) -> "Run":
        name, report = canonical(destination.name), self.bare_report
        if isinstance(self.result, Result):
            destination.save(self.result, monitor)
            report = report if name == self.name else self.job.reported(self.request, self.result, name)
        elif self.request:
            kept = {one.name for one, _ in answer_inputs(self.request)}
            asked = {key: value for key, value in self.request.given().items() if key in kept}
            destination.save(Answered(self.command, asked, report, self.request.oldest_format), monitor)
        return replace(self, bare_report=report, name=name, is_saved=True)


def perform(command: str, request: Request, target: Destination | str, briefly: bool, monitor: Monitor) -> Run:
    """`target` is where to save the result, or just what to call it; `briefly` if only a terminal will show it."""
    job, name = JOBS[command], target if isinstance(target, str) else canonical(target.name)
    solve = job.brief[0] if briefly and job.brief else job.solve
    with in_file(request.subject) if "study" in request.inputs() else nullcontext():
        result = (solve if isinstance(target, str) else job.solve)(request, monitor)
        if (seed := getattr(result, "seed", None)) is not None:  # run again, it then draws the same numbers
            request = request.model_copy(update={"seed": seed})
        run = Run(command, request, result, job.reported(request, result, name or request.subject, briefly), name)
    return run if isinstance(target, str) else run.saved(target, SILENT if job.keeps_work else monitor)
