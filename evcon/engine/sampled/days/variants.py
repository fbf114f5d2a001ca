"""Variants on common days. They are drawn from a few of the variants, and weighed by their chance under them all."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.exact.variants import ExactVariants
from evcon.engine.model.changes import as_one_bus
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk
from evcon.engine.sampled.cluster import Work
from evcon.engine.sampled.days.drawing import Samples, Tilt, draw_samples, replay, tilt_of
from evcon.engine.sampled.days.shares import check_suited, left_of
from evcon.engine.sampled.measures import ENERGY, HOURS, PEAK_DAYS, SHORT_DAYS
from evcon.engine.sampled.passes.arrays import PassArrays, arrays_of
from evcon.engine.sampled.passes.batch import stream
from evcon.engine.sampled.sources import SUPPLY
from evcon.engine.sampled.variants import SampledVariants
from evcon.engine.sampled.workers import Workers, in_background
from evcon.model.case import Drawing
from evcon.model.load import Floats
from evcon.model.results import FEW_SHORT_SAMPLES

_MOST_SAMPLES, _MOST_STATES = 400_000, 20_000_000
_NEVER_HOURS = 1e-200
_FAR_APART = 3


class _Law(NamedTuple):
    arrays: PassArrays
    """Without the stores."""
    tilt: Tilt
    hours: float
    """Short in a year, exactly."""


class _CommonDays:
    """Each batch is kept for the next variant, but is not sent to a cluster."""

    def __init__(self, laws: Sequence[_Law], seed: int) -> None:
        self.laws, self._seed, self._kept = laws, seed, dict[int, tuple[Samples, Floats]]()

    def __reduce__(self) -> tuple[Any, ...]:
        return _CommonDays, (self.laws, self._seed)

    def batch(self, number: int, count: int) -> tuple[Samples, Floats]:
        """With the weights that make each day's totals an estimate of a year's."""
        if number not in self._kept:
            rng = stream(self._seed, number, 1)
            drawn = [draw_samples(law.arrays, law.tilt, rng, count // len(self.laws)) for law in self.laws]
            samples = Samples._make(np.concatenate(values) for values in zip(*drawn, strict=True))
            density = np.zeros(samples.key.size)
            for law, own in zip(self.laws, drawn, strict=True):
                density += own.key.size * replay(law.arrays, samples).exposure_hours / law.hours
            self._kept[number] = samples, np.divide(density.size, density, out=0 * density, where=density > 0)
        return self._kept[number]


def _run(days: _CommonDays, arrays: PassArrays, number: int, count: int) -> Floats:
    """Without the stores and with them; by measure, and by sample."""
    samples, weights = days.batch(number, count)
    found, measures = replay(arrays, samples), [HOURS, ENERGY, PEAK_DAYS, SHORT_DAYS]
    return np.array([found.without_stores[:, measures].T, found.with_stores[:, measures].T]) * weights


class DayVariants(SampledVariants[Floats]):
    batch_size = first_count = 400
    least_count, fewest_short = 1200, FEW_SHORT_SAMPLES

    def __init__(self, systems: Sequence[PowerSystem], drawing: Drawing, seed: int, workers: Workers) -> None:
        super().__init__(systems, seed, workers)
        self._in_given_order = drawing.storage_order == "given"
        self._exact = ExactVariants([as_one_bus(system) for system in systems], self.monitor)
        self.coarse_step_mw = self._exact.coarse_step_mw
        self.most_count = max(self.least_count, min(_MOST_SAMPLES, _MOST_STATES // (1 + self.layout.source_count)))
        for arrays, law in (laws := self._laws(systems)):
            in_background(partial(check_suited, arrays, law.tilt, seed), self.monitor)
        self._days = _CommonDays([law for _, law in laws], seed)

    def _arrays(self, system: PowerSystem) -> PassArrays:
        arrays = arrays_of(system, self._in_given_order)
        return replace(arrays, sources=self.layout.aligned(system, arrays.sources, SUPPLY))

    def _laws(self, systems: Sequence[PowerSystem]) -> list[tuple[PassArrays, _Law]]:
        """Of those whose units are ever short."""
        laws = []
        for system in systems:
            if (hours := float(self._exact.risk(as_one_bus(system)).hours[0])) > _NEVER_HOURS:
                arrays = self._arrays(system)
                laws.append((arrays, _Law(replace(arrays, bank=arrays.bank[:0]), tilt_of(arrays), hours)))
        return laws

    def are_better_apart(self, one: PowerSystem, other: PowerSystem) -> bool:
        """After a large change to the units, few days are short in both."""
        less_mwh, more_mwh = sorted(float(self._exact.risk(as_one_bus(its)).mwh[0]) for its in (one, other))
        return one.stores == other.stores and 0 < _FAR_APART * less_mwh < more_mwh

    def focus(self, systems: Sequence[PowerSystem]) -> None:
        if laws := self._laws(systems):
            self._days = _CommonDays([law for _, law in laws], self.seed)
            self.forget()

    def risk(self, system: PowerSystem, count: int) -> Risk:
        """While the units are never short, there are no days to draw."""
        return super().risk(system, count) if self._days.laws else self._exact.risk(as_one_bus(system))

    def work_of(self, system: PowerSystem) -> Work[Floats]:
        return partial(_run, self._days, self._arrays(system))

    def risk_of(self, system: PowerSystem, batches: Sequence[Floats]) -> Risk:
        (before, after), exact = np.concatenate(batches, axis=2), self._exact.risk(as_one_bus(system))
        hours, mwh, peak_days = (left_of(float(its[0]), before[n], after[n]) for n, its in enumerate(exact[:3]))
        return Risk(hours, mwh, peak_days, after[3], int(np.count_nonzero(after[1])))
