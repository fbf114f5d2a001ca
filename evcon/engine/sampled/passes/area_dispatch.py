"""One moment of several areas: surpluses help first, then reservoirs and stores take turns as on one bus."""

from typing import NamedTuple

from evcon.engine.sampled.compiled import compiled, inlined
from evcon.engine.sampled.passes.storage import (
    GIVES_MW,
    GIVING,
    IS_WATER,
    LEVEL_MWH,
    MAY_GIVE_MW,
    MAY_TAKE_MW,
    OUT_MW,
    TAKES_MW,
    TAKING,
    can_give_mw,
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
from evcon.engine.sampled.transfers import (
    CLAIM_GOT_MW,
    CLAIM_LIMIT_MW,
    CLAIM_WEIGHT,
    DEFICIT,
    SURPLUS,
    Arcs,
    Flow,
    help_all,
    set_deficits,
    share_out,
    split_shortfall,
    take,
)
from evcon.model.load import Floats, Ints


class Moment(NamedTuple):
    """By area."""

    margin_mw: Floats
    with_stores_mw: Floats
    shed_mw: Floats
    serving: Ints


@inlined
def _area_of(flow: Flow, j: int) -> int:
    return int(flow.claim_area[flow.spare_mw.shape[1] + j])


@inlined
def _reach(side: int) -> int:
    return SURPLUS if side == TAKING else DEFICIT


@compiled
def _share_among_equals(arcs: Arcs, flow: Flow, bank: Floats, equals: Ints, side: int) -> float:
    """In proportion to their weights, as far as their limits and the ties allow. Returns the sum."""
    areas, count, used_mw = flow.spare_mw.shape[1], 0, 0.0
    for j in equals:
        if bank[j, MAY_TAKE_MW + side] > 0:
            flow.members[count] = areas + j
            flow.claims[areas + j, CLAIM_LIMIT_MW] = bank[j, MAY_TAKE_MW + side]
            flow.claims[areas + j, CLAIM_WEIGHT] = weight_mw(bank, j, side)
            count += 1
    share_out(arcs, flow, count, _reach(side))
    for j in equals:
        if bank[j, MAY_TAKE_MW + side] > 0:
            bank[j, TAKES_MW + side] = flow.claims[areas + j, CLAIM_GOT_MW]
            used_mw += bank[j, TAKES_MW + side]
    return used_mw


@compiled
def _take_turns(arcs: Arcs, flow: Flow, bank: Floats, order: Ints, side: int, need_mw: float) -> float:
    """Takes from what is left of the surpluses, or gives to the deficits, up to the need. Returns the rest."""
    done = 0
    while done < len(bank) and need_mw > 0:
        first, stop = next_equals(bank, order, done, side)
        equals = order[first:stop]
        need_mw -= _share_among_equals(arcs, flow, bank, equals, side)
        done += equals.size
    return need_mw


@compiled
def _act_in_given_order(arcs: Arcs, flow: Flow, bank: Floats, side: int) -> float:
    """Returns the sum."""
    used_mw = 0.0
    for j in range(len(bank)):
        bank[j, TAKES_MW + side] = take(arcs, flow, _area_of(flow, j), bank[j, MAY_TAKE_MW + side], _reach(side))
        used_mw += bank[j, TAKES_MW + side]
    return used_mw


@compiled
def _keep_back(arcs: Arcs, flow: Flow, bank: Floats, equals: Ints, owed_mw: Floats) -> None:
    """They withdraw as much of their offers as others can stand in for, and give the rest in step."""
    given_mw = offered_mw = 0.0
    for j in equals:
        kept_mw = take(arcs, flow, _area_of(flow, j), bank[j, MAY_GIVE_MW], SURPLUS)
        bank[j, GIVES_MW] = bank[j, MAY_GIVE_MW] - kept_mw
        given_mw += bank[j, GIVES_MW]
        offered_mw += bank[j, MAY_GIVE_MW]
    if equals.size > 1 and 0 < given_mw < offered_mw:
        # What each would give depends on their order, so it becomes a deficit of its area, which all meet together.
        owed_mw[:] = 0.0
        for j in equals:
            owed_mw[_area_of(flow, j)] += bank[j, GIVES_MW]
        set_deficits(flow, owed_mw)
        _share_among_equals(arcs, flow, bank, equals, GIVING)


@compiled
def _level(arcs: Arcs, flow: Flow, bank: Floats, order: Ints, moment: Moment) -> float:
    """Turns in which water feeds what would empty sooner, as on one bus. Returns the shortfall."""
    if withhold_water(bank):
        _take_turns(arcs, flow, bank, order, GIVING, help_all(arcs, flow, moment.margin_mw))
    offer_water(bank)
    offered_mw = moment.with_stores_mw
    for area in range(offered_mw.size):
        offered_mw[area] = moment.margin_mw[area]
    for j in range(len(bank)):
        offered_mw[_area_of(flow, j)] += bank[j, MAY_GIVE_MW]
    done, short_mw = 0, help_all(arcs, flow, offered_mw)
    while done < len(bank):
        first, stop = next_equals(bank, order, done, TAKING)
        equals = order[first:stop]
        _keep_back(arcs, flow, bank, equals, moment.shed_mw)
        _share_among_equals(arcs, flow, bank, equals, TAKING)
        done += equals.size
    return short_mw


@compiled
def find_shed(arcs: Arcs, flow: Flow, bank: Floats, moment: Moment) -> float:
    """Fills in what each area lacks with every store giving all that it can, and returns the sum."""
    areas = moment.margin_mw.size
    for area in range(areas):
        moment.with_stores_mw[area] = moment.margin_mw[area]
    for j in range(len(bank)):
        moment.with_stores_mw[_area_of(flow, j)] += can_give_mw(bank, j)
    split_shortfall(arcs, flow, moment.with_stores_mw, moment.serving, moment.shed_mw)
    short_mw = 0.0
    for area in range(areas):
        short_mw += moment.shed_mw[area]
    return short_mw


@compiled
def _decide(
    arcs: Arcs, flow: Flow, bank: Floats, order: Ints, moment: Moment, take_mw: float, in_given_order: bool
) -> float:
    """What each gives and takes. Returns the shortfall."""
    if in_given_order:
        short_mw = help_all(arcs, flow, moment.margin_mw)
        if short_mw > 0:
            short_mw -= _act_in_given_order(arcs, flow, bank, GIVING)
        _act_in_given_order(arcs, flow, bank, TAKING)
        return short_mw
    sort_by_turn(bank, order)
    if can_feed(bank, order):
        return _level(arcs, flow, bank, order, moment)
    short_mw = _take_turns(arcs, flow, bank, order, GIVING, help_all(arcs, flow, moment.margin_mw))
    # No path leads from a surplus that is left to a store that gives, so none charges another.
    _take_turns(arcs, flow, bank, order, TAKING, take_mw)
    return short_mw


@compiled
def _idle_mw(arcs: Arcs, flow: Flow, bank: Floats, is_water: float) -> float:
    """What the empty reservoirs, or else the empty stores, would give to the deficits if they were not."""
    idle_mw = 0.0
    for j in range(len(bank)):
        if bank[j, LEVEL_MWH] <= 0 and bank[j, IS_WATER] == is_water:
            idle_mw += take(arcs, flow, _area_of(flow, j), bank[j, OUT_MW], DEFICIT)
    return idle_mw


@inlined
def dispatch_areas(
    arcs: Arcs, flow: Flow, bank: Floats, order: Ints, moment: Moment, hours: float, in_given_order: bool
) -> tuple[float, float, float, float]:
    """Moves the levels on, for these hours or until the shares change.

    Returns that time; the shortfall; and what of it the empty reservoirs, and then the empty stores, would cover.
    """
    take_mw, give_mw = set_limits(bank)
    # Most often all are full, and the ties meet every deficit.
    short_mw = help_all(arcs, flow, moment.margin_mw) if take_mw == 0 else 0.0
    if take_mw > 0 or min(short_mw, give_mw) > 0:
        short_mw = _decide(arcs, flow, bank, order, moment, take_mw, in_given_order)
        if not in_given_order:
            hours = hours_to_meet(bank, order, hours)
    if short_mw <= arcs.noise_mw:
        return move_levels(bank, hours), 0.0, 0.0, 0.0
    short_mw = find_shed(arcs, flow, bank, moment)
    set_deficits(flow, moment.shed_mw)
    water_mw = _idle_mw(arcs, flow, bank, 1.0)
    stored_mw = _idle_mw(arcs, flow, bank, 0.0)
    return move_levels(bank, hours), short_mw, water_mw, stored_mw
