"""The risk of a system: exact where it can be, and otherwise sampled."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from evcon.engine.exact.seasons import HourlyRisk, TooManyStates, hourly_risk
from evcon.locale import Doubt, Message
from evcon.model.base import About, Ask
from evcon.model.calendar import whole_years
from evcon.model.case import Sampling
from evcon.model.errors import EvconError
from evcon.model.progress import Monitor
from evcon.studies.system.assembly import Assembled, assemble, in_its_terms
from evcon.studies.system.exact import exact_bus, exact_pair, indices_of, years_in
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.results import AreaResult, SystemResult
from evcon.studies.system.series import Files

SystemMethod = Literal["auto", "exact", "plain", "rare"]


class Solving(Sampling):
    """`years`, or a method that samples, samples even a system that could be exact."""

    years: Annotated[int | None, Field(ge=1, le=100_000_000), About(term="system_years"), Ask("--years N")] = None
    method: Annotated[
        SystemMethod, About(term="sampling_method"), Ask("--method auto|exact|plain|rare", is_in_form=False)
    ] = "auto"  # type: ignore[assignment]


def _exact(study: SystemStudy, parts: Assembled, solving: Solving, monitor: Monitor) -> SystemResult | None:
    bus, whole, load = parts.system, parts.system.areas and parts.system, parts.system.load
    if bus.stores or bus.basins or (whole and (whole.area_count > 2 or whole.is_grid)):
        if solving.method == "exact":
            raise EvconError("system.error.not_exact" if bus.stores or bus.basins else "system.error.areas_not_exact")
        return None
    if solving.years or solving.method not in ("auto", "exact"):
        return None
    try:
        return exact_pair(study, whole, monitor) if whole else exact_bus(bus, load, hourly_risk(bus, monitor))
    except TooManyStates:
        if solving.method == "exact":
            raise EvconError("system.error.too_many_states") from None
        parts.notes.append(Message("system.note.too_many_states"))
        return None


def _sampled(
    study: SystemStudy, parts: Assembled, one_bus: HourlyRisk | None, solving: Solving, monitor: Monitor
) -> SystemResult:
    from evcon.studies.system.sampled import by_passes, by_states

    bus, whole, wants_years = (
        parts.system,
        parts.system.areas and parts.system,
        bool(solving.years) or solving.method == "plain",
    )
    if whole and (whole.is_grid or not (bus.stores or bus.basins or wants_years)):
        parts.notes.extend([Doubt("system.warning.grid_has_no_years")] * wants_years)
        return by_states(study, whole, one_bus, solving, monitor)
    try:
        return by_passes(study, bus, whole, solving, monitor)
    except EvconError as error:
        raise parts.fleet.traced(error) from None


def analyse(study: SystemStudy, files: Files, solving: Solving, monitor: Monitor) -> SystemResult:
    parts, one_bus = assemble(study, files), None
    load, result = parts.system.load, _exact(study, parts, solving, monitor)
    if parts.system.areas and not (study.stores or study.reservoirs):
        with suppress(TooManyStates):
            one_bus = hourly_risk(parts.system, monitor)
    result = result or _sampled(study, parts, one_bus, solving, monitor)
    if not whole_years(load.hours) and not result.span_hours:
        parts.notes.append(Message("system.note.odd_years", years=round(years_in(load), 2)))
    days = (run.shortfall_days_per_year, run.shortfall_days_error) if (run := result.simulation) else (None, None)
    return replace(
        result,
        areas=result.areas or {study.area.name: AreaResult(result.indices, result.standard_error, *days)},
        one_bus=one_bus and indices_of(one_bus.by_hour, years_in(load)),
        whole=parts.system.areas and parts.system,
        notes=[*map(in_its_terms, result.notes), *parts.notes],
    )
