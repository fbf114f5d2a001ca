"""The risk of a schedule: exactly, through the engine, and by Garver's approximation."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from evcon.engine.exact.capacity import CapacityTable
from evcon.engine.exact.convolution import capacity_table, table_for_load, two_state
from evcon.engine.exact.steps import Level
from evcon.model.errors import Cancelled, EvconError
from evcon.model.generation import Outage
from evcon.model.load import Floats, Ints
from evcon.model.progress import SILENT, Monitor
from evcon.studies.maintenance.losses import DailyLoss, InService
from evcon.studies.maintenance.model import Plant
from evcon.studies.maintenance.problem import Levelling, Problem

_SECONDS_PER_LOOKUP, _SECONDS_PER_CLASS, _SECONDS_PER_POINT = 3e-6, 1e-4, 4e-9
_MOST_CACHED_VALUES = 10_000_000
_ROUGH_TABLE_WORK = 200_000_000
"""Units times grid points."""


def effective_capacity_mw(kind: Level, m_mw: float) -> float:
    if not (outages := [outage for outage in kind.outages if outage.probability]):
        return kind.capacity_mw
    logs = [math.log(outage.probability) + outage.lost_mw / m_mw for outage in outages]
    in_full = math.log1p(-sum(outage.probability for outage in outages))
    return kind.capacity_mw - m_mw * float(np.logaddexp.reduce([in_full, *logs]))


def _kind_of(plant: Plant) -> Level:
    kind = two_state(plant.capacity_mw, plant.forced_outage_rate or 0.0)
    if not plant.derated_probability:
        return kind
    derated = Outage(plant.capacity_mw - (plant.derated_mw or 0.0), plant.derated_probability, None)
    return kind._replace(outages=(*kind.outages, derated))


def equivalent_load_mw(daily_peak_mw: Floats, m_mw: float) -> float:
    return m_mw * (float(np.logaddexp.reduce(daily_peak_mw / m_mw)) - math.log(daily_peak_mw.size))


def has_outage_rates(problem: Problem) -> bool:
    return all(plant.forced_outage_rate is not None for plant in problem.study.units)


class Risk:
    """Units of one size and outage data form a class; a period's state is how many of each class are out."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        plants = problem.study.units
        for row, plant in enumerate(plants, 1):
            if plant.forced_outage_rate is None:
                raise EvconError("maintenance.error.needs_outage_rate").at(table="units", row=row, name=plant.name)
        kinds = list(map(_kind_of, plants))
        self.classes = sorted(set(kinds))
        number = {kind: place for place, kind in enumerate(self.classes)}
        self.class_of = np.array([number[kind] for kind in kinds])
        self._fleet = np.bincount(self.class_of, [plant.count for plant in plants]).astype(np.int64)
        # Installed capacity that is not in the list counts as firm, which is the same as less load.
        firm_mw = problem.installed_mw - problem.listed_mw
        self.load_mw = np.concatenate([days - mw for days, mw in zip(problem.daily_peak_mw, firm_mw, strict=True)])
        self._first_day = np.cumsum([0] + [days.size for days in problem.daily_peak_mw[:-1]])
        self._days_per_peak = 1.0 if problem.study.daily_peak_mw else problem.study.days_per_period or 1.0
        self._period = np.repeat(np.arange(problem.periods), [days.size for days in problem.daily_peak_mw])
        self._known: dict[bytes, Floats] = {}
        self.seconds_worked = 0.0
        """On states, by an estimate that is the same on any machine."""
        self._last_schedule = b"", np.empty(0)
        self._m_mw = problem.study.garver_m_mw
        self.m_step_mw: float | None = None
        """Set if time allowed m to be found only on this step."""

    def _levels(self, in_service: Ints) -> list[Level]:
        return [kind._replace(units=units) for kind, units in zip(self.classes, in_service.tolist(), strict=True)]

    def summed(self, daily_loss: Floats) -> Floats:
        """By period, along the last axis."""
        return np.add.reduceat(daily_loss, self._first_day, axis=-1) * self._days_per_peak

    def lole_days(self, state: Ints, monitor: Monitor) -> Floats:
        """The LOLE that each period would have in a state."""
        key = state.tobytes()
        self.seconds_worked += _SECONDS_PER_LOOKUP
        if key not in self._known:
            if len(self._known) * (self.problem.periods + state.size) > _MOST_CACHED_VALUES:
                self._known.clear()
            monitor.advance("schedule", 0, 1)
            table = table_for_load(self._levels(self._fleet - state), float(self.load_mw.max()), "none", monitor)
            points = table.probability.size * int((self._fleet - state).sum())
            self.seconds_worked += _SECONDS_PER_CLASS * state.size + _SECONDS_PER_POINT * points
            self._known[key] = self.summed(table.loss_probability(self.load_mw))
        return self._known[key]

    def _in_service(self, starts: Ints) -> InService:
        changes = np.zeros((self.problem.periods + 1, len(self.classes)), dtype=np.int64)
        changes[0] = self._fleet
        np.add.at(changes, (starts.clip(0, self.problem.periods), self.class_of), -1)
        np.add.at(changes, ((starts + self.problem.length).clip(0, self.problem.periods), self.class_of), 1)
        return InService(self.classes, np.cumsum(changes[:-1], axis=0), self.load_mw, self._period)

    def by_period(self, starts: Ints, monitor: Monitor = SILENT) -> Floats:
        if self._last_schedule[0] != starts.tobytes():
            loss = DailyLoss.exact(self._in_service(starts)).probability(monitor)
            self._last_schedule = starts.tobytes(), self.summed(loss)
        return self._last_schedule[1]

    def by_period_in_time(self, starts: Ints, monitor: Monitor) -> tuple[Floats, float | None]:
        """Exactly; or, if the monitor ends that, on a coarse step, which is then given too."""
        with suppress(Cancelled):
            return self.by_period(starts, monitor), None
        rough = DailyLoss.rough(self._in_service(starts))
        return self.summed(rough.probability(SILENT)), rough.step_mw

    def seconds_by_period(self) -> tuple[float, float]:
        """About how long a schedule's risk takes to find: exactly, and on a coarse step."""
        nothing_out = self._in_service(np.full(self.class_of.size, self.problem.periods))
        exact = DailyLoss.exact(nothing_out).seconds
        return exact, min(exact, DailyLoss.rough(nothing_out).seconds)

    def find_m_mw(self, monitor: Monitor = SILENT) -> float:
        """Found once: exactly, or on a coarse step if the monitor ends that."""
        if self._m_mw is None:
            levels, peak_mw = self._levels(self._fleet), float(self.load_mw.max())
            try:
                table = table_for_load(levels, peak_mw, "none", monitor)
            except Cancelled:
                table = capacity_table(levels, most_points=min(_ROUGH_TABLE_WORK // int(self._fleet.sum()), 10**6))
                self.m_step_mw = table.coarse_step_mw
            self._m_mw = _slope_mw(table, peak_mw)
        return self._m_mw

    @cached_property
    def effective_reserve(self) -> Levelling:
        problem, m_mw = self.problem, self.find_m_mw()
        class_mw = np.array([effective_capacity_mw(kind, m_mw) for kind in self.classes])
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
