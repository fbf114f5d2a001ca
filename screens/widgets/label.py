"""Text that is never markup, and that follows the language."""

from collections.abc import Callable

from textual.content import Content
from textual.widget import Widget

from evcon.locale import Words, without_options, words

Source = Words | Exception | Content | Callable[[], "Source"] | None


def on_screen(text: object) -> str:
    """The menus have their own keys for what the options do."""
    return without_options(words(text))


class Label(Widget):
    """Shows words, or whatever a function returns when it is drawn. With nothing to show it takes no room."""

    DEFAULT_CSS = "Label { height: auto; width: 1fr; }"

    def __init__(self, source: Source = None, *, classes: str = "", id: str | None = None) -> None:
        super().__init__(classes=classes, id=id)
        self._source = source

    def show(self, source: Source) -> None:
        self._source = source
        self.refresh(layout=True)

    def render(self) -> Content:
        source = self._source
        while callable(source):
            source = source()
        return source if isinstance(source, Content) else Content("" if source is None else on_screen(source))
