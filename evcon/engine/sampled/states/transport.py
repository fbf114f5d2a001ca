"""Judging states of areas whose ties carry whatever is sent, up to their capacity."""

from collections.abc import Iterator, Sequence

import numpy as np

from evcon.engine.sampled.compiled import compiled, inlined
from evcon.engine.sampled.states.graph import Graph
from evcon.engine.sampled.states.space import Bools, Conditions, Cut, Verdict
from evcon.engine.sampled.transfers import (
    DEFICIT,
    IS_STARVED,
    NO_TIE,
    SURPLUS,
    Arcs,
    Flow,
    help_all,
    set_capacities,
    set_deficits,
    split_shortfall,
    take,
)
from evcon.model.load import Floats, Ints

_WORK_PER_PLACE, _WORK_PER_SEARCH, _WORK_PER_CUT = 3e-9, 4e-9, 2e-4
_FLOWS_PER_SPLIT = 3


@compiled
def _shed(arcs: Arcs, flow: Flow, serving: Ints, margin_mw: Floats, lost_shares: Floats, shed_mw: Floats) -> None:
    for state in range(len(margin_mw)):
        set_capacities(arcs, flow, lost_shares[state], np.int64(NO_TIE))  # type: ignore[arg-type]  # a literal would be compiled apart
        split_shortfall(arcs, flow, margin_mw[state], serving, shed_mw[state])


@compiled
def _least(
    arcs: Arcs, flow: Flow, margin_mw: Floats, lost_shares: Floats, left_mw: Floats, starved: Bools, is_used: Bools
) -> None:
    """By state and area, a least shortfall and whether help is cut off; by state and tie, whether it helps."""
    for state in range(len(margin_mw)):
        set_capacities(arcs, flow, lost_shares[state], np.int64(NO_TIE))  # type: ignore[arg-type]
        help_all(arcs, flow, margin_mw[state])
        for area in range(margin_mw.shape[1]):
            left_mw[state, area], starved[state, area] = flow.spare_mw[DEFICIT, area], flow.search[IS_STARVED, area] > 0
        for tie in range(arcs.tie_arc.size):
            is_used[state, tie] = flow.room_mw[1, arcs.tie_arc[tie]] != flow.room_mw[0, arcs.tie_arc[tie]]


@inlined
def _copy_flow(saved: Flow, flow: Flow) -> None:
    for arc in range(flow.room_mw.shape[1]):
        flow.room_mw[1, arc] = saved.room_mw[1, arc]
    for area in range(flow.spare_mw.shape[1]):
        flow.spare_mw[SURPLUS, area] = saved.spare_mw[SURPLUS, area]
    set_deficits(flow, saved.spare_mw[DEFICIT])


@compiled
def _added_without(arcs: Arcs, flow: Flow, tie: int, lost_shares: Floats, saved: Flow) -> float:
    """What more is short without this tie. Only the flow that no longer fits is sent another way."""
    along = arcs.tie_arc[tie]
    arc = along if saved.room_mw[1, along] < saved.room_mw[0, along] else along ^ 1
    set_capacities(arcs, flow, lost_shares, tie)
    over_mw: float = saved.room_mw[0, arc] - saved.room_mw[1, arc] - flow.room_mw[0, arc]
    if over_mw <= 0:
        return 0.0
    _copy_flow(saved, flow)
    sender, receiver = arcs.head[arc ^ 1], arcs.head[arc]
    flow.room_mw[1, arc], flow.room_mw[1, arc ^ 1] = 0.0, flow.room_mw[0, arc] + flow.room_mw[0, arc ^ 1]
    flow.spare_mw[SURPLUS, sender] += over_mw
    left_mw = over_mw - take(arcs, flow, receiver, over_mw, SURPLUS)
    if left_mw > 0:
        # What the sender keeps may now serve others that were short.
        left_mw -= take(arcs, flow, sender, flow.spare_mw[SURPLUS, sender], DEFICIT)
    return left_mw


@compiled
def _worths(arcs: Arcs, flow: Flow, saved: Flow, margin_mw: Floats, lost_shares: Floats, added_mw: Floats) -> None:
    """By state and tie, what more would be short without it."""
    for state in range(len(margin_mw)):
        set_capacities(arcs, saved, lost_shares[state], np.int64(NO_TIE))  # type: ignore[arg-type]
        help_all(arcs, saved, margin_mw[state])
        for tie in range(arcs.tie_arc.size):
            if saved.room_mw[1, arcs.tie_arc[tie]] != saved.room_mw[0, arcs.tie_arc[tie]]:
                added_mw[state, tie] = _added_without(arcs, flow, tie, lost_shares[state], saved)


