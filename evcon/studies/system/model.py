"""The system document."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from evcon.engine.model.system import ONLY_AREA
from evcon.locale.text import fold
from evcon.model.base import About, Model, check_unique
from evcon.model.case import InitialShare, Limits, ScaledPeak, Storage, StoreTable
from evcon.model.dates import DATES_OF, LAST_DAY, Day, DayTable, day_fields, in_one_order, with_day_numbers
from evcon.model.document import IMPORTS
from evcon.model.errors import EvconError, at_place
from evcon.model.generation import UNITS, Unit, Year, format_of_units
from evcon.model.inflow import Flow
from evcon.model.job import SERIES
from evcon.model.limits import MAX_LOAD_MW, MAX_UNIT_MW, MAX_UNITS
from evcon.model.schema import Row, Sheets, TableSchema, fields_of
from evcon.model.study import SETTINGS, Name, Reference, Study
from evcon.model.version import SECOND_FORMAT, THIRD_FORMAT
from evcon.studies.system.ties import INTERFACES, TIES, Interface, Tie, check_area, check_ties

MAX_STORES = 200
"""Stores and reservoirs together."""
MAX_AREAS = 500
MAX_AREA_HOURS = 20_000_000
"""The areas times the hours of a pass."""

FileName = Annotated[str, Field(min_length=1, max_length=4000)]
_LIMITS = ("lole_hours", "lole_days", "eens_ppm")
_THIRD_FORMAT_KEYS = {
    SETTINGS: ("year", *(f"max_{name}" for name in _LIMITS)),
    "calendar": (DATES_OF,),
    "profiles": ("technology", "series", "area"),
    "ties": ("shift_degrees",),
}
_INHERITED = ("generation", "load", "peak_mw", "subtract")
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Holding(Model):
    """Each year from `first_day` to `last_day`, `count` units of a row are held to `available_mw`, or to a series.

    A day may be a date. It is kept as its number in a common year, with its year, or "every", in `dates_of`.
    """

    unit: Annotated[Name, About(term="generation_row")]
    count: Annotated[int | None, Field(ge=1, le=MAX_UNITS), About(term="held_count")] = None
    first_day: Day = 1
    last_day: Day = LAST_DAY
    available_mw: Annotated[float | None, Field(ge=0, le=MAX_UNIT_MW), About("mw")] = None
    series: FileName | None = None
    area: Annotated[Name | None, About(term="row_area")] = None
    dates_of: Year | Literal["every"] = None

    @model_validator(mode="before")
    @classmethod
    def _from_dates(cls, given: Any) -> Any:
        return with_day_numbers(in_one_order([given])[0]) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.series and self.available_mw is not None:
            raise EvconError("system.error.level_or_series").at(column="series")
        return self


class ProfileRow(Model):
    """The units of a technology, in one area or in all, give their rating times an hourly `series` of shares."""

    technology: Annotated[Name, About(term="profile_technology")]
    series: Annotated[FileName, About(term="profile_series")]
    area: Annotated[Name | None, About(term="profile_area")] = None


class Area(Model):
    """What it leaves out is the document's."""

    name: Name
    generation: Annotated[FileName | None, About(term="system_generation")] = None
    load: Annotated[FileName | None, About(term="system_load")] = None
    peak_mw: Annotated[float | None, Field(ge=0, le=MAX_LOAD_MW), About("mw", "area_peak")] = None
    subtract: Annotated[tuple[FileName, ...], _ONE_OR_MORE, Field(exclude_if=lambda names: not names)] = ()
    shed_order: Annotated[int | None, Field(ge=1, le=1_000_000)] = None
    maintenance: Annotated[FileName | None, About(term="system_maintenance")] = None


class Store(Storage):
    name: Annotated[str, Field(max_length=200)] = ""
    area: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_storage(cls, given: Any) -> Any:
        return given.given() if type(given) is Storage else given


