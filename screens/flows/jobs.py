"""Starting any job in the child process: from its form, or again as it was."""

import itertools
import re
from contextlib import suppress
from typing import Any, NamedTuple

from evcon.documents.links import find_reference
from evcon.documents.sources import Sources, hourly_only
from evcon.documents.types import type_of
from evcon.files.kinds import RESULTS, canonical
from evcon.jobs.chain import Chained
from evcon.jobs.reminders import with_reminders
from evcon.jobs.runs import Destination, Run, perform
from evcon.locale import Doubt, Message, words
from evcon.model.document import TableDoubt
from evcon.model.errors import Cancelled, EvconError
from evcon.model.job import IN_MEMORY, KEPT_BY, SERIES, Job, Named, Q, Request
from evcon.model.schema import cell_of
from evcon.model.study import Reference
from evcon.studies.adequacy.jobs import CaseRequest
from evcon.studies.system.job import SYSTEM

from ..pages.form import Answers, Question
from ..pages.running import Running
from ..shell.director import Director
from ..shell.page import say
from ..widgets.label import Source
from .asking import ask_request
from .desk import Desk, Unfinished
from .prompts import new_name


class Done(NamedTuple):
    run: Run
    log: Source = None
    """The stages that it went through."""


def main_input(request: Request) -> tuple[str, str]:
    """The name and the kind of the document that it is about."""
    return next((one.name, one.ask.kind) for one in request.inputs().values() if one.ask.kind)


def edited_input(request: Request) -> tuple[str, str]:
    """Of the document that E edits. Of a change to a system, that is the changed one."""
    name, kind = main_input(request)
    return "changed" if getattr(request, "changed", None) else name, kind


def free_name(ui: Director) -> str:
    """The next in the series of the last result's name."""
    last = ui.recall.runs[-1].name if ui.recall.runs else ""
    stem = re.sub(r"-\d+$", "", last)[:180] or words(say("ask.case"))
    names = (f"{stem}-{number}" for number in itertools.count(2 if last else 1))
    return next(name for name in names if name not in ui.recall.run_names and not ui.folder.holds(RESULTS, name))


def result_name(ui: Director, default: str = "") -> Question:
    return new_name(ui, RESULTS, say("ask.result"), default or free_name(ui))


def _note_tables(ui: Director, job: Job[Any, Any], request: Request) -> None:
    if job.study or isinstance(request, CaseRequest):
        ui.recall.asked[main_input(request)[1]] = job, request
    if isinstance(request, CaseRequest):
        names = [named.name.removesuffix(IN_MEMORY) for named in (request.generation, request.load)]
        if names != [ui.settings.last_generation, ui.settings.last_load]:
            ui.settings.last_generation, ui.settings.last_load = names
            with suppress(EvconError):  # it is only a convenience
                ui.settings.save()


async def with_its_files(ui: Director, request: Q) -> Q:
    """With the files that its study names as they are now: in memory, or else on disk, or else as a run kept them."""
    inputs, notes = [one for one in request.inputs().values() if one.ask.is_linked], list[Message]()
    kept: dict[object, Named[Any]] = {
        (one.ask.kind, n.name.removesuffix(IN_MEMORY)): n for one in inputs for n in getattr(request, one.name)
    }

    def find(reference: Reference) -> Named[Any]:
        desk = Desk(ui, type_of(reference.kind))
        if KEPT_BY in reference.name and (reference.kind, reference.key) in kept:
            return kept[reference.kind, reference.key]
        if desk.working.unsaved and desk.holds(canonical(reference.name)):
            content = desk.named().content
            return Named(
                reference.key + IN_MEMORY, hourly_only(content, desk.name) if reference.kind == SERIES else content
            )
        try:
            return find_reference(reference, Sources(lambda: ui.folder, notes.append), ui.folder.path)
        except EvconError:
            if (reference.kind, reference.key) not in kept:
                raise
        notes.append(Doubt("screens.ask.kept_copy", name=reference.key))
        return kept[reference.kind, reference.key]

    if inputs:
        request = await ui.work(request.linked, find)
        if not await ui.despite([note for note in notes if not isinstance(note, TableDoubt)]):  # the result has those
            raise Cancelled
    return request


async def start(ui: Director, job: Job[Any, Any], request: Request, destination: Destination | None = None) -> Done:
    """An error in a cell of the job's document is raised as Unfinished."""
    _note_tables(ui, job, request)
    name = destination.name if destination else free_name(ui)
    try:
        request = await with_its_files(ui, request)
        chained = Chained(perform, job.command, request, destination or name, False)
        await ui.ask(screen := Running(say("path", first=job.title, second=name), chained, job.stages))
        run: Run = screen.outcome.result()
    except EvconError as error:
        key, kind = main_input(request)
        if cell_of(error, type_of(kind).schemas):
            raise Unfinished(type_of(kind), [error.at(file=None)], getattr(request, key)) from None
        raise
    ui.recall.add(run := await ui.work(with_reminders, run, ui.folder))
    if run.is_saved:
        ui.announce(Message("common.saved", name=run.name))
    return Done(run, screen.log_of_stages())


async def ask_and_start(ui: Director, job: Job[Any, Any], like: Request | None = None, **given: object) -> Done | None:
    """A form that starts from an earlier request asks for no name: like running again, it saves nothing."""

    async def use(request: Request, answers: Answers) -> Done:
        target = answers.get("target")
        return await start(ui, job, request, target and Destination(ui.folder.path, target[0], ui.signature, target[1]))

    async def on_system(system: Named[Any]) -> Done:
        """A job that takes no system hands it to the one that does."""
        if done := await ask_and_start(ui, job if job.system_request else SYSTEM, study=system):
            return done
        raise Cancelled

    name = [result_name(ui)] if job.is_named and not like else []
    study = given.get("study")
    title = say("path", first=job.title, second=study.name) if isinstance(study, Named) and study.name else job.title
    model = job.request_for(given)
    instead = on_system if issubclass(model, CaseRequest) else None
    return await ask_request(ui, title, job.topic, model, use, given=given, like=like, name=name, on_system=instead)


def as_of_now(ui: Director, request: Q, **documents: Named[Any]) -> Q:
    """With these documents, its other ones as they are now, and today's settings."""
    changes: dict[str, object] = {}
    for name, one in request.inputs().items():
        if one.ask.is_setting:
            changes[name] = one.parse(getattr(ui.settings, name))
        elif (
            one.ask.kind
            and not one.ask.is_linked
            and name not in documents
            and (kept := one.documents_in(getattr(request, name)))
        ):
            present = [Desk(ui, type_of(one.ask.kind)).present(named) for named in kept]
            changes[name] = present if one.is_list else present[0]
    return request.with_inputs(**changes, **documents)
