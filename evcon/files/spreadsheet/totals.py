"""A table's own totals: left out of its records, and checked against them."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import cell_text, filled
from evcon.files.spreadsheet.options import CapacityPer, Remedy
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.sums import rounding, unlabelled_sums
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt
from evcon.model.wording import is_just, mentions, tokens

_LEVELS_OF_SUBTOTALS = 3
_MOST_CHECKED = 500


class Untotalled(NamedTuple):
    records: list[FileRow]
    capacity_per: CapacityPer | None
    """What a total shows a row's size to stand for, where the counts make a difference."""


def total_of(rows: Sequence[FileRow], counted: bool = True) -> float:
    return round(math.fsum(row.size * (row.count if counted else 1) for row in rows if not math.isnan(row.size)), 6)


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
        self.open = [row for row in rows if row.line not in table.options.keep_rows]
        self.labelled = {row: label for row in self.open if (label := self._label(row))}
        self.sums = {row for row in self.open if self._is_surely_no_record(row)}
        sized = [row for row in self._records(rows) if not math.isnan(row.size)]
        if len(sized) > 1 and sized[-1] in self.open and _is_bare(sized[-1], sized[:-1]):
            self.labelled[sized[-1]] = ""
        self.capacity_per: CapacityPer | None = None

    def _label(self, row: FileRow) -> str:
        return next((cell for cell in row.cells if mentions(cell, "totals")), "")

    def _is_surely_no_record(self, row: FileRow) -> bool:
        """Its first text, or its name, is just "Total" or "Average". An owner may be called that."""
        first = next((c for column, c in enumerate(row.cells) if cell_text(c) and column not in self._owners), "")
        return any(is_just(text, kind) for text in (first, row.name) for kind in ("totals", "statistics"))

    def _records(self, rows: Sequence[FileRow]) -> list[FileRow]:
        return [row for row in rows if row not in self.sums and row not in self.labelled]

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

    @cached_property
    def _always_filled(self) -> list[int]:
        records = self._records(self.rows)
        return [n for n in range(len(self.table.headers)) if all(cell_text(row.cells[n]) for row in records)]

    def _is_a_record(self, row: FileRow) -> bool:
        """Such as "Total Energies": as complete as the other rows, and not the sum of any."""
        if row in self.sums or math.isnan(row.size) or not all(cell_text(row.cells[n]) for n in self._always_filled):
            return False
        if not any(mentions(cell, "totals") for n, cell in enumerate(row.cells) if n not in self._owners):
            return True
        neighbours = next(filter(None, self._groups(row)), [])
        is_small = row.size < max((other.size for other in neighbours), default=0)
        return not self.summed_by(row) and (is_small or bool(row.name and not mentions(row.name, "totals")))

    def _summaries(self) -> list[FileRow]:
        """A block at the foot that gives the whole again by type: its rows say nothing that the others do not."""
        rows = [row for row in self.rows if row not in self.labelled]
        for start in [n for n, row in enumerate(rows) if n and (row.opens_block or self._follows_total(row))][-20:]:
            body, block = self._records(rows[:start]), rows[start:]
            if body and abs(total_of(block) - total_of(body)) <= self._rounding * math.sqrt(len(body)):
                types = {text for row in body for text in _texts(row) - {row.name.lower()}}
                fewest = min(len(_texts(row)) for row in body)
                if all(_texts(row) <= types or len(_texts(row)) < fewest for row in block):
                    return block
        return []

    @cached_property
    def _total_lines(self) -> set[int]:
        return {total.line for total in self.labelled}

    def _follows_total(self, row: FileRow) -> bool:
        return not self._total_lines.isdisjoint((row.line - 1, row.line - 2))

    def settle(self, with_unlabelled: bool) -> list[FileRow]:
        """Find the sums. Returns the rows that may be sums too."""
        for row in list(self.labelled)[:_MOST_CHECKED]:
            if self._is_a_record(row):
                del self.labelled[row]
        self.sums.update(row for row in self._summaries() if row in self.open)
        doubtful: list[FileRow] = []
        for _ in range(_LEVELS_OF_SUBTOTALS):
            found = unlabelled_sums([row for row in self._records(self.rows) if not math.isnan(row.size)])
            sure = [
                row
                for row in found.sure
                if (with_unlabelled or not row.name) and row.line not in self.table.options.keep_rows
            ]
            doubtful = list(dict.fromkeys(doubtful + found.doubtful)) if with_unlabelled else []
            self.sums.update(sure)
            if not sure:
                break
        doubtful = [row for row in doubtful if row not in self.sums and row.line not in self.table.options.keep_rows]
        totals = [row for row in self.labelled if not math.isnan(row.size)][:_MOST_CHECKED]
        if doubtful and totals:  # the file's totals tell whether they count
            counted = {row for total in totals for row in self.summed_by(total)}
            self.sums.update(doubtful := [row for row in doubtful if row not in counted])
            if not all(map(self.summed_by, totals)):
                self.sums.difference_update(doubtful)
        return [row for row in doubtful if row not in self.sums]

    def check(self) -> None:
        totals = [row for row in self.labelled if row.wanted and not math.isnan(row.size)]
        for total in totals[:_MOST_CHECKED]:
            group = self.summed_by(total)
            if not group and not mentions(self.labelled[total], "statistics"):
                return self._doubt(total)
            after = [row for row in self._records(self.rows) if row.line > total.line and row.wanted]
            if total is totals[-1] and is_just(self.labelled[total], "totals") and group and group[0].line < total.line:
                is_grand = len(group) == len(self._records(self.rows[: self.rows.index(total)]))
                lines = [row.line for row in after if not math.isnan(row.size)] * is_grand
                self.table.account.doubt_rows("after_total", lines, total=total.line, mw=total_of(after))
        return None

    def _doubt(self, total: FileRow) -> None:
        groups = [group for group in self._groups(total) if group]
        sums = [total_of(group, counted) for group in groups for counted in (True, False)]
        found = min(sums, key=lambda mw: abs(mw - total.size), default=0.0)
        remedies = {name: Remedy.rows(f"{name}-rows", [total.line]) for name in ("skip", "keep")}  # type: ignore[arg-type]
        values = {"row": total.line, "stated": total.size, "found": found, "gap": round(abs(found - total.size), 6)}
        self.table.note(Doubt("import.warning.total_differs", **values, **remedies))


