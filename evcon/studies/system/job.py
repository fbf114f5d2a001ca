"""The job of finding a system's risk."""

from dataclasses import replace
from typing import Annotated

from evcon.locale import Message
from evcon.model.base import About, Ask
from evcon.model.generation import Generation
from evcon.model.inflow import Inflow
from evcon.model.job import IN_MEMORY, SERIES, Job, Named, Request
from evcon.model.load import HourlyLoad
from evcon.model.progress import Monitor
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.system.analysis import Solving, analyse
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.report import system_report
from evcon.studies.system.results import SystemResult


def _linked(kind: str) -> Ask:
    return Ask("", kind, is_in_form=False, is_linked=True)


class SystemStudyRequest(Solving, Request):
    study: Annotated[Named[SystemStudy], Ask("FILE", "system")]
    generations: Annotated[tuple[Named[Generation], ...], About(term="system_generation"), _linked("generation")] = ()
    series: Annotated[tuple[Named[HourlyLoad], ...], About(term="system_series"), _linked(SERIES)] = ()
    inflows: Annotated[tuple[Named[Inflow], ...], About(term="inflow"), _linked("inflow")] = ()
    plans: Annotated[tuple[Named[MaintenanceStudy], ...], About(term="system_maintenance"), _linked("maintenance")] = ()


def solve(asked: SystemStudyRequest, monitor: Monitor) -> SystemResult:
    inputs = (one for one in asked.inputs().values() if one.ask.is_linked)
    linked = [(one.ask.kind or "", named) for one in inputs for named in getattr(asked, one.name)]
    files = {(kind, named.name.removesuffix(IN_MEMORY)): named.content for kind, named in linked}
    result = analyse(asked.study.content, files, asked, monitor)
    unsaved = [named.name for _, named in linked if named.name.endswith(IN_MEMORY)]
    return replace(result, notes=[*[Message("system.note.unsaved", names=unsaved)] * bool(unsaved), *result.notes])


SYSTEM = Job(
    "system",
    SystemStudyRequest,
    solve,
    lambda asked, found, _: system_report(asked.study.content, found, asked.study.name),
    SystemStudy,
    keeps_work=True,
)
