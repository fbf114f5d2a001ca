"""Options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from evcon.cli.console import DOUBTS
from evcon.jobs.questions import QUESTIONS
from evcon.locale import about
from evcon.model.errors import EvconError

F = TypeVar("F", bound=Callable[..., Any])
Decorator = Callable[[F], F]


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def value(flag: str, name: str, metavar: str, **attributes: Any) -> Decorator[Any]:
    """An option that is checked as the same question is in the menus."""

    def parse(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
        try:
            if doubt := text and QUESTIONS[name].doubt(text):
                ctx.meta.setdefault(DOUBTS, []).append(about(flag, doubt))
            return None if text is None else QUESTIONS[name].parse(text)
        except EvconError as error:
            raise error.at(file=flag, column=None) from None

    return click.option(flag, name, metavar=metavar, type=str, callback=parse, **attributes)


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
day_start = value("--day-start", "day_start", "HOUR")
delivery = together(
    click.option("--output", metavar="FILE"),
    click.option("--printer", metavar="NAME"),
    click.option("--by-sheet", is_flag=True),
    as_json,
)
system = together(click.argument("generation", metavar="GEN"), click.argument("load", metavar="LOAD"))
