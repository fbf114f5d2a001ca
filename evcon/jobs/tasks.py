"""The long jobs. Each takes a monitor last, and runs the same in the command line and in the menus' child process."""

from evcon.engine import evaluation, planning
from evcon.engine.demand import two_level_from
from evcon.engine.sequential import estimates
from evcon.jobs.results import Destination
from evcon.model.case import Case, Sampling
from evcon.model.generation import Generation
from evcon.model.load import HourlyLoad
from evcon.model.progress import Monitor
from evcon.model.report import Report
from evcon.studies.adequacy.comparison import two_level_comparison
from evcon.studies.adequacy.planning import capability_report, credit_report
from evcon.studies.adequacy.simulation import simulation_report
from evcon.studies.maintenance.model import MaintenanceStudy, Objective
from evcon.studies.maintenance.schedule import Schedule
from evcon.studies.network import analysis as network_analysis
from evcon.studies.network.model import NetworkStudy
from evcon.studies.network.report import network_report
from evcon.studies.replacement import analysis as replacement_analysis
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.replacement.report import replacement_report


def evaluate_and_save(case: Case, destination: Destination, monitor: Monitor) -> str:
    """As in 1989, the result comes back through its files."""
    return destination.save(evaluation.evaluate_in_full(case, monitor), monitor)


def simulate(case: Case, sampling: Sampling, destination: Destination | None, monitor: Monitor) -> Report:
    result = estimates.simulate(case, sampling, monitor)
    return simulation_report(
        result, destination.save(result) if destination else f"{case.generation_name}, {case.load_name}"
    )


def credit(
    case: Case, addition: Generation | HourlyLoad, name: str, metric: planning.Metric, monitor: Monitor
) -> Report:
    return credit_report(planning.capacity_credit(case, addition, metric, monitor), case, name)


def capability(case: Case, target_days: float, monitor: Monitor) -> Report:
    return capability_report(planning.capability(case, target_days, monitor), case)


def compare_two_level(generation: Generation, hourly: HourlyLoad, levels: int, monitor: Monitor) -> Report:
    derived = two_level_from(hourly, levels)
    exact, modelled = (
        evaluation.evaluate(Case(generation=generation, load=load), monitor) for load in (hourly, derived)
    )
    return two_level_comparison(hourly, derived, exact, modelled)


def schedule(study: MaintenanceStudy, objective: Objective, time_limit_seconds: float, monitor: Monitor) -> Schedule:
    from evcon.studies.maintenance.solver import solve

    return solve(study, objective, time_limit_seconds, monitor)


def network(
    study: NetworkStudy, name: str, against: NetworkStudy | None, against_name: str, node: str | None, monitor: Monitor
) -> Report:
    return network_report(network_analysis.analyse(study, against, monitor), name, against_name, node)


def replacement(study: ReplacementStudy, name: str, monitor: Monitor) -> Report:
    return replacement_report(study, replacement_analysis.analyse(study, monitor), name)
