"""The report of a replacement study."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import numpy as np

from evcon.locale import Message, Words
from evcon.model.load import Floats
from evcon.model.report import Column, Figure, Part, Plot, Report, Series, money, rough, with_unit
from evcon.studies.replacement.analysis import pays
from evcon.studies.replacement.fitting import service_ages
from evcon.studies.replacement.groups import PROVABLE_ASSETS, coarse_step_mw
from evcon.studies.replacement.life import LifeDistribution, accumulated_hazard
from evcon.studies.replacement.model import PARAMETERS, ReplacementStudy
from evcon.studies.replacement.results import ReplacementResult

_PARETO_BARS = 30


def _label(key: str, **values: object) -> Message:
    return Message(f"replacement.report.{key}", **values)


def _values(items: Sequence[Any], name: str) -> Floats:
    return np.array([getattr(item, name) for item in items], dtype=np.float64)


def _notes(study: ReplacementStudy, result: ReplacementResult) -> list[Words]:
    notes: list[Words] = [_label("no_economics")]
    if result.recommended_cost is not None and result.cheapest_cost is not None:
        excess = result.recommended_cost - result.cheapest_cost
        dearer = excess > max(0.5, 1e-9 * result.cheapest_cost)
        notes = [_label("dearer", excess=money(excess)) if dearer else _label("as_cheap")]
        if not any(map(pays, result.scenarios)):
            notes.append(_label("none_pays"))
        if result.unproven_groups:
            notes.append(
                _label("unproven_placed")
                if study.system
                else _label("unproven", groups=result.unproven_groups, most=PROVABLE_ASSETS)
            )
    served: dict[str | None, list[float | None]] = {}
    for asset in () if study.system else study.assets:
        served.setdefault(asset.group, []).append(asset.capacity_mw)
    for name, capacity_mw in served.items():
        if step_mw := coarse_step_mw(np.array(capacity_mw)):
            notes.append(_label("coarse", group=name, step=step_mw))
    if study.system:
        notes.append(_label("placed", system=PurePath(study.system).name, count=result.samples, seed=result.seed))
    if harmful := [name for name, one in result.assets.items() if (one.critical_importance or 0) < -1e-3]:
        notes.append(_label("harmful", names=harmful))
    return [*result.warnings, *notes, *result.notes]


def _summary(study: ReplacementStudy, result: ReplacementResult) -> Part:
    figures = [
        Figure(_label("ens_now"), result.ens_mwh, "mwh", error=result.scenarios[0].ens_error_mwh),
        *[
            Figure(
                _label("joint"),
                rough(result.joint_ens_mwh, 3 if study.system else 15),
                "mwh",
                "plain" if study.system else "index",
                is_detail=True,
            )
        ]
        * (not math.isclose(result.joint_ens_mwh, result.ens_mwh, rel_tol=1e-5)),
        Figure(
            with_unit(Message("fields.horizon_years.label"), "years"),
            study.horizon_years,
            style="plain",
            is_detail=True,
        ),
    ]
    for key, names, cost in (
        ("recommended", result.recommended, result.recommended_cost),
        ("cheapest", result.cheapest, result.cheapest_cost),
    ):
        if names is not None:
            figures.append(
                Figure(_label(key), _label("names", names=names) if names else _label("nothing"), style="text")
            )
            figures.append(Figure(_label(f"{key}_cost"), cost, style="money", is_detail=True))
    return Part(_label("summary"), figures, _notes(study, result))


def _ranking_part(study: ReplacementStudy, result: ReplacementResult) -> Part:
    where = "element" if study.system else "group"
    by_name = {asset.name: asset for asset in study.assets}
    assets, ranked = [by_name[name] for name in result.ranking], [result.assets[name] for name in result.ranking]
    columns = [
        Column(Message("fields.name.label"), result.ranking, "text"),
        Column(Message(f"fields.{where}.label"), [getattr(asset, where) for asset in assets], "text"),
        Column(Message("fields.age_years.label"), _values(assets, "age_years"), unit="years"),
        Column("U", _values(ranked, "unavailability"), "index"),
        Column(_label("structural"), _values(ranked, "structural_importance"), "index", "mwh"),
        Column(_label("critical"), _values(ranked, "critical_importance"), "index"),
    ]
    if result.cheapest is not None:
        cheapest = set(result.cheapest)
        columns.append(
            Column(
                _label("in_cheapest"), [_label("yes") if name in cheapest else "" for name in result.ranking], "text"
            )
        )
    return Part(_label("ranking"), columns=columns)


def _scenario_part(result: ReplacementResult) -> Part:
    scenarios = result.scenarios
    count, share = np.arange(len(scenarios)), 100 * _values(scenarios, "pareto_share")
    columns = [
        Column(_label("count"), count),
        Column(_label("adds"), [scenario.asset or "" for scenario in scenarios], "text"),
        Column("ENS", np.round(_values(scenarios, "ens_mwh"), 1), unit="mwh"),
        Column(_label("removed"), share, "percent", "percent"),
    ]
    if result.standard_error:
        columns.insert(3, Column("±", np.round(_values(scenarios, "ens_error_mwh"), 1)))
    plots, shown = [], min(len(scenarios), _PARETO_BARS + 1)
    if result.ens_mwh:
        series = [
            Series(_label("each"), count[1:shown], np.diff(share[:shown]), "bars"),
            Series(_label("accumulated"), count[1:shown], share[1:shown]),
        ]
        y_label = with_unit(_label("removed"), "percent")
        plots.append(Plot(_label("pareto_plot"), _label("adds"), y_label, series, x_names=result.ranking[: shown - 1]))
    if result.cheapest is not None:
        costs = {key: _values(scenarios, key) for key in ("unreliability_cost", "saving", "total_cost")}
        columns += [Column(_label(key), values, "money") for key, values in costs.items()]
        series = [Series(_label(key), count, values) for key, values in costs.items()]
        series.append(Series(_label("cheapest"), [len(result.cheapest)], [result.cheapest_cost], "points"))
        plots.append(Plot(_label("cost_plot"), _label("count"), _label("cost"), series))
    return Part(_label("scenarios"), columns=columns, plots=plots)


def _life_part(study: ReplacementStudy, life: LifeDistribution) -> Part:
    figures = [
        Figure(Message("fields.distribution.label"), Message(f"common.choice.{life.distribution}"), style="text")
    ]
    if life.method:
        figures += [
            Figure(Message("fields.method.label"), Message(f"common.choice.{life.method}"), style="text"),
            Figure(_label("records"), len(study.records), style="plain"),
            Figure(_label("retirements"), life.retirements, style="plain"),
        ]
    for name in PARAMETERS[life.distribution]:
        unit = None if name == "shape" else "years"
        figures.append(Figure(Message(f"fields.{name}.label"), getattr(life, name), unit))
        if life.by_likelihood:
            figures.append(Figure(_label("by_likelihood"), getattr(life.by_likelihood, name), unit, is_detail=True))
        if limits := (life.by_likelihood or life).confidence_limits:
            low, high = (rough(limit, 4) for limit in limits[name])
            figures.append(Figure(_label("limits"), _label("range", low=low, high=high), unit, "text", is_detail=True))
    reach_years = (life.mean_years or 0) + 3 * (life.sd_years or 0) or (life.scale_years or 0) * 6 ** min(
        1, 1 / (life.shape or 1)
    )
    ages = np.linspace(0, reach_years, 121)
    # The normal gives negative lives some weight, which the records' survival counts too.
    at_birth = accumulated_hazard(life, -40 * (life.sd_years or 0), 40 * (life.sd_years or 0))
    series = [
        Series(_label("model"), ages, [math.exp(-at_birth - accumulated_hazard(life, 0, age)) for age in ages.tolist()])
    ]
    if life.method and study.life:
        seen = service_ages(study.records, study.life)
        at_years, rates = seen.retirement_rates()
        survival = np.cumprod(1 - rates)
        oldest = np.append(seen.retired, seen.serving).max()
        series.append(Series(_label("observed"), [0, *at_years, oldest], [1, *survival, survival[-1]], "steps"))
    plot = Plot(
        _label("survival_plot"), with_unit(Message("fields.age_years.label"), "years"), _label("surviving"), series
    )
    notes = [_label("all_retirements")] * bool(life.method and study.life and study.life.records_since is None)
    return Part(_label("life"), figures, notes, plots=[plot])


def _answer(result: ReplacementResult) -> Message:
    mwh = rough(result.ens_mwh)
    if result.cheapest is None or result.cheapest_cost is None:
        return _label("answer_ranking", mwh=mwh, name=result.ranking[0])
    if not result.cheapest:
        return _label("answer_wait", mwh=mwh)
    sizes = {"cost": money(result.cheapest_cost), "mwh": mwh, "left": rough(result.cheapest_ens_mwh)}
    return _label("answer", names=result.cheapest, **sizes)


def replacement_report(study: ReplacementStudy, result: ReplacementResult, name: str) -> Report:
    parts = [_summary(study, result), _ranking_part(study, result), _scenario_part(result)]
    if result.life:
        parts.append(_life_part(study, result.life))
    return Report(
        _label("title", name=study.worded_title or name),
        parts,
        data={key: value for key, value in asdict(result).items() if key != "notes"},
        caveats=parts[0].notes,
        answer=_answer(result),
    )
