"""Sharing a surplus or a shortfall among stores and reservoirs, from one moment to the next that changes the shares.

They take turns by time to empty, after Evans, Tindemans and Angeli (2019): discharging from the longest, charging from
the shortest, and ties in step. `dispatch` does it for one bus; areas use the same pieces.
"""

from collections.abc import Sequence

import numpy as np

from evcon.engine.model.system import Basin
from evcon.engine.sampled.compiled import compiled
from evcon.model.case import Storage
from evcon.model.load import Floats, Ints

CAPACITY_MWH, INITIAL_MWH, EFFICIENCY, POWER_MW, CHARGE_MW, PUMP_MW, KEEPS_ALL = range(7)
"""The columns of a bank, which has a row for each reservoir and then each store. These are its ratings…"""
LEVEL_MWH, OUT_MW, IN_MW, FILL_MW, GIVEN_MWH = range(7, 12)
"""…its state: what it can give and take now, the inflow that its plant cannot use, and all that it has given…"""
LIMIT_MW, USED_MW, _TURN, WEIGHT, RATE_MW, _COLUMNS = range(12, 18)
"""…and room to work in."""

_SAME_TURN = 1e-10
_LAST_TURN = 1e300


def bank_of(basins: Sequence[Basin], stores: Sequence[Storage]) -> Floats:
    rows = [
        (one.energy_mwh, one.initial_share, one.efficiency, one.power_mw, one.charge_mw, one.pump_mw, one.keeps_all)
        for one in basins
    ] + [(one.energy_mwh, one.initial_share, one.efficiency, one.power_mw, one.most_charge_mw, 0, 0) for one in stores]
    bank = np.zeros((len(rows), _COLUMNS))
    bank[:, :LEVEL_MWH] = np.reshape(rows, (-1, LEVEL_MWH))
    bank[:, INITIAL_MWH] *= bank[:, CAPACITY_MWH]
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


@compiled
def set_limits(bank: Floats, is_charging: bool) -> tuple[int, float]:
    """Returns how many can act, and for how much."""
    able, able_mw = 0, 0.0
    for j in range(len(bank)):
        if is_charging:
            limit_mw = bank[j, IN_MW] if bank[j, LEVEL_MWH] < bank[j, CAPACITY_MWH] else 0.0
        else:
            limit_mw = bank[j, OUT_MW] if bank[j, LEVEL_MWH] > 0 else 0.0
        bank[j, LIMIT_MW], bank[j, USED_MW] = limit_mw, 0.0
        able += limit_mw > 0
        able_mw += limit_mw
    return able, able_mw


@compiled
def _share_among_equals(bank: Floats, order: Ints, first: int, stop: int, need_mw: float) -> float:
    """In proportion to their weights, which keeps them equal, bar those at their limit. Returns what is left."""
    while True:
        weight = 0.0
        for place in range(first, stop):
            weight += bank[order[place], WEIGHT] * (bank[order[place], USED_MW] == 0)
        if weight == 0 or need_mw <= 0:
            return need_mw
        pace, is_settled = need_mw / weight, True
        for place in range(first, stop):
            j = order[place]
            if bank[j, USED_MW] == 0 and bank[j, LIMIT_MW] <= pace * bank[j, WEIGHT]:
                bank[j, USED_MW], is_settled = bank[j, LIMIT_MW], False
                need_mw -= bank[j, LIMIT_MW]
        if is_settled:
            for place in range(first, stop):
                if bank[order[place], USED_MW] == 0:
                    bank[order[place], USED_MW] = pace * bank[order[place], WEIGHT]
            return 0.0


