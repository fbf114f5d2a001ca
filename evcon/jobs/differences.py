"""Which inputs differ between two requests, down to the cell."""

import math
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import numpy as np

from evcon.documents.types import type_of
from evcon.jobs.inputs import answer_inputs, worded
from evcon.locale import Message, Words
from evcon.model.job import Input, Named, Request
from evcon.model.load import HourlyLoad
from evcon.model.report import unit_name, with_unit
from evcon.model.schema import Field, Row, TableSchema

_MOST_ROWS_ALIGNED = 3000
_MOST_HOURS_LISTED = 24


class Difference(NamedTuple):
    input: Input
    place: Sequence[Words]
    before: Words
    after: Words

    @property
    def where(self) -> Message:
        return Message("common.as_is", text=list(self.place))


def phrase(key: str, /, **values: object) -> Message:
    return Message(f"reports.differences.{key}", **values)


def _is_same(one: Any, other: Any) -> bool:
    are_numbers = isinstance(one, int | float) and isinstance(other, int | float)
    return math.isclose(one, other, rel_tol=1e-12) if are_numbers else bool(one == other)


def _cell(field: Field, value: Any) -> Words:
    return "—" if value is None else f"{value:.9g}" if isinstance(value, float) else field.shown(value)


def _with_its_unit(field: Field, value: Any) -> Words:
    cell = _cell(field, value)
    return phrase("measured", value=cell, unit=unit_name(field.unit)) if field.unit else cell


def _row_name(schema: TableSchema, rows: Sequence[Row], index: int) -> list[Words]:
    name = "–".join(str(rows[index][key]) for key in schema.naming if key in rows[index])
    return [] if schema.single else [phrase("named_row" if name else "row", row=index + 1, name=name)]


def _pairs(old: Sequence[Row], new: Sequence[Row]) -> Iterator[tuple[int | None, int | None]]:
    """The places of the rows that were changed, removed or added."""
    blocks = [("replace", 0, len(old), 0, len(new))]
    if len(old) != len(new) and len(old) + len(new) <= _MOST_ROWS_ALIGNED:
        blocks = [*SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), False).get_opcodes()]
    for _, old_start, old_stop, new_start, new_stop in blocks:
        for step in range(max(old_stop - old_start, new_stop - new_start)):
            was, now = old_start + step, new_start + step
            if was >= old_stop or now >= new_stop or old[was] != new[now]:
                yield was if was < old_stop else None, now if now < new_stop else None


def _of_rows(one: Input, schema: TableSchema, old: Sequence[Row], new: Sequence[Row]) -> Iterator[Difference]:
    for was, now in _pairs(old, new):
        if was is None or now is None:
            rows, index = (new, now or 0) if was is None else (old, was)
            cells = [
                _with_its_unit(field, rows[index][field.name]) for field in schema.fields if field.name in rows[index]
            ]
            whole, place = Message("common.as_is", text=cells), [schema.title, *_row_name(schema, rows, index)]
            yield Difference(one, place, "—", whole) if was is None else Difference(one, place, whole, "—")
            continue
        before, after = ({**schema.implied(row), **row} for row in (old[was], new[now]))
        for field in schema.fields:
            is_given = field.name in new[now] or (field.name in old[was] and field.name not in after)
            values = before.get(field.name), after.get(field.name)
            if is_given and not _is_same(*values) and not (field.name in schema.shared and now):
                place = [schema.title, *_row_name(schema, new, now) * (field.name not in schema.shared)]
                yield Difference(one, [*place, with_unit(field.label, field.unit)], *(_cell(field, v) for v in values))


def _sizes(load: HourlyLoad) -> Message:
    return phrase("series", hours=load.hours, peak=load.peak_mw, mean=round(float(load.load_mw.mean()), 3))


def _of_series(one: Input, old: HourlyLoad, new: HourlyLoad) -> Iterator[Difference]:
    title = one.label if one.name != "load" else Message("common.table.hours")
    if old.start != new.start:
        starts = (f"{load.start:%Y-%m-%d %H:%M}" if load.start else "—" for load in (old, new))
        yield Difference(one, [title, Message("fields.start.label")], *starts)
    if old.hours != new.hours:
        yield Difference(one, [title], _sizes(old), _sizes(new))
    elif (changed := np.flatnonzero(old.load_mw != new.load_mw)).size > _MOST_HOURS_LISTED:
        yield Difference(one, [title, phrase("hours", count=changed.size)], _sizes(old), _sizes(new))
    else:
        for hour in changed.tolist():
            place = [title, with_unit(phrase("hour", hour=hour + 1), "mw")]
            yield Difference(one, place, *(f"{load.load_mw[hour]:.9g}" for load in (old, new)))


def _of_documents(one: Input, old: Named[Any], new: Named[Any]) -> Iterator[Difference]:
    if type(old.content) is not type(new.content):
        kinds = ("hourly" if isinstance(named.content, HourlyLoad) else "two_level" for named in (old, new))
        yield Difference(one, [one.label], *(Message(f"adequacy.{kind}") for kind in kinds))
    elif isinstance(old.content, HourlyLoad):
        yield from _of_series(one, old.content, new.content)
    elif old.content != new.content:
        type_ = type_of(one.ask.kind or "")
        before, after = type_.to_sheets(old.content), type_.to_sheets(new.content)
        for schema in type_.schemas_in(after):
            for found in _of_rows(one, schema, before[schema.name], after[schema.name]):
                yield found if one.required else found._replace(place=[one.label, *found.place])


def differences(old: Request, new: Request) -> Iterator[Difference]:
    """Documents are compared by what they hold, whatever their names."""
    before, after = ({one.name: value for one, value in answer_inputs(request)} for request in (old, new))
    for one in {one.name: one for request in (old, new) for one, _ in answer_inputs(request)}.values():
        was, now = before.get(one.name, one.default), after.get(one.name, one.default)
        if one.name == "day_start":  # which the load may bring itself
            was, now = (getattr(getattr(request, "days", None), one.name, None) for request in (old, new))
        old_documents, new_documents = one.documents_in(was), one.documents_in(now)
        if one.table:
            yield from _of_rows(one, one.table, *([row.given() for row in rows] for rows in (was, now)))
        elif one.ask.kind and len(old_documents) == len(new_documents):
            for pair in zip(old_documents, new_documents, strict=True):
                yield from _of_documents(one, *pair)
        elif not _is_same(was, now):
            yield Difference(one, [with_unit(one.label, one.unit)], worded(one, was), worded(one, now))
