"""The areas and their ties as a graph. Each function takes many cases at once, as one graph of many parts."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.space import Bools
from evcon.model.load import Floats, Ints

_STEPS_PER_COST, _MOST_COST = 16, 500
"""The maximum flow takes whole numbers."""


class Graph(NamedTuple):
    """By tie."""

    start: Ints
    end: Ints
    forward_mw: Floats
    backward_mw: Floats
    """Ties that have one limit together share it here, in proportion to their own."""
    area_count: int

    @classmethod
    def of(cls, system: PowerSystem) -> "Graph":
        ends = np.array([(link.start, link.end) for link in system.links], np.int64).reshape(-1, 2)
        tie_mw = np.array([(link.forward_mw, link.backward_mw) for link in system.links], np.float64).reshape(-1, 2)
        tie_mw = tie_mw.clip(max=1e12)
        for (start, end), limit_mw in system.limits_mw.items():
            along = (ends == start) & (ends[:, ::-1] == end)
            if tie_mw[along].sum() > limit_mw:
                tie_mw[along] *= limit_mw / tie_mw[along].sum()
        return cls(ends[:, 0], ends[:, 1], tie_mw[:, 0], tie_mw[:, 1], system.area_count)

    def crossing(self, inside: Bools) -> Bools:
        """By tie. `inside` has the areas on its last axis."""
        return np.asarray(inside[..., self.start] != inside[..., self.end])

    def inward_mw(self, inside: Bools) -> Floats:
        """By tie, what it can bring in."""
        return np.where(inside[..., self.end], self.forward_mw, self.backward_mw) * self.crossing(inside)

    def parts(self, joins: Bools) -> Ints:
        """By case and area, a number that the areas have in common which these ties join. No two cases share one."""
        case, tie = np.nonzero(joins)
        size, first = len(joins) * self.area_count, case * self.area_count
        joined = sparse.coo_array((np.ones(tie.size), (first + self.start[tie], first + self.end[tie])), (size, size))
        labels = csgraph.connected_components(joined, directed=False)[1]
        return np.asarray(labels.reshape(len(joins), self.area_count), np.int64)

    def parts_of(self, inside: Bools) -> Ints:
        """As `parts`, by the ties that lie within these areas."""
        return self.parts(inside[:, self.start] & inside[:, self.end])

    def cheapest_region(self, root: Ints, area_cost: Floats, forward_cost: Floats, backward_cost: Floats) -> Bools:
        """By case, the areas around its root whose costs, with those of the ties that lead in, sum to the least.

        That is a minimum cut. An area's cost may be below 0.
        """
        cases, nodes = np.arange(root.size), np.arange(area_cost.size).reshape(area_cost.shape)
        source, sink = nodes.size, nodes.size + 1
        arcs = (
            (nodes[:, self.end], nodes[:, self.start], forward_cost),
            (nodes[:, self.start], nodes[:, self.end], backward_cost),
            (nodes, np.full_like(nodes, sink), area_cost),
            (np.full_like(nodes, source), nodes, -area_cost),
        )
        tail, head, cost = (np.hstack(values) for values in zip(*arcs, strict=True))
        steps = np.ceil(cost.clip(0, _MOST_COST) * _STEPS_PER_COST).astype(np.int32)
        steps[cases, root - self.area_count] = 1 + steps.sum(axis=1)
        capacity = sparse.csr_array((steps.ravel(), (tail.ravel(), head.ravel())), (sink + 1, sink + 1))
        room = capacity - csgraph.maximum_flow(capacity, source, sink).flow
        reached = csgraph.breadth_first_order(room > 0, source, return_predecessors=False)
        parts = self.parts_of(np.isin(nodes, reached))
        return np.asarray(parts == parts[cases, root, None])
