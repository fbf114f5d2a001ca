"""Transfers between areas: a maximum flow, shared among those who ask for it in a way that no order of rows can sway.

Areas seldom need help, and then from next door, so each claim searches outward from its own area.
"""

from typing import NamedTuple, cast

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.compiled import compiled, inlined
from evcon.model.load import Floats, Ints

NO_TIE = -1
SURPLUS, DEFICIT = cast(list[int], np.arange(2))  # for each plain integer, a loop would be compiled apart
"""The rows of a Flow's `spare_mw`. What is pulled comes from a surplus, and what is pushed goes to a deficit."""
_SAVED = 2
CLAIM_LIMIT_MW, CLAIM_WEIGHT, CLAIM_GOT_MW, _TRIAL_MW, _IS_TIGHT, _CLAIM_COLUMNS = range(6)
_CAME_BY, _QUEUE, IS_STARVED = range(3)
_UNSEEN, _ORIGIN = -1, -2
TAKINGS, SEARCHED_ARCS, RESETS, _COUNTS = range(4)
"""What a Flow counts of its work."""


class Arcs(NamedTuple):
    """Two for each pair of areas that ties join: arc a runs against arc a ^ 1."""

    first_out: Ints
    """The arcs that leave area n are `out[first_out[n]:first_out[n + 1]]`."""
    out: Ints
    head: Ints
    limit_mw: Floats
    tie_arc: Ints
    tie_mw: Floats
    """By tie: along its arc, and against it."""
    noise_mw: float


class Flow(NamedTuple):
    """A flow under way, and room to work in."""

    room_mw: Floats
    """By arc: what it can carry; what is left of that; and a copy to go back to."""
    spare_mw: Floats
    search: Ints
    claims: Floats
    """By area, and then by reservoir or store."""
    claim_area: Ints
    members: Ints
    """The claims that are being shared out."""
    counts: Ints

    @classmethod
    def of(cls, arcs: Arcs, bank_area: Ints) -> "Flow":
        areas = arcs.first_out.size - 1
        claim_area, search = np.append(np.arange(areas), bank_area), np.zeros((3, areas), np.int64)
        search[_CAME_BY] = _UNSEEN
        claims, members = np.zeros((claim_area.size, _CLAIM_COLUMNS)), np.zeros_like(claim_area)
        room_mw, spare_mw = np.zeros((3, arcs.head.size)), np.zeros((3, areas))
        return cls(room_mw, spare_mw, search, claims, claim_area, members, np.zeros(_COUNTS, np.int64))


def arcs_of(system: PowerSystem) -> Arcs:
    number: dict[tuple[int, int], int] = {}
    for link in system.links:
        if (link.start, link.end) not in number:
            number |= {(link.start, link.end): len(number), (link.end, link.start): len(number) + 1}
    tail, head = np.array(list(number), np.int64).reshape(-1, 2).T.copy()
    most_mw = system.boundless_mw
    return Arcs(
        first_out=np.append(0, np.cumsum(np.bincount(tail, minlength=system.area_count))),
        out=np.argsort(tail, kind="stable"),
        head=head,
        limit_mw=np.array([min(system.limits_mw.get(ends, np.inf), most_mw) for ends in number], np.float64),
        tie_arc=np.array([number[link.start, link.end] for link in system.links], np.int64),
        tie_mw=np.array([(link.forward_mw, link.backward_mw) for link in system.links], np.float64).reshape(-1, 2),
        noise_mw=system.noise_mw,
    )


@inlined
def set_capacities(arcs: Arcs, flow: Flow, lost_shares: Floats, without: int) -> None:
    """`lost_shares` is by tie."""
    capacity_mw = flow.room_mw[0]
    capacity_mw[:] = 0.0
    for tie in range(arcs.tie_arc.size):
        if tie != without and lost_shares[tie] < 1 - 1e-9:
            share = 1 - lost_shares[tie] if lost_shares[tie] > 1e-9 else 1.0
            capacity_mw[arcs.tie_arc[tie]] += share * arcs.tie_mw[tie, 0]
            capacity_mw[arcs.tie_arc[tie] ^ 1] += share * arcs.tie_mw[tie, 1]
    for arc in range(capacity_mw.size):
        capacity_mw[arc] = min(capacity_mw[arc], arcs.limit_mw[arc])


