"""A list that narrows as you type: the directory, the recoverable files, a file's columns."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from textual.app import ComposeResult
from textual.containers import Horizontal

from evcon.locale import Words, words
from evcon.locale.text import fold

from ..shell.page import Page, say
from ..widgets.cell_view import CellSource, CellView
from ..widgets.keybar import key
from ..widgets.label import Label, Source
from .form import Answer

Picked = tuple[int, str]
"""A row's place in the whole list, and what to do with it."""


class Listing(Page[Picked | None]):
    DEFAULT_CSS = """
    Listing Horizontal { height: 1; margin: 1 0; }
    Listing Horizontal > Label { width: auto; padding-right: 1; }
    """
    BINDINGS = [
        key("enter", "pick('open')", "choose", priority=True),
        key("escape", "back", "back"),
        key("up", "view('move(-1, 0)')"),
        key("down", "view('move(1, 0)')"),
        key("pageup", "view('page(-1)')"),
        key("pagedown", "view('page(1)')"),
        key("home", "view('end(-1)')", priority=True),
        key("end", "view('end(1)')", priority=True),
    ]

    def __init__(
        self,
        title: Source,
        topic: str,
        headers: Sequence[Words],
        rows: Callable[[], Sequence[Sequence[Words]]],
        footer: Source = None,
    ) -> None:
        """Any cells past the headers are not shown, but a row is found by them too."""
        super().__init__(title, topic)
        self._headers, self._rows, self._footer = headers, rows, footer
        self._filter, self._view = Answer(), CellView("row", can_focus=False)
        self._places: list[int] = []

    def body(self) -> ComposeResult:
        yield Horizontal(Label(say("listing.filter")), self._filter)
        yield self._view
        yield Label(self._footer, classes="hint")

    def resume(self) -> None:
        self.set_focus(self._filter)
        self._narrow()
        super().resume()

    def on_resize(self) -> None:
        self._narrow()

    def on_input_changed(self) -> None:
        self._view.rewind()
        self._narrow()

    def _narrow(self) -> None:
        rows, wanted = self._rows(), fold(self._filter.value).split()
        texts = (fold(" ".join(map(words, row))) for row in rows)
        self._places = [place for place, text in enumerate(texts) if all(word in text for word in wanted)]
        source = CellSource.of(self._headers, [rows[place][: len(self._headers)] for place in self._places], widest=200)
        columns = list(source.columns)
        # The widest column gives way, so that all stay in sight.
        while sum(column.width + 2 for column in columns) > max(self.app.size.width - 4, 12 * len(columns)):
            widest = max(range(len(columns)), key=lambda number: columns[number].width)
            columns[widest] = columns[widest]._replace(width=columns[widest].width - 1)
        self._view.show(replace(source, columns=columns, frozen=0))

    async def action_view(self, action: str) -> None:
        await self._view.run_action(action)

    def on_cell_view_chosen(self) -> None:
        self.action_pick("open")

    def action_pick(self, what: str) -> None:
        if self._places:
            self.reply((self._places[self._view.row], what))
        elif not self._rows():
            self.reply(None)

    def action_back(self) -> None:
        self.reply(None)


class Directory(Listing):
    BINDINGS = [
        key("enter", "pick('open')", "actions", priority=True),
        key("f3", "pick('rename')", "rename"),
        key("f4", "pick('copy')", "copy"),
        key("f5", "pick('note')", "note"),
        key("escape", "back", "back"),
    ]


class Trash(Listing):
    BINDINGS = [
        key("enter", "pick('open')", "recover", priority=True),
        key("f8", "pick('forget')", "forget"),
        key("escape", "back", "back"),
    ]
