"""Reading tables and studies, and telling the caller what was assumed."""

import inspect
import os
import traceback
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace as replace_fields
from pathlib import Path
from typing import Any, TypeVar, cast, get_args

from evcon.documents.links import linked
from evcon.documents.recipes import NO_OPTIONS, Like
from evcon.documents.sources import Sources, is_foreign, moved
from evcon.documents.table_files import TableFile
from evcon.documents.types import GENERATION, INFLOW, LOAD, TYPES, DocumentType
from evcon.files.disk import read_limited, user_path, user_paths
from evcon.files.documents import kinds_of
from evcon.files.home import open_folder
from evcon.files.spreadsheet.options import CapacityPer, DateOrder, ImportOptions, Rows
from evcon.locale import Doubt, Message
from evcon.model.base import nearest
from evcon.model.document import Document
from evcon.model.errors import EvconDoubt, EvconError, EvconWarning, in_file
from evcon.model.generation import Generation
from evcon.model.inflow import Inflow
from evcon.model.job import InYear, Named, Q
from evcon.model.load import HourlyLoad, Load, with_day_start
from evcon.model.numbers import Decimal
from evcon.model.study import Study
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.network.model import NetworkStudy
from evcon.studies.registry import STUDIES
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.system.model import SystemStudy

D = TypeVar("D", bound=Document)

S = TypeVar("S", bound=Study)

Source = str | os.PathLike[str]

Headers = str | Sequence[str] | None

Several = Mapping[str, str | Sequence[str]]

SystemFiles = Mapping[str, Generation | HourlyLoad | Inflow | MaintenanceStudy]


def _caller_level() -> int:
    """How far up the stack the user's own code is."""
    frames = enumerate(traceback.walk_stack(inspect.currentframe()))
    return next((n for n, (frame, _) in frames if not frame.f_globals.get("__name__", "").startswith("evcon.")), 1)


def warn(note: Message) -> None:
    warnings.warn(str(note), EvconDoubt if isinstance(note, Doubt) else EvconWarning, stacklevel=_caller_level())


SOURCES = Sources(lambda: open_folder(None), warn)


def _lists(values: Several | None) -> dict[str, list[str]]:
    return {
        key: [str(v) for v in value] if isinstance(value, list | tuple) else [str(value)]
        for key, value in (values or {}).items()
    }


def _options(
    columns: Several | None = None,
    only: Several | None = None,
    exclude: Several | None = None,
    defaults: Mapping[str, float | str] | None = None,
    skip_rows: Iterable[int] = (),
    keep_rows: Iterable[int] = (),
    units: Mapping[str, str] | None = None,
    technology: Mapping[str, str] | None = None,
    sum_by: Headers = None,
    ignore: Headers = None,
    year: int | None = None,
    **rest: Any,
) -> ImportOptions:
    known = [*inspect.signature(_options).parameters, *vars(NO_OPTIONS).keys() - {"technologies"}]
    if unknown := rest.keys() - known:
        raise EvconError("errors.unknown_key", nearest=nearest(min(unknown), known)).at(column=min(unknown))
    for name, allowed in (("decimal", Decimal), ("date_order", DateOrder), ("capacity_per", CapacityPer)):
        if rest.get(name) not in (None, *get_args(allowed)):
            raise EvconError("errors.not_a_choice", value=rest[name], choices=get_args(allowed)).at(column=name)
    for name, rule in (("only", only), ("exclude", exclude)):
        rest[name] = [(header, value) for header, values in _lists(rule).items() for value in values]
    for name, headers in (("sum_by", sum_by), ("ignore", ignore)):
        rest[name] = [header for header in ([headers] if isinstance(headers, str) else headers or ()) if header]
    # Written out in full, 1.125 cannot be taken for thousands.
    texts = {name: f"{v:.17e}" if isinstance(v, float) and v % 1 else str(v) for name, v in (defaults or {}).items()}
    rest |= {"skip_rows": Rows.of(skip_rows), "keep_rows": Rows.of(keep_rows), "year": InYear(year=year).year}
    return ImportOptions(_lists(columns), units or {}, texts, technologies=technology or {}, **rest)


def _read(type_: DocumentType[D], source: Source | Sequence[Source], like: Like, **given: Any) -> D:
    options = _options(**given)
    if not isinstance(source, str | os.PathLike):
        paths = user_paths(source)
        return cast(D, SOURCES.files(type_, paths, SOURCES.like(type_, like, paths, options)).content)
    if isinstance(where := SOURCES.path_or_name(type_.kind, source), Path):
        options = SOURCES.like(type_, like, [where], options)
    document = SOURCES.read(type_, where, replace_fields(options, day_start=None))[0]
    return document if options.day_start is None else cast(D, with_day_start(cast(Load, document), options.day_start))


