"""Drawing outages: alternating exponential stays in continuous time, from the steady state. Times are in days."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from evcon.model.calendar import DAYS_PER_YEAR
from evcon.model.generation import Outage
from evcon.model.load import Floats, Ints

MW_QUANTUM = 2.0**-30
"""Sizes are multiples of this, so adding and removing outages leaves no rounding residue."""


class Block(NamedTuple):
    """Column j is one source in pass `passes[j]`; `times[i, 0]` starts its i-th outage and `times[i, 1]` ends it."""

    times: Floats
    passes: Ints
    lost_mw: Floats
    """By column, or by outage and column."""
    is_load: bool


@dataclass(frozen=True)
class Sources:
    """Things that take megawatts from the margin now and then: units, or the daily peak of a two-level load.

    Each has one or more kinds of outage. The kinds lie in one list, in which source s holds the stretch of
    `kind_edges` from s to s + 1, so one search picks the kind for every source at once.
    """

    up_days: Floats
    out_probability: Floats
    cycles_per_day: Floats
    lost_mw: Floats
    down_days: Floats
    kind_edges: Floats
    first_kind_edges: Floats
    is_load: bool

    @classmethod
    def of(cls, sources: Sequence[Sequence[Outage]], is_load: bool = False) -> Self:
        owner = np.repeat(np.arange(len(sources)), [len(kinds) for kinds in sources])
        lost_mw, probability, repairs = np.array([kind for kinds in sources for kind in kinds], dtype=np.float64).T
        down_days = DAYS_PER_YEAR / repairs
        out_probability, cycles = np.bincount(owner, probability), np.bincount(owner, probability / down_days)
        return cls(
            up_days=(1 - out_probability) / np.maximum(cycles, 1e-100),
            out_probability=out_probability.astype(np.float64),
            cycles_per_day=cycles.astype(np.float64),
            lost_mw=np.round(lost_mw / MW_QUANTUM) * MW_QUANTUM,
            down_days=down_days,
            kind_edges=np.cumsum(probability / down_days / cycles[owner])[:-1],
            first_kind_edges=np.cumsum(probability / out_probability[owner])[:-1],
            is_load=is_load,
        )

    def _kinds(self, rng: np.random.Generator, edges: Floats, source: Ints, rows: int) -> Ints:
        if self.lost_mw.size == self.up_days.size:
            return source
        return np.searchsorted(edges, source + rng.random((rows, source.size)), side="right")

    def draw(self, rng: np.random.Generator, pass_count: int, days: float) -> Iterator[Block]:
        """Every outage that starts within `days`, and a few after."""
        passes, source = np.divmod(np.arange(pass_count * self.up_days.size), self.up_days.size)
        clock = np.zeros(source.size)

        out = np.flatnonzero(rng.random(source.size) < self.out_probability[source])
        kind = self._kinds(rng, self.first_kind_edges, source[out], 1).ravel()
        times = np.zeros((1, 2, out.size))
        clock[out] = times[0, 1] = rng.standard_exponential(out.size) * self.down_days[kind]
        yield Block(times, passes[out], self.lost_mw[kind], self.is_load)

        while (running := np.flatnonzero(clock < days)).size:
            passes, source, clock = passes[running], source[running], clock[running]
            # Half of what is left on average: few draws fall past the end, and few rounds are needed.
            cycles = math.ceil(0.5 * float(np.mean((days - clock) * self.cycles_per_day[source]))) or 1
            kind = self._kinds(rng, self.kind_edges, source, cycles)
            times = rng.standard_exponential((cycles, 2, source.size))
            times[:, 0] *= self.up_days[source]
            times[:, 1] *= self.down_days[kind]
            steps = times.reshape(2 * cycles, -1)
            steps[0] += clock
            if source.size < 64:
                np.cumsum(steps, axis=0, out=steps)
            else:  # several times faster than cumsum on long rows
                for row in range(1, 2 * cycles):
                    steps[row] += steps[row - 1]
            clock = steps[-1].copy()
            yield Block(times, passes, self.lost_mw[kind], self.is_load)
