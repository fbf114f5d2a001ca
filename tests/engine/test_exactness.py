from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import evcon
from evcon.engine.exact import convolution, evaluation, margins
from evcon.engine.model.demand import two_level_from
from tests.engine.markov import Chain, exact, fleets, load_chain, tenths
from tests.support import close


def near(value):
    return pytest.approx(value, rel=1e-7, abs=1e-8)


def flat(mw, hours=8760):
    return evcon.HourlyLoad(load_mw=np.full(hours, mw))


@given(
    fleets,
    tenths,
    st.lists(st.tuples(st.integers(0, 600), st.integers(1, 90)), min_size=1, max_size=3),
    st.integers(1, 9),
)
def test_two_level_load_against_the_markov_chain(generation, base_mw, peaks, exposure):
    peak_mw, days = [round(base_mw + rise / 10, 1) for rise, _ in peaks], [days for _, days in peaks]
    load = evcon.TwoLevelLoad.from_columns(base_mw=base_mw, peak_mw=peak_mw, exposure=exposure / 10, days=days)
    chain, result = Chain(generation, load_chain(load)), evcon.evaluate(generation, load)
    indices, table = result.indices, result.tables.margins
    assert (indices.lolp, indices.frequency_per_year, indices.eens_mwh_per_year / 8760) == near(chain.below(0))
    assert list(map(exact, table.margin_mw.tolist())) == sorted(set(chain.levels), reverse=True)
    for margin_mw, _, cumulative, frequency in list(zip(*table, strict=True))[::7]:
        assert (cumulative, frequency) == near(chain.below(exact(margin_mw) + Fraction(1, 100))[:2])


@given(fleets, st.lists(tenths.map(lambda mw: round(2 * mw, 1)), min_size=1, max_size=30))
def test_hourly_load_against_the_markov_chain(generation, load_mw):
    chain, result = Chain(generation), evcon.evaluate(generation, evcon.HourlyLoad(load_mw=load_mw))
    loss, frequency, depth = np.array([chain.below(exact(mw)) for mw in load_mw]).T
    steps = np.maximum(loss - np.roll(loss, 1), 0).sum()
    assert result.span_hours == len(load_mw)
    assert result.indices.lole_hours_per_year == near(loss.sum())
    assert result.indices.lole_days_per_year == near(loss[:24].max() + loss[24:].max(initial=0))
    assert result.indices.frequency_per_year == near(frequency.sum() / 8760 + steps)
    assert result.indices.eens_mwh_per_year == near(depth.sum())
    assert sum(result.tables.profile.hour_lole_hours) == near(loss.sum())
    assert sum(result.tables.profile.month_eens_mwh) == near(depth.sum())


@pytest.mark.parametrize(
    ("ratings", "load_mw"), [([0.1, 0.2], 0.3), ([0.1, 0.7], 0.8), ([100 / 3] * 3, 100), ([1.1] * 3, 1.1 * 3)]
)
def test_a_zero_margin_is_no_loss_but_a_hair_less_is(ratings, load_mw):
    firm = evcon.Generation.from_columns(capacity_mw=ratings, forced_outage_rate=0)
    tie, loss = (evcon.evaluate(firm, flat(mw)) for mw in (load_mw, load_mw * (1 + 1e-9)))
    assert (tie.indices.lolp, tie.indices.duration_days, list(tie.tables.margins.margin_mw)) == (0, None, [0])
    assert (loss.indices.lolp, loss.indices.frequency_per_year) == (close(1), 0)
    assert loss.tables.margins.margin_mw[0] < 0


@pytest.mark.parametrize("needed", [9400, 9340, 9200, 8800])
def test_far_tails_of_ten_thousand_units_keep_their_digits(needed):
    fleet = evcon.Generation.from_columns(
        count=10_000, capacity_mw=2.5, failure_rate_per_year=5, repair_rate_per_year=95
    )
    indices = evcon.evaluate(fleet, flat(needed * 2.5)).indices
    assert indices.lolp == close(binom.cdf(needed - 1, 10_000, 0.95), 1e-8)
    assert indices.frequency_per_year == close(binom.pmf(needed, 10_000, 0.95) * needed * 5, 1e-8)


