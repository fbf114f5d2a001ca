"""A real Dask scheduler and two workers, on loopback."""

import json
import subprocess
import sys
import time

import pytest

import evcon
from evcon.engine.sequential import estimates
from evcon.model.case import Case, Sampling
from evcon.model.progress import Monitor


@pytest.fixture
def cluster(tmp_path):
    processes = []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(600):
            if (tmp_path / "scheduler.json").exists() and (text := (tmp_path / "scheduler.json").read_text()).endswith(
                "}"
            ):
                break
            time.sleep(0.1)
        address = json.loads(text)["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_killed_midway_does_not_change_the_answer(rts, cluster):
    address, worker = cluster

    class KillAtAQuarter(Monitor):
        def report(self, progress):
            if progress.done > progress.total / 4:
                worker.kill()

    case = Case(generation=rts[0], load=rts[1])
    remote = estimates.simulate(case, Sampling(years=120_000, seed=5, scheduler=address), KillAtAQuarter())
    assert worker.wait(5) != 0
    assert remote == evcon.simulate(*rts, years=120_000, seed=5, workers=1)


def test_without_dask_the_message_names_the_extra(rts, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(evcon.EvconError, match=r"\[cluster\]"):
        evcon.simulate(*rts, years=10, scheduler="tcp://127.0.0.1:8786")
