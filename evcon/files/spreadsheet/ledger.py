"""A table's rows by the values of its columns: what the file holds, seen with no vocabulary."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.table import Table
from evcon.locale.text import fold

FEW_VALUES = 30

Groups = dict[str, list[FileRow]]


class Sum(NamedTuple):
    unit_count: int
    installed_mw: float

    @classmethod
    def of(cls, rows: Sequence[FileRow]) -> "Sum":
        return cls(round(sum(row.count for row in rows)), total_of(rows))


def grouped(labels: Iterable[str], rows: Sequence[FileRow]) -> Groups:
    """The largest first. As in the filters, case and accents make no difference."""
    first: dict[str, str] = {}
    groups: Groups = {}
    for label, row in zip(labels, rows, strict=True):
        groups.setdefault(first.setdefault(fold(label), label), []).append(row)
    return dict(sorted(groups.items(), key=lambda group: -total_of(group[1])))


def by_value(header: Header, rows: Sequence[FileRow]) -> Groups:
    return grouped((cell_text(row.cells[header.column]) for row in rows), rows)


def holds_labels(table: Table, header: Header) -> bool:
    """Rather than measurements."""
    if not table.is_numeric(header):
        return True
    is_whole = all(cell_text(cell).isdigit() for cell in table.sample_cells(header) if is_number(cell))
    return is_whole and header.column not in table.quantity_columns and header.unit in (None, "yr")


def ledger_of(table: Table, rows: Sequence[FileRow]) -> dict[Header, Groups]:
    """Of the columns with few values. That of the names is among them only if names repeat."""
    ledger = {}
    for header in table.headers[:300]:
        groups = by_value(header, rows) if holds_labels(table, header) else {}
        if any(groups) and len(groups) <= FEW_VALUES and (len(groups) < len(rows) or header != table.column_of("name")):
            ledger[header] = groups
    return ledger
