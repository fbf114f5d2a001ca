"""Importing a spreadsheet: pick the file, correct the guess, read what was done."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from evcon.documents.recipes import has_recipe, options_like, origin_of, remembered
from evcon.documents.reckoning import reckoning_lines
from evcon.documents.sources import FOREIGN_ENDINGS, OWN_ENDINGS, SPREADSHEET_ENDINGS, moved, read_files
from evcon.documents.types import GENERATION
from evcon.files import kinds
from evcon.files.foreign import matpower
from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.hourly.parts import LOAD
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.reader import LOAD_SCHEMAS, Imported, Preview
from evcon.locale import Doubt, Message, Words, label_of, words
from evcon.model.document import Document
from evcon.model.errors import Cancelled, EvconError
from evcon.model.generation import UNITS, Unit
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
from .ledger import use_ledger
from .prompts import ask_one, files_to_read
from .settling import settle_doubts, settle_refusal


async def _tell_reckoning(ui: Director, imported: Imported) -> None:
    warnings_first = sorted(imported.notes, key=lambda note: not isinstance(note, Doubt))

    def lines() -> list[Words]:  # made when drawn, so that they follow the language
        notes = [f"{'!' if isinstance(note, Doubt) else '•'} {on_screen(note)}" for note in warnings_first]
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
        flow = _Import(desk, paths, LOAD_SCHEMAS if type_.kind == kinds.LOAD else type_.schemas)
        read = await flow.run()
        document = read and remembered(read, flow.screen.options, paths).content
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
        flow = _Import(desk, paths, [UNITS if schema.model is Unit else schema], schema.name)
        if imported := await flow.run():
            rows = GENERATION.to_sheets(imported.content)[UNITS.name] if schema.model is Unit else imported.content
            desk.working.take_table(schema.name, rows, origin_of(imported, flow.screen.options, paths, schema.name))
            desk.ui.announce(say("import.table_replaced", table=schema.title, count=len(rows)))


class _Import:
    def __init__(
        self, desk: Desk[Any], paths: Sequence[Path], schemas: Sequence[TableSchema], table: str | None = None
    ) -> None:
        """`table` is the one of a study that the files fill."""
        self.ui, self.type, self.paths, self.schemas, self.table = desk.ui, desk.type, paths, schemas, table
        self.screen = Importing(paths, schemas)

    def _change(self, **changes: Any) -> None:
        self.screen.read(replace(self.screen.options, **changes))

    async def run(self) -> Imported | None:
        ui, screen = self.ui, self.screen
        settings = {"column": self._column, "unit": self._unit, "default": self._default}
        steps = {"options": self._options, "filter": self._pick_rows, "like": self._like}
        async with ui.opened(screen):
            while wanted := await ui.answer(screen):
                if wanted in steps:
                    await ui.guarded(steps[wanted])
                elif wanted in settings and screen.preview:
                    await ui.guarded(partial(settings[wanted], screen.preview, screen.marked))
                elif wanted == "notes" and not screen.is_refused:
                    await ui.guarded(self._tell_notes)
                elif (imported := await self._settled()) and wanted == "import":
                    await _tell_reckoning(ui, imported)
                    return imported
        return None

    async def _tell_notes(self) -> None:
        if isinstance(outcome := await self.screen.finished(self.ui), Imported):
            await _tell_reckoning(self.ui, outcome)

    async def _settled(self) -> Imported | None:
        """Read again with each remedy that the user picks, until nothing is left to ask."""
        screen, passed = self.screen, set[object]()
        try:
            while outcome := await screen.finished(self.ui):
                if isinstance(outcome, EvconError):
                    screen.read(await settle_refusal(self.ui, outcome, screen.options))
                elif options := await settle_doubts(self.ui, outcome.notes, screen.options, passed, self._ledger):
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
        self._change(columns={**self.screen.options.columns, name: list(map(table.typed, headers))})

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

    async def _ledger(self) -> ImportOptions:
        return await use_ledger(self.ui, self.paths, self.schemas, self.screen.options)

    async def _pick_rows(self) -> None:
        self.screen.read(await self._ledger())

    def _imported_before(self) -> dict[str, Document]:
        folder, found = self.ui.folder, {}
        for entry in folder.entries(self.type.kind):
            with suppress(EvconError):  # one that cannot be read says so when it is opened
                if has_recipe(document := self.type.read(folder, entry.name), self.table):
                    found[entry.name] = document
        return found

    async def _like(self) -> None:
        if not (documents := await self.ui.work(self._imported_before)):
            raise EvconError("ledger.no_recipe")
        rows = [[name, one.imports[0].file] for name, one in documents.items()]
        headers = [Message("ledger.like_name"), Message("ledger.like_file")]
        if (place := await self._pick(Message("ledger.like"), headers, rows)) is not None:
            name = list(documents)[place]
            options, notes = options_like(documents[name], name, self.paths, self.table)
            if await self.ui.despite(notes):
                self.screen.read(options)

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
            questions += [choice("date_order", ("dmy", "mdy", "ymd")), keys, choice("years_by", headers, False)]
        elif shown and shown.schema is FLOWS:
            switches = ["fill_gaps", *switches]
            questions.append(choice("date_order", ("dmy", "mdy", "ymd")))
        elif shown and shown.schema is UNITS:
            switches = ["typical", *switches]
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
