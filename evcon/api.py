"""The public functions. Import them from `evcon`."""

import inspect
import os
import traceback
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace as replace_fields
from pathlib import Path
from typing import Any, TypeVar, cast, get_args

from evcon.documents.links import away_from_home, linked
from evcon.documents.recipes import NO_OPTIONS, Like
from evcon.documents.sources import Sources, is_foreign, moved
from evcon.documents.table_files import TableFile
from evcon.documents.types import GENERATION, INFLOW, LOAD, TYPES, DocumentType
from evcon.engine.assess import sample
from evcon.engine.exact import evaluation
from evcon.engine.model.assessment import SystemResult
from evcon.engine.model.system import PowerSystem
from evcon.files.disk import read_limited, user_path, user_paths
from evcon.files.documents import kinds_of
from evcon.files.home import open_folder
from evcon.files.spreadsheet.options import CapacityPer, DateOrder, ImportOptions, Rows
from evcon.locale import Doubt, Message
from evcon.model.base import Model, nearest
from evcon.model.case import Case, Method, Metric, Sampling, Storage, StorageOrder
from evcon.model.document import Document
from evcon.model.errors import EvconDoubt, EvconError, EvconWarning, in_file
from evcon.model.generation import Generation
from evcon.model.inflow import Inflow
from evcon.model.job import InYear, Job, Named, Q, Request
from evcon.model.load import HourlyLoad, Load, with_day_start
from evcon.model.numbers import Decimal
from evcon.model.progress import SILENT
from evcon.model.results import Capability, Credit, Evaluation, MarginalCredit, Simulation
from evcon.model.study import Study
from evcon.studies.maintenance.model import MaintenanceStudy, Objective
from evcon.studies.maintenance.schedule import Schedule
from evcon.studies.network import analysis as network_analysis
from evcon.studies.network.model import NetworkStudy
from evcon.studies.questions.jobs import CAPABILITY, CREDIT
from evcon.studies.registry import STUDIES
from evcon.studies.replacement import job as replacement_job
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.replacement.results import ReplacementResult
from evcon.studies.system import job as system_job
from evcon.studies.system.job import SystemMethod
from evcon.studies.system.model import SystemStudy

D = TypeVar("D", bound=Document)
S = TypeVar("S", bound=Study)
Source = str | os.PathLike[str]
Headers = str | Sequence[str] | None
Several = Mapping[str, str | Sequence[str]]
SystemFiles = Mapping[str, Generation | HourlyLoad | Inflow | MaintenanceStudy]
Series = HourlyLoad | Sequence[HourlyLoad]


def _caller_level() -> int:
    """How far up the stack the user's own code is."""
    frames = enumerate(traceback.walk_stack(inspect.currentframe()))
    return next((n for n, (frame, _) in frames if not frame.f_globals.get("__name__", "").startswith("evcon.")), 1)


def _warn(note: Message) -> None:
    warnings.warn(str(note), EvconDoubt if isinstance(note, Doubt) else EvconWarning, stacklevel=_caller_level())


_SOURCES = Sources(lambda: open_folder(None), _warn)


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
        return cast(D, _SOURCES.files(type_, paths, _SOURCES.like(type_, like, paths, options)).content)
    if isinstance(where := _SOURCES.path_or_name(type_.kind, source), Path):
        options = _SOURCES.like(type_, like, [where], options)
    document = _SOURCES.read(type_, where, replace_fields(options, day_start=None))[0]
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


class _Output(Model):
    subtract: tuple[HourlyLoad, ...] = ()


def _series(subtract: Series) -> tuple[HourlyLoad, ...]:
    return _Output.of({"subtract": (subtract,) if isinstance(subtract, HourlyLoad) else subtract}).subtract


def _case(
    generation: Generation,
    load: Load,
    subtract: Series,
    day_start: int | None,
    year: int | None,
    **options: float | None,
) -> Case:
    case = Case.of({"generation": generation, "load": with_day_start(load, day_start), **options})
    return case.in_year(year).subtracting(*_series(subtract))


class _Stores(Model):
    storage: tuple[Storage, ...]


def _stores(storage: Storage | Sequence[Storage]) -> tuple[Storage, ...]:
    return _Stores(storage=(storage,) if isinstance(storage, Storage) else tuple(storage)).storage


def evaluate(
    generation: Generation,
    load: Load,
    *,
    factor: float = 0.0,
    peak_mw: float | None = None,
    uncertainty_percent: float = 0.0,
    subtract: Series = (),
    day_start: int | None = None,
    year: int | None = None,
) -> Evaluation:
    """The exact indices, by the frequency and duration method.

    The load is scaled to `peak_mw`, spread by its forecast uncertainty, and netted of `subtract`, in that order.
    States less probable than `factor` are dropped. `day_start` is the hour of the load's clock at which days begin.
    With a `year`, only the units in service in it count.
    """
    case = _case(
        generation,
        load,
        subtract,
        day_start,
        year,
        factor=factor,
        peak_mw=peak_mw,
        uncertainty_percent=uncertainty_percent,
    )
    return evaluation.evaluate(case)


