"""The bank of reservoirs and stores: what each can give and take at a moment, and how its level moves."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from evcon.engine.model.system import Basin
from evcon.engine.sampled.compiled import compiled, inlined
from evcon.model.case import Storage
from evcon.model.load import Floats

CAPACITY_MWH, INITIAL_MWH, EFFICIENCY, POWER_MW, CHARGE_MW, PUMP_MW, KEEPS_ALL, IS_WATER = range(8)
"""The columns of a bank, which has a row for each reservoir and then each store. These are its ratings…"""
LEVEL_MWH, OUT_MW, IN_MW, FILL_MW, GIVEN_MWH = range(8, 13)
"""…its state: what its plant can give and take now, the inflow that the plant cannot use, and all that it has given…"""
MAY_TAKE_MW, MAY_GIVE_MW, TAKES_MW, GIVES_MW, TURN_HOURS, _COLUMNS = range(13, 19)
"""…and what is being decided."""
TAKING, GIVING = cast(list[int], np.arange(2))  # for each plain integer, a loop would be compiled apart
"""The sides. Added to MAY_TAKE_MW or TAKES_MW, a side gives its own column."""


def _is_water(basin: Basin) -> bool:
    """Pumped storage without a river is a store: it feeds nothing, and is empty for want of charge."""
    return basin.pump_mw == 0 or bool(basin.inflow_mw.any())


def bank_of(basins: Sequence[Basin], stores: Sequence[Storage], in_given_order: bool) -> Floats:
    """In the given order nothing is fed, and every reservoir counts as water."""
    members: list[Basin | Storage] = [*basins, *stores]
    bank = np.zeros((len(members), _COLUMNS))
    for row, one in zip(bank, members, strict=True):
        row[CAPACITY_MWH], row[INITIAL_MWH] = one.energy_mwh, one.initial_share * one.energy_mwh
        row[EFFICIENCY], row[POWER_MW] = one.efficiency, one.power_mw
        if isinstance(one, Basin):
            row[CHARGE_MW], row[PUMP_MW] = one.charge_mw, one.pump_mw
            row[KEEPS_ALL], row[IS_WATER] = one.keeps_all, in_given_order or _is_water(one)
        else:
            row[CHARGE_MW] = one.most_charge_mw
    return bank


@compiled
def open_reservoir(bank: Floats, j: int, plant_mw: float, lost_mw: float, inflow_mw: float, tie_mw: float) -> float:
    """Sets what it can give and take. Returns what the river generates."""
    in_service_mw = plant_mw - lost_mw
    river_mw = min(inflow_mw, in_service_mw) if in_service_mw > tie_mw else 0.0
    bank[j, OUT_MW] = min(in_service_mw - river_mw, bank[j, POWER_MW]) if in_service_mw - river_mw > tie_mw else 0.0
    bank[j, IN_MW], bank[j, FILL_MW] = river_mw, inflow_mw - river_mw
    if bank[j, KEEPS_ALL] == 0:
        share = in_service_mw / plant_mw if in_service_mw > tie_mw else 0.0
        most_mw = share * bank[j, CHARGE_MW] if bank[j, CHARGE_MW] < np.inf else np.inf
        kept_mw = min(inflow_mw - river_mw, most_mw)
        bank[j, IN_MW] = min(river_mw + share * bank[j, PUMP_MW], most_mw - kept_mw)
        bank[j, FILL_MW] = kept_mw * bank[j, EFFICIENCY]
    return float(river_mw)


@compiled
def open_store(bank: Floats, j: int, lost_mw: float) -> None:
    works = lost_mw < bank[j, POWER_MW] / 2
    bank[j, OUT_MW], bank[j, IN_MW] = works * bank[j, POWER_MW], works * bank[j, CHARGE_MW]


@inlined
def can_give_mw(bank: Floats, j: int) -> float:
    return float(bank[j, OUT_MW]) if bank[j, LEVEL_MWH] > 0 else 0.0


@inlined
def set_limits(bank: Floats) -> tuple[float, float]:
    """With none acting yet. Returns what all can take, and what all can give."""
    take_mw = give_mw = 0.0
    for j in range(len(bank)):
        bank[j, MAY_TAKE_MW] = bank[j, IN_MW] if bank[j, LEVEL_MWH] < bank[j, CAPACITY_MWH] else 0.0
        bank[j, MAY_GIVE_MW] = can_give_mw(bank, j)
        bank[j, TAKES_MW] = bank[j, GIVES_MW] = 0.0
        take_mw += bank[j, MAY_TAKE_MW]
        give_mw += bank[j, MAY_GIVE_MW]
    return take_mw, give_mw


@inlined
def rate_of(bank: Floats, j: int) -> float:
    """In MW, at which its level rises."""
    return float(bank[j, TAKES_MW] * bank[j, EFFICIENCY] - bank[j, GIVES_MW] + bank[j, FILL_MW])


@compiled
def move_levels(bank: Floats, hours: float) -> float:
    """At their rates, for these hours or until one is full or empty. Returns that time."""
    for j in range(len(bank)):
        rate_mw = rate_of(bank, j)
        room_mwh = bank[j, CAPACITY_MWH] - bank[j, LEVEL_MWH] if rate_mw > 0 else bank[j, LEVEL_MWH]
        if 0 < room_mwh < abs(rate_mw) * hours:
            hours = room_mwh / abs(rate_mw)
    for j in range(len(bank)):
        # A hair more, so that rounding leaves no store just short of full or empty.
        level_mwh, change_mwh = bank[j, LEVEL_MWH], rate_of(bank, j) * hours
        if level_mwh + change_mwh * (1 + 1e-12) >= bank[j, CAPACITY_MWH]:
            bank[j, LEVEL_MWH] = bank[j, CAPACITY_MWH]
        else:
            bank[j, LEVEL_MWH] = level_mwh + change_mwh if level_mwh + change_mwh * (1 + 1e-12) > 0 else 0.0
        bank[j, GIVEN_MWH] -= min(change_mwh, 0.0)
    return hours
