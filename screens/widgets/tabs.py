"""The names of a document's tables, with the open one marked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from textual import events
from textual.content import Content
from textual.message import Message

from evcon.locale import Words, words

from .label import Label


class Tabs(Label):
    DEFAULT_CSS = "Tabs { height: 1; margin-top: 1; }"

    @dataclass
    class Picked(Message):
        number: int

    def __init__(self, titles: Sequence[Words], current: Callable[[], int]) -> None:
        super().__init__()
        self._titles, self._current = titles, current

    def _captions(self) -> list[str]:
        return [f" {words(title)} " for title in self._titles]

    def render(self) -> Content:
        styles = [
            "bold reverse $primary" if number == self._current() else "$foreground 70%"
            for number in range(len(self._titles))
        ]
        return Content.assemble(*zip(self._captions(), styles, strict=True))

    def on_click(self, event: events.Click) -> None:
        right = 0
        for number, caption in enumerate(self._captions()):
            right += len(caption)
            if event.x < right:
                self.post_message(self.Picked(number))
                return
