"""The ways that a pilot has found: made from cuts and regions, each kept once, and only so many of the best."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.graph import Graph
from evcon.engine.sampled.states.mixture import Mixture, Tilter
from evcon.engine.sampled.states.saddle import Way
from evcon.engine.sampled.states.space import Bools, Cut, Space
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_TURNS = 3
"""A cut sheds its buses in turn. So many first turns have ways, and so many from the last that was seen short."""
_FEW_TIES = 3
_SHARES_COUNTED = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
_WORK_PER_RATING = 1e-3
_MOST_GROWTH = 2
"""Of the load at which the ways may be used."""
_REGIONS_PER_TIE = 6


def tie_kinds(space: Space) -> Ints:
    """By tie, its worst kind of outage; −1 if it never fails."""
    kinds, found = space.sources.first_kind[:-1], np.full(space.area_count + space.tie_count, -1)
    found[space.place[kinds]] = kinds
    return found[space.area_count :]


class Ways:
    def __init__(self, system: PowerSystem, graph: Graph, tilter: Tilter, for_totals: bool) -> None:
        self.graph, self.tilter, self._for_totals = graph, tilter, for_totals
        space, self._is_grid, self._rank = tilter.space, system.is_grid, system.shed_rank
        self._has_demand, self._no_ties = space.has_demand, np.zeros(space.tie_count)
        self._is_priced = self._has_demand | (tilter.classes.mean_mw[:, space.area_count :] < 0).any(axis=0)
        self._tie_kind, self._peak_mw = tie_kinds(space), tilter.classes.peak_mw
        self._kept, self._seen = dict[int, Way](), set[int]()
        self._risks = np.zeros((2, 0))
        """Of the first of those kept."""
        self.work = 0.0
        """Of weighing single cuts, as a judge counts it."""
        self._regions = dict[bytes, Bools]()
        self._add(tilter.one_bus, space.area_count)

    def _is_new(self, *key: object) -> bool:
        if (number := hash(key)) in self._seen:
            return False
        self._seen.add(number)
        return True

    def _in_turn(self, price: Floats, is_short: Bools, first: int) -> Iterator[tuple[Bools, Bools]]:
        """A grid sheds first where that helps most, and then by rank. The buses of each turn, and those before it."""
        is_shed = self._has_demand & (price > 0)
        order = np.where(is_shed, self._rank - np.rint(50 * price) * price.size, np.inf)
        turns = sorted(set(order[is_shed].tolist()))
        last = bisect_left(turns, order[is_short & is_shed].max(initial=-np.inf))
        for turn in turns[:1] if self._for_totals else turns[:first] + turns[max(first, last) : last + _TURNS]:
            yield order == turn, order < turn

    def _add(self, whole: Way, first: int = _TURNS) -> None:
        """`whole` has the same prices for supply and demand, and the areas that were seen short."""
        price, top = whole.demand_price, whole.demand_price.max()
        rough_price = np.rint(price[self._is_priced] * (5 / top)).astype(np.int32).tobytes()
        rough_mw = round(5 * math.asinh(whole.constant_mw / top))
        key = hash((rough_price, rough_mw, (whole.tie_mw > 0).tobytes(), whole.forced))
        if not self._is_new(key, whole.areas.tobytes()):
            return
        if self._is_grid:
            for buses, before in self._in_turn(price, whole.areas, first):
                if self._is_new(key, buses.tobytes(), "turn"):
                    its = price / (scale := price[buses.argmax()])
                    way = Way(its * ~before, np.maximum(its, 0), whole.constant_mw / scale, *whole[3:5], buses)
                    self._kept[hash((key, buses.tobytes()))] = way
        else:
            # Which areas of a region go short depends on their own outages, so only the judge can tell.
            known = self._kept.get(key, whole)
            self._kept[key] = known._replace(areas=known.areas | whole.areas)
        if len(self._kept) > 1000 + 2 * self.tilter.most_ways:
            self.best()

    def add_region(self, region: Bools, is_short: Bools | None = None) -> None:
        """With each set of its ties out. If they are many, they are tilted like units instead."""
        if is_short is None:
            is_short = region & self._has_demand
            is_short &= is_short.sum() == 1
        if not self._is_new(region.tobytes(), is_short.tobytes()):
            return
        self._regions[region.tobytes()] = region
        price, tie_mw = region.astype(np.float64), self.graph.inward_mw(region)
        failing = np.flatnonzero(self.graph.crossing(region) & (self._tie_kind >= 0)).tolist()
        sets = [[], failing]
        if len(failing) <= _FEW_TIES:
            sets += [list(some) for count in range(1, len(failing)) for some in combinations(failing, count)]
        else:
            failing_mw = tie_mw * (self._tie_kind >= 0)
            self._add(Way(price, price, (tie_mw - failing_mw).sum(), failing_mw, (), is_short))
        for out in sets:
            if (left_mw := np.delete(tie_mw, out).sum()) < _MOST_GROWTH * self._peak_mw @ region:
                self._add(Way(price, price, left_mw, self._no_ties, tuple(self._tie_kind[out].tolist()), is_short))

    def _with_areas_between(self, way: Way, inside: Bools) -> Way:
        """Areas of lower rank, that only passed power on, would help if they had a surplus.

        The way must be short with any share of their margins counted, so the share that makes it rarest fits best.
        """
        prices = [np.maximum(way.demand_price, share * inside) for share in _SHARES_COUNTED]
        ways = [way._replace(demand_price=price, supply_price=price) for price in prices]
        self.work += _WORK_PER_RATING * (1 + inside.size / 200)
        return ways[int(self.tilter.risks(ways)[0].argmin())]

    def add_cut(self, cut: Cut, forced: tuple[int, ...]) -> None:
        way = Way(cut.price, cut.price, cut.constant_mw, self._no_ties, forced, cut.is_short)
        if cut.region is not None:
            self._add(way)
            self.add_region(cut.region, cut.is_short)
        elif self._is_grid:
            self._add(way)
        elif not self._for_totals and self._is_new(cut.price.tobytes(), cut.ties.tobytes(), forced):
            parts = self.graph.parts(~cut.ties[None])[0]
            self._add(self._with_areas_between(way, parts == parts[cut.price.argmax()]))

    def add_worths(self, monitor: Monitor) -> None:
        """For each tie, the ways of some regions that it feeds, as they would be without it."""
        regions = np.array(list(self._regions.values())).reshape(-1, self.graph.area_count)
        demand_mw, supply_mw = np.split(self.tilter.classes.mean_mw.max(axis=0), 2)
        crossing = self.graph.crossing(regions)
        margin_mw = np.array([self.graph.inward_mw(region).sum() for region in regions]) - regions @ (
            demand_mw + supply_mw
        )
        tightest = np.argsort(margin_mw / np.sqrt(1 + regions @ -supply_mw), kind="stable")
        for tie in monitor.watch("contingencies", range(self._no_ties.size), self._no_ties.size, every=50):
            for region in regions[tightest[crossing[tightest, tie]][:_REGIONS_PER_TIE]]:
                tie_mw, price = self.graph.inward_mw(region), region * 1.0
                tie_mw[tie] = 0.0
                self._kept[hash((region.tobytes(), tie))] = Way(price, price, 0.0, tie_mw, (), region, tie)

    def mixture(self) -> Mixture:
        ways = self.best()
        return self.tilter.mixture_by(ways, self._risks, self._for_totals)

    def best(self) -> list[Way]:
        """The rest are forgotten."""
        ways, rated = list(self._kept.values()), self._risks.shape[1]
        if not ways:
            return []
        risks = np.hstack((self._risks, self.tilter.risks(ways[rated:])))
        if self._for_totals:
            # They may serve at other loads, so those that matter little at this one stay while there is room.
            is_kept = np.argsort(np.argsort(-risks[1], kind="stable")) < self.tilter.most_ways
        else:
            is_kept = self.tilter.shares(ways, risks, for_totals=False) > 0
        self._kept = {key: way for (key, way), its in zip(self._kept.items(), is_kept, strict=True) if its}
        self._risks = risks[:, is_kept]
        return list(self._kept.values())
