"""A sheet as a table: its header row, which column holds what and in what unit, and the rows under it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice

import numpy as np

from evcon.files.spreadsheet.account import Account
from evcon.files.spreadsheet.cells import Cell, NumberedRow, cell_text, filled
from evcon.files.spreadsheet.filters import Filters
from evcon.files.spreadsheet.headers import EXACT, Header, Target, describe, find_header
from evcon.files.spreadsheet.numbers import Column, NumberReader, Quantities, is_blank, is_number
from evcon.files.spreadsheet.options import ImportOptions, Remedy
from evcon.files.spreadsheet.shape import find_headers, numbered_headers, other_than_data
from evcon.files.spreadsheet.sheet import Sheet
from evcon.files.spreadsheet.wording import mentions, power_units_in
from evcon.locale import Doubt, Message
from evcon.model.base import nearest
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor
from evcon.model.units import SCALES, scaled, unit_named

_SAMPLE_ROWS = 200
_PROGRESS_ROWS = 5000


@dataclass
class Guess:
    """The columns taken for a target, or those that are equally likely."""

    headers: list[Header]
    rivals: list[Header]


class Table:
    def __init__(self, sheet: Sheet, targets: Sequence[Target], options: ImportOptions, headed: bool = True) -> None:
        self.sheet, self.options = sheet, options
        self.targets = {target.name: target for target in targets}
        self.account = Account(options, sheet.notes)
        self.note = self.account.note
        top = list(islice(sheet.rows(), _SAMPLE_ROWS))
        if not top:
            raise EvconError("errors.empty_file")
        found = find_headers(top, targets, options) if headed else (0, 0, numbered_headers(top))
        self.header_line, self.last_header_line, self.headers = found
        under = (cells for line, cells in top if line > self.last_header_line)
        self.sample = [cells for cells in under if not other_than_data(cells, self.headers)]
        titles = {line: cells for line, cells in top if line < self.header_line}
        self.account.leave_out("titles", titles)
        self._remarks = dict.fromkeys([sheet.name or "", *map(_as_text, titles.values())])
        self.guesses: dict[str, Guess] = {}
        self.numbers_read = self._number_reader()

    def _number_reader(self) -> NumberReader:
        return NumberReader(self.options.decimal, self.sheet.delimiter, (c for cells in self.sample for c in cells))

    # The columns

    def sample_cells(self, header: Header) -> list[Cell]:
        cells = (row[header.column] for row in self.sample if header.column < len(row))
        return [cell for cell in cells if not is_blank(cell)]

    def is_numeric(self, header: Header) -> bool:
        cells = self.sample_cells(header)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def typed(self, header: Header) -> str:
        """How an option names a column."""
        is_unique = [other.text for other in self.headers].count(header.text) == 1
        return header.text if is_unique and "=" not in header.text else f"#{header.column + 1}"

    @property
    def unused(self) -> list[Header]:
        used = {header for guess in self.guesses.values() for header in guess.headers} | {self.unit_column}
        return [header for header in self.headers if header not in used and self.sample_cells(header)]

    def guess_columns(self) -> None:
        """Give each target the columns that the user named, or else the one that names it best."""
        for name in (*self.options.columns, *self.options.units, *self.options.defaults):
            if name not in self.targets:
                raise EvconError("import.unknown_field", field=name, nearest=nearest(name, self.targets))
        for name, texts in self.options.columns.items():
            named = (find_header(self.headers, text) for text in texts if text)
            self.guesses[name] = Guess(list(dict.fromkeys(named)), [])
        taken = {header for guess in self.guesses.values() for header in guess.headers} | {self.unit_column}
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
            remedies = [Remedy("column", f"{name}={self.typed(header)}") for header in guess.rivals[:30]]
            error = EvconError("import.column_ambiguous", field=name, candidates=candidates, remedies=remedies)
            raise error.at(row=self.header_line)
        return guess.headers

    def column_of(self, name: str) -> Header | None:
        headers = self.columns_of(name)
        if len(headers) > 1:
            raise EvconError("import.one_column_only", field=name)
        return headers[0] if headers else None

    def no_column_for(self, name: str) -> EvconError:
        known = [header.text for header in self.headers]
        return EvconError("import.column_missing", field=name, known=known).at(row=self.header_line)

    # Units and numbers

    def scales(self, name: str) -> dict[str, float]:
        """The units that a target's column may be in, its own first."""
        return SCALES.get(self.targets[name].unit or "", {})

    @cached_property
    def unit_column(self) -> Header | None:
        """One that gives the unit of each row, such as kWh."""
        for header in self.headers[:300]:
            texts = [cell for cell in self.sample_cells(header) if isinstance(cell, str)]
            if texts and all(unit_named(text) in SCALES["mw"] and len(text) > 1 for text in texts):
                return header
        return None

    @cached_property
    def _units_by_line(self) -> dict[int, str]:
        header = self.unit_column
        found = {line: unit_named(cell_text(cells[header.column])) for line, cells in self.rows()} if header else {}
        return {line: unit for line, unit in found.items() if unit and unit in SCALES["mw"]}

    def _units_around(self, name: str) -> list[str]:
        """Those that the titles, the footnotes or the sheet's name give."""
        units = [unit for text in self._remarks for unit in power_units_in(text, in_prose=True)]
        return list(dict.fromkeys(unit for unit in units if name == "load_mw" or not unit.endswith("h")))

    def unit_of(self, name: str, header: Header) -> str | None:
        """The unit that a column is read in; None if neither the user nor the file gives one."""
        scales = self.scales(name)
        typed = self.options.units.get(name)
        unit = unit_named(typed) or typed if typed else header.unit
        if unit and unit not in scales and (typed or scales):
            known = list(scales) or "—"
            raise EvconError("import.wrong_unit", unit=unit, field=name, known=known).at(column=header.text)
        if not unit and self.targets[name].unit == "mw":
            units = list(islice(self._units_by_line.values(), 1)) or self._units_around(name)
            unit = units[0] if len({scales[one] for one in units}) == 1 else None
        return unit if scales else None

    def _column(
        self, reader: NumberReader, name: str, header: Header, cells: Sequence[Cell], lines: Sequence[int]
    ) -> Column:
        """In the unit of its field, and with the units that it was converted from."""
        unit, scales = self.unit_of(name, header) or "", self.scales(name)
        values, units, faults = reader.column(
            cells, lines, Quantities(self.targets[name].unit, unit, header.text == name)
        )
        if self.targets[name].unit == "mw" and self.unit_column and not (header.unit or name in self.options.units):
            owns = units or [""] * len(lines)
            units = [own or self._units_by_line.get(line, "") for own, line in zip(owns, lines, strict=True)]
        used = (
            {own or unit for own, value in zip(units, values, strict=True) if not np.isnan(value)} if units else {unit}
        )
        if converted := sorted(one for one in used if scales.get(one, 1) != 1):
            owns = units or [""] * len(lines)
            values = np.array(
                [scaled(v, scales.get(own or unit, 1)) for v, own in zip(values.tolist(), owns, strict=True)]
            )
        return Column(values, converted, faults)

    def numbers(self, name: str, header: Header, cells: Sequence[Cell], lines: Sequence[int]) -> Floats:
        """A column in the unit of its field; NaN where blank, or at fault, which the account is told of."""
        try:
            values, converted, faults = self._column(self.numbers_read, name, header, cells, lines)
        except EvconError as error:
            raise error.at(column=header.text) from None
        for row, fault in faults.items():
            self.account.fault(lines[row], fault.at(column=header.text))
        if converted:
            own = next(iter(self.scales(name)))
            self.note(Message("import.note.converted", column=header.text, units=converted, unit=own))
        if self.targets[name].unit == "mw" and name not in self.options.units:
            self._doubt_unit(name, header)
        return values

    def _doubt_unit(self, name: str, header: Header) -> None:
        unit = self.unit_of(name, header)
        if unit and unit.endswith("VA"):
            self.note(Doubt("import.warning.apparent", column=header.text, remedy=Remedy("unit", f"{name}={unit}")))
        elif not unit and (units := self._units_around(name)):
            remedies = [Remedy("unit", f"{name}={one}") for one in units]
            self.note(Doubt("import.warning.several_units", field=name, units=units, remedies=remedies))

    def peek(self, name: str, header: Header, cells: Sequence[Cell]) -> Floats:
        """As `numbers`, for checks: nothing is told or refused."""
        try:
            return self._column(self._peeker, name, header, cells, [0] * len(cells)).values
        except EvconError:
            return np.full(len(cells), np.nan)

    @cached_property
    def _peeker(self) -> NumberReader:
        return self._number_reader()

    def peek_sample(self, name: str, header: Header) -> Floats:
        return self.peek(name, header, [row[header.column] if header.column < len(row) else "" for row in self.sample])

    # The rows

    @cached_property
    def filters(self) -> Filters:
        return Filters(self.headers, self.options)

    def remark(self, line: int, cells: Sequence[Cell], reason: str = "remarks") -> None:
        self.account.leave_out(reason, [line])
        if len(self._remarks) < _SAMPLE_ROWS:
            self._remarks[_as_text(cells)] = None

    @cached_property
    def _grouping(self) -> list[int]:
        """The first columns of a table laid out by groups, in which a label stands on its group's first row alone."""
        quantities = [
            h.column for name, guess in self.guesses.items() for h in guess.headers if self.targets[name].unit
        ]
        names = [header.column + 1 for header in self.guesses.get("name", Guess([], [])).headers]
        rows = [cells for cells in self.sample if len(filled(cells)) > 1]
        rows = [cells for cells in rows if not any(mentions(cell, "totals") for cell in cells[:4])]
        columns: list[int] = []
        for column in range(min([*quantities, *(names or [2])])):
            texts = [cell_text(cells[column]) if column < len(cells) else "" for cells in rows]
            heads = [text for text, _ in groupby(texts) if text]
            if texts and texts[0] and "" in texts and not self.is_numeric(self.headers[column]):
                columns += [column] * (len(set(heads)) == sum(map(bool, texts)) or (column - 1 in columns))
        return columns

    def body(self, monitor: Monitor = SILENT) -> Iterator[NumberedRow]:
        """The rows under the header that are not remarks, each as wide as the header.

        A label that the user filters or sums by is carried down its group, as a merged cell would be.
        """
        width, count = len(self.headers), 0
        asked = [*self.filters.headers, *(find_header(self.headers, text) for text in self.options.sum_by)]
        above = {header.column: "" for header in asked if header.column in self._grouping}
        for line, cells in self.sheet.rows():
            if line % _PROGRESS_ROWS == 0:
                monitor.advance("reading", line, self.sheet.line_count)
            if line <= self.last_header_line:
                continue
            count += 1
            if (what := other_than_data(cells, self.headers)) and line not in self.options.keep_rows:
                self.remark(line, cells, what)
                continue
            if len(cells) != width:
                if filled(cells[width:]) and line not in self.options.skip_rows:
                    self.account.fault(line, EvconError("import.row_too_wide", found=len(cells), expected=width))
                    continue
                cells = [*cells[:width], *[""] * (width - len(cells))]
            for column, label in above.items():
                if cell_text(cells[column]):
                    above[column] = cells[column]
                elif label and len(filled(cells)) > 1:
                    cells = [*cells[:column], label, *cells[column + 1 :]]
                    self.note(Message("import.note.carried", column=self.headers[column].text))
            yield line, cells
        self.account.rows_read = count

    def rows(self, monitor: Monitor = SILENT) -> Iterator[NumberedRow]:
        """Those that pass the filters."""
        filters = Filters(self.headers, self.options)
        for line, cells in self.body(monitor):
            if not filters.active or filters.passes(line, cells):
                yield line, cells
        for note in filters.notes():
            self.note(note)

    def value_counts(self, header: Header, most: int) -> dict[str, int]:
        """The commonest values of a column, whatever the filters."""
        rows = (
            cells for line, cells in self.sheet.rows() if line > self.last_header_line and header.column < len(cells)
        )
        return dict(Counter(cell_text(cells[header.column]) for cells in rows).most_common(most))

    def closing_notes(self) -> list[Message]:
        if unused := [header.text for header in self.unused]:
            self.note(Message("import.note.unused", columns=unused))
        for note in self.numbers_read.notes:
            self.note(note)
        return self.account.notes


def _as_text(cells: Sequence[Cell]) -> str:
    return " ".join(map(cell_text, filled(cells)))
