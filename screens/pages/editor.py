"""The one table editor, for every kind of document."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container

from evcon.editing.pasting import is_block
from evcon.editing.table import TableEditor
from evcon.editing.working import Edit, WorkingCopy
from evcon.locale import Message, Words
from evcon.model.errors import Cancelled, EvconError
from evcon.model.report import with_unit
from evcon.model.schema import Field, Row, Sheets, by_labels

from ..shell.page import Errand, Page, say
from ..widgets.grid import Grid
from ..widgets.keybar import key
from ..widgets.label import Label, Source
from ..widgets.sheet import rows_source, settings_source
from ..widgets.tabs import Tabs
from .form import Answer

_TYPING_KEYS = [key("enter", "nothing", "accept"), key("escape", "close", "cancel")]


class Target(NamedTuple):
    """Where a block is pasted."""

    table: TableEditor
    row: int
    column: int
    insert: bool


Paste = Callable[[Target, str], Awaitable[Sheets | None]]


@dataclass
class _Entry:
    """A row that is being entered field by field."""

    index: int
    row: Row


class _Cell(Answer):
    def _on_paste(self, event: events.Paste) -> None:
        if is_block(event.text):  # for the editor, not for one cell
            event.prevent_default()


class Editor(Page[Sheets | None]):
    """Answers None; or other tables to open again on, as when a series is pasted on an empty two-level load."""

    DEFAULT_CSS = """
    Editor #sheet { layers: grid cell; margin-top: 1; }
    Editor Grid { layer: grid; }
    Editor Answer, Editor Answer:focus { layer: cell; padding: 0; display: none; background: $accent 30%; }
    Editor #total { text-style: bold; color: $primary; }
    Editor #about { max-height: 2; }
    Editor .hint { max-height: 2; }
    """
    BINDINGS = [
        key("a", "step(-1)", "up"),
        key("b", "step(1)", "down"),
        key("i,insert", "enter_row", "insert"),
        key("e", "remove", "remove"),
        key("f", "close", "finish"),
        key("enter", "change", "change"),
        key("u,ctrl+z", "undo", "undo"),
        key("r,ctrl+y", "redo", "redo"),
        key("d", "fill_down", "fill_down"),
        key("g,ctrl+s", "save", "save"),
        key("tab", "turn(1)", "next_table"),
        key("shift+tab", "turn(-1)"),
        key("delete,backspace", "clear"),
        key("escape", "close"),
    ]

    def __init__(self, title: Source, working: WorkingCopy[Any], save: Errand, paste: Paste) -> None:
        super().__init__(title, "editor")
        self._working, self._save, self._paste = working, save, paste
        self._tables = [TableEditor(working, schema) for schema in working.schemas]
        self._table = self._tables[0]
        self._entry: _Entry | None = None
        self._typing: Field | None = None
        self._grid, self._input = Grid("cell"), _Cell()

    def body(self) -> ComposeResult:
        if len(self._tables) > 1:
            yield Tabs([table.schema.title for table in self._tables], lambda: self._tables.index(self._table))
        yield Container(self._grid, self._input, id="sheet")
        yield Label(id="total")
        yield Label(self._about_row, id="about")
        yield Label(self._about_field, classes="hint")

    @property
    def _field(self) -> Field:
        schema = self._table.schema
        return self._typing or schema.fields[self._grid.row if schema.single else self._grid.column - 1]

    @property
    def _index(self) -> int:
        return 0 if self._table.schema.single else self._grid.row

    def _about_row(self) -> Source:
        if self._entry or not self._table.rows:
            return say("editor.entering" if self._entry else "editor.empty")
        row = self._table.rows[self._index]
        fault = self._table.fault(row)
        return by_labels(fault, [self._table.schema]) if fault else self._table.schema.describe(row)

    def _about_field(self) -> Source:
        return Message("common.named", kind=with_unit(self._field.label, self._field.unit), name=self._field.help)

    def resume(self) -> None:
        table, entry = self._table, self._entry
        self._grid.show(
            settings_source(table)
            if table.schema.single
            else rows_source(table, self._grid.row, (entry.index, entry.row) if entry else None)
        )
        self.query_one("#total", Label).show(table.schema.total(table.rows))
        self._input.display = self._grid.held = self._typing is not None
        self.set_focus(self._input if self._typing else self._grid)
        if self._working.draft_failure:
            self.notice(EvconError("screens.editor.no_draft", cause=self._working.draft_failure))
        super().resume()

    def on_grid_moved(self) -> None:
        for label in self.query("#about, .hint"):
            label.refresh(layout=True)
        cell, room = self._grid.cell_region(), self._grid.size.width
        width = min(max(cell.width + 1, 12 if self._field.numeric and not self._field.is_list else 30), max(room, 12))
        self._input.styles.width, self._input.styles.offset = width, (max(0, min(cell.x, room - width)), cell.y)

    def shown_keys(self) -> list[Binding]:
        return _TYPING_KEYS if self._typing else super().shown_keys()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "turn":
            return bool(self._typing) or len(self._tables) > 1
        if action in ("enter_row", "remove", "fill_down") and self._table.schema.single:
            return False
        return not self._typing or action == "close"

    @contextmanager
    def _changing(self) -> Iterator[None]:
        try:
            yield
        except EvconError as error:
            in_this_cell = self._typing and error.place.column == self._typing.name
            self.notice(error.at(column=None) if in_this_cell else by_labels(error, [self._table.schema]))
            self._input.select_all()
        self.resume()

    def _type_in(self, field: Field, text: str) -> None:
        self._typing = field
        self._input.offer(text)
        if not self._table.schema.single:
            self._grid.go_to(self._grid.row, 1 + self._table.schema.fields.index(field))

    def action_change(self) -> None:
        if not self._table.rows:
            return self.action_enter_row()
        self._type_in(self._field, self._field.text(self._table.rows[self._index].get(self._field.name)))
        return self.resume()

    def on_grid_chosen(self) -> None:
        self.action_change()

    def on_key(self, event: events.Key) -> None:
        """A number starts to replace the cell, as in a spreadsheet. Letters are commands."""
        if not self._typing and event.character and event.character in "0123456789.,-":
            self.action_change()
            self._input.offer(event.character)
            self._input.action_end()

    def action_enter_row(self) -> None:
        self._entry = _Entry(self._grid.row + bool(self._table.rows), self._table.new_row())
        self.resume()
        self._grid.go_to(self._entry.index)
        with self._changing():
            self._ask_next(self._entry, None)

    def _ask_next(self, entry: _Entry, after: str | None) -> None:
        table, schema = self._table, self._table.schema
        name = schema.next_field(entry.row, after)
        while name in table.new_row():
            name = schema.next_field(entry.row, name)
        fault = None if name else table.fault(entry.row)
        if name := str(fault.place.column or after) if fault else name:
            self._type_in(schema.field(name), schema.field(name).text(entry.row.get(name)))
            if fault:
                raise fault
        else:
            table.insert(entry.index, entry.row)
            self._entry = self._typing = None
            self._grid.go_to(entry.index, 1)

    def on_input_submitted(self) -> None:
        field, text = self._field, self._input.value
        if not self._entry and text == field.text(self._table.rows[self._index].get(field.name)):
            self._typing = None
            return self.resume()

        async def take_if_meant() -> None:
            if doubt and await self.ui.despite([doubt]):
                self._take(field, text)
            else:
                self._input.select_all()

        doubt = field.doubt(text)
        return self.later(take_if_meant) if doubt else self._take(field, text)

    def _take(self, field: Field, text: str) -> None:
        with self._changing():
            if self._entry:
                self._entry.row = self._table.schema.amend(self._entry.row, field.name, field.parse(text))
                self._ask_next(self._entry, field.name)
            else:
                self._table.set_cell(self._index, field, text)
                self._typing = None

    def action_clear(self) -> None:
        if self._table.rows:
            with self._changing():
                self._table.set_cell(self._index, self._field, "")

    def action_step(self, rows: int) -> None:
        self._grid.action_move(rows, 0)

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
                if sheets := await self._paste(target, event.text):
                    self.reply(sheets)
            except Cancelled:
                pass
            except EvconError as error:
                self.notice(by_labels(error, [self._table.schema]))

        self.later(paste_here)

    def _show_edit(self, edit: Edit | None) -> None:
        if edit is None:
            return self.notice(say("editor.no_more"))
        self._table = next(table for table in self._tables if table.schema.name == edit.table)
        self.resume()
        return None if self._table.schema.single or self._table.schema.shared else self._grid.go_to(edit.start)

    def action_undo(self) -> None:
        self._show_edit(self._working.undo())

    def action_redo(self) -> None:
        self._show_edit(self._working.redo())

    def action_turn(self, direction: int) -> None:
        if not self._typing:
            return self.on_tabs_picked(Tabs.Picked((self._tables.index(self._table) + direction) % len(self._tables)))
        self.on_input_submitted()
        return None if self._typing else self._grid.action_move(0, direction)

    def on_tabs_picked(self, picked: Tabs.Picked) -> None:
        if not self._typing:
            self._table = self._tables[picked.number]
            self._grid.rewind()
            self.resume()

    def action_save(self) -> None:
        self.later(self._save)

    def action_close(self) -> None:
        if not self._typing:
            return self.reply(None)
        self._entry = self._typing = None
        return self.resume()

    def help_paragraphs(self) -> list[Words]:
        return [
            *super().help_paragraphs(),
            "",
            *(f"{field.label}: {field.help}" for field in self._table.schema.fields),
        ]
