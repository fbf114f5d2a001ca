"""The indices of the tables in memory, kept up with each edit by a thread that gives way to typing."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from evcon.editing.working import WorkingCopy
from evcon.engine.exact.evaluation import evaluate
from evcon.model.case import Case
from evcon.model.errors import Cancelled, EvconError
from evcon.model.progress import Monitor, Progress
from evcon.model.results import Evaluation, Indices
from evcon.model.schema import Sheets

_QUICK_SECONDS = 0.012
"""A case that takes less is waited for, so that the edit and its indices are drawn together."""
_QUIET_SECONDS = 0.2
"""A slower one runs only once no key has come for this long."""


@dataclass(frozen=True)
class Reading:
    result: Evaluation
    has_warnings: bool
    as_loaded: Indices | None = None
    """Against the same other table. None if the table has not changed, or had no indices when it was loaded."""


class _Attempt(Monitor):
    def __init__(self, quiet_at: Callable[[], float] | None) -> None:
        self.quiet_at, self.done = quiet_at, threading.Event()
        self.outcome: Reading | EvconError | None = None

    def report(self, progress: Progress) -> None:
        while self.quiet_at and not self.cancelled and (seconds := self.quiet_at() - time.monotonic()) > 0:
            time.sleep(seconds)


class LiveIndices:
    def __init__(self, working: WorkingCopy[Any], case_with: Callable[[Any], Case]) -> None:
        """`case_with` sets a document against the other table."""
        self._working, self._attempt = working, _Attempt(None)
        self._is_quick, self._quiet_at = True, 0.0
        self.reset(case_with)

    def reset(self, case_with: Callable[[Any], Case]) -> None:
        self._case_with, self._revision = case_with, -1
        self._loaded: tuple[Sheets, Indices | None] | None = None

    @property
    def outcome(self) -> Reading | EvconError | None:
        """None while it works. It is never that of an earlier table."""
        return self._attempt.outcome

    def give_way(self) -> None:
        self._quiet_at = time.monotonic() + _QUIET_SECONDS

    def stop(self) -> None:
        self._attempt.cancelled = True

    def follow(self, on_done: Callable[[], object]) -> None:
        """Start again if the table has changed. `on_done` is called from the thread."""
        if self._revision == self._working.revision:
            return
        self.stop()
        self._revision, is_quick = self._working.revision, self._is_quick
        attempt = self._attempt = _Attempt(None if is_quick else lambda: self._quiet_at)
        sheets = {name: list(rows) for name, rows in self._working.sheets.items()}
        threading.Thread(target=self._run, args=(attempt, sheets, on_done), daemon=True).start()
        if is_quick and not attempt.done.wait(_QUICK_SECONDS):
            attempt.quiet_at = lambda: self._quiet_at

    def _evaluate(self, sheets: Sheets, attempt: _Attempt) -> Evaluation:
        attempt.advance("generation", 0, 1)
        document = self._working.type.from_sheets(sheets)
        attempt.advance("generation", 0, 1)
        return evaluate(self._case_with(document), attempt)

    def _indices_as_loaded(self, attempt: _Attempt) -> Indices | None:
        sheets, indices = self._working.as_loaded, None
        if self._loaded and self._loaded[0] is sheets:
            return self._loaded[1]
        with suppress(EvconError):
            indices = self._evaluate(sheets, attempt).indices
        self._loaded = sheets, indices
        return indices

    def _run(self, attempt: _Attempt, sheets: Sheets, on_done: Callable[[], object]) -> None:
        started, as_loaded = time.thread_time(), self._working.as_loaded
        try:
            result = self._evaluate(sheets, attempt)
            reading = Reading(result, bool(result.warnings or result.coarse_step_mw))
            # The first time includes reading the other table.
            self._is_quick = time.thread_time() - started < _QUICK_SECONDS * (1 if self._loaded else 3)
            if sheets == as_loaded:
                self._loaded = as_loaded, result.indices
            else:
                reading = replace(reading, as_loaded=self._indices_as_loaded(attempt))
            attempt.outcome = reading
        except EvconError as error:
            attempt.outcome = error
        except MemoryError:
            attempt.outcome = EvconError("errors.out_of_memory")
        except Cancelled:
            return
        attempt.done.set()
        on_done()
