"""The most MW at which a risk stays within a limit. Every question about capacity comes down to this search.

An exact risk is followed to the watt. A sampled one is followed on a few draws first; more are added as the search
closes in, so that most of the work is one variant at the answer and the limit beside it.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk, Variants
from evcon.engine.questions.roots import Span, last_within
from evcon.model.load import Floats

Index = Callable[[PowerSystem, Risk], Floats]

SAME_RISK = 1 + 1e-11
_WATT_MW = 1e-8
_NEAR = 0.15
"""The slope is taken between risks at most this much lower and higher, and trusted within them."""
_SURE_SLOPE, _LEAST_DOUBT, _STEPPED = 0.2, 0.08, 0.5
_MOST_GROWTH, _MOST_STAGES, _MOST_WIDENINGS = 8, 40, 12
_FEWEST_TO_SEARCH = 5


class Estimate(NamedTuple):
    """The error is 0 for what is exact, and NaN for what no draw has met."""

    value: float
    error: float


class Goal(NamedTuple):
    """The error wanted is a share of the distance from `origin_mw`; or, if that is short, of so many e-folds."""

    precision: float
    origin_mw: float = 0.0
    least_folds: float = 1.0

    def wanted_mw(self, mw: float, reach_mw: float) -> float:
        return self.precision * max(abs(mw - self.origin_mw), self.least_folds * reach_mw / _NEAR)


class Crossing(NamedTuple):
    mw: float
    error_mw: float
    draws: int
    probe_mw: float
    """The last load that was tried, at or near the answer…"""
    risk: Risk
    """…and the risk there."""
    missed_by: float = 0.0
    """How many times the error is that wanted."""
    fold_mw: float = math.nan
    """The MW that multiply the risk by e."""
    is_stepped: bool = False


class _Slope(NamedTuple):
    at_mw: float
    reach_mw: float
    fold_mw: float
    noise: float
    """Its relative error from the draws…"""
    bend: float
    """…and from any bend in the curve. At a step, this is 1."""

    @property
    def doubt(self) -> float:
        return min(1.0, max(math.hypot(self.noise, self.bend), _LEAST_DOUBT))


def estimate(variants: Variants, draws: Floats) -> Estimate:
    value, error = float(draws.mean()), variants.error_of(draws)
    if not (value or variants.is_exact):
        return Estimate(0.0, math.nan)
    return Estimate(value, error if error > 1e-12 * value else 0.0)


def enough_draws(variants: Variants, system: PowerSystem, fewest_short: int, most_count: int) -> int:
    """The count at which a system has been short so many times, if the limit allows."""
    count = variants.first_count
    while count < most_count and (short := variants.risk(system, count).short_count) < fewest_short:
        count = min(most_count, math.ceil(count * min(4, 1.3 * fewest_short / max(short, 1))))
    return count


class Curve:
    """The risk of `vary(mw)`, beside a limit: a number, or the risk of another system on the same draws."""

    def __init__(
        self, variants: Variants, index: Index, vary: Callable[[float], PowerSystem], limit: PowerSystem | float
    ) -> None:
        self.variants, self._index, self._limit, self.count = variants, index, limit, variants.first_count
        self.system_at = lru_cache(4)(vary)
        self._risk = lru_cache(4)(variants.risk)

    def risk_at(self, mw: float) -> Risk:
        return self._risk(self.system_at(mw), self.count)

    def at(self, mw: float) -> Floats:
        return self._index(self.system_at(mw), self.risk_at(mw))

    def _limit_draws(self) -> Floats | float:
        if isinstance(self._limit, PowerSystem):
            return self._index(self._limit, self._risk(self._limit, self.count))
        return self._limit

    def limit(self) -> float:
        return draws if isinstance(draws := self._limit_draws(), float) else float(draws.mean())

    def _folds_over(self, mw: float) -> float:
        """The logarithm of the risk over the limit, which is nearly straight."""
        risk, limit = float(self.at(mw).mean()), self.limit() * SAME_RISK
        if risk <= 0 or limit <= 0:
            return math.inf if risk > limit else -math.inf
        return math.log(risk / limit)

    def _noise(self, mw: float) -> float:
        """The error of `_folds_over`."""
        return self.variants.error_of(self.at(mw) - self._limit_draws()) / (self.limit() or math.nan)

    def _focus(self, mw: float) -> None:
        self.variants.focus([self.system_at(mw), *([self._limit] if isinstance(self._limit, PowerSystem) else [])])
        self._risk.cache_clear()

    def _slope(self, mw: float, span: Span, reach_mw: float) -> _Slope:
        """Over about that reach: further if the draws show no rise within it, and less far if it is steep."""
        middle, level = self.at(mw), self.limit() or math.nan
        for _ in range(4):
            ends_mw = max(span.low_mw, mw - reach_mw), min(span.high_mw, mw + reach_mw)
            low, high = map(self.at, ends_mw)
            rise = float((high - low).mean())
            if rise <= self.variants.error_of(high - low):
                reach_mw *= 3
            elif rise > 6 * _NEAR * level:
                reach_mw *= max(0.1, 2 * _NEAR * level / rise)
            else:
                break
        width_mw = ends_mw[1] - ends_mw[0]
        if min(low.mean(), middle.mean(), rise) <= 0:
            return _Slope(mw, width_mw / 2, width_mw, 1.0, 1.0)
        below, above = math.log(middle.mean() / low.mean()), math.log(high.mean() / middle.mean())
        noise, folds = self.variants.error_of(high / high.mean() - low / low.mean()), above + below
        return _Slope(mw, width_mw / 2, width_mw / folds, noise / folds, abs(above - below) / folds)

    def _is_near(self, mw: float, wanted_mw: float, slope: _Slope | None) -> bool:
        """So near that the slope can take it the rest of the way, at little cost in error."""
        folds = abs(self._folds_over(mw))
        if not slope:
            return folds < _NEAR
        if slope.doubt >= _STEPPED:
            return folds < self._noise(mw) / 2
        allowed_mw = max(self._noise(mw) * slope.fold_mw, wanted_mw) / (2 * slope.doubt)
        return folds * slope.fold_mw < min(slope.reach_mw, allowed_mw)

    def _probe(self, mw: float, span: Span, wanted_mw: float, slope: _Slope | None) -> float:
        """Near the answer; or at it, where that is the foot of a step."""
        tolerance_mw = span.step_mw / 20
        if slope:
            tolerance_mw, step_mw = min(tolerance_mw, wanted_mw / 2), slope.reach_mw
            if slope.doubt < _STEPPED and math.isfinite(folds := self._folds_over(mw)):
                step_mw = min(4 * step_mw, max(tolerance_mw, abs(folds) * slope.fold_mw))
            span = span._replace(step_mw=step_mw)
        return last_within(self._folds_over, mw, span, tolerance_mw, lambda mw: self._is_near(mw, wanted_mw, slope))

    def _crossing(self, mw: float, wanted_mw: float, slope: _Slope) -> Crossing:
        shift_mw, doubt_mw = 0.0, wanted_mw / 4
        if slope.doubt < _STEPPED and self._is_near(mw, wanted_mw, slope):
            shift_mw = -self._folds_over(mw) * slope.fold_mw
            doubt_mw = shift_mw * slope.doubt
        error_mw = math.hypot(self._noise(mw) * slope.fold_mw, doubt_mw)
        return Crossing(mw + shift_mw, error_mw, self.count, mw, self.risk_at(mw), error_mw / wanted_mw, slope.fold_mw)

    def _checked_error_mw(self, found: Crossing, span: Span) -> float:
        """Where the slope cannot be trusted: two errors to either side, the risk must be clearly off its limit."""
        error_mw = found.error_mw
        for _ in range(_MOST_WIDENINGS if math.isfinite(error_mw) else 0):
            low_mw, high_mw = max(span.low_mw, found.mw - 2 * error_mw), min(span.high_mw, found.mw + 2 * error_mw)
            is_within = low_mw == span.low_mw or self._folds_over(low_mw) <= -self._noise(low_mw)
            if is_within and (high_mw == span.high_mw or self._folds_over(high_mw) >= self._noise(high_mw)):
                break
            error_mw *= 2
        return error_mw

    def _next_count(self, found: Crossing) -> int:
        growth = 1.1 * found.missed_by**2 if found.missed_by > 1 else 1.0
        if found.risk.short_count < self.variants.fewest_short:
            growth = max(min(growth, 2.0), 1.2 * self.variants.fewest_short / max(found.risk.short_count, 1))
        return math.ceil(self.count * min(_MOST_GROWTH, max(growth, 1.1, self.variants.least_count / self.count)))

    def largest(self, start_mw: float, span: Span, goal: Goal, most_count: int | None = None) -> Crossing:
        """It ends at an end of the span if the risk does not cross the limit there."""
        variants, mw, slope, focus_mw = self.variants, start_mw, None, math.nan
        if variants.is_exact:
            mw = last_within(self._folds_over, mw, span, _WATT_MW)
            return Crossing(round(mw, 6) + 0.0, 0.0, 1, mw, self.risk_at(mw))
        most_count = max(variants.least_count, most_count or variants.most_count)
        if isinstance(self._limit, PowerSystem):
            self.count = enough_draws(variants, self._limit, _FEWEST_TO_SEARCH, most_count)
        reach_mw = span.step_mw
        for _ in range(_MOST_STAGES):
            if not focus_mw - 4 * reach_mw <= mw <= focus_mw:
                self._focus(focus_mw := min(span.high_mw, mw + 1.5 * reach_mw))
            mw = self._probe(mw, span, goal.wanted_mw(mw, reach_mw), slope)
            if not (slope and slope.noise <= _SURE_SLOPE and abs(mw - slope.at_mw) <= 2 * slope.reach_mw):
                slope = self._slope(mw, span, reach_mw)
                reach_mw = min(span.step_mw, _NEAR * slope.fold_mw)
                mw = self._probe(mw, span, goal.wanted_mw(mw, reach_mw), slope)
            found = self._crossing(mw, goal.wanted_mw(mw, reach_mw), slope)
            if mw in (span.low_mw, span.high_mw):
                found = found._replace(mw=mw, error_mw=0.0, missed_by=0.0)
            is_sure = self.count >= variants.least_count and found.risk.short_count >= variants.fewest_short
            if mw <= focus_mw and (self.count >= most_count or (is_sure and found.missed_by <= 1)):
                break
            before, self.count = self.count, min(most_count, self._next_count(found))
            if self.count > 2.5 * before:  # else the draws already made at this load are worth more than a better guess
                mw = min(span.high_mw, max(span.low_mw, found.mw))
        if slope and slope.doubt >= _STEPPED and found.error_mw:
            error_mw = self._checked_error_mw(found, span)
            found = found._replace(
                error_mw=error_mw, missed_by=found.missed_by * error_mw / found.error_mw, is_stepped=True
            )
        return found._replace(mw=round(found.mw, 6) + 0.0)
