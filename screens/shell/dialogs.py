"""The small windows: a question of yes or no, and something to read."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content

from evcon.locale import Words

from ..widgets.cell_view import CellSource, CellView
from ..widgets.keybar import KeyBar, key
from ..widgets.label import Label, on_screen
from .page import Step, say

T = TypeVar("T")
Lines = Sequence[Words | Exception]


class Dialog(Step[T]):
    DEFAULT_CSS = """
    Dialog { align: center middle; background: $background 60%; }
    Dialog > Vertical {
        width: 76; max-width: 100%; height: auto; padding: 0 1; background: $surface; border: round $primary;
    }
    Dialog > Vertical.fault { border: heavy $error; }
    Dialog .dialog-title { text-style: bold; color: $accent; margin-bottom: 1; }
    Dialog VerticalScroll { height: auto; max-height: 66vh; scrollbar-size-vertical: 1; margin-bottom: 1; }
    Dialog KeyBar { dock: none; background: $surface; padding: 0; }
    """


def _text(lines: Lines) -> Content:
    return Content("\n".join(map(on_screen, lines)))


class Notice(Dialog[None]):
    BINDINGS = [key("enter,escape,space", "close", "close"), key("down", "nothing", "scroll", "↑↓")]

    def __init__(self, title: Words, lines: Callable[[], Lines], fault: bool = False) -> None:
        super().__init__()
        self._title, self._lines, self._fault = title, lines, fault

    def compose(self) -> ComposeResult:
        with Vertical(classes="fault" * self._fault):
            yield Label(self._title, classes="dialog-title")
            yield VerticalScroll(Label(lambda: _text(self._lines())))
            yield KeyBar(self.shown_keys)

    def on_mount(self) -> None:
        self.set_focus(self.query_one(VerticalScroll))
        self.call_after_refresh(self.resume)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "nothing" or any(text.max_scroll_y for text in self.query(VerticalScroll))

    def action_close(self) -> None:
        self.reply(None)


class Confirm(Dialog[bool]):
    """Enter takes the marked answer, which starts as no."""

    DEFAULT_CSS = """
    Confirm Horizontal { height: 1; align-horizontal: center; }
    Confirm Horizontal > Label { width: auto; padding: 0 2; margin: 0 2; background: $panel; }
    Confirm Horizontal > .marked { color: $accent; text-style: bold reverse; }
    """
    BINDINGS = [
        key("y,s", "answer(True)"),
        key("n,escape", "answer(False)"),
        key("left,right,up,down,tab", "other", priority=True),
        key("enter", "accept"),
    ]

    def __init__(self, lines: Lines) -> None:
        super().__init__()
        self._lines = lines

    def compose(self) -> ComposeResult:
        with Vertical():
            yield VerticalScroll(Label(lambda: _text(self._lines)), can_focus=False)
            yield Horizontal(Label(say("yes"), id="yes"), Label(say("no"), id="no", classes="marked"))

    def action_answer(self, yes: bool) -> None:
        self.reply(yes)

    def action_other(self) -> None:
        self.query("#yes, #no").toggle_class("marked")

    def action_accept(self) -> None:
        self.reply(self.query_one("#yes").has_class("marked"))

    def on_click(self, event: events.Click) -> None:
        if event.widget and event.widget.id in ("yes", "no"):
            self.reply(event.widget.id == "yes")


class Choice(Dialog[int | None]):
    """Something to read, and numbered answers to it. A digit acts at once."""

    DEFAULT_CSS = """
    Choice VerticalScroll { max-height: 42vh; }
    Choice CellView { margin-bottom: 1; background: $surface; }
    """
    BINDINGS = [
        key("down", "nothing", "choose", "1-9 ↑↓"),
        key("enter", "choose", "accept"),
        key("escape", "back", "back"),
    ]

    def __init__(self, text: Words | Exception, answers: Sequence[Words], fault: bool = False) -> None:
        super().__init__()
        self._text, self._answers, self._fault = text, answers, fault
        self._view = CellView("row")

    def compose(self) -> ComposeResult:
        self._view.styles.height = len(self._answers)
        with Vertical(classes="fault" * self._fault):
            yield VerticalScroll(Label(self._text), can_focus=False)
            yield self._view
            yield KeyBar(self.shown_keys)

    def resume(self) -> None:
        rows = [[str(number), answer] for number, answer in enumerate(self._answers, 1)]
        self._view.show(CellSource.of(["", ""], rows, widest=64))
        self.set_focus(self._view)
        super().resume()

    def on_key(self, event: events.Key) -> None:
        if event.key in list("123456789")[: len(self._answers)]:
            self.reply(int(event.key) - 1)

    def on_cell_view_chosen(self) -> None:
        self.action_choose()

    def action_choose(self) -> None:
        self.reply(self._view.row)

    def action_back(self) -> None:
        self.reply(None)
