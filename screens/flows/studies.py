"""ESTUDIOS: what 1989 did not have. A job with a document of its own has the menu of DATOS for it."""

from dataclasses import replace
from functools import partial
from typing import Any

from evcon.documents.types import TYPES
from evcon.files.kinds import RESULTS
from evcon.jobs import comparing
from evcon.locale import Message
from evcon.model.job import Job
from evcon.model.report import Report
from evcon.studies.registry import IN_STUDIES_MENU

from ..pages.form import Answers, Form
from ..pages.menu import Item, item
from ..shell.director import Director
from ..shell.page import say
from . import maintenance
from .data import desk_menu
from .desk import Desk
from .files import Files
from .jobs import run_job
from .output import show_result
from .prompts import existing_name, fill_in, run_menu

_MOST_COMPARED = 6
_JOB_DIGITS = (2, 3, 4, 6, 7, 8, 9, 0)


async def studies_menu(ui: Director) -> None:
    title = Message("menus.studies.label")

    def entry(digit: int, job: Job[Any, Any]) -> Item:
        if not job.study:
            return item(digit, job.topic, partial(run_job, ui, job))
        desk, is_schedule = Desk(ui, TYPES[job.topic]), job is maintenance.SCHEDULE

        async def run() -> None:
            if study := await desk.named():
                await (maintenance.schedule(desk, study) if is_schedule else run_job(ui, job, study=study))

        extras = [item(8, "run", run), item(9, "study_files", Files(ui, desk.type.kind).menu)]
        extras += [item(0, "seed", partial(maintenance.seed, desk))] * is_schedule
        return item(digit, job.topic, partial(desk_menu, desk, title, extras))

    items = [item(1, "compare", partial(_compare, ui)), *map(entry, _JOB_DIGITS, IN_STUDIES_MENU)]
    items.insert(4, item(5, "routines"))
    await run_menu(ui, title, "studies", items)


async def _compare(ui: Director) -> None:
    questions = [
        existing_name(ui, RESULTS, str(number), say("ask.compared", number=number))
        for number in range(1, _MOST_COMPARED + 1)
    ]
    questions[2:] = [replace(one, when_blank="finish", hint=say("ask.compared_hint")) for one in questions[2:]]

    async def run(answers: Answers) -> Report:
        return await ui.work(comparing.compare, ui.folder, [answers[name] for name in sorted(answers) if answers[name]])

    await show_result(ui, await fill_in(ui, Form(Message("menus.compare.label"), "compare", questions), run))
