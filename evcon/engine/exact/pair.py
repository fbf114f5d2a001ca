"""The exact risk of two areas, frequency included.

With capacities x and y, the first area is short if x is below its load less the tie, or if x is below its load and
x + y is below both loads. Such sets only shrink as anything is repaired, so the flows of their states add up to the
frequency of leaving them. An hour's turn begins an event in the states that are short now and were not before.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from evcon.engine.exact.convolution import EPSILON
from evcon.engine.exact.pair_blocks import AreaTables
from evcon.engine.exact.pair_sums import Table, window_sums
from evcon.engine.exact.running_sums import unit_states
from evcon.engine.exact.seasons import TooManyStates
from evcon.engine.exact.steps import Level
from evcon.engine.model.system import PowerSystem
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.load import Floats, Ints
from evcon.model.progress import SILENT, Monitor

_MOST_LOOKUPS = 3_000_000
_USUAL_TIE_STATES = 4
"""With so many, and no unit that moves, any length of pass is taken."""
_MOST_TIE_STATES = 5000
_LOOKUPS_AT_ONCE = 300_000

Into = tuple[float, float]
"""What the ties can carry into each area."""


class PairRisk(NamedTuple):
    by_hour: Floats
    """For each area and then for either: the measures of a HourlyRisk."""
    saved: Floats
    """By tie, the energy and the hours short that it saves in a pass."""
    coarse_step_mw: float | None


class _Edges(NamedTuple):
    """An area is short below `low`; and below `need`, if the two together are below `total`."""

    low: Ints
    need: Ints
    total: Ints

    def at(self, where: Any) -> "_Edges":
        return _Edges._make(values[where] for values in self)


def _tie_states(system: PowerSystem, without: int | None = None) -> dict[Into, complex]:
    most_mw = [min(system.limits_mw.get((1 - area, area), np.inf), system.boundless_mw) for area in (0, 1)]
    states: dict[Into, complex] = {(0.0, 0.0): 1 + 0j}
    for link in (link for number, link in enumerate(system.links) if number != without):
        into_mw = (link.forward_mw, link.backward_mw) if link.start else (link.backward_mw, link.forward_mw)
        more = defaultdict[Into, complex](complex)
        for share, weight in unit_states(Level(1, 1.0, link.outages)):
            for before_mw, its in states.items():
                first, second = (min(round(before_mw[n] + share * into_mw[n], 9), most_mw[n]) for n in (0, 1))
                more[first, second] += its * weight
        if len(states := more) > _MOST_TIE_STATES:
            raise TooManyStates
    return states


class _Pair(NamedTuple):
    """Loads are in steps, by state and hour, with the hour before the first in front."""

    tables: tuple[Table, Table]
    noise: float
    monitor: Monitor

    def _ceiling(self, load: Floats) -> Ints:
        return np.ceil(load - self.noise).astype(np.int64)

    def _window(self, area: int, low: Ints, high: Ints, total: Ints) -> tuple[Any, Floats]:
        return window_sums(self.tables[area], self.tables[1 - area], low, high, total, self.monitor)

    def _area(self, area: int, edges: _Edges, own_load: Floats, other_load: Floats, into: float) -> tuple[Any, Floats]:
        own, other = self.tables[area], self.tables[1 - area]
        (chance, shortfall), beyond_help = self._window(area, *edges), own.chance_below(edges.low)
        energy = own.mean_shortfall(own_load - into) + beyond_help.real * other.mean_shortfall(other_load + into)
        energy += shortfall - (edges.total - own_load - other_load) * chance.real
        energy -= own.chance_below(edges.need).real * other.mean_shortfall(other_load)
        return beyond_help + chance, energy.clip(0)

    def _area_in_either_hour(self, area: int, one: _Edges, other: _Edges) -> Any:
        low = np.maximum(one.low, other.low)
        both, last = np.maximum(low, np.minimum(one.need, other.need)), np.maximum(one.need, other.need)
        chance = self._window(area, low, both, np.maximum(one.total, other.total))[0]
        chance += self._window(area, both, last, np.where(one.need > other.need, one.total, other.total))[0]
        return self.tables[area].chance_below(low) + chance

    def _any_short(self, low: Ints, other_low: Ints, total: Ints) -> Any:
        (own, other), high = self.tables, np.maximum(low, total - other_low)
        chance = own.chance_below(low) + self._window(0, low, high, total)[0]
        return chance + (1 - own.chance_below(high)) * other.chance_below(other_low)

    def risks(self, loads: Floats, into: Into) -> tuple[Any, Floats, Floats]:
        """For each area and for either: the chance of being short, the energy, and the events begun as hours turn."""
        total = self._ceiling(loads[0] + loads[1])
        edges = [_Edges(self._ceiling(loads[n] - into[n]), self._ceiling(loads[n]), total) for n in (0, 1)]
        (first, first_energy), (second, second_energy) = (
            self._area(n, edges[n], loads[n], loads[1 - n], into[n]) for n in (0, 1)
        )
        # Both are short just when neither has a surplus.
        both = self.tables[0].chance_below(edges[0].need) * self.tables[1].chance_below(edges[1].need)
        chance = np.array([first, second, first + second - both])
        in_either_hour = np.maximum(chance.real[..., 1:], chance.real[..., :-1])
        # Unless one load rose and the other fell, one hour's states that are short hold the other's.
        if (crossed := np.diff(loads[0]) * np.diff(loads[1]) < 0).any():
            now, before = ([one.at(hours).at(crossed) for one in edges] for hours in (np.s_[:, 1:], np.s_[:, :-1]))
            for area in (0, 1):
                in_either_hour[area][crossed] = self._area_in_either_hour(area, now[area], before[area]).real
            lows = [np.maximum(now[area].low, before[area].low) for area in (0, 1)]
            in_either_hour[2][crossed] = self._any_short(
                lows[0], lows[1], np.maximum(now[0].total, before[0].total)
            ).real
        energy = np.array([first_energy, second_energy, first_energy + second_energy])
        return chance[..., 1:], energy[..., 1:], (in_either_hour - chance.real[..., :-1]).clip(0)


def _pieces(
    system: PowerSystem, area_tables: AreaTables, tie_states: int, monitor: Monitor
) -> Iterator[tuple[int, Ints, _Pair, Floats, Any]]:
    """The forecast, the hours, the tables, the loads less the units that move, and the weights of their states."""
    factors, step_mw, blocks, lookups = system.forecasts[1], area_tables.step[0], [], 0
    for hours in area_tables.spans():
        blocks.append((hours, pair := [area_tables.block(area, hours) for area in (0, 1)]))
        lookups += pair[0].weights.size * pair[1].weights.size * hours.size * factors.size * tie_states
        if lookups > _MOST_LOOKUPS + system.load.hours * factors.size * _USUAL_TIE_STATES:
            raise TooManyStates
    load_mw, subtract_mw = system.load_mw, system.subtract_mw
    for hours, pair in monitor.watch("generation", blocks, len(blocks)):
        tables = _Pair(
            (area_tables.table(0, pair[0].steady), area_tables.table(1, pair[1].steady)),
            system.noise_mw / step_mw,
            monitor,
        )
        states = np.indices((pair[0].weights.size, pair[1].weights.size)).reshape(2, -1)
        for forecast, factor in enumerate(factors):
            net_mw = factor * load_mw[:, hours] - subtract_mw[:, hours]
            for some in np.array_split(
                states, min(states.shape[1], 1 + states.shape[1] * hours.size // _LOOKUPS_AT_ONCE), axis=1
            ):
                loads = np.array([net_mw[area] - pair[area].moving_mw[some[area]] for area in (0, 1)]) / step_mw
                yield forecast, hours[1:], tables, loads, pair[0].weights[some[0]] * pair[1].weights[some[1]]


def pair_risk(system: PowerSystem, monitor: Monitor = SILENT, with_worths: bool = True) -> PairRisk:
    area_tables, ties = AreaTables(system), _tie_states(system)
    without = [_tie_states(system, number) for number in range(len(system.links)) if with_worths]
    totals = {into: np.zeros(2) for states in (ties, *without) for into in states}
    step_mw, weights, by_hour = area_tables.step[0], system.forecasts[0], np.zeros((3, 4, system.load.hours))
    is_peak = np.zeros((weights.size, 3, system.load.hours), np.bool_)
    np.put_along_axis(is_peak, system.peak_hours(), True, axis=2)
    for forecast, hours, pair, loads, moving in _pieces(system, area_tables, len(totals), monitor):
        for into, total in totals.items():
            chance, energy, begun = pair.risks(loads, (into[0] / step_mw, into[1] / step_mw))
            weight = weights[forecast] * moving
            total += weight.real @ energy[2].sum(axis=1) * step_mw, weight.real @ chance[2].real.sum(axis=1)
            if into in ties:
                weight = weight * ties[into]
                chance = np.einsum("s,ash->ah", weight, chance)
                events = chance.imag / (EPSILON * HOURS_PER_YEAR) + weight.real @ begun
                found = (chance.real, weight.real @ energy * step_mw, events, chance.real * is_peak[forecast][:, hours])
                by_hour[:, :, hours[0] : hours[-1] + 1] += np.stack(found, axis=1)
    if not area_tables.is_timed:
        by_hour[:, 2] = np.nan
    means = np.array([sum(weight.real * totals[into] for into, weight in one.items()) for one in (ties, *without)])
    return PairRisk(by_hour, (means[1:] - means[0]).clip(0), step_mw if area_tables.step[1] else None)
