"""A table's own totals: left out of its records, and checked against them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text, filled
from evcon.files.spreadsheet.doubts import doubt_rows, keeping
from evcon.files.spreadsheet.ledger import holds_labels
from evcon.files.spreadsheet.options import CapacityPer, Remedy, Rows
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.sums import Sums, rounding, unlabelled_sums
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt
from evcon.model.wording import is_just, mentions, tokens

_LEVELS_OF_SUBTOTALS = 3
_MOST_CHECKED = 500


class Untotalled(NamedTuple):
    records: list[FileRow]
    unwanted: list[FileRow]
    """The records that the filters leave out."""
    capacity_per: CapacityPer | None
    """What a total shows a row's size to stand for, where the counts make a difference."""


def _texts(row: FileRow) -> set[str]:
    return {cell_text(cell).lower() for cell in row.cells if isinstance(cell, str) and any(map(str.isalpha, cell))}


def _is_bare(row: FileRow, others: Sequence[FileRow]) -> bool:
    """Whether a row has no words where all the others have, and little but its size."""
    cell_count = len(filled(row.cells))
    is_sparser = all(cell_count < len(filled(other.cells)) - (cell_count > 1) for other in others)
    return not _texts(row) and all(map(_texts, others)) and is_sparser


class _Totals:
    def __init__(self, table: Table, rows: list[FileRow]) -> None:
        self.table, self.rows = table, rows
        self._owners = {header.column for header in table.headers if header.says("owner")}
        self._rounding = rounding(np.nan_to_num([row.size for row in rows]))
        self._open = {row for row in rows if row.line not in table.options.keep_rows}
        self.labelled = {row: label for row in rows if row in self._open and (label := self._label(row))}
        """Left out, and checked against their rows."""
        self.sums, self.likely, self.possible = set[FileRow](), set[FileRow](), set[FileRow]()
        sized = self._sized()
        if len(sized) > 1 and sized[-1] in self._open and _is_bare(sized[-1], sized[:-1]):
            self.labelled[sized[-1]] = ""
        self.capacity_per: CapacityPer | None = None

    def _label(self, row: FileRow) -> str:
        if is_just(called := self._called(row), "statistics"):
            return called
        cells = self._unowned(row) if row.name else row.cells
        return next((cell for cell in cells if mentions(cell, "totals")), "")

    def _unowned(self, row: FileRow) -> list[Cell]:
        """An owner may be called Total."""
        return [cell for column, cell in enumerate(row.cells) if column not in self._owners]

    def _called(self, row: FileRow) -> str:
        return row.name or next(map(cell_text, filled(self._unowned(row))), "")

    def _records(self, rows: Sequence[FileRow]) -> list[FileRow]:
        return [row for row in rows if row not in self.sums and row not in self.labelled]

    def _sized(self) -> list[FileRow]:
        return [row for row in self._records(self.rows) if not math.isnan(row.size)]

    def _groups(self, total: FileRow) -> Iterator[list[FileRow]]:
        """The sets of records that a total may stand for, the likeliest first."""
        place = self.rows.index(total)
        for side in (self.rows[:place][::-1], self.rows[place + 1 :]):
            edges = [n for n, row in enumerate(side) if row in self.labelled or row in self.sums]
            edges += [n + (side[n].line < total.line) for n, row in enumerate(side) if row.opens_block]
            for edge in [*sorted(set(edges))[:50], len(side)]:
                yield self._records(side[:edge])
        everything = self._records(self.rows)
        yield everything
        yield [row for row in everything if row.wanted]
        words = [word for cell in total.cells if isinstance(cell, str) for word in tokens(cell) if word.isalpha()]
        for stem in {word[:5] for word in words if not mentions(word, "totals")}:
            yield [row for row in everything if f" {stem}" in " " + " ".join(tokens(" ".join(map(str, row.cells))))]

    def summed_by(self, total: FileRow) -> list[FileRow]:
        for group in filter(None, self._groups(total)):
            slack = 1e-3 * abs(total.size) + self._rounding * math.sqrt(len(group) + 1) * (len(group) > 1)
            plain, counted = (total_of(group, one) for one in (False, True))
            # Rows in kW may have their total in MW.
            found = {mw for mw in (plain, counted) for scale in (1, 1e3) if abs(mw / scale - total.size) <= slack}
            if found:
                if len(found) == 1 and plain != counted:
                    self.capacity_per = "plant" if plain in found else "unit"
                return group
        return []

    def _settle_labelled(self) -> None:
        """The word "Total" in a name is no mark, unless the rows that have it sum every record just once."""
        records = self._records(self.rows)
        usual = [n for n in range(len(self.table.headers)) if all(cell_text(row.cells[n]) for row in records)]
        largest = max((row.size for row in self._sized()), default=0.0)
        sized = [row for row in self.labelled if not math.isnan(row.size)]
        sparse = {row for row in sized if not all(cell_text(row.cells[n]) for n in usual)}
        plain = {row for row in sized if is_just(self._called(row), "totals") or (row in sparse and not row.name)}
        if len(plain) == len(sized):
            return
        groups = {row: self.summed_by(row) if place < _MOST_CHECKED else [] for place, row in enumerate(sized)}
        parts = {row: len(group) for row, group in groups.items()}
        has_sums = max(parts.values()) > 1
        marked = sparse | {row for row in sized if any(is_just(cell, "totals") for cell in self._unowned(row))}
        others = [row for row in sized if row not in marked and mentions(self._called(row), "totals")]
        covered = Counter(part for row in others for part in groups[row])
        if len(others) > 1 and all(map(parts.get, others)) and covered == Counter(self._sized()):
            marked.update(others)
        for row in (row for row in sized if row not in plain and not (row in marked and parts[row] > 1)):
            del self.labelled[row]
            is_statistic = is_just(self._called(row), "statistics")
            if row in marked and (is_statistic or (parts[row] and has_sums)):
                self.likely.add(row)
            elif row in marked or is_statistic or (parts[row] and has_sums) or (row in others and row.size > largest):
                self.possible.add(row)
        self.sums |= self.likely

    def _summaries(self) -> list[FileRow]:
        """A block at the foot that gives the whole again by type: its rows say nothing that the others do not."""
        rows = [row for row in self.rows if row not in self.labelled]
        after_totals = {row for above, row in pairwise(self.rows) if above in self.labelled}
        for start in [n for n, row in enumerate(rows) if n and (row.opens_block or row in after_totals)][-20:]:
            body, block = self._records(rows[:start]), rows[start:]
            if len(body) > sum(not math.isnan(row.size) for row in block) and abs(
                total_of(block) - total_of(body)
            ) <= self._rounding * math.sqrt(len(body)):
                types = {text for row in body for text in _texts(row) - {row.name.lower()}}
                fewest = min(len(_texts(row)) for row in body)
                if all(_texts(row) <= types or len(_texts(row)) < fewest for row in block):
                    return block
        return []

    def settle(self, of_plant: bool) -> None:
        self._settle_labelled()
        self.sums.update(row for row in self._summaries() if row in self._open)
        columns = [h.column for h in self.table.headers[:300] if holds_labels(self.table, h) or h.says("code")]
        doubted: set[FileRow] = set()
        for _ in range(_LEVELS_OF_SUBTOTALS):
            found = unlabelled_sums([row for row in self._sized() if row in self._open and row not in doubted], columns)
            if doubted:  # what rests on a doubt is in doubt
                found = Sums(set(), set(), found.sure | found.likely | found.possible)
            sure = {row for row in found.sure if of_plant or not row.name}
            self.sums |= sure
            if of_plant:
                self.sums |= found.likely
                self.likely |= found.likely
                self.possible |= found.possible
            doubted |= found.possible
            if not (sure or found.possible):
                break
        self.possible -= self.sums

    def check(self) -> None:
        totals = [row for row in self.labelled if row.wanted and not math.isnan(row.size)][:_MOST_CHECKED]
        checked = [total for total in totals if not mentions(self.labelled[total], "statistics")]
        if differing := [
            total for total in checked if not self.summed_by(total) and not self._adds_up_without_sums(total)
        ]:
            self._doubt(differing)
        elif totals and is_just(self.labelled[last := totals[-1]], "totals"):
            group, before = self.summed_by(last), self._records(self.rows[: self.rows.index(last)])
            after = [row for row in self._sized() if row.line > last.line and row.wanted]
            if group and group[0].line < last.line and len(group) == len(before):
                self.table.account.doubt_rows(
                    "after_total", [r.line for r in after], total=last.line, mw=total_of(after)
                )

    def _adds_up_without_sums(self, total: FileRow) -> bool:
        """Then the question about those rows is the one to ask."""
        self.sums |= self.possible
        adds_up = bool(self.possible and self.summed_by(total))
        self.sums -= self.possible
        return adds_up

    def _doubt(self, totals: list[FileRow]) -> None:
        first = totals[0]
        sums = [total_of(group, counted) for group in self._groups(first) if group for counted in (True, False)]
        found = min(sums, key=lambda mw: abs(mw - first.size), default=0.0)
        values = {"row": first.line, "stated": first.size, "found": found, "gap": round(abs(found - first.size), 6)}
        remedies = {"skip": Remedy.rows("skip-rows", [row.line for row in totals]), "keep": keeping(self.table, totals)}
        self.table.note(
            Doubt("import.warning.total_differs", rows=Rows.of(row.line for row in totals), **values, **remedies)
        )


