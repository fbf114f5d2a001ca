"""Whether a series' days begin where its load is low, as the count of daily peaks assumes."""

import numpy as np
from numpy.typing import NDArray

from evcon.model.calendar import HOURS_PER_DAY

_FEWEST_DAYS = 3
_NEAR_THE_PEAK = 0.8
_DAILY_RHYTHM = 0.3
"""The share of the variance within days that the mean day must explain. Wind has no such rhythm."""


def quiet_hour_if_peaks_are_cut(load_mw: NDArray[np.float64]) -> int | None:
    """If the mean day is near its peak at both ends, one peak counts on two days. Returns the hour of its trough."""
    days = load_mw[: load_mw.size - load_mw.size % HOURS_PER_DAY].reshape(-1, HOURS_PER_DAY)
    if len(days) < _FEWEST_DAYS:
        return None
    mean_day = days.mean(axis=0)
    has_rhythm = mean_day.var() > _DAILY_RHYTHM * days.var(axis=1).mean() and np.ptp(mean_day) > 1e-6
    is_cut = min(mean_day[0], mean_day[-1]) - mean_day.min() >= _NEAR_THE_PEAK * np.ptp(mean_day)
    return int(mean_day.argmin()) if has_rhythm and is_cut else None
