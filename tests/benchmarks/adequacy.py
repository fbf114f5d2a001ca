import contextlib
import io
import math
import os
import resource
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import evcon
from evcon.cli.commands import run
from tests.benchmarks.measure import apart, best_seconds, growth, time_and_allocation
from tests.benchmarks.systems import system

PEERS = ("riskmodels", "gen_adequacy")


def peer(name, job, *arguments):
    return apart(f"tests.benchmarks.peers:{name}_{job}", *arguments, python=os.environ["EVCON_PEERS"])


def models(units):
    capacity_mw, outage_rate, mttr, load_mw = system(units)
    generation = evcon.Generation.from_columns(capacity_mw=capacity_mw, forced_outage_rate=outage_rate, mttr_hours=mttr)
    return generation, evcon.HourlyLoad(load_mw=load_mw)


def all_indices(units, repeats):
    generation, load = models(units)
    return best_seconds(lambda: evcon.evaluate(generation, load).indices.lole_hours_per_year, repeats)


def exact():
    for units, repeats, target in ((1000, 3, "≥ 5×"), (32, 100, "≥ 1×")):
        ours, theirs = apart(all_indices, units, repeats), [peer(name, "lole", units, repeats) for name in PEERS]
        assert all(math.isclose(one["answer"], ours["answer"], rel_tol=1e-9) for one in theirs), (ours, theirs)
        times = "; ".join(f"{1000 * one['seconds']:.4g} ms" for one in (ours, *theirs))
        ratio = min(one["seconds"] for one in theirs) / ours["seconds"]
        yield (
            f"All indices, {units:,} units, against the peers' LOLE",
            f"{times}; all give {ours['answer']:.7g} h",
            f"{ratio:.1f}× faster",
            target,
        )


def simulated(years, storage, repeats=3):
    generation, load = models(32)
    stores = [evcon.Storage(power_mw=100, energy_mwh=400, efficiency=0.85)] * storage

    def work():
        result = evcon.simulate(generation, load, years=years, seed=1, workers=1, storage=stores)
        return result.indices.lole_hours_per_year, result.standard_error.lole_hours_per_year

    return best_seconds(work, repeats)


def simulation(years=5000):
    ours, stored = (apart(simulated, years, storage) for storage in (0, 1))
    theirs = [peer(name, "traces", years) for name in PEERS]
    figures = "; ".join(
        "{:.0f} ms, {:.2f} ± {:.2f} h".format(1000 * one["seconds"], *one["answer"]) for one in (ours, *theirs)
    )
    ratio = min(one["seconds"] for one in theirs) / ours["seconds"]
    yield f"{years:,} RTS years with indices, against the peers' bare traces", figures, f"{ratio:.1f}× faster", "≥ 10×"
    yield (
        "The same with storage, against without",
        f"{1000 * stored['seconds']:.0f} ms",
        f"{stored['seconds'] / ours['seconds']:.2f}×",
        "≤ 3×",
    )
    few, many = (apart(simulated, count, 1, 1)["peak_mb"] for count in (10_000, 1_010_000))
    yield (
        "Memory of 1,010,000 years, against 10,000",
        f"{many:.0f} MB; {few:.0f} MB",
        f"{many - few:.0f} bytes a year",
        "a few numbers",
    )


def command(*arguments, status=0):
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        assert run([str(argument) for argument in arguments]) == status, errors.getvalue()
    return errors.getvalue()


def saved(generation, load):
    from evcon.documents.types import GENERATION, LOAD
    from evcon.files.home import open_folder
    from evcon.model.heading import Heading

    for type_, document in ((GENERATION, generation), (LOAD, load)):
        type_.save(open_folder(None), "BIG", document, Heading(), overwrite=True)
    return best_seconds(lambda: command("evaluate", "big", "big", "--save", "big", "--overwrite"), 1)


def ieee_times_30():
    units = [unit.model_copy(update={"count": 30 * unit.count}) for unit in evcon.read_generation("IEEE").units]
    levels = [
        v.given() | {"base_mw": 30 * v.base_mw, "peak_mw": 30 * v.peak_mw} for v in evcon.read_load("IEEE").levels
    ]
    return saved(evcon.Generation(units=units), evcon.TwoLevelLoad(levels=levels))


def ten_thousand_saved():
    return saved(*models(10_000))


def size():
    for title, job, target in (
        ("The IEEE fleet × 30, evaluated and saved", (ieee_times_30,), "< 300 MB"),
        ("10,000 unlike units, all indices", (all_indices, 10_000, 1), "< 1 GB"),
        ("10,000 unlike units, with the full tables saved", (ten_thousand_saved,), "< 1 GB"),
    ):
        measured = apart(*job)
        yield title, f"{measured['seconds']:.1f} s", f"{measured['peak_mb']:.0f} MB", target


def hourly_file(hours):
    load_mw, start = system(32)[3].tolist(), datetime(2001, 1, 1)
    path = Path(tempfile.mkdtemp(), "load.csv")
    with path.open("w") as file:
        file.write("time,load_mw\n")
        file.writelines(f"{start + timedelta(hours=hour)},{load_mw[hour % 8736]}\n" for hour in range(hours))
    return path


def read_and_evaluate(years):
    generation, path = models(32)[0], hourly_file(8760 * years)
    return time_and_allocation(lambda: evcon.evaluate(generation, evcon.read_load(path)).indices.lolp)


def under_a_cap(hours, status):
    path = hourly_file(hours)
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    measured = best_seconds(lambda: command("import", "load", path, "--name", "big", "--overwrite", status=status), 1)
    assert not status or "limit" in measured["answer"]
    return measured


def imports():
    yield growth("Reading and evaluating ten years of hours, against one", read_and_evaluate, [1], [10], 12)
    for title, hours, status in (
        ("Importing 1,000,000", 10**6, 0),
        ("Refusing 2,000,000", 2 * 10**6, 2),
        ("Refusing 119 MB of", 4 * 10**6, 2),
    ):
        measured = apart(under_a_cap, hours, status)
        yield (
            f"{title} dated hours under a 1 GB cap",
            f"{measured['seconds']:.2f} s",
            f"{measured['peak_mb']:.0f} MB",
            "< 1 GB",
        )
