"""The maintenance study document."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from evcon.locale import Message
from evcon.model.base import About, Model, check_unique, nearest
from evcon.model.errors import EvconError
from evcon.model.generation import Probability, Unit
from evcon.model.limits import MAX_LOAD_MW, MAX_UNIT_MW, MAX_UNITS
from evcon.model.schema import Row, Sheets, TableSchema, fields_of
from evcon.model.study import SETTINGS, Name, Study

Objective = Literal["earliest", "ideal", "least-change", "level-reserve", "level-risk", "min-lole"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


def measure_of(objective: Objective) -> Message:
    return Message(f"maintenance.measure.{objective}")


def measured(objective: Objective, cost: float) -> float:
    """A reserve is made greatest by making its negative least."""
    return 0.0 - cost if objective.startswith("level") else cost


Amount = Annotated[float, Field(ge=0, le=MAX_LOAD_MW)]
Reserve = Annotated[float, Field(ge=-MAX_LOAD_MW, le=MAX_LOAD_MW)]
Period = Annotated[int, Field(ge=1, le=100_000)]
Peaks = Annotated[tuple[Amount, ...], Field(min_length=1)]


class Plant(Model):
    """`count` equal units that go out one straight after another, each for `periods`, within `first`…`last`."""

    name: Name
    capacity_mw: Annotated[float, Field(ge=0, le=MAX_UNIT_MW), About("mw")]
    periods: Annotated[int, Field(ge=1)]
    first: Annotated[Period, About(term="first_period")] = 1
    last: Annotated[Period | None, About(term="last_period")] = None
    count: Annotated[int, Field(ge=1, le=MAX_UNITS)] = 1
    forced_outage_rate: Annotated[float | None, Field(ge=0, lt=1), About("pu")] = None
    planned_start: Period | None = None
    ideal_start: Period | None = None
    early_weight: Amount | None = None
    late_weight: Amount | None = None
    derated_mw: Annotated[float | None, Field(ge=0), About("mw")] = None
    derated_probability: Probability = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.derated_mw is not None or self.derated_probability is not None:
            self.as_unit()
        return self

    def as_unit(self) -> Unit:
        return Unit.of({name: getattr(self, name) for name in Plant.model_fields.keys() & Unit.model_fields})

    @property
    def length(self) -> int:
        return self.periods * self.count


class Succession(Model):
    first: Annotated[Name, About(term="first_unit")]
    then: Name
    gap: Annotated[int, Field(ge=0, le=100_000)] = 0


class Resource(Model):
    name: Name
    limit: Amount | tuple[Amount, ...]


class Use(Model):
    unit: Name
    resource: Name
    amount: Amount = 1.0


class _Exclusion(Model):
    units: Annotated[tuple[Name, ...], Field(min_length=2), About(term="exclusive_units")]


class _Demand(Model):
    peak_mw: Annotated[Amount | None, About("mw")] = None
    daily_peak_mw: Annotated[Peaks | None, About("mw")] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.peak_mw is None) == (self.daily_peak_mw is None):
            raise EvconError("maintenance.error.one_demand").at(column="peak_mw")
        return self


class MaintenanceStudy(Study):
    """When should each unit be taken out? Periods are numbered from 1."""

    kind = "maintenance"
    index_file = "INDEX.MNT"
    newer_keys: ClassVar = {"units": ("derated_mw", "derated_probability")}

    installed_mw: Annotated[Amount | tuple[Amount, ...] | None, About("mw")] = None
    min_reserve_mw: Annotated[Reserve | tuple[Reserve, ...], About("mw")] = 0.0
    peak_mw: tuple[Amount, ...] | None = None
    daily_peak_mw: tuple[Peaks, ...] | None = None
    days_per_period: Annotated[float | None, Field(gt=0, le=366)] = None
    garver_m_mw: Annotated[float | None, Field(ge=1e-6, le=MAX_LOAD_MW), About("mw")] = None
    units: tuple[Plant, ...]
    exclusive: tuple[tuple[Name, ...], ...] = ()
    sequences: tuple[Succession, ...] = ()
    resources: tuple[Resource, ...] = ()
    uses: tuple[Use, ...] = ()

    @property
    def period_count(self) -> int:
        return len(self.daily_peak_mw or self.peak_mw or ())

    @property
    def lole_unit(self) -> str:
        """What the LOLE counts: without daily peaks, or the days that each stands for, just the periods' peaks."""
        return "days" if self.daily_peak_mw or self.days_per_period else "peaks"

    def window(self, plant: Plant) -> tuple[int, int]:
        return plant.first, plant.last or self.period_count

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.peak_mw) == bool(self.daily_peak_mw):
            raise EvconError("maintenance.error.one_demand").at(column="peak_mw")
        if not self.units:
            raise EvconError("errors.empty_table").at(table="units")
        if sum(plant.count for plant in self.units) > MAX_UNITS:
            raise EvconError("errors.too_many_units", limit=f"{MAX_UNITS:,}")
        self._check_length(self.installed_mw, column="installed_mw")
        self._check_length(self.min_reserve_mw, column="min_reserve_mw")
        for row, resource in enumerate(self.resources, 1):
            self._check_length(resource.limit, table="resources", row=row, name=resource.name, column="limit")
        self._check_windows()
        self._check_names()
        return self

    def _check_length(self, values: object, **place: Any) -> None:
        if isinstance(values, tuple) and len(values) != self.period_count:
            raise EvconError("maintenance.error.length", found=len(values), periods=self.period_count).at(**place)

    def _check_windows(self) -> None:
        for row, plant in enumerate(self.units, 1):
            first, last = self.window(plant)
            place = {"table": "units", "row": row, "name": plant.name}
            for column in ("first", "last", "planned_start", "ideal_start"):
                if (period := getattr(plant, column) or 0) > self.period_count:
                    raise EvconError("maintenance.error.past_end", value=period, periods=self.period_count).at(
                        column=column, **place
                    )
            if last - first + 1 < plant.length:
                raise EvconError("maintenance.error.window", first=first, last=last, length=plant.length).at(**place)

    def _check_names(self) -> None:
        units, resources = [plant.name for plant in self.units], [resource.name for resource in self.resources]
        check_unique(units, "units")
        check_unique(resources, "resources")
        references: list[tuple[str, Sequence[Sequence[str]], list[str]]] = [
            ("exclusive", self.exclusive, units),
            ("sequences", [(link.first, link.then) for link in self.sequences], units),
            ("uses", [(use.unit,) for use in self.uses], units),
            ("uses", [(use.resource,) for use in self.uses], resources),
        ]
        for table, rows, known in references:
            for row, names in enumerate(rows, 1):
                for name in names:
                    if name not in known:
                        raise EvconError("errors.unknown_reference", name=name, nearest=nearest(name, known) or "—").at(
                            table=table, row=row
                        )
                    if names.count(name) > 1:
                        raise EvconError("maintenance.error.named_twice", name=name).at(table=table, row=row)

    def to_sheets(self) -> Sheets:
        demand: list[Row] = [{"daily_peak_mw": list(days)} for days in self.daily_peak_mw or ()]
        return super().to_sheets() | {
            "demand": demand or [{"peak_mw": peak_mw} for peak_mw in self.peak_mw or ()],
            "exclusive": [{"units": list(names)} for names in self.exclusive],
        }

    @classmethod
    def document_of(cls, sheets: Sheets) -> dict[str, Any]:
        document = super().document_of(sheets)
        demand = document.pop("demand")
        for key in ("peak_mw", "daily_peak_mw"):
            document[key] = [row[key] for row in demand if key in row] or None
        return document | {"exclusive": [row["units"] for row in document["exclusive"]]}


MaintenanceStudy.tables = (
    TableSchema(
        SETTINGS,
        fields_of(MaintenanceStudy, "title", "installed_mw", "min_reserve_mw", "days_per_period", "garver_m_mw"),
        single=True,
    ),
    TableSchema("units", fields_of(Plant), Plant, last_asked="late_weight", max_rows=MAX_UNITS, required=True),
    TableSchema("demand", fields_of(_Demand), _Demand, required=True),
    TableSchema("exclusive", fields_of(_Exclusion), _Exclusion),
    TableSchema("sequences", fields_of(Succession), Succession),
    TableSchema("resources", fields_of(Resource), Resource),
    TableSchema("uses", fields_of(Use), Use),
)
