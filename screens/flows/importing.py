"""Importing a spreadsheet: pick the file, correct the guess, read what was done."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from evcon.documents.reckoning import reckoning_lines
from evcon.documents.sources import FOREIGN_ENDINGS, OWN_ENDINGS, SPREADSHEET_ENDINGS, moved, read_files
from evcon.files import kinds
from evcon.files.foreign import matpower
from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.hourly.parts import LOAD
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.reader import LOAD_SCHEMAS, Imported, Preview
from evcon.locale import Doubt, Message, Words, label_of, words
from evcon.model.errors import Cancelled, EvconError
from evcon.model.generation import UNITS
from evcon.model.inflow import FLOWS
from evcon.model.load import HOURS
from evcon.model.schema import TableSchema
from evcon.studies.system.model import SystemStudy

from ..pages.form import Form, Question
from ..pages.importing import Importing, key_that_mends, total_line
from ..pages.listing import Listing
from ..pages.menu import Item, Menu
from ..shell.dialogs import Notice
from ..shell.director import Director
from ..shell.page import say
from ..widgets.label import on_screen
from .desk import Desk
from .grids import ask_what_it_lacks
from .prompts import ask_one, files_to_read
from .settling import settle_doubts, settle_refusal

_MOST_VALUES = 2000


async def _tell_reckoning(ui: Director, imported: Imported) -> None:
    def lines() -> list[Words]:  # made when drawn, so that they follow the language
        notes = [f"{'!' if isinstance(note, Doubt) else '•'} {on_screen(note)}" for note in imported.notes]
        return [total_line(imported), *reckoning_lines(imported), *[""] * bool(notes), *notes]

    await ui.ask(Notice(say("import.notes"), lines))


async def import_file(desk: Desk[Any]) -> None:
    ui, type_, working = desk.ui, desk.type, desk.working
    foreign = FOREIGN_ENDINGS if desk.key == SystemStudy.kind else ()
    question = files_to_read((*SPREADSHEET_ENDINGS, *type_.kind.endings, *foreign), ui.recall.import_path)
    if not (paths := await ask_one(ui, desk.title("import"), question, "pick_file")):
        return None
    path = paths[0]
    whole = path.resolve()
    ui.recall.import_path = str(whole) if len(paths) == 1 else f"{whole.parent}{os.sep}"
    if path.suffix.upper() in OWN_ENDINGS:
        imported = await ui.work(read_files, type_, paths)
        document = moved(imported.content, path.parent) if await ui.despite(imported.notes) else None
    elif path.suffix.upper() in foreign:
        options = await ask_what_it_lacks(ui) if path.suffix.upper() == matpower.ENDING else ImportOptions()
        if options is None:
            return None
        imported = await ui.work(read_files, type_, paths, options)
        await _tell_reckoning(ui, imported)
        document = moved(imported.content, path.parent)
    elif type_.kind.is_study:
        return await _import_table(desk, paths)
    else:
        document = await _Import(ui, paths, LOAD_SCHEMAS if type_.kind == kinds.LOAD else type_.schemas).run()
    if document is not None and await desk.may_replace():
        working.open(document, path.stem.upper(), saved=False)
        desk.offer()
        await desk.save()
    return None


async def _import_table(desk: Desk[Any], paths: list[Path]) -> None:
    """A spreadsheet holds one of a study's tables."""
    schemas = [schema for schema in desk.working.schemas if not schema.single]
    items = [
        Item(digit, schema.title, Message("common.as_is", text=[f.label for f in schema.fields]))
        for digit, schema in enumerate(schemas, 1)
    ]
    if chosen := await desk.ui.ask(
        Menu(desk.title("import"), "pick_file", items, say("import.which_table", name=paths[0].name))
    ):
        schema = schemas[chosen.digit - 1]
        if (rows := await _Import(desk.ui, paths, [schema]).run()) is not None:
            desk.working.change(schema.name, 0, len(desk.working.sheets[schema.name]), rows)
            desk.ui.announce(say("import.table_replaced", table=schema.title, count=len(rows)))


