from dataclasses import asdict

import numpy as np
import pytest

import evcon
from evcon.engine.assess import sample
from evcon.engine.model.system import PowerSystem
from evcon.model.case import Case, Sampling
from tests.support import CancelAfter

COMPARED = ("lole_hours_per_year", "lole_days_per_year", "eens_mwh_per_year", "frequency_per_year", "duration_days")
SMALL = evcon.Generation(
    units=[
        evcon.Unit(count=3, capacity_mw=30.5, mttf_hours=300, mttr_hours=40),
        evcon.Unit(
            capacity_mw=50, mttf_hours=9000, mttr_hours=2000, derated_mw=20, derated_probability=0.2, derated_hours=15
        ),
    ]
)


def wavy(hours, seed=0):
    swing_mw = 25 * np.sin(np.arange(hours) * np.pi / 12)
    return evcon.HourlyLoad(load_mw=np.round(70 + swing_mw + np.random.default_rng(seed).normal(0, 6, hours)))


def scores(simulation, exact):
    found, error = asdict(simulation.indices), asdict(simulation.standard_error)
    return np.array([(found[name] - getattr(exact, name)) / error[name] for name in COMPARED])


def test_the_rts_agrees_with_the_exact_indices(rts):
    simulation = evcon.simulate(*rts, years=50_000, seed=1, workers=1)
    assert np.abs(scores(simulation, evcon.evaluate(*rts).indices)).max() < 3
    assert simulation.standard_error.frequency_per_year < 0.015  # so hourly sampling, at 1.92, would not pass


@pytest.mark.parametrize(
    ("load", "years"),
    [
        (wavy(30), 200_000),
        (wavy(2 * 8760), 600),
        (evcon.HourlyLoad(load_mw=[111.5, 50, 50]), 100_000),
        (evcon.TwoLevelLoad.from_columns(base_mw=40, peak_mw=[80, 100], exposure=0.3, days=[3, 1]), 1000),
    ],
    ids=["30 hours", "two years", "a tie at the start", "two-level"],
)
def test_derated_units_and_any_load_agree_with_the_exact_indices(load, years):
    simulation = evcon.simulate(SMALL, load, years=years, seed=2, workers=1)
    assert np.abs(scores(simulation, evcon.evaluate(SMALL, load).indices)).max() < 3.5


def test_uncertainty_agrees_with_the_exact_indices(rts):
    simulation = evcon.simulate(*rts, years=50_000, seed=1, uncertainty_percent=5)
    assert np.abs(scores(simulation, evcon.evaluate(*rts, uncertainty_percent=5).indices)).max() < 3


def test_about_95_of_100_seeds_fall_within_two_standard_errors(rts):
    exact = evcon.evaluate(*rts).indices
    found = np.array([scores(evcon.simulate(*rts, years=1500, seed=seed, workers=1), exact) for seed in range(200)])
    assert (np.abs(found) < 2).mean(axis=0) == pytest.approx(0.95, abs=0.04)
    assert found.std(axis=0) == pytest.approx(1, abs=0.15)


def test_a_store_that_exactly_covers_a_shortfall_leaves_none():
    firm = evcon.Generation.from_columns(capacity_mw=100, forced_outage_rate=0)
    load = evcon.HourlyLoad(load_mw=([90] * 21 + [100.1] * 3) * 365)
    covered, short = (
        evcon.simulate(firm, load, years=3, storage=evcon.Storage(power_mw=0.1, energy_mwh=mwh)).indices
        for mwh in (0.3, 0.25)
    )
    assert (covered.lolp, covered.frequency_per_year) == (0, 0)
    assert (short.lole_hours_per_year, short.frequency_per_year) == pytest.approx((182.5, 365))


def test_a_seed_gives_one_result_for_any_number_of_workers(rts):
    store = evcon.Storage(power_mw=50, energy_mwh=200)
    one, *others = (evcon.simulate(*rts, years=5000, seed=7, storage=store, workers=n) for n in (1, 2, 3))
    assert others == [one, one]
    assert evcon.simulate(*rts, years=5000, seed=8, storage=store, workers=1).indices != one.indices


def test_it_stops_at_the_target_precision(rts):
    one, two = (evcon.simulate(*rts, years=10**6, seed=1, precision_percent=4, workers=n) for n in (1, 2))
    assert one == two
    assert one.stopped_by == "precision"
    assert 0.038 < one.standard_error.eens_mwh_per_year / one.indices.eens_mwh_per_year <= 0.04


def test_cancelling_keeps_the_years_done(rts):
    stopped = sample(
        PowerSystem(Case(generation=rts[0], load=rts[1])), Sampling(years=10**6, seed=1, workers=1), CancelAfter(4)
    ).result
    assert stopped.stopped_by == "cancel"
    assert stopped.indices == evcon.simulate(*rts, years=stopped.years, seed=1, workers=1).indices


def test_units_without_durations_are_refused_by_name(rts):
    with pytest.raises(evcon.EvconError, match=r'row 1, "A", column mttr_hours'):
        evcon.simulate(evcon.Generation.from_columns(name="A", capacity_mw=1, forced_outage_rate=0.1), rts[1], years=9)
