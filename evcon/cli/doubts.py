"""The command that lists and dismisses the warnings that a table keeps from its import."""

import re

import click

from evcon.cli import options
from evcon.cli.console import Console, with_console
from evcon.cli.usage import Command
from evcon.documents.recipes import as_typed
from evcon.documents.types import TYPES
from evcon.files.kinds import canonical
from evcon.locale import Message, in_language
from evcon.model.document import Document
from evcon.model.errors import EvconError, in_file


def _without(document: Document, typed: str) -> Document:
    parts = re.findall(r"[^\s,;]+", typed.lower())
    if parts == ["all"]:
        return document.without_doubts()
    if not parts or not all(re.fullmatch("[0-9]{1,9}", part) for part in parts):
        raise EvconError("doubts.not_numbers", value=typed[:40])
    return document.without_doubts(*map(int, parts))


@click.command("doubts", cls=Command)
@click.argument("kind", type=click.Choice(list(TYPES)))
@click.argument("name")
@click.option("--dismiss", metavar="N,N…|all", multiple=True)
@options.as_json
@with_console
def doubts(console: Console, kind: str, name: str, dismiss: tuple[str, ...]) -> None:
    type_, folder, name = TYPES[kind], console.folder, canonical(name)
    document = before = type_.read(folder, name)
    if dismiss:
        with in_file("--dismiss"):
            document = _without(before, ",".join(dismiss))
    if gone := [doubt for doubt in before.doubts if doubt not in document.doubts]:
        type_.save(folder, name, document, folder.entry(type_.kind, name).heading, overwrite=True)
    recipes = [origin for origin in document.imports if origin.options]
    if console.as_json:
        console.doubts += document.doubts
        imports = [{"file": one.file, "table": one.table, "options": one.options} for one in recipes]
        return console.say_json(
            {"name": name, "dismissed": [in_language(one, "en") for one in gone], "imports": imports}
        )
    for origin in recipes:
        console.say(Message("doubts.recipe", file=origin.file, options=as_typed(origin.options)))
    if dismiss:
        console.say(Message("doubts.dismissed", count=len(gone)))
    for number, doubt in enumerate(document.doubts, 1):
        console.say(f"{number}. {doubt}")
    return console.say(Message("doubts.how_to_end" if document.doubts else "doubts.none", name=name))
