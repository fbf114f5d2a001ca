"""Variants whose risks are exact."""

from collections.abc import Sequence

import numpy as np

from evcon.engine.exact.capacity import CapacityTable
from evcon.engine.exact.convolution import capacity_table, levels_of
from evcon.engine.exact.indices import indices_from_capacity
from evcon.engine.exact.seasons import hourly_risk
from evcon.engine.model.demand import demand_of
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk, Variants
from evcon.model.errors import Cancelled
from evcon.model.generation import Generation
from evcon.model.progress import Monitor

_TABLES_KEPT = 2


class ExactVariants(Variants):
    def __init__(self, systems: Sequence[PowerSystem], monitor: Monitor) -> None:
        """Raises TooManyStates now, if it would later."""
        self._monitor, self._tables = monitor, list[tuple[Generation, CapacityTable]]()
        self._first = {system: self._solved(system) for system in systems}
        self.coarse_step_mw = max((step_mw for _, step_mw in self._first.values() if step_mw), default=None)

    def _table(self, generation: Generation) -> CapacityTable:
        """Most variants change only the load."""
        known = (table for its, table in self._tables if its is generation)
        table = next(known, None) or capacity_table(levels_of(generation), monitor=self._monitor)
        others = [pair for pair in self._tables if pair[0] is not generation]
        self._tables = [*others, (generation, table)][-_TABLES_KEPT:]
        return table

    def _solved(self, system: PowerSystem) -> tuple[list[float], float | None]:
        """The hours, the energy and the daily peaks short in a year; and the step, if it was coarse."""
        if self._monitor.cancelled:
            raise Cancelled
        if system.areas:
            from evcon.engine.exact.pair import pair_risk

            pair = pair_risk(system, self._monitor, with_worths=False)
            return (pair.by_hour[2, [0, 1, 3]].sum(axis=1) / system.years).tolist(), pair.coarse_step_mw
        if system.calendar:
            risk = hourly_risk(system, self._monitor)
            return (risk.by_hour[[0, 1, 3]].sum(axis=1) / system.years).tolist(), risk.coarse_step_mw
        table, years = self._table(system.case.generation), system.case.span_years or 1.0
        found = indices_from_capacity(table, demand_of(system.case).plus(sum(system.extra_mw)))
        totals = found.lole_hours_per_year, found.eens_mwh_per_year, found.lole_days_per_year or 0.0
        return [total / years for total in totals], table.coarse_step_mw

    def risk(self, system: PowerSystem, count: int = 1) -> Risk:
        hours, mwh, peak_days = np.array((self._first.get(system) or self._solved(system))[0])[:, None]
        return Risk(hours, mwh, peak_days, np.full(1, np.nan))
