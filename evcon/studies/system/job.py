"""The job of finding a system's risk."""

from dataclasses import replace
from typing import Annotated

from evcon.model.base import Ask
from evcon.model.job import Job, Named
from evcon.model.progress import Monitor
from evcon.studies.system.analysis import Solving, analyse
from evcon.studies.system.linking import SystemFiles
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.report import system_report
from evcon.studies.system.results import SystemResult


class SystemStudyRequest(Solving, SystemFiles):
    study: Annotated[Named[SystemStudy], Ask("FILE", "system")]


def solve(asked: SystemStudyRequest, monitor: Monitor) -> SystemResult:
    files, notes = asked.files()
    result = analyse(asked.study.content, files, asked, monitor)
    return replace(result, notes=[*notes, *result.notes])


SYSTEM = Job(
    "system",
    SystemStudyRequest,
    solve,
    lambda asked, found, _: system_report(asked.study.content, found, asked.study.name),
    SystemStudy,
    keeps_work=True,
)
