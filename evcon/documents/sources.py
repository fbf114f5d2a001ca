"""Finding what the user named: a file of the data folder, one of ours elsewhere, or a spreadsheet."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from evcon.documents.types import KINDS, LOAD, TYPES, DocumentType
from evcon.files import kinds
from evcon.files.disk import is_file, read_limited, user_path
from evcon.files.documents import decode_document, kinds_of
from evcon.files.folder import DataFolder
from evcon.files.foreign import matpower, pras
from evcon.files.kinds import Kind, canonical
from evcon.files.spreadsheet.hourly.series import DAY_BOUNDARY
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.reader import LOAD_SCHEMAS, Imported, joint_name, preview, read
from evcon.locale import Message, about, without_options
from evcon.model.base import nearest
from evcon.model.errors import EvconError, in_file
from evcon.model.job import SERIES, Named
from evcon.model.load import HourlyLoad, Load, with_day_start
from evcon.model.progress import SILENT, Monitor
from evcon.model.schema import Row, TableSchema
from evcon.model.study import Reference, Study
from evcon.studies.registry import STUDIES
from evcon.studies.system.model import SystemStudy

D = TypeVar("D")

SPREADSHEET_ENDINGS = (".CSV", ".TSV", ".TXT", ".XLSX", ".XLSM", ".XLS", ".ODS")
OWN_ENDINGS = (".GEN", ".CAR", ".FLW", ".TOML")
FOREIGN_ENDINGS = (pras.ENDING, matpower.ENDING)
"""Of other programs' systems."""
_FILE_ENDINGS = (*SPREADSHEET_ENDINGS, *OWN_ENDINGS, *FOREIGN_ENDINGS)
_NO_OPTIONS = ImportOptions()


def is_foreign(kind: Kind, where: Path | str) -> bool:
    return kind.key == SystemStudy.kind and isinstance(where, Path) and canonical(where.suffix) in FOREIGN_ENDINGS


def _read_foreign(path: Path, options: ImportOptions) -> Imported:
    if canonical(path.suffix) == pras.ENDING:
        document, _, notes = pras.read_pras(path)
    else:
        document, notes = matpower.read_matpower(read_limited(path), options.defaults)
        if document["load"] and (load := as_path(document["load"], Path())):
            document["load"] = str(load.resolve())
    return Imported(SystemStudy.of(document), notes)


def read_files(
    type_: DocumentType[Any], paths: Sequence[Path], options: ImportOptions = _NO_OPTIONS, monitor: Monitor = SILENT
) -> Imported:
    """The document in a file, or the series in several spreadsheets."""
    for path in paths:
        ending = canonical(path.suffix)
        with in_file(path.name):
            if is_foreign(type_.kind, path):
                if len(paths) > 1:
                    raise EvconError("import.only_series_join")
                return _read_foreign(path, options)
            if ending in OWN_ENDINGS or ending == ".RTD" or type_.kind.is_study:
                if ending not in type_.kind.endings:
                    raise EvconError("errors.wrong_kind", kind=type_.kind.title, ending=type_.kind.endings[0])
                if len(paths) > 1:
                    raise EvconError("import.only_series_join")
                data = read_limited(path)
                _check_kind(type_.kind, data)
                return Imported(type_.decode(data), type_.doubts(data))
    return read(preview(paths, LOAD_SCHEMAS if type_.kind == kinds.LOAD else type_.schemas, options), monitor)


def as_path(name: str, base: Path, must_exist: bool = True) -> Path | None:
    """If what a study names is a path from `base`, and not a name in the data folder."""
    path = user_path(name.replace("\\", "/"))
    if pras.file_and_part(name)[1]:
        return base / path
    is_file_name = canonical(path.suffix) in _FILE_ENDINGS
    return base / path if len(path.parts) > 1 or (is_file_name and (not must_exist or is_file(base / path))) else None


def moved(document: Any, base: Path) -> Any:
    """A document that leaves the folder `base`. The paths in it must still lead where they did."""

    def whole(reference: Reference) -> str:
        found = as_path(reference.name, base)
        return str(found.resolve()) if found else reference.name

    return document.with_references(whole) if isinstance(document, Study) else document


def hourly_only(load: Load, name: str) -> HourlyLoad:
    if not isinstance(load, HourlyLoad):
        raise EvconError("errors.not_hourly").at(file=name)
    return load


def _check_kind(kind: Kind, data: bytes) -> None:
    if kind.is_study and (found := kinds_of(data)) and kind.key not in found:
        if found[0] not in KINDS:
            raise EvconError("errors.unknown_study_kind", found=found[0], kind=kind.key)
        raise EvconError("errors.other_study", found=KINDS[found[0]].title, kind=kind.title)


