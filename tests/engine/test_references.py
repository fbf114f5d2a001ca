"""Published values (IEEE RTS 1979; Allan et al. 1986), and exact ones from a separate calculation."""

import numpy as np
import pytest

import evcon
from evcon.files.folder import DataFolder
from evcon.jobs.results import read_result, run_of
from tests.support import CASES, shown

OLD = DataFolder(CASES / "1989")


def evaluate_1989(name, **options):
    return evcon.evaluate(
        evcon.read_generation(OLD.path / f"{name}.GEN"), evcon.read_load(OLD.path / f"{name}.CAR"), **options
    )


def times(generation, load, multiple):
    units = [unit.model_copy(update={"count": unit.count * multiple}) for unit in generation.units]
    return evcon.Generation(units=units), evcon.HourlyLoad(load_mw=load.load_mw * multiple)


def test_textbook_system():
    indices = evaluate_1989("TEXTO").indices
    assert indices.unavailability_days_per_year == shown("2.2922")
    assert indices.frequency_per_year == shown("5.751816")
    assert indices.eens_mwh_per_year == shown("710.393952")


def test_tables_agree_with_the_1989_program_to_single_precision():
    ours, theirs = evaluate_1989("TEXTO").tables, read_result(OLD, "TEXTO").tables
    for table in ("generation", "load", "margins"):
        for our_column, their_column in zip(getattr(ours, table), getattr(theirs, table), strict=True):
            np.testing.assert_allclose(our_column[1:], their_column[1:], rtol=1e-5)


def test_ieee_system():
    result = evaluate_1989("IEEE")
    assert result.indices.unavailability_days_per_year == shown("0.7030004")
    assert result.indices.frequency_per_year == shown("1.7441619")
    assert result.indices.duration_days == shown("0.4030591")
    assert result.indices.eens_mwh_per_year == shown("2047.4116")
    assert result.indices.lole_days_per_year == shown("1.1716596")
    assert result.indices.discarded_probability == 0
    assert (result.tables.generation.level_mw.size, result.tables.margins.margin_mw.size) == (3180, 4382)


def test_ieee_generation_listing():
    _, lost, individual, cumulative, frequency = (
        c.values for c in run_of(evaluate_1989("IEEE"), "").report.parts[0].columns
    )
    row = list(lost).index(400)
    assert (individual[0], cumulative[row], frequency[row]) == (
        shown("0.2363909"),
        shown("0.2618791"),
        shown("23.485398"),
    )


def test_a_1989_result_shows_what_it_stored():
    indices = read_result(OLD, "ieee").indices
    assert (indices.unavailability_days_per_year, indices.frequency_per_year) == (shown("0.40882"), shown("0.86233"))
    assert indices.discarded_probability == shown("0.007552")


def test_the_dropped_probability_bounds_the_error_and_vanishes_with_the_factor():
    exact = evaluate_1989("IEEE").indices
    rough = [evaluate_1989("IEEE", factor=factor).indices for factor in (1e-4, 1e-5, 1e-8, 1e-14)]
    for indices in rough:
        assert 0 < exact.lolp - indices.lolp <= indices.discarded_probability + 1e-15
    assert rough[-1].frequency_per_year == pytest.approx(exact.frequency_per_year, rel=1e-8)


def test_a_factor_that_drops_everything_is_refused():
    with pytest.raises(evcon.EvconError, match="drops every state"):
        evaluate_1989("IEEE", factor=0.9)


def test_rts_hourly(rts):
    indices = evcon.evaluate(*rts).indices
    assert indices.lole_hours_per_year == shown("9.394175")
    assert indices.lole_days_per_year == shown("1.368863")
    assert indices.eens_mwh_per_year == shown("1176.298")
    assert indices.frequency_per_year == shown("2.0197")


def test_rts_derated(rts):
    indices = evcon.evaluate(evcon.read_generation(CASES / "ieee-rts/units-derated.csv"), rts[1]).indices
    assert (indices.lole_hours_per_year, indices.lole_days_per_year) == (
        shown("5.6659"),
        pytest.approx(0.88258, abs=2e-5),
    )
    assert indices.frequency_per_year is indices.duration_days is None


def test_rts_uncertainty(rts):
    indices = evcon.evaluate(*rts, uncertainty_percent=2).indices
    assert (indices.lole_hours_per_year, indices.lole_days_per_year) == (
        shown("10.0196"),
        pytest.approx(1.45110, abs=2e-5),
    )


def test_rts_at_another_peak(rts):
    indices = evcon.evaluate(*rts, peak_mw=2394).indices
    assert (indices.lole_hours_per_year, indices.lole_days_per_year) == (shown("0.293049"), shown("0.047559"))


@pytest.mark.parametrize(("multiple", "hours"), [(10, "9.322996e-5"), (30, "7.891176e-12")])
def test_rts_multiplied(rts, multiple, hours):
    assert evcon.evaluate(*times(*rts, multiple)).indices.lole_hours_per_year == shown(hours)


@pytest.mark.parametrize(("metric", "elcc_mw"), [("lole", "260.55"), ("eens", "247.97")])
def test_credit_of_another_400_mw_unit(rts, metric, elcc_mw):
    unit = evcon.Generation(units=[evcon.Unit(capacity_mw=400, mttf_hours=1100, mttr_hours=150)])
    assert evcon.credit(*rts, unit, metric=metric).elcc_mw == shown(elcc_mw)


def test_capability(rts):
    assert evcon.capability(*rts, lole_days=0.1).peak_mw == shown("2483.3")


def test_the_example_that_the_docs_check_by_hand():
    indices = evcon.evaluate(evcon.read_generation("MINI"), evcon.read_load("MINI")).indices
    assert indices.lolp == pytest.approx(0.5 * 0.01 + 0.5 * 0.19)
    assert indices.frequency_per_year == pytest.approx(0.5 * 0.01 * 180 + 0.5 * 0.18 * 90 + 365 * 0.18)
    assert indices.eens_mwh_per_year == pytest.approx(8760 * (0.5 * 0.01 * 50 + 0.5 * (0.01 * 150 + 0.18 * 50)))
