"""A unit's technology, years in service and cost. No cell of theirs is refused, as an evaluation can do without."""

import math
import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.doubts import doubt_rows
from evcon.files.spreadsheet.fleet.technology import read_technologies, technology_columns
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import is_blank, is_number
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.stamps import parse_stamp
from evcon.files.spreadsheet.table import Table
from evcon.locale.text import fold, full_year
from evcon.model.generation import FIRST_YEAR, LAST_YEAR, PLANNING_FIELDS
from evcon.model.limits import MAX_COST_PER_MWH
from evcon.model.wording import is_all_of

START, END, COST = "start_year", "end_year", "cost_per_mwh"
_YEAR = re.compile(r"(?<![\d,])(?<!^\d\.)(?:18|19|20|21)\d\d(?=(?:[01]\d[0-3]\d)?(?:[.,]0+)?(?!\d|[.,]\d{3}))")
_SHORT_DATE = re.compile(r"\d\d?[-/. ](?:\d\d?|[^\W\d]{3,10})[-/. ](\d\d)")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_NEW_YEAR = re.compile(r"0?1[-/. ](0?1|jan\w*|ene\w*)[-/. ]\d+\b.*|\d{4}[-/.]?0?1[-/.]?0?1\b.*")
_NEVER = re.compile(r"0+|.*(?<!\d)(2999|9999)(?!\d).*")
_PER_MWH = re.compile(r"(/|\bper\b|\bpor\b|_)[\s_]*mwh")


@lru_cache(maxsize=4096)
def years_in(text: str) -> list[int]:
    """Of a year, a date or a span, however it is written."""
    if short := _SHORT_DATE.fullmatch(text):
        return [full_year(int(short[1]))]
    return [] if is_number(text) and len(text.partition(".")[0]) not in (4, 8) else list(map(int, _YEAR.findall(text)))


def as_date(text: str) -> str:
    """A date that has lost its format is a number of days."""
    stamp = parse_stamp(text) if _SERIAL.fullmatch(text) else None
    return date(*stamp.day[:3]).isoformat() if stamp and stamp.day else text


def holds_years(table: Table, header: Header, least_share: float = 0.7) -> bool:
    texts = [text for text in map(cell_text, table.sample_cells(header)) if not _NEVER.fullmatch(text)]
    if any(map(header.says, ("dates", "status.commissioning", "status.retirement"))):
        texts = list(map(as_date, texts))
    dated = sum(bool(years_in(text)) and len(text) <= 30 for text in texts)
    return header.unit in (None, "yr") and dated > least_share * len(texts)


def guess_planning(table: Table) -> None:
    """Only a heading that is wholly understood gives years or a cost. The others are asked about."""
    for name in PLANNING_FIELDS:
        guess = table.guesses.get(name)
        if guess and name not in table.options.columns:
            plain = [
                h
                for h in (*guess.headers, *guess.rivals)
                if fold(h.text) == name or (name == COST and not h.is_qualified)
            ]
            table.guesses[name] = Guess(plain[:1], [])
    found = {
        "technology": technology_columns(table),
        START: _year_columns(table, "status.commissioning"),
        END: _year_columns(table, "status.retirement"),
        COST: [
            h
            for h in table.unused[:300]
            if h.says("cost") and _PER_MWH.search(fold(h.text)) and not h.says("other_costs")
        ],
    }
    for name, headers in found.items():
        is_open = name not in table.options.columns and not (name in table.guesses and table.guesses[name].headers)
        if is_open and headers and (len(headers) == 1 or name == "technology"):
            table.guesses[name] = Guess(headers[:1], [])


def _year_columns(table: Table, key: str) -> list[Header]:
    worded = (h for h in table.unused[:300] if h.says(key) and is_all_of(h.text, key, "dates", "status.in"))
    return [header for header in worded if holds_years(table, header, least_share=0.3)]


def _year_of(cell: Cell, name: str) -> int | None:
    """A unit that closes on 1 January last served the year before."""
    text = as_date(cell_text(cell))
    if not (years := years_in(text)):
        return int(text) if text.isdecimal() and FIRST_YEAR <= int(text[:5]) <= LAST_YEAR else None
    return min(years) if name == START else max(max(years) - bool(_NEW_YEAR.fullmatch(fold(text))), FIRST_YEAR)


def read_planning(table: Table, rows: Sequence[FileRow]) -> None:
    read_technologies(table, rows)
    for name in (START, END, COST):
        if not (header := table.column_of(name)):
            continue
        given = [row for row in rows if not is_blank(row.cells[header.column])]
        if name == COST:
            costs = table.peek(name, header, [_bare(row.cells[header.column]) for row in given]).tolist()
            values = [None if math.isnan(cost) or not 0 <= cost <= MAX_COST_PER_MWH else cost for cost in costs]
        else:
            given = [row for row in given if not _NEVER.fullmatch(cell_text(row.cells[header.column]))]
            values = [_year_of(row.cells[header.column], name) for row in given]
        for row, value in zip(given, values, strict=True):
            if value is not None and (name != END or value >= row.values.get(START, 0)):
                row.values[name] = value
        unread = [row for row in given if name not in row.values]
        doubt_rows(table, "unread_cells", unread, rows, header, column=header.text, field=name)


def _bare(cell: Cell) -> Cell:
    return cell.strip("$€£ ") if isinstance(cell, str) else cell
