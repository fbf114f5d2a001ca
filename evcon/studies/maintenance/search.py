"""Local search, which gives HiGHS its first schedule and minimises the LOLE; and exhaustive search, where that fits."""

import math
import random
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from evcon.model.errors import Cancelled
from evcon.model.load import Ints
from evcon.studies.maintenance.clock import Clock
from evcon.studies.maintenance.costs import Block, Cost
from evcon.studies.maintenance.problem import TOLERANCE, Problem

_SECONDS_PER_BLOCK, _SECONDS_PER_ENTRY = 3e-4, 1e-7
_MOST_LIFTED = 7
_BUILD_ATTEMPTS = 20
_EXHAUSTIBLE_SCHEDULES = 1e9
_EXHAUSTIVE_NODES = 100_000


def blocks_of(problem: Problem) -> list[Block] | None:
    """None if the sequences contradict one another or their windows."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in problem.names]
    for link in problem.links:
        neighbours[link.first].append((link.then, link.offset))
        neighbours[link.then].append((link.first, -link.offset))
    blocks, seen = [], set()
    for root in range(len(neighbours)):
        if root in seen:
            continue
        offset_of, queue = {root: 0}, [root]
        for unit in queue:
            for other, offset in neighbours[unit]:
                if other not in offset_of:
                    queue.append(other)
                if offset_of.setdefault(other, offset_of[unit] + offset) != offset_of[unit] + offset:
                    return None
        seen.update(queue)
        units, offsets = np.array(queue), np.array([offset_of[unit] for unit in queue])
        offsets -= offsets.min()
        ends = offsets + problem.length[units]
        positions = np.arange((problem.earliest[units] - offsets).max(), (problem.latest[units] - offsets).min() + 1)
        if not positions.size:
            return None
        steps = np.arange(ends.max())
        is_out = (offsets[:, None] <= steps) & (steps < ends[:, None])
        blocks.append(Block(units, offsets, is_out.astype(np.float64), positions, positions[:, None] + steps))
    return blocks


class Search:
    """Lifts a few blocks and puts each back where it costs least, never breaking a constraint."""

    def __init__(self, problem: Problem, blocks: list[Block], cost: Cost, clock: Clock) -> None:
        self.problem, self.blocks, self.cost, self.clock = problem, blocks, cost, clock
        usage = np.array([limit.usage for limit in problem.limits])
        self._slack = np.array([limit.most for limit in problem.limits]) + TOLERANCE / 10
        self._limits = [np.flatnonzero(usage[:, block.units].any(axis=1)) for block in blocks]
        self._usage = [
            usage[rows][:, block.units] @ block.is_out for rows, block in zip(self._limits, blocks, strict=True)
        ]
        self._bulk = [float(problem.capacity_mw[block.units] @ problem.length[block.units]) + 1e-9 for block in blocks]
        self._position: dict[int, int] = {}
        self._random = random.Random(clock.seed or 0)

    def _move(self, number: int, position: int, sign: int) -> None:
        usage = self._usage[number]
        self._slack[self._limits[number], position : position + usage.shape[1]] -= sign * usage
        self.cost.move(self.blocks[number], position, sign)

    def _place(self, number: int, position: int) -> None:
        self._position[number] = position
        self._move(number, position, 1)

    def _lift(self, numbers: list[int]) -> dict[int, int]:
        lifted = {number: self._position.pop(number) for number in numbers if number in self._position}
        for number, position in lifted.items():
            self._move(number, position, -1)
        return lifted

    def _open_choices(self, number: int) -> Ints:
        slack = self._slack[self._limits[number]][:, self.blocks[number].periods]
        self.clock.seconds_worked += _SECONDS_PER_BLOCK + _SECONDS_PER_ENTRY * (slack.size + len(self.blocks))
        return np.flatnonzero((slack >= self._usage[number][:, None, :]).all(axis=(0, 2)))

    def _insert(self, numbers: list[int], wander: bool = False) -> int | None:
        """Place blocks in order; returns the first that does not fit. `wander` puts the first anywhere."""
        for number in numbers:
            block, choices = self.blocks[number], self._open_choices(number)
            if not choices.size:
                return number
            best = self._random.randrange(choices.size) if wander else int(self.cost.increases(block, choices).argmin())
            self._place(number, int(block.positions[choices[best]]))
            wander = False
        return None

    def _starts(self) -> Ints:
        starts = np.zeros(len(self.problem.names), dtype=np.int64)
        for number, block in enumerate(self.blocks):
            starts[block.units] = self._position[number] + block.offsets
        return starts

    def build(self) -> Ints | None:
        """A schedule made greedily, the bulkiest and least free blocks first; None if that fails."""
        order = sorted(range(len(self.blocks)), key=lambda n: -self._bulk[n] / self.blocks[n].positions.size)
        for attempt in range(_BUILD_ATTEMPTS * bool((self._slack >= 0).all())):
            stuck = next((n for n in order if not self.clock.in_grace() or self._insert([n]) is not None), None)
            if stuck is None:
                starts = self._starts()
                self._lift(order)
                return starts
            self._lift(order)
            order.insert(0, order.pop(order.index(stuck)))
            if not (self.clock.running() if attempt else self.clock.in_grace()):
                break
        return None

    def _pick(self) -> list[int]:
        count = min(len(self.blocks), self._random.randint(1, _MOST_LIFTED))
        numbers = self._random.sample(range(len(self.blocks)), count)
        period = self.cost.worst_period() if self._random.random() < 0.5 else None
        period = self._random.randrange(self.problem.periods) if period is None else period
        near = [n for n, start in self._position.items() if start <= period < start + self._usage[n].shape[1]]
        numbers = list(dict.fromkeys(numbers + self._random.sample(near, min(len(near), self._random.randint(0, 2)))))
        return sorted(numbers, key=lambda number: -self._bulk[number] * self._random.random())

    def improve(self, starts: Ints, until_share: float, patience: int, slack: float, show: bool = True) -> Ints:
        """The best schedule found by the given share of the time, or after `patience` rounds without a better one.

        A round that worsens the guiding measure by about `slack` may still be kept, to get out of a hollow.
        """
        if not self.clock.running(until_share):
            return starts
        for number, block in enumerate(self.blocks):
            self._place(number, int(starts[block.units[0]] - block.offsets[0]))
        with suppress(Cancelled):
            for better in self._better_schedules(until_share, patience, slack, show):
                starts = better
        self._lift(list(self._position))
        return starts

    def _better_schedules(self, until_share: float, patience: int, slack: float, show: bool) -> Iterator[Ints]:
        best = self.cost.value()
        current, idle_rounds = best[1], 0
        while idle_rounds < patience and self.clock.running(until_share):
            idle_rounds += 1
            numbers = self._pick()
            before = self._lift(numbers)
            fitted = self._insert(numbers, wander=self._random.random() < 0.3) is None
            value = self.cost.value() if fitted else (math.inf, math.inf)
            if value[0] < best[0] - 1e-12 * abs(best[0]) or (
                value[0] <= best[0] and value[1] < best[1] - 1e-9 * abs(best[1])
            ):
                best, idle_rounds = value, 0
                yield self._starts()
            if show:
                self.clock.best_cost = best[0]
            if value[1] <= current + slack * self._random.expovariate(1):
                current = value[1]
            else:
                self._lift(numbers)
                for number, position in before.items():
                    self._place(number, position)

    def exhaust(self, starts: Ints, value: float, until_share: float) -> tuple[Ints, bool]:
        """Branch and bound, for a cost that only grows. Returns the best schedule, and whether that is proven."""
        if (
            sum(math.log(block.positions.size) for block in self.blocks) > math.log(_EXHAUSTIBLE_SCHEDULES)
            or len(self.blocks) > 500
        ):
            return starts, False
        order = sorted(range(len(self.blocks)), key=lambda number: -self._bulk[number])
        nodes = 0

        def descend(depth: int, so_far: float) -> bool:
            nonlocal starts, value, nodes
            if depth == len(order):
                starts, value = self._starts(), so_far
                return True
            nodes += 1
            if nodes > _EXHAUSTIVE_NODES or not self.clock.running(until_share):
                return False
            number = order[depth]
            block, choices, complete = self.blocks[number], self._open_choices(number), True
            totals = so_far + self.cost.increases(block, choices)
            for choice in np.argsort(totals).tolist():
                if complete and totals[choice] < value * (1 - 1e-12):
                    self._place(number, int(block.positions[choices[choice]]))
                    complete = descend(depth + 1, float(totals[choice]))
                    self._lift([number])
            return complete

        complete = False
        with suppress(Cancelled):
            complete = descend(0, self.cost.value()[0])
        self._lift(list(self._position))
        return starts, complete