def simulate(
    generation: Generation,
    load: Load,
    *,
    years: int | None = None,
    seed: int | None = None,
    storage: Storage | Sequence[Storage] = (),
    subtract: Series = (),
    peak_mw: float | None = None,
    precision_percent: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    day_start: int | None = None,
    method: Method = "auto",
    uncertainty_percent: float = 0.0,
    storage_order: StorageOrder = "time-to-empty",
    year: int | None = None,
) -> Simulation:
    """Sequential Monte Carlo, for `years` or until the EENS's standard error is within `precision_percent`.

    With neither, the precision is 1 %. The method "rare" samples shortfall itself, and takes no `years`; "auto" takes
    it where there is storage and `years` is not given. It runs on all cores, on `workers` of them, or on a Dask
    `scheduler`; a seed gives the same result on each.
    """
    sampling = Sampling(
        years=years,
        seed=seed,
        precision_percent=precision_percent,
        method=method,
        storage_order=storage_order,
        workers=workers,
        scheduler=scheduler,
    )
    case = _case(generation, load, subtract, day_start, year, peak_mw=peak_mw, uncertainty_percent=uncertainty_percent)
    return sample(PowerSystem(case, _stores(storage)), sampling).result


def _about(
    job: Job[Any, Any],
    generation: Generation | None,
    load: Load | None,
    system: SystemStudy | Source | None,
    subtract: Series,
    options: dict[str, object],
    files: Mapping[str, object] | None,
) -> Any:
    """The answer of a job that is asked about two tables, or about a system."""
    if (generation is None, load is None) != (system is not None,) * 2:
        raise EvconError("questions.error.tables_or_system")
    options["subtract"] = [Named("", series) for series in _series(subtract)]
    if system is not None:
        return _found(job, _linked(job.request_for(["study"]), SystemStudy, system, options, files))
    for name in ("changed", "area"):
        if options.get(name) is not None:
            raise EvconError("questions.error.needs_system").at(column=name)
    tables = {"generation": Named("", generation), "load": Named("", load)}
    known = {name: value for name, value in options.items() if name in job.request.inputs()}
    return _found(job, job.request.of(tables | known))


def _found(job: Job[Any, Any], request: Request) -> Any:
    found = job.solve(request, SILENT).found
    return replace_fields(found, warnings=[*request.doubts, *found.warnings])


def _addition(add: Generation | HourlyLoad | Storage | None) -> dict[str, object]:
    if isinstance(add, Storage):
        return {"add_storage": [add]}
    return {} if add is None else {"add_series" if isinstance(add, HourlyLoad) else "add": Named("", add)}


def credit(
    generation: Generation | None = None,
    load: Load | None = None,
    add: Generation | HourlyLoad | Storage | None = None,
    *,
    metric: Metric = "lole",
    peak_mw: float | None = None,
    uncertainty_percent: float = 0.0,
    subtract: Series = (),
    day_start: int | None = None,
    storage: Storage | Sequence[Storage] = (),
    seed: int | None = None,
    precision_percent: float | None = None,
    storage_order: StorageOrder = "time-to-empty",
    system: SystemStudy | Source | None = None,
    changed: SystemStudy | Source | None = None,
    marginal: bool = False,
    area: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    files: SystemFiles | None = None,
    year: int | None = None,
) -> Credit:
    """The ELCC and EFC of added units, a series of output or a store, with `storage` already there.

    A `system` stands in place of the generation and the load. Then `changed`, another system, may stand in place of
    the addition, and `area` says where the addition and the extra load go. With `marginal`, the answer is instead the
    MarginalCredit that `marginal_credit` gives. What is not exact is sampled, until the ELCC's standard error is
    within `precision_percent`: 0.25 %, or for a system 1 %.
    """
    options = _addition(add) | {"metric": metric, "storage": _stores(storage), "marginal": "yes" if marginal else None}
    options |= {"peak_mw": peak_mw, "uncertainty_percent": uncertainty_percent or None, "day_start": day_start}
    options |= {"seed": seed, "precision_percent": precision_percent, "storage_order": storage_order}
    options |= {"workers": workers, "scheduler": scheduler, "area": area, "year": year}
    if isinstance(changed, SystemStudy):
        options["changed"] = Named("", changed)
    elif changed is not None:
        options["changed"] = away_from_home(_SOURCES.named(SystemStudy.kind, changed, {}), changed, _SOURCES)
    found: Credit = _about(CREDIT, generation, load, system, subtract, options, files)
    return found


