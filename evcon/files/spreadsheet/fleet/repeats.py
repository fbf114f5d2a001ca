"""Units that a list has more than once: by a slip, as part of a row above, or once for each year or season."""

from collections import Counter
from itertools import pairwise
from statistics import fmean

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.fleet.doubts import doubt_units
from evcon.files.spreadsheet.fleet.plants import installed_mw
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.table import Table
from evcon.model.wording import opens_with


def doubt_repeats(table: Table, rows: list[FileRow]) -> None:
    _doubt_equal_rows(table, rows)
    parts = (row for row in rows if any(opens_with(cell, "of_which") for cell in row.cells[:4]))
    doubt_units(table, "of_which", dict.fromkeys(parts), rows)
    for header in table.unused:
        if header.says("period") and not header.says("status.commissioning") and not header.says("status.retirement"):
            _doubt_periods(table, header, rows)


def _doubt_periods(table: Table, header: Header, rows: list[FileRow]) -> None:
    """Only if the same names fill each period: a year of building groups different units."""
    periods: dict[str, list[FileRow]] = {}
    for row in rows:
        periods.setdefault(cell_text(row.cells[header.column]), []).append(row)
    names = [{row.name for row in some if row.name} for some in periods.values()]
    shared = [len(one & other) / len(one | other) if len(one & other) > 1 else 0 for one, other in pairwise(names)]
    if shared and fmean(shared) >= 0.6:
        *_, (last, its_rows) = periods.items()
        only = Remedy("only", f"{table.typed(header)}={last}")
        values = {"column": header.text, "mw": installed_mw(rows), "period": last, "period_mw": installed_mw(its_rows)}
        lines = [row.line for row in rows]
        table.account.doubt_rows("listed_by_period", lines, only=only, **values)


def _doubt_equal_rows(table: Table, rows: list[FileRow]) -> None:
    """Two equal rows may be two equal units; not if they share a code, or the whole list comes twice."""
    seen: Counter[tuple[str, ...]] = Counter()
    again = []
    for row in rows:
        seen[key := tuple(map(cell_text, row.cells))] += 1
        again += [row] * (seen[key] > 1 and bool(row.name))
    codes = [header.column for header in table.headers if header.says("code") and not header.says("place")]
    has_codes = any(len({key[column] for key in seen}) == len(seen) > 1 for column in codes)
    if has_codes or (len(seen) > 2 and set(seen.values()) == {2}):
        doubt_units(table, "listed_twice", dict.fromkeys(again), rows)
