"""Numbers as people and spreadsheets spell them. Files, pasted blocks, typed cells and options all read them here."""

import math
import re
from typing import Literal, NamedTuple

from evcon.model.units import unit_named

Decimal = Literal["point", "comma"]

_LONGEST = 400
_NUMBER = re.compile(r"([+-]?)\s?([\d.,][\d.,' ]*?)([eE][+-]?\d+)?\s*(%|[^\W\d][\w/.]*)?")
_FORMS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(r"(\d+|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?|\.\d+"),
    "comma": re.compile(r"(\d+|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?|,\d+"),
}
_SIGNS: dict[Decimal, str] = {"point": ".", "comma": ","}
_ONE_MARK_FOR_BOTH = re.compile(r"[1-9]\d{0,2}([.,])(?:\d{3}\1)+\d+")
_TIDY = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": None, "$": None, "€": None}
)


class Reading(NamedTuple):
    value: float
    unit: str = ""


def tidy(text: str) -> str:
    text = text.translate(_TIDY).strip().removeprefix("'")
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _pieces(text: str) -> re.Match[str] | None:
    """The sign, the digits with their marks, the exponent and the unit."""
    found = _NUMBER.fullmatch(tidy(text)) if len(text) <= _LONGEST else None
    return found if found and (not found[4] or unit_named(found[4])) else None


def marks_of(text: str) -> list[Decimal]:
    """The decimal marks under which a text is a number."""
    found = _pieces(text)
    return [mark for mark, form in _FORMS.items() if form.fullmatch(found[2])] if found else []


def doubled_mark(text: str) -> Decimal | None:
    """The mark of a number like 1,040,000, if it parts both thousands and decimals."""
    found = _pieces(text)
    doubled = found and _ONE_MARK_FOR_BOTH.fullmatch(found[2])
    return None if not doubled else "point" if doubled[1] == "." else "comma"


def read_number(text: str, mark: Decimal, doubled: bool = False) -> Reading | None:
    """With `doubled`, the decimal mark may part thousands as well, and its last is the decimal one."""
    found = _pieces(text)
    if not found or not (_FORMS[mark].fullmatch(found[2]) or (doubled and doubled_mark(text) == mark)):
        return None
    whole, *decimals = found[2].rsplit(_SIGNS[mark], 1)
    value = float(found[1] + ".".join([re.sub(r"\D", "", whole), *decimals]) + (found[3] or ""))
    return Reading(value, unit_named(found[4] or "") or "") if math.isfinite(value) else None
