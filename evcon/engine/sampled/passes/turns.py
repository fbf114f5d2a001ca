"""The order in which reservoirs and stores act, after Evans, Tindemans and Angeli (2019).

A turn is the time to empty at full power. The longest gives first, the shortest takes first, and equals keep in step.
"""

from evcon.engine.sampled.compiled import compiled, inlined
from evcon.engine.sampled.passes.storage import (
    EFFICIENCY,
    GIVES_MW,
    IN_MW,
    IS_WATER,
    LEVEL_MWH,
    MAY_GIVE_MW,
    MAY_TAKE_MW,
    OUT_MW,
    TAKES_MW,
    TAKING,
    TURN_HOURS,
    can_give_mw,
    rate_of,
)
from evcon.model.load import Floats, Ints

_SAME_TURN = 1e-10
_NEVER_EMPTY_HOURS = 1e300
_LEAST_FREE_SHARE = 0.01


@inlined
def _emptying_mw(bank: Floats, j: int) -> float:
    """A river that fills its plant may drop, so a little of the plant always counts as free."""
    return float(max(bank[j, OUT_MW], _LEAST_FREE_SHARE * bank[j, IN_MW]))


@inlined
def sort_by_turn(bank: Floats, order: Ints) -> None:
    """From the shortest. `order` is kept from the moment before, so few have to move."""
    for later in range(len(bank)):
        j, place = order[later], later
        emptying_mw = _emptying_mw(bank, j)
        turn = bank[j, LEVEL_MWH] / emptying_mw if emptying_mw > 0 else _NEVER_EMPTY_HOURS
        bank[j, TURN_HOURS] = turn
        while place and bank[order[place - 1], TURN_HOURS] > turn:
            order[place] = order[place - 1]
            place -= 1
        order[place] = j


@inlined
def _is_later(turn: float, other: float) -> bool:
    return turn - other > _SAME_TURN * (1 + other)


@inlined
def next_equals(bank: Floats, order: Ints, done: int, side: int) -> tuple[int, int]:
    """The places in the order of those whose turn it is on this side, when so many have had theirs."""
    if side == TAKING:
        first, stop = done, done + 1
        while stop < len(bank) and not _is_later(bank[order[stop], TURN_HOURS], bank[order[stop - 1], TURN_HOURS]):
            stop += 1
    else:
        first, stop = len(bank) - done - 1, len(bank) - done
        while first and not _is_later(bank[order[first], TURN_HOURS], bank[order[first - 1], TURN_HOURS]):
            first -= 1
    return first, stop


@inlined
def weight_mw(bank: Floats, j: int, side: int) -> float:
    """Equals that act in proportion to this stay equal."""
    return _emptying_mw(bank, j) / (float(bank[j, EFFICIENCY]) if side == TAKING else 1.0)


@inlined
def can_feed(bank: Floats, order: Ints) -> bool:
    """Whether a reservoir with water would last longer than anything that has room."""
    shortest = _NEVER_EMPTY_HOURS
    for j in order:
        if bank[j, IS_WATER] and bank[j, MAY_GIVE_MW] > 0 and _is_later(bank[j, TURN_HOURS], shortest):
            return True
        if bank[j, MAY_TAKE_MW] > 0:
            shortest = min(shortest, bank[j, TURN_HOURS])
    return False


@inlined
def withhold_water(bank: Floats) -> bool:
    """So that the stores alone meet the deficits. Returns whether any of them can give."""
    can_give = False
    for j in range(len(bank)):
        if bank[j, IS_WATER]:
            bank[j, MAY_GIVE_MW] = 0.0
        can_give |= bank[j, MAY_GIVE_MW] > 0
    return can_give


@inlined
def offer_water(bank: Floats) -> None:
    """Reservoirs may give all that they can. A store may give only what it just gave the load, so it feeds nothing."""
    for j in range(len(bank)):
        bank[j, MAY_GIVE_MW] = can_give_mw(bank, j) if bank[j, IS_WATER] else bank[j, GIVES_MW]
        bank[j, GIVES_MW] = 0.0


@inlined
def _pace(bank: Floats, j: int) -> float:
    """How fast its turn grows."""
    return rate_of(bank, j) / _emptying_mw(bank, j)


@inlined
def _could_yield(bank: Floats, j: int) -> bool:
    return bool(bank[j, TAKES_MW] > 0 or bank[j, GIVES_MW] < can_give_mw(bank, j))


@compiled
def hours_to_meet(bank: Floats, order: Ints, hours: float) -> float:
    """Up to those given, until one that could yield some power reaches the turn of one that could use it."""
    done, furthest = 0, 0.0
    while done < len(bank) and _emptying_mw(bank, order[done]) > 0:
        first, stop = next_equals(bank, order, done, TAKING)
        equals = order[first:stop]
        for j in equals:
            could_use = bank[j, GIVES_MW] > 0 or bank[j, TAKES_MW] < bank[j, MAY_TAKE_MW]
            if not could_use or furthest <= bank[j, TURN_HOURS] + _pace(bank, j) * hours:
                continue
            for k in order[:done]:
                closing = _pace(bank, k) - _pace(bank, j)
                if closing > 0 and _could_yield(bank, k):
                    hours = min(hours, (bank[j, TURN_HOURS] - bank[k, TURN_HOURS]) / closing)
        # Only a bound, which spares most of the pairs: the turn that the shorter ones can reach in the time.
        for j in equals:
            if _could_yield(bank, j):
                furthest = max(furthest, bank[j, TURN_HOURS] + max(_pace(bank, j), 0.0) * hours)
        done += equals.size
    return hours
