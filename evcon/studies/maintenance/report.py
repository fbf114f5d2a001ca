"""The report of a maintenance schedule."""

from typing import Any

import numpy as np

from evcon.locale import Message, Words
from evcon.model.report import Column, Figure, Gantt, Part, Plot, Report, Series, Style, rough, unit_name, with_unit
from evcon.studies.maintenance.model import MaintenanceStudy, measure_of, measured
from evcon.studies.maintenance.problem import Problem
from evcon.studies.maintenance.schedule import Schedule

_PERIODS_PER_STRIP = 52


def label(key: str, /, **values: object) -> Message:
    return Message(f"maintenance.report.{key}", **values)


def gantt_row(study: MaintenanceStudy, row: int, start: int) -> str:
    """A character a period: out, within the window, or outside it."""
    plant = study.units[row]
    first, last = study.window(plant)
    periods = range(1, study.period_count + 1)
    return "".join("▆" if start <= t < start + plant.length else "·" if first <= t <= last else " " for t in periods)


def period_ruler(periods: range) -> str:
    """Each fifth period's number, starting over its column."""
    ruler = str(periods[0])
    for period in periods:
        place = period - periods[0]
        if period % 5 == 0 and place > len(ruler) and place + len(str(period)) <= len(periods):
            ruler = ruler.ljust(place) + str(period)
    return ruler


def schedule_data(schedule: Schedule) -> dict[str, Any]:
    keys: tuple[str, ...] = (
        "status",
        "objective",
        "cost",
        "bound",
        "gap",
        "min_net_reserve_mw",
        "lole_days",
        "garver_m_mw",
        "seed",
        "is_repeatable",
    )
    lists = ("starts", "net_reserve_mw", "period_lole_days")
    data = {key: getattr(schedule, key) for key in keys} | {key: getattr(schedule, key) or None for key in lists}
    return data | {"conflict": [conflict_data(message) for message in schedule.conflict]}


def conflict_data(message: Message) -> dict[str, Any]:
    values = {key: value.item() if hasattr(value, "item") else value for key, value in message.values.items()}
    return {"constraint": message.key.rpartition(".")[2]} | {
        key: value for key, value in values.items() if value is not None
    }


def _notes(problem: Problem, schedule: Schedule) -> list[Words]:
    study, notes = problem.study, list[Words](schedule.warnings)
    if schedule.status in ("feasible", "infeasible", "unknown"):
        notes.append(
            label("about_unbounded" if schedule.starts and schedule.bound is None else f"about_{schedule.status}")
        )
    if schedule.status == "feasible" and not schedule.is_repeatable:
        notes.append(label("hurried" if schedule.seed is None else "hurried_with_seed"))
    if schedule.status == "manual" and schedule.conflict:
        notes.append(label("about_broken"))
    notes += schedule.conflict
    if not schedule.starts:
        return notes
    aim = {"ideal": "ideal_start", "least-change": "planned_start"}.get(schedule.objective)
    if free := [plant.name for plant in study.units if aim and getattr(plant, aim) is None]:
        notes.append(label("free_units", key=Message(f"fields.{aim}.label"), names=free))
    if schedule.lole_days is None:
        notes.append(label("no_lole"))
    elif study.days_per_period and not study.daily_peak_mw:
        notes.append(label("peaks_only", days=study.days_per_period))
    if schedule.lole_days is not None and not np.allclose(problem.installed_mw, problem.listed_mw):
        notes.append(label("unlisted", mw=problem.listed_mw))
    return notes


def _summary(problem: Problem, schedule: Schedule) -> Part:
    figures = [
        Figure(label("objective"), Message(f"common.choice.{schedule.objective}"), style="text"),
        Figure(label("status"), Message(f"maintenance.status.{schedule.status}"), style="text"),
    ]
    objective, lole_unit = schedule.objective, problem.study.lole_unit
    unit = {"level-reserve": "mw", "level-risk": "mw", "min-lole": lole_unit}.get(objective)
    if schedule.cost is not None:
        if objective not in ("level-reserve", "min-lole"):  # which are the next two
            style: Style = "plain" if float(schedule.cost).is_integer() else "index"
            figures.append(Figure(measure_of(objective), measured(objective, schedule.cost), unit, style))
        figures += [
            Figure(label("least_reserve"), schedule.min_net_reserve_mw, "mw", "plain"),
            Figure("LOLE", schedule.lole_days, lole_unit),
        ]
    if schedule.status == "feasible" and schedule.gap is not None and schedule.bound is not None:
        figures += [
            Figure(label("bound"), measured(objective, schedule.bound), unit),
            Figure(label("gap"), 100 * schedule.gap, "percent", "percent"),
        ]
    if schedule.garver_m_mw:
        figures.append(Figure(Message("fields.garver_m_mw.label"), schedule.garver_m_mw, "mw", "amount"))
    return Part(label("summary"), figures, _notes(problem, schedule))


