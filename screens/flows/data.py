"""DATOS: the table in memory, of any kind."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from evcon.documents.exports import document_endings, export_document
from evcon.documents.types import GENERATION, LOAD, TYPES, DocumentType, hourly_sheets
from evcon.editing.working import WorkingCopy
from evcon.engine.demand import two_level_from
from evcon.files.drafts import left_drafts
from evcon.jobs import tasks
from evcon.jobs.questions import QUESTIONS
from evcon.locale import Message, Words, words
from evcon.model.errors import EvconError
from evcon.model.load import HourlyLoad, Load

from ..pages.editor import Editor
from ..pages.form import Answers, Form
from ..pages.menu import Item, item
from ..shell.director import Director
from ..shell.page import say
from .importing import import_file
from .output import pager_for, show_result, stationery, write_file
from .prompts import ask_one, existing_document, existing_name, fill_in, new_name, run_job, run_menu, value_of

D = TypeVar("D")


class Desk(Generic[D]):
    """What can be done with one kind's table in memory."""

    def __init__(self, ui: Director, type_: DocumentType[D]) -> None:
        self.ui, self.type = ui, type_
        if type_.kind.key not in ui.working:
            ui.working[type_.kind.key] = WorkingCopy(type_)
        self.working: WorkingCopy[D] = ui.working[type_.kind.key]

    def title(self, action: str) -> Message:
        return say("path", first=self.type.kind.title, second=Message(f"menus.{action}.label"))

    def _name(self) -> Words:
        name = self.working.name or say("data.unnamed")
        return say("data.unsaved", name=name) if self.working.unsaved else name

    def _status(self) -> Words:
        if self.working.is_empty and not self.working.unsaved:
            return say("data.nothing")
        totals = [
            words(total) for schema in self.working.schemas if (total := schema.total(self.working.sheets[schema.name]))
        ]
        return "   ".join([words(say("data.in_memory", name=self._name())), *totals])

    async def menu(self, parent: Words, topic: str, extras: Sequence[Item] = ()) -> None:
        items = [
            item(1, "clear", self.clear),
            item(2, "load", self.load),
            item(3, "save", self.save),
            item(4, "edit", self.edit),
            item(5, "back"),
            item(6, "import", partial(import_file, self)),
            item(7, "list", self.list),
        ]
        await run_menu(
            self.ui, say("path", first=parent, second=self.type.kind.title), topic, [*items, *extras], self._status
        )

    async def may_replace(self) -> bool:
        return not self.working.unsaved or await self.ui.confirm(say("unsaved", kinds=self.type.kind.title))

    async def clear(self) -> None:
        if await self.ui.confirm(say("data.clear_unsaved" if self.working.unsaved else "data.clear")):
            self.working.start(self.type.blank())

    async def load(self) -> bool:
        name = await ask_one(self.ui, self.title("load"), existing_name(self.ui, self.type.kind))
        if not name:
            return False
        document, doubts = await self.ui.work(self.type.read_checked, self.ui.folder, name)
        if replaced := await self.ui.despite(doubts) and await self.may_replace():
            self.working.open(document, name)
        return replaced

    async def document(self) -> D | None:
        """With nothing in memory, one is loaded first."""
        return self.working.document() if not self.working.is_empty or await self.load() else None

    async def save(self) -> None:
        ui, document = self.ui, self.working.document()
        if target := await ask_one(ui, self.title("save"), new_name(ui, self.type.kind, default=self.working.name)):
            self.working.mark_saved(
                await ui.work(self.type.save, ui.folder, target[0], document, ui.signature, target[1])
            )
            ui.announce(Message("common.saved", name=self.working.name))

    async def edit(self) -> None:
        def title() -> Words:
            return say("path", first=self.title("edit"), second=self._name())

        while sheets := await self.ui.ask(Editor(title, self.working, self.save)):
            self.working.start(sheets, self.working.name, saved=False)

    async def list(self) -> None:
        if (document := await self.document()) is not None:
            name = self.working.name or words(say("data.unnamed"))
            write = partial(export_document, self.type, document, name, stationery(self.ui))
            export = partial(write_file, self.ui, name, ".xlsx", document_endings(self.type), write)
            await self.ui.ask(pager_for(self.ui, await self.ui.work(self.type.listing, document, name), export=export))


async def _derive_two_level(desk: Desk[Load]) -> None:
    ui, hourly = desk.ui, await desk.document()
    if hourly is None:
        return
    if not isinstance(hourly, HourlyLoad):
        raise EvconError("errors.not_hourly", column="load_mw")

    async def compare(answers: Answers) -> int:
        job = (tasks.compare_two_level, answers["generation"][0], hourly, answers["levels"])
        await show_result(ui, await run_job(ui, desk.title("two_level"), *job))
        return int(answers["levels"])

    questions = [
        existing_document(ui, GENERATION, "generation", say("ask.generation")),
        value_of(QUESTIONS["levels"], 5),
    ]
    levels = await fill_in(ui, Form(desk.title("two_level"), "two_level", questions), compare)
    if levels and await ui.confirm(say("data.keep_two_level")) and await desk.may_replace():
        desk.working.open(two_level_from(hourly, levels), "", saved=False)


async def _new_hourly(desk: Desk[Load]) -> None:
    if await desk.may_replace():
        desk.working.start(hourly_sheets([]))
        await desk.edit()


async def data_menu(ui: Director) -> None:
    title, load, generation = Message("menus.data.label"), Desk(ui, LOAD), Desk(ui, GENERATION)
    extras = [item(8, "two_level", partial(_derive_two_level, load)), item(9, "new_hourly", partial(_new_hourly, load))]
    items = [
        item(1, "load_data", partial(load.menu, title, "load", extras)),
        item(2, "generation_data", partial(generation.menu, title, "generation")),
        item(5, "routines"),
    ]
    await run_menu(ui, title, "data", items)


async def offer_drafts(ui: Director) -> None:
    """A draft that is declined is dropped only on a second yes; otherwise it is offered again next time."""
    for draft in left_drafts():
        desk: Desk[Any] = Desk(ui, TYPES[draft.kind.key])
        about = say("data.draft", kind=draft.kind.title, name=draft.name or say("data.unnamed"), when=draft.when)
        if desk.working.unsaved:
            pass
        elif await ui.confirm(about, "", say("data.recover_draft")):
            desk.working.start(draft.sheets, draft.name, saved=False)
            if not desk.working.draft_failure:
                draft.file.discard()
            await desk.edit()
        elif await ui.confirm(say("data.drop_draft")):
            draft.file.discard()
        draft.file.lock.release()
