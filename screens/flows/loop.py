"""The working loop: the editor and the result, each one key from the other."""

from collections.abc import Awaitable, Callable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from evcon.documents.types import LOAD, type_of
from evcon.editing.live import LiveIndices
from evcon.files.kinds import RESULTS
from evcon.jobs.comparing import compare_runs
from evcon.jobs.results import saved_run
from evcon.jobs.runs import Destination, Run
from evcon.locale import Message, Words
from evcon.model.errors import EvconError
from evcon.model.heading import Heading
from evcon.model.job import Job, Request, TablesRequest
from evcon.model.schema import by_labels, cell_of
from evcon.studies.adequacy.jobs import EVALUATE
from evcon.studies.registry import JOBS, STUDIES
from evcon.studies.system.model import SystemStudy

from ..pages.editor import Editor
from ..shell.director import Director
from ..shell.page import Errand, say
from ..widgets.indices import IndicesPanel
from .adjusting import Adjuster
from .crediting import credit_of_edit
from .desk import Desk, Unfinished
from .jobs import Done, as_of_now, ask_and_start, edited_input, result_name, start
from .naming import picker
from .output import pager_for, show_answer
from .pairing import OTHER, Asked, asked_with, case_maker
from .pasting import paste
from .prompts import ask_one, existing_name


def _is_in_editor(desk: Desk[Any]) -> bool:
    return any(isinstance(step, Editor) and step.working is desk.working for step in desk.ui.open)


def mending(ui: Director, errand: Errand) -> Errand:
    """If a document turns out to have faults, all are listed and the editor opens on the first."""

    async def guarded() -> None:
        try:
            await errand()
        except Unfinished as unfinished:
            desk, faults = Desk(ui, unfinished.type), unfinished.faults
            said = [by_labels(copy(fault), desk.type.schemas) for fault in faults]
            if faults[1:] or (unfinished.named and not desk.holds(unfinished.named.name)):
                await ui.tell(say("editor.to_mend"), said)
            if not unfinished.named or await desk.take(unfinished.named):
                desk.working.cursor = cell_of(faults[0], desk.working.schemas)
                ui.announce(said[0])
                if not _is_in_editor(desk):
                    await edit(desk)

    return guarded


async def _run_edited(desk: Desk[Any], origin: Asked | None) -> Done | None:
    """The form is asked only if something is not known yet."""
    ui, own = desk.ui, desk.named()
    if asked := await ui.work(asked_with, desk, own, origin):
        return await start(ui, *asked)
    if desk.key in OTHER:
        return await ask_and_start(ui, EVALUATE)
    return await ask_and_start(ui, next(job for job in JOBS.values() if job.topic == desk.key), study=own)


async def edit(desk: Desk[Any], origin: Asked | None = None) -> Done | None:
    """Opened from a result, the editor closes on running and returns the new one; else it shows it."""
    ui, working, done = desk.ui, desk.working, None
    live = LiveIndices(working, case_maker(desk, origin)) if desk.key in OTHER else None

    def title() -> Words:
        return say("path", first=desk.title("edit"), second=desk.caption())

    async def run() -> None:
        nonlocal done
        try:
            done = await _run_edited(desk, origin)
            if done and origin:
                editor.reply(None)
            elif done:
                await show_run(ui, done)
        finally:
            if live:  # the other table or the options may have changed
                live.reset(case_maker(desk, origin))

    async def credit() -> None:
        await show_run(ui, await credit_of_edit(desk, origin[1] if origin else None))

    desk.offer()
    errands = {"save": mending(ui, desk.save)}
    errands |= {"run": mending(ui, run)} if desk.key in OTHER or desk.key in STUDIES else {}
    if desk.key == SystemStudy.kind:
        errands["credit"] = mending(ui, credit)
    indices = IndicesPanel(live, OTHER[desk.key].kind.key) if live else None
    await ui.ask(editor := Editor(title, working, partial(paste, ui), errands, indices, picker(desk)))
    working.cursor = editor.cell
    return done


