"""Rare events, reservoirs and calendars, each against the plain or exact work on the same system."""

import subprocess
import sys
import time

import numpy as np

import evcon
from tests.benchmarks.adequacy import models
from tests.benchmarks.measure import apart, best_seconds
from tests.support import CASES

STORE = {"power_mw": 100, "energy_mwh": 400, "efficiency": 0.85}


def rts_files():
    return {"G": evcon.read_generation("RTS"), "L": evcon.read_load("RTS")}


def to_one_percent(method, seeds):
    """The mean over seeds, as the number of draws needed varies."""
    system, options = rts_files().values(), {"storage": [STORE], "peak_mw": 2394, "workers": 1, "method": method}
    evcon.simulate(*system, precision_percent=50, **options)
    runs = [
        best_seconds(lambda s=seed: evcon.simulate(*system, precision_percent=1, seed=s, **options), 1)
        for seed in range(seeds)
    ]
    found = runs[0]["answer"]
    return {
        "seconds": np.mean([run["seconds"] for run in runs]),
        "answer": [found.indices.eens_mwh_per_year, found.standard_error.eens_mwh_per_year],
    }


def years_of(keys):
    study, files = evcon.SystemStudy(generation="G", load="L", **keys), rts_files()
    return best_seconds(lambda: evcon.system(study, years=10_000, seed=1, workers=1, files=files).indices.lolp, 3)


def weekly_calendar(is_plain):
    """Each week has other units out than the week before."""
    files = rts_files()
    names = [unit.name for unit in files["G"].units]
    rows = [
        {"unit": names[(4 * week) % 9], "count": 1, "first_day": 7 * week + 1, "last_day": 7 * week + 7}
        for week in range(52)
    ]
    rows += [
        {"unit": "U50", "first_day": 63 * n + 1, "last_day": min(364, 63 * n + 63), "available_mw": 50 - n}
        for n in range(1, 6)
    ]
    study = evcon.SystemStudy(generation="G", load="L", calendar=rows)
    if is_plain:
        return best_seconds(lambda: evcon.evaluate(*files.values()).indices.lolp, 200)
    assert len(evcon.system(study, files=files).system.calendar.held_mw) >= 52
    return best_seconds(lambda: evcon.system(study, files=files).indices.lolp, 30)


def forty_years():
    fleet, load = models(300)
    units = [unit.model_copy(update={"name": f"G{n % 30}"}) for n, unit in enumerate(fleet.units)]
    files, rng = {"G": evcon.Generation(units=units), "L": load}, np.random.default_rng(1)
    files |= {f"I{n}": evcon.Inflow(values=rng.gamma(2, 60, 40 * 365), unit="mw") for n in range(5)}
    reservoirs = [{"name": f"R{n}", "units": f"G{n}", "energy_mwh": 2e5, "inflow": f"I{n}"} for n in range(5)]
    calendar = [{"unit": f"#{n + 1}", "first_day": n + 1, "last_day": n + 21} for n in range(300)]
    study = evcon.SystemStudy(generation="G", load="L", reservoirs=reservoirs, stores=[STORE], calendar=calendar)
    return best_seconds(lambda: evcon.system(study, years=2000, seed=1, files=files).indices.lolp, 1)


def command_seconds(*arguments):
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "evcon", *arguments], capture_output=True, check=True)
    return time.perf_counter() - started


def system():
    rare, plain = apart(to_one_percent, "rare", 30), apart(to_one_percent, "plain", 1)
    figures = "; ".join(
        "{:.0f} ms, {:.2f} ± {:.2f} MWh".format(1000 * one["seconds"], *one["answer"]) for one in (rare, plain)
    )
    yield (
        "1 % in EENS at 2394 MW with a store, rare against plain",
        figures,
        f"{plain['seconds'] / rare['seconds']:.0f}× sooner",
        "≥ 500×",
    )
    reservoirs = [one.given() for one in evcon.read_study(CASES / "system/hydro.toml").reservoirs]
    for title, job, arguments, target in (
        ("10,000 RTS years with a reservoir, against without", years_of, ({"reservoirs": reservoirs}, {}), "≤ 30×"),
        ("A calendar of 52 unlike weeks, against one exact evaluation", weekly_calendar, (False, True), "≤ 30×"),
    ):
        one, other = (apart(job, argument)["seconds"] for argument in arguments)
        yield title, f"{1000 * one:.4g} ms; {1000 * other:.4g} ms", f"{one / other:.1f}×", target
    large = apart(forty_years)
    yield (
        "300 units, 5 reservoirs and 40 inflow years, for 2,000 years",
        f"{large['seconds']:.1f} s",
        f"{large['peak_mb']:.0f} MB",
        "< 1 GB",
    )
    commands = (("simulate", "rts", "rts", "--years", "1"), ("evaluate", "rts", "rts"))
    one, other = (min(command_seconds(*command) for _ in range(5)) for command in commands)
    yield "Starting `simulate`, against `evaluate`", f"{one:.2f} s; {other:.2f} s", f"{one / other:.1f}×", "none"
