"""The capacity credit of any change to a system: its ELCC and its EFC."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from evcon.engine.assess import can_share_draws, variants_of
from evcon.engine.model.changes import with_extra_load
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk, Variants
from evcon.engine.questions.roots import Span
from evcon.engine.questions.search import SAME_RISK, Crossing, Curve, Estimate, Goal, enough_draws, estimate
from evcon.engine.questions.sizes import first_look, precise_count, reach_mw, sampling_doubts
from evcon.locale import Doubt
from evcon.model.case import Drawing, Metric
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor
from evcon.model.results import Credit

_STEP_SHARE = 0.1
"""A step in the LOLE decides a credit if it moves it by more than this share."""
_LEAST_FOLDS = 0.1
"""A credit near 0 cannot be had to a share of itself."""
_SMALL_FOLDS = 0.5
_WORTH_A_WORD_MW = 0.01


class _Side(NamedTuple):
    """The system before the change, or after it."""

    system: PowerSystem
    variants: Variants


class _Carried(NamedTuple):
    """The extra load at which one side has the other's risk; and that risk."""

    crossing: Crossing
    limit: Estimate
    risk: Risk


def _index(metric: Metric, system: PowerSystem, risk: Risk) -> Floats:
    return risk.hours if metric == "lole" else risk.mwh


def _rated_mw(system: PowerSystem) -> float:
    case = system.listed_case
    series_mw = sum(series.peak_mw for series in case.subtract)
    return case.generation.installed_mw + series_mw + sum(store.power_mw for store in system.stores)


@contextmanager
def _sides(
    before: PowerSystem, after: PowerSystem, drawing: Drawing, monitor: Monitor
) -> Iterator[tuple[_Side, _Side]]:
    if can_share_draws(before, after):
        with variants_of([before, after], drawing, monitor) as both:
            if not both.are_better_apart(before, after):
                yield _Side(before, both), _Side(after, both)
                return
    with variants_of([before], drawing, monitor) as old:
        apart = drawing.model_copy(update={"seed": drawing.seed if old.seed is None else old.seed})
        with variants_of([after], apart, monitor) as new:
            yield _Side(before, old), _Side(after, new)


class _Question(NamedTuple):
    metric: Metric
    area: int | None
    span: Span
    goal: Goal

    def curve(self, side: _Side, limit: PowerSystem | float) -> Curve:
        vary = partial(with_extra_load, side.system, area=self.area)
        return Curve(side.variants, partial(_index, self.metric), vary, limit)

    def carried(self, side: _Side, other: _Side, start_mw: float, most_count: int | None = None) -> _Carried:
        if side.variants is other.variants:
            crossing = self.curve(side, other.system).largest(start_mw, self.span, self.goal, most_count)
            risk = other.variants.risk(other.system, crossing.draws)
            return _Carried(crossing, estimate(other.variants, _index(self.metric, other.system, risk)), risk)
        goal = self.goal._replace(precision=self.goal.precision / math.sqrt(2))  # for each of two errors
        other.variants.focus([other.system])
        risk = other.variants.risk(other.system, precise_count(other.variants, other.system, goal.precision))
        limit = estimate(other.variants, _index(self.metric, other.system, risk))
        curve = self.curve(side, limit.value)
        crossing = curve.largest(start_mw, self.span, goal)
        if limit.error:  # it moves the answer as a change of the limit would
            moved = self.curve(side, limit.value + limit.error) if side.variants.is_exact else None
            if moved and limit.value:
                moved_mw = moved.largest(crossing.mw, self.span, self.goal).mw - crossing.mw
            else:
                moved_mw = crossing.fold_mw * limit.error / (limit.value or math.nan)
            crossing = crossing._replace(error_mw=math.hypot(crossing.error_mw, moved_mw))
        return _Carried(crossing, limit, risk)


def _paired(new: _Side, old: _Side, elcc: _Carried) -> Risk | None:
    """The risk after a small change, on the very draws of the risk before. Other draws would hide the difference."""
    is_small = -_SMALL_FOLDS / 2 < elcc.crossing.mw / elcc.crossing.fold_mw < _SMALL_FOLDS
    if new.variants is old.variants and (is_small or elcc.crossing.is_stepped):
        return new.variants.risk(new.system, elcc.crossing.draws)
    return None


def _elcc_by_eens(question: _Question, old: _Side, new: _Side, elcc_mw: float, added_mw: float) -> float | None:
    """If a step in an exact LOLE decides the ELCC."""
    before, after = question.curve(old, old.system), question.curve(new, 0.0)
    # The load can rise by the width of its present step with nothing added, and the ELCC ends at the foot of a step.
    is_free = before.at(_STEP_SHARE * added_mw)[0] <= before.limit() * SAME_RISK
    low, high = (after.at(elcc_mw + mw)[0] for mw in (-1e-5, 1e-5))
    if not (is_free or high > (1 + 2 * _STEP_SHARE) * low or elcc_mw > 1.001 * added_mw):
        return None
    smooth_mw = question._replace(metric="eens").carried(new, old, elcc_mw).crossing.mw
    return smooth_mw if abs(smooth_mw - elcc_mw) > _STEP_SHARE * abs(smooth_mw) else None


