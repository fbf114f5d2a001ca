"""Finding what the user named: a file of the data folder, one of ours elsewhere, or a spreadsheet."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from evcon.files import kinds
from evcon.files.disk import is_file, read_limited, user_path
from evcon.files.documents import decode_document, document_text
from evcon.files.folder import DataFolder
from evcon.files.kinds import Kind, canonical
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.reader import LOAD_SCHEMAS, preview
from evcon.locale import Message, about
from evcon.model.base import nearest
from evcon.model.errors import EvconError, in_file
from evcon.model.load import HOURS, HourlyLoad
from evcon.model.progress import SILENT, Monitor
from evcon.model.study import Study
from evcon.workbench.documents import LOAD, STUDIES, DocumentType

D = TypeVar("D")
S = TypeVar("S", bound=Study)

SPREADSHEET_ENDINGS = (".CSV", ".TSV", ".TXT", ".XLSX", ".XLSM", ".XLS", ".ODS")
OWN_ENDINGS = (".GEN", ".CAR", ".TOML")
_NO_OPTIONS = ImportOptions()


def read_file(
    type_: DocumentType[D], path: Path, options: ImportOptions = _NO_OPTIONS, monitor: Monitor = SILENT
) -> tuple[D, list[Message]]:
    """The document in a file, and what was skipped, filled or converted."""
    ending = canonical(path.suffix)
    with in_file(path.name):
        if ending in OWN_ENDINGS or ending == ".RTD" or type_.kind.telltale:
            if ending not in type_.kind.endings:
                raise EvconError("errors.wrong_kind", kind=type_.kind.title, ending=type_.kind.endings[0])
            data = read_limited(path)
            _check_kind(type_.kind, data)
            return type_.decode(data), []
    return preview(path, LOAD_SCHEMAS if type_.kind == kinds.LOAD else type_.schemas, options).read(monitor)


def _check_kind(kind: Kind, data: bytes) -> None:
    if kind.telltale and not kind.recognises(text := document_text(data)):
        for other in kinds.KINDS.values():
            if other.telltale and other.recognises(text):
                raise EvconError("errors.other_study", found=other.title, kind=kind.title)


@dataclass(frozen=True)
class Sources:
    folder: Callable[[], DataFolder]
    """Called only when a name has to be looked up."""
    warn: Callable[[Message], None]
    monitor: Monitor = SILENT

    def _locate(self, kind: Kind, typed: str | os.PathLike[str]) -> Path | str:
        """A path, or a name in the data folder."""
        path = user_path(typed)
        ending, name = canonical(path.suffix), canonical(os.fspath(typed))
        like_a_file = ending in (*SPREADSHEET_ENDINGS, *OWN_ENDINGS)
        if not isinstance(typed, str) or len(path.parts) > 1 or (like_a_file and is_file(path)):
            return path
        for candidate in (name, name.removesuffix(kind.endings[0])):
            if self.folder().holds(kind, candidate):
                return candidate
        return path if like_a_file or is_file(path) else name

    def find(
        self, type_: DocumentType[D], typed: str | os.PathLike[str], options: ImportOptions = _NO_OPTIONS
    ) -> tuple[D, str]:
        """The document and the name to call it by."""
        where = self._locate(type_.kind, typed)
        if isinstance(where, str):
            return type_.read(self.folder(), where), where
        document, notes = read_file(type_, where, options, self.monitor)
        self._tell(where, notes)
        return document, where.name

    def _tell(self, path: Path, notes: list[Message]) -> None:
        for note in notes:
            self.warn(about(path.name, note))

    def series(self, typed: str | os.PathLike[str]) -> tuple[HourlyLoad, str]:
        load, name = self.find(LOAD, typed)
        if not isinstance(load, HourlyLoad):
            raise EvconError("errors.not_hourly", column=HOURS.fields[0].name).at(file=name)
        return load, name

    def study(
        self, model: type[S], typed: str | os.PathLike[str], tables: Mapping[str, str | os.PathLike[str]]
    ) -> tuple[S, str]:
        """A study, with any of its tables taken from spreadsheets instead."""
        type_ = STUDIES[model]
        if not tables:
            return self.find(type_, typed)
        where = self._locate(type_.kind, typed)
        name = where if isinstance(where, str) else where.name
        with in_file(name):
            data = (
                next(iter(self.folder().read(type_.kind, where).values()))
                if isinstance(where, str)
                else read_limited(where)
            )
            document: dict[str, Any] = decode_document(data)
            schemas = {
                s.name: s
                for s in model.tables
                if not s.single and s.name in model.model_fields and s.name != "exclusive"
            }
            for table, file in tables.items():
                if table not in schemas:
                    raise EvconError("errors.unknown_reference", name=table, nearest=nearest(table, schemas))
                document[table], notes = preview(user_path(file), [schemas[table]], _NO_OPTIONS).read(self.monitor)
                self._tell(user_path(file), notes)
            return model.of(document), name
