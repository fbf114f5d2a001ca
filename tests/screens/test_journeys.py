from pathlib import Path

import pytest

import evcon
from evcon.documents.types import TYPES
from evcon.files.home import open_folder
from evcon.files.kinds import GENERATION, RESULTS
from evcon.files.settings import Settings
from evcon.jobs.results import read_result
from evcon.locale import printable
from tests.support import CASES, HOSTILE, ROOT, blocks

ROW = ("i", "2", "enter", "12,5", "enter", "1", "enter", "9", "enter")


def names(kind):
    return [entry.name for entry in open_folder(None).entries(kind)]


async def test_a_newcomer_gets_the_ieee_indices(session):
    async with session("es", welcomed=False) as user:
        await user.pilot.press(*["enter"] * 4, "3", *"ieee", "enter", *"ieee", "enter", *"nuevo", "enter", "enter")
        text = await user.until("RESULTADOS FINALES")
        assert all(value in text for value in ("0.7030", "1.7442", "0.4031", "3180", "4382"))
        assert "2.3639e-01" in await user.press("enter")
        assert "15–28 de 3180" in await user.press("+")
        assert "1–14 de 3180" in await user.press("-")
        assert "1.9260e-03" in await user.press("/", "/", "n")
        assert (await user.press("m", "500", "enter")).split("─\n")[1].split()[0] == "500"
        assert "RUTINAS" in await user.press("/", "/")
    assert {path.name for path in open_folder(None).path.glob("*.RTD")} == {
        "NUEVO1.RTD",
        "NUEVO2.RTD",
        "NUEVO3.RTD",
        "INDEX.RTD",
    }
    assert names(RESULTS) == ["NUEVO"]


async def test_tables_typed_with_the_1989_keys(session):
    async with session() as user:
        await user.press("2", "2", "4", *ROW, "I", "1", "enter", "50", "enter", "2", "enter", "98", "enter", *ROW)
        assert "TOTAL  3 units  75 MW" in await user.press("A", "a", "B", "b", "E", "s", "a")
        assert "Forced outage rate 0.1 · MTTF 8760 h" in user.text
        await user.press("F", "3", "mío", "enter", "5", "1", "4")
        await user.press(
            "i", "10", "enter", "40", "enter", ".5", "enter", "3", "enter", "i", "60", "enter", "1", "enter"
        )
        assert "Saved as MÍO" in await user.press("f", "3", "mío", "enter")
    assert evcon.read_generation("mío").installed_mw == 75
    assert evcon.read_load("mío") == evcon.TwoLevelLoad.from_columns(
        base_mw=10, peak_mw=[40, 60], exposure=0.5, days=[3, 1]
    )
    assert open_folder(None).entry(GENERATION, "mío").date == "06-AUG-89"


async def test_cells_are_checked_changed_undone_and_pasted(session):
    async with session() as user:
        await user.press("2", "2", "2", "mini", "enter", "4", "right")
        assert "must be 0 or more" in await user.press("-5", "enter")
        assert "2 units  300 MW" in await user.press("150", "enter")
        assert "needs a repair rate" in await user.press("right", "right", "0", "enter")
        assert "2 units  200 MW" in await user.press("escape", "u")
        assert "(unsaved)" not in user.text
        assert "2 units  300 MW" in await user.press("r", "left", "left", "left")
        assert "row 2, column Capacity of each unit" in await user.paste("1\t5\t1\t9\r1\tx\t1\t9")
        assert "4 units  1230.5 MW" in await user.paste(
            "Cantidad\tMW\tFalla\tRep\r\n1\t1.200,5\t1\t9\r\n3\t10\t1\t9\r\n"
        )
        assert "Forced outage rate 0.2 " in await user.press(
            "i", "enter", "7", "enter", "enter", "enter", "20%", "enter", "enter"
        )