def read_generation(
    source: Source,
    *,
    columns: Several | None = None,
    only: Several | None = None,
    exclude: Several | None = None,
    defaults: Mapping[str, float | str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: Decimal | None = None,
    skip_rows: Iterable[int] = (),
    keep_rows: Iterable[int] = (),
    skip_bad_rows: bool = False,
    capacity_per: CapacityPer | None = None,
    typical: bool = False,
    technology: Mapping[str, str] | None = None,
    ignore: Headers = None,
    year: int | None = None,
    like: Generation | Source | None = None,
) -> Generation:
    """Read a spreadsheet, a .GEN file, or a name in the data folder.

    The options are those of `evcon import`; `like` is a table whose own are used too, or its name. What was skipped,
    filled or converted comes as EvconWarning, and what was assumed as its subclass EvconDoubt. Those stay in the
    table's `doubts`, and are among the warnings of each result from it.
    """
    return _read(GENERATION, **locals())


def read_load(
    source: Source | Sequence[Source],
    *,
    columns: Several | None = None,
    only: Several | None = None,
    exclude: Several | None = None,
    defaults: Mapping[str, float | str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    sum_by: Headers = None,
    fill_gaps: bool = False,
    skip_rows: Iterable[int] = (),
    keep_rows: Iterable[int] = (),
    skip_bad_rows: bool = False,
    years_in_columns: bool = False,
    all_sheets: bool = False,
    day_start: int | None = None,
    years_by: str | None = None,
    ignore: Headers = None,
    like: Load | Source | None = None,
) -> Load:
    """Read a two-level or hourly load, or a series of output, as `read_generation` reads units.

    Several spreadsheets join into one series.
    """
    return _read(LOAD, **locals())


def read_inflow(
    source: Source | Sequence[Source],
    *,
    columns: Several | None = None,
    only: Several | None = None,
    exclude: Several | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    fill_gaps: bool = False,
    skip_rows: Iterable[int] = (),
    skip_bad_rows: bool = False,
    defaults: Mapping[str, float | str] | None = None,
    sum_by: Headers = None,
    keep_rows: Iterable[int] = (),
    years_in_columns: bool = False,
    all_sheets: bool = False,
    years_by: str | None = None,
    ignore: Headers = None,
    like: Inflow | Source | None = None,
) -> Inflow:
    """Read an hourly, daily, weekly or monthly inflow, as `read_load` reads a load. Its field is "inflow"."""
    return _read(INFLOW, **locals())


def read_study(
    path: Source, *, tables: Mapping[str, Source] | None = None, options: Mapping[str, Mapping[str, Any]] | None = None
) -> MaintenanceStudy | NetworkStudy | ReplacementStudy | SystemStudy:
    """Read a TOML or PRAS file. `tables` names spreadsheets to take tables from, as {"branches": "lines.xlsx"}.

    `options` has those of `read_generation` for any of them, as {"units": {"typical": True}}.
    """
    file, files = user_path(path), {table: TableFile(source) for table, source in (tables or {}).items()}
    for table, given in (options or {}).items():
        if table not in files:
            raise EvconError("errors.unknown_reference", name=table, nearest=nearest(table, files)).at(column="options")
        own = _options(**{name: value for name, value in given.items() if name != "like"})
        files[table] = TableFile(files[table].path, own, given.get("like"))
    with in_file(file.name):
        kinds = [SystemStudy.kind] if is_foreign(TYPES[SystemStudy.kind].kind, file) else kinds_of(read_limited(file))
        if not (kind := next((kind for kind in kinds if kind in STUDIES), None)):
            raise EvconError("errors.not_a_study", kinds=list(STUDIES))
    study: MaintenanceStudy | NetworkStudy | ReplacementStudy | SystemStudy = moved(
        SOURCES.study(TYPES[kind], file, files)[0], file.parent
    )
    return study


def study_of(model: type[S], given: S | Source) -> S:
    return given if isinstance(given, model) else SOURCES.find(TYPES[model.kind], cast(Source, given))[0]


def with_files(
    request: type[Q],
    model: type[S],
    given: S | Source,
    options: Mapping[str, object],
    files: Mapping[str, object] | None,
) -> Q:
    source = None if isinstance(given, model) else cast(Source, given)
    study = Named("", given) if source is None else SOURCES.named(model.kind, source, {})
    return linked(request.of({"study": study, **options}), SOURCES, source, files)
