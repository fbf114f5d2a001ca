"""Finding what the user named: a file of the data folder, one of ours elsewhere, or a spreadsheet."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from evcon.documents.recipes import (
    NO_OPTIONS,
    Like,
    is_day_boundary,
    is_lasting,
    is_said_anew,
    options_like,
    origin_of,
    remembered,
)
from evcon.documents.table_files import TableFile
from evcon.documents.types import GENERATION, KINDS, LOAD, TYPES, DocumentType
from evcon.files import kinds
from evcon.files.disk import is_file, read_limited, user_path
from evcon.files.documents import decode_document, kinds_of
from evcon.files.folder import DataFolder
from evcon.files.foreign import matpower, pras
from evcon.files.kinds import Kind, canonical
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale import Message, about
from evcon.model.base import nearest
from evcon.model.document import IMPORTS, Document, Origin, TableDoubt, doubts_of, with_table_from
from evcon.model.errors import EvconError, in_file
from evcon.model.generation import UNITS, Generation, Unit
from evcon.model.job import SERIES, InYear, Named
from evcon.model.load import HourlyLoad, Load, with_day_start
from evcon.model.progress import SILENT, Monitor
from evcon.model.schema import Row, TableSchema
from evcon.model.study import Reference, Study
from evcon.studies.registry import STUDIES
from evcon.studies.system.model import SystemStudy

if TYPE_CHECKING:  # the importer is slow to load, and a job on stored tables has no use for it
    from evcon.files.spreadsheet.reader import Imported

D = TypeVar("D", bound=Document)

SPREADSHEET_ENDINGS = (".CSV", ".TSV", ".TXT", ".XLSX", ".XLSM", ".XLS", ".ODS")
OWN_ENDINGS = (".GEN", ".CAR", ".FLW", ".TOML")
FOREIGN_ENDINGS = (pras.ENDING, matpower.ENDING)
"""Of other programs' systems."""
_FILE_ENDINGS = (*SPREADSHEET_ENDINGS, *OWN_ENDINGS, *FOREIGN_ENDINGS)


def is_foreign(kind: Kind, where: Path | str) -> bool:
    return kind.key == SystemStudy.kind and isinstance(where, Path) and canonical(where.suffix) in FOREIGN_ENDINGS


def _read_foreign(path: Path, options: ImportOptions) -> "Imported":
    from evcon.files.spreadsheet.reader import Imported

    if canonical(path.suffix) == pras.ENDING:
        document, _, notes = pras.read_pras(path)
    else:
        document, notes = matpower.read_matpower(read_limited(path), options.defaults)
        if document["load"] and (load := as_path(document["load"], Path())):
            document["load"] = str(load.resolve())
    return remembered(Imported(SystemStudy.of(document), notes), options, [path])


def read_files(
    type_: DocumentType[Any], paths: Sequence[Path], options: ImportOptions = NO_OPTIONS, monitor: Monitor = SILENT
) -> "Imported":
    """The document in a file, or the series in several spreadsheets. It keeps the doubts and the options."""
    from evcon.files.spreadsheet.reader import LOAD_SCHEMAS, Imported, preview, read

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
                document, doubts = in_year(type_.decode(data), options.year), type_.doubts(data)
                imported = remembered(Imported(document, doubts), NO_OPTIONS, paths)
                return replace(imported, notes=[*document.doubts, *doubts])
    imported = read(preview(paths, LOAD_SCHEMAS if type_.kind == kinds.LOAD else type_.schemas, options), monitor)
    return remembered(imported, options, paths)