async def test_unsaved_work_is_not_dropped_unasked_and_is_offered_back(session):
    async with session() as user:
        await user.press("2", "2", "4", *ROW, "f")
        assert "unsaved changes" in await user.press("2", "ieee", "enter")
        assert "unsaved changes" in await user.press("n", "5", "5", "4")
        assert "unsaved changes" in await user.press("n", "ctrl+q")
        async with session() as other:
            assert "Recover it?" not in other.text
        user.app.director.working["generation"]._draft.lock.release()  # as the death of the process would
    async with session() as user:
        assert "Recover it?" in user.text
        assert "2 units  25 MW" in await user.press("y")
        await user.press("g", "kept", "enter")
    async with session() as user:
        assert "Recover it?" not in user.text


async def test_blank_names_step_back_and_overwriting_asks(session, cli):
    cli("evaluate", "mini", "mini", "--save", "r")
    async with session() as user:
        assert 'There is no "NOPE"' in await user.press("3", "nope", "enter")
        assert "=> GENERATION FILE" in await user.press("backspace", "down", "enter", "enter")
        assert "Overwrite it?" in await user.press("enter", "ieee", "enter", "r", "enter")
        assert "=> RESULT NAME" in await user.press("n")
        user.send("enter", "y", "enter", "escape")
        assert "Earlier results are whole" in await user.until("Cancelled")
    assert read_result(open_folder(None), "r").case.generation_name == "MINI"


async def test_the_directory_renames_copies_deletes_and_recovers(session):
    async with session() as user:
        assert "IEEE (Pont" not in await user.press("1", "2", "1", "2 x 100")
        await user.press("f3", "uno", "enter", "f4", "dos", "enter", "f5", "2 x 100 otra", "enter", "escape")
        assert "2 x 100 otra" in await user.press("4", "uno", "enter")
        assert "Delete another?" in await user.press("y")
        assert "UNO" not in names(GENERATION)
        assert "UNO is back" in await user.press("n", "7", "enter")
    assert set(names(GENERATION)) & {"MINI", "UNO", "DOS"} == {"UNO", "DOS"}


async def test_no_printer_offers_the_pdf(session, monkeypatch):
    monkeypatch.setenv("PATH", "")
    async with session() as user:
        await user.press("7", "ESPOL", "enter", "enter")
        assert "No printer" in await user.press("1", "2", "3", "ieee", "enter", "1")
        await user.press("y", "list", "enter", "3", "ieee", "enter", "4", "list", "enter")
    assert Path("list.pdf").read_bytes().startswith(b"%PDF")
    assert Path("list.txt").read_text("utf-8").split()[0] == "ESPOL"


async def test_importing_with_a_corrected_column_a_filter_and_a_default(session):
    Path("parque.csv").write_text("Tipo;Planta;Pot\nGas;A;100\nGas;B;50\nSolar;C;5")
    async with session() as user:
        await user.press("2", "2", "6", "parq", "down", "enter")
        await user.until("No column for Capacity of each unit")
        await user.press("down", "enter", "pot", "enter")
        await user.until("No outage data")
        await user.press(*["down"] * 4, "right", "right", "enter", "0,05", "enter")
        await user.until("wind or solar")
        await user.press("l", "solar", "enter", "escape")
        assert "Rows left out by the filters: 1" in await user.press("i")
        await user.press("enter", "enter")
    assert evcon.read_generation("parque") == evcon.Generation.from_columns(
        name=["A", "B"], capacity_mw=[100, 50], forced_outage_rate=0.05, technology="Gas"
    )


async def test_a_stopped_simulation_keeps_its_years(session):
    async with session() as user:
        await user.press("6", "4", "rts", "enter", "rts", "enter", "s", "enter", "90000000", "enter", "enter")
        await user.until("EENS")
        await user.press("escape")
        await user.until("Stopped by you")
    assert 0 < read_result(open_folder(None), "s").years < 90_000_000


async def test_a_schedule_is_moved_by_hand_and_becomes_the_plan(session):
    async with session() as user:
        await user.press("6", "6", "8", "ecuador-1983", "enter", "earliest", "enter", "enter")
        await user.until("16.232")
        assert "✗ Pisayambo is out beyond its window" in await user.press("a", "left")
        assert "Every constraint holds" in await user.press("right", "end", "right")
        assert "moved by hand" in await user.press("p")
        await user.press("escape", "3", "plan", "enter")
    assert [unit.planned_start for unit in TYPES["maintenance"].read(open_folder(None), "plan").units] == [
        6,
        1,
        7,
        4,
        10,
        10,
        14,
    ]


