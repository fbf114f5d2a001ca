"""Runs of any job side by side, with the inputs in which they differ."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import islice

import numpy as np

from evcon.files.folder import DataFolder
from evcon.files.kinds import canonical
from evcon.jobs.differences import Difference, differences, phrase
from evcon.jobs.inputs import worded
from evcon.jobs.results import saved_run
from evcon.jobs.runs import Run
from evcon.locale import Message, Words, about, in_language
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.report import Column, Figure, Part, Report, with_unit
from evcon.model.results import Result
from evcon.reports.formatting import format_figure
from evcon.studies.adequacy.comparison import comparison_report, side_by_side

_MOST_IN_NOTES, _MOST_LISTED = 3, 2000


def _figures(run: Run) -> dict[str, Figure]:
    """By their English labels, which a saved report keeps. A detail is known by the figure above it."""
    found: dict[str, Figure] = {}
    for part in run.bare_report.parts[run.bare_report.summary :: -1]:
        for above, figure in zip([None, *part.figures], part.figures, strict=False):
            labels = (
                [above.label, figure.label] if above and figure.is_detail and above.style == "text" else figure.label
            )
            label = with_unit(Message("common.as_is", text=labels), figure.unit)
            found[in_language(Message("common.as_is", text=label), "en")] = replace(figure, label=label)
    return found


def _change(base: Run, other: Run, key: str) -> float | None:
    after = other.bare_report.data.get(key)
    return after - base.bare_report.data[key] if isinstance(after, int | float) else None


def _by_figures(runs: Sequence[Run]) -> Report:
    """For the jobs that have no comparison of their own: the figures of their answers."""
    figures = {run.name: _figures(run) for run in runs}
    every = {key: figure for found in figures.values() for key, figure in found.items()}
    numeric = [key for key, figure in every.items() if figure.style != "text"]
    values: dict[Words, Floats] = {
        name: np.array([found[key].value if key in found else None for key in numeric], dtype=np.float64)
        for name, found in figures.items()
    }
    notes: list[Words] = [about(run.name, doubt) for run in runs for doubt in run.bare_report.doubts]
    sampled = (name for name, found in figures.items() if any(figure.error for figure in found.values()))
    notes += [Message("adequacy.compare.sampled", name=name) for name in sampled]
    for key in (key for key in every if key not in numeric):
        texts = [found[key] for found in figures.values() if key in found]
        if len(set(map(format_figure, texts))) > 1:
            shown = [Message("common.named", kind=n, name=f[key].value) for n, f in figures.items() if key in f]
            notes.append(Message("common.named", kind=every[key].label, name=_joined("or", shown)))
    columns = side_by_side([every[key].label for key in numeric], values) if numeric else []
    keys = [key for key, value in runs[0].bare_report.data.items() if isinstance(value, int | float)]
    data = {
        "results": {run.name: run.bare_report.data for run in runs},
        "differences": {run.name: {key: _change(runs[0], run, key) for key in keys} for run in runs[1:]},
    }
    answer = _joined("then", [Message("common.named", kind=run.name, name=run.bare_report.answer) for run in runs])
    notes.append(Message("adequacy.compare.base", name=runs[0].name) if numeric else answer)
    part = Part(Message("adequacy.part.comparison"), notes=notes, columns=columns)
    return Report(Message("adequacy.title.comparison", names=list(figures)), [part], data=data, answer=answer)


def _joined(key: str, messages: Sequence[Message]) -> Message:
    return reduce(lambda first, second: phrase(key, first=first, second=second), messages)


def _line(found: Difference) -> Message:
    return phrase("one", where=found.where, before=found.before, after=found.after)


def _notes(base: Run, other: Run, found: Sequence[Difference]) -> list[Message]:
    """Each difference if they are few; else those of each input, counted."""
    counts, notes = Counter(one.input.name for one in found), []
    for one in found:
        if len(found) <= _MOST_IN_NOTES or counts[one.input.name] == 1:
            notes.append(_line(one))
        elif count := counts.pop(one.input.name, 0):
            names = [worded(one.input, getattr(run.request, one.input.name, None)) for run in (base, other)]
            notes.append(phrase("many", where=one.input.label, before=names[0], after=names[1], count=count))
    return notes or [phrase("none" if base.request and other.request else "unknown")]


def _listed(name: str, found: Sequence[Difference], base_name: str) -> Part:
    columns = [
        Column(phrase("input"), [one.where for one in found], "text"),
        Column(base_name, [one.before for one in found], "text"),
        Column(name, [one.after for one in found], "text"),
    ]
    notes = [phrase("first", count=_MOST_LISTED)] if len(found) == _MOST_LISTED else []
    return Part(phrase("title", name=name), notes=notes, columns=columns, tab=phrase("tab", name=name))


def compare_runs(runs: Sequence[Run]) -> Report:
    """Differences are from the first."""
    base, *others = runs
    if odd := next((run for run in others if run.family != base.family), None):
        raise EvconError("errors.compare_unlike", name=base.name, job=base.job.title, other=odd.name, its=odd.job.title)
    report = (
        comparison_report({r.name: r.result for r in runs}) if isinstance(base.result, Result) else _by_figures(runs)
    )
    notes, lists, data = list[Words](), list[Part](), dict[str, list[str] | None]()
    for run in others:
        found, data[run.name] = [], None
        if base.request and run.request:
            found = list(islice(differences(base.request, run.request), _MOST_LISTED))
            data[run.name] = [in_language(_line(one), "en") for one in found]
        notes += [about(run.name, note) if others[1:] else note for note in _notes(base, run, found)]
        if len(found) > _MOST_IN_NOTES:
            lists.append(_listed(run.name, found, base.name))
    if isinstance(base.result, Result):
        notes += [about(run.name, doubt) for run in runs if run.request for doubt in run.request.doubts]
    parts = [replace(report.parts[0], notes=[*notes, *report.parts[0].notes]), *lists]
    return replace(report, parts=parts, data={**report.data, "input_differences": data}, inputs=base.report.inputs)


def compare(folder: DataFolder, names: Sequence[str]) -> Report:
    distinct = list(dict.fromkeys(map(canonical, names)))
    if len(distinct) < 2:
        raise EvconError("errors.compare_needs_two")
    return compare_runs([saved_run(folder, name) for name in distinct])
