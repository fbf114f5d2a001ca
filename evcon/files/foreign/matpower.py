"""MATPOWER cases, as the buses, units and lines of a grid."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from evcon.files.disk import decode
from evcon.files.foreign.matlab import MatrixRow, matrices
from evcon.locale import Doubt, Message
from evcon.model.base import nearest
from evcon.model.errors import EvconError, at_place
from evcon.model.generation import OUTAGE_FACTS, UNITS, Unit
from evcon.model.limits import NO_LIMIT_MW
from evcon.model.schema import Row

ENDING = ".M"
FOR_TIES = "ties."
LOAD = "load"
_ISOLATED = 4
_OUTAGE_FIELDS = [name for fact in OUTAGE_FACTS for name in fact]
_COLUMNS = {
    "bus": {"bus": 1, "type": 2, "Pd": 3, "Gs": 5},
    "gen": {"bus": 1, "status": 8, "Pmax": 9},
    "branch": {"fbus": 1, "tbus": 2, "x": 4, "rateA": 6, "ratio": 9, "angle": 10, "status": 11},
    "dcline": {"status": 3},
}

Record = dict[str, float]


def _outage_data(defaults: Mapping[str, str], prefix: str) -> Row:
    given = {name: defaults[prefix + name] for name in _OUTAGE_FIELDS if prefix + name in defaults}
    data: Row = {}
    try:
        data = {name: UNITS.field(name).parse(text) for name, text in given.items()}
        if data or not prefix:
            Unit.of({"capacity_mw": 1, **data})
    except EvconError as error:
        if error.message.key == "errors.no_outage_data":
            raise EvconError(f"foreign.matpower.no_outage_data{'_of_lines' if prefix else ''}") from None
        raise error.at(column=f"{prefix}{error.place.column}") from None
    return data


class _Case:
    def __init__(self, text: str) -> None:
        self.tables, self.notes = matrices(text, _COLUMNS), list[Message]()
        for name in ("bus", "gen", "branch"):
            if not self.tables.get(name):
                raise EvconError("foreign.matpower.lacks", name=name)
        self.buses: dict[float, Record] = {}
        for row, bus in self.records("bus"):
            if first := self.buses.get(bus["bus"]):
                raise EvconError("errors.repeated_name", first=int(first["line"])).at(table="bus", row=row.line)
            self.buses[bus["bus"]] = bus | {"line": row.line}

    def records(self, table: str) -> Iterator[tuple[MatrixRow, Record]]:
        for row in self.tables.get(table, ()):
            if len(row.values) < (needed := max(_COLUMNS[table].values())):
                error = EvconError("foreign.matpower.ragged", found=len(row.values), expected=needed)
                raise error.at(table=table, row=row.line)
            record = {name: row.values[column - 1] for name, column in _COLUMNS[table].items()}
            for name, value in record.items():
                if not (math.isfinite(value) or (name == "rateA" and value > 0)):
                    error = EvconError("foreign.matpower.not_a_number", value=str(value))
                    raise error.at(table=table, row=row.line, column=name)
            yield row, record

    def in_service(self, table: str, *ends: str) -> Iterator[tuple[int, MatrixRow, Record]]:
        off = []
        for number, (row, record) in enumerate(self.records(table), 1):
            for end in ends:
                if record[end] not in self.buses:
                    error = EvconError("foreign.matpower.unknown_bus", name=_name(record[end]))
                    raise error.at(table=table, row=row.line, column=end)
            if record["status"] > 0 and all(self.buses[record[end]]["type"] != _ISOLATED for end in ends):
                yield number, row, record
            else:
                off.append(number)
        self.tell(Message, f"{table}_off", len(off))

    def tell(self, kind: Callable[..., Message], key: str, count: int) -> None:
        if count:
            self.notes.append(kind(f"foreign.matpower.{key}", count=count))

    def areas(self) -> list[Row]:
        live = [bus for bus in self.buses.values() if bus["type"] != _ISOLATED]
        self.tell(Message, "isolated", len(self.buses) - len(live))
        self.tell(Doubt, "shunts", sum(bus["Gs"] != 0 for bus in live))
        return [{"name": _name(bus["bus"]), "peak_mw": max(bus["Pd"], 0.0)} for bus in live]

    def units(self, outages: Row) -> list[Row]:
        running = list(self.in_service("gen", "bus"))
        self.tell(Message, "condensers", sum(gen["Pmax"] == 0 for *_, gen in running))
        self.tell(Doubt, "consumers", sum(gen["Pmax"] < 0 for *_, gen in running))
        giving = [bus for bus in self.buses.values() if bus["Pd"] < 0 and bus["type"] != _ISOLATED]
        self.tell(Doubt, "negative_loads", len(giving))
        return [
            {"name": f"G{number}", "area": _name(gen["bus"]), "capacity_mw": gen["Pmax"], **outages}
            for number, _, gen in running
            if gen["Pmax"] > 0
        ] + [
            {
                "name": f"Pd{_name(bus['bus'])}",
                "area": _name(bus["bus"]),
                "capacity_mw": -bus["Pd"],
                "forced_outage_rate": 0,
            }
            for bus in giving
        ]

    def ties(self, outages: Row) -> list[Row]:
        lines, found = list(self.in_service("branch", "fbus", "tbus")), []
        for number, row, line in lines:
            with at_place(table="branch", row=row.line):
                if not line["x"]:
                    raise EvconError("system.error.zero_reactance").at(column="x")
                if line["fbus"] == line["tbus"]:
                    raise EvconError("system.error.tie_to_itself", name=_name(line["fbus"]))
            ends = {"name": f"L{number}", "from": _name(line["fbus"]), "to": _name(line["tbus"])}
            x_pu = float(f"{line['x'] * (line['ratio'] or 1):.12g}")
            found.append(
                {**ends, "capacity_mw": min(line["rateA"] or NO_LIMIT_MW, NO_LIMIT_MW), "x_pu": x_pu, **outages}
            )
        self.tell(Message, "unlimited", sum(tie["capacity_mw"] == NO_LIMIT_MW for tie in found))
        self.tell(Doubt, "shifters", sum(line["angle"] != 0 for *_, line in lines))
        self.tell(Doubt, "dc_lines", sum(line["status"] > 0 for _, line in self.records("dcline")))
        self.tell(Doubt, "perfect_lines", len(found) * (not outages))
        return found


def _name(bus: float) -> str:
    return f"{bus:.15g}"


def read_matpower(data: bytes, defaults: Mapping[str, str]) -> tuple[dict[str, Any], list[Message]]:
    """`defaults` has the units' outage data by field, the lines' with FOR_TIES before, and the LOAD to follow."""
    case = _Case(decode(data, "cp1252")[0])
    known = [*_OUTAGE_FIELDS, *(FOR_TIES + name for name in _OUTAGE_FIELDS), LOAD]
    if unknown := next((name for name in defaults if name not in known), None):
        raise EvconError("import.unknown_field", field=unknown, nearest=nearest(unknown, known))
    document = {"load": defaults.get(LOAD), "areas": case.areas(), "units": case.units(_outage_data(defaults, ""))}
    return document | {"ties": case.ties(_outage_data(defaults, FOR_TIES))}, case.notes
