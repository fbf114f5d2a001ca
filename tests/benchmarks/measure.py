"""Each measurement runs in a fresh process, so that its peak memory is its own. Needs only the standard library."""

import json
import resource
import subprocess
import sys
import time
import tracemalloc
from importlib import import_module


def best_seconds(work, repeats):
    """The least time of several runs, and the answer."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return {"seconds": min(times), "answer": answer}


def time_and_allocation(work, repeats=5):
    """Memory is what the work itself allocates: the process's total would hide its growth behind the libraries."""
    measured = best_seconds(work, repeats)
    tracemalloc.start()
    work()
    return measured | {"allocated_mb": tracemalloc.get_traced_memory()[1] / 1e6}


def apart(job, *arguments, python=sys.executable):
    module, name = job.split(":") if isinstance(job, str) else (job.__module__, job.__name__)
    command = [python, "-m", __name__, module, name, json.dumps(arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])


def growth(title, job, small, large, most):
    one, other = apart(job, *small), apart(job, *large)
    figures = "; ".join(f"{1000 * run['seconds']:.0f} ms, {run['allocated_mb']:.1f} MB" for run in (other, one))
    ratios = f"{other['seconds'] / one['seconds']:.1f}× time, {other['allocated_mb'] / one['allocated_mb']:.1f}× memory"
    return title, figures, ratios, f"≤ {most}×"


def peak_mb(who=resource.RUSAGE_SELF):
    peak = resource.getrusage(who).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


if __name__ == "__main__":
    result = getattr(import_module(sys.argv[1]), sys.argv[2])(*json.loads(sys.argv[3]))
    print(json.dumps(result | {"peak_mb": peak_mb(), "child_mb": peak_mb(resource.RUSAGE_CHILDREN)}))
