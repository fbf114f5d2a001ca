"""How long work tells of its progress and learns that it should stop."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from evcon.locale import Message
from evcon.model.errors import Cancelled

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    stage: str
    done: int
    total: int
    level: int = 0
    detail: Message | None = None

    @property
    def title(self) -> Message:
        return stage_title(self.stage)


def stage_title(stage: str) -> Message:
    return Message(f"common.stage.{stage}")


class Monitor:
    """Ignores progress. Subclasses show it, and set `cancelled`."""

    cancelled = False

    def report(self, progress: Progress) -> None:
        """For work that has something to keep when it is stopped, and so reads `cancelled` itself."""

    def advance(self, stage: str, done: int, total: int, level: int = 0) -> None:
        """For work that just ends when it is stopped."""
        if self.cancelled:
            raise Cancelled
        self.report(Progress(stage, done, total, level))

    def watch(self, stage: str, items: Iterable[T], total: int, every: int = 1, start: int = 0) -> Iterator[T]:
        for done, item in enumerate(items, start):
            if done % every == 0:
                self.advance(stage, done, max(total, done + 1))
            yield item


SILENT = Monitor()
