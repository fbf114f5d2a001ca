"""Credit, capability and the standard on systems. The values for the calendar are from an independent program."""

import re
from pathlib import Path

import numpy as np
import pytest

import evcon
from evcon.engine.questions import marginal
from evcon.engine.questions.roots import Span, last_within
from evcon.engine.sampled.days.variants import DayVariants
from evcon.files.home import open_folder
from tests.engine.networks import random_system
from tests.support import CASES, close, shown

CALENDAR = CASES / "system/calendar.toml"
BATTERY = {"power_mw": 100, "energy_mwh": 400, "efficiency": 0.85}
BOUNDLESS_DAM = {"name": "Dam", "units": ["U50"], "energy_mwh": 1e12, "inflow_mw": 500}
SMALL_UNIT = evcon.Generation.from_columns(name="New", capacity_mw=30, mttf_hours=90, mttr_hours=10)
INDEX = {"lole": "lole_hours_per_year", "eens": "eens_mwh_per_year"}


def rts_system(**keys):
    return evcon.SystemStudy.of({"generation": "RTS", "load": "RTS", **keys})


def written(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f'kind = "system"\n{text}')
    return name


def near(found, name, value, errors=3.5):
    return getattr(found, name) == pytest.approx(value, abs=errors * found.standard_error[name])


def test_the_credit_and_capability_of_the_calendar_case(cli):
    by_lole, by_eens = (cli("credit", "--system", CALENDAR, "--add", "U400", "--metric", m, "--json") for m in INDEX)
    assert (by_lole["elcc_mw"], by_eens["elcc_mw"]) == (shown("257.592"), shown("245.201"))
    assert (by_lole["standard_error"], by_lole["risk_before"]) == (None, shown("12.209289"))
    hours = cli("capability", "--system", CALENDAR, "--lole-hours", 3, "--json")
    assert (hours["peak_mw"], hours["firm_mw_needed"]) == (shown("2647.00"), shown("175.84"))
    ppm = cli("capability", "--system", CALENDAR, "--eens-ppm", 20, "--json")
    assert (ppm["peak_mw"], ppm["eens_ppm"]) == (shown("2628.71"), shown("98.534"))


def test_every_result_has_its_eens_in_ppm(cli, rts):
    assert cli("evaluate", "RTS", "RTS", "--json")["eens_ppm"] == shown("76.897")
    assert cli("system", CALENDAR, "--json")["eens_ppm"] == shown("98.534")
    pair = cli("system", "TWO-AREAS", "--json")
    assert [pair["eens_ppm"], pair["areas"]["A"]["eens_ppm"]] == close([176.9082 / 15.297075] * 2, 1e-6)
    for found in (evcon.simulate(*rts, years=200, seed=1), evcon.system(rts_system(), years=200, seed=1)):
        assert found.eens_ppm == close(found.indices.eens_mwh_per_year / 15.297075, 1e-6)
    firm = evcon.Generation.from_columns(capacity_mw=100, forced_outage_rate=0)
    daily = evcon.TwoLevelLoad.from_columns(base_mw=50, peak_mw=[150], exposure=0.5, days=[365])
    assert evcon.evaluate(firm, daily).eens_ppm == close(250_000)
    odd = {"G": firm, "L": evcon.HourlyLoad(load_mw=[125] * 13_000)}
    for options in ({}, {"years": 3}):
        found = evcon.system(evcon.SystemStudy(generation="G", load="L"), files=odd, **options)
        assert found.eens_ppm == close(200_000)


def test_the_marginal_credits_of_the_rts(cli, rts):
    found = cli("credit", "RTS", "RTS", "--marginal", "--json")["marginal"]
    assert [found[name] for name in ("U12", "U50", "U400")] == [shown("0.978"), shown("0.986"), shown("0.225")]
    # It is the chance that the unit is in service, given a shortfall.
    others = evcon.Generation(units=[unit for unit in rts[0].units if unit.name != "U350"])
    with_it = evcon.evaluate(others, evcon.HourlyLoad(load_mw=rts[1].load_mw - 350)).indices.lolp
    assert found["U350"] == pytest.approx(0.92 * with_it / evcon.evaluate(*rts).indices.lolp, abs=1e-4)


