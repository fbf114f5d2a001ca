"""The shape of a radial network."""

from collections.abc import Sequence

import numpy as np

from evcon.model.base import nearest
from evcon.model.errors import EvconError
from evcon.model.load import Floats


class Tree:
    """Nodes are numbered from the source, 0, so that what lies beyond node n is n + 1 up to `end[n]`.

    A branch has the number of its far node; `row` gives its place in the study. Of a node's children the one
    with the most beyond it comes last. Nothing here recurses, as a feeder may be one long chain.
    """

    def __init__(self, source: str, branches: Sequence[tuple[str, str]]) -> None:
        neighbours: dict[str, list[tuple[str, int]]] = {}
        for row, (one, other) in enumerate(branches):
            neighbours.setdefault(one, []).append((other, row))
            neighbours.setdefault(other, []).append((one, row))
        if source not in neighbours:
            raise EvconError("network.error.unknown_node", node=source, nearest=nearest(source, neighbours)).at(
                column="source"
            )
        fed_by = _walk(source, neighbours)
        for row, (one, other) in enumerate(branches, 1):
            if one not in fed_by:
                island = list(dict.fromkeys(name for pair in branches for name in pair if name not in fed_by))
                raise EvconError("network.error.island", nodes=island, source=source).at(
                    table="branches", row=row, name=f"{one}–{other}"
                )

        size = dict.fromkeys(fed_by, 1)
        children: dict[str, list[str]] = {}
        for name in list(fed_by)[:0:-1]:
            size[fed_by[name][0]] += size[name]
            children.setdefault(fed_by[name][0], []).append(name)
        self.names: list[str] = []
        stack = [source]
        while stack:
            self.names.append(name := stack.pop())
            stack += sorted(children.get(name, ()), key=lambda child: -size[child])
        self.number = {name: number for number, name in enumerate(self.names)}
        self.parent = [self.number[fed_by[name][0]] for name in self.names]
        self.row = [fed_by[name][1] for name in self.names]
        self.end = [number + size[name] for number, name in enumerate(self.names)]

    def __len__(self) -> int:
        return len(self.names)

    def unknown(self, name: str) -> EvconError:
        return EvconError("network.error.unknown_node", node=name, nearest=nearest(name, self.names))

    def branch_name(self, node: int) -> str:
        return f"{self.names[self.parent[node]]}–{self.names[node]}"

    def is_beyond(self, node: int, head: int) -> bool:
        return head <= node < self.end[head]

    def sum_beyond(self, values: Floats) -> Floats:
        """For each node, its value and those of all beyond it."""
        sums = values.tolist()
        for node in range(len(self) - 1, 0, -1):
            sums[self.parent[node]] += sums[node]
        return np.array(sums)

    def sum_from_source(self, values: Floats) -> Floats:
        """For each node, its value and those of all between it and the source."""
        sums = values.tolist()
        for node in range(1, len(self)):
            sums[node] += sums[self.parent[node]]
        return np.array(sums)


def _walk(source: str, neighbours: dict[str, list[tuple[str, int]]]) -> dict[str, tuple[str, int]]:
    """Each reachable node's parent and branch, parents first. Refuses a loop."""
    fed_by, queue = {source: (source, -1)}, [source]
    for name in queue:
        for other, row in neighbours[name]:
            if other not in fed_by:
                fed_by[other] = (name, row)
                queue.append(other)
            elif row != fed_by[name][1]:
                raise _loop(fed_by, name, other, row)
    return fed_by


def _loop(fed_by: dict[str, tuple[str, int]], one: str, other: str, row: int) -> EvconError:
    """Named by the branch listed last in it, which is the likeliest to be the slip."""
    paths = [[one], [other]]
    for path in paths:
        while fed_by[path[-1]][1] >= 0:
            path.append(fed_by[path[-1]][0])
    while len(paths[0]) > 1 and len(paths[1]) > 1 and paths[0][-2] == paths[1][-2]:
        paths[0].pop()
        paths[1].pop()
    branches = [(fed_by[name][1], fed_by[name][0], name) for path in paths for name in path[:-1]]
    row, one, other = max([(row, one, other), *branches])
    nodes = paths[0][::-1] + paths[1][:-1]
    return EvconError("network.error.loop", nodes=nodes).at(table="branches", row=row + 1, name=f"{one}–{other}")
