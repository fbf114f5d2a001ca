"""Generating units and their outage data."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from evcon.locale import Message
from evcon.model.base import About, Model
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.document import Document
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_COST_PER_MWH, MAX_RATE_PER_YEAR, MAX_UNIT_MW, MAX_UNITS
from evcon.model.schema import Row, TableSchema, fields_of, rows_from_columns
from evcon.model.version import FIRST_FORMAT, SECOND_FORMAT, THIRD_FORMAT

FAILURE_FIELDS = ("failure_rate_per_year", "mttf_hours")
REPAIR_FIELDS = ("repair_rate_per_year", "mttr_hours")
OUTAGE_FACTS = (FAILURE_FIELDS, REPAIR_FIELDS, ("forced_outage_rate",))
"""Three facts, each with the fields that can state it. Any two settle the third."""
DERATED_FIELDS = ("derated_mw", "derated_probability", "derated_hours")
OUTAGE_FIELDS = (*(name for fact in OUTAGE_FACTS for name in fact), *DERATED_FIELDS)
PLANNING_FIELDS = ("technology", "start_year", "end_year", "cost_per_mwh")
"""They need the third format."""

MOSTLY_OUT = 0.5
"""No unit in service is out for a larger share of the time; data that say so are in the wrong column or unit."""

FIRST_YEAR, LAST_YEAR = 1800, 3000

Rate = Annotated[float | None, Field(ge=0, le=MAX_RATE_PER_YEAR), About("per_year")]
Hours = Annotated[float | None, Field(ge=0, le=1e15), About("hours")]
Probability = Annotated[float | None, Field(ge=0, lt=1), About("pu")]
Year = Annotated[int | None, Field(ge=FIRST_YEAR, le=LAST_YEAR)]


class Outage(NamedTuple):
    """A state below full capacity, which a unit enters from full capacity and leaves for it."""

    lost_mw: float
    probability: float
    repair_rate_per_year: float | None


class Unit(Model):
    """A row of equal units.

    Give two of: how often a unit fails (`failure_rate_per_year` or `mttf_hours`), how fast it is repaired
    (`repair_rate_per_year` or `mttr_hours`), and its `forced_outage_rate`. The forced outage rate alone
    gives every index but frequency and duration. Only a system with areas reads `area`.
    `start_year` and `end_year` are the first and the last in which it is in service.
    """

    name: Annotated[str, Field(max_length=200)] = ""
    count: Annotated[int, Field(ge=0, le=MAX_UNITS)] = 1
    capacity_mw: Annotated[float, Field(ge=0, le=MAX_UNIT_MW), About("mw")]
    failure_rate_per_year: Rate = None
    repair_rate_per_year: Rate = None
    mttf_hours: Hours = None
    mttr_hours: Hours = None
    forced_outage_rate: Probability = None
    derated_mw: Annotated[float | None, Field(ge=0), About("mw")] = None
    derated_probability: Probability = None
    derated_hours: Hours = None
    area: Annotated[str, Field(max_length=200, exclude_if=lambda area: not area), About(term="unit_area")] = ""
    technology: Annotated[str, Field(max_length=200, exclude_if=lambda technology: not technology)] = ""
    start_year: Year = None
    end_year: Year = None
    cost_per_mwh: Annotated[float | None, Field(ge=0, le=MAX_COST_PER_MWH), About("per_mwh")] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        unavailability = self.outage_data()[0]
        if self.start_year and self.end_year and self.end_year < self.start_year:
            raise EvconError("fleet.ends_before_start", start=self.start_year, end=self.end_year).at(column="end_year")
        if self.derated_probability is None and self.derated_mw:
            raise EvconError("errors.derated_incomplete").at(column="derated_probability")
        if self.derated_probability:
            if self.derated_mw is None:
                raise EvconError("errors.derated_incomplete").at(column="derated_mw")
            if self.derated_mw >= self.capacity_mw:
                raise EvconError("errors.derated_above", capacity=self.capacity_mw).at(column="derated_mw")
            if unavailability + self.derated_probability >= 1:
                raise EvconError("errors.derated_always").at(column="derated_probability")
            if self.derated_hours is not None:
                _rate(self.derated_hours, "derated_hours")
        return self

    def serves_in(self, year: int) -> bool:
        return (self.start_year or year) <= year <= (self.end_year or year)

    def outage_data(self) -> tuple[float, float | None, float | None]:
        """The forced outage rate, and the failures and repairs a year if they are known."""
        failure, repair, share = self.failure_rate_per_year, self.repair_rate_per_year, self.forced_outage_rate
        if failure is None and self.mttf_hours is not None:
            # Unit lists mark a firm unit with zeros throughout.
            firm = self.mttf_hours == 0 and not share and (share == 0 or self.mttr_hours == 0)
            if self.mttf_hours or not share:
                failure = 0.0 if firm else _rate(self.mttf_hours, "mttf_hours")
        if failure is None and share is None:
            raise EvconError("errors.no_outage_data").at(column="forced_outage_rate")
        if repair is None and self.mttr_hours is not None and (self.mttr_hours or failure or share):
            repair = _rate(self.mttr_hours, "mttr_hours")
        if failure == 0 or (failure is None and share == 0):
            return 0.0, 0.0, repair or 0.0
        if repair == 0:
            raise EvconError("errors.never_repaired").at(column="repair_rate_per_year")
        if failure is not None and repair is not None:
            return failure / (failure + repair), failure, repair
        if not share:
            raise EvconError("errors.no_outage_data").at(column="repair_rate_per_year")
        if repair is not None:
            return share, repair * share / (1 - share), repair
        return share, failure, None if failure is None else failure * (1 - share) / share

    def outages(self) -> tuple[Outage, ...]:
        unavailability, _, repair = self.outage_data()
        states = [Outage(self.capacity_mw, unavailability, repair)] if unavailability and self.capacity_mw else []
        if self.derated_probability and self.derated_mw is not None:
            recovery = HOURS_PER_YEAR / self.derated_hours if self.derated_hours else None
            states.append(Outage(self.capacity_mw - self.derated_mw, self.derated_probability, recovery))
        return tuple(states)


def _rate(mean_hours: float, column: str) -> float:
    if mean_hours * MAX_RATE_PER_YEAR < HOURS_PER_YEAR:
        raise EvconError("errors.zero_time").at(column=column)
    return HOURS_PER_YEAR / mean_hours


class Generation(Document):
    """The generating system: rows of units on one bus."""

    units: tuple[Unit, ...]

    @classmethod
    def from_columns(cls, **columns: Any) -> Self:
        """Build from lists or arrays named as the fields of Unit; a single value holds for every row."""
        return cls.of({"units": rows_from_columns(columns)})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.unit_count:
            raise EvconError("errors.empty_table")
        if self.unit_count > MAX_UNITS:
            raise EvconError("errors.too_many_units", limit=f"{MAX_UNITS:,}")
        return self

    def in_year(self, year: int | None) -> Self:
        """The rows in service in that year; with None, all of them."""
        if year is None:
            return self
        units = tuple(unit for unit in self.units if unit.serves_in(year))
        if not any(unit.count for unit in units):
            raise EvconError("fleet.none_in_year", year=year)
        return self.model_copy(update={"units": units})

    def row_of(self, row: int, year: int | None) -> int:
        """The number here of a row of `in_year`. One that was added after those keeps its own."""
        serving = [number for number, unit in enumerate(self.units, 1) if year is None or unit.serves_in(year)]
        return serving[row - 1] if 0 < row <= len(serving) else row

    @property
    def unit_count(self) -> int:
        return sum(unit.count for unit in self.units)

    @property
    def installed_mw(self) -> float:
        return round(sum(unit.count * unit.capacity_mw for unit in self.units), 8)

    @property
    def has_dates(self) -> bool:
        return any(unit.start_year or unit.end_year for unit in self.units)

    @property
    def format_of_content(self) -> int:
        return format_of_units(map(vars, self.units))


def format_of_units(rows: Iterable[Row]) -> int:
    """The oldest that can hold them."""
    used = {name for row in rows for name in ("area", *PLANNING_FIELDS) if row.get(name) not in (None, "")}
    return THIRD_FORMAT if used - {"area"} else SECOND_FORMAT if used else FIRST_FORMAT


def outages_as_shares(part: Model, capacity_mw: float = 1.0) -> tuple[Outage, ...]:
    """Of anything else that has a unit's outage data, or none. Their `lost_mw` is a share of the capacity."""
    data = {name: value for name in OUTAGE_FIELDS if (value := getattr(part, name, None)) is not None}
    if not data:
        return ()
    if "derated_mw" in data:
        if data["derated_mw"] >= capacity_mw:
            raise EvconError("errors.derated_above", capacity=capacity_mw).at(column="derated_mw")
        data["derated_mw"] /= capacity_mw
    is_only_derated = data.keys() <= set(DERATED_FIELDS)
    return Unit.of({"capacity_mw": 1, "forced_outage_rate": 0 if is_only_derated else None, **data}).outages()


