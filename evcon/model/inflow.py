"""What flows into a reservoir, by hours, days, weeks or months."""

from collections.abc import Sequence
from datetime import MAXYEAR, datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from evcon.locale import Message
from evcon.model.base import About, Model
from evcon.model.calendar import HOURS_PER_DAY, HOURS_PER_YEAR, WEEKS_PER_YEAR
from evcon.model.document import Document
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_MW, MAX_LOAD_POINTS
from evcon.model.load import HourlyLoad, Ints, check_load_points
from evcon.model.report import rough
from evcon.model.schema import Row, TableSchema, fields_of
from evcon.model.version import SECOND_FORMAT, THIRD_FORMAT

Step = Literal["hourly", "daily", "weekly", "monthly"]
FlowUnit = Literal["m3s", "mw"]
Flow = Annotated[float, Field(ge=0, le=MAX_LOAD_MW)]

DAYS_IN_MONTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
STEPS_PER_YEAR = {"weekly": WEEKS_PER_YEAR, "monthly": 12}
_COMMON_YEAR = 2001


def first_days(numbers: Ints, per_year: int) -> NDArray[np.datetime64]:
    """Of weeks or months, numbered from the year 0. A year's weeks run from 1 January, and its 52nd to its end."""
    years, within = np.divmod(numbers, per_year)
    new_years = (years - 1970).astype("datetime64[Y]")
    if per_year == WEEKS_PER_YEAR:
        return np.asarray(new_years.astype("datetime64[D]") + 7 * within)
    return np.asarray((new_years.astype("datetime64[M]") + within).astype("datetime64[D]"))


def lengths_hours(numbers: Ints, per_year: int, is_dated: bool) -> Ints:
    """Of such weeks or months. Without dates, every year has 365 days."""
    numbers = numbers if is_dated else _COMMON_YEAR * per_year + numbers % per_year
    return HOURS_PER_DAY * (first_days(numbers + 1, per_year) - first_days(numbers, per_year)).astype(np.int64)


def format_of_inflow(step: str, hours: int) -> int:
    return THIRD_FORMAT if step == "weekly" or hours > MAX_LOAD_POINTS else SECOND_FORMAT


def _listed(values: Any) -> Any:
    return values.tolist() if isinstance(values, np.ndarray) else values


class _About(Model):
    step: Annotated[Step, About(term="inflow_step")] = "daily"
    start: datetime | None = None
    unit: Annotated[FlowUnit | None, About(term="inflow_unit")] = None


class Inflow(Document, _About):
    """The mean flow of consecutive hours, days, weeks or months. Without a `start`, from 1 January of 365-day years.

    Without a `unit`, it is in m³/s if its reservoir has `mw_per_m3s`, and else in MW.
    """

    values: Annotated[tuple[Flow, ...], BeforeValidator(_listed), Field(repr=False)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_load_points(len(self.values))
        if self.start and self.step != "hourly" and (self.start.hour or self.start.minute):
            raise EvconError("timeline.error.inflow_start").at(column="start")
        per_year = STEPS_PER_YEAR.get(self.step)
        if self.start and per_year and first_days(self._numbers(per_year), per_year)[0].item() != self.start.date():
            raise EvconError("timeline.error.inflow_start").at(column="start")
        return self

    def _numbers(self, per_year: int) -> Ints:
        """Of its weeks or months."""
        first = 0
        if self.start:
            week = min((self.start.timetuple().tm_yday - 1) // 7, WEEKS_PER_YEAR - 1)
            first = self.start.year * per_year + (week if self.step == "weekly" else self.start.month - 1)
        return first + np.arange(len(self.values))

    @property
    def step_hours(self) -> Ints:
        """The length of each."""
        if per_year := STEPS_PER_YEAR.get(self.step):
            return lengths_hours(self._numbers(per_year), per_year, bool(self.start))
        return np.full(len(self.values), HOURS_PER_DAY if self.step == "daily" else 1)

    @property
    def format_of_content(self) -> int:
        return format_of_inflow(self.step, int(self.step_hours.sum()))

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.step_hours))

    def hourly(self, first_year: int | None = None, last_year: int | None = None) -> HourlyLoad:
        """A record of more hours than a series may have is cut to those years, and one to spare at each end."""
        values, hours, start = np.array(self.values), self.step_hours, self.start
        if start and hours.sum() > MAX_LOAD_POINTS:
            moments = np.datetime64(start.replace(tzinfo=None), "h") + (np.cumsum(hours) - hours)
            years = moments.astype("datetime64[Y]").astype(np.int64) + 1970
            if not ((years >= (first_year or 0)) & (years <= (last_year or MAXYEAR))).any():
                raise EvconError("system.error.outside_years", first=int(years[0]), last=int(years[-1]))
            kept = (years >= (first_year or 0) - 1) & (years <= min(MAXYEAR, (last_year or MAXYEAR) + 1))
            values, hours, start = values[kept], hours[kept], moments[kept][0].item().replace(tzinfo=start.tzinfo)
        if hours.sum() > MAX_LOAD_POINTS:
            years_count = round(int(self.step_hours.sum()) / HOURS_PER_YEAR)
            key = "long_record" if start else "long_undated_record"
            raise EvconError(f"timeline.error.{key}", years=years_count, most=MAX_LOAD_POINTS // HOURS_PER_YEAR - 2)
        return HourlyLoad(load_mw=np.repeat(values, hours), start=start)


class _Flow(Model):
    inflow: Annotated[Flow, About(term="flow")]


class _FlowTable(TableSchema):
    def total(self, rows: Sequence[Row]) -> Message:
        values = [row["inflow"] for row in rows] or [0.0]
        return Message("common.flow_total", count=len(rows), mean=rough(sum(values) / len(values), 4), most=max(values))


FLOWS = _FlowTable("flows", fields_of(_Flow), _Flow, max_rows=1_000_000, required=True)
FLOW_SETTINGS = TableSchema("flow_settings", fields_of(_About), single=True)
