"""What flows into a reservoir, hour by hour, day by day or month by month."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from evcon.locale import Message
from evcon.model.base import About, Model
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_MW
from evcon.model.load import HourlyLoad, Ints, check_load_points
from evcon.model.report import rough
from evcon.model.schema import Row, TableSchema, fields_of

Step = Literal["hourly", "daily", "monthly"]
FlowUnit = Literal["m3s", "mw"]
Flow = Annotated[float, Field(ge=0, le=MAX_LOAD_MW)]

DAYS_IN_MONTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def _listed(values: Any) -> Any:
    return values.tolist() if isinstance(values, np.ndarray) else values


class _About(Model):
    step: Annotated[Step, About(term="inflow_step")] = "daily"
    start: datetime | None = None
    unit: Annotated[FlowUnit | None, About(term="inflow_unit")] = None


class Inflow(_About):
    """The mean flow of consecutive hours, days or months. Without a `start`, from 1 January of 365-day years.

    Without a `unit`, it is in m³/s if its reservoir has `mw_per_m3s`, and else in MW.
    """

    values: Annotated[tuple[Flow, ...], BeforeValidator(_listed), Field(repr=False)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_load_points(len(self.values))
        check_load_points(int(self.step_hours.sum()))
        start = self.start
        if (
            start
            and self.step != "hourly"
            and (start.hour or start.minute or (self.step == "monthly" and start.day > 1))
        ):
            raise EvconError("system.error.inflow_start").at(column="start")
        return self

    @property
    def step_hours(self) -> Ints:
        """The length of each."""
        count = len(self.values)
        if self.step != "monthly":
            return np.full(count, HOURS_PER_DAY if self.step == "daily" else 1)
        if not self.start:
            return np.resize(np.multiply(HOURS_PER_DAY, DAYS_IN_MONTHS), count).astype(np.int64)
        months = np.datetime64(f"{self.start.year:04}-{self.start.month:02}") + np.arange(count + 1)
        return np.asarray(np.diff(months.astype("datetime64[h]")), dtype=np.int64)

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.step_hours))

    def hourly(self) -> HourlyLoad:
        return HourlyLoad(load_mw=np.repeat(self.values, self.step_hours), start=self.start)


class _Flow(Model):
    inflow: Annotated[Flow, About(term="flow")]


class _FlowTable(TableSchema):
    def total(self, rows: Sequence[Row]) -> Message:
        values = [row["inflow"] for row in rows] or [0.0]
        return Message("common.flow_total", count=len(rows), mean=rough(sum(values) / len(values), 4), most=max(values))


FLOWS = _FlowTable("flows", fields_of(_Flow), _Flow, max_rows=1_000_000, required=True)
FLOW_SETTINGS = TableSchema("flow_settings", fields_of(_About), single=True)