class OutageTable(TableSchema):
    """Its rows have outage data."""

    def amend(self, row: Row, name: str, value: Any) -> Row:
        """Keep the new outage fact and one other, repair by preference, so that the row cannot contradict itself."""
        changed = next((fact for fact in OUTAGE_FACTS if name in fact), None)
        if changed and value is not None:
            others = [fact for fact in (REPAIR_FIELDS, *OUTAGE_FACTS) if fact != changed and row.keys() & fact]
            kept = others[0] if others else ()
            dropped = {field for fact in OUTAGE_FACTS if fact != kept for field in fact}
            row = {key: item for key, item in row.items() if key not in dropped}
        return super().amend(row, name, value)


class _UnitTable(OutageTable):
    def implied(self, row: Row) -> Row:
        try:
            share, failure, repair = Unit.of(row).outage_data()
        except EvconError:
            return {}
        values = {
            "count": 1,
            "forced_outage_rate": share,
            "failure_rate_per_year": failure,
            "repair_rate_per_year": repair,
            "mttf_hours": HOURS_PER_YEAR / failure if failure else None,
            "mttr_hours": HOURS_PER_YEAR / repair if repair else None,
        }
        return {name: value for name, value in values.items() if value is not None and name not in row}

    def next_field(self, row: Row, after: str | None) -> str | None:
        """The four fields of 1989; a blank failure rate leads on to the other ways of giving outage data."""
        following = {
            None: "count",
            "count": "capacity_mw",
            "capacity_mw": "failure_rate_per_year",
            "failure_rate_per_year": "repair_rate_per_year" if "failure_rate_per_year" in row else "mttf_hours",
            "repair_rate_per_year": None if "repair_rate_per_year" in row else "mttr_hours",
            "mttf_hours": "mttr_hours" if "mttf_hours" in row else "forced_outage_rate",
            "forced_outage_rate": "mttr_hours",
        }
        return following.get(after)

    def describe(self, row: Row) -> Message:
        known = {**self.implied(row), **row}
        share, mttf, mttr = (
            f"{known[name]:.6g}" if name in known else "—"
            for name in ("forced_outage_rate", "mttf_hours", "mttr_hours")
        )
        return Message("common.unit_row", share=share, mttf=mttf, mttr=mttr)

    def total(self, rows: Sequence[Row]) -> Message | None:
        if not (rows or self.required):
            return None
        installed_mw = sum(row.get("count", 1) * row.get("capacity_mw", 0.0) for row in rows)
        return Message("common.unit_total", units=sum(row.get("count", 1) for row in rows), mw=float(installed_mw))


UNITS = _UnitTable(
    "generation",
    fields_of(
        Unit,
        *("count", "capacity_mw", "failure_rate_per_year", "repair_rate_per_year", "name"),
        *("forced_outage_rate", "mttf_hours", "mttr_hours", *DERATED_FIELDS, "area", *PLANNING_FIELDS),
    ),
    Unit,
    max_rows=MAX_UNITS,
    required=True,
)


def row_name(unit: Unit) -> str:
    """What plans and calendars call a row of units."""
    return unit.name or f"U{unit.capacity_mw:g}"
