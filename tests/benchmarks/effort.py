"""The default effort, on systems up to the stated limits. None of them can reach the precision that it is asked."""

import time
import warnings

import numpy as np

import evcon
from tests.benchmarks.measure import apart

SHAPES = {
    "20 areas, 2,000 units, 60 ties and 20 stores": {"areas": 20, "units": 2000, "ties": 60, "stores": 20},
    "The same with 20 reservoirs": {"areas": 20, "units": 2000, "ties": 60, "stores": 20, "reservoirs": 20},
    "500 areas, 10,000 units, 1,000 ties and 200 stores": {"areas": 500, "units": 10_000, "ties": 1000, "stores": 200},
    "10,000 units and a store": {"units": 10_000, "stores": 1},
    "200 stores on one bus": {"units": 1000, "stores": 200},
    "100 stores and 100 reservoirs on one bus": {"units": 1000, "stores": 100, "reservoirs": 100},
    "114 years of hours, 5 stores and 5 reservoirs": {"units": 300, "stores": 5, "reservoirs": 5, "years": 114},
    "11 years of hours and 200 reservoirs": {"units": 1000, "reservoirs": 200, "years": 11},
    "114 years of hours in 20 areas": {"areas": 20, "units": 600, "ties": 40, "stores": 20, "years": 114},
    "4 years of hours in 500 areas": {"areas": 500, "units": 10_000, "ties": 1000, "stores": 200, "years": 4},
}


def _load_shape(rng, years):
    """With an evening peak, a winter peak, and weather that lasts some days."""
    hour = np.arange(8760 * years)
    daily = 0.82 + 0.18 * np.cos((hour - rng.uniform(17, 20)) * np.pi / 12)
    weather = np.interp(hour, hour[::72], rng.normal(1, 0.025, hour[::72].size))
    return daily * (0.9 + 0.1 * np.cos(hour * np.pi / 4380)) * weather


def made_up(units, areas=1, ties=0, stores=0, reservoirs=0, years=1, tightness=1.0):
    """A study and its files. The areas lie in a ring, with chords to others nearby."""
    rng, names = np.random.default_rng(1), [f"A{n}" for n in range(areas)]
    capacity_mw, out, repair_hours = rng.uniform((20, 0.02, 20), (400, 0.12, 100), (units, 3)).T
    rows = [
        {"name": f"G{n}", "area": names[n % areas], "capacity_mw": round(mw), "forced_outage_rate": q, "mttr_hours": h}
        for n, (mw, q, h) in enumerate(zip(capacity_mw, out, repair_hours, strict=True))
    ]
    firm_mw = np.bincount(np.arange(units) % areas, capacity_mw * (1 - out))
    peak_mw = tightness * firm_mw * (1.02 - 0.5 * (areas / units) ** 0.5)
    files = {f"L{n}": evcon.HourlyLoad(load_mw=_load_shape(rng, years)) for n in range(min(areas, 20))}
    keys = {"units": rows, "ties": [], "stores": [], "reservoirs": []}
    keys["areas"] = [{"name": name, "load": f"L{n % 20}", "peak_mw": 1.05 * peak_mw[n]} for n, name in enumerate(names)]
    for n in range(ties):
        ends = {"from": names[n % areas], "to": names[(n + (1, 3, 7)[n // areas]) % areas]}
        keys["ties"].append(ends | {"capacity_mw": rng.uniform(100, 400), "mttf_hours": 2000, "mttr_hours": 20})
    for n in range(stores):
        power_mw = firm_mw.sum() / max(stores, areas) * rng.uniform(0.02, 0.05)
        ratings = {
            "power_mw": power_mw,
            "energy_mwh": power_mw * rng.uniform(1, 6),
            "efficiency": rng.uniform(0.8, 0.9),
        }
        keys["stores"].append(ratings | {"area": names[n * areas // stores]})
    for n, row in enumerate(rows[:reservoirs]):
        hours, river_mw = (2000, 8)[n % 2] * rng.uniform(0.5, 1.5), row["capacity_mw"] * rng.uniform(0.1, 0.6, 12)
        water = {"energy_mwh": row["capacity_mw"] * hours, "inflow_mw": river_mw.tolist()}
        keys["reservoirs"].append(water | {"name": row["name"], "units": row["name"]})
    return evcon.SystemStudy.of(keys), files


def default_run(shape):
    warnings.simplefilter("ignore")
    options = {"seed": 1, "workers": 1, "method": "plain"}
    small, files = made_up(units=10, areas=min(shape.get("areas", 1), 2), stores=1)
    evcon.system(small, files=files, years=1, **options)
    study, files = made_up(**shape)
    started = time.process_time()
    run = evcon.system(study, files=files, precision_percent=0.01, **options).simulation
    assert run.stopped_by == "limit"
    return {"seconds": time.process_time() - started, "years": run.years}


def effort():
    for title, shape in SHAPES.items():
        run = apart(default_run, shape)
        figures = f"{run['seconds']:.0f} s for {run['years']:,} years"
        yield f"Default effort: {title}", figures, f"{run['peak_mb']:.0f} MB", "about 60 s, 1 GB"
