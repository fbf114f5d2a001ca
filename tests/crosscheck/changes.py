"""Changes to a system whose effect is known without any reference. Each returns a new system."""

from copy import deepcopy
from datetime import timedelta, timezone

import numpy as np

import evcon
from tests.crosscheck.hours import Hours
from tests.crosscheck.systems import SHARES, in_zone, number, pick, zone


def shuffled(system, rng):
    """The first load is the system's clock, so where zones differ the first area stays first."""
    system = deepcopy(system)
    for table, rows in system.keys.items():
        if isinstance(rows, list):
            kept = 1 if table == "areas" and system.has("zones") else 0
            rows[kept:] = [rows[kept + row] for row in rng.permutation(len(rows) - kept)]
    return system


def in_other_zones(system, rng):
    """Every series but the first load."""
    system = deepcopy(system)
    for name, file in system.files.items():
        if name != system.first_load:
            system.files[name] = in_zone(file, zone(rng), keeps_clock=system.hours > 48)
    return system


def moved_round_the_world(system, rng):
    """All the clocks read as before, and all the offsets move east or west alike."""
    system, shift = deepcopy(system), timedelta(minutes=30 * int(rng.integers(-20, 21)))
    for name, file in system.files.items():
        start = file.start.replace(tzinfo=timezone(file.start.utcoffset() + shift))
        system.files[name] = type(file)(**dict(file) | {"start": start})
    return system


def _scaled(value, factor, key=""):
    if isinstance(value, dict):
        return {name: _scaled(one, factor, name) for name, one in value.items()}
    if isinstance(value, list):
        return [_scaled(one, factor, key) for one in value]
    if key == "x_pu":  # so that a phase shift drives as many times more
        return value / factor
    return value * factor if key.endswith(("_mw", "_mwh")) else value


def _scaled_file(file, factor):
    key = "load_mw" if isinstance(file, evcon.HourlyLoad) else "values"
    return type(file)(**dict(file) | {key: np.multiply(getattr(file, key), factor)})


def scaled(system, factor):
    """Every MW and MWh."""
    system = deepcopy(system)
    system.keys = _scaled(system.keys, factor)
    system.files = {
        name: _scaled_file(file, 1 if name.startswith(SHARES) else factor) for name, file in system.files.items()
    }
    return system


def as_one_area(system):
    """Of a system without areas."""
    system = deepcopy(system)
    own = {key: system.keys.pop(key) for key in ("load", "peak_mw", "subtract") if key in system.keys}
    system.keys["areas"] = [{"name": "Only", **own}]
    for row in (*system.rows("units"), *system.rows("stores")):
        row["area"] = "Only"
    return system


def beside_an_empty_area(system):
    """Of a system without areas. It takes the methods for areas, where `as_one_area` takes those for one bus."""
    system = as_one_area(system)
    system.add("areas", {"name": "Empty", "peak_mw": 0})
    system.add("ties", {"from": "Only", "to": "Empty", "capacity_mw": 50})
    return system


def with_firm_mw(system, mw, area=None):
    unit = {"name": "Firm", "count": 1, "capacity_mw": mw, "forced_outage_rate": 0}
    return with_row(system, "units", unit | ({"area": area} if area else {}))


def with_output(system, output_mw, area=None):
    system = deepcopy(system)
    owner = next((row for row in system.rows("areas") if row["name"] == area), system.keys)
    name = f"output-{len(system.files)}"
    system.files[name] = evcon.HourlyLoad(load_mw=np.broadcast_to(output_mw, system.hours), start=system.start)
    owner.setdefault("subtract", []).append(name)
    return system


def with_extra_load(system, mw, area=None):
    """In every hour and forecast. Without an area, the areas share it by their peaks."""
    if area or not system.rows("areas"):
        return with_output(system, -mw, area)
    peaks_mw = Hours(system.keys, system.files).forecasts()[0][1].max(axis=1)
    for row, share in zip(system.rows("areas"), peaks_mw / peaks_mw.sum(), strict=True):
        system = with_output(system, -mw * share, row["name"])
    return system


def with_load_times(system, factor):
    system = deepcopy(system)
    system.keys["load_percent"] = system.keys.get("load_percent", 100) * factor
    return system


def with_row(system, table, row):
    system = deepcopy(system)
    system.add(table, row)
    return system


def with_more_supply(system, rng):
    """Of a system without areas: each way in which it could be given more, by name."""
    more = {"a firm unit": with_firm_mw(system, number(rng, 0.5, 10))}
    more["a series"] = with_output(system, rng.uniform(0, 8, system.hours))
    store = {"name": "New", "power_mw": number(rng, 1, 20), "energy_mwh": 30, "efficiency": 0.8}
    more["a store"] = with_row(system, "stores", store)
    for table in ("stores", "reservoirs"):
        if system.rows(table):
            more[f"larger {table}"] = changed = deepcopy(system)
            pick(rng, changed.rows(table))["energy_mwh"] *= 1.3
    if system.rows("reservoirs"):
        more["a larger river"] = changed = deepcopy(system)
        reservoir = pick(rng, changed.rows("reservoirs"))
        if "inflow" in reservoir:
            changed.files[reservoir["inflow"]] = _scaled_file(changed.files[reservoir["inflow"]], 1.1)
        else:
            reservoir["inflow_mw"] = np.multiply(reservoir["inflow_mw"], 1.1).tolist()
    return more
