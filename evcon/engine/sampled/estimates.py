"""From independent draws to estimates with their standard errors: what the plain and the rare methods share."""

import math
import secrets
from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple, TypeVar

import numpy as np

from evcon.engine.exact.indices import make_indices
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import standard_error
from evcon.engine.model.years import each_year
from evcon.engine.sampled.cluster import ClusterLost
from evcon.engine.sampled.compiled import is_first_use
from evcon.engine.sampled.measures import ENERGY, EVENT_HOUR_EDGES, EVENTS, HOURS, PEAK_DAYS, SHORT_DAYS
from evcon.engine.sampled.moments import Moments
from evcon.locale import Message
from evcon.model.calendar import HOURS_PER_DAY, whole_years
from evcon.model.case import Sampling
from evcon.model.load import Floats
from evcon.model.progress import Monitor, Progress
from evcon.model.report import rough
from evcon.model.results import Convergence, Histogram, Indices, Simulation, Stop

T = TypeVar("T")

_CURVE_POINTS = 200


class Sampled(NamedTuple):
    """A simulation, with what only a system's report shows."""

    result: Simulation
    by_month: Floats
    """By month and measure, a year."""
    level_counts: Floats | None = None
    """By reservoir, week of the year, and class of level."""
    mean_levels: Floats | None = None
    """By reservoir and day of a pass, as shares."""
    areas: Moments | None = None
    ties: Moments | None = None


class Standing(NamedTuple):
    """After a batch."""

    done: int
    eens_mwh: float
    error_percent: float
    """Infinite while too few were short to tell."""
    is_spent: bool
    least: int = 0
    """It cannot be precise before so many are done."""


class Ending(NamedTuple):
    reason: Stop
    cluster_fault: str | None = None


def begin(seed: int | None, monitor: Monitor) -> int:
    """Returns the seed to use."""
    if is_first_use():
        monitor.report(Progress("compiling", 0, 1))
    return secrets.randbelow(10**9) if seed is None else seed


def gather(
    batches: Generator[T, None, None],
    add: Callable[[T], Standing],
    stage: str,
    total: int | None,
    precision_percent: float | None,
    monitor: Monitor,
) -> Ending:
    """Adds batches until there is a reason to stop."""
    try:
        with closing(batches):
            for batch in batches:
                done, eens_mwh, percent, is_spent, least = add(batch)
                detail, needed = None, least if done < least else 100 * done
                if math.isfinite(percent):
                    detail = Message("common.running_eens", eens=rough(eens_mwh, 4), error=rough(percent, 2))
                    needed = max(done, round(done * (percent / (precision_percent or 1)) ** 2))
                monitor.report(Progress(stage, done, total or needed, detail=detail))
                if done == total:
                    return Ending("years")
                if percent <= (precision_percent or -1):
                    return Ending("precision")
                if is_spent or monitor.cancelled:
                    return Ending("limit" if is_spent else "cancel")
    except ClusterLost as lost:
        return Ending("cluster", lost.fault)
    return Ending("cancel")


def estimates(hours_per_year: float, draws: Floats) -> tuple[Indices, Indices]:
    """From values by measure and draw."""
    count = draws.shape[1]
    covariance = np.cov(draws) / count if count > 1 else np.full((len(draws),) * 2, np.nan)
    return indices_with_errors(hours_per_year, draws.mean(axis=1), covariance)


def indices_with_errors(hours_per_year: float, means: Floats, covariance: Floats) -> tuple[Indices, Indices]:
    """Each mean's error is the plain one; the duration's is that of a ratio. Events that are not known are NaN."""
    mean, error = means.tolist(), np.sqrt(np.diagonal(covariance).clip(0)).tolist()
    frequency = None if math.isnan(mean[EVENTS]) else mean[EVENTS]
    indices = make_indices(
        mean[HOURS] / hours_per_year, hours_per_year, mean[PEAK_DAYS], frequency, mean[ENERGY] / hours_per_year
    )
    duration_error = None
    if indices.duration_days is not None:
        weights, both = np.array([1 / HOURS_PER_DAY, -indices.duration_days]), [HOURS, EVENTS]
        duration_error = float(np.sqrt((weights @ covariance[both][:, both] @ weights).clip(0))) / mean[EVENTS]
    return indices, Indices(
        lolp=error[HOURS] / hours_per_year,
        unavailability_days_per_year=error[HOURS] / HOURS_PER_DAY,
        lole_hours_per_year=error[HOURS],
        lole_days_per_year=error[PEAK_DAYS],
        frequency_per_year=None if frequency is None else error[EVENTS],
        duration_days=duration_error,
        eens_mwh_per_year=error[ENERGY],
    )


def convergence(energy_mwh: Floats, years_per_pass: int) -> Convergence:
    counts = np.unique(np.linspace(0, energy_mwh.size, _CURVE_POINTS + 1).astype(np.int64))
    counts = counts[counts > 1]
    offset = energy_mwh - energy_mwh.mean()
    total, squares = np.cumsum(offset)[counts - 1], np.cumsum(offset * offset)[counts - 1]
    error = np.sqrt(np.maximum(squares - total**2 / counts, 0.0) / (counts - 1) / counts)
    return Convergence(
        (counts * years_per_pass).tolist(), (energy_mwh.mean() + total / counts).tolist(), error.tolist()
    )


def simulation_of(
    system: PowerSystem,
    sampling: Sampling,
    seed: int,
    ending: Ending,
    draws: Floats,
    draws_of_year: Callable[[int], Floats],
    curve: Convergence,
) -> Simulation:
    """What either method answers, with no years or samples counted and empty histograms.

    `draws` are values a year, by measure and draw. `draws_of_year` is given each year's place in the load.
    """
    indices, errors = estimates(system.load.hours / (whole_years(system.load.hours) or 1), draws)
    return Simulation(
        indices=indices,
        standard_error=errors,
        shortfall_days_per_year=float(draws[SHORT_DAYS].mean()),
        shortfall_days_error=standard_error(draws[SHORT_DAYS]),
        years=0,
        seed=seed,
        stopped_by=ending.reason,
        cluster_fault=ending.cluster_fault,
        storage=system.stores,
        storage_order=sampling.storage_order,
        precision_percent=sampling.target_percent,
        case=system.case,
        yearly_shortfall_mwh=Histogram([0.0], []),
        event_hours=Histogram(list(EVENT_HOUR_EDGES), [0] * (len(EVENT_HOUR_EDGES) - 1)),
        convergence=curve,
        by_year=each_year(
            system.case.load, lambda place, hours: estimates(hours.stop - hours.start, draws_of_year(place))
        ),
    )
