"""The network study document."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from evcon.model.base import About, Model, check_unique
from evcon.model.errors import EvconError
from evcon.model.schema import TableSchema, fields_of
from evcon.model.study import SETTINGS, InterestRate, Money, Name, Study
from evcon.studies.network.tree import Tree

Size = Annotated[float, Field(ge=0, le=1e9)]
Signed = Annotated[float, Field(ge=-1e9, le=1e9)]
Share = Annotated[float | None, Field(ge=0, le=1), About("pu")]
Device = Literal["none", "breaker", "fuse", "switch"] | None
Base = Annotated[float, Field(ge=1e-6, le=1e6)]


class Branch(Model):
    """A line, cable or transformer, in either direction. Its `device` sits at the end nearer the source.

    `far_device` sits at the other. `device_success` is the chance that a breaker or fuse of it clears a fault.
    """

    from_node: Annotated[Name, Field(alias="from")]
    to_node: Annotated[Name, Field(alias="to")]
    device: Device = None
    length_km: Annotated[Size | None, About("km")] = None
    failures_per_km_year: Annotated[Size | None, About("per_km_year")] = None
    repair_hours: Annotated[Size | None, About("hours")] = None
    failures_per_year: Annotated[Size | None, About("per_year")] = None
    r_pu: Size | None = None
    x_pu: Signed | None = None
    r_ohm: Annotated[Size | None, About("ohm")] = None
    x_ohm: Annotated[Signed | None, About("ohm")] = None
    device_success: Share = None
    far_device: Device = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.from_node == self.to_node:
            raise EvconError("network.error.self_loop", node=self.from_node).at(column="to")
        if self.failures_per_km_year and self.length_km is None:
            raise EvconError("network.error.needs_length").at(column="length_km")
        if self.failure_rate_per_year and self.repair_hours is None:
            raise EvconError("network.error.needs_repair").at(column="repair_hours")
        if self.in_pu and self.in_ohms:
            raise EvconError("network.error.two_impedances").at(column="r_ohm")
        return self

    @property
    def name(self) -> str:
        return f"{self.from_node}–{self.to_node}"

    @property
    def failure_rate_per_year(self) -> float:
        return (self.length_km or 0.0) * (self.failures_per_km_year or 0.0) + (self.failures_per_year or 0.0)

    @property
    def in_pu(self) -> bool:
        return self.r_pu is not None or self.x_pu is not None

    @property
    def in_ohms(self) -> bool:
        return self.r_ohm is not None or self.x_ohm is not None


class Node(Model):
    """Its customers may be behind a transformer that fails, with or without a `device` of its own."""

    name: Annotated[Name, About(term="node")]
    customers: Annotated[int | None, Field(ge=0, le=10**9)] = None
    load_mw: Annotated[Size | None, About("mw", "node_load_mw")] = None
    load_mvar: Annotated[Signed | None, About("mvar")] = None
    generation_mw: Annotated[Size | None, About("mw")] = None
    generation_mvar: Annotated[Signed | None, About("mvar")] = None
    load_factor: Annotated[Share, About("pu", "node_load_factor")] = None
    failures_per_year: Annotated[Size | None, About("per_year", "transformer_failures")] = None
    repair_hours: Annotated[Size | None, About("hours")] = None
    device: Annotated[Device, About(term="transformer_device")] = None
    device_success: Share = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.failures_per_year and self.repair_hours is None:
            raise EvconError("network.error.needs_repair").at(column="repair_hours")
        return self


class Tie(Model):
    """A second supply, normally open."""

    node: Name
    switching_hours: Annotated[Size | None, About("hours", "tie_hours")] = None
    success: Annotated[Share, About("pu", "tie_success")] = None
    capacity_mw: Annotated[Size | None, About("mw", "supply_capacity")] = None


class Economics(Model):
    investment: Money = 0.0
    energy_price_per_mwh: Annotated[Money, About("per_mwh")]
    interest_rate: InterestRate
    years: Annotated[int, Field(ge=1, le=200), About("years", "economic_years")]


class NetworkStudy(Study):
    """A radial network fed from `source`: a feeder, or a wind farm's collector.

    Each of `other_sources` feeds a tree of its own. `source` may also be given as a list of them all.
    """

    kind = "network"
    index_file = "INDEX.NET"
    newer_keys: ClassVar = {
        SETTINGS: ("other_sources", "load_factor"),
        "branches": ("device_success", "far_device"),
        "nodes": ("load_factor", "failures_per_year", "repair_hours", "device", "device_success"),
        "ties": ("success", "capacity_mw"),
    }

    source: Name
    switching_hours: Annotated[Size | None, About("hours")] = None
    base_mva: Annotated[Base | None, About("mva")] = None
    base_kv: Annotated[Base | None, About("kv")] = None
    capacity_factor: Share = None
    loss_factor: Share = None
    economics: Economics | None = None
    branches: tuple[Branch, ...]
    nodes: tuple[Node, ...] = ()
    ties: tuple[Tie, ...] = ()
    other_sources: Annotated[tuple[Name, ...], Field(exclude_if=lambda names: not names)] = ()
    load_factor: Share = None

    @model_validator(mode="before")
    @classmethod
    def _part_sources(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(names := given.get("source"), list | tuple) and names:
            return given | {"source": names[0], "other_sources": [*names[1:], *given.get("other_sources", ())]}
        return given

    def tree(self) -> Tree:
        sources = list(dict.fromkeys((self.source, *self.other_sources)))
        return Tree(sources, [(branch.from_node, branch.to_node) for branch in self.branches])

    @property
    def loss_share(self) -> float:
        """The mean losses as a share of those at full output."""
        return 1.0 if self.loss_factor is None else self.loss_factor

    @property
    def has_impedances(self) -> bool:
        return any(branch.in_pu or branch.in_ohms for branch in self.branches)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.branches:
            raise EvconError("errors.empty_table").at(table="branches")
        tree = self.tree()
        check_unique((node.name for node in self.nodes), "nodes")
        for table, names in (("nodes", [node.name for node in self.nodes]), ("ties", [tie.node for tie in self.ties])):
            for row, name in enumerate(names, 1):
                if name not in tree.number:
                    raise tree.unknown(name).at(table=table, row=row)
        for row, tie in enumerate(self.ties, 1):
            if tie.switching_hours is None and self.switching_hours is None:
                raise EvconError("errors.missing_value").at(table="ties", row=row, column="switching_hours")
        if self.has_impedances:
            self._check_impedances()
        return self

    def _check_impedances(self) -> None:
        for row, branch in enumerate(self.branches, 1):
            place = {"table": "branches", "row": row, "name": branch.name}
            if not (branch.in_pu or branch.in_ohms):
                raise EvconError("network.error.needs_impedance").at(**place)
            base = "base_mva" if branch.in_pu else "base_kv"
            if getattr(self, base) is None:
                raise EvconError("network.error.needs_base", base=base).at(**place)


NetworkStudy.tables = (
    TableSchema(
        SETTINGS,
        fields_of(
            NetworkStudy,
            *("title", "source", "switching_hours", "base_mva", "base_kv"),
            *("capacity_factor", "loss_factor", "load_factor", "other_sources"),
        ),
        single=True,
        required=True,
    ),
    TableSchema("branches", fields_of(Branch), Branch, last_asked="x_ohm", required=True),
    TableSchema("nodes", fields_of(Node), Node, last_asked="generation_mvar"),
    TableSchema("ties", fields_of(Tie), Tie),
    TableSchema("economics", fields_of(Economics), single=True),
)
