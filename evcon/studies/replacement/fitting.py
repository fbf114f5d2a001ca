"""Fitting a life distribution to service records."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.studies.replacement.life import LifeDistribution
from evcon.studies.replacement.model import Life, Record

FEW_RETIREMENTS = 10


def service_ages(records: Sequence[Record], observed_year: float | None) -> tuple[Floats, Floats]:
    """The ages at retirement, and those reached by the units still in service."""
    retired, serving = [], []
    for row, record in enumerate(records, 1):
        last_seen = record.installed if record.retired is None else record.retired
        if observed_year is not None and last_seen > observed_year:
            raise EvconError("replacement.error.after_observation", year=last_seen, observed=observed_year).at(
                table="records", row=row
            )
        if record.retired is not None:
            retired.append(record.retired - record.installed)
        elif observed_year is None:
            raise EvconError("replacement.error.needs_observed_year").at(table="life", column="observed_year")
        else:
            serving.append(observed_year - record.installed)
    return np.array(retired, dtype=np.float64), np.array(serving, dtype=np.float64)


def retirement_rates(retired: Floats, serving: Floats) -> tuple[Floats, Floats]:
    """Each age at which units retired, and their share of the units that reached it."""
    ages, counts = np.unique(retired, return_counts=True)
    everyone = np.sort(np.concatenate((retired, serving)))
    return ages, counts / (everyone.size - np.searchsorted(everyone, ages))


def life_of(life: Life, records: Sequence[Record]) -> LifeDistribution:
    if life.is_given:
        return LifeDistribution(**life.model_dump(exclude={"method", "observed_year"}))
    if not records:
        raise EvconError("replacement.error.needs_records").at(table="life")
    retired, serving = service_ages(records, life.observed_year)
    # With every retirement at one age and nothing older, the likelihood has no maximum.
    if not retired.size or retired.min() >= np.concatenate((retired, serving)).max():
        raise EvconError("replacement.error.cannot_fit", count=retired.size).at(table="records")
    if life.method == "least-squares":
        parameters = _least_squares(retired, serving)
    elif life.distribution == "normal":
        parameters = _normal(retired, serving)
    else:
        if not retired.all():
            row = next(row for row, record in enumerate(records, 1) if record.retired == record.installed)
            raise EvconError("replacement.error.zero_life").at(table="records", row=row)
        parameters = _weibull(retired, serving[serving > 0])
    return LifeDistribution(
        distribution=life.distribution, method=life.method or "likelihood", retirements=retired.size, **parameters
    )


def _closely(function: Callable[..., float], start: Any, args: tuple[Any, ...] = (), disp: int = 0) -> Any:
    """The optimiser that scipy's fits use, with its tolerances tightened from four digits."""
    from scipy.optimize import fmin

    return fmin(function, start, args, xtol=1e-9, ftol=1e-11, maxiter=5000, maxfun=10_000, disp=False)


_OPTIMISER: Any = _closely  # scipy's stubs do not describe this argument


def _normal(retired: Floats, serving: Floats) -> dict[str, float]:
    from scipy.stats import CensoredData, norm

    everyone = np.concatenate((retired, serving))
    data: Any = CensoredData(uncensored=retired, right=serving)
    mean_years, sd_years = norm.fit(
        data, loc=float(everyone.mean()), scale=float(np.ptp(everyone)), optimizer=_OPTIMISER
    )
    return {"mean_years": float(mean_years), "sd_years": float(sd_years)}


def _weibull(retired: Floats, serving: Floats) -> dict[str, float]:
    from scipy.stats import CensoredData, weibull_min

    data: Any = CensoredData(uncensored=retired, right=serving)
    exponential_years = float(retired.sum() + serving.sum()) / retired.size
    shape, _, scale_years = weibull_min.fit(data, 1.0, floc=0, scale=exponential_years, optimizer=_OPTIMISER)
    return {"shape": float(shape), "scale_years": float(scale_years)}


def _least_squares(retired: Floats, serving: Floats) -> dict[str, float]:
    """Li's method: a straight line of age on the normal quantile of the accumulated retirement rate."""
    from scipy.special import ndtri

    ages, rates = retirement_rates(retired, serving)
    accumulated = np.cumsum(rates)
    usable = accumulated < 1 - 1e-12
    if usable.sum() < 2:
        raise EvconError("replacement.error.cannot_fit", count=retired.size).at(table="records")
    sd_years, mean_years = np.polyfit(ndtri(accumulated[usable]), ages[usable], 1)
    return {"mean_years": float(mean_years), "sd_years": float(sd_years)}
