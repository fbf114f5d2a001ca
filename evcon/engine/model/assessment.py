"""What an assessment answers, whatever its method."""

import math
from dataclasses import dataclass, field
from typing import Literal

from evcon.engine.model.system import PowerSystem
from evcon.locale import Doubt, Message
from evcon.model.case import Limits
from evcon.model.load import Floats
from evcon.model.results import Indices, NotRare, Simulation, YearIndices

SAVED = ("eens_saved_mwh", "lole_saved_hours")
COSTS = ("eens_by_limit_mwh", "eens_by_outages_mwh")


class Unsuited(Exception):
    """A method has found that it cannot serve a system, and the next one is to be tried."""

    def __init__(self, reason: NotRare) -> None:
        self.reason = reason


@dataclass(frozen=True)
class AreaResult:
    indices: Indices
    standard_error: Indices | None
    shortfall_days_per_year: float | None = None
    shortfall_days_error: float | None = None


@dataclass(frozen=True)
class TieResult:
    """`effects` are by the year, as the indices are, and `standard_error` has the same keys.

    Between areas: "eens_saved_mwh" and "lole_saved_hours", by which the whole system would be worse off without it.
    In a grid: "eens_by_limit_mwh" and "eens_by_outages_mwh", by which it would be better off if the line had no
    limit, or never failed.
    """

    name: str
    from_area: str
    to_area: str
    effects: dict[str, float]
    standard_error: dict[str, float] | None


def tie_results(system: PowerSystem, means: Floats, errors: Floats | None) -> list[TieResult]:
    def named(values: Floats) -> dict[str, float]:
        return dict(zip(COSTS if system.is_grid else SAVED, values.tolist(), strict=True))

    names = system.area_names
    return [
        TieResult(
            one.name,
            names[one.start],
            names[one.end],
            named(means[row]),
            None if errors is None else named(errors[row]),
        )
        for row, one in enumerate(system.links)
    ]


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
    reservoirs and empty stores would have given. `month_eens_mwh` has the same by month. With several areas, the
    indices are those of any area being short, and the energy is summed.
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
    areas: dict[str, AreaResult] = field(default_factory=dict, repr=False)
    ties: list[TieResult] = field(default_factory=list, repr=False)
    one_bus: Indices | None = field(default=None, repr=False)
    """Exact, for several areas without stores: the indices if the ties were boundless and never failed."""
    notes: list[Message] = field(default_factory=list, repr=False)
    system: PowerSystem = field(repr=False, compare=False)
    standard: Limits = field(default_factory=dict)
    meets_standard: bool | None = None
    """None if it is within two errors of its standard, or has none."""

    @property
    def eens_ppm(self) -> float | None:
        """The energy lost in a million demanded."""
        return self.system.ppm_of(self.indices.eens_mwh_per_year)

    @property
    def network_share(self) -> float | None:
        """Of the EENS: what boundless ties that never failed would remove."""
        if not (self.one_bus and self.indices.eens_mwh_per_year):
            return None
        return max(0.0, round(1 - self.one_bus.eens_mwh_per_year / self.indices.eens_mwh_per_year, 9))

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
