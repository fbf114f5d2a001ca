"""One batch of passes: the unit of work, the same on one core, many cores or a cluster."""

from itertools import product
from typing import NamedTuple

import numpy as np

from evcon.engine.sequential.storage import dispatch
from evcon.engine.sequential.system import System
from evcon.engine.sequential.timeline import Flags, Segments, Timeline
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, Ints

EVENT_HOUR_EDGES = (0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 24.0, 48.0, 168.0, 1e6)
HOURS, ENERGY, EVENTS, PEAK_DAYS, SHORT_DAYS = range(5)


class Tally(NamedTuple):
    yearly: Floats
    """By measure (HOURS…SHORT_DAYS), pass, and year within the pass."""
    event_counts: Ints
    calendar: Floats
    """As `yearly`, by the years of a load that has several."""


def run_batches(system: System, seed: int, batches: list[tuple[int, int]]) -> list[Tally]:
    """Run batches given as (number, passes)."""
    # Once glibc has freed a block this large it keeps the batches' arrays, instead of faulting them in each time.
    np.empty(30_000_000, dtype=np.uint8)
    return [run_batch(system, batch_timeline(system, seed, number, passes)) for number, passes in batches]


def batch_timeline(system: System, seed: int, number: int, pass_count: int) -> Timeline:
    stream = np.random.SeedSequence(seed, spawn_key=(number,))
    return Timeline(system, np.random.Generator(np.random.SFC64(stream)), pass_count)


def run_batch(system: System, timeline: Timeline) -> Tally:
    pass_count = timeline.cell_count // timeline.cells_per_pass
    tally = Tally(
        np.zeros((5, pass_count, system.years)),
        np.zeros(len(EVENT_HOUR_EDGES) - 1, dtype=np.int64),
        np.zeros((5, pass_count, system.year_starts.size)),
    )
    chosen = timeline.days_at_risk()
    by_pass = chosen.reshape(pass_count, -1)
    if system.stores:
        by_pass[:, 1 : timeline.days] |= by_pass[:, : timeline.days - 1].copy()  # a day to recharge
    while (cells := np.flatnonzero(chosen)).size:
        segments = timeline.segments(chosen, cells)
        unfinished = np.zeros(pass_count, dtype=np.bool_)
        if system.stores:
            segments, unfinished = _with_storage(timeline, segments, chosen, cells)
        _count(timeline, segments, cells, ~unfinished, tally)
        by_pass[~unfinished] = False
    return tally


def _with_storage(timeline: Timeline, segments: Segments, chosen: Flags, cells: Ints) -> tuple[Segments, Flags]:
    """Dispatch the stores, each on what the one before leaves.

    They are taken as full at the start of each stretch of chosen days. Where one is not full again by its end
    that fails for the next, so the stretch is lengthened in `chosen` and its pass is returned as unfinished.
    """
    first = np.flatnonzero(np.diff(cells, prepend=-2) > 1)
    last = np.append(first[1:], cells.size) - 1
    starts_full = np.zeros(segments.hour.size, dtype=np.bool_)
    starts_full[np.searchsorted(segments.hour, first * HOURS_PER_DAY)] = True
    pass_number, last_day = np.divmod(cells[last], timeline.cells_per_pass)
    too_short = np.zeros(first.size, dtype=np.bool_)
    for store in timeline.system.stores:
        segments, starts_full, ends_full = dispatch(store, segments, starts_full)
        too_short |= ~ends_full
    more_days = np.minimum(2 * (last - first + 1), timeline.days - 1 - last_day) * too_short
    for stretch in np.flatnonzero(more_days):
        after = cells[last[stretch]] + 1
        chosen[after : after + more_days[stretch]] = True
    unfinished = np.zeros(timeline.cell_count // timeline.cells_per_pass, dtype=np.bool_)
    unfinished[pass_number[more_days > 0]] = True
    return segments, unfinished


def _count(timeline: Timeline, segments: Segments, cells: Ints, finished: Flags, tally: Tally) -> None:
    system = timeline.system
    lasting = segments.duration_hours > 0
    is_short = segments.margin_mw < -system.tie_mw
    index = np.flatnonzero(is_short & lasting)
    index = index[finished[cells[segments.hour[index] // HOURS_PER_DAY] // timeline.cells_per_pass]]
    if not index.size:
        return
    short = segments.take(index)
    cell, hour_of_day = cells[short.hour // HOURS_PER_DAY], short.hour % HOURS_PER_DAY
    pass_number, day = np.divmod(cell, timeline.cells_per_pass)
    hour = day * HOURS_PER_DAY + hour_of_day

    # An event begins after time that was not short, whether that lies in the chosen days or between them.
    time_served = np.cumsum(lasting & ~is_short, dtype=np.int32)[index]
    days_skipped = cell - short.hour // HOURS_PER_DAY
    begins = (np.diff(time_served, prepend=-1) > 0) | (np.diff(days_skipped, prepend=-1) > 0)
    lengths_hours = np.add.reduceat(short.duration_hours, np.flatnonzero(begins))
    tally.event_counts[:] += np.histogram(lengths_hours - 1e-7, (-1.0, *EVENT_HOUR_EDGES[1:]))[0]

    # A pass that opens short counts an event only if the step from the series' last hour caused it.
    reserve_mw = system.reserve_mw.ravel()
    opening = np.flatnonzero(begins & (hour == 0))
    served_before = np.concatenate(([0], np.cumsum(lasting))) if opening.size else opening
    opening = opening[
        served_before[index[opening]] == served_before[np.searchsorted(segments.hour, short.hour[opening])]
    ]
    begins[opening] = short.margin_mw[opening] + (reserve_mw[system.hours - 1] - reserve_mw[0]) >= -system.tie_mw

    year = pass_number * system.years + hour * system.years // system.hours
    measures: dict[int, Floats | Flags] = {
        HOURS: short.duration_hours,
        ENERGY: -short.margin_mw * short.duration_hours,
        EVENTS: begins,
        PEAK_DAYS: short.duration_hours * short.at_peak / (system.peak_hours_per_day or 1.0),
        SHORT_DAYS: np.diff(cell, prepend=-1) > 0,
    }
    splits = [(tally.yearly, year)]
    if count := system.year_starts.size:
        splits.append((tally.calendar, pass_number * count + system.year_starts.searchsorted(hour, "right") - 1))
    for (totals, bins), (measure, amounts) in product(splits, measures.items()):
        totals[measure] += np.bincount(bins, amounts, totals[measure].size).reshape(totals[measure].shape)