def _margin_mw(conditions: Conditions) -> Floats:
    return np.ascontiguousarray(conditions.supply_mw - conditions.demand_mw)


class Transport:
    """A tie's figures are the MW that would be short without it and are not, and whether it ends the shortfall."""

    def __init__(self, arcs: Arcs, serving: Ints, graph: Graph) -> None:
        self._arcs, self._serving = arcs, serving
        self._flow, self._saved = (Flow.of(arcs, np.zeros(0, np.int64)) for _ in range(2))
        self._graph, self._size = graph, graph.area_count + graph.start.size
        self._rank = serving[np.argsort(serving[:, 0]), 1]
        self.work, self.at_once = 0.0, min(1000, 30_000 // self._size)

    def _shed_mw(self, conditions: Conditions) -> Floats:
        margin_mw = _margin_mw(conditions)
        shed_mw = np.empty_like(margin_mw)
        _shed(self._arcs, self._flow, self._serving, margin_mw, conditions.lost_shares, shed_mw)
        return shed_mw

    def _least(self, margin_mw: Floats, lost_shares: Floats, flows: int) -> tuple[Floats, Bools, Bools]:
        """Its work is counted for so many flows like it."""
        found = np.empty_like(margin_mw), np.empty(margin_mw.shape, np.bool_), np.empty(lost_shares.shape, np.bool_)
        _least(self._arcs, self._flow, margin_mw, lost_shares, *found)
        searched = (margin_mw < 0).sum(axis=1) @ (25 + found[2].sum(axis=1))
        self.work += flows * float(_WORK_PER_PLACE * self._size * len(margin_mw) + _WORK_PER_SEARCH * searched)
        return found

    def _above_noise(self, short_mw: Floats) -> Floats:
        return np.asarray(short_mw * (short_mw > self._arcs.noise_mw))

    def total_mw(self, conditions: Conditions) -> Floats:
        return self._above_noise(self._least(_margin_mw(conditions), conditions.lost_shares, 1)[0].sum(axis=1))

    def verdict(self, conditions: Conditions, afters: Sequence[Conditions], rng: np.random.Generator) -> Verdict:
        margin_mw = _margin_mw(conditions)
        left_mw, _, is_used = self._least(margin_mw, conditions.lost_shares, 2 + _FLOWS_PER_SPLIT * (1 + len(afters)))
        added_mw = np.zeros(is_used.shape)
        _worths(self._arcs, self._flow, self._saved, margin_mw, conditions.lost_shares, added_mw)
        self.work += _WORK_PER_PLACE * self._size * int(is_used.sum())
        added_mw, short_mw = self._above_noise(added_mw), self._above_noise(left_mw.sum(axis=1, keepdims=True))
        saved = np.stack((added_mw, (added_mw > 0) & (short_mw == 0)), axis=2)
        return Verdict(self._shed_mw(conditions), saved, [self._shed_mw(after) for after in afters])

    def _cuts(self, conditions: Conditions, is_counted: Bools, is_short: Bools) -> Iterator[Cut]:
        """One for each starved region. An area whose load is not counted only passes power on."""
        margin_mw = _margin_mw(conditions) * is_counted
        left_mw, starved, _ = self._least(margin_mw, conditions.lost_shares, _FLOWS_PER_SPLIT)
        parts, (states, areas) = self._graph.parts_of(starved), np.nonzero(starved & is_short)
        found, first = np.unique(parts[states, areas], return_index=True)
        for part, state in zip(found.tolist(), states[first].tolist(), strict=True):
            region = parts[state] == part
            constant_mw = -(margin_mw[state] + left_mw[state])[region].sum()
            price, is_whole = (region & is_counted[state]) * 1.0, is_counted[state, region].all()
            ties = self._graph.crossing(region)
            self.work += _WORK_PER_CUT * (1 + self._size / 1000)
            yield Cut(state, price, constant_mw, ties, region & is_short[state], region if is_whole else None)

    def cuts(self, conditions: Conditions) -> list[Cut]:
        """Of the whole shortfall; and of that of the highest rank that is short, which those below do not add to."""
        is_short = self._shed_mw(conditions) > 0
        lowest = np.where(is_short, self._rank, self._rank.max()).min(axis=1, keepdims=True)
        highest = np.where(is_short, self._rank, 0).max(axis=1, keepdims=True)
        is_counted = (self._rank >= highest) | (_margin_mw(conditions) >= 0)
        return [
            *self._cuts(conditions, np.ones_like(is_short), is_short & (self._rank == lowest)),
            *self._cuts(conditions, is_counted, is_short & (self._rank == highest) & (highest > lowest)),
        ]
