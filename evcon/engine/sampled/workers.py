"""Where the batches run: here, on this machine's cores, or on a Dask cluster. They come back in order."""

import os
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from itertools import islice
from typing import TypeVar

from evcon.engine.sampled.cluster import Task, Work, connected, run_task
from evcon.model.case import Sampling
from evcon.model.progress import Monitor

T = TypeVar("T")

_TASK_SECONDS, _CLUSTER_TASK_SECONDS = 0.02, 0.3
_FIRST_BATCHES = 2


def batches(work: Work[T], count: int, size: int, sampling: Sampling, monitor: Monitor) -> Generator[T, None, None]:
    """`count` passes or samples, `size` to a batch."""
    waiting = ((number, min(size, count - start)) for number, start in enumerate(range(0, count, size)))
    with connected(sampling.scheduler, monitor) if sampling.scheduler else nullcontext() as cluster:
        # The first run here, to learn how many make a task. The very first also loads the compiled code.
        batch_seconds = 1.0
        for batch in islice(waiting, _FIRST_BATCHES):
            started = time.perf_counter()
            done = work(*batch)
            batch_seconds = time.perf_counter() - started
            yield done
        task_seconds = _CLUSTER_TASK_SECONDS if cluster else _TASK_SECONDS
        per_task = max(1, min(round(task_seconds / batch_seconds), count // size // 8))
        tasks = iter(lambda: list(islice(waiting, per_task)), [])
        if cluster:
            yield from cluster.in_order(work, tasks, monitor)
        elif (workers := sampling.workers or _core_count()) == 1:
            yield from (work(*batch) for batch in waiting)
        else:
            yield from _on_threads(work, tasks, workers, monitor)


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_threads(work: Work[T], tasks: Iterator[Task], workers: int, monitor: Monitor) -> Iterator[T]:
    waiting, executor = deque[Future[list[T]]](), ThreadPoolExecutor(workers)
    try:
        while not monitor.cancelled:
            waiting.extend(executor.submit(run_task, work, task) for task in islice(tasks, 2 * workers - len(waiting)))
            if not waiting:
                return
            if wait([waiting[0]], timeout=0.1).done:
                yield from waiting.popleft().result()
    finally:
        executor.shutdown(cancel_futures=True)
