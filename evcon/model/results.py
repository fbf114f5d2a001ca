"""What an adequacy calculation answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from evcon.model.case import Case, Storage
from evcon.model.load import Floats
from evcon.model.version import VERSION


@dataclass(frozen=True, kw_only=True)
class Indices:
    """The adequacy indices; None is undefined. For a load that is not whole years, "per year" reads "in all"."""

    lolp: float
    unavailability_days_per_year: float
    lole_hours_per_year: float
    lole_days_per_year: float | None
    frequency_per_year: float | None
    duration_days: float | None
    eens_mwh_per_year: float
    discarded_probability: float = 0.0


class States(NamedTuple):
    """The states of the generation or of the load. Rates that are not known are NaN."""

    level_mw: Floats
    probability: Floats
    down_per_day: Floats
    up_per_day: Floats


class Margins(NamedTuple):
    """Margins in descending order; the last two columns are for "this margin or less"."""

    margin_mw: Floats
    probability: Floats
    cumulative_probability: Floats
    frequency_per_year: Floats


@dataclass(frozen=True)
class RiskProfile:
    """When the risk of an hourly load falls: by month from January, and by hour from midnight."""

    month_lole_hours: list[float]
    month_eens_mwh: list[float]
    hour_lole_hours: list[float]
    hour_eens_mwh: list[float]


@dataclass(frozen=True)
class Tables:
    """The full tables. A step is set where a table was too long to give state by state."""

    generation: States
    load: States
    margins: Margins
    generation_step_mw: float | None = None
    margin_step_mw: float | None = None
    profile: RiskProfile | None = None


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The result of `evaluate`.

    `coarse_step_mw` is set if the ratings had to be put on a coarser grid, and `span_hours` if the indices
    are totals over a load that is not whole years.
    """

    indices: Indices
    case: Case | None = field(repr=False)
    """None for a result of the 1989 program, which kept no inputs."""
    tabulate: Callable[[], Tables] = field(repr=False, compare=False)
    coarse_step_mw: float | None = None
    version: str = VERSION

    @cached_property
    def tables(self) -> Tables:
        """Built on first use: they cost far more than the indices."""
        return self.tabulate()

    @property
    def span_hours(self) -> int | None:
        return self.case.span_hours if self.case else None


@dataclass(frozen=True)
class Histogram:
    """`counts[i]` values lie above `edges[i]` and up to `edges[i + 1]`."""

    edges: list[float]
    counts: list[int]


@dataclass(frozen=True)
class Convergence:
    years: list[int]
    eens_mwh_per_year: list[float]
    standard_error: list[float]


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The result of `simulate`: estimates in `indices`, and under the same names their `standard_error`."""

    indices: Indices
    standard_error: Indices
    shortfall_days_per_year: float
    shortfall_days_error: float
    years: int
    seed: int
    stopped_by: Literal["years", "precision", "cancel"]
    storage: tuple[Storage, ...]
    case: Case = field(repr=False)
    yearly_shortfall_mwh: Histogram = field(repr=False)
    event_hours: Histogram = field(repr=False)
    convergence: Convergence = field(repr=False)
    version: str = VERSION

    @property
    def span_hours(self) -> int | None:
        return self.case.span_hours


Result = Evaluation | Simulation


@dataclass(frozen=True)
class Credit:
    """The capacity credit of an addition. The risks are in hours or MWh a year, by the metric."""

    elcc_mw: float
    efc_mw: float
    metric: Literal["lole", "eens"]
    added_mw: float
    risk_before: float
    risk_after: float
    coarse_step_mw: float | None = None


@dataclass(frozen=True)
class Capability:
    """What a system can carry at a target LOLE, and how far today's peak is from that."""

    peak_mw: float
    firm_mw_needed: float
    firm_mw_spare: float
    target_lole_days: float
    present_peak_mw: float
    present_lole_days: float
    curve_peak_mw: list[float] = field(repr=False)
    curve_lole_days: list[float] = field(repr=False)
    coarse_step_mw: float | None = None
