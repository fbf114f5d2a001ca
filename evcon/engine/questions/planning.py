"""Capacity credit and load-carrying capability, solved on the exact capacity table."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from evcon.engine.exact.capacity import CapacityTable
from evcon.engine.exact.convolution import capacity_table, levels_of
from evcon.engine.exact.indices import lole_days
from evcon.engine.model.demand import Demand, demand_of
from evcon.locale import Doubt
from evcon.model.case import Case, Storage
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.limits import MAX_LOAD_MW
from evcon.model.load import HourlyLoad
from evcon.model.progress import SILENT, Monitor
from evcon.model.results import Capability, Credit

Metric = Literal["lole", "eens"]

_SAME_RISK = 1 + 1e-11
_CURVE_POINTS = 61
_STEP_SHARE = 0.1
"""A step in the LOLE decides a credit if it moves it by more than this share."""


def _largest(holds: Callable[[float], bool], low_mw: float, high_mw: float) -> float:
    """The largest MW at which a condition still holds, to the watt; it holds at `low_mw`."""
    while high_mw - low_mw > max(1e-8, 1e-15 * abs(high_mw)):
        middle_mw = (low_mw + high_mw) / 2
        low_mw, high_mw = (middle_mw, high_mw) if holds(middle_mw) else (low_mw, middle_mw)
    return round(low_mw, 6) + 0.0


def risk_of(table: CapacityTable, demand: Demand, metric: Metric, extra_mw: float = 0.0) -> float:
    each = table.loss_probability if metric == "lole" else table.expected_shortfall_mw
    return float(demand.probability @ each(demand.level_mw + extra_mw)) * demand.hours_per_year


def check_credit(risk: float, metric: Metric, demand: Demand) -> None:
    """Of the system before the addition."""
    if metric not in ("lole", "eens"):
        raise EvconError("errors.not_a_choice", value=metric, choices="lole, eens").at(column="metric")
    if risk == 0:
        raise EvconError("errors.credit_no_risk")
    if metric == "lole" and risk * _SAME_RISK >= demand.hours_per_year:
        raise EvconError("errors.credit_always_short")


def credit_range_mw(addition: Generation | HourlyLoad | Storage) -> tuple[float, float]:
    """The least that an addition can be worth, and its size. Only a series that draws power is worth less than 0."""
    if isinstance(addition, HourlyLoad):
        return min(0.0, float(addition.load_mw.min())), addition.peak_mw
    return 0.0, addition.power_mw if isinstance(addition, Storage) else addition.installed_mw


def capacity_credit(case: Case, addition: Generation | HourlyLoad, metric: Metric, monitor: Monitor = SILENT) -> Credit:
    levels = levels_of(case.generation)
    table, demand = capacity_table(levels, monitor=monitor), demand_of(case)
    if isinstance(addition, Generation):
        new_table, new_demand = capacity_table(levels + levels_of(addition), monitor=monitor), demand
    else:
        case = case.subtracting(addition)
        new_table, new_demand = table, demand_of(case)
    least_mw, added_mw = credit_range_mw(addition)
    before, after = risk_of(table, demand, metric), risk_of(new_table, new_demand, metric)
    check_credit(before, metric, demand)
    reach_mw = new_table.top_mw + abs(added_mw) + float(np.abs(demand.level_mw).max()) + 1

    def carried_mw(by: Metric) -> float:
        risk = risk_of(table, demand, by) * _SAME_RISK
        return _largest(lambda mw: risk_of(new_table, new_demand, by, mw) <= risk, least_mw, reach_mw)

    elcc_mw, eens_elcc_mw, warnings = carried_mw(metric), None, case.warnings
    # The load can rise by the width of its present step with nothing added, and the ELCC ends at the foot of a step.
    is_free = risk_of(table, demand, metric, _STEP_SHARE * abs(added_mw)) <= before * _SAME_RISK
    low, high = (risk_of(new_table, new_demand, metric, elcc_mw + mw) for mw in (-1e-5, 1e-5))
    if (
        metric == "lole"
        and added_mw > 0
        and (is_free or high > (1 + 2 * _STEP_SHARE) * low or elcc_mw > 1.001 * added_mw)
    ):
        smooth_mw = carried_mw("eens")
        if abs(smooth_mw - elcc_mw) > _STEP_SHARE * abs(smooth_mw):
            eens_elcc_mw = smooth_mw
            warnings.append(Doubt("adequacy.warning.credit_step", mw=round(elcc_mw, 3), eens_mw=round(smooth_mw, 3)))
    # Firm capacity is load taken away.
    efc_mw = -_largest(lambda mw: risk_of(table, demand, metric, mw) <= after * _SAME_RISK, -reach_mw, -least_mw)
    if after <= before * _SAME_RISK:
        efc_mw = max(efc_mw, 0.0)
    return Credit(
        elcc_mw, efc_mw + 0.0, metric, added_mw, before, after, new_table.coarse_step_mw, eens_elcc_mw, warnings
    )


def capability(case: Case, target_days: float, monitor: Monitor = SILENT) -> Capability:
    if case.load.peak_mw <= 0:
        raise EvconError("errors.no_peak_to_scale")
    table, demand = capacity_table(levels_of(case.generation), monitor=monitor), demand_of(case)

    def days_with(demand: Demand) -> float:
        return lole_days(table, demand) / (case.span_years or 1.0)

    def days_at(peak_mw: float) -> float:
        return days_with(demand_of(case.model_copy(update={"peak_mw": peak_mw})))

    most_days = days_at(MAX_LOAD_MW * 1e3)
    if not 0 < target_days * _SAME_RISK < most_days:
        raise EvconError("errors.target_out_of_range", value=float(target_days), most=most_days)
    peak_mw = _largest(lambda mw: days_at(mw) <= target_days * _SAME_RISK, 0.0, MAX_LOAD_MW * 1e3)
    reach_mw = table.top_mw + float(np.abs(demand.peak_mw).max()) + 1
    spare_mw = _largest(lambda mw: days_with(demand.plus(mw)) <= target_days * _SAME_RISK, -reach_mw, reach_mw)
    present_mw = case.peak_mw or case.load.peak_mw
    curve_mw = np.linspace(0.9 * min(peak_mw, present_mw), 1.1 * max(peak_mw, present_mw), _CURVE_POINTS).tolist()
    return Capability(
        peak_mw=peak_mw,
        firm_mw_needed=max(0.0, -spare_mw),
        firm_mw_spare=max(0.0, spare_mw),
        target_lole_days=target_days,
        present_peak_mw=present_mw,
        present_lole_days=days_with(demand),
        curve_peak_mw=curve_mw,
        curve_lole_days=[days_at(mw) for mw in curve_mw],
        coarse_step_mw=table.coarse_step_mw,
        warnings=case.warnings,
    )
