"""The shape of a radial network."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from evcon.model.base import nearest
from evcon.model.errors import EvconError
from evcon.model.load import Floats


class Forest:
    """Points numbered so that what lies beyond point n is n + 1 up to `end[n]`. A root is its own parent.

    Nothing here recurses, as a feeder may be one long chain.
    """

    def __init__(self, parent: list[int]) -> None:
        self.parent = parent
        self.fed = [point for point, above in enumerate(parent) if above != point]
        """All but the roots."""
        self.end: list[int] = (self.sum_beyond(np.ones(len(parent))) + np.arange(len(parent))).astype(int).tolist()

    def __len__(self) -> int:
        return len(self.parent)

    def sum_beyond(self, values: Floats) -> Floats:
        """For each point, its value and those of all beyond it."""
        sums = values.tolist()
        for point in reversed(self.fed):
            sums[self.parent[point]] += sums[point]
        return np.array(sums)

    def sum_from_source(self, values: Floats) -> Floats:
        """For each point, its value and those of all between it and the source."""
        sums = values.tolist()
        for point in self.fed:
            sums[point] += sums[self.parent[point]]
        return np.array(sums)


class Tree(Forest):
    """The nodes. A branch has the number of its far node, and `row` gives its place in the study.

    Of a node's children, the one with the most beyond it comes last.
    """

    def __init__(self, sources: Sequence[str], branches: Sequence[tuple[str, str]]) -> None:
        listed: dict[str, int] = {}
        ends = [listed.setdefault(name, len(listed)) for pair in branches for name in pair]
        for place, source in enumerate(sources):
            if source not in listed:
                error = EvconError("network.error.unknown_node", node=source, nearest=nearest(source, listed))
                raise error.at(column="other_sources" if place else "source")
        names = list(listed)
        reached, parent, row = _walk([listed[source] for source in sources], ends, names)
        if len(reached) < len(names):
            island = [name for name, fed_by in zip(names, parent, strict=True) if fed_by < 0]
            first = ends.index(listed[island[0]]) // 2
            error = EvconError("network.error.island", nodes=island, source=", ".join(sources))
            raise error.at(table="branches", row=first + 1, name="–".join(branches[first]))

        number = _numbers(reached[: len(sources)], reached[len(sources) :], parent)
        order = np.argsort(number)
        super().__init__(np.array(number)[np.array(parent)[order]].tolist())
        self.names = [names[node] for node in order.tolist()]
        self.number = dict(zip(names, number, strict=True))
        self.row: list[int] = np.array(row)[order].tolist()

    def unknown(self, name: str) -> EvconError:
        return EvconError("network.error.unknown_node", node=name, nearest=nearest(name, self.names))

    def branch_name(self, node: int) -> str:
        return f"{self.names[self.parent[node]]}–{self.names[node]}"


def _numbers(sources: list[int], fed: list[int], parent: list[int]) -> list[int]:
    size, largest_child = [1] * len(parent), [-1] * len(parent)
    for node in reversed(fed):
        size[parent[node]] += size[node]
        if largest_child[parent[node]] < 0 or size[node] > size[largest_child[parent[node]]]:
            largest_child[parent[node]] = node
    number, taken = [0] * len(parent), [1] * len(parent)
    for before, source in pairwise(sources):
        number[source] = number[before] + size[before]
    for node in fed:
        above = parent[node]
        if node == largest_child[above]:
            number[node] = number[above] + size[above] - size[node]
        else:
            number[node] = number[above] + taken[above]
            taken[above] += size[node]
    return number


def _walk(sources: list[int], ends: list[int], names: list[str]) -> tuple[list[int], list[int], list[int]]:
    """The nodes that the sources reach, parents first, and each node's parent and branch. Refuses a loop.

    Branch b joins `ends[2b]` and `ends[2b + 1]`.
    """
    by_node = np.argsort(ends, kind="stable").tolist()
    starts = np.concatenate(([0], np.cumsum(np.bincount(ends)))).tolist()
    reached, parent, row = list(sources), [-1] * len(names), [-1] * len(names)
    for source in sources:
        parent[source] = source
    for node in reached:
        for end in by_node[starts[node] : starts[node + 1]]:
            other = ends[end ^ 1]
            if parent[other] < 0:
                parent[other], row[other] = node, end // 2
                reached.append(other)
            elif end // 2 != row[node]:
                loop = _loop(parent, node, other)
                joins_sources = parent[loop[-1]] == loop[-1]
                # The branch listed last in it is the likeliest to be the slip.
                last = max(end // 2, *(row[member] for member in loop[1:]))
                key = "joins_sources" if joins_sources else "loop"
                error = EvconError(f"network.error.{key}", nodes=[names[member] for member in loop])
                raise error.at(
                    table="branches", row=last + 1, name=f"{names[ends[2 * last]]}–{names[ends[2 * last + 1]]}"
                )
    return reached, parent, row


def _loop(parent: list[int], one: int, other: int) -> list[int]:
    """The nodes of the loop that a branch between two nodes closes, from the one nearest the source; or the path
    from one source to another.
    """
    paths = [[one], [other]]
    for path in paths:
        while parent[path[-1]] != path[-1]:
            path.append(parent[path[-1]])
    if paths[0][-1] != paths[1][-1]:
        return paths[0][::-1] + paths[1]
    while len(paths[0]) > 1 and len(paths[1]) > 1 and paths[0][-2] == paths[1][-2]:
        paths[0].pop()
        paths[1].pop()
    return paths[0][::-1] + paths[1][:-1]
