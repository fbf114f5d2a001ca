"""The kinds of document that users edit: how each is stored, and how it comes apart into tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from evcon.files import kinds, records, tables
from evcon.files.documents import decode_document, encode_document
from evcon.files.folder import DataFolder
from evcon.files.kinds import Kind
from evcon.locale import Message
from evcon.model.document import IMPORTS, Document, Origin
from evcon.model.errors import in_file
from evcon.model.generation import UNITS, Generation, format_of_units
from evcon.model.heading import Heading
from evcon.model.inflow import FLOW_SETTINGS, FLOWS, Inflow, format_of_inflow
from evcon.model.job import SERIES
from evcon.model.load import HOURS, LEVELS, SERIES_START, HourlyLoad, Load, TwoLevelLoad
from evcon.model.report import Column, Part, Report
from evcon.model.schema import Sheets, TableSchema
from evcon.model.study import Study
from evcon.model.version import THIRD_FORMAT, format_holding
from evcon.reports.listing import table_part
from evcon.studies.adequacy.curves import load_plots
from evcon.studies.registry import STUDIES
from evcon.studies.system.inflows import inflow_listing

D = TypeVar("D", bound=Document)
S = TypeVar("S", bound=Study)


@dataclass(frozen=True)
class DocumentType(Generic[D]):
    kind: Kind
    schemas: tuple[TableSchema, ...]
    decode: Callable[[bytes], D]
    encode: Callable[[D], bytes]
    take_apart: Callable[[D], Sheets]
    put_together: Callable[[Sheets], D]
    format_of_tables: Callable[[Sheets], int]

    def to_sheets(self, document: D) -> Sheets:
        """Its tables; and its imports, as a sheet that has no schema."""
        imports = {IMPORTS: [origin.given() for origin in document.imports]} if document.imports else {}
        return self.take_apart(document) | imports

    def from_sheets(self, sheets: Sheets) -> D:
        return self.put_together(sheets).with_imports(map(Origin.of, sheets.get(IMPORTS, ())))

    def oldest_format(self, sheets: Sheets) -> int:
        return THIRD_FORMAT if sheets.get(IMPORTS) else self.format_of_tables(sheets)

    def schemas_in(self, sheets: Sheets) -> list[TableSchema]:
        return [schema for schema in self.schemas if schema.name in sheets]

    def blank(self) -> Sheets:
        schemas = (LEVELS,) if self.kind == kinds.LOAD else self.schemas
        return {schema.name: [{}] if schema.single else [] for schema in schemas}

    def doubts(self, data: bytes) -> list[Message]:
        return [] if self.kind.is_study else records.doubts(data)

    def read_checked(self, folder: DataFolder, name: str) -> tuple[D, list[Message]]:
        """The document, and any warning about its file."""
        ((file_name, data),) = folder.read(self.kind, name).items()
        with in_file(file_name):
            return self.decode(data), self.doubts(data)

    def read(self, folder: DataFolder, name: str) -> D:
        return self.read_checked(folder, name)[0]

    def save(self, folder: DataFolder, name: str, document: D, heading: Heading, overwrite: bool = False) -> str:
        return folder.save(self.kind, name, [self.encode(document)], heading, overwrite)

    def listing(self, document: D, name: str) -> Report:
        report = Report(Message("common.named", kind=self.kind.title, name=name), self._parts(document))
        return report.with_doubts(document.doubts) if document.doubts else report

    def _parts(self, document: D) -> list[Part]:
        if isinstance(document, Inflow):
            return [inflow_listing(document)]
        sheets = self.to_sheets(document)
        parts: list[Part] = [table_part(s, sheets[s.name]) for s in self.schemas_in(sheets) if any(sheets[s.name])]
        if isinstance(document, TwoLevelLoad | HourlyLoad):
            parts = [replace(parts[0], plots=load_plots(document), figures=[f for p in parts[1:] for f in p.figures])]
        if isinstance(document, HourlyLoad) and document.start:
            first = np.datetime64(document.start.replace(tzinfo=None), "m")
            times = Column(Message("common.date_and_time"), first + 60 * np.arange(document.hours), "time")
            parts = [replace(parts[0], columns=[parts[0].columns[0], times, *parts[0].columns[1:]])]
        return parts


def _unit_sheets(generation: Generation) -> Sheets:
    return {
        UNITS.name: [{key: value for key, value in unit.given().items() if value != ""} for unit in generation.units]
    }


def _load_sheets(load: Load) -> Sheets:
    if isinstance(load, TwoLevelLoad):
        return {LEVELS.name: [level.given() for level in load.levels]}
    return hourly_sheets(load.load_mw.tolist(), load.start, load.day_start)


def hourly_sheets(load_mw: list[float], start: datetime | None = None, day_start: int | None = None) -> Sheets:
    settings = {"start": start and start.isoformat(), "day_start": day_start}
    given = {key: value for key, value in settings.items() if value is not None}
    return {HOURS.name: [{"load_mw": mw} for mw in load_mw], SERIES_START.name: [given]}


def _load_of(sheets: Sheets) -> Load:
    if LEVELS.name in sheets:
        return TwoLevelLoad.of({"levels": sheets[LEVELS.name]})
    return HourlyLoad.of({"load_mw": [row["load_mw"] for row in sheets[HOURS.name]], **sheets[SERIES_START.name][0]})


def _inflow_sheets(inflow: Inflow) -> Sheets:
    settings = inflow.with_imports(()).given()
    return {FLOWS.name: [{"inflow": value} for value in settings.pop("values")], FLOW_SETTINGS.name: [settings]}


def _inflow_of(sheets: Sheets) -> Inflow:
    return Inflow.of({"values": [row["inflow"] for row in sheets[FLOWS.name]], **sheets[FLOW_SETTINGS.name][0]})


def _inflow_format(sheets: Sheets) -> int:
    """A draft may not be whole, so each step counts at its longest."""
    step = sheets[FLOW_SETTINGS.name][0].get("step", "daily")
    return format_of_inflow(step, len(sheets[FLOWS.name]) * {"hourly": 1, "daily": 24}.get(step, 31 * 24))


def _encode_study(study: Study) -> bytes:
    keys = {key: value for key, value in study.given().items() if value not in ("", [])}
    if IMPORTS in keys:  # last, out of the way of whoever edits the file
        keys[IMPORTS] = keys.pop(IMPORTS)
    return encode_document(study.kind, keys, study.needed_format)


def _study_type(model: type[S]) -> DocumentType[S]:
    return DocumentType(
        Kind(model.kind, kinds.STUDY_ENDINGS, model.index_file, model.newest_format),
        model.tables,
        decode=lambda data: model.of(decode_document(data, model.newest_format)),
        encode=_encode_study,
        take_apart=model.to_sheets,
        put_together=model.from_sheets,
        format_of_tables=model.oldest_format,
    )


GENERATION = DocumentType(
    kinds.GENERATION,
    (UNITS,),
    tables.decode_generation,
    tables.encode_generation,
    _unit_sheets,
    lambda sheets: Generation.of({"units": sheets[UNITS.name]}),
    lambda sheets: format_of_units(sheets[UNITS.name]),
)
LOAD: DocumentType[Load] = DocumentType(
    kinds.LOAD,
    (LEVELS, HOURS, SERIES_START),
    tables.decode_load,
    tables.encode_load,
    _load_sheets,
    _load_of,
    partial(format_holding, newer_keys={SERIES_START.name: ["day_start"]}),
)
INFLOW = DocumentType(
    kinds.INFLOW,
    (FLOWS, FLOW_SETTINGS),
    tables.decode_inflow,
    tables.encode_inflow,
    _inflow_sheets,
    _inflow_of,
    _inflow_format,
)
_ALL: list[DocumentType[Any]] = [GENERATION, LOAD, *map(_study_type, STUDIES.values()), INFLOW]
TYPES = {one.kind.key: one for one in _ALL}
KINDS = {kind.key: kind for kind in (kinds.GENERATION, kinds.LOAD, kinds.RESULTS, *(one.kind for one in _ALL))}


def type_of(kind: str) -> DocumentType[Any]:
    """Of a job's input."""
    return LOAD if kind == SERIES else TYPES[kind]