def without_totals(table: Table, rows: list[FileRow], of_plant: bool, whole: bool) -> Untotalled:
    """With `of_plant`, a named row may sum others too. Totals are checked only if the rows are the `whole` table."""
    totals = _Totals(table, rows)
    totals.settle(of_plant)
    if whole:
        totals.check()
    dropped, wanted = totals.sums | totals.labelled.keys(), [row for row in rows if row.wanted]
    table.account.leave_out("totals", (row.line for row in wanted if row in dropped))
    records = [row for row in wanted if row not in dropped]
    doubt_rows(table, "taken_as_sums", [row for row in wanted if row in totals.likely], wanted)
    doubt_rows(table, "may_be_sums", [row for row in records if row in totals.possible], records)
    if of_plant:
        doubt_rows(
            table, "unlike_rows", [row for row in _unlike(table, records) if row not in totals.possible], records
        )
    return Untotalled(records, [row for row in rows if not row.wanted and row not in dropped], totals.capacity_per)


def _unlike(table: Table, records: list[FileRow]) -> list[FileRow]:
    """Rows that lack what all the others have, and have no name or stand apart at the foot: "Plants, , 12"."""
    start = max((place for place, row in enumerate(records) if row.opens_block), default=0)
    block = records[start:] if start > 1 else []
    names = table.column_of("name")
    nameless = [row for row in records if names and names.text != "name" and not row.name]
    found: set[FileRow] = set()
    for some, own in ((block, None), (nameless, names)):
        others = set(records).difference(some) if some else ()
        usual = [
            h.column
            for h in table.headers
            if others and h != own and all(cell_text(row.cells[h.column]) for row in others)
        ]
        lacking = [row for row in some if not all(cell_text(row.cells[n]) for n in usual)]
        if own or lacking == some:
            found.update(lacking)
    return [row for row in records if row in found and not math.isnan(row.size)]
