"""CSV and its kin. The text is parsed anew on each pass, so only what is used is held."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice, takewhile

from evcon.files.spreadsheet.cells import NumberedRow
from evcon.files.spreadsheet.formats.spaced import spaced_columns
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_COLUMNS, MAX_LOAD_POINTS

_MAX_LINE_CHARACTERS = 1_000_000
_LINES_PER_ROW = 3
"""Room for blank lines, which are not counted as rows but still take time."""
_SAMPLE_LINES = 200
_DELIMITERS = ";\t,|"
_COMMA_NUMBER = re.compile(r"\s*[-+]?\d[\d.]*(,\d+)+(\.\d+)?\s*")


def check_column_count(count: int, row: int | None = None) -> None:
    if count > MAX_COLUMNS:
        raise EvconError("import.too_many_columns", limit=f"{MAX_COLUMNS:,}").at(row=row)


class Delimited:
    def __init__(self, text: str, check_rows: Callable[[int], None], delimiter: str | None = None) -> None:
        # One byte a character, whatever the text holds, and no second copy for each pass.
        self._data = data = text.rstrip("\x1a\0").replace("\r\r\n", "\n").encode(errors="replace")
        self.line_count = max(data.count(b"\n"), data.count(b"\r")) + 1
        check_rows(self.line_count // _LINES_PER_ROW)
        if self.line_count > MAX_LOAD_POINTS:
            check_rows(sum(1 for _ in re.finditer(rb"[^\s,;][^\r\n]*", data)))
        sample = list(islice((line for line in self._lines() if line.strip()), _SAMPLE_LINES))
        sample = [line for line in sample if not line.startswith("# ")] or sample
        declared = re.match(r'"?sep=([^"\r\n])', sample[0], re.IGNORECASE) if sample else None
        self.delimiter = delimiter or (declared[1] if declared else _delimiter(sample))
        self._spaced = None if delimiter or declared else spaced_columns(sample, self.delimiter)
        self.delimiter = " " if self._spaced else self.delimiter

    def _lines(self) -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(self._data), encoding="utf-8", newline="")
        for number, line in enumerate(iter(lambda: stream.readline(_MAX_LINE_CHARACTERS), ""), 1):
            if len(line) > MAX_COLUMNS:
                check_column_count(1 + max(map(line.count, _DELIMITERS)), number)
            if len(line) == _MAX_LINE_CHARACTERS:
                raise EvconError("import.line_too_long", limit=f"{_MAX_LINE_CHARACTERS:,}").at(row=number)
            yield line

    def rows(self) -> Iterator[NumberedRow]:
        if self._spaced:
            yield from enumerate(map(self._spaced.cells, self._lines()), 1)
            return
        reader = csv.reader(self._lines(), delimiter=self.delimiter or "\x1f", skipinitialspace=self.delimiter != " ")
        line = 0
        try:
            for cells in reader:
                if reader.line_num - line > 2 and self._holds_records(cells):
                    raise csv.Error
                yield line + 1, cells
                line = reader.line_num
        except csv.Error:
            raise EvconError("import.open_quote").at(row=line + 1) from None

    def _holds_records(self, cells: list[str]) -> bool:
        """Whether a stray quotation mark has drawn the rows under it into a cell. A heading may be of any height."""
        lines = [line for cell in cells for line in cell.splitlines()[1:] if line.strip()]
        like_rows = sum(
            line.count(self.delimiter or "") >= len(cells) - 1 and bool(re.search(r"\d", line)) for line in lines
        )
        return 2 * like_rows > len(lines) > 1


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
    titles = list(takewhile(lambda line: re.search(r"[^\W\d]", line), sample))
    with_commas = [line for line in sample if "," in line and not re.search(r"[^\W\d]", line)]
    return bool(titles and "," not in titles[-1] and with_commas and all(map(_COMMA_NUMBER.fullmatch, with_commas)))
