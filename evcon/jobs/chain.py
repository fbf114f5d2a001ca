"""Running a job in a child process, as the 1989 master program chained its subprogram."""

import asyncio
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO, Generic, TypeVar

from evcon.jobs.child import LENGTH_BYTES, frame
from evcon.model.errors import Cancelled, EvconError
from evcon.model.progress import Progress

T = TypeVar("T")


def _scratch_file() -> BinaryIO:
    """For the child's last words. A full temporary folder must not stop the work."""
    try:
        return tempfile.TemporaryFile()
    except OSError:
        return open(os.devnull, "r+b")  # noqa: PTH123 - the caller closes it


class Chained(Generic[T]):
    """`task(*arguments, monitor)` in another process."""

    def __init__(self, task: Callable[..., T], *arguments: object) -> None:
        self._job = task, arguments
        self._process: asyncio.subprocess.Process | None = None
        self._cancels = 0

    def cancel(self) -> None:
        """Ask the job to stop and keep what it can. Asked twice, end it at once; a save is safe even from that."""
        self._cancels += 1
        if self._process and self._process.stdin:
            self._process.stdin.close()
            if self._cancels > 1:
                with suppress(ProcessLookupError):
                    self._process.kill()

    async def run(self, on_progress: Callable[[Progress], None]) -> T:
        with _scratch_file() as errors:
            pipe = asyncio.subprocess.PIPE
            command = (sys.executable, "-P", "-m", "evcon.jobs.child")
            process = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True
            )
            assert process.stdin and process.stdout
            self._process = process
            try:
                process.stdin.write(frame(self._job))
                if self._cancels:
                    process.stdin.close()
                while True:
                    length = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
                    outcome = pickle.loads(await process.stdout.readexactly(length))
                    if not isinstance(outcome, Progress):
                        break
                    on_progress(outcome)
            except asyncio.IncompleteReadError:
                code = await process.wait()
                errors.seek(0)
                last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                outcome = Cancelled() if self._cancels else EvconError("errors.child_died", cause=last_words or code)
            finally:
                process.stdin.close()
            await process.wait()
        if isinstance(outcome, Exception):
            raise outcome
        result: T = outcome
        return result
