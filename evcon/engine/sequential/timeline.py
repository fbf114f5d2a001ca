"""From drawn outages to the margin, moment by moment, on just the days that need a close look.

The days of all passes in a batch are numbered in one row of cells. Two spare cells after each pass take
whatever falls past its end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evcon.engine.sequential.system import System
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints

Flags = NDArray[np.bool_]


class Segments(NamedTuple):
    """Stretches of constant margin, in order of time. `hour` counts the hours of the chosen cells."""

    duration_hours: Floats
    margin_mw: Floats
    hour: Ints
    at_peak: Flags

    def take(self, index: Ints) -> "Segments":
        return Segments(self.duration_hours[index], self.margin_mw[index], self.hour[index], self.at_peak[index])


class Timeline:
    def __init__(self, system: System, rng: np.random.Generator, pass_count: int) -> None:
        self.system = system
        self.days = len(system.reserve_mw)
        self.cells_per_pass = self.days + 2
        self.cell_count = pass_count * self.cells_per_pass
        span_days = system.hours / HOURS_PER_DAY
        blocks = [block for group in system.sources for block in group.draw(rng, pass_count, span_days)]
        count = sum(block.times.size // 2 for block in blocks)
        self.times = np.empty((2, count))
        self.lost_mw = np.empty(count)
        self.first_of_load = count
        done = 0
        for block in blocks:
            rows, _, columns = block.times.shape
            here = slice(done, done + rows * columns)
            np.minimum(block.times, self.days, out=block.times)
            for edge in (0, 1):
                out = self.times[edge, here].reshape(rows, columns)
                np.add(block.times[:, edge], block.passes * float(self.cells_per_pass), out=out)
            self.lost_mw[here].reshape(rows, columns)[:] = block.lost_mw
            if block.is_load:
                self.first_of_load = min(self.first_of_load, done)
            done = here.stop
        self.cells = self.times.astype(np.int64)

    def days_at_risk(self) -> Flags:
        """The cells that would be short if all their outages came at once, at the peak. No other can be short."""
        change_mw = np.bincount(self.cells[0], self.lost_mw, self.cell_count).astype(np.float64, copy=False)
        change_mw[1:] -= np.bincount(self.cells[1], self.lost_mw, self.cell_count)[:-1]
        most_lost_mw = np.cumsum(change_mw, out=change_mw).reshape(-1, self.cells_per_pass)
        at_risk: Flags = most_lost_mw > np.append(self.system.least_reserve_mw + self.system.tie_mw, [np.inf] * 2)
        return at_risk.ravel()

    def segments(self, chosen: Flags, cells: Ints) -> Segments:
        """The margin through the chosen cells, laid end to end; `cells` are their numbers."""
        hour_count = cells.size * HOURS_PER_DAY
        chosen_before = np.repeat(
            np.arange(cells.size + 1, dtype=np.int32), np.diff(cells, prepend=-1, append=self.cell_count)
        )
        touching = np.flatnonzero(chosen_before[1:].take(self.cells[1]) > chosen_before.take(self.cells[0]))
        edge_cells = self.cells[:, touching]
        # An edge outside the chosen cells moves to the start of the next one.
        edge_days = chosen_before[edge_cells] + (self.times[:, touching] - edge_cells) * chosen[edge_cells]
        edge_hours = edge_days.ravel() * HOURS_PER_DAY
        order = np.argsort(edge_hours)
        order = order[: np.searchsorted(edge_hours[order], hour_count)]
        edge_hours = edge_hours[order]

        # Merge the edges with the hours: each edge follows the start of its own hour.
        edge_hour = edge_hours.astype(np.int64)
        edge_place = edge_hour + np.arange(1, order.size + 1)
        hour = np.repeat(np.arange(hour_count), np.bincount(edge_hour, minlength=hour_count) + 1)
        start_hours = np.append(hour, float(hour_count))
        start_hours[edge_place] = edge_hours

        def running_total(sizes: Floats) -> Floats:
            change = np.zeros(hour.size)
            change[edge_place] = np.concatenate((sizes, -sizes))[order]
            return np.cumsum(change, out=change)

        day = cells % self.cells_per_pass
        margin_mw = self.system.reserve_mw[day].ravel()[hour] - running_total(self.lost_mw[touching])
        if self.system.peak_hours_per_day:
            at_peak = running_total((touching >= self.first_of_load).astype(np.float64)) > 0
        else:
            at_peak = (np.arange(HOURS_PER_DAY) == self.system.peak_hour[day, None]).ravel()[hour]
        return Segments(np.diff(start_hours), margin_mw, hour, at_peak)
