"""The form of any request, made from its description."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from evcon.documents.sources import hourly_only
from evcon.documents.types import type_of
from evcon.editing.tables import Tables
from evcon.files.kinds import canonical
from evcon.locale import Message, Words, words
from evcon.model.errors import EvconError
from evcon.model.job import IN_MEMORY, SERIES, Input, Named, Q, Request
from evcon.model.report import with_unit
from evcon.model.schema import Row, TableSchema, by_labels
from evcon.studies.system.model import SystemStudy

from ..pages.editor import Editor
from ..pages.form import Answers, Choice, Form, Question, TableAnswer, matching
from ..shell.director import Director
from ..shell.page import say
from .desk import Desk
from .pasting import paste
from .prompts import Reconsider, existing_name, fill_in, value_of

T = TypeVar("T")


def last_table(desk: Desk[Any]) -> str:
    """The name of the table of a kind that was last edited or used, on this day or an earlier one."""
    ui = desk.ui
    name = ui.recall.names.get(desk.key, IN_MEMORY)
    if not desk.working.is_empty and (name == IN_MEMORY or desk.holds(name)):
        return desk.name
    with suppress(EvconError):
        known = (name, getattr(ui.settings, f"last_{desk.key}", ""))
        return next((one for one in known if one and ui.folder.holds(desk.type.kind, one)), "")
    return ""


def _document(ui: Director, one: Input, kind: str, kept: Sequence[Named[Any]]) -> Question:
    """`kept` are the documents of the run that the form starts from, which may be in no file."""
    desk, doubts = Desk(ui, type_of(kind)), list[Message]()

    def read(name: str) -> Named[Any]:
        if own := next((named for named in kept if (named.name or "?") == name.strip()), None):
            found = desk.present(own)
        elif name.strip().endswith(IN_MEMORY) and not desk.working.is_empty:
            found = desk.named()
        else:
            document, its_doubts = desk.type.read_checked(ui.folder, name)
            found = Named(canonical(name), document)
            doubts.extend(its_doubts)
        return Named(found.name, hourly_only(found.content, found.name)) if kind == SERIES else found

    def parse(text: str) -> Any:
        doubts.clear()
        if not text.strip():
            return None
        if not one.is_list:
            return read(text)
        if kept and text == _names(kept):
            return [desk.present(named) for named in kept]
        return [read(name) for name in ([text] if ui.folder.holds(desk.type.kind, text) else text.split(";"))]

    async def saved_will_do(answer: Any) -> bool:
        is_stale = desk.working.unsaved and not one.is_list and desk.working.name == answer.name
        return (not is_stale or await ui.confirm(say("ask.use_saved", name=answer.name))) and await ui.despite(doubts)

    saved = existing_name(ui, desk.type.kind, one.name, one.label)
    is_offered = desk.working.unsaved and not desk.working.is_empty
    in_memory = matching([(desk.name, desk.name, say("ask.in_memory"), "")] if is_offered else [])

    def choices(typed: str) -> list[Choice]:
        return [*in_memory(typed), *(saved.choices(typed) if saved.choices else ())]

    question = replace(saved, parse=parse, confirm=saved_will_do, choices=choices)
    if one.required:
        return replace(question, default=last_table(desk))
    return replace(question, hint=one.help, when_blank="parse")


def _is_system(answer: Named[Any]) -> bool:
    return isinstance(answer.content, SystemStudy)


def _or_a_system(ui: Director, generation: Question) -> Question:
    """A name is first a generation's. The list has the systems last, under their files' names."""
    desk = Desk(ui, type_of(SystemStudy.kind))
    ending, saved = desk.type.kind.endings[0], existing_name(ui, desk.type.kind).choices
    assert saved and generation.choices
    generations = generation.choices

    def parse(text: str) -> Any:
        try:
            return generation.parse(text)
        except EvconError:
            name = canonical(text).removesuffix(ending)
            if desk.holds(name):
                return desk.named()
            if not ui.folder.holds(desk.type.kind, name):
                raise
        return Named(name, desk.type.read(ui.folder, name))

    def systems(typed: str) -> Sequence[Choice]:
        names = [words(one[0]) for one in saved("")]
        if not desk.working.is_empty and not desk.working.name:
            names.insert(0, desk.name)
        return matching([(name + ending, name, say("ask.a_system"), "") for name in names])(typed)

    async def confirm(answer: Named[Any]) -> bool:
        return _is_system(answer) or not generation.confirm or await generation.confirm(answer)

    return replace(
        generation,
        hint=say("ask.or_system_hint"),
        parse=parse,
        confirm=confirm,
        choices=lambda typed: [*generations(typed), *systems(typed)],
        matches=lambda typed: generations(typed) or systems(typed),
        ends_form=_is_system,
    )


def _names(documents: Sequence[Named[Any]]) -> str:
    return ";".join(named.name or "?" for named in documents)


def _rows(ui: Director, one: Input, schema: TableSchema, title: Words, start: Sequence[Row] | None) -> Question:
    if start is not None or one.term not in ui.recall.rows:
        ui.recall.rows[one.term] = Tables([schema], {schema.name: list(start or ())})
    tables = ui.recall.rows[one.term]
    rows = tables.sheets[schema.name]

    def parse(text: str) -> list[Row]:
        if fault := next(tables.faults(), None):
            raise by_labels(fault, [schema])
        return rows

    def summary() -> Words:
        return say("ask.rows", count=len(rows)) if rows else say("ask.no_rows")

    def listed(typed: str) -> list[Choice]:
        heads: list[Words] = [with_unit(field.label, field.unit) for field in schema.fields]
        cells: list[list[Words]] = [[field.text(row.get(field.name)) for field in schema.fields] for row in rows]
        return [(summary(), *line) for line in (heads, *cells)] if rows else []

    async def edit() -> None:
        await ui.ask(Editor(say("path", first=title, second=schema.title), tables, partial(paste, ui), {}))

    return Question(one.name, one.label, one.help, words(summary()), parse, listed, table=TableAnswer(summary, edit))


def _question(ui: Director, one: Input, title: Words, like: Request | None, typed: Mapping[str, str]) -> Question:
    """It starts on the value in `like`, or else on what was last typed."""
    value = getattr(like, one.name, None)
    if one.table:
        return _rows(ui, one, one.table, title, None if value is None else [row.given() for row in value])
    if one.ask.kind:
        kept = (value or ()) if one.is_list or value is None else [value]
        question, text = _document(ui, one, one.ask.kind, kept), _names(kept)
    else:
        question = value_of(one, None if one.ask.extra else one.default)
        text = "" if one.ask.extra and value == one.default else one.text(value)
    if like:
        return replace(question, default=text)
    is_remembered = one.name in typed and not (one.required and one.ask.kind)
    return replace(question, default=_retyped(one, typed[one.name])) if is_remembered else question


def _retyped(one: Input, text: str) -> str:
    """A choice in today's language."""
    return one.text(one.parse(text)) if one.choices and text.strip() else text


