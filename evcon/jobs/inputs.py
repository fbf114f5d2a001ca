"""The record of what a job was asked, read from its description."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from evcon.documents.types import type_of
from evcon.locale import Message, Words
from evcon.model.inflow import FLOWS, Inflow
from evcon.model.job import Input, Named, Request, TablesRequest
from evcon.model.load import HourlyLoad
from evcon.model.report import Figure, Part
from evcon.model.schema import Row, TableSchema
from evcon.reports.listing import table_part
from evcon.studies.adequacy.curves import duration_plot
from evcon.studies.system.inflows import inflow_figures

_MOST_LISTED = 100


def answer_inputs(request: Request) -> list[tuple[Input, Any]]:
    """Those that bear on the answer, with their values."""
    return [(one, getattr(request, one.name)) for one in request.inputs().values() if not one.ask.is_setting]


def worded(one: Input, value: Any) -> Words:
    if value is None or value == ():
        return "—"
    if one.ask.kind:
        return ", ".join(named.name or "?" for named in one.documents_in(value))
    return str(len(value)) if one.table else one.shown(value)


def _series_part(load: HourlyLoad) -> Part:
    sizes = {"peak": load.peak_mw, "mean": float(load.load_mw.mean()), "least": float(load.load_mw.min())}
    figures = [Figure(Message("adequacy.column.hours"), load.hours, style="plain")]
    figures += [Figure(Message(f"adequacy.series.{key}"), mw, "mw", "amount") for key, mw in sizes.items()]
    if load.start:
        figures.append(Figure(Message("fields.start.label"), f"{load.start:%Y-%m-%d %H:%M}", style="text"))
    return Part(Message("adequacy.series.title"), figures)


def _table(schema: TableSchema, rows: Sequence[Row]) -> Part:
    """Rows that are long lists of numbers would crowd out the rest, so a few stand for them."""
    is_dense = sum(len(value) for row in rows for value in row.values() if isinstance(value, list)) > _MOST_LISTED
    return replace(table_part(schema, rows), excerpt=range(min(3, len(rows))) if is_dense else None)


def _tables(one: Input, named: Named[Any]) -> Iterator[Part]:
    if isinstance(named.content, HourlyLoad):
        parts = [_series_part(named.content)]
    elif isinstance(named.content, Inflow):
        parts = [Part(FLOWS.title, inflow_figures(named.content))]
    else:
        type_ = type_of(one.ask.kind or "")
        sheets = type_.to_sheets(named.content)
        parts = [_table(schema, sheets[schema.name]) for schema in type_.schemas_in(sheets)]
    for part in parts:
        yield replace(part, title=Message("common.named", kind=named.name or one.label, name=part.title))


def record_of(request: Request | None, version: str) -> list[Part]:
    if request is None:
        return []
    given = [
        (one, value)
        for one, value in answer_inputs(request)
        if value not in (None, ()) and (one.ask.is_in_form or value != one.default)
    ]
    options = [
        Figure(one.label, worded(one, value), one.unit, "text")
        for one, value in given
        if not (one.table or one.ask.is_linked)
    ]
    options.append(Figure(Message("reports.brief.version"), f"EVCON {version}", style="text"))
    plots = [duration_plot(request.days)] if isinstance(request, TablesRequest) else []
    parts = [Part(Message("reports.brief.options"), options, plots=plots)]
    for one, value in given:
        if one.table:
            parts.append(table_part(one.table, [row.given() for row in value]))
        parts += [part for named in one.documents_in(value) for part in _tables(one, named)]
    return [part for part in parts if part.figures or part.row_count]
