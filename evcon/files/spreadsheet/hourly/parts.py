"""Which columns of a table tell the time: by their headings, by their cells, or as headings that count it."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text, filled
from evcon.files.spreadsheet.headers import Header, Target, find_header
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.stamps import hour_number, month_number, parse_period, parse_stamp, year_number
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt
from evcon.locale.text import vocabulary
from evcon.model.schema import Field
from evcon.model.units import SCALES

LOAD = "load_mw"
TIME_PARTS = ("time", "date", "year", "month", "week", "day", "hour", "minute")
_CYCLES = {12: "month", 31: "day", 52: "week", 53: "week"} | dict.fromkeys((24, 25, 48, 50, 96, 100), "hour")
"""The part of the time that has so many values before it starts again."""
_YEARLESS = re.compile(
    r"\d\d?(\.\d\d?\.|/\d\d?( +\d\d?:[\d:]+)?|[-. ][^\W\d]{3,10}\.?( +\d\d?:[\d:]+)?|[-.]\d\d?\.? +\d\d?:[\d:]+)"
)
_COMPACT = re.compile(r"(18|19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}")
_COUNTED_ROWS = 9000


class Across(NamedTuple):
    """Columns that are periods, such as the hours of a row's day. `cells` has the `part` of the time of each."""

    part: str
    headers: list[Header]
    cells: list[Cell]


def series_targets(field: Field) -> list[Target]:
    return [Target.of(field), *(Target(part, (part, *vocabulary(f"time.{part}"))) for part in TIME_PARTS)]


def field_of(table: Table) -> str:
    """That of its values. A load is kept by hours; any other series, by its own step."""
    return next(iter(table.targets))


def spoken_for(table: Table) -> list[Header]:
    """The columns that the user gave a job other than the time or the values."""
    options = table.options
    return [find_header(table.headers, text) for text in (*options.sum_by, *options.ignore, options.years_by) if text]


def _month_named(cell: Cell) -> int | None:
    return month_number(text) if (text := cell_text(cell)).rstrip(".").isalpha() else None


def _as_period(table: Table, header: Header) -> tuple[str, Cell] | None:
    """What a heading counts, by its kind or the word before its number, and its place in the count."""
    text = re.sub(r"\s*[\[(（].*", "", header.text) if header.unit else header.text
    if stamp := parse_stamp(text) if re.search(r"\d[-:/.]|\d{8}", text) else None:
        return ("date", text) if stamp.day else (":", stamp.minute)
    if month := _month_named(text):
        return "month", month
    number = hour_number(text if table.header_line else text[1:] * table.is_numeric(header))
    return None if number is None else (re.sub(r"[\d\W].*", "", text) + "#", number)


def across(table: Table) -> Across | None:
    field, options = field_of(table), table.options
    if options.columns.get(field) or options.years_in_columns or any(h.text == field for h in table.headers):
        return None
    groups: dict[str, dict[Header, Cell]] = {}
    for header in table.headers:
        if period := _as_period(table, header):
            groups.setdefault(period[0], {})[header] = period[1]
    for kind, group in groups.items():
        part, cells = kind if kind == "date" else _CYCLES.get(len(group), ""), list(group.values())
        steps = set() if kind == "date" else set(np.diff(cells[:-1]) % (12 if kind == "month" else 10**4))
        is_even = len(steps) == 1 and 0 not in steps and not year_number(cells[0])
        if part and (is_even or (kind == "date" and len(group) > 1)) and not _is_in_rows(table, part):
            return Across(part, list(group), list(range(1, len(group) + 1)) if part == "hour" else cells)
    return None if field == LOAD else _months_after_a_year(table)


def _is_in_rows(table: Table, part: str) -> bool:
    """Whether the rows tell this part of the time themselves, so that numbered columns are rather plants or zones."""
    cells = (cell for header in table.headers[:8] if _sniffed(table, header) for cell in table.sample_cells(header))
    stamps = list(filter(None, map(parse_stamp, cells)))
    named = table.guesses.get(part, Guess([], [])).headers
    if part == "hour":
        has_clock = len({stamp.minute for stamp in stamps}) > 3
        return has_clock or any(header.says("units.hour") and table.is_numeric(header) for header in named)
    if days := [stamp.day for stamp in stamps if stamp.day]:
        return part != "day" or any(1 not in day[:3] for day in days)  # a row a month is dated on its first day
    return bool(named) or (field_of(table) == LOAD and part in ("month", "week"))


