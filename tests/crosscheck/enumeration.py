"""The indices of a system without stores or reservoirs, over every state of every unit and tie."""

import itertools
import math

import numpy as np

from tests.crosscheck.hours import Hours, serving, states_of
from tests.crosscheck.programmes import least_shed_mw

MEASURES = ("lole_hours_per_year", "eens_mwh_per_year", "frequency_per_year", "lole_days_per_year")
_NOISE_MW = 1e-6
_MOMENTS_AT_ONCE = 500


def moment_count(keys, hours):
    """What enumeration has to go through."""
    states = math.prod(len(states_of(row)) ** row.get("count", 1) for row in (*serving(keys), *keys.get("ties", [])))
    return states * hours * (7 if keys.get("uncertainty_percent") else 1)


def _shed_mw(system, load_mw, supply_mw, tie_shares):
    """By state, area and hour. Like moments are solved once."""
    if not system.ties:
        return (load_mw - supply_mw).clip(0)
    states, areas, hours = supply_mw.shape
    facts = np.broadcast_to(load_mw, supply_mw.shape), supply_mw, tie_shares[:, :, None].repeat(hours, axis=2)
    moments = np.hstack(facts).transpose(0, 2, 1).reshape(states * hours, -1)
    unlike, which = np.unique(moments, axis=0, return_inverse=True)
    batches = np.array_split(unlike, math.ceil(len(unlike) / _MOMENTS_AT_ONCE))
    shed_mw = np.hstack([least_shed_mw(system, *np.split(batch.T, [areas, 2 * areas])) for batch in batches])
    return shed_mw[:, which.ravel()].reshape(areas, states, hours).transpose(1, 0, 2)


def _begun_by_outages(is_short, chances, choices):
    """By area. As many changes lead into a state below the whole one as lead back from it."""
    shape, events = [len(states) for states in choices], 0.0
    is_short, chances = is_short.reshape(*shape, *is_short.shape[1:]), chances.reshape(shape)
    for axis, states in enumerate(choices):
        for place, state in enumerate(states[1:], 1):
            differs = (is_short.take(0, axis) != is_short.take(place, axis)).sum(axis=-1)
            events += np.tensordot(chances.take(place, axis), differs, len(shape) - 1) / state.mean_hours
    return events


def enumerated(keys, files):
    """By area, with the whole system last, and by measure: totals over the pass."""
    system = Hours(keys, files)
    units = list(system.single_units())
    choices = [states_of(row) for row, _ in units] + [states_of(tie) for tie in system.ties]
    states = list(itertools.product(*choices))
    shares = np.array([[one.share for one in state] for state in states])
    chances = np.array([math.prod(one.chance for one in state) for state in states])
    # A subtracted series is supply like any other: a bus may shed its load and export it.
    supply_mw = np.tile(system.output_mw(), (len(states), 1, 1))
    for place, (row, most_mw) in enumerate(units):
        supply_mw[:, system.area_of(row)] += np.minimum(shares[:, [place]] * row["capacity_mw"], most_mw)
    found = np.zeros((len(system.areas) + 1, len(MEASURES)))
    for weight, load_mw in system.forecasts():
        shed_mw = _shed_mw(system, load_mw, supply_mw, shares[:, len(units) :])
        shed_mw = np.where(shed_mw > _NOISE_MW, shed_mw, 0.0)
        shed_mw = np.hstack((shed_mw, shed_mw.sum(axis=1, keepdims=True)))
        is_short = shed_mw > 0
        loss = np.tensordot(chances, is_short, 1)
        begun_by_hours = chances @ (is_short & ~np.roll(is_short, 1, axis=2)).sum(axis=2)
        events = begun_by_hours + _begun_by_outages(is_short, chances, choices)
        net_mw = load_mw - system.output_mw() - system.profiled_mw()
        peaks = [[day[mw[day].argmax()] for day in system.days()] for mw in (*net_mw, net_mw.sum(axis=0))]
        days = np.take_along_axis(loss, np.array(peaks), axis=1).sum(axis=1)
        found += weight * np.column_stack((loss.sum(axis=1), chances @ shed_mw.sum(axis=2), events, days))
    return found


def measured(result, what="indices"):
    """In the layout of `enumerated`."""
    return np.array(
        [[getattr(getattr(one, what), name) for name in MEASURES] for one in (*result.areas.values(), result)], float
    )
