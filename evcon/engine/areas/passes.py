"""The plain method for several areas. Each pass is walked again without one tie, in turn, to learn its worth."""

from typing import NamedTuple

import numpy as np

from evcon.engine.areas.dispatch import Moment
from evcon.engine.areas.interconnection import Interconnection
from evcon.engine.areas.transfers import NO_TIE, Arcs, Flow, arcs_of, serving_order
from evcon.engine.areas.walk import Areas, Work, bound_days, walk_areas
from evcon.engine.sequential.batch import Tally, run_drawn
from evcon.engine.sequential.compiled import compiled
from evcon.engine.sequential.moments import Moments
from evcon.engine.sequential.outages import Drawn, draw_pass, pick
from evcon.engine.sequential.storage import INITIAL_MWH, LEVEL_MWH
from evcon.engine.sequential.system import (
    FIRST_STORE,
    SUPPLY,
    Chronology,
    Source,
    Sources,
    System,
    from_day_start,
    system_of,
)
from evcon.engine.sequential.walk import ENERGY, FOR_WATER, HOURS, MEASURES, Walker, rewind
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints


class Joined(NamedTuple):
    """Areas as the compiled loops need them."""

    system: System
    areas: Areas
    arcs: Arcs
    bank_area: Ints
    serving: Ints


def joined(whole: Interconnection, in_given_order: bool = False) -> Joined:
    first_area, load = FIRST_STORE + whole.bank_area.size, whole.load
    ties = [
        Source(link.outages, 1.0, channel) for channel, link in enumerate(whole.links, first_area + whole.area_count)
    ]
    system = system_of(whole.bus, in_given_order, ties, first_area + whole.area_count + len(ties))
    channel = system.sources.channel
    channel[channel == SUPPLY] = first_area + whole.row_area[system.sources.row[channel == SUPPLY]]
    reserve_mw = from_day_start(whole.capacity_mw() - whole.net_mw(1.0), load).T.copy()
    load_mw, days = from_day_start(whole.load_mw, load).T.copy(), np.arange(0, load.hours, HOURS_PER_DAY)
    least_mw = np.array(
        [np.minimum.reduceat(reserve_mw - (factor - 1) * load_mw, days) for factor in whole.forecasts[1]]
    )
    peak_hour = ((whole.peak_hours() - load.day_offset_hours) % load.hours).transpose(0, 2, 1).copy()
    areas = Areas(reserve_mw, load_mw, least_mw, peak_hour)
    return Joined(system, areas, arcs_of(whole), whole.bank_area, serving_order(whole))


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
    areas: Areas,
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


def run_areas_batch(whole: Joined, seed: int, number: int, pass_count: int) -> Tally:
    system, areas, ties = whole.system, len(whole.serving), whole.arcs.tie_arc.size
    days, by_area = whole.areas.least_reserve_mw.shape[1], np.zeros((pass_count, areas, FOR_WATER))
    margin_mw, with_stores_mw, shed_mw = np.zeros((3, areas))
    work = Work(
        Flow.of(whole.arcs, whole.bank_area),
        Moment(margin_mw, with_stores_mw, shed_mw, whole.serving),
        np.zeros((days + 2, system.channel_count)),
        np.zeros((areas + 1, 2), np.int64),
    )
    passes, saved = number * system.passes_per_batch + np.arange(pass_count), np.zeros((pass_count, 2))
    tie = passes % ties if ties else np.full(pass_count, NO_TIE)

    def run(
        rng: np.random.Generator, sources: Sources, chronology: Chronology, drawn: Drawn, walker: Walker, *rest: Floats
    ) -> bool:
        again = _Again(
            tie,
            saved,
            system.bank.copy(),
            walker._replace(event_counts=walker.event_counts.copy()),
            np.zeros((system.periods.month.size, MEASURES)),
            np.zeros((areas, FOR_WATER)),
            np.empty((days, system.reservoir_count)),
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
            whole.areas,
            whole.arcs,
            work,
            by_area,
            again,
        )

    tally, _ = run_drawn(system, seed, number, pass_count, run)
    by_tie = Moments.by_group(saved[tie >= 0] / system.years, tie[tie >= 0], ties)
    return tally._replace(areas=Moments.of(by_area / system.years), ties=by_tie)
