"""The files that a study names: finding them, and finding who names a file."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from evcon.documents.sources import OWN_ENDINGS, Sources, as_path, hourly_only, moved
from evcon.documents.types import INFLOW, LOAD, TYPES, type_of
from evcon.files.folder import DataFolder
from evcon.files.foreign import pras
from evcon.files.kinds import Kind, canonical
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale import Message, without_options
from evcon.model.errors import EvconError, in_file
from evcon.model.generation import Generation
from evcon.model.inflow import Inflow
from evcon.model.job import SERIES, Named, Q
from evcon.model.load import HourlyLoad
from evcon.model.study import Reference
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.system import plans
from evcon.studies.system.model import SystemStudy

_MODELS = {
    "generation": Generation,
    SERIES: HourlyLoad,
    "inflow": Inflow,
    "maintenance": MaintenanceStudy,
    "system": SystemStudy,
}


def _where(reference: Reference, sources: Sources, base: Path) -> Path | str:
    """An inflow may also be an hourly series among the loads."""
    if path := as_path(reference.name, base):
        return path
    name, kinds = canonical(reference.name), [type_of(reference.kind).kind]
    if reference.kind == INFLOW.kind.key:
        kinds.append(LOAD.kind)
    for kind in kinds:
        for candidate in (name, name.removesuffix(kind.endings[0])):
            if sources.folder().holds(kind, candidate):
                return candidate
    return as_path(reference.name, base, must_exist=False) or name


def _as_inflow(series: HourlyLoad, unit: str | None = None) -> Inflow:
    inflow = Inflow.of({"values": series.load_mw, "step": "hourly", "start": series.start, "unit": unit})
    return inflow.with_imports(series.handed_down())


def _content(reference: Reference, sources: Sources, base: Path) -> Any:
    type_, where = type_of(reference.kind), _where(reference, sources, base)
    file, part = pras.file_and_part(str(where))
    if part and reference.kind in (SERIES, INFLOW.kind.key):
        sources.on_open(Path(file))
        with in_file(Path(file).name):
            series = pras.pras_series(Path(file), part)
        return series if reference.kind == SERIES else _as_inflow(series, "mw")
    if isinstance(where, Path):
        is_load = canonical(where.suffix) == LOAD.kind.endings[0]
        is_spreadsheet = canonical(where.suffix) not in OWN_ENDINGS
    else:
        is_load = (
            type_ is INFLOW
            and not sources.folder().holds(INFLOW.kind, where)
            and sources.folder().holds(LOAD.kind, where)
        )
        is_spreadsheet = False
    if reference.column and not is_spreadsheet:
        raise EvconError("system.error.no_columns")
    if type_ is INFLOW and is_load:
        return _as_inflow(hourly_only(*sources.read(LOAD, where)))
    options = ImportOptions(columns={"inflow": [reference.column]} if reference.column else {})
    if reference.place.get("table") == "profiles":  # shares are no power, and the system checks them itself
        options = ImportOptions(units={"load_mw": "MW"})
    content, name = sources.read(type_, where, options)
    if is_spreadsheet:  # the study itself says how it is read
        content = content.with_imports(content.handed_down())
    if reference.kind == SERIES:
        return hourly_only(content, name)
    return moved(content, sources.base_of(where)) if reference.kind == SystemStudy.kind else content


def find_reference(reference: Reference, sources: Sources, base: Path) -> Named[Any]:
    """`base` is the folder that the study's paths start from. An error gets its place in the study."""
    try:
        return Named(reference.key, _content(reference, sources.for_a_job, base))
    except EvconError as error:
        key = "system.error.in_file" if str(error) == without_options(str(error)) else "system.error.import_first"
        if error.message.key == "import.column_ambiguous" and reference.kind == INFLOW.kind.key:
            error.message, key = (
                Message("system.error.which_column", columns=error.message.values["candidates"]),
                "system.error.in_file",
            )
        raise EvconError(key, cause=error).at(**reference.place) from None


def linked(
    request: Q, sources: Sources, study: str | os.PathLike[str] | None, given: Mapping[str, Any] | None = None
) -> Q:
    """`study` is the name or the path that the request's study was read from, if any. `given` stands in for files."""
    if not request.references():
        return request
    document = dict(request)["study"].content
    base = sources.base_of(sources.path_or_name(TYPES[document.kind].kind, study)) if study else Path()
    files, unused = given or {}, set(given or ())

    def is_given(reference: Reference) -> bool:
        return isinstance(files.get(reference.name), _MODELS[reference.kind])

    def find(reference: Reference) -> Named[Any]:
        if is_given(reference):
            unused.discard(reference.name)
            return Named(reference.key, files[reference.name])
        try:
            return find_reference(reference, sources, base)
        except EvconError:
            if reference.name in unused:
                raise EvconError("system.error.unused_file", name=reference.name) from None
            raise

    with in_file(request.subject):
        request = request.linked(find)
    if unused:
        raise EvconError("system.error.unused_file", name=min(unused))
    return request


def away_from_home(study: Named[Any], read_from: str | os.PathLike[str], sources: Sources) -> Named[Any]:
    """With its paths made whole, so that they cannot be mixed up with those of another study."""
    base = sources.base_of(sources.path_or_name(TYPES[study.content.kind].kind, read_from))
    return Named(study.name, moved(study.content, base))


def names_in(folder: DataFolder, kind: Kind, name: str) -> set[str]:
    """The ways in which a study may name a file of the folder."""
    return {
        canonical(name),
        canonical(name) + kind.endings[0],
        canonical(str(folder.path / (name + kind.endings[0]))),
    }


def named_by(folder: DataFolder, kind: Kind, name: str) -> list[str]:
    """The studies in a folder that name one of its files."""
    found, naming = [], TYPES["replacement" if kind.key == SystemStudy.kind else SystemStudy.kind]
    spellings = names_in(folder, kind, name)
    for entry in folder.entries(naming.kind):
        with suppress(EvconError):  # one that cannot be read says so when it is opened
            for one in naming.read(folder, entry.name).references():
                is_its_kind = type_of(one.kind).kind == kind or (one.kind, kind) == (INFLOW.kind.key, LOAD.kind)
                if is_its_kind and canonical(one.name).removeprefix("./") in spellings:
                    found.append(entry.name)
    return list(dict.fromkeys(found))


def system_of_plan(folder: DataFolder, plan: MaintenanceStudy, name: str) -> SystemStudy:
    """With the generation and the load that the plan was made from, if they are in the folder."""
    plans.period_edges(plan)
    found: dict[str, object] = {"title": plan.title, "maintenance": name}
    for kind, is_source in (("generation", plans.is_its_generation), ("load", plans.is_its_load)):
        type_ = TYPES[kind]
        for entry in reversed(folder.entries(type_.kind)):
            with suppress(EvconError):
                if is_source(plan, type_.read(folder, entry.name)):
                    found[type_.kind.key] = entry.name
                    break
    return SystemStudy.of(found)
