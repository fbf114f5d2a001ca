"""The command that brings a file into the data folder."""

from dataclasses import replace
from typing import Any

import click

from evcon.cli import import_options, options
from evcon.cli.console import Console, with_console
from evcon.cli.usage import Command
from evcon.documents.reckoning import reckoning_data, reckoning_lines, reckoning_total
from evcon.documents.sources import moved
from evcon.documents.types import TYPES
from evcon.files.disk import user_paths
from evcon.files.spreadsheet.reader import joint_name
from evcon.locale import Message, words


@click.command("import", cls=Command)
@click.argument("kind", type=click.Choice(list(TYPES)))
@click.argument("files", metavar="FILE…", nargs=-1, required=True)
@click.option("--name", metavar="NAME", required=True)
@import_options.declared
@options.overwrite
@options.as_json
@with_console
def import_files(
    console: Console, kind: str, files: tuple[str, ...], name: str, overwrite: bool, like: str | None, **typed: Any
) -> None:
    type_, paths = TYPES[kind], user_paths(files)
    console.folder.check_writable(type_.kind, name, overwrite)
    chosen = console.sources.like(type_, like, paths, import_options.chosen(**typed))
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
