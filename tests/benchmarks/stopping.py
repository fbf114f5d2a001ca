"""How long Ctrl+C and Esc take at the stated limits. Both set a flag, so they wait for the next look at it."""

import time
import warnings
from contextlib import suppress

import evcon
from evcon.model.errors import Cancelled
from evcon.model.job import Named
from evcon.model.progress import Monitor
from evcon.studies.registry import JOBS
from tests.benchmarks.effort import made_up
from tests.benchmarks.measure import apart

_WATCHED_SECONDS = 15
_LARGEST = {"areas": 500, "units": 10_000, "ties": 1000}
SHAPES = {
    "500 areas and 1,000 ties": _LARGEST,
    "the same as a grid": _LARGEST | {"is_grid": True},
    "the same with 200 stores and 4 years": _LARGEST | {"stores": 200, "years": 4},
    "114 years in 20 areas": {"areas": 20, "units": 600, "ties": 40, "years": 114},
    "114 years of two areas, exact": {"areas": 2, "units": 10_000, "ties": 1, "years": 114},
    "114 years of 10,000 units, exact": {"units": 10_000, "years": 114},
    "114 years of 10,000 units and 200 stores": {"units": 10_000, "stores": 200, "years": 114},
    "11 years of 200 reservoirs": {"units": 1000, "reservoirs": 200, "years": 11},
}


class _Stopwatch(Monitor):
    def __init__(self):
        self.started = self.looked = time.perf_counter()
        self.longest_seconds = 0.0

    def look(self):
        now = time.perf_counter()
        self.longest_seconds, self.looked = max(self.longest_seconds, now - self.looked), now
        return now

    @property
    def cancelled(self):
        return self.look() > self.started + _WATCHED_SECONDS


def _longest_wait(job, study, files, options):
    series = [Named(name, load) for name, load in files.items()]
    asked = {"study": Named("", study), "series": series, "seed": 1, "workers": 1, **options}
    request, watch = job.request_for(asked).of(asked), _Stopwatch()
    with suppress(Cancelled):
        job.solve(request, watch)
    watch.look()
    return watch.longest_seconds


def longest_waits(shape):
    """Of a run, and of a question. The time from the last look to the end counts too."""
    warnings.simplefilter("ignore")
    is_grid, areas = shape.pop("is_grid", False), min(shape.get("areas", 1), 3)
    for stores in (0, 1):  # loads the compiled loops
        small, files = made_up(units=12, areas=areas, ties=areas - 1, stores=stores)
        evcon.system(small, files=files, precision_percent=50, seed=1)
    study, files = made_up(**shape)
    if is_grid:
        study = evcon.SystemStudy.of(study.given() | {"ties": [tie.given() | {"x_pu": 0.1} for tie in study.ties]})
    asked = {"system": {"precision_percent": 0.01}, "capability": {"lole_hours": 3}}
    return {"seconds": [_longest_wait(JOBS[command], study, files, options) for command, options in asked.items()]}


def stopping():
    for title, shape in SHAPES.items():
        seconds = apart(longest_waits, shape)["seconds"]
        yield (
            f"Stopping a run; a capability: {title}",
            "{:.1f} s; {:.1f} s".format(*seconds),
            f"{max(seconds):.1f} s",
            "≤ 2 s",
        )
