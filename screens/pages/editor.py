"""The one table editor, for every kind of document."""

from collections.abc import Awaitable, Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container
from textual.content import Content

from evcon.editing.entry import RowEntry
from evcon.editing.pasting import is_block
from evcon.editing.table import TableEditor
from evcon.editing.tables import Edit, Tables
from evcon.locale import Message, Words, words
from evcon.model.document import IMPORTS
from evcon.model.errors import Cancelled, EvconError
from evcon.model.report import with_unit
from evcon.model.schema import Cell, Field, by_labels

from ..shell.page import Errand, Page, say
from ..widgets.cell_view import CellView
from ..widgets.indices import IndicesPanel
from ..widgets.keybar import KeyBar, key
from ..widgets.label import Label, Source, on_screen
from ..widgets.sheet import rows_source, settings_source
from ..widgets.tabs import Tabs
from .doubts import Doubts
from .form import Answer

_ACCEPT, _CANCEL = key("enter", "nothing", "accept"), key("escape", "close", "cancel")
_PICK = key("f4", "pick", "pick_name")
_MORE_FIELDS = key("f8", "more_fields", "more_fields")
_ENTRY_KEYS = [_ACCEPT, key("up", "", "previous_field", "↑"), key("down", "", "finish_row", "↓"), _CANCEL]


class Target(NamedTuple):
    """Where a block is pasted."""

    table: TableEditor
    row: int
    column: int
    insert: bool


class Picker(NamedTuple):
    """For the fields whose values can be picked from a list."""

    fields: Collection[str]
    pick: Callable[[Field], Awaitable[str | None]]


class _Cell(Answer):
    def _on_paste(self, event: events.Paste) -> None:
        if is_block(event.text):  # for the editor, not for one cell
            event.prevent_default()


