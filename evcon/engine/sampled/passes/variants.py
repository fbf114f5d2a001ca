"""Variants on common passes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk
from evcon.engine.sampled.cluster import Work
from evcon.engine.sampled.measures import ENERGY, HOURS, PEAK_DAYS, SHORT_DAYS
from evcon.engine.sampled.passes.area_batch import joined, run_areas_batch
from evcon.engine.sampled.passes.arrays import arrays_of
from evcon.engine.sampled.passes.batch import Tally, run_batch
from evcon.engine.sampled.passes.plain import borrowed_mwh, most_passes_of, passes_of
from evcon.engine.sampled.sources import SUPPLY
from evcon.engine.sampled.variants import SampledVariants
from evcon.engine.sampled.workers import Workers, in_background
from evcon.model.case import Drawing
from evcon.model.load import Floats
from evcon.model.results import FEW_SHORT_YEARS

_FIRST_PASSES = 4
_SHARE_OF_LIMIT = 0.4
"""An answer takes some five variants, so each gets this much of the work that one assessment may take."""


class _Passes(NamedTuple):
    totals: Floats
    """By measure and pass."""
    given_mwh: Floats
    not_put_back_mwh: Floats


def _run(work: Work[Tally], number: int, count: int) -> _Passes:
    tally = work(number, count)
    return _Passes(tally.yearly.sum(axis=2), tally.given_mwh, tally.not_put_back_mwh)


class PassVariants(SampledVariants[_Passes]):
    fewest_short = FEW_SHORT_YEARS

    def __init__(self, systems: Sequence[PowerSystem], drawing: Drawing, seed: int, workers: Workers) -> None:
        super().__init__(systems, seed, workers)
        self._in_given_order = drawing.storage_order == "given"
        runs = [in_background(partial(passes_of, system, drawing, seed), self.monitor) for system in systems]
        if all(system.is_certain for system in systems):
            return
        self.batch_size = max(1, min(arrays.passes_per_batch for arrays, _ in runs) // 2)
        self.first_count, self.least_count = max(_FIRST_PASSES, self.batch_size), 2 * _FIRST_PASSES
        most = min(in_background(partial(most_passes_of, *run), self.monitor) for run in runs)
        self.most_count = max(self.least_count, min(most, FEW_SHORT_YEARS), round(_SHARE_OF_LIMIT * most))

    def work_of(self, system: PowerSystem) -> Work[_Passes]:
        return in_background(partial(self._prepared, system), self.monitor)

    def _prepared(self, system: PowerSystem) -> Work[_Passes]:
        every = joined(system, self._in_given_order) if system.areas else None
        arrays = every.arrays if every else arrays_of(system, self._in_given_order)
        arrays = replace(arrays, sources=self.layout.aligned(system, arrays.sources, SUPPLY))
        if every:
            return partial(_run, partial(run_areas_batch, every._replace(arrays=arrays), self.seed, with_worths=False))
        return partial(_run, partial(run_batch, arrays, self.seed))

    def risk_of(self, system: PowerSystem, batches: Sequence[_Passes]) -> Risk:
        totals = np.hstack([one.totals for one in batches])
        given_mwh, not_put_back_mwh = np.sum([one[1:] for one in batches], axis=0)
        is_borrowed = borrowed_mwh(given_mwh, not_put_back_mwh, float(totals[ENERGY].sum())) > 0
        hours, mwh, peak_days, short_days = totals[[HOURS, ENERGY, PEAK_DAYS, SHORT_DAYS]] / system.years
        return Risk(hours, mwh, peak_days, short_days, int(np.count_nonzero(mwh)), is_borrowed)
