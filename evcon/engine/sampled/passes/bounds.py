"""What can be said of a risk that a simulation has seldom or never met."""

from dataclasses import asdict

from evcon.engine.exact.evaluation import evaluate
from evcon.model.results import Simulation

_CONFIDENCE = 0.95


def upper_bounds(result: Simulation, has_exact: bool = True) -> dict[str, float] | None:
    """None if the standard errors will do. Without `has_exact`, the case is not the whole system.

    Storage only shortens shortfalls, so the exact indices without it bound those with it. The chance of a short
    year has the Clopper-Pearson bound.
    """
    if not result.has_few_short_years and result.indices.lole_days_per_year:
        return None
    from scipy.special import betaincinv

    short = result.short_years
    chance = float(betaincinv(short + 1, result.years - short, _CONFIDENCE)) if short < result.years else 1.0
    if not has_exact:
        return {"short_year_probability": chance}
    exact = evaluate(result.case).indices
    bounds = {name: value for name, value in asdict(exact).items() if value is not None}
    for name in ("duration_days", "discarded_probability"):
        bounds.pop(name, None)
    # A shortfall touches the day on which it begins, and one more for each midnight that it passes.
    bounds["shortfall_days_per_year"] = (exact.frequency_per_year or 0.0) + exact.unavailability_days_per_year
    return bounds | {"short_year_probability": chance if exact.lolp else 0.0}
