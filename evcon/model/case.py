"""What an adequacy calculation is asked."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import chain, repeat
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from evcon.locale import Doubt, Message, Words
from evcon.model.base import About, Ask, Model
from evcon.model.calendar import HOURS_PER_YEAR, whole_years
from evcon.model.document import doubts_of
from evcon.model.errors import EvconError, at_place
from evcon.model.fleet import doubts_of_dates, doubts_of_firmness
from evcon.model.generation import (
    Generation,
    Hours,
    Outage,
    OutageTable,
    Probability,
    Rate,
    Unit,
    Year,
    outages_as_shares,
)
from evcon.model.instants import (
    HOUR,
    MOST_LEFT_OVER_HOURS,
    begun_at,
    first_instant,
    is_near,
    no_offset_doubt,
    offset_of,
    offsets_differ,
)
from evcon.model.limits import MAX_LOAD_MW
from evcon.model.load import HourlyLoad, Load
from evcon.model.schema import Row
from evcon.model.version import THIRD_FORMAT

_FAR_ABOVE, _FAR_BELOW = 1.5, 0.2
"""Peaks, as multiples of the installed capacity, that suggest a wrong unit or half a list."""

Factor = Annotated[float, Field(ge=0, lt=1)]
ScaledPeak = Annotated[float | None, Field(gt=0, le=MAX_LOAD_MW), About("mw", "scaled_peak_mw")]
Uncertainty = Annotated[float, Field(ge=0, le=33), About("percent")]
InitialShare = Annotated[float, Field(ge=0, le=1, exclude_if=lambda share: share == 1), About("pu")]
Method = Literal["auto", "plain", "rare"]
Metric = Literal["lole", "eens"]
Limits = Mapping[str, float]
"""The most that is allowed of any of "lole_hours", "lole_days" and "eens_ppm"."""
StorageOrder = Literal["time-to-empty", "given"]

STORAGE_SPELLING = "MW:MWH[:EFFICIENCY[:CHARGE_MW[:INITIAL[:FOR:MTTR]]]]"


class Storage(Model):
    """A store of energy. `efficiency` is that of the round trip, and applies on charging.

    It charges at up to `charge_mw`, or else `power_mw`, and starts each pass `initial_share` full. Outage data are
    optional, and as for a Unit; while it is out, a store keeps its energy.
    """

    power_mw: Annotated[float, Field(gt=0, le=MAX_LOAD_MW), About("mw")]
    energy_mwh: Annotated[float, Field(gt=0, le=1e12), About("mwh")]
    efficiency: Annotated[float, Field(gt=0, le=1), About("pu")] = 1.0
    charge_mw: Annotated[float | None, Field(ge=0, le=MAX_LOAD_MW), About("mw")] = None
    initial_share: InitialShare = 1.0
    forced_outage_rate: Probability = None
    mttr_hours: Hours = None
    mttf_hours: Hours = None
    failure_rate_per_year: Rate = None
    repair_rate_per_year: Rate = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(outage.repair_rate_per_year is None for outage in self.outages()):
            raise EvconError("errors.simulation_needs_durations").at(column="mttr_hours")
        return self

    @property
    def most_charge_mw(self) -> float:
        return self.power_mw if self.charge_mw is None else self.charge_mw

    @property
    def size_text(self) -> str:
        return f"{self.power_mw:g} MW / {self.energy_mwh:g} MWh"

    @property
    def is_plain(self) -> bool:
        """It has only what the first release knew."""
        return self.given().keys() <= {"power_mw", "energy_mwh", "efficiency"}

    def outages(self) -> tuple[Outage, ...]:
        return tuple(outage._replace(lost_mw=self.power_mw) for outage in outages_as_shares(self))


class StoreTable(OutageTable):
    def next_field(self, row: Row, after: str | None) -> str | None:
        """Most stores need no more than their efficiency; the rest can be typed in afterwards."""
        return None if after == "efficiency" else super().next_field(row, after)


class Case(Model):
    """A generating system and a load, with what is to be done to the load first."""

    generation: Generation
    load: Load
    factor: Factor = 0.0
    peak_mw: ScaledPeak = None
    uncertainty_percent: Uncertainty = 0.0
    subtract: tuple[HourlyLoad, ...] = ()
    generation_name: str = ""
    load_name: str = ""
    subtract_names: Annotated[tuple[str, ...], Field(exclude_if=lambda names: not names)] = ()
    """Kept only where a doubt needs them, as the older formats have none."""
    year: Year = None
    of_all_years: Generation | None = None
    """With a year, `generation` has the rows in service, and this is the table that they were taken from."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.peak_mw is not None and self.load.peak_mw <= 0:
            raise EvconError("errors.no_peak_to_scale")
        clock = first_instant([self.load]) if isinstance(self.load, HourlyLoad) else None
        for series in self.subtract:
            check_lined_up(self.load, series, clock)
            clock = clock or first_instant([series])
        return self

    def _clock(self, *series: HourlyLoad) -> datetime | None:
        """The instant of the first hour: by the load, or else by the first series with an offset."""
        return first_instant([self.load, *series]) if isinstance(self.load, HourlyLoad) else None

    def subtracting(self, *added: HourlyLoad) -> Self:
        """With more series of output. Those with offsets are moved to meet the load by their instants."""
        if not added:
            return self
        clock, subtract = self._clock(*self.subtract, *added), list(self.subtract)
        for series in added:
            if clock and (own := first_instant([series])) and own != clock and is_near(series, clock):
                # It keeps its offset, by which `warnings` knows that the zones differ.
                with suppress(OverflowError):  # before the year 1; it is then refused as not lined up
                    series = begun_at(series, own + (clock - own))
            subtract.append(series)
        return self.of(dict(self) | {"subtract": subtract})

    def in_year(self, year: int | None) -> Self:
        if year is None:
            return self
        fleet = self.of(dict(self) | {"year": year, "of_all_years": self.generation})
        with at_place(file=self.generation_name or None):
            return fleet.model_copy(update={"generation": self.generation.in_year(fleet.year)})

    def row_in_table(self, row: int) -> int:
        """The number under which the user knows a row of the generation."""
        return self.of_all_years.row_of(row, self.year) if self.of_all_years else row

    @property
    def needed_format(self) -> int:
        tables = (self.generation, self.load, *self.subtract)
        return THIRD_FORMAT if self.year else max(table.needed_format for table in tables)

    @property
    def load_scale(self) -> float:
        return 1.0 if self.peak_mw is None else self.peak_mw / self.load.peak_mw

    @property
    def span_hours(self) -> int | None:
        """The hours that the indices are totals over, when the load is not a whole number of years."""
        return self.load.hours if isinstance(self.load, HourlyLoad) and not whole_years(self.load.hours) else None

    @property
    def span_years(self) -> float | None:
        """What the indices are divided by to give them a year; None for a load of less than one."""
        if self.span_hours is None:
            return 1.0
        return self.span_hours / HOURS_PER_YEAR if self.span_hours > HOURS_PER_YEAR else None

    def ppm_of(self, eens_mwh: float) -> float | None:
        """The energy lost in a million demanded; None if none is. Series that are subtracted count as supply."""
        demand_mwh = self.load.energy_mwh * self.load_scale
        if isinstance(self.load, HourlyLoad):
            demand_mwh /= whole_years(self.load.hours) or 1
        return 1e6 * eens_mwh / demand_mwh if demand_mwh else None

    @property
    def warnings(self) -> list[Doubt]:
        found = []
        peak_mw, installed_mw = self.peak_mw or self.load.peak_mw, self.generation.installed_mw
        net_mw = peak_mw - sum(series.peak_mw for series in self.subtract)
        if net_mw > _FAR_ABOVE * installed_mw or peak_mw < _FAR_BELOW * installed_mw:
            side = "above" if peak_mw > installed_mw else "below"
            found.append(Doubt(f"adequacy.warning.load_{side}", peak_mw=peak_mw, installed_mw=installed_mw))
        return found + day_boundary_doubts(self.load) + self._offset_doubts()

    @property
    def table_doubts(self) -> list[Doubt]:
        """Those of its tables themselves, if it was not put together from a system."""
        series = zip(chain(self.subtract_names, repeat("")), self.subtract, strict=False)
        stored = doubts_of([(self.generation_name, self.generation), (self.load_name, self.load), *series])
        return stored + doubts_of_fleet(self.generation_name, self.generation, self.year)

    def _offset_doubts(self) -> list[Doubt]:
        load, clock = self.load, self._clock(*self.subtract)
        if not (clock and isinstance(load, HourlyLoad) and offsets_differ([load, *self.subtract])):
            return []
        named: list[tuple[Words, HourlyLoad]] = [(self.load_name or Message("series.the_load"), load)]
        named += [(Message("series.numbered", number=row), one) for row, one in enumerate(self.subtract, 1)]
        return [no_offset_doubt(name, one, clock) for name, one in named if offset_of(one) is None]


