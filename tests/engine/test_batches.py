"""Batches of passes."""

import numpy as np
import pytest

import evcon
from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.passes import plain
from evcon.engine.sampled.passes.area_batch import joined, run_areas_batch
from evcon.engine.sampled.passes.arrays import arrays_of
from evcon.engine.sampled.passes.batch import run_batch
from evcon.model.case import Case
from evcon.studies.system.assembly import assemble
from tests.benchmarks.effort import made_up
from tests.engine.networks import random_system


def test_a_batch_without_the_worths_of_ties_has_the_same_passes():
    keys, files = random_system(1, areas=3, units=6, ties=3, failing_ties=2)
    study = evcon.SystemStudy.of(keys | {"stores": [{"area": "A", "power_mw": 10, "energy_mwh": 15}]})
    every = joined(assemble(study, {("series", name): load for name, load in files.items()}).system)
    full, quick = (run_areas_batch(every, 1, 2, 300, with_worths=wanted) for wanted in (True, False))
    assert (full.ties.means[:, 0] > 0).all()
    assert quick.ties is None
    assert np.array_equal(quick.yearly, full.yearly)
    assert np.array_equal(quick.areas.means, full.areas.means)


@pytest.mark.filterwarnings("ignore::evcon.EvconWarning")
@pytest.mark.parametrize("areas", [1, 3])
def test_the_default_effort_is_counted_so_it_buys_fewer_hard_years_on_any_number_of_cores(monkeypatch, areas):
    monkeypatch.setattr(plain, "_MOST_EFFORT_SECONDS", 0.5)

    def years(tightness, workers):
        study, files = made_up(units=600, areas=areas, ties=areas - 1, stores=3, tightness=tightness)
        options = {"seed": 1, "workers": workers, "method": "plain", "precision_percent": 0.01}
        run = evcon.system(study, files=files, **options).simulation
        assert run.stopped_by == "limit"
        return run.years

    assert years(1.0, workers=1) == years(1.0, workers=2) > 2 * years(1.15, workers=1)


@pytest.mark.filterwarnings("ignore::evcon.EvconWarning")
def test_a_run_of_very_quick_passes_stops_before_they_fill_the_memory(monkeypatch, rts):
    monkeypatch.setattr(plain, "_MOST_YEARS", 1000)
    run = evcon.simulate(*rts, precision_percent=0.01, seed=1, workers=1)
    assert (run.years, run.stopped_by) == (1000, "limit")


def test_a_batch_of_many_stores_and_few_outages_is_well_within_the_default_effort():
    firm = evcon.Generation.from_columns(capacity_mw=1000, forced_outage_rate=0)
    load = evcon.HourlyLoad(load_mw=1000 + 300 * np.sin(np.arange(8760) * np.pi / 12))
    stores = tuple(evcon.Storage(power_mw=5, energy_mwh=5 + n / 10) for n in range(200))
    arrays = arrays_of(PowerSystem(Case(generation=firm, load=load), stores))
    assert 0 < run_batch(arrays, 1, 0, 1).effort_seconds * arrays.passes_per_batch < plain._MOST_EFFORT_SECONDS / 2
