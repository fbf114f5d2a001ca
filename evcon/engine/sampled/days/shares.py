"""The rare method's estimates: each exact index without stores, and the share of it that the stores leave."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from evcon.engine.exact.evaluation import evaluate
from evcon.engine.exact.seasons import hourly_risk
from evcon.engine.model.assessment import Unsuited
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import standard_error
from evcon.engine.sampled.days.drawing import Days, Tilt, run_rare_batch, tilt_of
from evcon.engine.sampled.estimates import (
    Ending,
    Sampled,
    Standing,
    convergence,
    gather,
    simulation_of,
)
from evcon.engine.sampled.measures import ENERGY, HOURS, MEASURES, SHORT_DAYS
from evcon.engine.sampled.passes.arrays import PassArrays, arrays_of
from evcon.engine.sampled.workers import batches, in_background
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Sampling
from evcon.model.load import Floats
from evcon.model.progress import Monitor
from evcon.model.results import FEW_SHORT_SAMPLES

_BATCH_SAMPLES, _MOST_SAMPLES = 500, 400_000
_REFILL_HOURS = 8 * HOURS_PER_DAY
_MOST_SLOW_SHARE = 0.2


def left_of(exact: float, before: Floats, after: Floats) -> Floats:
    """A value for each sample, whose mean is the index with stores, and whose spread gives its error.

    `before` and `after` estimate it without them and with them. The first is known exactly, so the part of the
    second's error that follows from the first's is taken out: by regression, or if few were short, in proportion.
    """
    if not (mean := float(before.mean())):
        return np.full(before.size, exact)
    offset = before - mean
    if np.count_nonzero(after) >= FEW_SHORT_SAMPLES and (variance := float((offset * offset).mean())) > 1e-12 * mean**2:
        values = after - float((offset * after).mean()) / variance * (before - exact)
        if values.mean() > 0.5 * after.mean():
            return values
    share = float(after.mean()) / mean
    return exact * (share + (after - share * before) / mean)


def _exact_totals(system: PowerSystem, arrays: PassArrays, monitor: Monitor) -> list[float]:
    """Of a pass without stores, by measure up to PEAK_DAYS."""
    if system.calendar:
        return [float(total) for total in hourly_risk(system, monitor).by_hour.sum(axis=1)]
    found = evaluate(system.case).indices
    yearly = (found.lole_hours_per_year, found.eens_mwh_per_year, found.frequency_per_year, found.lole_days_per_year)
    return [(value or 0.0) * arrays.years for value in yearly]


class _Sums:
    def __init__(self, exact: list[float], years: int) -> None:
        self.exact, self.years = exact, years
        self.before, self.after, self.hours = list[Floats](), list[Floats](), list[np.typing.NDArray[np.int64]]()
        self.count = self.short_count = 0
        self._next_look, self._standing = 3 * _BATCH_SAMPLES, (0.0, math.inf)

    def add(self, days: Days) -> Standing:
        exposure_hours = days.exposure_hours
        weights = np.divide(
            self.exact[HOURS], exposure_hours, out=np.zeros_like(exposure_hours), where=exposure_hours > 0
        )
        self.before.append(days.without_stores.T * weights)
        self.after.append(days.with_stores.T * weights)
        self.hours.append(days.hour)
        self.count += weights.size
        self.short_count += int(np.count_nonzero(self.after[-1][ENERGY]))
        if self.count >= self._next_look and self.short_count >= FEW_SHORT_SAMPLES:
            energy = left_of(
                self.exact[ENERGY], *(np.hstack([one[ENERGY] for one in its]) for its in (self.before, self.after))
            )
            self._standing = float(energy.mean()) / self.years, 100 * standard_error(energy) / float(energy.mean())
            self._next_look = round(1.03 * self.count)
        return Standing(self.count, *self._standing, len(self.hours) * _BATCH_SAMPLES >= _MOST_SAMPLES)

    def draws(self, before: Floats, after: Floats) -> Floats:
        """By measure and sample, for a pass. Where there is no exact index to scale, the weights alone serve."""
        values = after.copy()
        for measure, exact in enumerate(self.exact):
            if exact and before[measure].any():
                values[measure] = left_of(exact, before[measure], after[measure])
        if after[ENERGY].any():  # the causes are parts of the energy
            values[SHORT_DAYS + 1 :] *= values[ENERGY].mean() / after[ENERGY].mean()
        return values


def check_suited(arrays: PassArrays, tilt: Tilt, seed: int) -> None:
    """By a few samples, of a stream of their own."""
    pilot = run_rare_batch(arrays, tilt, seed, _MOST_SAMPLES, _BATCH_SAMPLES // 10)
    if pilot.hour.size < _BATCH_SAMPLES // 10:
        raise Unsuited("lumpy")
    if (pilot.past_hours > _REFILL_HOURS).mean() > _MOST_SLOW_SHARE:
        raise Unsuited("refill")


def simulate_rare(system: PowerSystem, sampling: Sampling, seed: int, monitor: Monitor) -> Sampled:
    if system.basins:
        raise Unsuited("reservoirs")
    arrays = arrays_of(system, sampling.storage_order == "given")
    sums = _Sums(_exact_totals(system, arrays, monitor), arrays.years)
    if sums.exact[HOURS]:
        tilt = tilt_of(arrays)
        in_background(partial(check_suited, arrays, tilt, seed), monitor)
        work = partial(run_rare_batch, arrays, tilt, seed)
        found = batches(work, _MOST_SAMPLES, _BATCH_SAMPLES, sampling, monitor)
        ending = gather(found, sums.add, "sampling", None, sampling.target_percent, monitor)
        before, after, hours = np.hstack(sums.before), np.hstack(sums.after), np.hstack(sums.hours)
    else:  # never short, even without the stores
        ending, hours = Ending("precision"), np.zeros(2, np.int64)
        before = after = np.zeros((MEASURES, 2))
    draws, period = sums.draws(before, after) / arrays.years, arrays.chronology.period[hours]
    # Years and months share out the whole, so that they add up to it.
    scale = arrays.years * draws.sum(axis=1) / after.sum(axis=1).clip(1e-300)

    def draws_of_year(place: int) -> Floats:
        return np.asarray(after * (arrays.periods.year[period] == place) * scale[:, None])

    curve = convergence(draws[ENERGY][: max(1, sums.count)], 1)
    result = replace(
        simulation_of(system, sampling, seed, ending, draws, draws_of_year, curve),
        method="rare",
        samples=sums.count,
        short_samples=sums.short_count,
    )
    by_month = np.array([np.bincount(arrays.periods.month[period], values, 12) for values in after]).T
    return Sampled(result, by_month * scale / (hours.size * arrays.years))
