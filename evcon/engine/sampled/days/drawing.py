"""Sampling shortfall itself, so that the error does not grow with its rarity.

A sample is a moment at which the units are short, with their state, drawn from its exact conditional law: outages
are tilted until shortfall is usual, and a rejection step undoes the tilt. The units are then run into the past and
through that day. The stores run forward from empty and from full; once the two meet, the past was long enough.
"""

import math
from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.compiled import compiled
from evcon.engine.sampled.measures import HOUR_ENDS, HOURS, MEASURES
from evcon.engine.sampled.passes.arrays import Chronology, PassArrays
from evcon.engine.sampled.passes.batch import stream
from evcon.engine.sampled.passes.outages import IN_SERVICE, Drawn, draw_around, lost_under, pick
from evcon.engine.sampled.passes.storage import CAPACITY_MWH, INITIAL_MWH, LEVEL_MWH
from evcon.engine.sampled.passes.walk import FIRST_SHORT_HOUR, Walker, rewind, walk
from evcon.engine.sampled.sources import FIRST_STORE, NO_SLOT, PEAK, Sources
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints

_FIRST_PAST_HOURS = 14
_TILTS = 96
_TRIES_PER_SAMPLE = 3000


class Tilt(NamedTuple):
    """By forecast and hour, laid flat: Chernoff's bound on the chance of shortfall, summed up, and its tilt."""

    cumulative_bound: Floats
    degree: Ints
    per_mw: Floats
    least_loss_mw: Floats


class Samples(NamedTuple):
    forecast: Ints
    moment: Floats
    state: Ints
    """By sample and source, its kind of outage."""
    key: Ints


class Days(NamedTuple):
    """The day of each sample, by sample and measure."""

    without_stores: Floats
    with_stores: Floats
    hour: Ints
    past_hours: Floats
    """How far back the stores had to be run; infinite where the start of the pass decided their levels."""

    @property
    def exposure_hours(self) -> Floats:
        """In proportion to each day's chance of being drawn. Its mean over a pass is the LOLE without stores."""
        return (self.without_stores[:, HOURS] + self.without_stores[:, HOUR_ENDS]) / 3


@compiled
def _most_lost_mw(sources: Sources, chronology: Chronology, factor: float, pattern: int, lost_mw: Floats) -> None:
    """By kind of outage. A series may make it less."""
    for kind in range(lost_mw.size):
        channel, slot = sources.channel[kind], sources.slot[kind]
        if slot == NO_SLOT:
            lost_mw[kind] = sources.lost_mw[kind] * (factor if channel == PEAK else 1.0 * (channel < FIRST_STORE))
        else:
            lost_mw[kind] = max(0.0, chronology.calendar.held_mw[pattern, slot] - sources.left_mw[kind])


def _tilted(sources: Sources, lost_mw: Floats, reserve_mw: Floats) -> tuple[Floats | Ints, ...]:
    """The fields of a Tilt for hours that have the same units."""
    if not lost_mw.any():
        return (reserve_mw < 0).astype(np.float64), *np.zeros((2, reserve_mw.size)), reserve_mw
    firsts, probability = sources.first_kind[:-1], sources.probability
    largest_mw = np.maximum.reduceat(lost_mw, firsts)
    spread_mw = max(math.sqrt(probability @ lost_mw**2), largest_mw.max())
    per_mw = np.append(0.0, np.geomspace(0.05 / spread_mw, 40 / lost_mw[lost_mw > 0].min(), _TILTS))[:, None]
    weights = probability * np.exp(per_mw * (lost_mw - largest_mw.repeat(np.diff(sources.first_kind))))
    totals = np.add.reduceat(weights, firsts, axis=1) + (1 - np.add.reduceat(probability, firsts)) * np.exp(
        -per_mw * largest_mw
    )
    logs = (np.log(totals) + per_mw * largest_mw).sum(axis=1)
    # Losses come in multiples of a step, so the least that is short may be well above the reserve.
    step_mw = np.gcd.reduce(np.round(lost_mw * 1e6).astype(np.int64)) / 1e6
    least_mw = (
        np.maximum(reserve_mw, (np.floor(reserve_mw / step_mw - 1e-6) + 1) * step_mw - 1e-3)
        if step_mw > 1e-2
        else reserve_mw
    )
    best = np.maximum.accumulate(np.diff(logs) / np.diff(per_mw[:, 0])).searchsorted(least_mw)
    bound = np.exp(logs[best] - per_mw[best, 0] * least_mw) * (reserve_mw < largest_mw.sum())
    return bound, best, per_mw[best, 0], least_mw


