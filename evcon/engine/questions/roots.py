"""Where a rising function passes 0. It may rise in steps, or be flat."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Span(NamedTuple):
    """Where to look, and the size of a first step."""

    low_mw: float
    high_mw: float
    step_mw: float


class _Point(NamedTuple):
    mw: float
    value: float


def _between(low: _Point, high: _Point, first_width_mw: float, slack_mw: float) -> float:
    """By the ITP method of Oliveira and Takahashi (2020): as quick as the secant on a smooth curve, and at most a few
    steps slower than bisection on any.
    """
    middle_mw, width_mw = (low.mw + high.mw) / 2, high.mw - low.mw
    if not math.isfinite(high.value - low.value):
        return middle_mw
    offset_mw = low.mw - low.value * width_mw / (high.value - low.value) - middle_mw
    size_mw = min(abs(offset_mw) - 0.02 * width_mw**2 / first_width_mw, slack_mw - width_mw / 2)
    inside_mw = middle_mw + math.copysign(max(0.0, size_mw), offset_mw)
    return inside_mw if low.mw < inside_mw < high.mw else middle_mw


def last_within(
    value_at: Callable[[float], float],
    start_mw: float,
    span: Span,
    tolerance_mw: float,
    will_do: Callable[[float], bool] = lambda _: False,
) -> float:
    """The most MW at which the value is 0 or less, or an end of the span; or else the first tried that will do."""
    low = high = None
    mw, step_mw, first_width_mw, slack_mw = min(span.high_mw, max(span.low_mw, start_mw)), span.step_mw, 0.0, 0.0
    while not will_do(mw):
        if (point := _Point(mw, value_at(mw))).value <= 0:
            low = point
        else:
            high = point
        if low and high:
            if high.mw - low.mw <= max(tolerance_mw, 1e-15 * abs(high.mw)):
                return low.mw
            first_width_mw = first_width_mw or high.mw - low.mw
            slack_mw = slack_mw / 2 if slack_mw else 4 * first_width_mw
            mw = _between(low, high, first_width_mw, slack_mw)
        elif mw == (span.high_mw if low else span.low_mw):
            return mw
        else:
            mw, step_mw = min(span.high_mw, max(span.low_mw, mw + (step_mw if low else -step_mw))), 2 * step_mw
    return mw
