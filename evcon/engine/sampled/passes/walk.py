"""Following the margin from one change to the next, and counting the shortfall. Every sampled method uses it."""

from typing import NamedTuple

import numpy as np

from evcon.engine.model.calendar import Calendar
from evcon.engine.sampled.compiled import compiled, inlined
from evcon.engine.sampled.measures import (
    ENERGY,
    EVENT_HOUR_EDGES,
    EVENTS,
    FOR_STORES,
    FOR_WATER,
    HOUR_ENDS,
    HOURS,
    PEAK_DAYS,
    SHORT_DAYS,
)
from evcon.engine.sampled.passes.arrays import Chronology, PassArrays
from evcon.engine.sampled.passes.dispatch import dispatch
from evcon.engine.sampled.passes.outages import Drawn, lost_under
from evcon.engine.sampled.passes.storage import (
    CAPACITY_MWH,
    IS_WATER,
    KEEPS_ALL,
    LEVEL_MWH,
    OUT_MW,
    open_reservoir,
    open_store,
)
from evcon.engine.sampled.sources import FIRST_STORE, NO_SLOT, PEAK, SUPPLY, Sources
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints

NO_TIME_HOURS = 1e-9
_WAS_SHORT, _EVENT_HOURS, FIRST_SHORT_HOUR = range(3)
OPENED_DAYS, STRETCHES, HELD_KINDS, DISPATCHES, _COUNTS = range(5)
"""What a walker counts of its work. HELD_KINDS is summed over the stretches, which end at each hour and each edge."""


class Walker(NamedTuple):
    """What lasts from one stretch of a walk to the next, and room to work in."""

    next_outage: Ints
    """By source, the first that may not have ended."""
    event: Floats
    """If one is under way, its length so far, and the first hour short on the last day that was."""
    event_counts: Ints
    edge_hour: Floats
    edge_kind: Ints
    """A kind of outage that starts; or that ends, as −1 − kind."""
    lost_mw: Floats
    """By channel: in row 0 without the units that the calendar holds, and in row 1 with them."""
    held_kinds: Ints
    out_count: Ints
    order: Ints
    """Of the bank, by turn."""
    counts: Ints

    @classmethod
    def of(cls, arrays: PassArrays, drawn: Drawn) -> "Walker":
        kinds, edges, stores = arrays.sources.slot.size, 2 * drawn.start.size, len(arrays.bank)
        return cls(
            drawn.first.copy(),
            np.zeros(3),
            np.zeros(len(EVENT_HOUR_EDGES) - 1, np.int64),
            np.empty(edges),
            np.empty(edges, np.int64),
            np.zeros((2, arrays.channel_count)),
            np.empty(drawn.start.size, np.int64),
            np.zeros(kinds, np.int64),
            np.arange(stores),
            np.zeros(_COUNTS, np.int64),
        )


@compiled
def rewind(walker: Walker, drawn: Drawn) -> None:
    for source in range(drawn.first.size):
        walker.next_outage[source] = drawn.first[source]
    walker.event[_WAS_SHORT] = walker.event[_EVENT_HOURS] = 0.0


@compiled
def count_event(event_counts: Ints, hours: float) -> None:
    place = 0
    while place < event_counts.size - 1 and hours - 1e-7 >= EVENT_HOUR_EDGES[place + 1]:
        place += 1
    event_counts[place] += 1