class _Import:
    def __init__(self, ui: Director, paths: Sequence[Path], schemas: Sequence[TableSchema]) -> None:
        self.ui, self.screen = ui, Importing(paths, schemas)

    def _change(self, **changes: Any) -> None:
        self.screen.read(replace(self.screen.options, **changes))

    async def run(self) -> Any:
        ui, screen = self.ui, self.screen
        settings = {"column": self._column, "unit": self._unit, "default": self._default, "filter": self._filter}
        async with ui.opened(screen):
            while wanted := await ui.answer(screen):
                if wanted == "options":
                    await self._options()
                elif wanted in settings and screen.preview:
                    await ui.guarded(partial(settings[wanted], screen.preview, screen.marked))
                elif wanted == "notes" and not screen.is_refused:
                    await ui.guarded(self._tell_notes)
                elif (imported := await self._settled()) and wanted == "import":
                    await _tell_reckoning(ui, imported)
                    return imported.content
        return None

    async def _tell_notes(self) -> None:
        if isinstance(outcome := await self.screen.finished(self.ui), Imported):
            await _tell_reckoning(self.ui, outcome)

    async def _settled(self) -> Imported | None:
        """Read again with each remedy that the user picks, until nothing is left to ask."""
        screen = self.screen
        try:
            while outcome := await screen.finished(self.ui):
                if isinstance(outcome, EvconError):
                    screen.read(await settle_refusal(self.ui, outcome, screen.options))
                elif options := await settle_doubts(self.ui, outcome.notes, screen.options):
                    screen.read(options)
                else:
                    return outcome
        except EvconError as error:
            await self.ui.tell(say("cannot"), [error, "", key_that_mends(error)])
        except Cancelled:
            pass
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
            and (
                place := await self._pick(
                    self.screen.field_label(name), [say("import.unit")], [[label_of(u)] for u in units]
                )
            )
            is not None
        ):
            self._change(units={**self.screen.options.units, name: units[place]})

    async def _default(self, shown: Preview, name: str) -> None:
        defaults = self.screen.options.defaults
        if shown.schema in (HOURS, FLOWS):
            raise EvconError("screens.import.no_defaults")
        field = shown.schema.field(name)

        def checked(text: str) -> str:
            return text.strip() and field.text(field.parse(text))

        question = Question(name, field.label, field.help, defaults.get(name, ""), checked, doubt=field.doubt)
        if (text := await ask_one(self.ui, say("import.default"), question, "importing")) is not None:
            self._change(defaults={key: value for key, value in {**defaults, name: text}.items() if value})

    async def _filter(self, shown: Preview, name: str) -> None:
        """Enter turns each value of a column from kept, to left out, to the only one kept."""
        place = await self._pick(
            say("import.filter_by"), [say("import.column"), say("import.first_values")], self._column_rows(shown)
        )
        if place is None:
            return
        header, options = shown.table.typed(shown.table.headers[place]), self.screen.options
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
            spelled = {words(Message(f"import.choice.{value}")) if worded else value: value for value in values}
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
        switches = ["skip_bad_rows"]
        if shown and shown.schema is HOURS:
            switches = ["fill_gaps", "years_in_columns", *switches]
            headers = [shown.table.typed(header) for header in shown.table.headers]
            keys = replace(choice("sum_by", headers, False), default=";".join(options.sum_by), parse=_parted)
            questions += [choice("date_order", ("dmy", "mdy", "ymd")), keys]
        elif shown and shown.schema is FLOWS:
            switches = ["fill_gaps", *switches]
            questions.append(choice("date_order", ("dmy", "mdy", "ymd")))
        elif shown and shown.schema is UNITS:
            questions.append(choice("capacity_per", ("unit", "plant")))
        questions += [choice(name, ("yes", "no")) for name in switches]
        if answers := await self.ui.ask(Form(say("import.options"), "importing", questions)):
            answers |= {name: answers[name] == "yes" for name in switches}
            if (
                answers.get("sheet", options.sheet) != options.sheet
            ):  # what was said of columns and rows held for the other sheet
                self.screen.options = ImportOptions(units=options.units, defaults=options.defaults)
            self._change(**answers)


def _parted(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]
