import re
from pathlib import Path

import pytest

from evcon.model.heading import Heading
from evcon.model.progress import Monitor
from evcon.studies.registry import JOBS

QUESTIONS = {
    name: one
    for job in JOBS.values()
    for name, one in job.request.inputs().items()
    if not one.ask.kind and not one.table
}
ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
FAULTS = CASES / "faults"
HEADING = Heading("Ana", "Tesis", "06-AGO-89")
HOSTILE = [
    "[/b]",
    "[MW]",
    'say "no", twice',
    "\x1b[31mred\x07",
    "=1+1",
    "<b>&amp;",
    "$(x) `y`;",
    "\\",
    "{0}",
    "$a^$",
    "λ 漢",
]


def shown(text):
    """A value that must match to the digits written."""
    mantissa, _, exponent = text.partition("e")
    return pytest.approx(
        float(text), rel=0, abs=0.5001 * 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    )


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=1e-300)


class CancelAfter(Monitor):
    def __init__(self, reports):
        self.left = reports

    def report(self, progress):
        self.left -= 1
        self.cancelled = self.left <= 0
