"""Opening spreadsheets for one kind of table, and reading them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evcon.files.spreadsheet.fleet.columns import guess_units
from evcon.files.spreadsheet.fleet.units import read_units
from evcon.files.spreadsheet.headers import Target
from evcon.files.spreadsheet.hourly.columns import guess_series
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.parts import LOAD, series_targets
from evcon.files.spreadsheet.hourly.series import read_load
from evcon.files.spreadsheet.inflow.reader import read_inflow
from evcon.files.spreadsheet.ledger import Sum
from evcon.files.spreadsheet.options import ImportOptions, Remedy
from evcon.files.spreadsheet.rows import read_table
from evcon.files.spreadsheet.sheet import Sheet, TooLong, open_sheets
from evcon.files.spreadsheet.table import Table
from evcon.files.tables import with_lines
from evcon.locale import Message, about
from evcon.model.errors import EvconError, in_file
from evcon.model.generation import UNITS
from evcon.model.inflow import FLOWS
from evcon.model.load import HOURS, LEVELS, TwoLevelLoad
from evcon.model.progress import SILENT, Monitor
from evcon.model.schema import TableSchema

LOAD_SCHEMAS = (LEVELS, HOURS)
_SERIES = (HOURS, FLOWS)


@dataclass(frozen=True)
class Imported:
    content: Any
    """A Generation, a load, an Inflow, or for any other table its rows."""
    notes: list[Message]
    """What was skipped, filled or converted, and then the warnings."""
    rows_read: int | None = None
    rows_kept: int | None = None
    by_column: dict[str, dict[str, Sum]] = field(default_factory=dict)
    """Of a unit list: what was kept under each value of each column that has few."""
    technologies: list[str] = field(default_factory=list)
    """Of a Generation's rows, in the file's words."""


@dataclass(frozen=True)
class Preview:
    """A sheet with its columns guessed, not yet read."""

    name: str
    schema: TableSchema
    table: Table

    @property
    def missing(self) -> int:
        """How many of the required fields have no column."""
        guesses, defaults = self.table.guesses, self.table.options.defaults
        found = {name for name, guess in guesses.items() if guess.headers or guess.rivals} | defaults.keys()
        return sum(field.required and field.name not in found for field in self.schema.fields)


def joint_name(names: Sequence[str]) -> str:
    return " + ".join(names) if len(names) < 3 else f"{names[0]} … {names[-1]}"


def read(previews: Sequence[Preview], monitor: Monitor = SILENT) -> Imported:
    """Several make one series."""
    table, schema, names = previews[0].table, previews[0].schema, [one.name for one in previews]
    content: Any
    technologies: list[str] = []
    by_column: dict[str, dict[str, Sum]] = {}
    with in_file(joint_name(names)):
        if len(previews) > 1 and any(one.schema not in _SERIES for one in previews):
            raise EvconError("import.only_series_join")
        if schema is HOURS:
            content = read_load(Origins([one.table for one in previews], names), monitor)
        elif schema is FLOWS:
            content = read_inflow(Origins([one.table for one in previews], names), monitor)
        elif schema is UNITS:
            content, by_column, technologies = read_units(table, monitor)
        else:
            rows = read_table(table, schema, monitor)
            content = [row.values for row in rows]
            if schema is LEVELS:
                content = with_lines(TwoLevelLoad, {"levels": content}, [row.line for row in rows])
    accounts = [one.table.account for one in previews]
    for account in accounts:
        account.is_one_of_several = len(accounts) > 1
    rows_read, rows_kept = sum(one.rows_read for one in accounts), sum(one.rows_kept for one in accounts)
    return Imported(content, _notes(previews), rows_read, rows_kept, by_column, technologies)


def _notes(previews: Sequence[Preview]) -> list[Message]:
    """Those about rows name their file, if there are several."""
    notes = [
        about(one.name, note) if len(previews) > 1 and note.values.keys() & {"rows", "row", "count"} else note
        for one in previews
        for note in one.table.closing_notes()
    ]
    return sorted(dict.fromkeys(notes), key=lambda note: type(note) is not Message)


def targets_of(schema: TableSchema) -> list[Target]:
    return series_targets(schema.fields[0]) if schema in _SERIES else [Target.of(field) for field in schema.fields]


def _fields_found(sheet: Sheet, schema: TableSchema) -> set[str]:
    table = Table(sheet, targets_of(schema), ImportOptions())
    table.guess_columns()
    return set(table.guesses)


def _kind_of_load(sheet: Sheet, options: ImportOptions) -> TableSchema:
    """By the fields that the user named, or else by the headers."""
    named = {*options.columns, *options.defaults, *options.units}
    if named & {field.name for field in LEVELS.fields}:
        return LEVELS
    if LOAD in named or options.years_in_columns or options.years_by:
        return HOURS
    if not named and _fields_found(sheet, UNITS) & {"failure_rate_per_year", "mttf_hours", "forced_outage_rate"}:
        raise EvconError("import.unit_list_as_load")
    found = _fields_found(sheet, LEVELS)
    return LEVELS if "peak_mw" in found and found & {"base_mw", "exposure"} else HOURS


def preview_sheet(name: str, sheet: Sheet, schemas: Sequence[TableSchema], options: ImportOptions) -> Preview:
    schema = _kind_of_load(sheet, options) if schemas == LOAD_SCHEMAS else schemas[0]
    table = Table(sheet, targets_of(schema), options)
    table.guess_columns()
    if schema in _SERIES:
        guess_series(table)
    elif schema is UNITS:
        guess_units(table)
    return Preview(name, schema, table)


def _sheets(path: Path, options: ImportOptions, schema: TableSchema) -> Iterator[Sheet]:
    try:
        yield from open_sheets(path, options.sheet)
    except TooLong:
        if schema in LOAD_SCHEMAS:
            raise
        raise EvconError("errors.too_many_rows", limit=f"{schema.max_rows:,}") from None


def _likeliest(path: Path, schemas: Sequence[TableSchema], options: ImportOptions) -> list[Preview]:
    """The sheets of a file that are equally likely to hold such a table."""
    found, failure = [], EvconError("errors.empty_file")
    for sheet in _sheets(path, options, schemas[0]):
        try:
            name = f"{path.name} [{sheet.name}]" if options.all_sheets and sheet.other_sheets else path.name
            found.append(preview_sheet(name, sheet, schemas, options))
        except EvconError as error:
            failure = error
    if not found:
        raise failure

    def rank(one: Preview) -> tuple[int, bool]:
        guesses, targets = one.table.guesses, one.table.targets
        return one.missing, not any(h.match(targets[name])[0] for name, guess in guesses.items() for h in guess.headers)

    best = min(map(rank, found))
    return [one for one in found if rank(one) == best]


def preview(paths: Sequence[Path], schemas: Sequence[TableSchema], options: ImportOptions) -> list[Preview]:
    """Of the one sheet in each file that holds such a table, or of all that do if the options say so."""
    if not paths:
        raise EvconError("errors.no_such_path")
    previews = []
    for path in paths:
        with in_file(path.name):
            rivals = _likeliest(path, schemas, options)
            names = [one.table.sheet.name or "" for one in rivals]
            if len(rivals) > 1 and not rivals[0].missing and not options.all_sheets:
                choices = [Remedy("sheet", name) for name in names]
                if rivals[0].schema in _SERIES:
                    raise EvconError(
                        "import.sheets_of_series", sheets=names, remedies=choices, join=Remedy("all-sheets")
                    )
                raise EvconError("import.sheet_ambiguous", sheets=names, remedies=choices)
        previews += rivals if options.all_sheets else rivals[:1]
        if rivals[0].table.sheet.other_sheets:
            rivals[0].table.note(Message("import.note.sheet", sheet=names if options.all_sheets else names[0]))
    return previews
