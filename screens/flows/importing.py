"""Importing a spreadsheet: pick the file, correct the guess, read what was done."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evcon.files import kinds
from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.reader import LOAD_SCHEMAS, Preview
from evcon.files.spreadsheet.series_columns import LOAD
from evcon.locale import Doubt, Message, Words, words
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.load import HOURS, HourlyLoad, TwoLevelLoad
from evcon.model.schema import TableSchema
from evcon.workbench.sources import OWN_ENDINGS, SPREADSHEET_ENDINGS, read_file

from ..director import Director
from ..form import Form, Question
from ..importing import Importing
from ..listing import Listing
from ..menu import Item, Menu
from ..page import say
from .prompts import ask_one, file_to_read

if TYPE_CHECKING:
    from .data import Desk

_MOST_VALUES = 2000


def _summary(content: Any) -> Words:
    if isinstance(content, Generation):
        return Message("common.unit_total", units=content.unit_count, mw=content.installed_mw)
    if isinstance(content, HourlyLoad):
        return Message("common.hour_total", hours=content.hours, peak=content.peak_mw)
    return say("import.rows", count=len(content.levels if isinstance(content, TwoLevelLoad) else content))


async def import_file(desk: "Desk[Any]") -> None:
    ui, type_, working = desk.ui, desk.type, desk.working
    path = await ask_one(
        ui, desk.title("import"), file_to_read((*SPREADSHEET_ENDINGS, *type_.kind.endings)), "pick_file"
    )
    if not path:
        return None
    if path.suffix.upper() in OWN_ENDINGS:
        document = (await ui.work(read_file, type_, path))[0]
    elif type_.kind.telltale:
        return await _import_table(desk, path)
    else:
        document = await _Import(ui, path, LOAD_SCHEMAS if type_.kind == kinds.LOAD else type_.schemas).run()
    if document is not None and await desk.may_replace():
        working.open(document, path.stem.upper(), saved=False)
        await desk.save()
    return None


async def _import_table(desk: "Desk[Any]", path: Path) -> None:
    """A spreadsheet holds one of a study's tables."""
    schemas = [schema for schema in desk.working.schemas if not schema.single]
    items = [
        Item(digit, schema.title, ", ".join(f.name for f in schema.fields)) for digit, schema in enumerate(schemas, 1)
    ]
    if chosen := await desk.ui.ask(
        Menu(desk.title("import"), "pick_file", items, say("import.which_table", name=path.name))
    ):
        schema = schemas[chosen.digit - 1]
        if (rows := await _Import(desk.ui, path, [schema]).run()) is not None:
            desk.working.change(schema.name, 0, len(desk.working.sheets[schema.name]), rows)
            desk.ui.announce(say("import.table_replaced", table=schema.title, count=len(rows)))


