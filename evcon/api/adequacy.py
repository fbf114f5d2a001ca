"""The risk of a generation and a load, and the questions about it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace as replace_fields
from typing import Any, cast

from evcon.api.reading import SOURCES, Source, SystemFiles, with_files
from evcon.documents.links import away_from_home
from evcon.engine.assess import sample
from evcon.engine.exact import evaluation
from evcon.engine.model.system import PowerSystem
from evcon.model.base import Model
from evcon.model.case import Case, Method, Metric, Sampling, Storage, StorageOrder
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.job import Job, Named, Request
from evcon.model.load import HourlyLoad, Load, with_day_start
from evcon.model.progress import SILENT
from evcon.model.results import Capability, Credit, Evaluation, MarginalCredit, Simulation
from evcon.studies.questions.jobs import CAPABILITY, CREDIT
from evcon.studies.system.model import SystemStudy

Series = HourlyLoad | Sequence[HourlyLoad]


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
        return _found(job, with_files(job.request_for(["study"]), SystemStudy, system, options, files))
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
        options["changed"] = away_from_home(SOURCES.named(SystemStudy.kind, changed, {}), changed, SOURCES)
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
