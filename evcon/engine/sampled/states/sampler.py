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
from evcon.engine.sampled.states.graph import Graph
from evcon.engine.sampled.states.hours import Classes
from evcon.engine.sampled.states.mixture import Mixture, Tilter
from evcon.engine.sampled.states.pilot import find_ways
from evcon.engine.sampled.states.pooling import pooled_risk, pooled_shed
from evcon.engine.sampled.states.space import Bools, Conditions, Judge, Space
from evcon.engine.sampled.states.unseen import Sizes, allowing_for_unseen
from evcon.engine.sampled.workers import batches
from evcon.model.case import Sampling
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor
from evcon.model.results import FEW_SHORT_SAMPLES

_POOLED_NOISE_MW = 1e-7
_MOST_WORK = 45.0
"""In about seconds of one core, as a judge counts them. With the pilot that makes a minute."""
_MOST_STATES = 100_000_000
_WHEN_ASKED = 5
"""So many times as much is allowed for a precision that was asked for."""
_SMALL_SIZE = 80
"""Areas, ties and tens of units. A larger system has smaller batches."""
_OWN_DRAWS = 2
"""Of each area's ways, before a run can be precise."""


class _Effort(NamedTuple):
    """In states: for each round of the pilot, and for a batch and a run of a small system."""

    pilot: int
    batch: int
    least: int


_FOR_GRIDS, _FOR_AREAS = _Effort(200, 500, 3000), _Effort(400, 4000, 20_000)


class Tally(NamedTuple):
    """The totals of a pass, by group and measure."""

    areas: Moments
    """With the whole system last."""
    years: Moments
    months: Moments
    ties: Moments
    short_count: int
    sizes: Sizes
    """By area."""
    work: float

    def plus(self, other: "Tally") -> "Tally":
        return Tally(
            self.areas.plus(other.areas),
            self.years.plus(other.years),
            self.months.plus(other.months),
            self.ties.plus(other.ties),
            self.short_count + other.short_count,
            self.sizes.plus(other.sizes),
            self.work + other.work,
        )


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


def _work_per_state(space: Space, mixture: Mixture) -> float:
    """Of drawing it, weighing it and counting it."""
    per_place = 2e-7 + 5e-11 * len(mixture.price)
    return 5e-8 * space.place.size + 1.5e-8 * mixture.laws.way.size + per_place * (space.area_count + space.tie_count)


def run_states_batch(problem: _Problem, seed: int, number: int, count: int) -> Tally:
    space, judge, rng = problem.space, problem.make_judge(), stream(seed, number, 2)
    states = problem.mixture.draw(space, rng, count)
    conditions, weights = space.conditions(states), problem.mixture.weights(states) * space.hours
    changes = []
    if space.is_timed:
        later = states._replace(hour=(states.hour + 1) % space.hours)
        changes = [(later, np.ones(count)), space.after_a_change(states, rng)]
    afters = [space.conditions(after) for after, _ in changes]
    verdict = judge.verdict(conditions, afters, rng)
    (shed_mw, is_short), (pooled_mw, is_pooled_short) = _with_system(verdict.shed_mw), _pooled(problem, conditions)

    # By measure, state and area: what it counts for, and the most that it could have.
    found, most = np.zeros((2, 4, *shed_mw.shape))
    found[HOURS], found[ENERGY] = is_short * 1.0 - is_pooled_short, shed_mw - pooled_mw
    found[PEAK_DAYS] = found[HOURS] * space.is_peak(states)
    most[HOURS], most[PEAK_DAYS] = is_short | is_pooled_short, np.abs(found[HOURS])
    most[ENERGY] = np.maximum(shed_mw, pooled_mw)
    for (_, rates), after, after_mw in zip(changes, afters, verdict.shed_after_mw, strict=True):
        ends = (is_short & ~_with_system(after_mw)[1]) * 1.0
        found[EVENTS] += rates[:, None] * (ends - (is_pooled_short & ~_pooled(problem, after)[1]))
        most[EVENTS] = np.maximum(most[EVENTS], rates[:, None] * most[HOURS])
    found, most = ((values * weights[:, None]).transpose(1, 2, 0) for values in (found * (np.abs(found) > 1e-9), most))

    years, months = (
        Moments.by_group(found[:, -1], label[states.hour], int(label.max()) + 1, count)
        for label in (problem.year, problem.month)
    )
    ties, work = verdict.ties * weights[:, None, None], judge.work + count * _work_per_state(space, problem.mixture)
    return Tally(Moments.of(found), years, months, Moments.of(ties), int(is_short[:, -1].sum()), Sizes.of(most), work)


def judges(system: PowerSystem) -> Callable[[], Judge]:
    """Each batch makes its own, so that what one solved cannot sway the next."""
    if system.is_grid:
        from evcon.engine.sampled.states.dc import DcFlow, FlowFactors

        return partial(DcFlow, FlowFactors.of(system))
    from evcon.engine.sampled.states.transport import Transport
    from evcon.engine.sampled.transfers import arcs_of, serving_order

    return partial(Transport, arcs_of(system), serving_order(system), Graph.of(system))


