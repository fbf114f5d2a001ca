"""The commands of the three planning studies."""

import click

from evcon.cli import options
from evcon.cli.commands import NO_SOLUTION
from evcon.cli.console import Console, with_console
from evcon.cli.usage import Command
from evcon.documents.types import GENERATION, LOAD, MAINTENANCE
from evcon.jobs import tasks
from evcon.locale import Message
from evcon.model.errors import in_file
from evcon.model.load import with_day_start
from evcon.model.report import Report
from evcon.studies.maintenance.model import OBJECTIVES, MaintenanceStudy, Objective
from evcon.studies.maintenance.report import schedule_report
from evcon.studies.maintenance.schedule import with_plan
from evcon.studies.maintenance.seed import seed_notes, seed_study
from evcon.studies.network.model import NetworkStudy
from evcon.studies.replacement.model import ReplacementStudy

Tables = list[tuple[str, str]]

_study = options.together(click.argument("file"), options.pairs("--table", "tables", "TABLE=FILE"))


def _deliver(console: Console, report: Report) -> None:
    """In a terminal the answer comes last, where it stays in sight."""
    summary = report.parts[: report.summary + 1]
    for note in report.parts[0].notes if console.as_json or console.wants_document else ():
        console.warn(note)
    console.deliver(report, [*report.parts[len(summary) :], *summary])


@click.command("schedule", cls=Command)
@_study
@options.value("--objective", "objective", "|".join(OBJECTIVES), required=True)
@options.value("--time-limit", "time_limit", "S", default="60")
@click.option("--save-plan", metavar="NAME")
@options.overwrite
@options.delivery
@with_console
def schedule(
    console: Console,
    file: str,
    tables: Tables,
    objective: Objective,
    time_limit: float,
    save_plan: str | None,
    overwrite: bool,
) -> int:
    study, name = console.sources.study(MaintenanceStudy, file, dict(tables))
    if save_plan is not None:
        console.folder.check_writable(MAINTENANCE.kind, save_plan, overwrite)
    with in_file(name), console.keeping_work_on_interrupt():
        found = tasks.schedule(study, objective, time_limit, console.monitor)
    if save_plan is not None and found.starts:
        saved = MAINTENANCE.save(
            console.folder, save_plan, with_plan(study, found.starts), console.settings.heading(), overwrite
        )
        console.warn(Message("common.saved", name=saved))
    _deliver(console, schedule_report(study, found, name))
    return 0 if found.starts else NO_SOLUTION


@click.command("seed-schedule", cls=Command)
@options.system
@click.option("--name", metavar="NAME", required=True)
@options.value("--weeks", "weeks_out", "N", default="2")
@options.day_start
@options.overwrite
@options.as_json
@with_console
def seed_schedule(
    console: Console, generation: str, load: str, name: str, weeks_out: int, day_start: int | None, overwrite: bool
) -> None:
    units = console.sources.find(GENERATION, generation)[0]
    demand = with_day_start(console.sources.find(LOAD, load)[0], day_start)
    name = MAINTENANCE.save(
        console.folder, name, seed_study(units, demand, weeks_out), console.settings.heading(), overwrite
    )
    for note in seed_notes(units, demand):
        console.warn(note)
    if console.as_json:
        console.say_json({"name": name})
    else:
        console.say(Message("common.saved", name=name))


@click.command("network", cls=Command)
@_study
@click.option("--against", metavar="FILE")
@click.option("--node", metavar="NAME")
@options.delivery
@with_console
def network(console: Console, file: str, tables: Tables, against: str | None, node: str | None) -> None:
    study, name = console.sources.study(NetworkStudy, file, dict(tables))
    other, other_name = (None, "") if against is None else console.sources.study(NetworkStudy, against, {})
    with in_file(name):
        report = tasks.network(study, name, other, other_name, node, console.monitor)
    _deliver(console, report)


@click.command("replace", cls=Command)
@_study
@options.delivery
@with_console
def replace(console: Console, file: str, tables: Tables) -> None:
    study, name = console.sources.study(ReplacementStudy, file, dict(tables))
    with in_file(name):
        report = tasks.replacement(study, name, console.monitor)
    _deliver(console, report)
