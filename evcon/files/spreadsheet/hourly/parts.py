"""Which columns of a table tell the time: by their headings, by their cells, or as headings that count it."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text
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
    r"\d\d?(/\d\d?( +\d\d?:[\d:]+)?|[-. ][^\W\d]{3,10}\.?( +\d\d?:[\d:]+)?|[-.]\d\d?\.? +\d\d?:[\d:]+)"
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


def _as_period(table: Table, header: Header) -> tuple[str, Cell] | None:
    """What a heading counts, by its kind or the word before its number, and its place in the count."""
    text = re.sub(r"\s*[\[(].*", "", header.text) if header.unit else header.text
    if stamp := parse_stamp(text) if re.search(r"\d[-:/.]", text) else None:
        return ("date", text) if stamp.day else (":", stamp.minute)
    if text.rstrip(".").isalpha() and (month := month_number(text)):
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
        if part == "hour" and is_even:
            return Across(part, list(group), list(range(1, len(group) + 1)))
        if part and (is_even or (kind == "date" and len(group) > 1)) and not _is_in_rows(table, part):
            return Across(part, list(group), cells)
    return None if field == LOAD else _months_after_a_year(table)


def _is_in_rows(table: Table, part: str) -> bool:
    """Whether the rows tell this part of the time themselves, so that numbered columns are rather plants or zones."""
    stamps = [parse_stamp(cell) for h in table.headers[:8] if _sniffed(table, h) for cell in table.sample_cells(h)]
    if days := [stamp.day for stamp in stamps if stamp and stamp.day]:
        return part != "day" or len({day[:3] for day in days if 1 not in day[:3]}) > 0
    is_named = any(table.guesses[one].headers for one in {part} & table.guesses.keys())
    return is_named or (field_of(table) == LOAD and part in ("month", "week"))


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
    if not is_named and table.is_numeric(header) and not _COMPACT.fullmatch(cell_text(cells[0])):
        return None
    periods = [period for period in map(parse_period, cells) if period]
    # "Jan-21" is a month only if the next is not "Jan-22".
    if 2 * len(periods) > len(cells) and len({one.year for one in periods[:3]}) < 3:
        return periods[0].part
    names = [text for text in map(cell_text, cells) if text.rstrip(".").isalpha() and month_number(text)]
    if 2 * len(names) > len(cells) and (len(set(names)) > 1 or len(names[0]) < 5):
        return "month"
    stamps = [stamp for stamp in map(parse_stamp, cells) if stamp]
    if 2 * len(stamps) <= len(cells):
        return None
    if not any(stamp.day for stamp in stamps):
        return "hour"
    is_one_day = not is_number(cells[0]) and len({stamp.day for stamp in stamps}) == len(stamps) == 1
    return "time" if is_one_day or any(stamp.minute for stamp in stamps) else "date"


def _counts(table: Table, header: Header) -> list[int]:
    """A column's numbers, if they count: nearly each is the one above, the next, or an earlier one again."""
    rows = (cells for line, cells in table.sheet.rows() if line > table.last_header_line)
    numbers: list[int] = []
    for some in (table.sample, islice(rows, _COUNTED_ROWS)):
        cells = [row[header.column] for row in some if header.column < len(row) and row[header.column] != ""]
        numbers = [number for cell in cells if (number := year_number(cell) or hour_number(cell)) is not None]
        are_years = bool(numbers) and all(map(year_number, set(numbers))) and len(set(numbers)) * 12 <= len(numbers)
        is_counted = np.isin(np.diff(numbers), (0, 1)) | (np.array(numbers[1:]) == min(numbers, default=0))
        if (
            not numbers
            or len(numbers) < 0.7 * len(cells)
            or not (are_years or is_counted.sum() >= 0.9 * is_counted.size)
        ):
            return []
    return numbers


def _counted(table: Table, headers: list[Header], known: dict[Header, str], wide: Across | None) -> dict[Header, str]:
    """The parts of the time that columns under unknown headings count, by how far they go and by their neighbours."""
    counts = {header: numbers for header in headers[:8] if (numbers := _counts(table, header))}
    parts, taken = {header.column: part for header, part in known.items()}, {*known.values(), wide and wide.part}
    is_load = field_of(table) == LOAD
    for header, numbers in counts.items():
        low, high, before = min(numbers), max(numbers), parts.get(header.column - 1)
        is_followed = any(other.column == header.column + 1 for other in (*counts, *known))
        if low == high and not (is_followed or before == "month" or wide):
            continue
        part = (_CYCLES | {23: "hour", 365: "day", 366: "day"}).get(high) if low <= 1 else None
        if year_number(low) and year_number(high):
            part = "year"
        elif numbers == list(range(low, high + 1)) and low <= 1 and not (wide or "year" in taken):
            part = "hour" if is_load and high > 2 and not taken & {"date", "day"} else "count"
        elif before == "year" and high <= 12 and (is_followed or (wide and wide.part == "day")):
            part = "month"
        elif before == "month" and high <= 31:
            part = "day"
        if part and part not in taken and not (taken & {"date", "time"} and part in ("month", "week", "day")):
            parts[header.column] = part
            taken.add(part)
    if is_load and not taken & {"day", "year"}:  # twelve zones would pass for months
        parts = {column: part for column, part in parts.items() if part not in ("month", "week")}
    return {header: parts[header.column] for header in counts if header.column in parts}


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
