"""The ledger of a file that is being imported: what stands under each value, and what the filters keep of it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.filters import Filters
from evcon.files.spreadsheet.fleet.units import sized_rows
from evcon.files.spreadsheet.headers import Header, find_header
from evcon.files.spreadsheet.ledger import holds_labels
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.reader import preview
from evcon.files.spreadsheet.records import FileRow
from evcon.locale.text import fold
from evcon.model.errors import EvconError
from evcon.model.generation import UNITS
from evcon.model.schema import TableSchema

_MOST_VALUES = 2000
_MOST_COLUMNS = 80


@dataclass
class Amounts:
    """Where rows have no capacity, they are only counted."""

    units: float = 0
    mw: float = 0.0
    out_units: float = 0
    out_mw: float = 0.0

    def add(self, row: FileRow, is_kept: bool) -> None:
        if is_kept:
            self.units, self.mw = self.units + row.count, self.mw + row.count * row.size
        else:
            self.out_units, self.out_mw = self.out_units + row.count, self.out_mw + row.count * row.size


class Tally:
    def __init__(self, paths: Sequence[Path], schemas: Sequence[TableSchema], options: ImportOptions) -> None:
        shown = preview(paths, schemas, replace(options, only=(), exclude=()))[0]
        self.table, self._units = shown.table, list[FileRow]()
        if shown.schema is UNITS:
            with suppress(EvconError):  # its rows can still be counted, and picking some may be the remedy
                self._units = sized_rows(self.table)
        self.has_mw = bool(self._units)
        self.headers = [h for h in self.table.headers if self.table.sample_cells(h) and holds_labels(self.table, h)]
        used = {h for name, guess in self.table.guesses.items() for h in guess.headers if name != "technology"}
        self.headers.sort(key=lambda header: header in used)  # names and times tell least
        self.total = Amounts()
        self.by_column: dict[Header, dict[str, Amounts]] = {}
        self.count(options)

    def _rows(self) -> Iterator[FileRow]:
        yield from self._units or (FileRow(line, cells, True, size=0.0) for line, cells in self.table.body())

    def count(self, options: ImportOptions) -> None:
        filters, total = Filters(self.table.headers, options), Amounts()
        by_column: dict[Header, dict[str, Amounts]] = {header: {} for header in self.headers[:_MOST_COLUMNS]}
        spellings: dict[tuple[int, str], str] = {}
        for row in self._rows():
            total.add(row, is_kept := filters.passes(row.line, row.cells))
            for header, values in by_column.items():
                text = cell_text(row.cells[header.column])
                if (key := (header.column, fold(text))) in spellings or len(values) < _MOST_VALUES:
                    values.setdefault(spellings.setdefault(key, text), Amounts()).add(row, is_kept)
        self.total, self.by_column = total, by_column

    def _without(self, pairs: Sequence[tuple[str, str]], header: Header, value: str | None) -> list[tuple[str, str]]:
        """Less the rule for that value, or with None for any value of the column."""
        return [
            (text, own)
            for text, own in pairs
            if find_header(self.table.headers, text) != header or (value is not None and fold(own) != fold(value))
        ]

    def _values(self, pairs: Sequence[tuple[str, str]], header: Header) -> Collection[str]:
        return {fold(value) for text, value in pairs if find_header(self.table.headers, text) == header}

    def is_in(self, options: ImportOptions, header: Header, value: str) -> bool:
        kept = self._values(options.only, header)
        return fold(value) not in self._values(options.exclude, header) and (not kept or fold(value) in kept)

    def switched(self, options: ImportOptions, header: Header, value: str) -> ImportOptions:
        """With a value taken out if it is in, and in if it is out."""
        pair, kept = (self.table.typed(header), value), self._values(options.only, header)
        only, exclude = self._without(options.only, header, value), self._without(options.exclude, header, value)
        if not self.is_in(options, header, value):
            return replace(options, only=[*only, pair] if kept else only, exclude=exclude)
        return replace(options, only=only, exclude=exclude if len(kept) > 1 else [*exclude, pair])

    def with_only(self, options: ImportOptions, header: Header, value: str) -> ImportOptions:
        only, exclude = self._without(options.only, header, None), self._without(options.exclude, header, None)
        return replace(options, only=[*only, (self.table.typed(header), value)], exclude=exclude)
