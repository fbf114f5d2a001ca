"""Units that a list shows as retired, or as not yet in service."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.fleet.doubts import doubt_units
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.numbers import is_blank, is_number
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.stamps import parse_stamp, resolve_dates
from evcon.files.spreadsheet.table import Table
from evcon.locale.text import fold, vocabulary
from evcon.model.errors import EvconError
from evcon.model.wording import is_just, mentions, opens_with


def _days_from_today(cell: Cell) -> int | None:
    """Of a date, or of a year."""
    today, stamp = (
        date.today(),
        None if is_number(cell) and len(cell_text(cell)) != len("20260131") else parse_stamp(cell),
    )
    if stamp and stamp.day:
        try:
            ordinal = resolve_dates([stamp.day], None)[0][stamp.day]
        except EvconError:
            ordinal = resolve_dates([stamp.day], "dmy")[0][stamp.day]
        return ordinal - today.toordinal() if ordinal else None
    year = re.search(r"(?<![\d.,])(?:18|19|20|21)\d\d(?![\d.,])", cell_text(cell))
    return 365 * (int(year[0]) - today.year) if year else None


def _answers(cell: Cell, answer: str) -> bool:
    return fold(cell_text(cell)) in vocabulary(answer)


def _is_out(cell: Cell) -> bool:
    return mentions(cell, "status.out") or mentions(cell, "status.gone")


def _is_in(cell: Cell) -> bool:
    return mentions(cell, "status.in") and not _is_out(cell) and not opens_with(cell, "status.not")


def _test_for(table: Table, header: Header, cells: list[Cell]) -> Callable[[Cell], bool]:
    """How a column shows that a row is not in service."""
    has_dates = sum(_days_from_today(cell) is not None for cell in cells) > 0.8 * len(cells)
    if header.says("status.retirement") and not header.says("other_quantities"):
        return lambda cell: _answers(cell, "yes") or (_days_from_today(cell) or 0) < 0 or _is_out(cell)
    if header.says("status.commissioning") and has_dates:
        return lambda cell: (_days_from_today(cell) or 0) > 0
    if (header.says("status.in") or header.says("status.header")) and all(
        _answers(c, "yes") or _answers(c, "no") for c in cells
    ):
        return lambda cell: _answers(cell, "no")
    is_headed = header.says("status.header") and not table.is_numeric(header)
    if any(map(_is_in, cells)) and (is_headed or 2 * sum(is_just(cell, "status.any") for cell in cells) > len(cells)):
        return lambda cell: not _is_in(cell)
    if is_headed and any(is_just(cell, "status.any") for cell in cells):  # "Estado" may hold Baja California
        return _is_out
    if is_headed and not header.says("place") and len(set(map(cell_text, cells))) > 1:  # words that are not known
        usual = Counter(map(cell_text, cells)).most_common(1)[0][0]
        return lambda cell: cell_text(cell) != usual
    return lambda cell: mentions(cell, "status.gone")


def doubt_what_is_not_in_service(table: Table, rows: list[FileRow]) -> None:
    found: dict[FileRow, Header | None] = {
        row: None
        for row in rows
        if mentions(row.name, "status.gone") or (_is_out(row.section) and is_just(row.section, "status.any"))
    }
    # Words before dates, as they make the shorter remedy.
    for header in sorted(table.unused[:300], key=lambda h: not h.says("status.header")):
        if not header.says("owner"):
            is_out = _test_for(table, header, table.sample_cells(header))
            for row in rows:
                if row not in found and not is_blank(row.cells[header.column]) and is_out(row.cells[header.column]):
                    found[row] = header
    doubt_units(table, "not_in_service", found, rows)
