"""Drawing states so that shortfall is usual, with the weights that undo it.

Each way of falling short is a cut, which is linear in the loads and the outages. Its law forces its ties out, and tilts
the hours and the units exponentially, to the saddle point; that also tells about how much the cut matters. States come
from a mixture of such laws, with some that favour no cut, so that a way which was missed can still be drawn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.states.space import Bools, Space, States
from evcon.model.load import Floats, Ints

_HALVINGS = 8
_BISECTIONS = 16
_MOST_SHIFT = 40.0
_MOST_LAWS = 500
_BROAD_TILTS = (0.0, 0.0, 0.5, 1.0)
"""Of the tilt for one bus. All but the first also put ties out."""
_BROAD_SHARE, _BROAD_TIES_OUT = 0.12, 1.5


class Way(NamedTuple):
    """A way of falling short: by the priced demand, less the priced supply, less the constant."""

    demand_price: Floats
    supply_price: Floats
    constant_mw: float
    forced: tuple[int, ...]
    """Kinds of outage."""
    areas: Bools
    without: int | None = None


class Classes(NamedTuple):
    """Hours that are alike in every area, under each forecast: class k of forecast f is f × count + k."""

    of_hour: Ints
    hours: Ints
    """In the order of their classes."""
    first: Ints
    probability: Floats
    supply_mw: Floats
    demand_mw: Floats

    @classmethod
    def of(cls, space: Space) -> "Classes":
        margin_mw, groups = space.capacity_mw - space.load_mw + space.subtract_mw, [np.arange(space.hours)]
        for _ in range(_HALVINGS):
            halves = []
            for hours in groups:
                widest_mw = margin_mw[hours, margin_mw[hours].var(axis=0).argmax()]
                is_low = widest_mw < widest_mw.mean()
                halves += [half for half in (hours[is_low], hours[~is_low]) if half.size]
            groups = halves
        sizes, hours, of_hour = (
            np.array([group.size for group in groups]),
            np.concatenate(groups),
            np.empty(space.hours, np.int64),
        )
        of_hour[hours], first = np.repeat(np.arange(sizes.size), sizes), np.append(0, np.cumsum(sizes))
        means = [
            [np.add.reduceat(mw, first[:-1]) / sizes[:, None] for mw in space.unfailed(forecast, hours)]
            for forecast in range(space.forecast_weight.size)
        ]
        supply_mw, demand_mw = np.concatenate(means, axis=1)
        return cls(
            of_hour, hours, first, np.outer(space.forecast_weight, sizes / space.hours).ravel(), supply_mw, demand_mw
        )


class Mixture(NamedTuple):
    """By law; and then by kind of outage, or by class."""

    classes: Classes
    share: Floats
    shift: Floats
    """What is added to the logarithm of its odds."""
    chance: Floats
    class_ratio: Floats
    """The logarithm of how much likelier the law makes the class with nothing out."""
    class_sums: Floats

    def draw(self, space: Space, rng: np.random.Generator, count: int) -> States:
        law, classes = rng.choice(self.share.size, count, p=self.share), self.classes
        drawn = (self.class_sums[law, :-1] < rng.random((count, 1))).sum(axis=1)
        forecast, its = np.divmod(drawn, classes.first.size - 1)
        hour = classes.hours[rng.integers(classes.first[its], classes.first[its + 1])]
        owner, chance = space.owner, self.chance[law]
        # A source has at most two kinds of outage, so one takes the low numbers and the other the high.
        uniform = rng.random((count, space.sources.up_hours.size))[:, owner]
        is_first = np.arange(owner.size) == space.sources.first_kind[owner]
        return States(np.where(is_first, uniform, 1 - uniform) < chance, forecast, hour)

    def weights(self, states: States) -> Floats:
        its = states.forecast * (self.classes.first.size - 1) + self.classes.of_hour[states.hour]
        ratios = states.out @ self.shift.T + self.class_ratio[:, its].T
        return np.asarray(1 / (np.exp(ratios.clip(-300, 300)) @ self.share))

    def without(self, kinds: Ints, probability: Floats) -> "Mixture":
        """The law of all else. Each of these kinds is the only one of its source, and is then never drawn."""
        shift, chance = self.shift.copy(), self.chance.copy()
        summed_out = np.log1p(probability * np.expm1(shift[:, kinds])).sum(axis=1, keepdims=True)
        shift[:, kinds] = chance[:, kinds] = 0.0
        return self._replace(shift=shift, chance=chance, class_ratio=self.class_ratio + summed_out)


def _tilted(logs: Floats) -> tuple[Floats, Floats]:
    """Shares in proportion to the exponentials, along the last axis; and the logarithm of their sum."""
    top = logs.max(axis=-1, keepdims=True)
    total = (terms := np.exp(logs - top)).sum(axis=-1, keepdims=True)
    return terms / total, (top + np.log(total))[..., 0]


class Tilter:
    def __init__(self, space: Space) -> None:
        self.space, self.classes, self._owner = space, Classes.of(space), space.owner
        self._probability, self._is_unit = space.sources.probability, space.place < space.area_count
        everywhere = np.ones(space.area_count)
        self.one_bus = Way(everywhere, everywhere, 0.0, (), everywhere > 0)

    def _outages(self, shift: Floats) -> tuple[Floats, Floats]:
        """The chance of each kind, and the logarithm of the law's normalising sum."""
        weights = self._probability * np.exp(shift)
        totals = 1 + self.space.by_source(weights - self._probability)
        return weights / totals[:, self._owner], np.log(totals).sum(axis=1)

    def _saddle(self, ways: Sequence[Way]) -> tuple[Floats, Floats, Floats, Floats]:
        """Each way's shifts for outages and for classes; and about the logarithms of its probability and its energy."""
        space, classes = self.space, self.classes
        demand_price, supply_price = (
            np.array([way.demand_price for way in ways]),
            np.array([way.supply_price for way in ways]),
        )
        class_mw = demand_price @ classes.demand_mw.T - supply_price @ classes.supply_mw.T
        class_mw -= np.array([[way.constant_mw] for way in ways])
        kind_mw = supply_price[:, space.place * self._is_unit] * space.sources.lost_mw * self._is_unit
        scale_mw = np.maximum(kind_mw.max(axis=1, initial=1e-3), np.ptp(class_mw, axis=1))
        low, high, logs = np.full(len(ways), 1e-9), 200 / scale_mw, np.log(classes.probability)
        for _ in range(_BISECTIONS):
            per_mw = np.sqrt(low * high)
            shift, class_shift = (per_mw[:, None] * kind_mw).clip(max=_MOST_SHIFT), per_mw[:, None] * class_mw
            (chance, log_sum), (share, log_class_sum) = self._outages(shift), _tilted(logs + class_shift)
            class_mean_mw = (share * class_mw).sum(axis=1)
            is_past = class_mean_mw + (chance * kind_mw).sum(axis=1) > 1 / per_mw
            low, high = np.where(is_past, low, per_mw), np.where(is_past, per_mw, high)
        variance = (share * (class_mw - class_mean_mw[:, None]) ** 2).sum(axis=1) + (
            chance * (1 - chance) * kind_mw**2
        ).sum(axis=1)
        log_chance = log_sum + log_class_sum - np.log(2 * np.pi * (1 + per_mw**2 * variance)) / 2
        for number, way in enumerate(ways):
            log_forced = np.log(self._probability[list(way.forced)])
            shift[number, list(way.forced)] = _MOST_SHIFT / 2 - log_forced
            log_chance[number] += log_forced.sum()
        return shift, class_shift, log_chance, log_chance - np.log(per_mw)

    def _mixture(self, share: Floats, shift: Floats, class_shift: Floats) -> Mixture:
        (chance, log_sum), (shares, log_class_sum) = (
            self._outages(shift),
            _tilted(np.log(self.classes.probability) + class_shift),
        )
        class_ratio = class_shift - (log_sum + log_class_sum)[:, None]
        return Mixture(self.classes, share / share.sum(), shift, chance, class_ratio, np.cumsum(shares, axis=1))

    def stress(self, tilts: Sequence[float]) -> tuple[Floats, Floats]:
        """The shifts for these multiples of the tilt for one bus."""
        shift, class_shift = self._saddle([self.one_bus])[:2]
        return np.outer(tilts, shift), np.outer(tilts, class_shift)

    def stressed(self, tilts: Sequence[float]) -> Mixture:
        return self._mixture(np.ones(len(tilts)), *self.stress(tilts))

    def mixture(self, ways: Sequence[Way]) -> Mixture:
        """Half of the draws serve the totals. The rest are shared equally among the areas and the ties' worths."""
        shift, class_shift, log_chance, log_energy = self._saddle(ways := [self.one_bus, *ways])

        def shares(serves: Bools) -> Floats:
            return np.asarray(sum(_tilted(np.where(serves, logs, -np.inf))[0] for logs in (log_chance, log_energy)) / 2)

        without = np.array([-1 if way.without is None else way.without for way in ways])
        by_area = (np.array([way.areas for way in ways]) & (without < 0)[:, None]).T
        others = np.vstack((by_area, np.unique(without[without >= 0])[:, None] == without))
        share = shares(without < 0) + shares(others).mean(axis=0)
        kept = np.argsort(-share, kind="stable")[: min(_MOST_LAWS, np.count_nonzero(share > 1e-7))]
        broad_shift, broad_class_shift = self.stress(_BROAD_TILTS)
        ties_out = self._probability[~self._is_unit].sum()
        broad_shift[1:, ~self._is_unit] = np.log(max(1.0, _BROAD_TIES_OUT / (ties_out or 1)))
        broad_share = np.full(len(_BROAD_TILTS), _BROAD_SHARE / len(_BROAD_TILTS))
        return self._mixture(
            np.append(broad_share, (1 - _BROAD_SHARE) * share[kept] / share[kept].sum()),
            np.vstack((broad_shift, shift[kept])),
            np.vstack((broad_class_shift, class_shift[kept])),
        )
