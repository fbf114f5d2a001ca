"""A pass of one area in blocks of hours: a capacity table for the units that stay as they are, and the states of the
units that the calendar moves.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.exact.convolution import capacity_table, has_durations, levels_of
from evcon.engine.exact.pair_sums import Table
from evcon.engine.exact.running_sums import FLOOR, held_to, unit_states
from evcon.engine.exact.seasons import TooManyStates
from evcon.engine.exact.steps import Level, step_of
from evcon.engine.model.calendar import NO_SERIES
from evcon.engine.model.system import PowerSystem
from evcon.model.load import Floats, Ints

_MOST_POINTS = 1_000_000
_MOST_CELLS = 3_000_000


class Block(NamedTuple):
    steady: tuple[tuple[int, float], ...]
    """The row of each held unit that does not move, and what it is held to."""
    moving_mw: Floats
    """By state of the others, and hour."""
    weights: Any


class AreaTables:
    """The units of each area, in one step of MW."""

    def __init__(self, system: PowerSystem) -> None:
        self._calendar, self._row_area = system.holds, system.row_area
        self._levels = levels = levels_of(system.case.generation)
        self._rows = self._calendar.row.tolist()
        held = {pair for its in self._calendar.held_mw.tolist() for pair in zip(self._rows, its, strict=True)}
        self.is_timed = has_durations(levels) and all(
            one.repair_rate_per_year is not None for link in system.links for one in link.outages
        )
        self.step = step_of([*levels, *(held_to(levels[row], mw)._replace(units=0) for row, mw in held)], _MOST_POINTS)
        self.table = lru_cache(8)(self._table)

    def spans(self) -> Iterator[Ints]:
        """The hours of each block, after the hour before its first. One at which the calendar changes stands alone."""
        pattern = self._calendar.pattern
        changes = np.flatnonzero(pattern != np.roll(pattern, 1))
        edges = np.unique([0, *changes, *(changes + 1), pattern.size]).tolist()
        return (np.arange(start - 1, stop) for start, stop in pairwise(edges))

    def _table(self, area: int, steady: tuple[tuple[int, float], ...]) -> Table:
        held, rows = Counter(self._rows), np.flatnonzero(self._row_area == area).tolist()
        levels: list[Level] = [self._levels[row]._replace(units=self._levels[row].units - held[row]) for row in rows]
        levels += [held_to(self._levels[row], mw) for row, mw in steady if mw]
        return Table.of(capacity_table(levels, "net" if self.is_timed else "none", FLOOR, step=self.step))

    def block(self, area: int, hours: Ints) -> Block:
        calendar, steady, pattern = self._calendar, [], self._calendar.pattern[hours]
        states = {np.zeros(hours.size).tobytes(): 1 + 0j}
        for slot in np.flatnonzero(self._row_area[calendar.row] == area).tolist():
            row, limit_mw, series = self._rows[slot], calendar.held_mw[pattern, slot], calendar.series[pattern, slot]
            if (follows := series != NO_SERIES).any():
                limit_mw = np.minimum(limit_mw, np.where(follows, calendar.series_mw[series, hours], np.inf))
            elif (limit_mw == limit_mw[0]).all():
                steady.append((row, float(limit_mw[0])))
                continue
            more = defaultdict[bytes, complex](complex)
            for mw, weight in unit_states(self._levels[row]):
                for curve, its in states.items():
                    more[(np.frombuffer(curve) + np.minimum(limit_mw, mw)).round(9).tobytes()] += its * weight
            if len(states := more) * max(hours.size, 1000) > _MOST_CELLS:
                raise TooManyStates
        moving_mw = np.frombuffer(b"".join(states)).reshape(-1, hours.size)
        return Block(tuple(sorted(steady)), moving_mw, np.array(list(states.values())))
