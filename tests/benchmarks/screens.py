import asyncio
import os
import pty
import sys
import time
from pathlib import Path

from tests.benchmarks.measure import apart

EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("PROJECT")
Empty().run()
"""


def seconds_to_first_screen(*command):
    started = time.perf_counter()
    process, terminal = pty.fork()
    if not process:
        os.execve(command[0], command, os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"})
    seen = b""
    while b"PROJECT" not in seen:
        seen += os.read(terminal, 65536)
    seconds = time.perf_counter() - started
    os.kill(process, 9)
    os.waitpid(process, 0)
    os.close(terminal)
    return seconds


def start():
    commands = ([str(Path(sys.executable).with_name("evcon"))], [sys.executable, "-c", EMPTY_APP])
    ours, empty = map(
        min, zip(*([seconds_to_first_screen(*command) for command in commands] for _ in range(15)), strict=True)
    )
    yield (
        "First screen, against an empty Textual app",
        f"{1000 * ours:.0f} ms; {1000 * empty:.0f} ms",
        f"{ours / empty:.2f}×",
        "≤ 1.5×",
    )


def open_and_page(rows):
    """From a result in memory: build its report, open it, and draw five pages of its first and third parts."""
    from dataclasses import replace

    import numpy as np
    from evcon.screens.app import EvconApp
    from evcon.screens.flows.output import pager_for
    from textual import events

    import evcon
    from evcon.jobs.results import run_of

    result = evcon.evaluate(evcon.read_generation("IEEE"), evcon.read_load("IEEE"))

    def stretched(table):
        picked = np.linspace(0, table[0].size - 1, rows).astype(int)
        return type(table)(*(column[picked] for column in table))

    tables = replace(
        result.tables, generation=stretched(result.tables.generation), margins=stretched(result.tables.margins)
    )

    async def measure():
        async with (app := EvconApp()).run_test(size=(80, 24)) as pilot:
            ui, times = app.director, []
            await ui.waiting.wait()
            for _ in range(7):
                started = time.process_time()
                ui.top.later(lambda: ui.ask(pager_for(ui, run_of(replace(result, tabulate=lambda: tables), ""))))
                for key in (*["plus"] * 5, "3", *["plus"] * 5, "escape"):
                    app.typed.put_nowait(events.Key(key, None))
                    await app.typed.join()
                    await pilot.pause()
                await ui.waiting.wait()
                times.append(time.process_time() - started)
            return min(times)

    return {"seconds": asyncio.run(measure())}


def pager():
    long, short = (apart(open_and_page, rows)["seconds"] for rows in (100_000, 100))
    yield (
        "Opening and paging 100,000 rows, against 100",
        f"{1000 * long:.0f} ms; {1000 * short:.0f} ms of processor time",
        f"{long / short:.2f}×",
        "≤ 2×",
    )