@compiled
def _sort(hours: Floats, kinds: Ints, count: int) -> None:
    """Shell's sort, which needs no memory and is quick for the few edges of a usual day."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for later in range(gap, count):
            hour, kind, place = hours[later], kinds[later], later
            while place >= gap and hours[place - gap] > hour:
                hours[place], kinds[place] = hours[place - gap], kinds[place - gap]
                place -= gap
            hours[place], kinds[place] = hour, kind
        gap //= 3


@compiled
def open_day(sources: Sources, drawn: Drawn, walker: Walker, since: int, until: int) -> tuple[int, int]:
    """Finds what is out at its start, and its edges. Returns how many held kinds it touches, and if a peak is on."""
    walker.lost_mw[0, :] = 0.0
    edges = held = peaks = 0
    for source in range(drawn.first.size):
        place, first_held = walker.next_outage[source], held
        while drawn.end[place] <= since:
            place += 1
        walker.next_outage[source] = place
        while drawn.start[place] < until:
            kind, is_out = drawn.kind[place], drawn.start[place] <= since
            if sources.slot[kind] != NO_SLOT:
                is_new = True
                for known in range(first_held, held):
                    is_new &= walker.held_kinds[known] != kind
                if is_new:
                    walker.held_kinds[held], walker.out_count[kind] = kind, is_out
                    held += 1
            elif is_out:
                walker.lost_mw[0, sources.channel[kind]] += sources.lost_mw[kind]
                peaks += sources.channel[kind] == PEAK
            if not is_out:
                walker.edge_hour[edges], walker.edge_kind[edges] = drawn.start[place], kind
                edges += 1
            if drawn.end[place] < until:
                walker.edge_hour[edges], walker.edge_kind[edges] = drawn.end[place], -1 - kind
                edges += 1
            place += 1
    _sort(walker.edge_hour, walker.edge_kind, edges)
    walker.edge_hour[edges] = np.inf
    walker.counts[OPENED_DAYS] += 1
    walker.counts[STRETCHES] += until - since + edges
    walker.counts[HELD_KINDS] += (until - since + edges) * held
    return held, peaks


@compiled
def add_held_losses(sources: Sources, calendar: Calendar, walker: Walker, held: int, hour: int) -> None:
    """Makes row 1 of the walker's losses."""
    lost_mw = walker.lost_mw
    for channel in range(lost_mw.shape[1]):
        lost_mw[1, channel] = lost_mw[0, channel]
    for place in range(held):
        kind = walker.held_kinds[place]
        if walker.out_count[kind]:
            lost_mw[1, sources.channel[kind]] += lost_under(calendar, sources.slot[kind], hour, sources.left_mw[kind])


@inlined
def pass_edge(sources: Sources, walker: Walker, edge: int) -> int:
    """An outage starts or ends. Returns 1 or −1 if it is a peak."""
    kind, sign = walker.edge_kind[edge], 1
    if kind < 0:
        kind, sign = -1 - kind, -1
    if sources.slot[kind] != NO_SLOT:
        walker.out_count[kind] += sign
    else:
        walker.lost_mw[0, sources.channel[kind]] += sign * sources.lost_mw[kind]
    return int(sign * (sources.channel[kind] == PEAK))


@inlined
def has_to_charge(bank: Floats, reservoirs: int, levels_mwh: Floats, day: int) -> bool:
    """Whether any level would rise by more than its inflow alone. Notes the reservoirs' levels as the day starts."""
    has_room = False
    for j in range(len(bank)):
        if j < reservoirs:
            levels_mwh[day, j] = bank[j, LEVEL_MWH]
        has_room |= (bank[j, LEVEL_MWH] < bank[j, CAPACITY_MWH]) & (bank[j, KEEPS_ALL] == 0)
    return has_room


@inlined
def impound_day(bank: Floats, day_inflow_mwh: Floats, day: int) -> None:
    for j in range(len(day_inflow_mwh)):
        bank[j, LEVEL_MWH] = min(bank[j, CAPACITY_MWH], bank[j, LEVEL_MWH] + day_inflow_mwh[j, day])


@inlined
def _idle_mw(bank: Floats) -> tuple[float, float]:
    """What the empty reservoirs, and the empty stores, would give if they were not."""
    water_mw = stored_mw = 0.0
    for j in range(len(bank)):
        if bank[j, LEVEL_MWH] <= 0 and bank[j, IS_WATER]:
            water_mw += bank[j, OUT_MW]
        elif bank[j, LEVEL_MWH] <= 0:
            stored_mw += bank[j, OUT_MW]
    return water_mw, stored_mw


