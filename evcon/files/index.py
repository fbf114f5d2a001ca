"""The INDEX files: who saved each file, when, and for what project."""

import csv
from dataclasses import asdict, astuple, dataclass

from evcon.files import records
from evcon.files.kinds import canonical
from evcon.locale import printable
from evcon.locale.text import fold, listed_date
from evcon.model.errors import EvconError
from evcon.model.heading import Heading

_BASIC_STRING_LENGTH = 250


@dataclass(frozen=True)
class Entry:
    name: str
    project: str = ""
    date: str = ""
    user: str = ""

    @property
    def cells(self) -> dict[str, str]:
        """As a directory shows it."""
        return {"name": self.name, "project": self.project, "date": listed_date(self.date)}

    @property
    def heading(self) -> Heading:
        return Heading(self.user, self.project, self.date)


def _as_in_1989(text: str) -> str:
    """BASIC has no way to write a quote inside a string, and only code page 437."""

    def spell(letter: str) -> str:
        plain = fold(letter).upper() if letter.isupper() else fold(letter)
        return next((form for form in (letter, plain) if form.encode(records.CODE_PAGE, "ignore")), "?")

    text = printable(text).replace('"', "'")
    text = text if text.isascii() else "".join(map(spell, text))
    return text.encode(records.CODE_PAGE, "replace").decode(records.CODE_PAGE)[:_BASIC_STRING_LENGTH]


def _plain(entry: Entry) -> Entry:
    return Entry(*map(_as_in_1989, astuple(entry)))


def encode_index(entries: list[Entry]) -> bytes:
    plain = [_plain(entry) for entry in entries]
    lines = [",".join(f'"{text}"' for text in astuple(entry)) for entry in plain]
    return records.compose(lines, None if plain == entries else {"entries": [asdict(entry) for entry in entries]})


def _entry(line: str) -> Entry | None:
    try:
        cells = next(csv.reader([line], skipinitialspace=True), [])
    except csv.Error:
        return None
    return Entry(canonical(cells[0]), *cells[1:]) if len(cells) == 4 else None


def decode_index(data: bytes) -> tuple[list[Entry], bool]:
    """The entries that can be read, and whether the index is whole."""
    try:
        stored = records.parse(data)
        found = [_entry(line) for line in stored.lines]
        full = [Entry(**fields) for fields in stored.extension["entries"]] if stored.extension else []
        plain = [_entry(",".join(f'"{text}"' for text in astuple(_plain(entry)))) for entry in full]
    except (EvconError, KeyError, TypeError):
        text = data.decode(records.CODE_PAGE)
        return [entry for line in text.splitlines() if (entry := _entry(line))], False
    # Where a record was edited by hand, the record wins.
    originals: dict[Entry | None, list[Entry]] = {}
    for short, entry in zip(plain, full, strict=True):
        originals.setdefault(short, []).append(entry)
    return [originals[entry].pop(0) if originals.get(entry) else entry for entry in found if entry], all(found)
