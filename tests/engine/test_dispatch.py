"""Stores, reservoirs and calendars, against separate code on random small systems."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

import evcon
from evcon.engine.assess import sample
from evcon.engine.exact import seasons
from evcon.engine.sampled.measures import ENERGY, FOR_WATER, HOURS
from evcon.engine.sampled.passes.arrays import arrays_of
from evcon.engine.sampled.passes.batch import run_drawn
from evcon.model.case import Sampling
from tests.engine.buses import enumerated, plain_pass, random_bus
from tests.support import close

FIRM = evcon.Generation.from_columns(capacity_mw=100, forced_outage_rate=0)


def store(mw, mwh, efficiency=0.85, **more):
    return evcon.Storage(power_mw=mw, energy_mwh=mwh, efficiency=efficiency, **more)


@pytest.mark.parametrize("in_given_order", [False, True])
@pytest.mark.parametrize(("stores", "basins"), [(0, 0), (1, 0), (2, 0), (4, 0), (0, 1), (0, 3), (1, 1), (2, 2), (3, 3)])
def test_each_dispatch_against_a_plain_event_by_event_loop(stores, basins, in_given_order):
    energy_mwh = 0
    for seed in range(8):
        bus = random_bus(seed, stores, basins, has_calendar=seed % 2)
        arrays = arrays_of(bus, in_given_order)
        tally, drawn = run_drawn(arrays, seed, 0, 1)
        outages = []
        for first in drawn.first:
            own = slice(first, first + int(np.isinf(drawn.start[first:]).argmax()))
            outages.append(
                list(zip(drawn.start[own], drawn.end[own], arrays.sources.lost_mw[drawn.kind[own]], strict=True))
            )
        hours, mwh, stretches, water_mwh = plain_pass(bus, outages, in_given_order)
        assert tally.by_period.sum(axis=0)[[HOURS, ENERGY, FOR_WATER]] == pytest.approx(
            [hours, mwh, water_mwh], abs=1e-5
        )
        assert tally.event_counts.sum() == stretches
        energy_mwh += mwh
    assert energy_mwh > 20


@pytest.mark.parametrize("seed", range(10))
def test_in_one_long_shortfall_no_foresight_could_serve_more(seed):
    rng = np.random.default_rng(seed)
    deficit_mw, power_mw, energy_mwh = rng.uniform(0, 40, 12), rng.uniform(2, 20, 4), rng.uniform(5, 90, 4)
    limits = np.vstack([np.tile(np.eye(12), 4), np.eye(4).repeat(12, axis=1)])
    best = linprog(-np.ones(48), limits, [*deficit_mw, *energy_mwh], bounds=[(0, mw) for mw in power_mw.repeat(12)])
    stores = list(map(store, power_mw, energy_mwh))
    found = evcon.simulate(FIRM, evcon.HourlyLoad(load_mw=100 + deficit_mw), years=1, storage=stores)
    assert found.indices.eens_mwh_per_year == pytest.approx(deficit_mw.sum() + best.fun, abs=1e-7)


def test_the_order_of_the_stores_matters_only_if_asked(rts):
    def eens(*stores, **options):
        return evcon.simulate(*rts, years=20_000, seed=1, storage=stores, **options).indices.eens_mwh_per_year

    quick, slow = store(300, 600), store(150, 1800)
    assert eens(quick, slow) == close(eens(slow, quick))
    assert eens(quick, slow) == pytest.approx(219, abs=25)
    assert eens(quick, slow, storage_order="given") == pytest.approx(292, abs=30)
    assert eens(store(200, 800, 1), store(200, 800, 1)) == close(eens(store(400, 1600, 1)))


def test_one_store_never_charges_another():
    stores = [store(10, 100, 1), store(10, 10, 1, initial_share=0)]
    found = evcon.simulate(FIRM, evcon.HourlyLoad(load_mw=[100, 100, 120]), years=1, storage=stores)
    assert found.indices.eens_mwh_per_year == close(10)


def test_energy_that_is_never_put_back_is_warned_of(rts):
    usual, endless = (
        evcon.simulate(*rts, years=500, seed=1, storage=one) for one in (store(100, 400), store(100, 1e5, charge_mw=0))
    )
    assert not usual.warnings
    assert "never puts back" in str(*endless.warnings)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_calendar_against_every_state(seed):
    bus = random_bus(seed, has_calendar=True)
    assert seasons.hourly_risk(bus).by_hour[:3].sum(axis=1) == close(enumerated(bus), 1e-8)


def test_grouping_the_states_of_a_large_change_is_told_and_costs_little(monkeypatch):
    bus = random_bus(3, has_calendar=True)
    units = [
        unit.model_copy(update={"capacity_mw": unit.capacity_mw / 3 + row})
        for row, unit in enumerate(bus.case.generation.units[1:3] * 6)
    ]
    held_mw = np.array([[unit.capacity_mw * share for unit in units] for share in (1, 0.9, 0.8, 0.7)]).round(1)
    calendar = bus.calendar._replace(row=np.arange(12), held_mw=held_mw, series=np.full((4, 12), -1))
    bus = replace(
        bus, case=bus.case.model_copy(update={"generation": evcon.Generation(units=units)}), calendar=calendar
    )
    whole = seasons.hourly_risk(bus)
    monkeypatch.setattr(seasons, "_MOST_PAIRS", 120)
    grouped = seasons.hourly_risk(bus)
    assert (whole.has_grouped_states, grouped.has_grouped_states) == (False, True)
    assert grouped.by_hour.sum(axis=1) == close(whole.by_hour.sum(axis=1), 0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_sampled_calendar_agrees_with_the_exact_one(seed):
    bus = random_bus(seed, has_calendar=True, hours=50, uncertainty_percent=4 * (seed % 2))
    result = sample(bus, Sampling(years=100_000, seed=seed)).result
    names = ("lole_hours_per_year", "eens_mwh_per_year", "frequency_per_year", "lole_days_per_year")
    for name, exact in zip(names, seasons.hourly_risk(bus).by_hour.sum(axis=1), strict=True):
        assert getattr(result.indices, name) == pytest.approx(exact, abs=3.5 * getattr(result.standard_error, name))


def test_a_larger_store_never_leaves_more_shortfall():
    bus = random_bus(1)
    found = [sample(replace(bus, stores=(store(10, mwh),)), Sampling(years=300, seed=1)).result for mwh in (5, 20, 80)]
    assert all(one.indices.eens_mwh_per_year > other.indices.eens_mwh_per_year for one, other in pairwise(found))
