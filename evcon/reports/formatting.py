"""Numbers as people read them. Both languages use the decimal point, as the 1989 listings did."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcon.locale import Message, words
from evcon.model.report import Figure, Style, money

UNDEFINED = "—"
SCIENTIFIC_FROM = 1e12
_FIXED_FROM = {"probability": 1e-4, "mixed": 1e-6}
_MOST_PLAIN_DECIMALS = 6


def _decimals(size: float, style: Style) -> int:
    power = math.floor(math.log10(float(f"{size:.4e}"))) if size else 0
    if style == "amount":
        return max(0, min(3, 4 - power))
    if style == "probability":
        return 7
    return max(4, 3 - power) if power < 1 or (style == "classic" and power < 4) else max(0, 4 - power)


def format_value(value: Any, style: Style, notation: str | None = None) -> str:
    """No value but zero is ever shown as zero, except sums of money and percentages."""
    if value is None:
        return UNDEFINED
    if style == "time":
        return str(value).replace("T", " ")
    if style == "text" or not hasattr(value, "__float__"):
        return words(value)
    number = float(value) + 0.0
    size = abs(number)
    if not math.isfinite(number):
        return UNDEFINED
    if notation:
        return f"{number:{notation}}" if number or notation[-1] == "f" else "0"
    if size >= SCIENTIFIC_FROM:
        return f"{number:.4e}"
    if style == "money":
        return money(number)
    if style == "percent":
        return f"{round(number, 2) + 0.0:.2f}"
    if style == "plain" or not number:
        return f"{number:.10g}"
    return f"{number:.4e}" if size < _FIXED_FROM.get(style, 1e-3) else f"{number:.{_decimals(size, style)}f}"


def notation_of(values: NDArray[Any], style: Style) -> str | None:
    """The one format that suits all of a column's finite values; None where each may have its own digits."""
    sizes = np.abs(values[values != 0])
    if style in ("money", "percent") or not values.size:
        return None
    least, most = (float(sizes.min()), float(sizes.max())) if sizes.size else (1.0, 1.0)
    if most >= SCIENTIFIC_FROM or least < _FIXED_FROM.get(style, 0):
        return ".4e"
    if style == "plain":
        exact = (d for d in range(_MOST_PLAIN_DECIMALS) if np.array_equal(np.round(values, d), values))
        return ".4e" if least < 1e-6 else f".{next(exact, _MOST_PLAIN_DECIMALS)}f"
    if style == "mixed" or not sizes.size:
        return None
    # The largest value sets the decimals. The smallest may add two, and must keep a digit.
    usual, first_digit = max(0, _decimals(most, style) - (most >= 100)), -math.floor(math.log10(least))
    if first_digit > usual + 2 or most < 1e-3:
        return ".7f" if style == "probability" else ".3e"
    return f".{max(usual, min(first_digit + 1, usual + 2))}f"


def with_error(value: float, error: float) -> str:
    """The error to two digits, and the value to the same place."""
    if not value and math.isnan(error):
        return words(Message("reports.not_seen"))
    if not (math.isfinite(error) and error > 1e-12 * abs(value)):
        return f"{format_value(value, 'index')} ± {UNDEFINED if math.isnan(error) else 0}"
    place = 1 - math.floor(math.log10(float(f"{error:.1e}")))
    exponent = min(0, math.floor(math.log10(max(abs(value), error)))) if place > 7 else 0
    place += exponent
    text = " ± ".join(f"{round(number / 10**exponent, place):.{max(place, 0)}f}" for number in (value, error))
    return f"({text})e{exponent:03}" if exponent else text


def format_figure(figure: Figure) -> str:
    if figure.error is not None and isinstance(figure.value, int | float):
        return with_error(figure.value, figure.error)
    return "≤ " * figure.is_upper_bound + format_value(figure.value, figure.style)
