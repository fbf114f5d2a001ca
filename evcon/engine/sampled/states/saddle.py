"""Ways of falling short, and about how much each matters.

A way is linear in the loads and the outages. So tilting the outages exponentially, to the saddle point, makes it usual,
and also tells about how likely it is. The tilt depends on the hour: a spike of load needs few outages, and others many.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.states.hours import Classes
from evcon.engine.sampled.states.space import Bools, Space
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_LADDER = 0.5 * 1.5 ** np.arange(20)
"""The tilts that are tried, over the way's scale in MW."""
_MOST_SHIFT = 300.0
_LEAST_PART = 0.08
"""Of a way, for a tilt to have a law of its own."""
_FOR_TIES = 0.2
"""The saddle point overrates a few outages as large and rare as those of ties."""
_CELLS_AT_ONCE = 3_000_000
_NOISE_MW = 1e-6


class Way(NamedTuple):
    """It is short by the priced demand, less the priced supply, the constant, and what is left of each tie's MW."""

    demand_price: Floats
    supply_price: Floats
    constant_mw: float
    tie_mw: Floats
    forced: tuple[int, ...]
    """Kinds of outage that it takes for given."""
    areas: Bools
    """Those that it leaves short."""
    without: int | None = None
    """If it holds only with this tie gone."""


class Failing(NamedTuple):
    """The sources, with those that are alike taken together. By group, and then by its one or two kinds of outage."""

    place: Ints
    size: Floats
    probability: Floats
    lost_mw: Floats

    @classmethod
    def of(cls, space: Space) -> "Failing":
        sources = space.sources
        kinds = np.column_stack((sources.first_kind[:-1], sources.first_kind[1:] - 1))
        probability = sources.probability[kinds]
        probability[kinds[:, 0] == kinds[:, 1], 1] = 0.0
        rows = np.column_stack((space.place[kinds[:, 0]], probability, sources.lost_mw[kinds] * (probability > 0)))
        groups, sizes = np.unique(rows.astype(np.float64), axis=0, return_counts=True)
        return cls(groups[:, 0].astype(np.int64), sizes.astype(np.float64), *np.hsplit(groups[:, 1:], 2))

    def tilted(self, group: Ints, per_mw: Floats) -> Floats:
        """By these groups and their tilts: the logarithm of the normalising sum, and the variance of the MW lost."""
        total, first, second = 1 - self.probability[group].sum(axis=1, keepdims=True), 0.0, 0.0
        for probability, lost_mw in zip(self.probability.T, self.lost_mw.T, strict=True):
            if probability.any():
                its_mw = lost_mw[group, None]
                weight = probability[group, None] * np.exp((per_mw * its_mw).clip(max=_MOST_SHIFT))
                total, first, second = total + weight, first + weight * its_mw, second + weight * its_mw**2
        variance = (second / total - (first / total) ** 2).clip(0)
        return np.asarray(self.size[group, None] * np.array([np.log(total), variance]))


class Laws(NamedTuple):
    """Each tilts the outages of one way by so much a MW, in the classes of hours which that suits."""

    way: Ints
    per_mw: Floats
    log_sum: Floats
    """Of the tilted outages."""
    part: Floats
    """Of its way."""
    class_chance: Floats


class Rated(NamedTuple):
    """By way, and then by tilt or class."""

    price: Floats
    """Of a MW lost in each area, and of the whole of each tie."""
    class_mw: Floats
    """What is short with nothing out."""
    per_mw: Floats
    log_sum: Floats
    log_bound: Floats
    """By way, class and tilt: of the energy."""
    by_class: Floats
    """The chance and the mean MW short, by way and class."""

    def laws(self) -> Laws:
        ways, tilts = np.arange(len(self.price))[:, None], np.arange(_LADDER.size)
        weight = (self.by_class / self.by_class.sum(axis=2, keepdims=True).clip(1e-300)).mean(axis=0)
        parts = np.zeros(self.per_mw.shape)
        np.add.at(parts, (ways, self.log_bound.argmin(axis=2)), weight)
        is_kept = (parts >= _LEAST_PART) | (tilts == parts.argmax(axis=1)[:, None])
        best = np.where(is_kept[:, None], self.log_bound, np.inf).argmin(axis=2)
        way, tilt = np.nonzero(is_kept & (parts > 0))
        chance = weight[way] * (best[way] == tilt[:, None])
        part = chance.sum(axis=1)
        return Laws(way, self.per_mw[way, tilt], self.log_sum[way, tilt], part, chance / part[:, None])