async def test_a_study_is_typed_from_nothing_with_a_table_from_a_spreadsheet(session):
    Path("ramas.csv").write_text(
        "Desde;Hasta;Longitud [m];Fallas por km;Reparación [h];Dispositivo\nS;A;2000;0,1;3;Interruptor", "utf-8"
    )
    async with session() as user:
        await user.press("6", "7", "6", "ramas.csv", "enter", "1", "i", "enter")
        assert "column Source: A value is needed" in await user.press("8")
        await user.press("enter", "S", "enter", "tab", "tab")
        await user.paste("A\t10\t2")
        await user.press("escape", "8", "enter", "enter")
        assert "1.2000" in await user.until("SAIFI")


async def test_the_mouse_the_language_key_and_resizing(session):
    async with session(folder=str(CASES / "1989")) as user:
        for text in ("FILES", "RESULTS", "LIST ON SCREEN", "TEXTO", "Next part"):
            await user.click(text)
        assert "SÍNTESIS DEL MODELO DE CARGA" in await user.press("f2")
        await user.press("4", "g")
        for size in ((140, 50), (20, 6), (80, 24)):
            await user.pilot.resize_terminal(*size)
            await user.settle()
        assert "Margen [MW]" in user.text
    assert Settings.load().language == "es"


@pytest.mark.parametrize("skipped", range(3))
async def test_off_quits_from_any_field(session, skipped):
    async with session(welcomed=False) as user:
        await user.pilot.press(*["enter"] * skipped, *"oFF", "enter")
        await user.pilot.pause(0.3)
    assert user.app.return_code == 0


@pytest.mark.parametrize("text", ["".join(HOSTILE[start::5]) for start in range(5)])
async def test_hostile_text_stays_text_in_every_field(session, text):
    shown = printable(text)

    async def refused(*keys):
        """Typed into a field that must not take it; then Esc leaves."""
        await user.paste(text)
        await user.press("enter", *keys, "escape")

    async with session(welcomed=False) as user:
        await user.paste(text)
        assert "is not a date" in await user.press("enter")
        await user.press("1/1/26", "enter")
        for _ in range(2):
            await user.paste(text)
            await user.press("enter")
        assert (await user.press("enter")).count(shown) == 2
        await user.press("7")
        for _ in range(2):
            await user.paste(text)
            await user.press("enter")
        await user.press("3")
        await refused()
        await user.press("2", "2", "2", "mini", "enter", "4", "enter")
        await refused()
        await user.press(*["right"] * 4, "enter")
        await user.paste(text)
        await user.press("enter", "escape", "3", "h", "enter")
        assert shown in (await user.press("7")).split("─\n")[1]
        await user.press("escape", "5", "5", "1", "2", "1")
        await user.paste(text)
        assert (await user.press("f5")).count(shown) == 3
        await user.press("escape", "f4")
        await user.paste(text)
        assert ("cannot be a name" in await user.press("enter")) == any(letter in text for letter in '<>"/\\')
    assert evcon.read_generation("h").units[0].name == shown
    assert open_folder(None).entry(GENERATION, "h").project == Settings.load().letterhead == shown


async def test_without_colour_curves_differ_in_texture(session, cli, monkeypatch):
    for name, peak_mw in (("a", 2400), ("b", 2800), ("c", 3200)):
        cli("evaluate", "ieee", "ieee", "--peak", peak_mw, "--save", name)
    monkeypatch.setenv("NO_COLOR", "1")
    async with session() as user:
        await user.press("6", "1", "a", "enter", "b", "enter", "c", "enter", "enter", "g")
        text = await user.until("-500")
        assert "⠒⠒ A   ▄▀ B   ++ C" in text
        assert text.count("+") > 30


async def test_a_typed_number_that_may_have_thousands_is_refused_or_asked_about(session):
    async with session() as user:
        await user.press("2", "2", "2", "mini", "enter", "4", "right")
        assert "Write 1.5 or 1500" in await user.press("1,500", "enter")
        assert "decimal point, as 1.5" in await user.press("1.500", "enter")
        assert "2 units  3000 MW" in await user.press("n", "1 500", "enter")
        assert "2 units  3 MW" in await user.press("1.500", "enter", "y")
        await user.press("f", "5", "5", "6", "3", "ieee", "enter", "ieee", "enter", "tab")
        assert "decimal point, as 2.85" in await user.press("2.850", "enter")


