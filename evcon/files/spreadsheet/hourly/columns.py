"""Which columns of a table hold a series, and which its time."""

import re
from itertools import combinations

import numpy as np

from evcon.files.spreadsheet.headers import EXACT, Header, Target, describe
from evcon.files.spreadsheet.hourly.clock import TIME_PARTS, hour_number, sniff_time_part
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import is_sum_of
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import year_in
from evcon.files.spreadsheet.stamps import parse_stamp
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.locale.text import vocabulary
from evcon.model.errors import EvconError
from evcon.model.load import HOURS, Floats
from evcon.model.units import SCALES, unit_named
from evcon.model.wording import mentions, tokens

LOAD = "load_mw"
_PERIODS_PER_DAY = (24, 25, 48, 50, 96, 100)
_YEARLESS = re.compile(
    r"\d\d?(/\d\d?( +\d\d?:[\d:]+)?|[-. ][^\W\d]{3,10}\.?( +\d\d?:[\d:]+)?|[-.]\d\d?\.? +\d\d?:[\d:]+)"
)
_MOST_COMPARED = 40
_MOST_COMBINED = 10


def series_targets() -> list[Target]:
    times = [Target(part, (part, *vocabulary(f"time.{part}"))) for part in TIME_PARTS]
    return [Target.of(HOURS.fields[0]), *times]


def day_columns(table: Table) -> list[Header]:
    """The columns of a table with a row a day: its headers count the hours."""
    if table.options.columns.get(LOAD) or table.options.years_in_columns or any(h.text == LOAD for h in table.headers):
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
    return [header for header, _ in numbered] if even and not year_in(numbered[0][0].text) else []


def load_columns(table: Table) -> list[Header]:
    rivals = table.guesses[LOAD].rivals if LOAD in table.guesses else []
    if rivals and all(year_in(h.text) or h.says("units.year") or h.text.startswith("#") for h in rivals):
        remedies = [Remedy("column", f"{LOAD}={table.typed(header)}") for header in rivals[:30]]
        values = {"candidates": list(map(describe, rivals)), "years": Remedy("years-in-columns"), "remedies": remedies}
        raise EvconError("import.maybe_years", **values).at(row=table.header_line)
    if not (headers := table.columns_of(LOAD)):
        raise table.no_column_for(LOAD)
    return headers


def guess_series(table: Table) -> None:
    """Finish the guess from the cells, where headers said nothing or too little."""
    by_day = day_columns(table)
    timed = guess_times(table, by_day)
    if by_day:
        table.guesses[LOAD] = Guess(by_day, [])
        return
    if LOAD in table.options.columns:
        return
    numeric = [header for header in table.headers if header not in timed and table.is_numeric(header)]
    if table.options.years_in_columns:
        years = [header for header in numeric if year_in(header.text)]
        others = [h for h in numeric if not any(h.says(kind) for kind in ("totals", "statistics", "other_quantities"))]
        table.guesses[LOAD] = Guess(years or others, [])
        return
    if LOAD not in table.guesses:
        likely = [header for header in numeric if header.unit in SCALES["mw"]] or numeric
        table.guesses[LOAD] = Guess(likely, []) if len(likely) == 1 else Guess([], likely)
    if [header.says("forecast") for header in table.guesses[LOAD].headers] == [True] and (
        actual := [h for h in numeric if h.says("unqualified") and not (h.says("forecast") or _is_narrowed(h))]
    ):
        table.guesses[LOAD] = Guess([], [*table.guesses[LOAD].headers, *actual])
    _prefer_the_whole(table, numeric)


def guess_times(table: Table, by_day: list[Header]) -> set[Header]:
    """Returns all the columns that tell the time, used or not."""
    chosen = table.options.columns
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
        cells = table.sample_cells(header)
        # A date without its year cannot be placed, and "01/02 03:00" must not pass for the year 2003.
        if header not in settled and cells and not all(_YEARLESS.fullmatch(str(cell)) for cell in cells[:30]):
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
            ranked = sorted(found.get(part, []), key=lambda h: (h.says("utc"), h.says("ending")))
            table.guesses[part] = Guess(ranked[:1], [])
    for part in ("time", "date"):  # the user may name either for the other, or an hour for a time
        for header in table.guesses[part].headers if part in chosen else ():
            seen = "date" if by_day else sniff_time_part(table, header) or "hour"
            if seen != part and seen not in chosen:
                table.guesses[seen], table.guesses[part] = table.guesses[part], Guess([], [])
    left_out = {h for h in table.headers for p in TIME_PARTS if p in chosen and h.match(table.targets[p])[0]}
    return settled | left_out | set(counters) | {h for headers in found.values() for h in headers}