def credit(
    before: PowerSystem,
    after: PowerSystem,
    metric: Metric,
    drawing: Drawing,
    area: str | None = None,
    monitor: Monitor = SILENT,
) -> Credit:
    """The extra load and the firm capacity are in `area`, or else shared among the areas by their peaks."""
    added_mw = round(_rated_mw(after) - _rated_mw(before), 8)
    with _sides(before, after, drawing, monitor) as (old, new):
        hours, shortfall_mw = first_look(old.variants, before)
        if metric == "lole" and hours * SAME_RISK >= before.load.hours / before.years:
            raise EvconError("errors.credit_always_short")
        most_mw, goal = max(reach_mw(before), reach_mw(after)), Goal(drawing.precision, least_folds=_LEAST_FOLDS)
        span = Span(-most_mw, most_mw, shortfall_mw / 4)
        place = [None if area is None else one.area_names.index(area) for one in (before, after)]
        question = _Question(metric, place[1], span, goal)
        firm_question = _Question(metric, place[0], span, goal._replace(precision=2 * goal.precision))
        elcc = question.carried(new, old, min(max(added_mw, 0.0) / 2, 2 * shortfall_mw))
        paired = _paired(new, old, elcc)
        # Firm capacity is load taken away. It gets half the draws of the ELCC, if they are enough to go by.
        most_count = max(elcc.crossing.draws // 2, enough_draws(new.variants, after, 10, 4 * elcc.crossing.draws))
        firm = firm_question.carried(old, new, -elcc.crossing.mw, min(most_count, old.variants.most_count))
        is_exact = old.variants.is_exact and new.variants.is_exact
        by_eens_mw = None
        if is_exact and metric == "lole":
            by_eens_mw = _elcc_by_eens(question, old, new, elcc.crossing.mw, abs(added_mw) or abs(elcc.crossing.mw))
    elcc_mw, efc_mw = (mw if abs(mw) < most_mw - 1 else math.nan for mw in (elcc.crossing.mw, -firm.crossing.mw))
    if elcc.crossing.mw >= 0 > efc_mw:
        efc_mw = 0.0
    warnings = [
        *_case_doubts(before, after),
        *sampling_doubts(new.variants, elcc.crossing.risk, elcc.crossing.missed_by, drawing),
    ]
    if by_eens_mw is not None:
        warnings.append(Doubt("adequacy.warning.credit_step", mw=round(elcc_mw, 3), eens_mw=round(by_eens_mw, 3)))
    elif not is_exact and metric == "lole" and _are_far_apart(elcc.crossing, firm.crossing):
        warnings.append(Doubt("adequacy.warning.credit_steps"))
    if math.isnan(elcc_mw + efc_mw):
        warnings.append(Doubt("questions.warning.out_of_reach", area=area))
    if firm.risk.short_count < min(10, new.variants.fewest_short) and not new.variants.is_exact:
        warnings.append(Doubt("questions.warning.seldom_after", count=firm.risk.short_count))
    if elcc.risk.is_borrowed or firm.risk.is_borrowed:
        warnings.append(Doubt("adequacy.warning.credit_borrowed"))
    risk_after = firm.limit if paired is None else estimate(new.variants, _index(metric, after, paired))
    seed = new.variants.seed if old.variants.seed is None else old.variants.seed
    errors = {"elcc_mw": elcc.crossing.error_mw, "efc_mw": firm.crossing.error_mw}
    errors |= {"risk_before": elcc.limit.error, "risk_after": risk_after.error}
    if elcc_mw > _WORTH_A_WORD_MW and _is_unmoved(elcc.risk, paired or firm.risk):
        warnings.append(Doubt("questions.warning.no_effect"))
        errors["elcc_mw"] = errors["elcc_mw"] and max(errors["elcc_mw"], elcc_mw / 2)  # more draws could only lower it
    return Credit(
        elcc_mw=elcc_mw,
        efc_mw=efc_mw + 0.0,
        metric=metric,
        added_mw=added_mw,
        risk_before=elcc.limit.value,
        risk_after=risk_after.value,
        coarse_step_mw=new.variants.coarse_step_mw,
        eens_elcc_mw=by_eens_mw,
        warnings=warnings,
        standard_error=None if seed is None else errors,
        seed=seed,
        eens_ppm=before.ppm_of(float(elcc.risk.mwh.mean())),
    )


def _is_unmoved(before: Risk, after: Risk) -> bool:
    return math.isclose(before.mwh.mean(), after.mwh.mean(), rel_tol=1e-11)


def _case_doubts(before: PowerSystem, after: PowerSystem) -> list[Doubt]:
    """One of each kind."""
    return list({doubt.key: doubt for doubt in (*after.case.warnings, *before.case.warnings)}.values())


def _are_far_apart(elcc: Crossing, firm: Crossing) -> bool:
    gap_mw = abs(elcc.mw + firm.mw)
    return gap_mw > 0.5 * max(abs(elcc.mw), abs(firm.mw)) and not gap_mw < 3 * math.hypot(elcc.error_mw, firm.error_mw)
