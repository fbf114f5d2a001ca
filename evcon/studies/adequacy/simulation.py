"""The report of a simulation."""

from itertools import pairwise

import numpy as np

from evcon.engine.sequential.estimates import FEW_SHORT_YEARS
from evcon.locale import Message, Words, words
from evcon.model.report import Column, Figure, Part, Plot, Report, Series, with_unit
from evcon.model.results import Histogram, Simulation
from evcon.studies.adequacy.common import case_notes, index_figures, index_label, result_data


def _summary(result: Simulation) -> Part:
    figures = index_figures(result.indices, result.span_hours, result.standard_error)
    unit = "days" if result.span_hours else "days_per_year"
    figures.append(
        Figure(index_label("shortfall_days"), result.shortfall_days_per_year, unit, error=result.shortfall_days_error)
    )
    notes: list[Words] = [
        Message(f"adequacy.simulation.stopped_by_{result.stopped_by}", years=result.years, seed=result.seed)
    ]
    short_years = sum(result.yearly_shortfall_mwh.counts)
    if short_years < FEW_SHORT_YEARS:
        notes.append(Message("adequacy.simulation.few_events", count=short_years))
    notes += case_notes(result.case)
    notes += [
        Message("adequacy.simulation.storage", mw=store.power_mw, mwh=store.energy_mwh, efficiency=store.efficiency)
        for store in result.storage
    ]
    return Part(Message("adequacy.part.final"), figures, notes)


def _distribution(key: str, unit: str, histogram: Histogram, zeros: int | None = None) -> Part:
    title, counted = Message(f"adequacy.simulation.{key}"), Message(f"adequacy.simulation.{key}_count")
    size = Message(f"adequacy.simulation.{key}_size")
    classes = [f"{words(low)} – {words(high)}" for low, high in pairwise(histogram.edges)]
    ticks, counts = [f"≤{high:g}" for high in histogram.edges[1:]], list(histogram.counts)
    if zeros is None:  # the last class is open
        classes[-1] = ticks[-1] = f">{histogram.edges[-2]:g}"
    else:
        classes, ticks, counts = ["0", *classes], ["0", *ticks], [zeros, *counts]
    share = 100 * np.array(counts) / max(1, sum(counts))
    columns = [
        Column(size, classes, "text", unit),
        Column(counted, np.array(counts)),
        Column(Message("adequacy.column.share"), share, "percent", "percent"),
        Column(Message("adequacy.column.cumulative_share"), np.cumsum(share), "percent", "percent"),
    ]
    bars = Series(counted, np.arange(1, len(counts) + 1), share, "bars")
    plot = Plot(title, with_unit(size, unit), with_unit(counted, "percent"), [bars], x_names=ticks)
    return Part(title, columns=columns, plots=[plot])


def _convergence(result: Simulation) -> Part:
    curve, title = result.convergence, Message("adequacy.simulation.convergence")
    years, eens, error = (np.array(values) for values in (curve.years, curve.eens_mwh_per_year, curve.standard_error))
    rows = slice(years.size - 1, None, -max(1, years.size // 10))
    years_label, unit = Message("fields.simulated_years.label"), "mwh" if result.span_hours else "mwh_per_year"
    columns = [
        Column(years_label, years[rows][::-1]),
        Column("EENS", eens[rows][::-1], "amount", unit),
        Column(Message("reports.standard_error"), error[rows][::-1], "amount", unit),
    ]
    series = [
        Series("EENS", years, eens),
        Series(Message("adequacy.simulation.upper"), years, eens + 2 * error),
        Series(Message("adequacy.simulation.lower"), years, eens - 2 * error),
    ]
    return Part(title, columns=columns, plots=[Plot(title, years_label, with_unit("EENS", unit), series)])


def simulation_report(result: Simulation, name: str) -> Report:
    parts = [
        _summary(result),
        _distribution(
            "yearly", "mwh", result.yearly_shortfall_mwh, result.years - sum(result.yearly_shortfall_mwh.counts)
        ),
        _distribution("events", "hours", result.event_hours),
    ]
    if result.convergence.years:
        parts.append(_convergence(result))
    return Report(Message("adequacy.title.simulation", name=name), parts, data=result_data(result))