def marginal_credit(generation: Generation | None = None, load: Load | None = None, **options: Any) -> MarginalCredit:
    """What a little more of each row, store and series does, as a share of firm MW. The options are `credit`'s."""
    return cast(MarginalCredit, credit(generation, load, marginal=True, **options))


def capability(
    generation: Generation | None = None,
    load: Load | None = None,
    *,
    lole_days: float | None = None,
    peak_mw: float | None = None,
    uncertainty_percent: float = 0.0,
    subtract: Series = (),
    day_start: int | None = None,
    lole_hours: float | None = None,
    eens_ppm: float | None = None,
    system: SystemStudy | Source | None = None,
    seed: int | None = None,
    precision_percent: float | None = None,
    storage_order: StorageOrder = "time-to-empty",
    workers: int | None = None,
    scheduler: str | None = None,
    files: SystemFiles | None = None,
    year: int | None = None,
) -> Capability:
    """The peak that can be carried within the targets, and the firm capacity that today's peak lacks for them.

    A `system` stands in place of the generation and the load; without a target, it is held to its own standard.
    """
    options: dict[str, object] = {"lole_days": lole_days, "lole_hours": lole_hours, "eens_ppm": eens_ppm}
    options |= {"peak_mw": peak_mw, "uncertainty_percent": uncertainty_percent or None, "day_start": day_start}
    options |= {"seed": seed, "precision_percent": precision_percent, "storage_order": storage_order}
    options |= {"workers": workers, "scheduler": scheduler, "year": year}
    found: Capability = _about(CAPABILITY, generation, load, system, subtract, options, files)
    return found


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
        _SOURCES.study(TYPES[kind], file, files)[0], file.parent
    )
    return study


def _study(model: type[S], given: S | Source) -> S:
    return given if isinstance(given, model) else _SOURCES.find(TYPES[model.kind], cast(Source, given))[0]


def _linked(
    request: type[Q],
    model: type[S],
    given: S | Source,
    options: Mapping[str, object],
    files: Mapping[str, object] | None,
) -> Q:
    source = None if isinstance(given, model) else cast(Source, given)
    study = Named("", given) if source is None else _SOURCES.named(model.kind, source, {})
    return linked(request.of({"study": study, **options}), _SOURCES, source, files)


def schedule(
    study: MaintenanceStudy | Source, objective: Objective, *, time_limit_seconds: float = 60.0, seed: int | None = None
) -> Schedule:
    """The maintenance schedule that minimises the objective, or the best found within the time limit."""
    from evcon.studies.maintenance.solver import solve

    document = _study(MaintenanceStudy, study)
    found = solve(document, objective, time_limit_seconds, seed=seed)
    return replace_fields(found, warnings=(*document.doubts, *found.warnings))


def network(
    study: NetworkStudy | Source, *, against: NetworkStudy | Source | None = None
) -> network_analysis.NetworkResult:
    """The reliability, losses and cost of a radial network, and its economics against another design."""
    document, other = _study(NetworkStudy, study), None if against is None else _study(NetworkStudy, against)
    found = network_analysis.analyse(document, other)
    return replace_fields(found, warnings=(*document.doubts, *(other.doubts if other else ()), *found.warnings))


def replace(
    study: ReplacementStudy | Source,
    *,
    precision_percent: float | None = None,
    seed: int | None = None,
    files: Mapping[str, SystemStudy | Generation | HourlyLoad | MaintenanceStudy] | None = None,
) -> ReplacementResult:
    """The ranking of ageing assets, the replacement scenarios and the cheapest set.

    The options are for assets in a system, and as for `system`.
    """
    options = {"precision_percent": precision_percent, "seed": seed}
    request = _linked(replacement_job.ReplaceRequest, ReplacementStudy, study, options, files)
    result = replacement_job.solve(request, SILENT)
    return replace_fields(result, warnings=(*request.doubts, *result.warnings))


def system(
    study: SystemStudy | Source,
    *,
    years: int | None = None,
    precision_percent: float | None = None,
    seed: int | None = None,
    method: SystemMethod = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    storage_order: StorageOrder = "time-to-empty",
    files: SystemFiles | None = None,
    year: int | None = None,
) -> SystemResult:
    """The risk of a system with a calendar, stores, reservoirs, areas and ties: exact where it can be, else sampled.

    `files` has documents to use for names in the study, in place of the files of those names. `year` takes the
    place of its own.
    """
    options: dict[str, object] = {
        "years": years,
        "precision_percent": precision_percent,
        "seed": seed,
        "method": method,
    }
    options |= {"workers": workers, "scheduler": scheduler, "storage_order": storage_order, "year": year}
    request = _linked(system_job.SystemStudyRequest, SystemStudy, study, options, files)
    result = system_job.solve(request, SILENT)
    return replace_fields(result, notes=[*request.doubts, *result.notes])
