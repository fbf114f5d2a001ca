"""The footer, which shows the keys and takes clicks on them."""

from collections.abc import Callable, Sequence

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding
from textual.geometry import Size
from textual.widget import Widget

from evcon.locale import Message


def key(keys: str, action: str, label: str = "", shown_as: str | None = None, priority: bool = False) -> Binding:
    """A binding that takes a letter in either case. With a label from the catalogue, the footer shows it."""
    names = keys.split(",")
    both_cases = ",".join([*names, *(name.upper() for name in names if len(name) == 1 and name.isalpha())])
    display = shown_as or {"escape": "Esc"}.get(names[0], names[0].title().replace("Ctrl+", "^"))
    return Binding(both_cases, action, label, show=bool(label), key_display=display, priority=priority)


class KeyBar(Widget):
    COMPONENT_CLASSES = {"key-bar--key"}
    DEFAULT_CSS = """
    KeyBar { dock: bottom; height: auto; background: $panel; padding: 0 1; }
    KeyBar > .key-bar--key { color: $accent; text-style: bold; }
    """

    def __init__(self, bindings: Callable[[], Sequence[Binding]]) -> None:
        super().__init__()
        self._shown = bindings

    def _lines(self, width: int) -> list[Text]:
        lines = [Text(no_wrap=True)]
        emphasis = self.get_component_rich_style("key-bar--key", partial=True)
        for binding in self._shown():
            item = Text.assemble(
                (binding.key_display or "", emphasis), f" {Message(f'screens.key.{binding.description}')}"
            )
            item.stylize(Style(meta={"key": binding.key.split(",")[0]}))
            if lines[-1] and cell_len(lines[-1].plain) + 2 + cell_len(item.plain) > width:
                lines.append(Text(no_wrap=True))
            lines[-1].append_text(Text("  " if lines[-1] else "") + item)
        return lines

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Text:
        return Text("\n").join(self._lines(self.size.width))

    def on_click(self, event: events.Click) -> None:
        if name := event.style.meta.get("key"):
            self.app.simulate_key(name)
