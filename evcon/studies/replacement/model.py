"""The replacement study document."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from evcon.model.base import About, Model, check_unique, nearest
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_LOAD_MW, MAX_UNIT_MW, MAX_UNITS
from evcon.model.schema import Row, TableSchema, fields_of
from evcon.model.study import SETTINGS, InterestRate, Money, Name, Reference, Study

Years = Annotated[float, Field(ge=1e-3, le=1e4)]
CalendarYear = Annotated[float, Field(ge=0, le=1e4)]
Probability = Annotated[float, Field(ge=0, le=1)]

PARAMETERS = {"normal": ("mean_years", "sd_years"), "weibull": ("shape", "scale_years")}


class Life(Model):
    """The distribution of life. Without its parameters it is fitted to the study's service records.

    With `records_since`, the units that retired before that year are not among the records.
    """

    distribution: Literal["normal", "weibull"]
    mean_years: Annotated[Years | None, About("years")] = None
    sd_years: Annotated[Years | None, About("years")] = None
    shape: Annotated[float | None, Field(ge=1e-2, le=1e3)] = None
    scale_years: Annotated[Years | None, About("years")] = None
    method: Literal["likelihood", "least-squares"] | None = None
    observed_year: CalendarYear | None = None
    records_since: CalendarYear | None = None

    @property
    def is_given(self) -> bool:
        return getattr(self, PARAMETERS[self.distribution][0]) is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        own = PARAMETERS[self.distribution]
        given = [name for names in PARAMETERS.values() for name in names if getattr(self, name) is not None]
        if given and tuple(given) != own:
            raise EvconError("replacement.error.parameters", names=own).at(
                column=next(iter(sorted(set(given) ^ set(own))))
            )
        if self.method == "least-squares" and self.distribution != "normal":
            raise EvconError("replacement.error.least_squares_normal").at(column="method")
        return self


class Record(Model):
    """One unit's service. It has no `retired` year while it is still in service."""

    installed: CalendarYear
    retired: CalendarYear | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.retired is not None and self.retired < self.installed:
            raise EvconError("replacement.error.retired_early", retired=self.retired, installed=self.installed).at(
                column="retired"
            )
        return self


class LoadStep(Model):
    mw: Annotated[float, Field(ge=0, le=MAX_LOAD_MW), About("mw", "node_load_mw")]
    probability: Annotated[Probability, About("pu")]


class Group(Model):
    """Assets that back each other up, and the share of the load that they carry."""

    name: Name
    load_share: Annotated[Probability, About("pu")]


class Asset(Model):
    """In a `group`, with its capacity; or, in a study with a system, the `element` there: a tie or a unit."""

    name: Name
    group: Name | None = None
    capacity_mw: Annotated[float | None, Field(ge=0, le=MAX_UNIT_MW), About("mw", "rating_mw")] = None
    age_years: Annotated[float | None, Field(ge=0, le=1e4), About("years")] = None
    replacement_cost: Money | None = None
    unavailability: Annotated[Probability | None, About("pu")] = None
    element: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in () if self.element else ("group", "capacity_mw"):
            if getattr(self, name) is None:
                raise EvconError("errors.missing_value").at(column=name)
        if self.age_years is None and self.unavailability is None:
            raise EvconError("replacement.error.needs_age").at(column="age_years")
        return self


class Economics(Model):
    ens_cost_per_mwh: Annotated[Money, About("per_mwh")]
    ens_allowance_mwh: Annotated[Money, About("mwh")] = 0.0
    interest_rate: InterestRate


class ReplacementStudy(Study):
    """Which ageing assets should be replaced now, and which can wait out the horizon?"""

    kind = "replacement"
    index_file = "INDEX.REP"
    newer_keys: ClassVar = {SETTINGS: ("system",), "assets": ("element",), "life": ("records_since",)}

    horizon_years: Annotated[Years, About("years")] = 1.0
    life: Life | None = None
    economics: Economics | None = None
    load: tuple[LoadStep, ...] = ()
    groups: tuple[Group, ...] = ()
    assets: tuple[Asset, ...]
    records: tuple[Record, ...] = ()
    system: Annotated[str | None, Field(min_length=1, max_length=4000), About(term="assets_system")] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for table in ("assets",) if self.system else ("assets", "groups", "load"):
            if not getattr(self, table):
                raise EvconError("errors.empty_table").at(table=table)
        if len(self.assets) > MAX_UNITS:
            raise EvconError("errors.too_many_units", limit=f"{MAX_UNITS:,}")
        total = math.fsum(step.probability for step in self.load)
        if self.load and abs(total - 1) > 1e-6 * len(self.load):
            raise EvconError("replacement.error.probabilities", total=total, rows=len(self.load)).at(
                table="load", column="probability"
            )
        check_unique((group.name for group in self.groups), "groups")
        check_unique((asset.name for asset in self.assets), "assets")
        groups = {group.name for group in self.groups}
        for row, asset in enumerate(self.assets, 1):
            place = {"table": "assets", "row": row, "name": asset.name}
            if bool(asset.element) != bool(self.system):
                key = "needs_element" if self.system else "needs_system"
                raise EvconError(f"replacement.error.{key}").at(column="element", **place)
            if not self.system and asset.group not in groups:
                raise EvconError(
                    "errors.unknown_reference", name=asset.group, nearest=nearest(asset.group or "", sorted(groups))
                ).at(column="group", **place)
            if asset.unavailability is None and self.life is None:
                raise EvconError("replacement.error.needs_life").at(**place)
            if self.economics and asset.replacement_cost is None:
                raise EvconError("errors.missing_value").at(column="replacement_cost", **place)
        return self

    def references(self) -> list[Reference]:
        return [Reference("system", self.system, {"column": "system"})] if self.system else []


class _AssetTable(TableSchema):
    def next_field(self, row: Row, after: str | None) -> str | None:
        """A blank group leads on to the element of a system."""
        if after == "group" and "group" not in row:
            return "element"
        return "age_years" if after == "element" else super().next_field(row, after)


ReplacementStudy.tables = (
    TableSchema(SETTINGS, fields_of(ReplacementStudy, "title", "horizon_years", "system"), single=True),
    _AssetTable("assets", fields_of(Asset), Asset, last_asked="unavailability", max_rows=MAX_UNITS, required=True),
    TableSchema("groups", fields_of(Group), Group, required=True, unless=(SETTINGS, "system")),
    TableSchema("load", fields_of(LoadStep), LoadStep, required=True, unless=(SETTINGS, "system")),
    TableSchema("life", fields_of(Life), single=True),
    TableSchema("records", fields_of(Record), Record),
    TableSchema("economics", fields_of(Economics), single=True),
)
