"""Rows that are the sum of others without saying so: a plant above its units, or a total in an unknown language."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.records import FileRow
from evcon.model.load import Floats, Ints
from evcon.model.wording import tokens

_MOST_COLUMNS = 60
_NEARLY = 0.1
_LEVELS = 3
_ROUND_MW = 5

Flags = np.typing.NDArray[np.bool_]


class Sums(NamedTuple):
    sure: set[FileRow]
    """Each is marked as a sum, and is that of two rows or more; or has no name."""
    likely: set[FileRow]
    """Marked as the sure ones are, but equal to just one row."""
    possible: set[FileRow]


class _Found(NamedTuple):
    sums: set[FileRow]
    of_several: set[FileRow]
    """Those that sum two rows or more."""
    misses: set[FileRow]
    """Rows that look like the sums, but do not add up."""

    @property
    def weight(self) -> int:
        return len(self.of_several) - len(self.misses)


def rounding(sizes: Floats) -> float:
    """Half of the last digit that the sizes are written to."""
    digits = next((d for d in range(7) if np.allclose(np.round(sizes, d), sizes, rtol=1e-12, atol=0)), 7)
    return 0.5 * 10.0**-digits


class _Runs:
    """The rows in one direction, each head with the run of rows that follows it."""

    def __init__(self, rows: Sequence[FileRow]) -> None:
        self.rows = rows
        self.size = np.array([row.size for row in rows])
        counted = self.size * [row.count for row in rows]
        self._running = [np.append(0.0, np.cumsum(sizes)) for sizes in (self.size, counted)]
        self._slack = half if (half := rounding(self.size)) < 0.5 else 0.0  # round figures would match by chance
        self._coarser = np.minimum(10 * self._slack, 5e-4 * np.abs(self.size))  # a sum may show a digit fewer

    def equal(self, heads: Ints, stops: Ints, share: float = 1e-9) -> Flags:
        size = self.size[heads]
        slack = share * size + np.maximum(self._slack * np.sqrt(stops - heads), self._coarser[heads])
        close = [np.abs(running[stops] - running[heads + 1] - size) <= slack for running in self._running]
        return np.asarray((close[0] | close[1]) & (size > 0) & (stops > heads + 1))

    def _found(self, heads: Ints, stops: Ints, missed: Flags) -> _Found:
        equal = self.equal(heads, stops)
        several = heads[equal & (stops > heads + 2)]
        return _Found(*({self.rows[head] for head in some} for some in (heads[equal], several, heads[~equal & missed])))

    def by_mark(self, marked: Flags) -> _Found:
        heads = np.flatnonzero(marked)
        stops = np.append(heads[1:], marked.size)
        return self._found(heads, stops, stops > heads + 1)

    def by_name(self, texts: Iterable[str]) -> _Found:
        """The heads are the rows whose text begins those that follow, as Alfa does Alfa 1 and Alfa 2, or 3 does 3.1."""
        names, stops = list(map(tokens, texts)), np.arange(1, len(self.rows) + 1)
        for head, name in enumerate(names):
            while name and stops[head] < len(names) and (other := names[stops[head]])[: len(name)] == name != other:
                stops[head] += 1
        heads = np.arange(len(names))
        return self._found(heads, stops, (stops > heads + 2) & self.equal(heads, stops, _NEARLY))

    def cut(self) -> _Found:
        """The table cut into heads and their runs. It is given up once most rows fit neither."""
        found, head = _Found(set(), set(), set()), 0
        while head < self.size.size and len(found.misses) <= len(found.of_several) + _LEVELS:
            stops = np.arange(head + 2, self.size.size + 1)
            stop = int(max(stops[self.equal(np.full(stops.size, head), stops)], default=head + 1))
            (found.of_several if stop > head + 2 else found.misses).add(self.rows[head])
            if stop > head + 1:
                found.sums.add(self.rows[head])
            head = stop
        return found if head >= self.size.size else _Found(set(), set(), set(self.rows))

    def marks(self, columns: Sequence[int]) -> Iterator[tuple[_Found, bool]]:
        """What sets sums apart: a column's being blank, which is a mark; or its being filled, or one of its values."""
        for column in columns:
            texts = np.array([cell_text(row.cells[column]) for row in self.rows], dtype=object)
            if len(set(texts)) == texts.size and (coded := self.by_name(texts)).of_several:
                yield coded, False
            values = [text for text, count in Counter(texts).most_common(4) if text and count > 1]
            for place, marked in enumerate((texts == "", texts != "", *(texts == value for value in values))):
                if 0 < marked.sum() < marked.size:
                    found, is_value = self.by_mark(marked), place > 1
                    least_several, sums_for_a_miss = (2, 3) if is_value else (1, 1)
                    if len(found.of_several) >= least_several and len(found.sums) >= sums_for_a_miss * len(
                        found.misses
                    ):
                        yield found, place == 0


