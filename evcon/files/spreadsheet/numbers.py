"""A column of numbers. Whether a comma or a point marks decimals is decided for the whole of it."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, Quantity
from evcon.files.spreadsheet.options import Remedy
from evcon.locale import Doubt, Message
from evcon.locale.text import vocabulary
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.numbers import Decimal, Reading, doubled_mark, marks_of, read_number, tidy
from evcon.model.units import SCALES

_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_ONLY_POINT = re.compile(r"\.(?!\d{3}(?!\d))\d|(?<![\d.,])(0|\d{4,})\.\d")
_ERROR_VALUE = re.compile(r"#[^\s]*[!?/]\w*!?|Err:\d+")
_OTHER_MARK: dict[Decimal, Decimal] = {"point": "comma", "comma": "point"}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and tidy(cell).lower() in ("", *vocabulary("blank"))


def is_error(cell: Cell) -> bool:
    """An error value, in a workbook or as text."""
    return isinstance(cell, Broken) or (isinstance(cell, str) and bool(_ERROR_VALUE.fullmatch(cell.strip())))


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(cell) or marks_of(cell))
    return type(cell) in (int, float, Quantity)


def is_sum_of(total: Floats, parts: Floats) -> bool:
    """To within rounding, in nearly every row."""
    known = np.isfinite(total + parts)
    close = np.abs(total - parts)[known] <= 5e-3 * np.abs(total[known]) + 1e-4 * np.abs(total[known]).max(initial=0)
    return bool(known.any() and total[known].any() and close.mean() >= 0.95)


def _evidence(cells: Iterable[Cell]) -> set[Decimal]:
    """The conventions that some cell can only be read under."""
    marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    return {marks[0] for text in marked if len(marks := marks_of(text)) == 1}


class Quantities(NamedTuple):
    """What a column is known to hold."""

    own_unit: str | None
    """The field's."""
    unit: str | None
    has_plain_header: bool


class Column(NamedTuple):
    values: Floats
    """NaN where blank or faulty."""
    units: list[str]
    """Each cell's, if any carries one, as 5 % does."""
    faults: dict[int, EvconError]
    """By place in the column."""


