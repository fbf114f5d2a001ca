"""The peak that a system can carry within a standard, and the firm capacity that today's peak lacks for it."""

import math
from functools import partial

import numpy as np

from evcon.engine.assess import variants_of
from evcon.engine.model.changes import with_extra_load, with_peak
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk, Variants
from evcon.engine.questions.roots import Span
from evcon.engine.questions.search import SAME_RISK, Crossing, Curve, Goal, estimate
from evcon.engine.questions.sizes import reach_mw, sampling_doubts
from evcon.locale import Doubt
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Drawing, Limits
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_MW
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor
from evcon.model.results import Capability

_EXACT_POINTS = 61
_LEAST_PEAK_SHARE = 1e-9


def _by_index(system: PowerSystem, risk: Risk) -> dict[str, Floats]:
    return {"lole_days": risk.peak_days, "lole_hours": risk.hours, "eens_ppm": risk.mwh * (system.ppm_of(1.0) or 0.0)}


def _over_target(targets: Limits, system: PowerSystem, risk: Risk) -> Floats:
    """The index that is furthest past its target, as a multiple of it."""
    found = _by_index(system, risk)
    return max((found[name] / target for name, target in targets.items()), key=np.mean)


def _by_any_shortfall(targets: Limits, system: PowerSystem, risk: Risk) -> Floats:
    return _over_target(targets, system, risk._replace(peak_days=risk.short_days))


def _check_targets(system: PowerSystem, targets: Limits) -> None:
    days = math.ceil(system.load.hours / HOURS_PER_DAY) / system.years
    most = {"lole_days": days, "lole_hours": system.load.hours / system.years, "eens_ppm": 1e6}
    for name, target in targets.items():
        if not 0 < target * SAME_RISK < most[name]:
            raise EvconError(f"questions.error.out_of_range.{name}", value=float(target), most=float(most[name]))


def _curves(
    variants: Variants, system: PowerSystem, peak: Crossing, today: Risk, monitor: Monitor
) -> dict[str, list[float]]:
    """The indices against the peak. Sampled, they join today and the answer by a few rough points."""
    low_mw, high_mw = sorted((peak.probe_mw, system.peak_mw))
    if variants.is_exact:
        risks, peaks_mw = {}, np.linspace(0.9 * low_mw, 1.1 * high_mw, _EXACT_POINTS).tolist()
    else:
        risks = {peak.probe_mw: peak.risk, system.peak_mw: today}
        peaks_mw = [*np.linspace(low_mw, high_mw, 4)[1:-1].tolist(), 1.03 * high_mw]
    for peak_mw in monitor.watch("curve", peaks_mw, len(peaks_mw)):
        variants.focus([scaled := with_peak(system, peak_mw)])
        risks[peak_mw] = variants.risk(scaled, max(variants.first_count, peak.draws // 24))
    curves: dict[str, list[float]] = {"peak_mw": sorted(risks)}
    for peak_mw in curves["peak_mw"]:
        for name, draws in _by_index(with_peak(system, peak_mw), risks[peak_mw]).items():
            curves.setdefault(name, []).append(float(draws.mean()))
    return curves


def capability(system: PowerSystem, targets: Limits, drawing: Drawing, monitor: Monitor = SILENT) -> Capability:
    """With several targets, all of them are kept."""
    present_mw = with_peak(system, system.peak_mw).peak_mw
    _check_targets(system, targets)
    index, precision = partial(_over_target, targets), drawing.precision
    peaks = Span(_LEAST_PEAK_SHARE * present_mw, 1e3 * MAX_LOAD_MW, 0.02 * present_mw)
    with variants_of([system], drawing, monitor) as variants:
        scaling = Curve(variants, index, partial(with_peak, system), 1.0)
        peak = scaling.largest(present_mw, peaks, Goal(precision, present_mw))
        if peak.mw >= peaks.high_mw:
            raise EvconError("questions.error.never_reached")
        extras = Span(-reach_mw(system), reach_mw(system), peaks.step_mw if variants.is_exact else peak.fold_mw / 4)
        shifting = Curve(variants, index, partial(with_extra_load, system), 1.0)
        spare = shifting.largest(0.9 * (peak.mw - present_mw), extras, Goal(precision), peak.draws // 3)
        by_days = None
        if system.has_storage and "lole_days" in targets:
            counting = Curve(variants, partial(_by_any_shortfall, targets), partial(with_peak, system), 1.0)
            by_days = counting.largest(peak.mw, peaks, Goal(3 * precision, present_mw), peak.draws // 2)
        variants.focus([system])
        risk = variants.risk(system, max(variants.least_count, peak.draws // 6))
        present = {name: estimate(variants, draws) for name, draws in _by_index(system, risk).items()}
        curves = _curves(variants, system, peak, risk, monitor)
    warnings = [*system.case.warnings, *sampling_doubts(variants, peak.risk, peak.missed_by, drawing)]
    if peak.mw < 1e3 * peaks.low_mw:
        peak = peak._replace(mw=0.0, error_mw=0.0)
        warnings.append(Doubt("questions.warning.no_peak"))
    if peak.risk.is_borrowed or risk.is_borrowed:
        warnings.append(Doubt("adequacy.warning.credit_borrowed"))
    if by_days and by_days.mw < 0.99 * peak.mw - 2 * math.hypot(peak.error_mw, by_days.error_mw):
        warnings.append(Doubt("questions.warning.after_the_peak", mw=round(by_days.mw)))
    errors = {"peak_mw": peak.error_mw, "firm_mw_needed": spare.error_mw, "firm_mw_spare": spare.error_mw}
    errors |= {f"present_{name}": found.error for name, found in present.items()}
    if by_days:
        errors["peak_by_shortfall_days_mw"] = by_days.error_mw
    return Capability(
        peak_mw=peak.mw,
        firm_mw_needed=max(0.0, -spare.mw),
        firm_mw_spare=max(0.0, spare.mw),
        target_lole_days=targets.get("lole_days"),
        present_peak_mw=present_mw,
        present_lole_days=present["lole_days"].value,
        curve_peak_mw=curves["peak_mw"],
        curve_lole_days=curves["lole_days"],
        coarse_step_mw=variants.coarse_step_mw,
        warnings=warnings,
        target_lole_hours=targets.get("lole_hours"),
        target_eens_ppm=targets.get("eens_ppm"),
        present_lole_hours=present["lole_hours"].value,
        present_eens_ppm=present["eens_ppm"].value,
        curve_lole_hours=curves["lole_hours"],
        curve_eens_ppm=curves["eens_ppm"],
        peak_by_shortfall_days_mw=by_days and min(by_days.mw, peak.mw),
        standard_error=None if variants.seed is None else errors,
        seed=variants.seed,
    )
