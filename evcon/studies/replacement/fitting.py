"""Fitting a life distribution to service records."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.studies.replacement.life import LifeDistribution
from evcon.studies.replacement.model import PARAMETERS, Life, Record

FEW_RETIREMENTS = 10
_Z_95 = 1.959963984540054
_NUDGE = 1e-4


class Ages(NamedTuple):
    retired: Floats
    serving: Floats
    """Reached by the units still in service."""
    entered: Floats
    """Of the units that were already in service when the records began."""

    def retirement_rates(self) -> tuple[Floats, Floats]:
        """Each age at which units retired, and their share of the units that were watched at that age."""
        ages, counts = np.unique(self.retired, return_counts=True)
        left = np.sort(np.concatenate((self.retired, self.serving)))
        not_yet_watched = self.entered.size - np.searchsorted(np.sort(self.entered), ages, "right")
        return ages, counts / (left.size - np.searchsorted(left, ages) - not_yet_watched)


def service_ages(records: Sequence[Record], life: Life) -> Ages:
    retired, serving, observed, since = [], [], life.observed_year, life.records_since or 0.0
    if observed is not None and since > observed:
        error = EvconError("replacement.error.after_observation", year=since, observed=observed)
        raise error.at(table="life", column="records_since")
    for row, record in enumerate(records, 1):
        last_seen = record.installed if record.retired is None else record.retired
        if observed is not None and last_seen > observed:
            error = EvconError("replacement.error.after_observation", year=last_seen, observed=observed)
            raise error.at(table="records", row=row)
        if record.retired is not None:
            if record.retired < since:
                error = EvconError("replacement.error.before_records", year=record.retired, since=since)
                raise error.at(table="records", row=row, column="retired")
            retired.append(record.retired - record.installed)
        elif observed is None:
            raise EvconError("replacement.error.needs_observed_year").at(table="life", column="observed_year")
        else:
            serving.append(observed - record.installed)
    entered = [since - record.installed for record in records if record.installed < since]
    return Ages._make(np.array(ages, dtype=np.float64) for ages in (retired, serving, entered))


def _cannot_fit(ages: Ages) -> EvconError:
    return EvconError("replacement.error.cannot_fit", count=ages.retired.size).at(table="records")


def life_of(life: Life, records: Sequence[Record]) -> LifeDistribution:
    if life.is_given:
        return LifeDistribution(**life.model_dump(exclude={"method", "observed_year", "records_since"}))
    if not records:
        raise EvconError("replacement.error.needs_records").at(table="life")
    ages = service_ages(records, life)
    # With every retirement at one age and nothing older, the likelihood has no maximum.
    if not ages.retired.size or ages.retired.min() >= np.concatenate((ages.retired, ages.serving)).max():
        raise _cannot_fit(ages)
    if life.distribution == "weibull" and not ages.retired.all():
        row = next(row for row, record in enumerate(records, 1) if record.retired == record.installed)
        raise EvconError("replacement.error.zero_life").at(table="records", row=row)
    fit = LifeDistribution(distribution=life.distribution, method="likelihood", retirements=ages.retired.size)
    if life.method != "least-squares":
        return _by_likelihood(fit, ages)
    beside = None
    with suppress(EvconError):
        beside = _by_likelihood(fit, ages)
    mean_years, sd_years = _least_squares(ages)
    return replace(fit, method=life.method, mean_years=mean_years, sd_years=sd_years, by_likelihood=beside)


def _by_likelihood(fit: LifeDistribution, ages: Ages) -> LifeDistribution:
    """The search, and the limits, are in the logarithms of the parameters."""
    from scipy.optimize import fmin
    from scipy.special import log_ndtr

    retired, serving, entered = ages
    everyone = np.concatenate((retired, serving))

    def normal(logs: Floats) -> float:
        mean, sd = np.exp(logs)
        survival = log_ndtr((mean - serving) / sd).sum() - log_ndtr((mean - entered) / sd).sum()
        return float((((retired - mean) / sd) ** 2).sum() / 2 + retired.size * logs[1] - survival)

    def weibull(logs: Floats) -> float:
        shape, scale = np.exp(logs)
        hazard = ((everyone / scale) ** shape).sum() - ((entered / scale) ** shape).sum()
        return float(hazard - (logs[0] - logs[1] + (shape - 1) * np.log(retired / scale)).sum())

    is_normal = fit.distribution == "normal"
    cost = normal if is_normal else weibull
    logs: Any = np.log([everyone.mean(), np.ptp(everyone)] if is_normal else [1.0, everyone.sum() / retired.size])
    with np.errstate(all="ignore"):
        for _ in range(2):  # a simplex can collapse early
            logs = fmin(cost, logs, xtol=1e-10, ftol=1e-11 * everyone.size, maxiter=5000, maxfun=10_000, disp=False)
        information = _curvature(cost, logs)
    if not (np.isfinite(information).all() and np.linalg.eigvalsh(information).min() > 1e-4):
        raise _cannot_fit(ages)
    spread = _Z_95 * np.sqrt(np.diagonal(np.linalg.inv(information)))
    names, (low, best, high) = PARAMETERS[fit.distribution], np.exp([logs - spread, logs, logs + spread]).tolist()
    parameters: dict[str, Any] = dict(zip(names, best, strict=True))
    return replace(fit, **parameters, confidence_limits=dict(zip(names, zip(low, high, strict=True), strict=True)))


def _curvature(cost: Callable[[Floats], float], at: Floats) -> Floats:
    steps = _NUDGE * np.eye(at.size)
    differences = [
        [
            cost(at + one + other) - cost(at + one - other) - cost(at - one + other) + cost(at - one - other)
            for other in steps
        ]
        for one in steps
    ]
    return np.asarray(np.array(differences) / (4 * _NUDGE**2))


def _least_squares(ages: Ages) -> tuple[float, float]:
    """Li's method: a straight line of age on the normal quantile of the accumulated retirement rate."""
    from scipy.special import ndtri

    at_years, rates = ages.retirement_rates()
    accumulated = np.cumsum(rates)
    usable = accumulated < 1 - 1e-12
    if usable.sum() < 2:
        raise _cannot_fit(ages)
    sd_years, mean_years = np.polyfit(ndtri(accumulated[usable]), at_years[usable], 1)
    return float(mean_years), float(sd_years)
