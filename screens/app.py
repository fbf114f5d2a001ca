"""The application: it starts the session's routine, and hands it the keys one at a time."""

import asyncio
import gc
from collections.abc import Sequence
from contextlib import suppress

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.app import App
from textual.color import Color
from textual.filter import LineFilter
from textual.message_pump import MessagePump
from textual.theme import Theme

from evcon.files.settings import Settings
from evcon.locale import LANGUAGES, language, set_language
from evcon.model.errors import EvconError

from .flows import session
from .shell.dialogs import Notice
from .shell.director import Director
from .shell.page import EVERYWHERE, Page, Step, say
from .widgets.keybar import key

THEME = Theme(
    name="evcon",
    primary="#6CB6FF",
    accent="#FFC66D",
    success="#7EE0A3",
    warning="#FFC66D",
    error="#FF8A80",
    foreground="#E4E9F0",
    background="#10161F",
    surface="#1B2533",
    panel="#243246",
    variables={"faint": "#8793A3", "scrollbar-background": "#1B2533"},
)


class _StyleEverything(LineFilter):
    """Textual's NO_COLOR filter fails on a segment without a style, which plots have."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(segment.text, segment.style or Style.null()) for segment in segments]


class EvconApp(App[None], inherit_bindings=False):
    TITLE = "EVCON"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS = [
        *EVERYWHERE,
        key("ctrl+q", "leave", priority=True),
        key("ctrl+c", "leave"),
        key("ctrl+p", "palette", priority=True),
    ]

    def __init__(self, folder_name: str | None = None, keep_language: bool = False) -> None:
        super().__init__()
        settings = Settings.load()
        if settings.language in LANGUAGES and not keep_language:
            set_language(settings.language)
        self._first_filters = [_StyleEverything()] if self.no_color else []
        self.director = Director(self, settings)
        self._folder_name = folder_name
        self.typed: asyncio.Queue[events.Event] = asyncio.Queue()
        self.register_theme(THEME)
        self.theme = THEME.name
        self.animation_level = "none"

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*self._first_filters, *super().get_line_filters()]

    async def on_mount(self) -> None:
        self.run_worker(session.run(self.director, self._folder_name))
        with suppress(TimeoutError):  # nothing is drawn until this returns, so no blank screen comes first
            await asyncio.wait_for(self.director.waiting.wait(), 2)
        self.set_timer(0.5, gc.enable)
        self.run_worker(self._hand_over_keys())

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            if not (isinstance(event, events.Key) and self.director.interrupt(event.key)):
                self.typed.put_nowait(event)
        elif self.director.waiting.is_set() or not isinstance(event, events.MouseDown | events.MouseUp):
            await super().on_event(event)

    async def _hand_over_keys(self) -> None:
        """Textual would give a burst of keys all to one widget; each must wait for the effect of the one before."""
        while True:
            event = await self.typed.get()
            await self.director.waiting.wait()
            if isinstance(self.screen, Page):
                self.screen.notice(None)
            await super().on_event(event)
            for _ in range(2):  # the key bubbles up to its binding, and then the message that the binding sent
                for node in (self.focused or self.screen).ancestors_with_self:
                    await self._drained(node)
            self.typed.task_done()

    async def _drained(self, node: MessagePump) -> None:
        done = asyncio.Event()
        if node.call_later(done.set):
            while not done.is_set() and node.is_running and self.director.waiting.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(done.wait(), 0.02)

    def action_help(self) -> None:
        if isinstance(page := self.screen, Page):
            page.later(lambda: self.director.ask(Notice(say("help"), page.help_paragraphs)))

    def action_language(self) -> None:
        settings = self.director.settings
        settings.language = LANGUAGES[1 - LANGUAGES.index(language())]
        set_language(settings.language)
        with suppress(EvconError):  # it still holds for this session
            settings.save()
        for screen in self.screen_stack[-2:]:
            if isinstance(screen, Step):
                screen.resume()

    def action_palette(self) -> None:
        if isinstance(page := self.screen, Page) and session.is_under_way(self.director):
            page.later(session.routine(self.director, "palette", "open_palette"))

    def action_leave(self) -> None:
        if isinstance(step := self.screen, Step):
            step.later(lambda: session.leave(self.director))