def doubts_of_fleet(
    name: str, generation: Generation, year: int | None, follows_profile: Callable[[Unit], bool] = lambda _: False
) -> list[Doubt]:
    """What the dates and the technologies of its units say of a result that counts them all at their ratings."""
    units = [unit for unit in generation.units if year is None or unit.serves_in(year)]
    # With no technology, the vocabulary need not be loaded.
    classed = [unit for unit in units if unit.technology and not follows_profile(unit)]
    found = [*(doubts_of_dates(units) if year is None else ()), *doubts_of_firmness(classed)]
    return [Doubt("common.named", kind=name, name=Message(one.key, **one.values)) if name else one for one in found]


def day_boundary_doubts(load: Load) -> list[Doubt]:
    hour = load.better_day_start if isinstance(load, HourlyLoad) else None
    return [] if hour is None else [Doubt("adequacy.warning.day_boundary", hour=hour, remedy=f"--day-start {hour}")]


def check_offsets_given(load: HourlyLoad, series: HourlyLoad) -> None:
    """Refuse starts a few hours apart, as time zones would leave them, if an offset is lacking to tell."""
    if load.start and series.start and None in (offset_of(load), offset_of(series)):
        apart = series.start.replace(tzinfo=None) - load.start.replace(tzinfo=None)
        if 0 < abs(apart) / HOUR <= MOST_LEFT_OVER_HOURS:
            raise EvconError("series.error.needs_offsets", load=str(load.start), series=str(series.start))


