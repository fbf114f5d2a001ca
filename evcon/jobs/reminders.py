"""A generation asked about alone may be only a part of a system that is in the folder."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from evcon.documents.links import names_in
from evcon.documents.types import GENERATION, TYPES
from evcon.files.documents import decode_document, document_text
from evcon.files.folder import DataFolder
from evcon.files.kinds import canonical
from evcon.jobs.runs import Run
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.job import IN_MEMORY
from evcon.studies.adequacy.jobs import CaseRequest
from evcon.studies.system.model import SystemStudy

_PARTS = ("calendar", "maintenance", "profiles", "stores", "reservoirs", "ties", "units")


def _generation_in(keys: dict[str, Any]) -> str:
    """That of the system's only area, or else the system's own."""
    match keys:
        case {"areas": [{"generation": str(name)}]} | {"generation": str(name)}:
            return name
    return ""


def _systems_on(folder: DataFolder, generation: str) -> list[tuple[str, list[Message]]]:
    """Those that add anything to it, with what they add."""
    found, type_, spellings = [], TYPES[SystemStudy.kind], names_in(folder, GENERATION.kind, generation)
    for entry in folder.entries(type_.kind):
        with suppress(EvconError):  # one that cannot be read says so when it is opened
            (data,) = folder.read(type_.kind, entry.name).values()
            if canonical(generation) not in canonical(document_text(data)):  # far quicker than reading it
                continue
            keys = decode_document(data, type_.kind.newest_format)  # checking it as a study would be slow too
            parts = [Message(f"questions.parts.{name}") for name in _PARTS if keys.get(name)]
            if parts and canonical(_generation_in(keys)).removeprefix("./") in spellings:
                found.append((entry.name, parts))
    return found


def with_reminders(run: Run, folder: DataFolder) -> Run:
    """With a note of the first such system."""
    if not isinstance(run.request, CaseRequest):
        return run
    generation, report = run.request.generation.name.removesuffix(IN_MEMORY), run.bare_report
    with suppress(EvconError):
        for name, parts in _systems_on(folder, generation)[:1]:
            key = "questions.alone" if run.job.system_request else "questions.alone_evaluated"
            note = Message(key, generation=generation, name=name, parts=parts)
            report = replace(report.with_notes([note]), caveats=[note, *report.caveats])
    return replace(run, bare_report=report)
