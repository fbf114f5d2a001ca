"""Results side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from evcon.locale import Message, Words, about
from evcon.model.load import LEVELS, Floats, HourlyLoad, TwoLevelLoad
from evcon.model.report import Column, Part, Report, rough, with_unit
from evcon.model.results import Evaluation, Result, Simulation
from evcon.studies.adequacy.common import INDEX_UNITS, result_data
from evcon.studies.adequacy.curves import duration_plot, risk_plots


def _caveats(results: Mapping[Words, Result]) -> list[Words]:
    notes: list[Words] = []
    for name, result in results.items():
        notes += [about(name, doubt) for doubt in result.own_warnings]
        if isinstance(result, Simulation):
            notes.append(Message("adequacy.compare.simulated", name=name))
            if result.storage:
                notes.append(Message("adequacy.compare.storage", name=name, days=rough(result.shortfall_days_per_year)))
        elif result.indices.discarded_probability > 1e-6:
            notes.append(
                Message(
                    "adequacy.compare.dropped",
                    name=name,
                    probability=rough(result.indices.discarded_probability),
                )
            )
        if result.span_hours:
            notes.append(Message("adequacy.compare.span", name=name, hours=result.span_hours))
    return notes


def side_by_side(labels: Sequence[Words], values: Mapping[Words, Floats]) -> list[Column]:
    (base_name, base), *others = values.items()
    columns = [Column(Message("adequacy.column.index"), labels, "text"), Column(base_name, base, "mixed")]
    for name, its in others:
        difference = np.where(np.isclose(its, base, 1e-12, 0), 0.0, its - base)
        change = np.divide(100 * difference, np.abs(base), out=np.full(base.size, np.nan), where=base != 0)
        columns += [
            Column(name, its, "mixed"),
            Column(Message("adequacy.column.difference"), difference, "mixed"),
            Column(Message("adequacy.column.change"), change, "percent", "percent"),
        ]
    return columns


def _answer(results: Mapping[Words, Result]) -> Message:
    is_yearly = all(result.per_year for result in results.values())
    hours = {
        name: ((is_yearly and result.per_year) or result.indices).lole_hours_per_year
        for name, result in results.items()
    }
    best, *_, worst = sorted(hours, key=hours.__getitem__)
    if np.isclose(hours[best], hours[worst], 1e-12, 0):
        return Message("adequacy.answer.alike")
    sizes = {"least": rough(hours[best], 4), "most": rough(hours[worst], 4)}
    return Message(f"adequacy.answer.compared{'_yearly' * is_yearly}", best=best, worst=worst, **sizes)


def comparison_report(results: Mapping[Words, Result]) -> Report:
    """Differences are from the first."""
    values = {
        name: np.array([getattr(result.indices, index) for index in INDEX_UNITS], dtype=np.float64)
        for name, result in results.items()
    }
    base_name, *others = results
    base = values[base_name]
    labels = [with_unit(Message(f"adequacy.short_index.{index}"), units[0]) for index, units in INDEX_UNITS.items()]
    columns = side_by_side(labels, values)
    plots = risk_plots(
        {name: result.tables.margins for name, result in results.items() if isinstance(result, Evaluation)}
    )
    notes = [Message("adequacy.compare.base", name=base_name), *_caveats(results)]
    data = {
        "results": {str(name): result_data(result) for name, result in results.items()},
        "differences": {
            str(name): dict(zip(INDEX_UNITS, (values[name] - base).tolist(), strict=True)) for name in others
        },
    }
    part = Part(Message("adequacy.part.comparison"), notes=notes, columns=columns, plots=plots)
    return Report(Message("adequacy.title.comparison", names=list(results)), [part], data=data, answer=_answer(results))


def two_level_comparison(hourly: HourlyLoad, derived: TwoLevelLoad, exact: Evaluation, modelled: Evaluation) -> Report:
    """How a system's indices change when its hourly load gives way to the two-level model of it."""
    report = comparison_report({Message("adequacy.hourly"): exact, Message("adequacy.two_level"): modelled})
    part = report.parts[0]
    part = replace(
        part,
        notes=[*part.notes, Message("adequacy.compare.two_level")],
        plots=[duration_plot(hourly, derived), *part.plots],
    )
    fields = LEVELS.fields
    columns = [Column(f.label, np.array([getattr(one, f.name) for one in derived.levels]), unit=f.unit) for f in fields]
    levels = Part(LEVELS.title, columns=columns)
    data = {"hourly": result_data(exact), "two_level": result_data(modelled), "levels": derived.given()["levels"]}
    hours = {"exact": rough(exact.indices.lole_hours_per_year), "modelled": rough(modelled.indices.lole_hours_per_year)}
    return replace(report, parts=[part, levels], data=data, answer=Message("adequacy.answer.two_level", **hours))
