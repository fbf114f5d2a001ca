"""NREL's PRAS files. The series stay in the file, and the document names them as FILE.pras#load-1."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from evcon.files.foreign.hdf import Tables, apart, opened
from evcon.locale import Doubt, Message
from evcon.model.base import nearest
from evcon.model.errors import EvconError
from evcon.model.limits import NO_LIMIT_MW
from evcon.model.load import Floats, HourlyLoad
from evcon.model.schema import Row

ENDING = ".PRAS"
_PART = re.compile(r"(.*\.pras)#([a-z]+-\d+)", re.IGNORECASE | re.DOTALL)
_VERSIONS = re.compile(r"v?0\.[5-8](\..*)?")
_NO_LIMIT = 2**32 - 1
_SECONDS = {"sec": 1, "s": 1, "min": 60, "h": 3600, "d": 86_400}
_MEGA = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}


class Pras(NamedTuple):
    document: dict[str, Any]
    series: dict[str, HourlyLoad]
    notes: list[Message]


def file_and_part(name: str) -> tuple[str, str | None]:
    return (found[1], found[2].lower()) if (found := _PART.fullmatch(name)) else (name, None)


class _Devices:
    """One group of the file."""

    def __init__(self, tables: Tables, group: str, *columns: str) -> None:
        self._tables, self.group, self.rows = tables, group, tables.core(group, *columns)

    def place(self, number: int) -> dict[str, Any]:
        return {"table": self.group, "row": number + 1, "name": self.rows[number][0]}

    def hourly(self, name: str, least: float = 0.0, most: float = np.inf) -> Floats:
        """By device and hour."""
        shape = self._tables.steps, len(self.rows)
        return self._tables.numbers(f"{self.group}/{name}", shape, least, most).T if self.rows else np.zeros((0, 1))

    def steady(self, name: str, most: float = np.inf) -> list[float]:
        values = self.hourly(name, most=most)
        if (varies := np.ptp(values, axis=1) > 0).any():
            raise EvconError("foreign.pras.varies").at(**self.place(int(varies.argmax())), column=name)
        return list(values[:, 0].tolist())

    def outages(self, notes: list[Message]) -> Iterator[tuple[int, Row]]:
        """Of those that are ever in service: the outage rate and the mean stay are those of the steps."""
        chances = zip(self.steady("failureprobability", 1), self.steady("repairprobability", 1), strict=True)
        for number, (failure, repair) in enumerate(chances):
            if failure and not repair:
                notes.append(Doubt("foreign.pras.never_repaired", name=self.rows[number][0]))
            else:
                yield number, {"mttf_hours": 1 / failure, "mttr_hours": 1 / repair} if failure else {}

    def initial_shares(self) -> list[float]:
        if not (self.rows and self._tables.has(path := f"{self.group}/initialsoc")):
            return [0.0] * len(self.rows)
        return list(self._tables.numbers(path, (len(self.rows),), most=1).tolist())


class _Converter:
    def __init__(self, tables: Tables, file_name: str) -> None:
        _check_kind(tables)
        self.tables, self.file_name, self.notes = tables, file_name, list[Message]()
        self.start, self.series = datetime.fromisoformat(tables.attribute("start_timestamp")), dict[str, HourlyLoad]()
        self.mw, self.mwh = _scale(tables, "power_unit", ""), _scale(tables, "energy_unit", "h")
        self.rows: dict[str, list[Row]] = {name: [] for name in ("units", "calendar", "stores", "reservoirs", "ties")}
        regions = _Devices(tables, "regions", "name")
        if not regions.rows:
            raise EvconError("foreign.pras.lacks", name="regions")
        self.areas: list[Row] = [
            {"name": name, "load": self._named(f"load-{number}", load * self.mw)}
            for number, ((name,), load) in enumerate(zip(regions.rows, regions.hourly("load", -np.inf), strict=True), 1)
        ]

    def _named(self, part: str, values_mw: Floats) -> str:
        self.series[part] = HourlyLoad(load_mw=values_mw, start=self.start)
        return f"{self.file_name}#{part}"

    def _devices(self, group: str, *columns: str) -> _Devices:
        devices, names = _Devices(self.tables, group, *columns), [area["name"] for area in self.areas]
        for number, row in enumerate(devices.rows):
            for column, region in zip(columns, row, strict=True):
                if column.startswith("region") and region not in names:
                    error = EvconError("errors.unknown_reference", name=region, nearest=nearest(region, names))
                    raise error.at(**devices.place(number), column=column)
        return devices

    def _add_unit(self, name: str, area: str, capacity_mw: float, outages: Row) -> str:
        """Returns what other rows call it."""
        row = {"name": name, "area": area, "capacity_mw": capacity_mw, **(outages or {"forced_outage_rate": 0})}
        self.rows["units"].append(row)
        return f"#{len(self.rows['units'])}"

    def _add_generator(self, name: str, area: str, hourly_mw: Floats, outages: Row, part: str) -> None:
        unit = self._add_unit(name, area, float(hourly_mw.max()), outages)
        if np.ptp(hourly_mw):
            self.rows["calendar"].append({"unit": unit, "series": self._named(part, hourly_mw)})

    def generators(self) -> None:
        """Those that vary and never fail, as wind and sun are given, are summed into a series for each area."""
        devices, firm_mw = self._devices("generators", "name", "region"), dict[str, Floats]()
        capacity_mw, outages = devices.hourly("capacity") * self.mw, dict(devices.outages(self.notes))
        is_firm_series = {number: not its and bool(np.ptp(capacity_mw[number])) for number, its in outages.items()}
        has_units = not all(is_firm_series.values())
        for number, its in outages.items():
            name, area = devices.rows[number]
            if is_firm_series[number] and has_units:
                firm_mw[area] = firm_mw.get(area, 0.0) + capacity_mw[number]
            else:
                self._add_generator(name, area, capacity_mw[number], its, f"generator-{number + 1}")
        for number, row in enumerate(self.areas, 1):
            if row["name"] in firm_mw:
                row["subtract"] = self._named(f"firm-{number}", firm_mw[row["name"]])

    def _storing(self, devices: _Devices) -> list[Row]:
        """The loss on discharge is taken when charging instead, so that a level is what can be given."""
        if losing := [number for number, kept in enumerate(devices.steady("carryoverefficiency", 1)) if kept != 1]:
            raise EvconError("foreign.pras.leaks").at(**devices.place(losing[0]), column="carryoverefficiency")
        ratings = (devices.steady(f"{name}capacity") for name in ("discharge", "charge", "energy"))
        shares = (devices.steady(f"{name}efficiency", 1) for name in ("charge", "discharge"))
        return [
            {
                "power_mw": power * self.mw,
                "charge_mw": charge * self.mw if charged else 0.0,
                "energy_mwh": energy * self.mwh * given,
                "efficiency": charged * given or 1.0,
                "initial_share": initial,
            }
            for power, charge, energy, charged, given, initial in zip(
                *ratings, *shares, devices.initial_shares(), strict=True
            )
        ]

    def storages(self) -> None:
        devices = self._devices("storages", "name", "region")
        stores = self._storing(devices)
        for number, outages in devices.outages(self.notes):
            name, area = devices.rows[number]
            if _can_store(stores[number]):
                self.rows["stores"].append({"name": name, "area": area, **stores[number], **outages})
            else:
                self.notes.append(Message("foreign.pras.gives_nothing", name=name))

    def generator_storages(self) -> None:
        devices = self._devices("generatorstorages", "name", "region")
        stores, inflow_mw = self._storing(devices), devices.hourly("inflow") * self.mw
        out, back = (devices.steady(f"grid{name}capacity") for name in ("injection", "withdrawal"))
        for number, outages in devices.outages(self.notes):
            (name, area), plant_mw, part = devices.rows[number], out[number] * self.mw, f"inflow-{number + 1}"
            if not (plant_mw and _can_store(stores[number])):
                self._add_generator(name, area, inflow_mw[number].clip(max=plant_mw), outages, part)
                continue
            unit, inflow = self._add_unit(name, area, plant_mw, outages), self._named(part, inflow_mw[number])
            row = {"name": name, "units": unit, "inflow": inflow, "pump_mw": back[number] * self.mw}
            self.rows["reservoirs"].append(row | stores[number])

    def _limits_mw(self, devices: _Devices) -> list[Row]:
        def in_mw(value: float) -> float:
            return NO_LIMIT_MW if value >= _NO_LIMIT else value * self.mw

        both = zip(devices.rows, devices.steady("forwardcapacity"), devices.steady("backwardcapacity"), strict=True)
        return [
            {"from": row[-2], "to": row[-1], "capacity_mw": in_mw(forward), "reverse_mw": in_mw(backward)}
            for row, forward, backward in both
        ]

    def lines(self) -> list[Row]:
        """Returns the interfaces that limit them further."""
        devices = self._devices("lines", "name", "region_from", "region_to")
        lines = self._limits_mw(devices)
        for number, outages in devices.outages(self.notes):
            self.rows["ties"].append({"name": devices.rows[number][0], **lines[number], **outages})
        joined = {frozenset((tie["from"], tie["to"])) for tie in self.rows["ties"]}
        return [
            row
            for row in self._limits_mw(self._devices("interfaces", "region_from", "region_to"))
            if frozenset((row["from"], row["to"])) in joined
            and min(row["capacity_mw"], row["reverse_mw"]) < NO_LIMIT_MW
        ]


def _can_store(store: Row) -> bool:
    return bool(store["power_mw"] and store["energy_mwh"] and (store["charge_mw"] or store["initial_share"]))


def _scale(tables: Tables, name: str, ending: str) -> float:
    scales = {unit + ending: scale for unit, scale in _MEGA.items()}
    if (unit := tables.attribute(name)) not in scales:
        raise EvconError("errors.not_a_choice", value=unit[:40], choices=list(scales)).at(column=name)
    return scales[unit]


def _check_kind(tables: Tables) -> None:
    if not _VERSIONS.fullmatch(version := tables.attribute("pras_dataversion")):
        raise EvconError("foreign.pras.version", version=version[:40])
    length, unit = float(tables.attribute("timestep_length")), tables.attribute("timestep_unit")
    if length * _SECONDS.get(unit, 0) != _SECONDS["h"]:
        raise EvconError("foreign.pras.step", length=length, unit=unit[:40]).at(column="timestep_length")
    if responses := tables.core("demandresponses", "name"):
        raise EvconError("foreign.pras.demand_response").at(table="demandresponses", name=responses[0][0])


def _convert(path: Path) -> Pras:
    with opened(path) as tables:
        parts = _Converter(tables, path.name)
        parts.generators()
        parts.storages()
        parts.generator_storages()
        interfaces = parts.lines()
    if not parts.rows["units"]:
        raise EvconError("foreign.pras.lacks", name="generators")
    return Pras({"areas": parts.areas, "interfaces": interfaces, **parts.rows}, parts.series, parts.notes)


@lru_cache(maxsize=1)
def _read(path: Path, *stamp: int) -> Pras:
    return apart(_convert, path)


def read_pras(path: Path) -> Pras:
    """The last file is kept, since its document names it once for each series."""
    status = path.stat()
    return _read(path.absolute(), status.st_mtime_ns, status.st_ctime_ns, status.st_size)


def pras_series(path: Path, part: str) -> HourlyLoad:
    if part not in (series := read_pras(path).series):
        raise EvconError("errors.unknown_reference", name=part, nearest=nearest(part, series))
    return series[part]
