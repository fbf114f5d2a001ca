"""The two kinds of load: the 1989 two-level model, and a series of hours."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from evcon.locale import Message
from evcon.model.base import About, Model
from evcon.model.calendar import HOURS_PER_DAY, HOURS_PER_YEAR
from evcon.model.days import quiet_hour_if_peaks_are_cut
from evcon.model.document import Document
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_MW, MAX_LOAD_POINTS
from evcon.model.schema import Row, TableSchema, fields_of, rows_from_columns
from evcon.model.version import FIRST_FORMAT, SECOND_FORMAT

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
LoadMw = Annotated[float, Field(ge=0, le=MAX_LOAD_MW), About("mw")]
DayStart = Annotated[int | None, Field(ge=0, lt=HOURS_PER_DAY)]


def check_load_points(count: int) -> None:
    if not count:
        raise EvconError("errors.empty_table")
    if count > MAX_LOAD_POINTS:
        raise EvconError("errors.too_many_points", limit=f"{MAX_LOAD_POINTS:,}")


class LoadLevel(Model):
    base_mw: LoadMw
    peak_mw: LoadMw
    exposure: Annotated[float, Field(gt=0, lt=1), About("pu")]
    days: Annotated[float, Field(ge=0, le=1e9), About("per_period")]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.peak_mw < self.base_mw:
            raise EvconError("errors.peak_below_base", peak=self.peak_mw, base=self.base_mw).at(column="peak_mw")
        return self


class TwoLevelLoad(Document):
    """Each day has a base load and, for the fraction `exposure`, a peak drawn in proportion to `days`."""

    levels: tuple[LoadLevel, ...]

    @classmethod
    def from_columns(cls, *, base_mw: float, peak_mw: Any, exposure: float, days: Any) -> Self:
        """Build from lists or arrays of peaks and of the days with each."""
        columns = {"base_mw": base_mw, "peak_mw": peak_mw, "exposure": exposure, "days": days}
        return cls.of({"levels": rows_from_columns(columns)})

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_load_points(len(self.levels))
        for row, level in enumerate(self.levels, 1):
            for name in ("base_mw", "exposure"):
                if getattr(level, name) != (first := getattr(self.levels[0], name)):
                    raise EvconError("errors.not_shared", first=first).at(row=row, column=name)
        if not any(level.days for level in self.levels):
            raise EvconError("errors.no_days").at(column="days")
        return self

    @property
    def peak_mw(self) -> float:
        return max(level.peak_mw for level in self.levels if level.days)

    @property
    def energy_mwh(self) -> float:
        """Of a year."""
        peak_mw = float(np.average([one.peak_mw for one in self.levels], weights=[one.days for one in self.levels]))
        base = self.levels[0]
        return HOURS_PER_YEAR * (base.base_mw + base.exposure * (peak_mw - base.base_mw))


def _series(values: Any) -> Floats:
    try:
        series = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise EvconError("errors.not_a_series").at(column="load_mw") from None
    if series.ndim != 1:
        raise EvconError("errors.not_a_series").at(column="load_mw")
    check_load_points(series.size)
    if not (usable := np.abs(series) <= MAX_LOAD_MW).all():
        row = int(usable.argmin())
        raise EvconError("errors.not_a_load", value=float(series[row])).at(row=row + 1, column="load_mw")
    series.flags.writeable = False
    return series


class HourlyLoad(Document):
    """Load, or the output of wind or solar plant, in consecutive hours.

    `start` is when the first hour begins. Days are counted from it, or from the hour of the clock `day_start`.
    """

    load_mw: Annotated[Floats, PlainValidator(_series), PlainSerializer(lambda series: series.tolist())]
    start: datetime | None = None
    day_start: DayStart = None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, HourlyLoad) or (self.start, self.day_start) != (other.start, other.day_start):
            return False
        return np.array_equal(self.load_mw, other.load_mw)

    def __hash__(self) -> int:
        return hash((self.start, self.hours))

    @property
    def format_of_content(self) -> int:
        return FIRST_FORMAT if self.day_start is None else SECOND_FORMAT

    @property
    def hours(self) -> int:
        return self.load_mw.size

    @property
    def peak_mw(self) -> float:
        return float(self.load_mw.max())

    @property
    def energy_mwh(self) -> float:
        """Of the hours in which it draws power."""
        return float(self.load_mw.clip(0).sum())

    @property
    def first_clock_hour(self) -> int:
        return self.start.hour if self.start else 0

    @property
    def day_offset_hours(self) -> int:
        """How many hours pass before the first day begins. They go round to end the last."""
        return 0 if self.day_start is None else (self.day_start - self.first_clock_hour) % HOURS_PER_DAY

    @property
    def better_day_start(self) -> int | None:
        """If no hour was chosen, and the daily peaks crowd the boundary between days."""
        quiet = quiet_hour_if_peaks_are_cut(self.load_mw) if self.day_start is None else None
        return None if quiet is None else (quiet + self.first_clock_hour) % HOURS_PER_DAY


Load = TwoLevelLoad | HourlyLoad


def with_day_start(load: Load, hour: int | None) -> Load:
    if hour is None:
        return load
    if not isinstance(load, HourlyLoad):
        raise EvconError("errors.day_start_needs_hourly")
    return HourlyLoad(load_mw=load.load_mw, start=load.start, day_start=hour, imports=load.imports)


class _Hour(Model):
    load_mw: Annotated[float, Field(ge=-MAX_LOAD_MW, le=MAX_LOAD_MW), About("mw")]


class _Start(Model):
    start: datetime | None = None
    day_start: DayStart = None


class _LevelTable(TableSchema):
    def total(self, rows: Sequence[Row]) -> Message:
        return Message("common.level_total", days=float(sum(row.get("days", 0) for row in rows)))


class _HourTable(TableSchema):
    def total(self, rows: Sequence[Row]) -> Message:
        peak_mw = max((row["load_mw"] for row in rows), default=0.0)
        return Message("common.hour_total", hours=len(rows), peak=peak_mw)


LEVELS = _LevelTable(
    "levels", fields_of(LoadLevel), LoadLevel, shared=("base_mw", "exposure"), max_rows=MAX_LOAD_POINTS, required=True
)
HOURS = _HourTable("hours", fields_of(_Hour), _Hour, max_rows=MAX_LOAD_POINTS, required=True)
SERIES_START = TableSchema("start", fields_of(_Start), single=True)
