"""The job of finding a system's risk."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from evcon.engine.assess import assess
from evcon.engine.model.assessment import SystemResult
from evcon.engine.questions.standard import meets_all, verdicts
from evcon.model.base import About, Ask
from evcon.model.case import Sampling
from evcon.model.errors import EvconError
from evcon.model.job import InYear, Job, Named
from evcon.model.progress import Monitor
from evcon.studies.system.assembly import assemble, in_its_terms
from evcon.studies.system.linking import SystemFiles
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.report import system_report

SystemMethod = Literal["auto", "exact", "plain", "rare"]


class SystemStudyRequest(InYear, Sampling, SystemFiles):
    """`years`, or a method that samples, samples even a system that could be exact."""

    study: Annotated[Named[SystemStudy], Ask("FILE", "system")]
    years: Annotated[int | None, Field(ge=1, le=100_000_000), About(term="system_years"), Ask("--years N")] = None
    method: Annotated[
        SystemMethod, About(term="sampling_method"), Ask("--method auto|exact|plain|rare", is_in_form=False)
    ] = "auto"  # type: ignore[assignment]


def solve(asked: SystemStudyRequest, monitor: Monitor) -> SystemResult:
    files, notes = asked.files()
    assembled = assemble(asked.dated(asked.study.content), files)
    try:
        result = assess(assembled.system, asked, monitor)
    except EvconError as error:
        raise assembled.fleet.traced(error) from None
    standard = asked.study.content.standard
    result = replace(result, standard=standard, meets_standard=meets_all(verdicts(result, standard).values()))
    return replace(result, notes=[*notes, *map(in_its_terms, result.notes), *assembled.notes])


SYSTEM = Job(
    "system",
    SystemStudyRequest,
    solve,
    lambda asked, found, _: system_report(asked.dated(asked.study.content), found, asked.study.name),
    SystemStudy,
    keeps_work=True,
)