def _gantt_part(problem: Problem, schedule: Schedule) -> Part:
    study, starts = problem.study, list(schedule.starts.values())
    bars = [gantt_row(study, row, start) for row, start in enumerate(starts)]
    columns = [
        Column(Message("fields.name.label"), problem.names, "text"),
        Column(label("start"), np.array(starts)),
        Column(label("end"), np.array(starts) + problem.length - 1),
    ]
    for first in range(0, problem.periods, _PERIODS_PER_STRIP):
        strip = slice(first, first + _PERIODS_PER_STRIP)
        columns.append(
            Column(
                period_ruler(range(1, problem.periods + 1)[strip]),
                [bar[strip] for bar in bars],
                "text",
                is_drawing=True,
            )
        )
    windows = [study.window(plant) for plant in study.units]
    chart = Gantt(
        label("gantt_plot"), label("period"), problem.names, starts, problem.length.tolist(), windows, problem.periods
    )
    return Part(label("gantt"), notes=[label("gantt_key")], columns=columns, plots=[chart])


def _reserve_part(problem: Problem, schedule: Schedule) -> Part:
    period, net_mw, gross_mw = (
        np.arange(1, problem.periods + 1),
        np.array(schedule.net_reserve_mw),
        problem.reserve.gross_mw,
    )
    amounts = {
        "installed": problem.installed_mw,
        "demand": problem.peak_mw,
        "gross": gross_mw,
        "required": problem.required_mw,
        "available": gross_mw - problem.required_mw,
        "used": gross_mw - net_mw,
        "net": net_mw,
    }
    columns = [Column(label(key), np.round(values, 2) + 0.0, unit="mw") for key, values in amounts.items()]
    series = [Series(label(key), period, amounts[key]) for key in ("net", "gross", "required")]
    plot = Plot(label("reserve_plot"), label("period"), "MW", series)
    return Part(label("reserve"), columns=[Column(label("period"), period), *columns], plots=[plot])


def _risk_part(schedule: Schedule, unit: str) -> Part:
    lole_days = np.array(schedule.period_lole_days)
    period = np.arange(1, lole_days.size + 1)
    columns = [
        Column(label("period"), period),
        Column("LOLE", lole_days, "index", unit),
        Column(label("accumulated"), np.cumsum(lole_days), "index", unit),
    ]
    plot = Plot(
        label("risk_plot"), label("period"), with_unit("LOLE", unit), [Series("LOLE", period, lole_days, "bars")]
    )
    return Part(label("risk"), columns=columns, plots=[plot])


def schedule_report(study: MaintenanceStudy, schedule: Schedule, name: str) -> Report:
    problem = Problem(study)
    parts = [_summary(problem, schedule)]
    if schedule.starts:
        parts += [_gantt_part(problem, schedule), _reserve_part(problem, schedule)]
    if schedule.period_lole_days:
        parts.append(_risk_part(schedule, study.lole_unit))
    answer = label(f"answer_{schedule.status}")
    if schedule.starts:
        sizes = {
            "count": len(schedule.starts),
            "periods": study.period_count,
            "mw": rough(schedule.min_net_reserve_mw, 4),
        }
        risk = label("answer_risk", lole=rough(schedule.lole_days), unit=unit_name(study.lole_unit))
        key = "answer_broken" if schedule.conflict else "answer"
        answer = label(key, risk="" if schedule.lole_days is None else risk, **sizes)
    title, data = label("title", name=study.worded_title or name), schedule_data(schedule)
    return Report(title, parts, 0, data, parts[0].notes, bool(schedule.starts), answer)