def _plus_exact(moments: Moments, totals: Floats) -> Moments:
    """Every draw is raised by these. No mean is left below 0, as noise may leave that of a bus seldom short."""
    return replace(moments, offsets=np.maximum(totals, -moments.means))


def _is_one_bus(system: PowerSystem, space: Space, classes: Classes) -> bool:
    """Whether the grid can add nothing, in any state."""
    from evcon.engine.sampled.states.dc import FlowFactors

    if (space.place >= space.area_count).any():
        return False
    most_mw = space.capacity_mw.max(axis=0) + space.subtract_mw.max(axis=0).clip(0)
    most_mw -= space.forecast_factor.max() * space.load_mw.min(axis=0).clip(max=0)
    return FlowFactors.of(system).is_one_bus(most_mw, classes.peak_mw)


def _pooled_totals(
    system: PowerSystem, space: Space, one_bus: HourlyRisk | None, monitor: Monitor
) -> tuple[Floats, Floats, Ints | None]:
    """The exact part of a grid's risk, by bus and by hour, and the ranks that it goes by. Areas have none."""
    by_area, by_hour, rank = np.zeros((system.area_count, 4)), np.zeros((space.hours, 4)), None
    if system.is_grid and one_bus:
        with suppress(TooManyStates):
            by_area, by_hour, rank = pooled_risk(system, space, monitor), one_bus.by_hour.T.copy(), system.shed_rank
    if not space.is_timed:
        by_area[:, EVENTS] = by_hour[:, EVENTS] = np.nan
    return by_area, by_hour, rank


def sample_states(
    system: PowerSystem, one_bus: HourlyRisk | None, sampling: Sampling, seed: int, monitor: Monitor
) -> StateRisk:
    space, effort = Space.of(system, monitor=monitor), _FOR_GRIDS if system.is_grid else _FOR_AREAS
    (by_area, by_hour, rank), make_judge = _pooled_totals(system, space, one_bus, monitor), judges(system)
    ways = find_ways(system, space, make_judge(), stream(seed, 0, 3), effort.pilot, monitor)
    mixture = Tilter(space, monitor).mixture(ways)
    years = years_of(system.load)
    year = (
        np.searchsorted(years.edges, np.arange(space.hours), "right") - 1 if years else np.zeros(space.hours, np.int64)
    )
    problem = _Problem(space, make_judge, mixture, rank, year, months_of(system.load))

    size = system.area_count + len(system.links) + space.place.size // 10
    batch = max(20, min(effort.batch, _SMALL_SIZE * effort.batch // size))
    own_shares = mixture.aims.share[mixture.aims.share > 0]
    least = max(min(effort.least, 20 * batch), math.ceil(_OWN_DRAWS / own_shares.min(initial=1)))
    most = max(least, sampling.years) if sampling.years else _MOST_STATES
    most_work = _MOST_WORK * (_WHEN_ASKED if sampling.precision_percent else 1)
    if not (sampling.years or any(way.without is None for way in ways)):
        most = least
    exact, tallies = np.vstack((by_area, by_hour.sum(axis=0))), list[Tally]()
    is_exact = rank is not None and _is_one_bus(system, space, mixture.classes)
    peak_mw = mixture.classes.peak_mw

    def by_area_of(tally: Tally) -> Moments:
        areas = _plus_exact(tally.areas, exact)
        return areas if is_exact else allowing_for_unseen(areas, tally.sizes, mixture.aims, space, peak_mw)

    def add(new: Tally) -> Standing:
        tallies.append(tally := new.plus(tallies.pop()) if tallies else new)
        areas = by_area_of(tally)
        done, eens_mwh = int(areas.counts[-1]), float(areas.means[-1, ENERGY])
        can_tell = done >= least and tally.short_count >= FEW_SHORT_SAMPLES and eens_mwh > 0
        percent = 100 * float(areas.errors[-1, ENERGY]) / eens_mwh if can_tell else math.inf
        is_spent = done >= most or (tally.work >= most_work and not sampling.years)
        return Standing(done, eens_mwh / (len(years.labels) if years else 1), percent, is_spent, least)

    work = batches(partial(run_states_batch, problem, seed), most, batch, sampling, monitor)
    ending = gather(work, add, "states", most if sampling.years else None, sampling.target_percent, monitor)
    tally = tallies[0]
    years_exact, months_exact = (
        Moments.by_group(by_hour, label, int(label.max()) + 1).sums for label in (year, problem.month)
    )
    by_year, by_month = _plus_exact(tally.years, years_exact), _plus_exact(tally.months, months_exact)
    return StateRisk(tally._replace(areas=by_area_of(tally), years=by_year, months=by_month), ending)
