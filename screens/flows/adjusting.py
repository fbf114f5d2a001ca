"""From the report of a schedule: moving its outages by hand, and making a system of it."""

import itertools
from dataclasses import replace

from evcon.documents.links import system_of_plan
from evcon.documents.types import TYPES
from evcon.jobs.runs import Run
from evcon.model.job import IN_MEMORY
from evcon.studies.maintenance.job import ScheduleRequest
from evcon.studies.maintenance.schedule import Appraiser, Schedule, with_plan
from evcon.studies.registry import STUDIES
from evcon.studies.system.model import SystemStudy

from ..pages.adjusting import Adjusting
from ..shell.director import Director
from ..shell.page import say
from .desk import Desk


class Adjuster:
    def __init__(self, ui: Director, request: ScheduleRequest, solved: Schedule) -> None:
        self._ui, self._study, self._solved = ui, request.study, solved
        self._appraiser = Appraiser(request.study.content, solved.objective)

    @classmethod
    def of(cls, ui: Director, run: Run) -> "Adjuster | None":
        if isinstance(run.request, ScheduleRequest) and isinstance(run.result, Schedule) and run.result.starts:
            return cls(ui, run.request, run.result)
        return None

    async def adjusted(self, run: Run) -> Run:
        schedule, as_plan = await self._ui.ask(Adjusting(self._appraiser, self._solved, run.result))
        desk = Desk(self._ui, TYPES[self._study.content.kind])
        if as_plan and await desk.take(self._study):
            rows = desk.working.sheets["units"]
            planned = [
                row | {"planned_start": schedule.starts[row["name"]]} if row.get("name") in schedule.starts else row
                for row in rows
            ]
            desk.working.change("units", 0, len(rows), planned)
            self._ui.announce(say("adjust.planned"))
        if schedule is run.result:
            return run
        return replace(
            run, result=schedule, bare_report=run.job.reported(run.request, schedule, run.name), is_saved=False
        )

    async def as_system(self, run: Run) -> Desk[SystemStudy] | None:
        """The plan is saved, and a system that names it is put in memory."""
        ui, desk, plans = self._ui, Desk(self._ui, TYPES[SystemStudy.kind]), TYPES[self._study.content.kind]
        if not await desk.may_replace():
            return None
        plan, stem = with_plan(self._study.content, run.result.starts), self._study.name.removesuffix(IN_MEMORY)[:180]
        names = (f"{stem}-PLAN{f'-{number}' * (number > 1)}" for number in itertools.count(1))
        name = next(name for name in names if not any(ui.folder.holds(TYPES[kind].kind, name) for kind in STUDIES))
        system = await ui.work(system_of_plan, ui.folder, plan, name)
        await ui.save(plans.save, ui.folder, name, plan, ui.signature)
        desk.working.open(system, "", saved=False)
        ui.announce(say("adjust.as_system", name=name))
        return desk
