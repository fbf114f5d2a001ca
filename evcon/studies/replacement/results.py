"""What a replacement study answers."""

from dataclasses import dataclass, field

from evcon.locale import Doubt, Message
from evcon.studies.replacement.life import LifeDistribution


@dataclass(frozen=True, slots=True)
class AssetResult:
    unavailability: float
    structural_importance: float
    """In MWh over the horizon."""
    critical_importance: float | None


@dataclass(frozen=True, slots=True)
class Scenario:
    """The first `replaced` assets of the ranking are replaced; `asset` is the last of them."""

    replaced: int
    asset: str | None
    ens_mwh: float
    pareto_share: float | None
    """Of the ENS with nothing replaced, the share that is gone."""
    unreliability_cost: float | None
    saving: float | None
    total_cost: float | None
    ens_error_mwh: float | None = None
    """The standard error, for assets in a system."""


@dataclass(frozen=True, kw_only=True)
class ReplacementResult:
    """The result of `replace`. Energy and money are over the horizon; without economics the choices are None."""

    assets: dict[str, AssetResult]
    ens_mwh: float
    ranking: list[str]
    scenarios: list[Scenario]
    life: LifeDistribution | None
    recommended: list[str] | None = None
    recommended_cost: float | None = None
    cheapest: list[str] | None = None
    cheapest_cost: float | None = None
    cheapest_ens_mwh: float | None = None
    unproven_groups: tuple[str, ...] = ()
    """Groups too large to try every subset of, in which the cheapest set is the best found."""
    warnings: tuple[Doubt, ...] = ()
    joint_ens_mwh: float
    """As `ens_mwh`, but moment by moment, so that it counts that ageing assets are dead at the same times."""
    standard_error: dict[str, float] | None = None
    """Of `ens_mwh`, under that name. It, the seed and the samples are set for assets in a system."""
    seed: int | None = None
    samples: int | None = None
    notes: tuple[Message, ...] = field(default=(), repr=False)
    """The system's."""
