"""Indices whose arithmetic is right must not give a wrong impression."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import evcon
from evcon.files.home import open_folder
from evcon.files.kinds import LOAD, RESULTS
from evcon.jobs.results import read_result
from tests.support import CASES, close, shown

SUMMED = ("lole_hours_per_year", "lole_days_per_year", "eens_mwh_per_year", "frequency_per_year")


def saved(cli, name, load_mw, start=None, *options):
    stamps = np.datetime64(start or "2001-01-01", "m") + 60 * np.arange(len(load_mw))
    lines = [f"{t},{mw!r}" if start else repr(mw) for t, mw in zip(stamps, load_mw.tolist(), strict=True)]
    Path(f"{name}.csv").write_text("\n".join(["time,load_mw" if start else "load_mw", *lines]))
    return cli("import", "load", f"{name}.csv", "--name", name, *options, "--json")


def growing(rts, hours):
    return np.resize(rts[1].load_mw, hours) * np.linspace(0.95, 1.05, hours)


def test_the_examples_give_no_warning(cli):
    for command in (
        "evaluate rts rts",
        "evaluate ieee ieee",
        "evaluate mini mini",
        "evaluate texto texto",
        "credit rts rts --add u400",
        "capability rts rts --lole-days 0.1",
        "simulate rts rts --years 300 --seed 1",
        "two-level rts rts",
        "seed-schedule rts rts --name s",
        "schedule ecuador-1983 --objective earliest",
        "network feeder-tie",
        "replace romero",
        "system two-areas",
    ):
        assert cli(*command.split(), "--json")["warnings"] == [], command


def test_each_calendar_year_is_that_year_evaluated_alone(rts):
    load_mw = growing(rts, 24 * (184 + 366 + 100))
    found = evcon.evaluate(rts[0], evcon.HourlyLoad(load_mw=load_mw, start="2019-07-01"), uncertainty_percent=2)
    assert [(year.year, year.hours) for year in found.by_year] == [(2019, 4416), (2020, 8784), (2021, 2400)]
    alone = evcon.evaluate(rts[0], evcon.HourlyLoad(load_mw=load_mw[4416:-2400]), uncertainty_percent=2).indices
    for name in SUMMED:
        assert getattr(found.by_year[1], name) == close(getattr(alone, name), 1e-6)
        assert sum(getattr(year, name) for year in found.by_year) == close(getattr(found.indices, name))
        assert getattr(found.per_year, name) == close(getattr(found.indices, name) * 8760 / load_mw.size)
    assert (found.per_year.lolp, found.per_year.duration_days) == (found.indices.lolp, found.indices.duration_days)


@pytest.mark.parametrize(
    ("hours", "start", "years"),
    [
        (8784, None, None),
        (2 * 8736, None, [(1, 8736), (2, 8736)]),
        (8760 + 8784, None, [(1, 8760), (2, 8784)]),
        (20_000, None, [(1, 8760), (2, 8760), (3, 2480)]),
        (2 * 8760, "2020-01-01", [(2020, 8760), (2021, 8760)]),
        (2 * 8760, "2020-12-31T23:00Z", [(2021, 8761), (2022, 8759)]),
    ],
)
def test_how_a_load_is_cut_into_years(rts, hours, start, years):
    found = evcon.evaluate(rts[0], evcon.HourlyLoad(load_mw=np.full(hours, 2500), start=start)).by_year
    assert (found and [(year.year, year.hours) for year in found]) == years


def test_a_target_is_per_year_from_one_year_on(cli, rts):
    saved(cli, "long", np.resize(rts[1].load_mw, 8736 * 3 + 4368))
    found = cli("evaluate", "rts", "long", "--save", "r", "--json")
    assert (found["span_hours"], len(found["by_year"])) == (30_576, 4)
    assert found["per_year"]["lole_days_per_year"] == close(found["lole_days_per_year"] * 8760 / 30_576)
    assert cli("report", "r", "--part", "7", "--output", "years.png", "--json") == found
    peak_mw = cli("capability", "rts", "long", "--lole-days", 0.1, "--json")["peak_mw"]
    assert cli("evaluate", "rts", "long", "--peak", f"{peak_mw:e}", "--json")["per_year"][
        "lole_days_per_year"
    ] == pytest.approx(0.1, rel=0.01)
    assert evcon.evaluate(rts[0], evcon.HourlyLoad(load_mw=[2500] * 48)).per_year is None


def test_simulated_years_agree_with_the_exact_ones(cli, rts):
    saved(cli, "long", growing(rts, 24 * 500), "2019-07-01")
    exact = cli("evaluate", "rts", "long", "--json")
    sampled = cli("simulate", "rts", "long", "--years", 4000, "--seed", 1, "--save", "s", "--json")
    for one, other in zip(sampled["by_year"], exact["by_year"], strict=True):
        assert all(abs(one[name] - other[name]) < 3 * one["standard_error"][name] for name in SUMMED)
    assert cli("report", "s", "--json") == sampled


def test_days_that_cut_the_peak_are_warned_of_and_can_begin_elsewhere(cli, rts):
    (warning,) = saved(cli, "utc", np.roll(rts[1].load_mw, 6), "2021-01-01")["warnings"]
    assert "import --day-start" in warning
    for load in ("utc", "utc.csv"):
        found = cli("evaluate", "rts", load, "--json")
        assert (found["lole_days_per_year"], len(found["warnings"])) == (shown("1.749"), 1)
    suggested = found["warnings"][0].rpartition("--day-start ")[2].strip(").")
    assert saved(cli, "set", np.roll(rts[1].load_mw, 6), None, "--day-start", 6)["warnings"] == []
    for arguments in (["utc", "--day-start", 6], ["utc", "--day-start", suggested], ["set"]):
        found = cli("evaluate", "rts", *arguments, "--json")
        assert (found["lole_days_per_year"], found["warnings"]) == (shown("1.36886"), [])
    assert cli("capability", "rts", "set", "--lole-days", 0.1, "--json")["peak_mw"] == shown("2483.3")
    assert (
        evcon.simulate(rts[0], evcon.read_load("set"), years=200, seed=1).indices
        == evcon.simulate(*rts, years=200, seed=1).indices
    )


def test_the_day_start_is_by_the_series_own_clock(rts):
    late = evcon.HourlyLoad(load_mw=np.roll(rts[1].load_mw, -13), start=datetime(2021, 1, 1, 13))
    assert evcon.evaluate(rts[0], late).warnings
    assert evcon.evaluate(rts[0], late, day_start=0).indices.lole_days_per_year == shown("1.368863")
    with pytest.raises(evcon.EvconError, match="below 24"):
        evcon.evaluate(*rts, day_start=24)


def test_only_what_has_a_day_start_needs_the_second_format(cli, rts):
    for name, options, version in (("a", [], b"1"), ("b", ["--day-start", 6], b"2")):
        saved(cli, name, rts[1].load_mw[:48], None, *options)
        cli("evaluate", "rts", name, "--save", name)
        files = [data for kind in (LOAD, RESULTS) for data in open_folder(None).read(kind, name).values()]
        assert all(b'"EVCON",' + version in data for data in files)
    assert read_result(open_folder(None), "b").case.load.day_start == 6


@pytest.mark.parametrize(("peak_mw", "said"), [(2.85, "far below"), (28_500, "far above")])
def test_a_load_far_from_the_fleet(cli, peak_mw, said):
    for command in ("evaluate", "capability --lole-days 0.1", "simulate --years 1"):
        assert said in cli(*command.split(), "rts", "rts", "--peak", peak_mw, "--json")["warnings"][0]


def test_with_storage_the_days_with_any_shortfall_lead(cli):
    text = cli("simulate", "rts", "rts", "--years", 300, "--seed", 1, "--storage", "100:400").out
    assert text.partition("FINAL RESULTS")[2].split("\n")[2].startswith("DAYS WITH ANY SHORTFALL (LOLE)")
    assert "Daily peaks short (LOLE)" not in text


def test_no_shortfall_met_is_a_bound_and_not_a_zero(cli):
    arguments = ("simulate", "rts", "rts", "--years", 100, "--seed", 1, "--peak", 1700, "--storage", "50:100")
    text, found = cli(*arguments).out, cli(*arguments, "--json")
    assert ("± 0" not in text, text.count("≤ ") >= 7, found["lolp"]) == (True, True, 0)
    assert "none of the 100 years" in found["warnings"][0]
    assert found["upper_bound"]["short_year_probability"] == close(1 - 0.05 ** (1 / 100))
    assert (
        found["upper_bound"]["eens_mwh_per_year"]
        == cli("evaluate", "rts", "rts", "--peak", 1700, "--json")["eens_mwh_per_year"]
    )


def test_the_bounds_hold_where_shortfalls_are_common(rts):
    bounds = evcon.simulate(*rts, years=2, seed=1).upper_bound
    long = evcon.simulate(*rts, years=20_000, seed=1)
    assert long.upper_bound is None
    assert long.shortfall_days_per_year < bounds["shortfall_days_per_year"]


def test_a_system_that_cannot_be_short_is_not_warned_of():
    firm = evcon.Generation.from_columns(capacity_mw=100, forced_outage_rate=0)
    assert evcon.simulate(firm, evcon.HourlyLoad(load_mw=[50] * 24), years=10).warnings == []


def test_a_credit_that_a_step_decides_gives_the_eens_figure(cli):
    Path("one.csv").write_text("capacity_mw,forced_outage_rate\n1,0")
    found = cli("credit", "mini", "mini", "--add", "one.csv", "--json")
    assert (found["elcc_mw"], found["eens_elcc_mw"]) == (close(51, 1e-6), close(1, 1e-6))
    assert "it is 1 MW (--metric eens)" in found["warnings"][0]
    assert "%" not in cli("credit", "mini", "mini", "--add", "one.csv").out
    assert cli("credit", "mini", "mini", "--add", "one.csv", "--metric", "eens", "--json")["warnings"] == []


def test_period_peaks_are_not_called_days(cli):
    document = (
        (CASES / "maintenance/three-units.toml").read_text().replace("periods =", "forced_outage_rate = 0.1, periods =")
    )
    Path("s.toml").write_text(document)
    assert "  peaks\n" in cli("schedule", "s.toml", "--objective", "earliest").out
    assert "days_per_period" in cli("schedule", "s.toml", "--objective", "earliest", "--json")["warnings"][0]
    Path("s.toml").write_text("days_per_period = 7\n" + document)
    assert cli("schedule", "s.toml", "--objective", "earliest", "--json")["warnings"] == []
