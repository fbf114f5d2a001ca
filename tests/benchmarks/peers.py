"""Runs in the peers' own environment."""

import io
import tempfile
import warnings
from contextlib import redirect_stderr

import gen_adequacy
import numpy as np
import pandas as pd
from riskmodels.adequacy.acg_models import NonSequential, Sequential

from tests.benchmarks.measure import best_seconds
from tests.benchmarks.systems import system

warnings.simplefilter("ignore")


def inputs(units):
    capacity_mw, outage_rate, mttr, load_mw = system(units)
    frame = pd.DataFrame({"capacity": capacity_mw.astype(int), "availability": 1 - outage_rate, "mttr": mttr})
    generators = [
        gen_adequacy.Generator(int(mw), 1 - q, hours / q)
        for mw, q, hours in zip(capacity_mw, outage_rate, mttr, strict=True)
    ]
    return frame, generators, load_mw


def riskmodels_lole(units, repeats):
    frame, _, load_mw = inputs(units)
    return best_seconds(lambda: float(NonSequential.from_generator_df(frame).cdf(np.ceil(load_mw) - 1).sum()), repeats)


def gen_adequacy_lole(units, repeats):
    _, generators, load_mw = inputs(units)
    return best_seconds(lambda: float(gen_adequacy.SingleNodeSystem(generators, load_mw).lole()), repeats)


def traces_measured(draw, load_mw):
    """Only the drawing is timed."""
    measured = best_seconds(draw, 3)
    hours = (np.asarray(measured["answer"]) < load_mw).sum(axis=1)
    return measured | {"answer": [hours.mean(), hours.std() / len(hours) ** 0.5]}


def riskmodels_traces(years):
    frame, _, load_mw = inputs(32)
    model = Sequential.from_generator_df(frame)
    return traces_measured(lambda: model.simulate_seasons(years, load_mw.size, seed=1), load_mw)


def gen_adequacy_traces(years):
    _, generators, load_mw = inputs(32)
    model, rng = gen_adequacy.SingleNodeSystem(generators, load_mw), np.random.default_rng(1)
    return traces_measured(lambda: [model.generation_trace(load_mw.size, rng=rng) for _ in range(years)], load_mw)


def riskmodels_pair():
    from riskmodels.adequacy.capacity_models import BivariateNSEmpirical

    np.Inf = np.inf
    frame, _, load_mw = inputs(32)
    both_mw = np.round(np.column_stack((load_mw, load_mw)))

    def indices():
        fleets = [NonSequential.from_generator_df(frame) for _ in range(2)]
        model = BivariateNSEmpirical(both_mw, 0 * both_mw, fleets, load_mw.size)
        by_area = [(model.lole(300, area=area), model.eeu(300, area=area)) for area in (0, 1)]
        return by_area[0][0]

    return best_seconds(indices, 3)


def riskmodels_pair_traces(years):
    from riskmodels.adequacy.capacity_models import BivariateSequential

    np.Inf = np.inf
    frame, _, load_mw = inputs(32)
    both_mw, fleets = np.column_stack((load_mw, load_mw)), [Sequential.from_generator_df(frame)] * 2

    def indices():
        with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
            model = BivariateSequential.init(folder, years, 1, fleets, both_mw, 0 * both_mw, load_mw.size, n_cores=1)
            return float(model.lole(300, area=0))

    return best_seconds(indices, 3)
