"""The rows of any table that has a schema."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text
from evcon.files.spreadsheet.headers import Header, tokens
from evcon.files.spreadsheet.numbers import is_blank
from evcon.files.spreadsheet.table import Table
from evcon.locale import Message
from evcon.locale.text import vocabulary
from evcon.model.errors import EvconError
from evcon.model.progress import Monitor
from evcon.model.schema import Field, Row, TableSchema


class FileRow(NamedTuple):
    line: int
    values: Row
    cells: Sequence[Cell]


def column_of(table: Table, name: str) -> Header | None:
    headers = table.columns_of(name)
    if len(headers) > 1:
        raise EvconError("import.one_column_only", field=name)
    return headers[0] if headers else None


def defaults_of(table: Table, schema: TableSchema) -> Row:
    return {name: schema.field(name).parse(text) for name, text in table.options.defaults.items() if text.strip()}


def read_rows(table: Table, schema: TableSchema, monitor: Monitor) -> list[FileRow]:
    """The values as the file gives them: converted, but not yet checked, and without defaults."""
    columns = {field.name: header for field in schema.fields if (header := column_of(table, field.name))}
    for field in schema.fields:
        if field.required and field.name not in columns and field.name not in table.options.defaults:
            raise table.no_column_for(field.name)
    rows = []
    for line, cells in table.rows(monitor):
        rows.append(FileRow(line, {}, cells))
        if len(rows) > schema.max_rows + 1:  # one may be the totals
            raise EvconError("errors.too_many_rows", limit=f"{schema.max_rows:,}")
    lines = [row.line for row in rows]
    for name, header in columns.items():
        values = _values(table, schema.field(name), header, [row.cells[header.column] for row in rows], lines)
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row.values[name] = value
    if renamed := [f"{name} ← {header.text}" for name, header in columns.items() if header.text != name]:
        table.note(Message("import.note.columns", columns="; ".join(renamed)))
    table.note_unused(list(columns.values()))
    rows = _without_totals(table, rows)
    if not rows:
        raise EvconError("errors.empty_table")
    return rows


def _values(table: Table, field: Field, header: Header, cells: list[Cell], lines: list[int]) -> list[object]:
    if field.numeric and not field.is_list:
        return [
            None if math.isnan(value) else value for value in table.numbers(field.name, header, cells, lines).tolist()
        ]
    values: list[object] = []
    for cell, line in zip(cells, lines, strict=True):
        text = cell_text(cell)
        if text[:2] in ("'=", "'+", "'-", "'@"):  # the guard against formulas in an exported CSV
            text = text[1:]
        try:
            if isinstance(cell, Broken):
                raise cell.refusal()
            values.append(field.parse(text) if text and not (field.numeric and is_blank(text)) else None)
        except EvconError as error:
            raise error.at(row=line, column=header.text) from None
    return values


def _without_totals(table: Table, rows: list[FileRow]) -> list[FileRow]:
    """Drop a last row that sums the others, if it has no name or one that begins like "Total"."""
    if len(rows) < 3:
        return rows
    *others, last = rows
    label = tokens(" ".join(cell for cell in last.cells if isinstance(cell, str) and any(map(str.isalpha, cell))))
    called_total = bool(label) and label[0] in vocabulary("totals")
    sparser = all(last.values.keys() < row.values.keys() for row in others)
    if called_total or (sparser and not label):
        for name in ("capacity_mw", "days", "load_mw", "length_km", "customers"):
            plain = sum(row.values.get(name, 0) for row in others)
            counted = sum(row.values.get(name, 0) * row.values.get("count", 1) for row in others)
            if any(math.isclose(last.values.get(name, -1), total, rel_tol=1e-3) for total in (plain, counted)):
                table.note(Message("import.note.totals", rows=[last.line]))
                return others
    return rows


def check_rows(table: Table, schema: TableSchema, rows: list[FileRow]) -> list[Row]:
    """Refuse the first bad row by its place in the file."""
    for row in rows:
        try:
            schema.check_row(row.values)
        except EvconError as error:
            header = column_of(table, str(error.place.column))
            raise error.at(
                row=row.line, name=row.values.get("name"), column=header.text if header else error.place.column
            ) from None
    return [{name: schema.field(name).check(value) for name, value in row.values.items()} for row in rows]


def fill(table: Table, rows: Sequence[FileRow], name: str, value: object) -> None:
    for row in rows:
        row.values[name] = value
    if rows:
        table.note(Message("import.note.filled", field=name, value=value, count=len(rows)))


def read_table(table: Table, schema: TableSchema, monitor: Monitor) -> tuple[list[Row], list[int]]:
    """The checked rows and their lines."""
    rows = read_rows(table, schema, monitor)
    for name in schema.shared:  # often written on the first row alone
        if name in rows[0].values:
            fill(table, [row for row in rows if name not in row.values], name, rows[0].values[name])
    for name, value in defaults_of(table, schema).items():
        fill(table, [row for row in rows if name not in row.values], name, value)
    return check_rows(table, schema, rows), [row.line for row in rows]
