"""The names of a document's tables or of a report's parts, with the open one marked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from textual import events
from textual.content import Content
from textual.message import Message

from evcon.locale import Words, words
from evcon.reports.cells import fit

from .label import Label


class Tabs(Label):
    DEFAULT_CSS = "Tabs { height: 1; text-wrap: nowrap; text-overflow: clip; }"

    @dataclass
    class Picked(Message):
        number: int

    def __init__(self, titles: Callable[[], Sequence[Words]], current: Callable[[], int]) -> None:
        super().__init__()
        self._titles, self._current = titles, current

    def _captions(self) -> list[str]:
        """Where they do not all fit, they lose a space, and then all but the open one are cut."""
        titles, room = list(map(words, self._titles())), self.size.width
        if sum(cell_len(title) + 2 for title in titles) <= room:
            return [f" {title} " for title in titles]
        for most in range(30, 0, -1):
            cut = [t if n == self._current() or cell_len(t) <= most else fit(t, most) for n, t in enumerate(titles)]
            if sum(cell_len(title) + 1 for title in cut) <= room + 1:
                break
        return [f"{title} " for title in cut]

    def render(self) -> Content:
        styles = [
            "bold reverse $primary" if number == self._current() else "$foreground 70%"
            for number in range(len(self._titles()))
        ]
        return Content.assemble(*zip(self._captions(), styles, strict=True))

    def on_click(self, event: events.Click) -> None:
        right = 0
        for number, caption in enumerate(self._captions()):
            right += len(caption)
            if event.x < right:
                self.post_message(self.Picked(number))
                return
