"""What the adequacy reports share: the indices, and the account of the case."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Protocol

from evcon.locale import Message, Words
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Case, Storage
from evcon.model.load import HourlyLoad
from evcon.model.report import Figure, rough
from evcon.model.results import Evaluation, Indices, Result, YearIndices

INDEX_UNITS = {
    "unavailability_days_per_year": ("days_per_year", "days"),
    "frequency_per_year": ("failures_per_year", "failures"),
    "duration_days": ("days_per_failure", "days_per_failure"),
    "lole_hours_per_year": ("hours_per_year", "hours"),
    "lole_days_per_year": ("days_per_year", "days"),
    "eens_mwh_per_year": ("mwh_per_year", "mwh"),
    "lolp": (None, None),
}
"""Each index's unit by the year, and as a total over some other span."""
CLASSIC_INDICES = tuple(INDEX_UNITS)[:3]


def index_label(name: str) -> Message:
    return Message(f"adequacy.index.{name}")


def index_figures(indices: Indices, span_hours: int | None, errors: Indices | None = None) -> list[Figure]:
    return [
        Figure(
            index_label(name),
            getattr(indices, name),
            units[bool(span_hours)],
            "classic" if name in CLASSIC_INDICES else "index",
            getattr(errors, name, None),
        )
        for name, units in INDEX_UNITS.items()
    ]


def index_data(indices: Indices) -> dict[str, Any]:
    return {name: value for name, value in asdict(indices).items() if name in INDEX_UNITS}


def by_year_data(years: Sequence[YearIndices] | None) -> list[dict[str, Any]] | None:
    return [
        {"year": one.year, "hours": one.hours, **index_data(one)}
        | ({"standard_error": index_data(one.standard_error)} if one.standard_error else {})
        for one in years or ()
    ] or None


def not_seen(data: Mapping[str, Any], errors: Mapping[str, Any] | None) -> list[str]:
    return [name for name, error in (errors or {}).items() if data[name] == 0 and error and math.isnan(error)]


def sampled_data(data: dict[str, Any], errors: dict[str, Any] | None, ppm_per_mwh: float | None) -> dict[str, Any]:
    """Indices and their errors, if they have any, with the EENS in ppm too, and which of them no draw has met."""

    def in_ppm(values: dict[str, Any]) -> dict[str, Any]:
        return values | {"eens_ppm": ppm_per_mwh and ppm_per_mwh * values["eens_mwh_per_year"]}

    data, errors = in_ppm(data), errors and in_ppm(errors)
    return data | {"standard_error": errors, "not_seen": not_seen(data, errors)}


def result_data(result: Result) -> dict[str, Any]:
    """The JSON of a result."""
    data = index_data(result.indices)
    if isinstance(result, Evaluation):
        data |= {
            "eens_ppm": result.eens_ppm,
            "discarded_probability": result.indices.discarded_probability,
            "factor": result.case and result.case.factor,
            "coarse_step_mw": result.coarse_step_mw,
        }
    else:
        data["shortfall_days_per_year"] = result.shortfall_days_per_year
        errors = index_data(result.standard_error) | {"shortfall_days_per_year": result.shortfall_days_error}
        data = sampled_data(data, errors, result.ppm_of(1.0)) | {
            "method": result.method,
            "years": result.years or None,
            "samples": result.samples,
            "seed": result.seed,
            "stopped_by": result.stopped_by,
            "upper_bound": result.upper_bound,
        }
    data["year"] = result.case and result.case.year
    per_year = result.per_year and index_data(result.per_year)
    return data | {"span_hours": result.span_hours, "per_year": per_year, "by_year": by_year_data(result.by_year)}


def with_ppm(figures: list[Figure], ppm_per_mwh: float | None, details: Sequence[Figure] = ()) -> list[Figure]:
    """Under the EENS: its details, and the same as a share of the demand.

    The label has that unit: release 2 does not know it, and must still read a stored report.
    """
    place, eens = next((n, one) for n, one in enumerate(figures, 1) if one.label == index_label("eens_mwh_per_year"))
    if ppm_per_mwh and isinstance(eens.value, float):
        ppm, error = ppm_per_mwh * eens.value, eens.error and ppm_per_mwh * eens.error
        details = [*details, replace(eens, label=index_label("eens_ppm"), unit=None, value=ppm, error=error)]
    return [*figures[:place], *details, *figures[place:]]


