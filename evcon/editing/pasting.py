"""A block copied from a spreadsheet, read as a file would be: by its headings, or else from the marked cell on."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from evcon.documents.recipes import is_lasting
from evcon.files.spreadsheet.cells import NumberedRow, filled
from evcon.files.spreadsheet.days import read_days
from evcon.files.spreadsheet.fleet.units import read_unit_rows
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.reader import LOAD_SCHEMAS, Preview, preview_sheet, read, targets_of
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.rows import read_column, read_rows
from evcon.files.spreadsheet.shape import is_datum
from evcon.files.spreadsheet.sheet import Sheet, text_sheet
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.document import Wording
from evcon.model.errors import EvconError
from evcon.model.generation import OUTAGE_FACTS, UNITS
from evcon.model.inflow import FLOWS, Inflow
from evcon.model.load import HOURS, LEVELS
from evcon.model.progress import SILENT
from evcon.model.schema import Field, Row, TableSchema
from evcon.model.wording import tokens

_SHORTEST_ABBREVIATION = 3


class Block(NamedTuple):
    schema: TableSchema
    """The table's own; or HOURS for a series that was pasted on a two-level load."""
    rows: list[Row]
    fields: Sequence[str] | None
    """Those that the block gives, to be written over the rows beneath; None if its rows are whole."""
    notes: list[Message]
    start: datetime | None = None
    inflow: Inflow | None = None
    """If the block has its own dates, and so its step."""
    doubts: tuple[Wording, ...] = ()
    """Those that stay with the table, of a block with headings."""


def is_block(text: str) -> bool:
    return "\t" in text or len(text.strip().splitlines()) > 1


def read_block(text: str, schema: TableSchema, column: int, options: ImportOptions) -> Block:
    try:
        if not schema.single and (headed := _headed(text_sheet(text, "\t" * ("\t" in text)), schema, column, options)):
            block = _by_headings(headed)
            return block._replace(doubts=tuple(Wording.of_doubt(note) for note in block.notes if is_lasting(note)))
        return _by_place(text_sheet(text, "\t"), schema, schema.fields[column:], options)
    except EvconError as error:
        told = error.message.values.get("told")
        if error.message.key == "import.or_skip" and isinstance(told, Message):  # a block goes in whole, or not at all
            error.message = told
        raise error.at(file=None) from None


def _headed(sheet: Sheet, schema: TableSchema, column: int, options: ImportOptions) -> Preview | None:
    """The block's preview, if headings name its columns, or if it is a series with its times."""
    shown = preview_sheet("", sheet, [schema], options)
    table, fields = shown.table, schema.fields[column:]
    named = {h: name for name, guess in table.guesses.items() for h in guess.headers + guess.rivals}
    if schema is HOURS:
        return shown if table.header_line or len(named) > 1 else None
    if schema is FLOWS:
        return shown if len(named) > 1 else None
    named = {h: name for h, name in named.items() if len(h.text) > 1 and not h.text.startswith("#")}
    if not table.sample or any(is_datum(header.text) for header in table.headers):
        return None
    if schema is LEVELS and not named and table.header_line:
        series = preview_sheet("", sheet, LOAD_SCHEMAS, options)
        load = series.table.guesses.get("load_mw", Guess([], [])).headers
        return series if load and load[0].match(series.table.targets["load_mw"])[0] else None
    if not any(h.match(table.targets[name])[0] or h.unit or options.columns for h, name in named.items()):
        return None
    for header, field in zip(table.headers, fields, strict=False):
        if header not in named and field.name not in table.guesses and _abbreviates(header, field):
            table.guesses[field.name] = Guess([header], [])
    return shown


def _abbreviates(header: Header, field: Field) -> bool:
    """As "Rep" does "Repair rate", over that very column."""
    words = [word for alias in field.aliases for word in tokens(alias)]
    short = tokens(header.text)
    return bool(short) and all(
        len(one) >= _SHORTEST_ABBREVIATION and any(w.startswith(one) for w in words) for one in short
    )


