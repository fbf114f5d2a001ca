"""The rare method for areas without stores, and for grids: single states, drawn toward shortfall and weighted back.

As many events end as begin. So each state that is short is judged twice more: an hour later, and after one change.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from evcon.engine.exact.seasons import HourlyRisk, TooManyStates
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.years import months_of, years_of
from evcon.engine.sampled.estimates import Ending, Standing, gather
from evcon.engine.sampled.measures import ENERGY, EVENTS, HOURS, PEAK_DAYS
from evcon.engine.sampled.moments import Moments
from evcon.engine.sampled.passes.batch import stream
from evcon.engine.sampled.states.mixture import Mixture, Tilter
from evcon.engine.sampled.states.pilot import find_ways
from evcon.engine.sampled.states.pooling import pooled_risk, pooled_shed
from evcon.engine.sampled.states.space import Bools, Conditions, Judge, Space
from evcon.engine.sampled.workers import batches
from evcon.model.case import Sampling
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor
from evcon.model.results import FEW_SHORT_SAMPLES

_POOLED_NOISE_MW = 1e-7


class _Effort(NamedTuple):
    """In states. The most is for a system of one area and one tie: about a minute."""

    pilot: int
    batch: int
    least: int
    most: float


_FOR_GRIDS, _FOR_AREAS = _Effort(200, 250, 3000, 8e6), _Effort(2000, 4000, 20_000, 1e8)


class Tally(NamedTuple):
    """The totals of a pass, by group and measure."""

    areas: Moments
    """With the whole system last."""
    years: Moments
    months: Moments
    ties: Moments
    short_count: int


class StateRisk(NamedTuple):
    tally: Tally
    ending: Ending


class _Problem(NamedTuple):
    space: Space
    make_judge: Callable[[], Judge]
    mixture: Mixture
    pooled_rank: Ints | None
    """If what one bus would shed is taken off."""
    year: Ints
    month: Ints


def _with_system(shed_mw: Floats) -> tuple[Floats, Bools]:
    shed_mw = np.column_stack((shed_mw, shed_mw.sum(axis=1)))
    return shed_mw, shed_mw > 0


def _pooled(problem: _Problem, conditions: Conditions) -> tuple[Floats, Bools]:
    if problem.pooled_rank is None:
        return _with_system(0 * conditions.demand_mw)
    (shed_mw, left_mw), space = pooled_shed(conditions, problem.pooled_rank), problem.space
    is_short = np.column_stack((left_mw, left_mw.max(axis=1))) > _POOLED_NOISE_MW
    return _with_system(shed_mw)[0], is_short & np.append(space.has_demand, True)


def run_states_batch(problem: _Problem, seed: int, number: int, count: int) -> Tally:
    space, judge, rng = problem.space, problem.make_judge(), stream(seed, number, 2)
    states = problem.mixture.draw(space, rng, count)
    conditions = space.conditions(states)
    (shed_mw, ties), weights = judge.verdict(conditions), problem.mixture.weights(states) * space.hours
    actual, pooled = _with_system(shed_mw), _pooled(problem, conditions)
    kept = actual[1][:, -1] | pooled[1][:, -1]
    (shed_mw, is_short), (pooled_mw, is_pooled_short) = ((mw[kept], short[kept]) for mw, short in (actual, pooled))
    states, found = states.at(kept), np.zeros((*shed_mw.shape, 4))
    found[..., HOURS], found[..., ENERGY] = is_short * 1.0 - is_pooled_short, shed_mw - pooled_mw
    found[..., PEAK_DAYS] = found[..., HOURS] * space.is_peak(states)
    later = states._replace(hour=(states.hour + 1) % space.hours), np.ones(states.hour.size)
    for after, rates in (later, space.after_a_change(states, rng)) if space.is_timed and kept.any() else ():
        conditions = space.conditions(after)
        ends = (is_short & ~_with_system(judge.shed_mw(conditions))[1]) * 1.0
        found[..., EVENTS] += rates[:, None] * (ends - (is_pooled_short & ~_pooled(problem, conditions)[1]))
    found = found * (np.abs(found) > 1e-9) * weights[kept, None, None]
    years, months = (
        Moments.by_group(found[:, -1], label[states.hour], int(label.max()) + 1, count)
        for label in (problem.year, problem.month)
    )
    areas = replace(Moments.of(found), counts=np.full(found.shape[1], float(count)))
    return Tally(areas, years, months, Moments.of(ties * weights[:, None, None]), int(is_short[:, -1].sum()))


def judges(system: PowerSystem) -> Callable[[], Judge]:
    """Each batch makes its own, so that what one solved cannot sway the next."""
    if system.is_grid:
        from evcon.engine.sampled.states.dc import DcFlow, FlowFactors

        return partial(DcFlow, FlowFactors.of(system))
    from evcon.engine.sampled.states.transport import Transport
    from evcon.engine.sampled.transfers import arcs_of, serving_order

    return partial(Transport, arcs_of(system), serving_order(system))


def _plus_exact(moments: Moments, totals: Floats) -> Moments:
    """Every draw is raised by these. No mean is left below 0, as noise may leave that of a bus seldom short."""
    return replace(moments, offsets=np.maximum(totals, -moments.means))


def _with_one_more_peak(moments: Moments) -> Moments:
    """Few of the short hours drawn are daily peaks, and perhaps none. Their error allows for one more."""
    squares, products = moments.products[:, HOURS, HOURS], moments.products.copy()
    products[:, PEAK_DAYS, PEAK_DAYS] += np.minimum(
        squares, (squares / np.abs(moments.sums[:, HOURS]).clip(1e-100)) ** 2
    )
    return replace(moments, products=products)


def sample_states(
    system: PowerSystem, one_bus: HourlyRisk | None, sampling: Sampling, seed: int, monitor: Monitor
) -> StateRisk:
    space, make_judge, effort = Space.of(system), judges(system), _FOR_GRIDS if system.is_grid else _FOR_AREAS
    by_area, by_hour, rank = np.zeros((system.area_count, 4)), np.zeros((space.hours, 4)), None
    if system.is_grid and one_bus:
        with suppress(TooManyStates):
            by_area, by_hour, rank = pooled_risk(system, space, monitor), one_bus.by_hour.T.copy(), system.shed_rank
    if not space.is_timed:
        by_area[:, EVENTS] = by_hour[:, EVENTS] = np.nan
    ways = find_ways(system, space, make_judge(), stream(seed, 0, 3), effort.pilot, monitor)
    mixture, is_ever_short = Tilter(space).mixture(ways), any(way.without is None for way in ways)
    years = years_of(system.load)
    year = (
        np.searchsorted(years.edges, np.arange(space.hours), "right") - 1 if years else np.zeros(space.hours, np.int64)
    )
    problem = _Problem(space, make_judge, mixture, rank, year, months_of(system.load))
    size = system.area_count + len(system.links) + space.place.size // 10
    most = max(effort.least, sampling.years or (int(effort.most / size) if is_ever_short else 0))
    tallies, exact_mwh = list[Tally](), float(by_hour[:, ENERGY].sum())

    def add(new: Tally) -> Standing:
        if old := tallies.pop() if tallies else None:
            sums = (
                new.areas.plus(old.areas),
                new.years.plus(old.years),
                new.months.plus(old.months),
                new.ties.plus(old.ties),
            )
            new = Tally(*sums, new.short_count + old.short_count)
        tallies.append(new)
        done, eens_mwh = int(new.areas.counts[-1]), exact_mwh + float(new.areas.means[-1, ENERGY])
        can_tell = done >= effort.least and new.short_count >= FEW_SHORT_SAMPLES and eens_mwh > 0
        percent = 100 * float(new.areas.errors[-1, ENERGY]) / eens_mwh if can_tell else math.inf
        return Standing(done, eens_mwh / (len(years.labels) if years else 1), percent, done >= most, effort.least)

    work = batches(
        partial(run_states_batch, problem, seed),
        most,
        max(50, min(effort.batch, 200 * effort.batch // size)),
        sampling,
        monitor,
    )
    ending = gather(work, add, "states", most if sampling.years else None, sampling.target_percent, monitor)
    areas, by_year, by_month, ties, short_count = tallies[0]
    years_exact, months_exact = (
        Moments.by_group(by_hour, label, int(label.max()) + 1).sums for label in (year, problem.month)
    )
    areas = _plus_exact(_with_one_more_peak(areas), np.vstack((by_area, by_hour.sum(axis=0))))
    return StateRisk(
        Tally(areas, _plus_exact(by_year, years_exact), _plus_exact(by_month, months_exact), ties, short_count), ending
    )
