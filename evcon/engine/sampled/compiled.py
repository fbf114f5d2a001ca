"""Loops that numba compiles. That takes some seconds on the first run, and the code is then kept on disk."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

_HERE = Path(__file__).parent


def _sources() -> list[Path]:
    """The files that have compiled loops, and those of the engine that they import."""
    found = set()
    for path in _HERE.rglob("*.py"):
        if re.search(r"\n@(compiled|inlined)\n", text := path.read_text("utf-8")):
            imported = re.findall(r"\nfrom evcon\.engine\.([\w.]+) import", text)
            found |= {path, *(_HERE.parent / f"{name.replace('.', '/')}.py" for name in imported)}
    return sorted(path for path in found if path.is_file())


@cache
def _cache_folder() -> Path | None:
    """Named for the sources: numba itself would miss a change in a function that another file calls."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in _sources())).hexdigest()[:16]
    for parent in (_HERE / "__pycache__", platformdirs.user_cache_path("evcon")):
        try:
            (folder := parent / f"compiled-{digest}").mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None


def is_first_use() -> bool:
    folder = _cache_folder()
    return not (folder and any(folder.glob("*/*.nbc")))


def compiled(function: F, is_inlined: bool = False) -> F:
    """It lets go of the interpreter's lock, so threads can share out the work.

    It cannot make arrays: counting the references to them would take most of the time of a short call.
    """
    config, folder = cast(Any, numba).config, _cache_folder()
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        options = {"cache": bool(folder), "nogil": True, "error_model": "numpy", "forceinline": is_inlined}
        return cast(F, cast(Any, numba).njit(function, _nrt=False, **options))
    finally:
        config.CACHE_DIR = usual


def inlined(function: F) -> F:
    """For a short step of a hot loop, where passing its tuples of arrays would take longer than its work."""
    return compiled(function, is_inlined=True)
