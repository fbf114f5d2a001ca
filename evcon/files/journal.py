"""Changing several files of a folder as one.

The new files are written in full under .evcon/pending. One rename of the plan then commits the change, and the
files move into place. If that is cut short, `files` still shows the new state and `finish` completes it. If a file
refuses to be replaced, as an open or read-only one does on Windows, a second plan puts back those that had moved.
"""

import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from evcon.files.disk import is_read_only, sync_folder, write_durably
from evcon.model.errors import EvconError

_LOCK_WAIT_SECONDS = 60
OWN_FOLDER = ".evcon"
TRASH_LABEL = "label.json"


class _Plan(NamedTuple):
    remove: list[str]
    trash: str
    files: Path
    """The folder of the files that have yet to move into place."""


class Journal:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._own = root / OWN_FOLDER
        self.trash = self._own / "trash"
        self._pending = self._own / "pending"
        self._plan = self._pending / "plan.json"

    @contextmanager
    def _lock(self) -> Iterator[None]:
        from filelock import FileLock, Timeout

        try:
            with FileLock(self._own / "lock", timeout=_LOCK_WAIT_SECONDS):
                yield
        except Timeout:
            raise EvconError("errors.folder_busy").at(file=str(self.root)) from None

    @contextmanager
    def writing(self) -> Iterator[None]:
        if self.root.exists() and not os.access(self.root, os.W_OK):
            raise EvconError("errors.no_permission").at(file=str(self.root))
        self._own.mkdir(parents=True, exist_ok=True)
        with self._lock():
            try:
                self.finish()
            except PermissionError as error:
                raise _locked(error) from error
            yield

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Keeps writers out where it can, but creates nothing: the folder may be read-only, or someone else's."""
        with ExitStack() as stack:
            if self._own.is_dir():
                with suppress(OSError):
                    stack.enter_context(self._lock())
                    self.finish()
            yield

    def _committed(self) -> _Plan | None:
        try:
            plan = json.loads(self._plan.read_bytes())
            files = self._pending / ("undo" if plan.get("undo") else "new")
            return _Plan([Path(name).name for name in plan["remove"]], Path(plan["trash"]).name, files)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def files(self) -> dict[str, Path]:
        """Where each file of the folder is, by its name."""
        found = {path.name: path for path in self.root.iterdir()} if self.root.exists() else {}
        if plan := self._committed():
            found = {name: path for name, path in found.items() if name not in plan.remove}
            found |= {path.name: path for path in plan.files.glob("*")}
        return {name: path for name, path in found.items() if path.is_file()}

    def commit(
        self, write: Mapping[str, bytes], remove: Sequence[str] = (), label: Mapping[str, Any] | None = None
    ) -> None:
        """Write and remove files, inside `writing`. With a label, the files it names are kept in the trash."""
        new, old = self._pending / "new", self._pending / "old"
        try:
            new.mkdir(parents=True)
            for name, data in write.items():
                if (self.root / name).is_dir():
                    raise EvconError("errors.is_folder").at(file=name)
                write_durably(new / name, data)
            if label:
                old.mkdir()
                self.trash.mkdir(exist_ok=True)
                write_durably(old / TRASH_LABEL, json.dumps(label).encode())
                for name in label["files"]:
                    _keep(self.root / name, old / name)
                sync_folder(old)
            (before := self._pending / "before").mkdir()
            for name in {*write, *remove}:
                if (self.root / name).exists():
                    _keep(self.root / name, before / name)
            sync_folder(new)
            self._decide({"remove": list(remove), "trash": f"{time.time_ns()}-{uuid.uuid4().hex[:8]}"})
        except BaseException:
            with suppress(OSError):
                self._plan.unlink(missing_ok=True)
                self._clear()
            raise
        with suppress(OSError):  # the change is safe on disk, and the next use of the folder completes it
            try:
                self.finish()
            except PermissionError as error:
                if not self._plan.exists():  # only the tidying up was left
                    return
                moved = [name for name in write if not (new / name).exists()]
                self._undo([*moved, *(name for name in remove if not (self.root / name).exists())])
                raise _locked(error) from error

    def _decide(self, plan: Mapping[str, Any]) -> None:
        write_durably(self._plan.with_suffix(".tmp"), json.dumps(plan).encode())
        self._plan.with_suffix(".tmp").replace(self._plan)
        sync_folder(self._pending)

    def _undo(self, changed: list[str]) -> None:
        before, undo = self._pending / "before", self._pending / "undo"
        created = [name for name in changed if not (before / name).exists()]
        undo.mkdir()
        for name in set(changed) - set(created):
            (before / name).replace(undo / name)
        sync_folder(undo)
        self._decide({"remove": created, "trash": "", "undo": True})
        with suppress(OSError):
            self.finish()

    def finish(self) -> None:
        """Complete a committed change, or clear away one that never was. Safe to repeat from any point."""
        if not self._pending.exists():
            return
        if plan := self._committed():
            for path in sorted(plan.files.glob("*")):
                path.replace(self.root / path.name)
            for name in plan.remove:
                (self.root / name).unlink(missing_ok=True)
            sync_folder(self.root)
            if plan.trash and (self._pending / "old").exists():
                (self._pending / "old").replace(self.trash / plan.trash)
            self._plan.unlink()
        self._clear()

    def _clear(self) -> None:
        """What cannot be removed yet is moved out of the next change's way."""
        self._pending.replace(self._own / f"spent-{uuid.uuid4().hex[:8]}")
        for spent in self._own.glob("spent-*"):
            shutil.rmtree(spent, ignore_errors=True)


def _locked(error: PermissionError) -> EvconError:
    return EvconError("errors.no_permission").at(file=error.filename2 or error.filename)


def _keep(source: Path, copy: Path) -> None:
    # A link would be read-only or open whenever its file is, and Windows would not let it be removed.
    if os.name != "nt" and not is_read_only(source):
        with suppress(OSError):  # FAT, as on most memory sticks, has no links
            return os.link(source.resolve(), copy)
    return write_durably(copy, source.read_bytes())
