"""Which columns of a unit list hold what, where the headers alone leave it open."""

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import is_datum
from evcon.files.spreadsheet.table import Table
from evcon.locale.text import vocabulary
from evcon.model.errors import EvconError
from evcon.model.units import SCALES
from evcon.model.wording import is_just, tokens

CAPACITY = "capacity_mw"
_LONGEST_NAME = 200


def guess_units(table: Table) -> None:
    if CAPACITY not in table.guesses:
        in_power = [h for h in _powers(table) if not h.says("keywords.load_mw") and not h.says("other_quantities")]
        if in_power:
            table.guesses[CAPACITY] = Guess(in_power, []) if len(in_power) == 1 else Guess([], in_power)
    if CAPACITY not in table.options.columns and CAPACITY in table.guesses:
        guess = table.guesses[CAPACITY]
        each = (
            one for total in guess.headers + guess.rivals for one in _powers(table) if is_each_of(table, one, total)
        )
        if (header := next(each, None)) and len({*guess.rivals} - {header}) < 2:
            table.guesses[CAPACITY] = Guess([header], [])
    if "name" not in table.guesses and (names := _likely_names(table)):
        table.guesses["name"] = Guess([names], [])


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
    ranked = []
    for header in table.unused[:300]:
        texts = [cell_text(cell) for cell in table.sample_cells(header) if not is_datum(cell)]
        if 2 * len(texts) > len(table.sample_cells(header)) and max(map(len, texts)) <= _LONGEST_NAME:
            is_other = any(header.says(kind) for kind in ("owner", "place", "technology.header", "status.header"))
            said, distinct = header.says("keywords.name") + header.says("plant"), len(set(texts)) / len(table.sample)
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
