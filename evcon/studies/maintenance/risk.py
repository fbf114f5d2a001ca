"""The risk of a schedule: exactly, through the engine, and by Garver's approximation."""

import math
from functools import cached_property

import numpy as np

from evcon.engine.capacity import CapacityTable
from evcon.engine.convolution import capacity_table, table_for_load, two_state
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints
from evcon.studies.maintenance.problem import Levelling, Problem

_MOST_CACHED_VALUES = 10_000_000


def effective_capacity_mw(capacity_mw: float, outage_rate: float, m_mw: float) -> float:
    if not outage_rate:
        return capacity_mw
    return capacity_mw - m_mw * float(
        np.logaddexp(math.log1p(-outage_rate), math.log(outage_rate) + capacity_mw / m_mw)
    )


def equivalent_load_mw(daily_peak_mw: Floats, m_mw: float) -> float:
    return m_mw * (float(np.logaddexp.reduce(daily_peak_mw / m_mw)) - math.log(daily_peak_mw.size))


def has_outage_rates(problem: Problem) -> bool:
    return all(plant.forced_outage_rate is not None for plant in problem.study.units)


class Risk:
    """Units of one size and outage rate form a class; a period's state is how many of each class are out."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        plants = problem.study.units
        for row, plant in enumerate(plants, 1):
            if plant.forced_outage_rate is None:
                raise EvconError("maintenance.error.needs_outage_rate").at(table="units", row=row, name=plant.name)
        kinds = [(plant.capacity_mw, plant.forced_outage_rate or 0.0) for plant in plants]
        self.classes = sorted(set(kinds))
        number = {kind: place for place, kind in enumerate(self.classes)}
        self.class_of = np.array([number[kind] for kind in kinds])
        self._fleet = np.bincount(self.class_of, [plant.count for plant in plants]).astype(np.int64)
        # Installed capacity that is not in the list counts as firm, which is the same as less load.
        firm_mw = problem.installed_mw - problem.listed_mw
        self._load_mw = np.concatenate([days - mw for days, mw in zip(problem.daily_peak_mw, firm_mw, strict=True)])
        self._first_day = np.cumsum([0] + [days.size for days in problem.daily_peak_mw[:-1]])
        self._days_per_peak = 1.0 if problem.study.daily_peak_mw else problem.study.days_per_period or 1.0
        self._known: dict[bytes, Floats] = {}

    def lole_days(self, state: Ints) -> Floats:
        """The LOLE that each period would have in a state."""
        key = state.tobytes()
        if key not in self._known:
            if len(self._known) * (self.problem.periods + state.size) > _MOST_CACHED_VALUES:
                self._known.clear()
            in_service = (self._fleet - state).tolist()
            levels = [two_state(*kind, units) for kind, units in zip(self.classes, in_service, strict=True)]
            loss = table_for_load(levels, float(self._load_mw.max()), "none").loss_probability(self._load_mw)
            self._known[key] = np.add.reduceat(loss, self._first_day) * self._days_per_peak
        return self._known[key]

    def by_period(self, starts: Ints) -> Floats:
        states = np.zeros((len(self.classes), self.problem.periods), dtype=np.int64)
        np.add.at(states, self.class_of, self.problem.is_out(starts))
        return np.array([self.lole_days(state)[period] for period, state in enumerate(states.T)])

    @cached_property
    def m_mw(self) -> float:
        if self.problem.study.garver_m_mw:
            return self.problem.study.garver_m_mw
        levels = [two_state(*kind, units) for kind, units in zip(self.classes, self._fleet.tolist(), strict=True)]
        return _slope_mw(capacity_table(levels), float(self._load_mw.max()))

    @cached_property
    def effective_reserve(self) -> Levelling:
        problem, m_mw = self.problem, self.m_mw
        class_mw = np.array([effective_capacity_mw(*kind, m_mw) for kind in self.classes])
        load_mw = np.array([equivalent_load_mw(days, m_mw) for days in problem.daily_peak_mw])
        installed_mw = problem.installed_mw - problem.listed_mw + class_mw @ self._fleet
        return Levelling(installed_mw - load_mw, class_mw[self.class_of])


def _slope_mw(table: CapacityTable, peak_mw: float) -> float:
    """Garver's m: the outage over which its probability falls e-fold, across the decade around the peak's risk."""
    present = table.probability > 0
    capacity_mw, at_most = table.capacity_mw[present], table.probability_below[1:][present]
    if capacity_mw.size < 2:
        return 1.0  # nothing can fail, and any m gives the plain reserve
    risk = min(max(float(table.loss_probability(np.array([peak_mw]))[0]), at_most[0]), 0.3)
    high = min(max(int(np.searchsorted(at_most, risk * 10**0.5)), 1), at_most.size - 1)
    low = min(max(int(np.searchsorted(at_most, risk / 10**0.5)) - 1, 0), high - 1)
    return float(capacity_mw[high] - capacity_mw[low]) / max(math.log(at_most[high] / at_most[low]), 1e-9)
