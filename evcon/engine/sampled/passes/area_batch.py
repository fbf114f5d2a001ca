"""The plain method for several areas. Each pass is walked again without one tie, in turn, to learn its worth."""

from typing import NamedTuple

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.compiled import compiled
from evcon.engine.sampled.measures import ENERGY, FOR_WATER, HOURS
from evcon.engine.sampled.moments import Moments
from evcon.engine.sampled.passes.area_dispatch import Moment
from evcon.engine.sampled.passes.area_walk import AreaHours, Books, Layout, Work, bound_days, walk_areas
from evcon.engine.sampled.passes.arrays import PassArrays, arrays_of, from_day_start
from evcon.engine.sampled.passes.batch import Tally, run_drawn
from evcon.engine.sampled.passes.effort import transfer_seconds, walking_seconds
from evcon.engine.sampled.passes.ledger import Ledger
from evcon.engine.sampled.passes.outages import Drawn, draw_pass, pick
from evcon.engine.sampled.sources import FIRST_STORE, SUPPLY, Source
from evcon.engine.sampled.transfers import NO_TIE, Arcs, Flow, arcs_of, serving_order
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Ints


class Joined(NamedTuple):
    """Areas as the compiled loops need them."""

    arrays: PassArrays
    areas: AreaHours
    arcs: Arcs
    bank_area: Ints
    serving: Ints


def _area_hours(system: PowerSystem) -> AreaHours:
    """An area at a time, as a copy of all their hours may take a sixth of a gigabyte."""
    load, factors = system.load, system.forecasts[1]
    peak_hour = ((system.peak_hours() - load.day_offset_hours) % load.hours).transpose(0, 2, 1).copy()
    reserve_mw, days = system.capacity_mw(), np.arange(0, load.hours, HOURS_PER_DAY)
    for area, its_mw in enumerate(reserve_mw):
        its_mw[:] = from_day_start(its_mw - (system.load_mw[area] - system.subtract_mw[area]), load)
    reserve_mw = reserve_mw.T.copy()
    load_mw, least_mw = np.empty_like(reserve_mw), np.empty((factors.size, days.size, system.area_count))
    for area in range(system.area_count):
        load_mw[:, area] = its_mw = from_day_start(system.load_mw[area], load)
        least_mw[:, :, area] = np.minimum.reduceat(reserve_mw[:, area] - np.outer(factors - 1, its_mw), days, axis=1)
    return AreaHours(reserve_mw, load_mw, least_mw, peak_hour)


def joined(system: PowerSystem, in_given_order: bool = False) -> Joined:
    first_area = FIRST_STORE + system.bank_area.size
    ties = [
        Source(link.outages, 1.0, channel) for channel, link in enumerate(system.links, first_area + system.area_count)
    ]
    arrays = arrays_of(system, in_given_order, ties, first_area + system.area_count + len(ties))
    channel = arrays.sources.channel
    channel[channel == SUPPLY] = first_area + system.row_area[arrays.sources.row[channel == SUPPLY]]
    arcs = arcs_of(system)
    return Joined(arrays, _area_hours(system), arcs, system.bank_area, serving_order(system))


@compiled
def _run_passes(layout: Layout, rng: np.random.Generator, drawn: Drawn, work: Work, whole: Books, again: Books) -> bool:
    """`again` is for the walks without a tie, and has no passes if there are to be none."""
    hours, weights = layout.chronology.reserve_mw.size, layout.chronology.forecast_weight
    for number in range(whole.without.size):
        forecast = max(0, pick(weights, 0, weights.size, rng.random()))
        if not draw_pass(rng, layout.sources, hours, 1.0, drawn):
            return False
        bound_days(layout.sources, drawn, work.most_lost)
        walk_areas(layout, drawn, work, whole, number, forecast)
        if again.without.size:
            walk_areas(layout, drawn, work, again, number, forecast)
    return True


def _work_for(every: Joined) -> Work:
    areas, days = len(every.serving), every.areas.least_reserve_mw.shape[1]
    margin_mw, with_stores_mw, shed_mw = np.zeros((3, areas))
    return Work(
        Flow.of(every.arcs, every.bank_area),
        Moment(margin_mw, with_stores_mw, shed_mw, every.serving),
        np.zeros((days + 2, every.arrays.channel_count)),
        np.zeros((areas + 1, 2), np.int64),
    )


def run_areas_batch(every: Joined, seed: int, number: int, pass_count: int, *, with_worths: bool = True) -> Tally:
    """Without the ties' worths it takes half the time; the draws and all else in the tally are the same."""
    arrays, ties, work = every.arrays, every.arcs.tie_arc.size, _work_for(every)
    layout = Layout(arrays.sources, arrays.chronology, every.areas, every.arcs)
    without = np.zeros(0, np.int64)
    if with_worths and ties:
        without = (number * arrays.passes_per_batch + np.arange(pass_count)) % ties
    by_area, walks = np.empty((pass_count, len(every.serving), FOR_WATER)), list[Ledger]()

    def run(rng: np.random.Generator, drawn: Drawn, ledger: Ledger) -> bool:
        whole = Books(ledger, by_area, np.full(pass_count, NO_TIE))
        again = Books(Ledger.of(arrays, drawn, without.size), np.empty_like(by_area), without)
        walks[:] = whole.ledger, again.ledger
        return _run_passes(layout, rng, drawn, work, whole, again)

    tally = run_drawn(arrays, seed, number, pass_count, run)[0]
    first, second = walks
    saved = (second.totals - first.totals[: without.size]).sum(axis=1)[:, [ENERGY, HOURS]]
    return tally._replace(
        effort_seconds=tally.effort_seconds + walking_seconds(arrays, second) + transfer_seconds(work.flow),
        areas=Moments.of(by_area / arrays.years),
        ties=Moments.by_group(saved / arrays.years, without, ties) if with_worths else None,
    )
