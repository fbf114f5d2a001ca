"""The open warnings of the table in the editor."""

from collections.abc import Sequence

from textual.app import ComposeResult

from evcon.editing.tables import Tables
from evcon.locale import Message, Words
from evcon.model.document import open_doubts

from ..shell.page import Page
from ..widgets.cell_view import CellSource, CellView
from ..widgets.keybar import key
from ..widgets.label import Label, on_screen


def _said(name: str, /, **values: object) -> Message:
    return Message(f"doubts.screen.{name}", **values)


class Doubts(Page[int]):
    """A line for each, and the marked one in full. Its answer is how many were dismissed."""

    DEFAULT_CSS = """
    Doubts #intro { margin: 1 0; }
    Doubts CellView { min-height: 3; }
    Doubts #whole { margin: 1 0; max-height: 12; color: $warning; }
    """
    BINDINGS = [
        key("down", "nothing", "pick", "↑↓"),
        key("d,delete", "dismiss_marked", "dismiss"),
        key("t", "dismiss_all", "dismiss_all"),
        key("escape,enter,f7", "back", "back"),
    ]

    def __init__(self, working: Tables) -> None:
        super().__init__(_said("title"), "doubts")
        self._working, self._view = working, CellView("row")
        self._count_at_first = len(self._doubts)

    @property
    def _doubts(self) -> list[Words]:
        found = open_doubts(self._working.origins)
        return [Message("common.named", kind=file, name=doubt.message) for file, doubt in found]

    def body(self) -> ComposeResult:
        yield Label(_said("intro"), id="intro", classes="hint")
        yield self._view
        yield Label(lambda: next(iter(self._doubts[self._view.row :]), None), id="whole")

    def resume(self) -> None:
        rows = [[str(number), on_screen(doubt)] for number, doubt in enumerate(self._doubts, 1)]
        self._view.show(CellSource.of(["", ""], rows, widest=max(20, self.app.size.width - 14)))
        self.set_focus(self._view)
        super().resume()

    def on_cell_view_moved(self) -> None:
        self.query_one("#whole").refresh(layout=True)

    def on_cell_view_chosen(self) -> None:
        self.action_back()

    def _dismiss(self, numbers: Sequence[int]) -> None:
        self._working.dismiss(numbers)
        return self.resume() if self._doubts else self.action_back()

    def action_dismiss_marked(self) -> None:
        self._dismiss([self._view.row + 1] if self._doubts else [])

    def action_dismiss_all(self) -> None:
        self._dismiss(range(1, len(self._doubts) + 1))

    def action_back(self) -> None:
        self.reply(self._count_at_first - len(self._doubts))
