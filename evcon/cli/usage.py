"""Help and usage errors in the user's language. The texts are in the catalogue, under each command and option."""

import click

from evcon.locale import Message


class Command(click.Command):
    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        pieces = " ".join(self.collect_usage_pieces(ctx))
        formatter.write_usage(ctx.command_path, pieces, f"{Message('cli.usage')} ")
        formatter.write_paragraph()
        formatter.write_text(str(Message(f"cli.command.{self.name}")))
        if {"generation", "load"} <= {param.name for param in self.params}:
            formatter.write_paragraph()
            formatter.write_text(str(Message("cli.sources")))
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option) and not param.hidden]
        with formatter.section(str(Message("cli.options"))):
            formatter.write_dl(
                [(_spelling(option, ctx), str(Message(f"cli.option.{option.opts[0][2:]}"))) for option in options]
            )
        if isinstance(self, click.Group):
            with formatter.section(str(Message("cli.commands"))):
                formatter.write_dl(
                    [
                        (name, str(Message(f"cli.command.{name}")).partition(". ")[0].rstrip("."))
                        for name in self.list_commands(ctx)
                    ]
                )


def _spelling(option: click.Option, ctx: click.Context) -> str:
    return option.opts[0] if option.is_flag else f"{option.opts[0]} {option.make_metavar(ctx)}"


def explain_usage(error: click.UsageError) -> Message:
    command = error.ctx.command_path if error.ctx else "evcon"
    param = getattr(error, "param", None)
    name = param and (param.opts[0] if isinstance(param, click.Option) else param.human_readable_name)
    if isinstance(error, click.NoSuchOption):
        if error.option_name in ("--data", "--lang"):
            return Message("cli.option_misplaced", name=error.option_name)
        return Message("cli.unknown_option", name=error.option_name, command=command)
    if isinstance(error, click.MissingParameter):
        return Message("cli.missing", name=name, command=command)
    if param and isinstance(param.type, click.Choice):
        return Message("cli.not_a_choice", name=name, choices=tuple(param.type.choices))
    if isinstance(error, click.BadOptionUsage):
        return Message("cli.option_value", name=error.option_name, command=command)
    return Message("cli.bad_usage", cause=error.format_message().rstrip("."), command=command)