class Editor(Page[None]):
    DEFAULT_CSS = """
    Editor #sheet { layers: view cell; }
    Editor Tabs { margin-top: 1; margin-bottom: 1; }
    Editor CellView { layer: view; }
    Editor Answer, Editor Answer:focus { layer: cell; padding: 0; display: none; background: $accent 30%; }
    Editor #total { text-style: bold; color: $primary; }
    Editor #about { max-height: 2; }
    Editor .hint { max-height: 2; }
    """
    # On a text cell the letters type, and the second key of each pair serves.
    BINDINGS = [
        key("a", "step(-1)", "up"),
        key("b", "step(1)", "down"),
        key("i,ctrl+n,insert", "enter_row", "insert"),
        key("e,ctrl+e", "remove", "remove"),
        key("f,escape", "close", "finish"),
        key("enter", "change", "change"),
        _PICK,
        key("u,ctrl+z", "undo", "undo"),
        key("r,ctrl+y", "redo", "redo"),
        key("d,ctrl+d", "fill_down", "fill_down"),
        key("g,ctrl+s", "errand('save')", "save"),
        key("f5", "errand('run')", "run"),
        key("f6", "errand('credit')", "credit"),
        key("f7", "doubts", "doubts"),
        _MORE_FIELDS,
        key("tab", "turn(1)", "next_table"),
        key("shift+tab", "turn(-1)"),
        key("up", "leave_cell(-1)"),
        key("down", "leave_cell(1)"),
        key("delete,backspace", "clear"),
    ]

    def __init__(
        self,
        title: Source,
        working: Tables,
        paste: Callable[[Target, str], Awaitable[None]],
        errands: Mapping[str, Errand],
        indices: IndicesPanel | None = None,
        picker: Picker | None = None,
    ) -> None:
        """`errands` has what the keys "save", "run" and "credit" do, if they are offered."""
        super().__init__(title, "editor")
        self.working, self._paste, self._errands, self._indices = working, paste, errands, indices
        self._table = TableEditor(working, working.schemas[0])
        self._picker = picker
        self._entry: RowEntry | None = None
        self._typing: Field | None = None
        self._view, self._input = CellView("cell"), _Cell()
        self._tabs = Tabs(self._tab_titles, lambda: working.schemas.index(self._table.schema))

    def body(self) -> ComposeResult:
        yield self._tabs
        yield Container(self._view, self._input, id="sheet")
        yield Label(id="total")
        yield from filter(None, [self._indices])
        yield Label(self._about_row, id="about")
        yield Label(self._about_field, classes="hint")

    @property
    def may_be_left(self) -> bool:  # type: ignore[override]
        return not self._typing

    @property
    def _field(self) -> Field:
        fields = self._table.fields
        place = self._view.row if self._table.schema.single else self._view.column - 1
        return self._typing or fields[min(place, len(fields) - 1)]

    @property
    def _index(self) -> int:
        return 0 if self._table.schema.single else self._view.row

    @property
    def _letters_type(self) -> bool:
        return bool(self._table.rows) and not self._field.numeric

    @property
    def cell(self) -> Cell:
        return Cell(self._table.schema.name, self._index, self._field.name)

    def _tab_titles(self) -> list[Words]:
        """A required table is marked until it has what it needs."""
        sheets = self.working.sheets
        return [
            words(schema.title) + "*" * (schema.is_required(sheets) and not any(sheets[schema.name]))
            for schema in self.working.schemas
        ]

    def _about_row(self) -> Source:
        schema = self._table.schema
        if self._entry:
            return say("editor.entering")
        if not self._table.rows:
            is_needed = schema.is_required(self.working.sheets) and self._tabs.display
            return say("editor.empty_required" if is_needed else "editor.empty")
        row = self._table.rows[min(self._index, len(self._table.rows) - 1)]
        fault = schema.fault(row)
        is_lacking = schema.single and any(title.endswith("*") for title in map(words, self._tab_titles()))
        return by_labels(fault, [schema]) if fault else say("editor.required") if is_lacking else schema.describe(row)

    def _total(self) -> Source:
        total = self._table.schema.total(self._table.rows)
        if not (count := self.working.doubt_count):
            return total
        doubts = words(Message("doubts.screen.count", count=count))
        return Content.assemble(f"{on_screen(total)}   " if total else "", (f"{doubts} (F7)", "$warning"))

    def _about_field(self) -> Source:
        return Message("common.named", kind=with_unit(self._field.label, self._field.unit), name=self._field.help)

    def _open_table(self, name: str) -> None:
        schemas = self.working.schemas
        if (schema := next((one for one in schemas if one.name == name), schemas[0])) is not self._table.schema:
            self._table = TableEditor(self.working, schema)
            self._view.rewind()

    def resume(self) -> None:
        wanted, self.working.cursor = self.working.cursor, None
        self._open_table(wanted.table if wanted else self._table.schema.name)
        table, entry = self._table, self._entry
        table.show_used_fields()
        self._view.show(
            settings_source(table)
            if table.schema.single
            else rows_source(table, (wanted or self._view).row, (entry.index, entry.row) if entry else None)
        )
        if wanted:
            self._go_to(wanted.row, wanted.field)
        self._tabs.display = len(self.working.schemas) > 1
        self.query_one("#total", Label).show(self._total())
        self._input.display = self._view.held = self._typing is not None
        self.set_focus(self._input if self._typing else self._view)
        if self.working.draft_failure:
            self.notice(EvconError("screens.editor.no_draft", cause=self.working.draft_failure))
        if self._indices:
            self._indices.follow()
        super().resume()

    def _go_to(self, row: int, name: str | None) -> None:
        names = [field.name for field in self._table.schema.fields]
        place = names.index(name) if name in names else 0
        self._view.go_to(*((place, 1) if self._table.schema.single else (row, place + 1)))

    def on_cell_view_moved(self) -> None:
        for label in (*self.query("#about, .hint"), self.query_one(KeyBar)):
            label.refresh(layout=True)
        cell, room = self._view.cell_region(), self._view.size.width
        width = min(max(cell.width + 1, 12 if self._field.numeric and not self._field.is_list else 30), max(room, 12))
        self._input.styles.width, self._input.styles.offset = width, (max(0, min(cell.x, room - width)), cell.y)

    def shown_keys(self) -> list[Binding]:
        if self._typing:
            return [_PICK] * self.check_action("pick", ()) + (_ENTRY_KEYS if self._entry else [_ACCEPT, _CANCEL])
        is_at_end = self._field is self._table.fields[-1]
        offered = [one for one in self.offered_keys() if one is not _MORE_FIELDS or is_at_end]
        if not self._letters_type:
            return offered
        others = ([name for name in binding.key.split(",") if len(name) > 1] for binding in offered)
        return [key(names[0], "", one.description) for one, names in zip(offered, others, strict=True) if names]

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "errand":
            return parameters[0] in self._errands
        if action == "pick":
            has_cell = bool(self._typing or self._table.rows)
            return has_cell and self._picker is not None and self._field.name in self._picker.fields
        if action == "doubts" and not self.working.doubt_count:
            return False
        if action == "more_fields" and not self._table.has_more_fields:
            return False
        if action == "turn":
            return bool(self._typing) or len(self.working.schemas) > 1
        if action in ("enter_row", "remove", "fill_down") and self._table.schema.single:
            return False
        return not self._typing or action in ("close", "undo", "redo", "leave_cell")

    @contextmanager
    def _changing(self) -> Iterator[None]:
        try:
            yield
        except EvconError as error:
            if self._entry and self._entry.field is not self._typing:
                self._ask(self._entry)
            in_this_cell = self._typing and error.place.column == self._typing.name
            self.notice(error.at(column=None) if in_this_cell else by_labels(error, [self._table.schema]))
            self._input.select_all()
        self.resume()

    def _ask(self, entry: RowEntry) -> None:
        self._typing = entry.field
        self._input.offer(entry.field.text(entry.row.get(entry.field.name)))
        self._go_to(entry.index, entry.field.name)

    def action_change(self) -> None:
        if not self._table.rows:
            return self.action_enter_row()
        self._typing = self._field
        self._input.offer(self._field.text(self._table.rows[self._index].get(self._field.name)))
        return self.resume()

    def action_pick(self) -> None:
        """A list takes the name after those that it has, and stays open for more."""

        async def pick() -> None:
            if not self._picker or (name := await self._picker.pick(field := self._field)) is None:
                return
            if not self._typing:
                self.action_change()
            if not field.is_list:
                self._input.offer(name)
                self._submit()
            else:
                self._input.offer(";".join(filter(None, (self._input.value, field.text([name])))))
                self._input.action_end()

        self.later(pick)

    def action_more_fields(self) -> None:
        first = self._table.schema.fields[len(self._table.fields)]
        self._table.show_all_fields()
        self.working.cursor = self.cell._replace(field=first.name)
        self.resume()

    def action_doubts(self) -> None:
        async def review() -> None:
            if count := await self.ui.ask(Doubts(self.working)):
                self.notice(Message("doubts.screen.undo", count=count))

        self.later(review)

    def on_cell_view_chosen(self) -> None:
        self.action_change()

    def on_input_changed(self) -> None:
        if self._indices:
            self._indices.live.give_way()

    def on_key(self, event: events.Key) -> None:
        """Typing replaces the cell, as in a spreadsheet. On a number, letters are the commands of 1989."""
        self.on_input_changed()
        letter = event.character if event.is_printable and not self._typing else None
        if letter and (letter in "0123456789.,-" or (self._letters_type and letter != " ")):
            event.stop()
            self.action_change()
            self._input.offer(letter)
            self._input.action_end()

    def action_enter_row(self) -> None:
        self._entry = RowEntry(self._table, self._view.row + bool(self._table.rows))
        self.resume()
        self._ask(self._entry)
        self.resume()

    def on_input_submitted(self) -> None:
        self._submit()

    def _submit(self, then: Callable[[], object] | None = None) -> None:
        """With `then`, a row that is being entered is finished, and that follows if all went well."""
        field, text = self._field, self._input.value

        def take() -> None:
            with self._changing():
                self._take(field, text, is_last=bool(then))
            if then and not self._typing:
                then()

        async def take_if_meant() -> None:
            if doubt and await self.ui.despite([doubt]):
                take()
            else:
                self._input.select_all()

        is_same = not self._entry and text == field.text(self._table.rows[self._index].get(field.name))
        doubt = None if is_same else field.doubt(text)
        return self.later(take_if_meant) if doubt else take()

    def _take(self, field: Field, text: str, is_last: bool) -> None:
        if not (entry := self._entry):
            if text != field.text(self._table.rows[self._index].get(field.name)):
                self._table.set_cell(self._index, field, text)
                if field.name in self._table.schema.shared and self._table.rows[1:]:
                    self.notice(say("editor.for_all_rows", field=field.label))
            self._typing = None
        elif entry.take(text, is_last):
            self._entry = self._typing = None
            # On a number, so that I begins the next row; and on the row's own, so that a slip changes no other.
            own = (one for one in self._table.schema.fields if one.name not in self._table.schema.shared)
            self._go_to(entry.index, next((one.name for one in own if one.numeric), None))
        else:
            self._ask(entry)

    def action_leave_cell(self, rows: int) -> None:
        if self._entry and rows < 0:
            self._entry.step_back(self._input.value)
            self._ask(self._entry)
            self.resume()
        elif self._typing:
            step = 0 if self._entry else rows
            self._submit(lambda: self._view.action_move(step, 0))

    def action_clear(self) -> None:
        if self._table.rows:
            with self._changing():
                self._table.set_cell(self._index, self._field, "")

    def action_step(self, rows: int) -> None:
        self._view.action_move(rows, 0)

    def action_remove(self) -> None:
        async def remove() -> None:
            if self._table.rows and await self.ui.confirm(say("editor.remove_row", row=self._index + 1)):
                self._table.remove(self._index)

        self.later(remove)

    def action_fill_down(self) -> None:
        if self._table.rows:
            with self._changing():
                self._table.fill_down(self._index, self._field)
                self.notice(say("editor.filled"))

    def on_paste(self, event: events.Paste) -> None:
        """While a row is being entered, the block's rows are added there."""
        if self._typing and not is_block(event.text):
            return
        entry, column = self._entry, 0 if self._entry else self._table.schema.fields.index(self._field)
        self._entry = self._typing = None
        target = Target(self._table, entry.index if entry else self._index, column, insert=bool(entry))

        async def paste_here() -> None:
            try:
                await self._paste(target, event.text)
            except Cancelled:
                pass
            except EvconError as error:
                self.notice(by_labels(error, [self._table.schema]))

        self.later(paste_here)

    def _show_edit(self, edit: Edit | None) -> None:
        if edit is None:
            return self.notice(say("editor.no_more"))
        if edit.table == IMPORTS:
            return self.resume()
        self._open_table(edit.table)
        self.resume()
        return None if self._table.schema.single or self._table.schema.shared else self._view.go_to(edit.start)

    def action_undo(self) -> None:
        """What is being typed is the first thing to undo."""
        return self.action_close() if self._typing else self._show_edit(self.working.undo())

    def action_redo(self) -> None:
        if not self._typing:
            self._show_edit(self.working.redo())

    def action_turn(self, direction: int) -> None:
        schemas = self.working.schemas
        if self._entry:
            self._submit() if direction > 0 else self.action_leave_cell(-1)
        elif self._typing:
            self._submit(lambda: self._view.action_move(0, direction))
        else:
            self.on_tabs_picked(Tabs.Picked((schemas.index(self._table.schema) + direction) % len(schemas)))

    def on_tabs_picked(self, picked: Tabs.Picked) -> None:
        if not self._typing:
            self._open_table(self.working.schemas[picked.number].name)
            self.resume()

    def action_errand(self, name: str) -> None:
        return self._submit(lambda: self.action_errand(name)) if self._typing else self.later(self._errands[name])

    def action_close(self) -> None:
        if not self._typing:
            return self.reply(None)
        self._entry = self._typing = None
        return self.resume()

    def help_paragraphs(self) -> list[Words]:
        fields = (f"{field.label}: {field.help}" for field in self._table.schema.fields)
        return [*super().help_paragraphs(), "", *fields]
