"""From the welcome to the main menu, and out again. The other routines load when they are chosen."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any

from textual.content import Content

from evcon.files.disk import is_file, is_folder, user_path
from evcon.files.settings import chosen_folder_path, default_folder_path, drafts_path
from evcon.locale import Message, words
from evcon.locale.text import heading_date, typed_date
from evcon.model.errors import EvconError, on_disk
from evcon.model.heading import Heading

from ..pages.form import Form, Question, matching
from ..pages.menu import Menu, item
from ..shell.director import Director, Jump
from ..shell.page import Errand, say
from ..shell.recall import Recall

_OFF = object()
_PATH_WIDTH = 58
_BANNER = """\
█▀▀▀ █   █ ▄▀▀▀ ▄▀▀▀▄ █▄  █
█▀▀  ▀▄ ▄▀ █    █   █ █ ▀▄█
▀▀▀▀   ▀    ▀▀▀  ▀▀▀  ▀   ▀"""


async def run(ui: Director, folder_name: str | None) -> None:
    while True:
        heading = await _welcome(ui)
        if heading is None:
            return ui.app.exit()
        ui.heading = heading
        if await _choose_folder(ui, folder_name):
            folder_name = str(ui.folder.path)
            ui.recall = Recall()
            await _routines(ui)
        ui.heading = None


def _banner() -> Content:
    return Content.assemble(
        "\n",
        (_BANNER, "$primary"),
        "\n",
        (words(Message("common.product")), "bold"),
        "\n",
        (words(say("welcome.credit")), "$foreground 70%"),
    )


def _date(text: str) -> date:
    if (day := typed_date(text)) is None:
        raise EvconError("screens.welcome.bad_date", value=text)
    return day


async def _welcome(ui: Director) -> Heading | None:
    async def stays(answer: object) -> bool:
        if answer is _OFF:
            form.reply(None)
        return answer is not _OFF

    def question(name: str, default: str, parse: Callable[[str], Any]) -> Question:
        def unless_off(text: str) -> Any:
            return _OFF if text.strip().upper() == "OFF" else parse(text)

        return Question(name, say(f"welcome.{name}"), say(f"welcome.{name}_hint"), default, unless_off, confirm=stays)

    settings = ui.settings
    questions = [
        question("date", date.today().strftime("%d/%m/%y"), _date),
        question("user", settings.user, str.strip),
        question("project", settings.project, str.strip),
    ]
    form = Form(say("welcome.title"), "welcome", questions, _banner)
    answers = await ui.ask(form)
    if answers is None:
        return None
    settings.user, settings.project = answers["user"], answers["project"]
    with suppress(EvconError):  # a read-only home should not keep anyone out
        settings.save()
    return Heading(settings.user, settings.project, heading_date(answers["date"]))


async def _choose_folder(ui: Director, folder_name: str | None) -> bool:
    from evcon.files.home import open_folder

    offered, default = chosen_folder_path(folder_name), default_folder_path()

    def parse(text: str) -> Path:
        path = user_path(text.strip()).absolute()
        if is_file(path):
            raise EvconError("errors.not_a_folder").at(file=text)
        return path

    async def may_create(path: Path) -> bool:
        if path != default and not is_folder(path):
            if path != offered and not await ui.confirm(say("folder.create", path=str(path))):
                return False
            with on_disk(path):
                path.mkdir(parents=True)
        ui.folder = open_folder(str(path))
        return True

    known = [[path] for path in dict.fromkeys((str(offered), str(default), ui.settings.other_folder)) if path]
    question = Question(
        "path", say("folder.label"), say("folder.hint"), str(offered), parse, matching(known), "back", may_create
    )
    if await ui.ask(Form(say("folder.title"), "folder", [question])) is None:
        return False
    if ui.folder.path != default:
        ui.settings.other_folder = str(ui.folder.path)
        with suppress(EvconError):
            ui.settings.save()
    return True


def routine(ui: Director, module: str, name: str) -> Errand:
    """The function of that name is the routine, or returns it."""

    async def load_and_run() -> None:
        found = getattr(import_module(f"{__package__}.{module}"), name)(ui)
        await (found() if callable(found) else found)

    return load_and_run


def is_under_way(ui: Director) -> bool:
    return isinstance(ui.open[0], Menu)


def _shortened(path: Path) -> str:
    return str(path) if len(str(path)) <= _PATH_WIDTH else f"…{str(path)[1 - _PATH_WIDTH :]}"


async def _routines(ui: Director) -> None:
    items = [
        item(1, "files", routine(ui, "files", "files_menu")),
        item(2, "data", routine(ui, "data", "data_menu")),
        item(3, "evaluate", routine(ui, "loop", "evaluation")),
        item(4, "end"),
        item(6, "studies", routine(ui, "studies", "studies_menu")),
        item(7, "settings", routine(ui, "settings", "settings_form")),
    ]
    menu = Menu(say("routines"), "routines", items, say("folder.in_use", path=_shortened(ui.folder.path)))
    async with ui.opened(menu):
        errand = routine(ui, "data", "offer_drafts") if any(drafts_path().glob("*.json")) else None
        while True:
            try:
                if not errand:
                    chosen = await ui.answer(menu)
                    errand = chosen.action if chosen else None
                    if not errand and (chosen or await ui.confirm(say("end_session"))) and await _put_away(ui):
                        return
                if errand:
                    await ui.guarded(errand)
                errand = None
            except Jump as jump:
                errand = jump.errand


async def _put_away(ui: Director) -> bool:
    """Whether the tables in memory may go."""
    unsaved = [working.type.kind.title for working in ui.working.values() if working.unsaved]
    if unsaved and not await ui.confirm(say("unsaved", kinds=unsaved)):
        return False
    for working in ui.working.values():
        working.start(working.type.blank())
    return True


async def leave(ui: Director) -> None:
    if await _put_away(ui):
        ui.app.exit()
