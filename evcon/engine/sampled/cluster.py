"""Batches on a Dask cluster, which may lose its workers or its scheduler at any time."""

import logging
import pickle
import pkgutil
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.progress import Monitor
from evcon.model.version import VERSION

WAIT_SECONDS = 15.0
_CHECK_SECONDS = 1.0
_POLL_SECONDS = 0.02
_TASKS_PER_THREAD = 3
_MOST_FAILURES = 5
_LOGGERS = ("distributed", "tornado", "asyncio")
_NO_ANSWER = (OSError, RuntimeError, CancelledError)

T = TypeVar("T")
Work = Callable[[int, int], T]
"""Runs a batch, given its number and its size."""
Task = list[tuple[int, int]]


def run_task(work: Work[T], task: Task) -> list[T]:
    return [work(*batch) for batch in task]


class ClusterLost(Exception):
    """`fault` is the cause's key in the catalogue."""

    def __init__(self, fault: str) -> None:
        self.fault = fault

    def refusal(self, address: str) -> EvconError:
        """For when there is no work to keep."""
        return EvconError("errors.cluster", address=address, cause=Message(f"errors.cluster_fault.{self.fault}"))


class _Call:
    """Unpickling it runs the batches, so only the workers need EVCON, and one that lacks it just fails the task."""

    def __init__(self, *arguments: object) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return run_task, self._arguments


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._has_evcon: dict[str, bool] = {}
        self._threads: dict[str, int] = {}
        """By address, of the workers that can do the work."""
        self._checked = 0.0

    def check(self, monitor: Monitor) -> None:
        """Learn who can work. If nobody can, wait a while for someone to come."""
        deadline = time.monotonic() + WAIT_SECONDS
        while True:
            try:
                threads = self._client.nthreads(callback_timeout=WAIT_SECONDS)
                if new := [address for address in threads if address not in self._has_evcon]:
                    name = "evcon.model.version:VERSION"
                    found = self._client.run(
                        pkgutil.resolve_name, name, workers=new, on_error="return", callback_timeout=WAIT_SECONDS
                    )
                    self._has_evcon |= {address: version == VERSION for address, version in found.items()}
            except (*_NO_ANSWER, AttributeError) as error:  # a closed client has no scheduler to ask
                raise ClusterLost("no_scheduler") from error
            self._threads = {address: count for address, count in threads.items() if self._has_evcon.get(address)}
            self._checked = time.monotonic()
            if self._threads or monitor.cancelled:
                return
            if self._checked > deadline:
                raise ClusterLost("no_evcon" if threads else "no_workers")
            time.sleep(10 * _POLL_SECONDS)

    def in_order(self, work: Work[T], tasks: Iterator[Task], monitor: Monitor) -> Iterator[T]:
        def sent(task: Task) -> tuple[Task, set[str], Any]:
            call, workers = pickle.dumps(_Call(work, task)), set(self._threads)
            try:
                return task, workers, self._client.submit(pickle.loads, call, workers=sorted(workers), pure=False)
            except Exception as error:  # Dask's own is no more specific
                raise ClusterLost("no_scheduler") from error

        waiting: deque[tuple[Task, set[str], Any]] = deque()
        failures = 0
        while not monitor.cancelled:
            room = _TASKS_PER_THREAD * sum(self._threads.values()) - len(waiting)
            waiting.extend(map(sent, islice(tasks, max(0, room))))
            if not waiting:
                return
            task, workers, future = waiting[0]
            if future.status == "finished":
                with suppress(*_NO_ANSWER):  # its worker may have died since
                    tallies = future.result(timeout=WAIT_SECONDS)
                    waiting.popleft()
                    failures = 0
                    yield from tallies
                    continue
            has_failed = future.status in ("error", "cancelled")
            if has_failed or time.monotonic() > self._checked + _CHECK_SECONDS:
                self.check(monitor)
                if (failures := failures + has_failed) > _MOST_FAILURES:
                    raise ClusterLost("failing")
                if self._threads and (has_failed or workers.isdisjoint(self._threads)):
                    waiting[0] = sent(task)
            time.sleep(_POLL_SECONDS)


@contextmanager
def connected(address: str, monitor: Monitor) -> Iterator[Cluster]:
    """A cluster that cannot start the work is refused."""
    try:
        from distributed import Client
    except ImportError:
        raise EvconError("errors.no_dask") from None

    connect: Any = Client
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:  # they print a traceback for each connection that is lost
        logger.setLevel(logging.CRITICAL + 1)
    client = None
    try:
        try:
            client = connect(address, timeout=WAIT_SECONDS, set_as_default=False)
            (cluster := Cluster(client)).check(monitor)
        except ClusterLost as lost:
            raise lost.refusal(address) from None
        except (*_NO_ANSWER, ValueError, ImportError) as error:
            raise EvconError("errors.cluster", address=address, cause=str(error).partition("\n")[0][:120]) from error
        yield cluster
    finally:
        if client:
            with suppress(*_NO_ANSWER):
                client.close(timeout=2)
        for logger, level in list(levels.items())[1:]:  # Dask's own goes on after the client is closed
            logger.setLevel(level)
