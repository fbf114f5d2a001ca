"""A maintenance study's plan as rows of a calendar; and its own units and demand, for a system that names no others."""

import math
import re
from itertools import pairwise

import numpy as np

from evcon.engine.model.calendar import NO_SERIES
from evcon.engine.model.demand import daily_peaks_mw
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.dates import LAST_DAY
from evcon.model.errors import EvconError
from evcon.model.generation import Generation, Unit, row_name
from evcon.model.inflow import DAYS_IN_MONTHS
from evcon.model.load import Floats, HourlyLoad, Ints, Load
from evcon.studies.maintenance.model import MaintenanceStudy, Plant
from evcon.studies.system.calendar import Hold

_USUAL_DAYS = {52: 7, 26: 14, 13: 28, 364: 1, 365: 1, 366: 1}


def period_edges(study: MaintenanceStudy) -> Ints:
    """The days of the plan before each period, and before the end."""
    count = study.period_count
    if study.daily_peak_mw and not study.days_per_period:
        days: list[float] = [len(peaks) for peaks in study.daily_peak_mw]
    elif length := study.days_per_period or _USUAL_DAYS.get(count):
        days = [length] * count
    elif count == 12:
        days = list(DAYS_IN_MONTHS)
    else:
        raise EvconError("system.error.period_days", periods=count)
    edges = np.round(np.cumsum([0, *days])).astype(np.int64)
    if edges[-1] > LAST_DAY or not np.diff(edges).all():
        raise EvconError("system.error.plan_days", days=int(edges[-1]), periods=count)
    return edges


def _is_alike(plant: Plant, generation: Generation, row: int) -> bool:
    return math.isclose(generation.units[row].outage_data()[0], plant.forced_outage_rate or 0, rel_tol=1e-3)


def candidates(plant: Plant, generation: Generation) -> list[int]:
    """The rows that it may be of: by name, as U12-3 is of U12; or else by size and outage rate."""
    units, names = generation.units, (plant.name, re.sub(r"[-_ ]\d+$", "", plant.name))
    rows = [row for row, unit in enumerate(units) if abs(unit.capacity_mw - plant.capacity_mw) < 1e-6]
    named = [row for name in names for row in rows if row_name(units[row]) == name]
    return named or [row for row in rows if _is_alike(plant, generation, row)]


def rows_of(study: MaintenanceStudy, generation: Generation) -> list[int]:
    """The generation's row for each of the study's."""
    spare, found = [unit.count for unit in generation.units], []
    for plant in study.units:
        if not (rows := candidates(plant, generation)):
            raise EvconError("system.error.plan_unit", name=plant.name, mw=plant.capacity_mw)
        if (free := next((row for row in rows if spare[row] >= plant.count), None)) is None:
            unit = generation.units[rows[0]]
            raise EvconError("system.error.plan_count", name=plant.name, row=row_name(unit), units=unit.count)
        spare[free] -= plant.count
        found.append(free)
    return found


def planned_holds(study: MaintenanceStudy, generation: Generation, day_of_year: Ints) -> list[Hold]:
    """`day_of_year` is by day of the plan, and both count from 0."""
    edges, holds = period_edges(study).tolist(), []
    for plant, row in zip(study.units, rows_of(study, generation), strict=True):
        if not plant.planned_start:
            raise EvconError("system.error.no_plan", name=plant.name)
        if plant.planned_start - 1 + plant.length > study.period_count:
            raise EvconError("system.error.plan_past_end", name=plant.name)
        for start in range(plant.planned_start - 1, plant.planned_start - 1 + plant.length, plant.periods):
            first, last = (day_of_year[[edges[start], edges[start + plant.periods] - 1]] + 1).tolist()
            holds.append(Hold(row, 1, first, last, 0.0, NO_SERIES, {"column": "maintenance"}))
    return holds


def own_generation(study: MaintenanceStudy) -> Generation:
    if lacking := next((plant for plant in study.units if plant.forced_outage_rate is None), None):
        raise EvconError("system.error.plan_rate", name=lacking.name)
    return Generation(units=tuple(plant.as_unit() for plant in study.units))


def own_daily_peaks_mw(study: MaintenanceStudy) -> Floats:
    periods = study.daily_peak_mw or [(peak_mw,) for peak_mw in study.peak_mw or ()]
    return np.concatenate(
        [np.resize(peaks, days) for peaks, days in zip(periods, np.diff(period_edges(study)), strict=True)]
    )


def own_load(study: MaintenanceStudy) -> HourlyLoad:
    """Each day's peak, all day long."""
    return HourlyLoad(load_mw=own_daily_peaks_mw(study).repeat(HOURS_PER_DAY))


def unlisted_mw(study: MaintenanceStudy, day_of_year: Ints) -> Floats:
    """By hour, the installed capacity that the study does not list, and takes as firm."""
    listed_mw = sum(plant.count * plant.capacity_mw for plant in study.units)
    installed_mw = np.broadcast_to(listed_mw if study.installed_mw is None else study.installed_mw, study.period_count)
    return np.asarray(
        installed_mw[period_edges(study)[1:-1].searchsorted(day_of_year, "right")] - listed_mw, dtype=np.float64
    )


def _derated(unit: Plant | Unit) -> tuple[float | None, float] | None:
    return (unit.derated_mw, unit.derated_probability) if unit.derated_probability else None


def is_its_generation(study: MaintenanceStudy, generation: Generation) -> bool:
    """The very units of the study, with their outage rates, and no others."""
    rows = rows_of(study, generation)
    is_whole = sum(plant.count for plant in study.units) == generation.unit_count
    is_alike = all(_is_alike(plant, generation, row) for plant, row in zip(study.units, rows, strict=True))
    is_alike &= all(
        _derated(plant) == _derated(generation.units[row]) for plant, row in zip(study.units, rows, strict=True)
    )
    return is_whole and is_alike and not unlisted_mw(study, period_edges(study)[:-1]).any()


def is_its_load(study: MaintenanceStudy, load: Load, may_go_on: bool = False) -> bool:
    """An hourly load with the study's daily peaks, in each period."""
    peaks_mw, edges = own_daily_peaks_mw(study), period_edges(study)
    most_days = math.inf if may_go_on else 3
    if not isinstance(load, HourlyLoad) or not 0 <= load.hours / HOURS_PER_DAY - peaks_mw.size < most_days:
        return False
    its_mw = daily_peaks_mw(load.load_mw, load.day_offset_hours)
    periods = (slice(start, stop) for start, stop in pairwise(edges))
    return all(np.allclose(np.sort(its_mw[days]), np.sort(peaks_mw[days]), 1e-4) for days in periods)
