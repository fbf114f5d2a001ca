"""MATPOWER cases, as the buses, units and lines of a grid."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from evcon.files.disk import decode
from evcon.files.foreign.matlab import MatrixRow, data_of
from evcon.locale import Doubt, Message
from evcon.model.base import nearest
from evcon.model.errors import EvconError, at_place
from evcon.model.generation import OUTAGE_FACTS, UNITS, Unit
from evcon.model.limits import NO_LIMIT_MW
from evcon.model.schema import Row
from evcon.model.units import BASE_MVA

ENDING = ".M"
FOR_TIES = "ties."
LOAD = "load"
_ISOLATED = 4
_PMIN = 10
"""Its column, which a row may lack."""
_WITHOUT_BEARING = ("areas", "gencost", "dclinecost")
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
        self.data, self.notes = data_of(text, _COLUMNS), list[Message]()
        self.tables = self.data.matrices
        for name in ("bus", "gen", "branch"):
            if not self.tables.get(name):
                raise EvconError("foreign.matpower.lacks", name=name)
        self.buses: dict[float, Record] = {}
        for row, bus in self.records("bus"):
            if first := self.buses.get(bus["bus"]):
                raise EvconError("errors.repeated_name", first=int(first["line"])).at(table="bus", row=row.line)
            self.buses[bus["bus"]] = bus | {"line": row.line}
        self.running = list(self.in_service("gen", "bus"))
        if unread := [name for name in dict.fromkeys(self.data.others) if name not in _WITHOUT_BEARING]:
            self.notes.append(Doubt("foreign.matpower.unread", names=unread))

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
        peak_mw = {bus["bus"]: max(bus["Pd"], 0.0) for bus in live}
        loads = [(gen["bus"], mw) for _, row, gen in self.running if gen["Pmax"] <= 0 and (mw := _drawn_mw(row, gen))]
        for bus, mw in loads:
            peak_mw[bus] = round(peak_mw[bus] + mw, 9)
        if loads:
            self.notes.append(Doubt("foreign.matpower.consumers", count=len(loads), mw=sum(mw for _, mw in loads)))
        return [{"name": _name(bus), "peak_mw": mw} for bus, mw in peak_mw.items()]

    def _technology(self, number: int) -> Row:
        fuels = self.data.texts.get("genfuel", [])
        return {"technology": fuels[number - 1][:200]} if len(fuels) == len(self.tables["gen"]) else {}

    def units(self, outages: Row) -> list[Row]:
        running = self.running
        self.tell(Message, "condensers", sum(gen["Pmax"] == 0 and not _drawn_mw(row, gen) for _, row, gen in running))
        if both := {f"G{number}": gen["Pmax"] for number, row, gen in running if _least_mw(row) < 0 < gen["Pmax"]}:
            self.notes.append(Doubt("foreign.matpower.two_way", names=list(both), mw=sum(both.values())))
        giving = [bus for bus in self.buses.values() if bus["Pd"] < 0 and bus["type"] != _ISOLATED]
        self.tell(Doubt, "negative_loads", len(giving))
        return [
            {"name": f"G{number}", "area": _name(gen["bus"]), "capacity_mw": gen["Pmax"], **outages}
            | self._technology(number)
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

    def _to_base(self) -> float:
        """Only beside a phase shift does the size of the reactances matter, and not just their ratios."""
        if not 0 < (base_mva := self.data.numbers.get("baseMVA", 0.0)) < math.inf:
            raise EvconError("foreign.matpower.no_base")
        return BASE_MVA / base_mva

    def ties(self, outages: Row) -> list[Row]:
        lines, found = list(self.in_service("branch", "fbus", "tbus")), []
        shifters = sum(line["angle"] != 0 for *_, line in lines)
        to_base = self._to_base() if shifters else 1.0
        for number, row, line in lines:
            with at_place(table="branch", row=row.line):
                if not line["x"]:
                    raise EvconError("system.error.zero_reactance").at(column="x")
                if line["fbus"] == line["tbus"]:
                    raise EvconError("system.error.tie_to_itself", name=_name(line["fbus"]))
            ends = {"name": f"L{number}", "from": _name(line["fbus"]), "to": _name(line["tbus"])}
            x_pu = float(f"{line['x'] * (line['ratio'] or 1) * to_base:.12g}")
            found.append(
                {**ends, "capacity_mw": min(line["rateA"] or NO_LIMIT_MW, NO_LIMIT_MW), "x_pu": x_pu, **outages}
                | ({"shift_degrees": line["angle"]} if line["angle"] else {})
            )
        self.tell(Message, "unlimited", sum(tie["capacity_mw"] == NO_LIMIT_MW for tie in found))
        self.tell(Message, "shifters", shifters)
        self.tell(Doubt, "dc_lines", sum(line["status"] > 0 for _, line in self.records("dcline")))
        self.tell(Doubt, "perfect_lines", len(found) * (not outages))
        return found


def _least_mw(row: MatrixRow) -> float:
    return row.values[_PMIN - 1] if len(row.values) >= _PMIN else 0.0


def _drawn_mw(row: MatrixRow, gen: Record) -> float:
    """By a load that is written as a generator, when it is served in full."""
    if not math.isfinite(least_mw := _least_mw(row)):
        error = EvconError("foreign.matpower.not_a_number", value=str(least_mw))
        raise error.at(table="gen", row=row.line, column="Pmin")
    return max(-least_mw, -gen["Pmax"], 0.0)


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
