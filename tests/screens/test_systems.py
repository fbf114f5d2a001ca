"""Systems, key by key."""

from pathlib import Path

import evcon
from evcon.files.home import open_folder
from evcon.files.kinds import GENERATION
from tests.files.test_foreign import CASE
from tests.support import CASES, FAULTS


async def test_a_system_is_typed_from_nothing_with_an_imported_inflow(session):
    Path("rio.csv").write_text(
        "Mes;Caudal (m3/s)\n" + "".join(f"{2010 + n // 12}-{n % 12 + 1:02};12\n" for n in range(24))
    )
    async with session() as user:
        await user.press("6", "9", "0", "6", "rio.csv", "enter")
        await user.until("24 values, monthly, mean 12 m³/s")
        await user.press(
            "i", "enter", "enter", "5", "4", "down", "f4", "rts ieee 1979", "enter", "down", "rts", "enter"
        )
        await user.press("tab", "i", "f4", "u350", "enter", "enter", "100", "enter", "130", "down")
        await user.press(
            "tab", "tab", "i", "Dam", "enter", "f4", "u400", "enter", "enter", "40000", "enter", "enter", "rio", "down"
        )
        await user.press("f5", "400", "enter")
        await user.until("rio is in m³/s")
        assert user.app.screen.cell == ("reservoirs", 0, "mw_per_m3s")
        await user.press("2", "f5")
        await user.until("For want of water")
        await user.press("4", "g")
        await user.until("Dam: level through the year")
        await user.press("escape", "escape", "ctrl+s", "mine", "enter")
    study = evcon.read_study(open_folder(None).path / "MINE.TOML")
    assert (study.generation, study.calendar[0].given()) == ("RTS", {"unit": "U350", "first_day": 100, "last_day": 130})


async def test_a_system_runs_with_the_generation_in_memory_and_says_so(session):
    async with session() as user:
        await user.press("6", "9", "8", "andes", "enter", "500", "enter")
        await user.until("FINAL RESULTS")
        await user.press(
            "ctrl+p",
            "generation data load",
            "enter",
            "andes",
            "enter",
            "4",
            "9",
            "enter",
            "ctrl+p",
            "last result",
            "enter",
            "f5",
        )
        await user.until("in memory of: ANDES*")
        assert "row 1 (Alto), Number of units: 8 → 9" in " ".join((await user.press("c")).split())


async def test_a_schedule_becomes_a_system_in_one_key(session):
    async with session() as user:
        await user.press("6", "6", "8", "ieee-rts", "enter", "earliest", "enter", "1", "enter")
        days = (await user.until("Least net reserve")).split("LOLE")[1].split()[0]
        assert "saved as IEEE-RTS-PLAN" in await user.press("y")
        await user.press("f5", "enter")
        text = await user.until("The indices are exact")
        assert (days in text, "Generation RTS:" in text, "Load RTS:" in text) == (True, True, True)


async def test_a_file_that_a_system_names_is_not_deleted_or_renamed_without_a_word(session):
    async with session() as user:
        assert "These studies name ANDES" in await user.press("1", "2", "4", "andes", "enter")
        assert "These studies name ANDES" in await user.press("n", "n", "1", "andes", "f3")
        await user.press("n")
    assert open_folder(None).holds(GENERATION, "ANDES")


async def test_the_menus_choose_the_rare_method_and_credit_a_store(session):
    store = ("i", "100", "enter", "400", "enter", ".85", "enter", "f")
    async with session() as user:
        await user.press("6", "4", "rts", "enter", "rts", "enter", "enter", "enter", "f4", *store, "enter")
        await user.until("samples, seed")
        await user.press("escape", "2", *["enter"] * 4, "f4", *store, "enter", "eens", "enter")
        text = await user.until("Sampled on common draws")
        assert 47.5 < float(text.split("(ELCC)")[1].split()[0]) < 49.7


async def test_an_inflow_is_pasted_and_shown_by_date(session):
    async with session() as user:
        await user.press("6", "9", "0", "4")
        assert "2021-01-01 00:00" in await user.paste("Mes\tQ (m3/s)\n2020-11\t5\n2020-12\t6,5\n2021-01\t7")
        assert "Paste its values alone" in await user.paste("date\tQ (MW)\n2020-01-01\t1\n2020-01-02\t2")
        await user.press("end")
        await user.paste("8\n9")
        await user.press("g", "r", "enter")
    assert evcon.read_inflow("r") == evcon.Inflow(values=[5, 6.5, 8, 9], step="monthly", start="2020-11-01", unit="m3s")


