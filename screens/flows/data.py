"""DATOS: the menus of the tables in memory."""

from collections.abc import Sequence
from functools import partial
from typing import Any, cast

from evcon.documents.sources import hourly_only
from evcon.documents.types import GENERATION, KINDS, LOAD, TYPES, hourly_sheets
from evcon.files.drafts import left_drafts
from evcon.locale import Message, Words
from evcon.model.job import Named
from evcon.model.load import Load
from evcon.studies.adequacy.jobs import TWO_LEVEL, TwoLevelRequest

from ..pages.menu import Item, item
from ..shell.director import Director
from ..shell.page import say
from .desk import Desk
from .importing import import_file
from .loop import edit, mending, run_job
from .prompts import Submenu


def desk_menu(desk: Desk[Any], parent: Words, extras: Sequence[Item] = ()) -> Submenu:
    items = [
        item(1, "clear", desk.clear),
        item(2, "load", desk.load),
        item(3, "save", desk.save),
        item(4, "edit", partial(edit, desk)),
        item(5, "back"),
        item(6, "import_system" if desk.key == "system" else "import", partial(import_file, desk)),
        item(7, "list", desk.list),
        *extras,
    ]
    items = [
        one._replace(action=mending(desk.ui, one.action)) if one.action and not isinstance(one.action, Submenu) else one
        for one in items
    ]
    return Submenu(desk.ui, say("path", first=parent, second=desk.type.kind.title), desk.key, items, desk.status)


async def _derive_two_level(desk: Desk[Load]) -> None:
    if not (load := await desk.needed()):
        return
    run = await run_job(desk.ui, TWO_LEVEL, load=Named(load.name, hourly_only(load.content, load.name)))
    if run and await desk.ui.confirm(say("data.keep_two_level")) and await desk.may_replace():
        desk.working.open(cast(TwoLevelRequest, run.request).derived, "", saved=False)
        desk.offer()


async def _new_hourly(desk: Desk[Load]) -> None:
    if await desk.may_replace():
        desk.working.start(hourly_sheets([]))
        await edit(desk)


def data_menu(ui: Director) -> Submenu:
    title, load, generation = Message("menus.data.label"), Desk(ui, LOAD), Desk(ui, GENERATION)
    extras = [item(8, "two_level", partial(_derive_two_level, load)), item(9, "new_hourly", partial(_new_hourly, load))]
    items = [
        item(1, "load_data", desk_menu(load, title, extras)),
        item(2, "generation_data", desk_menu(generation, title)),
        item(5, "routines"),
    ]
    return Submenu(ui, title, "data", items)


async def offer_drafts(ui: Director) -> None:
    """A draft that is declined is dropped only on a second yes; otherwise it is offered again next time."""
    for draft in left_drafts(KINDS):
        desk: Desk[Any] = Desk(ui, TYPES[draft.kind.key])
        about = say("data.draft", kind=draft.kind.title, name=draft.name or say("data.unnamed"), when=draft.when)
        if desk.working.unsaved:
            pass
        elif await ui.confirm(about, "", say("data.recover_draft")):
            desk.working.start(draft.sheets, draft.name, saved=False)
            if not desk.working.draft_failure:
                draft.file.discard()
            await edit(desk)
        elif await ui.confirm(say("data.drop_draft")):
            draft.file.discard()
        draft.file.lock.release()