@compiled
def order_by_turn(bank: Floats, order: Ints, is_charging: bool) -> int:
    """Lists those that can act, and returns their number.

    A turn is the time to empty, negative when discharging: so the least goes first, and acting raises it.
    """
    count = 0
    for j in range(len(bank)):
        if bank[j, LIMIT_MW] > 0:
            out_mw = bank[j, OUT_MW]
            turn = bank[j, LEVEL_MWH] / out_mw if out_mw > 0 else _LAST_TURN
            bank[j, _TURN] = turn = turn if is_charging else -turn
            bank[j, WEIGHT] = (out_mw / bank[j, EFFICIENCY] if is_charging else out_mw) or bank[j, LIMIT_MW]
            place = count
            while place and bank[order[place - 1], _TURN] > turn:
                order[place] = order[place - 1]
                place -= 1
            order[place] = j
            count += 1
    return count


@compiled
def end_of_turn(bank: Floats, order: Ints, first: int, count: int) -> int:
    """The place in the order after those that act together with the one at `first`."""
    turn, stop = bank[order[first], _TURN], first + 1
    while stop < count and bank[order[stop], _TURN] - turn <= _SAME_TURN * (1 + abs(turn)):
        stop += 1
    return stop


@compiled
def hours_to_catch_up(bank: Floats, order: Ints, count: int, hours: float) -> float:
    """Up to those given, until one store reaches the turn of another."""
    first, turn_before, fastest_before = 0, 0.0, 0.0
    while first < count:
        turn, stop = bank[order[first], _TURN], end_of_turn(bank, order, first, count)
        slowest, fastest = np.inf, 0.0
        for place in range(first, stop):
            pace = bank[order[place], USED_MW] / bank[order[place], WEIGHT]
            slowest, fastest = min(slowest, pace), max(fastest, pace)
        if fastest_before > slowest:
            hours = min(hours, (turn - turn_before) / (fastest_before - slowest))
        first, turn_before, fastest_before = stop, turn, fastest
    return hours


@compiled
def move_levels(bank: Floats, hours: float) -> float:
    """At their rates, for these hours or until one is full or empty. Returns that time."""
    for j in range(len(bank)):
        rate_mw = bank[j, RATE_MW]
        room_mwh = bank[j, CAPACITY_MWH] - bank[j, LEVEL_MWH] if rate_mw > 0 else bank[j, LEVEL_MWH]
        if 0 < room_mwh < abs(rate_mw) * hours:
            hours = room_mwh / abs(rate_mw)
    for j in range(len(bank)):
        # A hair more, so that rounding leaves no store just short of full or empty.
        level_mwh, change_mwh = bank[j, LEVEL_MWH], bank[j, RATE_MW] * hours
        if level_mwh + change_mwh * (1 + 1e-12) >= bank[j, CAPACITY_MWH]:
            bank[j, LEVEL_MWH] = bank[j, CAPACITY_MWH]
        else:
            bank[j, LEVEL_MWH] = level_mwh + change_mwh if level_mwh + change_mwh * (1 + 1e-12) > 0 else 0.0
        bank[j, GIVEN_MWH] -= min(change_mwh, 0.0)
    return hours


@compiled
def dispatch(bank: Floats, order: Ints, margin_mw: float, hours: float, in_given_order: bool) -> tuple[float, float]:
    """Moves the levels on, for these hours or until the shares change. Returns that time, and the shortfall left."""
    is_charging, need_mw = margin_mw > 0, abs(margin_mw)
    able, able_mw = set_limits(bank, is_charging)
    if able > 1 and able_mw > need_mw and not in_given_order:
        first, count = 0, order_by_turn(bank, order, is_charging)
        while first < count and need_mw > 0:
            stop = end_of_turn(bank, order, first, count)
            first, need_mw = stop, _share_among_equals(bank, order, first, stop, need_mw)
        hours = hours_to_catch_up(bank, order, count, hours)
    else:
        for j in range(len(bank)):
            bank[j, USED_MW] = min(bank[j, LIMIT_MW], need_mw)
            need_mw -= bank[j, USED_MW]
    for j in range(len(bank)):
        bank[j, RATE_MW] = bank[j, USED_MW] * (bank[j, EFFICIENCY] if is_charging else -1.0) + bank[j, FILL_MW]
    return move_levels(bank, hours), max(0.0, -margin_mw - able_mw)
