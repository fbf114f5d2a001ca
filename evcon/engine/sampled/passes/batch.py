"""One batch of passes: the unit of work, the same on one core, many cores or a cluster."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.compiled import compiled
from evcon.engine.sampled.measures import FOR_WATER
from evcon.engine.sampled.moments import Moments
from evcon.engine.sampled.passes.arrays import Chronology, PassArrays
from evcon.engine.sampled.passes.effort import drawing_seconds, walking_seconds
from evcon.engine.sampled.passes.ledger import Ledger, begin_pass, end_pass
from evcon.engine.sampled.passes.outages import Drawn, draw_pass, pick
from evcon.engine.sampled.passes.storage import CAPACITY_MWH, GIVEN_MWH
from evcon.engine.sampled.passes.walk import walk
from evcon.engine.sampled.sources import Sources
from evcon.model.load import Floats, Ints

RunPasses = Callable[[np.random.Generator, Drawn, Ledger], bool]
"""Draws and walks each pass of the ledger. False if there was no room for the outages."""


class Tally(NamedTuple):
    yearly: Floats
    """By measure (HOURS…SHORT_DAYS), pass, and year within the pass."""
    calendar: Floats
    """As `yearly`, by the years of a load that has several."""
    by_period: Floats
    """By period and measure, summed over the passes."""
    event_counts: Ints
    given_mwh: Floats
    """By reservoir or store, summed over the passes."""
    not_put_back_mwh: Floats
    level_shares: Floats
    """By pass, day and reservoir."""
    effort_seconds: float
    """Counted, not timed."""
    areas: Moments | None = None
    """By area, its measures a year."""
    ties: Moments | None = None
    """By tie, the energy and the hours that it saves a year."""


def stream(seed: int, *numbers: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=numbers)))


@compiled
def _run_passes(
    sources: Sources, chronology: Chronology, rng: np.random.Generator, drawn: Drawn, ledger: Ledger
) -> bool:
    hours, weights = chronology.reserve_mw.size, chronology.forecast_weight
    walker, bank, totals, levels_mwh, _ = ledger
    for number in range(len(totals)):
        forecast = max(0, pick(weights, 0, weights.size, rng.random()))
        if not draw_pass(rng, sources, hours, chronology.forecast_factor[forecast], drawn):
            return False
        begin_pass(ledger, drawn)
        walk(sources, chronology, drawn, walker, bank, forecast, 0, hours, totals[number], levels_mwh[number])
        end_pass(ledger)
    return True


def _summed(totals: Floats, labels: Ints) -> Floats:
    """Over the periods that have each label; those are next to each other."""
    sums = np.add.reduceat(totals[:, :, :FOR_WATER], np.flatnonzero(np.diff(labels, prepend=-1)), axis=1)
    return np.ascontiguousarray(sums.transpose(2, 0, 1))


def run_drawn(
    arrays: PassArrays, seed: int, number: int, pass_count: int, run_passes: RunPasses | None = None
) -> tuple[Tally, Drawn]:
    """With the outages of its last pass."""
    run_passes = run_passes or partial(_run_passes, arrays.sources, arrays.chronology)
    periods, room = arrays.periods, 1.25 * arrays.outages_in(arrays.hours) + 200
    while True:
        drawn = Drawn.with_room(arrays, room)
        ledger = Ledger.of(arrays, drawn, pass_count)
        if run_passes(stream(seed, number), drawn, ledger):
            break
        room *= 2
    walker, bank, totals, levels_mwh, not_put_back_mwh = ledger
    tally = Tally(
        _summed(totals, periods.equal_year),
        _summed(totals, periods.year) if periods.year[-1] else np.zeros((FOR_WATER, pass_count, 0)),
        totals.sum(axis=0),
        walker.event_counts,
        bank[:, GIVEN_MWH],
        not_put_back_mwh,
        levels_mwh / bank[: arrays.reservoir_count, CAPACITY_MWH],
        drawing_seconds(arrays, pass_count) + walking_seconds(arrays, ledger),
    )
    return tally, drawn


def run_batch(arrays: PassArrays, seed: int, number: int, pass_count: int) -> Tally:
    return run_drawn(arrays, seed, number, pass_count)[0]