def test_the_marginal_credit_of_series_stores_and_units_that_follow_a_calendar(monkeypatch):
    """100 MW are firm, and the load is 120 MW for four hours a day. The store is empty after two of them."""
    files = {
        "L": evcon.HourlyLoad(load_mw=([50] * 20 + [120] * 4) * 3),
        "SUN": evcon.HourlyLoad(load_mw=([8] * 20 + [4, 2, 0, 0]) * 3),
        "WIND": evcon.HourlyLoad(load_mw=[1] * 72),
    }
    rows = [("Steam", 95), ("Held", 8), ("Wind", 4)]
    study = evcon.SystemStudy(
        load="L",
        subtract="SUN",
        units=[{"name": name, "capacity_mw": mw, "forced_outage_rate": 0} for name, mw in rows],
        calendar=[{"unit": "Held", "available_mw": 4}, {"unit": "Wind", "series": "WIND"}],
        stores=[{"name": "Steam", "power_mw": 5, "energy_mwh": 10}],
    )
    found = evcon.marginal_credit(system=study, files=files).marginal
    assert found == close({"Steam": 1, "Held": 0.5, "Wind": 0.25, "Steam (stores)": 0.5, "SUN": 6 / 32}, 1e-4)
    monkeypatch.setattr(marginal, "MOST_PARTS", 2)
    merged = evcon.credit(system=study, files=files, marginal=True)
    assert (merged.marginal["(2 rows)"], "taken together" in str(merged.warnings[-1])) == (close(5 / 12, 1e-4), True)


def test_a_system_of_two_tables_answers_as_the_tables_do(rts):
    unit = evcon.read_generation("U400")
    assert evcon.credit(system=rts_system(), add=unit) == evcon.credit(*rts, unit)
    assert evcon.capability(system=rts_system(), lole_days=0.1) == evcon.capability(*rts, lole_days=0.1)
    changed = evcon.credit(system=rts_system(), changed=rts_system(units=unit.units))
    assert changed == evcon.credit(*rts, unit)
    options = {"storage": evcon.Storage(**BATTERY), "peak_mw": 2700, "seed": 1, "precision_percent": 3}
    assert evcon.credit(system=rts_system(), add=unit, **options) == evcon.credit(*rts, unit, **options)


def test_sampled_answers_agree_with_exact_ones_where_the_water_never_runs_out(rts):
    study, unit, options = rts_system(reservoirs=[BOUNDLESS_DAM]), evcon.read_generation("U400"), {"seed": 1}
    found, exact = evcon.credit(system=study, add=unit, precision_percent=3, **options), evcon.credit(*rts, unit)
    assert found.standard_error["elcc_mw"] <= 0.03 * found.elcc_mw
    assert all(near(found, name, getattr(exact, name)) for name in ("elcc_mw", "efc_mw", "risk_before", "risk_after"))
    for target in ({"lole_hours": 3}, {"lole_days": 0.5}, {"eens_ppm": 200}):
        found = evcon.capability(system=study, precision_percent=4, **target, **options)
        exact = evcon.capability(*rts, **target)
        assert all(near(found, name, getattr(exact, name)) for name in ("peak_mw", "firm_mw_needed", "firm_mw_spare"))
    found, exact = evcon.marginal_credit(system=study, precision_percent=3, **options), evcon.marginal_credit(*rts)
    for name, share in exact.marginal.items():
        assert found.marginal[name] == pytest.approx(share, abs=3.5 * found.standard_error["marginal"][name])


def _small(kind):
    keys, files = random_system(5, areas=3, units=6, ties=3, failing_ties=2, is_grid=kind == "grid")
    if kind == "stores":
        keys["stores"] = [{"area": "B", "power_mw": 15, "energy_mwh": 20, "mttf_hours": 50, "mttr_hours": 5}]
    return keys, files


def _risk(keys, files, index):
    found = evcon.system(evcon.SystemStudy.of(keys), files=files, seed=99, precision_percent=1)
    return getattr(found.indices, index), getattr(found.standard_error, index)


@pytest.mark.parametrize("kind", ["areas", "stores", "grid"])
def test_a_credit_added_back_gives_the_old_risk(kind):
    keys, files = _small(kind)
    options = {"metric": "eens", "area": "A", "seed": 1, "precision_percent": 1.5, "files": files}
    found = evcon.credit(system=evcon.SystemStudy.of(keys), add=SMALL_UNIT, **options)
    added = keys | {"units": [*keys["units"], SMALL_UNIT.units[0].given() | {"area": "A"}]}
    raised = files | {"A": evcon.HourlyLoad(load_mw=files["A"].load_mw + found.elcc_mw)}
    (before, error), (after, its_error) = _risk(keys, files, INDEX["eens"]), _risk(added, raised, INDEX["eens"])
    hours = _risk(keys, files, INDEX["lole"])[0]
    assert 10 < found.elcc_mw < 30
    assert after == pytest.approx(before, abs=3.5 * np.hypot(np.hypot(error, its_error), hours * 0.015 * found.elcc_mw))