def _counts_rows(table: Table, header: Header) -> bool:
    numbers = [hour_number(cell) for cell in table.sample_cells(header)[:20]]
    return len(numbers) > 2 and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def _is_narrowed(header: Header) -> bool:
    """Whether a header says more than "load", as "South demand" does."""
    general = ("keywords.load_mw", "whole", "unqualified", "fillers")
    return not all(unit_named(word) or any(mentions(word, kind) for kind in general) for word in tokens(header.text))


def _adds_up(whole: Floats, parts: list[Floats]) -> bool:
    """Whether two or more of the parts do."""
    subsets = [range(start, stop) for stop in range(2, len(parts) + 1) for start in range(stop - 1)]
    if len(parts) <= _MOST_COMBINED:
        subsets = [one for size in range(2, len(parts) + 1) for one in combinations(range(len(parts)), size)]  # type: ignore[misc]
    means = np.array([np.nanmean(part) for part in parts])
    near = (one for one in subsets if abs(means[list(one)].sum() / np.nanmean(whole) - 1) < 0.01)
    return any(is_sum_of(whole, np.sum([parts[place] for place in one], axis=0)) for one in near)


def _prefer_the_whole(table: Table, numeric: list[Header]) -> None:
    """A header that says "demand" may be one region's, beside a column for the whole that says it otherwise."""
    guess = table.guesses[LOAD]
    powers = [
        h for h in numeric if h.unit in (None, *SCALES["mw"]) and not (h.says("other_quantities") or h.says("forecast"))
    ]
    if len(powers) < 2 or any(header.text == LOAD for header in guess.headers):
        return
    samples = {header: table.peek_sample(LOAD, header) for header in powers[:_MOST_COMPARED] + powers[-1:]}
    samples = {header: values for header, values in samples.items() if np.nansum(values) > 0}
    chosen = next(iter(guess.headers), None)
    is_plain = chosen and chosen.match(table.targets[LOAD])[0] == EXACT and not chosen.is_qualified
    larger = [h for h in samples if chosen is None or (chosen in samples and _towers_over(samples[h], samples[chosen]))]
    for header in () if is_plain else larger:
        parts = [values for other, values in samples.items() if other != header]
        if header.says("whole") and not _is_narrowed(header) and _adds_up(samples[header], parts):
            table.guesses[LOAD] = Guess([header], [])
            table.note(Message("import.note.whole_column", column=header.text))
            return
    if chosen and larger and not is_plain and _is_narrowed(chosen):
        table.guesses[LOAD] = Guess([], sorted([*larger, chosen], key=lambda header: header.column))
    elif chosen and (whole := next((h for h in larger if h.says("whole") and not _is_narrowed(h)), None)):
        peaks = {"mw": float(np.nanmax(samples[chosen])), "whole_mw": float(np.nanmax(samples[whole]))}
        remedies = {
            name: Remedy("column", f"{LOAD}={table.typed(h)}") for name, h in (("other", whole), ("same", chosen))
        }
        table.note(Doubt("import.warning.part_of_whole", column=chosen.text, whole=whole.text, **peaks, **remedies))


def _towers_over(whole: Floats, part: Floats) -> bool:
    """Whether one column is above another throughout, as a whole is above its part."""
    known = np.isfinite(whole + part)
    if not known.any() or (whole[known] >= part[known]).mean() < 0.95 or whole[known].sum() < 1.01 * part[known].sum():
        return False
    varies = np.ptp(whole[known]) and np.ptp(part[known])
    return bool(np.corrcoef(whole[known], part[known])[0, 1] > 0.3) if varies else not np.ptp(part[known])
