"""A menu. A digit acts at once; so do the arrows with Enter, and a click."""

from collections.abc import Sequence
from typing import NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.containers import Center

from evcon.locale import Message, Words, words

from ..shell.page import Errand, Page
from ..widgets.cell_view import CellColumn, CellSource, CellView
from ..widgets.keybar import key
from ..widgets.label import Label, Source

_LABEL_WIDTH = 44


class Item(NamedTuple):
    digit: int
    label: Words
    hint: Words = ""
    action: Errand | None = None
    """None goes back."""
    destroys: bool = False


def item(digit: int, name: str, action: Errand | None = None) -> Item:
    return Item(
        digit, Message(f"menus.{name}.label"), Message(f"menus.{name}.hint"), action, name in ("clear", "delete")
    )


class Menu(Page[Item | None]):
    DEFAULT_CSS = """
    Menu > #body { align-vertical: middle; }
    Menu CellView { width: 56; border: round $primary; padding: 1 2; }
    Menu .hint, Menu #status { text-align: center; padding: 0 4; }
    Menu .hint { height: 2; }
    Menu #status { min-height: 2; }
    """
    BINDINGS = [
        key("down", "nothing", "choose", "0-9 ↑↓"),
        key("enter", "choose", "open"),
        key("escape", "back", "back"),
        key("ctrl+p", "app.palette", "find"),
    ]

    def __init__(self, title: Source, topic: str, items: Sequence[Item], status: Source = None) -> None:
        super().__init__(title, topic)
        self._items, self._status = items, status
        self._view = CellView("row")
        self._hint = Label(lambda: self._items[self._view.row].hint, classes="hint")

    def body(self) -> ComposeResult:
        self._view.styles.height = len(self._items) + 4
        yield Label(self._status, id="status")
        yield Center(self._view)
        yield self._hint

    def resume(self) -> None:
        columns = [CellColumn([], 1), CellColumn([], _LABEL_WIDTH)]
        self._view.show(CellSource(columns, len(self._items), lambda row, column: words(self._items[row][column])))
        if self._items[self._view.row].destroys:  # a stray Enter must not land on it
            self._view.go_to(next(row for row, one in enumerate(self._items) if not one.destroys))
        self.set_focus(self._view)
        super().resume()

    def on_key(self, event: events.Key) -> None:
        for row, one in enumerate(self._items):
            if event.character == str(one.digit):
                self._view.go_to(row)
                self.action_choose()

    def on_cell_view_moved(self) -> None:
        self._hint.refresh()

    def on_cell_view_chosen(self) -> None:
        self.action_choose()

    def action_choose(self) -> None:
        self.reply(self._items[self._view.row])

    def action_back(self) -> None:
        self.reply(None)

    def help_paragraphs(self) -> list[Words]:
        entries = [f"{one.digit}  {words(one.label)}: {words(one.hint)}" for one in self._items if one.hint]
        return [*super().help_paragraphs(), "", *entries]
