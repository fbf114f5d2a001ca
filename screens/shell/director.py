"""Runs the routines as plain sequences: open a screen, wait for its answer, go on.

There is one flow of control, as there was in 1989. Keys wait while it works, so nothing typed ahead is lost.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from textual.app import App

from evcon.files.settings import Settings
from evcon.locale import Doubt, Words
from evcon.model.errors import Cancelled, EvconError
from evcon.model.heading import Heading

from .dialogs import Confirm, Notice
from .page import Errand, Page, Reply, Step, say

if TYPE_CHECKING:
    from evcon.editing.working import WorkingCopy
    from evcon.files.folder import DataFolder

T = TypeVar("T")


class Director:
    folder: "DataFolder"

    def __init__(self, app: App[None], settings: Settings) -> None:
        self.app, self.settings = app, settings
        self.heading: Heading | None = None
        self.working: dict[str, WorkingCopy[Any]] = {}
        self.waiting = asyncio.Event()
        """Set while the routine waits for the user."""
        self._open: list[Step[Any]] = []
        self._news: Words | None = None

    @property
    def signature(self) -> Heading:
        return self.heading or Heading()

    @property
    def top(self) -> Step[Any]:
        return self._open[-1]

    def deliver(self, step: Step[T], item: Reply[T] | Errand) -> None:
        step.inbox.put_nowait(item)
        if self._open and step is self.top:
            self.waiting.clear()

    async def _arrange(self) -> None:
        """Closed screens stay in sight until now, so that the one beneath does not flash between two others."""
        with self.app.batch_update():
            while len(self.app.screen_stack) > 1 and self.app.screen not in self._open:
                await self.app.pop_screen()
            if self.app.screen is not self.top:
                await self.app.push_screen(self.top)

    @asynccontextmanager
    async def opened(self, step: Step[T]) -> AsyncIterator[None]:
        step.ui = self
        self._open.append(step)
        try:
            await self._arrange()
            yield
        finally:
            self._open.remove(step)

    async def answer(self, step: Step[T]) -> T:
        """The next answer of the open screen on top."""
        while True:
            await self._arrange()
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

    def announce(self, news: Words) -> None:
        """For the next page that waits."""
        self._news = news

    async def confirm(self, *lines: Words | Exception) -> bool:
        return await self.ask(Confirm(lines))

    async def despite(self, notes: Sequence[Words]) -> bool:
        """Whether to go on. The user is asked if any of the notes is a warning."""
        doubts = [line for note in notes if isinstance(note, Doubt) for line in (note, "")]
        return not doubts or await self.confirm(*doubts, say("go_on"))

    async def tell(self, title: Words, lines: list[Words]) -> None:
        await self.ask(Notice(title, lambda: lines))

    async def work(self, function: Callable[..., T], *arguments: Any) -> T:
        """In a thread, so that the screen is drawn meanwhile."""
        task = asyncio.ensure_future(asyncio.to_thread(function, *arguments))
        page = self.app.screen
        if not (await asyncio.wait([task], timeout=0.3))[0] and isinstance(page, Page):
            page.notice(say("working"))
            await asyncio.wait([task])
            page.notice(None)
        return await task
