"""No false certainty: a figure that no draw has met is not 0 ± 0, unless it cannot happen."""

import math
import re
from pathlib import Path

import evcon
from tests.support import CASES

SELDOM = """kind = "system"
load = "RTS"
areas = [
  { name = "Weak", peak_mw = 100 },
  { name = "Strong", peak_mw = 100 },
  { name = "Firm", peak_mw = 100 },
  { name = "Empty", peak_mw = 0 },
]
units = [
  { area = "Weak", capacity_mw = 100, forced_outage_rate = 0.1, mttr_hours = 10 },
  { area = "Strong", count = 6, capacity_mw = 100, forced_outage_rate = 0.01, mttr_hours = 10 },
  { area = "Firm", capacity_mw = 100, forced_outage_rate = 0 },
]
ties = [{ from = "Strong", to = "Empty", capacity_mw = 10 }]
"""


def test_an_area_that_was_never_short_is_not_seen_unless_it_cannot_be(cli):
    Path("s.toml").write_text(SELDOM)
    asked = ("system", "s.toml", "--years", 60, "--seed", 1)
    found = cli(*asked, "--json")
    strong, errors = found["areas"]["Strong"], {name: one["standard_error"] for name, one in found["areas"].items()}
    assert (strong["eens_mwh_per_year"], errors["Strong"]["eens_mwh_per_year"], found["not_seen"]) == (0, None, [])
    assert {"lolp", "eens_mwh_per_year", "eens_ppm", "shortfall_days_per_year"} <= set(strong["not_seen"])
    assert [errors[name]["eens_mwh_per_year"] for name in ("Firm", "Empty")] == [0, 0]
    assert found["ties"][0]["not_seen"] == ["eens_saved_mwh", "lole_saved_hours"]
    shown = cli(*asked, "--save", "R", "--output", "r.xlsx") and cli("report", "R").out
    assert re.search("Strong .*not seen", shown)
    assert not re.search("Firm .*not seen", shown)


def test_a_whole_system_that_was_never_short(cli, rts):
    Path("s.toml").write_text(
        'kind = "system"\ngeneration = "RTS"\nload = "RTS"\npeak_mw = 1200\ncalendar = [{ unit = "U12" }]'
    )
    assert re.search(r"\(EENS\) +not seen", cli("system", "s.toml", "--years", 5).out)
    found = evcon.simulate(*rts, peak_mw=1200, years=5)
    assert math.isnan(found.standard_error.lolp)
    assert found.upper_bound["lolp"] > 0


def test_a_system_in_which_nothing_fails_is_certain_at_once(cli):
    found = cli("system", next(CASES.rglob("battery-and-dam.toml")), "--json")
    assert (found["eens_mwh_per_year"], found["standard_error"]["eens_mwh_per_year"]) == (0, 0)
    assert (found["stopped_by"], found["not_seen"]) == ("precision", [])
    assert not any("Simulate more" in warning for warning in found["warnings"])


def test_the_headline_says_when_the_shedding_order_decides(cli):
    asked = ("system", next(CASES.rglob("three-cables.toml")), "--seed", 1, "--precision", 10)
    assert cli(*asked, "--json")["shed_order_decides"]
    assert "The shedding order, not the network, decides" in " ".join(cli(*asked).out.split())
    assert not cli("system", "TWO-AREAS", "--json")["shed_order_decides"]
