"""The plain method: whole passes through the series, each from the steady state."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from evcon.engine.exact.steps import round_step
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.years import days_of_year
from evcon.engine.sampled.cluster import Work
from evcon.engine.sampled.estimates import Sampled, Standing, convergence, gather, simulation_of
from evcon.engine.sampled.measures import ENERGY, EVENT_HOUR_EDGES, MEASURES
from evcon.engine.sampled.moments import Moments
from evcon.engine.sampled.passes.area_batch import joined, run_areas_batch
from evcon.engine.sampled.passes.arrays import PassArrays, arrays_of
from evcon.engine.sampled.passes.batch import Tally, run_batch
from evcon.engine.sampled.passes.bounds import upper_bounds
from evcon.engine.sampled.workers import batches, in_background
from evcon.model.calendar import HOURS_PER_DAY, WEEKS_PER_YEAR
from evcon.model.case import Drawing, Sampling
from evcon.model.load import Floats, HourlyLoad
from evcon.model.progress import Monitor
from evcon.model.results import FEW_SHORT_YEARS, Histogram

LEVEL_CLASSES = 201

_HISTOGRAM_BINS = 20
_MOST_EFFORT_SECONDS, _MOST_YEARS = 50.0, 5_000_000
"""For a run with a precision and no years; a tenth of each if it is never short. The years bound its memory."""
_LEAST_PASSES = 2


class _Sums:
    def __init__(self, system: PowerSystem, arrays: PassArrays, most_passes: float) -> None:
        self.arrays, self.most_passes = arrays, most_passes
        # Where every pass is the same, each tie still needs two to tell its worth.
        self.enough_passes = 2 * max(1, len(system.links)) if system.is_certain else math.inf
        self.yearly, self.calendar = list[Floats](), list[Floats]()
        self.passes = self.short_passes = 0
        self.energy = self.squares = self.effort_seconds = 0.0
        self.areas: Moments | None = None
        self.ties: Moments | None = None
        self.event_counts = np.zeros(len(EVENT_HOUR_EDGES) - 1, dtype=np.int64)
        self.by_period = np.zeros((arrays.periods.month.size, MEASURES))
        self.given_mwh, self.not_put_back_mwh = np.zeros((2, len(arrays.bank)))
        reservoirs, load = arrays.reservoir_count, system.case.load
        self.level_counts = np.zeros((reservoirs, WEEKS_PER_YEAR, LEVEL_CLASSES))
        self.level_sums = np.zeros((arrays.chronology.least_reserve_mw.shape[1], reservoirs))
        if reservoirs and isinstance(load, HourlyLoad):
            week = (days_of_year(load)[::HOURS_PER_DAY] // 7).clip(max=WEEKS_PER_YEAR - 1)
            self._first_class = (week[:, None] + WEEKS_PER_YEAR * np.arange(reservoirs)) * LEVEL_CLASSES

    def add(self, tally: Tally) -> Standing:
        self.yearly.append(tally.yearly)
        self.calendar.append(tally.calendar)
        self.areas, self.ties = tally.areas and tally.areas.plus(self.areas), tally.ties and tally.ties.plus(self.ties)
        self.event_counts += tally.event_counts
        self.by_period += tally.by_period
        self.given_mwh += tally.given_mwh
        self.not_put_back_mwh += tally.not_put_back_mwh
        if tally.level_shares.size:
            classes = self._first_class + (tally.level_shares * (LEVEL_CLASSES - 1) + 0.5).astype(np.int64)
            self.level_counts += np.bincount(classes.ravel(), minlength=self.level_counts.size).reshape(
                self.level_counts.shape
            )
            self.level_sums += tally.level_shares.sum(axis=0)
        energy_mwh = tally.yearly[ENERGY].sum(axis=1) / self.arrays.years
        self.passes += energy_mwh.size
        self.short_passes += int(np.count_nonzero(energy_mwh))
        self.energy += float(energy_mwh.sum())
        self.squares += float((energy_mwh * energy_mwh).sum())
        percent = math.inf
        if self.passes >= self.enough_passes:
            percent = 0.0
        elif self.short_passes >= FEW_SHORT_YEARS:
            variance = max(0.0, self.squares - self.energy**2 / self.passes) / (self.passes - 1)
            percent = 100 * math.sqrt(variance * self.passes) / self.energy
        self.effort_seconds += tally.effort_seconds
        return Standing(self.passes * self.arrays.years, self.energy / self.passes, percent, self.is_spent)

    @property
    def is_spent(self) -> bool:
        if self.most_passes == math.inf or self.passes < _LEAST_PASSES:
            return False
        share = max(self.effort_seconds / _MOST_EFFORT_SECONDS, self.passes / self.most_passes)
        return share >= (1 if self.short_passes else 0.1)


def borrowed_mwh(given_mwh: Floats, not_put_back_mwh: Floats, short_mwh: float) -> float:
    """The energy that passes started with and did not put back, if their shortfall rests on it; else 0."""
    mwh = float(not_put_back_mwh[not_put_back_mwh > 0.2 * given_mwh].sum())
    return mwh if mwh > 0.1 * short_mwh else 0.0


def _most_kept_passes(arrays: PassArrays) -> int:
    """The years of a long pass are kept twice: as equal parts, and as calendar years."""
    return _MOST_YEARS // (1 if arrays.years == 1 else 2 * arrays.years)


def most_passes_of(arrays: PassArrays, work: Work[Tally]) -> int:
    """About as many as a run without years may take, by the effort of its first batch."""
    pass_seconds = work(0, arrays.passes_per_batch).effort_seconds / arrays.passes_per_batch
    return max(_LEAST_PASSES, min(_most_kept_passes(arrays), int(_MOST_EFFORT_SECONDS / pass_seconds)))


def passes_of(system: PowerSystem, sampling: Drawing, seed: int) -> tuple[PassArrays, Work[Tally]]:
    """The system as the loops need it, and what runs a batch of its passes."""
    if not system.areas:
        arrays = arrays_of(system, sampling.storage_order == "given")
        return arrays, partial(run_batch, arrays, seed)
    every = joined(system, sampling.storage_order == "given")
    return every.arrays, partial(run_areas_batch, every, seed)


def simulate_passes(system: PowerSystem, sampling: Sampling, seed: int, monitor: Monitor) -> Sampled:
    arrays, work = in_background(partial(passes_of, system, sampling, seed), monitor)
    most_passes = math.inf if sampling.years else _most_kept_passes(arrays)
    pass_count = math.ceil(sampling.years / arrays.years if sampling.years else most_passes)
    size, sums = arrays.passes_per_batch, _Sums(system, arrays, most_passes)
    tallies = batches(work, pass_count, size, sampling, monitor)
    total = sampling.years and pass_count * arrays.years
    ending = gather(tallies, sums.add, "simulation", total, sampling.target_percent, monitor)
    yearly, calendar = np.concatenate(sums.yearly, axis=1), np.concatenate(sums.calendar, axis=1)
    sums.yearly.clear()
    by_pass = yearly[:, :, 0] if arrays.years == 1 else yearly.mean(axis=2)
    lent_mwh = borrowed_mwh(sums.given_mwh, sums.not_put_back_mwh, sums.energy * arrays.years)
    curve = convergence(by_pass[ENERGY], arrays.years)
    result = replace(
        simulation_of(system, sampling, seed, ending, by_pass, lambda place: calendar[:, :, place], curve),
        years=sums.passes * arrays.years,
        borrowed_mwh=lent_mwh / sums.passes or None,
        yearly_shortfall_mwh=_histogram(yearly[ENERGY].ravel()),
        event_hours=Histogram(list(EVENT_HOUR_EDGES), sums.event_counts.tolist()),
    )
    result = replace(
        result, upper_bound=upper_bounds(result, has_exact=not (system.basins or system.calendar or system.areas))
    )
    by_month = np.zeros((12, MEASURES))
    np.add.at(by_month, arrays.periods.month, sums.by_period / result.years)
    return Sampled(result, by_month, sums.level_counts, sums.level_sums.T / sums.passes, sums.areas, sums.ties)


def _histogram(energy_mwh: Floats) -> Histogram:
    """Of the years that were short, in classes of 1, 2, 5, 10…: shortfalls span orders of magnitude."""
    short_mwh = energy_mwh[energy_mwh > 0]
    if not short_mwh.size:
        return Histogram([0.0], [])
    edges = [0.0, round_step(max(float(short_mwh.min()), float(short_mwh.max()) / 10 ** (_HISTOGRAM_BINS / 5)))]
    while edges[-1] < short_mwh.max():
        edges.append(round_step(edges[-1] * 1.5))
    return Histogram(edges, np.bincount(np.searchsorted(edges, short_mwh) - 1, minlength=len(edges) - 1).tolist())
