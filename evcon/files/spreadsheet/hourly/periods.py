"""Stamped values as periods of one length, each known by its start; and the periods of several files as one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY, Times
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints


@dataclass(frozen=True)
class Periods:
    """As in Times, the minutes count from the calendar's day 1 only if `dated`. A blank value is NaN."""

    minutes: Ints
    load_mw: Floats
    lines: Ints
    step_minutes: int
    dated: bool
    offset_minutes: int | None

    def take(self, rows: Ints | np.typing.NDArray[np.bool_]) -> "Periods":
        return replace(self, minutes=self.minutes[rows], load_mw=self.load_mw[rows], lines=self.lines[rows])


def periods_of(times: Times, values: Floats, lines: Ints, is_energy: bool, note: Callable[[Message], None]) -> Periods:
    minutes = times.minutes
    if (np.diff(minutes) < 0).sum() > (np.diff(minutes) > 0).sum():  # newest first
        minutes, values, lines = minutes[::-1], values[::-1], lines[::-1]
        note(Message("import.note.sorted"))
    step, filled = _usual_step_minutes(minutes), minutes[~np.isnan(values)]
    if 60 % step:
        raise EvconError("import.not_hourly", step=step)
    if 2 < filled.size < minutes.size and step < (wider := _usual_step_minutes(filled)) <= 60 and 60 % wider == 0:
        # Such as half-hourly values in a table of quarter hours: the rows between are not gaps.
        kept = ~np.isnan(values) | ((minutes - filled[0]) % wider == 0)
        note(Message("import.note.wider_step", step=wider))
        step, minutes, values, lines = wider, minutes[kept], values[kept], lines[kept]
    ends_at_midnight = minutes.min() % MINUTES_PER_DAY == step and minutes.max() % MINUTES_PER_DAY == 0
    if not times.begins and (times.ends or ends_at_midnight):
        minutes = minutes - step
        note(Message("import.note.hour_ending"))
    if (off_step := (minutes - minutes.min()) % step).any():
        raise EvconError("import.uneven_steps", step=step).at(row=int(lines[off_step.argmax()]))
    if is_energy and step < 60:
        _refuse_longer_periods(minutes, lines, step)
    if step < 60:
        note(Message("import.note.summed" if is_energy else "import.note.averaged", step=step))
    return Periods(
        minutes, values * (60 / step) if is_energy else values, lines, step, times.dated, times.offset_minutes
    )


def _refuse_longer_periods(minutes: Ints, lines: Ints, step: int) -> None:
    """Filled as if they were gaps, the hours of a series that turns to quarters would have four times their energy."""
    steps = np.diff(minutes)
    are_longer = (steps[:-2] > step) & (steps[:-2] <= 60) & (steps[:-2] == steps[1:-1]) & (steps[:-2] == steps[2:])
    if are_longer.any():
        first = int(are_longer.argmax())
        raise EvconError("import.two_steps", step=step, other=int(steps[first])).at(row=int(lines[first]))


def _usual_step_minutes(minutes: Ints) -> int:
    """The shortest step that is usual in the series."""
    steps, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    return int(steps[counts >= 0.05 * counts.max()][0]) if steps.size else 60


def joined(several: Sequence[Periods]) -> Periods:
    """On the shortest of their steps, and in the time zone of the earliest."""
    several = sorted(several, key=lambda one: int(one.minutes.min()))
    offsets = [one.offset_minutes for one in several if one.offset_minutes is not None]
    offset = offsets[0] if len(offsets) == len(several) else None
    origin = int(several[0].minutes.min())
    shifts = [0 if offset is None else offset - (one.offset_minutes or 0) for one in several]
    phases = [int(one.minutes[0]) + shift - origin for one, shift in zip(several, shifts, strict=True)]
    step = math.gcd(*(one.step_minutes for one in several), *phases)
    minutes, load_mw, lines = [], [], []
    for one, shift in zip(several, shifts, strict=True):
        within = np.arange(0, one.step_minutes, step)
        minutes.append((one.minutes[:, None] + shift + within).ravel())
        load_mw.append(np.repeat(one.load_mw, within.size))
        lines.append(np.repeat(one.lines, within.size))
    return Periods(np.concatenate(minutes), np.concatenate(load_mw), np.concatenate(lines), step, True, offset)
