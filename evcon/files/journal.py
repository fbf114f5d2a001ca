"""Changing several files of a folder as one.

The new files are written in full under .evcon/pending. One rename of the plan then commits the change, and the
files move into place. If that is cut short, `files` still shows the new state and `finish` completes it.
"""

import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from evcon.files.disk import sync_folder, write_durably
from evcon.model.errors import EvconError

_LOCK_WAIT_SECONDS = 60
TRASH_LABEL = "label.json"


class Journal:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._own = root / ".evcon"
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
            self.finish()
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

    def _committed(self) -> dict[str, Any] | None:
        try:
            plan = json.loads(self._plan.read_bytes())
            return {"remove": [Path(name).name for name in plan["remove"]], "trash": Path(plan["trash"]).name}
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            return None

    def files(self) -> dict[str, Path]:
        """Where each file of the folder is, by its name."""
        found = {path.name: path for path in self.root.iterdir()} if self.root.exists() else {}
        if plan := self._committed():
            found = {name: path for name, path in found.items() if name not in plan["remove"]}
            found |= {path.name: path for path in (self._pending / "new").glob("*")}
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
            sync_folder(new)
            plan = {"remove": list(remove), "trash": f"{time.time_ns()}-{uuid.uuid4().hex[:8]}"}
            write_durably(self._plan.with_suffix(".tmp"), json.dumps(plan).encode())
            self._plan.with_suffix(".tmp").replace(self._plan)
        except BaseException:
            with suppress(OSError):
                self._plan.unlink(missing_ok=True)
                shutil.rmtree(self._pending)
            raise
        sync_folder(self._pending)
        with suppress(OSError):  # the change is safe on disk, and the next use of the folder completes it
            self.finish()

    def finish(self) -> None:
        """Complete a committed change, or clear away one that never was. Safe to repeat from any point."""
        if not self._pending.exists():
            return
        if plan := self._committed():
            if (self._pending / "old").exists():
                (self._pending / "old").replace(self.trash / plan["trash"])
            for path in sorted((self._pending / "new").glob("*")):
                path.replace(self.root / path.name)
            for name in plan["remove"]:
                (self.root / name).unlink(missing_ok=True)
            sync_folder(self.root)
            self._plan.unlink()
        shutil.rmtree(self._pending)


def _keep(source: Path, copy: Path) -> None:
    try:
        os.link(source.resolve(), copy)
    except OSError:  # FAT, as on most memory sticks, has no links
        write_durably(copy, source.read_bytes())
