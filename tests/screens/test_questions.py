"""Credit and capability of a system, key by key."""

import evcon
from evcon.documents.types import TYPES
from evcon.files.home import open_folder
from tests.support import HEADING


def saved(name, **keys):
    study = evcon.SystemStudy.of({"generation": "RTS", "load": "RTS", **keys})
    TYPES["system"].save(open_folder(None), name, study, HEADING)


async def test_the_forms_take_a_system_in_place_of_the_generation(session):
    saved("HELD", calendar=[{"unit": "U12", "last_day": 9}], max_lole_hours=3)
    async with session() as user:
        assert "HELD  A whole system" in await user.press("6", "3", "held")
        assert "LOAD FILE" not in await user.press("enter")
        await user.press("enter", "enter", "enter")
        assert "Target LOLE                  3.0000  h/year" in await user.until("Peak that can be carried")
        await user.press("escape", "2", "two-areas", "enter", "u400", *["enter"] * 6)
        await user.until("several areas: A, B")
        await user.press("shift+tab", "A", "enter", "enter")
        assert "247.86" in await user.until("ELCC as a share")
        await user.press("escape", "escape", "3", "held", "enter", "enter")
        assert "NOT MET" in await user.until("FINAL RESULTS")


async def test_one_key_gives_the_credit_of_an_edit(session):
    saved("MINE", peak_mw=2850)
    async with session() as user:
        await user.press("6", "9", "2", "mine", "enter", "4")
        assert "Run the system with F5" in await user.press("f6")
        await user.press("enter", "f5", "enter")
        await user.until("FINAL RESULTS")
        assert "Nothing has changed" in await user.press("e", "f6")
        await user.press(
            "enter",
            "shift+tab",
            "shift+tab",
            "i",
            "1",
            "enter",
            "400",
            "enter",
            "enter",
            "1100",
            "enter",
            "150",
            "enter",
        )
        await user.press("f6")
        assert "260.55" in await user.until("ELCC")


async def test_the_credit_of_an_edit_sees_a_file_that_changed_since_the_result(session):
    saved("MINE")
    async with session() as user:
        await user.press("6", "9", "8", "mine", "enter", "enter")
        await user.until("FINAL RESULTS")
        await user.press("ctrl+p", "generation data load", "enter", "rts", "enter", "4")
        await user.press(*["down"] * 8, "3", "enter", "ctrl+p", "last result", "enter", "e", "f6")
        assert "260.55" in await user.until("ELCC")
        await user.press("f5")
        await user.until("CASE-3")
        assert "260.55" in await user.until("ELCC")
