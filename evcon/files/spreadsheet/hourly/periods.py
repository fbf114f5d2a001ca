"""Stamped values as periods of one length, each known by its start; and the periods of several files as one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, MONTH, PER_YEAR, WEEK, Times
from evcon.files.spreadsheet.hourly.parts import LOAD, field_of
from evcon.files.spreadsheet.hourly.points import Points
from evcon.files.spreadsheet.options import Remedy, Rows
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError
from evcon.model.inflow import lengths_hours
from evcon.model.load import Floats, Ints, check_load_points

_STRETCH = 12
"""So many equal steps in a row are the step of that part of a series, and no gaps."""


@dataclass(frozen=True)
class Periods:
    """The minutes count as in Times. The step is an even part of an hour, a day, WEEK or MONTH. A blank is NaN."""

    minutes: Ints
    values: Floats
    lines: Ints
    step_minutes: int
    dated: bool
    offset_minutes: int | None

    def take(self, rows: Ints | np.typing.NDArray[np.bool_]) -> "Periods":
        return replace(self, minutes=self.minutes[rows], values=self.values[rows], lines=self.lines[rows])

    def spread(self, lengths_minutes: Ints | int, step: int) -> "Periods":
        """Each value holds for all the shorter periods within its own."""
        counts = np.broadcast_to(lengths_minutes // step, self.minutes.shape)
        check_load_points(max(1, int(counts.sum()) * min(step, 60) // 60))
        parts = self.take(np.repeat(np.arange(counts.size), counts))
        within = np.arange(parts.minutes.size) - np.repeat(np.cumsum(counts) - counts, counts)
        return replace(parts, minutes=parts.minutes + within * step, step_minutes=step)


def periods_of(table: Table, times: Times, points: Points, is_total: bool) -> Periods:
    """If each value `is_total` for its period, as an energy is, it becomes a rate per hour."""
    step = times.step_minutes or _usual_step_minutes(times.minutes)
    periods = Periods(times.minutes, points.values, points.lines, step, times.dated, times.offset_minutes)
    if (np.diff(times.minutes) < 0).sum() > (np.diff(times.minutes) > 0).sum():  # newest first
        periods = periods.take(np.arange(times.minutes.size)[::-1])
        table.note(Message("import.note.sorted"))
    if not times.step_minutes:
        periods = _by_dates(periods) if step > 20 * 60 else _on_one_grid(table, periods)
    minutes, step = periods.minutes, periods.step_minutes
    ends_at_midnight = minutes.min() % MINUTES_PER_DAY == step and minutes.max() % MINUTES_PER_DAY == 0
    ends = step < MINUTES_PER_DAY and not times.begins and (times.ends or bool(ends_at_midnight))
    if step == MONTH:
        lengths = 60 * lengths_hours(minutes // step, PER_YEAR[step], times.dated)
    else:
        lengths = _lengths_minutes(minutes, 7 * MINUTES_PER_DAY if step == WEEK else step, ends)
    if ends:
        periods = replace(periods, minutes=minutes - lengths)
        table.note(Message("import.note.hour_ending"))
    if is_total:
        periods = replace(periods, values=periods.values * (60 / lengths))
    if step < 60:
        table.note(Message("import.note.summed" if is_total else "import.note.averaged", step=step))
    is_load = field_of(table) == LOAD
    if step > (60 if is_load else MONTH):
        _question_long_step(table, points, step)
    finer = math.gcd(step, 60) if is_load or step % MINUTES_PER_DAY else MINUTES_PER_DAY
    return periods if step in PER_YEAR or (lengths == finer).all() else periods.spread(lengths, finer)


def _question_long_step(table: Table, points: Points, step: int) -> None:
    """Held over its hours, a load's mean hides the peak among them."""
    remedies = [Remedy("column", f"hour={table.typed(one)}") for one in table.unused[:9] if "hour" not in points.times]
    remedies += [Remedy("column", f"{part}=") for part in points.times]
    hours = round(step / 60, 2)
    if step >= 7 * MINUTES_PER_DAY:
        raise EvconError("timeline.error.too_far_apart", days=round(hours / 24), remedies=remedies)
    if not (table.options.fill_gaps or "time" in table.options.units):
        raise EvconError("timeline.error.not_hourly", hours=hours, remedy=Remedy("fill-gaps"), remedies=remedies)
    table.note((Doubt if step >= MINUTES_PER_DAY else Message)("timeline.note.held", hours=hours))


def distinct(numbers: Ints) -> Ints:
    """In order. For numbers that nearly are, sorting is many times faster than the hashing of `np.unique`."""
    numbers = np.sort(numbers)
    return np.asarray(numbers[np.diff(numbers, prepend=numbers[:1] - 1) != 0])


def _in_stretches(steps: Ints) -> np.typing.NDArray[np.bool_]:
    lengths = np.diff(np.flatnonzero(np.diff(steps, prepend=-1, append=-1)))
    return np.repeat(lengths >= _STRETCH, lengths)


