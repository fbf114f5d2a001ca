"""The shape of a sheet: where its header is, and which rows are remarks."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from evcon.files.spreadsheet.cells import Cell, NumberedRow, cell_text, filled
from evcon.files.spreadsheet.headers import Header, Target
from evcon.files.spreadsheet.numbers import is_blank, is_error, is_number
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale.text import fold
from evcon.model.units import unit_named
from evcon.model.wording import opens_with

_TIME_LIKE = re.compile(r"\s*(\d{1,4}[-/.]\w{1,10}[-/.]\d{2,4}|\d{1,2}:\d\d)")
_FORMAT = re.compile(r"\d+[a-z]")
"""A column's width and type, as 12s, which some files give under its heading."""
_YEAR = re.compile(r"(?:[^\d]*[\s_])?((?:19|20|21)\d\d)(?:[\s_][^\d]*)?")


def is_datum(cell: Cell) -> bool:
    return not isinstance(cell, str) or is_number(cell) or bool(_TIME_LIKE.match(cell))


def year_in(text: str) -> int | None:
    """Of a header such as 2019, or "Load 2019 (MW)"."""
    return int(found[1]) if (found := _YEAR.fullmatch(text)) else None


def are_headings(cells: Sequence[Cell], with_years: bool) -> bool:
    """Whether a row's numbers are the hours of a day, the months or years, and so are headers."""
    texts = [cell_text(cell) for cell in filled(cells) if is_datum(cell)]
    numbers = [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 5]
    steps = {after - before for before, after in pairwise(numbers)}
    are_years = with_years and steps in ({1}, {-1}, {5}, {10}) and all(map(year_in, texts))
    return len(numbers) == len(texts) and (are_years or (steps == {1} and len(numbers) >= 12 and numbers[0] <= 1))


def _gives_a_unit(header: Header) -> bool:
    return header.unit is not None and header.text.endswith((")", "]")) and header.text[0] not in "(["


def _score(cells: Sequence[Cell], targets: Sequence[Target], options: ImportOptions) -> int:
    headers = [Header(cell_text(cell), column) for column, cell in enumerate(cells[:300]) if not is_datum(cell)]
    named = {fold(text) for texts in options.columns.values() for text in texts}
    return sum(
        max(h.match(target)[0] for target in targets) or fold(h.text) in named or _gives_a_unit(h) for h in headers
    )


