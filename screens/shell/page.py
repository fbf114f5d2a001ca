"""What every screen has: a way to answer the routine that opened it; and for pages, a heading and a footer."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from rich.cells import cell_len
from textual.actions import parse
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.content import Content
from textual.screen import Screen

from evcon.locale import Message, Words, words
from evcon.model.heading import Heading
from evcon.reports.cells import fit

from ..widgets.keybar import KeyBar, key
from ..widgets.label import Label, Source

T = TypeVar("T")
Errand = Callable[[], Awaitable[object]]

_LEAST_COLUMNS, _LEAST_LINES = 80, 24
EVERYWHERE = [key("f1", "help", "help", priority=True), key("f2", "language", "language", priority=True)]


def say(key: str, /, **values: object) -> Message:
    return Message(f"screens.{key}", **values)


@dataclass
class Reply(Generic[T]):
    value: T


class Host(Protocol):
    """What a screen needs of the director."""

    heading: Heading | None

    def deliver(self, step: "Step[T]", item: Reply[T] | Errand) -> None: ...

    async def ask(self, step: "Step[T]") -> T: ...

    async def confirm(self, *lines: Words | Exception) -> bool: ...

    async def despite(self, notes: Sequence[Words]) -> bool: ...


class Step(Screen[None], Generic[T]):
    """A screen that a routine waits on."""

    AUTO_FOCUS = ""
    ui: Host
    may_be_left = True
    """Whether the palette may jump elsewhere from it, which closes it."""

    def __init__(self) -> None:
        super().__init__()
        self.inbox: asyncio.Queue[Reply[T] | Errand] = asyncio.Queue()

    def reply(self, value: T) -> None:
        self.ui.deliver(self, Reply(value))

    def later(self, errand: Errand) -> None:
        """Have the waiting routine do something that needs other screens, and then go on waiting."""
        self.ui.deliver(self, errand)

    def resume(self) -> None:
        """Called whenever the routine starts to wait here, and when the language changes."""
        for widget in self.query("Label, KeyBar, Prose"):
            widget.refresh(layout=True)

    def offered_keys(self) -> list[Binding]:
        own = [binding for binding in self.BINDINGS if isinstance(binding, Binding) and binding.show]
        return [binding for binding in own if self.check_action(*parse(binding.action)[1:])]

    def shown_keys(self) -> list[Binding]:
        """Those of the footer."""
        return self.offered_keys()


class Page(Step[T]):
    DEFAULT_CSS = """
    Page > #title { background: $primary; color: $background; text-style: bold; padding: 0 1; height: 1; }
    Page > #title.cramped { background: $warning; }
    Page > #heading { background: $panel; padding: 0 1; height: 1; }
    Page > #body { height: 1fr; padding: 0 1; }
    Page > #notice { padding: 0 1; max-height: 5; color: $success; }
    Page > #notice.fault { color: $error; text-style: bold; }
    Page .hint { color: $foreground 70%; }
    """

    def __init__(self, title: Source, topic: str) -> None:
        super().__init__()
        self._title, self.topic = title, topic
        self._notice = Label(id="notice")

    def body(self) -> ComposeResult:
        yield from ()

    def compose(self) -> ComposeResult:
        yield Label(self._title_line, id="title")
        if self.ui.heading:
            yield Label(self._heading_line, id="heading")
        with Vertical(id="body"):
            yield from self.body()
        self._notice.display = False
        yield self._notice
        yield KeyBar(lambda: self.shown_keys() + EVERYWHERE)

    @property
    def _is_cramped(self) -> bool:
        return self.app.size.width < _LEAST_COLUMNS or self.app.size.height < _LEAST_LINES

    def on_resize(self) -> None:
        self.query_one("#title").set_class(self._is_cramped, "cramped").refresh()

    def _title_line(self) -> Content:
        width, height = self.app.size
        if self._is_cramped:
            return Content(words(say("too_small", width=width, height=height)))
        title = self._title() if callable(self._title) else self._title
        return Content(fit(words(title), max(8, self.app.size.width - 8)) + " EVCON")

    def _heading_line(self) -> Content:
        heading = self.ui.heading
        if heading is None:
            return Content()
        user, project, date = (
            words(Message(f"reports.heading.{name}", value=getattr(heading, name)))
            for name in ("user", "project", "date")
        )
        room = max(20, self.app.size.width - 4 - cell_len(date))
        user = fit(user, min(cell_len(user), room // 2))
        return Content(fit(f"{user}   {project}", room) + "  " + date)

    def notice(self, text: Words | Exception | None) -> None:
        """A line above the footer, until the next key."""
        if text is not None or self._notice.display:
            self._notice.display = text is not None
            self._notice.set_class(isinstance(text, Exception), "fault")
            self._notice.show(text)

    def help_paragraphs(self) -> list[Words]:
        return list(str(Message(f"help.{self.topic}")).strip().split("\n"))
