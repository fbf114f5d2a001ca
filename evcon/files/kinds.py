"""The kinds of file in a data folder, and the names that they may have."""

import re
import unicodedata
from dataclasses import dataclass

from evcon.locale import Message, printable
from evcon.model.errors import EvconError
from evcon.model.version import FIRST_FORMAT, THIRD_FORMAT

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|CLOCK\$|(COM|LPT)[0-9¹²³]) *(\..*)?")
_MAX_NAME_BYTES = 200
STUDY_ENDINGS = (".TOML",)


@dataclass(frozen=True)
class Kind:
    key: str
    endings: tuple[str, ...]
    index_file: str
    newest_format: int = FIRST_FORMAT

    @property
    def title(self) -> Message:
        return Message(f"common.kind.{self.key}")

    @property
    def is_study(self) -> bool:
        return self.endings == STUDY_ENDINGS

    def file_names(self, name: str) -> list[str]:
        return [name + ending for ending in self.endings]


GENERATION = Kind("generation", (".GEN",), "INDEX.GEN", newest_format=THIRD_FORMAT)
LOAD = Kind("load", (".CAR",), "INDEX.CAR", newest_format=THIRD_FORMAT)
INFLOW = Kind("inflow", (".FLW",), "INDEX.FLW", newest_format=THIRD_FORMAT)
RESULTS = Kind("results", ("1.RTD", "2.RTD", "3.RTD"), "INDEX.RTD", newest_format=THIRD_FORMAT)


def canonical(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip().upper())


def checked_name(kind: Kind, typed: str) -> str:
    """A name to save under, valid on every system that the folder may be copied to."""
    name = canonical(typed)
    if not name:
        raise EvconError("errors.name_blank")
    if re.search(r'[<>:"/\\|?*]', name) or printable(name) != name or name[0] == "." or name[-1] == ".":
        raise EvconError("errors.name_characters", name=typed)
    if len(name.encode()) > _MAX_NAME_BYTES:
        raise EvconError("errors.name_too_long", most=_MAX_NAME_BYTES)
    if name == "INDEX" or any(map(_DEVICE.fullmatch, (name, *kind.file_names(name)))):
        raise EvconError("errors.name_reserved", name=name)
    return name
