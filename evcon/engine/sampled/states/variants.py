"""Variants on common states. The exact risk of one bus is the base, and only what the network adds is sampled."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from evcon.engine.exact.seasons import TooManyStates
from evcon.engine.exact.variants import ExactVariants
from evcon.engine.model.changes import as_one_bus
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk
from evcon.engine.sampled.cluster import Work
from evcon.engine.sampled.passes.batch import stream
from evcon.engine.sampled.sources import placed_sources
from evcon.engine.sampled.states.mixture import Mixture, Tilter
from evcon.engine.sampled.states.pilot import find_ways
from evcon.engine.sampled.states.saddle import Way
from evcon.engine.sampled.states.sampler import judges
from evcon.engine.sampled.states.space import Judge, Space, States
from evcon.engine.sampled.variants import SampledVariants
from evcon.engine.sampled.workers import Workers
from evcon.model.load import Floats
from evcon.model.results import FEW_SHORT_SAMPLES

_STATES_PER_DRAW = 20
"""A draw is the mean of so many, which keeps millions of states in little memory."""
_NOISE_MW = 1e-5


class _Effort(NamedTuple):
    """In states. The most is for a system of one area and one tie."""

    pilot: int
    batch: int
    least: int
    most: float


_FOR_GRIDS, _FOR_AREAS = _Effort(200, 400, 3000, 8e6), _Effort(400, 2000, 20_000, 1e8)


class _Problem(NamedTuple):
    space: Space
    make_judge: Callable[[], Judge]
    mixtures: Sequence[Mixture]
    is_beyond_one_bus: bool


def _run(problem: _Problem, seed: int, number: int, count: int) -> tuple[Floats, int]:
    """The totals of a pass, by measure and draw; and how many states were short."""
    (space, make_judge, mixtures, _), rng = problem, stream(seed, number, 2)
    drawn = [mixture.draw(space, rng, count * _STATES_PER_DRAW // len(mixtures)) for mixture in mixtures]
    states = States._make(np.concatenate(values) for values in zip(*drawn, strict=True))
    weights = space.hours / np.mean([1 / mixture.weights(states) for mixture in mixtures], axis=0)
    conditions = space.conditions(states)
    short_mw, pooled_mw = make_judge().total_mw(conditions), np.zeros(weights.size)
    if problem.is_beyond_one_bus:
        pooled_mw = (conditions.demand_mw - conditions.supply_mw).sum(axis=1).clip(0)
    hours, excess_mw = (short_mw > _NOISE_MW) * 1.0 - (pooled_mw > _NOISE_MW), short_mw - pooled_mw
    found = np.array([hours, excess_mw * (excess_mw > _NOISE_MW), hours * space.is_peak(states)[:, -1]]) * weights
    return found.reshape(3, _STATES_PER_DRAW, count).mean(axis=1), int(np.count_nonzero(short_mw > _NOISE_MW))


def _network_of(system: PowerSystem) -> Hashable:
    return system.area_names, system.links, tuple(system.limits_mw.items())


class StateVariants(SampledVariants[tuple[Floats, int]]):
    fewest_short = FEW_SHORT_SAMPLES

    def __init__(self, systems: Sequence[PowerSystem], seed: int, workers: Workers) -> None:
        super().__init__(systems, seed, workers)
        effort = _FOR_GRIDS if any(system.is_grid for system in systems) else _FOR_AREAS
        size = max(one.area_count + len(one.links) for one in systems) + self.layout.source_count // 10
        self.batch_size = max(2, min(effort.batch, 200 * effort.batch // size) // _STATES_PER_DRAW)
        self.first_count, self.least_count = effort.batch // _STATES_PER_DRAW, effort.least // _STATES_PER_DRAW
        self.most_count = max(self.least_count, int(effort.most / size) // _STATES_PER_DRAW)
        self._exact: ExactVariants | None = None
        with suppress(TooManyStates):
            self._exact = ExactVariants([as_one_bus(system) for system in systems], self.monitor)
            self.coarse_step_mw = self._exact.coarse_step_mw
        # A way of falling short holds at any load and with any units, so each network needs one pilot.
        self._ways = dict[Hashable, list[Way]]()
        for system in systems:
            if _network_of(system) not in self._ways:
                judge, rng = judges(system)(), stream(seed, 0, 3)
                ways = find_ways(system, self._space(system), judge, rng, effort.pilot, self.monitor, for_totals=True)
                self._ways[_network_of(system)] = ways
        self.focus(systems)

    def _space(self, system: PowerSystem) -> Space:
        return Space.of(system, self.layout.aligned(system, placed_sources(system)))

    def focus(self, systems: Sequence[PowerSystem]) -> None:
        self._mixtures = [
            Tilter(self._space(one), self.monitor).mixture(self._ways[_network_of(one)], for_totals=True)
            for one in systems
        ]
        self.forget()

    def work_of(self, system: PowerSystem) -> Work[tuple[Floats, int]]:
        problem = _Problem(self._space(system), judges(system), self._mixtures, self._exact is not None)
        return partial(_run, problem, self.seed)

    def risk_of(self, system: PowerSystem, batches: Sequence[tuple[Floats, int]]) -> Risk:
        found = np.hstack([totals for totals, _ in batches]) / system.years
        if self._exact:
            found += np.array(self._exact.risk(as_one_bus(system))[:3])
        hours, mwh, peak_days = found
        return Risk(hours, mwh, peak_days, np.full(mwh.size, np.nan), sum(short for _, short in batches))
