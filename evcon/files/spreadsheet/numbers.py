"""Numbers as spreadsheets spell them. Whether a comma or a point marks decimals is decided for a whole column."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from evcon.files.spreadsheet.headers import SCALES, unit_named, vocabulary
from evcon.files.spreadsheet.options import Decimal
from evcon.files.spreadsheet.sheet import Cell
from evcon.model.errors import EvconError
from evcon.model.load import Floats

_NUMBER = re.compile(r"([+-]?)\s?([\d.,][\d.,' ]*?)([eE][+-]?\d+)?\s*(%|[^\W\d][\w/.]*)?")
_FORMS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(r"(\d+|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?|\.\d+"),
    "comma": re.compile(r"(\d+|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?|,\d+"),
}
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_TIDY = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": None, "$": None, "€": None}
)
_ONLY_POINT = re.compile(r"\.(?!\d{3}(?!\d))\d|(?<![\d.,])(0|\d{4,})\.\d")


def _tidy(text: str) -> str:
    text = text.translate(_TIDY).strip().removeprefix("'")
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (not (text := _tidy(cell)) or text.lower() in vocabulary("blank"))


def _readings(text: str) -> list[Decimal]:
    """The conventions under which a text is a number."""
    found = _NUMBER.fullmatch(_tidy(text))
    if not found or (found[4] and not unit_named(found[4])):
        return []
    return [mark for mark, form in _FORMS.items() if form.fullmatch(found[2])]


def is_number(cell: Cell) -> bool:
    return bool(_readings(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def evidence(cells: Iterable[Cell]) -> set[Decimal]:
    """The conventions that some cell can only be read under."""
    return {marks[0] for cell in cells if isinstance(cell, str) and len(marks := _readings(cell)) == 1}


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

    def _value(self, cell: Cell, mark: Decimal, unit: str | None) -> tuple[float, str | None]:
        value, cell_unit = float(cell) if type(cell) in (int, float) else math.nan, None
        found = _NUMBER.fullmatch(_tidy(cell)) if isinstance(cell, str) else None
        if found and _FORMS[mark].fullmatch(found[2]):
            cell_unit = found[4] and unit_named(found[4])
            if not found[4] or cell_unit in SCALES.get(unit or "", ()):
                digits = re.sub(r"[^\d.]" if mark == "point" else r"[^\d,]", "", found[2])
                self.used_comma |= "," in digits
                value = float(found[1] + digits.replace(",", ".") + (found[3] or ""))
        elif found and _readings(cell):
            raise EvconError("import.mixed_decimals", value=cell)
        if not math.isfinite(value):
            raise EvconError("errors.not_a_number", value=str(cell)[:40])
        return value, cell_unit or None

    def _mark(self, cells: Sequence[Cell], lines: Sequence[int], small: bool) -> Decimal:
        doubtful: list[int] = []
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                marks = _readings(cell)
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