async def test_a_pasted_block_is_mapped_by_its_headings_and_can_be_appended(session):
    units, load = blocks(ROOT / "docs/inicio-rapido.md", "text")
    async with session() as user:
        await user.press("2", "2", "4")
        assert "7 units  647 MW" in await user.paste(units)
        await user.press("end", "i")
        assert "8 units  659 MW" in await user.paste("Name\tCapacity (kW)\tMTTF (h)\tMTTR (h)\nNew\t12000\t1200\t50")
        assert "Forced outage rate 0.04 " in await user.press("end")
        assert "overwritten: 1" in await user.paste("MTTF (días)\n18,75\n")
        assert "Forced outage rate 0.1 " in user.text
        await user.press("g", "u", "enter", "f", "5", "1", "4")
        assert "2 hours, peak 412.5 MW" in await user.paste(load)
        await user.press("g", "c", "enter")
    assert [(u.name, u.capacity_mw) for u in evcon.read_generation("u").units] == [
        ("Hidro", 100),
        ("Térmica", 73.5),
        ("New", 12),
    ]
    assert evcon.read_load("c") == evcon.HourlyLoad(load_mw=[412.5, 398.1], start="2026-01-31")


async def test_what_is_open_in_a_pasted_block_is_asked(session):
    async with session() as user:
        await user.press("2", "2", "4")
        assert "1  Decimal point" in await user.paste("2\t1,500\t1\t9")
        assert "2 units  3000 MW" in await user.press("1")
        assert "copy it with its" in await user.paste("3\t100\t1200\t50")
        assert "2 units  3000 MW" in await user.press("escape")
        assert "are not known" in await user.paste("Db\tTeljesítmény\n4\t10")
        assert "4 units  40 MW" in await user.press("enter")
        await user.press("enter")
        assert "5 units  100 MW" in await user.paste("5\t20")


async def test_the_menus_ask_about_each_warning_and_apply_the_remedy(session):
    Path("mi parque.csv").write_text(
        "Nombre;Tipo;Estado;MW;FOR\nA;Gas;Activa;100;0,1\nB;Gas;Retirada;70;0,1\nC;Eólica;Activa;9;0\nD;Gas;Activa;;0"
    )
    async with session() as user:
        await user.press("2", "2", "6", "mi\\ parque.csv", "enter")
        await user.until("Press I for the remedies")
        assert "Skip the bad rows" in await user.press("i")
        assert "Leave out: Estado = Retirada" in await user.press("1")
        assert "Go on as it was read" in await user.press("1")
        assert "1 of the 4 rows could not be used" in await user.press("3")
        assert "Rows: 4 read, 2 kept, 2 left out." in await user.press("1")
        await user.press("enter", "p", "enter")
    assert evcon.read_generation("p").installed_mw == 109


async def test_a_load_far_from_the_fleet_is_asked_about(session):
    async with session() as user:
        assert "far below" in await user.press("3", "ieee", "enter", "texto", "enter", "r", "enter", "enter")
        assert "=> APPROXIMATION FACTOR" in await user.press("n")
        await user.press("enter", "y")
        assert "! Warning: the peak" in await user.until("FINAL RESULTS")


async def test_a_value_that_holds_for_every_row_says_so_when_it_changes(session):
    async with session() as user:
        await user.press("2", "1", "4", "i", "300", "enter", "550", "enter", ".5", "enter", "100", "enter")
        await user.press("i", "400", "enter", "265", "enter")
        assert user.app.screen.cell == ("levels", 1, "peak_mw")
        await user.press("left", "265", "enter")
        await user.until("holds for every row")


async def test_actions_are_found_by_everyday_words(session):
    async with session() as user:
        await user.press("ctrl+p", "edit units")
        await user.until("2 2 4")
        await user.press("escape", "ctrl+p", "print results")
        await user.until("1 3 3")
