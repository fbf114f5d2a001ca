"""Rows of many equal units, and long tables, against a plain convolution of one unit at a time."""

import random

import numpy as np
import pytest
from scipy.stats import binom

import evcon
from evcon.engine.exact import convolution, spectrum
from evcon.engine.exact.convolution import capacity_table, levels_of
from tests.support import close


def random_fleet(seed, derated, counts=(1, 40, 90, 200)):
    rng, units = random.Random(seed), []
    for count in (60, *rng.choices(counts, k=rng.randint(0, 3))):
        unit = {"count": count, "capacity_mw": rng.randint(2, 14), "mttr_hours": rng.uniform(5, 90)}
        unit["forced_outage_rate"] = rng.choice([1e-5, 0.02, 0.1, 0.7])
        if derated and (not units or rng.random() < 0.5):
            unit |= {"derated_mw": rng.randrange(1, unit["capacity_mw"]), "derated_probability": 0.08}
            unit["derated_hours"] = 12
        units.append(unit)
    return evcon.Generation(units=units)


def plain_table(generation):
    """By whole MW available: the probability, and the flows down and up."""
    probability, down, up = np.ones(1), np.zeros(1), np.zeros(1)
    for unit in generation.units:
        p, falls, rises = np.zeros((3, int(unit.capacity_mw) + 1))
        for lost_mw, chance, repairs in unit.outages():
            p[-1 - int(lost_mw)], rises[-1 - int(lost_mw)] = chance, chance * repairs
        p[-1], falls[-1] = 1 - p.sum(), rises.sum()
        for _ in range(unit.count):
            down = np.convolve(down, p) + np.convolve(probability, falls)
            up = np.convolve(up, p) + np.convolve(probability, rises)
            probability = np.convolve(probability, p)
    return np.array([probability, down, up])


def on_whole_mw(table, size):
    values = np.zeros((1 + len(table.flows), size))
    values[:, np.rint(table.capacity_mw).astype(int)] = [table.probability, *table.flows]
    return values


@pytest.fixture
def by_spectrum(monkeypatch):
    """Takes the spectrum however small the fleet, and lists what it answered."""
    answers, losses = [], spectrum.Spectrum.losses
    for name in ("_WORTH_BINOMIALS", "_WORTH_SPECTRUM"):
        monkeypatch.setattr(convolution, name, 0)
    monkeypatch.setattr(spectrum, "_WORK_PER_POINT", 0)
    monkeypatch.setattr(spectrum.Spectrum, "losses", lambda *given: answers.append(losses(*given)) or answers[-1])
    return answers


@pytest.mark.parametrize("derated", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_binomials_and_blocks_give_every_state_its_digits(seed, derated, monkeypatch):
    monkeypatch.setattr(convolution, "_WORTH_BINOMIALS", 0)
    monkeypatch.setattr(convolution, "BLOCK_POINTS", 97)
    fleet = random_fleet(seed, derated)
    expected = plain_table(fleet)
    found = on_whole_mw(capacity_table(levels_of(fleet), "both"), expected.shape[1])
    assert (np.abs(found[0] - expected[0]) <= 1e-11 * expected[0] + 1e-270).all()
    likely = expected[0] > 1e-250
    np.testing.assert_allclose(
        found[1:, likely] / found[0, likely], expected[1:, likely] / expected[0, likely], 1e-9, 1e-6
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_spectrum_keeps_the_digits_of_the_risk_at_every_load(seed, by_spectrum):
    fleet = random_fleet(seed, derated=True)
    probability, down, up = plain_table(fleet)
    table, load_mw = capacity_table(levels_of(fleet), "net"), np.arange(probability.size) + 0.5
    risk, frequency = np.cumsum(probability), np.cumsum(up - down)
    assert len(by_spectrum) == 1
    assert (np.abs(table.loss_probability(load_mw) - risk) <= 1e-9 * risk + 1e-270).all()
    tail = (risk > 1e-250) & (risk < 0.9)
    assert table.frequency_below[table.states_short_of(load_mw[tail])] == close(frequency[tail])


def test_a_resolved_spectrum_gives_every_state_and_its_rates(by_spectrum):
    fleet = evcon.Generation.from_columns(
        count=[500, 300],
        capacity_mw=[4, 10],
        forced_outage_rate=0.1,
        mttr_hours=40,
        derated_mw=[2, 6],
        derated_probability=0.1,
        derated_hours=8,
    )
    expected, tables = plain_table(fleet), evcon.evaluate(fleet, evcon.HourlyLoad(load_mw=[4000])).tables
    assert by_spectrum[-1].resolved_from == 0
    assert tables.generation_step_mw is None
    level_mw, probability, down, up = (column[tables.generation.probability > 1e-260] for column in tables.generation)
    assert sorted(level_mw) == np.flatnonzero(expected[0] > 1e-260).tolist()
    expected = expected[:, level_mw.astype(int)]
    assert probability == close(expected[0])
    np.testing.assert_allclose(365 * np.array([down, up]), expected[1:] / expected[0], 1e-9, 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_table_to_be_listed_has_its_faint_states_redone(seed, by_spectrum):
    fleet = random_fleet(seed, derated=True)
    expected, table = plain_table(fleet), capacity_table(levels_of(fleet), "both")
    found, likely = on_whole_mw(table, expected.shape[1]), expected[0] > 1e-250
    assert table.resolved
    assert (np.abs(found[0] - expected[0]) <= 1e-7 * expected[0] + 1e-270).all()
    np.testing.assert_allclose(
        found[1:, likely] / found[0, likely], expected[1:, likely] / expected[0, likely], 1e-7, 1e-6
    )


def test_faint_states_too_many_to_redo_are_listed_on_a_step(by_spectrum, monkeypatch):
    monkeypatch.setattr(convolution, "_MOST_HEAD_WORK", 0)
    fleet = evcon.Generation.from_columns(
        count=100, capacity_mw=50, forced_outage_rate=0.05, derated_mw=49, derated_probability=0.05
    )
    result = evcon.evaluate(fleet, evcon.HourlyLoad(load_mw=[4000]))
    assert (result.tables.generation_step_mw, result.tables.margin_step_mw) == (1, 1)
    assert by_spectrum[-1].resolved_from > 0


def test_a_spectrum_whose_error_could_show_is_not_used(by_spectrum, monkeypatch):
    monkeypatch.setattr(spectrum, "_MOST_CUMULATIVE_ERROR", 1e-20)
    fleet = random_fleet(1, derated=True)
    expected = plain_table(fleet)[0]
    found = on_whole_mw(capacity_table(levels_of(fleet)), expected.size)[0]
    assert by_spectrum == [None]
    assert (np.abs(found - expected) <= 1e-11 * expected + 1e-270).all()


@pytest.mark.parametrize("load_mw", [24_000.5, 23_700.5, 22_000.5])
def test_two_rows_of_thousands_against_their_binomials(load_mw):
    fleet = evcon.Generation.from_columns(count=5000, capacity_mw=[2.01, 3.3], forced_outage_rate=[0.12, 0.05])
    up = np.arange(5001)
    expected = binom.pmf(up, 5000, 0.88) @ binom.cdf(np.ceil((load_mw - 2.01 * up) / 3.3 - 1e-9) - 1, 5000, 0.95)
    assert evcon.evaluate(fleet, evcon.HourlyLoad(load_mw=[load_mw])).indices.lolp == close(expected)
