"""The sampled answers: by whole passes, or by single states."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evcon.engine.exact.seasons import HourlyRisk
from evcon.engine.model.assessment import AreaResult, ReservoirResult, SystemResult, tie_results
from evcon.engine.model.system import PowerSystem, rating_of_rows_mw
from evcon.engine.model.years import each_year
from evcon.engine.sampled.estimates import Sampled, begin, indices_with_errors
from evcon.engine.sampled.measures import ENERGY, FOR_STORES, FOR_WATER, HOURS, PEAK_DAYS, SHORT_DAYS
from evcon.engine.sampled.moments import Moments
from evcon.engine.sampled.states.sampler import sample_states
from evcon.engine.sampled.unseen import parts_with_unseen, run_with_unseen
from evcon.locale import Doubt, Message
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Sampling
from evcon.model.progress import Monitor
from evcon.model.results import Convergence, Histogram, Indices, Simulation

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, kw_only=True)
class _Yearly(Simulation):
    """Of a pass of several years that are not whole, with its totals made values a year."""

    @property
    def span_hours(self) -> None:
        return None

    def ppm_of(self, eens_mwh: float) -> float | None:
        return self.case.ppm_of(eens_mwh * (self.case.span_years or 1.0))


def _reservoirs(system: PowerSystem, sampled: Sampled) -> dict[str, ReservoirResult]:
    found = {}
    for number, basin in enumerate(system.basins):
        assert sampled.level_counts is not None and sampled.mean_levels is not None
        below = np.cumsum(sampled.level_counts[number], axis=1)
        total, top = below[:, -1:], below.shape[1] - 1
        percentiles = {
            p: np.where(total[:, 0], (below < total * p / 100).sum(axis=1) / top, np.nan).tolist() for p in PERCENTILES
        }
        plant_mw = rating_of_rows_mw(system.case.generation, basin.rows)
        found[basin.name] = ReservoirResult(
            plant_mw, float(basin.inflow_mw.mean()), percentiles, sampled.mean_levels[number].tolist()
        )
    return found


def _area_results(moments: Moments, system: PowerSystem, years: float) -> list[AreaResult]:
    """The moments are of totals over so many years."""
    load = system.load
    found, most = [], np.array([load.hours, math.ceil(load.hours / HOURS_PER_DAY)]) / system.years
    for means, covariance, errors in zip(
        moments.means / years, moments.covariances / years**2, moments.errors / years, strict=True
    ):
        # Where nearly every hour is short, weighted states can add up to more than all of them.
        means[[HOURS, PEAK_DAYS]] = np.minimum(means[[HOURS, PEAK_DAYS]], most)
        days = (float(means[SHORT_DAYS]), float(errors[SHORT_DAYS])) if means.size > SHORT_DAYS else (None, None)
        found.append(AreaResult(*indices_with_errors(load.hours / system.years, means, covariance), *days))
    return found


def by_passes(system: PowerSystem, sampled: Sampled, odd_years: float) -> SystemResult:
    """`odd_years` is the length of a pass that is not whole years, which was counted as one."""
    run, notes, by_month = sampled.result, list[Message](sampled.result.own_warnings), sampled.by_month.T / odd_years
    if odd_years > 1:
        yearly: dict[str, Any] = vars(run) | {"years": round(run.years * odd_years), "upper_bound": None}
        yearly |= {name: getattr(run, name).over(odd_years) for name in ("indices", "standard_error")}
        yearly |= {name: getattr(run, name) / odd_years for name in ("shortfall_days_per_year", "shortfall_days_error")}
        notes = [note for note in notes if not note.key.endswith(("short_years", "few_years"))]
        if run.has_few_short_years and not run.is_certain:
            notes.append(Doubt("system.warning.few_short_passes", count=run.short_years, passes=run.years))
        run = _Yearly(**yearly)
    water, stores = by_month[FOR_WATER], by_month[FOR_STORES]
    power = np.where((rest := by_month[ENERGY] - water - stores) > 1e-9 * by_month[ENERGY], rest, 0.0)
    areas, ties = sampled.areas, sampled.ties
    result = SystemResult(
        indices=run.indices,
        standard_error=run.standard_error,
        method=run.method,
        span_hours=system.span_hours,
        by_year=run.by_year,
        month_lole_hours=by_month[HOURS].tolist(),
        month_eens_mwh={"power": power.tolist(), "water": water.tolist(), "stores": stores.tolist()},
        reservoirs=_reservoirs(system, sampled),
        simulation=run,
        notes=notes,
        system=system,
        areas=dict(zip(system.area_names, _area_results(areas, system, odd_years), strict=True)) if areas else {},
        ties=tie_results(system, ties.means / odd_years, ties.errors / odd_years) if ties else [],
    )
    return parts_with_unseen(result)


def by_states(system: PowerSystem, one_bus: HourlyRisk | None, sampling: Sampling, monitor: Monitor) -> SystemResult:
    load, seed = system.load, begin(sampling.seed, monitor)
    (tally, ending), years = sample_states(system, one_bus, sampling, seed, monitor), system.years
    *areas, total = _area_results(tally.areas, system, years)
    assert total.standard_error

    def of_year(place: int, hours: slice) -> tuple[Indices, Indices]:
        return indices_with_errors(hours.stop - hours.start, tally.years.means[place], tally.years.covariances[place])

    run = (Simulation if system.span_hours else _Yearly)(
        indices=total.indices,
        standard_error=total.standard_error,
        shortfall_days_per_year=math.nan,
        shortfall_days_error=math.nan,
        years=0,
        seed=seed,
        stopped_by=ending.reason,
        cluster_fault=ending.cluster_fault,
        storage=(),
        case=system.case,
        yearly_shortfall_mwh=Histogram([0.0], []),
        event_hours=Histogram([0.0], []),
        convergence=Convergence([], [], []),
        by_year=each_year(load, of_year),
        method="rare",
        samples=int(tally.areas.counts[-1]),
        short_samples=tally.short_count,
        precision_percent=sampling.target_percent,
    )
    run = run_with_unseen(system, run)
    by_month = np.zeros((12, tally.months.means.shape[1]))
    by_month[: len(tally.months.means)] = tally.months.means / years
    result = SystemResult(
        indices=run.indices,
        standard_error=run.standard_error,
        method="rare",
        span_hours=system.span_hours,
        by_year=run.by_year,
        month_lole_hours=by_month[:, HOURS].tolist(),
        month_eens_mwh={"power": by_month[:, ENERGY].tolist(), "water": [0.0] * 12, "stores": [0.0] * 12},
        simulation=run,
        coarse_step_mw=one_bus.coarse_step_mw if one_bus and system.is_grid else None,
        areas=dict(zip(system.area_names, areas, strict=True)),
        ties=tie_results(system, tally.ties.means / years, tally.ties.errors / years),
        notes=list(run.own_warnings),
        system=system,
    )
    return parts_with_unseen(result)
