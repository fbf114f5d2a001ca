"""From batches of simulated years to estimates with their standard errors."""

import math
import secrets
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import numpy as np

from evcon.engine.grid import round_step
from evcon.engine.indices import make_indices
from evcon.engine.sequential.batch import ENERGY, EVENT_HOUR_EDGES, EVENTS, HOURS, PEAK_DAYS, SHORT_DAYS, Tally
from evcon.engine.sequential.bounds import upper_bounds
from evcon.engine.sequential.cluster import ClusterLost
from evcon.engine.sequential.system import system_of
from evcon.engine.sequential.workers import tallies
from evcon.engine.years import years_of
from evcon.locale import Message
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Case, Sampling
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor, Progress
from evcon.model.results import FEW_SHORT_YEARS, Convergence, Histogram, Indices, Simulation, Stop, YearIndices

_CURVE_POINTS = 200
_HISTOGRAM_BINS = 20


class _RunningEnergy:
    """The EENS so far, for progress and the stopping rule."""

    def __init__(self) -> None:
        self.passes = self.short_passes = 0
        self.total = self.squares = 0.0

    def add(self, tally: Tally) -> None:
        energy_mwh = tally.yearly[ENERGY].mean(axis=1)
        self.passes += energy_mwh.size
        self.short_passes += int(np.count_nonzero(energy_mwh))
        self.total += math.fsum(energy_mwh)
        self.squares += math.fsum(energy_mwh * energy_mwh)

    @property
    def error_percent(self) -> float:
        if self.short_passes < FEW_SHORT_YEARS:
            return math.inf
        variance = max(0.0, self.squares - self.total**2 / self.passes) / (self.passes - 1)
        return 100 * math.sqrt(variance * self.passes) / self.total

    def describe(self) -> Message | None:
        if math.isinf(self.error_percent):
            return None
        eens, error = float(f"{self.total / self.passes:.4g}"), float(f"{self.error_percent:.2g}")
        return Message("common.running_eens", eens=eens, error=error)


def simulate(case: Case, sampling: Sampling, monitor: Monitor = SILENT) -> Simulation:
    system = system_of(case, sampling.storage)
    seed = secrets.randbelow(10**9) if sampling.seed is None else sampling.seed
    pass_count = math.ceil(sampling.years / system.years)
    yearly, event_counts = [], np.zeros(len(EVENT_HOUR_EDGES) - 1, dtype=np.int64)
    calendar, running = [], _RunningEnergy()
    stopped_by: Stop = "cancel"
    cluster_fault = None
    try:
        with closing(tallies(system, seed, pass_count, sampling, monitor)) as batches:
            for tally in batches:
                yearly.append(tally.yearly)
                calendar.append(tally.calendar)
                event_counts += tally.event_counts
                running.add(tally)
                done_years, all_years = running.passes * system.years, pass_count * system.years
                monitor.report(Progress("simulation", done_years, all_years, detail=running.describe()))
                if running.passes == pass_count:
                    stopped_by = "years"
                elif running.error_percent <= (sampling.precision_percent or -1):
                    stopped_by = "precision"
                if stopped_by != "cancel" or monitor.cancelled:
                    break
    except ClusterLost as lost:
        stopped_by, cluster_fault = "cluster", lost.fault
    by_year = np.concatenate(yearly, axis=1)
    yearly.clear()
    by_pass = by_year[:, :, 0] if system.years == 1 else by_year.mean(axis=2)
    indices, errors = _estimates(system.hours / system.years, by_pass)
    result = Simulation(
        indices=indices,
        standard_error=errors,
        shortfall_days_per_year=float(by_pass[SHORT_DAYS].mean()),
        shortfall_days_error=_standard_error(by_pass[SHORT_DAYS]),
        years=running.passes * system.years,
        seed=seed,
        stopped_by=stopped_by,
        cluster_fault=cluster_fault,
        storage=sampling.storage,
        case=case,
        yearly_shortfall_mwh=_histogram(by_year[ENERGY].ravel()),
        event_hours=Histogram(list(EVENT_HOUR_EDGES), event_counts.tolist()),
        convergence=_convergence(by_pass[ENERGY], system.years),
        by_year=_by_year(case, np.concatenate(calendar, axis=1)),
    )
    return replace(result, upper_bound=upper_bounds(result))


def _by_year(case: Case, calendar: Floats) -> list[YearIndices] | None:
    if not (years := years_of(case.load)):
        return None
    found = []
    for place, (start, stop) in enumerate(pairwise(years.edges)):
        indices, errors = _estimates(stop - start, calendar[:, :, place])
        found.append(YearIndices(year=years.labels[place], hours=stop - start, standard_error=errors, **vars(indices)))
    return found


def _standard_error(samples: Floats) -> float:
    return float(samples.std(ddof=1)) / math.sqrt(samples.size) if samples.size > 1 else math.nan


def _estimates(hours_per_year: float, by_pass: Floats) -> tuple[Indices, Indices]:
    """Passes are independent, so each mean's error is the plain one; the duration's is that of a ratio."""
    mean = by_pass.mean(axis=1).tolist()
    error = [_standard_error(samples) for samples in by_pass]
    indices = make_indices(
        mean[HOURS] / hours_per_year, hours_per_year, mean[PEAK_DAYS], mean[EVENTS], mean[ENERGY] / hours_per_year
    )
    duration_error = None
    if indices.duration_days is not None:
        residuals = by_pass[HOURS] / HOURS_PER_DAY - indices.duration_days * by_pass[EVENTS]
        duration_error = _standard_error(residuals) / mean[EVENTS]
    return indices, Indices(
        lolp=error[HOURS] / hours_per_year,
        unavailability_days_per_year=error[HOURS] / HOURS_PER_DAY,
        lole_hours_per_year=error[HOURS],
        lole_days_per_year=error[PEAK_DAYS],
        frequency_per_year=error[EVENTS],
        duration_days=duration_error,
        eens_mwh_per_year=error[ENERGY],
    )


def _histogram(energy_mwh: Floats) -> Histogram:
    """Of the years that were short, in classes of 1, 2, 5, 10…: shortfalls span orders of magnitude."""
    short_mwh = energy_mwh[energy_mwh > 0]
    if not short_mwh.size:
        return Histogram([0.0], [])
    edges = [0.0, round_step(max(float(short_mwh.min()), float(short_mwh.max()) / 10 ** (_HISTOGRAM_BINS / 5)))]
    while edges[-1] < short_mwh.max():
        edges.append(round_step(edges[-1] * 1.5))
    return Histogram(edges, np.bincount(np.searchsorted(edges, short_mwh) - 1, minlength=len(edges) - 1).tolist())


def _convergence(energy_mwh: Floats, years_per_pass: int) -> Convergence:
    counts = np.unique(np.linspace(0, energy_mwh.size, _CURVE_POINTS + 1).astype(np.int64))
    counts = counts[counts > 1]
    offset = energy_mwh - energy_mwh.mean()
    total, squares = np.cumsum(offset)[counts - 1], np.cumsum(offset * offset)[counts - 1]
    error = np.sqrt(np.maximum(squares - total**2 / counts, 0.0) / (counts - 1) / counts)
    return Convergence(
        (counts * years_per_pass).tolist(), (energy_mwh.mean() + total / counts).tolist(), error.tolist()
    )
