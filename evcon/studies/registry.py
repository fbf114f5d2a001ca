"""The list of jobs. The commands, the menus and the kinds of study follow from it."""

from typing import Any

from evcon.model.job import Job
from evcon.studies.adequacy.jobs import EVALUATE, SIMULATE, TWO_LEVEL
from evcon.studies.maintenance.job import SCHEDULE
from evcon.studies.network.job import NETWORK
from evcon.studies.questions.jobs import CAPABILITY, CREDIT
from evcon.studies.replacement.job import REPLACE
from evcon.studies.system.job import SYSTEM

IN_STUDIES_MENU: list[Job[Any, Any]] = [CREDIT, CAPABILITY, SIMULATE, SCHEDULE, NETWORK, REPLACE, SYSTEM]

JOBS: dict[str, Job[Any, Any]] = {EVALUATE.command: EVALUATE, TWO_LEVEL.command: TWO_LEVEL}
JOBS |= {job.command: job for job in IN_STUDIES_MENU}
STUDIES = {job.study.kind: job.study for job in JOBS.values() if job.study}
