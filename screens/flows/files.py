"""ARCHIVOS: the directory, listings, deleting and recovering."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Any

from evcon.documents.links import named_by
from evcon.documents.types import KINDS, TYPES
from evcon.files import kinds
from evcon.files.folder import Discarded
from evcon.files.home import copy_examples
from evcon.files.kinds import Kind
from evcon.jobs.results import saved_run
from evcon.locale import Message, Words
from evcon.model.errors import EvconError
from evcon.model.job import Named
from evcon.model.report import Report

from ..pages.form import Question
from ..pages.listing import Directory, Trash
from ..pages.menu import Item, Menu, item
from ..shell.director import Director
from ..shell.page import say
from .desk import export_table, list_document
from .loop import list_run
from .output import print_report, write_report
from .prompts import Submenu, ask_one, entry_lines, existing_name, new_name


def files_menu(ui: Director) -> Submenu:
    async def examples() -> None:
        ui.announce(
            Message(
                "common.examples_copied",
                count=len(await ui.save(copy_examples, ui.folder, KINDS.values())),
                path=str(ui.folder.path),
            )
        )

    items = [
        item(digit, f"{kind.key}_files", Files(ui, kind).menu())
        for digit, kind in enumerate((kinds.LOAD, kinds.GENERATION, kinds.RESULTS), 1)
    ]
    return Submenu(
        ui, Message("menus.files.label"), "files", [*items, item(5, "routines"), item(6, "examples", examples)]
    )


class Files:
    """One kind's files."""

    def __init__(self, ui: Director, kind: Kind) -> None:
        self.ui, self.kind = ui, kind

    def _title(self, action: str) -> Message:
        return say("path", first=self.kind.title, second=Message(f"menus.{action}.label"))

    def menu(self) -> Submenu:
        def by_name(digit: int, action: str, use: Callable[[str], Awaitable[object]]) -> Item:
            async def ask_and_use() -> None:
                if name := await ask_one(self.ui, self._title(action), existing_name(self.ui, self.kind)):
                    await use(name)

            return item(digit, action, ask_and_use)

        items = [
            item(1, "directory", self.directory),
            by_name(2, "show", self.show),
            by_name(3, "print", self.print),
            item(4, "delete", self.delete_several),
            item(5, "back"),
            by_name(6, "export", self.export),
            item(7, "recover", self.recover),
        ]
        return Submenu(self.ui, say("path", first=Message("menus.files.label"), second=self.kind.title), "files", items)

    async def _document(self, name: str) -> Named[Any]:
        return Named(name, await self.ui.work(TYPES[self.kind.key].read, self.ui.folder, name))

    async def _report(self, name: str) -> Report:
        if self.kind == kinds.RESULTS:
            return (await self.ui.work(saved_run, self.ui.folder, name)).report
        return await self.ui.work(TYPES[self.kind.key].listing, (await self._document(name)).content, name)

    async def show(self, name: str) -> None:
        ui, heading = self.ui, self.ui.folder.entry(self.kind, name).heading
        if self.kind == kinds.RESULTS:
            return await list_run(ui, await ui.work(saved_run, ui.folder, name), heading)
        return await list_document(ui, TYPES[self.kind.key], await self._document(name), heading)

    async def print(self, name: str) -> None:
        await print_report(self.ui, await self._report(name), self.ui.folder.entry(self.kind, name).heading)

    async def export(self, name: str) -> None:
        ui, heading = self.ui, self.ui.folder.entry(self.kind, name).heading
        if self.kind == kinds.RESULTS:
            return await write_report(ui, await self._report(name), heading, ".xlsx")
        return await export_table(ui, TYPES[self.kind.key], await self._document(name), heading)

    def _users_of(self, name: str) -> list[Words]:
        systems = named_by(self.ui.folder, self.kind, name)
        return [say("files.named_by", name=name, systems=systems), ""] if systems else []

    async def delete(self, name: str) -> None:
        if await self.ui.confirm(*entry_lines(self.ui, self.kind, name), *self._users_of(name), say("files.delete")):
            self.ui.folder.delete(self.kind, name)
            self.ui.announce(say("files.deleted", name=name))

    async def delete_several(self) -> None:
        while name := await ask_one(self.ui, self._title("delete"), existing_name(self.ui, self.kind)):
            await self.delete(name)
            if not await self.ui.confirm(say("files.delete_another")):
                return

    async def _under_new_name(self, action: str, name: str) -> None:
        if (
            action == "rename"
            and (users := self._users_of(name))
            and not await self.ui.confirm(*users, say("files.rename"))
        ):
            return
        question = new_name(self.ui, self.kind, say("ask.new_name"))
        checked = question.parse

        def other_name(text: str) -> Any:
            if kinds.canonical(text) == name:
                raise EvconError("screens.files.same_name")
            return checked(text)

        title = say("path", first=Message(f"menus.{action}.label"), second=name)
        if target := await ask_one(self.ui, title, replace(question, parse=other_name)):
            new = await self.ui.save(self.ui.folder.copy, self.kind, name, target[0], action == "copy", target[1])
            self.ui.announce(Message("common.saved", name=new))

    async def _edit_note(self, name: str) -> None:
        question = Question(
            "note", Message("common.directory.project"), default=self.ui.folder.entry(self.kind, name).project
        )
        if (
            note := await ask_one(self.ui, say("path", first=Message("menus.note.label"), second=name), question)
        ) is not None:
            self.ui.folder.set_note(self.kind, name, note)

    async def _act_on(self, name: str, action: str) -> None:
        actions: dict[str, Callable[[str], Awaitable[None]] | None] = {
            "show": self.show,
            "print": self.print,
            "export": self.export,
            "delete": self.delete,
            "back": None,
            "rename": partial(self._under_new_name, "rename"),
            "copy": partial(self._under_new_name, "copy"),
            "note": self._edit_note,
        }
        items = {
            key: item(digit, key, use and partial(use, name)) for digit, (key, use) in enumerate(actions.items(), 1)
        }
        chosen = items.get(action) or await self.ui.ask(
            Menu(self._title("directory"), "directory", list(items.values()), name)
        )
        if chosen and chosen.action:
            await chosen.action()

    async def directory(self) -> None:
        entries = self.ui.folder.entries(self.kind)
        screen = Directory(
            self._title("directory"),
            "directory",
            [Message(f"common.directory.{key}") for key in ("number", "name", "project", "date")],
            lambda: [(f"{number:3}", *entry.cells.values()) for number, entry in enumerate(entries, 1)],
            lambda: Message("common.directory.count", count=len(entries)),
        )
        async with self.ui.opened(screen):
            while picked := await self.ui.answer(screen):
                await self.ui.guarded(partial(self._act_on, entries[picked[0]].name, picked[1]))
                entries = self.ui.folder.entries(self.kind)

    async def _restore(self, old: Discarded) -> None:
        target = old.entry.name, False
        if self.ui.folder.holds(self.kind, old.entry.name):
            target = await ask_one(
                self.ui, self._title("recover"), new_name(self.ui, self.kind, say("files.recover_as"), old.entry.name)
            )
        if target:
            self.ui.announce(say("files.recovered", name=await self.ui.save(self.ui.folder.restore, old, *target)))

    async def _forget(self, old: Discarded) -> None:
        if await self.ui.confirm(say("files.forget", name=old.entry.name, when=old.when)):
            self.ui.folder.forget(old)

    async def recover(self) -> None:
        found = self.ui.folder.discarded(self.kind)

        def rows() -> list[list[Words]]:
            return [[old.entry.name, old.entry.project, say(f"files.was_{old.reason}"), old.when] for old in found]

        headers: list[Words] = [
            Message("common.directory.name"),
            Message("common.directory.project"),
            "",
            Message("common.directory.date"),
        ]
        screen = Trash(
            self._title("recover"),
            "recover",
            headers,
            rows,
            lambda: Message("common.directory.count", count=len(found)),
        )
        async with self.ui.opened(screen):
            while picked := await self.ui.answer(screen):
                await self.ui.guarded(partial(self._restore if picked[1] == "open" else self._forget, found[picked[0]]))
                found = self.ui.folder.discarded(self.kind)
