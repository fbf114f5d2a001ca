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
                ui.top.later(lambda: ui.ask(pager_for(ui, run_of(replace(result, tabulate=lambda: tables), "").report)))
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


def edit_cells(units, is_live):
    """Median seconds, by the clock, of a digit typed into a cell, and of the Enter that ends the edit.

    With `units` of 0 it is the RTS, and the Enter is timed until the new indices are there and drawn.
    """
    from statistics import median

    from evcon.screens.app import EvconApp
    from evcon.screens.flows import loop
    from evcon.screens.flows.desk import Desk
    from textual import events

    import evcon
    from evcon.documents.types import GENERATION, LOAD
    from evcon.editing.live import Reading
    from tests.benchmarks.adequacy import models

    generation, load = models(units) if units else (evcon.read_generation("RTS"), evcon.read_load("RTS"))
    if not is_live:
        loop.OTHER = {}

    async def measure():
        async with (app := EvconApp()).run_test(size=(80, 24)) as pilot:
            ui, digits, enters = app.director, [], []
            await ui.waiting.wait()
            for type_, table in ((LOAD, load), (GENERATION, generation)):
                (desk := Desk(ui, type_)).working.open(table, "T")
            ui.top.later(lambda: loop.edit(desk))
            await pilot.pause(3)

            async def press(key, character=None):
                started = time.perf_counter()
                app.typed.put_nowait(events.Key(key, character))
                await app.typed.join()
                while is_live and not units and app.screen._indices.live.outcome is None:
                    await asyncio.sleep(0)
                await pilot.pause(0)
                app.screen._on_timer_update()  # draw now, and not at the next frame
                seconds = time.perf_counter() - started
                await asyncio.sleep(0.12)  # a quick typist
                return seconds

            await press("right")
            for number in range(40):
                digits += [await press(digit, digit) for digit in str(11 + number)]
                enters.append(await press("enter"))
            while is_live and app.screen._indices.live.outcome is None:
                await asyncio.sleep(0.05)
            assert not is_live or isinstance(app.screen._indices.live.outcome, Reading)
            assert desk.working.document().units[0].capacity_mw == 50
            return {"edit": median(enters), "typing": median(digits) * 2 + median(enters)}

    return asyncio.run(measure())


def editor():
    for title, units, key, target in (
        ("An edit with its indices for the RTS year, against without", 0, "edit", "≤ 2×"),
        ("Typing a cell of 1,000 units with the indices on, against off", 1000, "typing", "1×"),
    ):
        runs = [[apart(edit_cells, units, is_live)[key] for is_live in (True, False)] for _ in range(3)]
        on, off = map(min, zip(*runs, strict=True))
        yield title, f"{1000 * on:.1f} ms; {1000 * off:.1f} ms", f"{on / off:.2f}×", target
