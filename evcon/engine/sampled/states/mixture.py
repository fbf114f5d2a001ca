"""Drawing states so that shortfall is usual, with the weights that undo it.

States come from a mixture of the laws of many ways. Some laws favour no way, so that one which was missed can still be
drawn.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from evcon.engine.sampled.states.hours import Classes
from evcon.engine.sampled.states.saddle import Laws, Saddles, Way
from evcon.engine.sampled.states.space import Space, States
from evcon.model.load import Floats, Ints
from evcon.model.progress import SILENT, Monitor

_FORCING_SHIFT = 20.0
_BROAD_TILTS = (0.0, 0.0, 0.5, 1.0)
"""Of the tilt for one bus. All but the first also put ties out."""
_BROAD_SHARE, _BROAD_TIES_OUT = 0.1, 1.5
_LEAST_SHARE = 1e-6
_FLATTENING = 0.8
"""A way's risk is only about known, and ways overlap. So the shares of an area's lesser ways are raised."""


class Aims(NamedTuple):
    """By area."""

    share: Floats
    """Of the draws, those of the ways that leave it short."""
    risk: Floats
    """About the chance, and the mean MW short, of the gravest of them."""


class Mixture(NamedTuple):
    """A law adds to the logarithm of each outage's odds: its tilt times the priced MW, and any `more_shift`."""

    classes: Classes
    laws: Laws
    """Their parts are of all the draws."""
    price: Floats
    """By way and place."""
    lost_mw: Any
    """Sparse, by place and kind of outage."""
    more_shift: Any
    """Sparse, by law and kind."""
    probability: Floats
    """By kind, before it is shifted."""
    aims: Aims

    def _shift(self, law: Ints, kinds: Any = slice(None)) -> Floats:
        priced_mw = self.price[self.laws.way[law]] @ self.lost_mw[:, kinds]
        return np.asarray(self.laws.per_mw[law, None] * priced_mw + self.more_shift[law][:, kinds].toarray())

    def draw(self, space: Space, rng: np.random.Generator, count: int) -> States:
        """Each law has its share of the draws, to within one, so that none is passed over by chance."""
        return self.draw_from(space, rng, evenly(self.laws.part, rng, count))

    def draw_from(self, space: Space, rng: np.random.Generator, law: Ints) -> States:
        (used, its), owner = np.unique(law, return_inverse=True), space.owner
        class_sums = np.cumsum(self.laws.class_chance[used], axis=1)
        drawn = (class_sums[its] <= rng.random((law.size, 1)) * class_sums[its, -1:]).sum(axis=1)
        odds = self.probability * np.exp(self._shift(used))
        chance = odds / (1 + space.by_source(odds - self.probability))[:, owner]
        # A source has at most two kinds of outage, so one takes the low numbers and the other the high.
        uniform = rng.random((law.size, space.sources.up_hours.size))[:, owner]
        is_first = np.arange(owner.size) == space.sources.first_kind[owner]
        return States(np.where(is_first, uniform, 1 - uniform) < chance[its], *self.classes.draw(drawn, rng))

    def weights(self, states: States) -> Floats:
        laws, out, its = self.laws, states.out.T * 1.0, self.classes.of_states(states.forecast, states.hour)
        logs = (self.price @ (self.lost_mw @ out))[laws.way]
        logs *= laws.per_mw[:, None]
        logs += self.more_shift @ out
        logs -= laws.log_sum[:, None]
        ratios = np.exp(logs.clip(-300, 300, out=logs), out=logs)
        ratios *= laws.class_chance[:, its]
        return np.asarray(self.classes.probability[its] / (laws.part @ ratios))

    def without(self, kinds: Ints, probability: Floats) -> "Mixture":
        """The law of all else. Each of these kinds is the only one of its source, and is then never drawn."""
        summed_out = np.log1p(probability * np.expm1(self._shift(np.arange(self.laws.way.size), kinds))).sum(axis=1)
        is_kept = ~np.isin(np.arange(self.probability.size), kinds)
        kept = sparse.diags_array(is_kept * 1.0)
        return self._replace(
            laws=self.laws._replace(log_sum=self.laws.log_sum - summed_out),
            lost_mw=self.lost_mw @ kept,
            more_shift=self.more_shift @ kept,
            probability=self.probability * is_kept,
        )


def evenly(weights: Floats, rng: np.random.Generator, count: int) -> Ints:
    """Places in `weights`, each about as often as it should be, in an order by lot."""
    sums = np.cumsum(weights)
    return rng.permutation(np.searchsorted(sums[:-1], (np.arange(count) + rng.random()) * sums[-1] / count, "right"))


def _of_each_row(values: Floats) -> Floats:
    """As shares of their sums along the last axis."""
    return np.asarray(values / values.sum(axis=-1, keepdims=True).clip(1e-300))


def _of_each_group(values: Floats, group: Ints) -> Floats:
    """As shares of their groups' sums."""
    return np.asarray(values / np.bincount(group, values)[group].clip(1e-300))


