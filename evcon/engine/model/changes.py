"""A change is a function from one power system to another. An `area` is a number, and means nothing on one bus."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from evcon.engine.model.calendar import NO_SERIES, Calendar
from evcon.engine.model.system import ONLY_AREA, PowerSystem
from evcon.model.case import Storage
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.load import HourlyLoad


def with_case(system: PowerSystem, **changes: object) -> PowerSystem:
    return replace(system, case=system.case.model_copy(update=changes))


def with_peak(system: PowerSystem, peak_mw: float) -> PowerSystem:
    """Every area's load is scaled alike, until their sum has this peak."""
    if system.case.load.peak_mw <= 0:
        raise EvconError("errors.no_peak_to_scale")
    return with_case(system, peak_mw=peak_mw)


def with_extra_load(system: PowerSystem, mw: float, area: int | None = None) -> PowerSystem:
    """In every hour; below 0, it is firm capacity. Without an area, the areas share it by their peaks."""
    shares = np.ones(system.area_count)
    if system.areas and area is not None:
        shares = np.arange(system.area_count) == area
    elif system.areas and (peaks_mw := system.areas.load_mw.max(axis=1).clip(0)).any():
        shares = peaks_mw
    extra_mw = np.array(system.extra_mw or 0.0) + mw * (shares / shares.sum())
    return replace(system, extra_mw=tuple(extra_mw.tolist()))


def with_units(system: PowerSystem, added: Generation, areas: tuple[int, ...]) -> PowerSystem:
    """`areas` is by row."""
    generation = Generation(units=(*system.case.generation.units, *added.units))
    placed = system.areas and system.areas._replace(of_row=system.areas.of_row + areas)
    return replace(with_case(system, generation=generation), areas=placed)


def with_series(system: PowerSystem, series: HourlyLoad, name: str, area: int = 0) -> PowerSystem:
    unnamed = [""] * (len(system.case.subtract) - len(system.series_names))
    return replace(
        system,
        case=system.case.subtracting(series),
        series_names=(*system.series_names, *unnamed, name),
        areas=system.areas and system.areas._replace(of_series=(*system.areas.of_series, area)),
    )


def with_store(system: PowerSystem, store: Storage, area: int = 0) -> PowerSystem:
    if system.is_grid:
        raise EvconError("questions.error.store_in_grid")
    placed = system.areas and system.areas._replace(of_store=(*system.areas.of_store, area))
    return replace(system, stores=(*system.stores, store), areas=placed)


def as_one_bus(system: PowerSystem) -> PowerSystem:
    """With boundless ties that never fail, and no stores or limits of water: what is exact of any system."""
    extra_mw = (sum(system.extra_mw),)
    return replace(system, stores=(), basins=(), area_names=(ONLY_AREA,), areas=None, links=(), extra_mw=extra_mw)


def _grown_calendar(calendar: Calendar, rows: Collection[int], factor: float) -> Calendar:
    is_grown = np.isin(calendar.row, list(rows))
    held_mw = np.where(is_grown, np.round(calendar.held_mw * factor, 9), calendar.held_mw)
    follows = is_grown & (calendar.series != NO_SERIES)
    followed, place = np.unique(calendar.series[follows], return_inverse=True)
    series = calendar.series.copy()
    series[follows] = len(calendar.series_mw) + place
    series_mw = np.vstack((calendar.series_mw, calendar.series_mw[followed] * factor))
    return calendar._replace(held_mw=held_mw, series=series, series_mw=series_mw)


def with_rows_grown(system: PowerSystem, rows: Collection[int], factor: float) -> PowerSystem:
    """All of their ratings, those of the calendar too. A reservoir gets no more water."""
    units = list(system.case.generation.units)
    for row in rows:
        ratings = {name: getattr(units[row], name) for name in ("capacity_mw", "derated_mw")}
        units[row] = units[row].model_copy(update={name: round(mw * factor, 9) for name, mw in ratings.items() if mw})
    grown = with_case(system, generation=system.case.generation.model_copy(update={"units": tuple(units)}))
    return replace(grown, calendar=system.calendar and _grown_calendar(system.calendar, rows, factor))


def with_stores_grown(system: PowerSystem, numbers: Collection[int], factor: float) -> PowerSystem:
    stores = list(system.stores)
    for number in numbers:
        ratings = {name: getattr(stores[number], name) for name in ("power_mw", "energy_mwh", "charge_mw")}
        stores[number] = stores[number].model_copy(update={name: mw * factor for name, mw in ratings.items() if mw})
    return replace(system, stores=tuple(stores))


def with_series_grown(system: PowerSystem, numbers: Collection[int], factor: float) -> PowerSystem:
    series = list(system.case.subtract)
    for number in numbers:
        series[number] = series[number].model_copy(update={"load_mw": series[number].load_mw * factor})
    return with_case(system, subtract=tuple(series))


def with_profiled_grown(system: PowerSystem, numbers: Collection[int], factor: float) -> PowerSystem:
    profiled = list(system.profiled)
    for number in numbers:
        one = profiled[number]
        system = with_series_grown(with_rows_grown(system, one.listed, factor), [one.series], factor)
        profiled[number] = one._replace(unsubtracted_mw=one.unsubtracted_mw * factor)
    return replace(system, profiled=tuple(profiled))
