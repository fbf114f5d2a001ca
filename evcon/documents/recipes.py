"""Keeping an import's doubts and options with what it read, and taking the options up again for another file."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_type_hints

from pydantic import TypeAdapter

from evcon.files.disk import read_limited
from evcon.files.spreadsheet.options import ImportOptions, Remedy, Rows
from evcon.files.tables import reading_extension
from evcon.locale import Doubt, Message, PassingDoubt, printable
from evcon.model.document import Document, Origin, Wording
from evcon.model.errors import in_file

if TYPE_CHECKING:  # the importer is slow to load, and a job on stored tables has no use for it
    from evcon.files.spreadsheet.reader import Imported

Like = Document | str | os.PathLike[str] | None
"""A document whose import is to be repeated, or its name or path."""

NO_OPTIONS = ImportOptions()
_OF_FLEETS = ("import.warning.wind_or_solar", "import.warning.battery", "import.warning.not_now")
_FLAGS = {"columns": "column", "units": "unit", "defaults": "default", "technologies": "technology"}


def is_day_boundary(note: Message) -> bool:
    """A calculation says this of its own load, with its own option."""
    from evcon.files.spreadsheet.hourly.series import DAY_BOUNDARY

    return note.key == DAY_BOUNDARY


def is_said_anew(note: Message) -> bool:
    """By any result, from what the units are and from the year that it was given."""
    return isinstance(note, PassingDoubt) and note.key in _OF_FLEETS


def is_lasting(note: Message) -> bool:
    """Whether it is stored."""
    return isinstance(note, Doubt) and not isinstance(note, PassingDoubt) and not is_day_boundary(note)


def given_in(options: ImportOptions) -> dict[str, Any]:
    """Those that are not at their defaults."""
    values = {field.name: getattr(options, field.name) for field in fields(options)}
    return {name: value for name, value in values.items() if value or type(value) is int}


def _plain(value: Any) -> Any:
    if isinstance(value, Rows):
        return ",".join(value.typed())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _restored(stored: Mapping[str, Any]) -> ImportOptions:
    types = get_type_hints(ImportOptions)
    values: dict[str, Any] = {
        name: Rows.parse(value) if types[name] is Rows else TypeAdapter(types[name]).validate_python(value)
        for name, value in stored.items()
    }
    return ImportOptions(**values)


def _numbered_rows(options: ImportOptions) -> dict[str, Rows]:
    return {name: value for name, value in given_in(options).items() if isinstance(value, Rows)}


def _digest(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with in_file(path.name):
            digest.update(hashlib.sha256(read_limited(path)).digest())
    return digest.hexdigest()


def origin_of(imported: "Imported", options: ImportOptions, paths: Sequence[Path], table: str | None = None) -> Origin:
    """`table` is the one of a study that the files fill. A load holds the start of its days itself."""
    from evcon.files.spreadsheet.reader import joint_name

    return Origin(
        file=printable(joint_name([path.name for path in paths])),
        table=table,
        doubts=tuple(dict.fromkeys(Wording.of_doubt(note) for note in imported.notes if is_lasting(note))),
        options=_plain(given_in(replace(options, day_start=None))),
        digest=_digest(paths) if _numbered_rows(options) else None,
    )


def remembered(imported: "Imported", options: ImportOptions, paths: Sequence[Path]) -> "Imported":
    """With its open doubts and its options kept in its document. Bare rows have no place for them."""
    if not isinstance(document := imported.content, Document):
        return imported
    return replace(imported, content=document.with_imports([*document.imports, origin_of(imported, options, paths)]))


def _recipe(document: Document, table: str | None) -> Origin | None:
    return next((one for one in document.imports if one.options and one.table == (table or None)), None)


def has_recipe(document: Document, table: str | None = None) -> bool:
    return _recipe(document, table) is not None


def with_more(options: ImportOptions, more: ImportOptions) -> ImportOptions:
    """Lists and mappings grow, and any other option is replaced.

    Values to keep replace those of their column, or two scenarios would be added up. A value that `more` keeps is
    no longer left out.
    """
    headers = {header for header, _ in more.only}
    options = replace(
        options,
        only=[pair for pair in options.only if pair[0] not in headers],
        exclude=[pair for pair in options.exclude if pair not in more.only],
    )
    changes = {}
    for name, value in given_in(more).items():
        before = getattr(options, name)
        if isinstance(value, Mapping):
            value = {**before, **value}
        elif isinstance(value, list | tuple):
            value = tuple(dict.fromkeys((*before, *value)))
        elif isinstance(value, Rows):
            value = before + value
        changes[name] = value
    return replace(options, **changes)


def _as_remedies(given: Mapping[str, Any]) -> Iterator[Remedy]:
    for name, value in _plain(given).items():
        flag = _FLAGS.get(name, name.replace("_", "-"))
        if name == "capacity_per":
            yield Remedy(f"{flag}-{value}")
        elif isinstance(value, Mapping):
            for key, items in value.items():
                yield Remedy(
                    flag, *(f"{key}={item}" for item in ([items] if isinstance(items, str) else items or [""]))
                )
        elif isinstance(value, list):
            yield Remedy(flag, *("=".join(item) if isinstance(item, list) else item for item in value))
        else:
            yield Remedy(flag) if value is True else Remedy(flag, str(value))


def as_typed(given: Mapping[str, Any]) -> str:
    """Options as on the command line."""
    return " ".join(str(remedy).removeprefix("import ") for remedy in _as_remedies(given))


def options_like(
    document: Document, name: str, paths: Sequence[Path], table: str | None = None, more: ImportOptions = NO_OPTIONS
) -> tuple[ImportOptions, list[Message]]:
    """The options with which the document `name` was imported, for these files and with `more`; and what to tell."""
    origin, notes = _recipe(document, table), list[Message]()
    with in_file(name), reading_extension():
        options = _restored(origin.options if origin else {})
    options = replace(options, day_start=getattr(document, "day_start", None))
    if not given_in(options):
        return more, [Message("doubts.like.nothing", name=name)]
    rows, is_other_sheet = _numbered_rows(options), more.sheet not in (None, options.sheet)
    if origin and rows and (is_other_sheet or origin.digest != _digest(paths)):
        no_rows: dict[str, Any] = dict.fromkeys(rows, Rows())
        options = replace(options, **no_rows)
        notes.append(PassingDoubt("doubts.like.other_rows", name=name, file=origin.file, options=as_typed(rows)))
    by_place = [
        header
        for field, headers in options.columns.items()
        for header in headers
        if field not in more.columns and header.startswith("#") and header[1:].isdigit()
    ]
    if by_place:
        notes.append(PassingDoubt("doubts.like.by_place", name=name, columns=by_place))
    options = with_more(options, more)
    if applied := given_in(options):
        notes.insert(0, Message("doubts.like.applied", name=name, options=as_typed(applied)))
    return options, notes
