"""The test systems as plain arrays, for EVCON and the peers alike."""

from pathlib import Path

import numpy as np

RTS = Path(__file__).parent.parent / "cases" / "ieee-rts"


def system(units):
    """A row a unit, and 8,736 hours: the RTS for 32 units, else unlike ones under its load, scaled."""
    load_mw = np.loadtxt(RTS / "load-hourly.csv", delimiter=",", skiprows=1)[:, 1]
    if units == 32:
        count, capacity_mw, mttf, mttr = np.loadtxt(RTS / "units.csv", delimiter=",", skiprows=1, usecols=range(1, 5)).T
        columns = (np.repeat(values, count.astype(int)) for values in (capacity_mw, mttr / (mttf + mttr), mttr))
        return *columns, load_mw
    rng = np.random.default_rng(1)
    capacity_mw = rng.integers(20, 400, units).astype(float)
    peak_mw = capacity_mw.sum() * (0.93 - 0.6 / units**0.5)
    return capacity_mw, rng.uniform(0.02, 0.12, units), rng.uniform(20, 150, units), load_mw * peak_mw / 2850
