import math

import numpy as np
import pytest

import evcon
from evcon.model.generation import UNITS


@pytest.mark.parametrize(
    "outage",
    [
        {"failure_rate_per_year": 9.125, "repair_rate_per_year": 219},
        {"mttf_hours": 960, "mttr_hours": 40},
        {"forced_outage_rate": 0.04, "mttr_hours": 40},
        {"forced_outage_rate": 0.04, "mttf_hours": 960},
        {"failure_rate_per_year": 9.125, "mttr_hours": 40},
    ],
)
def test_any_two_outage_facts_give_the_third(outage):
    assert evcon.Unit(capacity_mw=1, **outage).outage_data() == pytest.approx((0.04, 9.125, 219))


@pytest.mark.parametrize(
    "outage",
    [
        {"forced_outage_rate": 0, "mttr_hours": 0},
        {"forced_outage_rate": 0, "mttf_hours": 0, "mttr_hours": 0},
        {"failure_rate_per_year": 0, "repair_rate_per_year": 0},
    ],
)
def test_zeros_make_a_firm_unit(outage):
    assert evcon.Unit(capacity_mw=1, **outage).outages() == ()


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("capacity_mw", -1, "0 or more"),
        ("capacity_mw", math.nan, "not a number"),
        ("capacity_mw", True, "true or false"),
        ("failure_rate_per_year", math.inf, "not a number"),
        ("repair_rate_per_year", 0, "above 0"),
        ("count", 1.5, "whole"),
        ("forced_outage_rate", 6, "below 1"),
        ("capacty_mw", 1, 'Did you mean "capacity_mw"'),
    ],
)
def test_a_bad_value_is_refused_with_its_row_and_column(column, value, cause):
    good = {"capacity_mw": 1, "failure_rate_per_year": 1, "repair_rate_per_year": 9}
    with pytest.raises(evcon.EvconError, match=f"row 2, column {column}: .*{cause}"):
        evcon.Generation(units=[good, good | {column: value}])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: evcon.Generation(units=[]), "empty"),
        (lambda: evcon.Generation.from_columns(count=[6000, 6000], capacity_mw=1, forced_outage_rate=0), "10,000"),
        (lambda: evcon.Generation.from_columns(count=[1, 2], capacity_mw=[1, 2, 3]), "equally long"),
        (lambda: evcon.HourlyLoad(load_mw=np.ones(1_000_001)), "1,000,000"),
        (lambda: evcon.HourlyLoad(load_mw=[1, math.nan]), "row 2"),
        (
            lambda: evcon.TwoLevelLoad.from_columns(base_mw=5, peak_mw=[9, 4], exposure=0.5, days=1),
            "row 2.*below the base",
        ),
        (
            lambda: evcon.Unit(capacity_mw=5, forced_outage_rate=0, derated_mw=5, derated_probability=0.1),
            "capacity left",
        ),
    ],
)
def test_bad_models_are_refused(build, cause):
    with pytest.raises(evcon.EvconError, match=cause):
        build()


def test_typed_values():
    assert UNITS.field("capacity_mw").parse(" 12,5 ") == 12.5
    assert UNITS.field("forced_outage_rate").parse("7 %") == 0.07
    with pytest.raises(evcon.EvconError, match="whole"):
        UNITS.field("count").parse("1,000")


def test_a_new_outage_fact_keeps_the_repair_and_drops_the_rest():
    row = {"capacity_mw": 1, "failure_rate_per_year": 1, "repair_rate_per_year": 9}
    assert UNITS.amend(row, "forced_outage_rate", 0.5) == {
        "capacity_mw": 1,
        "repair_rate_per_year": 9,
        "forced_outage_rate": 0.5,
    }