@compiled
def walk(
    sources: Sources,
    chronology: Chronology,
    drawn: Drawn,
    walker: Walker,
    bank: Floats,
    forecast: int,
    since: int,
    until: int,
    totals: Floats,
    levels_mwh: Floats,
) -> None:
    """Adds to `totals`, by period and measure; if it has one row, all to that.

    For a whole pass, `levels_mwh` has a row a day, and takes the reservoirs' levels at its start. Then days that
    cannot be short, and on which no store has to charge, are passed over.
    """
    reserve_mw, load_mw, calendar, tie_mw = (
        chronology.reserve_mw,
        chronology.load_mw,
        chronology.calendar,
        chronology.tie_mw,
    )
    plant_mw, inflow_mw, least_mw = chronology.plant_mw, chronology.inflow_mw, chronology.least_reserve_mw
    edge_hour, lost_mw, most_lost_mw = walker.edge_hour, walker.lost_mw, drawn.most_lost_mw
    factor, stores, reservoirs = chronology.forecast_factor[forecast], len(bank), min(len(bank), len(plant_mw))
    was_short, event_hours, is_whole = walker.event[_WAS_SHORT] > 0, walker.event[_EVENT_HOURS], len(levels_mwh) > 0
    for day in range(since // HOURS_PER_DAY, (until - 1) // HOURS_PER_DAY + 1):
        if (
            is_whole
            and not has_to_charge(bank, reservoirs, levels_mwh, day)
            and day > 0
            and most_lost_mw[day] <= least_mw[forecast, day] + tie_mw
        ):
            impound_day(bank, chronology.day_inflow_mwh, day)
            was_short = False
            continue
        first, stop = max(since, day * HOURS_PER_DAY), min(until, (day + 1) * HOURS_PER_DAY)
        held, peaks = open_day(sources, drawn, walker, first, stop)
        edge, is_short_day = 0, False
        # A pass that opens short counts an event only if the step from its last hour, as hour −1, caused it.
        for hour in range(first - (first == 0), stop):
            at, now = hour if hour >= 0 else reserve_mw.size - 1, float(hour)
            while now < hour + 1:
                row = 1 if held else 0
                if held:
                    add_held_losses(sources, calendar, walker, held, at)
                margin_mw = (
                    reserve_mw[at] - (factor - 1) * load_mw[at] - lost_mw[row, SUPPLY] - factor * lost_mw[row, PEAK]
                )
                has_room = False
                for j in range(stores):
                    its_mw = lost_mw[row, FIRST_STORE + j]
                    if j < reservoirs:
                        margin_mw += open_reservoir(bank, j, plant_mw[j, at], its_mw, inflow_mw[j, at], tie_mw)
                    else:
                        open_store(bank, j, its_mw)
                    has_room |= bank[j, LEVEL_MWH] < bank[j, CAPACITY_MWH]
                if hour < 0:
                    for j in range(stores):
                        margin_mw += bank[j, OUT_MW] * (bank[j, LEVEL_MWH] > 0)
                    was_short = margin_mw < -tie_mw
                    break
                end = min(edge_hour[edge], hour + 1.0)
                remaining = end - now
                while remaining > 0:
                    hours, short_mw, water_mw, stored_mw = remaining, -margin_mw, 0.0, 0.0
                    if has_room or (stores and short_mw > tie_mw):
                        if short_mw > 0:
                            water_mw, stored_mw = _idle_mw(bank)
                        walker.counts[DISPATCHES] += 1
                        hours, short_mw = dispatch(bank, walker.order, margin_mw, remaining, chronology.in_given_order)
                    opens_hour = now == hour and remaining == end - now
                    remaining -= hours
                    if hours < NO_TIME_HOURS:
                        continue
                    if short_mw <= tie_mw:
                        was_short = False
                        continue
                    if event_hours and not was_short:
                        count_event(walker.event_counts, event_hours)
                        event_hours = 0.0
                    period = chronology.period[hour] if len(totals) > 1 else 0
                    totals[period, HOURS] += hours
                    totals[period, ENERGY] += short_mw * hours
                    totals[period, EVENTS] += not was_short
                    if chronology.peak_hours_per_day:
                        totals[period, PEAK_DAYS] += (peaks > 0) * hours / chronology.peak_hours_per_day
                    elif hour == chronology.peak_hour[forecast, day]:
                        totals[period, PEAK_DAYS] += hours
                    if not is_short_day:
                        totals[period, SHORT_DAYS] += 1
                        walker.event[FIRST_SHORT_HOUR] = hour
                    totals[period, FOR_WATER] += min(short_mw, water_mw) * hours
                    totals[period, FOR_STORES] += min(max(0.0, short_mw - water_mw), stored_mw) * hours
                    totals[period, HOUR_ENDS] += int(opens_hour) + int(remaining <= 0 and end == hour + 1)
                    was_short, is_short_day, event_hours = True, True, event_hours + hours
                now = end
                if edge_hour[edge] <= now:
                    peaks += pass_edge(sources, walker, edge)
                    edge += 1
    if event_hours and until == reserve_mw.size:
        count_event(walker.event_counts, event_hours)
    walker.event[_WAS_SHORT], walker.event[_EVENT_HOURS] = was_short, event_hours
