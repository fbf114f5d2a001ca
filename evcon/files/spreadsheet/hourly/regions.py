"""Series that share a table's rows, told apart by key columns: regions, technologies, plants."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, islice

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.headers import Header, find_header
from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, TIME_PARTS, Times
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.timeline import Series
from evcon.files.spreadsheet.numbers import is_number, is_sum_of
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.stamps import parse_stamp
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message, Words
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints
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


def _label_columns(table: Table, most_values: int) -> list[Header]:
    """The unused columns that could be keys, texts first: not measurements, stamps or row numbers."""
    found = []
    for header in sorted(set(table.unused) - set(key_columns(table)), key=lambda h: (table.is_numeric(h), h.column)):
        cells = table.sample_cells(header)
        is_few = len(set(map(cell_text, cells))) <= max(most_values, len(cells) // 10) + 2  # totals add a label or two
        is_stamp = not table.is_numeric(header) and parse_stamp(cells[0]) and not header.says("regions")
        found += [header] * (is_few and not is_stamp and not header.unit)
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
    }


def refuse_keyed_repeats(origins: Origins, lines: Sequence[int], when: Words) -> None:
    """If some columns tell apart the rows of one time, those are several series and not repeats."""
    table, wanted = max(origins.by_table(lines), key=lambda pair: len(pair[1]))
    rows = list(islice((cells for line, cells in table.rows() if line in wanted), len(set(wanted))))
    keys: dict[Header, list[str]] = {}
    for header in _label_columns(table, len(rows)):
        before, after = (
            {tuple(cell_text(cells[h.column]) for h in hs) for cells in rows} for hs in (keys, [*keys, header])
        )
        if len(after) > len(before):
            keys[header] = sorted({cell_text(cells[header.column]) for cells in rows})
    if keys:
        raise origins.at(EvconError("import.regions_in_rows", when=when, **_choice(table, keys)), lines[1])


def refuse_regions_in_turn(table: Table, times: Times, lines: Ints) -> None:
    """Where only the order of the rows gave their time, one region's hours would pass for those after another's."""
    is_settled = "hour" in table.options.columns and not table.columns_of("hour")
    if is_settled or not (times.days_by_order or times.periods_by_order) or not (labels := _label_columns(table, 30)):
        return
    wanted = set(lines.tolist())
    cells = {line: [cell_text(row[h.column]) for h in labels] for line, row in table.rows() if line in wanted}
    day = times.minutes // MINUTES_PER_DAY
    for place, header in enumerate(labels):
        texts = [cells[line][place] for line in lines.tolist()]
        shares = Counter(filter(None, texts))
        by_day = Counter(zip(day.tolist(), texts, strict=True))
        if times.periods_by_order:
            is_key = (
                len(set(by_day.values())) == 1
                and min(by_day.values()) >= HOURS_PER_DAY
                and len(by_day) > np.unique(day).size
            )
        else:
            is_key = len({one for one, text in by_day if text}) == sum(bool(text) for _, text in by_day)
            in_one_run_each = len(list(groupby(filter(None, texts)))) == len(shares)
            is_key &= in_one_run_each or len(set(shares.values())) == 1 or header.says("regions")
        is_numbered = all(map(is_number, shares)) and len(shares) >= _DAYS_IN_A_WEEK
        is_calendar = header.says("calendar") or all(opens_with(text, "calendar") for text in shares) or is_numbered
        if is_key and len(shares) > 1 and (header.says("regions") or not is_calendar):
            in_turn = Remedy("column", "hour=")
            error = EvconError("import.regions_in_turn", in_turn=in_turn, **_choice(table, {header: list(shares)}))
            raise error.at(row=int(lines[next(n for n, text in enumerate(texts) if text not in ("", texts[0]))]))


def _without_totals(table: Table, by_key: dict[Key, Series]) -> dict[Key, Series]:
    """One of a key's values may be the whole, which adding would count twice."""
    for place, header in enumerate(key_columns(table)):
        sums: dict[str, Floats] = {}
        for key, series in by_key.items():
            sums[key[place]] = sums.get(key[place], 0.0) + series.values
        whole = max(sums, key=lambda name: float(sums[name].sum()))
        others = [values for name, values in sums.items() if name != whole]
        adds_up = len(others) > 1 and is_sum_of(sums[whole], np.sum(others, axis=0))
        if others and ((adds_up and mentions(whole, "whole")) or is_just(whole, "totals")):
            by_key = {key: series for key, series in by_key.items() if key[place] != whole}
            table.note(Message("import.note.whole_left_out", name=whole))
        elif others and (adds_up or is_just(whole, "whole")) and not table.filters.asks_for(header, whole):
            remedies = {
                "skip": Remedy("exclude", f"{table.typed(header)}={whole}"),
                "keep": Remedy("only", *(f"{table.typed(header)}={name}" for name in sums)),
            }
            table.note(Doubt("import.warning.whole_among_parts", name=whole, mw=float(sums[whole].max()), **remedies))
    return by_key


def added_up(table: Table, by_key: dict[Key, Series]) -> Series:
    (first_key, first), *others = by_key.items()
    for key, series in others:
        if (series.start, series.values.size) != (first.start, first.values.size):
            raise EvconError("import.regions_differ", one=" ".join(first_key), other=" ".join(key))
    if not others:
        return first
    by_key = _without_totals(table, by_key)
    table.note(Message("import.note.regions_summed", regions=[" ".join(key) for key in by_key]))
    values = np.round(np.sum([series.values for series in by_key.values()], axis=0), 9)
    return Series(values, first.start, np.concatenate([series.lines for series in by_key.values()]))
