"""Where the batches run: here, on this machine's cores, or on a Dask cluster. They come back in order.

A compiled loop cannot be interrupted. So whatever may take long runs on a thread that can be left to end alone.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

from evcon.engine.sampled.cluster import Cluster, Task, Work, connected, run_task
from evcon.model.case import Drawing
from evcon.model.errors import Cancelled
from evcon.model.progress import Monitor

T = TypeVar("T")

_TASK_SECONDS, _CLUSTER_TASK_SECONDS = 0.02, 0.3
_POLL_SECONDS = 0.1
_FIRST_BATCHES = 2


def _started(work: Callable[[], T], turn: AbstractContextManager[object]) -> Future[T]:
    future = Future[T]()

    def run() -> None:
        with turn:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except Exception as error:  # noqa: BLE001 - whoever waits for it raises it
                    future.set_exception(error)

    # Python waits for it before it exits: a daemon that is cut off inside HiGHS aborts the process.
    threading.Thread(target=run, name="batch", daemon=False).start()
    return future


def in_background(work: Callable[[], T], monitor: Monitor) -> T:
    """Waits for it, unless the user stops the run."""
    future = _started(work, nullcontext())
    while not wait([future], _POLL_SECONDS).done:
        if monitor.cancelled:
            raise Cancelled
    return future.result()


class Workers(NamedTuple):
    threads: int
    cluster: Cluster | None
    monitor: Monitor

    def batches(self, work: Work[T], count: int, size: int, first: int = 0) -> Generator[T, None, None]:
        """`count` passes or samples, `size` to a batch, numbered from `first`. They end early if the user says so."""
        waiting = ((number, min(size, count - start)) for number, start in enumerate(range(0, count, size), first))
        # The first run one by one, to learn how many make a task. The very first also loads the compiled code.
        batch_seconds = 1.0
        for batch in islice(waiting, _FIRST_BATCHES):
            started = time.perf_counter()
            try:
                done = in_background(partial(work, *batch), self.monitor)
            except Cancelled:
                if batch[0] == first:
                    raise
                return
            batch_seconds = time.perf_counter() - started
            yield done
        task_seconds = _CLUSTER_TASK_SECONDS if self.cluster else _TASK_SECONDS
        per_task = max(1, min(round(task_seconds / batch_seconds), count // size // 8))
        tasks = iter(lambda: list(islice(waiting, per_task)), [])
        if self.cluster:
            yield from self.cluster.in_order(work, tasks, self.monitor)
        elif self.threads == 1 and batch_seconds < _POLL_SECONDS:
            yield from (work(*batch) for batch in waiting)
        else:
            yield from self._on_threads(work, tasks, is_quick=batch_seconds < _POLL_SECONDS)

    def _on_threads(self, work: Work[T], tasks: Iterator[Task], is_quick: bool) -> Iterator[T]:
        waiting, turn = deque[Future[list[T]]](), threading.Semaphore(self.threads)
        try:
            while not self.monitor.cancelled:
                room = self.threads * (2 if is_quick else 1) - len(waiting)
                waiting.extend(_started(partial(run_task, work, task), turn) for task in islice(tasks, room))
                if not waiting:
                    return
                if wait([waiting[0]], _POLL_SECONDS).done:
                    yield from waiting.popleft().result()
        except GeneratorExit:  # enough is known; those under way are left only if the user is waiting
            under_way = [future for future in waiting if not future.cancel()]
            while not self.monitor.cancelled and wait(under_way, _POLL_SECONDS).not_done:
                pass
            raise
        finally:
            for future in waiting:
                future.cancel()


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def workers_for(drawing: Drawing, monitor: Monitor) -> Iterator[Workers]:
    with connected(drawing.scheduler, monitor) if drawing.scheduler else nullcontext() as cluster:
        yield Workers(drawing.workers or _core_count(), cluster, monitor)


def batches(work: Work[T], count: int, size: int, drawing: Drawing, monitor: Monitor) -> Generator[T, None, None]:
    """For a run that has one kind of batch."""
    with workers_for(drawing, monitor) as workers:
        yield from workers.batches(work, count, size)
