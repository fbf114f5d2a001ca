"""What keeps a schedule within its time: the risk of all periods at once, and work that can be ended."""

import random
import subprocess

import numpy as np
import pytest

import evcon
from evcon.model.errors import Cancelled
from evcon.model.progress import SILENT, Monitor
from evcon.studies.maintenance import clock, highs, losses
from evcon.studies.maintenance.clock import Clock
from evcon.studies.maintenance.costs import LoleCost
from evcon.studies.maintenance.model import OBJECTIVES
from evcon.studies.maintenance.schedule import Appraiser
from evcon.studies.maintenance.search import Search, blocks_of
from evcon.studies.maintenance.solver import solve
from tests.studies.test_maintenance import Plain, document, run
from tests.support import CancelAfter, close


def random_schedule(seed, units=25, periods=19):
    """Ratings in tenths; loads from far below the fleet to above it, some of them on the grid."""
    rng = random.Random(seed)
    plants = [
        {
            "name": str(n),
            "capacity_mw": rng.choice([0, 12, rng.randint(10, 400) / 10, rng.randint(10, 400) / 10]),
            "periods": rng.randint(1, 6),
            "count": rng.choice([1, 1, 3]),
            "forced_outage_rate": rng.choice([0, 0.01, 0.1, 0.1]),
        }
        for n in range(units)
    ]
    total_mw = sum(plant["capacity_mw"] * plant["count"] for plant in plants)
    peaks = [[round(total_mw * rng.uniform(0.1, 0.9), rng.choice([1, 3])) for _ in range(2)] for _ in range(periods)]
    starts = {plant["name"]: rng.randint(1, periods + 1 - plant["periods"] * plant["count"]) for plant in plants}
    return evcon.MaintenanceStudy(units=plants, daily_peak_mw=peaks), starts


def plain_lole_days(study, starts):
    for period, peaks_mw in enumerate(study.daily_peak_mw, 1):
        table = np.ones(1)
        for plant in study.units:
            gap, rate = np.zeros(round(10 * plant.capacity_mw)), plant.forced_outage_rate
            for _ in range(plant.count - (0 <= period - starts[plant.name] < plant.length)):
                table = rate * np.append(table, gap) + (1 - rate) * np.append(gap, table)
        yield sum(table[np.arange(table.size) * 100 < round(1000 * mw)].sum() for mw in peaks_mw)


@pytest.mark.parametrize("seed", range(15))
def test_the_risk_of_every_period_against_its_own_table(seed):
    study, starts = random_schedule(seed)
    found = Appraiser(study, "min-lole").by_hand(starts)
    assert found.period_lole_days == close(list(plain_lole_days(study, starts)), 1e-12)
    assert found.coarse_step_mw is None


class Stopped(Monitor):
    cancelled = True


@pytest.mark.parametrize("seed", range(3))
def test_without_time_the_risk_is_found_on_a_coarse_step_that_is_given(seed, monkeypatch):
    monkeypatch.setattr(losses, "_ROUGH_SECONDS", 0)
    study, starts = random_schedule(seed, units=80)
    found = Appraiser(study, "min-lole").schedule(np.array(list(starts.values())) - 1, "feasible", monitor=Stopped())
    assert found.coarse_step_mw > 0.1
    # A coarse step is for the risks that count. It does not keep the far tails.
    assert found.period_lole_days == pytest.approx(list(plain_lole_days(study, starts)), rel=0.02, abs=1e-12)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_work_that_outlasts_its_grace_is_ended(objective, monkeypatch):
    monkeypatch.setattr(clock, "_GRACE_AFTER_CANCEL_SECONDS", 0)
    found = solve(evcon.MaintenanceStudy(**document("ieee-rts")), objective, 60, Stopped())
    assert (found.status, found.starts) == ("unknown", {})


@pytest.mark.parametrize("states", [60, 300])
def test_a_search_ended_while_it_prices_a_state_keeps_its_best(states):
    doc = document("ieee-rts")
    appraiser = Appraiser(evcon.MaintenanceStudy(**doc), "min-lole")
    first = np.array(list(run(doc, "level-reserve", time_limit_seconds=1e-6).starts.values())) - 1
    cost = LoleCost(appraiser.problem, appraiser.risk, monitor := CancelAfter(states))
    search = Search(appraiser.problem, blocks_of(appraiser.problem), cost, Clock(60, SILENT, "min-lole"))
    best = search.improve(first, 1.0, 10**6, 0.0)
    with pytest.raises(Cancelled):
        monitor.advance("schedule", 0, 1)
    assert Plain(doc).holds(appraiser.named(best))
    assert appraiser.cost(best) <= appraiser.cost(first)


@pytest.fixture
def processes(monkeypatch):
    """Sends every programme to another process, and lists those that are started."""
    started, start = [], subprocess.Popen
    monkeypatch.setattr(highs, "_MOST_ENTRIES_IN_PROCESS", 0)
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **named: started.append(start(*a, **named)) or started[-1])
    return started


def test_another_process_proves_an_optimum_and_is_ended(processes):
    found = run(document("ecuador-1983"), "level-reserve")
    assert (found.status, found.min_net_reserve_mw) == ("optimal", 138)
    assert [process.returncode is not None for process in processes] == [True]


def test_one_process_answers_every_question_about_a_conflict(processes):
    doc = document("three-units") | {"exclusive": [["A", "B", "C"]], "installed_mw": 345, "sequences": []}
    found = run(doc, "earliest")
    assert (found.status, len(found.conflict), len(processes)) == ("infeasible", 4, 1)


def test_a_cancel_ends_the_process_and_keeps_the_schedule(processes):
    class OnceStarted(Monitor):
        cancelled = property(lambda _: bool(processes))

    doc = document("ieee-rts")
    found = solve(evcon.MaintenanceStudy(**doc), "earliest", 60, OnceStarted())
    assert found.status == "feasible"
    assert Plain(doc).holds(found.starts)
    assert processes[0].returncode is not None


def test_a_process_that_dies_is_reported(processes):
    class Fatal(Monitor):
        cancelled = property(lambda _: any(process.kill() for process in processes))

    with pytest.raises(evcon.EvconError, match="HiGHS"):
        solve(evcon.MaintenanceStudy(**document("ecuador-1983")), "earliest", 60, Fatal())
