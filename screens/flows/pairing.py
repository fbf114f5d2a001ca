"""What a table in the editor is run with: the other table, and the job and options that it was last run with."""

from collections.abc import Callable
from typing import Any

from evcon.documents.types import GENERATION, LOAD, DocumentType
from evcon.model.case import Case
from evcon.model.errors import EvconError
from evcon.model.job import IN_MEMORY, Job, Named, Request
from evcon.studies.adequacy.jobs import EVALUATE, CaseRequest, EvaluateRequest

from .asking import last_table
from .desk import Desk, Unfinished
from .jobs import as_of_now, edited_input

Asked = tuple[Job[Any, Any], Request]

OTHER: dict[str, DocumentType[Any]] = {"generation": LOAD, "load": GENERATION}


def _is_same(one: str, other: str) -> bool:
    return one.removesuffix(IN_MEMORY) == other.removesuffix(IN_MEMORY)


def _other_table(desk: Desk[Any], last: Request | None) -> Named[Any] | None:
    """The one in memory, or else the one last evaluated."""
    other = Desk(desk.ui, OTHER[desk.key])
    if not other.working.is_empty:
        return other.named()
    if last:
        return other.present(getattr(last, other.key))
    name = last_table(other)
    return Named(name, other.type.read(desk.ui.folder, name)) if name else None


def asked_with(desk: Desk[Any], own: Named[Any], origin: Asked | None) -> Asked | None:
    """`origin` is the run that the editor was opened from. Without one, the last holds only for its own tables."""
    key = desk.key if desk.key in OTHER else "study"
    if origin and key == "study":
        key = edited_input(origin[1])[0]
    last = origin or desk.ui.recall.asked.get("generation" if desk.key in OTHER else desk.key)
    is_its_own = last and (origin or desk.holds(getattr(last[1], key).name))
    if last and (origin or (is_its_own and key == "study")):
        return last[0], as_of_now(desk.ui, last[1], **{key: own})
    if key == "study" or not (other := _other_table(desk, last[1] if last else None)):
        return None
    tables = {key: own, (other_key := OTHER[key].kind.key): other}
    if last and is_its_own and _is_same(getattr(last[1], other_key).name, other.name):
        return last[0], as_of_now(desk.ui, last[1], **tables)
    return EVALUATE, EvaluateRequest.of(tables)


def case_maker(desk: Desk[Any], origin: Asked | None) -> Callable[[Any], Case]:
    """For the editor's indices. The other table is read once, when it is first needed."""
    found: list[Request] = []

    def case_with(document: Any) -> Case:
        own = Named(desk.name, document)
        if not found:
            try:
                asked = asked_with(desk, own, origin)
            except Unfinished as unfinished:
                raise EvconError("screens.live.other_unfinished", kind=unfinished.type.kind.title) from None
            if not asked:
                raise EvconError(f"screens.live.no_{OTHER[desk.key].kind.key}")
            found.append(asked[1])
        request = found[0].with_inputs(**{desk.key: own})
        if isinstance(request, CaseRequest):
            return request.case
        return EvaluateRequest.of(
            {key: getattr(request, key) for key in ("generation", "load", "day_start", "year")}
        ).case

    return case_with
