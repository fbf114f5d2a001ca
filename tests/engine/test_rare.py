"""The rare method, and capacity credit with stores. The reference values are from independent programs."""

import numpy as np
import pytest

import evcon
from evcon.engine.assess import sample
from evcon.model.case import Sampling
from tests.engine.buses import random_bus
from tests.support import close

NAMES = ("lole_hours_per_year", "lole_days_per_year", "eens_mwh_per_year", "frequency_per_year", "duration_days")


def battery(mw=100, mwh=400, **more):
    return evcon.Storage(power_mw=mw, energy_mwh=mwh, efficiency=0.85, **more)


def with_errors(result):
    pairs = [(getattr(result.indices, name), getattr(result.standard_error, name)) for name in NAMES]
    return np.array([*pairs, (result.shortfall_days_per_year, result.shortfall_days_error)]).T


def scores(one, other):
    (values, errors), (others, its_errors) = with_errors(one), with_errors(other)
    return np.abs(values - others) / np.hypot(errors, its_errors)


@pytest.mark.parametrize(
    ("options", "eens", "lole"),
    [
        ({"storage": battery()}, (785, 1), (5.30, 0.02)),
        ({"storage": battery(), "peak_mw": 2394}, (14.60, 0.03), (0.126, 0.001)),
    ],
)
def test_the_rts_with_a_store(rts, options, eens, lole):
    found = evcon.simulate(*rts, method="rare", precision_percent=0.2, seed=1, **options)
    assert (found.method, found.stopped_by, found.warnings) == ("rare", "precision", [])
    for name, (value, error) in (("eens_mwh_per_year", eens), ("lole_hours_per_year", lole)):
        assert getattr(found.indices, name) == pytest.approx(
            value, abs=3 * np.hypot(error, getattr(found.standard_error, name))
        )


@pytest.mark.parametrize("seed", range(8))
def test_the_rare_and_plain_methods_agree(seed):
    bus = random_bus(seed, 1 + seed % 3, has_calendar=seed % 2, hours=24 * 40 + 7, uncertainty_percent=5 * (seed > 4))
    rare, plain = (
        sample(bus, Sampling(seed=seed, method=method, precision_percent=0.4)).result for method in ("rare", "plain")
    )
    assert rare.method == "rare"
    assert scores(rare, plain).max() < 3.7


def test_they_agree_on_a_two_level_load():
    system, options = (
        (evcon.read_generation("IEEE"), evcon.read_load("IEEE")),
        {"uncertainty_percent": 3, "storage": battery()},
    )
    rare = evcon.simulate(*system, method="rare", seed=1, precision_percent=0.15, **options)
    plain = evcon.simulate(*system, years=150_000, seed=1, **options)
    assert rare.method == "rare"
    assert scores(rare, plain).max() < 3.5


@pytest.mark.parametrize(
    "stores", [[battery()], [battery(60, 120, forced_outage_rate=0.1, mttr_hours=20), battery(50, 400)]]
)
def test_90_of_100_seeds_fall_within_two_standard_errors(rts, stores):
    def run(seed, percent):
        return evcon.simulate(*rts, storage=stores, peak_mw=2394, seed=seed, precision_percent=percent, workers=1)

    truth = run(1000, 0.07)
    assert (np.array([scores(run(seed, 1), truth) for seed in range(200)]) < 2).mean(axis=0).min() >= 0.9


def test_without_stores_it_gives_the_exact_indices_however_rare(rts):
    found, exact = (
        run(*rts, peak_mw=1500, **more).indices
        for run, more in ((evcon.simulate, {"method": "rare"}), (evcon.evaluate, {}))
    )
    assert exact.lole_hours_per_year < 1e-5
    assert [getattr(found, name) for name in NAMES] == close([getattr(exact, name) for name in NAMES], 1e-6)


def test_it_says_when_it_gives_way_to_the_plain_method(rts):
    found = evcon.simulate(*rts, method="rare", precision_percent=5, storage=battery(100, 400_000), seed=1)
    assert (found.method, found.stopped_by) == ("plain", "precision")
    assert "do not refill within days" in str(found.warnings[-1])
    with pytest.raises(evcon.EvconError, match="Only the plain method"):
        evcon.simulate(*rts, method="rare", years=10)


