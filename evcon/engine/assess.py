"""The one way to learn a system's risk. The method is chosen here, and nowhere else."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from evcon.engine.exact.assessment import assess_exactly, indices_of
from evcon.engine.exact.seasons import TooManyStates, hourly_risk
from evcon.engine.exact.variants import ExactVariants
from evcon.engine.model.assessment import AreaResult, SystemResult, Unsuited
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Variants
from evcon.locale import Doubt, Message
from evcon.model.calendar import whole_years
from evcon.model.case import Drawing, Sampling
from evcon.model.errors import EvconError
from evcon.model.progress import SILENT, Monitor
from evcon.model.results import NotRare

if TYPE_CHECKING:  # the sampled methods load numba, so each is imported when it is chosen
    from evcon.engine.sampled.estimates import Sampled
    from evcon.engine.sampled.workers import Workers

Method = Literal["exact", "states", "days", "passes"]


def _methods_for(systems: Sequence[PowerSystem], asked: str) -> list[Method]:
    """Those that suit all of these systems, in the order in which to try them."""
    areas, is_grid = max(one.area_count for one in systems), any(one.is_grid for one in systems)
    has_stores, has_water = any(one.stores for one in systems), any(one.basins for one in systems)
    can_be_exact = areas <= 2 and not (is_grid or has_stores or has_water)
    if asked == "exact":
        if not can_be_exact:
            raise EvconError("system.error.not_exact" if has_stores or has_water else "system.error.areas_not_exact")
        return ["exact"]
    methods: list[Method] = ["exact"] if can_be_exact and asked == "auto" else []
    if is_grid or (areas > 1 and asked != "plain" and not (has_stores or has_water)):
        return [*methods, "states"]
    # Where nothing is left to chance, one pass tells all.
    suits_days = has_stores and not has_water and not all(one.is_certain for one in systems)
    if areas == 1 and (asked == "rare" or (asked == "auto" and suits_days)):
        methods.append("days")
    return [*methods, "passes"]


def _asked(sampling: Sampling) -> str:
    return "plain" if sampling.years else sampling.method


def sample(system: PowerSystem, sampling: Sampling, monitor: Monitor = SILENT) -> "Sampled":
    """Through time, even where there is an exact answer. A pass that is not whole years counts as one."""
    from evcon.engine.sampled.days.shares import simulate_rare
    from evcon.engine.sampled.estimates import begin
    from evcon.engine.sampled.passes.plain import simulate_passes
    from evcon.engine.sampled.unseen import run_with_unseen

    seed, sampled = begin(sampling.seed, monitor), None
    reason: NotRare | None = "areas" if system.areas and sampling.method == "rare" else None
    if "days" in _methods_for([system], _asked(sampling)):
        try:
            sampled = simulate_rare(system, sampling, seed, monitor)
        except Unsuited as unsuited:
            reason = unsuited.reason
    sampled = sampled or simulate_passes(system, sampling, seed, monitor)
    return sampled._replace(result=run_with_unseen(system, replace(sampled.result, not_rare=reason)))


def assess(system: PowerSystem, sampling: Sampling, monitor: Monitor = SILENT) -> SystemResult:
    """Exact where it can be, and otherwise with standard errors."""
    methods, result, one_bus, notes = _methods_for([system], _asked(sampling)), None, None, list[Message]()
    if "exact" in methods:
        try:
            result = assess_exactly(system, monitor)
        except TooManyStates:
            if methods == ["exact"]:
                raise EvconError("system.error.too_many_states") from None
            notes.append(Message("system.note.too_many_states"))
    if system.areas and not system.has_storage:
        with suppress(TooManyStates):
            one_bus = hourly_risk(system, monitor)
    if not result:
        from evcon.engine.sampled.assessment import by_passes, by_states

        if "states" in methods:
            result = by_states(system, one_bus, sampling, monitor)
            if _asked(sampling) == "plain":
                notes.append(Doubt("system.warning.grid_has_no_years"))
        else:
            odd_years = 1.0 if whole_years(system.load.hours) else system.years
            passes = sampling.model_copy(update={"years": sampling.years and math.ceil(sampling.years / odd_years)})
            result = by_passes(system, sample(system, passes, monitor), odd_years)
    if not whole_years(system.load.hours) and not system.span_hours:
        notes.append(Message("system.note.odd_years", years=round(system.years, 2)))
    days = (run.shortfall_days_per_year, run.shortfall_days_error) if (run := result.simulation) else (None, None)
    return replace(
        result,
        areas=result.areas or {system.area_names[0]: AreaResult(result.indices, result.standard_error, *days)},
        one_bus=one_bus and indices_of(one_bus.by_hour, system.years),
        notes=[*result.notes, *notes],
    )


def can_share_draws(one: PowerSystem, other: PowerSystem) -> bool:
    """Whether one method suits both, and they have the same hours and forecasts."""
    shapes = {(type(its.case.load), its.load.hours, its.forecasts.shape) for its in (one, other)}
    return len(shapes) == 1 and not ((one.is_grid or other.is_grid) and (one.has_storage or other.has_storage))


def _sampled_variants(systems: Sequence[PowerSystem], drawing: Drawing, workers: "Workers") -> Variants:
    from evcon.engine.sampled.days.variants import DayVariants
    from evcon.engine.sampled.estimates import begin
    from evcon.engine.sampled.passes.variants import PassVariants

    methods, seed = _methods_for(systems, "auto"), begin(drawing.seed, workers.monitor)
    if "states" in methods:
        from evcon.engine.sampled.states.variants import StateVariants

        return StateVariants(systems, seed, workers)
    if "days" in methods:
        with suppress(Unsuited):
            return DayVariants(systems, drawing, seed, workers)
    return PassVariants(systems, drawing, seed, workers)


@contextmanager
def variants_of(systems: Sequence[PowerSystem], drawing: Drawing, monitor: Monitor = SILENT) -> Iterator[Variants]:
    """For these systems at any load and with any ratings: exact if all can be, and else on common draws."""
    exact = None
    if "exact" in _methods_for(systems, "auto"):
        with suppress(TooManyStates):
            exact = ExactVariants(systems, monitor)
    if exact:
        yield exact
        return
    from evcon.engine.sampled.cluster import ClusterLost
    from evcon.engine.sampled.workers import workers_for

    try:
        with workers_for(drawing, monitor) as workers:
            yield _sampled_variants(systems, drawing, workers)
    except ClusterLost as lost:
        raise lost.refusal(drawing.scheduler or "") from None
