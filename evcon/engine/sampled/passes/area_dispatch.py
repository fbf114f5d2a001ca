"""One moment of several areas with stores: surpluses help first, then the stores take turns as on one bus."""

from typing import NamedTuple

from evcon.engine.sampled.compiled import compiled, inlined
from evcon.engine.sampled.passes.storage import (
    EFFICIENCY,
    FILL_MW,
    LEVEL_MWH,
    LIMIT_MW,
    OUT_MW,
    RATE_MW,
    USED_MW,
    WEIGHT,
    end_of_turn,
    hours_to_catch_up,
    move_levels,
    order_by_turn,
    set_limits,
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


@compiled
def _take_turns(arcs: Arcs, flow: Flow, bank: Floats, order: Ints, side: int, hours: float, is_given: bool) -> float:
    """Charges from what is left of the surpluses, or discharges into the deficits. Returns how long that may last."""
    is_charging, areas = side == SURPLUS, flow.spare_mw.shape[1]
    if not set_limits(bank, is_charging)[0]:
        return hours
    first, count = 0, order_by_turn(bank, order, is_charging)
    for j in range(len(bank) if is_given else 0):
        bank[j, USED_MW] = take(arcs, flow, flow.claim_area[areas + j], bank[j, LIMIT_MW], side)
    while first < count and not is_given:
        stop = end_of_turn(bank, order, first, count)
        for place in range(first, stop):
            j = order[place]
            flow.members[place - first] = areas + j
            flow.claims[areas + j, CLAIM_LIMIT_MW], flow.claims[areas + j, CLAIM_WEIGHT] = (
                bank[j, LIMIT_MW],
                bank[j, WEIGHT],
            )
        share_out(arcs, flow, stop - first, side)
        for j in order[first:stop]:
            bank[j, USED_MW] = flow.claims[areas + j, CLAIM_GOT_MW]
        first = stop
    for j in range(len(bank)):
        bank[j, RATE_MW] += bank[j, USED_MW] * (bank[j, EFFICIENCY] if is_charging else -1.0)
    return hours if is_given else hours_to_catch_up(bank, order, count, hours)


@inlined
def find_shed(arcs: Arcs, flow: Flow, bank: Floats, moment: Moment) -> float:
    """Fills in what each area lacks with every store giving all that it can, and returns the sum."""
    areas = moment.margin_mw.size
    for area in range(areas):
        moment.with_stores_mw[area] = moment.margin_mw[area]
    for j in range(len(bank)):
        moment.with_stores_mw[flow.claim_area[areas + j]] += bank[j, OUT_MW] * (bank[j, LEVEL_MWH] > 0)
    split_shortfall(arcs, flow, moment.with_stores_mw, moment.serving, moment.shed_mw)
    short_mw = 0.0
    for area in range(areas):
        short_mw += moment.shed_mw[area]
    return short_mw


@inlined
def dispatch_areas(
    arcs: Arcs, flow: Flow, bank: Floats, order: Ints, reservoirs: int, moment: Moment, hours: float, is_given: bool
) -> tuple[float, float, float, float]:
    """Moves the levels on, for these hours or until the shares change.

    Returns that time; the shortfall; and what of it the empty reservoirs, and then the empty stores, would cover.
    """
    areas, water_mw, stored_mw = moment.margin_mw.size, 0.0, 0.0
    for j in range(len(bank)):
        bank[j, RATE_MW] = bank[j, FILL_MW]
    short_mw = help_all(arcs, flow, moment.margin_mw)
    if short_mw > 0 and len(bank):
        hours = _take_turns(arcs, flow, bank, order, DEFICIT, hours, is_given)
        for j in range(len(bank)):
            short_mw -= bank[j, USED_MW]
    # No path leads from a surplus that is left to a store that discharges, so none charges another.
    if len(bank):
        hours = _take_turns(arcs, flow, bank, order, SURPLUS, hours, is_given)
    if short_mw <= arcs.noise_mw:
        return move_levels(bank, hours), 0.0, 0.0, 0.0
    for j in range(len(bank)):
        if bank[j, LEVEL_MWH] <= 0:
            mw = take(arcs, flow, flow.claim_area[areas + j], bank[j, OUT_MW], DEFICIT)
            water_mw, stored_mw = water_mw + mw * (j < reservoirs), stored_mw + mw * (j >= reservoirs)
    short_mw = find_shed(arcs, flow, bank, moment)
    return move_levels(bank, hours), short_mw, water_mw, stored_mw
