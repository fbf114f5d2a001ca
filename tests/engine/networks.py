"""Small random systems of areas, and their indices by enumerating every state and solving a plain LP for each."""

from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

import evcon

HOURS = 6
MEASURES = ("lole_hours_per_year", "eens_mwh_per_year", "frequency_per_year", "lole_days_per_year")


def random_system(seed, areas, units, ties, failing_ties, is_grid=False):
    """The keys of a document, and its files."""
    rng, names = np.random.default_rng(seed), [chr(65 + area) for area in range(areas)]

    def outages(mttf):
        return {"mttf_hours": float(rng.integers(mttf, 3 * mttf)), "mttr_hours": float(rng.integers(2, 12))}

    rows = [
        {"name": f"G{n}", "area": names[n % areas], "capacity_mw": 10 * int(rng.integers(3, 9)), **outages(30)}
        for n in range(units)
    ]
    mean_mw = 0.6 * sum(row["capacity_mw"] for row in rows) / areas
    files = {name: evcon.HourlyLoad(load_mw=np.round(mean_mw * rng.uniform(0.4, 1.4, HOURS)) + 0.137) for name in names}
    lines = []
    for n in range(ties):
        ends = (n + 1, rng.integers(n + 1)) if n < areas - 1 else rng.choice(areas, 2, replace=False)
        line = {"from": names[ends[0]], "to": names[ends[1]], "capacity_mw": int(rng.integers(8, 50))}
        line |= {"x_pu": rng.uniform(0.05, 0.3)} if is_grid else {"reverse_mw": int(rng.integers(0, 50))}
        lines.append(line | (outages(40) if n < failing_ties else {}))
    places = [
        {"name": name, "load": name, "shed_order": int(order) + 1}
        for name, order in zip(names, rng.permutation(areas), strict=True)
    ]
    return {"areas": places, "units": rows, "ties": lines}, files


def _least_shed(keys, supply, load, working):
    """Columns: shed, generation, flows and angles. Between areas, one that helps sheds nothing."""
    names, ties = [area["name"] for area in keys["areas"]], keys["ties"]
    count, is_grid = len(names), bool(ties) and "x_pu" in ties[0]
    incidence = np.array([[(n == t["from"]) - (n == t["to"]) for n in names] for t in ties]).reshape(-1, count)
    rows = [np.hstack((np.eye(count), np.eye(count), -incidence.T, np.zeros((count, count))))]
    for n, tie in enumerate(ties):
        if is_grid and working[n]:
            rows.append(np.concatenate((np.zeros(2 * count), np.eye(len(ties))[n] * tie["x_pu"], -incidence[n])))
    matrix = np.vstack(rows)
    bounds = [(0, mw) for mw in (*(load if is_grid else (load - supply).clip(0)), *supply)]
    bounds += [
        (-up * t.get("reverse_mw", t["capacity_mw"]), up * t["capacity_mw"])
        for t, up in zip(ties, working, strict=True)
    ]
    cost = np.zeros(matrix.shape[1])
    cost[:count] = [1e4 + area["shed_order"] / count for area in keys["areas"]]
    balance = np.append(load, np.zeros(len(matrix) - count))
    shed = linprog(cost, A_eq=matrix, b_eq=balance, bounds=bounds + [(None, None)] * count).x[:count]
    return shed * (shed > 1e-6)


def enumerated(keys, files):
    """By area, with the whole system last, and by measure."""
    names, parts = [area["name"] for area in keys["areas"]], [*keys["units"], *keys["ties"]]
    load, units = np.array([files[name].load_mw for name in names]), len(keys["units"])
    failing = [n for n, part in enumerate(parts) if "mttf_hours" in part]
    stay = np.array([[parts[n]["mttr_hours"], parts[n]["mttf_hours"]] for n in failing])
    placed = np.array([[unit["capacity_mw"] * (unit["area"] == name) for unit in keys["units"]] for name in names])

    @cache
    def solved(supply, working):
        shed = np.array([_least_shed(keys, np.array(supply), hour, working) for hour in load.T]).T
        return np.vstack((shed, shed.sum(axis=0)))

    def shed_in(state):
        up = np.ones(len(parts), int)
        up[failing] = state
        return solved(tuple(placed @ up[:units]), tuple(up[units:]))

    found, peaks = np.zeros((len(names) + 1, 4)), np.vstack((load, load.sum(axis=0))).argmax(axis=1)
    for state in product((0, 1), repeat=len(failing)):
        stays, shed = stay[np.arange(len(failing)), state], shed_in(state)
        is_short = shed > 0
        events = (is_short & ~np.roll(is_short, 1, axis=1)).sum(axis=1) * 1.0
        for n in range(len(failing)):
            events += (~is_short & (shed_in((*state[:n], 1 - state[n], *state[n + 1 :])) > 0)).sum(axis=1) / stays[n]
        measures = (is_short.sum(axis=1), shed.sum(axis=1), events, is_short[np.arange(len(peaks)), peaks])
        found += np.prod(stays / stay.sum(axis=1)) * np.column_stack(measures)
    return found


def measured(result, what="indices"):
    """In the layout of `enumerated`."""
    return np.array(
        [[getattr(getattr(one, what), name) for name in MEASURES] for one in (*result.areas.values(), result)]
    )
