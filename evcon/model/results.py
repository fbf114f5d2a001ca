"""What an adequacy calculation answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from evcon.locale import Doubt, Message
from evcon.model.calendar import HOURS_PER_YEAR, whole_years
from evcon.model.case import Case, Storage, StorageOrder
from evcon.model.load import Floats, HourlyLoad
from evcon.model.report import rough
from evcon.model.version import VERSION

FEW_SHORT_YEARS = 50
"""With fewer short years than this, a simulation's standard error is itself too rough to rely on."""

FEW_SHORT_SAMPLES = 200
_FEW_PASSES = 20

Stop = Literal["years", "precision", "cancel", "cluster", "limit"]
NotRare = Literal["reservoirs", "refill", "series", "lumpy", "areas"]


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

    def over(self, years: float | None) -> "Indices | None":
        """Totals over a span of so many years, as values a year."""
        if not years:
            return None
        totals = {name: value for name, value in vars(self).items() if name.endswith("_per_year") and value is not None}
        return replace(self, **{name: value / years for name, value in totals.items()})


@dataclass(frozen=True, kw_only=True)
class YearIndices(Indices):
    """The totals of one year of a load, which may be a part of it. A simulation's have their standard errors."""

    year: int
    hours: int
    standard_error: Indices | None = None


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
    split_by_year: Callable[[Case], list[YearIndices] | None] = field(default=lambda _: None, repr=False, compare=False)
    coarse_step_mw: float | None = None
    version: str = VERSION

    @cached_property
    def tables(self) -> Tables:
        """Built on first use: they cost far more than the indices."""
        return self.tabulate()

    @property
    def span_hours(self) -> int | None:
        return self.case.span_hours if self.case else None

    @property
    def per_year(self) -> Indices | None:
        """None for a load of less than a year."""
        return self.indices.over(self.case.span_years if self.case else 1.0)

    @property
    def eens_ppm(self) -> float | None:
        """The energy lost in a million demanded."""
        if self.case:
            return self.case.ppm_of(self.indices.eens_mwh_per_year)
        demand_mw = float(self.tables.load.level_mw @ self.tables.load.probability)
        return 1e6 * self.indices.eens_mwh_per_year / (HOURS_PER_YEAR * demand_mw) if demand_mw > 0 else None

    @cached_property
    def by_year(self) -> list[YearIndices] | None:
        """For a load of several years."""
        return self.split_by_year(self.case) if self.case else None

    @property
    def warnings(self) -> list[Doubt]:
        return [*(self.case.table_doubts if self.case else ()), *self.own_warnings]

    @property
    def own_warnings(self) -> list[Doubt]:
        """Without those that any result from its tables would have."""
        return self.case.warnings if self.case else []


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
    """The result of `simulate`: estimates in `indices`, and under the same names their `standard_error`.

    The rare method draws `samples` and no `years`. It has no histograms, and its convergence is by samples.
    """

    indices: Indices
    standard_error: Indices
    shortfall_days_per_year: float
    shortfall_days_error: float
    years: int
    seed: int
    stopped_by: Stop
    storage: tuple[Storage, ...]
    case: Case = field(repr=False)
    yearly_shortfall_mwh: Histogram = field(repr=False)
    event_hours: Histogram = field(repr=False)
    convergence: Convergence = field(repr=False)
    by_year: list[YearIndices] | None = field(default=None, repr=False)
    upper_bound: dict[str, float] | None = None
    """Where few years were short, or none: by index, a value that it does not pass."""
    cluster_fault: str | None = None
    method: Literal["plain", "rare"] = "plain"
    samples: int | None = None
    short_samples: int | None = None
    not_rare: NotRare | None = None
    """Why the rare method gave way to the plain one."""
    storage_order: StorageOrder = "given"
    precision_percent: float | None = None
    borrowed_mwh: float | None = None
    """Set if the answer rests on it: the energy that a pass starts with and does not put back."""
    version: str = VERSION

    @property
    def span_hours(self) -> int | None:
        return self.case.span_hours

    @property
    def per_year(self) -> Indices | None:
        return self.indices.over(self.case.span_years)

    @property
    def eens_ppm(self) -> float | None:
        """The energy lost in a million demanded."""
        return self.ppm_of(self.indices.eens_mwh_per_year)

    def ppm_of(self, eens_mwh: float) -> float | None:
        return self.case.ppm_of(eens_mwh)

    @property
    def short_years(self) -> int:
        return sum(self.yearly_shortfall_mwh.counts)

    @property
    def is_certain(self) -> bool:
        """Every pass is the same, or none can be short."""
        is_known = bool(self.indices.lolp) or (self.upper_bound or {}).get("short_year_probability") == 0
        return self.method == "plain" and self.standard_error.eens_mwh_per_year == 0 and is_known

    @property
    def has_few_short_years(self) -> bool:
        return self.method == "plain" and self.short_years < FEW_SHORT_YEARS

    @property
    def warnings(self) -> list[Doubt]:
        return [*self.case.table_doubts, *self.own_warnings]

    @property
    def own_warnings(self) -> list[Doubt]:
        """Without those that any result from its tables would have."""
        found, chance = self.case.warnings, (self.upper_bound or {}).get("short_year_probability")
        if self.cluster_fault:
            cause = Message(f"errors.cluster_fault.{self.cluster_fault}")
            found.append(Doubt("adequacy.warning.cluster_lost", years=self.years, cause=cause))
        if self.has_few_short_years and self.short_years == self.years > 0 and not self.is_certain:
            found.append(Doubt("adequacy.warning.few_years", years=self.years))
        elif self.has_few_short_years and chance:
            key = "adequacy.warning.few_short_years" if self.short_years else "adequacy.warning.no_short_years"
            found.append(Doubt(key, count=self.short_years, years=self.years, percent=rough(100 * chance, 2)))
        elif self.samples and (self.short_samples or 0) < FEW_SHORT_SAMPLES:
            found.append(Doubt("adequacy.warning.few_short_samples", count=self.short_samples, samples=self.samples))
        elif self.stopped_by == "limit" and self.indices.lolp:
            found.append(Doubt("adequacy.warning.not_precise", percent=self.precision_percent))
        span_years = (isinstance(self.case.load, HourlyLoad) and whole_years(self.case.load.hours)) or 1
        if span_years > 1 and 0 < self.years < _FEW_PASSES * span_years and not self.is_certain:
            found.append(
                Doubt("adequacy.warning.few_passes", count=self.years // span_years, years=_FEW_PASSES * span_years)
            )
        if self.borrowed_mwh:
            found.append(Doubt("adequacy.warning.borrowed", mwh=rough(self.borrowed_mwh)))
        if self.not_rare:
            found.append(Doubt("adequacy.warning.not_rare", cause=Message(f"adequacy.not_rare.{self.not_rare}")))
        return found


Result = Evaluation | Simulation


@dataclass(frozen=True)
class Credit:
    """The capacity credit of an addition, or of any change. The risks are in hours or MWh a year, by the metric.

    A credit is NaN if no load in the area that was named would give the other system's risk.
    """

    elcc_mw: float
    efc_mw: float
    metric: Literal["lole", "eens"]
    added_mw: float
    risk_before: float
    risk_after: float
    coarse_step_mw: float | None = None
    eens_elcc_mw: float | None = None
    """Set where a step in the LOLE decides `elcc_mw`: the ELCC by the EENS, which has no steps."""
    warnings: list[Doubt] = field(default_factory=list, hash=False)
    standard_error: dict[str, float] | None = field(default=None, hash=False)
    """If it was sampled: the errors of the two credits and the two risks, under their names."""
    seed: int | None = None
    eens_ppm: float | None = None
    """Before the change."""


@dataclass(frozen=True, kw_only=True)
class MarginalCredit:
    """By the name of each row of units, store and series: what a little more of it does, as a share of firm MW."""

    marginal: dict[str, float] = field(hash=False)
    rated_mw: dict[str, float] = field(hash=False)
    eens_mwh_per_year: float
    eens_ppm: float | None
    coarse_step_mw: float | None = None
    warnings: list[Doubt] = field(default_factory=list, hash=False)
    standard_error: dict[str, Any] | None = field(default=None, hash=False)
    """If it was sampled: "marginal", by name, and "eens_mwh_per_year"."""
    seed: int | None = None


@dataclass(frozen=True)
class Capability:
    """What a system can carry within its targets, and how far today's peak is from that.

    The LOLE is a year; for a load of less than a year, it is over its span. A target that was not set is None.
    """

    peak_mw: float
    firm_mw_needed: float
    firm_mw_spare: float
    target_lole_days: float | None
    present_peak_mw: float
    present_lole_days: float
    curve_peak_mw: list[float] = field(repr=False)
    curve_lole_days: list[float] = field(repr=False)
    coarse_step_mw: float | None = None
    warnings: list[Doubt] = field(default_factory=list, hash=False)
    target_lole_hours: float | None = None
    target_eens_ppm: float | None = None
    present_lole_hours: float = math.nan
    present_eens_ppm: float = math.nan
    curve_lole_hours: list[float] = field(default_factory=list, repr=False)
    curve_eens_ppm: list[float] = field(default_factory=list, repr=False)
    peak_by_shortfall_days_mw: float | None = None
    """With storage and a target in days: the peak if every day with a shortfall counts, and not only at its peak."""
    standard_error: dict[str, float] | None = field(default=None, hash=False)
    """If it was sampled: of the peaks, the firm MW and today's indices, under their names."""
    seed: int | None = None

    @property
    def eens_ppm(self) -> float:
        return self.present_eens_ppm
