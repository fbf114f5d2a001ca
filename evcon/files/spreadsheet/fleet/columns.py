"""Which columns of a unit list hold what, where the headers alone leave it open."""

import re

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.filters import Filters
from evcon.files.spreadsheet.fleet.planning import guess_planning
from evcon.files.spreadsheet.headers import PARTIAL, Header
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import is_error, is_number
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import is_datum
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.locale.text import vocabulary
from evcon.model.errors import EvconError
from evcon.model.units import SCALES
from evcon.model.wording import is_just, tokens

CAPACITY = "capacity_mw"
_SHARE = "forced_outage_rate"
_LONGEST_NAME = 200
_SOME_UNITS = re.compile(r"\w*\d ?([-–&+;x×]|, ) ?\w*\d.*")


def guess_units(table: Table) -> None:
    _distrust_weak_guesses(table)
    if CAPACITY not in table.guesses and (in_power := _in_power(table)):
        table.guesses[CAPACITY] = Guess(in_power, []) if len(in_power) == 1 else Guess([], in_power)
    if CAPACITY not in table.options.columns and CAPACITY in table.guesses:
        guess = table.guesses[CAPACITY]
        each = (
            one for total in guess.headers + guess.rivals for one in _powers(table) if is_each_of(table, one, total)
        )
        if (header := next(each, None)) and len({*guess.rivals} - {header}) < 2:
            table.guesses[CAPACITY] = Guess([header], [])
    _prefer_eford(table)
    guess_planning(table)
    if "name" not in table.guesses and (names := _likely_names(table)):
        table.guesses["name"] = Guess([names], [])


def _distrust_weak_guesses(table: Table) -> None:
    """A word in a heading is weaker than a unit of power in another's; and "1-4" names units, and counts none."""
    headers = table.guesses.get(CAPACITY, Guess([], [])).headers
    if headers and CAPACITY not in table.options.columns and headers[0].match(table.targets[CAPACITY])[0] == PARTIAL:
        others = [
            h for h in _in_power(table) if h.unit and h != headers[0] and not h.is_lesser_than(table.targets[CAPACITY])
        ]
        if others and 2 * len(table.sample_cells(headers[0])) < len(table.sample_cells(others[0])):
            table.guesses[CAPACITY] = Guess(others, []) if len(others) == 1 else Guess([], others)
        elif others and not headers[0].unit:
            table.guesses[CAPACITY] = Guess([], [*others, *headers])
    for header in table.guesses.get("count", Guess([], [])).headers if "count" not in table.options.columns else ():
        if header.text != "count" and any(
            _SOME_UNITS.fullmatch(cell_text(cell)) for cell in table.sample_cells(header)
        ):
            del table.guesses["count"]
            told = {"column": header.text, "value": cell_text(table.sample_cells(header)[0])}
            table.note(Doubt("import.warning.not_counts", **told, remedy=Remedy("column", "count=")))


def _prefer_eford(table: Table) -> None:
    """FOR counts only the hours in service, so it overstates the risk of a unit that seldom runs."""
    guess = table.guesses.get(_SHARE, Guess([], []))
    candidates = [*guess.headers, *guess.rivals]
    efords = [
        header for header in table.headers if "eford" in "".join(tokens(header.text)) and table.is_numeric(header)
    ]
    if not efords or not (others := [header for header in candidates if header not in efords]):
        return
    same, instead = (Remedy("column", f"{_SHARE}={table.typed(header)}") for header in (efords[0], others[0]))
    if _SHARE in table.options.columns or others[0].text == _SHARE:
        table.note(Message("import.note.eford", column=efords[0].text, remedy=same))
    else:
        table.guesses[_SHARE] = Guess(efords[:1], [])
        table.note(
            Doubt("import.warning.eford", column=efords[0].text, other=others[0].text, same=same, instead=instead)
        )


def _in_power(table: Table) -> list[Header]:
    return [h for h in _powers(table) if not h.says("keywords.load_mw") and not h.says("other_quantities")]


def _powers(table: Table) -> list[Header]:
    """The columns that could be a capacity."""
    open_ = [*table.guesses.get(CAPACITY, Guess([], [])).headers, *table.unused[:300]]
    in_power = [h for h in open_ if h.unit in SCALES["mw"] or (not h.unit and h.says(f"keywords.{CAPACITY}"))]
    return [header for header in in_power if table.is_numeric(header) and not header.is_energy]


def is_each_of(table: Table, each: Header, total: Header) -> bool:
    """Whether one column times the count gives the other."""
    counts = table.guesses.get("count", Guess([], [])).headers
    if not counts or each == total or total.text == CAPACITY:
        return False
    count, total_mw = table.peek_sample("count", counts[0]), table.peek_sample(CAPACITY, total)
    agrees = np.isclose(count * table.peek_sample(CAPACITY, each), total_mw, rtol=0.02)
    known = (count > 0) & (total_mw > 0)
    return bool((agrees & known & (count > 1)).any() and agrees[known].mean() >= 0.8)


def total_columns(table: Table, each: Header) -> list[Header]:
    return [header for header in _powers(table) if is_each_of(table, each, header)]


def _likely_names(table: Table) -> Header | None:
    """A column that says "name" or "plant" and is not the owner's; failing that, one of texts that all differ."""
    ranked, filters, width = [], Filters(table.headers, table.options), len(table.headers)
    # Names come again under each scenario, until one of those is picked.
    picked = [
        row for row in table.sample if len(row) == width and not any(map(is_error, row)) and filters.passes(0, row)
    ]
    for header in table.unused[:300]:
        texts = [cell_text(cell) for cell in table.sample_cells(header) if not is_datum(cell)]
        if 2 * len(texts) > len(table.sample_cells(header)) and max(map(len, texts)) <= _LONGEST_NAME:
            is_other = any(header.says(kind) for kind in ("owner", "place", "technology.header", "status.header"))
            said, distinct = header.says("keywords.name") + header.says("plant"), len(set(texts)) / len(table.sample)
            if picked[3:]:
                distinct = max(distinct, len({cell_text(row[header.column]) for row in picked}) / len(picked))
            are_types = all(is_just(text, "technology.any") for text in texts)
            if not is_other and (said or (distinct > 0.6 and len(texts) > 1 and not are_types)):
                ranked.append(((not header.says("code"), said, distinct, -header.column), header))
    return max(ranked, key=lambda pair: pair[0])[1] if ranked else None


def settle_numbering(table: Table) -> None:
    """A column headed just "Number" may count the units of a row, or only number them."""
    header = table.column_of("count")
    if header and "count" not in table.options.columns and " ".join(tokens(header.text)) in vocabulary("numbering"):
        numbers = [cell_text(cell) for cell in table.sample_cells(header)[:20] if is_number(cell)]
        if len(numbers) < 3 or numbers != [str(number) for number in range(1, len(numbers) + 1)]:
            remedies = {
                "counts": Remedy("column", f"count={table.typed(header)}"),
                "numbers": Remedy("column", "count="),
            }
            raise EvconError("import.count_or_numbering", header=header.text, **remedies).at(row=table.header_line)
        del table.guesses["count"]
