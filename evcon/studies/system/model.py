"""The system document."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from evcon.model.base import About, Model, check_unique
from evcon.model.case import InitialShare, ScaledPeak, Storage, StoreTable
from evcon.model.errors import EvconError
from evcon.model.inflow import Flow
from evcon.model.job import SERIES
from evcon.model.limits import MAX_UNIT_MW, MAX_UNITS
from evcon.model.schema import Row, TableSchema, fields_of
from evcon.model.study import SETTINGS, Name, Reference, Study
from evcon.model.version import SECOND_FORMAT

ONLY_AREA = "system"
"""Its name, if the document has no table of areas."""
LAST_DAY = 366
MAX_STORES = 200
"""Stores and reservoirs together."""

FileName = Annotated[str, Field(min_length=1, max_length=4000)]
Day = Annotated[int, Field(ge=1, le=LAST_DAY)]
Year = Annotated[int | None, Field(ge=1800, le=3000)]
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Holding(Model):
    """Each year from `first_day` to `last_day`, `count` units of a row are held to `available_mw`, or to a series."""

    unit: Annotated[Name, About(term="generation_row")]
    count: Annotated[int | None, Field(ge=1, le=MAX_UNITS), About(term="held_count")] = None
    first_day: Day = 1
    last_day: Day = LAST_DAY
    available_mw: Annotated[float | None, Field(ge=0, le=MAX_UNIT_MW), About("mw")] = None
    series: FileName | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.series and self.available_mw is not None:
            raise EvconError("system.error.level_or_series").at(column="series")
        return self


class Area(Model):
    """What it leaves out is the document's."""

    name: Name
    generation: Annotated[FileName | None, About(term="system_generation")] = None
    load: Annotated[FileName | None, About(term="system_load")] = None
    peak_mw: ScaledPeak = None
    subtract: Annotated[tuple[FileName, ...], _ONE_OR_MORE] = ()


class Store(Storage):
    name: Annotated[str, Field(max_length=200)] = ""
    area: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_storage(cls, given: Any) -> Any:
        return given.given() if type(given) is Storage else given


class Reservoir(Model):
    """`inflow_mw` is one value or twelve, from January; or `inflow` names a series."""

    name: Name
    units: Annotated[tuple[Name, ...], _ONE_OR_MORE, Field(min_length=1), About(term="reservoir_units")]
    energy_mwh: Annotated[float, Field(gt=0, le=1e18), About("mwh", "reservoir_energy")]
    initial_share: InitialShare = 1.0
    inflow: FileName | None = None
    mw_per_m3s: Annotated[float | None, Field(gt=0, le=100)] = None
    inflow_mw: Annotated[Flow | tuple[Flow, ...] | None, About("mw")] = None
    inflow_column: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.inflow is None) == (self.inflow_mw is None):
            raise EvconError("system.error.one_inflow").at(column="inflow")
        if isinstance(self.inflow_mw, tuple) and len(self.inflow_mw) != 12:
            raise EvconError("system.error.twelve_months", found=len(self.inflow_mw)).at(column="inflow_mw")
        for name in ("mw_per_m3s", "inflow_column"):
            if getattr(self, name) and not self.inflow:
                raise EvconError("system.error.needs_series").at(column=name)
        return self


