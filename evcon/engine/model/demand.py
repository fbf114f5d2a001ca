"""Either kind of load, scaled, netted and spread by its uncertainty, as one list of weighted levels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.case import Case
from evcon.model.load import Floats, HourlyLoad, Ints, TwoLevelLoad
from evcon.model.results import States

FORECAST_WEIGHTS = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)
"""The normal distribution in seven steps, from −3 to 3 standard deviations."""


@dataclass(frozen=True)
class Demand:
    """Load levels with their probabilities, and the daily peaks with their days a year.

    `net_flow_per_year` is how often a level is reached from below, less how often it is left upward. Summed
    against the probability of loss at each level, it counts the losses that load steps begin.
    """

    level_mw: Floats
    probability: Floats
    net_flow_per_year: Floats
    peak_mw: Floats
    peak_days: Floats
    hours_per_year: float

    def plus(self, constant_mw: float) -> "Demand":
        return replace(self, level_mw=self.level_mw + constant_mw, peak_mw=self.peak_mw + constant_mw)


def forecasts(case: Case) -> list[tuple[float, float]]:
    """The weight and the load multiplier of each forecast."""
    if not case.uncertainty_percent:
        return [(1.0, case.load_scale)]
    sigma = case.uncertainty_percent / 100
    return [(weight, case.load_scale * (1 + k * sigma)) for k, weight in enumerate(FORECAST_WEIGHTS, -3)]


def net_load_mw(load: HourlyLoad, scale: float, subtract: Sequence[HourlyLoad]) -> Floats:
    net_mw = load.load_mw if scale == 1 else load.load_mw * scale
    for series in subtract:
        net_mw = net_mw - series.load_mw
    return net_mw


def daily_peaks_mw(load_mw: Floats, offset_hours: int) -> Floats:
    """Days are blocks of 24 hours from the offset, round to it again; the last may be shorter."""
    load_mw = np.roll(load_mw, -offset_hours) if offset_hours else load_mw
    return np.maximum.reduceat(load_mw, np.arange(0, load_mw.size, HOURS_PER_DAY))


def peak_hours(net_mw: Floats, offset_hours: int = 0) -> Ints:
    """By forecast and day, the hour of the highest load. Days run from the offset round to it again."""
    count, hours = net_mw.shape
    days = np.full((count, hours + -hours % HOURS_PER_DAY), -np.inf)
    days[:, :hours] = np.roll(net_mw, -offset_hours, axis=1)
    within = days.reshape(count, -1, HOURS_PER_DAY).argmax(axis=2)
    return np.asarray((within + np.arange(0, hours, HOURS_PER_DAY) + offset_hours) % hours)


def peak_shares(load: TwoLevelLoad) -> tuple[Floats, Floats]:
    """The distinct peaks in ascending order, and the share of the days that has each."""
    levels = [level for level in load.levels if level.days]
    peak_mw, group = np.unique([level.peak_mw for level in levels], return_inverse=True)
    days = np.bincount(group, [level.days for level in levels])
    return peak_mw, days / days.sum()


def _two_level(load: TwoLevelLoad, weight: float, scale: float) -> Demand:
    peak_mw, share = peak_shares(load)
    base = load.levels[0]
    return Demand(
        level_mw=np.append(base.base_mw, peak_mw) * scale,
        probability=np.append(1 - base.exposure, base.exposure * share) * weight,
        net_flow_per_year=np.append(-1.0, share) * (DAYS_PER_YEAR * weight),
        peak_mw=peak_mw * scale,
        peak_days=share * (DAYS_PER_YEAR * weight),
        hours_per_year=HOURS_PER_YEAR,
    )


def _hourly(load_mw: Floats, offset_hours: int, weight: float) -> Demand:
    years = whole_years(load_mw.size) or 1
    # The series repeats: its last hour leads to its first.
    around = np.concatenate((load_mw[-1:], load_mw, load_mw[:1]))
    rises = (around[1:] > around[:-1]).view(np.int8)
    peak_mw = daily_peaks_mw(load_mw, offset_hours)
    return Demand(
        level_mw=load_mw,
        probability=np.full(load_mw.size, weight / load_mw.size),
        net_flow_per_year=(rises[:-1] - rises[1:]) * (weight / years),
        peak_mw=peak_mw,
        peak_days=np.full(peak_mw.size, weight / years),
        hours_per_year=load_mw.size / years,
    )


def demand_of(case: Case) -> Demand:
    load = case.load
    parts = [
        _hourly(net_load_mw(load, scale, case.subtract), load.day_offset_hours, weight)
        if isinstance(load, HourlyLoad)
        else _two_level(load, weight, scale)
        for weight, scale in forecasts(case)
    ]
    if len(parts) == 1:
        return parts[0]
    arrays = ("level_mw", "probability", "net_flow_per_year", "peak_mw", "peak_days")
    level_mw, probability, net_flow, peak_mw, peak_days = (
        np.concatenate([getattr(part, name) for part in parts]) for name in arrays
    )
    return Demand(level_mw, probability, net_flow, peak_mw, peak_days, parts[0].hours_per_year)


def load_states(case: Case) -> States:
    """The load model to list: the central forecast's levels in ascending order, with their rates."""
    if isinstance(case.load, TwoLevelLoad):
        demand = _two_level(case.load, 1.0, case.load_scale)
        exposure, peaks = case.load.levels[0].exposure, demand.peak_mw.size
        down = np.append(0.0, np.full(peaks, 1 / exposure))
        return States(demand.level_mw, demand.probability, down, np.append(1 / (1 - exposure), np.zeros(peaks)))
    load_mw = np.round(net_load_mw(case.load, case.load_scale, case.subtract), 9)
    level_mw, group, hours = np.unique(load_mw, return_inverse=True, return_counts=True)
    following = np.roll(load_mw, -1)
    down, up = (
        np.bincount(group, steps) * HOURS_PER_DAY / hours for steps in (following < load_mw, following > load_mw)
    )
    return States(level_mw, hours / load_mw.size, down, up)


def two_level_from(load: HourlyLoad, levels: int = 5) -> TwoLevelLoad:
    """A two-level model of a series, which keeps its energy.

    The daily peaks fall into classes of equal width, each at its mean; the base is the mean daily minimum.
    """
    load_mw = np.maximum(load.load_mw, 0.0)
    peaks_mw = daily_peaks_mw(load_mw, load.day_offset_hours)
    days, edges = np.histogram(peaks_mw, levels) if np.ptp(peaks_mw) > 1e-6 else np.histogram(peaks_mw, 1, (0, 2e9))
    class_mw = np.round(np.histogram(peaks_mw, edges, weights=peaks_mw)[0][days > 0] / days[days > 0], 3)
    base_mw = min(round(float(-daily_peaks_mw(-load_mw, load.day_offset_hours).mean()), 3), float(class_mw[0]))
    swing_mw = float(peaks_mw.mean()) - base_mw
    exposure = (float(load_mw.mean()) - base_mw) / swing_mw if swing_mw > 1e-3 else 0.5
    return TwoLevelLoad.from_columns(
        base_mw=base_mw + 0.0,
        peak_mw=class_mw[::-1],
        exposure=min(max(round(exposure, 4), 0.0001), 0.9999),
        days=days[days > 0][::-1],
    )
