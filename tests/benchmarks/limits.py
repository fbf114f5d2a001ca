"""Inputs that are well inside the limits and yet hard. Each is a whole command, from the start of its process."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from evcon.studies.maintenance.model import OBJECTIVES
from tests.benchmarks.measure import apart, best_seconds
from tests.benchmarks.systems import RTS

SLOW = RTS.parent / "slow"
EVCON = (sys.executable, "-m", "evcon")


def whole_command(arguments, repeats):
    return best_seconds(
        lambda: subprocess.run([*EVCON, *arguments], capture_output=True, check=False).returncode, repeats
    )


def timed(*arguments, repeats=3, status=0):
    measured = apart(whole_command, list(map(str, arguments)), repeats)
    assert measured["answer"] == status
    return measured


def against(title, hard, easy, most, most_mb=None):
    one, other = timed(*hard), timed(*easy)
    result, target = f"{one['seconds'] / other['seconds']:.1f}×", f"≤ {most}×"
    if most_mb:
        result, target = f"{result}, {one['child_mb']:.0f} MB", f"{target}, {most_mb} MB"
    return title, f"{one['seconds']:.2f} s; {other['seconds']:.2f} s", result, target


def seconds_to_stop(arguments, after_seconds=3):
    with subprocess.Popen([*EVCON, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(after_seconds)
        process.send_signal(signal.SIGINT)
        measured = best_seconds(process.wait, 1)
    assert measured["answer"] == 0
    return measured["seconds"]


def schedules(limit_seconds=5):
    commands = [("schedule", SLOW / "slow-schedule.toml", "--objective", objective) for objective in OBJECTIVES]
    seconds = max(timed(*command, "--time-limit", limit_seconds, repeats=1)["seconds"] for command in commands)
    return (
        f"Scheduling 200 units over 365 days in {limit_seconds} s, under the slowest objective",
        f"{seconds:.1f} s",
        f"{seconds - limit_seconds:.1f} s over; {max(map(seconds_to_stop, commands)):.1f} s after Ctrl+C",
        "≤ 2 s each",
    )


def refusals():
    """Against the least that the same command can do."""
    folder = Path(tempfile.mkdtemp())
    (key := folder / "key.toml").write_text("branches = []\n" + ".".join(["a"] * 30_000) + " = 1")
    (wide := folder / "wide.csv").write_text(",".join(["1"] * 100_000))
    for title, hard, easy in (
        ("a key of 30,000 dotted parts", ("network", key), ("network", "FEEDER-TIE")),
        ("100,000 columns", ("evaluate", "RTS", wide), ("evaluate", "RTS", "RTS")),
    ):
        one, other = timed(*hard, status=2), timed(*easy)
        figures = f"{one['seconds']:.2f} s; {other['seconds']:.2f} s"
        result = f"{one['seconds'] / other['seconds']:.1f}×, {one['child_mb']:.0f} MB"
        yield f"Refusing {title}, against an example", figures, result, "at once"


def limits():
    decimals = ("evaluate", SLOW / "slow-decimals.csv", "RTS")
    yield against(
        "Saving 40 units rated to the kW, against not saving",
        (*decimals, "--save", "X", "--overwrite"),
        decimals,
        4,
        300,
    )
    yield against(
        "Two rows of 5,000 units with decimal ratings, against the RTS",
        ("evaluate", SLOW / "slow-counts.csv", "RTS"),
        ("evaluate", "RTS", "RTS"),
        4,
    )
    yield against(
        "Replacement in one group of 40 assets, against `TRANSFORMERS`",
        ("replace", SLOW / "slow-assets.toml"),
        ("replace", "TRANSFORMERS"),
        5,
    )
    yield schedules()
    yield from refusals()
