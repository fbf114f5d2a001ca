"""The adequacy indices, from a capacity table or from a margin table."""

import math

import numpy as np

from evcon.engine.exact.capacity import CapacityTable
from evcon.engine.model.demand import Demand
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR
from evcon.model.results import Indices, Margins, Tables


def make_indices(
    lolp: float,
    hours_per_year: float,
    lole_days: float | None,
    frequency: float | None,
    shortfall_mw: float,
    discarded: float = 0.0,
) -> Indices:
    lolp = min(lolp, 1.0)
    days = lolp * hours_per_year / HOURS_PER_DAY
    return Indices(
        lolp=lolp,
        unavailability_days_per_year=days,
        lole_hours_per_year=lolp * hours_per_year,
        lole_days_per_year=lole_days,
        frequency_per_year=frequency,
        duration_days=days / frequency if frequency and frequency > 0 else None,
        eens_mwh_per_year=shortfall_mw * hours_per_year,
        discarded_probability=discarded,
    )


def lole_days(table: CapacityTable, demand: Demand) -> float:
    return float(demand.peak_days @ table.loss_probability(demand.peak_mw))


def indices_from_capacity(table: CapacityTable, demand: Demand) -> Indices:
    short = table.states_short_of(demand.level_mw)
    loss = table.probability_below.take(short)
    frequency = None
    if table.frequency_below is not None:
        by_outages = (
            float(demand.probability @ table.frequency_below.take(short)) * demand.hours_per_year / HOURS_PER_YEAR
        )
        # The flows sum to zero; taking off the least loss keeps a constant one from leaving rounding noise.
        by_load_steps = float(demand.net_flow_per_year @ (loss - loss.min()))
        frequency = max(by_outages + by_load_steps, 0.0)
    return make_indices(
        float(demand.probability @ loss),
        demand.hours_per_year,
        lole_days(table, demand),
        frequency,
        float(demand.probability @ table.expected_shortfall_mw(demand.level_mw, short)),
        0.0 if table.complete else max(0.0, 1 - math.fsum(table.probability)),
    )


def indices_from_margins(margins: Margins, hours_per_year: float, peak_days: float | None, discarded: float) -> Indices:
    """Read the indices off the first negative margin, as in 1989."""
    negative = margins.margin_mw < 0
    first = int(negative.argmax())
    lolp, frequency = 0.0, 0.0
    if negative.any():
        lolp, frequency = float(margins.cumulative_probability[first]), float(margins.frequency_per_year[first])
    shortfall_mw = float(margins.probability[negative] @ -margins.margin_mw[negative])
    timed = not np.isnan(margins.frequency_per_year).any()
    return make_indices(
        lolp, hours_per_year, peak_days, max(frequency, 0.0) if timed else None, shortfall_mw, discarded
    )


def indices_as_stored(tables: Tables) -> Indices:
    """The indices of a 1989 result, which stored only its tables."""
    generation, load = tables.generation, tables.load
    peak_mw, weights = load.level_mw[1:], load.probability[1:]
    loss = np.array([generation.probability[generation.level_mw < peak].sum() for peak in peak_mw])
    peak_days = DAYS_PER_YEAR * float(loss @ weights / weights.sum()) if weights.sum() > 0 else None
    discarded = max(0.0, 1 - math.fsum(tables.margins.probability))
    return indices_from_margins(tables.margins, HOURS_PER_YEAR, peak_days, discarded)
