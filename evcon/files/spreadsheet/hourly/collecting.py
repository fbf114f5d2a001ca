"""The rows of a series' table that are data, and the check of its totals against them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text, filled
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.hourly.parts import field_of
from evcon.files.spreadsheet.numbers import is_blank, is_error, is_number
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import is_sentence
from evcon.files.spreadsheet.sheet import check_row_count
from evcon.files.spreadsheet.stamps import hour_number, parse_period, parse_stamp
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.load import Floats, check_load_points
from evcon.model.progress import Monitor
from evcon.model.wording import is_just, mentions

_MOST_FOOTER_ROWS = 100
_MOST_TOTALS = 400
_YEAR = re.compile(r"(?<![\d/.-])(?:18|19|20)\d\d(?!\d|[/.-]\d)")
_ENERGY_SCALES = np.outer([1, 1 / 2, 1 / 4, 1 / 6, 1 / 12], [1, 1e-3, 1e-6, 1e3]).ravel()
"""A total of energy is the sum of the values times their step in hours, perhaps in another unit."""


class Collected(NamedTuple):
    lines: list[int]
    cells: dict[Header, list[Cell]]
    totals: dict[int, Sequence[Cell]]


@lru_cache(maxsize=1000)
def _sums_up(text: str, alone: bool) -> bool:
    return any((is_just if alone else mentions)(text, kind) for kind in ("totals", "statistics"))


def collect(
    table: Table, wanted: Sequence[Header], parts: dict[str, Header], points_per_row: int, monitor: Monitor
) -> Collected:
    """Keep the wanted columns of the data rows. The first of them holds values."""
    timed = list(parts.values())
    days = parts.get("day") if points_per_row > 1 and "year" not in parts else None
    found = Collected([], {header: [] for header in (*wanted, *timed)}, {})
    # Where there is a time, a first cell like "Total Norte" may name a region.
    labels = [(header.column, False) for header in timed] + [(0, bool(timed))] * all(h.column for h in timed)
    first_is_asked = table.headers[0] in table.filters.headers
    for line, row in table.rows(monitor):
        worded = [(c, alone) for column, alone in labels if isinstance(c := row[column], str) and c[:1].isalpha()]
        if worded and line not in table.options.keep_rows:
            if any(_sums_up(*pair) for pair in worded) and not (
                first_is_asked and table.filters.asks_for(table.headers[0], row[0])
            ):
                found.totals[line] = row
                continue
            if is_sentence(row) and not parse_stamp(worded[0][0]):
                table.remark(line, row)
                continue
        if not found.lines and timed and line not in table.options.keep_rows and _is_no_record(row, wanted[0], timed):
            table.remark(line, row)  # such as the formats or the codes of the columns
            continue
        if days and len(filled(row)) <= 4 and not 0 < (hour_number(row[days.column]) or 0) <= 366:
            table.remark(line, row, "headings")  # of the next year's days
            continue
        found.lines.append(line)
        check_row_count(len(found.lines) * points_per_row)
        for header, column in found.cells.items():
            column.append(row[header.column])
    _drop_footer(table, found, wanted[0], timed)
    table.account.leave_out("totals", found.totals)
    check_load_points(len(found.lines))
    for column in (found.cells[parts[part]] for part in parts.keys() & {"date", "year", "month", "week", "day"}):
        for place in range(1, len(column)):  # as where a date is written on a day's first hour alone
            column[place] = column[place - 1] if column[place] == "" else column[place]
    return found


def _is_time(cell: Cell) -> bool:
    is_numbered = re.match(r"[^\W\d]{0,8}[ _.]*\d[\d\W]*[abABhxX]?$", cell_text(cell))
    return isinstance(cell, Broken) or bool(is_numbered or parse_stamp(cell) or parse_period(cell))


def _is_no_record(row: Sequence[Cell], value: Header, timed: Sequence[Header]) -> bool:
    cell = row[value.column]
    return not (is_number(cell) or is_blank(cell) or is_error(cell) or any(_is_time(row[h.column]) for h in timed))


def years_above(table: Table, lines: list[int]) -> list[Cell]:
    """The year of each row, where a title, a heading or the sheet's name gives it; else nothing."""
    wanted, years, named = set(lines), list[Cell](), _YEAR.findall(table.sheet.name or "")
    for line, cells in table.sheet.rows():
        if line in wanted:
            years += named[-1:]
        elif (
            line < lines[-1]
            and len(filled(cells)) <= 4
            and len(found := _YEAR.findall(" ".join(map(cell_text, cells)))) == 1
        ):
            named += found
    if len(years) < len(lines):
        return []
    if set(named) - set(years) and "year" not in table.options.defaults:
        remedies = [Remedy("default", f"year={year}") for year in dict.fromkeys([years[0], *named])]
        table.note(Doubt("timeline.warning.titled_years", year=years[0], named=sorted(set(named)), remedies=remedies))
    table.note(Message("timeline.note.titled_years", years=list(dict.fromkeys(years))))
    return years


