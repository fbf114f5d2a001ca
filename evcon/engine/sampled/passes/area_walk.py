"""Following the margins of several areas through a pass, from one change to the next, and counting the shortfall."""

from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.compiled import compiled, inlined
from evcon.engine.sampled.measures import ENERGY, EVENTS, FOR_STORES, FOR_WATER, HOURS, PEAK_DAYS, SHORT_DAYS
from evcon.engine.sampled.passes.area_dispatch import Moment, dispatch_areas, find_shed
from evcon.engine.sampled.passes.arrays import Chronology
from evcon.engine.sampled.passes.ledger import Ledger, begin_pass, end_pass
from evcon.engine.sampled.passes.outages import Drawn
from evcon.engine.sampled.passes.storage import CAPACITY_MWH, LEVEL_MWH, open_reservoir, open_store
from evcon.engine.sampled.passes.walk import (
    DISPATCHES,
    NO_TIME_HOURS,
    Walker,
    add_held_losses,
    count_event,
    has_to_charge,
    impound_day,
    open_day,
    pass_edge,
)
from evcon.engine.sampled.sources import FIRST_STORE, Sources
from evcon.engine.sampled.transfers import Arcs, Flow, help_all, set_capacities
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints


class AreaHours(NamedTuple):
    """What a Chronology has of one bus, with the areas along the last axis. Their channels follow the stores', and
    the ties' follow theirs.
    """

    reserve_mw: Floats
    load_mw: Floats
    least_reserve_mw: Floats
    peak_hour: Ints
    """The whole system's comes last."""


class Layout(NamedTuple):
    """What is the same in every pass."""

    sources: Sources
    chronology: Chronology
    areas: AreaHours
    arcs: Arcs


class Books(NamedTuple):
    """Of one walk through each pass of a batch."""

    ledger: Ledger
    by_area: Floats
    """By pass, area and measure."""
    without: Ints
    """By pass, the tie that is left out, or NO_TIE."""


class Work(NamedTuple):
    flow: Flow
    moment: Moment
    most_lost: Floats
    """By day and channel, what would be lost if all of the day's outages came at once."""
    last_short: Ints
    """By area, with the whole system last: the step of the walk, and the day, in which it was last short."""


@compiled
def bound_days(sources: Sources, drawn: Drawn, most_lost: Floats) -> None:
    most_lost[:] = 0.0
    last_day = len(most_lost) - 1
    for source in range(drawn.first.size):
        place, channel = drawn.first[source], sources.channel[sources.first_kind[source]]
        while drawn.start[place] < np.inf:
            lost = sources.lost_mw[drawn.kind[place]]
            most_lost[int(drawn.start[place] * (1 / HOURS_PER_DAY)), channel] += lost
            most_lost[int(min(drawn.end[place] * (1 / HOURS_PER_DAY) + 1, last_day)), channel] -= lost
            place += 1
    for day in range(1, last_day):
        for channel in range(most_lost.shape[1]):
            most_lost[day, channel] += most_lost[day - 1, channel]


@inlined
def _is_safe(arcs: Arcs, work: Work, least_reserve_mw: Floats, most_lost: Floats, without: int) -> bool:
    """Whether the worst that a day can bring needs no store."""
    margin_mw, has_deficit = work.moment.margin_mw, False
    for area in range(margin_mw.size):
        margin_mw[area] = least_reserve_mw[area] - most_lost[area]
        has_deficit |= margin_mw[area] < -arcs.noise_mw
    if not has_deficit:
        return True
    set_capacities(arcs, work.flow, most_lost[margin_mw.size :], without)
    return help_all(arcs, work.flow, margin_mw) <= arcs.noise_mw


@inlined
def _channel_of_edge(sources: Sources, walker: Walker, edge: int) -> int:
    kind = walker.edge_kind[edge]
    return int(sources.channel[kind if kind >= 0 else -1 - kind])


@inlined
def _count(totals: Floats, last_short: Ints, step: int, day: int, is_peak: bool, short_mw: float, hours: float) -> None:
    totals[HOURS] += hours
    totals[ENERGY] += short_mw * hours
    totals[EVENTS] += last_short[0] != step - 1
    totals[PEAK_DAYS] += hours * is_peak
    totals[SHORT_DAYS] += last_short[1] != day
    last_short[0], last_short[1] = step, day


