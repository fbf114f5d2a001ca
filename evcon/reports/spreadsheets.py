"""Tables and reports as CSV and XLSX: numbers as numbers, and users' text never a formula."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import clear_frames
from typing import Any, NamedTuple

from evcon.locale import Message, words
from evcon.model.progress import Monitor
from evcon.model.report import Part, Report, unit_name, with_unit
from evcon.reports.pages import Stationery

Value = str | int | float | None
_LONGEST_TITLE = 31


class Line(NamedTuple):
    cells: Sequence[Any]
    is_header: bool = False


class Worksheet(NamedTuple):
    title: str
    lines: Iterable[Line]
    row_count: int = 0


def _value(cell: Any) -> Value:
    cell = cell.item() if hasattr(cell, "item") else cell
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "minutes")
    if isinstance(cell, float):
        return (int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell) if math.isfinite(cell) else None
    return cell if cell is None or isinstance(cell, int) else words(cell)


def _part_lines(part: Part) -> Iterator[Line]:
    yield Line([part.title], is_header=True)
    for figure in part.figures:
        error = () if figure.error is None else (Message("reports.standard_error"), figure.error)
        remark = [Message("reports.upper_bound")] * figure.is_upper_bound
        yield Line([figure.label, figure.value, figure.unit and unit_name(figure.unit), *error, *remark])
    yield from (Line([note]) for note in part.notes)
    if part.columns:
        yield Line([with_unit(column.label, column.unit) for column in part.columns], is_header=True)
        yield from map(Line, zip(*(column.values for column in part.columns), strict=True))


def _sheet_name(part: Part) -> str:
    title = words(part.title)
    return title if len(title) <= _LONGEST_TITLE else words(part.short_title).upper()


def report_sheets(report: Report, stationery: Stationery) -> list[Worksheet]:
    heading = stationery.heading
    about = [Line([report.title], is_header=True)] + [
        Line([Message(f"common.heading.{name}"), getattr(heading, name)]) for name in ("user", "project", "date")
    ]
    sheets = [Worksheet(_sheet_name(part), _part_lines(part), part.row_count) for part in report.parts]
    return [*sheets, Worksheet("EVCON", about)]


def watched(sheets: Sequence[Worksheet], monitor: Monitor) -> list[Worksheet]:
    *starts, total = accumulate((sheet.row_count for sheet in sheets), initial=0)
    return [
        sheet._replace(lines=monitor.watch("writing", sheet.lines, total, 1000, start))
        for sheet, start in zip(sheets, starts, strict=True)
    ]


def render_csv(sheets: Sequence[Worksheet]) -> bytes:
    def guarded(cell: Any) -> Value:
        value = _value(cell)
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    text = io.StringIO()
    writer = csv.writer(text)
    for number, sheet in enumerate(sheets):
        writer.writerows([[]] * bool(number))
        writer.writerows(map(guarded, line.cells) for line in sheet.lines)
    # Excel reads UTF-8 only behind a byte-order mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def render_xlsx(sheets: Sequence[Worksheet], scratch: Path | None) -> bytes:
    """The rows wait in temporary files, since a long table would not fit in memory."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    data = io.BytesIO()
    with TemporaryDirectory(prefix=".evcon-", dir=scratch, ignore_cleanup_errors=True) as folder:
        book = Workbook(data, {"constant_memory": True, "tmpdir": folder})
        try:
            _write_sheets(book, sheets)
            book.close()
        except FileCreateError as error:
            # Left to the collector, the half-written archive would print a traceback as it closes.
            clear_frames(error.args[0].__traceback__)
            raise error.args[0] from None  # the system's own error, which has its message and remedy
        finally:
            for page in book.worksheets():
                with suppress(OSError):  # on a full disk, closing fails too
                    page.row_data_fh.close()
    return data.getvalue()


def _within_limit(title: str) -> str:
    return title if len(title) <= _LONGEST_TITLE else textwrap.wrap(title, _LONGEST_TITLE)[0]


def _write_sheets(book: Any, sheets: Sequence[Worksheet]) -> None:
    bold, taken = book.add_format({"bold": True}), set()
    for number, sheet in enumerate(sheets, 1):
        title = re.sub(r"[\[\]:*?/\\']", " ", sheet.title).strip()
        title = _within_limit(f"{number} {title}" if _within_limit(title).lower() in taken or not title else title)
        taken.add(title.lower())
        page = book.add_worksheet(title)
        page.set_column(0, 0, 34)
        page.set_column(1, 20, 26)
        for row, line in enumerate(sheet.lines):
            for column, value in enumerate(map(_value, line.cells)):
                if isinstance(value, str):
                    page.write_string(row, column, value, bold if line.is_header else None)
                elif value is not None:
                    page.write_number(row, column, value)
