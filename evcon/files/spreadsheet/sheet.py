"""Any spreadsheet file as numbered rows of cells. Text is parsed anew on each pass, so only what is used is held."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from evcon.files.disk import decode, read_limited
from evcon.files.spreadsheet.workbook import is_workbook, workbook_rows
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_POINTS

Cell = Any
"""Text, or from a workbook a number, date, time or duration."""
NumberedRow = tuple[int, Sequence[Cell]]

MAX_ROWS = MAX_LOAD_POINTS + 1000
_MAX_LINE_CHARACTERS = 1_000_000
_LINES_PER_ROW = 3
"""Room for blank lines, which are not counted as rows but still take time."""
_SAMPLE_LINES = 200
_DELIMITERS = ";\t,|"
_COMMA_NUMBER = re.compile(r"\s*[-+]?\d[\d.]*(,\d+)+(\.\d+)?\s*")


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


def cell_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


class TooLong(EvconError):
    """More rows than any table may have."""


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise TooLong("errors.too_many_points", limit=f"{MAX_LOAD_POINTS:,}")


def open_sheets(path: Path, wanted: str | None) -> Iterator[Sheet]:
    """The file's sheets that hold anything, or just the wanted one."""
    data = read_limited(path)
    if not is_workbook(data):
        yield _text_sheet(data)
        return
    for name, others, rows in workbook_rows(data, wanted, check_row_count):
        yield Sheet(lambda rows=rows: enumerate(rows, 1), len(rows), name=name, other_sheets=others)  # type: ignore[misc]


def _text_sheet(data: bytes) -> Sheet:
    text, encoding = decode(data, "cp1252")
    if "\0" in text[:10_000].rstrip("\0") or text.startswith("%PDF"):
        raise EvconError("import.not_a_spreadsheet")
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text[:200], re.IGNORECASE):
        raise EvconError("import.not_a_spreadsheet")
    # One byte a character, whatever the text holds, and no second copy for each pass.
    data = text.rstrip("\x1a\0").replace("\r\r\n", "\n").encode(errors="replace")
    del text
    line_count = max(data.count(b"\n"), data.count(b"\r")) + 1
    check_row_count(line_count // _LINES_PER_ROW)
    if line_count > MAX_ROWS:
        check_row_count(sum(1 for _ in islice(re.finditer(rb"[^\s,;][^\r\n]*", data), MAX_ROWS + 1)))

    def lines() -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
        for number, line in enumerate(iter(lambda: stream.readline(_MAX_LINE_CHARACTERS), ""), 1):
            if len(line) == _MAX_LINE_CHARACTERS:
                raise EvconError("import.line_too_long", limit=f"{_MAX_LINE_CHARACTERS:,}").at(row=number)
            yield line

    sample = list(islice((line for line in lines() if line.strip()), _SAMPLE_LINES))
    declared = re.match(r'"?sep=(.)', sample[0], re.IGNORECASE) if sample else None
    delimiter = declared[1] if declared else _delimiter(sample)

    def rows() -> Iterator[NumberedRow]:
        reader = csv.reader(lines(), delimiter=delimiter or "\x1f", skipinitialspace=True)
        line = 0
        try:
            for cells in reader:
                if reader.line_num - line > 10:
                    raise csv.Error
                yield line + 1, cells
                line = reader.line_num
        except csv.Error:
            raise EvconError("import.open_quote").at(row=line + 1) from None

    notes = [Message("import.note.encoding")] if encoding == "cp1252" else []
    return Sheet(rows, line_count, delimiter, notes=notes)


def _delimiter(sample: list[str]) -> str | None:
    """The one that cuts most lines into the same number of cells; None for a single column."""
    best, best_lines = None, 0.0
    for delimiter in _DELIMITERS:
        try:
            widths = [len(cells) for cells in csv.reader(sample, delimiter=delimiter, skipinitialspace=True)]
        except csv.Error:
            continue
        _width, lines = next(iter(Counter(width for width in widths if width > 1).most_common(1)), (1, 0))
        cut = sum(width > 1 for width in widths)
        # Commas also stand inside numbers and names, so they must do clearly better than the others.
        score = (lines + cut) * (0.6 if delimiter == "," else 1)
        if cut >= min(2, len(sample)) and score > best_lines and not (delimiter == "," and _one_column(sample)):
            best, best_lines = delimiter, score
    return best


def _one_column(sample: list[str]) -> bool:
    """Whether the commas are all inside numbers, under a header that has none."""
    worded = [line for line in sample if re.search(r"[^\W\d]", line)]
    with_commas = [line for line in sample if "," in line and line not in worded]
    return bool(worded and "," not in worded[-1] and with_commas and all(map(_COMMA_NUMBER.fullmatch, with_commas)))
