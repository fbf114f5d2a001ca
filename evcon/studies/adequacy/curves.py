"""The plots of risk against margin, and of load."""

from collections.abc import Mapping

import numpy as np

from evcon.engine.model.demand import peak_shares
from evcon.locale import Message, Words
from evcon.model.load import Floats, HourlyLoad, Load
from evcon.model.report import Plot, Series, x_start_of
from evcon.model.results import Margins

_POINTS = 800
_DEPTH = 1e-5
"""Curves reach this far below the risk at zero margin."""


def _risk_series(label: Words, margins: Margins, values: Floats) -> Series:
    rising = margins.cumulative_probability[::-1]
    negative = int(np.searchsorted(margins.margin_mw[::-1], 0.0))
    start = int(np.searchsorted(rising, _DEPTH * (rising[negative - 1] if negative else 1e-4)))
    stop = int(np.searchsorted(rising, 0.999)) + 1
    rows = np.unique(np.linspace(min(start, rising.size - 1), min(stop, rising.size) - 1, _POINTS).astype(np.int64))
    return Series(label, margins.margin_mw[::-1][rows], values[::-1][rows], "steps")


def risk_plots(margins: Mapping[Words, Margins]) -> list[Plot]:
    """Cumulative probability and, where it is defined, frequency."""
    probability = [_risk_series(label, table, table.cumulative_probability) for label, table in margins.items()]
    frequency = [_risk_series(label, table, table.frequency_per_year) for label, table in margins.items()]
    timed = [series for series in frequency if (np.asarray(series.y) > 0).any()]
    return [
        Plot(
            Message(f"adequacy.plot.{name}"),
            Message("adequacy.axis.margin"),
            Message(f"adequacy.axis.{name}"),
            series,
            log_y=True,
            x_mark=0.0,
        )
        for name, series in (("probability", probability), ("frequency", timed))
        if series
    ]


def _envelope(load_mw: Floats) -> tuple[Floats, Floats]:
    """Few enough points to draw, with no peak or trough lost."""
    starts = np.arange(0, load_mw.size, -(-load_mw.size // 5000))
    if starts.size == load_mw.size:
        return np.arange(1.0, load_mw.size + 1), load_mw
    extremes = np.column_stack([reduce.reduceat(load_mw, starts) for reduce in (np.minimum, np.maximum)])
    return np.repeat(starts + 1.0, 2), extremes.ravel()


def duration_series(load: Load) -> Series:
    if isinstance(load, HourlyLoad):
        share = np.linspace(0, 1, 401)
        return Series(Message("adequacy.hourly"), 100 * share, np.quantile(load.load_mw, 1 - share))
    (peak_mw, days), first = peak_shares(load), load.levels[0]
    share = np.concatenate(([0.0], np.cumsum(days[::-1]) * first.exposure, [1.0]))
    return Series(Message("adequacy.two_level"), 100 * share, np.append(peak_mw[::-1], [first.base_mw] * 2), "steps")


def duration_plot(*loads: Load) -> Plot:
    series = [duration_series(load) for load in loads]
    return Plot(
        Message("adequacy.plot.duration"), Message("adequacy.axis.time_share"), Message("adequacy.axis.load"), series
    )


def load_plots(load: Load) -> list[Plot]:
    if not isinstance(load, HourlyLoad):
        return [duration_plot(load)]
    series = Series(Message("adequacy.hourly"), *_envelope(load.load_mw))
    keys = ("plot.chronological", "axis.date" if load.start else "axis.hour", "axis.load")
    title, x_label, y_label = (Message(f"adequacy.{key}") for key in keys)
    return [Plot(title, x_label, y_label, [series], x_start=x_start_of(load.start)), duration_plot(load)]
