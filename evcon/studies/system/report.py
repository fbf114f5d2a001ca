"""The report of a system."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from evcon.engine.model.assessment import AreaResult, ReservoirResult, SystemResult
from evcon.engine.model.demand import daily_peaks_mw, net_load_mw
from evcon.engine.model.system import PowerSystem, rating_of_rows_mw
from evcon.engine.model.years import moments_of
from evcon.locale import Doubt, Message, Words
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, WEEKS_PER_YEAR, whole_years
from evcon.model.dates import date_name
from evcon.model.load import HourlyLoad
from evcon.model.report import Column, Figure, Part, Plot, Report, Series, rough, with_unit, x_start_of
from evcon.studies.adequacy.common import (
    by_year_data,
    index_figures,
    index_label,
    load_changes,
    shortfall_sentence,
    store_note,
    table_notes,
    with_ppm,
)
from evcon.studies.adequacy.simulation import distributions, sampled_answer, sampled_figures, sampling_notes
from evcon.studies.adequacy.years import years_part
from evcon.studies.system.area_report import (
    area_answer,
    area_data,
    area_notes,
    area_parts,
    network_data,
    network_figures,
    order_note,
    per,
)
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.standard import standard_data, standard_figures, standard_notes, with_verdict

_MONTHS = [Message(f"common.month.{month}") for month in range(1, 13)]
_MOST_FANS = 4
_MOST_STORE_NOTES = 6


def _said(key: str, /, **values: object) -> Message:
    return Message(f"system.report.{key}", **values)


def _causes(result: SystemResult) -> list[str]:
    """Those that the system can have; none if power is the only one."""
    others = [cause for cause, its in (("water", result.system.basins), ("stores", result.system.stores)) if its]
    return ["power", *others] if others else []


def _is_by_states(result: SystemResult) -> bool:
    return bool(result.system.areas) and result.method == "rare"


def _method_notes(result: SystemResult) -> list[Words]:
    if not (run := result.simulation):
        return [_said("exact")]
    if not _is_by_states(result):
        return sampling_notes(run)
    return sampling_notes(run)[:1] if result.system.is_grid else [sampling_notes(run)[0], _said("states")]


def limit_notes(system: PowerSystem, coarse_step_mw: float | None) -> list[Words]:
    notes: list[Words] = []
    if system.span_hours:
        notes.append(Message("adequacy.case.span", hours=system.span_hours))
    if coarse_step_mw:
        notes.append(Message("adequacy.case.coarse", step=coarse_step_mw))
    return notes


def system_notes(system: PowerSystem) -> list[Words]:
    """What it is made of, and the rules that it is run by."""
    notes, case, stores = area_notes(system), system.listed_case, system.stores
    if system.basins:
        notes += [_said("best_case"), _said("errors_hold")]
    if system.areas:
        units = {"units": case.generation.unit_count, "mw": case.generation.installed_mw}
        notes.append(_said("in_all", **units, hours=system.load.hours, peak=round(system.load.peak_mw, 3)))
    else:
        notes += table_notes(case)
    if len(stores) <= _MOST_STORE_NOTES:
        return [*notes, *map(store_note, stores)]
    mw, mwh = (sum(getattr(store, name) for store in stores) for name in ("power_mw", "energy_mwh"))
    return [*notes, _said("many_stores", count=len(stores), mw=mw, mwh=mwh)]


def _figures(study: SystemStudy, result: SystemResult) -> list[Figure]:
    run = result.simulation
    if run:
        figures = sampled_figures(run, result.system.has_storage)
    else:
        figures = index_figures(result.indices, result.span_hours)
    if _is_by_states(result):
        figures = [figure for figure in figures if figure.label != index_label("shortfall_days")]
    details = network_figures(study, result)
    for cause in _causes(result) if (eens_mwh := result.indices.eens_mwh_per_year) else ():
        share = round(100 * result.eens_by_cause[cause] / eens_mwh, 1)
        details.append(Figure(_said(f"for_{cause}"), share, "percent", "plain", is_detail=True))
    return [*standard_figures(result), *with_ppm(figures, result.system.ppm_of(1.0), details)]


def _summary(study: SystemStudy, result: SystemResult) -> Part:
    notes: list[Words] = [*load_changes(result.system.listed_case), *result.warnings, *standard_notes(result)]
    if order := order_note(result):
        notes.append(order)
    notes += [note for note in result.notes if not isinstance(note, Doubt)]
    notes += _method_notes(result)
    if result.indices.frequency_per_year is None:
        notes.append(Message("adequacy.note.no_durations"))
    notes += [*limit_notes(result.system, result.coarse_step_mw), *system_notes(result.system)]
    return Part(Message("adequacy.part.final"), _figures(study, result), notes)


def _rounded(column: Column, whole: Column) -> Column:
    """To the fifth digit of the whole's sum. Another style would pad it with zeros that are not its digits."""
    if not (total := float(np.sum(whole.values))):
        return column
    return replace(column, values=np.round(column.values, 4 - math.floor(math.log10(total))), style="plain")


