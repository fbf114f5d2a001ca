"""The reports of capacity credit and of load-carrying capability."""

from collections.abc import Sequence
from dataclasses import asdict

from evcon.locale import Message
from evcon.model.case import Case, Storage
from evcon.model.report import Figure, Part, Plot, Report, Series, rough, with_unit
from evcon.model.results import Capability, Credit
from evcon.studies.adequacy.common import case_notes, load_changes, store_note


def credit_report(credit: Credit, case: Case, added_name: str, stores: Sequence[Storage] = ()) -> Report:
    def label(key: str) -> Message:
        return Message(f"adequacy.credit.{key}", metric=credit.metric.upper(), name=added_name)

    unit = ("hours" if credit.metric == "lole" else "mwh") + ("" if case.span_hours else "_per_year")
    share = 100 * credit.elcc_mw / credit.added_mw if credit.added_mw > 0 else None
    errors = credit.standard_error or {}
    figures = [
        Figure(label("elcc"), credit.elcc_mw, "mw", "amount", errors.get("elcc_mw") or None),
        Figure(label("efc"), credit.efc_mw, "mw", "amount", errors.get("efc_mw") or None),
        Figure(label("added"), credit.added_mw, "mw", "amount"),
        Figure(label("share"), share, "percent", "percent")
        if credit.eens_elcc_mw is None
        else Figure(label("by_eens"), credit.eens_elcc_mw, "mw", "amount"),
        Figure(label("before"), credit.risk_before, unit, error=errors.get("risk_before") or None),
        Figure(label("after"), credit.risk_after, unit, error=errors.get("risk_after") or None),
    ]
    notes = [*load_changes(case), *credit.warnings, label("meaning")]
    notes += [Message("adequacy.credit.sampled", seed=credit.seed)] * bool(errors)
    part = Part(label("title"), figures, [*notes, *case_notes(case, credit.coarse_step_mw), *map(store_note, stores)])
    sizes = {"added": round(credit.added_mw, 3), "elcc": rough(credit.elcc_mw), "efc": rough(credit.efc_mw)}
    answer = Message("adequacy.answer.credit", name=added_name, **sizes)
    return Report(label("report"), [part], data=asdict(credit), answer=answer)


def capability_report(capability: Capability, case: Case) -> Report:
    def label(key: str) -> Message:
        return Message(f"adequacy.capability.{key}")

    unit = "days_per_year" if case.span_years else "days"
    figures = [
        Figure(label("peak"), capability.peak_mw, "mw", "amount"),
        Figure(label("needed"), capability.firm_mw_needed, "mw", "amount"),
        Figure(label("spare"), capability.firm_mw_spare, "mw", "amount"),
        Figure(label("target"), capability.target_lole_days, unit),
        Figure(label("present_peak"), capability.present_peak_mw, "mw", "amount"),
        Figure(label("present_lole"), capability.present_lole_days, unit),
    ]
    peaks_mw = capability.curve_peak_mw
    series = [
        Series("LOLE", peaks_mw, capability.curve_lole_days),
        Series(label("target"), [peaks_mw[0], peaks_mw[-1]], [capability.target_lole_days] * 2),
        Series(label("present_peak"), [capability.present_peak_mw], [capability.present_lole_days], "points"),
    ]
    plot = Plot(label("plot"), with_unit(label("axis"), "mw"), with_unit("LOLE", unit), series, log_y=True)
    part = Part(
        label("title"),
        figures,
        [*load_changes(case), *capability.warnings, *case_notes(case, capability.coarse_step_mw)],
        plots=[plot],
    )
    answer = Message(
        "adequacy.answer.lacks" if capability.firm_mw_needed else "adequacy.answer.spares",
        target=capability.target_lole_days,
        peak=rough(capability.peak_mw, 4),
        present=rough(capability.present_peak_mw, 4),
        mw=rough(capability.firm_mw_needed or capability.firm_mw_spare),
    )
    return Report(label("title"), [part], data=asdict(capability), answer=answer)