@compiled
def walk_areas(layout: Layout, drawn: Drawn, work: Work, books: Books, number: int, forecast: int) -> None:
    """A whole pass, which is written in the books under its number."""
    sources, chronology, areas, arcs = layout
    walker, bank, without = books.ledger.walker, books.ledger.bank, books.without[number]
    totals, levels_mwh, by_area = books.ledger.totals[number], books.ledger.levels_mwh[number], books.by_area[number]
    flow, moment, last_short, edge_hour = work.flow, work.moment, work.last_short, walker.edge_hour
    margin_mw, plant_mw, inflow_mw = moment.margin_mw, chronology.plant_mw, chronology.inflow_mw
    count, reservoirs, first_area, noise_mw = margin_mw.size, len(plant_mw), FIRST_STORE + len(bank), arcs.noise_mw
    rise, all_hours, step, event_hours = chronology.forecast_factor[forecast] - 1, len(areas.reserve_mw), 0, 0.0
    last_short[:], by_area[:] = -2, 0.0
    begin_pass(books.ledger, drawn)
    for day in range(areas.least_reserve_mw.shape[1]):
        is_quiet = not has_to_charge(bank, reservoirs, levels_mwh, day) and day > 0
        if is_quiet and _is_safe(
            arcs, work, areas.least_reserve_mw[forecast, day], work.most_lost[day, first_area:], without
        ):
            impound_day(bank, chronology.day_inflow_mwh, day)
            step += 1
            continue
        first, stop, edge, is_stale = day * HOURS_PER_DAY, min(all_hours, (day + 1) * HOURS_PER_DAY), 0, True
        held, peak_hour = open_day(sources, drawn, walker, first, stop)[0], areas.peak_hour[forecast, day]
        lost_mw = walker.lost_mw[1 if held else 0]
        # As on one bus, hour −1 tells whether the pass opens with a new event.
        for hour in range(first - (first == 0), stop):
            at, now = hour if hour >= 0 else all_hours - 1, float(hour)
            while now < hour + 1:
                if held:
                    add_held_losses(sources, chronology.calendar, walker, held, at)
                for area in range(count):
                    margin_mw[area] = (
                        areas.reserve_mw[at, area] - rise * areas.load_mw[at, area] - lost_mw[first_area + area]
                    )
                has_work = False
                for j in range(len(bank)):
                    if j < reservoirs:
                        river_mw = open_reservoir(
                            bank, j, plant_mw[j, at], lost_mw[FIRST_STORE + j], inflow_mw[j, at], noise_mw
                        )
                        margin_mw[flow.claim_area[count + j]] += river_mw
                    else:
                        open_store(bank, j, lost_mw[FIRST_STORE + j])
                    has_work |= bank[j, LEVEL_MWH] < bank[j, CAPACITY_MWH]
                for area in range(count):
                    has_work |= margin_mw[area] < -noise_mw
                if has_work and is_stale:
                    set_capacities(arcs, flow, lost_mw[first_area + count :], without)
                    is_stale = False
                if hour < 0:
                    if has_work and find_shed(arcs, flow, bank, moment) > 0:
                        for area in range(count + 1):
                            last_short[area, 0] = step if area == count or moment.shed_mw[area] > 0 else -2
                    break
                end = min(edge_hour[edge], hour + 1.0)
                remaining = end - now if has_work else 0.0
                step += not has_work and end - now >= NO_TIME_HOURS
                while remaining > 0:
                    hours, short_mw, water_mw, stored_mw = dispatch_areas(
                        arcs, flow, bank, walker.order, moment, remaining, chronology.in_given_order
                    )
                    walker.counts[DISPATCHES] += 1
                    remaining -= hours
                    step += hours >= NO_TIME_HOURS
                    if hours < NO_TIME_HOURS or short_mw == 0:
                        continue
                    if event_hours and last_short[count, 0] != step - 1:
                        count_event(walker.event_counts, event_hours)
                        event_hours = 0.0
                    event_hours += hours
                    its = totals[chronology.period[hour]]
                    _count(its, last_short[count], step, day, hour == peak_hour[count], short_mw, hours)
                    its[FOR_WATER] += water_mw * hours
                    its[FOR_STORES] += stored_mw * hours
                    for area in range(count):
                        if moment.shed_mw[area] > 0:
                            is_peak = hour == peak_hour[area]
                            _count(by_area[area], last_short[area], step, day, is_peak, moment.shed_mw[area], hours)
                now = end
                if edge_hour[edge] <= now:
                    is_stale |= _channel_of_edge(sources, walker, edge) >= first_area + count
                    pass_edge(sources, walker, edge)
                    edge += 1
    if event_hours:
        count_event(walker.event_counts, event_hours)
    end_pass(books.ledger)
