"""What an adequacy calculation is asked."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from evcon.locale import Doubt
from evcon.model.base import About, Ask, Model
from evcon.model.calendar import HOURS_PER_YEAR, whole_years
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.limits import MAX_LOAD_MW
from evcon.model.load import HourlyLoad, Load

_FAR_ABOVE, _FAR_BELOW = 1.5, 0.2
"""Peaks, as multiples of the installed capacity, that suggest a wrong unit or half a list."""

Factor = Annotated[float, Field(ge=0, lt=1)]
ScaledPeak = Annotated[float | None, Field(gt=0, le=MAX_LOAD_MW), About("mw", "scaled_peak_mw")]
Uncertainty = Annotated[float, Field(ge=0, le=33), About("percent")]


class Storage(Model):
    """A store of energy. `efficiency` is that of the round trip, and applies on charging."""

    power_mw: Annotated[float, Field(gt=0, le=MAX_LOAD_MW), About("mw")]
    energy_mwh: Annotated[float, Field(gt=0, le=1e12), About("mwh")]
    efficiency: Annotated[float, Field(gt=0, le=1), About("pu")] = 1.0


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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.peak_mw is not None and self.load.peak_mw <= 0:
            raise EvconError("errors.no_peak_to_scale")
        for series in self.subtract:
            check_lined_up(self.load, series)
        return self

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

    @property
    def warnings(self) -> list[Doubt]:
        found = []
        peak_mw, installed_mw = self.peak_mw or self.load.peak_mw, self.generation.installed_mw
        net_mw = peak_mw - sum(series.peak_mw for series in self.subtract)
        if net_mw > _FAR_ABOVE * installed_mw or peak_mw < _FAR_BELOW * installed_mw:
            side = "above" if peak_mw > installed_mw else "below"
            found.append(Doubt(f"adequacy.warning.load_{side}", peak_mw=peak_mw, installed_mw=installed_mw))
        return found + day_boundary_doubts(self.load)


def day_boundary_doubts(load: Load) -> list[Doubt]:
    hour = load.better_day_start if isinstance(load, HourlyLoad) else None
    return [] if hour is None else [Doubt("adequacy.warning.day_boundary", hour=hour, remedy=f"--day-start {hour}")]


def check_lined_up(load: Load, series: HourlyLoad) -> None:
    """Refuse a series of output that does not cover the very hours of the load."""
    if not isinstance(load, HourlyLoad):
        raise EvconError("errors.series_needs_hourly")
    if series.hours != load.hours:
        raise EvconError("errors.series_length", series=series.hours, load=load.hours)
    if load.start and series.start:
        starts = [load.start, series.start]
        if not all(start.tzinfo for start in starts):
            starts = [start.replace(tzinfo=None) for start in starts]
        if starts[0] != starts[1]:
            raise EvconError("errors.series_start", load=str(starts[0]), series=str(starts[1]))


class Sampling(Model):
    """How a simulation runs. It stops at `years`, or sooner if the EENS reaches `precision_percent`."""

    years: Annotated[int, Field(ge=1, le=100_000_000), About(term="simulated_years"), Ask("--years N", offered=20_000)]
    storage: Annotated[tuple[Storage, ...], Ask("--storage MW:MWH[:EFFICIENCY]")] = ()
    precision_percent: Annotated[
        float | None, Field(gt=0, lt=100), About("percent"), Ask("--precision PERCENT", extra=5)
    ] = None
    seed: Annotated[int | None, Field(ge=0), Ask("--seed S", extra=5)] = None
    workers: Annotated[int | None, Field(ge=1, le=1024), Ask("--workers N", is_setting=True)] = None
    scheduler: Annotated[str | None, Ask("--scheduler ADDRESS", is_setting=True)] = None
