"""The working loop, key by key: edit, see, run again, compare, keep and hand over."""

import asyncio
import sys
import threading
from pathlib import Path

import pytest
from pypdf import PdfReader

import evcon
from evcon.documents.types import LOAD
from evcon.editing import live
from evcon.files.home import open_folder
from evcon.files.kinds import GENERATION, RESULTS
from evcon.files.settings import Settings
from evcon.jobs.results import saved_run
from tests.support import CASES, HEADING

IEEE = ("3", "ieee", "enter", "ieee", "enter", "enter", "enter")
TYPED_ROW = ("i", "2", "enter", "100", "enter", "10", "enter", "90", "enter")


def names(kind):
    return [entry.name for entry in open_folder(None).entries(kind)]


def classic(generation, load="IEEE", **options):
    """The three indices as the screens give them, by the API."""
    load = evcon.read_load(load) if isinstance(load, str) else load
    found = evcon.evaluate(generation, load, **options).indices
    return [
        f"{value:.4f}" for value in (found.unavailability_days_per_year, found.frequency_per_year, found.duration_days)
    ]


def with_capacity(name, row, mw):
    units = list(evcon.read_generation(name).units)
    units[row] = units[row].model_copy(update={"capacity_mw": mw})
    return evcon.Generation(units=units)


async def shows(user, *texts):
    for text in texts:
        await user.until(text)
    return user.text


async def test_a_what_if_on_the_farthest_row_takes_at_most_12_keys(session):
    keys = ["e", *["down"] * 4, "right", *"150", "f5", "c"]
    assert len(keys) <= 12
    async with session() as user:
        await user.press(*IEEE)
        await user.until("FINAL RESULTS")
        await user.press(*keys[:-1])
        await user.until("CASE-2 (unsaved)")
        text = await user.press(keys[-1])
        assert "Generating units, row 5, Capacity of each unit [MW]: 100 → 150" in text
        assert ["0.7030", classic(with_capacity("IEEE", 4, 150))[0]] == text.split("[days/year]")[1].split()[:2]
        assert "Saved as CASE-2" in await user.press("escape", "s", "enter")
        await user.press("p", "1", "enter")
        assert "=>   5" in await user.press("e")
    assert names(RESULTS) == ["CASE-1", "CASE-2"]
    assert "is expected to fall short" in PdfReader("RESULT-CASE-2.pdf").pages[0].extract_text()
    assert evcon.read_generation("IEEE").installed_mw == 3405


async def test_the_indices_follow_each_edit_against_the_table_in_memory_or_the_last_evaluated(session):
    async with session() as user:
        await user.press("2", "2", "2", "rts", "enter", "4")
        await user.until("once there is a load")
        await user.press("f5", "enter", "rts", "enter", "enter", "tab", "3000", "enter", "enter", "enter", "enter")
        await user.until("FINAL RESULTS")
        await user.press("e", "right", "20", "enter")
        edited = with_capacity("RTS", 0, 20)
        await shows(user, *classic(edited, "RTS", peak_mw=3000), "With the load RTS · scaled to a peak of 3000", "▼ -")
        await user.press("ctrl+z")
        assert "▼" not in await shows(user, *classic(evcon.read_generation("RTS"), "RTS", peak_mw=3000))
        await user.press("ctrl+y", "f", "5", "1", "2", "ieee", "enter", "4")
        assert "scaled" not in await shows(user, *classic(edited), "With the generation RTS*")
        await user.press("right", "9000", "enter")
        await user.until("F5 shows a warning")
    async with session() as user:  # another day
        await user.press("2", "2", "2", "ieee", "enter", "4")
        await shows(user, *classic(evcon.read_generation("IEEE"), "RTS"))


async def test_a_slow_case_says_that_it_works_and_never_shows_an_old_value(session, monkeypatch):
    go_on, real = threading.Event(), live.evaluate
    monkeypatch.setattr(live, "evaluate", lambda *arguments: go_on.wait(30) and real(*arguments))
    async with session() as user:
        await user.press("2", "1", "2", "ieee", "enter", "5", "2", "2", "ieee", "enter", "4")
        text = await user.press("right", "20", "enter", "down", "30", "enter")
        assert ("Working out the indices" in text, "3485 MW" in text) == (True, True)
        go_on.set()
        await user.until("▼ -")
        go_on.clear()
        assert "UNAVAILABILITY" not in await user.press("40", "enter")
        go_on.set()


async def test_tables_just_typed_are_evaluated_without_being_saved(session):
    async with session() as user:
        await user.press("2", "2", "4", *TYPED_ROW, "f", "5", "1", "4")
        await user.press("i", "50", "enter", "150", "enter", ".5", "enter", "365", "enter")
        await shows(user, "36.5000", "74.7000")
        assert "In memory, unsaved" in await user.press("f", "5", "5", "3")
        await user.press("enter", "enter", "enter", "enter")
        await shows(user, "FINAL RESULTS", "36.5000", "Generation NEW*")
    assert "NEW" not in "".join(names(GENERATION))


