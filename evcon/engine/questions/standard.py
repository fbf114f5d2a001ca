"""Whether a system meets a standard: yes, no, or too close to tell."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from evcon.engine.model.assessment import SystemResult
from evcon.engine.questions.search import SAME_RISK
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Limits

_ERRORS = 2
_UNSEEN_DAYS, _UNSEEN_PPM = 7, 2000
"""A short year that no pass has met is taken to be no worse than a week without a tenth of the load."""


class Verdict(NamedTuple):
    limit: float
    value: float
    error: float
    is_met: bool | None


def _measured(result: SystemResult, name: str) -> tuple[float, float]:
    """With storage every day with a shortfall counts: a store can carry the peak and run empty after it."""
    run = result.simulation
    if name == "lole_days" and run and result.system.has_storage:
        return run.shortfall_days_per_year, run.shortfall_days_error
    key = {"lole_days": "lole_days_per_year", "lole_hours": "lole_hours_per_year", "eens_ppm": "eens_mwh_per_year"}[
        name
    ]
    scale = (result.system.ppm_of(1.0) or 0.0) if name == "eens_ppm" else 1.0
    return scale * getattr(result.indices, key), scale * getattr(result.standard_error, key, 0.0)


def _most_unseen(result: SystemResult, name: str) -> float:
    """The most that an index may be, though no draw has met it."""
    run = result.simulation
    assert run
    if run.indices.lole_hours_per_year:  # only the peaks were missed, and each of those is an hour
        return run.indices.lole_hours_per_year + _ERRORS * run.standard_error.lole_hours_per_year
    if run.method == "rare":  # its draws seek out shortfall, and all of them have failed to
        return 0.0 if run.stopped_by == "limit" else math.inf
    worst = {"lole_days": _UNSEEN_DAYS, "lole_hours": _UNSEEN_DAYS * HOURS_PER_DAY, "eens_ppm": _UNSEEN_PPM}
    return worst[name] * -math.expm1(-3 * result.system.years / run.years)


def _verdict(result: SystemResult, name: str, limit: float) -> Verdict:
    value, error = _measured(result, name)
    is_met = None
    if not value and math.isnan(error):
        is_met = True if _most_unseen(result, name) <= limit else None
    elif value + _ERRORS * error <= limit * SAME_RISK:
        is_met = True
    elif value - _ERRORS * error > limit:
        is_met = False
    return Verdict(limit, value, error, is_met)


def verdicts(result: SystemResult, standard: Limits) -> dict[str, Verdict]:
    return {name: _verdict(result, name, limit) for name, limit in standard.items()}


def meets_all(found: Iterable[Verdict]) -> bool | None:
    """None if it is too close to tell, or there is no standard."""
    answers = {verdict.is_met for verdict in found}
    if False in answers:
        return False
    return True if answers == {True} else None
