"""Rows that are the sum of others without saying so: a plant above its units, or a total in an unknown language."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.records import FileRow
from evcon.model.load import Floats, Ints
from evcon.model.wording import tokens

_MOST_COLUMNS = 60
_NEARLY = 0.1
_LEVELS = 3

Flags = np.typing.NDArray[np.bool_]


class Sums(NamedTuple):
    sure: list[FileRow]
    doubtful: list[FileRow]


class _Found(NamedTuple):
    sums: set[FileRow]
    of_several: set[FileRow]
    """Those that sum two rows or more."""
    misses: set[FileRow]
    """Rows that look like the sums, but do not add up."""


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

    def by_name(self) -> _Found:
        """The heads are the rows whose name begins the names that follow, as Alfa does Alfa 1 and Alfa 2."""
        names, stops = [tokens(row.name) for row in self.rows], np.arange(1, len(self.rows) + 1)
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
            found.sums.update([self.rows[head]] * (stop > head + 1))
            head = stop
        return found if head >= self.size.size else _Found(set(), set(), set(self.rows))

    def marks(self) -> Iterator[tuple[Flags, str]]:
        """What might set the heads apart: a column's being blank, or filled, or one of its words."""
        for column in range(min(len(self.rows[0].cells), _MOST_COLUMNS)):
            texts = np.array([cell_text(row.cells[column]) for row in self.rows], dtype=object)
            words = [
                text for text, count in Counter(texts).most_common(3) if text and count > 1 and not is_number(text)
            ]
            for marked, kind in (
                (texts == "", "blank"),
                (texts != "", "filled"),
                *((texts == w, "word") for w in words),
            ):
                if 0 < marked.sum() < marked.size:
                    yield marked, kind


def _by_arithmetic(rows: Sequence[FileRow]) -> set[FileRow]:
    """Heads that cut the table into sums, and the heads above those, where that is too much for chance."""
    first = _Runs(rows).cut()
    heads, unexplained = set(first.sums), set(first.misses)
    for _ in range(_LEVELS if len(first.of_several) > 1 else 0):
        above = _Runs([row for row in rows if row not in heads]).cut()
        if not (found := above.of_several & unexplained):
            break
        heads, unexplained = heads | found, unexplained - found
    is_telling = 2 * len(unexplained) < len(first.of_several) if unexplained else len(rows) > 3
    return heads if is_telling else set()


def _sums_ahead(rows: Sequence[FileRow]) -> tuple[set[FileRow], set[FileRow]]:
    """The rows that surely sum those after them, and the rows that may."""
    runs = _Runs(rows)
    named = runs.by_name()
    sure, possible = set(named.sums if len(named.of_several) > 1 else ()), set(named.misses)
    possible |= named.sums if named.of_several else set()
    for marked, kind in runs.marks():
        found = runs.by_mark(marked)
        if len(found.of_several) > (kind == "word") and len(found.sums) >= len(found.misses) * (
            3 if kind == "word" else 1
        ):
            possible |= found.sums | found.misses
            if kind == "blank" and (len(found.of_several) > 1 or not any(row.name for row in found.sums)):
                sure |= found.sums
            elif found.of_several & named.sums:
                sure |= found.sums if kind == "blank" else found.sums & named.sums
    return sure, possible or _by_arithmetic(rows)


def unlabelled_sums(rows: Sequence[FileRow]) -> Sums:
    """Arithmetic alone may be chance. A sum is sure if it has no name, or its look or name recurs, or both agree."""
    sure, possible = set[FileRow](), set[FileRow]()
    for ordered in (rows, rows[::-1]) if len(rows) > 2 else ():
        sure, found = _sums_ahead(ordered)
        possible = found if sure else possible | found
        if sure:  # read the other way, plants would seem to sum one another's units
            break
    return Sums([row for row in rows if row in sure], [row for row in rows if row in possible and row not in sure])
