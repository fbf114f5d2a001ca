"""What the errors allow for besides the spread of the draws, which says nothing of what no draw has met."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.measures import ENERGY, EVENTS, HOURS, PEAK_DAYS
from evcon.engine.sampled.moments import Moments
from evcon.engine.sampled.states.mixture import Aims
from evcon.engine.sampled.states.space import Space
from evcon.model.load import Floats

_MORE_DRAWS = 2
"""As in Agresti and Coull's interval for a share, at two standard errors."""
_LEAST_CHANCE, _LEAST_SHARE = 1e-8, 2e-6
"""A way that is rarer than this, and also less than this share of the whole risk, may well have been missed."""


class Sizes(NamedTuple):
    """By group and measure: the sum of the most that each draw could have counted for, and of its square."""

    sums: Floats
    squares: Floats

    @classmethod
    def of(cls, most: Floats) -> "Sizes":
        return cls(most.sum(axis=0), (most * most).sum(axis=0))

    def plus(self, other: "Sizes") -> "Sizes":
        return Sizes(self.sums + other.sums, self.squares + other.squares)


def _as_totals(space: Space, chance: Floats, short_mw: Floats) -> Floats:
    """By group and measure. An event is taken to last an hour, and a short hour to be a daily peak."""
    totals = np.empty((chance.size, 4))
    totals[:, [HOURS, EVENTS, PEAK_DAYS]] = space.hours * chance[:, None]
    totals[:, ENERGY] = space.hours * short_mw
    return totals


def allowing_for_unseen(areas: Moments, sizes: Sizes, aims: Aims, space: Space, peak_mw: Floats) -> Moments:
    """The whole system is the last group of `areas`. An area without load has nothing to allow for."""
    count = areas.counts[-1]
    usual = sizes.squares / sizes.sums.clip(1e-300) / count
    # Few draws fall on a daily peak, but any that counted as an hour might have, and those are often the heaviest.
    usual[:, PEAK_DAYS] = usual[:, [HOURS, PEAK_DAYS]].max(axis=1)
    # The pilot's own figure stands until the draws of an area's ways have tested it.
    untested = _as_totals(space, *aims.risk.T) / (1 + count * aims.share[:, None])
    least = _as_totals(space, np.where(peak_mw > 0, _LEAST_CHANCE, 0.0), _LEAST_CHANCE * peak_mw)
    least = np.minimum(least, _LEAST_SHARE * np.nan_to_num(areas.means[-1]))
    unmet = np.maximum(least, untested)
    unmet = np.vstack((unmet, unmet.max(axis=0)))
    products, measures = areas.products.copy(), np.arange(4)
    products[:, measures, measures] += count * (count - 1) * _MORE_DRAWS * np.maximum(usual, unmet) ** 2
    return replace(areas, products=products)
