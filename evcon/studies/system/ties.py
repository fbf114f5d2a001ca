"""The rows that join the areas of a system."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from evcon.model.base import About, Model, nearest
from evcon.model.errors import EvconError, at_place
from evcon.model.generation import Hours, Outage, OutageTable, Probability, Rate, outages_as_shares
from evcon.model.schema import Row, TableSchema, fields_of
from evcon.model.study import Name
from evcon.model.units import BASE_MVA

MAX_TIES = 1000
_X_SPREAD = 1e8
"""Reactances further apart than this leave the flows to rounding."""

Limit = Annotated[float, Field(ge=0, le=1e12), About("mw", "tie_capacity")]
Reverse = Annotated[float | None, Field(ge=0, le=1e12), About("mw")]


class Interface(Model):
    """The most that all the ties between two areas carry together."""

    from_area: Annotated[Name, Field(alias="from"), About(term="from_area")]
    to_area: Annotated[Name, Field(alias="to"), About(term="to_area")]
    capacity_mw: Limit
    reverse_mw: Reverse = None

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.from_area == self.to_area:
            raise EvconError("system.error.tie_to_itself", name=self.to_area).at(column="to")
        return self

    @property
    def backward_mw(self) -> float:
        return self.capacity_mw if self.reverse_mw is None else self.reverse_mw


class Tie(Interface):
    """Outage data are optional, and as for a Unit. With `x_pu` on every tie, the areas are the buses of a grid."""

    name: Annotated[str, Field(max_length=200, exclude_if=lambda name: not name)] = ""
    x_pu: Annotated[float | None, Field(ge=-1e6, le=1e6), About(term="tie_x_pu")] = None
    forced_outage_rate: Probability = None
    mttr_hours: Hours = None
    mttf_hours: Hours = None
    failure_rate_per_year: Rate = None
    repair_rate_per_year: Rate = None
    derated_mw: Annotated[float | None, Field(ge=0), About("mw")] = None
    derated_probability: Probability = None
    derated_hours: Hours = None
    shift_degrees: Annotated[float | None, Field(ge=-360, le=360)] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.x_pu == 0:
            raise EvconError("system.error.zero_reactance").at(column="x_pu")
        if self.shift_degrees and not self.x_pu:
            raise EvconError("system.error.shift_needs_reactance").at(column="shift_degrees")
        self.outages()
        return self

    @property
    def shift_mw(self) -> float:
        return BASE_MVA * math.radians(self.shift_degrees or 0) / self.x_pu if self.x_pu else 0.0

    def outages(self) -> tuple[Outage, ...]:
        return outages_as_shares(self, self.capacity_mw)


def check_area(name: str, areas: Sequence[str]) -> None:
    if name not in areas:
        raise EvconError("system.error.unknown_area", name=name, nearest=nearest(name, areas))


def check_ties(ties: Sequence[Tie], interfaces: Sequence[Interface], areas: Sequence[str]) -> None:
    if len(ties) > MAX_TIES:
        raise EvconError("system.error.too_many_ties", limit=MAX_TIES).at(table="ties")
    for table, rows in (("ties", ties), ("interfaces", interfaces)):
        for row, one in enumerate(rows, 1):
            for column, area in (("from", one.from_area), ("to", one.to_area)):
                with at_place(table=table, row=row, name=getattr(one, "name", ""), column=column):
                    check_area(area, areas)
    joined, limited = {frozenset((tie.from_area, tie.to_area)) for tie in ties}, dict[frozenset[str], int]()
    for row, one in enumerate(interfaces, 1):
        if (ends := frozenset((one.from_area, one.to_area))) not in joined:
            raise EvconError("system.error.no_tie_to_limit").at(table="interfaces", row=row)
        if limited.setdefault(ends, row) != row:
            raise EvconError("system.error.limited_twice", first=limited[ends]).at(table="interfaces", row=row)
    _check_reactances(ties)


def _check_reactances(ties: Sequence[Tie]) -> None:
    sizes = [abs(tie.x_pu) for tie in ties if tie.x_pu]
    for row, tie in enumerate(ties if sizes else (), 1):
        place = {"table": "ties", "row": row, "name": tie.name, "column": "x_pu"}
        if not tie.x_pu:
            raise EvconError("system.error.some_reactances", count=len(sizes), total=len(ties)).at(**place)
        if abs(tie.x_pu) * _X_SPREAD < max(sizes):
            raise EvconError("system.error.tiny_reactance", least=f"{10 * max(sizes) / _X_SPREAD:.0e}").at(**place)


def tie_names(ties: Sequence[Tie]) -> list[str]:
    """A tie without a name goes by its ends; a name that several share gets each one's row."""
    names = [tie.name or f"{tie.from_area}–{tie.to_area}" for tie in ties]
    return [f"{name} #{row}" if names.count(name) > 1 else name for row, name in enumerate(names, 1)]


class _TieTable(OutageTable):
    def next_field(self, row: Row, after: str | None) -> str | None:
        """Without an outage rate it never fails, and there is no more to ask."""
        following = {None: "from", "from": "to", "to": "capacity_mw", "capacity_mw": "forced_outage_rate"}
        return "mttr_hours" if after == "forced_outage_rate" and row.get(after) else following.get(after)


_FIRST = ("from_area", "to_area", "capacity_mw", "forced_outage_rate", "mttr_hours", "x_pu", "name", "reverse_mw")

TIES = _TieTable("ties", fields_of(Tie, *dict.fromkeys((*_FIRST, *Tie.model_fields))), Tie, max_rows=MAX_TIES)
INTERFACES = TableSchema("interfaces", fields_of(Interface), Interface, max_rows=MAX_TIES)
