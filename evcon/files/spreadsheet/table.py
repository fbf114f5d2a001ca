"""A sheet as a table: its header row, which column holds what, and its data rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from evcon.files.spreadsheet.cells import Cell, NumberedRow, cell_text, filled
from evcon.files.spreadsheet.filters import Filters
from evcon.files.spreadsheet.headers import EXACT, Header, Target, describe, find_header
from evcon.files.spreadsheet.numbers import NumberReader, is_blank, is_number
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.shape import find_headers, other_than_data
from evcon.files.spreadsheet.sheet import Sheet
from evcon.locale import Doubt, Message
from evcon.model.base import nearest
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.progress import Monitor
from evcon.model.units import SCALES, unit_named

_SAMPLE_ROWS = 200
_PROGRESS_ROWS = 5000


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
        self.header_line, self.last_header_line, self.headers = find_headers(top, targets, options)
        self.sample = [cells for line, cells in top if line > self.last_header_line]
        if titles := [line for line, _ in top if line < self.header_line]:
            self.notes.append(Message("import.note.titles", rows=titles))
        self.guesses: dict[str, Guess] = {}
        self._numbers = NumberReader(options.decimal, sheet.delimiter, (c for cells in self.sample for c in cells))

    def sample_cells(self, header: Header) -> list[Cell]:
        cells = (row[header.column] for row in self.sample if header.column < len(row))
        return [cell for cell in cells if not is_blank(cell)]

    def value_counts(self, header: Header, most: int) -> dict[str, int]:
        """The commonest values of a column, whatever the filters."""
        rows = (
            cells for line, cells in self.sheet.rows() if line > self.last_header_line and header.column < len(cells)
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

    def no_column_for(self, name: str) -> EvconError:
        known = [header.text for header in self.headers]
        return EvconError("import.column_missing", field=name, known=known).at(row=self.header_line)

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
        converted = sorted(
            {used for used in {own or unit for own in cell_units or [unit]} if used and scales[used] != 1}
        )
        if not converted:
            return values
        self.note(Message("import.note.converted", column=header.text, units=converted, unit=next(iter(scales))))
        values *= [scales.get(own or unit or "", 1) for own in cell_units] if cell_units else scales[converted[0]]
        return np.array([float(f"{value:.15g}") for value in values])

    def note(self, message: Message) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def note_unused(self, used: Sequence[Header]) -> bool:
        unused = [header.text for header in self.headers if header not in used and self.sample_cells(header)]
        if unused:
            self.note(Message("import.note.unused", columns=unused))
        return bool(unused)

    def closing_notes(self) -> list[Message]:
        if self._numbers.used_comma:
            self.note(Message("import.note.decimal_comma"))
        if assumed := self._numbers.assumed:
            self.note(Doubt(f"import.warning.assumed_{assumed[1]}", value=assumed[0]))
        return self.notes

    def rows(self, monitor: Monitor) -> Iterator[NumberedRow]:
        """The data rows that pass the filters, each as wide as the header."""
        width, filters = len(self.headers), Filters(self.headers, self.options)
        skipped: dict[str, list[int]] = {}
        for line, cells in self.sheet.rows():
            if line % _PROGRESS_ROWS == 0:
                monitor.advance("reading", line, self.sheet.line_count)
            if line <= self.last_header_line:
                continue
            if what := other_than_data(cells, self.headers):
                skipped.setdefault(what, []).append(line)
                continue
            if len(cells) != width:
                if filled(cells[width:]):
                    raise EvconError("import.row_too_wide", found=len(cells), expected=width).at(row=line)
                cells = [*cells[:width], *[""] * (width - len(cells))]
            if filters.passes(cells):
                yield line, cells
        for what, lines in skipped.items():
            self.note(Message(f"import.note.{what}", rows=lines))
        for note in filters.notes():
            self.note(note)
