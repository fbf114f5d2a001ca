"""The jobs of capacity credit and of load-carrying capability."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from evcon.engine.questions.capability import capability
from evcon.engine.questions.credit import credit
from evcon.engine.questions.marginal import marginal_credit
from evcon.locale import Doubt, Message, about
from evcon.model.case import Drawing
from evcon.model.errors import EvconError
from evcon.model.job import Job
from evcon.model.progress import Monitor
from evcon.model.results import Capability, Credit, MarginalCredit
from evcon.studies.questions.account import Account, Answer
from evcon.studies.questions.capability_report import capability_report
from evcon.studies.questions.credit_report import credit_report
from evcon.studies.questions.requests import (
    CapabilityRequest,
    CreditRequest,
    SystemCapabilityRequest,
    SystemCreditRequest,
)
from evcon.studies.questions.subject import Subject, in_changed, lacks_durations, of_study, of_tables
from evcon.studies.system.assembly import in_its_terms

R = TypeVar("R", Credit, MarginalCredit, Capability)


def _answer(found: R, subject: Subject, name: str | None) -> Answer[R]:
    """With the doubts about its document among its warnings."""
    notes: list[Message] = [*map(in_its_terms, found.warnings), *subject.notes] if subject.fleet else [*found.warnings]
    notes = list(dict.fromkeys(notes))
    warnings = [note for note in notes if isinstance(note, Doubt)]
    account = Account(subject.system, name, [note for note in notes if not isinstance(note, Doubt)])
    return Answer(replace(found, warnings=warnings), account)


@contextmanager
def _tracing(subject: Subject) -> Iterator[None]:
    try:
        yield
    except EvconError as error:
        raise (lacks_durations(error) and subject.untimed()) or error from None


def _after(asked: CreditRequest | SystemCreditRequest, before: Subject, area: str | None) -> Subject:
    if not (isinstance(asked, SystemCreditRequest) and asked.changed):
        return before.plus(asked.added, area)
    with in_changed(asked.changed.name):
        after = of_study(asked, asked.changed.content, asked.storage, area)
    notes = [about(asked.changed.name, note) for note in after.notes if note not in before.notes]
    if after.system.load.hours != before.system.load.hours:
        hours = {"before": before.system.load.hours, "after": after.system.load.hours}
        notes.append(Doubt("questions.warning.other_span", **hours))
    return after._replace(notes=[*before.notes, *notes])


def solve_credit(
    asked: CreditRequest | SystemCreditRequest, monitor: Monitor
) -> Answer[Credit] | Answer[MarginalCredit]:
    name, area, changed = None, None, None
    if isinstance(asked, SystemCreditRequest):
        name, area, changed = asked.study.name, asked.area, asked.changed
        before = of_study(asked, asked.study.content, asked.storage, area)
    else:
        before = of_tables(asked, asked.storage)
    # Two tables give totals over a load that is not whole years, as their evaluation does.
    years = 1.0 if before.fleet else before.system.case.span_years or 1.0
    if asked.marginal:
        with _tracing(before):
            return _answer(marginal_credit(before.system, asked, area, monitor), before, name)
    after = _after(asked, before, area)
    try:
        found = credit(before.system, after.system, asked.metric, asked, area, monitor)
    except EvconError as error:
        if not lacks_durations(error):
            raise
        if own := before.untimed():
            raise own from None
        if changed:
            with in_changed(changed.name):
                raise after.untimed() or error from None
        row = (error.place.row or 0) - len(before.system.case.generation.units)
        row = asked.add.content.row_of(row, asked.fleet_year) if asked.add else row
        raise EvconError("system.error.in_file", cause=error.at(file=asked.additions[0].name, row=row)) from None
    errors = found.standard_error and {
        key: error * (years if key.startswith("risk") else 1) for key, error in found.standard_error.items()
    }
    found = replace(
        found, risk_before=years * found.risk_before, risk_after=years * found.risk_after, standard_error=errors
    )
    return _answer(found, before._replace(notes=after.notes), name)


def solve_capability(asked: CapabilityRequest | SystemCapabilityRequest, monitor: Monitor) -> Answer[Capability]:
    if isinstance(asked, CapabilityRequest):
        subject = of_tables(asked)
        return _answer(capability(subject.system, asked.targets, Drawing(), monitor), subject, None)
    subject = of_study(asked, asked.study.content)
    with _tracing(subject):
        return _answer(capability(subject.system, asked.targets, asked, monitor), subject, asked.study.name)


CREDIT: Job[CreditRequest | SystemCreditRequest, Answer[Credit] | Answer[MarginalCredit]] = Job(
    "credit",
    CreditRequest,
    solve_credit,
    lambda asked, answer, _: credit_report(asked, answer),
    system_request=SystemCreditRequest,
)
CAPABILITY: Job[CapabilityRequest | SystemCapabilityRequest, Answer[Capability]] = Job(
    "capability",
    CapabilityRequest,
    solve_capability,
    lambda _, answer, __: capability_report(answer),
    system_request=SystemCapabilityRequest,
)
