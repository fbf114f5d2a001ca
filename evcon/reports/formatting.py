"""Numbers as people read them. Both languages use the decimal point, as the 1989 listings did."""

import math
from typing import Any

from evcon.locale import words
from evcon.model.report import Figure, Style

UNDEFINED = "—"
ONE_DECIMAL_FROM = 1e4
SCIENTIFIC_FROM = 1e12


def format_value(value: Any, style: Style, decimals: int | None = None) -> str:
    """No value but zero is ever shown as zero, except sums of money and percentages."""
    if value is None:
        return UNDEFINED
    if style == "text" or not hasattr(value, "__float__"):
        return words(value)
    number = float(value) + 0.0
    size = abs(number)
    if not math.isfinite(number):
        return UNDEFINED
    if size >= SCIENTIFIC_FROM:
        return f"{number:.4e}"
    if style == "money":
        return f"{round(number):,}".replace(",", " ")
    if style == "percent":
        return f"{round(number, 2) + 0.0:.2f}"
    if style == "plain" and decimals is None:
        return f"{number:.10g}"
    if style in ("plain", "amount"):
        text = f"{number:.{3 if decimals is None else decimals}f}"
        return f"{number:.1e}" if number and not float(text) else text
    if not number:
        return "0"
    if style == "probability":
        return f"{number:.7f}" if size >= 1e-4 else f"{number:.4e}"
    if size < 1e-3:
        return f"{number:.4e}"
    return f"{number:.{1 if size >= ONE_DECIMAL_FROM else max(4, 3 - math.floor(math.log10(size)))}f}"


def with_error(value: float, error: float) -> str:
    """The error to two digits, and the value to the same place."""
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
