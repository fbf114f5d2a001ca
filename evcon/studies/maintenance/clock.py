"""The time that a solver has left, and the progress that it shows meanwhile."""

import math
import time
from collections.abc import Callable

from evcon.locale import Message
from evcon.model.errors import Cancelled
from evcon.model.progress import Monitor, Progress
from evcon.model.report import rough
from evcon.studies.maintenance.model import Objective, measure_of, measured

_REPORT_SECONDS = 0.2
_GRACE_SECONDS = 0.3
_GRACE_AFTER_CANCEL_SECONDS = 0.8


class Deadline(Monitor):
    """Ends work that has nothing to keep, as soon as it may not go on."""

    def __init__(self, may_go_on: Callable[[], bool]) -> None:
        self._may_go_on = may_go_on

    def advance(self, stage: str, done: int, total: int, level: int = 0) -> None:
        if not self._may_go_on():
            raise Cancelled


class Clock:
    """With a seed, the shares of the limit are measured in work done, which is the same on every run and machine.

    The work is priced for a slow machine, so that the limit itself, which still holds, seldom has to end it.
    """

    def __init__(self, limit_seconds: float, monitor: Monitor, objective: Objective, seed: int | None = None) -> None:
        self.seed, self.seconds_worked, self.was_hurried = seed, 0.0, False
        self.other_work: Callable[[], float] = float
        self.limit_seconds, self.monitor, self._objective = limit_seconds, monitor, objective
        self.best_cost: float | None = None
        self._started = time.monotonic()
        self._reported = -_REPORT_SECONDS
        self._search_seconds, self._cancelled_at = limit_seconds, math.inf

    def set_aside(self, seconds: float) -> None:
        """Stop searching this much sooner, to leave time for the result. At most half the limit is given up."""
        self._search_seconds = max(self.limit_seconds - seconds, self.limit_seconds / 2)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.monitor.cancelled else max(0.0, self._started + self._search_seconds - time.monotonic())

    def running(self, until_share: float = 1.0) -> bool:
        """Whether work that may take this share of the limit can go on."""
        elapsed = time.monotonic() - self._started
        if elapsed >= self._reported + _REPORT_SECONDS:
            self._reported = elapsed
            best = (
                None
                if self.best_cost is None
                else Message(
                    "maintenance.best_so_far",
                    measure=measure_of(self._objective),
                    value=rough(measured(self._objective, self.best_cost), 5),
                )
            )
            self.monitor.report(Progress("schedule", int(elapsed), round(self.limit_seconds), detail=best))
        if self.monitor.cancelled:
            self._cancelled_at = min(self._cancelled_at, elapsed)
        in_time = (
            elapsed < (until_share if self.seed is None else 1) * self._search_seconds and not self.monitor.cancelled
        )
        self.was_hurried |= not in_time
        worked = self.seconds_worked + self.other_work()
        return in_time and (self.seed is None or worked < until_share * self._search_seconds)

    def in_grace(self, until_share: float = 1.0, spare_seconds: float = 0.0) -> bool:
        """Whether work that the result needs can go on: a little past its share of the limit, or past a cancel."""
        self.running()
        by_limit = until_share * self.limit_seconds + _GRACE_SECONDS
        by_cancel = self._cancelled_at + _GRACE_AFTER_CANCEL_SECONDS
        return time.monotonic() - self._started < min(by_limit - spare_seconds, by_cancel)
