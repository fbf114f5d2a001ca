"""Small random systems of areas, of a chosen size, with the enumeration to hold them against."""

import numpy as np

import evcon
from tests.crosscheck.enumeration import enumerated, measured

__all__ = ["HOURS", "enumerated", "measured", "random_system", "ring"]

HOURS = 6


def random_system(seed, areas, units, ties, failing_ties, is_grid=False, rarity=1):
    """The keys of a document, and its files. Ties fail `rarity` times less often than usual."""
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
        lines.append(line | (outages(40 * rarity) if n < failing_ties else {}))
    places = [
        {"name": name, "load": name, "shed_order": int(order) + 1}
        for name, order in zip(names, rng.permutation(areas), strict=True)
    ]
    return {"areas": places, "units": rows, "ties": lines}, files


def ring(count, chords=0, is_grid=False):
    """The keys of a document whose areas have four units each, and need their neighbours when two are out."""
    rng, tie = np.random.default_rng(count), {"capacity_mw": 60, "forced_outage_rate": 0.01, "mttr_hours": 10}
    unit = {"count": 4, "capacity_mw": 100, "forced_outage_rate": 0.05, "mttr_hours": 50}
    steps = [1] * count + rng.integers(2, 12, chords).tolist()
    ties = [{"from": str(n % count), "to": str((n + step) % count), **tie} for n, step in enumerate(steps)]
    return {
        "load": "LOAD",
        "areas": [{"name": str(n), "peak_mw": int(rng.integers(175, 325))} for n in range(count)],
        "units": [{"area": str(n), **unit} for n in range(count)],
        "ties": [tie | {"x_pu": rng.uniform(0.05, 0.2)} for tie in ties] if is_grid else ties,
    }