@compiled
def take(arcs: Arcs, flow: Flow, area: int, wanted_mw: float, side: int) -> float:
    """Pulls from a SURPLUS, or pushes to a DEFICIT, by the shortest paths. Returns how much.

    If that is too little, the areas within reach are marked as starved: all of their ties to the rest are full. No
    later search on that side enters them.
    """
    room_mw, spare_mw, came_by, queue = flow.room_mw[1], flow.spare_mw[side], flow.search[_CAME_BY], flow.search[_QUEUE]
    turn, left_mw, tiny_mw = 1 - side, wanted_mw, arcs.noise_mw / 100
    starved, mark = flow.search[IS_STARVED], 1 + side
    flow.counts[TAKINGS] += 1
    while left_mw > tiny_mw:
        if starved[area] == mark:
            return wanted_mw - left_mw
        queue[0], came_by[area], place, seen = area, _ORIGIN, 0, 1
        while place < seen and spare_mw[queue[place]] <= tiny_mw:
            leaving = arcs.out[arcs.first_out[queue[place]] : arcs.first_out[queue[place] + 1]]
            flow.counts[SEARCHED_ARCS] += leaving.size
            for arc in leaving:
                node = arcs.head[arc]
                if came_by[node] == _UNSEEN and room_mw[arc ^ turn] > tiny_mw and starved[node] != mark:
                    came_by[node], queue[seen] = arc, node
                    seen += 1
            place += 1
        if place < seen:
            far = node = queue[place]
            mw = min(left_mw, spare_mw[far])
            while node != area:
                mw, node = min(mw, room_mw[came_by[node] ^ turn]), arcs.head[came_by[node] ^ 1]
            node = far
            while node != area:
                room_mw[came_by[node] ^ turn] -= mw
                room_mw[came_by[node] ^ turn ^ 1] += mw
                node = arcs.head[came_by[node] ^ 1]
            spare_mw[far] -= mw
            left_mw -= mw
        for node in queue[:seen]:
            came_by[node] = _UNSEEN
            if place == seen:
                starved[node] = mark
    return wanted_mw


@inlined
def begin(flow: Flow, margin_mw: Floats) -> None:
    """With nothing flowing."""
    flow.counts[RESETS] += 1
    for arc in range(flow.room_mw.shape[1]):
        flow.room_mw[1, arc] = flow.room_mw[0, arc]
    for area in range(margin_mw.size):
        flow.spare_mw[SURPLUS, area], flow.spare_mw[DEFICIT, area] = max(margin_mw[area], 0), max(-margin_mw[area], 0)
        flow.search[IS_STARVED, area] = 0


@inlined
def set_deficits(flow: Flow, deficit_mw: Floats) -> None:
    """In place of those that were left, with the flow as it is."""
    for area in range(deficit_mw.size):
        flow.spare_mw[DEFICIT, area], flow.search[IS_STARVED, area] = deficit_mw[area], 0


@inlined
def help_all(arcs: Arcs, flow: Flow, margin_mw: Floats) -> float:
    """Sends surpluses to deficits. Returns the least total that stays short, which is left among the areas anyhow."""
    begin(flow, margin_mw)
    deficit_mw, short_mw = flow.spare_mw[DEFICIT], 0.0
    for area in range(margin_mw.size):
        if deficit_mw[area] > 0:
            deficit_mw[area] -= take(arcs, flow, area, deficit_mw[area], SURPLUS)
            short_mw += deficit_mw[area]
    return short_mw


@compiled
def _copy(flow: Flow, side: int, is_saving: bool) -> None:
    to_room, from_room, to_spare, from_spare = (_SAVED, 1, _SAVED, side) if is_saving else (1, _SAVED, side, _SAVED)
    flow.counts[RESETS] += 1
    for arc in range(flow.room_mw.shape[1]):
        flow.room_mw[to_room, arc] = flow.room_mw[from_room, arc]
    for area in range(flow.spare_mw.shape[1]):
        flow.spare_mw[to_spare, area] = flow.spare_mw[from_spare, area]
        flow.search[IS_STARVED, area] = 0