def per_year_figures(result: Result, errors: Indices | None = None) -> list[Figure]:
    """Beside totals over more than a year, the main indices as a standard would state them."""
    if not (result.case and result.span_hours and result.per_year):
        return []
    figures = index_figures(result.per_year, None, errors and errors.over(result.case.span_years))
    named = dict(zip(INDEX_UNITS, figures, strict=True))
    chosen = (named[name] for name in ("lole_hours_per_year", "lole_days_per_year", "eens_mwh_per_year"))
    return [replace(figure, label=Message("adequacy.a_year", label=figure.label)) for figure in chosen]


def case_caveats(case: Case | None, coarse_step_mw: float | None = None) -> list[Words]:
    notes: list[Words] = [Message("adequacy.case.span", hours=case.span_hours)] if case and case.span_hours else []
    if coarse_step_mw:
        notes.append(Message("adequacy.case.coarse", step=coarse_step_mw))
    return notes


def changes_to_load(case: Case) -> list[Message]:
    changes = []
    if case.peak_mw is not None:
        changes.append(Message("adequacy.case.scaled", mw=case.peak_mw))
    if case.uncertainty_percent:
        changes.append(Message("adequacy.case.uncertainty", percent=case.uncertainty_percent))
    if case.subtract:
        mean_mw = round(sum(float(series.load_mw.mean()) for series in case.subtract), 1)
        changes.append(Message("adequacy.case.subtracted", count=len(case.subtract), mw=mean_mw))
    if isinstance(case.load, HourlyLoad) and case.load.day_start is not None:
        changes.append(Message("adequacy.case.day_start", hour=case.load.day_start))
    return changes


def load_changes(case: Case) -> list[Words]:
    """In one note, which goes first so as to stay in sight with the figures."""
    return [Message("adequacy.case.changed", changes=changes)] if (changes := changes_to_load(case)) else []


class _Risk(Protocol):
    @property
    def indices(self) -> Indices: ...

    @property
    def per_year(self) -> Indices | None: ...

    @property
    def span_hours(self) -> int | None: ...


def shortfall_sentence(result: _Risk) -> Message:
    def sentence(key: str, **values: object) -> Message:
        return Message(f"adequacy.answer.{key}", **values)

    indices = result.per_year or result.indices
    if not indices.lolp:
        return sentence("never")
    period = sentence("a_year") if result.per_year else sentence("span", hours=result.span_hours)
    hours, days = rough(indices.lole_hours_per_year), rough(indices.unavailability_days_per_year)
    answer = sentence("short", period=period, hours=hours, days=days, mwh=rough(indices.eens_mwh_per_year))
    if not (frequency := indices.frequency_per_year) or not indices.duration_days:
        return answer
    is_rare = result.per_year and frequency < 0.5
    often = (
        sentence("once_in", years=rough(1 / frequency))
        if is_rare
        else sentence("times", count=rough(frequency), period=period)
    )
    return sentence("events", answer=answer, often=often, hours=rough(HOURS_PER_DAY * indices.duration_days))


def table_notes(case: Case) -> list[Words]:
    generation, load = case.generation, case.load
    return [
        Message(
            "adequacy.case.generation",
            name=case.generation_name or "—",
            units=generation.unit_count,
            mw=generation.installed_mw,
        ),
        Message("adequacy.case.hourly", name=case.load_name or "—", hours=load.hours, mw=load.peak_mw)
        if isinstance(load, HourlyLoad)
        else Message("adequacy.case.two_level", name=case.load_name or "—", mw=load.peak_mw),
    ]


def case_notes(case: Case, coarse_step_mw: float | None = None) -> list[Words]:
    notes = table_notes(case)
    if case.span_hours and case.span_years:
        notes.append(Message("adequacy.case.years", hours=case.span_hours, years=round(case.span_years, 2)))
    elif case.span_hours:
        notes.append(Message("adequacy.case.span", hours=case.span_hours))
    if coarse_step_mw:
        notes.append(Message("adequacy.case.coarse", step=coarse_step_mw))
    return notes


def store_note(store: Storage) -> Message:
    def said(key: str, **values: object) -> Message:
        return Message(f"adequacy.store.{key}", **values)

    facts = [said("size", mw=store.power_mw, mwh=store.energy_mwh, efficiency=store.efficiency)]
    if store.charge_mw is not None:
        facts.append(said("charge", mw=store.charge_mw))
    if store.initial_share != 1:
        facts.append(said("initial", percent=100 * store.initial_share))
    facts += [said("out", percent=rough(100 * outage.probability)) for outage in store.outages()]
    return said("note", facts=facts)
