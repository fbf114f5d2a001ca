"""The energy that a system fails to supply, as a function of which of some of its ties and units are dead.

Every set of dead assets is judged on the same draws, so that differences between policies are far surer than their
totals. The exact one-bus energy, with no asset dead, is the base; only the rest is sampled.
"""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evcon.engine.exact.seasons import TooManyStates, hourly_risk
from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import standard_error
from evcon.engine.sampled.passes.batch import stream
from evcon.engine.sampled.states.mixture import Tilter
from evcon.engine.sampled.states.pilot import find_ways
from evcon.engine.sampled.states.sampler import judges
from evcon.engine.sampled.states.space import Space, States
from evcon.model.generation import Generation, Outage, Unit
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

MOST_ENUMERATED = 8
MOST_ASSETS = 60
_LEAST_DRAWS, _MOST_DRAWS = 1000, 200_000
_MOST_JUDGED = 400_000
"""States, over all the sets: a minute or two."""
_JUDGED_IN_A_BATCH = 200_000
_PILOT_DRAWS = 200


class Element(NamedTuple):
    """A tie, or one unit of a row of the generation."""

    is_tie: bool
    number: int


def _with_assets(system: PowerSystem, elements: Sequence[Element], unavailability: Floats) -> PowerSystem:
    """In place of their own outage data. Each unit moves to a row of its own, after the others."""
    links, units, row_area = list(system.links), list(system.case.generation.units), system.row_area.tolist()
    slot_row = system.holds.row.copy()
    for (is_tie, number), share in zip(elements, unavailability.tolist(), strict=True):
        if is_tie:
            links[number] = links[number]._replace(outages=(Outage(1.0, share, None),) * bool(share))
            continue
        units[number] = units[number].model_copy(update={"count": units[number].count - 1})
        slot_row[np.flatnonzero(slot_row == number)[units[number].count :]] = len(units)
        units.append(Unit(capacity_mw=units[number].capacity_mw, forced_outage_rate=share))
        row_area.append(row_area[number])
    case = system.case.model_copy(update={"generation": Generation(units=tuple(units))})
    calendar = system.calendar and system.calendar._replace(row=slot_row)
    areas = system.areas and system.areas._replace(of_row=tuple(row_area))
    return replace(system, case=case, calendar=calendar, areas=areas, links=tuple(links))


