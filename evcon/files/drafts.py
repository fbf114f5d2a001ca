"""Unsaved tables, kept on disk after every change so that a crash or a closed terminal loses nothing."""

import json
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from evcon.files.disk import replace_file
from evcon.files.kinds import Kind
from evcon.files.settings import drafts_path
from evcon.model.errors import on_disk


class DraftFile:
    """Locked while its owner lives; a draft whose lock is free was left behind."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or drafts_path() / f"{uuid.uuid4().hex}.json"
        self.lock = FileLock(self.path.with_suffix(".lock"), timeout=0, thread_local=False)

    def write(self, kind: Kind, name: str, sheets: dict[str, Any], version: int) -> None:
        with on_disk(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self.lock.is_locked:
                self.lock.acquire()
        content = {"format": version, "kind": kind.key, "name": name, "sheets": sheets}
        replace_file(self.path, json.dumps(content).encode())

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self.lock.release(force=True)
            self.path.with_suffix(".lock").unlink(missing_ok=True)


@dataclass(frozen=True)
class LeftDraft:
    file: DraftFile
    kind: Kind
    name: str
    sheets: dict[str, Any]
    when: str


def left_drafts(kinds: Mapping[str, Kind]) -> Iterator[LeftDraft]:
    """The drafts of sessions that ended without saving, each now locked by this one."""
    for path in sorted(drafts_path().glob("*.json")):
        file = DraftFile(path)
        try:
            file.lock.acquire()
            content = json.loads(path.read_bytes())
            when = datetime.fromtimestamp(path.stat().st_mtime).isoformat(" ", "minutes")
            draft = LeftDraft(file, kinds[content["kind"]], content["name"], content["sheets"], when)
            readable = content["format"] <= draft.kind.newest_format
        except (OSError, ValueError, KeyError, TypeError):  # in use, or unreadable: left alone
            readable = False
        if readable:
            yield draft
        else:
            file.lock.release()
