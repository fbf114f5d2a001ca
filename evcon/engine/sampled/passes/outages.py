"""Drawing outages: alternating exponential stays in continuous time."""

import math
from typing import NamedTuple

import numpy as np

from evcon.engine.model.calendar import NO_SERIES, Calendar
from evcon.engine.sampled.compiled import compiled
from evcon.engine.sampled.passes.arrays import PassArrays
from evcon.engine.sampled.sources import FIRST_STORE, PEAK, Sources
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints

IN_SERVICE = -1


class Drawn(NamedTuple):
    """The outages of each source in order of time, from `first[source]`, ended by one that never comes."""

    start: Floats
    end: Floats
    kind: Ints
    first: Ints
    most_lost_mw: Floats
    """By day, what would be lost if all its outages came at once."""

    @classmethod
    def with_room(cls, arrays: PassArrays, outages: float) -> "Drawn":
        sources, days = arrays.sources.up_hours.size, arrays.chronology.least_reserve_mw.shape[1]
        size = int(outages) + 2 * sources + 8
        return cls(
            np.empty(size), np.empty(size), np.empty(size, np.int64), np.empty(sources, np.int64), np.zeros(days + 2)
        )


@compiled
def pick(shares: Floats, first: int, stop: int, uniform: float) -> int:
    """The kind within whose share a uniform number falls, or IN_SERVICE if it is past them all."""
    for kind in range(first, stop):
        uniform -= shares[kind]
        if uniform < 0:
            return kind
    return IN_SERVICE


@compiled
def lost_under(calendar: Calendar, slot: int, hour: int, left_mw: float) -> float:
    """What an outage takes from a unit that the calendar may already hold down."""
    pattern = calendar.pattern[hour]
    held_mw = calendar.held_mw[pattern, slot]
    if calendar.series[pattern, slot] != NO_SERIES:
        held_mw = min(held_mw, calendar.series_mw[calendar.series[pattern, slot], hour])
    return float(max(0.0, held_mw - left_mw))


@compiled
def draw_pass(rng: np.random.Generator, sources: Sources, hours: int, factor: float, drawn: Drawn) -> bool:
    """From the steady state. False if there was no room."""
    starts, ends, kinds, first_outage, most_lost_mw = drawn
    most_lost_mw[:] = 0.0
    place, room, last_day = 0, starts.size - 2, most_lost_mw.size - 1
    for source in range(sources.up_hours.size):
        first, stop, up_hours = sources.first_kind[source], sources.first_kind[source + 1], sources.up_hours[source]
        first_outage[source], channel = place, sources.channel[first]
        weight = factor if channel == PEAK else 1.0 * (channel < FIRST_STORE)
        kind, clock = pick(sources.probability, first, stop, rng.random()), 0.0
        if kind == IN_SERVICE:
            clock = rng.standard_exponential() * up_hours
        while clock < hours:
            if place >= room:
                return False
            if kind == IN_SERVICE:
                kind = first if stop == first + 1 else max(first, pick(sources.entry_share, first, stop, rng.random()))
            end = clock + rng.standard_exponential() * sources.down_hours[kind]
            starts[place], ends[place], kinds[place] = clock, end, kind
            most_lost_mw[int(clock * (1 / HOURS_PER_DAY))] += weight * sources.lost_mw[kind]
            most_lost_mw[int(min(end * (1 / HOURS_PER_DAY) + 1, last_day))] -= weight * sources.lost_mw[kind]
            place, kind, clock = place + 1, IN_SERVICE, end + rng.standard_exponential() * up_hours
        if place >= room:
            return False
        starts[place] = ends[place] = np.inf
        place += 1
    total_mw = 0.0
    for day in range(last_day):
        total_mw += most_lost_mw[day]
        most_lost_mw[day] = total_mw
    return True


@compiled
def _uniform(key: int, count: int) -> float:
    """The count-th number of a stream, between 0 and 1, by SplitMix64. It can be drawn again at will."""
    bits = np.uint64(key) + np.uint64(count) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def draw_around(
    sources: Sources, state: Ints, key: int, moment: float, since: float, until: float, drawn: Drawn
) -> bool:
    """The outages on either side of a moment at which the state is known; the chains run alike in both directions.

    The same key gives the same outages, however far they are followed. False if there was no room.
    """
    starts, ends, kinds, first_outage, _ = drawn
    place = 0
    for source in range(sources.up_hours.size):
        first, stop = sources.first_kind[source], sources.first_kind[source + 1]
        first_outage[source] = place
        for side in range(2):
            sign, reach = (1.0, until - moment) if side else (-1.0, moment - since)
            count, kind, away = (2 * source + side) << 40, state[source], 0.0
            while away < reach or away == 0:
                if place >= starts.size - 2:
                    return False
                count += 2
                stay = -math.log(_uniform(key, count))
                if kind == IN_SERVICE:
                    away += stay * sources.up_hours[source]
                    kind = max(first, pick(sources.entry_share, first, stop, _uniform(key, count + 1)))
                    continue
                near, away = moment + sign * away, away + stay * sources.down_hours[kind]
                far = moment + sign * away
                if side and near == moment and place > first_outage[source]:  # the outage under way goes on
                    place -= 1
                    near = starts[place]
                starts[place], ends[place], kinds[place] = min(near, far), max(near, far), kind
                place, kind = place + 1, IN_SERVICE
            for step in range(0 if side else (place - first_outage[source]) // 2):
                one, other = first_outage[source] + step, place - 1 - step
                starts[one], starts[other] = starts[other], starts[one]
                ends[one], ends[other] = ends[other], ends[one]
                kinds[one], kinds[other] = kinds[other], kinds[one]
        starts[place] = ends[place] = np.inf
        place += 1
    return True
