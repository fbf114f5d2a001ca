"""ESTUDIOS: what 1989 did not have. The three planning studies share the menu of DATOS."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from evcon.documents.types import MAINTENANCE, NETWORK, REPLACEMENT
from evcon.jobs import tasks
from evcon.jobs.questions import QUESTIONS
from evcon.locale import Message, words
from evcon.model.report import Report
from evcon.studies.maintenance.model import OBJECTIVES, MaintenanceStudy
from evcon.studies.maintenance.report import schedule_report
from evcon.studies.maintenance.schedule import Appraiser, Schedule, with_plan
from evcon.studies.maintenance.seed import seed_notes, seed_study
from evcon.studies.network.model import NetworkStudy
from evcon.studies.replacement.model import ReplacementStudy

from ..pages.adjusting import Adjusting
from ..pages.form import Answers, Form, Question, matching
from ..pages.menu import Item, item
from ..shell.director import Director
from ..shell.page import say
from . import adequacy
from .data import desk_menu
from .desk import Desk
from .files import Files
from .output import pager_for, show_result
from .prompts import Reconsider, existing_document, fill_in, optional, run_job, run_menu, value_of


async def studies_menu(ui: Director) -> None:
    title = Message("menus.studies.label")

    def study(
        digit: int, desk: Desk[Any], run: Callable[[Desk[Any], Any], Awaitable[None]], more: Sequence[Item] = ()
    ) -> Item:
        async def run_loaded() -> None:
            if document := await desk.document():
                await run(desk, document)

        kind = desk.type.kind
        extras = [item(8, "run", run_loaded), item(9, "study_files", Files(ui, kind).menu), *more]
        return item(digit, kind.key, partial(desk_menu, desk, title, extras))

    maintenance = Desk(ui, MAINTENANCE)
    items = [
        item(1, "compare", partial(adequacy.compare, ui)),
        item(2, "credit", partial(adequacy.credit, ui)),
        item(3, "capability", partial(adequacy.capability, ui)),
        item(4, "simulate", partial(adequacy.simulate, ui)),
        item(5, "routines"),
        study(6, maintenance, _schedule, [item(0, "seed", partial(_seed, maintenance))]),
        study(7, Desk(ui, NETWORK), _network),
        study(8, Desk(ui, REPLACEMENT), _replacement),
    ]
    await run_menu(ui, title, "studies", items)


def _name(desk: Desk[Any]) -> str:
    return desk.working.name or words(say("data.unnamed"))


async def _seed(desk: Desk[MaintenanceStudy]) -> None:
    ui = desk.ui

    async def seed(answers: Answers) -> MaintenanceStudy:
        system = answers["generation"][0], answers["load"][0]
        seeded = seed_study(*system, answers["weeks_out"])
        if not await ui.despite(seed_notes(*system)):
            raise Reconsider
        return seeded

    questions = [*adequacy.system_questions(ui), value_of(QUESTIONS["weeks_out"], 2)]
    study = await fill_in(ui, Form(desk.title("seed"), "maintenance", questions), seed)
    if study and await desk.may_replace():
        desk.working.open(study, "", saved=False)
        await desk.edit()


async def _schedule(desk: Desk[MaintenanceStudy], study: MaintenanceStudy) -> None:
    ui = desk.ui

    async def run(answers: Answers) -> Schedule:
        return await run_job(ui, desk.title("run"), tasks.schedule, study, answers["objective"], answers["time_limit"])

    hints = [say(f"objective.{objective}") for objective in OBJECTIVES]
    questions = [
        value_of(QUESTIONS["objective"], "level-reserve", hints=hints),
        value_of(QUESTIONS["time_limit"], 60.0),
    ]
    solved = await fill_in(ui, Form(desk.title("run"), "maintenance", questions), run)
    if solved is None:
        return
    shown, appraiser = solved, Appraiser(study, solved.objective)

    async def adjust() -> None:
        nonlocal shown
        shown, as_plan = await ui.ask(Adjusting(appraiser, solved, shown))
        pager.report = schedule_report(study, shown, _name(desk))
        if as_plan:
            desk.working.change("units", 0, len(study.units), with_plan(study, shown.starts).to_sheets()["units"])
            ui.announce(say("adjust.planned"))

    errands: dict[str, Any] = {"adjust": adjust} if solved.starts else {}
    pager = pager_for(ui, schedule_report(study, solved, _name(desk)), **errands)
    await ui.ask(pager)


async def _network(desk: Desk[NetworkStudy], study: NetworkStudy) -> None:
    ui, tree = desk.ui, study.tree()

    def known_node(text: str) -> str | None:
        if text.strip() and text.strip() not in tree.number:
            raise tree.unknown(text.strip())
        return text.strip() or None

    async def run(answers: Answers) -> Report:
        return await run_job(
            ui,
            desk.title("run"),
            tasks.network,
            study,
            _name(desk),
            *(answers["against"] or (None, "")),
            answers["node"],
        )

    questions = [
        optional(existing_document(ui, NETWORK, "against", say("ask.against")), say("ask.against_hint"), extra=False),
        Question(
            "node",
            say("ask.node"),
            say("ask.node_hint"),
            parse=known_node,
            choices=matching([[name] for name in tree.names]),
        ),
    ]
    await show_result(ui, await fill_in(ui, Form(desk.title("run"), "network", questions), run))


async def _replacement(desk: Desk[ReplacementStudy], study: ReplacementStudy) -> None:
    await show_result(desk.ui, await run_job(desk.ui, desk.title("run"), tasks.replacement, study, _name(desk)))
