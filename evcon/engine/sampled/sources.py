"""Everything that fails now and then, as plain arrays. Times are in hours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evcon.engine.model.demand import peak_shares
from evcon.engine.model.system import PowerSystem
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_YEAR
from evcon.model.errors import EvconError
from evcon.model.generation import Outage
from evcon.model.load import Floats, Ints, TwoLevelLoad

SUPPLY, PEAK, FIRST_STORE = range(3)
"""The channels, which are what an outage takes from. Each reservoir has one, and then each store."""
NO_SLOT = -1


class Sources(NamedTuple):
    """What fails now and then: units, stores, and the daily peak of a two-level load.

    Source s has the kinds of outage from `first_kind[s]` up to `first_kind[s + 1]`. The other arrays are by kind.
    """

    first_kind: Ints
    up_hours: Floats
    """By source."""
    probability: Floats
    entry_share: Floats
    """Of its source's outages."""
    down_hours: Floats
    lost_mw: Floats
    left_mw: Floats
    channel: Ints
    slot: Ints
    row: Ints
    """In the generation; −1 for what is no unit."""


class Source(NamedTuple):
    outages: Sequence[Outage]
    capacity_mw: float
    channel: int
    slot: int = NO_SLOT
    row: int = -1


def check_durations(system: PowerSystem) -> None:
    """Following outages through time needs to know how long they last."""
    for row, unit in enumerate(system.case.generation.units, 1):
        if any(outage.repair_rate_per_year is None for outage in unit.outages()):
            column = "mttr_hours" if unit.outage_data()[2] is None else "derated_hours"
            place = {"row": system.case.row_in_table(row), "name": unit.name, "column": column}
            raise EvconError("errors.simulation_needs_durations").at(**place)
    for row, link in enumerate(system.links, 1):
        if untimed := [outage for outage in link.outages if outage.repair_rate_per_year is None]:
            column = "mttr_hours" if untimed[0].lost_mw == 1 else "derated_hours"
            raise EvconError("system.error.tie_durations").at(table="ties", row=row, column=column)


def _peaks(load: TwoLevelLoad, scale: float) -> Source:
    base_mw, exposure = load.levels[0].base_mw, load.levels[0].exposure
    peaks = [
        Outage((peak_mw - base_mw) * scale, exposure * share, DAYS_PER_YEAR / exposure)
        for peak_mw, share in zip(*peak_shares(load), strict=True)
    ]
    return Source(peaks, 0.0, PEAK)


def _sources(system: PowerSystem, channels: Ints) -> Iterator[Source]:
    slots = defaultdict[int, list[int]](list)
    for slot, row in enumerate(system.holds.row.tolist()):
        slots[row].append(slot)
    if isinstance(system.case.load, TwoLevelLoad):
        yield _peaks(system.case.load, system.case.load_scale)
    for row, unit in enumerate(system.case.generation.units):
        outages = unit.outages()
        for slot in [*slots[row], *[NO_SLOT] * unit.count][: unit.count]:
            yield Source(outages, unit.capacity_mw, int(channels[row]), slot, row)
    for channel, store in enumerate(system.stores, FIRST_STORE + len(system.basins)):
        yield Source(store.outages(), store.power_mw, channel)


def sources_of(system: PowerSystem, channels: Ints, more: Sequence[Source] = ()) -> Sources:
    """`channels` is by row of the generation. Durations that are not known are NaN."""
    sources = [source for source in (*_sources(system, channels), *more) if source.outages]
    counts = np.array([len(source.outages) for source in sources], dtype=np.int64)
    owner = np.repeat(np.arange(len(sources)), counts)
    kinds = [(*outage, *source[1:]) for source in sources for outage in source.outages]
    lost_mw, probability, repairs, capacity_mw, channel, slot, row = np.array(kinds, np.float64).reshape(-1, 7).T.copy()
    entries = np.maximum(probability * repairs / HOURS_PER_YEAR, 1e-300)
    cycles = np.bincount(owner, entries)
    return Sources(
        first_kind=np.append(0, np.cumsum(counts)),
        up_hours=(1.0 - np.bincount(owner, probability)) / cycles,
        probability=probability,
        entry_share=entries / cycles[owner],
        down_hours=HOURS_PER_YEAR / repairs,
        lost_mw=lost_mw,
        left_mw=capacity_mw - lost_mw,
        channel=channel.astype(np.int64),
        slot=slot.astype(np.int64),
        row=row.astype(np.int64),
    )


def placed_sources(system: PowerSystem) -> Sources:
    """With a channel for each area, and then for each tie."""
    first_tie = FIRST_STORE + system.area_count
    ties = [Source(link.outages, 1.0, channel) for channel, link in enumerate(system.links, first_tie)]
    return sources_of(system, FIRST_STORE + system.row_area, ties)
