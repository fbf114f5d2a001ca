"""The report of a simulation."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from evcon.locale import Message, Words, words
from evcon.model.report import Column, Figure, Part, Plot, Report, Series, with_unit
from evcon.model.results import Histogram, Simulation
from evcon.studies.adequacy.common import (
    INDEX_UNITS,
    case_caveats,
    case_notes,
    index_figures,
    index_label,
    load_changes,
    per_year_figures,
    result_data,
    shortfall_sentence,
)
from evcon.studies.adequacy.years import years_part


def _figures(result: Simulation) -> list[Figure]:
    """With storage the days with any shortfall lead: a store may carry the peak and run empty after it."""
    unit = "days" if result.span_hours else "days_per_year"
    days = Figure(
        index_label("shortfall_days"), result.shortfall_days_per_year, unit, error=result.shortfall_days_error
    )
    named = dict(zip(INDEX_UNITS, index_figures(result.indices, result.span_hours, result.standard_error), strict=True))
    if result.storage:
        named["lole_days_per_year"] = replace(named["lole_days_per_year"], label=index_label("short_at_peak"))
        named = {"shortfall_days_per_year": replace(days, label=index_label("shortfall_days_lole")), **named}
    else:
        named["shortfall_days_per_year"] = days
    for name, bound in (result.upper_bound or {}).items():
        if name in named and not named[name].value:
            named[name] = replace(named[name], value=bound, error=None, is_upper_bound=bound > 0)
    if result.short_years < 2:  # one event has no spread
        named["duration_days"] = replace(named["duration_days"], error=math.nan)
    per_year = [figure for figure in per_year_figures(result, result.standard_error) if figure.value]
    return [*named.values(), *per_year]


def _summary(result: Simulation) -> Part:
    figures = _figures(result)
    notes: list[Words] = [
        *load_changes(result.case),
        *result.warnings,
        Message(f"adequacy.simulation.stopped_by_{result.stopped_by}", years=result.years, seed=result.seed),
    ]
    if any(figure.is_upper_bound for figure in figures):
        notes.append(Message("adequacy.simulation.bounds"))
    if result.span_hours:
        notes.append(Message("adequacy.simulation.passes"))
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
    return Part(title, columns=columns, excerpt=(), plots=[Plot(title, years_label, with_unit("EENS", unit), series)])


def simulation_report(result: Simulation, name: str) -> Report:
    parts = [
        _summary(result),
        _distribution("yearly", "mwh", result.yearly_shortfall_mwh, result.years - result.short_years),
        _distribution("events", "hours", result.event_hours),
    ]
    if result.convergence.years:
        parts.append(_convergence(result))
    if result.by_year:
        parts.append(years_part(result.by_year, [Message("adequacy.note.years_sampled")]))
    key = "adequacy.answer.simulated" if result.short_years else "adequacy.answer.none_simulated"
    answer = Message(key, answer=shortfall_sentence(result), years=result.years)
    title = Message("adequacy.title.simulation", name=name)
    return Report(
        title, parts, 0, result_data(result), case_caveats(result.case), answer=answer, version=result.version
    )
