"""The importance of one group's assets, and the cheapest set of them to replace."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from evcon.engine.exact.convolution import MAX_TABLE_POINTS
from evcon.model.load import Floats
from evcon.studies.replacement.shortfall import GroupData, Shortfall, subset_sums, table_step

PROVABLE_ASSETS = 20
_SWAPPABLE_ASSETS = 60
_SEARCH_POINTS_PER_ASSET = 500
_LEAST_ROUGH_POINTS = 70_000
_DOUBT = 1e-4
"""A move that the search's grid prices within this share of the ENS's cost is priced again, on the full grid."""

Chosen = frozenset[int]


def coarse_step_mw(capacity_mw: Floats) -> float | None:
    """The step that a group's ratings are put on, if they need too fine a grid."""
    step_mw, coarse = table_step(capacity_mw, MAX_TABLE_POINTS)
    return step_mw if coarse else None


def best_scenario(price: float, costs: Floats, ranking: list[int], along_mwh: list[float]) -> list[int]:
    return ranking[: int((price * np.array(along_mwh) + np.append(0.0, np.cumsum(costs[ranking]))).argmin())]


class GroupRisk:
    """A replaced asset does not fail within the horizon."""

    def __init__(self, group: GroupData, tick: Callable[[], None]) -> None:
        self.group, self.tick = group, tick
        self.kinds = list(zip(group.capacity_mw.tolist(), group.unavailability.tolist(), strict=True))
        self.shortfall = Shortfall(group, MAX_TABLE_POINTS, tick)

    def ens_mwh(self, replaced: Chosen) -> float:
        return self.shortfall.ens_mwh(replaced)

    def ens_along(self, order: Sequence[int]) -> list[float]:
        return self.shortfall.ens_along(order)

    def ens_with(self, unavailability: Floats) -> float:
        """It is asked many times, so a large group is put on a short grid, and scaled to agree with the full one."""
        rough, scale = self._rough
        return scale * rough.ens_with(unavailability)

    @cached_property
    def _rough(self) -> tuple[Shortfall, float]:
        rough = Shortfall(self.group, max(_LEAST_ROUGH_POINTS, 20 * len(self.kinds)), self.tick)
        return rough, self.ens_mwh(frozenset()) / (rough.ens_mwh(()) or math.inf) if rough.coarse else 1.0

    def structural_importance_mwh(self) -> list[float]:
        """(ENS − ENS with the asset perfect) / U. ENS is linear in U, so this is the same without the division."""
        one_of_each = {kind: number for number, kind in enumerate(self.kinds)}
        sweep = self.shortfall.sweep(list(one_of_each.values()), ())
        by_kind = {self.kinds[number]: max(0.0, dead_mwh - perfect_mwh) for number, perfect_mwh, dead_mwh in sweep}
        return [by_kind[kind] for kind in self.kinds]

    def cheapest(self, price: float, costs: Floats, ranking: list[int], along_mwh: list[float]) -> tuple[Chosen, bool]:
        """The set that minimises ENS × price + its costs, and whether that is proven."""
        if len(self.kinds) <= PROVABLE_ASSETS:
            return self._best_of_all(price, costs), True
        return _LocalSearch(self, price, costs, best_scenario(price, costs, ranking, along_mwh)).settle(ranking), False

    def _best_of_all(self, price: float, costs: Floats) -> Chosen:
        """Price every subset at once. Bit n of an index is asset n: first "alive", and then "replaced"."""
        ens_mwh = self.group.ens_mwh(subset_sums(self.group.capacity_mw))[::-1].copy()
        for number, (_, unavailability) in enumerate(self.kinds):
            dead, alive = ens_mwh.reshape(-1, 2, 2**number).swapaxes(0, 1)
            dead[:] = unavailability * dead + (1 - unavailability) * alive
        totals = price * ens_mwh + subset_sums(costs)
        best = int((totals <= totals.min() * (1 + 1e-12)).argmax())
        return frozenset(number for number in range(len(self.kinds)) if best >> number & 1)


class _LocalSearch:
    """Takes each change of one asset, and each swap of two, that lowers the total, until none does."""

    def __init__(self, risk: GroupRisk, price: float, costs: Floats, start: list[int]) -> None:
        self._risk, self._price, self._costs = risk, price, costs
        self._rough = Shortfall(risk.group, min(_SEARCH_POINTS_PER_ASSET * costs.size, MAX_TABLE_POINTS), risk.tick)
        self._best, self._best_mwh = frozenset(start), self._rough.ens_mwh(start)
        self._exact_mwh: dict[tuple[tuple[float, float], ...], float] = {}

    def settle(self, ranking: list[int]) -> Chosen:
        before = None
        while self._best != before:
            before = self._best
            self._try_each(ranking)
            if len(ranking) <= _SWAPPABLE_ASSETS:
                kept = list(set(ranking) - before)
                for number in before:
                    self._try_with(number, kept)
        return self._best

    def _total(self, chosen: Chosen, ens_mwh: float) -> float:
        return self._price * ens_mwh + float(self._costs[sorted(chosen)].sum())

    def _exact_total(self, chosen: Chosen) -> float:
        kinds = tuple(sorted(self._risk.kinds[number] for number in chosen))
        if kinds not in self._exact_mwh:
            self._exact_mwh[kinds] = self._risk.shortfall.ens_mwh(chosen)
        return self._total(chosen, self._exact_mwh[kinds])

    def _take_if_cheaper(self, chosen: Chosen, number: int, perfect_mwh: float, dead_mwh: float) -> bool:
        share = 0.0 if number in chosen else self._risk.kinds[number][1]
        ens_mwh = (1 - share) * perfect_mwh + share * dead_mwh
        total, best = self._total(chosen, ens_mwh), self._total(self._best, self._best_mwh)
        if self._rough.coarse and abs(total - best) < _DOUBT * self._price * max(ens_mwh, self._best_mwh):
            total, best = self._exact_total(chosen), self._exact_total(self._best)
        if cheaper := total < best * (1 - 1e-12):
            self._best, self._best_mwh = chosen, ens_mwh
        return cheaper

    def _try_each(self, numbers: Sequence[int]) -> None:
        replaced = set(self._best)
        for number, perfect_mwh, dead_mwh in self._rough.sweep(numbers, replaced):
            if self._take_if_cheaper(self._best ^ {number}, number, perfect_mwh, dead_mwh):
                replaced ^= {number}

    def _try_with(self, partner: int, numbers: list[int]) -> None:
        while numbers:
            sweep = self._rough.sweep(numbers, self._best ^ {partner})
            taken = (n for n, *ens_mwh in sweep if self._take_if_cheaper(self._best ^ {partner, n}, n, *ens_mwh))
            # A move changes the partner as well, so the sweep starts afresh from the next asset.
            numbers = numbers[numbers.index(next(taken, numbers[-1])) + 1 :]
