"""The listing of any tables, from their schemas."""

from collections.abc import Sequence

import numpy as np

from evcon.locale import Words
from evcon.model.report import Column, Figure, Part
from evcon.model.schema import Field, Row, TableSchema


def _column(field: Field, values: list[object]) -> Column:
    if field.numeric and not field.is_list:
        return Column(field.label, np.array(values, dtype=np.float64), unit=field.unit)
    return Column(field.label, [field.shown(value) for value in values], "text", field.unit)


def table_part(schema: TableSchema, rows: Sequence[Row]) -> Part:
    """Without the fields that no row uses."""
    used = [field for field in schema.fields if any(row.get(field.name, "") != "" for row in rows)]
    if schema.single:
        figures = [Figure(field.label, field.shown(rows[0][field.name]), field.unit, "text") for field in used]
        return Part(schema.title, figures)
    columns = [_column(field, [row.get(field.name) for row in rows]) for field in used]
    notes: list[Words] = [total] if (total := schema.total(rows)) else []
    return Part(schema.title, notes=notes, columns=[Column("Nº", np.arange(1, len(rows) + 1)), *columns])
