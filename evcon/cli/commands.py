"""The `evcon` command. With no subcommand it opens the menus."""

from collections.abc import Sequence
from importlib import import_module

import click

from evcon.cli.menus import in_terminal, open_menus
from evcon.cli.usage import Command, explain_usage
from evcon.locale import LANGUAGES, Message, entry, set_language
from evcon.model.errors import Cancelled, EvconError, on_disk
from evcon.model.version import VERSION

BAD_INPUT, INTERRUPTED = 2, 130

_OTHERS = {
    **dict.fromkeys(("list", "report", "compare", "export", "examples"), "folder"),
    "import": "importing",
    "doubts": "doubts",
    "seed-schedule": "jobs",
}


def _command(name: str) -> click.Command | None:
    if name in _OTHERS:
        found = vars(import_module(f"evcon.cli.{_OTHERS[name]}")).values()
        return next(one for one in found if isinstance(one, Command) and one.name == name)
    from evcon.cli.jobs import command_of
    from evcon.studies.registry import JOBS

    return command_of(JOBS[name]) if name in JOBS else None


class _Commands(Command, click.Group):
    """Each command's module loads only when it is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in entry("cli.command") if name != self.name]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if not (command := _command(cmd_name)):
            raise EvconError("cli.unknown_command", name=cmd_name)
        return command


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
