"""The one way to a system's risk."""

import threading
from dataclasses import asdict

import pytest

import evcon
from evcon.engine.assess import assess
from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.workers import batches
from evcon.model.case import Case, Sampling
from evcon.model.errors import Cancelled
from evcon.model.progress import Monitor
from tests.support import close


@pytest.mark.parametrize("name", ["IEEE", "RTS"])
def test_a_generation_and_either_kind_of_load_are_the_smallest_system(name):
    tables = {"generation": evcon.read_generation(name), "load": evcon.read_load(name), "uncertainty_percent": 2}
    found = assess(PowerSystem(Case(**tables)), Sampling())
    assert (found.method, asdict(found.indices)) == ("exact", close(asdict(evcon.evaluate(**tables).indices)))


@pytest.mark.parametrize("stuck", [0, 1, 5])
def test_stopping_does_not_wait_for_a_batch_under_way(stuck):
    monitor, may_end, has_ended = Monitor(), threading.Event(), threading.Event()

    def work(number, size):
        if number == stuck:
            monitor.cancelled = True
            may_end.wait(60)
            has_ended.set()
        return number

    found = batches(work, 10, 1, Sampling(workers=2), monitor)
    if stuck:
        done = list(found)
        assert done == list(range(len(done)))
        assert 0 < len(done) <= stuck
    else:
        with pytest.raises(Cancelled):
            list(found)
    assert not has_ended.is_set()
    may_end.set()