def _months(result: SystemResult, load: HourlyLoad) -> Part:
    title, month, x = Message("adequacy.part.by_month"), Message("adequacy.column.month"), np.arange(1, 13)
    hours, energy = per(result, "hours"), per(result, "mwh")
    columns = [
        Column(month, _MONTHS, "text"),
        Column("LOLE", np.array(result.month_lole_hours), "index", hours),
        Column("EENS", np.sum(list(result.month_eens_mwh.values()), axis=0), "amount", energy),
        *(
            Column(_said(f"for_{cause}"), np.array(result.month_eens_mwh[cause]), "amount", energy)
            for cause in _causes(result)
        ),
    ]
    if result.simulation:  # a month's last digits are noise
        columns[1:] = [_rounded(column, columns[min(place, 2)]) for place, column in enumerate(columns[1:], 1)]
    plots = [
        Plot(title, month, with_unit("LOLE", hours), [Series("LOLE", x, columns[1].values, "bars")], x_names=_MONTHS)
    ]
    if curves := [Series(column.label, x, column.values) for column in columns[3:]]:
        plots.append(Plot(_said("causes"), month, with_unit("EENS", energy), curves, x_names=_MONTHS))
    notes = [_said("causes_meaning")] if curves else []
    if not load.start:
        notes.append(Message("adequacy.note.undated"))
    return Part(title, notes=notes, columns=columns, plots=plots)


def _by_day(title: Words, y_label: Words, load: HourlyLoad, curves: dict[Words, Any]) -> Plot:
    days = np.arange(len(next(iter(curves.values()))))
    start = x_start_of(load.start)
    series = [Series(label, 1 + days * (HOURS_PER_DAY if start else 1), np.asarray(y)) for label, y in curves.items()]
    return Plot(title, Message("adequacy.axis.date") if start else _said("day"), y_label, series, x_start=start)


def _fan(name: str, reservoir: ReservoirResult) -> Plot:
    # Months are centred on 1 to 12.
    x = 0.5 + (np.arange(WEEKS_PER_YEAR) + 0.5) * 7 * 12 / DAYS_PER_YEAR
    level = {percentile: 100 * np.array(shares) for percentile, shares in reservoir.percentiles.items()}
    series = [Series(_said("median"), x, level[50])]
    series += [Series(f"{low}–{100 - low} %", x, level[100 - low], "band", level[low]) for low in (25, 5)]
    return Plot(
        _said("fan", name=name),
        Message("adequacy.column.month"),
        with_unit(_said("level"), "percent"),
        series,
        x_names=_MONTHS,
    )


def _reservoirs(result: SystemResult, load: HourlyLoad) -> Part:
    found, energy_mwh = result.reservoirs, np.array([one.energy_mwh for one in result.system.basins])
    plant_mw = np.array([one.plant_mw for one in found.values()])
    columns = [
        Column(Message("fields.name.label"), list(found), "text"),
        Column(_said("plant"), plant_mw, "amount", "mw"),
        Column(_said("mean_inflow"), np.array([one.mean_inflow_mw for one in found.values()]), "amount", "mw"),
        Column(_said("lasts"), np.round(energy_mwh / plant_mw.clip(1e-9) / HOURS_PER_DAY, 1), "plain", "days"),
        Column(_said("lowest"), np.array([100 * min(one.mean_levels) for one in found.values()]), "percent", "percent"),
    ]
    largest = [list(found)[number] for number in sorted(np.argsort(-energy_mwh, kind="stable")[:_MOST_FANS])]
    plots = [_fan(name, found[name]) for name in largest]
    if result.by_year:
        levels: dict[Words, Any] = {name: 100 * np.array(found[name].mean_levels) for name in largest}
        plots.append(_by_day(_said("levels"), with_unit(_said("level"), "percent"), load, levels))
    notes = [_said("fan_meaning")]
    if len(found) > _MOST_FANS:
        notes.append(_said("largest", count=_MOST_FANS))
    return Part(_said("reservoirs"), notes=notes, columns=columns, plots=plots)


