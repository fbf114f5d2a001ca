"""Whatever else a unit list holds and is not understood is a question, since it may say that a row should not count."""

import re
from collections.abc import Collection
from datetime import date
from itertools import pairwise

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.doubts import doubt_rows, keeping, shares, unsettled
from evcon.files.spreadsheet.fleet.planning import END, START, as_date, holds_years, years_in
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.ledger import Groups, by_value, grouped, holds_labels
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.technology import class_of
from evcon.model.wording import is_all_of, is_just, mentions, opens_with, tokens

_NEUTRAL = ("owner", "place", "keywords.name", "neutral", "cost", "other_quantities")
_MOST_UNITS_IN_A_ROW = 60
_FOOTNOTE = re.compile(r"\*+|[†‡¹²³]|\(\w\)|\[\w\]")


def doubt_unknowns(table: Table, rows: list[FileRow], understood: Collection[Header | None]) -> None:
    parting: dict[Header, Groups] = {}
    for header in table.unused[:300]:
        is_neutral = _is_neutral(table, header)
        is_dated = (header.says("dates") or not is_neutral) and holds_years(table, header)
        if header in understood or not (is_dated or (holds_labels(table, header) and not is_neutral)):
            continue
        if len(groups := by_value(header, rows)) < 2 or not unsettled(table, rows, header):
            continue
        if is_dated:
            _doubt_years(table, header, groups)
        elif _may_count(table, header, rows):
            counted_mw = round(sum(int(text) * total_of(some) for text, some in groups.items() if text.isdigit()), 6)
            remedies = {
                "count": Remedy("column", f"count={table.typed(header)}"),
                "keep": Remedy("ignore", table.typed(header)),
            }
            told = {"column": header.text, "mw": total_of(rows), "counted_mw": counted_mw}
            table.note(Doubt("import.warning.unknown_count", **told, **remedies))
        elif _parts_the_rows(table, header, groups):
            parting[header] = groups
    if parting:
        columns = [Message("import.shares", column=h.text, shares=shares(groups)) for h, groups in parting.items()]
        remedies_ = [Remedy("exclude", f"{table.typed(h)}={v}") for h in parting for v in reversed(parting[h])]
        keep = Remedy("ignore", *map(table.typed, parting))
        table.note(Doubt("import.warning.unknown_columns", columns=columns, keep=keep, remedies=remedies_))
    _doubt_headings(table, rows)
    _doubt_footnotes(table, rows)


def _is_neutral(table: Table, header: Header) -> bool:
    """Whether its heading says that it only names, places or measures the rows. "Unit no" does, "No of sets" not."""
    is_code = (header.says("plant") and is_all_of(header.text, "code", "plant")) or mentions(
        " ".join(tokens(header.text)[-1:]), "code"
    )
    is_code |= opens_with(header.text, "code") and not table.is_numeric(header)
    return (
        is_code
        or any(map(header.says, _NEUTRAL))
        or any(header.match(table.targets[name])[0] for name in ("name", "count"))
    )


def _parts_the_rows(table: Table, header: Header, groups: Groups) -> bool:
    """Into kinds; not so a text that differs in each of many rows, or numbers other than a few codes."""
    row_count = sum(map(len, groups.values()))
    if table.is_numeric(header):
        return (
            not header.says("capacity.each")
            and len(groups) <= min(4, row_count // 2)
            and all(len(text) < 3 for text in groups)
        )
    return "" in groups or len(groups) <= max(4, 0.8 * row_count)


def _may_count(table: Table, header: Header, rows: list[FileRow]) -> bool:
    """Small whole numbers that do not just number the rows, or the units of each plant."""
    texts = [text for row in rows if (text := cell_text(row.cells[header.column]))]
    if "count" in table.guesses or not all(
        text.isdecimal() and 0 < int(text[:9]) <= _MOST_UNITS_IN_A_ROW for text in texts
    ):
        return False
    numbers, names = list(map(int, texts)), [row.name for row in rows]
    if len(set(names)) < len(set(zip(names, texts, strict=False))) == len(rows) and all(names):
        return False
    return len(numbers) < 3 or sum(after == before + 1 for before, after in pairwise(numbers)) < 0.7 * (
        len(numbers) - 1
    )


def _doubt_years(table: Table, header: Header, groups: Groups) -> None:
    now, typed = date.today().year, table.typed(header)
    if not (
        years := {row: found[0] for text, rows in groups.items() if (found := years_in(as_date(text))) for row in rows}
    ):
        return
    told = {
        "column": header.text,
        "first": min(years.values()),
        "last": max(years.values()),
        "past_mw": total_of(row for row, year in years.items() if year < now),
        "future_mw": total_of(row for row, year in years.items() if year > now),
    }
    remedies = {"start": Remedy("column", f"{START}={typed}"), "end": Remedy("column", f"{END}={typed}")}
    table.note(Doubt("import.warning.unknown_years", **told, year=now, **remedies, keep=Remedy("ignore", typed)))


def _doubt_headings(table: Table, rows: list[FileRow]) -> None:
    def is_understood(row: FileRow) -> bool:
        is_mapped = any(row.section == word for word in table.options.technologies)
        return bool(
            is_mapped or class_of(row.section) or is_just(row.section, "status.any") or mentions(row.section, "place")
        )

    if doubted := [row for row in unsettled(table, rows) if row.section and not is_understood(row)]:
        groups = grouped((row.section.rstrip(":") for row in doubted), doubted)
        remedies = [Remedy.rows("skip-rows", (row.line for row in some)) for some in reversed(groups.values())]
        told = {"shares": shares(groups), "keep": keeping(table, doubted)}
        table.note(Doubt("import.warning.unknown_headings", **told, remedies=remedies))


def _doubt_footnotes(table: Table, rows: list[FileRow]) -> None:
    for text in table.remarks:
        if mark := _FOOTNOTE.match(text):
            ending = re.compile(rf"(?<!\*){re.escape(mark[0])}$")
            marked = [row for row in rows if any(not is_number(c) and ending.search(cell_text(c)) for c in row.cells)]
            doubt_rows(table, "footnoted", marked, rows, text=text[:80])
