"""The form of any request, made from its description."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from evcon.documents.sources import hourly_only
from evcon.documents.types import LOAD, TYPES
from evcon.files.kinds import canonical
from evcon.locale import Message, Words
from evcon.model.job import SERIES, Input, Named, Q

from ..pages.form import Answers, Form, Question, matching
from ..shell.director import Director
from ..shell.page import say
from .prompts import Reconsider, existing_name, fill_in, value_of

T = TypeVar("T")


def _document(ui: Director, one: Input, kind: str) -> Question:
    """A table in memory is not what gets used, so that is pointed out."""
    type_, doubts = LOAD if kind == SERIES else TYPES[kind], list[Message]()

    def read(name: str) -> Named[Any]:
        document, found = type_.read_checked(ui.folder, name)
        doubts.extend(found)
        return Named(canonical(name), hourly_only(document, name) if kind == SERIES else document)

    def parse(text: str) -> Any:
        doubts.clear()
        if not text.strip():
            return None
        if one.is_list:
            return [read(name) for name in ([text] if ui.folder.holds(type_.kind, text) else text.split(";"))]
        return read(text)

    async def saved_will_do(answer: Any) -> bool:
        working = ui.working.get(type_.kind.key)
        stale = working and working.unsaved and not one.is_list and working.name == answer.name
        return (not stale or await ui.confirm(say("ask.use_saved", name=answer.name))) and await ui.despite(doubts)

    question = replace(existing_name(ui, type_.kind, one.name, one.label), parse=parse, confirm=saved_will_do)
    return question if one.required else replace(question, hint=one.help, when_blank="parse")


def _question(ui: Director, one: Input, suggestions: Sequence[str]) -> Question:
    if one.ask.kind:
        return _document(ui, one, one.ask.kind)
    if one.table:

        def rows(text: str) -> list[dict[str, Any]]:
            return [{f.name: f.parse(cell) for f, cell in one.row_cells(row)} for row in text.split(";") if row.strip()]

        return Question(one.name, one.label, one.help, parse=rows)
    question = value_of(one, one.ask.offered or (None if one.ask.extra else one.default))
    return replace(question, choices=matching([[text] for text in suggestions])) if suggestions else question


async def ask_request(
    ui: Director,
    title: Words,
    topic: str,
    model: type[Q],
    given: Mapping[str, Any],
    use: Callable[[Q, Answers], Awaitable[T]],
    name: Sequence[Question] = (),
) -> T | None:
    """Asks for the inputs that are not `given`. The question of a `name` follows those of the files, as in 1989."""

    async def run(answers: Answers) -> T:
        request = model.of({key: value for key, value in {**answers, **given}.items() if key in model.inputs()})
        if not await ui.despite(request.warnings):
            raise Reconsider
        return await use(request, answers)

    asked = [one for one in model.inputs().values() if one.name not in given]
    questions = [
        replace(_question(ui, one, model.suggestions(one.name, given)), extra=bool(one.ask.extra or one.ask.is_setting))
        for one in asked
    ]
    files = sum(one.required and bool(one.ask.kind) for one in asked)
    questions[files:files] = name
    questions.sort(key=lambda question: question.extra)
    return await (fill_in(ui, Form(title, topic, questions), run) if questions else run({}))