async def test_letters_edit_a_text_cell_and_the_control_keys_work_on_any(session):
    async with session() as user:
        await user.press("2", "2", "2", "texto", "enter", "4", *["right"] * 4)
        assert "^N Insert" in user.text
        text = await user.press("Daule", "down", "Hidro", "enter")
        assert (text.count("Daule"), text.count("Hidro"), "3 units  100 MW" in text) == (1, 1, True)
        assert "Hidro" not in await user.press("ctrl+z")
        assert "Hidro" in await user.press("ctrl+y", *["right"] * 6)
        await user.press(*["left"] * 6, "Paute", "ctrl+s", "t", "enter")
        assert "New row" in await user.press("ctrl+n")
    assert [unit.name for unit in evcon.read_generation("t").units] == ["Daule", "Paute"]


async def test_entering_a_row_steps_back_and_finishes_early(session):
    async with session() as user:
        await user.press("6", "7", "4", "tab", "i", "S", "enter")
        assert "A value is needed" in await user.press("down")
        await user.press("X", "enter", "fus", "backspace", "backspace", "backspace", "up", "A", "enter", "fuse", "down")
        await user.press("i", "A", "enter", "B", "down")
        rows = user.app.director.working["network"].sheets["branches"]
        assert rows == [{"from": "S", "to": "A", "device": "fuse"}, {"from": "A", "to": "B"}]


async def test_all_that_is_missing_is_listed_and_the_editor_opens_at_the_cell(session):
    async with session() as user:
        assert "Assets*  Groups*  Load*" in await user.press("6", "8", "4")
        text = await user.press("down", "2", "enter", "f", "8")
        assert all(f"table {name}: The table is empty" in text for name in ("Assets", "Groups", "Load"))
        assert "This table is required" in await user.press("enter")
        await user.press("escape", "2", "six", "enter", "y", "4", "tab", "down", "down", "right", "zz", "enter")
        text = await user.press("home", "tab", "f5")
        assert 'Nothing is called "zz"' in text
        assert user.app.screen.cell == ("assets", 2, "group")


async def test_a_job_that_lacks_a_value_opens_the_editor_there_and_runs_from_it(session, cli):
    Path("u.csv").write_text("name,capacity_mw,forced_outage_rate,mttr_hours\nA,100,0.1,50\nB,100,0.1,")
    cli("import", "generation", "u.csv", "--name", "u")
    async with session() as user:
        await user.press("6", "4", "u", "enter", "mini", "enter", "enter", "200", "enter", "enter")
        await user.until("A simulation needs")
        await user.press("enter")
        assert user.app.screen.cell == ("generation", 1, "mttr_hours")
        await user.press("50", "f5")
        await user.until("200 years")


async def test_forms_remember_and_take_a_single_match(session):
    async with session() as user:
        await user.press("3", "derat", "enter", "ie", "enter", "base", "enter", "1e-9", "enter")
        await user.until("Generation RTS-DERATED")
        text = await user.press("escape", "3")
        assert all(said in text for said in ("RTS-DERATED\n", "IEEE\n", "BASE-2\n", "1e-9\n"))
        assert "There is no" in await user.press("zz", "enter")
        assert "   RTS-DERATED  IEEE RTS" in await user.press("backspace")
        assert "ROUTINES" in await user.press("enter")


async def test_stores_are_rows_and_a_simulation_runs_again_with_its_seed(session):
    async with session() as user:
        await user.press("7", "enter", "tab", "letter", "tab", "1", "enter", "enter")
        assert "Cores" not in await user.press("6", "4")
        await user.press("mini", "enter", "mini", "enter", "enter", "60", "enter", " ")
        assert "Rows: 1" in await user.press("i", "20", "enter", "80", "enter", "85%", "enter", "f")
        await user.press("enter")
        await user.until("Storage: 20 MW, 80 MWh, efficiency 0.85")
        await user.press("o", "f4", "40", "enter", "f", *["enter"] * 4)
        await user.until("CASE-2")
        await user.until("Storage: 40 MW")
        text = await user.press("c")
        assert ("Stores, row 1, Power [MW]: 20 → 40" in text, "Seed" in text) == (True, False)
    assert (Settings.load().paper, Settings.load().workers) == ("letter", "1")


async def test_a_study_is_run_edited_compared_saved_and_opened_again(session):
    async with session() as user:
        await user.press("6", "7", "8", "feeder-fused", "enter", "enter", "enter")
        await user.until("SAIFI")
        await user.press("e", "down", "down", "2", "f5")
        await user.until("SAIFI")
        assert "Switching time [h]: 0.5 → 2" in await user.press("c")
        await user.press("escape", "s", "slow", "enter", "escape", "5", "5", "1", "3", "2", "slow", "enter")
        assert "SAIFI" in user.text
    async with session() as user:
        await user.press("1", "3", "2", "slow", "enter", "f5")
        await user.until("(unsaved)")
        assert "The inputs are the same" in await user.press("c")
    assert saved_run(open_folder(None), "slow").request.study.content.switching_hours == 2


