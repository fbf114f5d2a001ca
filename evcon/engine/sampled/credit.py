"""Capacity credit where there are stores, by the rare method on common draws.

The system before and after the addition has the same sources, so one set of sampled days serves both at any extra
load. The days are drawn from several of those cases, and each is weighed by its chance under all of them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from evcon.engine.exact.convolution import capacity_table, levels_of
from evcon.engine.model.demand import demand_of
from evcon.engine.model.system import PowerSystem
from evcon.engine.questions.planning import Metric, check_credit, credit_range_mw, risk_of
from evcon.engine.sampled.days.drawing import Samples, draw_samples, replay, tilt_of
from evcon.engine.sampled.days.shares import left_of
from evcon.engine.sampled.estimates import begin, standard_error
from evcon.engine.sampled.passes.arrays import PassArrays, arrays_of
from evcon.engine.sampled.passes.batch import stream
from evcon.engine.sampled.passes.walk import ENERGY, HOURS
from evcon.locale import Doubt
from evcon.model.case import Drawing, Storage
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.load import Floats, HourlyLoad
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import rough
from evcon.model.results import FEW_SHORT_SAMPLES, Credit

_PILOT_SAMPLES, _PILOT_HALVINGS = 300, 8
_MOST_SAMPLES, _MOST_STATES, _MOST_PAST_HOURS = 200_000, 12_000_000, 50_000_000
_DEFAULT_PRECISION_PERCENT = 0.25
_SAME_RISK = 1 + 1e-9


class _Side:
    """The system before the addition, or after it."""

    def __init__(self, system: PowerSystem, sampling: Drawing, monitor: Monitor) -> None:
        self.arrays = arrays_of(system, sampling.storage_order == "given")
        self.table, self.demand = (
            capacity_table(levels_of(system.case.generation), monitor=monitor),
            demand_of(system.case),
        )

    def exact(self, metric: Metric, extra_mw: float) -> float:
        return risk_of(self.table, self.demand, metric, extra_mw)


class _Loaded(NamedTuple):
    side: _Side
    extra_mw: float

    def arrays(self, with_stores: bool = True) -> PassArrays:
        own = self.side.arrays
        chronology = own.chronology._replace(reserve_mw=own.chronology.reserve_mw - self.extra_mw)
        return replace(own, chronology=chronology, bank=own.bank if with_stores else own.bank[:0])


class _Draws:
    def __init__(
        self, laws: Sequence[_Loaded], count: int, rng: np.random.Generator, metric: Metric, monitor: Monitor
    ) -> None:
        self.metric, self.monitor, self.past_hours, self.short_count = metric, monitor, 0.0, 0
        laws = [law for law in laws if law.side.exact("lole", law.extra_mw) > 1e-200]
        drawn = [draw_samples(arrays := law.arrays(), tilt_of(arrays), rng, count) for law in laws]
        self.samples = Samples._make(np.concatenate(values) for values in zip(*drawn, strict=True))
        density = np.zeros(self.samples.key.size)
        for law, own in zip(laws, drawn, strict=True):
            exposure_hours = replay(law.arrays(with_stores=False), self.samples).exposure_hours
            density += own.key.size * exposure_hours / law.side.exact("lole", law.extra_mw)
        if not density.any():
            raise EvconError("errors.credit_not_sampled")
        self.weights = np.divide(density.size, density, out=np.zeros_like(density), where=density > 0)
        self._known: dict[_Loaded, Floats] = {}

    def risks(self, side: _Side, extra_mw: float) -> Floats:
        """A value for each sample; their mean is the risk."""
        if (loaded := _Loaded(side, extra_mw)) not in self._known:
            self.monitor.advance("sampling", len(self._known), len(self._known) + 8)
            days, measure = replay(loaded.arrays(), self.samples), HOURS if self.metric == "lole" else ENERGY
            past_hours = days.past_hours[days.past_hours > 0].clip(max=side.arrays.hours)
            self.past_hours = max(self.past_hours, float(past_hours.mean()) if past_hours.size else 1.0)
            before, after = (found[:, measure] * self.weights for found in (days.without_stores, days.with_stores))
            self.short_count = int(np.count_nonzero(after))
            self._known[loaded] = left_of(side.exact(self.metric, extra_mw), before, after)
        return self._known[loaded]

    def solve(self, side: _Side, target: Floats, low_mw: float, high_mw: float) -> tuple[float, float]:
        """The extra load at which a side has the target's risk, and its standard error."""

        def excess(mw: float) -> float:
            return float(self.risks(side, mw).mean() - _SAME_RISK * target.mean())

        if excess(low_mw) > 0 or excess(high_mw) <= 0:
            mw = low_mw if excess(low_mw) > 0 else high_mw
        else:
            mw = brentq(lambda mw: excess(mw) or -1e-300, low_mw, high_mw, xtol=3e-4 * (high_mw - low_mw))
        if not (spread := standard_error(self.risks(side, mw) - target)) > 1e-9 * target.mean():
            return mw, 0.0
        near = max(low_mw, mw - 0.1 * (high_mw - low_mw)), min(high_mw, mw + 0.1 * (high_mw - low_mw))
        rise = excess(near[1]) - excess(near[0])
        return mw, spread * (near[1] - near[0]) / rise if rise > 0 else math.nan


