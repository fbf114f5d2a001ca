"""The exact answers: for one bus, and for two areas."""

import math
from dataclasses import replace

import numpy as np

from evcon.engine.exact.convolution import levels_of, table_for_load
from evcon.engine.exact.indices import indices_from_capacity, make_indices
from evcon.engine.exact.seasons import HourlyRisk, hourly_risk
from evcon.engine.model.assessment import AreaResult, SystemResult, tie_results
from evcon.engine.model.demand import demand_of
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.years import each_year, months_of
from evcon.locale import Message
from evcon.model.load import Floats, TwoLevelLoad
from evcon.model.progress import Monitor
from evcon.model.results import Indices


def indices_of(by_hour: Floats, years: float = 1.0) -> Indices:
    hours, (short, mwh, events, days) = by_hour.shape[1] / years, (by_hour.sum(axis=1) / years).tolist()
    return make_indices(short / hours, hours, days, None if math.isnan(events) else max(events, 0.0), mwh / hours)


def _result(system: PowerSystem, risk: HourlyRisk) -> SystemResult:
    month, notes = months_of(system.load), list[Message](system.case.warnings)
    hours, mwh = ((np.bincount(month, values, 12) / system.years).tolist() for values in risk.by_hour[:2])
    if risk.has_grouped_states:
        notes.append(Message("system.note.grouped"))
    return SystemResult(
        indices=indices_of(risk.by_hour, system.years),
        standard_error=None,
        method="exact",
        span_hours=system.span_hours,
        by_year=each_year(system.load, lambda _, hours: (indices_of(risk.by_hour[:, hours]), None)),
        month_lole_hours=hours,
        month_eens_mwh={"power": mwh, "water": [0.0] * 12, "stores": [0.0] * 12},
        coarse_step_mw=risk.coarse_step_mw,
        notes=notes,
        system=system,
    )


def _of_two_levels(system: PowerSystem, monitor: Monitor) -> SystemResult:
    """Every hour of the year is like any other."""
    demand = demand_of(system.case).plus(sum(system.extra_mw))
    table = table_for_load(levels_of(system.case.generation), float(demand.peak_mw.max()), "net", monitor)
    found = indices_from_capacity(table, demand)
    totals = [found.lole_hours_per_year, found.eens_mwh_per_year, found.frequency_per_year, found.lole_days_per_year]
    by_hour = np.outer(np.array(totals, np.float64), np.full(system.load.hours, 1 / system.load.hours))
    return _result(system, HourlyRisk(by_hour, table.coarse_step_mw, False))


def assess_exactly(system: PowerSystem, monitor: Monitor) -> SystemResult:
    if isinstance(system.case.load, TwoLevelLoad):
        return _of_two_levels(system, monitor)
    if not system.areas:
        return _result(system, hourly_risk(system, monitor))
    from evcon.engine.exact.pair import pair_risk

    risk = pair_risk(system, monitor)
    areas = (AreaResult(indices_of(by_hour, system.years), None) for by_hour in risk.by_hour[:2])
    return replace(
        _result(system, HourlyRisk(risk.by_hour[2], risk.coarse_step_mw, False)),
        areas=dict(zip(system.area_names, areas, strict=True)),
        ties=tie_results(system, risk.saved / system.years, None),
    )
