"""The time that a solver has left, and the progress that it shows meanwhile."""

import time

from evcon.locale import Message
from evcon.model.progress import Monitor, Progress

_REPORT_SECONDS = 0.2


class Clock:
    def __init__(self, limit_seconds: float, monitor: Monitor) -> None:
        self.limit_seconds, self.monitor = limit_seconds, monitor
        self.best_cost: float | None = None
        self._started = time.monotonic()
        self._reported = -_REPORT_SECONDS

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.monitor.cancelled else max(0.0, self._started + self.limit_seconds - time.monotonic())

    def running(self, until_share: float = 1.0) -> bool:
        """Whether work that may take this share of the limit can go on."""
        elapsed = time.monotonic() - self._started
        if elapsed >= self._reported + _REPORT_SECONDS:
            self._reported = elapsed
            best = (
                None
                if self.best_cost is None
                else Message("maintenance.best_so_far", cost=float(f"{self.best_cost:.6g}"))
            )
            self.monitor.report(Progress("schedule", int(elapsed), round(self.limit_seconds), detail=best))
        return elapsed < until_share * self.limit_seconds and not self.monitor.cancelled
