"""Runs the routines as plain sequences: open a screen, wait for its answer, go on.

There is one flow of control, as there was in 1989. Keys wait while it works, so nothing typed ahead is lost.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from textual.app import App

from evcon.files.settings import Settings
from evcon.locale import Doubt, Words
from evcon.model.errors import Cancelled, EvconError
from evcon.model.heading import Heading
from evcon.model.progress import stage_title

from .dialogs import Confirm, Notice
from .effort import Effort, in_thread
from .page import Errand, Page, Reply, Step, say
from .recall import Recall

if TYPE_CHECKING:
    from evcon.editing.working import WorkingCopy
    from evcon.files.folder import DataFolder

T = TypeVar("T")

_TICKS_TO_STOP = 5
"""Tenths of a second that stopped work has to tidy up."""


@dataclass
class Jump(Exception):
    """Closes every screen down to the main menu, which then runs the errand."""

    errand: Errand


class Director:
    folder: "DataFolder"

    def __init__(self, app: App[None], settings: Settings) -> None:
        self.app, self.settings = app, settings
        self.heading: Heading | None = None
        self.working: dict[str, WorkingCopy[Any]] = {}
        self.waiting = asyncio.Event()
        """Set while the routine waits for the user."""
        self.open: list[Step[Any]] = []
        self._news: Words | Exception | None = None
        self._effort: Effort | None = None
        self._effort_shown = False
        self.recall = Recall()

    @property
    def signature(self) -> Heading:
        return self.heading or Heading()

    @property
    def top(self) -> Step[Any]:
        return self.open[-1]

    def deliver(self, step: Step[T], item: Reply[T] | Errand) -> None:
        step.inbox.put_nowait(item)
        if self.open and step is self.top:
            self.waiting.clear()

    async def show_top(self) -> None:
        """Closed screens stay in sight until now, so that the one beneath does not flash between two others."""
        with self.app.batch_update():
            while len(self.app.screen_stack) > 1 and self.app.screen not in self.open:
                await self.app.pop_screen()
            if self.app.screen is not self.top:
                await self.app.push_screen(self.top)

    @asynccontextmanager
    async def opened(self, step: Step[T]) -> AsyncIterator[None]:
        step.ui = self
        self.open.append(step)
        try:
            await self.show_top()
            yield
        finally:
            self.open.remove(step)

    async def answer(self, step: Step[T]) -> T:
        """The next answer of the open screen on top."""
        while True:
            await self.show_top()
            step.resume()
            if self._news and isinstance(step, Page) and step.inbox.empty():
                step.notice(self._news)
                self._news = None
            if step.inbox.empty():
                self.waiting.set()
            item = await step.inbox.get()
            if isinstance(item, Reply):
                return item.value
            await self.guarded(item)

    async def ask(self, step: Step[T]) -> T:
        async with self.opened(step):
            return await self.answer(step)

    async def guarded(self, errand: Errand) -> None:
        """Bad input ends an errand with a message, and never the program."""
        try:
            await errand()
        except Cancelled:
            self.announce(say("cancelled"))
        except EvconError as error:
            await self.ask(Notice(say("cannot"), lambda error=error: [error], fault=True))  # type: ignore[misc]

    def announce(self, news: Words | Exception) -> None:
        """For the next page that waits."""
        self._news = news

    async def confirm(self, *lines: Words | Exception) -> bool:
        return await self.ask(Confirm(lines))

    async def despite(self, notes: Sequence[Words]) -> bool:
        """Whether to go on. The user is asked if any of the notes is a warning."""
        doubts = [line for note in notes if isinstance(note, Doubt) for line in (note, "")]
        return not doubts or await self.confirm(*doubts, say("go_on"))

    async def tell(self, title: Words, lines: Sequence[Words | Exception]) -> None:
        await self.ask(Notice(title, lambda: lines))

    async def work(self, function: Callable[..., T], *arguments: Any) -> T:
        """For what changes nothing, and so can be left behind."""
        return await self.until(in_thread(partial(function, *arguments)))

    async def watch(self, function: Callable[..., T], *arguments: Any) -> T:
        """For what takes a monitor last."""
        effort = Effort()
        return await self.until(in_thread(partial(function, *arguments, effort)), effort)

    async def save(self, function: Callable[..., T], *arguments: Any) -> T:
        effort = Effort()
        effort.advance("saving", 0, 1)
        return await self.until(in_thread(partial(function, *arguments)), effort)

    async def until(self, done: "asyncio.Future[T]", effort: Effort | None = None) -> T:
        """The screen is drawn meanwhile. If it takes long, it shows its progress and can be stopped."""
        effort = self._effort = effort or Effort()
        ticks_left = _TICKS_TO_STOP
        try:
            await asyncio.wait([done], timeout=0.3)
            while not done.done():
                if effort.cancelled and not effort.is_saving and not (ticks_left := ticks_left - 1):
                    done.add_done_callback(asyncio.Future.exception)  # so that it is not logged as unheeded
                    raise Cancelled
                await self.show_top()
                self._effort_shown = True
                if isinstance(self.top, Page):
                    self.top.notice(_doing(effort))
                await asyncio.wait([done], timeout=0.1)
        finally:
            effort.cancelled = True
            if self._effort_shown and isinstance(self.top, Page):
                self.top.notice(None)
            self._effort, self._effort_shown = None, False
        return done.result()

    def interrupt(self, key: str) -> bool:
        """Whether a key is used up in stopping work. An Esc typed ahead is meant for the screen that comes after."""
        if self._effort and (key in ("ctrl+c", "ctrl+q") or (key == "escape" and self._effort_shown)):
            self._effort.cancelled = True
            return key != "ctrl+q"
        return False


def _doing(effort: Effort) -> Words:
    if effort.is_saving or effort.cancelled:
        return stage_title("saving") if effort.is_saving else say("stopping")
    if not (progress := effort.progress):
        return say("working")
    return say("working_on", stage=progress.title, percent=100 * progress.done // max(1, progress.total))
