"""The classes of generating plant, the words that name them, and their typical outage data."""

from functools import lru_cache
from typing import NamedTuple

from evcon.locale import translations
from evcon.locale.text import fold
from evcon.model.wording import mentions


class Typical(NamedTuple):
    forced_outage_rate: float
    mttr_hours: float
    source: str


_REEDS, _GADS = "NREL ReEDS", "NERC GADS 2016–2020"
TYPICAL = {
    "steam": Typical(0.08, 55, _REEDS),
    "combined-cycle": Typical(0.05, 48, _REEDS),
    "gas-turbine": Typical(0.05, 48, _REEDS),
    "nuclear": Typical(0.03, 298, _REEDS),
    "biomass": Typical(0.09, 38, _REEDS),
    "geothermal": Typical(0.129, 24, _REEDS),
    "pumped": Typical(0.04, 24, _REEDS),
    "battery": Typical(0.02, 24, _REEDS),
    "hydro": Typical(0.043, 119, _GADS),
    "engine": Typical(0.079, 35, _GADS),
}
UNCLASSED = Typical(0.05, 50, "")
"""Round figures, for plant of no known class."""
VARIABLE = ("wind", "solar")
OTHER = "other"
"""Firm plant of none of the classes, or of which no more is said than "thermal"."""
CLASSES = (*TYPICAL, *VARIABLE, OTHER)

# The first that a text mentions decides: "Solar thermal" is solar, "Hydro storage" hydro, and "Gas engine" an engine.
_KINDS = (
    *VARIABLE,
    "pumped",
    "nuclear",
    "geothermal",
    "biomass",
    "hydro",
    "combined-cycle",
    "engine",
    "gas-turbine",
    "steam",
)
_LESSER_WORDS = {
    "coal_or_oil": "steam",
    "diesel": "engine",
    "gas": "gas-turbine",
    "battery": "battery",
    "thermal": OTHER,
}
_WORDS = (*_KINDS, *_LESSER_WORDS)


@lru_cache(maxsize=4096)
def precedence(technology: str) -> int:
    """Of two texts about one unit, that with the lower figure says more."""
    found = (place for place, words in enumerate(_WORDS) if mentions(technology, f"technology.{words}"))
    return len(_WORDS) if mentions(technology, "negation") else next(found, len(_WORDS))  # as "Non-hydro renewables"


def class_of(technology: str) -> str | None:
    """None if the words are not understood."""
    if fold(technology) in CLASSES:
        return fold(technology)
    words = _WORDS[place] if (place := precedence(technology)) < len(_WORDS) else ""
    return _LESSER_WORDS.get(words, words) or None


def is_of(technology: str, named: str) -> bool:
    """Whether a unit's technology is the one named: in the same words, or by its class."""
    name = class_of(technology)
    labels = [name, *translations(f"fleet.class.{name}")] if name else []
    # Without the last vowel, "eólico" is "eólica" too.
    return fold(technology) == fold(named) or fold(named).rstrip("ao") in [fold(one).rstrip("ao") for one in labels]