def _sides(
    system: PowerSystem, addition: Generation | HourlyLoad | Storage, sampling: Drawing, monitor: Monitor
) -> tuple[_Side, _Side]:
    case = system.case
    if isinstance(addition, HourlyLoad):
        after = replace(system, case=case.subtracting(addition))
    elif isinstance(addition, Generation):
        units = (*case.generation.units, *addition.units)
        after = replace(system, case=case.model_copy(update={"generation": Generation(units=units)}))
    else:
        after = replace(system, stores=(*system.stores, addition))
    old, new = _Side(system, sampling, monitor), _Side(after, sampling, monitor)
    # What is added fails in both, and takes nothing from the old. Its kinds come last among their like.
    sources, own = new.arrays.sources, old.arrays.sources
    is_added = np.ones(sources.slot.size, np.bool_)
    for channel in np.unique(own.channel):
        is_added[np.flatnonzero(sources.channel == channel)[: np.count_nonzero(own.channel == channel)]] = False
    shared = sources._replace(lost_mw=sources.lost_mw * ~is_added, channel=sources.channel * ~is_added)
    old.arrays = replace(old.arrays, sources=shared)
    return old, new


def storage_credit(
    system: PowerSystem,
    addition: Generation | HourlyLoad | Storage,
    metric: Metric,
    sampling: Drawing,
    monitor: Monitor = SILENT,
) -> Credit:
    old, new = _sides(system, addition, sampling, monitor)
    check_credit(old.exact(metric, 0.0), metric, old.demand)
    seed = begin(sampling.seed, monitor)
    least_mw, added_mw = credit_range_mw(addition)
    rng, low_mw, high_mw = stream(seed, 0, 2), least_mw, max(added_mw, least_mw)
    for _ in range(_PILOT_HALVINGS):  # days drawn at a load far above the answer would be of no use
        middle_mw = (low_mw + high_mw) / 2
        draws = _Draws([_Loaded(old, 0.0), _Loaded(new, middle_mw)], _PILOT_SAMPLES, rng, metric, monitor)
        is_carried = draws.risks(new, middle_mw).mean() <= _SAME_RISK * draws.risks(old, 0.0).mean()
        low_mw, high_mw = (middle_mw, high_mw) if is_carried else (low_mw, middle_mw)
    count, high_mw = 4 * _PILOT_SAMPLES, min(added_mw, high_mw + 0.2 * abs(high_mw))
    precision = (sampling.precision_percent or _DEFAULT_PRECISION_PERCENT) / 100
    most = (
        min(_MOST_SAMPLES, _MOST_STATES / (1 + new.arrays.sources.up_hours.size), _MOST_PAST_HOURS / draws.past_hours)
        / 4
    )
    while True:
        laws = [_Loaded(old, -least_mw), _Loaded(new, high_mw), _Loaded(new, 0.0), _Loaded(old, -high_mw)]
        draws = _Draws(laws, count, rng, metric, monitor)
        before, short_count = draws.risks(old, 0.0), draws.short_count
        elcc_mw, elcc_error_mw = draws.solve(new, before, least_mw, high_mw)
        shortfall = elcc_error_mw / (precision * abs(elcc_mw) or math.inf) if short_count >= FEW_SHORT_SAMPLES else 3.0
        if elcc_mw >= high_mw and high_mw < added_mw:
            high_mw = min(added_mw, high_mw + max(abs(high_mw) / 2, (added_mw - least_mw) / 50))
        elif shortfall > 1 and count < most:
            count = math.ceil(min(most, 1.2 * count * shortfall**2))
        else:
            break
    if not before.mean():
        raise EvconError("errors.credit_no_risk")
    after = draws.risks(new, 0.0)
    firm_mw, efc_error_mw = draws.solve(old, after, -added_mw, -least_mw)
    errors = {"elcc_mw": elcc_error_mw, "efc_mw": efc_error_mw}
    for key, risks in (("risk_before", before), ("risk_after", after)):
        errors[key] = error if (error := standard_error(risks)) > 1e-12 * risks.mean() else 0.0
    warnings = (system.case.subtracting(addition) if isinstance(addition, HourlyLoad) else system.case).warnings
    if short_count < FEW_SHORT_SAMPLES:
        warnings.append(Doubt("adequacy.warning.few_short_samples", count=short_count, samples=before.size))
    elif shortfall > (1.3 if sampling.precision_percent else 4):
        warnings.append(Doubt("adequacy.warning.credit_rough", samples=before.size, percent=rough(100 * precision)))
    if metric == "lole" and abs(elcc_mw + firm_mw) > 0.5 * max(abs(elcc_mw), abs(firm_mw)):
        warnings.append(Doubt("adequacy.warning.credit_steps"))
    if draws.past_hours > new.arrays.hours / 2:
        warnings.append(Doubt("adequacy.warning.credit_borrowed"))
    return Credit(
        elcc_mw=round(elcc_mw, 6) + 0.0,
        efc_mw=round(-firm_mw, 6) + 0.0,
        metric=metric,
        added_mw=added_mw,
        risk_before=float(before.mean()),
        risk_after=float(after.mean()),
        coarse_step_mw=new.table.coarse_step_mw,
        warnings=warnings,
        standard_error=errors,
        seed=seed,
    )
