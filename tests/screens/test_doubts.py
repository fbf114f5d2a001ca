from evcon.documents.types import GENERATION
from evcon.files.home import open_folder
from evcon.model.document import Origin, Wording
from evcon.model.heading import Heading
from tests.test_years import DATED

EDIT = ("2", "2", "2")


async def test_warnings_are_counted_listed_dismissed_and_brought_back(session):
    folder = open_folder(None)
    origin = Origin(file="f.csv", doubts=[Wording(en=f"odd [b]{n}", es=f"raro {n}") for n in "123"])
    GENERATION.save(folder, "G", GENERATION.read(folder, "MINI").with_imports([origin]), Heading())
    async with session() as user:
        assert "! Warnings: 3" in await user.press(*EDIT, "g", "enter")
        assert "! Warnings: 3 (F7)" in await user.press("4", "right", "120", "enter")
        assert (await user.press("f7", "down")).count("f.csv: odd [b]2") == 2
        assert "f.csv: raro 2" in await user.press("f2")
        assert "[b]2" not in await user.press("f2", "d")
        assert "F7" not in await user.press("t")
        assert "! Warnings: 2" in await user.press("ctrl+z")
        await user.press("ctrl+s", "h", "enter", "f5", "enter", "mini", "enter", "enter", "enter")
        text = await user.until("FINAL RESULTS")
        assert ("H (from f.csv): odd [b]3" in text, "[b]2" in text) == (True, False)
    assert [len(GENERATION.read(folder, name).doubts) for name in "GH"] == [3, 2]


async def test_the_columns_for_planning_wait_until_they_are_asked_for_or_used(session):
    GENERATION.save(folder := open_folder(None), "G", DATED, Heading())
    async with session() as user:
        text = await user.press(*EDIT, "mini", "enter", "4", *["right"] * 16)
        assert ("TECHNOLOGY" in text, "F8 More columns" in text) == (False, True)
        await user.press("f8", "hydro", "enter", "right", "1990", "enter", "ctrl+s", "h", "enter", "escape")
        text = await user.press("2", "g", "enter", "4", *["right"] * 16)
        assert ("31.5" in text, "F8" in text) == (True, False)
    unit = GENERATION.read(folder, "H").units[0]
    assert (unit.technology, unit.start_year) == ("hydro", 1990)


async def test_the_year_is_asked_only_of_a_fleet_with_dates_and_the_live_indices_keep_it(session):
    GENERATION.save(open_folder(None), "G", DATED, Heading())
    async with session() as user:
        assert "Year of the fleet" not in await user.press("3")
        assert "=> Year of the fleet" in await user.press("g", "enter", "mini", "enter", "enter")
        await user.press("2900", "enter", "enter")
        text = await user.until("The fleet is that of 2900")
        unavailability = text.split("UNAVAILABILITY")[1].split()[0]
        await user.press("e")
        assert unavailability in await user.until("fleet of 2900")
        assert "2900" in await user.press("escape", "o")
        assert "Year of the fleet" not in await user.press("mini", "enter")
        await user.press("enter", "enter")
        assert "2900" not in await user.until("Generation MINI")
