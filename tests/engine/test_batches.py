"""Batches of passes."""

import numpy as np

import evcon
from evcon.engine.sampled.passes.area_batch import joined, run_areas_batch
from evcon.studies.system.assembly import assemble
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
