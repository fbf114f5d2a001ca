"""Opening a spreadsheet for one kind of table, and reading it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evcon.files.spreadsheet.headers import Target
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.rows import read_table
from evcon.files.spreadsheet.series import read_series
from evcon.files.spreadsheet.series_columns import LOAD, guess_series, series_targets
from evcon.files.spreadsheet.sheet import Sheet, TooLong, open_sheets
from evcon.files.spreadsheet.table import Table
from evcon.files.spreadsheet.units import read_units
from evcon.files.tables import with_lines
from evcon.locale import Message
from evcon.model.errors import EvconError, in_file
from evcon.model.generation import UNITS
from evcon.model.load import HOURS, LEVELS, TwoLevelLoad
from evcon.model.progress import SILENT, Monitor
from evcon.model.schema import TableSchema

LOAD_SCHEMAS = (LEVELS, HOURS)


@dataclass(frozen=True)
class Preview:
    """A sheet with its columns guessed, not yet read."""

    path: Path
    schema: TableSchema
    table: Table

    @property
    def missing(self) -> int:
        """How many of the required fields have no column."""
        guesses, defaults = self.table.guesses, self.table.options.defaults
        found = {name for name, guess in guesses.items() if guess.headers or guess.rivals} | defaults.keys()
        return sum(field.required and field.name not in found for field in self.schema.fields)

    def read(self, monitor: Monitor = SILENT) -> tuple[Any, list[Message]]:
        """A Generation, a load, or for any other table its rows; and what was skipped, filled or converted."""
        with in_file(self.path.name):
            content: Any
            if self.schema is UNITS:
                content = read_units(self.table, monitor)
            elif self.schema is HOURS:
                content = read_series(self.table, monitor)
            else:
                content, lines = read_table(self.table, self.schema, monitor)
                if self.schema is LEVELS:
                    content = with_lines(TwoLevelLoad, {"levels": content}, lines)
        return content, self.table.closing_notes()


def _targets(schema: TableSchema) -> list[Target]:
    return series_targets() if schema is HOURS else [Target.of(field) for field in schema.fields]


def _fields_found(sheet: Sheet, schema: TableSchema) -> set[str]:
    table = Table(sheet, _targets(schema), ImportOptions())
    table.guess_columns()
    return set(table.guesses)


def _kind_of_load(sheet: Sheet, options: ImportOptions) -> TableSchema:
    """By the fields that the user named, or else by the headers."""
    named = {*options.columns, *options.defaults, *options.units}
    if named & {field.name for field in LEVELS.fields}:
        return LEVELS
    if LOAD in named:
        return HOURS
    if not named and _fields_found(sheet, UNITS) & {"failure_rate_per_year", "mttf_hours", "forced_outage_rate"}:
        raise EvconError("import.unit_list_as_load")
    found = _fields_found(sheet, LEVELS)
    return LEVELS if "peak_mw" in found and found & {"base_mw", "exposure"} else HOURS


def _preview(path: Path, sheet: Sheet, schemas: Sequence[TableSchema], options: ImportOptions) -> Preview:
    schema = _kind_of_load(sheet, options) if schemas == LOAD_SCHEMAS else schemas[0]
    table = Table(sheet, _targets(schema), options)
    table.guess_columns()
    if schema is HOURS:
        guess_series(table)
    return Preview(path, schema, table)


def _sheets(path: Path, options: ImportOptions, schema: TableSchema) -> Iterator[Sheet]:
    try:
        yield from open_sheets(path, options.sheet)
    except TooLong:
        if schema in LOAD_SCHEMAS:
            raise
        raise EvconError("errors.too_many_rows", limit=f"{schema.max_rows:,}") from None


def preview(path: Path, schemas: Sequence[TableSchema], options: ImportOptions, any_sheet: bool = False) -> Preview:
    """Of the one sheet that holds such a table; with `any_sheet`, of the likeliest."""
    with in_file(path.name):
        found, failure = [], EvconError("errors.empty_file")
        for sheet in _sheets(path, options, schemas[0]):
            try:
                found.append(_preview(path, sheet, schemas, options))
            except EvconError as error:
                failure = error
        if not found:
            raise failure

        def rank(one: Preview) -> tuple[int, bool]:
            guessed = (
                h
                for name, guess in one.table.guesses.items()
                for h in guess.headers
                if h.match(one.table.targets[name])[0]
            )
            return one.missing, not any(guessed)

        best = min(found, key=rank)
        rivals = [one.table.sheet.name for one in found if rank(one) == rank(best)]
        if len(rivals) > 1 and not best.missing and not any_sheet:
            raise EvconError("import.sheet_ambiguous", sheets=rivals)
        if best.table.sheet.other_sheets:
            best.table.note(Message("import.note.sheet", sheet=best.table.sheet.name))
        return best
