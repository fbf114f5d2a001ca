"""A store that charges from any surplus and discharges into any shortfall, solved without a loop over time."""

import numpy as np

from evcon.engine.sequential.timeline import Flags, Segments
from evcon.model.case import Storage
from evcon.model.load import Floats


def _levels_after(change_mwh: Floats, starts_full: Flags, capacity_mwh: float) -> Floats:
    """The level after each change, held between empty and full.

    A step maps a level x to clip(x + change, low, high), and two such maps compose to another. Doubling the
    stretch that each map covers soon reaches back to where the store was full or empty, and there low = high.
    """
    change = change_mwh.copy()
    from_full = np.clip(capacity_mwh + change, 0.0, capacity_mwh)
    low, high = np.where(starts_full, from_full, 0.0), np.where(starts_full, from_full, capacity_mwh)
    reach = 1
    while (low != high).any():
        new_low, new_high = (np.clip(end[:-reach] + change[reach:], low[reach:], high[reach:]) for end in (low, high))
        low[reach:], high[reach:] = new_low, new_high
        change[reach:] = change[reach:] + change[:-reach]
        reach *= 2
    return low


def dispatch(store: Storage, segments: Segments, starts_full: Flags) -> tuple[Segments, Flags, Flags]:
    """Run a store through stretches of segments, each of which it starts full.

    Returns the margins that it leaves, with a segment split where it runs full or empty; the new `starts_full`;
    and for each stretch whether it ends full.
    """
    capacity_mwh = store.energy_mwh
    power_mw = np.clip(segments.margin_mw, -store.power_mw, store.power_mw)
    charging = power_mw > 0
    change_mwh = power_mw * segments.duration_hours
    change_mwh[charging] *= store.efficiency

    # While the direction holds, the level is one clipped running sum.
    turns = starts_full.copy()
    turns[1:] |= charging[1:] != charging[:-1]
    first = np.flatnonzero(turns)
    after_mwh = _levels_after(np.add.reduceat(change_mwh, first), starts_full[first], capacity_mwh)
    before_mwh = np.where(starts_full[first], capacity_mwh, np.roll(after_mwh, 1))
    running_mwh = np.cumsum(change_mwh) - change_mwh
    level_mwh = running_mwh + np.repeat(before_mwh - running_mwh[first], np.diff(first, append=turns.size))
    noise_mwh = 1e-12 * capacity_mwh + 1e-14 * float(np.abs(running_mwh).max())

    room_mwh, wanted_mwh = np.where(charging, capacity_mwh - level_mwh, level_mwh), np.abs(change_mwh)
    active = room_mwh > noise_mwh
    split = np.flatnonzero(active & (wanted_mwh > room_mwh + noise_mwh))
    active_hours = segments.duration_hours[split] * room_mwh[split] / wanted_mwh[split]

    copies = np.ones(turns.size, dtype=np.int64)
    copies[split] = 2
    index = np.repeat(np.arange(turns.size), copies)
    left = segments._replace(margin_mw=segments.margin_mw - power_mw * active).take(index)
    idle = split + np.arange(1, split.size + 1)
    left.duration_hours[idle - 1] = active_hours
    left.duration_hours[idle] -= active_hours
    left.margin_mw[idle] = segments.margin_mw[split]
    still_starts_full = starts_full[index]
    still_starts_full[idle] = False
    ends_full = after_mwh[np.roll(starts_full[first], -1)] >= capacity_mwh - noise_mwh
    return left, still_starts_full, ends_full
