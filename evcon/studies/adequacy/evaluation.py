"""The report of an evaluation: the four parts of 1989, and for an hourly load when its risk falls."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evcon.engine.exact.capacity import cumulative_frequency
from evcon.engine.exact.steps import round_step
from evcon.locale import Message, Words
from evcon.locale.text import month_name
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, whole_years
from evcon.model.load import Floats, HourlyLoad
from evcon.model.report import Column, Figure, Part, Plot, Report, Series, Values, rough, with_unit
from evcon.model.results import Evaluation
from evcon.studies.adequacy.common import (
    case_caveats,
    case_notes,
    index_figures,
    index_label,
    load_changes,
    per_year_figures,
    result_data,
    shortfall_sentence,
    with_ppm,
)
from evcon.studies.adequacy.curves import risk_plots
from evcon.studies.adequacy.years import years_part

_SHORT_TABLE_ROWS = 24


def _label(name: str) -> Message:
    return Message(f"adequacy.column.{name}")


def _rows_around(descending_mw: Floats, centre_mw: float, result: Evaluation) -> tuple[Sequence[int], int]:
    """Rows at round steps from a level, down to where the risk has faded; and the first row below that level."""
    margins, rising_mw, count = result.tables.margins, descending_mw[::-1], descending_mw.size
    below = count - int(np.searchsorted(rising_mw, centre_mw))
    if count <= _SHORT_TABLE_ROWS or below == count:
        return range(count)[-_SHORT_TABLE_ROWS:], below
    faded_mw = margins.margin_mw[margins.cumulative_probability >= 1e-3 * result.indices.lolp].min(initial=0)
    step_mw = round_step(max(-faded_mw, 0.1 * margins.margin_mw[0], 1e-3) / 6)
    levels_mw = np.round(centre_mw / step_mw + np.arange(6, -7, -1)) * step_mw
    rows = (count - np.searchsorted(rising_mw, levels_mw, "right")).clip(0, count - 1).tolist()
    return sorted({*rows, below}), below


def _generation_part(result: Evaluation) -> Part:
    states, step_mw = result.tables.generation, result.tables.generation_step_mw
    installed_mw = result.case.generation.installed_mw if result.case else states.level_mw[0]
    cumulative = np.minimum(np.cumsum(states.probability[::-1]), 1.0)
    net_flow = (states.probability * (states.up_per_day - states.down_per_day))[::-1] * DAYS_PER_YEAR
    frequency = cumulative_frequency(cumulative, net_flow, complete=not result.indices.discarded_probability)
    if result.indices.frequency_per_year is None:
        frequency[:] = np.nan
    columns = [
        Column(_label("in_service"), states.level_mw, unit="mw"),
        Column(_label("lost"), np.round(installed_mw - states.level_mw, 8), unit="mw"),
        Column(_label("individual"), states.probability, "probability"),
        Column(_label("cumulative"), cumulative[::-1], "probability"),
        Column(_label("frequency"), frequency[::-1], "index", "per_year"),
    ]
    notes = [Message("adequacy.note.generation_step", step=step_mw)] if step_mw else []
    rows = _rows_around(states.level_mw, float(result.tables.load.level_mw.max()), result)[0]
    return Part(Message("adequacy.part.generation"), notes=notes, columns=columns, is_from_1989=True, excerpt=rows)


def _load_part(result: Evaluation) -> Part:
    states = result.tables.load
    columns = [
        Column(_label("load"), states.level_mw, unit="mw"),
        Column(_label("probability"), states.probability, "probability"),
        Column("L+", states.up_per_day, "index", "per_day"),
        Column("L-", states.down_per_day, "index", "per_day"),
    ]
    uncertain = result.case and result.case.uncertainty_percent
    return Part(
        Message("adequacy.part.load"),
        notes=[Message("adequacy.note.central")] if uncertain else [],
        columns=columns,
        is_from_1989=True,
        excerpt=() if result.case else None,
    )


def _margin_part(result: Evaluation) -> Part:
    margins, step_mw, case = result.tables.margins, result.tables.margin_step_mw, result.case
    days = float(DAYS_PER_YEAR)
    if case and isinstance(case.load, HourlyLoad):
        days = case.load.hours / HOURS_PER_DAY / (whole_years(case.load.hours) or 1)
    duration_days = np.full(margins.margin_mw.size, np.nan)
    np.divide(
        days * margins.cumulative_probability,
        margins.frequency_per_year,
        duration_days,
        where=margins.frequency_per_year > 0,
    )
    columns = [
        Column(_label("margin"), margins.margin_mw, unit="mw"),
        Column(_label("individual"), margins.probability, "probability"),
        Column(_label("cumulative"), margins.cumulative_probability, "probability"),
        Column(
            _label("frequency"), margins.frequency_per_year, "index", "failures" if result.span_hours else "per_year"
        ),
        Column(_label("duration"), duration_days, "index", "days"),
    ]
    notes = [Message("adequacy.note.margin_step", step=step_mw)] if step_mw else []
    part = Part(Message("adequacy.part.margins"), notes=notes, columns=columns, by_margin=True, is_from_1989=True)
    rows, first_short = _rows_around(margins.margin_mw, 0.0, result)
    return replace(part, excerpt=rows, marked_row=first_short)


def summary_part(result: Evaluation, plots: Sequence[Plot] = ()) -> Part:
    """Needs none of the tables."""
    indices, case = result.indices, result.case
    figures = with_ppm(
        index_figures(indices, result.span_hours), case.ppm_of(1.0) if case else None
    ) + per_year_figures(result)
    notes: list[Words] = [*load_changes(case), *result.own_warnings] if case else []
    dropped = indices.discarded_probability > (0 if case else 1e-6)  # 1989 worked in single precision
    if case and case.factor:
        figures.append(Figure(Message("fields.factor.label"), case.factor, style="plain"))
    if dropped:
        figures.append(Figure(index_label("discarded_probability"), indices.discarded_probability))
    if not indices.lolp:
        notes.append(Message("adequacy.note.no_negative_dropped" if dropped else "adequacy.note.no_negative"))
    elif dropped:
        most_days = indices.discarded_probability / indices.lolp * indices.unavailability_days_per_year
        notes.append(Message("adequacy.note.dropped", days=rough(most_days)))
    if indices.frequency_per_year is None:
        notes.append(Message("adequacy.note.no_durations"))
    notes += case_notes(case, result.coarse_step_mw) if case else [Message("adequacy.note.from_1989")]
    return Part(Message("adequacy.part.final"), figures, notes, plots=plots)


def _profile_part(result: Evaluation, key: str, names: Sequence[Words], lole: Values, eens: Values) -> Part:
    title, total = Message(f"adequacy.part.by_{key}"), sum(lole)
    per = "" if result.span_hours else "_per_year"
    columns = [
        Column(_label(key), names, "text"),
        Column("LOLE", np.array(lole), "index", f"hours{per}"),
        Column(_label("share"), np.array(lole) * (100 / total if total else np.nan), "percent", "percent"),
        Column("EENS", np.array(eens), "index", f"mwh{per}"),
    ]
    bars = Series("LOLE", np.arange(1, len(names) + 1), lole, "bars")
    short_names = names if key == "month" else [str(hour) for hour in range(len(names))]
    plot = Plot(title, _label(key), with_unit("LOLE", f"hours{per}"), [bars], x_names=short_names)
    undated = result.case and isinstance(result.case.load, HourlyLoad) and not result.case.load.start
    return Part(
        title,
        notes=[Message("adequacy.note.undated")] if undated else [],
        columns=columns,
        plots=[plot],
        excerpt=() if key == "hour" else None,
    )


def year_parts(result: Evaluation) -> list[Part]:
    """None for a load of one year. Needs none of the tables."""
    notes = [Message("adequacy.note.years_exact")] if result.indices.discarded_probability else []
    return [years_part(result.by_year, notes)] if result.by_year else []


def brief_report(asked: object, result: Evaluation, name: str) -> Report:
    """Needs none of the tables."""
    parts, caveats = [summary_part(result), *year_parts(result)], case_caveats(result.case, result.coarse_step_mw)
    return Report(name, parts, data=result_data(result), caveats=caveats)


def evaluation_report(result: Evaluation, name: str) -> Report:
    tables = result.tables
    summary = summary_part(result, risk_plots({name: tables.margins}))
    parts = [_generation_part(result), _load_part(result), _margin_part(result), summary]
    if profile := tables.profile:
        months, hours = [month_name(month) for month in range(1, 13)], [f"{h:02}:00-{h + 1:02}:00" for h in range(24)]
        parts.append(_profile_part(result, "month", months, profile.month_lole_hours, profile.month_eens_mwh))
        parts.append(_profile_part(result, "hour", hours, profile.hour_lole_hours, profile.hour_eens_mwh))
    parts += year_parts(result)
    answer = shortfall_sentence(result)
    if result.indices.discarded_probability > 1e-6:
        answer = Message("adequacy.answer.dropped", answer=answer)
    title, caveats = Message("adequacy.title.result", name=name), case_caveats(result.case, result.coarse_step_mw)
    return Report(title, parts, 3, result_data(result), caveats, answer=answer, version=result.version)
