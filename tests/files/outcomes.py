"""Importing as the command does, and following the remedies that it offers."""

from pathlib import Path

from evcon import EvconError
from evcon.documents.sources import read_files
from evcon.documents.types import GENERATION, LOAD
from evcon.files.spreadsheet.options import ImportOptions, remedies_in
from evcon.locale import Doubt

CHOSEN_DROP = "import.warning.many_filtered"
WITH_OUTAGES = ImportOptions(defaults={"forced_outage_rate": "0.05"})


def attempt(type_, names, options):
    """What was read, or None; and the refusal or the warnings."""
    try:
        imported = read_files(type_, [Path(name) for name in names], options)
    except EvconError as error:
        return None, [error.message]
    assert all(map(str, imported.notes))
    return imported.content, [note for note in imported.notes if isinstance(note, Doubt) and note.key != CHOSEN_DROP]


def settles(type_, names, options, is_true, depth=5):
    """Whether some run of the offered remedies ends in the truth, with nothing left to warn of."""
    content, complaints = attempt(type_, names, options)
    if not complaints:
        return is_true(content)
    offered = [remedy.applied(options) for remedy in remedies_in(complaints[0])]
    return depth > 0 and any(settles(type_, names, other, is_true, depth - 1) for other in offered if other != options)


def never_silently_wrong(type_, names, options, is_true):
    content, complaints = attempt(type_, names, options)
    shown = "\n".join(Path(name).read_text("utf-8", "replace")[:1500] for name in names)
    assert complaints or is_true(content), f"silently wrong:\n{shown}"
    assert settles(type_, names, options, is_true), f"no remedy works: {list(map(str, complaints))}\n{shown}"
    return complaints


def fleet(text):
    Path("fleet.csv").write_text(text, "utf-8")
    return GENERATION, ["fleet.csv"], WITH_OUTAGES


def series(*texts, **options):
    names = [f"load{number}.csv" for number in range(len(texts))]
    for name, text in zip(names, texts, strict=True):
        Path(name).write_text(text, "utf-8")
    return LOAD, names, ImportOptions(**options)
