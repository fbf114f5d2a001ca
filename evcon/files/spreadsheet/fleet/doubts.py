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
    table.account.doubt_rows(
        key,
        lines,
        names=[row.name or cell_text(row.cells[h.column] if h else row.section) or "—" for row, h in doubted.items()],
        mw=installed_mw(list(doubted)),
        other_units=sum(row.values.get("count", 1) for row in others),
        other_mw=installed_mw(others),
        skip=_exclusion(table, doubted, others) or Remedy.rows("skip-rows", lines),
    )


def _exclusion(table: Table, doubted: Mapping[FileRow, Header | None], others: list[FileRow]) -> Remedy | None:
    """By their values, if a few leave out just those rows: that still holds when the file is next updated."""
    pairs = dict.fromkeys((header, cell_text(row.cells[header.column])) for row, header in doubted.items() if header)
    if not all(doubted.values()) or len(pairs) > _MOST_EXCLUSIONS:
        return None
    if any(cell_text(row.cells[header.column]) == text for header, text in pairs for row in others):
        return None
    return Remedy("exclude", *(f"{table.typed(header)}={text}" for header, text in pairs))
