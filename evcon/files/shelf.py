"""One kind's files in a data folder, reconciled with their index."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, datetime
from pathlib import Path

from evcon.files import documents, records
from evcon.files.disk import read_limited
from evcon.files.index import Entry, decode_index, encode_index
from evcon.files.journal import Journal
from evcon.files.kinds import RESULTS, Kind, canonical
from evcon.model.errors import EvconError, in_file
from evcon.model.limits import MAX_FILE_BYTES
from evcon.model.version import FIRST_FORMAT


def read_stored(kind: Kind, path: Path) -> bytes:
    # A result holds its tables and a copy of its inputs, each of which may be near the limit.
    return read_limited(path, MAX_FILE_BYTES * (4 if kind == RESULTS else 1))


def refuse_newer(kind: Kind, path: Path) -> None:
    """What a later release wrote is never written over."""
    data = read_stored(kind, path)
    try:
        version = (documents if canonical(path.suffix) == ".TOML" else records).stored_version(data)
    except EvconError:  # unreadable, so not known to be newer
        return
    with in_file(path.name):
        records.check_version(
            max(version, 1), FIRST_FORMAT if canonical(path.name) == kind.index_file else kind.newest_format
        )


class Shelf:
    """One kind's files and entries at one moment."""

    def __init__(self, kind: Kind, journal: Journal) -> None:
        self.kind, self.journal = kind, journal
        # Of two spellings of a name the upper-case one wins, as it sorts first.
        self.paths = {canonical(name): path for name, path in sorted(journal.files().items(), reverse=True)}

    def paths_of(self, name: str) -> list[Path]:
        return [self.paths[file] for file in self.kind.file_names(name) if file in self.paths]

    def holds(self, name: str) -> bool:
        """A study that cannot be told from the others shows among all of them, so that its fault can be seen."""
        paths = self.paths_of(name)
        if not paths or name == "INDEX" or not self.kind.is_study:
            return bool(paths) and name != "INDEX"
        try:
            found = documents.kinds_of(read_limited(paths[0]))
        except EvconError:
            return True
        return self.kind.key in found or not found

    def names(self) -> list[str]:
        found = {file.removesuffix(end) for file in self.paths for end in self.kind.endings if file.endswith(end)}
        return sorted(name for name in found if name and not name.startswith("._") and self.holds(name))

    def read(self, name: str) -> dict[str, bytes]:
        if not self.holds(name):
            raise EvconError("errors.unknown_name", name=name, kind=self.kind.title, known=self.names() or "—")
        for file in self.kind.file_names(name):
            if file not in self.paths:
                raise EvconError("errors.result_incomplete").at(file=file)
        return {path.name: read_stored(self.kind, path) for path in self.paths_of(name)}

    def catalogue(self) -> tuple[dict[str, Entry], bool]:
        """An entry for each file, and whether the index on disk needs rebuilding."""
        path, names = self.paths.get(self.kind.index_file), self.names()
        listed, whole = decode_index(read_limited(path)) if path else ([], not names)
        present = set(names)
        entries = {entry.name: entry for entry in listed if entry.name in present}
        for name in names:
            if name not in entries:
                modified = date.fromtimestamp(self.paths_of(name)[0].stat().st_mtime)
                entries[name] = Entry(name, date=modified.strftime("%d/%m/%y"))
        return entries, not whole

    def entry(self, name: str) -> Entry:
        if not self.holds(name):
            self.read(name)
        return self.catalogue()[0][name]

    def check_writable(self, name: str, overwrite: bool) -> None:
        paths = self.paths_of(name)
        if paths and not self.holds(name):
            raise EvconError("errors.name_of_other_study", name=name)
        for path in paths:
            refuse_newer(self.kind, path)
        if paths and not overwrite:
            raise EvconError("errors.name_taken", name=name)

    def change(
        self, put: Entry | None = None, contents: Sequence[bytes] = (), drop: str | None = None, spelled: str = ""
    ) -> None:
        """Commit an entry with its contents, or the dropping of a name, or both for a renaming; and the index."""
        entries, damaged = self.catalogue()
        write: dict[str, bytes] = {}
        label, remove = None, [path.name for path in self.paths_of(drop)] if drop else []
        lost = put.name if put and contents else None if put else drop
        if lost in entries:
            label = {
                "kind": self.kind.key,
                "entry": asdict(entries[lost]),
                "reason": "overwritten" if put else "deleted",
                "when": datetime.now().isoformat(" ", "minutes"),
                "files": [path.name for path in self.paths_of(lost)],
            }
        if drop:
            del entries[drop]
        if put:
            entries[put.name] = put
            write = dict(zip(self.kind.file_names(put.name), contents, strict=False))
        if index := self.paths.get(self.kind.index_file):
            refuse_newer(self.kind, index)
            if damaged:
                copies = (f"{self.kind.index_file}.DAMAGED{number or ''}" for number in itertools.count())
                write[next(name for name in copies if name not in self.paths)] = read_limited(index)
        write[self.kind.index_file] = encode_index(list(entries.values()))
        # A file keeps the letter case that it has, or it would stand twice where case counts.
        spellings = {canonical(spelled): spelled} | {name: path.name for name, path in self.paths.items()}
        self.journal.commit({spellings.get(name, name): data for name, data in write.items()}, remove, label)
