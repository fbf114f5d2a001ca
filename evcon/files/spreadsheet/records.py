"""Which rows of a table are its records, and which are headings, footers and legends."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from evcon.files.spreadsheet.cells import Cell, cell_text, filled
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.numbers import is_error, is_number
from evcon.files.spreadsheet.shape import is_datum, is_sentence
from evcon.files.spreadsheet.table import Table
from evcon.model.errors import EvconError
from evcon.model.progress import Monitor
from evcon.model.schema import Row
from evcon.model.wording import is_just, mentions, power_units_in, tokens

_MOST_UNWANTED = 30_000
"""Rows that the filters drop are held too, as the file's totals count them; but only so many."""


@dataclass(eq=False)
class FileRow:
    line: int
    cells: Sequence[Cell]
    wanted: bool
    """By the filters."""
    values: Row = field(default_factory=dict)
    size: float = math.nan
    """Its value in the column that a total would sum."""
    count: float = 1.0
    name: str = ""
    section: str = ""
    """The heading that it stands under."""
    opens_block: bool = False
    """It follows a blank line, a remark or a heading."""


def total_of(rows: Iterable[FileRow], counted: bool = True) -> float:
    return round(math.fsum(row.size * (row.count if counted else 1) for row in rows if not math.isnan(row.size)), 6)


def gather(table: Table, max_rows: int, monitor: Monitor) -> tuple[list[FileRow], bool]:
    """The rows under the header, and whether those are all of them."""
    rows, wanted = list[FileRow](), 0
    name = table.column_of("name")
    for seen, (line, cells) in enumerate(table.body(monitor)):
        row = FileRow(line, cells, table.filters.passes(line, cells))
        row.name, wanted = cell_text(cells[name.column]) if name else "", wanted + row.wanted
        if row.wanted or seen - wanted < _MOST_UNWANTED:
            rows.append(row)
        if wanted > 2 * max_rows:  # room for totals
            raise EvconError("errors.too_many_rows", limit=f"{max_rows:,}")
    gaps = [after - before for before, after in pairwise([table.last_header_line, *(row.line for row in rows)])]
    usual_gap = min(gaps[1:], default=1)  # some files have an empty row after each
    for row, gap in zip(rows, gaps, strict=True):
        row.opens_block = gap > usual_gap
    table.note_filters(table.filters)
    return rows, not rows or len(rows) == seen + 1


def without_surroundings(table: Table, rows: list[FileRow], size: Header | None) -> list[FileRow]:
    """A row that may be a record with something missing stays, to be refused."""
    numeric = table.quantity_columns

    def has_data(row: FileRow) -> bool:
        if row.line in table.options.keep_rows or any(map(is_error, row.cells)):
            return True
        return any(is_number(row.cells[column]) for column in numeric) if size else not is_sentence(row.cells)

    records = [row for row in rows if has_data(row)]
    if len(records) in (0, len(rows)):
        return rows
    counts = Counter(column for row in records for column, cell in enumerate(row.cells) if cell_text(cell))
    labels = {column for column, count in counts.items() if 2 * count > len(records) and column not in numeric}
    kept, section, in_footer, follows_heading = list[FileRow](), "", False, False
    for place, row in enumerate(rows):
        is_last_block = row.line > records[-1].line
        in_footer |= is_last_block and (row.opens_block or any(mentions(c, "totals") for c in rows[place - 1].cells))
        if has_data(row):
            row.section, row.opens_block, follows_heading = section, row.opens_block or follows_heading, False
            kept.append(row)
            if len(units := power_units_in(section, in_prose=True)) == 1 and not units[0].endswith("h"):
                table.units_by_heading[row.line] = units[0]
        elif is_last_block and (is_sentence(row.cells) or (in_footer and not _is_like_a_record(row, labels))):
            table.remark(row.line, row.cells)
        elif not is_last_block and (_is_heading(rows, place, len(labels)) or _heads_a_table(table, row)):
            section, follows_heading = cell_text(filled(row.cells)[0]), True
            table.account.leave_out("headings", [row.line])
        elif not row.name and size and not _is_like_a_record(row, labels, 1) and cell_text(row.cells[size.column]):
            table.remark(row.line, row.cells)  # such as "MW" above a total
        else:
            kept.append(row)
    return kept


def _is_like_a_record(row: FileRow, labels: set[int], least_labels: int = 2) -> bool:
    return len(labels) >= least_labels and all(cell_text(row.cells[column]) for column in labels)


def _heads_a_table(table: Table, row: FileRow) -> bool:
    return len(filled(row.cells)) == 1 and any(table.account.was_left_out("headers", row.line + n) for n in (1, 2))


def _is_heading(rows: list[FileRow], place: int, label_count: int) -> bool:
    """A lone text that leads a group of rows. In the column of the names it needs more to tell it from a unit."""
    row, present = rows[place], filled(rows[place].cells)
    if len(present) != 1 or is_datum(present[0]):
        return False
    text, words = cell_text(present[0]), tokens(cell_text(present[0]))
    return (
        text != row.name
        or text.endswith(":")
        or any(is_just(text, kind) for kind in ("technology.any", "status.any"))
        or tokens(rows[place + 1].name)[: len(words)] == words
        or (label_count > 1 and len(filled(rows[0].cells)) == 1)
        or (row.opens_block and is_sentence(row.cells))
    )
