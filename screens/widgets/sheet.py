"""A table of the working copy as a CellView shows it."""

from functools import lru_cache

from rich.cells import cell_len

from evcon.editing.table import TableEditor
from evcon.locale import Message, words
from evcon.model.report import unit_name, with_unit
from evcon.model.schema import Field, Row
from evcon.reports.cells import header_for

from .cell_view import CellColumn, CellSource, Faint

_SAMPLE_ROWS = 100
_WORDED_UNITS = ("per_year", "per_period", "per_km_year", "pu", "years")


def cell_text(field: Field, value: object, digits: int = 9) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) and abs(value) < 10**digits else words(field.text(value))


def _header(field: Field, texts: list[str]) -> CellColumn:
    unit = f"[{unit_name(field.unit)}]" if field.unit else ""
    widest = min(max([6, *map(cell_len, texts)]), 60 if field.is_list else 24)
    lines, width = header_for(words(field.label).upper(), unit.upper() if field.unit in _WORDED_UNITS else unit, widest)
    return CellColumn(lines, width, right=field.numeric and not field.is_list)


def settings_source(table: TableEditor) -> CellSource:
    """A field a line."""
    fields, row = table.schema.fields, table.rows[0]
    labels = [
        words(with_unit(field.label, field.unit)) + " *" * (field.required and table.schema.required)
        for field in fields
    ]
    columns = [CellColumn([], max(map(cell_len, labels))), CellColumn([], 100)]
    return CellSource(
        columns,
        len(fields),
        lambda line, column: cell_text(fields[line], row.get(fields[line].name)) if column else labels[line],
    )


def rows_source(table: TableEditor, near: int, entering: tuple[int, Row] | None) -> CellSource:
    """`entering` is a row that is being typed, and its place. A row with a fault has ! before its number."""
    fields, rows = table.fields, table.rows
    count = len(rows) + bool(entering)

    @lru_cache(maxsize=4 * _SAMPLE_ROWS)
    def texts(index: int) -> list[str]:
        if entering and index == entering[0]:
            return [str(index + 1), *(cell_text(field, entering[1].get(field.name)) for field in fields)]
        row = rows[index - bool(entering and index > entering[0])]
        implied = table.schema.implied(row)
        cells = [
            Faint(cell_text(f, implied[f.name], 6)) if f.name in implied else cell_text(f, row.get(f.name))
            for f in fields
        ]
        time = f"  {moment:%Y-%m-%d %H:%M}" if (moment := table.time_of(index)) else ""
        return [f"{'! ' * bool(table.schema.fault(row))}{index + 1}{time}", *cells]

    sample = [texts(index) for index in range(max(0, near - _SAMPLE_ROWS // 2), min(count, near + _SAMPLE_ROWS))]
    columns = [_header(field, [cells[number] for cells in sample]) for number, field in enumerate(fields, 1)]
    is_dated = table.time_of(0) is not None
    caption = f"Nº  {Message('common.date_and_time')!s:16}".upper() if is_dated else "Nº"
    numbers = CellColumn([caption], len(str(count)) + 2 + 18 * is_dated, True)
    pinned = [number for number, field in enumerate(fields, 1) if field.name in table.schema.naming]
    return CellSource([numbers, *columns], count, lambda row, column: texts(row)[column], pinned=pinned)
