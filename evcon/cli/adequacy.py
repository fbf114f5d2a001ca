"""The commands of generation adequacy."""

from dataclasses import replace
from typing import Any

import click

from evcon.cli import options
from evcon.cli.console import Console, with_console
from evcon.cli.usage import Command
from evcon.documents.types import GENERATION, LOAD
from evcon.engine import evaluation
from evcon.engine.demand import two_level_from
from evcon.engine.planning import Metric
from evcon.jobs import tasks
from evcon.jobs.results import Destination
from evcon.locale import Message, about
from evcon.model.case import Case, Sampling, parse_storage, storage_doubt
from evcon.model.errors import EvconError, in_file
from evcon.model.load import with_day_start
from evcon.model.report import Report
from evcon.studies.adequacy.common import result_data
from evcon.studies.adequacy.evaluation import evaluation_report, summary_part, year_parts

_saving = options.together(click.option("--save", metavar="NAME"), options.overwrite)
_uncertainty = options.value("--uncertainty", "uncertainty_percent", "PERCENT")
_case = options.together(
    options.system,
    options.value("--peak", "peak_mw", "MW"),
    click.option("--subtract", metavar="SERIES", multiple=True),
    options.day_start,
)


def _read_case(
    console: Console,
    generation: str,
    load: str,
    subtract: tuple[str, ...],
    day_start: int | None,
    **changes: float | None,
) -> Case:
    (units, generation_name), (demand, load_name) = (
        console.sources.find(GENERATION, generation),
        console.sources.find(LOAD, load),
    )
    series = [console.sources.series(name)[0] for name in subtract]
    names = {"generation_name": generation_name, "load_name": load_name}
    return Case.of(
        {"generation": units, "load": with_day_start(demand, day_start), "subtract": series, **names, **changes}
    )


def _destination(console: Console, name: str | None, overwrite: bool) -> Destination | None:
    if name is None:
        return None
    destination = Destination(console.folder.path, name, console.settings.heading(), overwrite)
    destination.check()
    return destination


def _warn_of(console: Console, case: Case, coarse_step_mw: float | None = None) -> None:
    """What the text says in its notes, and JSON's readers must hear too."""
    if console.as_json and case.span_hours:
        console.warn(Message("adequacy.case.span", hours=case.span_hours))
    if console.as_json and coarse_step_mw:
        console.warn(Message("adequacy.case.coarse", step=coarse_step_mw))


@click.command("evaluate", cls=Command)
@_case
@_uncertainty
@options.value("--factor", "factor", "F")
@_saving
@options.delivery
@with_console
def evaluate(console: Console, save: str | None, overwrite: bool, **about_case: Any) -> None:
    destination, case = _destination(console, save, overwrite), _read_case(console, **about_case)
    in_full = destination or console.wants_document
    result = (evaluation.evaluate_in_full if in_full else evaluation.evaluate)(case, console.monitor)
    name = f"{case.generation_name}, {case.load_name}"
    if destination:
        name = destination.save(result, console.monitor)
        console.warn(Message("common.saved", name=name))
    _warn_of(console, case, result.coarse_step_mw)
    brief = Report(name, [*year_parts(result), summary_part(result)], data=result_data(result))
    console.deliver(evaluation_report(result, name) if console.wants_document else brief)


@click.command("simulate", cls=Command)
@_case
@options.value("--years", "years", "N", required=True)
@options.value("--seed", "seed", "S")
@options.value("--precision", "precision_percent", "PERCENT")
@click.option("--storage", metavar="MW:MWH[:EFFICIENCY]", multiple=True)
@options.value("--workers", "workers", "N")
@click.option("--scheduler", metavar="ADDRESS")
@_saving
@options.delivery
@with_console
def simulate(console: Console, save: str | None, overwrite: bool, storage: tuple[str, ...], **rest: Any) -> None:
    with in_file("--storage"):
        stores = [parse_storage(text) for text in storage]
    for doubt in filter(None, map(storage_doubt, storage)):
        console.warn(about("--storage", doubt))
    sampling = Sampling.of({name: rest.pop(name, stores) for name in Sampling.model_fields})
    destination, case = _destination(console, save, overwrite), _read_case(console, **rest)
    with console.keeping_work_on_interrupt():
        report = tasks.simulate(case, sampling, destination, console.monitor)
    if destination:
        console.warn(Message("common.saved", name=destination.name.upper()))
    _warn_of(console, case)
    console.deliver(report, [*report.parts[1:3], *report.parts[4:], report.parts[0]])


@click.command("credit", cls=Command)
@_case
@_uncertainty
@click.option("--add", metavar="GEN")
@click.option("--add-series", metavar="SERIES")
@options.value("--metric", "metric", "lole|eens", default="lole")
@options.delivery
@with_console
def credit(console: Console, add: str | None, add_series: str | None, metric: Metric, **about_case: Any) -> None:
    if (add is None) == (add_series is None):
        raise EvconError("cli.one_addition")
    case = _read_case(console, **about_case)
    addition, name = (
        console.sources.find(GENERATION, add) if add is not None else console.sources.series(add_series or "")
    )
    console.deliver(tasks.credit(case, addition, name, metric, console.monitor))


@click.command("capability", cls=Command)
@_case
@_uncertainty
@options.value("--lole-days", "lole_days", "D", required=True)
@options.delivery
@with_console
def capability(console: Console, lole_days: float, **about_case: Any) -> None:
    console.deliver(tasks.capability(_read_case(console, **about_case), lole_days, console.monitor))


@click.command("two-level", cls=Command)
@options.system
@options.day_start
@options.value("--levels", "levels", "N", default="5")
@_saving
@options.delivery
@with_console
def two_level(
    console: Console, generation: str, load: str, levels: int, day_start: int | None, save: str | None, overwrite: bool
) -> None:
    units, (hourly, name) = console.sources.find(GENERATION, generation)[0], console.sources.series(load)
    hourly = hourly if day_start is None else hourly.model_copy(update={"day_start": day_start})
    derived = two_level_from(hourly, levels)
    report = tasks.compare_two_level(units, hourly, levels, console.monitor)
    if save is not None:
        console.warn(
            Message(
                "common.saved", name=LOAD.save(console.folder, save, derived, console.settings.heading(), overwrite)
            )
        )
    parts = [*LOAD.listing(derived, name).parts, *report.parts]
    console.deliver(replace(report, parts=parts, data={**report.data, **derived.given()}))