def _usual_step_minutes(minutes: Ints) -> int:
    """The shortest that is common, or that holds for a stretch. One that fits the hour goes before any other."""
    steps = np.diff(distinct(minutes))
    sizes, counts = np.unique(steps, return_counts=True)
    usual = {*sizes[4 * counts >= counts.max(initial=0)].tolist(), *distinct(steps[_in_stretches(steps)]).tolist()}
    return int(min(usual, key=lambda step: (bool(60 % step and step % 60), step), default=60))


def _lengths_minutes(minutes: Ints, step: int, ends: bool) -> Ints:
    """Of each period. A series may turn from hours to quarters, whose energies are a fourth as large."""
    stamps = distinct(minutes)
    steps = np.diff(stamps)
    in_stretch = _in_stretches(steps) & (steps <= 60)
    if not (steps[in_stretch] > step).any():
        return np.full(minutes.size, step)
    latest = np.maximum.accumulate(np.where(in_stretch, np.arange(steps.size), in_stretch.argmax()))
    lengths = np.minimum(steps, steps[latest])
    return np.asarray(np.pad(lengths, (1, 0) if ends else (0, 1), "edge")[stamps.searchsorted(minutes)])


def _by_dates(periods: Periods) -> Periods:
    """A value a day or fewer, at whatever hour; perhaps one a month, or for each week from New Year."""
    first, step_days = int(periods.minutes.min()), round(periods.step_minutes / MINUTES_PER_DAY)
    days = first // MINUTES_PER_DAY + np.rint((periods.minutes - first) / MINUTES_PER_DAY).astype(np.int64)
    dates = (days - date(1970, 1, 1).toordinal()).astype("datetime64[D]")
    years = dates.astype("datetime64[Y]")
    weeks, odd_days = np.divmod((dates - years).astype(np.int64), 7)
    if periods.dated and 28 <= step_days <= 31:
        step, numbers = MONTH, dates.astype("datetime64[M]").astype(np.int64) + 12 * 1970
    elif periods.dated and step_days == 7 and not odd_days.any() and weeks.max() < PER_YEAR[WEEK]:
        step, numbers = WEEK, (years.astype(np.int64) + 1970) * PER_YEAR[WEEK] + weeks
    else:
        step_days = step_days if (step_days > 4 and not ((days - days[0]) % step_days).any()) or step_days > 31 else 1
        return replace(
            periods, minutes=days * MINUTES_PER_DAY, step_minutes=step_days * MINUTES_PER_DAY, offset_minutes=None
        )
    return replace(periods, minutes=numbers * step, step_minutes=step, offset_minutes=None)


def _on_one_grid(table: Table, periods: Periods) -> Periods:
    """Without the blank rows and the extra readings between its steps. A stamp that is a minute out is set right."""
    step, filled = periods.step_minutes, periods.minutes[~np.isnan(periods.values)]
    if 2 < filled.size < periods.minutes.size and step < (wider := _usual_step_minutes(filled)) <= 60:
        # Such as half-hourly values in a table of quarter hours: the rows between are not gaps.
        periods, step = periods.take(~np.isnan(periods.values) | ((periods.minutes - filled[0]) % wider == 0)), wider
        table.note(Message("import.note.wider_step", step=wider))
    late = (periods.minutes - np.bincount(periods.minutes % step).argmax() + step // 2) % step - step // 2
    minutes, is_off = periods.minutes - late, late != 0
    if is_off.any():
        on_time = periods.minutes[~is_off]
        is_off &= (np.abs(late) > step // 10) | np.isin(minutes, on_time)
        is_extra = is_off & np.isin(minutes, on_time) & (step < 60)
        if is_extra.any():
            table.note(Message("timeline.note.extra", step=step, rows=Rows.of(periods.lines[is_extra].tolist())))
        for line in periods.lines[is_off & ~is_extra].tolist():
            table.account.fault(line, EvconError("import.uneven_steps", step=step))
        table.account.settle_faults()
    return replace(periods, minutes=minutes, step_minutes=step).take(~is_off)


def joined(several: Sequence[Periods]) -> Periods:
    """On the shortest of their steps, and in the time zone of the earliest."""
    several = sorted(several, key=lambda one: int(one.minutes.min()))
    offsets = [one.offset_minutes for one in several if one.offset_minutes is not None]
    offset = offsets[0] if len(offsets) == len(several) else None
    if offset is not None:
        several = [replace(one, minutes=one.minutes + offset - (one.offset_minutes or 0)) for one in several]
    steps = {one.step_minutes for one in several}
    if len(steps) > 1 and steps & PER_YEAR.keys():
        raise EvconError("timeline.error.two_steps")
    step = math.gcd(*steps, *(int(one.minutes[0] - several[0].minutes[0]) for one in several))
    columns = zip(
        *((p.minutes, p.values, p.lines) for p in (one.spread(one.step_minutes, step) for one in several)), strict=True
    )
    minutes, values, lines = map(np.concatenate, columns)
    return Periods(minutes, values, lines, step, True, offset)