class Reservoir(Model):
    """`inflow_mw` is one value or twelve, from January; or `inflow` names a series.

    For pumped storage: `pump_mw` is what it can take from the grid, `charge_mw` the most that it impounds from there
    and from its inflow together, `efficiency` the share of that which it keeps, and `power_mw` the most it releases.
    """

    name: Name
    units: Annotated[tuple[Name, ...], _ONE_OR_MORE, Field(min_length=1), About(term="reservoir_units")]
    energy_mwh: Annotated[float, Field(gt=0, le=1e18), About("mwh", "reservoir_energy")]
    initial_share: InitialShare = 1.0
    inflow: FileName | None = None
    mw_per_m3s: Annotated[float | None, Field(gt=0, le=100)] = None
    inflow_mw: Annotated[Flow | tuple[Flow, ...] | None, About("mw")] = None
    inflow_column: Name | None = None
    area: Annotated[Name | None, About(term="row_area")] = None
    pump_mw: Annotated[float | None, Field(ge=0, le=MAX_LOAD_MW), About("mw")] = None
    efficiency: Annotated[float | None, Field(gt=0, le=1), About("pu")] = None
    charge_mw: Annotated[float | None, Field(ge=0, le=MAX_LOAD_MW), About("mw", "impounding")] = None
    power_mw: Annotated[float | None, Field(gt=0, le=MAX_LOAD_MW), About("mw", "release")] = None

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
    """A generation and a load, with a calendar, profiles, stores and reservoirs, in one area or in several with ties.

    Files are names in the data folder, or paths from the document. `units` are rows that join the `generation`.
    A `maintenance` study brings its plan; with one area, it stands in for a `generation` or a `load` that is left out.
    With a `year`, only the units in service in it count.
    """

    kind = "system"
    index_file = "INDEX.SYS"
    newest_format = THIRD_FORMAT

    generation: Annotated[FileName | None, About(term="system_generation")] = None
    load: Annotated[FileName | None, About(term="system_load")] = None
    peak_mw: ScaledPeak = None
    uncertainty_percent: Annotated[float | None, Field(ge=0, le=33), About("percent")] = None
    subtract: Annotated[tuple[FileName, ...], _ONE_OR_MORE] = ()
    maintenance: Annotated[FileName | None, About(term="system_maintenance")] = None
    load_percent: Annotated[float | None, Field(gt=0, le=1000), About("percent")] = None
    year: Year = None
    first_year: Year = None
    last_year: Year = None
    max_lole_hours: Annotated[float | None, Field(ge=0, le=8784), About("hours_per_year")] = None
    max_lole_days: Annotated[float | None, Field(ge=0, le=LAST_DAY), About("days_per_year")] = None
    max_eens_ppm: Annotated[float | None, Field(ge=0, le=1e6), About("ppm")] = None
    calendar: Annotated[tuple[Holding, ...], BeforeValidator(in_one_order)] = ()
    profiles: Annotated[tuple[ProfileRow, ...], Field(exclude_if=lambda rows: not rows)] = ()
    stores: tuple[Store, ...] = ()
    reservoirs: tuple[Reservoir, ...] = ()
    areas: tuple[Area, ...] = ()
    ties: tuple[Tie, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    units: tuple[Unit, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.first_year or 0) > (self.last_year or 9999):
            raise EvconError("system.error.years_reversed").at(column="last_year")
        if len(self.stores) + len(self.reservoirs) > MAX_STORES:
            raise EvconError("system.error.too_many_stores", limit=MAX_STORES).at(table="stores")
        if len(self.areas) > MAX_AREAS:
            raise EvconError("system.error.too_many_areas", limit=MAX_AREAS).at(table="areas")
        check_unique([one.name for one in self.reservoirs], "reservoirs")
        check_unique(self.area_names, "areas")
        self._check_files()
        self._check_named_areas()
        self._check_profiles()
        check_ties(self.ties, self.interfaces, self.area_names)
        for table in ("stores", "reservoirs", "interfaces") if self.is_grid else ():
            if getattr(self, table):
                raise EvconError("system.error.not_in_grid").at(table=table, row=1)
        return self

    def _check_files(self) -> None:
        has_plan = not self.areas[1:] and bool(self.maintenance or self.area.maintenance)
        if not (self.generation or self.units or has_plan or any(area.generation for area in self.areas)):
            raise EvconError("errors.missing_value").at(column="generation")
        if not self.areas[1:]:
            if not (self.area.load or has_plan):
                raise EvconError("errors.missing_value").at(column="load")
            return
        for row, area in enumerate(self.areas, 1):
            if not (area.load or self.load) and area.peak_mw is None:
                raise EvconError("system.error.no_load").at(table="areas", row=row, name=area.name, column="load")
        if self.subtract:
            raise EvconError("system.error.whose_series").at(column="subtract")
        if self.peak_mw and all(area.load or area.peak_mw is not None for area in self.areas):
            raise EvconError("system.error.whose_peak").at(column="peak_mw")

    def _check_named_areas(self) -> None:
        names = self.area_names
        tables = ["calendar", "stores", "reservoirs"]
        if self.areas:
            tables += ["units", "profiles"]
        for table in tables:
            for row, one in enumerate(getattr(self, table), 1):
                with at_place(table=table, row=row, name=getattr(one, "name", ""), column="area"):
                    if one.area:
                        check_area(one.area, names)
                    elif table == "stores" and names[1:]:
                        raise EvconError("system.error.which_area")

    def _check_profiles(self) -> None:
        seen: dict[tuple[str, str | None], int] = {}
        for row, one in enumerate(self.profiles, 1):
            first = seen.setdefault((fold(one.technology), one.area), row)
            if first != row:
                error = EvconError("system.error.two_profiles", name=one.technology, first=first)
                raise error.at(table="profiles", row=row, column="technology")

    @classmethod
    def oldest_format(cls, sheets: Sheets) -> int:
        if any(row.keys() & keys for table, keys in _THIRD_FORMAT_KEYS.items() for row in sheets.get(table, ())):
            return THIRD_FORMAT
        return max(SECOND_FORMAT, format_of_units(sheets.get("units", ())))

    @property
    def standard(self) -> Limits:
        return {name: limit for name in _LIMITS if (limit := getattr(self, f"max_{name}")) is not None}

    @property
    def area_names(self) -> list[str]:
        return [area.name for area in self.areas] or [ONLY_AREA]

    @property
    def is_grid(self) -> bool:
        return any(tie.x_pu for tie in self.ties)

    @property
    def area(self) -> Area:
        """The first, with all that it takes from the document if it is the only one."""
        own = self.areas[0].given() if self.areas else {"name": ONLY_AREA}
        return Area.of({name: getattr(self, name) for name in _INHERITED} | own)

    def references(self) -> list[Reference]:
        found = []
        places: list[tuple[SystemStudy | Area, dict[str, Any]]] = [(self, {})]
        places += [(area, {"table": "areas", "row": row}) for row, area in enumerate(self.areas, 1)]
        for owner, place in places:
            named = [
                ("maintenance", "maintenance", owner.maintenance),
                ("generation", "generation", owner.generation),
                (SERIES, "load", owner.load),
            ]
            named += [(SERIES, "subtract", name) for name in owner.subtract]
            found += [Reference(kind, name, place | {"column": column}) for kind, column, name in named if name]
        for table in ("calendar", "profiles"):
            for row, follower in enumerate(getattr(self, table), 1):
                if follower.series:
                    found.append(Reference(SERIES, follower.series, {"table": table, "row": row, "column": "series"}))
        for row, one in enumerate(self.reservoirs, 1):
            place = {"table": "reservoirs", "row": row, "name": one.name, "column": "inflow"}
            found += [Reference("inflow", one.inflow, place, one.inflow_column)] if one.inflow else []
        return found


class _ReservoirTable(TableSchema):
    def next_field(self, row: Row, after: str | None) -> str | None:
        """A blank series leads on to the inflow in MW."""
        if after == "inflow":
            return "mw_per_m3s" if "inflow" in row else "inflow_mw"
        return None if after in ("mw_per_m3s", "inflow_mw") else super().next_field(row, after)


_LISTS = (
    DayTable("calendar", day_fields(fields_of(Holding)), Holding, last_asked="available_mw"),
    StoreTable("stores", fields_of(Store, "name", *Storage.model_fields, "area"), Store, max_rows=MAX_STORES),
    _ReservoirTable("reservoirs", fields_of(Reservoir), Reservoir, max_rows=MAX_STORES),
    TableSchema("areas", fields_of(Area), Area, last_asked="peak_mw", max_rows=MAX_AREAS),
    TIES,
    INTERFACES,
    replace(UNITS, name="units", required=False),
    TableSchema("profiles", fields_of(ProfileRow), ProfileRow, last_asked="series"),
)
_GENERAL = [name for name in SystemStudy.model_fields if name not in (IMPORTS, *(table.name for table in _LISTS))]

SystemStudy.tables = (TableSchema(SETTINGS, fields_of(SystemStudy, *_GENERAL), single=True, required=True), *_LISTS)
