"""Failure-mode analysis of a radial tree, in time proportional to its size.

Each effect of a fault falls on everything beyond some section, so it is noted once there and summed from the source.
"""

from typing import Literal, NamedTuple

import numpy as np

from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.studies.network.model import NetworkStudy
from evcon.studies.network.sections import Sections
from evcon.studies.network.transfer import islands
from evcon.studies.network.tree import Tree


class FailureMode(NamedTuple):
    """The rate is of the faults that reach the node, and the hours their mean."""

    section: int
    failure_rate_per_year: float
    outage_hours: float
    restored_by: Literal["switching", "backup", "repair", "tie", "tie_or_repair"]


class _SmallTies(NamedTuple):
    """What they add by zone, for a fault in any of the zones `faulted`."""

    zones: list[int]
    restored: Floats
    faulted: list[int]


class Reliability:
    def __init__(self, study: NetworkStudy, tree: Tree) -> None:
        self.tree, self.sections = tree, Sections(study, tree)
        sections, self.switching_hours = self.sections, study.switching_hours or 0.0
        self.rate_per_year, protector = sections.rate_per_year, sections.protector.tolist()
        self._backups = [
            (own, 1 - sections.success[own], protector[sections.parent[own]])
            for own in sections.fed
            if protector[own] == own and sections.success[own] < 1
        ]
        self._is_switched = sections.protector != sections.zone
        self._is_switched |= np.isin(sections.protector, [own for own, *_ in self._backups])
        if study.switching_hours is None and self.rate_per_year[self._is_switched].any():
            raise EvconError("network.error.needs_switching").at(column="switching_hours")

        self._islands = islands(study, sections)
        self._heads = np.array([island.head for island in self._islands], dtype=np.int64)
        self._faulted = sections.zone[np.array(sections.parent)[self._heads]]
        self._chance, self._tie_hours = np.reshape([island.throughout for island in self._islands], (-1, 2)).T
        self._small: dict[int, _SmallTies] = {}
        for (*_, besides), faulted in zip(self._islands, self._faulted.tolist(), strict=True):
            if besides and id(besides) not in self._small:
                self._small[id(besides)] = _SmallTies(list(besides), np.array(list(besides.values())), [])
            if besides:
                self._small[id(besides)].faulted.append(faulted)

    def _cleared_per_year(self) -> Floats:
        """By protector."""
        cleared = self.sections.at(self.sections.protector, self.rate_per_year)
        for own, failing, backup in reversed(self._backups):
            cleared[backup] += (passed := failing * cleared[own])
            cleared[own] -= passed
        return cleared

    def _cut_off(self, beyond: Floats) -> Floats:
        """By section, the mean of what lies beyond whichever protector clears its faults."""
        mean = beyond.copy()
        for own, failing, backup in self._backups:
            mean[own] += failing * (mean[backup] - beyond[own])
        return np.asarray(mean[self.sections.protector])

    def by_node(self) -> tuple[Floats, Floats]:
        """Interruptions a year, and hours a year without supply."""
        sections, rate, cleared = self.sections, self.rate_per_year, self._cleared_per_year()
        zone_rate, zone_hours = (sections.at(sections.zone, values) for values in (rate, rate * sections.repair_hours))
        hours, by_zone = zone_hours + self.switching_hours * (cleared - zone_rate), np.zeros(len(sections))
        hours[self._heads] += zone_rate[self._faulted] * self._tie_hours - zone_hours[self._faulted] * self._chance
        for zones, restored, faulted in self._small.values():
            by_zone[zones] += restored @ [-zone_hours[faulted].sum(), zone_rate[faulted].sum()]
        hours = np.maximum(sections.sum_from_source(hours) + by_zone[sections.zone], 0.0)
        return sections.sum_from_source(cleared)[sections.served], hours[sections.served]

    def _effects(self, weight: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """By faulted section, sums over nodes with these weights: of those that are switched back, of those that wait
        for the repair, of those that a tie feeds, and of the ties' hours.
        """
        sections, zone = self.sections, self.sections.zone
        by_section = sections.at(sections.served, weight)
        beyond, by_zone = sections.sum_beyond(by_section), sections.at(zone, by_section)
        tied, hours = (sections.at(self._faulted, beyond[self._heads] * its) for its in (self._chance, self._tie_hours))
        for zones, restored, faulted in self._small.values():
            more_tied, more_hours = by_zone[zones] @ restored
            tied[faulted] += more_tied
            hours[faulted] += more_hours
        return self._cut_off(beyond) - beyond[zone], (beyond - tied)[zone].clip(0), tied[zone], hours[zone]

    def by_section(self, weight: Floats) -> Floats:
        """The hours a year that each section's faults cost, summed over the nodes with these weights."""
        switched, waiting, _, tie_hours = self._effects(weight)
        hours = switched * self.switching_hours + waiting * self.sections.repair_hours + tie_hours
        return np.asarray(self.rate_per_year * hours)

    def failure_modes(self, node: int) -> list[FailureMode]:
        """The faults that interrupt one node."""
        modes, effects = [], np.array(self._effects(1.0 * (np.arange(len(self.tree)) == node))).T.tolist()
        for section in np.flatnonzero(self.rate_per_year).tolist():
            (switched, waiting, tied, tie_hours), rate = effects[section], float(self.rate_per_year[section])
            if switched > 0:
                cause: Literal["switching", "backup"] = "switching" if switched == 1 else "backup"
                modes.append(FailureMode(section, rate * switched, self.switching_hours, cause))
            elif waiting or tied:
                hours = waiting * float(self.sections.repair_hours[section]) + tie_hours
                by: Literal["repair", "tie", "tie_or_repair"] = "tie" if waiting < 1e-12 else "tie_or_repair"
                modes.append(FailureMode(section, rate, hours, by if tied else "repair"))
        return modes

    def slower_than_repair(self) -> list[int]:
        """The sections for which switching, or a tie, takes longer than the repair."""
        sections, slowest_tie = self.sections, np.zeros(len(self.sections))
        np.maximum.at(slowest_tie, self._faulted, self._tie_hours / self._chance.clip(1e-12))
        slowest = np.maximum(slowest_tie[sections.zone], self.switching_hours * self._is_switched)
        is_slow = (self.rate_per_year > 0) & (slowest > sections.repair_hours * (1 + 1e-12))
        return list(np.flatnonzero(is_slow).tolist())
