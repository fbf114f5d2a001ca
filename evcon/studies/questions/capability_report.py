"""The report of load-carrying capability."""

from dataclasses import asdict

from evcon.locale import Message
from evcon.model.report import Figure, Part, Plot, Report, Series, rough, with_unit
from evcon.model.results import Capability
from evcon.studies.questions.account import Answer
from evcon.studies.system.standard import LIMIT_UNITS, limit_phrase


def _label(key: str) -> Message:
    return Message(f"questions.capability.{key}")


def _plot(found: Capability, name: str, target: float, unit: str) -> Plot:
    index, present = Message(f"questions.index.{name}"), getattr(found, f"present_{name}")
    peaks_mw = found.curve_peak_mw
    series = [
        Series(index, peaks_mw, getattr(found, f"curve_{name}")),
        Series(_label(f"target_{name}"), [peaks_mw[0], peaks_mw[-1]], [target] * 2),
        Series(_label("present_peak"), [found.present_peak_mw], [present], "points"),
    ]
    title = Message("questions.capability.plot", index=index)
    return Plot(title, with_unit(_label("axis"), "mw"), with_unit(index, unit), series, log_y=True)


def capability_report(answer: Answer[Capability]) -> Report:
    found, is_total = answer.found, bool(answer.account.system.span_hours)
    targets = {name: target for name in LIMIT_UNITS if (target := getattr(found, f"target_{name}"))}
    errors, units = found.standard_error or {}, {name: LIMIT_UNITS[name][is_total] for name in targets}

    def size(key: str, name: str) -> Figure:
        mw = getattr(found, name)
        return Figure(_label(key), mw, "mw", "amount", errors.get(name) or None if mw else None)

    figures = [size("peak", "peak_mw"), size("needed", "firm_mw_needed"), size("spare", "firm_mw_spare")]
    if found.peak_by_shortfall_days_mw is not None:
        figures.append(size("by_shortfall_days", "peak_by_shortfall_days_mw"))
    figures += [Figure(_label(f"target_{name}"), target, units[name]) for name, target in targets.items()]
    figures.append(size("present_peak", "present_peak_mw"))
    for name in targets:
        key = f"present_{name}"
        figures.append(Figure(_label(key), getattr(found, key), units[name], error=errors.get(key) or None))
    meaning = [_label("scaled_alike")] if answer.account.system.areas else []
    if len(targets) > 1:
        meaning.insert(0, _label("all_targets"))
    plots = [_plot(found, name, target, units[name]) for name, target in targets.items()]
    title = answer.titled(_label("title"))
    sentence = Message(
        "questions.answer.lacks" if found.firm_mw_needed else "questions.answer.spares",
        target=[limit_phrase(name, target) for name, target in targets.items()],
        peak=rough(found.peak_mw, 4),
        present=rough(found.present_peak_mw, 4),
        mw=rough(found.firm_mw_needed or found.firm_mw_spare),
    )
    data = asdict(found) | {"eens_ppm": found.eens_ppm}
    return Report(title, [Part(title, figures, answer.notes(*meaning), plots=plots)], data=data, answer=sentence)
