"""Where the batches run: here, on this machine's cores, or on a Dask cluster. They come back in order."""

import signal
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, nullcontext
from itertools import islice

from evcon.engine.sequential.batch import Tally, run_batches
from evcon.engine.sequential.cluster import connected
from evcon.engine.sequential.system import System
from evcon.model.case import Sampling
from evcon.model.errors import EvconError
from evcon.model.progress import Monitor

_TASK_SECONDS = 0.2
_WORTH_A_POOL_SECONDS = 1.5


def tallies(
    system: System, seed: int, pass_count: int, sampling: Sampling, monitor: Monitor
) -> Generator[Tally, None, None]:
    size = system.passes_per_batch
    batches = ((number, min(size, pass_count - start)) for number, start in enumerate(range(0, pass_count, size)))
    with connected(sampling.scheduler, monitor) if sampling.scheduler else nullcontext() as cluster:
        # The first batch runs here, to learn how many make a task and whether a pool would pay for its start.
        started = time.perf_counter()
        first = run_batches(system, seed, [next(batches)])
        batch_seconds = time.perf_counter() - started
        yield from first
        per_task = max(1, min(round(_TASK_SECONDS / batch_seconds), pass_count // size // 8))
        tasks = iter(lambda: list(islice(batches, per_task)), [])
        brief = sampling.workers is None and batch_seconds * pass_count / size < _WORTH_A_POOL_SECONDS
        if cluster:
            yield from cluster.in_order(system, seed, tasks, monitor)
        elif sampling.workers == 1 or brief or pass_count <= size:
            for batch in batches:
                yield from run_batches(system, seed, [batch])
        else:
            with _pool(sampling.workers) as (executor, workers):
                yield from _in_order(executor, workers, system, seed, tasks, monitor)


def _in_order(
    executor: Executor,
    workers: int,
    system: System,
    seed: int,
    tasks: Iterator[list[tuple[int, int]]],
    monitor: Monitor,
) -> Iterator[Tally]:
    waiting: deque[Future[list[Tally]]] = deque()
    while not monitor.cancelled:
        waiting.extend(
            executor.submit(run_batches, system, seed, task) for task in islice(tasks, 3 * workers - len(waiting))
        )
        if not waiting:
            return
        if wait([waiting[0]], timeout=0.1).done:
            yield from waiting.popleft().result()


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _pool(workers: int | None) -> Iterator[tuple[Executor, int]]:
    # Unlike multiprocessing, loky does not run the caller's script again in each worker.
    import loky

    count = workers or loky.cpu_count()
    executor = loky.ProcessPoolExecutor(
        count, initializer=_leave_interrupts_to_parent, timeout=20, env={"OPENBLAS_NUM_THREADS": "1"}
    )
    try:
        yield executor, count
    except BrokenExecutor as error:
        raise EvconError("errors.worker_died") from error
    finally:
        executor.shutdown(wait=True)