def _by_arithmetic(rows: Sequence[FileRow]) -> set[FileRow]:
    """Heads that cut the table into sums, and the heads above those, where that is too much for chance."""
    first = _Runs(rows).cut()
    heads, unexplained = set(first.sums), set(first.misses)
    is_irregular = any(row.size % _ROUND_MW for row in first.of_several) and len({row.size for row in rows}) > 2
    if (is_irregular or len(first.of_several) > 2 or len(rows) > 4 * len(heads)) and unexplained <= heads:
        return heads
    for _ in range(_LEVELS if len(first.of_several) > 1 else 0):
        above = _Runs([row for row in rows if row not in heads]).cut()
        if not (found := above.of_several & unexplained):
            break
        heads, unexplained = heads | found, unexplained - found
    is_telling = 2 * len(unexplained) < len(first.of_several) + is_irregular if unexplained else len(rows) > 3
    return heads if is_telling else set()


def _by_group(rows: Sequence[FileRow], column: int) -> set[FileRow]:
    """Sums that stand anywhere, and share a value with their rows; if most values have one."""
    groups: dict[str, list[FileRow]] = {}
    for row in sorted(rows, key=lambda row: -row.size):
        groups.setdefault(cell_text(row.cells[column]), []).append(row)
    several = [some for some in groups.values() if len(some) > 1]
    summed = [some for some in several if math.isclose(some[0].size, sum(r.size for r in some[1:]), rel_tol=1e-4)]
    telling = sum(len({row.size for row in some}) > 2 for some in summed)
    return {some[0] for some in summed} if telling > 1 and 2 * len(summed) > len(several) else set()


def _sums_ahead(rows: Sequence[FileRow], columns: Sequence[int]) -> tuple[int, Sums]:
    """Of the rows after them, by the one sign that explains most; and how much that is."""
    runs = _Runs(rows)
    named = runs.by_name(row.name for row in rows)
    signs = [*runs.marks(columns), (named, True)] if named.of_several or named.misses else runs.marks(columns)
    found, is_mark = max(signs, key=lambda sign: (sign[0].weight, len(sign[0].sums), sign[1]), default=(named, False))
    recurs = len(found.of_several) > max(1, 4 * len(found.misses))
    agree = found is not named and found.of_several <= named.sums and not found.misses
    marked = found.sums if (is_mark and (recurs or not any(row.name for row in found.sums))) or agree else set()
    sure = {row for row in marked if row in found.of_several or not row.name}
    # "Alfa" before an equal "Alfa 1" is its plant, but before an equal "Alfa II" its twin.
    firsts = [row for row, after in pairwise(rows) if row in found.sums and tokens(after.name)[-1:] == ("1",)]
    is_telling = found.of_several or found.misses or len(firsts) > 1
    possible = (found.sums | found.misses) - marked if is_telling else set()
    return found.weight if marked or possible else -len(rows), Sums(sure, marked - sure, possible)


def unlabelled_sums(rows: Sequence[FileRow], columns: Sequence[int]) -> Sums:
    """`columns` may hold a sign of them. Arithmetic alone may be chance, so it never makes a sum sure."""
    if len(rows) < 3:
        return Sums(set(), set(), set())
    orders, columns = (rows, rows[::-1]), columns[:_MOST_COLUMNS]
    _, found = max((_sums_ahead(ordered, columns) for ordered in orders), key=lambda reading: reading[0])
    if any(found):
        return found
    possible = [*map(_by_arithmetic, orders), *(_by_group(rows, column) for column in columns)]
    return found._replace(possible=max(possible, key=len))