class _Result:
    """A run in the pager. What is run from it takes its place."""

    def __init__(self, ui: Director, run: Run, heading: Heading | None) -> None:
        self.ui, self.run, self.before = ui, run, ui.recall.before(run)
        self.pager = pager_for(ui, run.report, heading)
        self._usual, self._adjuster = dict(self.pager.errands), Adjuster.of(ui, run)
        self._offer_keys()

    def _offer_keys(self) -> None:
        errands: dict[str, Errand] = {"compare": self._compare}
        if request := self.run.request:
            key, kind = edited_input(request)
            errands["edit"] = partial(self._replace, partial(self._edit, request, key, kind))
            if isinstance(request, TablesRequest):
                errands["edit_load"] = partial(self._replace, partial(self._edit, request, "load", LOAD.kind.key))
            if len(request.inputs()) > 1:
                errands["options"] = partial(self._replace, partial(self._change_options, request))
            errands["again"] = partial(self._replace, partial(self._again, request))
        errands |= {"adjust": self._adjust, "as_system": self._as_system} if self._adjuster else {}
        errands |= {} if self.run.is_saved else {"save": self._save}
        self.pager.errands = self._usual | {name: mending(self.ui, errand) for name, errand in errands.items()}
        self.pager.is_saved = self.run.is_saved

    def _become(self, run: Run) -> None:
        """The same run, saved or adjusted."""
        runs = self.ui.recall.runs
        runs[:] = [run if one is self.run else one for one in runs]
        self.run, self.pager.report = run, run.report
        self._offer_keys()

    async def _replace(self, make: Callable[[], Awaitable[Done | None]]) -> None:
        if done := await make():
            self.before, self.run, self._adjuster = self.run, done.run, Adjuster.of(self.ui, done.run)
            self.pager.heading = None
            self.pager.open_on_answer(done.run.report, done.log)
            self._offer_keys()

    async def _edit(self, request: Request, key: str, kind: str) -> Done | None:
        desk = Desk(self.ui, type_of(kind))
        if not await desk.take(getattr(request, key)):
            return None
        if _is_in_editor(desk):
            self.pager.reply(None)
            return None
        return await edit(desk, (self.run.job, request))

    async def _again(self, request: Request) -> Done:
        return await start(self.ui, self.run.job, await self.ui.work(as_of_now, self.ui, request))

    async def _change_options(self, request: Request) -> Done | None:
        now = await self.ui.work(as_of_now, self.ui, request)
        given = {key: value for key, value in now if key == "study"}
        return await ask_and_start(self.ui, self.run.job, now, **given)

    async def _compare(self) -> None:
        """With the result before; if there is none, with a saved one."""
        ui, before = self.ui, self.before
        if not before:
            question = existing_name(ui, RESULTS, label=say("ask.compare_with"))
            if not (name := await ask_one(ui, Message("menus.compare.label"), question, "compare")):
                return
            if name == self.run.name:
                raise EvconError("errors.compare_needs_two")
            before = await ui.work(saved_run, ui.folder, name)
        await show_answer(ui, await ui.work(compare_runs, [before, self.run]))

    async def _save(self) -> None:
        ui = self.ui
        if target := await ask_one(ui, Message("menus.save.label"), result_name(ui, self.run.name)):
            self._become(
                await ui.watch(self.run.saved, Destination(ui.folder.path, target[0], ui.signature, target[1]))
            )
            if self.before and self.before.name == self.run.name:  # it has been overwritten
                self.before = replace(self.before, name=f"({self.before.name})")
            ui.announce(Message("common.saved", name=self.run.name))

    async def _as_system(self) -> None:
        if self._adjuster and (desk := await self._adjuster.as_system(self.run)):
            await edit(desk)

    async def _adjust(self) -> None:
        if self._adjuster:
            self._become(await self._adjuster.adjusted(self.run))


async def show_run(ui: Director, done: Done) -> Run:
    """On its answer. Returns the run that was last shown."""
    shown = _Result(ui, done.run, None)
    shown.pager.open_on_answer(done.run.report, done.log)
    await ui.ask(shown.pager)
    return shown.run


async def list_run(ui: Director, run: Run, heading: Heading) -> None:
    """In the order of 1989."""
    await ui.ask(_Result(ui, run, heading).pager)


async def run_job(ui: Director, job: Job[Any, Any], **given: object) -> Run | None:
    done = await ask_and_start(ui, job, None, **given)
    return await show_run(ui, done) if done else None


def evaluation(ui: Director) -> Errand:
    return mending(ui, partial(run_job, ui, EVALUATE))
