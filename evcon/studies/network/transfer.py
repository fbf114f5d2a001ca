"""What the ties restore of each island: the zones beyond one of the devices that isolate a fault.

Ties are tried from the quickest. One that can carry the whole island takes all that is left of it. A smaller one takes
its own zone and then its neighbours, the nearest and then the smallest first, passing over any that would not fit.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evcon.model.errors import EvconError
from evcon.studies.network.model import NetworkStudy
from evcon.studies.network.sections import Sections

_MOST_OUTCOMES = 1024
_NO_CHANCE = 1e-16


class _Supply(NamedTuple):
    hours: float
    less_capacity_mw: float
    """Negative, so that of equally quick ties the largest sorts first."""
    row: int
    success: float
    zone: int


class Restored(NamedTuple):
    """The chance of being fed by a tie, and the ties' times weighted by their chances."""

    chance: float
    hours: float


class Island(NamedTuple):
    head: int
    throughout: Restored
    besides: dict[int, Restored]
    """By zone, what small ties add to that. Islands that fare alike share one."""


class _Planner:
    def __init__(self, study: NetworkStudy, sections: Sections) -> None:
        self.sections, self.zone, number = sections, sections.zone.tolist(), sections.tree.number
        served = sections.served[[number[node.name] for node in study.nodes]]
        by_section = [
            sections.at(served, np.array([getattr(node, name) or 0.0 for node in study.nodes]))
            for name in ("load_mw", "generation_mw")
        ]
        self.zone_mw = np.array([sections.at(sections.zone, mw) for mw in by_section]).T.tolist()
        self.island_mw = np.maximum(*map(sections.sum_beyond, by_section)).tolist()
        self.neighbours = defaultdict[int, list[int]](list)
        for head in (head for head in sections.fed if self.zone[head] == head):
            self.neighbours[head].append(before := self.zone[sections.parent[head]])
            self.neighbours[before].append(head)

    def fits(self, mw: float, tie: _Supply) -> bool:
        return mw <= -tie.less_capacity_mw * (1 + 1e-9)

    def _reach(self, tie: _Supply, head: int, taken: frozenset[int]) -> list[int]:
        found, load_mw, output_mw, ring, seen = list[int](), 0.0, 0.0, [tie.zone], {tie.zone}
        while ring:
            first = len(found)
            for zone in sorted(ring, key=lambda zone: (max(self.zone_mw[zone]), self._name(zone))):
                more_load_mw, more_output_mw = load_mw + self.zone_mw[zone][0], output_mw + self.zone_mw[zone][1]
                if zone not in taken and self.fits(max(more_load_mw, more_output_mw), tie):
                    found.append(zone)
                    load_mw, output_mw = more_load_mw, more_output_mw
            ring = [
                next_
                for zone in found[first:]
                for next_ in self.neighbours[zone]
                if next_ >= head and next_ not in seen
            ]
            seen.update(ring)
        return found

    def _name(self, zone: int) -> tuple[str, int]:
        """What settles a draw, whatever the order of the rows."""
        return self.sections.tree.names[self.sections.node_of(zone)], zone

    def throughout(self, head: int, ties: Sequence[_Supply]) -> Restored:
        waiting, hours = 1.0, 0.0
        for tie in (tie for tie in ties if self.fits(self.island_mw[head], tie)):
            waiting, hours = waiting * (1 - tie.success), hours + waiting * tie.success * tie.hours
        return Restored(1 - waiting, hours)

    def besides(self, head: int, ties: Sequence[_Supply]) -> dict[int, Restored]:
        """Goes through the small ties' outcomes. What one feeds gains its time, and loses that of the later ones."""
        outcomes, found = {frozenset[int](): 1.0}, dict[int, Restored]()
        for place, tie in enumerate(ties):
            after = defaultdict[frozenset[int], float](float)
            is_small = not self.fits(self.island_mw[head], tie)
            later = self.throughout(head, ties[place:]) if is_small else Restored(0.0, 0.0)
            for taken, chance in outcomes.items():
                if tie.success < 1:
                    after[taken] += chance * (1 - tie.success)
                if is_small:
                    after[taken.union(reach := self._reach(tie, head, taken))] += (its := chance * tie.success)
                    for zone in reach:
                        so_far = found.get(zone, Restored(0.0, 0.0))
                        found[zone] = Restored(
                            so_far.chance + its * (1 - later.chance), so_far.hours + its * (tie.hours - later.hours)
                        )
            if len(outcomes := after) > _MOST_OUTCOMES:
                raise EvconError("network.error.too_many_small_ties").at(table="ties", row=tie.row + 1)
        return found

    def that_matter(self, ties: list[_Supply]) -> list[_Supply]:
        """None is tried after a sure one that has no limit."""
        ties, waiting = sorted(ties), 1.0
        for count, tie in enumerate(ties, 1):
            waiting *= 1 - tie.success * math.isinf(tie.less_capacity_mw)
            if waiting < _NO_CHANCE:
                return ties[:count]
        return ties


def islands(study: NetworkStudy, sections: Sections) -> list[Island]:
    """Those that have a tie."""
    if not study.ties:
        return []
    planner, ties_in = _Planner(study, sections), defaultdict[int, list[_Supply]](list)
    for row, tie in enumerate(study.ties):
        zone = planner.zone[sections.joint[sections.tree.number[tie.node]]]
        hours = study.switching_hours if tie.switching_hours is None else tie.switching_hours
        capacity_mw, success = math.inf if tie.capacity_mw is None else tie.capacity_mw, tie.success
        if success != 0:
            ties_in[zone].append(_Supply(hours or 0.0, -capacity_mw, row, success or 1.0, zone))
    found, known = [], dict[tuple[tuple[int, bool], ...], tuple[dict[int, Restored], int]]()
    heads = [head for head in sections.fed if planner.zone[head] == head]
    for head in reversed(heads):
        ties_in[head] = planner.that_matter(ties_in[head])
        ties_in[planner.zone[sections.parent[head]]] += ties_in[head]
    for head in (head for head in heads if ties_in[head]):
        key = tuple((tie.row, planner.fits(planner.island_mw[head], tie)) for tie in ties_in[head])
        # Down a feeder, a tie reaches the same zones until the fault comes among them.
        if key not in known or known[key][1] < head:
            besides = {} if all(fits for _, fits in key) else planner.besides(head, ties_in[head])
            known[key] = besides, min(besides, default=len(sections))
        found.append(Island(head, planner.throughout(head, ties_in[head]), known[key][0]))
    return found
