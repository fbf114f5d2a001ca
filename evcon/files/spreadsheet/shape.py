"""The shape of a sheet: where its header is, and which rows are not data."""

import re
from collections import Counter
from collections.abc import Sequence

from evcon.files.spreadsheet.cells import Cell, NumberedRow, cell_text, filled
from evcon.files.spreadsheet.headers import Header, Target, tokens
from evcon.files.spreadsheet.numbers import is_blank, is_number
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale.text import fold, vocabulary
from evcon.model.units import unit_named

_ERROR_VALUE = re.compile(r"#[^\s]*[!?/]\w*!?")
_TIME_LIKE = re.compile(r"\s*(\d{1,4}[-/.]\w{1,10}[-/.]\d{2,4}|\d{1,2}:\d\d)")


def _is_datum(cell: Cell) -> bool:
    return not isinstance(cell, str) or is_number(cell) or bool(_TIME_LIKE.match(cell))


def _score(cells: Sequence[Cell], targets: Sequence[Target], options: ImportOptions) -> int:
    headers = [Header(cell_text(cell), column) for column, cell in enumerate(cells[:300]) if not _is_datum(cell)]
    named = {fold(text) for texts in options.columns.values() for text in texts}
    return sum(max(h.match(target)[0] for target in targets) or fold(h.text) in named for h in headers)


def find_headers(
    top: list[NumberedRow], targets: Sequence[Target], options: ImportOptions
) -> tuple[int, int, list[Header]]:
    """The first and last line of the header (0 if there is none), and its columns.

    It is the row that names most targets; failing that, the last row of words above the data.
    """
    width = Counter(len(filled(cells)) for _, cells in top[len(top) // 2 :]).most_common(1)[0][0]
    best, best_rank = None, (False, 0)
    data_rows = 0
    for place, (_, cells) in enumerate(top[:60]):
        present = filled(cells)
        wide = 2 * len(present) > width
        if not all(_is_datum(cell) or is_blank(cell) for cell in present):
            rank = (wide, _score(cells, targets, options))
            only_words = not any(map(_is_datum, present)) and not all(map(unit_named, present))
            if rank > best_rank or (rank == best_rank and only_words and not data_rows) or best is None:
                best, best_rank, data_rows = place, rank, 0
                continue
        data_rows += wide and any(map(_is_datum, present))
        if data_rows >= 8:
            break
    columns = max(len(cells) for _, cells in top)
    if best is None or (not best_rank[1] and any(_TIME_LIKE.match(str(cell)) for cell in top[best][1][:1])):
        return 0, 0, [Header(f"#{column + 1}", column) for column in range(columns)]
    line, cells = top[best]
    texts, last_line = [cell_text(cell) for cell in cells], line
    below = top[best + 1][1] if best + 1 < len(top) else []
    if _is_unit_row(below, len(texts)):
        units = [cell_text(cell).strip("[]()") for cell in below] + [""] * len(texts)
        texts = [f"{text} [{unit}]" if unit.strip("-") else text for text, unit in zip(texts, units, strict=False)]
        last_line = top[best + 1][0]
    return line, last_line, [Header(text or f"#{column + 1}", column) for column, text in enumerate(texts)]


def _is_unit_row(cells: Sequence[Cell], width: int) -> bool:
    present = filled(cells)
    if not present or any(map(_is_datum, present)):
        return False
    return any(map(unit_named, present)) or (
        width > 1 and all(cell.strip(" -") == "" or cell[0] in "[(" for cell in present)
    )


def other_than_data(cells: Sequence[Cell], headers: Sequence[Header]) -> str | None:
    """ "totals", "headers" or "remarks" for a row that is one of those."""
    if str(cells[0])[:1].isdigit():
        return None
    first = next(cell for cell in cells if not isinstance(cell, str) or cell.strip())
    if not isinstance(first, str) or (first := first.strip())[0].isdigit():
        return None
    if " ".join(tokens(first)) in vocabulary("totals"):
        return "totals"
    if list(map(cell_text, cells[: len(headers)])) == [header.text for header in headers]:
        return "headers"
    present = filled(cells)
    if any(map(_is_datum, present)) or is_blank(first) or _ERROR_VALUE.fullmatch(first):
        return None
    if (
        first[0] in "#*©`"
        or first.startswith(("//", "==", "---"))
        or "".join(tokens(first)[:1]) in vocabulary("remarks")
    ):
        return "remarks"
    # A lone short text could be a row that lacks its numbers, or a mistyped one, and must not pass unseen.
    return "remarks" if len(present) == 1 and len(first.split()) > 3 else None
