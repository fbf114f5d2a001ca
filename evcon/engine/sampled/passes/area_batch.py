"""The plain method for several areas. Each pass is walked again without one tie, in turn, to learn its worth."""

from typing import NamedTuple

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.compiled import compiled
from evcon.engine.sampled.moments import Moments
from evcon.engine.sampled.passes.area_dispatch import Moment
from evcon.engine.sampled.passes.area_walk import AreaHours, Work, bound_days, walk_areas
from evcon.engine.sampled.passes.arrays import Chronology, PassArrays, arrays_of, from_day_start
from evcon.engine.sampled.passes.batch import Tally, run_drawn
from evcon.engine.sampled.passes.outages import Drawn, draw_pass, pick
from evcon.engine.sampled.passes.storage import INITIAL_MWH, LEVEL_MWH
from evcon.engine.sampled.passes.walk import ENERGY, FOR_WATER, HOURS, MEASURES, Walker, rewind
from evcon.engine.sampled.sources import FIRST_STORE, SUPPLY, Source, Sources
from evcon.engine.sampled.transfers import NO_TIE, Arcs, Flow, arcs_of, serving_order
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints


class Joined(NamedTuple):
    """Areas as the compiled loops need them."""

    arrays: PassArrays
    areas: AreaHours
    arcs: Arcs
    bank_area: Ints
    serving: Ints


def joined(system: PowerSystem, in_given_order: bool = False) -> Joined:
    first_area, load = FIRST_STORE + system.bank_area.size, system.load
    ties = [
        Source(link.outages, 1.0, channel) for channel, link in enumerate(system.links, first_area + system.area_count)
    ]
    arrays = arrays_of(system, in_given_order, ties, first_area + system.area_count + len(ties))
    channel = arrays.sources.channel
    channel[channel == SUPPLY] = first_area + system.row_area[arrays.sources.row[channel == SUPPLY]]
    reserve_mw = from_day_start(system.capacity_mw() - system.net_mw(1.0), load).T.copy()
    load_mw, days = from_day_start(system.load_mw, load).T.copy(), np.arange(0, load.hours, HOURS_PER_DAY)
    least_mw = np.array(
        [np.minimum.reduceat(reserve_mw - (factor - 1) * load_mw, days) for factor in system.forecasts[1]]
    )
    peak_hour = ((system.peak_hours() - load.day_offset_hours) % load.hours).transpose(0, 2, 1).copy()
    areas = AreaHours(reserve_mw, load_mw, least_mw, peak_hour)
    return Joined(arrays, areas, arcs_of(system), system.bank_area, serving_order(system))


class _Again(NamedTuple):
    """For the second walk of each pass."""

    tie: Ints
    saved: Floats
    """By pass: the energy and the hours that the tie saved."""
    bank: Floats
    walker: Walker
    totals: Floats
    by_area: Floats
    levels_mwh: Floats


@compiled
def _run_passes(
    rng: np.random.Generator,
    sources: Sources,
    chronology: Chronology,
    drawn: Drawn,
    walker: Walker,
    bank: Floats,
    totals: Floats,
    levels_mwh: Floats,
    not_put_back_mwh: Floats,
    areas: AreaHours,
    arcs: Arcs,
    work: Work,
    by_area: Floats,
    again: _Again,
) -> bool:
    hours, weights = chronology.reserve_mw.size, chronology.forecast_weight
    for number in range(len(totals)):
        forecast, tie = max(0, pick(weights, 0, weights.size, rng.random())), again.tie[number]
        if not draw_pass(rng, sources, hours, 1.0, drawn):
            return False
        bound_days(sources, drawn, work.most_lost)
        by_area[number, :], again.totals[:] = 0.0, 0.0
        for j in range(len(bank)):
            bank[j, LEVEL_MWH] = again.bank[j, LEVEL_MWH] = bank[j, INITIAL_MWH]
        rewind(walker, drawn)
        walk_areas(
            sources,
            chronology,
            areas,
            arcs,
            drawn,
            walker,
            work,
            bank,
            forecast,
            np.int64(NO_TIE),  # type: ignore[arg-type]  # a literal would be compiled apart
            totals[number],
            by_area[number],
            levels_mwh[number],
        )
        for j in range(len(bank)):
            not_put_back_mwh[j] += bank[j, INITIAL_MWH] - bank[j, LEVEL_MWH]
        if tie != NO_TIE:
            rewind(walker, drawn)
            walk_areas(
                sources,
                chronology,
                areas,
                arcs,
                drawn,
                again.walker,
                work,
                again.bank,
                forecast,
                tie,
                again.totals,
                again.by_area,
                again.levels_mwh,
            )
            again.saved[number, :] = 0.0
            for period in range(len(again.totals)):
                again.saved[number, 0] += again.totals[period, ENERGY] - totals[number, period, ENERGY]
                again.saved[number, 1] += again.totals[period, HOURS] - totals[number, period, HOURS]
    return True


def run_areas_batch(every: Joined, seed: int, number: int, pass_count: int) -> Tally:
    arrays, areas, ties = every.arrays, len(every.serving), every.arcs.tie_arc.size
    days, by_area = every.areas.least_reserve_mw.shape[1], np.zeros((pass_count, areas, FOR_WATER))
    margin_mw, with_stores_mw, shed_mw = np.zeros((3, areas))
    work = Work(
        Flow.of(every.arcs, every.bank_area),
        Moment(margin_mw, with_stores_mw, shed_mw, every.serving),
        np.zeros((days + 2, arrays.channel_count)),
        np.zeros((areas + 1, 2), np.int64),
    )
    passes, saved = number * arrays.passes_per_batch + np.arange(pass_count), np.zeros((pass_count, 2))
    tie = passes % ties if ties else np.full(pass_count, NO_TIE)

    def run(
        rng: np.random.Generator, sources: Sources, chronology: Chronology, drawn: Drawn, walker: Walker, *rest: Floats
    ) -> bool:
        again = _Again(
            tie,
            saved,
            arrays.bank.copy(),
            walker._replace(event_counts=walker.event_counts.copy()),
            np.zeros((arrays.periods.month.size, MEASURES)),
            np.zeros((areas, FOR_WATER)),
            np.empty((days, arrays.reservoir_count)),
        )
        bank, totals, levels_mwh, not_put_back_mwh = rest
        return _run_passes(
            rng,
            sources,
            chronology,
            drawn,
            walker,
            bank,
            totals,
            levels_mwh,
            not_put_back_mwh,
            every.areas,
            every.arcs,
            work,
            by_area,
            again,
        )

    tally, _ = run_drawn(arrays, seed, number, pass_count, run)
    by_tie = Moments.by_group(saved[tie >= 0] / arrays.years, tie[tie >= 0], ties)
    return tally._replace(areas=Moments.of(by_area / arrays.years), ties=by_tie)
