"""A grid's buses as if they were one. Its indices are exact, so only what the network adds has to be sampled."""

import numpy as np

from evcon.engine.exact.seasons import risk_of_loads
from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.space import Conditions, Space
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor


def pooled_shed(conditions: Conditions, rank: Ints) -> tuple[Floats, Floats]:
    """By state and bus: what is shed, the lowest rank first; and the deficit that the lower ranks leave."""
    supply_mw, demand_mw, _ = conditions
    rank_mw = demand_mw @ (rank[:, None] == np.arange(rank.max() + 1))
    left_mw = (demand_mw - supply_mw).sum(axis=1, keepdims=True) - (np.cumsum(rank_mw, axis=1) - rank_mw)
    return demand_mw * (left_mw / rank_mw.clip(1e-300)).clip(0, 1)[:, rank], left_mw[:, rank]


def pooled_risk(system: PowerSystem, space: Space, monitor: Monitor) -> Floats:
    """By bus and measure, the totals of a pass. A bus with load counts as short whenever its rank is."""
    rank, hours, found = system.shed_rank, np.arange(space.hours), np.zeros((space.area_count, 4))
    for forecast, weight in enumerate(space.forecast_weight):
        demand_mw = space.unfailed(forecast, hours)[1]
        net_mw = system.net_mw(space.forecast_factor[forecast]).sum(axis=0)
        for buses in (np.flatnonzero((rank == its) & space.has_demand) for its in range(rank.max() + 1)):
            if not buses.size:
                continue
            rank_mw = demand_mw[:, buses].sum(axis=1)
            (short, _), (energy, beyond), (events, _) = risk_of_loads(
                system, np.array([net_mw, net_mw - rank_mw]), monitor
            ).by_hour
            energy = ((energy - beyond).clip(0) / rank_mw.clip(1e-300)) @ demand_mw[:, buses]
            peaks = short[space.peak_hour[forecast, buses]].sum(axis=1)
            found[buses] += weight * np.column_stack(np.broadcast_arrays(short.sum(), energy, events.sum(), peaks))
            net_mw = net_mw - rank_mw
    return found
