"""Judging states of areas whose ties carry whatever is sent, up to their capacity."""

import numpy as np

from evcon.engine.sampled.compiled import compiled
from evcon.engine.sampled.states.space import Conditions, Cut
from evcon.engine.sampled.transfers import IS_STARVED, NO_TIE, Arcs, Flow, help_all, set_capacities, split_shortfall
from evcon.model.load import Floats, Ints


@compiled
def _shed(arcs: Arcs, flow: Flow, serving: Ints, margin_mw: Floats, lost_shares: Floats, shed_mw: Floats) -> None:
    for state in range(len(margin_mw)):
        set_capacities(arcs, flow, lost_shares[state], np.int64(NO_TIE))  # type: ignore[arg-type]  # a literal would be compiled apart
        split_shortfall(arcs, flow, margin_mw[state], serving, shed_mw[state])


@compiled
def _short_without(
    arcs: Arcs, flow: Flow, margin_mw: Floats, lost_shares: Floats, short_mw: Floats, is_used: Ints, starved: Ints
) -> None:
    """By state and by the tie that is gone, none last. `starved` may be empty."""
    ties = arcs.tie_arc.size
    for state in range(len(margin_mw)):
        for step in range(ties + 1):
            without = step - 1 if step else ties
            if step and not is_used[without]:
                short_mw[state, without] = short_mw[state, ties]
                continue
            set_capacities(arcs, flow, lost_shares[state], without)
            short_mw[state, without] = help_all(arcs, flow, margin_mw[state])
            for tie in range(0 if step else ties):
                is_used[tie] = flow.room_mw[1, arcs.tie_arc[tie]] != flow.room_mw[0, arcs.tie_arc[tie]]
            for area in range(starved.shape[2]):
                starved[state, without, area] = flow.search[IS_STARVED, area]


class Transport:
    """A tie's figures are the MW that would be short without it and are not, and whether it ends the shortfall."""

    def __init__(self, arcs: Arcs, serving: Ints) -> None:
        self._arcs, self._serving, self._flow = arcs, serving, Flow.of(arcs, np.zeros(0, np.int64))

    def shed_mw(self, conditions: Conditions) -> Floats:
        margin_mw = conditions.supply_mw - conditions.demand_mw
        shed_mw = np.empty_like(margin_mw)
        _shed(self._arcs, self._flow, self._serving, margin_mw, conditions.lost_shares, shed_mw)
        return shed_mw

    def total_mw(self, conditions: Conditions) -> Floats:
        return np.asarray(self.shed_mw(conditions).sum(axis=1))

    def _without_each(self, conditions: Conditions, areas: int) -> tuple[Floats, Ints]:
        margin_mw, ties = conditions.supply_mw - conditions.demand_mw, self._arcs.tie_arc.size
        short_mw, starved = np.empty((len(margin_mw), ties + 1)), np.zeros((len(margin_mw), ties + 1, areas), np.int64)
        _short_without(
            self._arcs, self._flow, margin_mw, conditions.lost_shares, short_mw, np.zeros(ties, np.int64), starved
        )
        return short_mw * (short_mw > self._arcs.noise_mw), starved

    def verdict(self, conditions: Conditions) -> tuple[Floats, Floats]:
        short_mw = self._without_each(conditions, 0)[0]
        both = np.stack((short_mw, np.sign(short_mw)), axis=2)
        saved = both[:, :-1] - both[:, -1:]
        return self.shed_mw(conditions), saved * (saved > self._arcs.noise_mw)

    def cuts(self, conditions: Conditions) -> list[Cut]:
        arcs, found = self._arcs, {}
        short_mw, starved = self._without_each(conditions, len(self._serving))
        is_new = short_mw > np.append(
            short_mw[:, -1:].repeat(arcs.tie_arc.size, axis=1) + arcs.noise_mw, np.zeros((len(short_mw), 1)), axis=1
        )
        for state, tie in np.argwhere(is_new).tolist():
            areas = starved[state, tie] > 0
            crossing = (areas[arcs.head[arcs.tie_arc]] != areas[arcs.head[arcs.tie_arc ^ 1]]) & (
                np.arange(arcs.tie_arc.size) != tie
            )
            if (key := (areas.tobytes(), (crossing * conditions.lost_shares[state]).tobytes(), tie)) not in found:
                without = tie if tie < arcs.tie_arc.size else None
                found[key] = Cut(state, short_mw[state, tie], areas * 1.0, areas * 1.0, crossing, areas, without)
        return list(found.values())
