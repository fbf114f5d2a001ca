"""A unit list that leaves questions open, brought in through the menus."""

from pathlib import Path

import evcon
from evcon.documents.types import GENERATION
from evcon.files.home import open_folder

LIST = """Case,Name,Fuel,Power (MW),Since
REF,Aster,Nuclear,600,1980
REF,Briar,WX,45,1990
REF,Clover,Gas,310,2001
HIGH,Aster,Nuclear,600,1980
HIGH,Briar,WX,45,1990
HIGH,Clover,Gas,{mw},2001
"""
IMPORT = ("2", "2", "6")


async def test_the_ledger_takes_values_in_and_out_and_the_totals_follow(session):
    Path("list.csv").write_text(LIST.format(mw=333))
    async with session() as user:
        await user.press(*IMPORT, "list.csv", "enter")
        await user.until("No outage data")
        assert "Kept: 6 units, 1933 MW" in await user.press("l")
        assert "Kept: 3 units, 955 MW. Left out: 978 MW" in await user.press("enter")
        assert "Kept: 6 units, 1933 MW" in await user.press("enter")
        assert "Kept: 3 units, 978 MW" in await user.press("f3")
        assert "Kept: 6 units" in await user.press("down", "enter")
        assert "Kept: 3 units, 955 MW" in await user.press("up", "enter")
        assert "WX is wind" in await user.press("wx", "f4", "wind", "enter")
        assert "Kept: 2 units, 910 MW" in await user.press("enter")


async def test_each_question_is_put_once_and_the_recipe_serves_the_next_file(session):
    Path("list.csv").write_text(LIST.format(mw=333))
    Path("next.csv").write_text(LIST.format(mw=444))
    async with session() as user:
        await user.press(*IMPORT, "list.csv", "enter")
        await user.until("No outage data")
        assert "Take typical outage data" in await user.press("i")
        assert "Keep only: Case = HIGH" in await user.press("1")
        assert "WX: 45 MW" in await user.press("1")
        assert "WHAT IS WX?" in await user.press("1")
        assert '"Since" is: First year in service' in await user.press("hydro", "enter")
        assert "WHAT WAS READ" in await user.press("4")
        await user.press("enter", "enter", "6", "next.csv", "enter")
        await user.until("No outage data")
        assert "list.csv" in await user.press("k")
        await user.press("enter")
        await user.until("3 units  1089 MW")
    saved = GENERATION.read(open_folder(None), "list")
    assert [(unit.technology, unit.forced_outage_rate) for unit in saved.units] == [
        ("Nuclear", 0.03),
        ("hydro", 0.043),
        ("Gas", 0.05),
    ]
    assert len(saved.imports[0].doubts) == 2


async def test_a_series_has_a_ledger_of_its_rows(session):
    rows = [f"{zone},{hour},{mw + hour}" for zone, mw in (("N", 100), ("S", 50)) for hour in range(1, 25)]
    Path("zones.csv").write_text("\n".join(["Zone,Hour,Load (MW)", *rows]))
    async with session() as user:
        await user.press("2", "1", "6", "zones.csv", "enter")
        await user.until("Zone")
        assert "Rows kept: 24. Left out: 24" in await user.press("l", "f3")
        await user.press("escape", "i", "enter", "enter")
    assert evcon.read_load("zones").peak_mw == 124


async def test_a_pasted_lists_open_warning_stays_and_goes_with_its_rows(session):
    async with session() as user:
        await user.press("2", "2", "4")
        assert "WX: 45 MW" in await user.paste("Name\tFuel\tMW\tFOR\nA\tGas\t100\t0.1\nB\tWX\t45\t0.1")
        await user.press("4")
        working = user.app.director.working["generation"]
        assert (working.document().installed_mw, working.doubt_count) == (145, 1)
        await user.press("ctrl+z")
        assert working.doubt_count == 0