class Saddles:
    def __init__(self, space: Space, monitor: Monitor) -> None:
        self.space, self.classes, self.failing = space, Classes.of(space, monitor), Failing.of(space)
        self._monitor, self._peak_mw = monitor, self.classes.peak_mw
        self._rise_squared = self.classes.rise_mw**2
        size, probability, lost_mw = self.failing[1:]
        self._largest_mw = lost_mw.max(axis=1, initial=0)
        self._most_mw = np.bincount(self.failing.place, size * self._largest_mw, space.area_count + space.tie_count)
        self._mean_mw = size * (probability * lost_mw).sum(axis=1)
        self._variance = size * (probability * lost_mw**2).sum(axis=1) - self._mean_mw**2 / size
        self._at_once = max(1, _CELLS_AT_ONCE // (_LADDER.size * (self.classes.probability.size + size.size)))

    def _margins(self, ways: Sequence[Way]) -> tuple[Floats, Floats, Bools]:
        """The prices; and by class, what is short with nothing out, and whether anything can be."""
        classes, areas = self.classes, self.space.area_count
        both = np.array([np.concatenate((way.demand_price, way.supply_price)) for way in ways])
        mean_mw = both @ classes.mean_mw.T - np.array([[way.constant_mw] for way in ways])
        rise_mw = both.clip(0) @ classes.rise_mw.T
        price = np.hstack((both[:, areas:], np.zeros((len(ways), self.space.tie_count))))
        # A tie counts for no more than could be asked of it, or one without a limit would leave no tilt for the rest.
        asked_mw = (mean_mw + rise_mw).max(axis=1) + price @ self._most_mw
        price[:, areas:] = np.minimum([way.tie_mw for way in ways], asked_mw.clip(0)[:, None])
        mean_mw -= price[:, areas:].sum(axis=1, keepdims=True)
        most_mw = (price @ self._most_mw)[:, None]
        high_mw = mean_mw + np.sqrt(both.clip(0) ** 2 @ self._rise_squared.T) / 2
        # Where only the worst hours of a class can be short, they are the ones to aim at.
        return price, np.maximum(high_mw, (mean_mw + rise_mw - most_mw) / 2), mean_mw + rise_mw + most_mw > _NOISE_MW

    def rate(self, ways: Sequence[Way]) -> Rated:
        price, class_mw, is_possible = self._margins(ways)
        group_price = price[:, self.failing.place]
        largest_mw = (group_price * self._largest_mw).max(axis=1, initial=_NOISE_MW)
        usual_mw = (class_mw.max(axis=1) + group_price @ self._mean_mw).clip(0)
        scale_mw = usual_mw + largest_mw + np.sqrt(group_price**2 @ self._variance.clip(0))
        per_mw = np.minimum(_LADDER / scale_mw[:, None], _MOST_SHIFT / largest_mw[:, None])
        way, group = np.nonzero(group_price)
        its_price = group_price[way, group, None]
        terms = self.failing.tilted(group, its_price * per_mw[way])
        terms[1] *= its_price**2
        log_sum, variance = sums = np.zeros((2, *per_mw.shape))
        present, first = np.unique(way, return_index=True)
        sums[:, present] = np.add.reduceat(terms, first, axis=1)

        log_bound = class_mw[:, :, None] * per_mw[:, None] + (log_sum - np.log(per_mw))[:, None]
        best = np.arange(len(ways))[:, None], log_bound.argmin(axis=2)
        log_chance = log_sum[best] + per_mw[best] * class_mw - np.log(2 * np.pi * (1 + per_mw**2 * variance))[best] / 2
        forced = np.array([[self.space.sources.probability[list(way.forced)].prod()] for way in ways])
        forced[price[:, self.space.area_count :].any(axis=1)] *= _FOR_TIES
        chance = np.exp(log_chance.clip(-400, 0)) * is_possible * forced * self.classes.probability
        most_mw = np.array([[self._peak_mw @ way.areas or np.inf] for way in ways])
        by_class = np.array([chance, chance * np.minimum(1 / per_mw[best], most_mw)])
        return Rated(price, class_mw, per_mw, log_sum, log_bound, by_class)

    def risks(self, ways: Sequence[Way]) -> Floats:
        """About the chance, and the mean MW short, by way."""
        found = np.empty((2, len(ways)))
        for start in range(0, len(ways), self._at_once):
            self._monitor.advance("contingencies", start, len(ways))
            some = slice(start, start + self._at_once)
            found[:, some] = self.rate(ways[some]).by_class.sum(axis=2)
        return found

    def laws(self, ways: Sequence[Way]) -> tuple[Floats, Laws]:
        """With the prices, by way."""
        prices, found = [], []
        for start in range(0, len(ways), self._at_once):
            self._monitor.advance("contingencies", start, len(ways))
            rated = self.rate(ways[start : start + self._at_once])
            laws = rated.laws()
            prices.append(rated.price)
            found.append(laws._replace(way=laws.way + start))
        return np.vstack(prices), Laws._make(map(np.concatenate, zip(*found, strict=True)))
