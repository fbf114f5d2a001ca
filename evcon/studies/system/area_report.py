"""What a system's report says of its areas and ties."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from evcon.engine.model.assessment import AreaResult, SystemResult, TieResult
from evcon.engine.model.system import PowerSystem
from evcon.locale import Message, Words
from evcon.model.limits import NO_LIMIT_MW
from evcon.model.load import Floats
from evcon.model.report import Column, Figure, Part, Style, Web, rough
from evcon.studies.adequacy.common import index_data, not_seen, sampled_data
from evcon.studies.system.drawing import drawn
from evcon.studies.system.model import SystemStudy

_MOST_IN_BRIEF = 12
_NEGLIGIBLE, _NOTABLE_SHARE = 1e-5, 0.1


def _said(key: str, /, **values: object) -> Message:
    return Message(f"system.areas.{key}", **values)


def _kind(study: SystemStudy) -> str:
    return "grid" if study.is_grid else "areas"


def per(result: SystemResult, unit: str) -> str:
    return unit if result.span_hours else f"{unit}_per_year"


def _worth_mwh(tie: TieResult) -> float:
    return sum(value for key, value in tie.effects.items() if key.endswith("mwh") and not math.isnan(value))


def _rounded(value: float, error: float) -> tuple[float | Words | None, float | None]:
    """Each keeps the digits that its own error leaves it, so a small risk is never shown as 0."""
    if not math.isfinite(error):
        return (rough(value) if value else Message("reports.not_seen")), None
    if not (size := max(error, 1e-4 * abs(value))):
        return 0.0, 0.0
    digits = 1 - math.floor(math.log10(size))
    if not round(value, digits):
        return f"≤ {rough(value + 2 * error, 2):g}", None
    return round(value, digits), round(error, digits) or rough(error, 1)


def _estimates(label: Words, values: Any, errors: Any, style: Style, unit: str) -> list[Column]:
    if errors is None:
        return [Column(label, np.array(values, np.float64), style, unit)]
    shown, shown_errors = zip(*map(_rounded, values, errors), strict=True)
    return [Column(label, shown, "plain", unit), Column("±", shown_errors, "plain")]


def _by_area(result: SystemResult, label: Words, index: str, style: Style, unit: str) -> list[Column]:
    areas = result.areas.values()
    errors = result.standard_error and [getattr(area.standard_error, index) for area in areas]
    return _estimates(label, [getattr(area.indices, index) for area in areas], errors, style, per(result, unit))


def _largest(values: Floats) -> list[int] | None:
    """The rows for the short report."""
    if values.size <= _MOST_IN_BRIEF:
        return None
    return sorted(
        row
        for row in np.argsort(-values, kind="stable")[:_MOST_IN_BRIEF].tolist()
        if values[row] > _NEGLIGIBLE * values.max()
    ) or [0]


def _areas(study: SystemStudy, result: SystemResult) -> Part:
    system, kind, names = result.system, _kind(study), list(result.areas)
    eens_mwh = np.array([one.indices.eens_mwh_per_year for one in result.areas.values()])
    worth_mwh: dict[tuple[int, int], float] = {}
    for link, tie in zip(system.links, result.ties, strict=True):
        ends = min(link[:2]), max(link[:2])
        worth_mwh[ends] = max(worth_mwh.get(ends, 0.0), _worth_mwh(tie))
    lines, is_whole = drawn(eens_mwh.tolist(), sorted(worth_mwh, key=lambda ends: -worth_mwh[ends]))
    rated_mw = [unit.count * unit.capacity_mw for unit in result.system.listed_case.generation.units]
    columns = [
        Column(_said(f"{kind}.one"), names, "text"),
        Column(_said("drawing"), lines, "text", is_drawing=True),
        *_by_area(result, "LOLE", "lole_hours_per_year", "index", "hours"),
        *_by_area(result, "EENS", "eens_mwh_per_year", "amount", "mwh"),
    ]
    if result.indices.frequency_per_year is not None:
        columns.append(_by_area(result, _said("frequency"), "frequency_per_year", "index", "failures")[0])
    columns += [
        Column(_said("peak"), np.round(system.load_mw.max(axis=1), 1), "plain", "mw"),
        Column(_said("installed"), np.round(np.bincount(system.row_area, rated_mw, len(names)), 1), "plain", "mw"),
    ]
    has_order = any(area.shed_order for area in study.areas)
    notes = [_said(f"{kind}.{'ordered' if has_order else 'shared'}")] if study.is_grid or len(names) > 2 else []
    if not is_whole:
        notes.append(_said("some_ties"))
    web = Web(
        _said(f"{kind}.web"), _said(f"{kind}.web_key"), names, eens_mwh.tolist(), list(worth_mwh), [*worth_mwh.values()]
    )
    return Part(_said(f"{kind}.title"), notes=notes, columns=columns, plots=[web], excerpt=_largest(eens_mwh))


def _ties(study: SystemStudy, result: SystemResult) -> Part:
    kind, worth_mwh = _kind(study), np.array([_worth_mwh(tie) for tie in result.ties])
    order = np.argsort(-worth_mwh, kind="stable")
    if study.is_grid:
        order = order[: max(1, np.count_nonzero(worth_mwh > _NEGLIGIBLE * result.indices.eens_mwh_per_year))]
    ties, given = [result.ties[row] for row in order], [study.ties[row] for row in order]
    columns = [Column(Message("fields.name.label"), [tie.name for tie in ties], "text")]
    if any(tie.name for tie in given):
        columns.append(Column(_said("ends"), [f"{tie.from_area}–{tie.to_area}" for tie in ties], "text"))
    rated_mw = np.array([tie.capacity_mw for tie in given])
    columns.append(Column(_said("capacity"), np.where(rated_mw < NO_LIMIT_MW, rated_mw, np.nan), "plain", "mw"))
    for key in ties[0].effects:
        errors = [(tie.standard_error or {})[key] for tie in ties] if result.standard_error else None
        unit = key.rpartition("_")[2]
        values = [tie.effects[key] for tie in ties]
        columns += _estimates(_said(key), values, errors, "amount" if unit == "mwh" else "index", per(result, unit))
    notes = [_said(f"{kind}.ties_meaning")]
    if order.size < worth_mwh.size:
        notes.append(_said("other_lines", count=worth_mwh.size - order.size))
    return Part(_said(f"{kind}.ties"), notes=notes, columns=columns, excerpt=_largest(worth_mwh[order]))


def area_parts(study: SystemStudy, result: SystemResult) -> list[Part]:
    return [_areas(study, result), *([_ties(study, result)] if result.ties else [])] if result.system.areas else []


def network_figures(study: SystemStudy, result: SystemResult) -> list[Figure]:
    if (share := result.network_share) is None:
        return []
    label, error = _said(f"{_kind(study)}.share"), _share_error(result)
    percent = 100 * share if error else round(100 * share, 1)
    return [Figure(label, percent, "percent", "plain", error=error and 100 * error, is_detail=True)]


def _share_error(result: SystemResult) -> float | None:
    if not (result.standard_error and result.one_bus and (eens_mwh := result.indices.eens_mwh_per_year)):
        return None
    return result.one_bus.eens_mwh_per_year * result.standard_error.eens_mwh_per_year / eens_mwh**2


def area_notes(system: PowerSystem) -> list[Words]:
    if not system.areas:
        return []
    rule = _said("grid.rule" if system.is_grid else "areas.rule", areas=system.area_count, ties=len(system.links))
    return [rule, _said("grid.shifters")] if any(link.shift_mw for link in system.links) else [rule]


def order_note(result: SystemResult) -> Message | None:
    """If the shedding order decides who carries the risk. Two areas never compete for help."""
    system, eens_mwh = result.system, result.indices.eens_mwh_per_year
    ranks = system.shed_rank[system.load_mw.any(axis=1)]
    if not eens_mwh or len(set(ranks.tolist())) < 2 or not (system.is_grid or system.area_count > 2):
        return None
    if not system.is_grid:
        return _said("areas.order_decides")
    if result.one_bus and (share := min(1.0, result.one_bus.eens_mwh_per_year / eens_mwh)) > _NOTABLE_SHARE:
        return _said("grid.order_decides_share", percent=rough(100 * share, 2))
    return _said("grid.order_decides")


def area_answer(study: SystemStudy, result: SystemResult, answer: Message) -> Message:
    """With where most of the risk falls, and the tie that matters most."""
    if not (result.system.areas and (eens_mwh := result.indices.eens_mwh_per_year)):
        return answer
    name, worst = max(result.areas.items(), key=lambda item: item[1].indices.eens_mwh_per_year)
    if (share := min(1, worst.indices.eens_mwh_per_year / eens_mwh)) > 1.2 / len(result.areas):
        answer = _said(f"{_kind(study)}.worst", answer=answer, name=name, percent=rough(100 * share, 2))
    if note := order_note(result):
        answer = _said("then", answer=answer, more=note)
    if result.ties and (mwh := _worth_mwh(tie := max(result.ties, key=_worth_mwh))) > 0.001 * eens_mwh:
        answer = _said(f"{_kind(study)}.top_tie", answer=answer, name=tie.name, mwh=rough(mwh))
    return answer


def area_data(area: AreaResult, ppm_per_mwh: float | None) -> dict[str, Any]:
    data = index_data(area.indices) | {"shortfall_days_per_year": area.shortfall_days_per_year}
    errors = None
    if area.standard_error:
        errors = index_data(area.standard_error) | {"shortfall_days_per_year": area.shortfall_days_error}
    return sampled_data(data, errors, ppm_per_mwh)


def _tie_data(ties: Sequence[TieResult]) -> list[dict[str, Any]]:
    return [
        {
            "name": tie.name,
            "from": tie.from_area,
            "to": tie.to_area,
            **tie.effects,
            "standard_error": tie.standard_error,
            "not_seen": not_seen(tie.effects, tie.standard_error),
        }
        for tie in ties
    ]


def network_data(result: SystemResult) -> dict[str, Any]:
    demands_mwh = (result.system.load_mw.clip(0).sum(axis=1) / result.system.years).tolist()
    areas = zip(result.areas.items(), demands_mwh, strict=True)
    return {
        "areas": {name: area_data(area, 1e6 / mwh if mwh else None) for (name, area), mwh in areas},
        "ties": _tie_data(result.ties),
        "one_bus": result.one_bus and index_data(result.one_bus),
        "network_share": result.network_share,
        "shed_order_decides": order_note(result) is not None,
    }
