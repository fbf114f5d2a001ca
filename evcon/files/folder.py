"""The data folder. The files are the truth and the index is their catalogue."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from evcon.files.index import Entry
from evcon.files.journal import TRASH_LABEL, Journal
from evcon.files.kinds import Kind, canonical, checked_name
from evcon.files.shelf import Shelf, read_stored
from evcon.model.errors import EvconError, on_disk
from evcon.model.heading import Heading


@dataclass(frozen=True)
class Discarded:
    """A file that was deleted or overwritten, and can be brought back."""

    kind: Kind
    entry: Entry
    reason: str
    when: str
    paths: tuple[Path, ...]


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._journal = Journal(path)

    @contextmanager
    def _shelf(self, kind: Kind, writing: bool = False) -> Iterator[Shelf]:
        with on_disk(self.path), self._journal.writing() if writing else self._journal.reading():
            yield Shelf(kind, self._journal)

    def entries(self, kind: Kind) -> list[Entry]:
        with self._shelf(kind) as shelf:
            entries, needs_rebuilding = shelf.catalogue()
        if needs_rebuilding:
            with suppress(EvconError), self._shelf(kind, writing=True) as shelf:  # it may be read-only
                shelf.change()
        return list(entries.values())

    def holds(self, kind: Kind, name: str) -> bool:
        with self._shelf(kind) as shelf:
            return shelf.holds(canonical(name))

    def entry(self, kind: Kind, name: str) -> Entry:
        with self._shelf(kind) as shelf:
            return shelf.entry(canonical(name))

    def read(self, kind: Kind, name: str) -> dict[str, bytes]:
        """The contents by file name."""
        with self._shelf(kind) as shelf:
            return shelf.read(canonical(name))

    def check_writable(self, kind: Kind, name: str, overwrite: bool) -> None:
        """Refuse before long work what `save` would refuse after it."""
        with self._shelf(kind) as shelf:
            shelf.check_writable(checked_name(kind, name), overwrite)

    def save(
        self,
        kind: Kind,
        name: str,
        contents: Sequence[bytes],
        heading: Heading,
        overwrite: bool = False,
        spelled: str = "",
    ) -> str:
        """`spelled` is the file's name in the letter case that a new one is to have."""
        name = checked_name(kind, name)
        with self._shelf(kind, writing=True) as shelf:
            shelf.check_writable(name, overwrite)
            shelf.change(Entry(name, heading.project, heading.date, heading.user), contents, spelled=spelled)
        return name

    def delete(self, kind: Kind, name: str) -> None:
        with self._shelf(kind, writing=True) as shelf:
            shelf.change(drop=shelf.entry(canonical(name)).name)

    def copy(self, kind: Kind, name: str, new_name: str, keep_original: bool = True, overwrite: bool = False) -> str:
        name, new_name = canonical(name), checked_name(kind, new_name)
        with self._shelf(kind, writing=True) as shelf:
            shelf.check_writable(new_name, overwrite and new_name != name)
            entry = replace(shelf.entry(name), name=new_name)
            shelf.change(entry, list(shelf.read(name).values()), drop=None if keep_original else name)
        return new_name

    def rename(self, kind: Kind, name: str, new_name: str) -> str:
        return self.copy(kind, name, new_name, keep_original=False)

    def set_note(self, kind: Kind, name: str, note: str) -> None:
        with self._shelf(kind, writing=True) as shelf:
            shelf.change(replace(shelf.entry(canonical(name)), project=note))

    def discarded(self, kind: Kind) -> list[Discarded]:
        """The newest first."""
        found = []
        with self._shelf(kind):
            for path in sorted(self._journal.trash.glob(f"*/{TRASH_LABEL}"), reverse=True):
                with suppress(OSError, ValueError, KeyError, TypeError):
                    label = json.loads(path.read_bytes())
                    if label["kind"] == kind.key:
                        paths = tuple(path.with_name(name) for name in label["files"])
                        found.append(Discarded(kind, Entry(**label["entry"]), label["reason"], label["when"], paths))
        return found

    def restore(self, item: Discarded, name: str | None = None, overwrite: bool = False) -> str:
        if len(item.paths) < len(item.kind.endings):
            raise EvconError("errors.result_incomplete").at(file=str(item.paths[0].parent))
        contents = [read_stored(item.kind, path) for path in item.paths]
        name = self.save(item.kind, name or item.entry.name, contents, item.entry.heading, overwrite)
        with suppress(EvconError):
            self.forget(item)
        return name

    def forget(self, item: Discarded) -> None:
        """Remove from the trash for good."""
        with self._shelf(item.kind, writing=True):
            item.paths[0].with_name(TRASH_LABEL).unlink(missing_ok=True)
            shutil.rmtree(item.paths[0].parent, ignore_errors=True)
