"""Random small buses, and a plain event-by-event loop that shares no code with the engine."""

import itertools

import numpy as np

import evcon
from evcon.engine.model.calendar import NO_SERIES, Calendar
from evcon.engine.model.system import Basin, PowerSystem
from evcon.model.case import Case

HOURS = 24 * 9 + 5


def random_bus(seed, stores=0, basins=0, has_calendar=False, hours=HOURS, **options):
    rng = np.random.default_rng(seed)

    def number(low, high):
        return round(float(rng.uniform(low, high)), 1)

    units = [
        evcon.Unit(count=count, capacity_mw=number(15, 40), mttf_hours=number(60, 300), mttr_hours=number(3, 30))
        for count in (2, 1, 1)
    ]
    derated = {"derated_mw": 12, "derated_probability": 0.2, "derated_hours": 9}
    generation = evcon.Generation(units=[*units, evcon.Unit(capacity_mw=30, mttf_hours=200, mttr_hours=20, **derated)])
    shape = 0.6 + 0.2 * np.sin(np.arange(hours) * np.pi / 12) + rng.normal(0, 0.05, hours)
    load = evcon.HourlyLoad(load_mw=np.round(shape * generation.installed_mw, 2), day_start=int(rng.choice([0, 0, 5])))
    rows = [
        {"power_mw": (mw := number(3, 20)), "energy_mwh": mw * rng.choice([2, 2, 3.5, 6]), "efficiency": number(0.6, 1)}
        | ({"charge_mw": number(1, 25)} if rng.random() < 0.4 else {})
        | ({"initial_share": number(0, 1)} if rng.random() < 0.4 else {})
        | ({"mttf_hours": 40, "mttr_hours": 6} if rng.random() < 0.4 else {})
        for _ in range(stores)
    ]
    reservoirs = [
        Basin(
            (row,),
            number(20, 300),
            number(0, 1),
            rng.uniform(0, 1.4 * units[row].capacity_mw, hours // 7 + 1).repeat(7)[:hours],
        )
        for row in range(basins)
    ]
    if basins > 1 and seed % 4 > 1:
        rivers_mw = reservoirs[1].inflow_mw * (seed % 8 > 3)
        reservoirs[1] = reservoirs[1]._replace(inflow_mw=rivers_mw, pump_mw=number(5, 30), efficiency=0.75)
    calendar = None
    if has_calendar:
        slots = np.array([0, 0, 1, 3])
        ratings = np.array([generation.units[row].capacity_mw for row in slots])
        calendar = Calendar(
            slots,
            rng.integers(0, 4, hours // 11 + 1).repeat(11)[:hours],
            np.round(ratings * rng.choice([0, 0.5, 0.8, 1, 1, 1], (4, 4)), 2),
            rng.choice([NO_SERIES] * 6 + [0, 1], (4, 4)),
            rng.uniform(5, 45, (2, hours)),
        )
    case = Case(generation=generation, load=load, **options)
    return PowerSystem(case, tuple(evcon.Storage(**row) for row in rows), tuple(reservoirs), calendar)


def single_units(system):
    """The row of each, and what it is held to in each hour."""
    calendar, hours = system.calendar, np.arange(system.case.load.hours)
    for row, unit in enumerate(system.case.generation.units):
        slots = list(np.flatnonzero(calendar.row == row)) if calendar else []
        for slot in [*slots, *[None] * unit.count][: unit.count]:
            limit = np.full(hours.size, unit.capacity_mw)
            if slot is not None:
                series = calendar.series[calendar.pattern, slot]
                followed = np.where(series == NO_SERIES, np.inf, calendar.series_mw[series, hours])
                limit = np.minimum(calendar.held_mw[calendar.pattern, slot], followed)
            yield row, limit


def enumerated(system):
    """Hours short, energy and events of a pass without stores, over every state of every unit."""
    choices, totals = [], np.zeros(3)
    for row, limit in single_units(system):
        unit = system.case.generation.units[row]
        down = [
            (np.minimum(limit, unit.capacity_mw - o.lost_mw), o.probability, o.repair_rate_per_year)
            for o in unit.outages()
        ]
        choices.append([(limit, 1 - sum(chance for _, chance, _ in down), 0.0), *down])
    for state in itertools.product(*choices):
        deficit, chance = system.case.load.load_mw - sum(mw for mw, *_ in state), np.prod([p for _, p, _ in state])
        short = deficit > 1e-9
        # As many events end as begin: by a repair, or as the hour turns.
        ends = (short & ~np.roll(short, -1)).sum()
        for (mw, _, repairs), ((full_mw, *_), *_) in zip(state, choices, strict=True):
            ends += repairs / 8760 * (short & (deficit - (full_mw - mw) <= 1e-9)).sum()
        totals += chance * np.array([short.sum(), deficit[short].sum(), ends])
    return totals


def _shares(need, limits, turns, weights):
    """Those with the least turn first; equal ones at one pace, found by bisection."""
    used, waiting = np.zeros(len(limits)), {j for j, limit in enumerate(limits) if limit > 0}
    while waiting and need > 1e-12:
        group = [j for j in waiting if turns[j] <= min(turns[k] for k in waiting) + 1e-8]
        low, high = 0.0, max(limits[group] / weights[group])
        for _ in range(70 if limits[group].sum() > need else 0):
            pace = (low + high) / 2
            low, high = (pace, high) if np.minimum(limits[group], pace * weights[group]).sum() < need else (low, pace)
        used[group] = np.minimum(limits[group], high * weights[group] * (1 + 1e-15))
        need, waiting = need - used[group].sum(), waiting - set(group)
    return used


def _levelled(margin, gives, takes, turns, out, efficiency, is_water):
    """What each gives and takes. Water feeds the most that can cross any one turn from above it to below."""
    deficit, surplus = max(-margin, 0), max(margin, 0)
    gives = np.where(is_water, gives, _shares(deficit, gives * ~is_water, -turns, out))
    crossing = [
        min(gives[turns > turn + 1e-8].sum() - deficit, takes[turns <= turn + 1e-8].sum() - surplus) for turn in turns
    ]
    fed = max([0, *crossing])
    weights = np.where(out > 1e-9, out / efficiency, takes)
    return _shares(deficit + fed, gives, -turns, out), _shares(surplus + fed, takes, turns, weights)


def plain_pass(system, outages, in_given_order=False):
    """`outages` has the (start, end, MW lost) of each unit and then of each store that can fail.

    Returns the hours short, the energy, the stretches short, and the energy that water would have given.
    """
    offset, units = system.case.load.day_offset_hours, list(single_units(system))
    every = (*system.basins, *system.stores)
    capacity = np.array([one.energy_mwh for one in every])
    level, efficiency = (
        capacity * [one.initial_share for one in every],
        np.array([getattr(one, "efficiency", 1) for one in every]),
    )
    is_water = np.array([isinstance(one, Basin) and (in_given_order or one.inflow_mw.any()) for one in every], bool)
    failing = iter(outages[len(units) :])
    store_outages = [next(failing) if store.outages() else [] for store in system.stores]
    edges = sorted({edge for its in outages for outage in its for edge in outage[:2]})
    totals, was_short, now, hours = np.zeros(4), False, 0.0, system.case.load.hours
    while now < hours:
        hour, until = (int(now) + offset) % hours, min(int(now) + 1, next((e for e in edges if e > now), np.inf))
        lost = [
            sum(mw for start, end, mw in its if start <= now < end) for its in (*outages[: len(units)], *store_outages)
        ]
        by_row = np.zeros(len(system.case.generation.units))
        for (row, limit), mw in zip(units, lost, strict=False):
            by_row[row] += min(limit[hour], system.case.generation.units[row].capacity_mw - mw)
        plants = np.array([by_row[list(basin.rows)].sum() for basin in system.basins])
        inflow = np.array([basin.inflow_mw[hour] for basin in system.basins])
        river, works = np.minimum(plants, inflow), np.array(lost[len(units) :]) == 0
        margin = by_row.sum() - plants.sum() + river.sum() - system.case.load.load_mw[hour]
        out = np.append(plants - river, works * [store.power_mw for store in system.stores])
        held = np.array([sum(limit[hour] for row, limit in units if row in basin.rows) for basin in system.basins])
        pumps = plants / held.clip(1e-9) * [basin.pump_mw for basin in system.basins]
        into = np.append(river + pumps, works * [store.most_charge_mw for store in system.stores])
        gives, takes = out * (level > 1e-9), into * (level < capacity - 1e-9)
        free = np.maximum(out, into / 100)
        turns = np.where(free > 1e-9, level / free.clip(1e-9), 1e30)
        if in_given_order:
            given = _shares(-margin, gives, np.arange(out.size), gives)
            taken = _shares(margin, takes, np.arange(out.size), takes)
        else:
            given, taken = _levelled(margin, gives, takes, turns, free, efficiency, is_water)
        rates = efficiency * (taken + np.append(inflow - river, np.zeros(works.size))) - given
        for j, rate in enumerate(rates):
            if rate and (room := capacity[j] - level[j] if rate > 0 else level[j]) > 1e-9:
                until = min(until, now + room / abs(rate))
            for k in np.flatnonzero((free > 1e-9) & (turns > turns[j] + 1e-8)) if not in_given_order else ():
                if (closing := rate / free[j] - rates[k] / free[k]) > 0:
                    until = min(until, now + (turns[k] - turns[j]) / closing)
        short = max(0.0, -margin - given.sum())
        if short > 1e-7:
            water = min(short, (out * (level <= 1e-9))[is_water].sum())
            totals += [until - now, short * (until - now), not was_short, water * (until - now)]
        level, was_short, now = np.clip(level + rates * (until - now), 0, capacity), short > 1e-7, until
    return totals
