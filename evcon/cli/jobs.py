"""The command of each job, made from its description."""

from contextlib import nullcontext
from functools import partial
from typing import Any

import click

from evcon.cli import options
from evcon.cli.console import Console, with_console
from evcon.cli.import_options import WithTables
from evcon.cli.usage import Command
from evcon.documents.links import away_from_home, linked
from evcon.documents.types import GENERATION, TYPES
from evcon.jobs.reminders import with_reminders
from evcon.jobs.runs import Destination, perform
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.job import Job, Q
from evcon.studies.maintenance.seed import SeedRequest, seed_study

NO_SOLUTION = 3


def _request(console: Console, model: type[Q], typed: dict[str, Any]) -> Q:
    """Reads the documents that the arguments name."""
    tables, study, names = typed.pop("tables", {}), typed.get("study"), dict(typed)
    for name, one in model.inputs().items():
        if one.ask.kind and typed.get(name) is not None:
            read = partial(console.sources.named, one.ask.kind, tables=tables if name == "study" else {})
            typed[name] = list(map(read, typed[name])) if one.is_list else read(typed[name])
    if changed := names.get("changed"):
        typed["changed"] = away_from_home(typed["changed"], changed, console.sources)
    request = model.of(typed)
    return linked(request, console.sources, study) if study else request


def _model_for(job: Job[Any, Any], typed: dict[str, Any]) -> type[Any]:
    """Of a job that takes a system or two tables, the request for whichever was typed. It drops the other's inputs."""
    given = [name for name, value in typed.items() if value not in (None, (), [], {})]
    model = job.request_for(given)
    if job.system_request:
        if {"generation", "load", "study"}.intersection(given) not in ({"generation", "load"}, {"study"}):
            raise EvconError("questions.error.tables_or_system")
        for name in [name for name in typed if name not in model.inputs()]:
            if name in given and name in ("changed", "area", "tables") and model is job.request:
                raise EvconError("questions.error.needs_system").at(file=f"--{name.removesuffix('s')}")
            if name != "tables":  # the options of sampling do nothing to an exact answer
                del typed[name]
    return model


def _run(
    job: Job[Any, Any],
    console: Console,
    save: str | None = None,
    product: str | None = None,
    overwrite: bool = False,
    **typed: Any,
) -> int:
    heading, destination = console.settings.heading(), None
    if save is not None:
        destination = Destination(console.folder.path, save, heading, overwrite)
        destination.check()
    if job.product and product is not None:
        console.folder.check_writable(TYPES[job.product.kind].kind, product, overwrite)
    generation = typed.get("generation")
    request = _request(console, _model_for(job, typed), typed)
    with console.keeping_work_on_interrupt() if job.keeps_work else nullcontext():
        run = perform(job.command, request, destination or "", not console.wants_document, console.monitor)
    if generation and isinstance(console.sources.path_or_name(GENERATION.kind, generation), str):
        run = with_reminders(run, console.folder)
    report = run.report
    if run.is_saved:
        console.warn(Message("common.saved", name=run.name))
    if job.product and product is not None and report.is_solved:
        made = job.product.make(request, run.result)
        name = TYPES[job.product.kind].save(console.folder, product, made, heading, overwrite)
        console.warn(Message("common.saved", name=name))
    for note in report.caveats if console.as_json or console.wants_document else ():
        console.warn(note)
    console.repeat_for_scripts(request.doubts)
    console.deliver(report, answer_last=True)
    return 0 if report.is_solved else NO_SOLUTION


def command_of(job: Job[Any, Any]) -> click.Command:
    has_tables = job.study or job.system_request
    more = [options.pairs("--table", "tables", "TABLE=FILE")] if has_tables else []
    is_taken = job.product and job.product.flag == "--save"
    more += [click.option("--save-result" if is_taken else "--save", "save", metavar="NAME"), options.overwrite]
    more += [click.option(job.product.flag, "product", metavar="NAME")] if job.product else []
    decorate = options.together(
        options.of_request(job.request, job.system_request), *more, options.delivery, with_console
    )
    return click.command(job.command, cls=WithTables if has_tables else Command)(decorate(partial(_run, job)))


@click.command("seed-schedule", cls=Command)
@options.of_request(SeedRequest)
@click.option("--name", metavar="NAME", required=True)
@options.overwrite
@options.as_json
@with_console
def seed_schedule(console: Console, name: str, overwrite: bool, **typed: Any) -> None:
    request = _request(console, SeedRequest, typed)
    name = TYPES["maintenance"].save(console.folder, name, seed_study(request), console.settings.heading(), overwrite)
    for note in console.with_remedies([*request.doubts, *request.warnings]):
        console.warn(note)
    if console.as_json:
        console.say_json({"name": name})
    else:
        console.say(Message("common.saved", name=name))