@pytest.mark.parametrize("kind", ["days", "passes", "states"])
def test_the_errors_of_a_credit_are_honest(kind):
    keys, files = _small({"states": "areas"}.get(kind, "stores"))
    if kind == "days":
        load = evcon.HourlyLoad(load_mw=np.tile(sum(one.load_mw for one in files.values()), 40))
        rows = {table: [row | {"area": "system"} for row in keys[table]] for table in ("units", "stores")}
        keys, files = {"load": "L", **rows}, {"L": load}

    def run(seed, percent):
        options = {"area": None if kind == "days" else "A", "seed": seed, "precision_percent": percent, "workers": 1}
        return evcon.credit(system=evcon.SystemStudy.of(keys), add=SMALL_UNIT, metric="eens", files=files, **options)

    truth, found = run(100, 0.7), [run(seed, 5) for seed in range(24)]
    for name in ("elcc_mw", "efc_mw"):
        scores = [
            (getattr(one, name) - getattr(truth, name)) / np.hypot(one.standard_error[name], truth.standard_error[name])
            for one in found
        ]
        assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.45


def test_a_large_credit_on_draws_apart_is_as_on_common_draws(monkeypatch):
    store = {"power_mw": 100, "energy_mwh": 400, "efficiency": 0.85}
    study = evcon.SystemStudy.of({"generation": "RTS", "load": "RTS", "stores": [store]})
    unit = evcon.read_generation("U400")

    def run(seed, percent):
        return evcon.credit(system=study, add=unit, metric="eens", seed=seed, precision_percent=percent, workers=1)

    apart = [run(seed, 1) for seed in range(16)]
    monkeypatch.setattr(DayVariants, "are_better_apart", lambda *_: False)
    common = run(100, 0.25)
    assert run(0, 1).elcc_mw != apart[0].elcc_mw
    assert all(one.standard_error["elcc_mw"] < 0.01 * one.elcc_mw for one in apart)
    for name in ("elcc_mw", "efc_mw"):
        errors = np.hypot([one.standard_error[name] for one in apart], common.standard_error[name])
        scores = (np.array([getattr(one, name) for one in apart]) - getattr(common, name)) / errors
        assert 0.4 < np.sqrt(np.mean(scores**2)) < 1.45


def test_the_credit_of_a_tie_a_loss_and_a_longer_series():
    pair = evcon.read_study(open_folder(None).path / "TWO-AREAS.TOML")
    apart = evcon.SystemStudy.of(pair.given() | {"ties": []})
    gain, loss = (evcon.credit(system=a, changed=b, metric="eens") for a, b in ((apart, pair), (pair, apart)))
    assert (gain.standard_error, gain.elcc_mw, gain.efc_mw) == (None, close(-loss.efc_mw), close(-loss.elcc_mw))
    load = evcon.read_load("RTS").load_mw + gain.elcc_mw / 2
    back = evcon.system(pair, files={"RTS": evcon.HourlyLoad(load_mw=load)}).indices.eens_mwh_per_year
    assert back == close(2 * 1176.298, 1e-6)
    # Firm MW in one area cannot do for the other what the tie does.
    alone = evcon.credit(system=apart, changed=pair, area="A")
    assert (np.isnan(alone.efc_mw), "in A alone" in str(alone.warnings[0])) == (True, True)
    files = {"FIRM": evcon.HourlyLoad(load_mw=[100] * 2 * 8736)}
    dammed = rts_system(subtract="FIRM", reservoirs=[BOUNDLESS_DAM])
    found = evcon.credit(system=rts_system(), changed=dammed, files=files, seed=1, precision_percent=5)
    assert near(found, "elcc_mw", 100)
    assert (found.standard_error["risk_before"], "spans 8736 hours" in str(found.warnings[0])) == (0, True)


