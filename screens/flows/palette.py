"""Any action, found by its name."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from evcon.locale import Message, Words, has_entry

from ..pages.listing import Listing
from ..pages.menu import Item, item
from ..shell.director import Director, Jump
from ..shell.page import EVERYWHERE, Errand, say
from .data import data_menu
from .files import files_menu
from .jobs import Done
from .loop import evaluation, show_run
from .prompts import Submenu
from .settings import settings_form
from .studies import studies_menu


class _Action(NamedTuple):
    name: Words
    where: Words
    keys: str
    errand: Errand
    is_here: bool = False
    also: Sequence[Words] = ()
    """Other words that find it."""


def _other_words(labels: Sequence[Words]) -> list[Words]:
    keys = (label.key.removesuffix(".label") + ".also" for label in labels if isinstance(label, Message))
    return [Message(key) for key in keys if has_entry(key)]


def _in_menus(items: Sequence[Item], path: Sequence[Words] = (), digits: str = "") -> Iterator[_Action]:
    for one in items:
        keys = f"{digits}{one.digit}"
        if isinstance(one.action, Submenu):
            for inner in _in_menus(one.action.items, [*path, one.label], keys):  # it ends in its own menu
                yield inner._replace(errand=partial(one.action, inner.errand))
        elif one.action:
            where = say("path", first=path[-2], second=path[-1]) if path[1:] else path[0] if path else ""
            yield _Action(one.label, where, " ".join(keys), one.action, also=_other_words((one.label, *path)))


def _actions(ui: Director) -> Iterator[_Action]:
    page = ui.top
    for key in (*page.offered_keys(), *EVERYWHERE):
        if key.action not in ("nothing", "app.palette"):
            act = partial(page.app.run_action, key.action, page.app if key in EVERYWHERE else page)
            yield _Action(say(f"key.{key.description}"), say("palette.here"), key.key_display or "", act, True)
    if all(step.may_be_left for step in ui.open):
        menus: dict[str, Errand] = {"files": files_menu(ui), "data": data_menu(ui), "evaluate": evaluation(ui)}
        items = [item(digit, *entry) for digit, entry in enumerate(menus.items(), 1)]
        yield from _in_menus(items[2:] + items[1::-1])
        yield from _in_menus([item(6, "studies", studies_menu(ui)), item(7, "settings", settings_form(ui))])
        for run in ui.recall.runs[-1:]:
            yield _Action(say("palette.last_result"), run.name, "", partial(show_run, ui, Done(run)))
    yield _Action(say("palette.quit"), "", "^Q", partial(page.app.run_action, "leave"), True)


class _Palette(Listing):
    may_be_left = False


async def open_palette(ui: Director) -> None:
    if isinstance(ui.top, _Palette):
        return
    actions = list(_actions(ui))
    headers: list[Words] = [say("palette.action"), say("palette.where"), say("palette.keys")]
    rows = [(*action[:3], *action.also) for action in actions]
    if picked := await ui.ask(_Palette(say("palette.title"), "palette", headers, lambda: rows)):
        if not (action := actions[picked[0]]).is_here:
            raise Jump(action.errand)
        await ui.show_top()
        await action.errand()
