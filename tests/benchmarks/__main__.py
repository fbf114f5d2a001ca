import argparse
import os
import platform
import tempfile

from tests.benchmarks import adequacy, areas, effort, limits, questions, screens, stopping, studies, system

PARTS = {
    "start": screens.start,
    "editor": screens.editor,
    "pager": screens.pager,
    "exact": adequacy.exact,
    "simulation": adequacy.simulation,
    "system": system.system,
    "areas": areas.areas,
    "questions": questions.questions,
    "size": adequacy.size,
    "import": adequacy.imports,
    "maintenance": studies.maintenance,
    "network": studies.network,
    "replacement": studies.replacement,
    "limits": limits.limits,
}
ON_REQUEST = {"coverage": areas.coverage, "effort": effort.effort, "stopping": stopping.stopping}

parser = argparse.ArgumentParser(description="EVCON's benchmark")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS | ON_REQUEST)}")
parser.add_argument("--peers", required=True, help="a Python that has riskmodels and gen-adequacy")
arguments = parser.parse_args()

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
with tempfile.TemporaryDirectory() as scratch:
    os.environ |= dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "TMPDIR"), scratch)
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "EVCON_LANG": "en", "EVCON_PEERS": arguments.peers}
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, one core\n")
    print("| Measure | Figures | Result | Target |\n|---|---|---|---|")
    for name in arguments.parts or PARTS:
        for row in (PARTS | ON_REQUEST)[name]():
            print("| " + " | ".join(row) + " |", flush=True)
