"""A sheet as a table: its header row, which column holds what, and its data rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from evcon.files.spreadsheet.filters import Filters
from evcon.files.spreadsheet.headers import (
    EXACT,
    SCALES,
    Header,
    Target,
    describe,
    find_header,
    tokens,
    unit_named,
    vocabulary,
)
from evcon.files.spreadsheet.numbers import NumberReader, is_blank, is_number
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.sheet import Cell, NumberedRow, Sheet, cell_text
from evcon.locale import Message
from evcon.locale.text import fold
from evcon.model.base import nearest
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.progress import Monitor

_SAMPLE_ROWS = 200
_PROGRESS_ROWS = 5000
_TIME_LIKE = re.compile(r"\s*(\d{1,4}[-/.]\w{1,10}[-/.]\d{2,4}|\d{1,2}:\d\d)")


def _is_datum(cell: Cell) -> bool:
    return not isinstance(cell, str) or is_number(cell) or bool(_TIME_LIKE.match(cell))


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if not isinstance(cell, str) or cell.strip()]


@dataclass
class Guess:
    """The columns taken for a target, or those that are equally likely."""

    headers: list[Header]
    rivals: list[Header]


class Table:
    def __init__(self, sheet: Sheet, targets: Sequence[Target], options: ImportOptions) -> None:
        self.sheet, self.options = sheet, options
        self.targets = {target.name: target for target in targets}
        self.notes = list(sheet.notes)
        top = list(islice(sheet.rows(), _SAMPLE_ROWS))
        if not top:
            raise EvconError("errors.empty_file")
        self.header_line, self._last_header_line, self.headers = self._find_headers(top)
        self.sample = [cells for line, cells in top if line > self._last_header_line]
        if titles := [line for line, _ in top if line < self.header_line]:
            self.notes.append(Message("import.note.titles", rows=titles))
        self.guesses: dict[str, Guess] = {}
        self._numbers = NumberReader(options.decimal, sheet.delimiter, (c for cells in self.sample for c in cells))

    def _score(self, cells: Sequence[Cell]) -> int:
        headers = [Header(cell_text(cell), column) for column, cell in enumerate(cells[:300]) if not _is_datum(cell)]
        named = {fold(text) for texts in self.options.columns.values() for text in texts}
        return sum(
            max(h.match(target)[0] for target in self.targets.values()) or fold(h.text) in named for h in headers
        )

    def _find_headers(self, top: list[NumberedRow]) -> tuple[int, int, list[Header]]:
        """The header is the row that names most targets and has data under it; failing that, the last row of words."""
        width = Counter(len(_filled(cells)) for _, cells in top[len(top) // 2 :]).most_common(1)[0][0]
        best, best_rank = None, (False, 0)
        data_rows = 0
        for place, (_, cells) in enumerate(top[:60]):
            filled = _filled(cells)
            wide = 2 * len(filled) > width
            if not all(_is_datum(cell) or is_blank(cell) for cell in filled):
                rank = (wide, self._score(cells))
                only_words = not any(map(_is_datum, filled)) and not all(map(unit_named, filled))
                if rank > best_rank or (rank == best_rank and only_words and not data_rows) or best is None:
                    best, best_rank, data_rows = place, rank, 0
                    continue
            data_rows += wide and any(map(_is_datum, filled))
            if data_rows >= 8:
                break
        columns = max(len(cells) for _, cells in top)
        if best is None or (not best_rank[1] and any(_TIME_LIKE.match(str(cell)) for cell in top[best][1][:1])):
            return 0, 0, [Header(f"#{column + 1}", column) for column in range(columns)]
        line, cells = top[best]
        texts, last_line = [cell_text(cell) for cell in cells], line
        below = top[best + 1][1] if best + 1 < len(top) else []
        if _is_unit_row(below):
            units = [cell_text(cell).strip("[]()") for cell in below] + [""] * len(texts)
            texts = [f"{text} [{unit}]" if unit.strip("-") else text for text, unit in zip(texts, units, strict=False)]
            last_line = top[best + 1][0]
        return line, last_line, [Header(text or f"#{column + 1}", column) for column, text in enumerate(texts)]

    def sample_cells(self, header: Header) -> list[Cell]:
        cells = (row[header.column] for row in self.sample if header.column < len(row))
        return [cell for cell in cells if not is_blank(cell)]

    def value_counts(self, header: Header, most: int) -> dict[str, int]:
        """The commonest values of a column, whatever the filters."""
        rows = (
            cells for line, cells in self.sheet.rows() if line > self._last_header_line and header.column < len(cells)
        )
        return dict(Counter(cell_text(cells[header.column]) for cells in rows).most_common(most))

    def is_numeric(self, header: Header) -> bool:
        cells = self.sample_cells(header)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def guess_columns(self) -> None:
        """Give each target the columns that the user named, or else the one that names it best."""
        for name in (*self.options.columns, *self.options.units, *self.options.defaults):
            if name not in self.targets:
                raise EvconError("import.unknown_field", field=name, nearest=nearest(name, self.targets))
        for name, texts in self.options.columns.items():
            self.guesses[name] = Guess(
                list(dict.fromkeys(find_header(self.headers, text) for text in texts if text)), []
            )
        taken = {header for guess in self.guesses.values() for header in guess.headers}
        open_targets = [target for name, target in self.targets.items() if name not in self.guesses]
        claims: dict[str, list[tuple[tuple[int, int], Header]]] = {}
        for header in self.headers:
            match, name = max(
                ((header.match(t), t.name) for t in open_targets), key=lambda m: m[0], default=((0, 0), "")
            )
            if match[0] and header not in taken and (match[0] == EXACT or self.is_numeric(header)):
                claims.setdefault(name, []).append((match, header))
        for name, claim in claims.items():
            best = max(match for match, _ in claim)
            # The plain header settles it. Between synonyms only a label may be picked; a quantity is the user's call.
            by_rank = best[1] == 0 or not self.targets[name].unit
            equals = [h for match, h in claim if match == best or (match[0] == best[0] and not by_rank)]
            settled = len(equals) == 1 or name == "name"
            self.guesses[name] = Guess(equals[:1], []) if settled else Guess([], equals)

    def columns_of(self, name: str) -> list[Header]:
        guess = self.guesses.get(name, Guess([], []))
        if guess.rivals:
            candidates = [describe(header) for header in guess.rivals]
            raise EvconError("import.column_ambiguous", field=name, candidates=candidates).at(row=self.header_line)
        return guess.headers

    def scales(self, name: str) -> dict[str, float]:
        """The units that a target's column may be in, its own first."""
        return SCALES.get(self.targets[name].unit or "", {})

    def unit_of(self, name: str, header: Header) -> str | None:
        """The unit that a column is read in; None if neither the user nor the header gives one."""
        scales = self.scales(name)
        typed = self.options.units.get(name)
        unit = unit_named(typed) or typed if typed else header.unit
        if unit and unit not in scales and (typed or scales):
            known = list(scales) or "—"
            raise EvconError("import.wrong_unit", unit=unit, field=name, known=known).at(column=header.text)
        return unit if scales else None

    def numbers(self, name: str, header: Header, cells: Sequence[Cell], lines: Sequence[int]) -> Floats:
        """A column in the unit of its field, NaN where blank."""
        own_unit, unit = self.targets[name].unit, self.unit_of(name, header)
        try:
            values, cell_units = self._numbers.column(cells, lines, own_unit, unit in ("GW", "%") or own_unit == "pu")
        except EvconError as error:
            raise error.at(column=header.text) from None
        scales = self.scales(name)
        converted = sorted({used for used in (unit, *cell_units) if used and scales[used] != 1})
        if not converted:
            return values
        self.note(Message("import.note.converted", column=header.text, units=converted, unit=next(iter(scales))))
        values *= [scales.get(own or unit or "", 1) for own in cell_units] if cell_units else scales[converted[0]]
        return np.array([float(f"{value:.15g}") for value in values])  # 1.1 GW is 1100 MW, not a hair more

    def note(self, message: Message) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def closing_notes(self) -> list[Message]:
        if self._numbers.used_comma:
            self.note(Message("import.note.decimal_comma"))
        if self._numbers.assumed_point:
            self.note(Message("import.note.assumed_point", value=self._numbers.assumed_point))
        return self.notes

    def rows(self, monitor: Monitor) -> Iterator[NumberedRow]:
        """The data rows that pass the filters, each as wide as the header."""
        width, filters = len(self.headers), Filters(self.headers, self.options)
        header_texts = [header.text for header in self.headers]
        skipped: dict[str, list[int]] = {"totals": [], "remarks": [], "headers": []}
        several_columns = (
            sum(not text.startswith("#") or len(text) == 1 for text in header_texts) > 1 or not self.header_line
        )
        for line, cells in self.sheet.rows():
            if line % _PROGRESS_ROWS == 0:
                monitor.advance("reading", line, self.sheet.line_count)
            if line <= self._last_header_line:
                continue
            first = next(cell for cell in cells if not isinstance(cell, str) or cell.strip())
            if isinstance(first, str) and not first.lstrip()[0].isdigit():
                if first.lstrip().startswith("#") and not any(map(is_number, cells[1:])):
                    skipped["remarks"].append(line)
                    continue
                if tokens(first) and " ".join(tokens(first)) in vocabulary("totals"):
                    skipped["totals"].append(line)
                    continue
                if list(map(cell_text, cells))[:width] == header_texts:
                    skipped["headers"].append(line)
                    continue
                if _is_remark(first, cells, several_columns and width > 1):
                    skipped["remarks"].append(line)
                    continue
            if len(cells) != width:
                if _filled(cells[width:]):
                    raise EvconError("import.row_too_wide", found=len(cells), expected=width).at(row=line)
                cells = [*cells[:width], *[""] * (width - len(cells))]
            if filters.passes(cells):
                yield line, cells
        for what, lines in skipped.items():
            if lines:
                self.note(Message(f"import.note.{what}", rows=lines))
        self.notes += filters.notes()


def _is_unit_row(cells: Sequence[Cell]) -> bool:
    filled = _filled(cells)
    return not any(map(_is_datum, filled)) and any(unit_named(cell) for cell in filled)


def _is_remark(first: str, cells: Sequence[Cell], several_columns: bool) -> bool:
    """A footnote: words where data should be. A lone short word could be a row that lacks its numbers."""
    filled = _filled(cells)
    if any(map(_is_datum, filled)) or is_blank(first):
        return False
    opening = tokens(first)[:1]
    if opening and opening[0] in vocabulary("remarks"):
        return True
    return len(filled) == 1 and (first.lstrip()[0] in "*©" or len(first.split()) > (3 if several_columns else 1))
