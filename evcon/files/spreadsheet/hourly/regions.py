"""Series that share a table's rows, told apart by key columns: regions, technologies, plants."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, islice

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.headers import Header, find_header
from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, Times
from evcon.files.spreadsheet.hourly.columns import adds_up, value_columns
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.parts import TIME_PARTS, spoken_for
from evcon.files.spreadsheet.hourly.timeline import Series
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.stamps import parse_stamp, year_number
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message, Words
from evcon.locale.text import fold
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints
from evcon.model.units import SCALES
from evcon.model.wording import is_just, mentions, opens_with

Key = tuple[str, ...]

_MOST_LABEL_COLUMNS = 12
_DAYS_IN_A_WEEK = 7


def key_columns(table: Table) -> list[Header]:
    """The columns to sum over: those that the user named, and any for which several values were asked."""
    timed = {header for part in TIME_PARTS for header in table.columns_of(part)}
    asked = [find_header(table.headers, text) for text, _ in table.options.only]
    named = [find_header(table.headers, text) for text in table.options.sum_by]
    return list(dict.fromkeys([*named, *(h for h in asked if asked.count(h) > 1 and h not in timed)]))


def as_first_spelled(cells: list[Cell]) -> list[str]:
    """As in the filters, case and accents make no difference."""
    first: dict[str, str] = {}
    spelled = {cell: first.setdefault(fold(cell_text(cell)), cell_text(cell)) for cell in dict.fromkeys(cells)}
    return [spelled[cell] for cell in cells]


def open_columns(table: Table) -> list[Header]:
    """Those of which neither the file nor the user has said what they are for."""
    settled = {*key_columns(table), *spoken_for(table)}
    return [header for header in table.unused if header not in settled]


def _label_columns(table: Table, most_values: int) -> list[Header]:
    """The unused columns that could be keys, texts first: not measurements, stamps or row numbers."""
    found = []
    for header in sorted(open_columns(table), key=lambda h: (table.is_numeric(h), h.column)):
        cells = table.sample_cells(header)
        is_few = len(set(map(cell_text, cells))) <= max(most_values, len(cells) // 10) + 2  # totals add a label or two
        is_stamp = not table.is_numeric(header) and parse_stamp(cells[0]) and not header.says("regions")
        if is_few and not is_stamp and header.unit in (None, *SCALES["hours"]):
            found.append(header)
    return found[:_MOST_LABEL_COLUMNS]


def _choice(table: Table, keys: Mapping[Header, Sequence[str]]) -> dict[str, object]:
    """The values for a message that offers to keep one series or to add them all."""
    named = {table.typed(header): values for header, values in keys.items()}
    first = next(iter(named))
    return {
        "header": " / ".join(header.text for header in keys),
        "known": [value for values in named.values() for value in values],
        "only": Remedy("only", *(f"{header}={values[0]}" for header, values in named.items())),
        "sum": Remedy("sum-by", *dict.fromkeys((*table.options.sum_by, *named))),
        "others": [Remedy("only", f"{first}={value}") for value in named[first][len(named) == 1 : 30]],
        "years": Remedy("years-by", first),
    }


def refuse_keyed_repeats(origins: Origins, lines: Sequence[int], when: Words) -> None:
    """If some columns tell apart the rows of one time, those are several series and not repeats."""
    table, wanted = max(origins.by_table(lines), key=lambda pair: len(pair[1]))
    rows = list(islice((cells for line, cells in table.rows() if line in wanted), len(set(wanted))))
    keys: dict[Header, list[str]] = {}
    values = {h: {cell_text(cells[h.column]) for cells in rows} for h in _label_columns(table, len(rows))}
    first_value = value_columns(table)[0].column  # keys stand before the values, and flags after them
    for header in sorted(values, key=lambda h: (-len(values[h]), h.column > first_value)):
        before, after = (
            {tuple(cell_text(cells[h.column]) for h in hs) for cells in rows} for hs in (keys, [*keys, header])
        )
        if len(after) > len(before):
            keys[header] = sorted(values[header])
    years = [header for header in keys if all(map(year_number, keys[header]))][:1]
    if years and not table.options.years_by:  # which it makes no sense to add up
        choice = _choice(table, {years[0]: keys[years[0]]}) | {"sum": None}
        raise origins.at(EvconError("timeline.error.years_in_rows", when=when, **choice), lines[1])
    if keys:
        raise origins.at(EvconError("import.regions_in_rows", when=when, **_choice(table, keys)), lines[1])


def question_keys(table: Table, times: Times, lines: Ints) -> None:
    """One region's rows may pass for those after another's: above all where only their order gave their time."""
    first_value = value_columns(table)[0].column
    labels = [h for h in _label_columns(table, 30) if times.by_order or h.column < first_value or h.says("regions")]
    if not labels or (times.by_order and "hour" in table.options.columns and not table.columns_of("hour")):
        return
    kinds: dict[tuple[Cell, ...], int] = {}
    kind_at = np.zeros(table.sheet.line_count + 1, dtype=np.int64)
    for line, row in table.rows():
        kind_at[line] = kinds.setdefault(tuple(row[header.column] for header in labels), len(kinds))
    for header, cells in zip(labels, zip(*kinds, strict=True), strict=True):
        spelled = as_first_spelled(list(cells))
        _question_key(table, times, lines, header, [spelled[kind] for kind in kind_at[lines].tolist()])


def _question_key(table: Table, times: Times, lines: Ints, header: Header, texts: list[str]) -> None:
    shares = Counter(filter(None, texts))
    is_numbered = all(map(year_number, shares)) or (all(map(is_number, shares)) and len(shares) >= _DAYS_IN_A_WEEK)
    is_calendar = is_numbered or header.says("calendar") or all(opens_with(text, "calendar") for text in shares)
    if not 1 < len(shares) < len(texts) or (is_calendar and not header.says("regions")):
        return
    in_one_run_each = len(list(groupby(filter(None, texts)))) == len(shares)
    is_in_turn = in_one_run_each or len(set(shares.values())) == 1
    by_day = Counter(zip((times.minutes // MINUTES_PER_DAY).tolist(), texts, strict=True))
    days = [day for day, text in by_day if text]
    fills_days = len(set(days)) == len(days) and (is_in_turn or header.says("regions"))
    shares_days = len(set(days)) < len(days) and max(by_day.values()) == min(by_day.values()) >= HOURS_PER_DAY
    choice = _choice(table, {header: list(shares)}) | {"ignore": Remedy("ignore", table.typed(header))}
    if (times.by_order == "days" and fills_days) or (times.by_order == "periods" and shares_days):
        error = EvconError("import.regions_in_turn", in_turn=Remedy("column", "hour="), **choice)
        raise error.at(row=int(lines[next(n for n, text in enumerate(texts) if text not in ("", texts[0]))]))
    if times.by_order == "rows" and is_in_turn:
        table.note(Doubt("timeline.warning.key_in_turn", rows=list(shares.values()), **choice))
    elif in_one_run_each and np.unique(times.minutes).size > 0.99 * len(texts):
        choice |= {"sum": None, "years": None}  # they share no times
        table.note(Doubt("timeline.warning.key_changes", rows=list(shares.values()), **choice))


def _without_totals(table: Table, by_key: dict[Key, Series]) -> dict[Key, Series]:
    """One of a key's values may be the whole, or the sum of some others, which adding would count twice."""
    for place, header in enumerate(key_columns(table)):
        sums: dict[str, Floats] = {}
        for key, series in by_key.items():
            sums[key[place]] = sums.get(key[place], 0.0) + series.values
        for name in sorted(sums, key=lambda one: -float(sums[one].sum()))[:_MOST_LABEL_COLUMNS]:
            others = [values for other, values in sums.items() if other != name]
            is_sum = sums[name].sum() > 0 and adds_up(sums[name], others)
            # Beside a few small islands, the "national" grid is one more region.
            is_named = is_just(name, "totals") or (is_just(name, "whole") and 10 * np.sum(others) > sums[name].sum())
            if is_sum and mentions(name, "whole"):
                by_key = {key: series for key, series in by_key.items() if key[place] != name}
                table.note(Message("import.note.whole_left_out", name=name))
            elif others and (is_sum or is_named) and not table.filters.asks_for(header, name):
                skip, alone = (Remedy(option, f"{table.typed(header)}={name}") for option in ("exclude", "only"))
                keep = Remedy("only", *(f"{table.typed(header)}={one}" for one in sums))
                values = {"name": name, "most": float(sums[name].max()), "skip": skip, "keep": keep, "alone": alone}
                table.note(Doubt("timeline.warning.whole_among_parts", **values))
    return by_key


def added_up(table: Table, by_key: dict[Key, Series]) -> Series:
    (first_key, first), *others = by_key.items()
    for key, series in others:
        if (series.start, series.values.size, series.step_minutes) != (
            first.start,
            first.values.size,
            first.step_minutes,
        ):
            named = list(map(table.typed, key_columns(table)))
            remedies = [
                Remedy("exclude", f"{h}={a}")
                for h, *pair in zip(named, key, first_key, strict=True)
                for a in pair
                if len(set(pair)) > 1
            ]
            raise EvconError(
                "timeline.error.regions_differ", one=" ".join(first_key), other=" ".join(key), remedies=remedies
            )
    if not others:
        return first
    by_key = _without_totals(table, by_key)
    table.note(Message("import.note.regions_summed", regions=[" ".join(key) for key in by_key]))
    values = np.round(np.sum([series.values for series in by_key.values()], axis=0), 9)
    return first._replace(values=values, lines=np.concatenate([series.lines for series in by_key.values()]))