@dataclass(frozen=True)
class Sources:
    folder: Callable[[], DataFolder]
    """Called only when a name has to be looked up."""
    warn: Callable[[Message], None]
    monitor: Monitor = SILENT
    on_open: Callable[[Path], None] = lambda _: None
    """Called with each file outside the data folder, before it is read."""

    def path_or_name(self, kind: Kind, typed: str | os.PathLike[str]) -> Path | str:
        """A path, or a name in the data folder."""
        path = user_path(typed)
        ending, name = canonical(path.suffix), canonical(os.fspath(typed))
        like_a_file = ending in _FILE_ENDINGS
        if not isinstance(typed, str) or len(path.parts) > 1 or (like_a_file and is_file(path)):
            return path
        for candidate in (name, name.removesuffix(kind.endings[0])):
            if self.folder().holds(kind, candidate):
                return candidate
        return path if like_a_file or is_file(path) else name

    def base_of(self, where: Path | str) -> Path:
        """The folder that the paths in a study start from."""
        return where.parent if isinstance(where, Path) else self.folder().path

    def find(
        self, type_: DocumentType[D], typed: str | os.PathLike[str], options: ImportOptions = _NO_OPTIONS
    ) -> tuple[D, str]:
        """The document and the name to call it by."""
        return self.read(type_, self.path_or_name(type_.kind, typed), options)

    def read(self, type_: DocumentType[D], where: Path | str, options: ImportOptions = _NO_OPTIONS) -> tuple[D, str]:
        if isinstance(where, str):
            document, doubts = type_.read_checked(self.folder(), where)
            self._tell(where, doubts)
            return document, where
        self.on_open(where)
        imported = read_files(type_, [where], options, self.monitor)
        # The calculation says this of its own load, with its own option.
        self._tell(where.name, [note for note in imported.notes if note.key != DAY_BOUNDARY])
        return imported.content, where.name

    def files(self, type_: DocumentType[Any], paths: Sequence[Path], options: ImportOptions) -> Imported:
        imported = read_files(type_, paths, options, self.monitor)
        if options.day_start is not None:
            imported = replace(imported, content=with_day_start(imported.content, options.day_start))
        self._tell(joint_name([path.name for path in paths]), imported.notes)
        return imported

    def _tell(self, name: str, notes: Sequence[Message]) -> None:
        for note in notes:
            self.warn(about(name, note))

    def series(self, typed: str | os.PathLike[str]) -> tuple[HourlyLoad, str]:
        load, name = self.find(LOAD, typed)
        return hourly_only(load, name), name

    def named(self, kind: str, typed: str | os.PathLike[str], tables: Mapping[str, str]) -> Named[Any]:
        """The document for one of a job's inputs."""
        content, name = self.series(typed) if kind == SERIES else self.study(TYPES[kind], typed, tables)
        return Named(name, content)

    def study(
        self, type_: DocumentType[Any], typed: str | os.PathLike[str], tables: Mapping[str, str | os.PathLike[str]]
    ) -> tuple[Any, str]:
        """A study, with any of its tables taken from spreadsheets instead."""
        if not tables:
            return self.find(type_, typed)
        if isinstance(where := self.path_or_name(type_.kind, typed), Path):
            self.on_open(where)
        name = where if isinstance(where, str) else where.name
        with in_file(name):
            document, model = self._keys(type_.kind, where), STUDIES[type_.kind.key]
            schemas = {
                s.name: s for s in model.tables if not s.single and s.name in model.model_fields.keys() - {"exclusive"}
            }
            for table, file in tables.items():
                if table not in schemas:
                    raise EvconError("errors.unknown_reference", name=table, nearest=nearest(table, schemas))
                document[table] = self._table(user_path(file), schemas[table])
            return model.of(document), name

    def _keys(self, kind: Kind, where: Path | str) -> dict[str, Any]:
        """Of a study that may be whole only with its tables."""
        if isinstance(where, Path) and is_foreign(kind, where):
            imported = _read_foreign(where, _NO_OPTIONS)
            self._tell(where.name, imported.notes)
            return dict(imported.content.given())
        data = next(iter(self.folder().read(kind, where).values())) if isinstance(where, str) else read_limited(where)
        _check_kind(kind, data)
        return decode_document(data, kind.newest_format)

    def _table(self, path: Path, schema: TableSchema) -> list[Row]:
        self.on_open(path)
        try:
            imported = read(preview([path], [schema], _NO_OPTIONS), self.monitor)
        except EvconError as error:
            error.message = _for_a_table(error.message)
            raise
        self._tell(path.name, list(map(_for_a_table, imported.notes)))
        rows: list[Row] = imported.content
        return rows


def _for_a_table(message: Message) -> Message:
    """No option goes with a study's table, so a message that offers one says what to do instead."""
    told = str(Message(message.key, **message.values))
    return message if told == without_options(told) else type(message)("import.in_a_table", told=_Bare(message))


@dataclass(frozen=True)
class _Bare:
    message: Message

    def __str__(self) -> str:
        return without_options(str(Message(self.message.key, **self.message.values)))
