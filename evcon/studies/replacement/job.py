"""The job of choosing what to replace."""

from typing import Annotated

from evcon.model.base import Ask
from evcon.model.job import Job, Named, Request
from evcon.studies.replacement.analysis import analyse
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.replacement.report import replacement_report


class ReplaceRequest(Request):
    study: Annotated[Named[ReplacementStudy], Ask("FILE", "replacement")]


REPLACE = Job(
    "replace",
    ReplaceRequest,
    lambda asked, monitor: analyse(asked.study.content, monitor),
    lambda asked, found, _: replacement_report(asked.study.content, found, asked.study.name),
    ReplacementStudy,
)
