"""The layout of a table in a sheet: its header row, which column holds what, and the rows under it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice

from evcon.files.spreadsheet.account import Account
from evcon.files.spreadsheet.cells import Cell, NumberedRow, cell_text, filled
from evcon.files.spreadsheet.filters import Filters
from evcon.files.spreadsheet.headers import EXACT, Header, Target, describe, find_header
from evcon.files.spreadsheet.numbers import is_blank, is_number
from evcon.files.spreadsheet.options import ImportOptions, Remedy
from evcon.files.spreadsheet.shape import find_headers, numbered_headers, other_than_data
from evcon.files.spreadsheet.sheet import Sheet
from evcon.locale import Message
from evcon.model.base import nearest
from evcon.model.errors import EvconError
from evcon.model.progress import SILENT, Monitor
from evcon.model.units import SCALES, unit_named
from evcon.model.wording import mentions

_SAMPLE_ROWS = 200
_PROGRESS_ROWS = 5000


@dataclass
class Guess:
    """The columns taken for a target, or those that are equally likely."""

    headers: list[Header]
    rivals: list[Header]


class Layout:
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
        titles = {line: cells for line, cells in top if line < (self.header_line or self.last_header_line + 1)}
        self.account.leave_out("titles", titles)
        self.remarks = dict.fromkeys([sheet.name or "", *map(_as_text, titles.values())])
        self.titles = titles
        self.guesses: dict[str, Guess] = {}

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

    @property
    def quantity_columns(self) -> list[int]:
        return [h.column for name, guess in self.guesses.items() for h in guess.headers if self.targets[name].unit]

    @cached_property
    def ignored(self) -> set[Header]:
        """The columns about which the user wants no question."""
        return {find_header(self.headers, text) for text in self.options.ignore}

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
            settled = len(equals) == 1 or name in ("name", "area")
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
        if not self.sample:
            return EvconError("errors.empty_table")
        known = [header.text for header in self.headers]
        return EvconError("import.column_missing", field=name, known=known).at(row=self.header_line)

    @cached_property
    def unit_column(self) -> Header | None:
        """One that gives the unit of each row, such as kWh."""
        for header in self.headers[:300]:
            texts = [cell for cell in self.sample_cells(header) if isinstance(cell, str)]
            if texts and all(unit_named(text) in SCALES["mw"] and len(text) > 1 for text in texts):
                return header
        return None

    # The rows

    @cached_property
    def filters(self) -> Filters:
        return Filters(self.headers, self.options)

    def remark(self, line: int, cells: Sequence[Cell], reason: str = "remarks") -> None:
        self.account.leave_out(reason, [line])
        if len(self.remarks) < _SAMPLE_ROWS:
            self.remarks[_as_text(cells)] = None

    @cached_property
    def grouping(self) -> list[int]:
        """The first columns of a table laid out by groups, in which a label stands on its group's first row alone."""
        names = [header.column + 1 for header in self.guesses.get("name", Guess([], [])).headers]
        rows = [cells for cells in self.sample if len(filled(cells)) > 1]
        rows = [cells for cells in rows if not any(mentions(cell, "totals") for cell in cells[:4])]
        columns: list[int] = []
        for column in range(min([*self.quantity_columns, *(names or [2])])):
            texts = [cell_text(cells[column]) if column < len(cells) else "" for cells in rows]
            heads = [text for text, _ in groupby(texts) if text]
            is_labelled = texts and texts[0] and "" in texts and not self.is_numeric(self.headers[column])
            if is_labelled and (len(set(heads)) == sum(map(bool, texts)) or column - 1 in columns):
                columns.append(column)
        return columns

    def body(self, monitor: Monitor = SILENT) -> Iterator[NumberedRow]:
        """The rows under the header that are not remarks, each as wide as the header.

        A label that the user filters or sums by is carried down its group, as a merged cell would be.
        """
        width, count = len(self.headers), 0
        asked = [*self.filters.headers, *(find_header(self.headers, text) for text in self.options.sum_by)]
        above = {header.column: "" for header in asked if header.column in self.grouping}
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
        self.note_filters(filters)

    def note_filters(self, filters: Filters) -> None:
        self.account.rows_filtered = filters.dropped
        for note in filters.notes():
            self.note(note)


def _as_text(cells: Sequence[Cell]) -> str:
    return " ".join(map(cell_text, filled(cells)))
