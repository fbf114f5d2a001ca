"""The energy that one group fails to supply, and the cheapest set of its assets to replace."""

from collections import Counter
from collections.abc import Callable
from itertools import product

import numpy as np

from evcon.engine.convolution import capacity_table, two_state
from evcon.model.load import Floats

PROVABLE_ASSETS = 20
_SWAPPABLE_ASSETS = 60

Chosen = frozenset[int]


class GroupRisk:
    """Assets are numbered within the group. A replaced asset does not fail within the horizon."""

    def __init__(self, capacity_mw: Floats, unavailability: Floats, load_mw: Floats, load_hours: Floats) -> None:
        self._assets: list[tuple[float, float]] = list(zip(capacity_mw.tolist(), unavailability.tolist(), strict=True))
        self._load_mw, self._load_hours = load_mw, load_hours

    def ens_mwh(self, replaced: Chosen = frozenset(), dead: int | None = None) -> float:
        kept = Counter(asset for number, asset in enumerate(self._assets) if number not in replaced and number != dead)
        firm_mw = sum(self._assets[number][0] for number in sorted(replaced))
        levels = [two_state(*asset, units) for asset, units in kept.items()] + [two_state(firm_mw, 0.0)]
        return float(self._load_hours @ capacity_table(levels).expected_shortfall_mw(self._load_mw))

    def structural_importance_mwh(self, number: int) -> float:
        """(ENS − ENS with the asset perfect) / U. ENS is linear in U, so this is the same without the division."""
        return max(0.0, self.ens_mwh(dead=number) - self.ens_mwh(frozenset([number])))

    def cheapest(
        self, price: float, costs: Floats, ranking: list[int], tick: Callable[[], None]
    ) -> tuple[Chosen, bool]:
        """The set that minimises ENS × price + its costs, and whether that is proven."""
        if len(self._assets) <= PROVABLE_ASSETS:
            return self._best_of_all(price, costs), True

        def total(chosen: Chosen) -> float:
            tick()
            return price * self.ens_mwh(chosen) + float(costs[sorted(chosen)].sum())

        best = min((frozenset(ranking[:count]) for count in range(len(ranking) + 1)), key=total)
        best_total, improved = total(best), True
        while improved:
            swaps = product(best, set(ranking) - best) if len(ranking) <= _SWAPPABLE_ASSETS else ()
            improved = False
            for move in [*((number,) for number in ranking), *swaps]:
                if (value := total(best ^ frozenset(move))) < best_total * (1 - 1e-12):
                    best, best_total, improved = best ^ frozenset(move), value, True
        return best, False

    def _best_of_all(self, price: float, costs: Floats) -> Chosen:
        """Price every subset at once. Bit n of an index is asset n: first "alive", and then "replaced"."""
        capacity_mw, spent = np.zeros(1), np.zeros(1)
        for (size_mw, _), cost in zip(self._assets, costs.tolist(), strict=True):
            capacity_mw, spent = np.append(capacity_mw, capacity_mw + size_mw), np.append(spent, spent + cost)
        ens_mwh = np.zeros(capacity_mw.size)
        for load_mw, hours in zip(self._load_mw.tolist(), self._load_hours.tolist(), strict=True):
            ens_mwh += hours * np.maximum(load_mw - capacity_mw, 0.0)
        for number, (_, unavailability) in enumerate(self._assets):
            dead, alive = np.moveaxis(ens_mwh.reshape(-1, 2, 2**number), 1, 0)
            dead[:] = unavailability * dead + (1 - unavailability) * alive
        totals = price * ens_mwh + spent
        best = int((totals <= totals.min() * (1 + 1e-12)).argmax())
        return frozenset(number for number in range(len(self._assets)) if best >> number & 1)
