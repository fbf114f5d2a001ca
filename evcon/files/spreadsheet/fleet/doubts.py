"""A warning about some of a list's units, with the megawatts that hang on it and the way to leave them out."""

from collections.abc import Mapping

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.fleet.plants import installed_mw
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.table import Table

_MOST_EXCLUSIONS = 6


def doubt_units(table: Table, key: str, found: Mapping[FileRow, Header | None], rows: list[FileRow]) -> None:
    """`found` has the rows in doubt, each with the column that shows it, if one does."""
    doubted = {
        row: header
        for row, header in found.items()
        if installed_mw([row]) and row.line not in table.options.keep_rows
        if not (header and table.filters.asks_for(header, row.cells[header.column]))
    }
    if not doubted:
        return
    lines, others = [row.line for row in doubted], [row for row in rows if row not in doubted]
    shown = dict.fromkeys((h, cell_text(row.cells[h.column])) if h else None for row, h in doubted.items())
    pairs = [
        pair for pair in shown if pair and not any(cell_text(row.cells[pair[0].column]) == pair[1] for row in others)
    ]
    by_value = len(pairs) == len(shown) <= _MOST_EXCLUSIONS
    table.account.doubt_rows(
        key,
        lines,
        names=[row.name or cell_text(row.cells[h.column] if h else row.section) or "—" for row, h in doubted.items()],
        mw=installed_mw(list(doubted)),
        other_units=sum(row.values.get("count", 1) for row in others),
        other_mw=installed_mw(others),
        skip=Remedy("exclude", *(f"{table.typed(h)}={text}" for h, text in pairs))
        if by_value
        else Remedy.rows("skip-rows", lines),
    )