@compiled
def _pace_of_starved(flow: Flow, count: int) -> float:
    """Marks the starved claims as tight, and finds the one pace at which they would get what they got together."""
    claims, got_mw, pace = flow.claims, 0.0, 0.0
    for j in flow.members[:count]:
        claims[j, _IS_TIGHT] = flow.search[IS_STARVED, flow.claim_area[j]] > 0
        got_mw += claims[j, _IS_TIGHT] * claims[j, _TRIAL_MW]
    while True:
        left_mw, weight = got_mw, 0.0
        for j in flow.members[:count]:
            if claims[j, CLAIM_LIMIT_MW] < pace * claims[j, CLAIM_WEIGHT]:
                left_mw -= claims[j, _IS_TIGHT] * claims[j, CLAIM_LIMIT_MW]
            else:
                weight += claims[j, _IS_TIGHT] * claims[j, CLAIM_WEIGHT]
        if weight == 0 or left_mw / weight <= pace:
            return pace
        pace = left_mw / weight


@compiled
def share_out(arcs: Arcs, flow: Flow, count: int, side: int) -> None:
    """The first `count` members rise together, in proportion to their weights, each until it can get no more.

    That is Fujishige's lexicographically optimal base, which is unique. Each round finds the next bottleneck.
    """
    claims, members = flow.claims, flow.members
    for j in members[:count]:
        claims[j, CLAIM_GOT_MW] = 0.0
    while count:
        pace, is_alone = np.inf, count == 1
        if not is_alone:
            _copy(flow, side, True)
        while True:
            is_met = True
            for j in members[:count]:
                wanted_mw = min(claims[j, CLAIM_LIMIT_MW], pace * claims[j, CLAIM_WEIGHT]) - claims[j, CLAIM_GOT_MW]
                got_mw = take(arcs, flow, flow.claim_area[j], wanted_mw, side)
                claims[j, _TRIAL_MW] = claims[j, CLAIM_GOT_MW] + got_mw
                is_met &= got_mw >= wanted_mw - arcs.noise_mw / 10
            if is_met or is_alone:
                break
            slower = _pace_of_starved(flow, count)
            if slower >= pace:
                break
            pace = slower
            _copy(flow, side, False)
        rising = 0
        for place in range(count):
            j = members[place]
            claims[j, CLAIM_GOT_MW] = claims[j, _TRIAL_MW]
            if pace < np.inf and claims[j, _IS_TIGHT] == 0 and claims[j, CLAIM_GOT_MW] < claims[j, CLAIM_LIMIT_MW]:
                members[rising] = j
                rising += 1
        count = rising if rising < count else 0


@compiled
def split_shortfall(arcs: Arcs, flow: Flow, margin_mw: Floats, serving: Ints, shed_mw: Floats) -> None:
    """Help goes to the areas in the order of `serving`, whose rows are an area and its rank.

    Those of one rank get the same share of what they lack, as far as the ties allow.
    """
    begin(flow, margin_mw)
    shed_mw[:] = 0.0
    first = 0
    while first < len(serving):
        stop, count = first, 0
        while stop < len(serving) and serving[stop, 1] == serving[first, 1]:
            area = serving[stop, 0]
            if margin_mw[area] < 0:
                flow.claims[area, CLAIM_LIMIT_MW] = flow.claims[area, CLAIM_WEIGHT] = -margin_mw[area]
                flow.members[count] = area
                count += 1
            stop += 1
        share_out(arcs, flow, count, SURPLUS)
        first = stop
    for area in range(margin_mw.size):
        if margin_mw[area] < 0 and -margin_mw[area] - flow.claims[area, CLAIM_GOT_MW] > arcs.noise_mw:
            shed_mw[area] = -margin_mw[area] - flow.claims[area, CLAIM_GOT_MW]


def serving_order(system: PowerSystem) -> Ints:
    """Those that shed last are helped first."""
    rank = system.shed_rank
    return np.column_stack((np.arange(rank.size), rank))[np.argsort(-rank, kind="stable")]
