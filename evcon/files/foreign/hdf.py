"""The tables of a PRAS file, checked as they are read."""

import importlib.util
import math
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_POINTS
from evcon.model.load import Floats

T = TypeVar("T")

_LEAST_SECONDS, _SECONDS_PER_MB = 30, 3
_MOST_VALUES = 60_000_000
_MOST_DEVICES = 20_000


def _text(value: Any) -> str:
    value = np.ravel(value)[0]
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).partition("\0")[0].strip()


class Tables:
    def __init__(self, file: Any) -> None:
        self._file = file

    def attribute(self, name: str) -> str:
        if name not in self._file.attrs:
            raise EvconError("foreign.pras.lacks", name=name)
        return _text(self._file.attrs[name])

    @property
    def steps(self) -> int:
        if not 0 < (steps := int(float(self.attribute("timestep_count")))) <= MAX_LOAD_POINTS:
            raise EvconError("foreign.pras.steps", found=steps, limit=f"{MAX_LOAD_POINTS:,}")
        return steps

    def has(self, path: str) -> bool:
        """Links are not followed: they can lead to other files."""
        group, _, name = path.partition("/")
        links = (self._file.get(one, getlink=True) for one in ((group, path) if name else (group,)))
        return all(type(link).__name__ == "HardLink" for link in links)

    def _dataset(self, path: str) -> Any:
        if not self.has(path) or (found := self._file[path]).external or found.is_virtual:
            raise EvconError("foreign.pras.lacks", name=path)
        if math.prod(found.shape) > (_MOST_DEVICES if path.endswith("_core") else _MOST_VALUES):
            raise EvconError("foreign.pras.too_large", devices=f"{_MOST_DEVICES:,}", values=f"{_MOST_VALUES:,}").at(
                table=path
            )
        return found

    def core(self, group: str, *columns: str) -> list[tuple[str, ...]]:
        """Empty, if the file has no such group."""
        if group not in self._file:
            return []
        rows = self._dataset(f"{group}/_core")[()]
        for column in columns:
            if column not in (rows.dtype.names or ()):
                raise EvconError("foreign.pras.lacks", name=f"{group}/_core: {column}")
        return [tuple(_text(row[column]) for column in columns) for row in rows]

    def numbers(self, path: str, shape: tuple[int, ...], least: float = 0.0, most: float = math.inf) -> Floats:
        if (found := self._dataset(path)).shape != shape:
            shapes = {"found": " × ".join(map(str, found.shape)), "expected": " × ".join(map(str, shape))}
            raise EvconError("foreign.pras.shape", **shapes).at(table=path)
        values = np.asarray(found[()], np.float64)
        if not (is_good := np.isfinite(values) & (values >= least) & (values <= most)).all():
            place = np.unravel_index(is_good.argmin(), shape)
            raise EvconError("foreign.pras.value", value=float(values[place]), device=int(place[-1]) + 1).at(table=path)
        return values


@contextmanager
def opened(path: Path) -> Iterator[Tables]:
    import h5py

    with path.open("rb") as stream:
        try:
            with h5py.File(stream, "r") as file:
                yield Tables(file)
        except EvconError:
            raise
        except (OSError, KeyError, ValueError, TypeError, AttributeError, IndexError, RuntimeError, OverflowError):
            raise EvconError("foreign.pras.damaged") from None


def apart(reader: Callable[[Path], T], path: Path) -> T:
    """Reads in a process of its own: on a damaged file the HDF5 library may crash, or never return."""
    if not importlib.util.find_spec("h5py"):
        raise EvconError("foreign.pras.no_h5py")
    command = (sys.executable, "-P", "-c", f"from {__name__} import serve; serve()")
    seconds, asked = _LEAST_SECONDS + _SECONDS_PER_MB * path.stat().st_size / 1e6, pickle.dumps((reader, path))
    try:
        done = subprocess.run(command, input=asked, capture_output=True, timeout=seconds, check=True)
    except subprocess.SubprocessError:
        raise EvconError("foreign.pras.damaged") from None
    if isinstance(answer := pickle.loads(done.stdout), Exception):
        raise answer
    return cast(T, answer)


def serve() -> None:
    reader, path = pickle.load(sys.stdin.buffer)
    try:
        answer = reader(path)
    except (EvconError, OSError) as error:
        answer = error
    pickle.dump(answer, sys.stdout.buffer)
