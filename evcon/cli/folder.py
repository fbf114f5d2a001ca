"""The commands that work on the data folder."""

from dataclasses import asdict, replace
from pathlib import Path

import click

from evcon.cli import options
from evcon.cli.console import Console, with_console
from evcon.cli.usage import Command
from evcon.documents.exports import export_document
from evcon.documents.sources import in_year, moved
from evcon.documents.types import KINDS, TYPES
from evcon.files.home import copy_examples
from evcon.files.kinds import RESULTS, Kind
from evcon.jobs import comparing, results
from evcon.locale import Message
from evcon.model.errors import EvconError, in_file
from evcon.model.report import Column, Part
from evcon.reports.pages import running_text


def _directory(console: Console, kind: Kind) -> str:
    entries = console.folder.entries(kind)
    columns = [Column(Message("common.directory.number"), range(1, len(entries) + 1))] + [
        Column(Message(f"common.directory.{name}"), [entry.cells[name] for entry in entries], "text")
        for name in ("name", "project", "date")
    ]
    table = running_text(Part(kind.title, columns=columns), width=200).rstrip()
    return f"{table}\n{Message('common.directory.count', count=len(entries))}"


@click.command("list", cls=Command)
@click.argument("kind", type=click.Choice(list(KINDS)), required=False)
@options.as_json
@with_console
def list_files(console: Console, kind: str | None) -> None:
    if not console.folder.path.exists():
        raise EvconError("errors.no_such_path").at(file=str(console.folder.path))
    kinds = [KINDS[kind]] if kind else list(KINDS.values())
    if console.as_json:
        console.say_json({one.key: [asdict(entry) for entry in console.folder.entries(one)] for one in kinds})
    else:
        console.say("\n\n".join(_directory(console, one) for one in kinds))


@click.command("report", cls=Command)
@click.argument("name")
@click.option("--part", "numbers", metavar="N", multiple=True)
@options.delivery
@with_console
def report(console: Console, name: str, numbers: tuple[str, ...]) -> None:
    whole = results.saved_run(console.folder, name).report
    parts = {str(number): part for number, part in enumerate(whole.parts, 1)}
    if not parts.keys() >= set(numbers):
        raise EvconError("cli.not_a_choice", name="--part", choices=list(parts))
    chosen = replace(whole.in_full(), parts=[parts[number] for number in numbers]) if numbers else whole
    console.deliver(chosen, pages_headed=console.folder.entry(RESULTS, name).heading)


@click.command("compare", cls=Command)
@click.argument("names", metavar="NAME NAME…", nargs=-1, required=True)
@options.delivery
@with_console
def compare(console: Console, names: tuple[str, ...]) -> None:
    comparison = comparing.compare(console.folder, names)
    console.deliver(comparison)
    if console.wants_document and not console.as_json:
        console.say(running_text(comparison.parts[0]))


@click.command("export", cls=Command)
@click.argument("kind", type=click.Choice(list(TYPES)))
@click.argument("name")
@click.argument("file")
@options.year
@options.paper
@options.overwrite
@with_console
def export(console: Console, kind: str, name: str, file: str, year: int | None, overwrite: bool) -> None:
    console.output = file
    where = console.sources.path_or_name(TYPES[kind].kind, name)
    document, name = console.sources.read(TYPES[kind], where)
    if isinstance(where, Path):
        document = moved(document, where.parent)
    with in_file(name):
        document = in_year(document, year)
    console.release()
    name = name if year is None else f"{name} ({year})"
    for doubt in export_document(
        TYPES[kind], document, name, console.stationery(), console.landing(overwrite), console.monitor
    ):
        console.warn(doubt)
    console.warn(Message("common.written", path=file))


@click.command("examples", cls=Command)
@with_console
def examples(console: Console) -> None:
    console.say(
        Message(
            "common.examples_copied",
            count=len(copy_examples(console.folder, KINDS.values())),
            path=str(console.folder.path),
        )
    )