class Tilter(Saddles):
    def __init__(self, space: Space, monitor: Monitor = SILENT) -> None:
        super().__init__(space, monitor)
        everywhere, kinds = np.ones(space.area_count), np.arange(space.place.size)
        self.one_bus = Way(everywhere, everywhere, 0.0, np.zeros(space.tie_count), (), everywhere < 0)
        self.most_ways = 500 + 4 * space.area_count + space.tie_count
        shape = space.area_count + space.tie_count, kinds.size
        self._lost_mw = sparse.csr_array((space.sources.lost_mw, (space.place, kinds)), shape)

    def _by_area(self, ways: Sequence[Way], risks: Floats) -> tuple[Ints, Ints, Floats]:
        """Each way with each area that it leaves short, and the risks of that. They share the energy by peaks."""
        way, area = np.nonzero([one.areas & (one.without is None) for one in ways])
        peak_mw = self.classes.peak_mw[area]
        return way, area, np.array([risks[0, way], risks[1, way] * _of_each_group(peak_mw, way)])

    def shares(self, ways: Sequence[Way], risks: Floats, for_totals: bool) -> Floats:
        """Half of the draws serve the totals. The rest are shared equally among the areas and the ties' worths.

        Only the ways that matter most have any.
        """
        without = np.array([-1 if way.without is None else way.without for way in ways])
        share = _of_each_row(risks * (without < 0)).mean(axis=0)
        if not for_totals:
            (way, area, by_area), for_ties = self._by_area(ways, risks), np.flatnonzero(without >= 0)
            way, aim = np.append(way, for_ties), np.append(area, self.space.area_count + without[for_ties])
            parts = [_of_each_group(risk**_FLATTENING, aim) for risk in np.hstack((by_area, risks[:, for_ties]))]
            share += _of_each_row(np.bincount(way, parts[0] + parts[1], len(ways)).astype(np.float64))
        share[np.argsort(-share, kind="stable")[self.most_ways :]] = 0.0
        return _of_each_row(share * (share > _LEAST_SHARE))

    def _broad(self, tilts: Sequence[float], ties_out: Sequence[float]) -> tuple[Laws, Any]:
        """Laws at these multiples of the tilt for one bus, with about so many ties out; and their further shifts."""
        space, rated = self.space, self.rate([self.one_bus])
        laws, is_tie = rated.laws(), space.place >= space.area_count
        per_mw = np.array(tilts) * (laws.per_mw[laws.part.argmax()] if laws.way.size else rated.per_mw[0, 5])
        odds_ratio = (np.array(ties_out) / (space.sources.probability[is_tie].sum() or 1)).clip(1)
        shift = np.where(is_tie, np.log(odds_ratio)[:, None], per_mw[:, None] * space.sources.lost_mw)
        log_sum = np.log1p(space.by_source(space.sources.probability * np.expm1(shift))).sum(axis=1)
        class_mw = rated.class_mw - rated.class_mw.max()
        class_chance = _of_each_row(self.classes.probability * np.exp(per_mw[:, None] * class_mw))
        laws = Laws(np.zeros(per_mw.size, np.int64), per_mw, log_sum, _of_each_row(np.ones(per_mw.size)), class_chance)
        return laws, sparse.csr_array(shift * is_tie)

    def _forcing(self, ways: Sequence[Way]) -> tuple[Any, Floats]:
        """By way, the shifts that put its forced outages out; and what they add to the logarithm of its sum."""
        way = np.repeat(np.arange(len(ways)), [len(one.forced) for one in ways])
        kind = np.array([kind for one in ways for kind in one.forced], np.int64)
        probability = self.space.sources.probability[kind]
        shift = _FORCING_SHIFT - np.log(probability)
        log_sum = np.bincount(way, np.log1p(probability * np.expm1(shift)), len(ways)).astype(np.float64)
        return sparse.csr_array((shift, (way, kind)), (len(ways), self.space.place.size)), log_sum

    def mixture(self, ways: Sequence[Way], for_totals: bool = False) -> Mixture:
        """`for_totals` gives no draws to what matters only for a single area, or for a tie's worth."""
        return self.mixture_by(ways, self.risks(ways), for_totals)

    def mixture_by(self, ways: Sequence[Way], risks: Floats, for_totals: bool) -> Mixture:
        """Where their risks are known."""
        ways, risks = [self.one_bus, *ways], np.hstack((self.risks([self.one_bus]), risks))
        share, (way, area, by_area) = self.shares(ways, risks, for_totals), self._by_area(ways, risks)
        aims = Aims(np.zeros(self.space.area_count), np.zeros((self.space.area_count, 2)))
        np.add.at(aims.share, area, (1 - _BROAD_SHARE) * share[way])
        np.maximum.at(aims.risk, area, by_area.T)
        # The broad laws have the prices of the first way.
        kept = np.union1d(0, np.flatnonzero(share))
        ways = [ways[number] for number in kept]
        (price, aimed), (forcing, forced_log_sum) = self.laws(ways), self._forcing(ways)
        broad, broad_shift = self._broad(_BROAD_TILTS, [0, *[_BROAD_TIES_OUT] * (len(_BROAD_TILTS) - 1)])
        broad = broad._replace(part=_BROAD_SHARE * broad.part)
        aimed = aimed._replace(
            part=(1 - _BROAD_SHARE) * share[kept][aimed.way] * aimed.part,
            log_sum=aimed.log_sum + forced_log_sum[aimed.way],
        )
        laws = Laws._make(map(np.concatenate, zip(broad, aimed, strict=True)))
        more_shift = sparse.vstack((broad_shift, forcing[aimed.way]), format="csr")
        laws = laws._replace(part=_of_each_row(laws.part))
        return Mixture(self.classes, laws, price, self._lost_mw, more_shift, self.space.sources.probability, aims)
