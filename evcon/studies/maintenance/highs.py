"""Running HiGHS so that it can be stopped.

It looks at neither the time nor an interrupt for seconds on end, in its presolve and its heuristics. So all but the
smallest programmes go to another process, which tells of each better solution and bound, and can simply be ended.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import highspy
import numpy as np

from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints
from evcon.studies.maintenance.clock import Clock

INFINITY = highspy.kHighsInf

_MOST_ENTRIES_IN_PROCESS = 2000
_POLL_SECONDS = 0.05
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
    # A small pool of cuts halves the memory of a large study, and its bound is as good.
    "mip_pool_soft_limit": 100,
    "mip_pool_age_limit": 5,
}


class Matrix(NamedTuple):
    """Rows with their bounds, in the order that HiGHS takes them."""

    lower: Floats
    upper: Floats
    entries: int
    first_entry: np.typing.NDArray[np.int32]
    columns: np.typing.NDArray[np.int32]
    values: Floats


class Job(NamedTuple):
    """The first `binaries` columns are 0 or 1, and any others are free."""

    costs: Floats
    binaries: int
    matrix: Matrix
    guess: Floats | None = None


class Answer(NamedTuple):
    ones: Ints | None = None
    """The binary columns that are 1 in the best solution."""
    cost: float | None = None
    bound: float = -math.inf
    proven: bool = False
    """Optimal if there is a solution, infeasible if there is none."""
    final: bool = False


def _solve(job: Job, seconds: float, go_on: Callable[[Answer], bool]) -> Answer:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
    highs.silent()
    for name, value in (_OPTIONS | {"time_limit": seconds}).items():
        highs.setOptionValue(name, value)
    every = np.arange(job.costs.size, dtype=np.int32)
    binary = every < job.binaries
    highs.addVars(every.size, np.where(binary, 0.0, -INFINITY), np.where(binary, 1.0, INFINITY))
    highs.changeColsCost(every.size, every, job.costs)
    highs.changeColsIntegrality(job.binaries, every[binary], np.ones(job.binaries, dtype=np.uint8))
    highs.addRows(job.matrix.lower.size, *job.matrix)
    if job.guess is not None:
        guess = highspy.HighsSolution()
        guess.col_value = job.guess.tolist()
        highs.setSolution(guess)
    so_far = Answer()

    def ones(solution: Any) -> Ints:
        return np.flatnonzero(np.array(solution)[: job.binaries] > 0.5)

    def on_solution(event: Any) -> None:
        nonlocal so_far
        so_far = so_far._replace(ones=ones(event.data_out.mip_solution), cost=event.data_out.objective_function_value)
        go_on(so_far)

    def on_bound(event: Any) -> None:
        nonlocal so_far
        if event.data_out.mip_dual_bound > so_far.bound:
            so_far = so_far._replace(bound=event.data_out.mip_dual_bound)
        poll(event)

    def poll(event: Any) -> None:
        if not go_on(so_far):
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_bound)
    highs.cbSimplexInterrupt.subscribe(poll)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(bound=math.inf, proven=True, final=True)
    bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer(bound=bound, final=True)
    optimal = status == highspy.HighsModelStatus.kOptimal
    return Answer(ones(highs.getSolution().col_value), info.objective_function_value, bound, optimal, final=True)


def serve() -> None:
    """The other process. The end of its input means that its parent has gone."""
    output, jobs = os.fdopen(os.dup(1), "wb"), SimpleQueue[tuple[Job, float]]()
    os.dup2(2, 1)  # so that nothing HiGHS prints can get among the answers
    last_sent = None

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def send(answer: Answer) -> bool:
        nonlocal last_sent
        if answer is not last_sent:
            pickle.dump(last_sent := answer, output)
            output.flush()
        return True

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            send(_solve(*jobs.get(), send))
    finally:
        os._exit(1)


class Highs:
    """Solves jobs one after another, each until the clock stops. Close it to end its process."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._process: subprocess.Popen[bytes] | None = None
        self._courier: threading.Thread | None = None

    def solve(self, job: Job) -> Answer:
        def go_on(answer: Answer) -> bool:
            if answer.cost is not None and job.costs.any():
                self._clock.best_cost = answer.cost
            return self._clock.running()

        if job.matrix.entries <= _MOST_ENTRIES_IN_PROCESS:
            return _solve(job, self._clock.seconds_left, go_on)
        answer, answers = Answer(), self._send(job)
        while not answer.final and go_on(answer):
            with suppress(Empty):
                if (news := answers.get(timeout=_POLL_SECONDS)) is None:
                    raise EvconError("errors.child_died", cause="HiGHS")
                answer = news
        if not answer.final:
            self.close()
        return answer

    def _send(self, job: Job) -> SimpleQueue[Answer | None]:
        """The job's answers as they come, and None if the process dies."""
        command = (sys.executable, "-P", "-c", f"from {__name__} import serve; serve()")
        pipe, answers = subprocess.PIPE, SimpleQueue[Answer | None]()
        # In a session of its own, where Ctrl+C does not reach it.
        process = self._process = self._process or subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
        )

        def carry(seconds: float) -> None:
            assert process.stdin and process.stdout
            try:
                pickle.dump((job, seconds), process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
                while not (answer := pickle.load(process.stdout)).final:
                    answers.put(answer)
                answers.put(answer)
            except (OSError, EOFError, pickle.UnpicklingError):
                answers.put(None)

        self._courier = threading.Thread(target=carry, args=(self._clock.seconds_left,), daemon=True)
        self._courier.start()
        return answers

    def close(self) -> None:
        if self._process and self._courier:
            with suppress(OSError), self._process:  # which closes its pipes, and waits
                self._process.kill()
                self._courier.join()
        self._process = None