def without_totals(table: Table, rows: list[FileRow], of_plant: bool, whole: bool) -> Untotalled:
    """With `of_plant`, a named row may sum others too. Totals are checked only if the rows are the `whole` table."""
    totals = _Totals(table, rows)
    doubtful = [row for row in totals.settle(of_plant) if row.wanted]
    if whole:
        totals.check()
    doubted = table.account.unsettled(row.line for row in doubtful)
    table.account.doubt_rows("may_be_sums", doubted, mw=total_of(doubtful))
    dropped = totals.sums | totals.labelled.keys()
    table.account.leave_out("totals", (row.line for row in dropped if row.wanted))
    records = [row for row in rows if row.wanted and row not in dropped]
    if footer := _unlike_footer(records) if of_plant else []:
        table.account.doubt_rows("unlike_footer", [row.line for row in footer], mw=total_of(footer))
    return Untotalled(records, totals.capacity_per)


def _unlike_footer(records: list[FileRow]) -> list[FileRow]:
    """Rows set apart at the foot that lack what all the others have, such as "Plants, , 12"."""
    start = max((place for place, row in enumerate(records) if row.opens_block), default=0)
    body, block = records[:start], records[start:]
    usual = [n for n in range(len(body[0].cells)) if all(cell_text(row.cells[n]) for row in body)] if start > 1 else []
    is_unlike = all(any(not cell_text(row.cells[n]) for n in usual) for row in block)
    return [row for row in block if is_unlike and not math.isnan(row.size)]
