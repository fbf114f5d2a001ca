"""Opening a data folder. The default one starts with the examples."""

import shutil
import uuid
from collections.abc import Collection
from importlib import resources
from pathlib import Path

from evcon.files.folder import DataFolder
from evcon.files.kinds import Kind
from evcon.files.settings import chosen_folder_path, default_folder_path
from evcon.model.errors import EvconError, on_disk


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


def copy_examples(folder: DataFolder, kinds: Collection[Kind]) -> list[str]:
    """Copy the examples that the folder lacks; returns their names."""
    examples, copied = examples_folder(), []
    for kind in kinds:
        for entry in examples.entries(kind):
            if not any(folder.holds(other, entry.name) for other in kinds if other.endings == kind.endings):
                contents = list(examples.read(kind, entry.name).values())
                copied.append(folder.save(kind, entry.name, contents, entry.heading))
    return copied
