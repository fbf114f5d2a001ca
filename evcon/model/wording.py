"""What the words in a file say, by the vocabulary in the catalogue."""

import re
from collections.abc import Collection, Sequence
from functools import cache, lru_cache

from evcon.locale import entry
from evcon.locale.text import fold, vocabulary
from evcon.model.units import SCALES, unit_named

BRACKETS = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)")
_PRICE_OR_LEGEND = re.compile(r"/\s*\w+|\w+\s*=\s*\w{4,}")
"""As in "$/MWh" and "kW = kilowatt"."""
_POWER = re.compile(r"[kmg]wh?\b")
_SYMBOL = re.compile(r"[^\w\x00-\x7f–—·]")
_YEAR_OR_MARK = re.compile(r"(19|20)\d\d|[a-wλμ1-9%#]")
_QUALIFIERS = ("unqualified", "whole", "qualifiers", "capacity.each", "keywords.load_mw", "keywords.capacity_mw")
_UNIONS = {
    "technology.any": [f"technology.{name}" for name in entry("vocabulary.technology") if name != "header"],
    "status.any": ["status.in", "status.out", "status.gone"],
}


@lru_cache(maxsize=20_000)
def tokens(text: str) -> tuple[str, ...]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text.replace("%", " % "))
    return tuple(re.findall(r"[^\W_]+|[%#]", fold(text)))


@cache
def _pattern(key: str) -> re.Pattern[str]:
    """A * stands for the rest of a word. Any word may carry a number, as in PV2."""
    listed = [word for one in _UNIONS.get(key, [key]) for word in vocabulary(one)]
    words = (re.escape(fold(word)).replace(r"\*", r"\w*") for word in sorted(listed, key=len, reverse=True))
    return re.compile(rf"\b(?:{'|'.join(words)})\d*\b")


def mentions(cell: object, key: str) -> bool:
    is_text = isinstance(cell, str) and not ("." in cell and cell.replace(".", "").isdigit())  # the commonest cell
    return is_text and bool(_pattern(key).search(" ".join(tokens(str(cell)))))


def opens_with(cell: object, key: str) -> bool:
    return isinstance(cell, str) and bool(_pattern(key).match(" ".join(tokens(cell))))


def is_just(cell: object, key: str) -> bool:
    """Whether a cell holds such words and no others, but for fillers, units and `general` ones like "installed"."""
    if not mentions(cell, key):
        return False
    rest = _pattern("general").sub("", _pattern(key).sub("", " ".join(tokens(str(cell))))).split()
    return all(word in vocabulary("fillers") or unit_named(word) in SCALES["mw"] for word in rest)


def power_units_in(text: str, in_prose: bool = False) -> list[str]:
    """Those that a text gives its values in: not "thousands of kW" or "$/MWh", nor in prose "above 500 kW"."""
    text = _PRICE_OR_LEGEND.sub("", text)
    words = [word for word in tokens(text) if word not in vocabulary("fillers")]
    return [
        unit
        for before, word in zip(["", *words], words, strict=False)
        if (unit := unit_named(word) or "") in SCALES["mw"] and unit != "W"
        if not mentions(before, "multipliers")
        and not (in_prose and before[-1:].isdigit() and _is_amount(text, before, word))
    ]


def _is_amount(text: str, number: str, unit: str) -> bool:
    """Whether the number counts that unit; in "2024 (kW)" it does not."""
    return bool(re.search(rf"(?<!\d)(?!(19|20)\d\d\b){number}\s*{unit}", fold(text)))


def is_all_of(text: str, *keys: str, besides: Collection[str] = ()) -> bool:
    """Whether nothing is left of a text without those words, fillers, units, years and marks of footnotes."""
    rest = " ".join(tokens(text))
    for key in (*keys, "general"):
        rest = _pattern(key).sub("", rest)
    return all(
        word in besides or word in vocabulary("fillers") or unit_named(word) or _YEAR_OR_MARK.fullmatch(word)
        for word in rest.split()
    )


def strange_unit(text: str, names: Sequence[str] = (), in_prose: bool = False) -> str:
    """The part of a heading or a title that bears on its unit and is not understood, as "万kW" or "x 1000".

    `names` are those of the column's field.
    """
    text = re.sub(
        rf"(?i)\b({'|'.join(vocabulary('thousand'))})\W+((of|de)\s+)?kw",
        "MW",
        _PRICE_OR_LEGEND.sub("", text) if in_prose else text,
    )
    remarks: list[str] = [one or other for one, other in BRACKETS.findall(text)]
    outside, own_words = BRACKETS.sub(" ", text), {word for name in names for word in tokens(name)}
    has_unit = any(map(unit_named, remarks)) or bool(power_units_in(text))
    for remark in remarks:
        is_about_unit = not (has_unit or in_prose) or _POWER.search(fold(remark)) or mentions(remark, "multipliers")
        is_plain = is_all_of(remark, *_QUALIFIERS, besides=own_words) and not _SYMBOL.search(remark)
        if is_about_unit and not unit_named(remark) and not is_plain:
            return remark
    words = tokens(outside)
    for place, word in enumerate(words):
        before = words[place - 1] if place > (not in_prose) else ""  # a heading's first word names its quantity
        is_power = word in ("kw", "mw", "gw", "kwh", "mwh", "gwh")
        is_glued = (
            not is_power and _POWER.search(word) and not re.fullmatch("[a-z]+mwh?", word) and not unit_named(word)
        )
        is_factor = re.fullmatch("x?10+|x", before) and not in_prose
        # Kilowatts are what other languages count in tens, thousands and lakhs.
        is_counted = (
            word.startswith("k") and before.isalpha() and not is_all_of(before, *_QUALIFIERS, besides=own_words)
        )
        is_scaled = mentions(word, "multipliers") and not (in_prose and word.isdigit())
        if is_glued or is_scaled or (is_power and (is_factor or is_counted)):
            return " ".join(outside.split())[:60]
    return ""
