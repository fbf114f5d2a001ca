"""Errors say where (a Place) and what (a Message with the cause and the remedy)."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

from evcon.locale import Message, Words, words


@dataclass(frozen=True)
class Place:
    file: str | None = None
    table: Words | None = None
    row: int | None = None
    name: str | None = None
    column: Words | None = None

    def __str__(self) -> str:
        parts = [
            self.file,
            self.table and Message("errors.place.table", table=self.table),
            self.row and Message("errors.place.row", row=self.row),
            self.name and Message("errors.place.name", name=self.name),
            self.column and Message("errors.place.column", column=self.column),
        ]
        return ", ".join(words(part) for part in parts if part)


class EvconError(ValueError):
    """Input that EVCON cannot use. `str(error)` gives the place, the cause and the remedy."""

    def __init__(self, key: str, /, **values: object) -> None:
        super().__init__(key)
        self.message = Message(key, **values)
        self.place = Place()

    def at(self, **place: Any) -> Self:
        """Set parts of the place, as the error passes through the code that knows them."""
        self.place = replace(self.place, **place)
        return self

    def __str__(self) -> str:
        place = str(self.place)
        return f"{place}: {self.message}" if place else str(self.message)


class EvconWarning(UserWarning):
    """Something that was skipped, filled or converted while reading a file."""


class EvconDoubt(EvconWarning):
    """An assumption made while reading a file, which may change the answer. Its text names what settles it."""


class Cancelled(Exception):
    """The user stopped the work."""


@contextmanager
def on_disk(path: object) -> Iterator[None]:
    """Give the system's errors in a block a place and a remedy."""
    try:
        yield
    except OSError as error:
        raise _explain(error).at(file=str(path)) from error


@contextmanager
def at_place(**place: Any) -> Iterator[None]:
    """Set parts of the place of all the errors of a block."""
    try:
        yield
    except EvconError as error:
        raise error.at(**place) from None


@contextmanager
def in_file(name: object) -> Iterator[None]:
    """Name the file in all the errors of a block."""
    try:
        with on_disk(name):
            yield
    except EvconError as error:
        error.at(file=error.place.file or str(name))
        raise


def _explain(error: OSError) -> EvconError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return EvconError("errors.disk_full")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return EvconError("errors.no_permission")
    if error.errno in (errno.ENOENT, errno.ENOTDIR):
        return EvconError("errors.no_such_path")
    if error.errno == errno.EISDIR:
        return EvconError("errors.is_folder")
    return EvconError("errors.system", cause=error.strerror or str(error))
