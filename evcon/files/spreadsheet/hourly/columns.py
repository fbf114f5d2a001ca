"""Which columns of a table hold the values of a series."""

from itertools import combinations

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.headers import EXACT, Header, describe
from evcon.files.spreadsheet.hourly.parts import LOAD, across, field_of, guess_times
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import is_number, is_sum_of
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import year_in
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.units import SCALES, unit_named
from evcon.model.wording import mentions, tokens

_MOST_COMPARED = 40
_MOST_COMBINED = 10


def value_columns(table: Table) -> list[Header]:
    field = field_of(table)
    rivals = table.guesses[field].rivals if field in table.guesses else []
    are_years = [bool(year_in(h.text) or h.says("units.year") or h.text.startswith("#")) for h in rivals]
    if sum(are_years) > max(1, len(rivals) - 4) or (rivals and all(are_years)):
        remedies = [Remedy("column", f"{field}={table.typed(header)}") for header in rivals[:30]]
        values = {"candidates": list(map(describe, rivals)), "years": Remedy("years-in-columns"), "remedies": remedies}
        raise EvconError("timeline.error.maybe_years", field=field, **values).at(row=table.header_line)
    if not (headers := table.columns_of(field)):
        raise table.no_column_for(field)
    return headers


def guess_series(table: Table) -> None:
    """Finish the guess from the cells, where headers said nothing or too little."""
    field, wide = field_of(table), across(table)
    timed = guess_times(table, wide)
    if wide:
        table.guesses[field] = Guess(wide.headers, [])
    if wide or field in table.options.columns:
        return
    # A river's record may begin long after the first rows.
    late = [h for h in table.headers if field != LOAD and not (table.sample_cells(h) or h.text.startswith("#"))]
    numeric = [h for h in table.headers if h not in timed and (table.is_numeric(h) or h in late)]
    numeric = [h for h in numeric if not _is_a_code(table, h, timed)] or numeric
    if table.options.years_in_columns:
        years = [header for header in numeric if year_in(header.text)]
        others = [h for h in numeric if not any(h.says(kind) for kind in ("totals", "statistics", "other_quantities"))]
        table.guesses[field] = Guess(years or others, [])
        return
    if field not in table.guesses:
        likely = [header for header in numeric if field == LOAD and header.unit in SCALES["mw"]] or numeric
        table.guesses[field] = Guess(likely, []) if len(likely) == 1 else Guess([], likely)
    if field != LOAD:
        return
    if [header.says("forecast") for header in table.guesses[LOAD].headers] == [True] and (
        actual := [h for h in numeric if h.says("unqualified") and not (h.says("forecast") or _is_narrowed(h))]
    ):
        table.guesses[LOAD] = Guess([], [*table.guesses[LOAD].headers, *actual])
    _prefer_the_whole(table, numeric)


def _is_a_code(table: Table, header: Header, timed: set[Header]) -> bool:
    """Such as a station's number: one of a few whole numbers, ahead of the time."""
    texts = [cell_text(cell) for cell in table.sample_cells(header) if is_number(cell)][1:]
    is_few = all(map(str.isdecimal, texts)) and 0 < 4 * len(set(texts)) <= len(texts) and not header.unit
    return header in table.filters.headers or (is_few and any(header.column < other.column for other in timed))


def _is_narrowed(header: Header) -> bool:
    """Whether a header says more than "load", as "South demand" does."""
    general = ("keywords.load_mw", "whole", "unqualified", "fillers")
    return not all(unit_named(word) or any(mentions(word, kind) for kind in general) for word in tokens(header.text))


def adds_up(whole: Floats, parts: list[Floats]) -> bool:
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
        if header.says("whole") and not _is_narrowed(header) and adds_up(samples[header], parts):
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
