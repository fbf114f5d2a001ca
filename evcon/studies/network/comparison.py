"""Two designs side by side."""

import numpy as np

from evcon.locale import Message, Words
from evcon.model.report import Column, Figure, Part, Plot, Series, with_unit
from evcon.studies.network.analysis import NetworkResult, workings
from evcon.studies.network.drawing import label
from evcon.studies.network.economics import Appraisal, present_worth_factor


def _costs(result: NetworkResult) -> list[float | None]:
    work = workings(result)
    investment = work.study.economics.investment if work.study.economics else None
    return [investment, work.losses_cost, work.lost_energy_cost, result.yearly_cost]


def _npv_plot(appraisal: Appraisal) -> Plot:
    highest = min(max(0.25, 1.5 * appraisal.interest_rate, 1.3 * (appraisal.irr or 0.0)), 2.0)
    rates = np.linspace(0, highest, 61)
    npv = [
        appraisal.yearly_saving * present_worth_factor(rate, appraisal.years) - appraisal.extra_investment
        for rate in rates
    ]
    series = [
        Series(label("npv"), 100 * rates, npv),
        Series(label("break_even"), [0, 100 * highest], [0, 0]),
        Series(label("at_rate"), [100 * appraisal.interest_rate], [appraisal.npv], "points"),
    ]
    return Plot(label("npv_plot"), with_unit(Message("fields.interest_rate.label"), "percent"), label("npv"), series)


def comparison_part(result: NetworkResult, other: NetworkResult, appraisal: Appraisal, names: tuple[str, str]) -> Part:
    figures = [
        Figure(label("npv"), appraisal.npv, style="money"),
        Figure(label("irr"), None if appraisal.irr is None else 100 * appraisal.irr, "percent", "percent"),
        Figure(label("benefit_cost"), appraisal.benefit_cost_ratio),
        Figure(label("annual_equivalent"), appraisal.annual_equivalent, "per_year_money", "money"),
    ]
    winner = names[appraisal.npv < 0]
    notes: list[Words] = [label("verdict", name=winner, rate=100 * appraisal.interest_rate, years=appraisal.years)]
    if appraisal.irr is None:
        notes.append(label("no_irr"))
    if appraisal.benefit_cost_ratio is None:
        notes.append(label("no_extra_investment", name=names[0]))
    ours, theirs = (workings(one).study.economics for one in (result, other))
    if ours and theirs and ours != theirs.model_copy(update={"investment": ours.investment}):
        notes.append(label("terms_differ", name=names[0]))
    costs = np.array([_costs(result), _costs(other)], dtype=np.float64)
    items = [
        Message("fields.investment.label"),
        *(label(key) for key in ("losses_cost", "lost_energy_cost", "yearly_cost")),
    ]
    columns = [
        Column("", items, "text"),
        *(Column(name, values, "money") for name, values in zip(names, costs, strict=True)),
        Column(Message("adequacy.column.difference"), costs[0] - costs[1], "money"),
    ]
    return Part(label("comparison"), figures, notes, columns, [_npv_plot(appraisal)])
