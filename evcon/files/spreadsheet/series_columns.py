"""Which columns of a table hold a series, and which its time."""

import re

import numpy as np

from evcon.files.spreadsheet.clock import TIME_PARTS, hour_number, sniff_time_part
from evcon.files.spreadsheet.headers import Header, Target
from evcon.files.spreadsheet.stamps import parse_stamp
from evcon.files.spreadsheet.table import Guess, Table
from evcon.locale.text import vocabulary
from evcon.model.load import HOURS
from evcon.model.units import SCALES

LOAD = "load_mw"
_PERIODS_PER_DAY = (24, 25, 48, 50, 96, 100)


def series_targets() -> list[Target]:
    times = [Target(part, (part, *vocabulary(f"time.{part}"))) for part in TIME_PARTS]
    return [Target.of(HOURS.fields[0]), *times]


def day_columns(table: Table) -> list[Header]:
    """The columns of a table with a row a day: its headers count the hours."""
    if table.options.columns.get(LOAD) or any(header.text == LOAD for header in table.headers):
        return []
    numbered = []
    for header in table.headers:
        text = re.sub(r"\s*[\[(].*", "", header.text) if header.unit else header.text
        stamp = parse_stamp(text) if ":" in text or "-" in text else None
        number = (
            stamp.minute
            if stamp and not stamp.day
            else hour_number(text.removeprefix("#") if not table.header_line else text)
        )
        if number is not None:
            numbered.append((header, number))
    if not table.header_line:
        numbered = [(header, number) for header, number in numbered if table.is_numeric(header)]
    steps = np.diff([number for _, number in numbered[:-1]])
    even = len(numbered) in _PERIODS_PER_DAY and len(set(steps.tolist())) == 1 and steps[0] > 0
    return [header for header, _ in numbered] if even else []


def guess_series(table: Table) -> None:
    """Finish the guess from the cells, where headers said nothing or too little."""
    chosen, by_day = table.options.columns, day_columns(table)
    named = {
        h: part
        for part in TIME_PARTS
        if part in table.guesses
        for h in (*table.guesses[part].headers, *table.guesses[part].rivals)
    }
    settled = {h for name in chosen for h in table.guesses[name].headers} | set(by_day)
    found: dict[str, list[Header]] = {}
    for header in table.headers:
        part = named.get(header)
        if header not in settled and table.sample_cells(header):
            if part in ("time", "date") or not table.is_numeric(header):
                part = sniff_time_part(table, header) or {"time": "hour", "date": "day"}.get(part or "", part)
            elif part is None and header.column == 0 and len(table.headers) > 1 and _counts_rows(table, header):
                part = "count"
            if part and not (by_day and part in ("hour", "minute", "count")):
                found.setdefault("date" if by_day and part == "time" else part, []).append(header)
    counters = found.pop("count", [])
    if not found.keys() & {"time", "date", "hour", "day"} and not chosen.keys() & set(TIME_PARTS):
        found["hour"] = counters
    for part in TIME_PARTS:
        if part not in chosen:
            # Of two stamps, local time keeps the days whole and a start needs no shifting.
            ranked = sorted(found.get(part, []), key=lambda h: (h.has_word("utc"), h.has_word("ending")))
            table.guesses[part] = Guess(ranked[:1], [])
    for part in ("time", "date"):  # the user may name either for the other, or an hour for a time
        for header in table.guesses[part].headers if part in chosen else ():
            seen = "date" if by_day else sniff_time_part(table, header) or "hour"
            if seen != part and seen not in chosen:
                table.guesses[seen], table.guesses[part] = table.guesses[part], Guess([], [])
    if by_day:
        table.guesses[LOAD] = Guess(by_day, [])
    elif LOAD not in table.guesses:
        timed = settled | set(counters) | {h for headers in found.values() for h in headers}
        numeric = [header for header in table.headers if header not in timed and table.is_numeric(header)]
        in_power = [header for header in numeric if header.unit in SCALES["mw"]]
        likely = in_power or numeric
        table.guesses[LOAD] = Guess(likely, []) if len(likely) == 1 else Guess([], likely)


def _counts_rows(table: Table, header: Header) -> bool:
    numbers = [hour_number(cell) for cell in table.sample_cells(header)[:20]]
    return len(numbers) > 2 and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
