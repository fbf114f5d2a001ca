"""Variants on common states. Where much of the risk is that of one bus, which is exact, only the rest is sampled."""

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
_POOLED_SHARE = 0.1
"""With less of the energy than this, the risk of one bus would add noise to a difference, and take little out."""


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


def _run(problem: _Problem, seed: int, number: int, count: int) -> tuple[Floats, int]:
    """The totals of a pass, with the network and as one bus, by measure and draw; and how many states were short."""
    (space, make_judge, mixtures), rng = problem, stream(seed, number, 2)
    drawn = [mixture.draw(space, rng, count * _STATES_PER_DRAW // len(mixtures)) for mixture in mixtures]
    states = States._make(np.concatenate(values) for values in zip(*drawn, strict=True))
    weights = space.hours / np.mean([1 / mixture.weights(states) for mixture in mixtures], axis=0)
    conditions = space.conditions(states)
    short_mw = np.array([make_judge().total_mw(conditions), (conditions.demand_mw - conditions.supply_mw).sum(axis=1)])
    is_short = short_mw > _NOISE_MW
    found = np.stack((is_short, short_mw * is_short, is_short * space.is_peak(states)[:, -1]), axis=1) * weights
    return found.reshape(2, 3, _STATES_PER_DRAW, count).mean(axis=2), int(np.count_nonzero(is_short[0]))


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
        # A way of falling short holds at any load and with any units, so each network needs one pilot.
        self._ways = dict[Hashable, list[Way]]()
        for system in systems:
            if _network_of(system) not in self._ways:
                judge, rng = judges(system)(), stream(seed, 0, 3)
                ways = find_ways(system, self._space(system), judge, rng, effort.pilot, self.monitor, for_totals=True)
                self._ways[_network_of(system)] = ways
        self.focus(systems)
        first = [totals for totals, _ in self.batches_of(systems[0], self.first_count)]
        actual, pooled = np.concatenate(first, axis=2)[:, 1].sum(axis=1)
        if pooled >= _POOLED_SHARE * actual:
            with suppress(TooManyStates):
                self._exact = ExactVariants([as_one_bus(system) for system in systems], self.monitor)
                self.coarse_step_mw = self._exact.coarse_step_mw

    def _space(self, system: PowerSystem) -> Space:
        return Space.of(system, self.layout.aligned(system, placed_sources(system)), self.monitor)

    def focus(self, systems: Sequence[PowerSystem]) -> None:
        self._mixtures = [
            Tilter(self._space(one), self.monitor).mixture(self._ways[_network_of(one)], for_totals=True)
            for one in systems
        ]
        self.forget()

    def work_of(self, system: PowerSystem) -> Work[tuple[Floats, int]]:
        problem = _Problem(self._space(system), judges(system), self._mixtures)
        return partial(_run, problem, self.seed)

    def risk_of(self, system: PowerSystem, batches: Sequence[tuple[Floats, int]]) -> Risk:
        found, pooled = np.concatenate([totals for totals, _ in batches], axis=2) / system.years
        if self._exact:
            found = found - pooled + np.array(self._exact.risk(as_one_bus(system))[:3])
        hours, mwh, peak_days = found
        return Risk(hours, mwh, peak_days, np.full(mwh.size, np.nan), sum(short for _, short in batches))
