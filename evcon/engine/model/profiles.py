"""Units that give their rating times an hourly share, as wind and sun do.

What cannot fail is subtracted from the load. A unit that can fail follows its own series in the calendar. Where such
units are too many to go through state by state, they fail as a block: a few equal units whose lost MW have the same
mean, variance and skew.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evcon.engine.model.calendar import Calendar
from evcon.engine.model.changes import with_case, with_series
from evcon.engine.model.system import PowerSystem, Profiled
from evcon.model.generation import Unit
from evcon.model.load import Floats, HourlyLoad

_FEWEST_WAYS, _MOST_WAYS = 16, 1024
_MOST_LOOKUPS = {1: 2_500_000, 2: 600_000}
"""The ways times the hours of all forecasts, by the number of areas: a fraction of a second of an exact method."""
_MOST_IN_A_BLOCK = 8
_LARGE_SHARE = 0.1
"""Of the variance. A unit that has more would give a block the wrong shape."""


class Profile(NamedTuple):
    """Rows of the generation, and the share of their rating that they give in each hour of the pass."""

    name: str
    rows: Sequence[int]
    shares: Floats


def _ways(unit: Unit) -> int:
    """In which the units of a row can be out."""
    return math.comb(unit.count + len(unit.outages()), unit.count)


def _variance(unit: Unit) -> float:
    """Of one unit's MW, at its rating."""
    outages = unit.outages()
    mean_mw = sum(one.probability * one.lost_mw for one in outages)
    return sum(one.probability * one.lost_mw**2 for one in outages) - mean_mw**2


def _apart(units: dict[int, Unit], most_ways: float) -> list[int]:
    """The rows that keep their own outages: all that can fail, or else the largest."""
    failing = sorted((row for row in units if units[row].outages()), key=lambda row: -_variance(units[row]))
    if math.prod(_ways(units[row]) for row in failing) <= most_ways or sum(units[row].count for row in failing) == 1:
        return failing
    apart, variance = [], sum(units[row].count * _variance(units[row]) for row in failing)
    for row in failing:
        most_ways /= _ways(units[row])
        if most_ways < 2 or _variance(units[row]) < _LARGE_SHARE * variance:
            break
        apart.append(row)
        variance -= units[row].count * _variance(units[row])
    return apart


def _outputs_mw(unit: Unit, row: int, shares: Floats, calendar: Calendar) -> Iterator[tuple[int, Floats]]:
    """Numbers of a row's units, each with what one of them gives by hour until it fails."""
    output_mw, slots = unit.capacity_mw * shares, np.flatnonzero(calendar.row == row)
    yield unit.count - slots.size, output_mw
    if slots.size:
        holds = np.vstack((calendar.held_mw[:, slots], calendar.series[:, slots]))
        _, firsts, counts = np.unique(holds, axis=1, return_index=True, return_counts=True)
        for first, count in zip(firsts, counts.tolist(), strict=True):
            yield count, np.minimum(output_mw, calendar.total_mw(slots[[first]]))


def _losses(unit: Unit, output_mw: Floats) -> Floats:
    """By hour: the mean, the variance and the third central moment of what one unit loses."""
    first, second, third = moments = np.zeros((3, output_mw.size))
    for outage in unit.outages():
        lost_mw = (output_mw - (unit.capacity_mw - outage.lost_mw)).clip(0)
        moments += outage.probability * np.array([lost_mw, lost_mw**2, lost_mw**2 * lost_mw])
    return np.array([first, second - first**2, third - first * (3 * second - 2 * first**2)])


def _block(units: Sequence[Unit], mean_mw: Floats, losses: Floats, most_ways: float) -> tuple[Unit, Floats]:
    """And what each of its units gives by hour. As many MW are repaired in a year, which keeps the frequency."""
    variance, third = losses[1].clip(0), losses[2]
    counts, ratings_mw, variances = np.array([(one.count, one.capacity_mw, _variance(one)) for one in units]).T
    usual_units = counts @ ratings_mw / np.average(ratings_mw, weights=counts * variances)
    count = max(1, int(min(usual_units + 1e-9, most_ways - 1, _MOST_IN_A_BLOCK)))
    skew = math.sqrt(count) * float(third.sum() / (variance**1.5).sum())
    rate = max((1 - skew / math.hypot(2, skew)) / 2, 1e-12)
    spread = count * rate * (1 - rate)
    each_mw = np.minimum(np.sqrt(variance / spread), mean_mw / (count * (1 - rate)))
    flows = [
        unit.count * one.probability * one.lost_mw * (one.repair_rate_per_year or math.nan)
        for unit in units
        for one in unit.outages()
    ]
    repairs = sum(flows) / (count * rate * math.sqrt(counts @ variances / spread))
    block = Unit.model_construct(
        name=units[0].name,
        count=count,
        capacity_mw=float(math.ceil(each_mw.max())),
        forced_outage_rate=rate,
        repair_rate_per_year=None if math.isnan(repairs) else repairs,
    )
    return block, each_mw


