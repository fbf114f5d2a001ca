"""What the words in a file say, by the vocabulary in the catalogue."""

import re
from functools import cache, lru_cache

from evcon.locale import entry
from evcon.locale.text import fold, vocabulary
from evcon.model.units import SCALES, unit_named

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
    return isinstance(cell, str) and bool(_pattern(key).search(" ".join(tokens(cell))))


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
    text = re.sub(r"/\s*\w+|\w+\s*=\s*\w{4,}", "", text)  # also a legend's "kW = kilowatt"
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
