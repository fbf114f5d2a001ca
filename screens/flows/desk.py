"""The table in memory, of any kind."""

from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Generic, TypeVar

from evcon.documents.exports import document_endings, export_document
from evcon.documents.types import DocumentType
from evcon.editing.working import WorkingCopy
from evcon.locale import Message, Words, words
from evcon.model.document import Document
from evcon.model.errors import EvconError
from evcon.model.heading import Heading
from evcon.model.job import IN_MEMORY, Named

from ..shell.director import Director
from ..shell.page import say
from .output import pager_for, stationery, write_file
from .prompts import ask_one, existing_name, new_name

D = TypeVar("D", bound=Document)

_MOST_FAULTS = 40


@dataclass
class Unfinished(Exception):
    """A document has faults that the editor can mend. `named` is the document, if it may not be in memory."""

    type: DocumentType[Any]
    faults: list[EvconError]
    named: Named[Any] | None = None


class Desk(Generic[D]):
    """What can be done with one kind's table in memory."""

    def __init__(self, ui: Director, type_: DocumentType[D]) -> None:
        self.ui, self.type, self.key = ui, type_, type_.kind.key
        if self.key not in ui.working:
            ui.working[self.key] = WorkingCopy(type_)
        self.working: WorkingCopy[D] = ui.working[self.key]

    def title(self, action: str) -> Message:
        return say("path", first=self.type.kind.title, second=Message(f"menus.{action}.label"))

    def caption(self) -> Words:
        name = self.working.name or say("data.unnamed")
        return say("data.unsaved", name=name) if self.working.unsaved else name

    def totals(self) -> str:
        sheets = self.working.sheets
        totals = [one.total(sheets[one.name]) for one in self.working.schemas]
        if count := self.working.doubt_count:
            totals.append(Message("doubts.screen.count", count=count))
        return "   ".join(map(words, filter(None, totals)))

    def status(self) -> Words:
        if self.working.is_empty and not self.working.unsaved:
            return say("data.nothing")
        return f"{say('data.in_memory', name=self.caption())}   {self.totals()}".rstrip()

    @property
    def name(self) -> str:
        """What forms and results call the table in memory."""
        return (self.working.name or words(say("data.new"))) + IN_MEMORY * self.working.unsaved

    def holds(self, name: str) -> bool:
        """Whether the table in memory is the one that was called so, edited or not."""
        is_same = name.removesuffix(IN_MEMORY) == self.working.name if self.working.name else name.endswith(IN_MEMORY)
        return is_same and not self.working.is_empty

    def named(self) -> Named[D]:
        try:
            return Named(self.name, self.working.document())
        except EvconError as error:
            raise Unfinished(self.type, list(islice(self.working.faults(), _MOST_FAULTS)) or [error]) from None

    def present(self, named: Named[D]) -> Named[D]:
        """A run's document as it is now: in memory, or else in its file, or else as the run kept it."""
        if self.holds(named.name):
            return self.named()
        if named.name and self.ui.folder.holds(self.type.kind, named.name):
            return Named(named.name, self.type.read(self.ui.folder, named.name))
        return named

    async def take(self, named: Named[D]) -> bool:
        """Bring a run's document into memory, unless it is there."""
        if not self.holds(named.name):
            if not await self.may_replace():
                return False
            now = await self.ui.work(self.present, named)
            self.working.open(now.content, now.name.removesuffix(IN_MEMORY), saved=now is not named)
        return True

    def offer(self) -> None:
        """Have the forms start on this table."""
        self.ui.recall.names[self.key] = IN_MEMORY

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
            self.offer()
        return replaced

    async def needed(self) -> Named[D] | None:
        """With nothing in memory, one is loaded first."""
        return self.named() if not self.working.is_empty or await self.load() else None

    async def save(self) -> None:
        ui, document = self.ui, self.named().content
        if target := await ask_one(ui, self.title("save"), new_name(ui, self.type.kind, default=self.working.name)):
            name = await ui.save(self.type.save, ui.folder, target[0], document, ui.signature, target[1])
            self.working.mark_saved(name)
            ui.announce(Message("common.saved", name=name))

    async def list(self) -> None:
        if named := await self.needed():
            await list_document(self.ui, self.type, named)


async def export_table(ui: Director, type_: DocumentType[D], named: Named[D], heading: Heading | None) -> None:
    write = partial(export_document, type_, named.content, named.name, stationery(ui, heading))
    await write_file(ui, named.name, ".xlsx", document_endings(type_), write)


async def list_document(ui: Director, type_: DocumentType[D], named: Named[D], heading: Heading | None = None) -> None:
    report = await ui.work(type_.listing, named.content, named.name)
    await ui.ask(pager_for(ui, report, heading, export=partial(export_table, ui, type_, named, heading)))
