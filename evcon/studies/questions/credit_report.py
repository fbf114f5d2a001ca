"""The reports of capacity credit: of an addition or a change, and marginal."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from evcon.locale import Message
from evcon.model.report import Column, Figure, Part, Plot, Report, Series, rough, with_unit
from evcon.model.results import Credit, MarginalCredit
from evcon.studies.questions.account import Answer
from evcon.studies.questions.requests import CreditRequest, SystemCreditRequest

_MOST_BARS = 16


def _where(answer: Answer[Any], area: str | None) -> list[Message]:
    if not answer.account.system.areas:
        return []
    return [Message("questions.credit.in_area", area=area) if area else Message("questions.credit.by_peaks")]


def _of_change(answer: Answer[Credit], name: str, is_addition: bool, area: str | None) -> Report:
    credit, system = answer.found, answer.account.system

    def label(key: str) -> Message:
        return Message(f"questions.credit.{key}", metric=credit.metric.upper(), name=name)

    is_total = system.span_hours if answer.account.name is not None else system.case.span_hours
    unit = ("hours" if credit.metric == "lole" else "mwh") + ("" if is_total else "_per_year")
    errors = credit.standard_error or {}
    figures = [
        Figure(label("elcc"), credit.elcc_mw, "mw", "amount", errors.get("elcc_mw") or None),
        Figure(label("efc"), credit.efc_mw, "mw", "amount", errors.get("efc_mw") or None),
    ]
    if is_addition or credit.added_mw:
        figures.append(Figure(label("added"), credit.added_mw, "mw", "amount"))
    if credit.eens_elcc_mw is not None:
        figures.append(Figure(label("by_eens"), credit.eens_elcc_mw, "mw", "amount"))
    elif is_addition:
        share = 100 * credit.elcc_mw / credit.added_mw if credit.added_mw > 0 else None
        figures.append(Figure(label("share"), share, "percent", "percent"))
    figures += [
        Figure(label("before"), credit.risk_before, unit, error=errors.get("risk_before") or None),
        Figure(label("after"), credit.risk_after, unit, error=errors.get("risk_after") or None),
    ]
    part = Part(
        answer.titled(label("title")),
        figures,
        answer.notes(label("meaning" if is_addition else "change_meaning"), *_where(answer, area)),
    )
    key = "added" if is_addition else "worse" if credit.elcc_mw < 0 else "changed"
    sizes = {"added": round(credit.added_mw, 3), "elcc": rough(abs(credit.elcc_mw)), "efc": rough(abs(credit.efc_mw))}
    if is_addition:
        sizes |= {"elcc": rough(credit.elcc_mw), "efc": rough(credit.efc_mw)}
    sentence = Message(
        f"questions.answer.{'beyond' if math.isnan(credit.elcc_mw + credit.efc_mw) else key}", name=name, **sizes
    )
    return Report(label("report"), [part], data=asdict(credit), answer=sentence)


def _marginal(answer: Answer[MarginalCredit], area: str | None) -> Report:
    def label(key: str, /, **values: object) -> Message:
        return Message(f"questions.marginal.{key}", **values)

    credit = answer.found
    names = sorted(credit.marginal, key=lambda name: -credit.marginal[name])
    percent = np.array([100 * credit.marginal[name] for name in names])
    columns = [
        Column(Message("fields.name.label"), names, "text"),
        Column(label("rated"), np.array([round(credit.rated_mw[name], 1) for name in names]), "plain", "mw"),
        Column(label("share"), np.round(percent, 1), "plain", "percent"),
    ]
    meaning = [label("meaning"), *_where(answer, area)]
    if credit.standard_error:
        errors = np.array([100 * credit.standard_error["marginal"][name] for name in names])
        columns.append(Column("±", np.round(errors, 1), "plain"))
        if np.isnan(errors).any():
            meaning.append(Message("questions.marginal.unseen"))
    largest = [name for name in names if name in sorted(names, key=lambda name: -credit.rated_mw[name])[:_MOST_BARS]]
    bars = Series(label("share"), np.arange(1, len(largest) + 1), [100 * credit.marginal[n] for n in largest], "bars")
    plot = Plot(label("title"), "", with_unit(label("share"), "percent"), [bars], x_names=largest)
    title = answer.titled(label("title"))
    part = Part(title, notes=answer.notes(*meaning), columns=columns, plots=[plot])
    ends = {"best": names[0], "most": rough(percent[0]), "worst": names[-1], "least": rough(percent[-1])}
    sentence = Message("questions.answer.marginal" if names[1:] else "questions.answer.marginal_one", **ends)
    return Report(title, [part], data=asdict(credit), answer=sentence)


def credit_report(asked: CreditRequest | SystemCreditRequest, answer: Answer[Any]) -> Report:
    changed, area = (asked.changed, asked.area) if isinstance(asked, SystemCreditRequest) else (None, None)
    if asked.marginal:
        return _marginal(answer, area)
    return _of_change(answer, (changed or asked.additions[0]).name, not changed, area)
