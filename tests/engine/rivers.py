"""Random firm systems with dams, ponds and stores, and the least that an operator with perfect foresight would shed."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import evcon

DAYS = 7


def river_system(seed, areas=1, is_dry=False, days=DAYS):
    """The keys of a document, and its loads. Its dams last for years, unless it is dry; its peaks need nearly all."""
    rng, names = np.random.default_rng(seed), [chr(65 + area) for area in range(areas)]
    units, reservoirs, stores = [], [], []

    def number(low, high):
        return round(float(rng.uniform(low, high)), 2)

    def add_reservoir(name, plant_mw, hours, river_share, **more):
        units.append({"name": name, "area": str(rng.choice(names)), "capacity_mw": plant_mw, "forced_outage_rate": 0})
        water = {"energy_mwh": hours * plant_mw, "inflow_mw": river_share * plant_mw, "initial_share": number(0.5, 1)}
        reservoirs.append({"name": name, "units": [name], **water, **more})

    for n in range(rng.integers(1, 4)):
        add_reservoir(f"Dam{n}", number(150, 400), number(2, 12) * days if is_dry else 1e5, number(0.1, 0.5))
    for n in range(rng.integers(0, 3)):
        add_reservoir(f"Pond{n}", number(50, 250), number(2, 10), number(0.1, 0.5))
    if rng.random() < 0.4:
        pumps = {"pump_mw": number(30, 120), "efficiency": number(0.7, 0.8)}
        add_reservoir("Pumped", number(50, 150), number(4, 12), float(rng.choice([0, 0, 0.05])), **pumps)
    for n in range(rng.integers(0 if len(units) > 3 else 1, 4)):
        power_mw, place = number(30, 120), {"name": f"Battery{n}", "area": str(rng.choice(names))}
        stores.append(
            place | {"power_mw": power_mw, "energy_mwh": power_mw * number(1, 6), "efficiency": number(0.8, 1)}
        )
    units += [
        {"name": f"T{n}", "area": n, "capacity_mw": number(400, 900) / areas, "forced_outage_rate": 0} for n in names
    ]

    hour, loads = np.arange(24 * days), {}
    own_mw = np.array(
        [sum(r.get("capacity_mw", r.get("power_mw")) for r in units + stores if r["area"] == n) for n in names]
    )
    peak, base = number(0.85, 1.03), number(0.35, 0.7)
    for name, mw in zip(names, 0.7 * own_mw + 0.3 * own_mw.mean(), strict=True):
        evening = np.exp(-(((hour % 24 - number(17, 20)) / number(1.5, 4)) ** 2))
        shape = np.maximum(base + (1 - base) * evening, (base + 0.12) * (hour % 24 > 6))
        loads[name] = evcon.HourlyLoad(load_mw=np.round(peak * mw * shape * rng.normal(1, 0.02, hour.size), 2))
    pairs = [(n, rng.integers(n)) for n in range(1, areas)] + [rng.choice(areas, 2, False) for _ in range(areas - 2)]
    ties = [{"from": names[a], "to": names[b], "capacity_mw": number(20, 200)} for a, b in pairs]
    places = [{"name": name, "load": name} for name in names]
    return {"areas": places, "ties": ties, "units": units, "reservoirs": reservoirs, "stores": stores}, loads


def least_shed_mwh(keys, loads):
    """By one linear programme over all the hours, in which anything may feed anything."""
    names, hours = list(loads), loads["A"].hours
    plants = {unit["name"]: unit for unit in keys["units"]}
    each, columns, limits, targets = sparse.eye_array(hours), [], [], {name: loads[name].load_mw for name in names}

    def add(low, high, **terms):
        columns.append(terms)
        limits.extend([(low, high)] * hours)

    for name in names:
        add(0, None, **{name: each})
    for name in sorted(plants.keys() - {one["name"] for one in keys["reservoirs"]}):
        add(0, plants[name]["capacity_mw"], **{plants[name]["area"]: each})
    for tie in keys["ties"]:
        add(-tie["capacity_mw"], tie["capacity_mw"], **{tie["from"]: -each, tie["to"]: each})
    for one in keys["reservoirs"] + keys["stores"]:
        name, river_mw = one["name"], one.get("inflow_mw", 0)
        area = plants.get(name, one)["area"]
        if name in plants:
            give_mw, take_mw = plants[name]["capacity_mw"] - river_mw, river_mw + one.get("pump_mw", 0)
        else:
            give_mw = take_mw = one["power_mw"]
        targets[area] = targets[area] - river_mw
        targets[name] = one["energy_mwh"] * one.get("initial_share", 1) * (np.arange(hours) == 0)
        add(0, give_mw, **{area: each, name: each})
        add(0, take_mw, **{area: -each, name: -one.get("efficiency", 1) * each})
        add(0, one["energy_mwh"], **{name: each - sparse.eye_array(hours, k=-1)})
    for name in names:
        add(0, None, **{name: -each})  # spill
    matrix = sparse.block_array([[column.get(row) for column in columns] for row in targets])
    cost = np.arange(matrix.shape[1]) < len(names) * hours
    return linprog(cost, A_eq=matrix, b_eq=np.concatenate(list(targets.values())), bounds=limits).fun


def run(keys, loads, **options):
    return evcon.system(evcon.SystemStudy.of(keys), files=loads, years=1, seed=1, workers=1, **options)


def shed_mwh(keys, loads, **options):
    return run(keys, loads, **options).indices.eens_mwh_per_year