class DeadSets:
    """Energies are totals over a pass. Bit n of a set says that asset n is dead."""

    def __init__(
        self, system: PowerSystem, elements: Sequence[Element], unavailability: Floats, seed: int, monitor: Monitor
    ) -> None:
        self.is_enumerated, self._seed, self._monitor = len(elements) <= MOST_ENUMERATED, seed, monitor
        self.unavailability, self._bits = unavailability, 1 << np.arange(len(elements))
        # The draws must show what each asset does, however seldom or surely it dies.
        self._drawn_share = unavailability.clip(0.05, 0.5) if self.is_enumerated else unavailability.clip(0.02, 0.98)
        ageing = _with_assets(system, elements, self._drawn_share)
        self._space, rows = Space.of(ageing, monitor=monitor), iter(range(system.row_area.size, 10**9))
        places = [
            self._space.place == system.area_count + number if is_tie else self._space.sources.row == next(rows)
            for is_tie, number in elements
        ]
        self._kinds = np.argmax(places, axis=1)
        self._judge = judges(ageing)()
        ways = find_ways(ageing, self._space, self._judge, stream(seed, 0, 3), _PILOT_DRAWS, monitor, for_totals=True)
        mixture = Tilter(self._space, monitor).mixture(ways, for_totals=True)
        self._mixture = mixture.without(self._kinds, self._drawn_share) if self.is_enumerated else mixture
        self._base_mwh: float | None = None
        with suppress(TooManyStates):
            self._base_mwh = float(hourly_risk(_with_assets(system, elements, 0 * unavailability)).by_hour[1].sum())
        self._batches, self._table = list[States](), np.zeros((0, 2 ** len(elements) if self.is_enumerated else 1))
        self._known, self._needed = dict[tuple[int, int], float](), _LEAST_DRAWS

    @property
    def draws(self) -> int:
        return len(self._table)

    def _excess_mw(self, states: States, dead: Ints) -> Floats:
        """With a set for each state."""
        found, at_once = [], self._judge.at_once
        for start in range(0, dead.size, at_once):
            self._monitor.advance("states", self.draws, max(_LEAST_DRAWS, self._needed))
            some = states.at(np.arange(start, min(dead.size, start + at_once)))
            some.out[:, self._kinds] = False
            supply_mw, demand_mw, _ = self._space.conditions(some)
            one_bus_mw = (demand_mw - supply_mw).sum(axis=1).clip(0) * (self._base_mwh is not None)
            some.out[:, self._kinds] = dead[start : start + at_once, None] & self._bits > 0
            found.append(self._judge.total_mw(self._space.conditions(some)) - one_bus_mw)
        excess_mw = np.concatenate([np.zeros(0), *found])
        return np.asarray(excess_mw * (excess_mw > 1e-5))

    def sample(self, precision_percent: float) -> bool:
        """Draws until the energy with nothing replaced is so precise. Returns whether the limit allowed that."""
        sets = self._table.shape[1]
        most = _MOST_JUDGED / (sets if self.is_enumerated else 1 + 4 * self._drawn_share.sum())
        most = max(_LEAST_DRAWS, min(_MOST_DRAWS, int(most)))
        while self.draws < self._needed:
            count = min(self._needed - self.draws, max(self.draws, _LEAST_DRAWS // 2), _JUDGED_IN_A_BATCH // sets)
            states = self._mixture.draw(self._space, stream(self._seed, len(self._batches), 2), count)
            dead = np.arange(sets).repeat(count) if self.is_enumerated else states.out[:, self._kinds] @ self._bits
            excess_mw = self._excess_mw(states.at(np.tile(np.arange(count), sets)), dead).reshape(sets, count).T
            self._batches.append(states)
            self._states = States._make(map(np.concatenate, zip(*self._batches, strict=True)))
            self._hours = self._mixture.weights(self._states) * self._space.hours
            self._table = np.vstack((self._table, excess_mw))
            mwh, error = self.ens_mwh(self.unavailability)
            shortage = (100 * error / (mwh or math.inf) / precision_percent) ** 2
            self._needed = min(most, max(_LEAST_DRAWS, math.ceil(self.draws * shortage * (1.1 if shortage > 1 else 1))))
        return shortage <= 1

    def _judged(self, dead: Ints) -> Floats:
        """By draw, with these sets in place of those that were drawn."""
        found = self._table[:, 0].copy()
        changed = np.flatnonzero(dead != self._states.out[:, self._kinds] @ self._bits)
        keys = list(zip(changed.tolist(), dead[changed].tolist(), strict=True))
        new = np.array([draw for draw, its in keys if (draw, its) not in self._known], np.int64)
        excess_mw = self._excess_mw(self._states.at(new), dead[new]).tolist()
        self._known |= dict(zip(zip(new.tolist(), dead[new].tolist(), strict=True), excess_mw, strict=True))
        found[changed] = [self._known[key] for key in keys]
        return found

    def ens_mwh(self, unavailability: Floats, replaced: Collection[int] = ()) -> tuple[float, float]:
        """With its standard error."""
        is_kept = ~np.isin(np.arange(self._bits.size), list(replaced))
        if self.is_enumerated:
            is_dead, shares = np.arange(self._table.shape[1])[:, None] & self._bits > 0, unavailability * is_kept
            excess_mw = self._table @ np.where(is_dead, shares, 1 - shares).prod(axis=1)
        else:
            is_dead, drawn = self._states.out[:, self._kinds], self._drawn_share
            odds = np.where(is_dead, unavailability / drawn, (1 - unavailability) / (1 - drawn)).prod(axis=1)
            excess_mw = odds * self._judged((is_dead & is_kept) @ self._bits)
        draws_mwh = self._hours * excess_mw
        return (self._base_mwh or 0.0) + float(draws_mwh.mean()), standard_error(draws_mwh)
