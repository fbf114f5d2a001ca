"""Numbers as spreadsheets spell them. Whether a comma or a point marks decimals is decided for a whole column."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, Quantity
from evcon.locale.text import vocabulary
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.numbers import Decimal, Reading, marks_of, read_number, tidy
from evcon.model.units import SCALES

_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_ONLY_POINT = re.compile(r"\.(?!\d{3}(?!\d))\d|(?<![\d.,])(0|\d{4,})\.\d")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (not (text := tidy(cell)) or text.lower() in vocabulary("blank"))


def is_number(cell: Cell) -> bool:
    return bool(marks_of(cell)) if isinstance(cell, str) else type(cell) in (int, float, Quantity)


def evidence(cells: Iterable[Cell]) -> set[Decimal]:
    """The conventions that some cell can only be read under."""
    return {marks[0] for cell in cells if isinstance(cell, str) and len(marks := marks_of(cell)) == 1}


class NumberReader:
    def __init__(self, chosen: Decimal | None, delimiter: str | None, sample: Iterable[Cell]) -> None:
        self._chosen, self._delimiter = chosen, delimiter
        self._file_marks = evidence(sample)
        self.used_comma = False
        self.assumed: tuple[str, Decimal] | None = None
        """A number that could be read either way, and the mark that was taken as decimal."""

    def column(
        self, cells: Sequence[Cell], lines: Sequence[int], unit: str | None, small: bool
    ) -> tuple[Floats, list[str | None]]:
        """The values, NaN where blank; and if any cell carries a unit, as 5 % does, each cell's.

        `small` says that the column's unit, such as GW, rules out thousands.
        """
        texts = [cell for cell in cells if isinstance(cell, str)]
        if len(texts) == len(cells) and self._chosen != "comma" and all(map(_PLAIN.fullmatch, texts)):
            dotted = [text for text in texts if "." in text]
            values = np.array(texts, dtype=np.float64)
            if (not dotted or any(map(_ONLY_POINT.search, dotted))) and np.isfinite(values).all():
                return values, []
        mark = self._chosen or self._mark(cells, lines, small)
        values, units = np.full(len(cells), np.nan), []
        for row, cell in enumerate(cells):
            cell_unit = None
            if not is_blank(cell):
                try:
                    values[row], cell_unit = self._value(cell, mark, unit)
                except EvconError as error:
                    raise error.at(row=lines[row]) from None
            units.append(cell_unit)
        return values, units if any(units) else []

    def _value(self, cell: Cell, mark: Decimal, unit: str | None) -> Reading:
        if isinstance(cell, Broken):
            raise cell.refusal()
        shown_in = cell.unit if isinstance(cell, Quantity) and cell.unit in SCALES.get(unit or "", ()) else ""
        reading = Reading(float(cell), shown_in) if type(cell) in (int, float, Quantity) else None
        if isinstance(cell, str):
            reading = read_number(cell, mark)
            if not reading and marks_of(cell) and mark not in marks_of(cell):
                raise EvconError("import.mixed_decimals", value=cell)
            self.used_comma |= mark == "comma" and "," in cell
        if not reading or not math.isfinite(reading.value) or reading.unit not in ("", *SCALES.get(unit or "", ())):
            raise EvconError("errors.not_a_number", value=str(cell)[:40])
        return reading

    def _mark(self, cells: Sequence[Cell], lines: Sequence[int], small: bool) -> Decimal:
        doubtful: list[int] = []
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                marks = marks_of(cell)
                if len(marks) == 1:
                    return marks[0]
                doubtful += [row] * bool(marks)
        if not doubtful:
            return "point"
        first = cells[doubtful[0]]
        if small:
            return "comma" if "," in first else "point"
        if len(self._file_marks) == 1:
            return next(iter(self._file_marks))
        mark = self._likely_mark([cells[row] for row in doubtful], cells)
        if mark is None:
            raise EvconError("import.ambiguous_number", value=first).at(row=lines[doubtful[0]])
        self.assumed = first, mark
        return mark

    def _likely_mark(self, doubtful: list[str], cells: Sequence[Cell]) -> Decimal | None:
        """For a column of numbers like 1.234, when the separator's custom and the sizes both point one way."""
        written = {mark for mark in ".," for text in doubtful if mark in text}
        customary: Decimal = "comma" if self._delimiter == ";" else "point"
        wholes = [float(whole[0]) for text in doubtful if (whole := re.search(r"\d+", text))]
        bare = [float(cell) for cell in cells if isinstance(cell, str) and cell.strip().isdecimal()]
        # 950 beside 1.050 speaks of thousands; 1050 beside it, or 512.345 alone, of decimals.
        like_thousands = bool(bare) and 100 <= max(bare) < 1000 and max(wholes) < 10
        like_decimals = max(wholes) >= 100 or (bool(bare) and not like_thousands)
        if written == {"," if customary == "point" else "."}:
            return customary if like_thousands else None
        few_in_plain_csv = self._delimiter == "," and not bare and len(doubtful) < 24
        return customary if len(written) == 1 and (like_decimals or few_in_plain_csv) else None
