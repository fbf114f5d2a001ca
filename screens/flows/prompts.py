"""The questions and the patterns that the routines share."""

import os
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from evcon.files.disk import is_file, is_folder, user_path, user_paths
from evcon.files.kinds import Kind, checked_name
from evcon.locale import Message, Words, words
from evcon.locale.text import fold
from evcon.model.errors import Cancelled, EvconError
from evcon.model.report import with_unit
from evcon.model.schema import Field

from ..pages.form import Answers, Choice, Continue, Form, Question, matching
from ..pages.menu import Item, Menu
from ..shell.director import Director
from ..shell.page import Errand, say
from ..widgets.label import Source

T = TypeVar("T")


class Reconsider(Exception):
    """From the use of a form's answers: the user would rather change them."""


@dataclass
class Submenu:
    """A menu as a value, so that the palette can look inside it. Calling it runs it."""

    ui: Director
    title: Source
    topic: str
    items: Sequence[Item]
    status: Source = None

    async def __call__(self, first: Errand | None = None) -> None:
        menu = Menu(self.title, self.topic, self.items, self.status)
        async with self.ui.opened(menu):
            if first:
                await self.ui.guarded(first)
            while (chosen := await self.ui.answer(menu)) and chosen.action:
                await self.ui.guarded(chosen.action)


async def ask_one(ui: Director, title: Words, question: Question, topic: str = "names") -> Any:
    """None if the user backs out."""
    answers = await ui.ask(Form(title, topic, [question]))
    return answers and answers[question.name]


async def fill_in(ui: Director, form: Form, use: Callable[[Answers], Awaitable[T]]) -> T | None:
    """If the answers cannot be used, the form comes back with them and the reason."""
    async with ui.opened(form):
        while (answers := await ui.answer(form)) is not None:
            try:
                return await use(answers)
            except EvconError as error:
                form.notice(error)
            except (Reconsider, Cancelled):
                form.notice(say("cancelled"))
    return None


def _index_choices(ui: Director, kind: Kind) -> Callable[[str], Sequence[Choice]]:
    @cache
    def choices() -> Callable[[str], Sequence[Choice]]:
        with suppress(EvconError):  # the answer will meet the same fault, and say so
            return matching([(e.name, *e.cells.values()) for e in ui.folder.entries(kind)])
        return matching([])

    return lambda typed: choices()(typed)


def existing_name(ui: Director, kind: Kind, name: str = "name", label: Words | None = None) -> Question:
    def parse(text: str) -> str:
        return ui.folder.entry(kind, text).name

    hint, choices = say("ask.existing_hint"), _index_choices(ui, kind)
    return Question(name, label or say("ask.name"), hint, "", parse, choices, "back", takes_match=True)


def new_name(ui: Director, kind: Kind, label: Words | None = None, default: str = "") -> Question:
    """Its answer is the name, and whether the user agreed to overwrite a file of that name."""

    def parse(text: str) -> tuple[str, bool]:
        ui.folder.check_writable(kind, text, overwrite=True)
        return checked_name(kind, text), ui.folder.holds(kind, text)

    async def agreed(answer: tuple[str, bool]) -> bool:
        return not answer[1] or await ui.confirm(*entry_lines(ui, kind, answer[0]), say("ask.overwrite"))

    return Question(
        "target",
        label or say("ask.name"),
        say("ask.new_hint"),
        default,
        parse,
        _index_choices(ui, kind),
        "back",
        agreed,
    )


def entry_lines(ui: Director, kind: Kind, name: str) -> list[Words]:
    entry = ui.folder.entry(kind, name)
    lines = [
        Message("common.named", kind=Message(f"common.directory.{key}"), name=entry.cells[key])
        for key in ("name", "project", "date")
    ]
    return [*lines, ""]


def value_of(field: Field, default: object = None) -> Question:
    """A blank answer is None, or the default if there is one."""

    def parse(text: str) -> Any:
        return default if default is not None and not text.strip() else field.parse(text)

    def choices(typed: str) -> list[Choice]:
        listed: list[Choice] = [(field.text(one), field.text(one), field.choice_help(one)) for one in field.choices]
        return [choice for choice in listed if fold(typed.strip()) in fold(words(choice[0]))] or listed

    label = with_unit(field.label, field.unit)
    return Question(
        field.name, label, field.help, field.text(default), parse, choices, doubt=field.doubt, takes_match=True
    )


def files_to_read(endings: Sequence[str], last: str = "") -> Question:
    """The list browses the disk: picking a folder opens it."""

    def parse(text: str) -> list[Path]:
        path = user_path(text.strip())
        if is_folder(path):
            raise Continue(str(path.resolve()).rstrip(os.sep) + os.sep)
        if not all(map(is_file, paths := user_paths([text.strip()]))):
            raise EvconError("errors.no_such_path").at(file=text)
        return paths

    def choices(typed: str) -> list[Choice]:
        typed = typed or (f"{Path(last).parent}{os.sep}" if last else "")
        path = user_path(typed.strip())
        folder, start = (path, "") if not typed.strip() or typed.endswith(("/", os.sep)) else (path.parent, path.name)
        try:
            pattern = f"*{start.lower().replace('[', '[[]')}*"
            found = [one for one in folder.iterdir() if one.name[0] != "." and fnmatch(one.name.lower(), pattern)]
        except OSError:
            return []
        found = sorted(found, key=lambda one: (is_folder(one), one.name.lower()))
        shown = [one for one in found if is_folder(one) or one.suffix.upper() in endings] + [folder / ".."] * (
            not start
        )
        return [(str(one), words(one.name) + os.sep * is_folder(one)) for one in shown]

    return Question(
        "path",
        say("ask.file"),
        say("ask.file_hint", folder=str(Path.cwd())),
        last,
        parse,
        choices,
        "back",
        takes_match=True,
    )
