"""Moving the outages of a schedule by hand, from its report."""

from dataclasses import replace

from evcon.documents.types import TYPES
from evcon.jobs.runs import Run
from evcon.studies.maintenance.job import ScheduleRequest
from evcon.studies.maintenance.schedule import Appraiser, Schedule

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
            run, result=schedule, bare_report=run.job.report(run.request, schedule, run.name), is_saved=False
        )
