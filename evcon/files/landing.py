"""Where a file that the user asked for would land. A table written into a data folder is saved there like any other."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from evcon.files.disk import check_replaceable, is_file, is_folder, replace_file
from evcon.files.folder import DataFolder
from evcon.files.journal import OWN_FOLDER
from evcon.files.kinds import GENERATION, LOAD, RESULTS, STUDY_ENDINGS, Kind, canonical
from evcon.files.shelf import refuse_newer
from evcon.model.errors import EvconError, in_file
from evcon.model.heading import Heading
from evcon.model.progress import SILENT, Monitor

_INDEX_FILES = {f"INDEX.{ending}" for ending in ("GEN", "CAR", "RTD", "MNT", "NET", "REP")}
"""Those of format 1, by which a copied folder is known."""
_STORED_ENDINGS = (*GENERATION.endings, *LOAD.endings, *RESULTS.endings, *STUDY_ENDINGS)


def _is_data_folder(path: Path, in_use: Path | None) -> bool:
    if in_use and os.path.realpath(in_use) == os.path.realpath(path):
        return True
    return is_folder(path) and any(name == OWN_FOLDER or canonical(name) in _INDEX_FILES for name in os.listdir(path))  # noqa: PTH208


@dataclass(frozen=True)
class Landing:
    path: Path
    folder_in_use: Path | None = None
    overwrite: bool = False
    """Whether a table in a data folder may be replaced. Any other file may."""

    @property
    def real(self) -> Path:
        return Path(os.path.realpath(self.path))

    def _stored_as(self) -> Path | None:
        """The file of a data folder that it is, by its own name or through a link."""
        if OWN_FOLDER in self.real.parts:
            raise EvconError("errors.in_data_folder")
        for path in (self.path.absolute(), self.real):
            name = canonical(path.name)
            is_index = name in _INDEX_FILES or (name.startswith("INDEX.") and path.name != self.path.name)
            if (is_index or name.endswith(_STORED_ENDINGS)) and _is_data_folder(path.parent, self.folder_in_use):
                return path
        return None

    def check(self) -> None:
        """For a report or a spreadsheet, before any long work."""
        with in_file(self.path):
            if self._stored_as():
                raise EvconError("errors.in_data_folder")
            check_replaceable(self.real)

    def write(self, render: Callable[[Path, Monitor], bytes], monitor: Monitor = SILENT) -> None:
        """`render` is given a folder for its temporary files: where the file must fit anyway."""
        self.check()
        with in_file(self.path):
            data = render(self.real.parent, monitor)
            monitor.advance("saving", 0, 1)  # the last chance to cancel
            replace_file(self.path, data)

    def store(self, kind: Kind, data: bytes, heading: Heading) -> None:
        """A table or a study, in its own format."""
        with in_file(self.path):
            if not (stored := self._stored_as()):
                if is_file(self.path):
                    refuse_newer(kind, self.path)
                return replace_file(self.path, data)
            if canonical(stored.suffix) not in kind.endings:
                raise EvconError("errors.in_data_folder")
            DataFolder(stored.parent).save(kind, stored.stem, [data], heading, self.overwrite, spelled=stored.name)
        return None