@pytest.mark.parametrize(
    ("days", "years"), [(364, 1), (365, 1), (366, 1), (731, 2), (3652, 10), (363, None), (500, None)]
)
def test_whole_years_are_averaged_and_other_spans_summed(days, years):
    result = evcon.evaluate(evcon.Generation.from_columns(capacity_mw=10, forced_outage_rate=0.1), flat(5, days * 24))
    assert result.indices.lole_days_per_year == close(0.1 * days / (years or 1))
    assert result.span_hours == (None if years else days * 24)


def test_a_coarse_grid_keeps_the_mean_capacity_and_says_so(monkeypatch):
    monkeypatch.setattr(convolution, "MAX_TABLE_POINTS", 100)
    fleet = evcon.Generation.from_columns(count=3, capacity_mw=[10.37, 21.123], forced_outage_rate=0.1, mttr_hours=9)
    result = evcon.evaluate(fleet, flat(50))
    states = result.tables.generation
    assert result.coarse_step_mw == 1
    assert states.level_mw @ states.probability == close(0.9 * fleet.installed_mw)


def test_stepped_tables_give_the_cumulative_values_of_the_exact_ones(rts, monkeypatch):
    load = evcon.HourlyLoad(load_mw=rts[1].load_mw[8400:8424])
    whole = evcon.evaluate(rts[0], load).tables.margins
    for module in (margins, evaluation):
        monkeypatch.setattr(module, "MAX_ROWS", 1000)
        monkeypatch.setattr(module, "STEPPED_ROWS", 500)
    tables = evcon.evaluate(rts[0], load).tables
    assert (tables.margin_step_mw, tables.generation_step_mw) == (10, 10)
    assert tables.generation.probability.sum() == close(1)
    for margin_mw, _, cumulative, frequency in list(zip(*tables.margins, strict=True))[1::5]:
        row = np.argmax(whole.margin_mw < margin_mw + 10)
        assert (cumulative, frequency) == close(
            (whole.cumulative_probability[row], whole.frequency_per_year[row]), 1e-7
        )


def test_scaling_and_uncertainty_apply_before_the_series_is_netted(rts):
    generation, load = rts
    wind = evcon.HourlyLoad(load_mw=np.random.default_rng(0).uniform(0, 300, load.hours))
    weights = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)
    nets = [evcon.HourlyLoad(load_mw=load.load_mw * 3000 / 2850 * (1 + k * 0.04) - wind.load_mw) for k in range(-3, 4)]
    expected = np.dot(weights, [evcon.evaluate(generation, net).indices.frequency_per_year for net in nets])
    found = evcon.evaluate(generation, load, peak_mw=3000, uncertainty_percent=4, subtract=wind)
    assert found.indices.frequency_per_year == close(expected)


def test_series_that_do_not_line_up_are_refused(rts):
    dated = evcon.HourlyLoad(load_mw=rts[1].load_mw, start="2020-01-01")
    for series in (flat(1, 8760), evcon.HourlyLoad(load_mw=dated.load_mw, start="2020-07-01")):
        with pytest.raises(evcon.EvconError, match="do not line up"):
            evcon.evaluate(rts[0], dated, subtract=series)


def test_risk_falls_in_the_month_and_hour_of_its_load():
    load_mw = np.zeros(8760)
    load_mw[31 * 24 + 19] = 5
    fleet = evcon.Generation.from_columns(capacity_mw=10, forced_outage_rate=0.1)
    profile = evcon.evaluate(fleet, evcon.HourlyLoad(load_mw=load_mw, start="2021-07-01")).tables.profile
    assert (np.flatnonzero(profile.month_lole_hours), np.flatnonzero(profile.hour_eens_mwh)) == ([7], [19])


def test_a_derived_two_level_load_keeps_the_energy_and_the_days(rts):
    levels = two_level_from(rts[1]).levels
    mean_mw = sum(v.days * (v.exposure * v.peak_mw + (1 - v.exposure) * v.base_mw) for v in levels) / 364
    assert (sum(level.days for level in levels), mean_mw) == (364, close(rts[1].load_mw.mean(), 1e-4))
