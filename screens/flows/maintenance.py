"""What only the maintenance study has: starting one from a system, and moving outages by hand."""

from typing import Any

from evcon.model.job import Named
from evcon.studies.maintenance.job import SCHEDULE as SCHEDULE
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.maintenance.report import schedule_report
from evcon.studies.maintenance.schedule import Appraiser, with_plan
from evcon.studies.maintenance.seed import SeedRequest, seed_study

from ..pages.adjusting import Adjusting
from ..pages.form import Answers
from ..shell.page import say
from .asking import ask_request
from .desk import Desk
from .jobs import ask_and_run
from .output import pager_for


async def seed(desk: Desk[MaintenanceStudy]) -> None:
    async def seeded(request: SeedRequest, answers: Answers) -> MaintenanceStudy:
        return seed_study(request)

    study = await ask_request(desk.ui, desk.title("seed"), "maintenance", SeedRequest, {}, seeded)
    if study and await desk.may_replace():
        desk.working.open(study, "", saved=False)
        await desk.edit()


async def schedule(desk: Desk[MaintenanceStudy], named: Named[MaintenanceStudy]) -> None:
    ui, study = desk.ui, named.content
    if not (run := await ask_and_run(ui, SCHEDULE, study=named)):
        return
    shown, appraiser = run.result, Appraiser(study, run.result.objective)

    async def adjust() -> None:
        nonlocal shown
        shown, as_plan = await ui.ask(Adjusting(appraiser, run.result, shown))
        pager.report = schedule_report(study, shown, named.name)
        if as_plan:
            desk.working.change("units", 0, len(study.units), with_plan(study, shown.starts).to_sheets()["units"])
            ui.announce(say("adjust.planned"))

    errands: dict[str, Any] = {"adjust": adjust} if shown.starts else {}
    pager = pager_for(ui, run.report, **errands)
    await ui.ask(pager)