def _remember(ui: Director, request: Request, key: str, texts: dict[str, str]) -> None:
    ui.recall.answers[key] = texts
    for one in request.inputs().values():
        if one.required and one.ask.kind and one.name in texts:
            ui.recall.names[type_of(one.ask.kind).kind.key] = getattr(request, one.name).name


async def ask_request(
    ui: Director,
    title: Words,
    topic: str,
    model: type[Q],
    use: Callable[[Q, Answers], Awaitable[T]],
    *,
    given: Mapping[str, Any] | None = None,
    like: Q | None = None,
    name: Sequence[Question] = (),
    on_system: Callable[[Named[Any]], Awaitable[T]] | None = None,
) -> T | None:
    """Asks for the inputs that are not `given`. The question of a `name` follows those of the files, as in 1989.

    With `on_system`, a system may be named in place of the generation, which ends the form.
    """
    inputs, given = model.inputs(), dict(given or {})
    given |= {key: one.parse(getattr(ui.settings, key)) for key, one in inputs.items() if one.ask.is_setting}
    given |= {
        key: getattr(like, key, None) for key, one in inputs.items() if not one.ask.is_in_form and key not in given
    }
    given |= {key: None for key in inputs if not model.is_asked(key, given)}
    asked, key = [one for one in inputs.values() if one.name not in given], model.__name__
    if "study" in given:  # a node of one network means nothing in another
        key += given["study"].name.removesuffix(IN_MEMORY)

    async def run(answers: Answers) -> T:
        if on_system and _is_system(answers["generation"]):
            return await on_system(answers["generation"])
        request = model.of({field: value for field, value in {**answers, **given}.items() if field in inputs})
        if not await ui.despite(request.warnings):
            raise Reconsider
        _remember(ui, request, key, form.texts)
        return await use(request, answers)

    offers = {one.name: one.text(value) for one in asked if (value := model.offered(one.name, given)) is not None}
    questions = []
    for one in asked:
        question = _question(ui, one, title, like, offers | ui.recall.answers.get(key, {}))
        if on_system and one.name == "generation":
            question = _or_a_system(ui, question)
        if suggestions := model.suggestions(one.name, given):
            question = replace(question, choices=matching([[text] for text in suggestions]))
        questions.append(replace(question, extra=bool(one.ask.extra), arises=partial(model.arises, one.name)))
    files = sum(one.required and bool(one.ask.kind) for one in asked)
    questions[files:files] = name
    form = Form(title, topic, questions)
    return await (fill_in(ui, form, run) if questions else run({}))