def _calendar(result: SystemResult, load: HourlyLoad) -> list[Part]:
    """Of the first year, by week. What follows a profile is taken off the peak."""
    system, case = result.system, result.system.case
    profiled = {row for one in system.profiled for row in one.listed}
    if not (calendar := system.holds.without(profiled)).row.size:
        return []
    rated_mw = sum(case.generation.units[row].capacity_mw for row in calendar.row)
    hours = min(
        load.hours,
        (DAYS_PER_YEAR + 1) * HOURS_PER_DAY if load.hours < 400 * HOURS_PER_DAY else DAYS_PER_YEAR * HOURS_PER_DAY,
    )
    held_mw = (rated_mw - calendar.total_mw(np.arange(calendar.row.size)))[:hours]
    net_mw = net_load_mw(load, case.load_scale, case.subtract) - system.unsubtracted_mw()
    held_mw, peak_mw = (daily_peaks_mw(values[:hours], 0) for values in (held_mw, net_mw))
    installed_mw = case.generation.installed_mw - rating_of_rows_mw(case.generation, profiled)
    available_mw, weeks = installed_mw - held_mw, np.arange(0, peak_mw.size, 7)
    firsts = moments_of(load)[weeks * HOURS_PER_DAY].astype("datetime64[D]")
    columns = [
        Column(_said("from_day"), weeks + 1),
        Column(
            Message("adequacy.axis.date"),
            [date_name(int(text[-5:-3]), int(text[-2:])) for text in map(str, firsts)],
            "text",
        ),
        Column(_said("held"), np.maximum.reduceat(held_mw, weeks), "amount", "mw"),
        Column(_said("peak"), np.maximum.reduceat(peak_mw, weeks), "amount", "mw"),
        Column(_said("reserve"), np.minimum.reduceat(available_mw - peak_mw, weeks), "amount", "mw"),
    ]
    plot = _by_day(_said("calendar"), "MW", load, {_said("available"): available_mw, _said("peak"): peak_mw})
    return [Part(_said("calendar"), notes=[_said("calendar_meaning")], columns=columns, plots=[plot], excerpt=())]


def system_data(result: SystemResult) -> dict[str, Any]:
    run = result.simulation
    days = (run.shortfall_days_per_year, run.shortfall_days_error) if run and not _is_by_states(result) else ()
    return area_data(AreaResult(result.indices, result.standard_error, *days), result.system.ppm_of(1.0)) | {
        **standard_data(result),
        "method": result.method,
        **network_data(result),
        "by_year": by_year_data(result.by_year),
        "by_month": {"lole_hours": result.month_lole_hours, "eens_mwh": result.month_eens_mwh},
        "eens_by_cause": result.eens_by_cause,
        "reservoirs": {
            name: {key: value for key, value in asdict(one).items() if key != "mean_levels"}
            | {"percentiles": {str(p): v for p, v in one.percentiles.items()}}
            for name, one in result.reservoirs.items()
        },
        **{key: run and (getattr(run, key) or None) for key in ("years", "samples", "stopped_by")},
        "seed": result.seed,
        "span_hours": result.span_hours,
        "coarse_step_mw": result.coarse_step_mw,
    }


def _answer(study: SystemStudy, result: SystemResult) -> Message:
    answer = area_answer(study, result, shortfall_sentence(result))
    if result.system.basins and (eens_mwh := result.indices.eens_mwh_per_year):
        answer = _said("water_share", answer=answer, percent=rough(100 * result.eens_by_cause["water"] / eens_mwh))
    if (years := result.by_year) and len(years) > 2:
        worst = max(years, key=lambda year: year.eens_mwh_per_year)
        if (share := worst.eens_mwh_per_year / (sum(year.eens_mwh_per_year for year in years) or 1)) > 2 / len(years):
            answer = _said("worst_year", answer=answer, year=worst.year, percent=rough(100 * share, 2))
    if result.simulation and _is_by_states(result):
        return _said("from_states", answer=answer, count=result.simulation.samples)
    return sampled_answer(result.simulation, answer) if result.simulation else answer


def system_report(study: SystemStudy, result: SystemResult, name: str) -> Report:
    load, run = result.system.load, result.simulation
    parts = [_summary(study, result), *area_parts(study, result), _months(result, load)]
    if result.by_year:
        parts.append(
            years_part(
                result.by_year,
                [Message("adequacy.note.years_sampled")] if run else [],
                by_energy=bool(result.system.basins),
            )
        )
    if result.system.basins:
        parts.append(_reservoirs(result, load))
    parts += _calendar(result, load)
    if run and (whole_years(load.hours) or result.span_hours):  # a pass of odd years has no yearly shortfall
        parts += distributions(run)[:1]
    caveats = area_notes(result.system)
    if result.system.basins:
        caveats.append(_said("best_case"))
    caveats += limit_notes(result.system, result.coarse_step_mw)
    title = _said("title", name=study.worded_title or name)
    data = system_data(result) | {"year": study.year}
    return Report(title, parts, 0, data, caveats, answer=with_verdict(result, _answer(study, result)))
