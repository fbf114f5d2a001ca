"""Finding the ways in which a system falls short, before it is sampled.

Draws alone would miss a rare islanding, and the errors would not show it. So each tie is put out in turn, and so are
pairs of them: those that cut the network in two first, and then the likeliest.
"""

from collections.abc import Iterator

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.states.mixture import Tilter, Way
from evcon.engine.sampled.states.space import Bools, Judge, Space, States
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_MOST_PAIRS = 1000
_STRESSES = (0.4, 0.7, 1.0)
_ROUNDS = 3
_STATES_AT_ONCE = 200


def _pairs(incidence: Bools, ends: Ints, ties: Ints, probability: Floats) -> Ints:
    """Places in `ties`. Two ties are a cut if they lie on the same cycles, and so have like rows in their projector."""
    signed = incidence * 1.0
    signed[np.arange(len(ends)), ends[:, 1]] = -1
    cycles = (np.eye(len(ends)) - signed @ np.linalg.pinv(signed))[ties][:, ties]
    (one, other), own = np.triu_indices(ties.size, 1), np.diagonal(cycles)
    is_cut = (own[one] * own[other] - cycles[one, other] ** 2 < 1e-9) & (np.minimum(own[one], own[other]) > 1e-9)
    return np.column_stack((one, other))[np.lexsort((-probability[one] * probability[other], ~is_cut))[:_MOST_PAIRS]]


def _trials(system: PowerSystem, tilter: Tilter, rng: np.random.Generator, draws: int) -> Iterator[States]:
    space, areas = tilter.space, system.area_count
    ends = np.array([(link.start, link.end) for link in system.links], np.int64).reshape(-1, 2)
    incidence = (ends[:, :, None] == np.arange(areas)).any(axis=1)
    is_unit, kinds = space.place < areas, np.arange(space.place.size)
    is_worst = kinds == space.sources.first_kind[space.owner]
    in_area = (space.place == np.arange(areas)[:, None]) & is_worst
    singles = kinds[~is_unit][:, None] == kinds
    full = kinds[~is_unit & is_worst]
    pairs = (
        full[_pairs(incidence, ends, space.place[full] - areas, space.sources.probability[full])] if full.size else full
    )
    margin_mw = space.capacity_mw - space.forecast_factor[-1] * space.load_mw + space.subtract_mw

    def at(hour: Ints, out: Bools) -> States:
        return States(out, np.full(len(out), space.forecast_factor.size - 1), np.full(len(out), hour))

    peak, stressed = margin_mw.sum(axis=1).argmin(), tilter.stressed(_STRESSES)
    yield at(peak, np.vstack((kinds < 0, singles, (pairs.reshape(-1, 2, 1) == kinds).any(axis=1))))
    yield at(peak, singles | (incidence[space.place[~is_unit] - areas] @ in_area))
    yield at(margin_mw.argmin(axis=0), in_area)
    yield at(
        margin_mw.argmin(axis=0), in_area | ((incidence.T @ incidence @ in_area) & (rng.random(in_area.shape) < 0.4))
    )
    drawn = stressed.draw(space, rng, 2 * len(singles) + draws)
    drawn.out[: 2 * len(singles)] = (drawn.out[: 2 * len(singles)] & is_unit) | np.vstack((singles, singles))
    yield drawn


def find_ways(
    system: PowerSystem, space: Space, judge: Judge, rng: np.random.Generator, draws: int, monitor: Monitor
) -> list[Way]:
    """Each round draws so many states from the laws found so far."""
    tilter, ways, areas = Tilter(space), dict[object, Way](), space.area_count
    is_priced = np.append(space.has_demand, space.capacity_mw.any(axis=0))

    def learn(states: States, done: int) -> None:
        for start in range(0, states.hour.size, _STATES_AT_ONCE):
            monitor.advance("contingencies", done, _ROUNDS + 1)
            conditions = space.conditions(some := states.at(slice(start, start + _STATES_AT_ONCE)))
            for cut in judge.cuts(conditions):
                forced = tuple(
                    k
                    for k in np.flatnonzero(some.out[cut.state]).tolist()
                    if space.place[k] >= areas and cut.ties[space.place[k] - areas]
                )
                prices = np.round(10 * np.append(cut.demand_price, cut.supply_price)[is_priced]).astype(np.int64)
                if (key := (prices.tobytes(), forced, cut.without)) not in ways:
                    priced_mw = (
                        cut.demand_price @ conditions.demand_mw[cut.state]
                        - cut.supply_price @ conditions.supply_mw[cut.state]
                    )
                    ways[key] = Way(
                        cut.demand_price, cut.supply_price, priced_mw - cut.short_mw, forced, cut.areas, cut.without
                    )

    for states in _trials(system, tilter, rng, draws):
        learn(states, 0)
    for done in range(1, _ROUNDS + 1):
        mixture, known = tilter.mixture(list(ways.values())), len(ways)
        learn(mixture.draw(space, rng, draws), done)
        if len(ways) == known:
            break
    return list(ways.values())
