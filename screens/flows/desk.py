"""The table in memory, of any kind."""

from functools import partial
from typing import Generic, TypeVar

from evcon.documents.exports import document_endings, export_document
from evcon.documents.types import DocumentType
from evcon.editing.working import WorkingCopy
from evcon.locale import Message, Words, words
from evcon.model.job import Named

from ..pages.editor import Editor
from ..shell.director import Director
from ..shell.page import say
from .output import pager_for, stationery, write_file
from .pasting import paste
from .prompts import ask_one, existing_name, new_name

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

    def status(self) -> Words:
        if self.working.is_empty and not self.working.unsaved:
            return say("data.nothing")
        totals = [
            words(total) for schema in self.working.schemas if (total := schema.total(self.working.sheets[schema.name]))
        ]
        return "   ".join([words(say("data.in_memory", name=self._name())), *totals])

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

    async def named(self) -> Named[D] | None:
        document = await self.document()
        return None if document is None else Named(self.working.name or words(say("data.unnamed")), document)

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

        while sheets := await self.ui.ask(Editor(title, self.working, self.save, partial(paste, self.ui))):
            self.working.start(sheets, self.working.name, saved=False)

    async def list(self) -> None:
        if named := await self.named():
            name, document = named.name, named.content
            write = partial(export_document, self.type, document, name, stationery(self.ui))
            export = partial(write_file, self.ui, name, ".xlsx", document_endings(self.type), write)
            await self.ui.ask(pager_for(self.ui, await self.ui.work(self.type.listing, document, name), export=export))
