"""The job of choosing what to replace."""

from dataclasses import replace
from typing import Annotated

from evcon.model.base import About, Ask
from evcon.model.job import Job, Named
from evcon.model.progress import Monitor
from evcon.studies.replacement.analysis import Sampler, analyse
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.replacement.report import replacement_report
from evcon.studies.replacement.results import ReplacementResult
from evcon.studies.system.linking import SystemFiles, linked_input
from evcon.studies.system.model import SystemStudy


class ReplaceRequest(Sampler, SystemFiles):
    study: Annotated[Named[ReplacementStudy], Ask("FILE", "replacement")]
    systems: Annotated[tuple[Named[SystemStudy], ...], About(term="assets_system"), linked_input("system")] = ()


def solve(asked: ReplaceRequest, monitor: Monitor) -> ReplacementResult:
    files, notes = asked.files()
    result = analyse(asked.study.content, monitor, files, asked)
    return replace(result, notes=(*notes, *result.notes))


REPLACE = Job(
    "replace",
    ReplaceRequest,
    solve,
    lambda asked, found, _: replacement_report(asked.study.content, found, asked.study.name),
    ReplacementStudy,
)
