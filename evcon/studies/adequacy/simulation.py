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
    store_note,
    with_ppm,
)
from evcon.studies.adequacy.years import years_part


def sampled_figures(result: Simulation, has_stores: bool) -> list[Figure]:
    """With storage the days with any shortfall lead: a store may carry the peak and run empty after it."""
    unit = "days" if result.span_hours else "days_per_year"
    days = Figure(
        index_label("shortfall_days"), result.shortfall_days_per_year, unit, error=result.shortfall_days_error
    )
    named = dict(zip(INDEX_UNITS, index_figures(result.indices, result.span_hours, result.standard_error), strict=True))
    if has_stores:
        named["lole_days_per_year"] = replace(named["lole_days_per_year"], label=index_label("short_at_peak"))
        named = {"shortfall_days_per_year": replace(days, label=index_label("shortfall_days_lole")), **named}
    else:
        named["shortfall_days_per_year"] = days
    for name, bound in (result.upper_bound or {}).items():
        if name in named and not named[name].value:
            named[name] = replace(named[name], value=bound, error=None, is_upper_bound=bound > 0)
    if (result.short_samples or result.short_years) < 2 and not result.is_certain:  # one event has no spread
        named["duration_days"] = replace(named["duration_days"], error=math.nan)
    per_year = [figure for figure in per_year_figures(result, result.standard_error) if figure.value]
    return [*named.values(), *per_year]


def _extent(result: Simulation) -> Message:
    return Message(f"adequacy.simulation.extent_{result.method}", count=result.samples or result.years)


def sampling_notes(result: Simulation) -> list[Words]:
    if result.samples == 0:
        return [Message("adequacy.simulation.never_short")]
    notes: list[Words] = [
        Message(f"adequacy.simulation.stopped_by_{result.stopped_by}", extent=_extent(result), seed=result.seed)
    ]
    if result.is_certain:
        notes = [Message("adequacy.simulation.certain")]
    if any(figure.is_upper_bound for figure in sampled_figures(result, False)):
        notes.append(Message("adequacy.simulation.bounds"))
    if result.method == "rare":
        notes.append(Message("adequacy.simulation.rare"))
    elif result.span_hours:
        notes.append(Message("adequacy.simulation.passes"))
    if result.storage_order == "given" and len(result.storage) > 1:
        notes.append(Message("adequacy.simulation.given_order"))
    return notes


def sampled_answer(result: Simulation, answer: Message) -> Message:
    if result.samples == 0 or result.is_certain:
        return answer
    if result.samples:
        key = "sampled" if result.indices.lolp else "none_sampled"
        return Message(f"adequacy.answer.{key}", answer=answer, count=result.samples)
    key = "simulated" if result.short_years else "none_simulated"
    return Message(f"adequacy.answer.{key}", answer=answer, years=result.years)


def _summary(result: Simulation) -> Part:
    notes = [*load_changes(result.case), *result.own_warnings, *sampling_notes(result), *case_notes(result.case)]
    figures = with_ppm(sampled_figures(result, bool(result.storage)), result.ppm_of(1.0))
    return Part(Message("adequacy.part.final"), figures, [*notes, *map(store_note, result.storage)])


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
    years_label = Message("adequacy.simulation.samples" if result.samples else "fields.simulated_years.label")
    unit = "mwh" if result.span_hours else "mwh_per_year"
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


def distributions(result: Simulation) -> list[Part]:
    """The rare method has none."""
    zeros = result.years - result.short_years
    yearly, events = ("yearly", "mwh", result.yearly_shortfall_mwh, zeros), ("events", "hours", result.event_hours)
    return [_distribution(*yearly), _distribution(*events)] if result.method == "plain" else []


def simulation_report(result: Simulation, name: str) -> Report:
    parts = [_summary(result), *distributions(result)]
    if result.convergence.years:
        parts.append(_convergence(result))
    if result.by_year:
        parts.append(years_part(result.by_year, [Message("adequacy.note.years_sampled")]))
    answer = sampled_answer(result, shortfall_sentence(result))
    title = Message("adequacy.title.simulation", name=name)
    return Report(
        title, parts, 0, result_data(result), case_caveats(result.case), answer=answer, version=result.version
    )