def tilt_of(arrays: PassArrays) -> Tilt:
    chronology, lost_mw = arrays.chronology, np.empty(arrays.sources.slot.size)
    pattern, found = chronology.calendar.pattern, np.zeros((4, chronology.forecast_factor.size, arrays.hours))
    order = np.argsort(pattern, kind="stable")
    for forecast, factor in enumerate(chronology.forecast_factor.tolist()):
        reserve_mw = chronology.reserve_mw - (factor - 1) * chronology.load_mw + chronology.tie_mw
        for hours in np.split(order, np.flatnonzero(np.diff(pattern[order])) + 1):
            _most_lost_mw(arrays.sources, chronology, factor, int(pattern[hours[0]]), lost_mw)
            found[:, forecast, hours] = _tilted(arrays.sources, lost_mw, reserve_mw[hours])
    bound, degree, per_mw, least_mw = found
    cumulative = np.cumsum(bound * chronology.forecast_weight[:, None])
    return Tilt(cumulative, degree.ravel().astype(np.int64), per_mw.ravel(), least_mw.ravel())


class _Chances(NamedTuple):
    """The tilted chance of each kind of outage, by degree of tilt, kept while the forecast and pattern stay."""

    lost_mw: Floats
    by_degree: Floats
    found_for: Ints


@compiled
def _tilt_chances(sources: Sources, lost_mw: Floats, per_mw: float, chance: Floats) -> None:
    for source in range(sources.up_hours.size):
        total = 1.0
        for kind in range(sources.first_kind[source], sources.first_kind[source + 1]):
            chance[kind] = sources.probability[kind] * math.exp(min(per_mw * lost_mw[kind], 700.0))
            total += chance[kind] - sources.probability[kind]
        for kind in range(sources.first_kind[source], sources.first_kind[source + 1]):
            chance[kind] /= total


@compiled
def _draw(
    rng: np.random.Generator, sources: Sources, chronology: Chronology, tilt: Tilt, samples: Samples, chances: _Chances
) -> int:
    """Returns how many were found."""
    found, hours, first_kind = 0, chronology.reserve_mw.size, sources.first_kind
    lost_mw, known, bounds = chances.lost_mw, -1, tilt.cumulative_bound
    for _ in range(_TRIES_PER_SAMPLE * samples.key.size):
        cell, size, drawn = 0, bounds.size, rng.random() * bounds[-1]
        while size > 1:  # a binary search
            cell += size // 2 * (bounds[cell + size // 2 - 1] <= drawn)
            size -= size // 2
        forecast, hour, per_mw = cell // hours, cell % hours, tilt.per_mw[cell]
        factor, pattern = chronology.forecast_factor[forecast], chronology.calendar.pattern[hour]
        if known != forecast * hours + pattern:
            known = forecast * hours + pattern
            _most_lost_mw(sources, chronology, factor, pattern, lost_mw)
        chance = chances.by_degree[tilt.degree[cell]]
        if chances.found_for[tilt.degree[cell]] != known:
            chances.found_for[tilt.degree[cell]] = known
            _tilt_chances(sources, lost_mw, per_mw, chance)
        most_mw = actual_mw = 0.0
        for source in range(first_kind.size - 1):
            kind = samples.state[found, source] = pick(chance, first_kind[source], first_kind[source + 1], rng.random())
            if kind != IN_SERVICE:
                slot = sources.slot[kind]
                most_mw += lost_mw[kind]
                actual_mw += (
                    lost_mw[kind]
                    if slot == NO_SLOT
                    else lost_under(chronology.calendar, slot, hour, sources.left_mw[kind])
                )
        is_short = actual_mw > chronology.reserve_mw[hour] - (factor - 1) * chronology.load_mw[hour] + chronology.tie_mw
        if is_short and rng.random() < math.exp(-per_mw * (most_mw - tilt.least_loss_mw[cell])):
            # A third at each end of the hour: a day that is short for only a moment would else weigh without bound.
            samples.moment[found] = hour + min(max(3 * rng.random() - 1, 1e-8), 1 - 1e-8)
            samples.forecast[found], samples.key[found] = forecast, int(rng.random() * 2.0**53) * 1021
            if (found := found + 1) == samples.key.size:
                break
    return found


def draw_samples(arrays: PassArrays, tilt: Tilt, rng: np.random.Generator, count: int) -> Samples:
    """Fewer than `count` if the tilt seldom finds a shortfall."""
    state = np.empty((count, arrays.sources.up_hours.size), np.int64)
    samples = Samples(np.empty(count, np.int64), np.empty(count), state, np.empty(count, np.int64))
    kinds = arrays.sources.slot.size
    chances = _Chances(np.empty(kinds), np.empty((_TILTS + 1, kinds)), np.full(_TILTS + 1, -1))
    found = _draw(rng, arrays.sources, arrays.chronology, tilt, samples, chances)
    return Samples._make(values[:found] for values in samples)


