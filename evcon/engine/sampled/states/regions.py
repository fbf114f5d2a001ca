"""The sets of areas that are likeliest to be cut off from supply, found from the graph at any number of ties."""

from collections.abc import Iterator

import numpy as np

from evcon.engine.sampled.states.graph import Graph
from evcon.engine.sampled.states.saddle import Saddles
from evcon.engine.sampled.states.space import Bools
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_MOST_GROWN = 130
"""Enough for every region of seven areas."""
_SEARCHES = ((30, 0, 0), (3, 1, 0), (3, 0, 0), (30, 0, 0.6), (1, 1, 0.3), (8, 0.5, 0.6), (30, 0, 1), (0.3, 1, 0.3))
"""The tilt, over the area's peak; how much of the other areas' load counts; and the spread of the costs, by lot."""
_MOST_CUTS = 1500
_NODES_AT_ONCE = 10_000


def _grown(graph: Graph) -> Iterator[Bools]:
    """Each area alone; and then, smallest first, some of the regions that ties hold together."""
    each = np.eye(graph.area_count, dtype=np.bool_)
    regions, seen = list(each), set[bytes]()
    for region in regions:
        yield region
        if len(seen) < _MOST_GROWN:
            crossing = graph.crossing(region)
            for area in np.where(region[graph.start], graph.end, graph.start)[crossing]:
                if (larger := region | each[area]).tobytes() not in seen:
                    seen.add(larger.tobytes())
                    regions.append(larger)


def _cheapest(graph: Graph, saddles: Saddles, root: Ints, search: Floats, rng: np.random.Generator) -> Bools:
    """At one tilt, a bound on the logarithm of a region's chance to be short is a sum over its areas and its ties.

    So the likeliest region is a minimum cut. At a steep tilt each tie and unit costs −log of its unavailability, which
    finds islands. At a gentle one each costs its MW, which finds bottlenecks.
    """
    failing, classes, areas = saddles.failing, saddles.classes, graph.area_count
    peak_mw, supply_mw = classes.peak_mw, -classes.probability @ classes.mean_mw[:, areas:]
    per_mw, counted, spread = search[:, :1] / peak_mw[root, None], search[:, 1:2], search[:, 2:]
    is_unit = failing.place < areas
    units, ties = np.flatnonzero(is_unit), np.flatnonzero(~is_unit)
    area_cost = per_mw * (supply_mw - counted * peak_mw)
    log_sum = failing.tilted(units, np.broadcast_to(per_mw.T, (units.size, root.size)))[0]
    np.subtract.at(area_cost.T, failing.place[units], log_sum)
    unavailability = np.zeros(graph.start.size)
    unavailability[failing.place[ties] - areas] = failing.probability[ties, 0]
    noise = np.exp(spread * rng.standard_normal((root.size, unavailability.size)))
    forward_cost, backward_cost = (
        -noise * np.log(unavailability + (1 - unavailability) * np.exp(-(per_mw * tie_mw).clip(max=500)))
        for tie_mw in (graph.forward_mw, graph.backward_mw)
    )
    return graph.cheapest_region(root, area_cost, forward_cost, backward_cost)


def likely_regions(
    graph: Graph, saddles: Saddles, rng: np.random.Generator, monitor: Monitor, for_totals: bool
) -> list[Bools]:
    """Each area's own comes first."""
    loads = np.flatnonzero(saddles.classes.peak_mw > 0)
    searches = np.array(_SEARCHES[: 3 if for_totals else _MOST_CUTS // max(1, loads.size)])
    root, search = np.tile(loads, len(searches)), searches.repeat(loads.size, axis=0)
    found, at_once = list(_grown(graph)), _NODES_AT_ONCE // graph.area_count
    for start in range(0, root.size if graph.start.size else 0, at_once):
        monitor.advance("contingencies", start, root.size)
        found += list(_cheapest(graph, saddles, root[start : start + at_once], search[start : start + at_once], rng))
    return list({region.tobytes(): region for region in found if region[loads].any()}.values())
