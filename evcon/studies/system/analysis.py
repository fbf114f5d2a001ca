"""The risk of a system: exact where it can be, and otherwise sampled."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from evcon.engine.bus import Bus, rating_of_rows_mw
from evcon.engine.indices import make_indices
from evcon.engine.seasons import TooManyStates, hourly_risk
from evcon.engine.years import months_of, years_of
from evcon.locale import Doubt, Message
from evcon.model.base import About, Ask
from evcon.model.calendar import HOURS_PER_YEAR, whole_years
from evcon.model.case import Sampling
from evcon.model.errors import EvconError
from evcon.model.load import Floats, HourlyLoad
from evcon.model.progress import Monitor
from evcon.model.results import Indices, Simulation, YearIndices
from evcon.studies.system.assembly import Files, assemble
from evcon.studies.system.model import ONLY_AREA, SystemStudy

if TYPE_CHECKING:
    from evcon.engine.sequential.estimates import Sampled

SystemMethod = Literal["auto", "exact", "plain", "rare"]

PERCENTILES = (5, 25, 50, 75, 95)


class Solving(Sampling):
    """`years`, or a method that samples, samples even a system that could be exact."""

    years: Annotated[int | None, Field(ge=1, le=100_000_000), About(term="system_years"), Ask("--years N")] = None
    method: Annotated[
        SystemMethod, About(term="sampling_method"), Ask("--method auto|exact|plain|rare", is_in_form=False)
    ] = "auto"  # type: ignore[assignment]


@dataclass(frozen=True)
class AreaResult:
    indices: Indices
    standard_error: Indices | None


@dataclass(frozen=True)
class ReservoirResult:
    """Levels are shares: by percentile and week of the year, over all years; and the mean by day of a pass."""

    plant_mw: float
    mean_inflow_mw: float
    percentiles: dict[int, list[float]] = field(repr=False)
    mean_levels: list[float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class SystemResult:
    """The result of `system`. Values are a year; for a shorter pass `span_hours` is set, and they are totals.

    `eens_by_cause` has "power", "water" and "stores": what would still be short with boundless energy, and what empty
    reservoirs and empty stores would have given. `month_eens_mwh` has the same by month.
    """

    indices: Indices
    standard_error: Indices | None
    method: Literal["exact", "plain", "rare"]
    span_hours: int | None
    by_year: list[YearIndices] | None = field(repr=False)
    month_lole_hours: list[float] = field(repr=False)
    month_eens_mwh: dict[str, list[float]] = field(repr=False)
    reservoirs: dict[str, ReservoirResult] = field(default_factory=dict, repr=False)
    simulation: Simulation | None = field(default=None, repr=False)
    """If it was sampled: the years, the days with any shortfall, and the distributions."""
    coarse_step_mw: float | None = None
    area_name: str = field(default=ONLY_AREA, repr=False)
    notes: list[Message] = field(default_factory=list, repr=False)
    bus: Bus = field(repr=False, compare=False)

    @property
    def areas(self) -> dict[str, AreaResult]:
        return {self.area_name: AreaResult(self.indices, self.standard_error)}

    @property
    def eens_by_cause(self) -> dict[str, float]:
        return {cause: math.fsum(values) for cause, values in self.month_eens_mwh.items()}

    @property
    def per_year(self) -> Indices | None:
        return None if self.span_hours else self.indices

    @property
    def seed(self) -> int | None:
        return self.simulation.seed if self.simulation else None

    @property
    def warnings(self) -> list[Doubt]:
        return [note for note in self.notes if isinstance(note, Doubt)]


@dataclass(frozen=True, kw_only=True)
class _Yearly(Simulation):
    """Of a pass of several years that are not whole, with its totals made values a year."""

    @property
    def span_hours(self) -> None:
        return None


def _years_in(load: HourlyLoad) -> float:
    return whole_years(load.hours) or max(1.0, load.hours / HOURS_PER_YEAR)


def _span_hours(load: HourlyLoad) -> int | None:
    return load.hours if load.hours < HOURS_PER_YEAR and not whole_years(load.hours) else None


def _exact(bus: Bus, load: HourlyLoad, monitor: Monitor) -> SystemResult:
    def indices(by_hour: Floats, years: float = 1.0) -> Indices:
        hours, (short, mwh, events, days) = by_hour.shape[1] / years, (by_hour.sum(axis=1) / years).tolist()
        return make_indices(short / hours, hours, days, None if math.isnan(events) else max(events, 0.0), mwh / hours)

    risk, years, by_year = hourly_risk(bus, monitor), years_of(load), None
    if years:
        by_year = [
            YearIndices(year=label, hours=stop - start, **vars(indices(risk.by_hour[:, start:stop])))
            for label, (start, stop) in zip(years.labels, pairwise(years.edges), strict=True)
        ]
    month = months_of(load)
    hours, mwh = ((np.bincount(month, values, 12) / _years_in(load)).tolist() for values in risk.by_hour[:2])
    return SystemResult(
        indices=indices(risk.by_hour, _years_in(load)),
        standard_error=None,
        method="exact",
        span_hours=_span_hours(load),
        by_year=by_year,
        month_lole_hours=hours,
        month_eens_mwh={"power": mwh, "water": [0.0] * 12, "stores": [0.0] * 12},
        coarse_step_mw=risk.coarse_step_mw,
        notes=[*bus.case.warnings, *[Message("system.note.grouped")] * risk.has_grouped_states],
        bus=bus,
    )


def _reservoirs(study: SystemStudy, bus: Bus, sampled: "Sampled") -> dict[str, ReservoirResult]:
    found = {}
    for number, (reservoir, basin) in enumerate(zip(study.reservoirs, bus.basins, strict=True)):
        assert sampled.level_counts is not None and sampled.mean_levels is not None
        below = np.cumsum(sampled.level_counts[number], axis=1)
        total, top = below[:, -1:], below.shape[1] - 1
        percentiles = {
            p: np.where(total[:, 0], (below < total * p / 100).sum(axis=1) / top, np.nan).tolist() for p in PERCENTILES
        }
        plant_mw = rating_of_rows_mw(bus.case.generation, basin.rows)
        found[reservoir.name] = ReservoirResult(
            plant_mw, float(basin.inflow_mw.mean()), percentiles, sampled.mean_levels[number].tolist()
        )
    return found


def _sampled(study: SystemStudy, bus: Bus, load: HourlyLoad, solving: Solving, monitor: Monitor) -> SystemResult:
    from evcon.engine.sequential.methods import sample
    from evcon.engine.sequential.walk import ENERGY, FOR_STORES, FOR_WATER, HOURS

    # The engine counts a pass that is not whole years as one.
    odd_years = 1.0 if whole_years(load.hours) else _years_in(load)
    try:
        sampled = sample(
            bus, solving.model_copy(update={"years": solving.years and math.ceil(solving.years / odd_years)}), monitor
        )
    except EvconError as error:
        if not error.place.row:
            raise
        raise EvconError("system.error.in_file", cause=error.at(file=bus.case.generation_name)).at(
            column="generation"
        ) from None
    run, notes, by_month = sampled.result, list[Message](sampled.result.warnings), sampled.by_month.T / odd_years
    if odd_years > 1:
        yearly: dict[str, Any] = vars(run) | {"years": round(run.years * odd_years), "upper_bound": None}
        yearly |= {name: getattr(run, name).over(odd_years) for name in ("indices", "standard_error")}
        yearly |= {name: getattr(run, name) / odd_years for name in ("shortfall_days_per_year", "shortfall_days_error")}
        notes = [note for note in notes if not note.key.endswith("short_years")]
        if run.has_few_short_years:
            notes.append(Doubt("system.warning.few_short_passes", count=run.short_years, passes=run.years))
        run = _Yearly(**yearly)
    water, stores = by_month[FOR_WATER], by_month[FOR_STORES]
    power = np.where((rest := by_month[ENERGY] - water - stores) > 1e-9 * by_month[ENERGY], rest, 0.0)
    return SystemResult(
        indices=run.indices,
        standard_error=run.standard_error,
        method=run.method,
        span_hours=_span_hours(load),
        by_year=run.by_year,
        month_lole_hours=by_month[HOURS].tolist(),
        month_eens_mwh={"power": power.tolist(), "water": water.tolist(), "stores": stores.tolist()},
        reservoirs=_reservoirs(study, bus, sampled),
        simulation=run,
        notes=notes,
        bus=bus,
    )


def analyse(study: SystemStudy, files: Files, solving: Solving, monitor: Monitor) -> SystemResult:
    bus, notes = assemble(study, files)
    load, result = bus.case.load, None
    assert isinstance(load, HourlyLoad)
    if solving.method == "exact" and (bus.stores or bus.basins):
        raise EvconError("system.error.not_exact")
    if solving.method in ("auto", "exact") and not (solving.years or bus.stores or bus.basins):
        try:
            result = _exact(bus, load, monitor)
        except TooManyStates:
            if solving.method == "exact":
                raise EvconError("system.error.too_many_states") from None
            notes.append(Message("system.note.too_many_states"))
    result = result or _sampled(study, bus, load, solving, monitor)
    if not whole_years(load.hours) and not result.span_hours:
        notes.append(Message("system.note.odd_years", years=round(_years_in(load), 2)))
    return replace(result, area_name=study.area.name, notes=[*result.notes, *notes])