def test_a_seed_gives_one_result_for_any_number_of_workers(rts):
    one, other = (evcon.simulate(*rts, storage=battery(), seed=3, precision_percent=0.3, workers=n) for n in (1, 3))
    assert one == other


def test_a_system_that_is_never_short_and_a_store_that_covers_all(monkeypatch):
    monkeypatch.setattr("evcon.engine.sampled.days.shares._MOST_SAMPLES", 2000)
    firm = evcon.Generation.from_columns(capacity_mw=100, forced_outage_rate=0)
    never, covered = (
        evcon.simulate(firm, evcon.HourlyLoad(load_mw=([50] * 23 + [mw]) * 365), storage=battery(10, 20), method="rare")
        for mw in (90, 105)
    )
    assert (never.indices.lolp, never.warnings) == (0, [])
    assert (covered.indices.lolp, covered.stopped_by) == (0, "limit")
    assert "0 does not mean no risk" in str(*covered.warnings)


@pytest.mark.parametrize(("hours", "elcc_mw"), [(1, 16.1), (2, 28.9), (4, 48.6), (8, 76.1)])
def test_the_credit_of_a_store(rts, hours, elcc_mw):
    found = evcon.credit(*rts, battery(100, 100 * hours), metric="eens", seed=1, precision_percent=0.7)
    assert found.elcc_mw == pytest.approx(elcc_mw, abs=0.05 + 3 * found.standard_error["elcc_mw"])
    assert found.standard_error["elcc_mw"] < 0.008 * elcc_mw


@pytest.mark.parametrize("added", ["unit", "series", "store"])
def test_with_stores_present_the_credit_keeps_the_risk_as_the_plain_method_sees_it(added):
    bus = random_bus(2, hours=24 * 30)
    fleet, load, there = bus.case.generation, bus.case.load, battery(10, 30, mttf_hours=90, mttr_hours=10)
    unit, wind = (
        evcon.Unit(capacity_mw=20, mttf_hours=90, mttr_hours=30),
        evcon.HourlyLoad(load_mw=np.arange(load.hours) % 17),
    )
    store = battery(15, 20, mttf_hours=50, mttr_hours=10)
    addition = {"unit": evcon.Generation(units=[unit]), "series": wind, "store": store}[added]
    found = evcon.credit(fleet, load, addition, storage=there, metric="eens", seed=1, precision_percent=0.5)

    def plain(units, extra_mw, **options):
        raised = evcon.HourlyLoad(load_mw=load.load_mw + extra_mw)
        return evcon.simulate(
            evcon.Generation(units=units), raised, precision_percent=0.3, method="plain", seed=2, **options
        ).indices.eens_mwh_per_year

    new = {"storage": [there, *[store] * (added == "store")], "subtract": [wind] * (added == "series")}
    units = [*fleet.units, *[unit] * (added == "unit")]
    assert plain(units, found.elcc_mw, **new) == close(plain(fleet.units, 0, storage=there), 0.02)
    assert plain(units, 0, **new) == close(plain(fleet.units, -found.efc_mw, storage=there), 0.02)


def test_a_credits_error_is_honest():
    bus = random_bus(2, hours=24 * 30)

    def run(seed, percent):
        options = {"storage": battery(10, 30), "metric": "eens", "seed": seed, "precision_percent": percent}
        return evcon.credit(bus.case.generation, bus.case.load, battery(15, 20), **options)

    truth, found = run(100, 0.6), [run(seed, 10) for seed in range(20)]
    for name in ("elcc_mw", "efc_mw"):
        errors = [(getattr(one, name) - getattr(truth, name)) / one.standard_error[name] for one in found]
        assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.4


def test_a_credit_that_a_step_in_the_lole_decides_is_warned_of():
    found = evcon.credit(evcon.read_generation("MINI"), evcon.read_load("MINI"), battery(20, 200), seed=1)
    assert "--metric eens" in str(*found.warnings)
