"""What an edit of a system is worth: the credit of the system in memory, against a result from before the edit."""

from typing import Any

from evcon.jobs.runs import Run
from evcon.model.errors import EvconError
from evcon.model.job import IN_MEMORY, KEPT_BY, Named, Request
from evcon.model.study import Reference
from evcon.studies.questions.jobs import CREDIT
from evcon.studies.questions.requests import SystemCreditRequest
from evcon.studies.system.job import SystemStudyRequest

from .desk import Desk
from .jobs import Done, as_of_now, start, with_its_files


def _run_before(desk: Desk[Any], origin: Request | None) -> tuple[SystemStudyRequest, str]:
    """The one that the editor was opened from, or else the last of this system; and its name."""
    runs: list[Run] = desk.ui.recall.runs[::-1]
    if isinstance(origin, SystemStudyRequest):
        return origin, next((run.name for run in runs if run.request is origin), "")
    for run in runs:
        if isinstance(run.request, SystemStudyRequest) and desk.holds(run.request.study.name):
            return run.request, run.name
    raise EvconError("screens.editor.run_first")


def _as_it_was(now: SystemCreditRequest, before: SystemStudyRequest, result: str) -> SystemCreditRequest:
    """Files that have changed since the result are taken from its own copies."""
    old, new = before.files()[0], now.files()[0]

    def rename(reference: Reference) -> str:
        key = reference.kind, reference.key
        return reference.name if old[key] == new[key] else f"{result}{KEPT_BY}{reference.name}"

    now = now.with_inputs(study=Named(now.study.name, before.study.content.with_references(rename)))
    kept = {(kind, f"{result}{KEPT_BY}{key}"): content for (kind, key), content in old.items()}
    return now.linked(lambda one: Named(one.key, {**new, **kept}[one.kind, one.key]))


async def credit_of_edit(desk: Desk[Any], origin: Request | None) -> Done:
    ui, (before, result) = desk.ui, _run_before(desk, origin)
    study = Named(f"{before.study.name.removesuffix(IN_MEMORY)} ({result or '…'})", before.study.content)
    kept = {name: value for name, value in before if name in SystemCreditRequest.inputs()}
    asked = SystemCreditRequest.of(kept | {"study": study, "changed": desk.named()})
    asked = _as_it_was(await with_its_files(ui, as_of_now(ui, asked)), before, result)
    if asked.changed and asked.changed.content == asked.study.content:
        raise EvconError("screens.editor.no_change", name=result or before.study.name)
    return await start(ui, CREDIT, asked)
