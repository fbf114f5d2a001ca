"""The options of an import, which `import` takes for its files and other commands for each --table."""

from dataclasses import replace
from typing import Any, get_args

import click

from evcon.cli import options
from evcon.cli.usage import Command
from evcon.documents.table_files import TableFile
from evcon.files.spreadsheet.options import DateOrder, ImportOptions, Remedy, Rows
from evcon.model.errors import EvconError, in_file
from evcon.model.numbers import Decimal

Pairs = list[tuple[str, str]]

_TABLES = "tables"


def _rows(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Rows:
    with in_file(param.opts[0]):
        return Rows.parse(",".join(texts))


declared = options.together(
    click.option("--like", metavar="NAME"),
    options.pairs("--column", "columns", "FIELD=HEADER"),
    options.pairs("--unit", "units", "FIELD=UNIT"),
    options.pairs("--default", "defaults", "FIELD=VALUE"),
    options.pairs("--only", "only", "HEADER=VALUE"),
    options.pairs("--exclude", "exclude", "HEADER=VALUE"),
    click.option("--skip-rows", metavar="ROWS", multiple=True, callback=_rows),
    click.option("--keep-rows", metavar="ROWS", multiple=True, callback=_rows),
    click.option("--skip-bad-rows", is_flag=True),
    click.option("--capacity-per-plant", "capacity_per", flag_value="plant"),
    click.option("--capacity-per-unit", "capacity_per", flag_value="unit"),
    click.option("--sum-by", metavar="HEADER", multiple=True),
    click.option("--fill-gaps", is_flag=True),
    click.option("--years-in-columns", is_flag=True),
    click.option("--years-by", metavar="HEADER"),
    click.option("--ignore", metavar="HEADER", multiple=True),
    click.option("--typical", is_flag=True),
    options.pairs("--technology", "technologies", "VALUE=CLASS"),
    options.year,
    options.day_start,
    click.option("--sheet", metavar="NAME"),
    click.option("--all-sheets", is_flag=True),
    click.option("--decimal", type=click.Choice(get_args(Decimal))),
    click.option("--date-order", type=click.Choice(get_args(DateOrder))),
)


def chosen(columns: Pairs, units: Pairs, defaults: Pairs, technologies: Pairs, **rest: Any) -> ImportOptions:
    """From what was typed for the options that are `declared`, but for --like."""
    headers = {field: [header for other, header in columns if other == field] for field, _ in columns}
    return ImportOptions(headers, dict(units), dict(defaults), technologies=dict(technologies), **rest)


@click.command("--table", cls=Command, add_help_option=False)
@declared
def _of_one_table(**typed: Any) -> None:
    """Never run: it parses the options that belong to one table."""


class WithTables(Command):
    """An import's option belongs to the --table before it; one that comes before them all, to each.

    The command's own options keep their meaning, wherever they stand.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        taken = {param.opts[0] for param in self.params}
        self._lent = [
            click.Option(
                [one.opts[0], f"table_option_{number}"],
                count=one.is_flag,
                multiple=not one.is_flag,
                hidden=True,
                expose_value=False,
            )
            for number, one in enumerate(_of_one_table.params)
            if isinstance(one, click.Option) and one.opts[0] not in (*taken, "--day-start")
        ]
        self.params += self._lent

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        rest = super().parse_args(ctx, args)
        files, named = dict(ctx.params[_TABLES]), iter(ctx.params[_TABLES])
        common: list[str] = []
        own, typed = {table: list[str]() for table in files}, common
        for param in order:
            if param.name == _TABLES:
                typed = own[next(named)[0]]
            elif isinstance(param, click.Option) and param in self._lent:
                typed += [param.opts[0]] if param.count else [param.opts[0], values[param.name or ""].pop(0)]
        if common and not files:
            raise EvconError("cli.needs_table", name=common[0])
        tables = {table: _table_file(ctx, file, [*common, *own[table]]) for table, file in files.items()}
        for table, file in files.items() if len(files) > 1 else ():  # a remedy must then say whose it is
            before = str(Remedy("table", f"{table}={file}")).removeprefix("import ")
            tables[table] = replace(tables[table], before_options=f"{before} ")
        ctx.params[_TABLES] = tables
        return rest


def _table_file(ctx: click.Context, file: str, arguments: list[str]) -> TableFile:
    typed = _of_one_table.make_context("", arguments, ctx).params
    like = typed.pop("like")
    return TableFile(file, chosen(**typed), like, before_options="")
