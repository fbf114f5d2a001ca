"""Text that is never markup, and that follows the language."""

from collections.abc import Callable, Mapping

from textual.content import Content
from textual.widget import Widget

from evcon.locale import Words, for_screen, words

Source = Words | Exception | Content | Callable[[], "Source"] | None


def on_screen(text: object, keys: Mapping[str, Words] | None = None) -> str:
    """`keys` has what to press for each option that a message may name. A user's own text is left as it is."""
    return words(text) if isinstance(text, str) else for_screen(text, (keys or {}).get)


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
