"""A figure that no draw has met is not known to be 0. Unless it cannot happen, its error is NaN, for "not seen"."""

import math
from dataclasses import replace

import numpy as np

from evcon.engine.model.assessment import AreaResult, SystemResult, TieResult
from evcon.engine.model.system import Link, PowerSystem
from evcon.model.limits import NO_LIMIT_MW
from evcon.model.results import Indices, Simulation


def _never_short(system: PowerSystem) -> list[bool]:
    """By area: whether it would be safe with everything out at once, and no help from storage or neighbours."""
    net_mw = np.maximum(*(system.net_mw(factor) for factor in system.forecasts[1][[0, -1]]))
    net_mw += (system.case.load.peak_mw - system.load.peak_mw) * system.case.load_scale * system.forecasts[1][-1]
    if system.is_grid:  # a bus may shed to serve another, whatever it has of its own
        is_safe = ~((system.load_mw > 0) | (system.subtract_mw < 0)).any(axis=1)
    else:
        units = system.case.generation.units
        lost_mw = np.array([unit.count * max((one.lost_mw for one in unit.outages()), default=0.0) for unit in units])
        lost_mw[[row for basin in system.basins for row in basin.rows]] = 0.0
        firm_mw = (system.capacity_mw() - np.bincount(system.row_area, lost_mw, system.area_count)[:, None]).clip(0)
        is_safe = (net_mw <= firm_mw + system.noise_mw).all(axis=1)
    return list(map(bool, np.ravel(is_safe)))


def _error(value: float, error: float) -> float:
    return error if value or error else math.nan


def _errors(indices: Indices, errors: Indices) -> Indices:
    names = (name for name, error in vars(errors).items() if error is not None and name != "discarded_probability")
    return replace(errors, **{name: _error(getattr(indices, name), getattr(errors, name)) for name in names})


def _is_known(system: PowerSystem, run: Simulation) -> bool:
    """Every pass is the same, or the units are known never to be short."""
    return (system.is_certain and run.method == "plain") or run.samples == 0


def run_with_unseen(system: PowerSystem, run: Simulation) -> Simulation:
    if _is_known(system, run) or (not run.indices.lolp and all(_never_short(system))):
        errors = {name: 0.0 for name, error in vars(run.standard_error).items() if error is not None}
        bounds = None if run.indices.lolp or run.method == "rare" else {"short_year_probability": 0.0}
        return replace(
            run, standard_error=replace(run.standard_error, **errors), shortfall_days_error=0.0, upper_bound=bounds
        )
    return replace(
        run,
        standard_error=_errors(run.indices, run.standard_error),
        shortfall_days_error=_error(run.shortfall_days_per_year, run.shortfall_days_error),
        by_year=run.by_year
        and [
            replace(one, standard_error=one.standard_error and _errors(one, one.standard_error)) for one in run.by_year
        ],
    )


def _area(area: AreaResult) -> AreaResult:
    days, error = area.shortfall_days_per_year, area.shortfall_days_error
    return replace(
        area,
        standard_error=area.standard_error and _errors(area.indices, area.standard_error),
        shortfall_days_error=None if days is None or error is None else _error(days, error),
    )


def _tie(tie: TieResult, link: Link) -> TieResult:
    carries = bool(link.forward_mw or link.backward_mw)
    can_matter = {
        "eens_by_limit_mwh": min(link.forward_mw, link.backward_mw) < NO_LIMIT_MW,
        "eens_by_outages_mwh": bool(link.outages),
    }
    errors = {
        key: _error(tie.effects[key], error) if can_matter.get(key, carries) else error
        for key, error in (tie.standard_error or {}).items()
    }
    return replace(tie, standard_error=errors)


def parts_with_unseen(result: SystemResult) -> SystemResult:
    """Its areas and ties."""
    system = result.system
    if not (system.areas and result.simulation) or _is_known(system, result.simulation):
        return result
    is_safe = _never_short(system)
    areas = zip(result.areas.items(), is_safe, strict=True)
    return replace(
        result,
        areas={name: area if its_safe else _area(area) for (name, area), its_safe in areas},
        ties=result.ties if all(is_safe) else list(map(_tie, result.ties, system.links)),
    )