def _drop_footer(table: Table, found: Collected, value: Header, timed: Sequence[Header]) -> None:
    """Rows at the end that have no time are totals or remarks, whatever they are called."""
    if timed and not any(_is_time(cell) for header in timed for cell in found.cells[header][:_MOST_FOOTER_ROWS]):
        return
    for _ in range(min(_MOST_FOOTER_ROWS, len(found.lines))):
        last = {header: column[-1] for header, column in found.cells.items()}
        is_word = not (is_number(last[value]) or is_blank(last[value]) or is_error(last[value]))
        stands_apart = len(found.lines) > 1 and found.lines[-1] - found.lines[-2] > 1
        if any(_is_time(last[header]) for header in timed) or not (timed or (is_word and stands_apart)):
            return
        line, row = found.lines.pop(), [last.get(header, "") for header in table.headers]
        for column in found.cells.values():
            column.pop()
        if is_number(last[value]):
            found.totals[line] = row
        else:
            table.remark(line, row)


def _agrees(stated: Floats, values: Floats) -> np.typing.NDArray[np.bool_]:
    """Whether each stated figure is the sum, mean or extreme of its row of values."""
    known = np.nan_to_num(values)
    total, count = known.sum(axis=1, keepdims=True), np.isfinite(values).sum(axis=1, keepdims=True).clip(1)
    figures = np.hstack(
        [total * _ENERGY_SCALES, total / count, known.max(axis=1, keepdims=True), known.min(axis=1, keepdims=True)]
    )
    slack = 2e-3 * np.abs(stated) + 0.5 * (stated == np.round(stated))
    return np.asarray(np.isnan(stated) | (np.abs(figures - stated[:, None]) <= slack[:, None]).any(axis=1))


def check_totals(table: Table, header: Header, found: Collected, values: Floats) -> None:
    """A total stands for the rows since the one before, or up to the next, or for all."""
    if table.filters.active or np.isnan(values).any():
        return
    lines, edges = np.array(found.lines), [0, *sorted(found.totals), found.lines[-1] + 1]
    for place, line in enumerate(edges[1:-1][:_MOST_TOTALS], 1):
        row = found.totals[line]
        stated = table.peek(field_of(table), header, [row[header.column]])
        spans = [(edges[n], line) for n in range(max(0, place - 40), place)] + [
            (line, edges[place + 1]),
            (0, edges[-1]),
        ]
        runs = [
            run
            for first, last in spans[::-1]
            if (run := values[lines.searchsorted(first) : lines.searchsorted(last)]).size
        ]
        if not any(mentions(cell, "statistics") for cell in row) and not any(
            _agrees(stated, run[None]).all() for run in runs
        ):
            total = float(min((run.sum() for run in runs), key=lambda one: abs(one - stated[0])))
            remedy = Remedy.rows("skip-rows", [line])
            figures = {"stated": float(stated[0]), "found": round(total, 6)}
            table.note(Doubt("import.warning.series_total", row=line, **figures, remedy=remedy))
            return


def check_day_totals(table: Table, header: Header, cells: list[Cell], values: Floats, lines: list[int]) -> None:
    """Of a table with a row a day, which has each day's total in a column."""
    stated = table.peek(field_of(table), header, cells)
    wrong = ~_agrees(stated, values)
    gap = round(float(np.abs(stated - np.nansum(values, axis=1))[wrong].sum()), 6)
    table.account.doubt_rows("day_totals", np.array(lines)[wrong].tolist(), column=header.text, mwh=gap)
