"""What belongs to the user rather than to a data folder: the settings, and the default folder with its examples."""

import json
import os
import shutil
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from datetime import date
from importlib import resources
from pathlib import Path

import platformdirs

from evcon.files.disk import replace_file, user_path
from evcon.files.folder import DataFolder
from evcon.files.kinds import KINDS
from evcon.files.records import FORMAT_VERSION
from evcon.locale.text import heading_date
from evcon.model.errors import EvconError, on_disk
from evcon.model.heading import Heading

_APPLICATION = "evcon"


@dataclass
class Settings:
    user: str = ""
    project: str = ""
    letterhead: str = ""
    """The institution's lines, parted by |."""
    language: str = ""
    printer: str = ""
    other_folder: str = ""

    @staticmethod
    def path() -> Path:
        return platformdirs.user_config_path(_APPLICATION, appauthor=False) / "settings.json"

    @classmethod
    def _stored(cls) -> dict[str, object]:
        with suppress(OSError, ValueError):
            if isinstance(stored := json.loads(cls.path().read_bytes()), dict):
                return stored
        return {}

    @classmethod
    def load(cls) -> "Settings":
        stored = cls._stored()
        return cls(**{f.name: text for f in fields(cls) if isinstance(text := stored.get(f.name), str)})

    def save(self) -> None:
        """Keys that a newer version wrote are kept."""
        with on_disk(self.path()):
            self.path().parent.mkdir(parents=True, exist_ok=True)
        stored = {"format": FORMAT_VERSION, **self._stored(), **asdict(self)}
        replace_file(self.path(), json.dumps(stored, indent=1).encode())

    def heading(self) -> Heading:
        return Heading(self.user, self.project, heading_date(date.today()))


def drafts_path() -> Path:
    return platformdirs.user_state_path(_APPLICATION, appauthor=False) / "drafts"


def default_folder_path() -> Path:
    return platformdirs.user_data_path(_APPLICATION, appauthor=False) / "data"


def chosen_folder_path(named: str | None) -> Path:
    named = named or os.environ.get("EVCON_DATA")
    return user_path(named).absolute() if named else default_folder_path()


def examples_folder() -> DataFolder:
    return DataFolder(Path(str(resources.files("evcon.data"))))


def open_folder(named: str | None) -> DataFolder:
    """The named folder, or the default one, which starts with the examples."""
    path = chosen_folder_path(named)
    with on_disk(path):
        if path == default_folder_path() and not path.exists():
            _seed(path)
        if path.exists() and not path.is_dir():
            raise EvconError("errors.not_a_folder").at(file=str(path))
    return DataFolder(path)


def _seed(path: Path) -> None:
    """Built aside and renamed, so that the folder appears whole or not at all."""
    draft = path.with_name(f".seed-{uuid.uuid4().hex}")
    try:
        draft.mkdir(parents=True)
        for example in examples_folder().path.iterdir():
            if example.is_file() and example.name.isupper():
                shutil.copyfile(example, draft / example.name)
        draft.rename(path)
    except OSError:
        shutil.rmtree(draft, ignore_errors=True)
        if not path.is_dir():  # else another copy of the program got there first
            raise


def copy_examples(folder: DataFolder) -> list[str]:
    """Copy the examples that the folder lacks; returns their names."""
    examples, copied = examples_folder(), []
    for kind in KINDS.values():
        for entry in examples.entries(kind):
            if not any(folder.holds(other, entry.name) for other in KINDS.values() if other.endings == kind.endings):
                contents = list(examples.read(kind, entry.name).values())
                copied.append(folder.save(kind, entry.name, contents, entry.heading))
    return copied
