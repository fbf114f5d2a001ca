"""Runs in the peers' own environment."""

import warnings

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
