"""Options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from evcon.cli.console import DOUBTS
from evcon.locale import about
from evcon.model.errors import EvconError
from evcon.model.job import Input, Request, TablesRequest
from evcon.model.schema import Field
from evcon.reports.pages import PAPER_POINTS

F = TypeVar("F", bound=Callable[..., Any])
Decorator = Callable[[F], F]


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def of_input(one: Input, may_be_absent: bool = False) -> Decorator[Any]:
    """An argument or an option, checked as the same question is in the menus."""
    flag, _, metavar = one.ask.spelling.partition(" ")

    def parse(ctx: click.Context, param: click.Parameter, typed: Any) -> Any:
        def value(field: Field, text: str) -> Any:
            if doubt := field.doubt(text):
                ctx.meta.setdefault(DOUBTS, []).append(about(flag, doubt))
            return field.parse(text)

        try:
            if one.table:
                return [{field.name: value(field, text) for field, text in one.row_cells(row)} for row in typed]
            return typed if typed is None or one.ask.kind else value(one, typed)
        except EvconError as error:
            raise error.at(file=flag, column=error.place.column if one.table else None) from None

    required = one.required and not may_be_absent
    if not flag.startswith("--"):
        return click.argument(one.name, metavar=flag if required else f"[{flag}]", required=required)
    if not metavar:
        return click.option(
            flag, one.name, is_flag=True, callback=lambda _, __, is_on: one.choices[0] if is_on else None
        )
    return click.option(flag, one.name, metavar=metavar, callback=parse, multiple=one.is_list, required=required)


def of_request(model: type[Request], other: type[Request] | None = None) -> Decorator[Any]:
    """With another request, the inputs of both; then what only one of them needs may be absent."""
    inputs = model.inputs() | {
        name: one for name, one in (other or model).inputs().items() if name not in model.inputs()
    }
    return together(*(of_input(one, bool(other)) for one in inputs.values() if not one.ask.is_linked))


def pairs(flag: str, name: str, metavar: str) -> Decorator[Any]:
    """A repeatable KEY=VALUE option."""

    def parse(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[tuple[str, str]]:
        for text in texts:
            if "=" not in text:
                raise EvconError("cli.not_a_pair", value=text, form=metavar).at(file=flag)
        return [(key.strip(), item.strip()) for key, _, item in (text.partition("=") for text in texts)]

    return click.option(flag, name, metavar=metavar, multiple=True, callback=parse)


as_json = click.option("--json", "as_json", is_flag=True)
overwrite = click.option("--overwrite", is_flag=True)
day_start = of_input(TablesRequest.inputs()["day_start"])
year = of_input(TablesRequest.inputs()["year"])
paper = click.option("--paper", type=click.Choice(list(PAPER_POINTS), case_sensitive=False))
delivery = together(
    click.option("--output", metavar="FILE"),
    click.option("--printer", metavar="NAME"),
    click.option("--by-sheet", is_flag=True),
    click.option("--full", is_flag=True),
    paper,
    as_json,
)