def check_lined_up(load: Load, series: HourlyLoad, clock: datetime | None = None) -> None:
    """Refuse a series of output that does not cover the very hours of the load.

    `clock` is the instant of the first hour, where an earlier series tells it for a load without an offset.
    """
    if not isinstance(load, HourlyLoad):
        raise EvconError("errors.series_needs_hourly")
    if series.hours != load.hours:
        raise EvconError("errors.series_length", series=series.hours, load=load.hours)
    if load.start and series.start:
        starts = [load.start, series.start]
        if not all(start.tzinfo for start in starts):
            starts = [start.replace(tzinfo=None) for start in starts]
        if starts[0] != starts[1] and series.start != clock:
            check_offsets_given(load, series)
            raise EvconError("errors.series_start", load=str(starts[0]), series=str(starts[1]))


class Drawing(Model):
    """What any sampled answer is asked."""

    default_percent: ClassVar[float] = 1.0

    precision_percent: Annotated[
        float | None, Field(gt=0, lt=100), About("percent"), Ask("--precision PERCENT", extra=5)
    ] = None
    seed: Annotated[int | None, Field(ge=0), Ask("--seed S", extra=5)] = None
    storage_order: Annotated[StorageOrder, Ask("--storage-order time-to-empty|given", is_in_form=False)] = (
        "time-to-empty"
    )
    workers: Annotated[int | None, Field(ge=1, le=1024), Ask("--workers N", is_setting=True)] = None
    scheduler: Annotated[str | None, Ask("--scheduler ADDRESS", is_setting=True)] = None

    @property
    def precision(self) -> float:
        """As a share."""
        return (self.precision_percent or self.default_percent) / 100


class Sampling(Drawing):
    """How a simulation runs. It stops at `years`, or when the EENS reaches `precision_percent`, whichever is first."""

    years: Annotated[int | None, Field(ge=1, le=100_000_000), About(term="simulated_years"), Ask("--years N")] = None
    method: Annotated[Method, About(term="sampling_method"), Ask("--method auto|plain|rare", is_in_form=False)] = "auto"

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if self.years and self.method not in ("auto", "plain"):
            raise EvconError("errors.years_need_plain")
        return self

    @property
    def target_percent(self) -> float | None:
        return self.precision_percent or (None if self.years else self.default_percent)
