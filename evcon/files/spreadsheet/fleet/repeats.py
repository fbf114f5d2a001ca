"""Units that a list has more than once: by a slip, as part of a row above, or under each year or scenario."""

import math
from collections import Counter

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.doubts import doubt_rows, shares, unsettled
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.ledger import Groups
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt
from evcon.locale.text import fold
from evcon.model.wording import opens_with

_PARTS_OF_A_NAME = ("capacity.each", "code", "plant", "place")
"""Under such a header equal names are other units: each plant may have its Unit 1."""


def doubt_repeats(table: Table, rows: list[FileRow], ledger: dict[Header, Groups]) -> Header | None:
    """Returns the column that it asked about."""
    _doubt_equal_rows(table, rows)
    doubt_rows(table, "two_fuels", _with_another_fuel(table, rows), rows)
    parts = [row for row in rows if any(opens_with(cell, "of_which") for cell in row.cells[:4])]
    doubt_rows(table, "of_which", parts, rows)
    unused = table.unused
    keys = [h for h in ledger if h in unused and unsettled(table, rows, h) and not any(map(h.says, _PARTS_OF_A_NAME))]
    header = max(keys, key=lambda one: _share_listed_again(one, ledger[one]), default=None)
    if not header or _share_listed_again(header, ledger[header]) < 0.5:
        return None
    typed, groups = table.typed(header), ledger[header]
    only = [Remedy("only", f"{typed}={value}") for value in groups]
    told = {"column": header.text, "shares": shares(groups), "mw": total_of(rows), "keep": Remedy("ignore", typed)}
    table.note(Doubt("import.warning.listed_for_each", **told, only=only[0], remedies=only))
    return header


def _identity(row: FileRow, key: Header) -> str:
    return fold(row.name or " ".join(cell_text(cell) for column, cell in enumerate(row.cells) if column != key.column))


def _share_listed_again(header: Header, groups: Groups) -> float:
    """Of the rows, by their names or else their cells, that come under another value too. One alone may be chance."""
    names = [Counter(_identity(row, header) for row in rows) for rows in groups.values()]
    everywhere = sum(names, Counter())
    repeated = {name for some in names for name, count in some.items() if count < everywhere[name]}
    return sum(everywhere[name] for name in repeated) / everywhere.total() if len(repeated) > 1 else 0.0


def _with_another_fuel(table: Table, rows: list[FileRow]) -> list[FileRow]:
    """Rows with the name, the codes and nearly the size of an earlier one, and another technology."""
    codes, first, found = [h.column for h in table.headers if h.says("code")], dict[object, FileRow](), []
    for row in (row for row in rows if row.name):
        other = first.setdefault((row.name, *(cell_text(row.cells[column]) for column in codes)), row)
        if other.values.get("technology") != row.values.get("technology") and math.isclose(
            other.size, row.size, rel_tol=0.1
        ):
            found.append(row)
    return found


def _doubt_equal_rows(table: Table, rows: list[FileRow]) -> None:
    """Two equal rows may be two equal units; not if they share a code, or the whole list comes twice."""
    seen: Counter[tuple[str, ...]] = Counter()
    again = []
    for row in rows:
        seen[key := tuple(map(cell_text, row.cells))] += 1
        if seen[key] > 1 and row.name:
            again.append(row)
    codes = [header.column for header in table.headers if header.says("code") and not header.says("place")]
    has_codes = any(len({key[column] for key in seen}) == len(seen) > 1 for column in codes)
    if has_codes or (len(seen) > 2 and set(seen.values()) == {2}):
        doubt_rows(table, "listed_twice", again, rows)
