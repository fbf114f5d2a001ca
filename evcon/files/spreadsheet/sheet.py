"""Any spreadsheet file, or a pasted block, as numbered rows of cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from evcon.files.disk import decode, read_limited
from evcon.files.spreadsheet.cells import Cell, NumberedRow
from evcon.files.spreadsheet.formats.delimited import Delimited, check_column_count
from evcon.files.spreadsheet.formats.markup import grids_of, is_markup
from evcon.files.spreadsheet.formats.workbook import Workbook, is_workbook
from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_POINTS

MAX_ROWS = MAX_LOAD_POINTS + 1000


@dataclass(frozen=True)
class Sheet:
    _source: Callable[[], Iterator[NumberedRow]]
    line_count: int
    delimiter: str | None = None
    name: str | None = None
    other_sheets: Sequence[str] = ()
    notes: Sequence[Message] = field(default_factory=list)

    def rows(self) -> Iterator[NumberedRow]:
        """The rows that are not blank, numbered as a spreadsheet program would show them."""
        for number, cells in self._source():
            if cells and (str(cells[0]).strip() or any(str(cell).strip() for cell in cells)):
                yield number, cells


class TooLong(EvconError):
    """More rows than any table may have."""


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise TooLong("errors.too_many_points", limit=f"{MAX_LOAD_POINTS:,}")


def text_sheet(text: str, delimiter: str | None = None, notes: Sequence[Message] = ()) -> Sheet:
    source = Delimited(text, check_row_count, delimiter)
    return Sheet(source.rows, source.line_count, source.delimiter, notes=notes)


def _grid_sheet(rows: list[list[Cell]], name: str, names: Sequence[str], notes: Sequence[Message]) -> Sheet:
    check_row_count(len(rows))
    check_column_count(max(map(len, rows)))
    return Sheet(lambda: enumerate(rows, 1), len(rows), None, name, [one for one in names if one != name], notes)


def _chosen(names: Sequence[str], wanted: str | None) -> list[str]:
    chosen = [name for name in names if wanted is None or fold(name).strip() == fold(wanted).strip()]
    if wanted and not chosen:
        raise EvconError("import.unknown_sheet", sheet=wanted, known=list(names))
    return chosen


def open_sheets(path: Path, wanted: str | None) -> Iterator[Sheet]:
    """The file's sheets that hold anything, or just the wanted one. The content tells the format, not the ending."""
    data = read_limited(path)
    if is_workbook(data):
        book = Workbook(data, check_row_count)
        names = book.names if wanted else book.visible
        for name in _chosen(names, wanted):
            rows, has_marks = book.rows(name)
            if rows:
                yield _grid_sheet(rows, name, names, [] if has_marks else [Doubt("import.warning.no_formats")])
        return
    text, encoding = decode(data, "cp1252")
    del data
    notes = [Message(f"import.note.encoding.{encoding}")] if encoding in ("cp1252", "mixed") else []
    if "\0" in text[:10_000].rstrip("\0") or text.startswith("%PDF"):
        raise EvconError("import.not_a_spreadsheet")
    if is_markup(text):
        grids = {name: grid for name, grid in grids_of(text).items() if grid}
        yield from (_grid_sheet(grids[name], name, list(grids), notes) for name in _chosen(list(grids), wanted))
        return
    sheet = text_sheet(text, notes=notes)
    del text
    yield sheet
