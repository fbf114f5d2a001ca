"""DATOS: the menus of the tables in memory."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from evcon.documents.types import GENERATION, LOAD, TYPES, hourly_sheets
from evcon.engine.demand import two_level_from
from evcon.files.drafts import left_drafts
from evcon.jobs import tasks
from evcon.jobs.questions import QUESTIONS
from evcon.locale import Message, Words
from evcon.model.errors import EvconError
from evcon.model.load import HourlyLoad, Load

from ..pages.form import Answers, Form
from ..pages.menu import Item, item
from ..shell.director import Director
from ..shell.page import say
from .desk import Desk
from .importing import import_file
from .output import show_result
from .prompts import existing_document, fill_in, run_job, run_menu, value_of


async def desk_menu(desk: Desk[Any], parent: Words, extras: Sequence[Item] = ()) -> None:
    items = [
        item(1, "clear", desk.clear),
        item(2, "load", desk.load),
        item(3, "save", desk.save),
        item(4, "edit", desk.edit),
        item(5, "back"),
        item(6, "import", partial(import_file, desk)),
        item(7, "list", desk.list),
    ]
    kind = desk.type.kind
    await run_menu(desk.ui, say("path", first=parent, second=kind.title), kind.key, [*items, *extras], desk.status)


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
        item(1, "load_data", partial(desk_menu, load, title, extras)),
        item(2, "generation_data", partial(desk_menu, generation, title)),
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
