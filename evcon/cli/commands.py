"""The `evcon` command. With no subcommand it opens the menus."""

from collections.abc import Sequence
from importlib import import_module

import click

from evcon.cli.menus import in_terminal, open_menus
from evcon.cli.usage import Command, explain_usage
from evcon.locale import LANGUAGES, Message, set_language
from evcon.model.errors import Cancelled, EvconError, on_disk
from evcon.model.version import VERSION

BAD_INPUT, NO_SOLUTION, INTERRUPTED = 2, 3, 130

_MODULES = {
    **dict.fromkeys(("evaluate", "simulate", "credit", "capability", "two-level"), "adequacy"),
    **dict.fromkeys(("list", "report", "compare"), "folder"),
    "import": "importing",
    **dict.fromkeys(("export", "examples"), "folder"),
    **dict.fromkeys(("schedule", "seed-schedule", "network", "replace"), "studies"),
}


class _Commands(Command, click.Group):
    """Each command's module loads only when it is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            raise EvconError("cli.unknown_command", name=cmd_name)
        module = import_module(f"evcon.cli.{_MODULES[cmd_name]}")
        return next(one for one in vars(module).values() if isinstance(one, click.Command) and one.name == cmd_name)


def _choose_language(ctx: click.Context, param: click.Parameter, code: str | None) -> str | None:
    set_language(code)
    return code


@click.group("evcon", cls=_Commands, invoke_without_command=True)
@click.option("--data", metavar="DIR")
@click.option("--lang", type=click.Choice(LANGUAGES, case_sensitive=False), is_eager=True, callback=_choose_language)
@click.version_option(VERSION, message="evcon %(version)s")
@click.pass_context
def _evcon(ctx: click.Context, data: str | None, lang: str | None) -> None:
    ctx.obj = data
    if ctx.invoked_subcommand is None:
        if not in_terminal():
            raise EvconError("cli.no_terminal")
        ctx.exit(open_menus(data, bool(lang)))


def run(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    try:
        with on_disk("stdout"):  # every file is guarded where it is used
            status = _evcon.main(arguments, "evcon", standalone_mode=False, windows_expand_args=False)
    except (Cancelled, click.Abort):
        failure: tuple[object, int] = Message("cli.cancelled"), INTERRUPTED
    except click.UsageError as error:
        failure = explain_usage(error), BAD_INPUT
    except EvconError as error:
        failure = error, BAD_INPUT
    except MemoryError:
        failure = Message("errors.out_of_memory"), BAD_INPUT
    else:
        return status if isinstance(status, int) else 0
    click.echo(f"evcon: {failure[0]}", err=True)
    return failure[1]
