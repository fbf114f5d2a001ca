"""A real Dask scheduler and its workers, on loopback."""

import json
import os
import subprocess
import sys
import time
from functools import partial

import pytest

import evcon
from evcon.engine.assess import sample
from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled import cluster
from evcon.files.results import decode_result, encode_result
from evcon.model.case import Case, Sampling
from evcon.model.progress import Monitor

STORE = evcon.Storage(power_mw=100, energy_mwh=400)


class Dask:
    def __init__(self, folder):
        self.processes = []
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(600):
            if (folder / "scheduler.json").exists() and (text := (folder / "scheduler.json").read_text()).endswith("}"):
                break
            time.sleep(0.1)
        self.address = json.loads(text)["address"]

    def start(self, *arguments, env=None):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", *arguments, *local]
        self.processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=env))
        return self.processes[-1]

    def workers(self, *environments):
        from distributed import Client

        started = [self.start("worker", self.address, "--nthreads", "1", "--no-nanny", env=env) for env in environments]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(sum(process.poll() is None for process in self.processes) - 1, timeout=120)
        return started


@pytest.fixture
def dask(tmp_path):
    started = Dask(tmp_path)
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


@pytest.fixture
def without_evcon(tmp_path):
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden/evcon.py").write_text("raise ModuleNotFoundError('evcon')")
    return os.environ | {"PYTHONPATH": str(tmp_path / "hidden")}


class KillMidway(Monitor):
    def __init__(self, process):
        self.process = process

    def report(self, progress):
        if progress.done > 10_000:
            self.process.kill()


def simulated(rts, dask, years, doomed):
    sampling = Sampling(years=years, seed=5, scheduler=dask.address)
    return sample(PowerSystem(Case(generation=rts[0], load=rts[1])), sampling, KillMidway(doomed)).result


def test_a_worker_that_is_killed_or_lacks_evcon_does_not_change_the_answer(rts, dask, without_evcon):
    doomed, *_ = dask.workers(None, None, without_evcon)
    remote = simulated(rts, dask, 80_000, doomed)
    assert doomed.wait(5) != 0
    assert remote == evcon.simulate(*rts, years=80_000, seed=5, workers=1)
    for run in (
        partial(evcon.system, "ANDES", years=400),
        partial(evcon.simulate, *rts, storage=STORE, precision_percent=0.3),
    ):
        assert run(seed=5, scheduler=dask.address) == run(seed=5, workers=1)


def test_a_cluster_that_goes_away_leaves_the_years_done_and_says_why(rts, dask, without_evcon, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 3)
    (stranger,) = dask.workers(without_evcon)
    with pytest.raises(evcon.EvconError, match="no worker has this version of EVCON"):
        simulated(rts, dask, 1000, stranger)
    stranger.kill()
    stranger.wait()
    for said in ("has no worker", "scheduler stopped answering"):
        (worker,) = dask.workers(None)
        found = simulated(rts, dask, 10**7, worker if "worker" in said else dask.scheduler)
        assert (found.stopped_by, said in str(found.warnings[0])) == ("cluster", True)
        assert found.indices == evcon.simulate(*rts, years=found.years, seed=5, workers=1).indices
        assert decode_result(dict(zip("123", encode_result(found), strict=True))) == found


def test_without_dask_the_message_names_the_extra(rts, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(evcon.EvconError, match=r"\[cluster\]"):
        evcon.simulate(*rts, years=10, scheduler="tcp://127.0.0.1:8786")