class NumberReader:
    def __init__(self, chosen: Decimal | None, delimiter: str | None, sample: Iterable[Cell]) -> None:
        self._chosen, self._delimiter = chosen, delimiter
        self._sample = sample
        self.notes: dict[Message, None] = {}
        self.other_reading: list[Remedy] = []
        """Offered if a mark was taken to part thousands, and the sizes turn out too large."""

    @cached_property
    def _file_marks(self) -> set[Decimal]:
        return _evidence(self._sample)

    def column(self, cells: Sequence[Cell], lines: Sequence[int], holds: Quantities) -> Column:
        texts = [cell for cell in cells if isinstance(cell, str)]
        if len(texts) == len(cells) and self._chosen != "comma" and all(map(_PLAIN.fullmatch, texts)):
            dotted = [text for text in texts if "." in text]
            values = np.array(texts, dtype=np.float64)
            if (not dotted or any(map(_ONLY_POINT.search, dotted))) and np.isfinite(values).all():
                return Column(values, [], {})
        mark = self._chosen or self._mark(cells, lines, holds)
        values, units, faults = np.full(len(cells), np.nan), [""] * len(cells), {}
        for row, cell in enumerate(cells):
            if not is_blank(cell):
                try:
                    values[row], units[row] = self._value(cell, mark, holds.own_unit)
                except EvconError as error:
                    faults[row] = error
        if mark == "comma" and any("," in text for text in texts):
            self.notes[Message("import.note.decimal_comma")] = None
        if not self._chosen and any(("." if mark == "comma" else ",") in text for text in texts):
            self.other_reading = [Remedy("decimal", _OTHER_MARK[mark])]
        return Column(values, units if any(units) else [], faults)

    def _value(self, cell: Cell, mark: Decimal, unit: str | None) -> Reading:
        if isinstance(cell, Broken):
            raise cell.refusal()
        scales, reading = SCALES.get(unit or "", {}), None
        if isinstance(cell, str):
            if not (reading := read_number(cell, mark)) and self._chosen and (reading := read_number(cell, mark, True)):
                self.notes[Message("import.note.doubled_mark")] = None
            elif not reading and marks_of(cell) and mark not in marks_of(cell):
                raise EvconError("import.mixed_decimals", value=cell)
        elif is_number(cell):
            reading = Reading(float(cell), cell.unit if isinstance(cell, Quantity) and cell.unit in scales else "")
        if not reading or not math.isfinite(reading.value) or reading.unit not in ("", *scales):
            raise EvconError("import.error_cell" if is_error(cell) else "errors.not_a_number", value=str(cell)[:40])
        return reading

    def _mark(self, cells: Sequence[Cell], lines: Sequence[int], holds: Quantities) -> Decimal:
        doubtful: list[int] = []
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                marks = marks_of(cell)
                if len(marks) == 1:
                    self._refuse_doubled(cells[row:], lines[row:])
                    return marks[0]
                doubtful += [row] * bool(marks)
        if not doubtful:
            return "point"
        first = cells[doubtful[0]]
        if holds.unit in ("GW", "%") or holds.own_unit == "pu":  # which rule out thousands
            return "comma" if "," in first else "point"
        if len(self._file_marks) == 1:
            return next(iter(self._file_marks))
        mark, sure = self._likely_mark([cells[row] for row in doubtful], cells, holds)
        if mark is None:
            remedies = [Remedy("decimal", one) for one in _OTHER_MARK]
            raise EvconError("import.ambiguous_number", value=first, remedies=remedies).at(row=lines[doubtful[0]])
        if not sure:
            same, other = Remedy("decimal", mark), Remedy("decimal", _OTHER_MARK[mark])
            self.notes[Doubt(f"import.warning.assumed_{mark}", value=first, same=same, other=other)] = None
        return mark

    @staticmethod
    def _refuse_doubled(cells: Sequence[Cell], lines: Sequence[int]) -> None:
        """1,040,000 beside 0,350 has one mark for two jobs."""
        for cell, line in zip(cells, lines, strict=True):
            if isinstance(cell, str) and max(cell.count(","), cell.count(".")) > 1 and (mark := doubled_mark(cell)):
                if mark in _evidence(cells):
                    raise EvconError("import.doubled_mark", value=cell, remedy=Remedy("decimal", mark)).at(row=line)
                return

    def _likely_mark(
        self, doubtful: list[str], cells: Sequence[Cell], holds: Quantities
    ) -> tuple[Decimal | None, bool]:
        """For numbers like 1.234, where the separator's custom and the sizes agree; and whether that settles it."""
        written = {mark for mark in ".," for text in doubtful if mark in text}
        customary: Decimal = "comma" if self._delimiter == ";" else "point"
        wholes = [float(whole[0]) for text in doubtful if (whole := re.search(r"\d+", text))]
        bare = [float(cell) for cell in cells if isinstance(cell, str) and cell.strip().isdecimal()]
        # 950 beside 1.050 speaks of thousands; 1050 beside it, or 512.345 alone, of decimals.
        like_thousands = bool(bare) and 100 <= max(bare) < 1000 and max(wholes) < 10
        like_decimals = max(wholes) >= 100 or (bool(bare) and not like_thousands)
        if written == {"," if customary == "point" else "."}:
            return customary if like_thousands else None, False
        if len(written) > 1 or like_thousands:
            return None, False
        is_plain_csv = self._delimiter == "," and not (bare and any(text.endswith("0") for text in doubtful))
        sure = (max(wholes) >= 100 and holds.unit in ("MW", "MWh")) or (is_plain_csv and holds.has_plain_header)
        likely = sure or like_decimals or (is_plain_csv and len(doubtful) < 24)
        return customary if likely else None, sure