@compiled
def _run_up_to(
    sources: Sources,
    chronology: Chronology,
    drawn: Drawn,
    walker: Walker,
    bank: Floats,
    forecast: int,
    since: int,
    until: int,
    totals: Floats,
) -> None:
    rewind(walker, drawn)
    if until > since:
        walk(sources, chronology, drawn, walker, bank, forecast, since, until, totals, totals[:0])


@compiled
def _replay(
    sources: Sources,
    chronology: Chronology,
    drawn: Drawn,
    walker: Walker,
    banks: Floats,
    samples: Samples,
    days: Days,
    start: int,
    unused: Floats,
) -> int:
    """Returns the first sample for whose outages there was no room, or else their number."""
    low, bank = banks[0], banks[1]
    for sample in range(start, samples.key.size):
        forecast, moment, past = samples.forecast[sample], samples.moment[sample], _FIRST_PAST_HOURS
        day, state, key = int(moment) // HOURS_PER_DAY * HOURS_PER_DAY, samples.state[sample], samples.key[sample]
        # The hour before the day tells whether an event is under way as it opens.
        eve, night = max(0, day - 1), min(day + HOURS_PER_DAY, chronology.reserve_mw.size)
        drawn_since = max(0, day - _FIRST_PAST_HOURS)
        if not draw_around(sources, state, key, moment, drawn_since, night, drawn):
            return sample
        found = days.without_stores[sample : sample + 1]
        found[:] = 0.0
        _run_up_to(sources, chronology, drawn, walker, bank[:0], forecast, eve, day, unused)
        walk(sources, chronology, drawn, walker, bank[:0], forecast, day, night, found, unused[:0])
        if not found[0, HOURS] or not len(bank):
            continue
        # From here on the day begins with its first shortfall.
        day = int(walker.event[FIRST_SHORT_HOUR])
        eve = max(0, day - 1)
        while True:
            since, have_met = max(0, day - past), True
            if since < drawn_since and not draw_around(sources, state, key, moment, since, night, drawn):
                return sample
            for j in range(len(bank)):
                low[j, LEVEL_MWH], bank[j, LEVEL_MWH] = 0.0, bank[j, CAPACITY_MWH]
            _run_up_to(sources, chronology, drawn, walker, low, forecast, since, eve, unused)
            _run_up_to(sources, chronology, drawn, walker, bank, forecast, since, eve, unused)
            for j in range(len(bank)):
                have_met &= abs(bank[j, LEVEL_MWH] - low[j, LEVEL_MWH]) <= 1e-9 * bank[j, CAPACITY_MWH]
            if have_met or not since:
                break
            past *= 2
        days.past_hours[sample] = past if have_met else np.inf
        if not have_met:
            for j in range(len(bank)):
                bank[j, LEVEL_MWH] = bank[j, INITIAL_MWH]
            _run_up_to(sources, chronology, drawn, walker, bank, forecast, since, eve, unused)
        _run_up_to(sources, chronology, drawn, walker, bank, forecast, eve, day, unused)
        walk(
            sources,
            chronology,
            drawn,
            walker,
            bank,
            forecast,
            day,
            night,
            days.with_stores[sample : sample + 1],
            unused[:0],
        )
    return samples.key.size


def replay(arrays: PassArrays, samples: Samples) -> Days:
    """The samples may be those of another system with the same sources."""
    count, done, room = samples.key.size, 0, 4 * arrays.outages_in(16 * HOURS_PER_DAY) + 100
    without_stores, banks, unused = np.zeros((count, MEASURES)), np.array([arrays.bank] * 2), np.zeros((1, MEASURES))
    with_stores = np.zeros_like(without_stores) if len(arrays.bank) else without_stores
    days = Days(without_stores, with_stores, samples.moment.astype(np.int64), np.zeros(count))
    while done < count:
        drawn = Drawn.with_room(arrays, room)
        done = _replay(
            arrays.sources, arrays.chronology, drawn, Walker.of(arrays, drawn), banks, samples, days, done, unused
        )
        room *= 2
    return days


def run_rare_batch(arrays: PassArrays, tilt: Tilt, seed: int, number: int, count: int) -> Days:
    return replay(arrays, draw_samples(arrays, tilt, stream(seed, number, 1), count))