class _Import:
    def __init__(self, ui: Director, path: Path, schemas: Sequence[TableSchema]) -> None:
        self.ui, self.screen = ui, Importing(path, schemas, _summary)

    def _change(self, **changes: Any) -> None:
        self.screen.read(replace(self.screen.options, **changes))

    async def run(self) -> Any:
        ui, screen = self.ui, self.screen
        settings = {"column": self._column, "unit": self._unit, "default": self._default, "filter": self._filter}
        async with ui.opened(screen):
            while wanted := await ui.answer(screen):
                outcome = await screen.finished() if wanted in ("import", "notes") or not screen.preview else None
                if wanted == "options":
                    await self._options()
                elif wanted in settings and screen.preview:
                    await ui.guarded(partial(settings[wanted], screen.preview, screen.marked))
                elif isinstance(outcome, EvconError):
                    await ui.tell(say("cannot"), [words(outcome)])
                elif outcome:
                    notes: list[Words] = [
                        f"• {note}" for note in sorted(outcome[1], key=lambda note: not isinstance(note, Doubt))
                    ]
                    if notes or wanted == "notes":
                        await ui.tell(say("import.notes"), [_summary(outcome[0]), "", *notes])
                    if wanted == "import":
                        return outcome[0]
        return None

    async def _pick(self, title: Words, headers: Sequence[Words], rows: Sequence[Sequence[Words]]) -> int | None:
        picked = await self.ui.ask(Listing(title, "importing", headers, lambda: rows))
        return picked[0] if picked else None

    def _column_rows(self, shown: Preview) -> list[list[Words]]:
        return [[h.text, ", ".join(map(cell_text, shown.table.sample_cells(h)[:3]))] for h in shown.table.headers]

    async def _column(self, shown: Preview, name: str) -> None:
        """Several columns can be summed into an hourly load."""
        table, title = shown.table, self.screen.field_label(name)
        rows: list[list[Words]] = [[say("import.no_column"), ""], *self._column_rows(shown)]
        if (place := await self._pick(title, [say("import.column"), say("import.first_values")], rows)) is None:
            return
        headers = [table.headers[place - 1]] if place else []
        present = table.guesses[name].headers if name in table.guesses else []
        if headers and present and headers[0] not in present and shown.schema is HOURS and name == LOAD:
            summed = await self.ui.confirm(say("import.add_column", columns=[header.text for header in present]))
            headers = present * summed + headers
        self._change(columns={**self.screen.options.columns, name: [f"#{header.column + 1}" for header in headers]})

    async def _unit(self, shown: Preview, name: str) -> None:
        units = list(shown.table.scales(name))
        if (
            units
            and (place := await self._pick(self.screen.field_label(name), [say("import.unit")], [[u] for u in units]))
            is not None
        ):
            self._change(units={**self.screen.options.units, name: units[place]})

    async def _default(self, shown: Preview, name: str) -> None:
        defaults = self.screen.options.defaults
        if shown.schema is HOURS:
            raise EvconError("screens.import.no_defaults")
        field = shown.schema.field(name)

        def checked(text: str) -> str:
            return field.text(field.parse(text)) if text.strip() else ""

        question = Question(name, field.label, field.help, defaults.get(name, ""), checked)
        if (text := await ask_one(self.ui, say("import.default"), question, "importing")) is not None:
            self._change(defaults={key: value for key, value in {**defaults, name: text}.items() if value})

    async def _filter(self, shown: Preview, name: str) -> None:
        """Enter turns each value of a column from kept, to left out, to the only one kept."""
        place = await self._pick(
            say("import.filter_by"), [say("import.column"), say("import.first_values")], self._column_rows(shown)
        )
        if place is None:
            return
        header, options = f"#{place + 1}", self.screen.options
        counts = await self.ui.work(shown.table.value_counts, shown.table.headers[place], _MOST_VALUES)
        rules = {"only": list(options.only), "exclude": list(options.exclude)}

        def rule_of(value: str) -> str:
            return next((rule for rule, pairs in rules.items() if (header, value) in pairs), "")

        def rows() -> list[list[Words]]:
            usual = "exclude" if any(column == header for column, _ in rules["only"]) else "keep"
            return [[value, str(count), say(f"import.{rule_of(value) or usual}")] for value, count in counts.items()]

        headers: list[Words] = [shown.table.headers[place].text, say("import.row_count"), ""]
        screen = Listing(say("import.filter_by"), "importing", headers, rows, say("import.filter_hint"))
        async with self.ui.opened(screen):
            while picked := await self.ui.answer(screen):
                value = list(counts)[picked[0]]
                if rule := rule_of(value):
                    rules[rule].remove((header, value))
                if following := {"": "exclude", "exclude": "only"}.get(rule):
                    rules[following].append((header, value))
        self._change(**rules)

    async def _options(self) -> None:
        options, shown = self.screen.options, self.screen.preview
        sheet = shown.table.sheet if shown else None

        def choice(name: str, values: Sequence[str], worded: bool = True) -> Question:
            spelled = {words(say(f"import.choice.{value}")) if worded else value: value for value in values}
            current = "yes" if getattr(options, name) is True else getattr(options, name)

            def parse(text: str) -> str | None:
                known = {key.lower(): value for key, value in spelled.items()}
                if text.strip() and text.strip().lower() not in known:
                    raise EvconError("errors.not_a_choice", value=text, choices=list(spelled) or "—")
                return known.get(text.strip().lower())

            default = next((text for text, value in spelled.items() if value == current), "")
            return Question(
                name,
                say(f"import.option.{name}"),
                say(f"import.option.{name}_hint"),
                default,
                parse,
                lambda _: [[t] for t in spelled],
            )

        questions = (
            [choice("sheet", [sheet.name, *sheet.other_sheets], False)]
            if sheet and sheet.name and sheet.other_sheets
            else []
        )
        questions.append(choice("decimal", ("point", "comma")))
        if shown and shown.schema is HOURS:
            questions += [
                choice("date_order", ("dmy", "mdy", "ymd")),
                choice("fill_gaps", ("yes", "no")),
                choice("sum_by", [header.text for header in shown.table.headers], False),
            ]
        if answers := await self.ui.ask(Form(say("import.options"), "importing", questions)):
            afresh: dict[str, Any] = (
                {"columns": {}, "only": (), "exclude": ()} if answers.get("sheet") != options.sheet else {}
            )
            self._change(**answers | afresh | {"fill_gaps": answers.get("fill_gaps") == "yes"})