async def test_a_saved_result_keeps_the_1989_order_and_its_margins_lead_to_the_curve(session):
    async with session(folder=str(CASES / "1989")) as user:
        text = await user.press("1", "3", "2", "ieee", "enter")
        assert all(said in text for said in ("SUMMARY OF THE GENERATION", "4 Results", "1-4 Parts"))
        await user.press("3", "g")
        await shows(user, "Margin [MW]", "┊")
        assert "Run again" not in await user.press("4")


async def test_what_was_done_to_the_load_is_in_sight_with_the_indices(session):
    load = evcon.read_load("RTS").load_mw.tolist() * 2
    for name, series in (("long", load[:13000]), ("wind", [100] * 13000)):
        LOAD.save(open_folder(None), name, evcon.HourlyLoad(load_mw=series), HEADING)
    async with session("es") as user:
        await user.press("3", "rts", "enter", "long", "enter", "enter", "1e-9", "tab", "3000", "tab", "2", "tab")
        await user.press("wind", "tab", "1", "enter")
        text = " ".join((await user.until("RESULTADOS FINALES")).split())
        assert all(said in text for said in ("INDISPONIBILIDAD", "3000 MW", "2 %", "100 MW de media", "1:00"))


async def test_the_palette_finds_any_action(session):
    async with session("es") as user:
        await user.press(*IEEE)
        await user.until("RESULTADOS FINALES")
        assert "INFORME BREVE" in await user.press("ctrl+p", "imprimir", "enter")
        assert "Unidades añadidas" in await user.press("ctrl+p", "credito", "enter")
        assert "NOMBRE DEL ARCHIVO" in await user.press("ctrl+p", "redes ejecutar", "enter")
        assert "8  EJECUTAR" in await user.press("escape")
        assert "0.7030" in await user.press("ctrl+p", "ultimo", "enter")
        assert "FINAL RESULTS" in await user.press("ctrl+p", "english", "enter")
        assert "ROUTINES" in await user.press("escape")


async def test_no_menu_opens_on_what_erases_and_a_small_terminal_says_so(session):
    async with session() as user:
        assert "=> 2  LOAD" in await user.press("2", "2")
        await user.pilot.resize_terminal(70, 20)
        await user.until("Too small: 70×20")
        await user.pilot.resize_terminal(80, 24)
        await user.until("GENERATION DATA")


async def test_renaming_can_overwrite_and_the_import_remembers_its_path(session):
    Path("deep").mkdir()
    Path("deep/fleet.csv").write_text("name,capacity_mw\nA,100")
    async with session() as user:
        assert "name that it has" in await user.press("1", "2", "1", "u400", "f3", "u400", "enter")
        await user.press("mini", "enter", "y", "escape", "5", "5", "2", "2", "6", "deep/fl", "enter")
        await user.until("Press I for the remedies")
        assert "fleet.csv" in await user.press("escape", "6")
    assert (evcon.read_generation("mini").installed_mw, "U400" in names(GENERATION)) == (400, False)
    assert [old.entry.name for old in open_folder(None).discarded(GENERATION)] == ["MINI"]


@pytest.mark.parametrize("key", ["escape", "ctrl+c", "ctrl+q"])
async def test_a_long_export_shows_progress_and_stops(session, cli, monkeypatch, key):
    def endless(report, stationery, ending, scratch, monitor):
        while True:
            monitor.advance("writing", 1, 4)
            threading.Event().wait(0.01)

    cli("evaluate", "mini", "mini", "--save", "r")
    monkeypatch.setattr("evcon.documents.exports.render", endless)
    async with session() as user:
        user.send("1", "3", "6", "r", "enter", "out.xlsx", "enter")
        while "WRITING  25 %" not in user.text:
            await asyncio.sleep(0.05)
        user.send(key)
        if key == "ctrl+q":
            async with asyncio.timeout(20):
                while user.app.return_code is None:
                    await asyncio.sleep(0.05)
        else:
            await user.until("Cancelled")
    assert not Path("out.xlsx").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="prints through lp")
async def test_many_pages_are_asked_about_and_a_printer_that_hangs_can_be_left(session, cli, monkeypatch):
    cli("evaluate", "ieee", "ieee", "--save", "r")
    Path("lp").write_text("#!/bin/sh\necho sent > job\nexec /bin/sleep 50")
    Path("lp").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    async with session() as user:
        assert "This is 171 pages" in await user.press("1", "3", "3", "r", "enter", "1")
        await user.press("n")
        assert not Path("job").exists()
        user.send("3", "r", "enter", "7")
        while "WAITING FOR THE PRINTER" not in user.text:
            await asyncio.sleep(0.05)
        user.send("escape")
        await user.until("Cancelled")