def _months_after_a_year(table: Table) -> Across | None:
    """Twelve columns of numbers after one of years, and perhaps their total, whatever they are called."""
    for header in table.headers[-14:-12]:
        months, cells = table.headers[header.column + 1 :][:12], table.sample_cells(header)
        is_yearly = 2 * sum(bool(year_number(cell)) for cell in cells) > len(cells)
        if is_yearly and all(map(table.is_numeric, months)) and not _is_in_rows(table, "month"):
            if (table.header_line or months[-1] != table.headers[-1]) and "month" not in table.options.columns:
                names = {"first": months[0].text, "last": months[-1].text}
                table.note(Doubt("timeline.warning.twelve_columns", **names, remedy=Remedy("column", "month=")))
            return Across("month", months, list(range(1, 13)))
    return None


def _sniffed(table: Table, header: Header, is_named: bool = False) -> str | None:
    """What a column's cells show it to be. Bare numbers are times only under a heading that says so."""
    cells = table.sample_cells(header)[:60]
    if not is_named and table.is_numeric(header) and not _COMPACT.fullmatch(cell_text(cells[len(cells) // 2])):
        return None
    if 2 * sum(bool(year_number(cell)) and str(cell)[0].isdigit() for cell in cells) > len(cells):
        return "year"  # such as 2009/10, which is no October
    periods = [period for period in map(parse_period, cells) if period]
    # "Jan-21" is a month only if the next is not "Jan-22".
    if 2 * len(periods) > len(cells) and len({one.year for one in periods[:3]}) < 3:
        return periods[0].part
    if 2 * sum(map(bool, map(_month_named, cells))) > len(cells):  # but one station may be called Junín
        months = set(map(_month_named, _first_cells(table, header, _COUNTED_ROWS)))
        return "month" if len(months) > 2 or len(str(cells[0])) < 5 else None
    stamps = [stamp for stamp in map(parse_stamp, cells) if stamp]
    if 2 * len(stamps) <= len(cells):
        return None
    if not any(stamp.day for stamp in stamps):
        return "hour"
    is_one_day = not is_number(cells[0]) and len({stamp.day for stamp in stamps}) == len(stamps) == 1
    return "time" if is_one_day or any(stamp.minute for stamp in stamps) else "date"


def _first_cells(table: Table, header: Header, count: int) -> list[Cell]:
    rows = (cells for line, cells in table.sheet.rows() if line > table.last_header_line and len(filled(cells)) > 1)
    return filled([row[header.column] for row in islice(rows, count) if header.column < len(row)])


def _counts(table: Table, header: Header) -> list[int]:
    """A column's numbers, if they count: nearly each is the one above or next to it, or the count starts again."""
    for count in (len(table.sample), _COUNTED_ROWS):
        cells = _first_cells(table, header, count)
        numbers = [number for cell in cells if (number := year_number(cell) or hour_number(cell)) is not None]
        if len(numbers) <= 0.7 * len(cells):
            return []
        leaps = (np.abs(np.diff(numbers)) > 1) & ~np.isin(numbers[1:], (min(numbers), max(numbers)))
        if leaps.sum() > 0.1 * leaps.size + min(2, leaps.size // 3):
            return []
    return numbers


def _counted(table: Table, headers: list[Header], known: dict[Header, str], wide: Across | None) -> dict[Header, str]:
    """The parts of the time that columns under unknown headings count, by how far and how fast they go."""
    counts = {header: numbers for header in headers[:8] if (numbers := _counts(table, header))}
    years = [h for h, numbers in counts.items() if year_number(min(numbers)) and year_number(max(numbers))][:1]
    parts = dict.fromkeys(years, "year") if "year" not in known.values() else {}
    is_load, taken = field_of(table) == LOAD, {*known.values(), *parts.values(), wide and wide.part}
    for header in sorted(counts.keys() - parts.keys(), key=lambda h: (-np.count_nonzero(np.diff(counts[h])), h.column)):
        low, high = min(counts[header]), max(counts[header])
        beside = [h for h in (*counts, *known) if abs(h.column - header.column) == 1]
        part = (_CYCLES | {23: "hour", 365: "day", 366: "day"}).get(high) if low <= 1 else None
        if "year" not in taken:
            # A count that never starts again tells nothing, unless each column is a year.
            is_plain = (
                low <= 1 and counts[header] == list(range(low, high + 1)) and not (wide or taken & {"date", "day"})
            )
            if is_plain and (is_load or not part or not table.options.years_in_columns):
                part = "hour" if is_load and high > 2 else "count"
        elif "day" in taken:
            is_placed = "day" in map((known | parts).get, beside) or (wide and wide.part == "day")
            part = "month" if high <= 12 and is_placed else part
        elif "hour" in taken and low < high <= 366:
            has_month = "month" in taken or any(max(counts.get(h, [99])) <= 12 for h in beside)
            part = "day" if has_month or high >= 7 else None
        if part and part not in taken and not ("date" in taken and part in ("month", "week", "day")):
            parts[header] = part
            taken.add(part)
    if not taken & {"month", "week", "day"}:  # one year alone tells nothing, and may be a steady load
        parts = {h: part for h, part in parts.items() if part != "year" or len(set(counts[h])) > 1}
    may_be_zones = is_load and not taken & {"day", "year"}
    return {header: part for header, part in parts.items() if not (may_be_zones and part in ("month", "week"))}


def guess_times(table: Table, wide: Across | None) -> set[Header]:
    """Returns all the columns that tell the time, used or not."""
    chosen, guesses, field = table.options.columns, table.guesses, field_of(table)
    named = {h: part for part in guesses if part in TIME_PARTS for h in (*guesses[part].headers, *guesses[part].rivals)}
    settled = {h for name in chosen for h in guesses[name].headers} | {
        *(wide.headers if wide else ()),
        *spoken_for(table),
    }
    found: dict[Header, str] = {}
    for header in (one for one in table.headers if one not in settled):
        part, cells = named.get(header), table.sample_cells(header)
        # A date without its year cannot be placed, and "01/02 03:00" must not pass for the year 2003.
        if cells and not all(_YEARLESS.fullmatch(str(cell)) for cell in cells[:30]):
            seen = _sniffed(table, header, part in ("time", "date")) if part != "year" else None
            part = seen or {"time": "hour", "date": "day"}.get(part or "", part)
            if part == "hour" and not (seen or field == LOAD or header.says("units.hour") or "date" in guesses):
                continue  # a "period" or a "step" of a river may be anything
            if part and wide and wide.part == "hour":
                part = {"time": "date", "hour": None, "minute": None}.get(part, part)
            found |= {header: part} if part else {}
    values = guesses.get(field, Guess([], []))
    numeric = [h for h in table.headers if h not in settled and h not in found and table.is_numeric(h)]
    others = [
        h for h in (numeric if wide or values.headers else numeric[:-1]) if h not in values.headers + values.rivals
    ]
    known = found | {h: part for part in chosen if part in TIME_PARTS for h in guesses[part].headers}
    if "time" not in known.values():
        counted = _counted(
            table, [h for h in others if h.unit in (None, *SCALES["hours"]) and not h.says("regions")], known, wide
        )
        found |= {h: part for h, part in counted.items() if part == "year" or h not in table.filters.headers}
    is_dated = any(part in ("time", "date") and (part not in chosen or chosen[part]) for part in known.values())
    for part in (one for one in TIME_PARTS if one not in chosen):
        # Of two stamps, local time keeps the days whole and a start needs no shifting.
        ranked = sorted((h for h in found if found[h] == part), key=lambda h: (h.says("utc"), h.says("ending")))
        guesses[part] = Guess([] if is_dated and part in ("year", "month", "week", "day") else ranked[:1], [])
    for part in ("time", "date"):  # the user may name either for the other, or an hour for a time
        for header in guesses[part].headers if part in chosen else ():
            seen = "date" if wide and wide.part == "hour" else _sniffed(table, header, True) or "hour"
            if seen != part and seen not in chosen:
                guesses[seen], guesses[part] = guesses[part], Guess([], [])
    left_out = {h for h in table.headers for p in TIME_PARTS if p in chosen and h.match(table.targets[p])[0]}
    return settled | left_out | found.keys()
