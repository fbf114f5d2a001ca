"""The frequency and duration method, from a case to its indices and tables."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from evcon.engine.exact.capacity import CapacityTable
from evcon.engine.exact.convolution import capacity_table, levels_of, table_for_load
from evcon.engine.exact.indices import indices_from_capacity, indices_from_margins, lole_days, make_indices
from evcon.engine.exact.margins import MAX_ROWS, STEPPED_ROWS, accumulate, margin_states
from evcon.engine.exact.steps import round_step
from evcon.engine.model.demand import daily_peaks_mw, demand_of, forecasts, load_states, net_load_mw
from evcon.engine.model.years import each_year, moments_of, months_of, years_of
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.case import Case
from evcon.model.errors import EvconError
from evcon.model.load import HourlyLoad
from evcon.model.progress import SILENT, Monitor
from evcon.model.results import Evaluation, Indices, RiskProfile, States, Tables, YearIndices

STAGES = ("generation", "load", "convolution", "cumulative")


def evaluate(case: Case, monitor: Monitor = SILENT) -> Evaluation:
    """The indices at once, and the tables if they are asked for later."""
    if case.factor:
        return evaluate_in_full(case, monitor)
    demand = demand_of(case)
    table = table_for_load(levels_of(case.generation), float(demand.peak_mw.max()), "net", monitor)
    return Evaluation(
        indices=indices_from_capacity(table, demand),
        case=case,
        tabulate=partial(_tables, case),
        split_by_year=by_year,
        coarse_step_mw=table.coarse_step_mw,
    )


def by_year(case: Case) -> list[YearIndices] | None:
    """The exact indices of each year, which add up to those of the whole load."""
    load, years = case.load, years_of(case.load)
    if not years or not isinstance(load, HourlyLoad):
        return None
    nets_mw = [(weight, net_load_mw(load, scale, case.subtract)) for weight, scale in forecasts(case)]
    table = table_for_load(levels_of(case.generation), max(float(mw.max()) for _, mw in nets_mw), "net")
    hours, shortfall_mwh, peaks, events = np.zeros((4, load.hours))
    days = (np.arange(0, load.hours, HOURS_PER_DAY) + load.day_offset_hours) % load.hours
    for weight, net_mw in nets_mw:
        loss = table.loss_probability(net_mw)
        hours += weight * loss
        shortfall_mwh += weight * table.expected_shortfall_mw(net_mw)
        peaks[days] += weight * table.loss_probability(daily_peaks_mw(net_mw, load.day_offset_hours))
        if table.frequency_below is not None:
            by_outages = table.frequency_below[table.states_short_of(net_mw)] / HOURS_PER_YEAR
            events += weight * (by_outages + np.maximum(loss - np.roll(loss, 1), 0.0))
    sums = np.add.reduceat([hours, peaks, events, shortfall_mwh], years.edges[:-1], axis=1).T.tolist()

    def of_year(place: int, span: slice) -> tuple[Indices, None]:
        (short, days_short, begun, mwh), length = sums[place], span.stop - span.start
        frequency = None if table.frequency_below is None else begun
        return make_indices(short / length, length, days_short, frequency, mwh / length), None

    return each_year(load, of_year)


def _tables(case: Case) -> Tables:
    return evaluate_in_full(case).tables


def evaluate_in_full(case: Case, monitor: Monitor = SILENT) -> Evaluation:
    """The four stages of 1989."""
    table = capacity_table(levels_of(case.generation), "both", monitor=monitor).without_states_below(case.factor)
    if not table.probability.any():
        raise EvconError("errors.factor_drops_all", factor=case.factor)
    generation, generation_step_mw = _generation_states(table)
    table = table.netted()
    count = int(np.count_nonzero(table.probability))
    monitor.advance("generation", count, count, len(case.generation.units))

    demand, load = demand_of(case), load_states(case)
    monitor.advance("load", load.level_mw.size, load.level_mw.size, load.level_mw.size)

    states = margin_states(table, demand, monitor)
    # The rows of a stepped table are not states, so the factor leaves them alone.
    kept = states if states.step_mw else states.where(states.probability >= case.factor)
    if not kept.probability.size:
        raise EvconError("errors.factor_drops_all", factor=case.factor)
    dropped_margins = kept.probability.size < states.probability.size
    margins = accumulate(kept, table.complete and not dropped_margins, timed=table.net_flow is not None)
    if dropped_margins:
        discarded = max(0.0, 1 - math.fsum(kept.probability))
        indices = indices_from_margins(margins, demand.hours_per_year, lole_days(table, demand), discarded)
    else:
        indices = indices_from_capacity(table, demand)
    tables = Tables(generation, load, margins, generation_step_mw, kept.step_mw, _risk_profile(case, table))
    monitor.advance("cumulative", kept.probability.size, kept.probability.size, 1)
    # No lambda: the result is sent between processes.
    return Evaluation(
        indices=indices,
        case=case,
        tabulate=partial(replace, tables),
        split_by_year=by_year,
        coarse_step_mw=table.coarse_step_mw,
    )


def _generation_states(table: CapacityTable) -> tuple[States, float | None]:
    columns, first, stride, step_mw = [table.probability, *table.flows], table.first, 1, None
    if not table.resolved or np.count_nonzero(table.probability) > MAX_ROWS:
        stride = int(round_step(max(1.0, table.probability.size / STEPPED_ROWS)))
        first, step_mw = first // stride * stride, round(stride * table.step_mw, 9)
        cuts = np.arange(first - table.first, table.probability.size, stride).clip(0)
        columns = [np.add.reduceat(column, cuts) for column in columns]
    present = np.flatnonzero(columns[0])[::-1]
    probability, *flows = (column[present] for column in columns)
    rates = [flow / probability / DAYS_PER_YEAR for flow in flows] or [np.full(present.size, np.nan)] * 2
    down, up = (np.where(np.abs(rate) < 1e-12 * rate.max(), 0.0, rate) for rate in rates)
    return States(np.round((first + present * stride) * table.step_mw, 9), probability, down, up), step_mw


def _risk_profile(case: Case, table: CapacityTable) -> RiskProfile | None:
    load = case.load
    if not isinstance(load, HourlyLoad):
        return None
    years = whole_years(load.hours) or 1
    loss, shortfall_mwh = np.zeros((2, load.hours))
    for weight, scale in forecasts(case):
        net_mw = net_load_mw(load, scale, case.subtract)
        loss += weight / years * table.loss_probability(net_mw)
        shortfall_mwh += weight / years * table.expected_shortfall_mw(net_mw)
    month, hour = months_of(load), moments_of(load).astype(np.int64) % HOURS_PER_DAY
    return RiskProfile(
        *(
            np.bincount(key, values, size).tolist()
            for key, size in ((month, 12), (hour, 24))
            for values in (loss, shortfall_mwh)
        )
    )
