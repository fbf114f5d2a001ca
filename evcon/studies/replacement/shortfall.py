"""The energy that a group fails to supply, as a function of the capacity that it has lost."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from evcon.engine.exact.averaging import average_out, on_steps, two_state_chances
from evcon.engine.exact.convolution import two_state
from evcon.engine.exact.steps import step_of
from evcon.model.limits import TIE_TOLERANCE
from evcon.model.load import Floats


class GroupData(NamedTuple):
    """Assets are numbered within the group."""

    capacity_mw: Floats
    unavailability: Floats
    load_mw: Floats
    load_hours: Floats

    def ens_mwh(self, lost_mw: Floats) -> Floats:
        """With each of these amounts lost for the whole horizon. Every term is positive."""
        installed_mw, order = math.fsum(self.capacity_mw), np.argsort(-self.load_mw)
        margin_mw, hours = installed_mw - self.load_mw[order], np.cumsum(self.load_hours[order])
        at_margin_mwh = np.append(0.0, np.cumsum(hours[:-1] * np.diff(margin_mw)))
        last_short = np.searchsorted(margin_mw + TIE_TOLERANCE * installed_mw, lost_mw) - 1
        ens_mwh: Floats = lost_mw - margin_mw[last_short]
        ens_mwh *= hours[last_short]
        ens_mwh += at_margin_mwh[last_short]
        ens_mwh[last_short < 0] = 0.0
        return ens_mwh


def subset_sums(values: Floats) -> Floats:
    """Bit n of an index says whether value n is in the sum."""
    sums = np.zeros(1)
    for value in values.tolist():
        sums = np.concatenate((sums, sums + value))
    return sums


def table_step(capacity_mw: Floats, most_points: int) -> tuple[float | None, bool]:
    """The grid's step, and whether it is too coarse to be exact. None where there are fewer subsets than points."""
    step_mw, coarse = step_of([two_state(mw, 0.0) for mw in capacity_mw.tolist()], most_points)
    if 2**capacity_mw.size <= math.fsum(capacity_mw) / step_mw:
        return None, False
    return step_mw, coarse


class Shortfall:
    """The ENS at each point of a grid of capacity lost; or, for a small group, with each subset of it dead."""

    def __init__(self, group: GroupData, most_points: int, tick: Callable[[], None]) -> None:
        self._tick = tick
        step_mw, self.coarse = table_step(group.capacity_mw, most_points)
        if step_mw is None:
            self._dead = [on_steps(2**number) for number in range(group.capacity_mw.size)]
            self._ens_mwh = group.ens_mwh(subset_sums(group.capacity_mw))
        else:
            self._dead = [on_steps(mw / step_mw) for mw in group.capacity_mw.tolist()]
            self._ens_mwh = group.ens_mwh(np.arange(self._reach(range(len(self._dead))) + 1.0) * step_mw)
        self._chances = list(map(two_state_chances, self._dead, group.unavailability.tolist()))

    def _reach(self, numbers: Iterable[int]) -> int:
        return sum(self._dead[number][-1][0] for number in numbers)

    def _averaged(self, ens_mwh: Floats, ageing: list[int], others: Iterable[int] = ()) -> Floats:
        """The mean over the states of some assets, as a function of what others lose."""
        ens_mwh = ens_mwh[: self._reach(ageing) + self._reach(others) + 1].copy()
        # The largest first, which shortens the function soonest.
        for number in sorted(ageing, key=lambda number: self._dead[number][-1][0], reverse=True):
            self._tick()
            ens_mwh = average_out(ens_mwh, self._chances[number])
        return ens_mwh

    def ens_mwh(self, replaced: Container[int]) -> float:
        return float(self._averaged(self._ens_mwh, [n for n in range(len(self._dead)) if n not in replaced])[0])

    def ens_with(self, unavailability: Floats) -> float:
        """With these in place of the group's own."""
        other = copy(self)
        other._chances = list(map(two_state_chances, self._dead, unavailability.tolist()))
        return other.ens_mwh(())

    def ens_along(self, order: Sequence[int]) -> list[float]:
        """With none, the first, the first two… of all the assets replaced."""
        ens_mwh = self._ens_mwh.copy()
        found = [float(ens_mwh[0])]
        for number in reversed(order):
            self._tick()
            ens_mwh = average_out(ens_mwh, self._chances[number])
            found.append(float(ens_mwh[0]))
        return found[::-1]

    def sweep(self, numbers: Sequence[int], replaced: Container[int]) -> Iterator[tuple[int, float, float]]:
        """Each of these assets in turn, with the ENS if it is perfect and if it is dead.

        By halving, the whole sweep costs about as much as three tables. An asset that is put into `replaced` or taken
        out of it in its own turn counts so for the rest.
        """

        def halve(ens_mwh: Floats, ageing: Iterable[int], asked: Sequence[int]) -> Iterator[tuple[int, float, float]]:
            ens_mwh = self._averaged(ens_mwh, [number for number in ageing if number not in replaced], asked)
            if len(asked) == 1:
                dead_mwh = sum(part * float(ens_mwh[lost]) for lost, part in self._dead[asked[0]])
                yield asked[0], float(ens_mwh[0]), dead_mwh
            elif asked:
                first, second = asked[: len(asked) // 2], asked[len(asked) // 2 :]
                yield from halve(ens_mwh, second, first)
                yield from halve(ens_mwh, first, second)

        return halve(self._ens_mwh, set(range(len(self._dead))).difference(numbers), numbers)
