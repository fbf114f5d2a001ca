"""Running a study."""

from collections.abc import Mapping
from dataclasses import replace as replace_fields

from evcon.api.reading import Source, SystemFiles, study_of, with_files
from evcon.engine.model.assessment import SystemResult
from evcon.model.case import StorageOrder
from evcon.model.generation import Generation
from evcon.model.load import HourlyLoad
from evcon.model.progress import SILENT
from evcon.studies.maintenance.model import MaintenanceStudy, Objective
from evcon.studies.maintenance.schedule import Schedule
from evcon.studies.network import analysis as network_analysis
from evcon.studies.network.model import NetworkStudy
from evcon.studies.replacement import job as replacement_job
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.replacement.results import ReplacementResult
from evcon.studies.system import job as system_job
from evcon.studies.system.job import SystemMethod
from evcon.studies.system.model import SystemStudy


def schedule(
    study: MaintenanceStudy | Source, objective: Objective, *, time_limit_seconds: float = 60.0, seed: int | None = None
) -> Schedule:
    """The maintenance schedule that minimises the objective, or the best found within the time limit."""
    from evcon.studies.maintenance.solver import solve

    document = study_of(MaintenanceStudy, study)
    found = solve(document, objective, time_limit_seconds, seed=seed)
    return replace_fields(found, warnings=(*document.doubts, *found.warnings))


def network(
    study: NetworkStudy | Source, *, against: NetworkStudy | Source | None = None
) -> network_analysis.NetworkResult:
    """The reliability, losses and cost of a radial network, and its economics against another design."""
    document, other = study_of(NetworkStudy, study), None if against is None else study_of(NetworkStudy, against)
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
    request = with_files(replacement_job.ReplaceRequest, ReplacementStudy, study, options, files)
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
    request = with_files(system_job.SystemStudyRequest, SystemStudy, study, options, files)
    result = system_job.solve(request, SILENT)
    return replace_fields(result, notes=[*request.doubts, *result.notes])