def _by_headings(shown: Preview) -> Block:
    schema, table = shown.schema, shown.table
    given = [name for name, guess in table.guesses.items() if guess.headers]
    if schema is HOURS:
        imported = read([shown])
        rows = [{"load_mw": mw} for mw in imported.content.load_mw.tolist()]
        return Block(HOURS, rows, None, imported.notes, imported.content.start)
    if schema is FLOWS:
        imported = read([shown])
        rows = [{"inflow": value} for value in imported.content.values]
        return Block(FLOWS, rows, None, imported.notes, inflow=imported.content)
    if shown.missing:
        found = read_unit_rows(table, SILENT, True) if schema is UNITS else read_rows(table, schema, SILENT, True)
        return Block(schema, _checked(table, schema, found.records), given, table.closing_notes())
    if schema is not UNITS:
        imported = read([shown])
        rows = [level.given() for level in imported.content.levels] if schema is LEVELS else imported.content
        return Block(schema, rows, None, imported.notes)
    # Units may come without their outage data, to be typed afterwards; they are checked all the same.
    has_outages = any(name in fact for name in given for fact in (OUTAGE_FACTS[0], OUTAGE_FACTS[2]))
    table.options = replace(table.options, defaults={} if has_outages else {"forced_outage_rate": "0"})
    imported = read([shown])
    rows = [
        {key: value for key, value in unit.given().items() if key in given and value != ""}
        for unit in imported.content.units
    ]
    return Block(
        UNITS, rows, None if has_outages else given, [n for n in imported.notes if n.key != "import.note.filled"]
    )


def _checked(table: Table, schema: TableSchema, rows: list[FileRow]) -> list[Row]:
    """Each value on its own: what a row still lacks may be in the table, or be typed next."""
    for row in rows:
        try:
            row.values = {name: schema.field(name).check(value) for name, value in row.values.items()}
        except EvconError as error:
            table.account.fault(row.line, error)
    table.account.settle_faults()
    return [row.values for row in rows]


def _lines(sheet: Sheet, schema: TableSchema, fields: Sequence[Field]) -> list[NumberedRow]:
    """Each as wide as the block. A list in the last column takes all the cells that are left."""
    lines = [(1, [cells[-1] for _, cells in sheet.rows()])] if schema.single else list(sheet.rows())
    width = max(max(place for place, cell in enumerate(cells, 1) if cell.strip() or place == 1) for _, cells in lines)
    if width > len(fields) and not fields[-1].is_list:
        raise EvconError("errors.paste_too_wide", found=width, room=len(fields))
    if width == 1:  # a blank line is a blank cell, and the cells under it keep their rows
        cells = dict(lines)
        return [(line, cells.get(line, [""])[:1]) for line in range(lines[0][0], lines[-1][0] + 1)]
    width, last = min(max(len(cells) for _, cells in lines), len(fields)), len(fields) - 1
    padded = [(line, [*cells, *[""] * width]) for line, cells in lines]
    return [
        (line, [*cells[:last], fields[-1].text(filled(cells[last:]))] if filled(cells[width:]) else cells[:width])
        for line, cells in padded
    ]


def _by_place(sheet: Sheet, schema: TableSchema, fields: Sequence[Field], options: ImportOptions) -> Block:
    lines, notes = _lines(sheet, schema, fields), list[Message]()
    fields = fields[: len(lines[0][1])]
    over_numbers = [
        cell
        for field, cell in zip(fields, lines[0][1], strict=True)
        if field.numeric and not field.is_list and cell.strip()
    ]
    if len(lines) > 1 and over_numbers and not any(map(is_number, over_numbers)):
        pairs = [
            Message("common.named", kind=cell, name=field.label)
            for field, cell in zip(fields, lines.pop(0)[1], strict=True)
        ]
        notes.append(Doubt("import.warning.pasted_by_place", columns=pairs))
    table = Table(Sheet(lambda: iter(lines), len(lines), "\t"), targets_of(schema), options, headed=False)
    rows = [FileRow(line, cells, True) for line, cells in lines]
    headers = {field.name: Header(field.name, place) for place, field in enumerate(fields)}
    days = read_days(table, schema, headers, rows)
    for field in fields:
        if field.name not in days:
            read_column(table, field, headers[field.name], rows)
    values = _checked(table, schema, rows)
    return Block(schema, values, [field.name for field in fields], [*notes, *table.numbers_read.notes])
