"""Areas, ties and grids."""

import os
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import evcon
from tests.benchmarks.measure import apart, best_seconds
from tests.benchmarks.systems import RTS
from tests.engine.networks import enumerated, measured, random_system, ring

CASES = RTS.parent / "system"
_YEARS = 2000
_PEERS_YEARS = 1000


def _files():
    units, load = evcon.read_generation(RTS / "units.csv"), evcon.read_load(RTS / "load-hourly.csv")
    return {"UNITS": units, "LOAD": load}


def _ring(count, has_batteries=False, **tie):
    names = [str(number) for number in range(count)]
    ties = [{"from": names[n - 1], "to": names[n], "capacity_mw": 300, **tie} for n in range(count == 2, count)]
    stores = [{"area": name, "power_mw": 100, "energy_mwh": 400, "efficiency": 0.85} for name in names]
    areas = [{"name": name, "generation": "UNITS"} for name in names]
    return evcon.SystemStudy.of({"load": "LOAD", "areas": areas, "ties": ties, "stores": stores * has_batteries})


def _lole(result):
    return result.areas["0"].indices.lole_hours_per_year


def exact_pair():
    """With the load in whole MW, as riskmodels takes it."""
    study, files = _ring(2), _files()
    files["LOAD"] = evcon.HourlyLoad(load_mw=np.round(files["LOAD"].load_mw))
    return best_seconds(lambda: _lole(evcon.system(study, files=files)), 7)


def sampled(count, has_batteries, years, tie):
    study, files = _ring(count, has_batteries, **tie), _files()
    return best_seconds(lambda: _lole(evcon.system(study, files=files, years=years, seed=1, workers=1)), 4)


def _rts24():
    study, files = evcon.read_study(CASES / "rts24.toml"), _files()
    files["UNITS"] = evcon.read_generation(study.generation)
    return evcon.SystemStudy.of(study.given() | {"generation": "UNITS", "load": "LOAD"}), files


def grid():
    study, files = _rts24()
    return best_seconds(lambda: evcon.system(study, files=files, seed=1, workers=1).indices.eens_mwh_per_year, 3)


def plain_lps():
    """One scipy LP for each of 500 plain states; and how many states 1 % would need, from 4,000,000 on one bus."""
    (study, files), rng = _rts24(), np.random.default_rng(1)
    units, shape, names = files["UNITS"].units, files["LOAD"].load_mw / 2850, study.area_names
    placed = np.array([[unit.capacity_mw * (unit.area == name) for name in names] for unit in units])
    rates, peak_mw = np.array([unit.outage_data()[0] for unit in units]), np.array([a.peak_mw for a in study.areas])
    incidence = np.array([[(n == t.from_area) - (n == t.to_area) for n in names] for t in study.ties])
    x_pu, limit_mw, out = np.array([(t.x_pu, t.capacity_mw, t.outages()[0].probability) for t in study.ties]).T
    each, started = sparse.eye_array(24), time.perf_counter()
    for _ in range(500):
        up = rng.random(out.size) > out
        flows, load_mw = incidence[up] / x_pu[up, None], peak_mw * rng.choice(shape)
        balance = sparse.hstack((each, each, -incidence[up].T @ flows))
        limits = sparse.hstack((sparse.csr_array((2 * up.sum(), 48)), np.vstack((flows, -flows))))
        bounds = [(0, mw) for mw in (*load_mw, *((rng.random(rates.size) > rates) @ placed))] + [(None, None)] * 24
        linprog(np.arange(72) < 24, limits, np.tile(limit_mw[up], 2), balance, load_mw, bounds)
    seconds = (time.perf_counter() - started) / 500
    supply_mw = np.concatenate([(rng.random((100_000, rates.size)) > rates) @ placed.sum(axis=1) for _ in range(40)])
    short_mw = (2850 * rng.choice(shape, supply_mw.size) - supply_mw).clip(0)
    return {"seconds": seconds, "states": (100 * short_mw.std() / short_mw.mean()) ** 2}


def large_grid(path):
    from evcon.documents.sources import read_files
    from evcon.documents.types import TYPES
    from evcon.files.spreadsheet.options import ImportOptions

    units = {"forced_outage_rate": "0.05", "mttr_hours": "50", "load": "LOAD"}
    options = ImportOptions(defaults=units | {"ties.failure_rate_per_year": "0.5", "ties.mttr_hours": "10"})
    study, files = read_files(TYPES["system"], [Path(path)], options).content, {"LOAD": _files()["LOAD"]}
    return best_seconds(lambda: evcon.system(study, files=files, precision_percent=5, seed=1).simulation.stopped_by, 1)


def largest(is_grid, precision_percent):
    """The time is the processor's."""
    study, files = evcon.SystemStudy.of(ring(500, 500, is_grid)), {"LOAD": _files()["LOAD"]}
    started = time.process_time()
    run = evcon.system(study, files=files, precision_percent=precision_percent, seed=1, workers=1).simulation
    percent = 100 * run.standard_error.eens_mwh_per_year / run.indices.eens_mwh_per_year
    return {"seconds": time.process_time() - started, "answer": run.stopped_by, "percent": percent}


def at_the_limits():
    for is_grid, name in ((False, "500 areas and 1,000 ties"), (True, "500 buses and 1,000 lines")):
        for percent, title, target in ((10, "to 10 %", "300 s, 1.5 GB"), (None, "by default", "about 60 s")):
            run = apart(largest, is_grid, percent)
            figures = f"{run['seconds']:.0f} s; {run['percent']:.1f} %, stopped by {run['answer']}"
            yield f"{name}, {title}", figures, f"{run['peak_mb']:.0f} MB", target


