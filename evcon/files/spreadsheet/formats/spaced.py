"""Text whose columns are parted by spaces."""

import re
from collections import Counter
from typing import NamedTuple

_CELLS = [re.compile(cell) for cell in (r"\S+(?: \S+)*", r"\S+(?: [(\[]\S+)?", r"\S+(?: (?:[(\[]|\d\d?:)\S+)?")]
"""Parted by two spaces or more; or by one, but for that before a unit; or also but for that before a time."""
_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_ONE_VALUE = re.compile(r"\s*(-?\d{1,3}( \d{3})*([.,]\d+)?|.*\d:\d\d)\s*")


class Spaced(NamedTuple):
    cell: re.Pattern[str]
    width: int
    edges: set[tuple[int, ...]]
    """Where the cells of the whole rows end. If that is always the same, a row may leave some blank."""

    def cells(self, line: str) -> list[str]:
        found = list(self.cell.finditer(line))
        if len(found) == self.width and not line.startswith("#"):
            return [one[0] for one in found]
        if len(self.edges) == 1 and (ends := min(self.edges)) and all(one.end() in ends for one in found):
            by_end = {one.end(): one[0] for one in found}
            return [by_end.get(end, "") for end in ends]
        return [line.strip()]  # a title, or a row of which nothing tells what it lacks


def spaced_columns(sample: list[str], delimiter: str | None) -> Spaced | None:
    """None if there is another delimiter, unless that is a comma which only stands inside numbers."""
    words = (word for line in sample if "," in line for word in line.split())
    if delimiter and (
        delimiter != "," or not all(_NUMBER.fullmatch(word) or re.fullmatch(r"[\d:/.-]+", word) for word in words)
    ):
        return None
    lower = sample[len(sample) // 2 :]
    if all(map(_ONE_VALUE.fullmatch, lower)) and not _counts_up(lower):  # such as 1 250
        return None
    best, most = None, (len(sample) // 2 + 1, 0)
    for cell in _CELLS:
        rows = [list(cell.finditer(line)) for line in sample]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        whole = [row for row in rows if len(row) == width]
        data = [row for row in whole if _NUMBER.fullmatch(row[-1][0]) or sum(one[0][0].isdigit() for one in row) > 1]
        has_figures = cell is _CELLS[0] or all(sum(one[0][-1].isdigit() for one in row) > 1 for row in data)
        if width > 1 and (len(whole), width) > most and 2 * len(data) >= len(whole) and has_figures:
            best, most = Spaced(cell, width, {tuple(one.end() for one in row) for row in data}), (len(whole), width)
    return best


def _counts_up(lines: list[str]) -> bool:
    firsts = [line.split()[0] for line in lines[:6]]
    return (
        all(map(str.isdecimal, firsts)) and len(firsts) > 2 and len({int(one) - n for n, one in enumerate(firsts)}) == 1
    )
