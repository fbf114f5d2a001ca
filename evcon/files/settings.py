"""What belongs to the user rather than to a data folder: the settings, and where things are kept."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from datetime import date
from pathlib import Path

import platformdirs

from evcon.files.disk import replace_file, user_path
from evcon.locale.text import heading_date
from evcon.model.errors import on_disk
from evcon.model.heading import Heading
from evcon.model.version import FIRST_FORMAT

_APPLICATION = "evcon"


@dataclass
class Settings:
    user: str = ""
    project: str = ""
    letterhead: str = ""
    """The institution's lines, parted by |."""
    language: str = ""
    printer: str = ""
    paper: str = "a4"
    workers: str = ""
    scheduler: str = ""
    other_folder: str = ""
    last_generation: str = ""
    last_load: str = ""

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
        stored = {"format": FIRST_FORMAT, **self._stored(), **asdict(self)}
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
