"""Finding the ways in which a system falls short, before it is sampled.

Draws alone would miss a rare islanding, and the errors would not show it. So the likeliest regions are taken from the
graph, and each is a way. The judge is then shown states that strain them, and tells what gives way first. Last come
some rounds of draws from the ways found so far, each changed a little, which lead on to likelier ones.
"""

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.graph import Graph
from evcon.engine.sampled.states.mixture import Mixture, Tilter, evenly
from evcon.engine.sampled.states.regions import likely_regions
from evcon.engine.sampled.states.saddle import Way
from evcon.engine.sampled.states.space import Bools, Judge, Space, States
from evcon.engine.sampled.states.ways import Ways, tie_kinds
from evcon.model.load import Floats
from evcon.model.progress import Monitor

_ROUNDS = 4
_MANY_AREAS = 200
"""With more, weighing the ways is slow, and there are half as many rounds."""
_MOST_WORK = 10.0
"""As a judge counts it. Half is for the rounds."""
_TIE_SCALES = (1.0, 1.0, 0.8, 0.6)
"""With every tie weaker, a bottleneck shows that would otherwise need a rare state."""
_CELLS_AT_ONCE = 2_000_000


class _Pilot:
    def __init__(self, ways: Ways, judge: Judge, rng: np.random.Generator, monitor: Monitor) -> None:
        self._ways, self._judge, self._rng, self._monitor = ways, judge, rng, monitor
        self._space, self._graph = space, graph = ways.tilter.space, ways.graph
        self._is_unit, self._tie = space.place < graph.area_count, (space.place - graph.area_count).clip(0)
        self._is_worst = np.arange(space.place.size) == space.sources.first_kind[space.owner]
        self._worst_kind = tie_kinds(space)
        self.at_once = max(1, min(judge.at_once, _CELLS_AT_ONCE // (1 + space.place.size)))

    @property
    def work(self) -> float:
        return self._judge.work + self._ways.work

    def _put_out(self, out: Bools, more: Bools) -> Bools:
        """`more` takes the place of any other outage of the same source."""
        return np.asarray(more | (out & (self._space.by_source(more) == 0)[:, self._space.owner]))

    def _some_ties(self, weights: Floats, counts: np.ndarray) -> Bools:
        """By state and kind: so many ties out, chosen by lot."""
        weights = weights * (self._worst_kind >= 0)
        turn = np.argsort(np.argsort(self._rng.exponential(size=weights.shape) / weights.clip(1e-100), axis=1), axis=1)
        state, tie = np.nonzero((turn < counts[:, None]) & (weights > 0))
        out = np.zeros((len(weights), self._tie.size), np.bool_)
        out[state, self._worst_kind[tie]] = True
        return out

    def straining(self, inside: Bools, ties: Bools) -> States:
        """At the worst hour of each region, with some of its units out, and some of these ties."""
        rng, classes, count = self._rng, self._ways.tilter.classes, len(inside)
        worst = (np.tile(inside, 2) @ (classes.mean_mw + classes.rise_mw).T).argmax(axis=1)
        is_own = inside[:, self._space.place * self._is_unit] & self._is_unit & self._is_worst
        units = is_own & (rng.random(is_own.shape) < rng.choice([0.1, 0.3, 0.6, 1.0], (count, 1)))
        # Few are out, or all but a few.
        counts = np.where(
            rng.random(count) < 0.6, rng.integers(3, size=count), ties.sum(axis=1) - rng.integers(3, size=count)
        )
        return States(
            units | self._some_ties(ties.astype(np.float64), counts.clip(1 * (ties.sum(axis=1) == 1))),
            *classes.draw(worst, rng),
        )

    def near(self, mixture: Mixture, count: int) -> States:
        """Draws of the ways, the lesser ones too; some with a tie back, some with another that feeds them out."""
        rng, graph = self._rng, self._graph
        law = evenly(mixture.laws.part**0.7, rng, count)
        states = mixture.draw_from(self._space, rng, law)
        if not graph.start.size or not states.out.size:
            return states
        out, ties_out = states.out, states.out & ~self._is_unit
        back = (ties_out * rng.random(out.shape)).argmax(axis=1)
        out[np.arange(count), back] &= self._is_unit[back] | (rng.random(count) > 0.3)
        price = mixture.price[mixture.laws.way[law]]
        feeding = np.abs(price[:, graph.start] - price[:, graph.end]) ** 2 + 1e-6
        feeding *= ~ties_out[:, self._worst_kind]
        return states._replace(out=self._put_out(out, self._some_ties(feeding, rng.random(count) < 0.4)))

    def learn(self, states: States, done: int) -> None:
        self._monitor.advance("contingencies", done, _ROUNDS + 1)
        conditions, scale = self._space.conditions(states), self._rng.choice(_TIE_SCALES, (states.hour.size, 1))
        strained = conditions._replace(supply_mw=conditions.supply_mw / scale, demand_mw=conditions.demand_mw / scale)
        for cut in self._judge.cuts(strained):
            kinds = np.flatnonzero(states.out[cut.state] & ~self._is_unit)
            self._ways.add_cut(cut, tuple(kinds[cut.ties[self._tie[kinds]]].tolist()))


def find_ways(
    system: PowerSystem,
    space: Space,
    judge: Judge,
    rng: np.random.Generator,
    draws: int,
    monitor: Monitor,
    for_totals: bool = False,
) -> list[Way]:
    """Each round draws so many states. `for_totals` leaves out what matters only for one area, or for a tie's worth."""
    graph, tilter = Graph.of(system), Tilter(space, monitor)
    ways = Ways(system, graph, tilter, for_totals)
    regions = likely_regions(graph, tilter, rng, monitor, for_totals)
    for region in monitor.watch("contingencies", regions, len(regions), every=100):
        ways.add_region(region)
    pilot, everywhere = _Pilot(ways, judge, rng, monitor), np.ones(space.area_count, np.bool_)

    # Regions are strained through the ties that lead in. Each tie is also put out alone, with units at its ends.
    trials = [(region, graph.crossing(region)) for region in regions]
    trials = (trials * 4)[: (1 if for_totals else 3) * draws]
    for tie, alone in enumerate(np.eye(space.tie_count, dtype=np.bool_)):
        at_ends = np.isin(np.arange(space.area_count), (graph.start[tie], graph.end[tie]))
        trials += [(everywhere, alone), (at_ends, alone)]
    order = rng.permutation(len(trials))
    for start in range(0, order.size, pilot.at_once):
        if pilot.work < _MOST_WORK / 2:
            inside, ties = zip(*(trials[number] for number in order[start : start + pilot.at_once]), strict=True)
            pilot.learn(pilot.straining(np.array(inside), np.array(ties)), 0)

    rounds = _ROUNDS if space.area_count <= _MANY_AREAS else _ROUNDS // 2
    for done in range(1, rounds + 1):
        mixture = ways.mixture()
        for start in range(0, draws, pilot.at_once):
            if pilot.work < _MOST_WORK / 2 * (1 + done / rounds):
                pilot.learn(pilot.near(mixture, min(pilot.at_once, draws - start)), done)
    if not (for_totals or system.is_grid):
        ways.add_worths(monitor)
    return ways.best()
