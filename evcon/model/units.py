"""The units that a value may be given in, and how they are spelled."""

import re
from functools import cache

from evcon.locale.text import fold, vocabulary
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR

BASE_MVA = 100.0
"""Of the reactances of a grid, where a phase shift makes their size matter."""

SCALES: dict[str, dict[str, float]] = {
    "mw": {"MW": 1, "kW": 1e-3, "GW": 1e3, "W": 1e-6, "MWh": 1, "kWh": 1e-3, "GWh": 1e3, "MVA": 1, "kVA": 1e-3},
    "mwh": {"MWh": 1, "kWh": 1e-3, "GWh": 1e3},
    "mvar": {"Mvar": 1, "kvar": 1e-3},
    "pu": {"pu": 1, "%": 0.01},
    "percent": {"%": 1},
    "hours": {"h": 1, "d": HOURS_PER_DAY, "min": 1 / 60, "wk": 7 * HOURS_PER_DAY, "yr": HOURS_PER_YEAR},
    "per_year": {"1/yr": 1, "1/d": DAYS_PER_YEAR, "1/h": HOURS_PER_YEAR},
    "km": {"km": 1, "m": 1e-3, "mi": 1.609344, "ft": 0.0003048},
}
"""By a field's unit, the units that a value may come in and what each is worth."""

_WORDED = {"h": "hour", "d": "day", "yr": "year", "wk": "week", "min": "minute", "%": "percent"}
_WORDED |= {unit: unit.lower() for unit in ("kW", "MW", "GW", "kWh", "MWh")}


@cache
def _spellings() -> dict[str, str]:
    spelled = {fold(unit): unit for units in SCALES.values() for unit in units}
    for unit, key in _WORDED.items():
        spelled |= {fold(word): unit for word in vocabulary(f"units.{key}")}
    return spelled | {"p.u.": "pu", "p.u": "pu", "miles": "mi"}


def unit_named(text: str) -> str | None:
    text = fold(text).strip(" []()")
    spellings = _spellings()
    if text in spellings:
        return spellings[text]
    per = re.fullmatch(rf".*(?:/|\b(?:{'|'.join(vocabulary('units.per'))})\b)\s*(\w+)\.?|(\w+)\^?-1", text)
    period = per and spellings.get(per[1] or per[2])
    return f"1/{period}" if period in ("h", "d", "yr") else None


def scaled(value: float, scale: float) -> float:
    """1.1 GW is 1100 MW, not a hair more."""
    return value if scale == 1 else float(f"{value * scale:.15g}")
