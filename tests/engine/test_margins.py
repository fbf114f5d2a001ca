"""The listed tables, whichever way they are built, against every pair of a capacity and a load in whole numbers."""

from collections import defaultdict

import numpy as np
import pytest

import evcon
from evcon.engine.exact import evaluation, margins
from evcon.engine.exact.convolution import capacity_table, levels_of
from evcon.engine.model.demand import Demand
from evcon.model.progress import SILENT
from tests.support import close


def random_case(seed):
    """Ratings in tenths, dense or sparse on their grid, and loads in hundredths, close together or far apart."""
    rng = np.random.default_rng(seed)
    count = rng.choice([3, 9])
    fleet = evcon.Generation.from_columns(
        capacity_mw=rng.integers(5, 90, count) / 10, forced_outage_rate=10.0 ** -rng.uniform(1, 9, count), mttr_hours=20
    )
    load_mw = rng.integers(-50, rng.choice([60, 3000]), 40) * rng.choice([1, 5, 10]) / 100
    chance = rng.dirichlet(np.ones(40))
    return fleet, Demand(load_mw, chance, rng.random(40), load_mw, chance, hours_per_year=4380)


def plain_margins(table, demand, step_hundredths):
    found = defaultdict(lambda: np.zeros(2))
    for capacity_mw, p, f in zip(table.capacity_mw, table.probability, table.net_flow, strict=True):
        for load_mw, chance, flow in zip(demand.level_mw, demand.probability, demand.net_flow_per_year, strict=True):
            if p:
                row = (round(100 * capacity_mw) - round(100 * load_mw)) // step_hundredths
                found[row * step_hundredths / 100] += (p * chance, f * chance / 2 + p * flow)
    return sorted(found), *np.transpose([found[margin_mw] for margin_mw in sorted(found)])


@pytest.mark.parametrize("most_rows", [10**6, 3000, 50])
@pytest.mark.parametrize("seed", range(12))
def test_margins_against_every_pair(seed, most_rows, monkeypatch):
    for name, value in (("MAX_ROWS", most_rows), ("STEPPED_ROWS", 40), ("_CUTS_AT_ONCE", 30)):
        monkeypatch.setattr(margins, name, value)
    fleet, demand = random_case(seed)
    table = capacity_table(levels_of(fleet), "net")
    found = margins.margin_states(table, demand, SILENT)
    margin_mw, probability, flow = plain_margins(table, demand, round(100 * (found.step_mw or 0.01)))
    assert (found.step_mw is None) == (len(plain_margins(table, demand, 1)[0]) <= most_rows)
    assert found.margin_mw.tolist() == margin_mw
    assert found.probability == close(probability, 1e-12)
    assert found.net_flow_per_year == close(flow)


@pytest.mark.parametrize("seed", range(4))
def test_a_stepped_generation_sums_the_states_of_each_step(seed, monkeypatch):
    fleet, load = random_case(seed)[0], evcon.HourlyLoad(load_mw=[5])
    whole = evcon.evaluate(fleet, load).tables.generation
    monkeypatch.setattr(evaluation, "MAX_ROWS", 5)
    monkeypatch.setattr(evaluation, "STEPPED_ROWS", 10)
    tables = evcon.evaluate(fleet, load).tables
    assert tables.generation.probability.sum() == close(1)
    for level_mw, probability, _, up in zip(*tables.generation, strict=True):
        here = np.floor(whole.level_mw / tables.generation_step_mw + 1e-9) == round(
            level_mw / tables.generation_step_mw
        )
        assert probability == close(whole.probability[here].sum())
        assert up * probability == close(whole.probability[here] @ whole.up_per_day[here])