def test_a_change_that_cannot_reach_the_shortfall_is_not_given_a_false_credit():
    """A has plenty, but its tie to C is full whenever C is short."""
    study = evcon.SystemStudy(
        load="RTS",
        areas=[{"name": name, "peak_mw": mw} for name, mw in (("A", 50), ("B", 0), ("C", 60))],
        units=[
            {"area": "A", "capacity_mw": 100, "forced_outage_rate": 0},
            {"area": "C", "capacity_mw": 50, "forced_outage_rate": 0.1},
        ],
        ties=[{"from": "A", "to": end, "capacity_mw": 10} for end in "BC"],
    )
    found = evcon.credit(system=study, add=SMALL_UNIT, area="A", metric="eens", seed=1, precision_percent=5)
    assert (found.risk_after, found.efc_mw) == (found.risk_before, 0)
    assert "not seen to lower the risk" in str(found.warnings[-1])
    # A can take 40 MW more at its peak before it has less than 10 to send.
    assert 39 < found.elcc_mw < 50
    assert found.standard_error["elcc_mw"] > 10


def test_two_systems_keep_their_own_files_of_one_name(cli):
    for folder, mw in (("old", 100), ("new", 130)):
        written(f"{folder}/s.toml", 'generation = "units.csv"\nload = "../load.csv"')
        Path(folder, "units.csv").write_text(f"capacity_mw,forced_outage_rate\n{mw},0\n50,0.1")
    Path("load.csv").write_text("load_mw\n120\n140\n")
    asked = ("credit", "--system", "old/s.toml", "--changed", "new/s.toml", "--metric", "eens", "--json")
    assert cli(*asked, "--save", "kept")["elcc_mw"] == close(30, 1e-6)
    assert cli("report", "kept", "--json")["elcc_mw"] == close(30, 1e-6)


def test_the_capability_of_andes_sees_its_water(cli):
    found = cli("capability", "--system", "ANDES", "--lole-days", 0.1, "--seed", 1, "--precision", 10, "--json")
    assert found["firm_mw_needed"] > 50
    assert found["peak_mw"] < found["present_peak_mw"] - 50
    assert found["present_lole_days"] > 3
    for command in (("capability", "ANDES", "ANDES", "--lole-days", 0.1), ("evaluate", "ANDES", "ANDES")):
        assert "The system ANDES adds a calendar, stores, reservoirs" in " ".join(cli(*command).out.split())
    assert "The system" not in cli("evaluate", "RTS", "RTS").out


def test_storage_that_carries_the_peak_and_runs_empty_after_it_is_not_passed_over():
    files = {"L": evcon.HourlyLoad(load_mw=([50] * 20 + [120, 118, 118, 118]) * 365)}
    keys = {"load": "L", "units": [{"capacity_mw": 100, "forced_outage_rate": 0}], "max_lole_days": 0.1}
    study = evcon.SystemStudy(**keys, stores=[{"power_mw": 30, "energy_mwh": 30}])
    found, carried = evcon.system(study, files=files), evcon.capability(system=study, files=files)
    assert (found.indices.lole_days_per_year, found.meets_standard) == (0, False)
    assert carried.peak_by_shortfall_days_mw == close(120 * 430 / 474, 1e-6)
    assert "runs empty after them" in str(carried.warnings[0])


def test_no_peak_is_small_enough_for_a_bus_that_can_be_cut_off():
    study = evcon.SystemStudy(
        load="RTS",
        areas=[{"name": "A", "peak_mw": 0}, {"name": "B", "peak_mw": 50}],
        units=[{"area": "A", "capacity_mw": 100, "forced_outage_rate": 0}],
        ties=[{"from": "A", "to": "B", "capacity_mw": 100, "forced_outage_rate": 0.01}],
    )
    found = evcon.capability(system=study, lole_hours=3)
    assert (found.peak_mw, "no load is small enough" in str(found.warnings[-1])) == (0, True)
    assert found.firm_mw_needed == close(np.sort(evcon.read_load("RTS").load_mw)[-301] * 50 / 2850, 1e-6)


@pytest.mark.parametrize(
    ("limits", "options", "verdict", "said"),
    [
        ("max_lole_hours = 10", (), True, "STANDARD: LOLE ≤ 10 h +MET"),
        ("max_lole_hours = 10\nmax_eens_ppm = 76.8", (), False, "STANDARD +NOT MET\n +LOLE ≤ 10 h +MET"),
        ("max_lole_days = 1.37", (), True, "LOLE ≤ 1.37 days +MET"),
        ("max_lole_hours = 9.394", ("--years", 300), None, "TOO CLOSE TO TELL"),
        ("max_lole_hours = 3", ("--years", 300), False, "NOT MET"),
        ("max_lole_hours = 3\npeak_mw = 1500", ("--years", 5), None, "TOO CLOSE TO TELL"),
        ("max_lole_hours = 3\npeak_mw = 1500", ("--years", 500), True, " MET"),
    ],
)
def test_a_report_opens_with_its_verdict(cli, limits, options, verdict, said):
    asked = ("system", written("s.toml", f'generation = "RTS"\nload = "RTS"\n{limits}'), "--seed", 1, *options)
    assert cli(*asked, "--json")["meets_standard"] is verdict
    assert re.match(f"─+\n.*{said}", cli(*asked).out.partition("FINAL RESULTS\n")[2])


