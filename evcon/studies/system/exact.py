"""The exact answers: for one bus, and for two areas."""

import math
from dataclasses import replace

import numpy as np

from evcon.engine.exact.indices import make_indices
from evcon.engine.exact.seasons import HourlyRisk
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.years import each_year, months_of
from evcon.locale import Message
from evcon.model.calendar import HOURS_PER_YEAR, whole_years
from evcon.model.load import Floats, HourlyLoad
from evcon.model.progress import Monitor
from evcon.model.results import Indices
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.results import SAVED, AreaResult, SystemResult, TieResult
from evcon.studies.system.ties import tie_names


def years_in(load: HourlyLoad) -> float:
    return whole_years(load.hours) or max(1.0, load.hours / HOURS_PER_YEAR)


def span_hours(load: HourlyLoad) -> int | None:
    return load.hours if load.hours < HOURS_PER_YEAR and not whole_years(load.hours) else None


def indices_of(by_hour: Floats, years: float = 1.0) -> Indices:
    hours, (short, mwh, events, days) = by_hour.shape[1] / years, (by_hour.sum(axis=1) / years).tolist()
    return make_indices(short / hours, hours, days, None if math.isnan(events) else max(events, 0.0), mwh / hours)


def tie_results(study: SystemStudy, keys: tuple[str, str], means: Floats, errors: Floats | None) -> list[TieResult]:
    def named(values: Floats) -> dict[str, float]:
        return dict(zip(keys, values.tolist(), strict=True))

    return [
        TieResult(name, tie.from_area, tie.to_area, named(means[row]), None if errors is None else named(errors[row]))
        for row, (name, tie) in enumerate(zip(tie_names(study.ties), study.ties, strict=True))
    ]


def exact_bus(bus: PowerSystem, load: HourlyLoad, risk: HourlyRisk) -> SystemResult:
    month = months_of(load)
    hours, mwh = ((np.bincount(month, values, 12) / years_in(load)).tolist() for values in risk.by_hour[:2])
    return SystemResult(
        indices=indices_of(risk.by_hour, years_in(load)),
        standard_error=None,
        method="exact",
        span_hours=span_hours(load),
        by_year=each_year(load, lambda _, hours: (indices_of(risk.by_hour[:, hours]), None)),
        month_lole_hours=hours,
        month_eens_mwh={"power": mwh, "water": [0.0] * 12, "stores": [0.0] * 12},
        coarse_step_mw=risk.coarse_step_mw,
        notes=[*bus.case.warnings, *[Message("system.note.grouped")] * risk.has_grouped_states],
        bus=bus,
    )


def exact_pair(study: SystemStudy, whole: PowerSystem, monitor: Monitor) -> SystemResult:
    from evcon.engine.exact.pair import pair_risk

    risk, years = pair_risk(whole, monitor), years_in(whole.load)
    areas = (AreaResult(indices_of(by_hour, years), None) for by_hour in risk.by_hour[:2])
    return replace(
        exact_bus(whole, whole.load, HourlyRisk(risk.by_hour[2], risk.coarse_step_mw, False)),
        areas=dict(zip(study.area_names, areas, strict=True)),
        ties=tie_results(study, SAVED, risk.saved / years, None),
    )
