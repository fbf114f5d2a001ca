"""Failure-mode analysis of a radial tree, in time proportional to its size.

A fault opens its *protector*, the nearest breaker or fuse toward the source, and lies in the *zone* headed by
the nearest device of any kind. Each effect therefore falls on everything beyond some node, so it is noted once
at that node and summed from the source.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.studies.network.model import NetworkStudy
from evcon.studies.network.tree import Tree


class FailureMode(NamedTuple):
    branch: int
    failure_rate_per_year: float
    outage_hours: float
    restored_by: Literal["switching", "repair", "tie"]


class Reliability:
    """Arrays are by node, or by the branch that feeds each node."""

    def __init__(self, study: NetworkStudy, tree: Tree) -> None:
        self.tree = tree
        branches = [study.branches[row] for row in tree.row[1:]]
        self.rate_per_year = np.array([0.0, *(branch.failure_rate_per_year for branch in branches)])
        self.repair_hours = np.array([0.0, *(branch.repair_hours or 0.0 for branch in branches)])
        protector, zone = [0] * len(tree), [0] * len(tree)
        for node, branch in enumerate(branches, 1):
            protector[node] = node if branch.device in ("breaker", "fuse") else protector[tree.parent[node]]
            zone[node] = node if branch.device not in (None, "none") else zone[tree.parent[node]]
        self.protector, self.zone = np.array(protector), np.array(zone)
        if study.switching_hours is None and self.rate_per_year[self.protector != self.zone].any():
            raise EvconError("network.error.needs_switching").at(column="switching_hours")
        self.switching_hours = study.switching_hours or 0.0

        tie_hours = [math.inf] * len(tree)
        for tie in study.ties:
            node, hours = (
                tree.number[tie.node],
                self.switching_hours if tie.switching_hours is None else tie.switching_hours,
            )
            tie_hours[node] = min(tie_hours[node], hours)
        for node in range(len(tree) - 1, 0, -1):
            tie_hours[tree.parent[node]] = min(tie_hours[tree.parent[node]], tie_hours[node])
        # The zone heads beyond which a tie can feed, the zone before each, and the quickest tie's time.
        self._tied = np.array(
            [node for node in range(1, len(tree)) if zone[node] == node and tie_hours[node] < math.inf], dtype=np.int64
        )
        self._zone_before = self.zone[np.array(tree.parent)[self._tied]]
        self._tie_hours = np.array(tie_hours)[self._tied]

    def _at(self, heads: np.typing.NDArray[np.int64], values: Floats) -> Floats:
        return np.bincount(heads, values, len(self.tree)).astype(np.float64)

    def by_node(self) -> tuple[Floats, Floats]:
        """Interruptions a year, and hours a year without supply."""
        rate, switching_hours = self.rate_per_year, self.switching_hours
        zone_rate, zone_hours = self._at(self.zone, rate), self._at(self.zone, rate * self.repair_hours)
        switched = rate * (self.protector != self.zone)
        hours = zone_hours + switching_hours * (self._at(self.protector, switched) - self._at(self.zone, switched))
        hours[self._tied] += zone_rate[self._zone_before] * self._tie_hours - zone_hours[self._zone_before]
        return self.tree.sum_from_source(self._at(self.protector, rate)), np.maximum(
            self.tree.sum_from_source(hours), 0.0
        )

    def by_branch(self, weight: Floats) -> Floats:
        """The hours a year that each branch's faults cost, summed over the nodes with these weights."""
        beyond = self.tree.sum_beyond(weight)
        tied_weight = self._at(self._zone_before, beyond[self._tied])[self.zone]
        tied_hours = self._at(self._zone_before, beyond[self._tied] * self._tie_hours)[self.zone]
        switched_hours = (beyond[self.protector] - beyond[self.zone]) * self.switching_hours
        waiting_hours = np.maximum(beyond[self.zone] - tied_weight, 0.0) * self.repair_hours
        hours: Floats = self.rate_per_year * (switched_hours + waiting_hours + tied_hours)
        return hours

    def failure_modes(self, node: int) -> list[FailureMode]:
        """The faults that interrupt one node."""
        tree, modes = self.tree, []
        tied = zip(self._tied.tolist(), self._zone_before.tolist(), self._tie_hours.tolist(), strict=True)
        tie_hours = {zone: hours for head, zone, hours in tied if tree.is_beyond(node, head)}
        for branch in np.flatnonzero(self.rate_per_year).tolist():
            rate, zone = float(self.rate_per_year[branch]), int(self.zone[branch])
            if not tree.is_beyond(node, int(self.protector[branch])):
                continue
            if not tree.is_beyond(node, zone):
                modes.append(FailureMode(branch, rate, self.switching_hours, "switching"))
            elif zone in tie_hours:
                modes.append(FailureMode(branch, rate, tie_hours[zone], "tie"))
            else:
                modes.append(FailureMode(branch, rate, float(self.repair_hours[branch]), "repair"))
        return modes

    def slower_than_repair(self) -> list[int]:
        """The branches for which switching, or a tie, takes longer than the repair."""
        slowest_tie = np.zeros(len(self.tree))
        np.maximum.at(slowest_tie, self._zone_before, self._tie_hours)
        slowest = np.maximum(slowest_tie[self.zone], self.switching_hours * (self.protector != self.zone))
        slow: list[int] = np.flatnonzero((self.rate_per_year > 0) & (slowest > self.repair_hours)).tolist()
        return slow