def test_only_what_needs_the_third_format_is_stored_in_it(cli):
    def stored(*asked):
        cli(*asked, "--save", "R", "--overwrite")
        text = (open_folder(None).path / "R3.RTD").read_text()
        version = int(re.search(r'"EVCON",(\d)', text)[1])
        assert version == 3 or not re.search(r'"unit": ?"ppm"', text)  # release 2 has no words for it
        return version

    plain = written("plain.toml", 'generation = "RTS"\nload = "RTS"')
    held = written("held.toml", 'generation = "RTS"\nload = "RTS"\nmax_lole_hours = 3')
    assert [stored("system", name) for name in (plain, held)] == [2, 3]
    assert [stored("capability", "MINI", "MINI", flag, 30) for flag in ("--lole-days", "--lole-hours")] == [2, 3]
    assert [stored("credit", "MINI", "MINI", *more) for more in (("--add", "U400"), ("--marginal",))] == [2, 3]
    assert stored("capability", "--system", held) == 3
    assert cli("report", "R", "--json")["target_lole_hours"] == 3
    for name, version in ((plain, 2), (held, 3)):
        cli("export", "system", name, "out.toml")
        assert Path("out.toml").read_text().startswith(f"format = {version}")


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ("credit RTS --add U400", "Give either a generation and a load, or a system"),
        ("credit RTS RTS --system TWO-AREAS --add U400", "Give either"),
        ("credit RTS RTS --changed TWO-AREAS", "--changed: This goes only with a system"),
        ("credit --system TWO-AREAS", "Ask one thing"),
        ("credit --system TWO-AREAS --add U400 --marginal", "Ask one thing"),
        ("credit --system TWO-AREAS --add U400", "several areas: A, B. Name the one .*--area"),
        ("credit --system TWO-AREAS --add U400 --area C", '--area: There is no area "C"'),
        ("credit --system TWO-AREAS --changed ANDES --area A", 'column changed: ANDES.*no area "A"'),
        ("credit --system TWO-AREAS --changed gone.toml", "column changed: .*gone.csv"),
        ("credit --system RTS-24 --add-storage 1:1 --area 3", "A grid cannot have stores"),
        ("credit --system ANDES --add untimed.csv", "untimed.csv, row 1, .*column mttr_hours"),
        ("credit --system ANDES --changed untimed.toml", "column changed: untimed.toml, .*untimed.csv, row 1"),
        ("capability --system untimed.toml --lole-hours 3", "untimed.toml, column generation: untimed.csv, row 1"),
        ("capability --system ANDES", "Give a target"),
        ("capability RTS RTS", "Give a target"),
        ("capability RTS RTS --lole-hours 9000", "below 8736"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(cli, asked, said):
    Path("untimed.csv").write_text("capacity_mw,forced_outage_rate\n3000,0.1")
    written("untimed.toml", 'generation = "untimed.csv"\nload = "RTS"\nstores = [{ power_mw = 1, energy_mwh = 1 }]')
    written("gone.toml", 'generation = "gone.csv"\nload = "RTS"')
    assert re.search(said, " ".join(cli(*asked.split(), status=2).err.split()))


def test_the_workers_do_not_change_an_answer():
    keys, files = _small("stores")
    study = evcon.SystemStudy.of(keys)
    one, other = (evcon.capability(system=study, files=files, lole_hours=0.2, seed=1, workers=n) for n in (1, 3))
    assert one == other


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_top_of_the_last_step_within_the_limit(seed):
    rng = np.random.default_rng(seed)
    edges, tried = np.sort(rng.uniform(-500, 500, 30)), []
    last = int(rng.integers(1, 29))

    def value_at(mw):
        tried.append(mw)
        return float(np.searchsorted(edges, mw) - last) ** 3

    assert last_within(value_at, rng.uniform(-600, 600), Span(-1e3, 1e3, 10), 1e-8) == pytest.approx(
        edges[last], abs=1e-8
    )
    assert len(tried) < 50
