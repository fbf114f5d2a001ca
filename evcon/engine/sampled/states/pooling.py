"""A grid's buses as if they were one. Its indices are exact, so only what the network adds has to be sampled."""

import numpy as np

from evcon.engine.exact.seasons import risk_of_loads
from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.space import Conditions, Space
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_LOADS_AT_ONCE = 1_000_000


def pooled_shed(conditions: Conditions, rank: Ints, island: Ints | None = None) -> tuple[Floats, Floats]:
    """By state and bus: what is shed, the lowest rank first; and the deficit that the lower ranks leave.

    Each island serves itself. They are numbered over all the states; without them, each state is one.
    """
    supply_mw, demand_mw, _ = conditions
    if island is None:
        island = np.indices(demand_mw.shape)[0]
    ranks, count = int(rank.max()) + 1, int(island.max(initial=0)) + 1
    rank_mw = np.bincount((island * ranks + rank).ravel(), demand_mw.ravel(), count * ranks).reshape(count, ranks)
    deficit_mw = np.bincount(island.ravel(), (demand_mw - supply_mw).ravel(), count)
    left_mw = (deficit_mw[:, None] - (np.cumsum(rank_mw, axis=1) - rank_mw))[island, rank]
    return np.minimum(demand_mw, demand_mw * left_mw.clip(0) / rank_mw[island, rank].clip(1e-100)), left_mw


def _demand_mw(space: Space, forecast: int, buses: Ints) -> Floats:
    """By hour and bus."""
    load_mw = space.forecast_factor[forecast] * space.load_mw[:, buses]
    return np.asarray(load_mw.clip(0) - space.subtract_mw[:, buses].clip(max=0))


def pooled_risk(system: PowerSystem, space: Space, monitor: Monitor) -> Floats:
    """By bus and measure, the totals of a pass. A bus with load counts as short whenever its rank is."""
    rank, found = system.shed_rank, np.zeros((space.area_count, 4))
    in_turn = [np.flatnonzero((rank == its) & space.has_demand) for its in np.unique(rank[space.has_demand])]
    # Units that follow a series are gone through for each load, and there is a limit to that.
    at_once = 1 if space.calendar.series_mw.size else max(1, _LOADS_AT_ONCE // space.hours)
    for forecast, (weight, net_mw) in enumerate(zip(space.forecast_weight, system.pooled_net_mw(), strict=True)):
        for start in range(0, len(in_turn), at_once):
            monitor.advance("generation", forecast * len(in_turn) + start, space.forecast_weight.size * len(in_turn))
            demands_mw = [_demand_mw(space, forecast, buses) for buses in in_turn[start : start + at_once]]
            ranks_mw = np.array([demand_mw.sum(axis=1) for demand_mw in demands_mw])
            nets_mw = np.vstack((net_mw, net_mw - np.cumsum(ranks_mw, axis=0)))
            short, energy, events = risk_of_loads(system, nets_mw, monitor).by_hour
            for turn, (buses, demand_mw) in enumerate(zip(in_turn[start:], demands_mw, strict=False)):
                its_energy = ((energy[turn] - energy[turn + 1]).clip(0) / ranks_mw[turn].clip(1e-300)) @ demand_mw
                peaks = short[turn, space.peak_hour[forecast, buses]].sum(axis=1)
                totals = np.broadcast_arrays(short[turn].sum(), its_energy, events[turn].sum(), peaks)
                found[buses] += weight * np.column_stack(totals)
            if not short[-1].any():
                break
            net_mw = nets_mw[-1]
    return found
