"""The unit of an inflow's column, and its values as a rate."""

import re
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.table import Table
from evcon.locale import Message
from evcon.locale.text import fold
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.errors import EvconError
from evcon.model.inflow import FlowUnit, Inflow

INFLOW = "inflow"


class _Unit(NamedTuple):
    spelling: str
    kind: FlowUnit
    scale: float = 1.0
    is_total: bool = False
    """A volume or an energy in each step, which its hours turn into a rate."""


_UNITS = {
    "m3/s": _Unit(r"(?<![hk])m\^?[3³] ?(/ ?s(eg)?|s\^?-1|_?s)|cumecs?|mcs", "m3s"),
    "l/s": _Unit(r"l(ts?)? ?/ ?s(eg)?", "m3s", 1e-3),
    "cfs": _Unit(r"cfs|ft\^?[3³] ?/ ?s", "m3s", 0.028316846592),
    "hm3": _Unit(r"hm\^?[3³]|mm\^?[3³]|mmc", "m3s", 1e6 / 3600, True),
    "m3": _Unit(r"m\^?[3³]", "m3s", 1 / 3600, True),
    "GWh": _Unit("gwh", "mw", 1e3, True),
    "MWh": _Unit("mwh", "mw", 1.0, True),
    "kWh": _Unit("kwh", "mw", 1e-3, True),
    "GW": _Unit("gw", "mw", 1e3),
    "MW": _Unit("mw", "mw"),
    "kW": _Unit("kw", "mw", 1e-3),
}
_PER_DAY = re.compile(r"(/ ?|per |por )(d|day|dia)\b")


def unit_of(table: Table, header: Header) -> tuple[_Unit | None, bool]:
    """And whether it is a total for a day, whatever the step."""
    typed = table.options.units.get(INFLOW)
    for text in map(fold, [typed] if typed else [header.text, *table.remarks]):
        for unit in _UNITS.values():
            if found := re.search(rf"(?<![a-z])({unit.spelling})(?![a-z])", text):
                return unit, bool(_PER_DAY.match(text[found.end() :].lstrip()))
    if typed:
        raise EvconError("import.wrong_unit", unit=typed, field=INFLOW, known=", ".join(_UNITS))
    return None, False


def in_own_unit(table: Table, header: Header, inflow: Inflow, unit: _Unit | None, is_daily: bool) -> Inflow:
    """In MW or m³/s."""
    if not unit:
        return inflow
    values = np.array(inflow.values)
    if unit.scale != 1 or unit.is_total:
        name = next(name for name, one in _UNITS.items() if one is unit)
        own = Message(f"common.choice.{unit.kind}")
        table.note(Message("import.note.converted", column=header.text, units=name, unit=own))
        hours = HOURS_PER_DAY if is_daily else inflow.step_hours if unit.is_total else 1
        values = np.round(values * unit.scale / hours, 9)
    return Inflow.of(dict(inflow) | {"values": values, "unit": unit.kind})