def _is_timed(unit: Unit) -> bool:
    return all(one.repair_rate_per_year is not None for one in unit.outages())


def _with_group(
    system: PowerSystem, group: Profile, most_ways: float, kept: Collection[int]
) -> tuple[PowerSystem, dict[int, Floats]]:
    """Of a profile's rows in one area. Also by row, the series that its units must yet be held to."""
    units, calendar, hours = list(system.case.generation.units), system.holds, system.load.hours
    listed = {row: units[row] for row in group.rows}
    apart = [row for row in listed if row in kept]
    apart += _apart({row: unit for row, unit in listed.items() if row not in kept}, most_ways)
    pooled = [row for row in listed if row not in apart]
    unfailed_mw, pooled_mw, losses = np.zeros(hours), np.zeros(hours), np.zeros((3, hours))
    for row, unit in listed.items():
        for count, output_mw in _outputs_mw(unit, row, group.shares, calendar):
            unfailed_mw += count * output_mw
            if row not in apart:
                pooled_mw += count * output_mw
                losses += count * _losses(unit, output_mw) if unit.outages() else 0.0
    followed = {row: listed[row].capacity_mw * group.shares for row in apart}
    for row in pooled:
        units[row] = Unit(name=listed[row].name, count=listed[row].count, capacity_mw=0, forced_outage_rate=0)
    subtracted_mw = pooled_mw - losses[0]
    # The block takes the place of a row that lacks its repair time, if any does, so that a refusal names that row.
    failing = sorted((row for row in pooled if listed[row].outages()), key=lambda row: _is_timed(listed[row]))
    if losses[1].max() > 0:
        most_ways /= math.prod(_ways(listed[row]) for row in apart if row not in kept)
        block, each_mw = _block([listed[row] for row in failing], subtracted_mw, losses, most_ways)
        units[failing[0]], followed[failing[0]] = block, each_mw
        subtracted_mw = (subtracted_mw - block.count * (1 - (block.forced_outage_rate or 0)) * each_mw).clip(0)
    in_block = sum(listed[row].count for row in failing)
    profiled = Profiled(group.name, listed, len(system.case.subtract), unfailed_mw - subtracted_mw, in_block)
    series = HourlyLoad(load_mw=subtracted_mw, start=system.load.start)
    system = with_series(system, series, group.name, int(system.row_area[group.rows[0]]))
    system = with_case(system, generation=system.case.generation.model_copy(update={"units": tuple(units)}))
    return replace(system, calendar=calendar.without(pooled), profiled=(*system.profiled, profiled)), followed


def _groups(system: PowerSystem, profile: Profile) -> Iterator[Profile]:
    units, areas = system.case.generation.units, system.row_area.tolist()
    rows = [row for row in profile.rows if units[row].count and units[row].capacity_mw]
    for area in sorted({areas[row] for row in rows}):
        name = f"{profile.name} ({system.area_names[area]})" if system.areas else profile.name
        yield Profile(name, [row for row in rows if areas[row] == area], profile.shares)


def with_profiles(system: PowerSystem, profiles: Sequence[Profile], kept: Collection[int] = ()) -> PowerSystem:
    """No row may be in two. Those that are `kept`, and those of reservoirs, stay units of their own in any case."""
    if not profiles:
        return system
    units, kept = system.case.generation.units, {*kept, *(row for basin in system.basins for row in basin.rows)}

    def ways_of(group: Profile) -> int:
        return math.prod(_ways(units[row]) for row in group.rows if row not in kept)

    lookups = None if system.is_grid else _MOST_LOOKUPS.get(system.area_count)
    least_ways = 2 if lookups else _FEWEST_WAYS  # what is sampled in any case need not be so thrifty
    affordable = (lookups or _MOST_LOOKUPS[1]) / (system.load.hours * system.forecasts[0].size)
    ways_left = max(_FEWEST_WAYS, min(_MOST_WAYS, affordable))
    for row in (row for one in system.profiled for row in one.listed):  # of profiles that it already follows
        ways_left /= _ways(units[row])
    groups = sorted((group for profile in profiles for group in _groups(system, profile)), key=ways_of)
    followed: dict[int, Floats] = {}
    # Each has an equal share of the ways that are left, and what a small one does not need goes to the larger.
    for done, group in enumerate(groups):
        most_ways = max(least_ways, ways_left ** (1 / (len(groups) - done)) + 1e-9)
        system, its_followed = _with_group(system, group, most_ways, kept)
        followed |= its_followed
        for row in group.rows:
            ways_left /= _ways(system.case.generation.units[row])
    calendar = system.holds.following(system.case.generation, followed)
    return replace(system, calendar=calendar if calendar.row.size else None)