def _header_row(top: list[NumberedRow], targets: Sequence[Target], options: ImportOptions) -> int | None:
    """The row that names most targets; failing that, the last row of words above the data."""
    width = Counter(len(filled(cells)) for _, cells in top[len(top) // 2 :]).most_common(1)[0][0]
    best, best_rank = None, (False, 0)
    data_rows = 0
    for place, (_, cells) in enumerate(top[:60]):
        present = filled(cells)
        if all(_FORMAT.fullmatch(cell_text(cell)) for cell in present):
            continue
        wide = 2 * len(present) > width
        counts_up = not data_rows and not best_rank[0] and are_headings(cells, options.years_in_columns)
        if counts_up or not all(is_datum(cell) or is_blank(cell) for cell in present):
            rank = (wide, _score(cells, targets, options))
            only_words = not any(map(is_datum, present)) and not all(map(unit_named, present))
            is_record = best is not None and best_rank[0] and _is_a_record(cells, top[best + 1 :])
            are_periods = are_headings(cells, True) or all(_TIME_LIKE.match(str(cell)) for cell in present[1:])
            is_fuller = best is not None and len(present) > len(filled(top[best][1])) and are_periods
            is_as_good = rank == best_rank and (only_words or is_fuller) and not data_rows
            if best is None or is_as_good or (rank > best_rank and not is_record):
                best, best_rank, data_rows = place, rank, 0
                continue
        data_rows += wide and any(map(is_datum, present))
        if data_rows >= 8:
            break
    if best is None or (not best_rank[1] and any(_TIME_LIKE.match(str(cell)) for cell in top[best][1][:1])):
        return None
    return best


def find_headers(
    top: list[NumberedRow], targets: Sequence[Target], options: ImportOptions
) -> tuple[int, int, list[Header]]:
    """The first and last line of the header (or 0 and the last of the titles), and its columns."""
    first = last = _header_row(top, targets, options)
    if first is None or last is None:
        return 0, 0, numbered_headers(top)
    kept = [line for line, _ in top[: first + 1] if line in options.keep_rows]
    if kept or _is_a_record(top[first][1], top[first + 1 :]):
        records = (line for line, cells in top[: first + 1] if _is_a_record(cells, top[first + 1 :]))
        return 0, min([*kept, *records]) - 1, numbered_headers(top)

    def texts_at(place: int) -> list[str]:
        return [cell_text(cell) for cell in top[place][1]] if 0 <= place < len(top) else []

    def are_tiers(upper: int) -> bool:
        adjacent = 0 <= upper < len(top) - 1 and top[upper][0] + 1 == top[upper + 1][0]
        return adjacent and _are_tiers(top[upper][1], top[upper + 1][1])

    if are_tiers(first) and not _is_unit_row(texts_at(first + 1), 2):
        last += 1
    elif are_tiers(first - 1) and _has_own_columns(texts_at(first - 1), texts_at(first)):
        first -= 1
    texts = texts_at(first) if first == last else _joined_tiers(texts_at(first), texts_at(last))
    if _is_unit_row(texts_at(last + 1), len(texts)):
        last += 1
        units = [text.strip("[]()") for text in texts_at(last)] + [""] * len(texts)
        texts = [
            f"{text} [{unit}]".strip() if unit.strip("-") and unit != text else text
            for text, unit in zip(texts, units, strict=False)
        ]
    return top[first][0], top[last][0], [Header(text or f"#{column + 1}", column) for column, text in enumerate(texts)]


def _is_a_record(cells: Sequence[Cell], under: list[NumberedRow]) -> bool:
    """It has a number wherever the rows under it have, and they are not those of a header."""
    rows = [row for _, row in under[:20] if 2 * len(filled(row)) > len(filled(cells))]
    numbers = Counter(column for row in rows for column, cell in enumerate(row[:300]) if is_number(cell))
    own = [cells[column] if column < len(cells) else "" for column, count in numbers.items() if 2 * count > len(rows)]
    is_of_years = all(year_in(cell_text(cell)) for cell in own)
    return all(map(is_number, own)) and not is_of_years and not are_headings(cells, with_years=True)


def numbered_headers(top: list[NumberedRow]) -> list[Header]:
    return [Header(f"#{column + 1}", column) for column in range(max(len(cells) for _, cells in top))]


def _are_tiers(upper: Sequence[Cell], lower: Sequence[Cell]) -> bool:
    """Whether a header has two rows, in which the lower parts a cell of the upper into several columns."""
    if len(filled(upper)) < 2 or any(map(is_datum, filled(upper))):
        return False
    worded = not any(map(is_datum, filled(lower))) or are_headings(lower, True)
    pairs = list(zip_longest(map(cell_text, upper), map(cell_text, lower), fillvalue=""))
    return worded and any(left[1] and right[1] and left[0] and not right[0] for left, right in pairwise(pairs))


def _has_own_columns(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Else the upper row is only a title."""
    return any(above and below in ("", above) for above, below in zip_longest(upper, lower, fillvalue=""))


def _joined_tiers(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    texts, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group * bool(below)
        if below.isdigit():  # an hour or a year, which keeps only the group's unit
            texts.append(f"{below} [{unit}]" if (unit := Header(group, 0).unit) else below)
        else:
            texts.append(group if below in ("", group) else f"{group} {below}".strip())
    return texts


def _is_unit_row(cells: Sequence[str], width: int) -> bool:
    present = filled(cells)
    if not present or any(map(is_datum, present)):
        return False
    return any(map(unit_named, present)) or (
        width > 1 and all(cell.strip(" -") == "" or cell[0] in "[(" for cell in present)
    )


def other_than_data(cells: Sequence[Cell], headers: Sequence[Header]) -> str | None:
    """ "headers" or "remarks" for a row that is surely one of those."""
    if str(cells[0])[:1].isdigit():
        return None
    first = next(cell for cell in cells if not isinstance(cell, str) or cell.strip())
    if not isinstance(first, str) or (first := first.strip())[0].isdigit():
        return None
    if cell_text(cells[0]) == headers[0].text and [*map(cell_text, cells[: len(headers)])] == [h.text for h in headers]:
        return "headers"
    is_remark = first[0] in "#*©`" or first.startswith(("//", "==", "---")) or opens_with(first, "remarks")
    if is_remark and not (is_blank(first) or is_error(first) or any(map(is_datum, filled(cells)))):
        return "remarks"
    return None


def is_sentence(cells: Sequence[Cell]) -> bool:
    """A lone short text could be a row that lacks its numbers, or a mistyped one, and must not pass unseen."""
    present = filled(cells)
    return len(present) == 1 and not is_datum(present[0]) and len(present[0].split()) > 3
