"""The rows of any table that has a schema."""

import math
from collections.abc import Sequence

import numpy as np

from evcon.files.spreadsheet.cells import Broken, cell_text
from evcon.files.spreadsheet.days import read_days
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.numbers import is_blank
from evcon.files.spreadsheet.records import FileRow, gather, total_of, without_surroundings
from evcon.files.spreadsheet.table import Table
from evcon.files.spreadsheet.totals import Untotalled, without_totals
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.generation import PLANNING_FIELDS, UNITS
from evcon.model.progress import Monitor
from evcon.model.schema import Field, Row, TableSchema
from evcon.model.wording import mentions

_SUMMED_FIELDS = ("capacity_mw", "days", "load_mw", "length_km", "customers")


def defaults_of(table: Table, schema: TableSchema) -> Row:
    defaults = {}
    for name, text in table.options.defaults.items():
        if text.strip():
            defaults[name] = schema.field(name).parse(text, table.options.decimal)
            if not table.options.decimal and (doubt := schema.field(name).doubt(text)):
                table.note(doubt)
    return defaults


def read_rows(table: Table, schema: TableSchema, monitor: Monitor, in_part: bool = False) -> Untotalled:
    """The values as the file gives them: converted, but not yet checked, and without defaults.

    With `in_part`, the table may lack required fields.
    """
    columns = {field.name: header for field in schema.fields if (header := table.column_of(field.name))}
    for field in () if in_part else schema.fields:
        if field.required and field.name not in columns and field.name not in table.options.defaults:
            raise table.no_column_for(field.name)
    rows, whole = gather(table, schema.max_rows, monitor)
    summed = next((name for name in _SUMMED_FIELDS if name in columns), None)
    rows = without_surroundings(table, rows, columns[summed] if summed else None)
    for attribute, name in (("size", summed), ("count", "count")):
        if name and name in columns:
            values = table.peek(name, columns[name], [row.cells[columns[name].column] for row in rows])
            for row, value in zip(rows, np.nan_to_num(values, nan=1.0) if name == "count" else values, strict=True):
                setattr(row, attribute, float(value))
    found = without_totals(table, rows, summed == "capacity_mw", whole)
    if whole:  # totals are not lost
        table.account.rows_filtered = len(found.unwanted)
    if len(found.records) > schema.max_rows:
        raise EvconError("errors.too_many_rows", limit=f"{schema.max_rows:,}")
    _carry_labels(table, rows, {*found.records, *found.unwanted})
    read_apart = set(read_days(table, schema, columns, found.records))
    if schema is UNITS:  # its own reader refuses none of their cells
        read_apart.update(PLANNING_FIELDS)
    for name, header in columns.items():
        if name not in read_apart:
            read_column(table, schema.field(name), header, found.records)
    if renamed := [
        Message("import.note.column_for", field=name, header=h.text) for name, h in columns.items() if h.text != name
    ]:
        table.note(Message("import.note.columns", columns=renamed))
    return found


def _carry_labels(table: Table, rows: Sequence[FileRow], records: set[FileRow]) -> None:
    """A label on its group's first row alone holds for the group, so that the ledger and the questions see it."""
    used = {h.column for name, guess in table.guesses.items() for h in guess.headers if name != "technology"}
    for column in set(table.grouping) - used:
        label = ""
        for row in rows if table.headers[column].text != "technology" else ():
            if text := cell_text(row.cells[column]):
                label = text if row in records or not mentions(text, "totals") else ""
            elif row in records and label:
                row.cells = [*row.cells[:column], label, *row.cells[column + 1 :]]
                table.note(Message("import.note.carried", column=table.headers[column].text))


def read_column(table: Table, field: Field, header: Header, rows: Sequence[FileRow]) -> None:
    cells, lines = [row.cells[header.column] for row in rows], [row.line for row in rows]
    if field.numeric and not field.is_list:
        for row, number in zip(rows, table.numbers(field.name, header, cells, lines).tolist(), strict=True):
            if not math.isnan(number):
                row.values[field.name] = number
        return
    for row, cell in zip(rows, cells, strict=True):
        text = cell_text(cell)
        if text[:2] in ("'=", "'+", "'-", "'@"):  # the guard against formulas in an exported CSV
            text = text[1:]
        try:
            if isinstance(cell, Broken):
                raise cell.refusal()
            if text and not (field.numeric and is_blank(text)):
                row.values[field.name] = field.parse(text, table.options.decimal if isinstance(cell, str) else "point")
        except EvconError as error:
            table.account.fault(row.line, error.at(column=header.text))


def sound_rows(table: Table, schema: TableSchema, rows: list[FileRow]) -> list[FileRow]:
    """Their values checked. The bad rows are refused all at once, or skipped if the user said so."""
    for row in rows:
        try:
            schema.check_row(row.values)
        except EvconError as error:
            header = table.column_of(str(error.place.column))
            error.at(name=row.values.get("name"), column=header.text if header else error.place.column)
            table.account.fault(row.line, error)
    table.account.settle_faults()
    table.account.mw_left_out["bad_rows"] = total_of(
        row for row in rows if table.account.has_fault(row.line) and "capacity_mw" in row.values
    )
    rows = [row for row in rows if not table.account.has_fault(row.line)]
    if not rows:
        raise EvconError("errors.empty_table")
    for row in rows:
        row.values = schema.settled({name: schema.field(name).check(value) for name, value in row.values.items()})
    table.account.rows_kept = len(rows)
    return rows


def fill(table: Table, rows: Sequence[FileRow], name: str, value: object) -> None:
    for row in rows:
        row.values[name] = value
    if rows:
        table.note(Message("import.note.filled", field=name, value=value, count=len(rows)))


def read_table(table: Table, schema: TableSchema, monitor: Monitor) -> list[FileRow]:
    rows = read_rows(table, schema, monitor).records
    for name in schema.shared:  # often written on the first row alone
        if rows and name in rows[0].values:
            fill(table, [row for row in rows if name not in row.values], name, rows[0].values[name])
    for name, value in defaults_of(table, schema).items():
        fill(table, [row for row in rows if name not in row.values], name, value)
    return sound_rows(table, schema, rows)
