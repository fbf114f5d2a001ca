"""One moment of one bus: sharing a surplus or a shortfall among reservoirs and stores, until the shares change."""

from evcon.engine.sampled.compiled import compiled, inlined
from evcon.engine.sampled.passes.storage import (
    GIVING,
    MAY_GIVE_MW,
    MAY_TAKE_MW,
    TAKES_MW,
    TAKING,
    move_levels,
    set_limits,
)
from evcon.engine.sampled.passes.turns import (
    can_feed,
    hours_to_meet,
    next_equals,
    offer_water,
    sort_by_turn,
    weight_mw,
    withhold_water,
)
from evcon.model.load import Floats, Ints


@inlined
def _share_among_equals(bank: Floats, equals: Ints, side: int, need_mw: float) -> float:
    """In proportion to their weights, bar those at their limit. Returns what is left."""
    limit, used = MAY_TAKE_MW + side, TAKES_MW + side
    if equals.size == 1:
        bank[equals[0], used] = min(bank[equals[0], limit], need_mw)
        return float(need_mw - bank[equals[0], used])
    while True:
        weight = 0.0
        for j in equals:
            if bank[j, used] < bank[j, limit]:
                weight += weight_mw(bank, j, side)
        if weight == 0 or need_mw <= 0:
            return max(need_mw, 0.0)
        pace, is_settled = need_mw / weight, True
        for j in equals:
            if bank[j, used] < bank[j, limit] <= pace * weight_mw(bank, j, side):
                bank[j, used], is_settled = bank[j, limit], False
                need_mw -= bank[j, limit]
        if is_settled:
            for j in equals:
                if bank[j, used] < bank[j, limit]:
                    bank[j, used] = pace * weight_mw(bank, j, side)
            return 0.0


@compiled
def _take_turns(bank: Floats, order: Ints, side: int, need_mw: float) -> None:
    done = 0
    while done < len(bank) and need_mw > 0:
        first, stop = next_equals(bank, order, done, side)
        equals = order[first:stop]
        need_mw = _share_among_equals(bank, equals, side, need_mw)
        done += equals.size


@compiled
def _level(bank: Floats, order: Ints, margin_mw: float) -> None:
    """Turns in which water feeds what would empty sooner.

    All that may be given is put on offer. From the shortest up, each then keeps back its own part, and takes more.
    """
    if withhold_water(bank) and margin_mw < 0:
        _take_turns(bank, order, GIVING, -margin_mw)
    offer_water(bank)
    done, spare_mw, fed_mw = 0, margin_mw, 0.0
    for j in range(len(bank)):
        spare_mw += bank[j, MAY_GIVE_MW]
    while done < len(bank) and spare_mw > 0:
        first, stop = next_equals(bank, order, done, TAKING)
        equals = order[first:stop]
        for j in equals:
            spare_mw -= bank[j, MAY_GIVE_MW]
        if spare_mw > 0:
            spare_mw = _share_among_equals(bank, equals, TAKING, spare_mw)
            for j in equals:
                fed_mw += bank[j, TAKES_MW]
                bank[j, MAY_GIVE_MW] = 0.0
        done += equals.size
    _take_turns(bank, order, GIVING, fed_mw - margin_mw)


@compiled
def dispatch(bank: Floats, order: Ints, margin_mw: float, hours: float, in_given_order: bool) -> tuple[float, float]:
    """Moves the levels on, for these hours or until the shares change. Returns that time, and the shortfall left."""
    take_mw, give_mw = set_limits(bank)
    side, need_mw = TAKING if margin_mw > 0 else GIVING, abs(margin_mw)
    if in_given_order or len(bank) == 1 or not -give_mw < margin_mw < take_mw:
        for j in range(len(bank)):
            bank[j, TAKES_MW + side] = min(bank[j, MAY_TAKE_MW + side], need_mw)
            need_mw -= bank[j, TAKES_MW + side]
    else:
        sort_by_turn(bank, order)
        if can_feed(bank, order):
            _level(bank, order, margin_mw)
        else:
            _take_turns(bank, order, side, need_mw)
        hours = hours_to_meet(bank, order, hours)
    return move_levels(bank, hours), max(0.0, -margin_mw - give_mw)
