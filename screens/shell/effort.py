"""Work in a thread, which the user can stop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from evcon.model.progress import Monitor, Progress

T = TypeVar("T")


class Effort(Monitor):
    progress: Progress | None = None

    def report(self, progress: Progress) -> None:
        self.progress = progress

    @property
    def is_saving(self) -> bool:
        """From then on it must be waited for, or the user would not know whether the file was written."""
        return self.progress is not None and self.progress.stage == "saving"


def in_thread(function: Callable[[], T]) -> "asyncio.Future[T]":
    """Unlike asyncio's own threads, it does not keep the program from ending."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:  # noqa: BLE001 - it is raised where the outcome is awaited
            outcome.set_exception(error)

    outcome.set_running_or_notify_cancel()
    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(outcome)