def in_year(document: Any, year: int | None) -> Any:
    """A generation with the units of that year alone, or a system that is set to it."""
    if year is None:
        return document
    if not isinstance(document, Generation | SystemStudy):
        raise EvconError("doubts.year_needs_units")
    dated = InYear(year=year)
    return document.in_year(dated.year) if isinstance(document, Generation) else dated.dated(document)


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
    is_for_a_job: bool = False
    """Then what its result will say is not said twice."""

    @property
    def for_a_job(self) -> "Sources":
        return replace(self, is_for_a_job=True)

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
        self, type_: DocumentType[D], typed: str | os.PathLike[str], options: ImportOptions = NO_OPTIONS
    ) -> tuple[D, str]:
        """The document and the name to call it by."""
        return self.read(type_, self.path_or_name(type_.kind, typed), options)

    def read(self, type_: DocumentType[D], where: Path | str, options: ImportOptions = NO_OPTIONS) -> tuple[D, str]:
        if isinstance(where, str):
            document, doubts = type_.read_checked(self.folder(), where)
            for doubt in (*doubts_of([(where, document)]), *(about(where, doubt) for doubt in doubts)):
                self.warn(doubt)
            with in_file(where):
                return in_year(document, options.year), where
        self.on_open(where)
        imported = read_files(type_, [where], options, self.monitor)
        self._tell(where.name, [note for note in imported.notes if not is_day_boundary(note)])
        return imported.content, where.name

    def files(self, type_: DocumentType[Any], paths: Sequence[Path], options: ImportOptions) -> "Imported":
        from evcon.files.spreadsheet.reader import joint_name

        imported = read_files(type_, paths, options, self.monitor)
        if options.day_start is not None:
            imported = replace(imported, content=with_day_start(imported.content, options.day_start))
        self._tell(joint_name([path.name for path in paths]), imported.notes)
        return imported

    def _tell(
        self, name: str, notes: Sequence[Message], worded: Callable[[Message], Message] = lambda one: one
    ) -> None:
        for note in notes:
            if isinstance(note, TableDoubt):
                self.warn(note)
            elif not (self.is_for_a_job and is_said_anew(note)):
                self.warn(TableDoubt.about(name, worded(note)) if is_lasting(note) else about(name, worded(note)))

    def like(
        self,
        type_: DocumentType[Any],
        model: Like,
        paths: Sequence[Path],
        more: ImportOptions,
        table: str | None = None,
    ) -> ImportOptions:
        """The options with which `model` was imported, and `more`. A table of units may be read like a generation."""
        if model is None or any(canonical(path.suffix) in OWN_ENDINGS for path in paths):
            return more
        name = next((origin.file for origin in getattr(model, "imports", ())), "—")
        if not isinstance(model, Document):
            where = self.path_or_name(type_.kind, model)
            if table and isinstance(where, str) and not self.folder().holds(type_.kind, where):
                type_ = GENERATION if self.folder().holds(GENERATION.kind, where) else type_
            if isinstance(where, Path) and canonical(where.suffix) not in OWN_ENDINGS:
                raise EvconError("doubts.like.not_imported").at(file=where.name)
            model, name = replace(self, warn=lambda _: None).read(type_, where)
        assert isinstance(model, Document)
        options, notes = options_like(model, name, paths, table if isinstance(model, Study) else None, more)
        for note in notes:
            self.warn(note)
        return options

    def series(self, typed: str | os.PathLike[str]) -> tuple[HourlyLoad, str]:
        load, name = self.find(LOAD, typed)
        return hourly_only(load, name), name

    def named(self, kind: str, typed: str | os.PathLike[str], tables: Mapping[str, TableFile]) -> Named[Any]:
        """The document for one of a job's inputs."""
        content, name = self.series(typed) if kind == SERIES else self.for_a_job.study(TYPES[kind], typed, tables)
        return Named(name, content)

    def study(
        self, type_: DocumentType[Any], typed: str | os.PathLike[str], tables: Mapping[str, TableFile]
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
            origins: Sequence[Origin] = Document.of({IMPORTS: document.get(IMPORTS)}).imports
            for table, file in tables.items():
                if table not in schemas:
                    raise EvconError("errors.unknown_reference", name=table, nearest=nearest(table, schemas))
                document[table], origin = self._table(type_, schemas[table], file)
                origins = with_table_from(origins, origin)
            study = model.of(document | {IMPORTS: origins})
        for doubt in doubts_of([(name, study.with_imports(one for one in origins if one.table not in tables))]):
            self.warn(doubt)
        return study, name

    def _keys(self, kind: Kind, where: Path | str) -> dict[str, Any]:
        """Of a study that may be whole only with its tables."""
        if isinstance(where, Path) and is_foreign(kind, where):
            imported = _read_foreign(where, NO_OPTIONS)
            self._tell(where.name, [note for note in imported.notes if not is_lasting(note)])
            return dict(imported.content.given())
        data = next(iter(self.folder().read(kind, where).values())) if isinstance(where, str) else read_limited(where)
        _check_kind(kind, data)
        return decode_document(data, kind.newest_format)

    def _table(self, type_: DocumentType[Any], schema: TableSchema, file: TableFile) -> tuple[list[Row], Origin]:
        from evcon.files.spreadsheet.reader import preview, read

        self.on_open(path := user_path(file.path))
        options = self.like(type_, file.like, [path], file.options, schema.name)
        try:
            imported = read(preview([path], [UNITS if schema.model is Unit else schema], options), self.monitor)
        except EvconError as error:
            error.message = file.addressed(error.message)
            raise
        self._tell(path.name, imported.notes, file.addressed)
        rows = GENERATION.to_sheets(imported.content)[UNITS.name] if schema.model is Unit else imported.content
        return rows, origin_of(imported, options, [path], schema.name)