def areas():
    peers = os.environ["EVCON_PEERS"]
    own, peer = apart(exact_pair), apart("tests.benchmarks.peers:riskmodels_pair", python=peers)
    assert np.isclose(own["answer"], peer["answer"], 1e-6)
    figures = f"{1000 * own['seconds']:.0f} ms; {1000 * peer['seconds']:.0f} ms; both give {own['answer']:.6f} h"
    ratio = f"{peer['seconds'] / own['seconds']:.1f}× faster"
    yield "Two areas, all exact indices, against riskmodels' LOLE and EENS", figures, ratio, "≥ 5×"

    own = apart(sampled, 2, False, _PEERS_YEARS, {})
    peer = apart("tests.benchmarks.peers:riskmodels_pair_traces", _PEERS_YEARS, python=peers)
    figures, ratio = (
        f"{1000 * own['seconds']:.0f} ms; {1000 * peer['seconds']:.0f} ms",
        peer["seconds"] / own["seconds"],
    )
    yield (
        f"{_PEERS_YEARS:,} years of two areas, against riskmodels' sequential",
        figures,
        f"{ratio:.1f}× faster",
        "≥ 20×",
    )

    tie = {"mttf_hours": 950, "mttr_hours": 50}
    three = apart(sampled, 3, False, _YEARS, tie)["seconds"]
    for title, case, most in (
        ("a battery in each of three areas, against none", (3, True), 6),
        ("30 areas, against three", (30, False), 30),
    ):
        seconds = apart(sampled, *case, _YEARS, tie)["seconds"]
        figures = f"{1000 * seconds:.0f} ms; {1000 * three:.0f} ms"
        yield f"{_YEARS:,} years with {title}", figures, f"{seconds / three:.1f}×", f"≤ {most}×"

    own, plain = apart(grid), apart(plain_lps)
    seconds = plain["seconds"] * plain["states"]
    figures = f"{own['seconds']:.1f} s; {seconds / 3600:.0f} h, extrapolated"
    ratio = f"{seconds / own['seconds']:,.0f}× sooner"
    yield "The 24-bus year to 1 %, against an LP for each plain state", figures, ratio, "≥ 10,000×"

    if path := os.environ.get("CASE118"):
        run = apart(large_grid, path)
        assert run["answer"] == "precision"
        yield "The 118-bus year to 5 %", f"{run['seconds']:.0f} s", f"{run['peak_mb']:.0f} MB", "60 s, 1 GB"

    yield from at_the_limits()


def _bus_cases():
    """Each with its options, and its true values by bus and measure."""
    for seed in range(3):
        keys, files = random_system(seed, areas=5, units=4, ties=7, failing_ties=6, is_grid=True, rarity=100)
        for tie in keys["ties"]:
            tie["capacity_mw"] *= 4
        yield f"random grid {seed}", evcon.SystemStudy.of(keys), files, {"years": 3000}, enumerated(keys, files)
    for name, options in (("three-cables", {}), ("unlike-peaks", {"years": 3000})):
        study = evcon.read_study(CASES.parent / "faults" / "system" / f"{name}.toml")
        yield name, study, None, options, measured(evcon.system(study, years=300_000, seed=1000))


def _bus_row(title, runs, expected):
    """The worst bus's share, for the EENS and for the hours."""
    inside = [np.abs(measured(run) - expected) <= 2 * measured(run, "standard_error") + 1e-9 * expected for run in runs]
    hours, eens = 100 * np.mean(inside, axis=0).min(axis=0)[:2]
    figures = f"{eens:.1f} %; {hours:.1f} %"
    return f"200 seeds within two errors, the worst bus of {title}", figures, f"{min(eens, hours):.1f} %", "≥ 90 %"


def coverage():
    """How often an estimate is within two standard errors of the exact value, or of a run 100 times as long."""
    names = ("eens_mwh_per_year", "lole_hours_per_year", "frequency_per_year", "lole_days_per_year")
    pair, (grid_study, grid_files) = _ring(2, mttf_hours=950, mttr_hours=50), _rts24()
    for title, study, files, options, truth in (
        ("two areas by years", pair, _files(), {"years": 2000}, {}),
        ("two areas by states", pair, _files(), {"method": "rare", "precision_percent": 3}, {}),
        ("the 24-bus grid", grid_study, grid_files, {}, {"years": 300_000, "seed": 1000}),
    ):
        expected = (long_run := evcon.system(study, files=files, **truth)).indices
        runs = [evcon.system(study, files=files, seed=seed, workers=1, **options) for seed in range(200)]
        inside = [
            [abs(getattr(r.indices, n) - getattr(expected, n)) <= 2 * getattr(r.standard_error, n) for n in names]
            for r in runs
        ]
        shares = 100 * np.mean(inside, axis=0)
        figures = "; ".join(f"{share:.1f} %" for share in shares)
        yield f"200 seeds within two errors, {title}", figures, f"{shares.min():.1f} %", "≥ 90 %"
        if study is grid_study:
            yield _bus_row(title, runs, measured(long_run))
    for title, study, files, options, expected in _bus_cases():
        runs = [evcon.system(study, files=files, seed=seed, workers=1, **options) for seed in range(200)]
        yield _bus_row(title, runs, expected)
