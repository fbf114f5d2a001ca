"""The chained subprogram. It reads one job from its input, and writes progress and then the outcome to its output.

The end of its input means "stop": that is how Esc reaches it, and how it learns that its parent has died.
"""

import os
import pickle
import threading
import time
from contextlib import suppress
from typing import BinaryIO

from evcon.model.errors import Cancelled, EvconError
from evcon.model.progress import Monitor, Progress

LENGTH_BYTES = 8
_REPORT_SECONDS = 0.05


def frame(value: object) -> bytes:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(LENGTH_BYTES) + data


class _PipeMonitor(Monitor):
    def __init__(self, output: BinaryIO) -> None:
        self._output = output
        self._last: tuple[str, float] = ("", 0.0)

    def send(self, value: object) -> None:
        with suppress(OSError):  # the parent is gone
            self._output.write(frame(value))
            self._output.flush()

    def report(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.stage != self._last[0] or progress.done >= progress.total or now > self._last[1] + _REPORT_SECONDS:
            self._last = progress.stage, now
            self.send(progress)

    def await_end(self, descriptor: int) -> None:
        os.read(descriptor, 1)
        self.cancelled = True


def main() -> None:
    # The pipes move aside, so that nothing a library prints, or a worker inherits, can get into them.
    source, output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    task, arguments = pickle.loads(source.read(int.from_bytes(source.read(LENGTH_BYTES))))
    monitor = _PipeMonitor(output)
    threading.Thread(target=monitor.await_end, args=(os.dup(source.fileno()),), daemon=True).start()
    try:
        monitor.send(task(*arguments, monitor))
    except (EvconError, Cancelled) as error:
        monitor.send(error)
    except MemoryError:
        monitor.send(EvconError("errors.out_of_memory"))


if __name__ == "__main__":
    main()
