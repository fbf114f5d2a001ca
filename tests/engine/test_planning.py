import numpy as np
import pytest

import evcon

INDEX = {"lole": "lole_hours_per_year", "eens": "eens_mwh_per_year"}


def risk(generation, load, metric, extra_mw=0.0):
    return getattr(evcon.evaluate(generation, evcon.HourlyLoad(load_mw=load.load_mw + extra_mw)).indices, INDEX[metric])


@pytest.mark.parametrize("metric", INDEX)
def test_firm_capacity_is_worth_its_size(rts, metric):
    firm = evcon.Generation.from_columns(capacity_mw=100, forced_outage_rate=0)
    for addition in (firm, evcon.HourlyLoad(load_mw=np.full(8736, 100))):
        credit = evcon.credit(*rts, addition, metric=metric)
        assert (credit.elcc_mw, credit.efc_mw) == pytest.approx((100, 100), abs=2e-3)


@pytest.mark.parametrize("metric", INDEX)
def test_the_credit_of_a_series_meets_its_definitions(rts, metric):
    generation, load = rts
    wind = evcon.HourlyLoad(load_mw=np.random.default_rng(1).uniform(0, 500, load.hours))
    net, credit = evcon.HourlyLoad(load_mw=load.load_mw - wind.load_mw), evcon.credit(*rts, wind, metric=metric)
    before, after = risk(generation, load, metric), risk(generation, net, metric)
    assert (
        risk(generation, net, metric, credit.elcc_mw - 1e-5)
        <= before
        < risk(generation, net, metric, credit.elcc_mw + 1e-5)
    )
    assert (
        risk(generation, load, metric, -credit.efc_mw - 1e-5)
        <= after
        < risk(generation, load, metric, -credit.efc_mw + 1e-5)
    )


@pytest.mark.parametrize("target", [0.1, 5])
def test_capability_meets_its_definitions(rts, target):
    generation, load = rts
    found = evcon.capability(*rts, lole_days=target)
    scaled = [evcon.evaluate(*rts, peak_mw=found.peak_mw + d).indices.lole_days_per_year for d in (-1e-5, 1e-5)]
    firm_mw = found.firm_mw_needed - found.firm_mw_spare
    loads = [evcon.HourlyLoad(load_mw=load.load_mw - firm_mw + d) for d in (-1e-5, 1e-5)]
    shifted = [evcon.evaluate(generation, one).indices.lole_days_per_year for one in loads]
    assert scaled[0] <= target < scaled[1]
    assert shifted[0] <= target < shifted[1]
    assert (found.firm_mw_needed > 0) == (target < 1)


def test_questions_with_no_answer_are_refused(rts):
    with pytest.raises(evcon.EvconError, match="always short"):
        evcon.credit(*rts, rts[0], peak_mw=1e5)
    with pytest.raises(evcon.EvconError, match="below 364"):
        evcon.capability(*rts, lole_days=400)