class SystemStudy(Study):
    """A generation and a load, with a calendar, stores and reservoirs.

    Files are names in the data folder, or paths from the document. A `maintenance` study brings its plan, and stands
    in for a `generation` or a `load` that is left out.
    """

    kind = "system"
    index_file = "INDEX.SYS"
    newest_format = SECOND_FORMAT

    generation: Annotated[FileName | None, About(term="system_generation")] = None
    load: Annotated[FileName | None, About(term="system_load")] = None
    peak_mw: ScaledPeak = None
    uncertainty_percent: Annotated[float | None, Field(ge=0, le=33), About("percent")] = None
    subtract: Annotated[tuple[FileName, ...], _ONE_OR_MORE] = ()
    maintenance: Annotated[FileName | None, About(term="system_maintenance")] = None
    first_year: Year = None
    last_year: Year = None
    calendar: tuple[Holding, ...] = ()
    stores: tuple[Store, ...] = ()
    reservoirs: tuple[Reservoir, ...] = ()
    areas: tuple[Area, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _refuse_areas(cls, document: Any) -> Any:
        if isinstance(document, dict) and isinstance(areas := document.get("areas"), list | tuple) and areas[1:]:
            raise EvconError("system.error.one_area").at(table="areas", row=2)
        if isinstance(document, dict) and "ties" in document:
            raise EvconError("system.error.one_area").at(table="ties")
        return document

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("generation", "load"):
            if not (getattr(self.area, name) or self.maintenance):
                raise EvconError("errors.missing_value").at(column=name)
        if (self.first_year or 0) > (self.last_year or 9999):
            raise EvconError("system.error.years_reversed").at(column="last_year")
        if len(self.stores) + len(self.reservoirs) > MAX_STORES:
            raise EvconError("system.error.too_many_stores", limit=MAX_STORES).at(table="stores")
        for row, store in enumerate(self.stores, 1):
            if store.area not in (None, self.area.name):
                error = EvconError("errors.unknown_reference", name=store.area, nearest=self.area.name)
                raise error.at(table="stores", row=row, name=store.name, column="area")
        check_unique([one.name for one in self.reservoirs], "reservoirs")
        return self

    @property
    def area(self) -> Area:
        """The only one, with all that it takes from the document."""
        own = self.areas[0].given() if self.areas else {"name": ONLY_AREA}
        return Area.of({name: own.get(name) or getattr(self, name) for name in Area.model_fields})

    def references(self) -> list[Reference]:
        found = [Reference("maintenance", self.maintenance, {"column": "maintenance"})] if self.maintenance else []
        places: list[tuple[SystemStudy | Area, dict[str, Any]]] = [(self, {})]
        places += [(area, {"table": "areas", "row": row}) for row, area in enumerate(self.areas, 1)]
        for owner, place in places:
            named = [("generation", "generation", owner.generation), (SERIES, "load", owner.load)]
            named += [(SERIES, "subtract", name) for name in owner.subtract]
            found += [Reference(kind, name, place | {"column": column}) for kind, column, name in named if name]
        for row, holding in enumerate(self.calendar, 1):
            if holding.series:
                found.append(Reference(SERIES, holding.series, {"table": "calendar", "row": row, "column": "series"}))
        for row, one in enumerate(self.reservoirs, 1):
            place = {"table": "reservoirs", "row": row, "name": one.name, "column": "inflow"}
            found += [Reference("inflow", one.inflow, place, one.inflow_column)] if one.inflow else []
        return found


class _CalendarTable(TableSchema):
    def next_field(self, row: Row, after: str | None) -> str | None:
        return None if after == "available_mw" else super().next_field(row, after)


class _ReservoirTable(TableSchema):
    def next_field(self, row: Row, after: str | None) -> str | None:
        """A blank series leads on to the inflow in MW."""
        if after == "inflow":
            return "mw_per_m3s" if "inflow" in row else "inflow_mw"
        return None if after in ("mw_per_m3s", "inflow_mw") else super().next_field(row, after)


_GENERAL = [name for name in SystemStudy.model_fields if name not in ("calendar", "stores", "reservoirs", "areas")]

SystemStudy.tables = (
    TableSchema(SETTINGS, fields_of(SystemStudy, *_GENERAL), single=True, required=True),
    _CalendarTable("calendar", fields_of(Holding), Holding),
    StoreTable("stores", fields_of(Store, "name", *Storage.model_fields, "area"), Store, max_rows=MAX_STORES),
    _ReservoirTable("reservoirs", fields_of(Reservoir), Reservoir, max_rows=MAX_STORES),
    TableSchema("areas", fields_of(Area), Area, max_rows=1),
)
