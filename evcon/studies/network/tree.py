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
        listed: dict[str, int] = {}
        ends = [listed.setdefault(name, len(listed)) for pair in branches for name in pair]
        if source not in listed:
            raise EvconError("network.error.unknown_node", node=source, nearest=nearest(source, listed)).at(
                column="source"
            )
        names = list(listed)
        reached, parent, row = _walk(listed[source], ends, names)
        if len(reached) < len(names):
            island = [name for name, fed_by in zip(names, parent, strict=True) if fed_by < 0]
            first = ends.index(listed[island[0]]) // 2
            error = EvconError("network.error.island", nodes=island, source=source)
            raise error.at(table="branches", row=first + 1, name="–".join(branches[first]))

        size, largest_child = [1] * len(names), [-1] * len(names)
        for node in reached[:0:-1]:
            size[parent[node]] += size[node]
            if largest_child[parent[node]] < 0 or size[node] > size[largest_child[parent[node]]]:
                largest_child[parent[node]] = node
        number, taken = [0] * len(names), [1] * len(names)
        for node in reached[1:]:
            above = parent[node]
            if node == largest_child[above]:
                number[node] = number[above] + size[above] - size[node]
            else:
                number[node] = number[above] + taken[above]
                taken[above] += size[node]
        order = np.argsort(number)
        self.names = [names[node] for node in order.tolist()]
        self.number = dict(zip(names, number, strict=True))
        self.parent: list[int] = np.array(number)[np.array(parent)[order]].tolist()
        self.row: list[int] = np.array(row)[order].tolist()
        self.end: list[int] = (np.array(size)[order] + np.arange(len(names))).tolist()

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


def _walk(source: int, ends: list[int], names: list[str]) -> tuple[list[int], list[int], list[int]]:
    """The nodes that the source reaches, parents first, and each node's parent and branch. Refuses a loop.

    Branch b joins `ends[2b]` and `ends[2b + 1]`.
    """
    by_node = np.argsort(ends, kind="stable").tolist()
    starts = np.concatenate(([0], np.cumsum(np.bincount(ends)))).tolist()
    reached, parent, row = [source], [-1] * len(names), [-1] * len(names)
    parent[source] = source
    for node in reached:
        for end in by_node[starts[node] : starts[node + 1]]:
            other = ends[end ^ 1]
            if parent[other] < 0:
                parent[other], row[other] = node, end // 2
                reached.append(other)
            elif end // 2 != row[node]:
                loop = _loop(parent, node, other)
                # The branch listed last in it is the likeliest to be the slip.
                last = max(end // 2, *(row[member] for member in loop[1:]))
                error = EvconError("network.error.loop", nodes=[names[member] for member in loop])
                raise error.at(
                    table="branches", row=last + 1, name=f"{names[ends[2 * last]]}–{names[ends[2 * last + 1]]}"
                )
    return reached, parent, row


def _loop(parent: list[int], one: int, other: int) -> list[int]:
    """The nodes of the loop that a branch between two nodes closes, from the one nearest the source."""
    paths = [[one], [other]]
    for path in paths:
        while parent[path[-1]] != path[-1]:
            path.append(parent[path[-1]])
    while len(paths[0]) > 1 and len(paths[1]) > 1 and paths[0][-2] == paths[1][-2]:
        paths[0].pop()
        paths[1].pop()
    return paths[0][::-1] + paths[1][:-1]
