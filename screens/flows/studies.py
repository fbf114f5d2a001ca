"""ESTUDIOS: what 1989 did not have. A job with a document of its own has the menu of DATOS for it."""

from dataclasses import replace
from functools import partial
from typing import Any

from evcon.documents.types import INFLOW, TYPES
from evcon.files.kinds import RESULTS
from evcon.jobs import comparing
from evcon.locale import Message, Words
from evcon.model.job import Job
from evcon.model.report import Report
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.maintenance.seed import SeedRequest, seed_study
from evcon.studies.registry import IN_STUDIES_MENU
from evcon.studies.system.model import SystemStudy

from ..pages.form import Answers, Form
from ..pages.menu import Item, item
from ..shell.director import Director
from ..shell.page import say
from .asking import ask_request
from .data import desk_menu
from .desk import Desk
from .files import Files
from .loop import edit, mending, run_job
from .output import show_answer
from .prompts import Submenu, existing_name, fill_in

_MOST_COMPARED = 6
_JOB_DIGITS = (2, 3, 4, 6, 7, 8, 9, 0)


def studies_menu(ui: Director) -> Submenu:
    title = Message("menus.studies.label")

    def entry(digit: int, job: Job[Any, Any]) -> Item:
        if not job.study:
            return item(digit, job.topic, mending(ui, partial(run_job, ui, job)))
        desk = Desk(ui, TYPES[job.topic])

        async def run() -> None:
            if study := await desk.needed():
                await run_job(ui, job, study=study)

        extras = [item(8, "run", run), item(9, "study_files", Files(ui, desk.type.kind).menu())]
        if job.study is MaintenanceStudy:
            extras.append(item(0, "seed", partial(_seed, desk)))
        if job.study is SystemStudy:
            extras.append(item(0, "inflows", _inflows_menu(ui, job.title)))
        return item(digit, job.topic, desk_menu(desk, title, extras))

    items = [item(1, "compare", partial(_compare, ui)), *map(entry, _JOB_DIGITS, IN_STUDIES_MENU)]
    items.insert(4, item(5, "routines"))
    return Submenu(ui, title, "studies", items)


def _inflows_menu(ui: Director, parent: Words) -> Submenu:
    return desk_menu(Desk(ui, INFLOW), parent, [item(9, "inflow_files", Files(ui, INFLOW.kind).menu())])


async def _seed(desk: Desk[MaintenanceStudy]) -> None:
    async def seeded(request: SeedRequest, answers: Answers) -> MaintenanceStudy:
        return seed_study(request)

    study = await ask_request(desk.ui, desk.title("seed"), "maintenance", SeedRequest, seeded)
    if study and await desk.may_replace():
        desk.working.open(study, "", saved=False)
        await edit(desk)


async def _compare(ui: Director) -> None:
    questions = [
        existing_name(ui, RESULTS, str(number), say("ask.compared", number=number))
        for number in range(1, _MOST_COMPARED + 1)
    ]
    questions[2:] = [replace(one, when_blank="finish", hint=say("ask.compared_hint")) for one in questions[2:]]

    async def run(answers: Answers) -> Report:
        return await ui.work(comparing.compare, ui.folder, [answers[name] for name in sorted(answers) if answers[name]])

    await show_answer(ui, await fill_in(ui, Form(Message("menus.compare.label"), "compare", questions), run))
