"""The command that brings a file into the data folder."""

from dataclasses import replace
from typing import Any, get_args

import click

from evcon.cli import options
from evcon.cli.console import Console, with_console
from evcon.cli.usage import Command
from evcon.documents.reckoning import reckoning_data, reckoning_lines, reckoning_total
from evcon.documents.sources import moved
from evcon.documents.types import TYPES
from evcon.files.disk import user_paths
from evcon.files.spreadsheet.options import DateOrder, ImportOptions, Rows
from evcon.files.spreadsheet.reader import joint_name
from evcon.locale import Message, words
from evcon.model.errors import in_file
from evcon.model.numbers import Decimal

Pairs = list[tuple[str, str]]


def _rows(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Rows:
    with in_file(param.opts[0]):
        return Rows.parse(",".join(texts))


@click.command("import", cls=Command)
@click.argument("kind", type=click.Choice(list(TYPES)))
@click.argument("files", metavar="FILE…", nargs=-1, required=True)
@click.option("--name", metavar="NAME", required=True)
@options.pairs("--column", "columns", "FIELD=HEADER")
@options.pairs("--unit", "units", "FIELD=UNIT")
@options.pairs("--default", "defaults", "FIELD=VALUE")
@options.pairs("--only", "only", "HEADER=VALUE")
@options.pairs("--exclude", "exclude", "HEADER=VALUE")
@click.option("--skip-rows", metavar="ROWS", multiple=True, callback=_rows)
@click.option("--keep-rows", metavar="ROWS", multiple=True, callback=_rows)
@click.option("--skip-bad-rows", is_flag=True)
@click.option("--capacity-per-plant", "capacity_per", flag_value="plant")
@click.option("--capacity-per-unit", "capacity_per", flag_value="unit")
@click.option("--sum-by", metavar="HEADER", multiple=True)
@click.option("--fill-gaps", is_flag=True)
@click.option("--years-in-columns", is_flag=True)
@click.option("--years-by", metavar="HEADER")
@click.option("--ignore", metavar="HEADER", multiple=True)
@click.option("--typical", is_flag=True)
@options.pairs("--technology", "technologies", "VALUE=CLASS")
@click.option("--year", type=int, metavar="YEAR")
@options.day_start
@click.option("--sheet", metavar="NAME")
@click.option("--all-sheets", is_flag=True)
@click.option("--decimal", type=click.Choice(get_args(Decimal)))
@click.option("--date-order", type=click.Choice(get_args(DateOrder)))
@options.overwrite
@options.as_json
@with_console
def import_files(
    console: Console,
    kind: str,
    files: tuple[str, ...],
    name: str,
    overwrite: bool,
    columns: Pairs,
    units: Pairs,
    defaults: Pairs,
    technologies: Pairs,
    **rest: Any,
) -> None:
    type_, paths = TYPES[kind], user_paths(files)
    console.folder.check_writable(type_.kind, name, overwrite)
    headers = {field: [header for other, header in columns if other == field] for field, _ in columns}
    chosen = ImportOptions(headers, dict(units), dict(defaults), technologies=dict(technologies), **rest)
    imported = console.sources.files(type_, paths, chosen)
    heading = console.settings.heading()
    heading = replace(heading, project=heading.project or joint_name([path.name for path in paths]))
    name = type_.save(console.folder, name, moved(imported.content, paths[0].parent), heading, overwrite)
    if console.as_json:
        return console.say_json({"name": name, **reckoning_data(imported)})
    console.say(f"{Message('common.saved', name=name)} {reckoning_total(imported.content) or ''}".rstrip())
    for line in reckoning_lines(imported):
        console.say(f"  {words(line)}")
    return None
