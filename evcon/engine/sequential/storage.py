"""Sharing a surplus or a shortfall among stores and reservoirs, from one moment to the next that changes the shares.

They take turns by time to empty, after Evans, Tindemans and Angeli (2019): discharging from the longest, charging from
the shortest, and ties in step. It sees only a margin and each store's limits, so an area can be given its own.
"""

from collections.abc import Sequence

import numpy as np

from evcon.engine.bus import Basin
from evcon.engine.sequential.compiled import compiled
from evcon.model.case import Storage
from evcon.model.load import Floats, Ints

CAPACITY_MWH, INITIAL_MWH, EFFICIENCY, POWER_MW, CHARGE_MW = range(5)
"""The columns of a bank, which has a row for each reservoir and then each store. These are its ratings…"""
LEVEL_MWH, OUT_MW, IN_MW, FILL_MW, GIVEN_MWH = range(5, 10)
"""…its state: what it can give and take now, the inflow that its plant cannot use, and all that it has given…"""
_LIMIT_MW, _USED_MW, _TURN, _WEIGHT, _RATE_MW, _COLUMNS = range(10, 16)
"""…and room to work in."""

_SAME_TURN = 1e-10
_LAST_TURN = 1e300


def bank_of(basins: Sequence[Basin], stores: Sequence[Storage]) -> Floats:
    rows = [(one.energy_mwh, one.initial_share, 1.0, 0.0, 0.0) for one in basins] + [
        (one.energy_mwh, one.initial_share, one.efficiency, one.power_mw, one.most_charge_mw) for one in stores
    ]
    bank = np.zeros((len(rows), _COLUMNS))
    bank[:, :LEVEL_MWH] = np.reshape(rows, (-1, LEVEL_MWH))
    bank[:, INITIAL_MWH] *= bank[:, CAPACITY_MWH]
    return bank


@compiled
def _share_among_equals(bank: Floats, order: Ints, first: int, stop: int, need_mw: float) -> float:
    """In proportion to their weights, which keeps them equal, bar those at their limit. Returns what is left."""
    while True:
        weight = 0.0
        for place in range(first, stop):
            weight += bank[order[place], _WEIGHT] * (bank[order[place], _USED_MW] == 0)
        if weight == 0 or need_mw <= 0:
            return need_mw
        pace, is_settled = need_mw / weight, True
        for place in range(first, stop):
            j = order[place]
            if bank[j, _USED_MW] == 0 and bank[j, _LIMIT_MW] <= pace * bank[j, _WEIGHT]:
                bank[j, _USED_MW], is_settled = bank[j, _LIMIT_MW], False
                need_mw -= bank[j, _LIMIT_MW]
        if is_settled:
            for place in range(first, stop):
                if bank[order[place], _USED_MW] == 0:
                    bank[order[place], _USED_MW] = pace * bank[order[place], _WEIGHT]
            return 0.0


@compiled
def _share_by_turns(bank: Floats, order: Ints, is_charging: bool, need_mw: float, hours: float) -> float:
    """Returns the hours, up to those given, until one store catches up with another.

    A turn is the time to empty, negative when discharging: so the least goes first, and acting raises it.
    """
    count = 0
    for j in range(len(bank)):
        if bank[j, _LIMIT_MW] > 0:
            out_mw = bank[j, OUT_MW]
            turn = bank[j, LEVEL_MWH] / out_mw if out_mw > 0 else _LAST_TURN
            bank[j, _TURN] = turn = turn if is_charging else -turn
            bank[j, _WEIGHT] = (out_mw / bank[j, EFFICIENCY] if is_charging else out_mw) or bank[j, _LIMIT_MW]
            place = count
            while place and bank[order[place - 1], _TURN] > turn:
                order[place] = order[place - 1]
                place -= 1
            order[place] = j
            count += 1
    first, turn_before, fastest_before = 0, 0.0, 0.0
    while first < count and (need_mw > 0 or fastest_before > 0):
        turn, stop = bank[order[first], _TURN], first + 1
        while stop < count and bank[order[stop], _TURN] - turn <= _SAME_TURN * (1 + abs(turn)):
            stop += 1
        need_mw = _share_among_equals(bank, order, first, stop, need_mw)
        slowest, fastest = np.inf, 0.0
        for place in range(first, stop):
            pace = bank[order[place], _USED_MW] / bank[order[place], _WEIGHT]
            slowest, fastest = min(slowest, pace), max(fastest, pace)
        if fastest_before > slowest:
            hours = min(hours, (turn - turn_before) / (fastest_before - slowest))
        first, turn_before, fastest_before = stop, turn, fastest
    return hours


@compiled
def dispatch(bank: Floats, order: Ints, margin_mw: float, hours: float, in_given_order: bool) -> tuple[float, float]:
    """Moves the levels on, for these hours or until the shares change. Returns that time, and the shortfall left."""
    is_charging, able, able_mw = margin_mw > 0, 0, 0.0
    for j in range(len(bank)):
        if is_charging:
            limit_mw = bank[j, IN_MW] if bank[j, LEVEL_MWH] < bank[j, CAPACITY_MWH] else 0.0
        else:
            limit_mw = bank[j, OUT_MW] if bank[j, LEVEL_MWH] > 0 else 0.0
        bank[j, _LIMIT_MW], bank[j, _USED_MW] = limit_mw, 0.0
        able += limit_mw > 0
        able_mw += limit_mw
    need_mw = abs(margin_mw)
    if able > 1 and able_mw > need_mw and not in_given_order:
        hours = _share_by_turns(bank, order, is_charging, need_mw, hours)
    else:
        for j in range(len(bank)):
            bank[j, _USED_MW] = min(bank[j, _LIMIT_MW], need_mw)
            need_mw -= bank[j, _USED_MW]
    for j in range(len(bank)):
        rate_mw = bank[j, _USED_MW] * (bank[j, EFFICIENCY] if is_charging else -1.0) + bank[j, FILL_MW]
        room_mwh = bank[j, CAPACITY_MWH] - bank[j, LEVEL_MWH] if rate_mw > 0 else bank[j, LEVEL_MWH]
        bank[j, _RATE_MW] = rate_mw
        if 0 < room_mwh < abs(rate_mw) * hours:
            hours = room_mwh / abs(rate_mw)
    for j in range(len(bank)):
        # A hair more, so that rounding leaves no store just short of full or empty.
        level_mwh, change_mwh = bank[j, LEVEL_MWH], bank[j, _RATE_MW] * hours
        if level_mwh + change_mwh * (1 + 1e-12) >= bank[j, CAPACITY_MWH]:
            bank[j, LEVEL_MWH] = bank[j, CAPACITY_MWH]
        else:
            bank[j, LEVEL_MWH] = level_mwh + change_mwh if level_mwh + change_mwh * (1 + 1e-12) > 0 else 0.0
        bank[j, GIVEN_MWH] -= min(change_mwh, 0.0)
    return hours, max(0.0, -margin_mw - able_mw)