async def test_what_was_read_of_an_inflow_follows_the_language_with_no_internal_name(session):
    Path("rio.csv").write_text(
        "Caudales en m3/s\nMes;Paute\n" + "".join(f"2010-{month:02};12\n" for month in range(1, 13))
    )
    async with session() as user:
        await user.press("6", "9", "0", "6", "rio.csv", "enter")
        await user.until("12 values")
        assert "• Columns: Inflow series ← Paute" in await user.press("i")
        assert "• Columnas: Serie de caudales ← Paute" in await user.press("f2")


async def test_two_areas_are_typed_with_a_mistake_and_run(session):
    async with session() as user:
        await user.press("6", "9", "4", "down", "down", "rts", "enter", "tab", "tab", "tab", "tab")
        for name in ("Norte", "Sur"):
            await user.press("i", name, "enter", "rts", "enter", "enter", "enter")
        await user.press(
            "tab", "i", "f4", "enter", "enter", "Surr", "enter", "300", "enter", "5%", "enter", "50", "enter"
        )
        await user.press("f5")
        await user.until('Did you mean "Sur"?')
        assert user.app.screen.cell == ("ties", 0, "to")
        await user.press("Sur", "enter", "f5", "enter")
        await user.until("2.8684")
        await user.press("2")
        await user.until("████████ o─┘")


async def test_a_matpower_case_is_imported_with_what_it_lacks(session):
    Path("small.m").write_text(CASE)
    async with session() as user:
        await user.press("6", "9", "6", "small.m", "enter", "enter")
        await user.until("A value is needed")
        await user.press("5%", "enter", "40", "enter", "2", "enter", "enter", "rts", "enter")
        await user.until("3 areas, 2 ties, 2 units")
        await user.press("enter", "enter")
        await user.until("Saved as SMALL")
    study = evcon.read_study(open_folder(None).path / "SMALL.TOML")
    assert (study.load.upper(), study.ties[0].mttr_hours, study.units[0].forced_outage_rate) == ("RTS", 10, 0.05)


async def test_an_asset_is_placed_in_a_system_with_no_groups_or_load(session):
    async with session() as user:
        await user.press("6", "8", "4", "down", "down", "f4", "two", "enter", "tab")
        await user.press(
            "i", "Cable", "enter", "enter", "f4", "300 MW", "enter", "enter", "enter", "30%", "enter", "f5"
        )
        await user.until("WHAT TO REPLACE")
        await user.until("the whole system TWO-AREAS")


def saved_rows(name, table):
    return [row.given() for row in getattr(evcon.read_study(open_folder(None).path / f"{name}.TOML"), table)]


async def test_a_calendar_takes_dates_that_are_typed_or_pasted(session):
    async with session() as user:
        await user.press("6", "9", "4", "down", "rts", "enter", "down", "rts", "enter", "tab")
        await user.paste((FAULTS / "import" / "calendar-dates.csv").read_text().replace(";", "\t"))
        await user.press("ctrl+n", "U12", "enter", "enter", "1 Aug", "enter", "31/09/2026", "enter")
        await user.until("is no date")
        text = await user.press("02/09/2026", "down")
        assert all(day in text for day in ("1 Jun", "26 Jul", "1 Aug", "2 Sep", "From 1 Aug to 2 Sep."))
        await user.press("ctrl+s", "dated", "enter")
    found = sorted((row["first_day"], row["last_day"], row["dates_of"]) for row in saved_rows("DATED", "calendar"))
    assert found == [(152, 179, 2026), (187, 207, 2026), (213, 245, 2026)]


async def test_a_profile_is_picked_from_lists_and_run(session):
    async with session() as user:
        await user.press("6", "9", "4", "down", "rts", "enter", "down", "rts", "enter", "shift+tab", "shift+tab")
        await user.paste("name\ttechnology\tMW\tFOR\nPark\tSolar PV\t300\t0")
        assert "300 MW" in await user.press("tab", "i", "f4")
        await user.press("solar pv", "enter", str(CASES / "system" / "sun.csv"), "enter", "f5", "enter")
        await user.until("300 MW of Solar PV follow a profile")
