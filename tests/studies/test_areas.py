"""Systems of several areas. The reference values are from independent programs, with one standard error."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import evcon
from evcon.studies.system.drawing import drawn
from tests.engine.networks import measured
from tests.support import CASES, close, shown

SYSTEMS = CASES / "system"
TIE = {"from": "A", "to": "B", "capacity_mw": 300, "mttf_hours": 950, "mttr_hours": 50}
BATTERY = {"power_mw": 100, "energy_mwh": 400, "efficiency": 0.85}
DAM = {"name": "Dam", "units": ["U400"], "energy_mwh": 40000, "initial_share": 0.5, "inflow_mw": 25}


def areas(names="AB", **keys):
    return evcon.SystemStudy.of({"load": "RTS", "areas": [{"name": n, "generation": "RTS"} for n in names], **keys})


def perfect(mw, ends="AB"):
    return {"from": ends[0], "to": ends[1], "capacity_mw": mw}


def rts24(change=lambda tie: tie, **keys):
    study = evcon.read_study(SYSTEMS / "rts24.toml").given()
    return evcon.SystemStudy.of(study | {"ties": list(map(change, study["ties"])), **keys})


def near(one, name, value, error=0.0):
    return getattr(one.indices, name) == pytest.approx(
        value, abs=3 * np.hypot(error, getattr(one.standard_error, name))
    )


def assert_alike(one, other):
    errors = [measured(r, "standard_error") if r.standard_error else 0 for r in (one, other)]
    assert (np.abs(measured(one) - measured(other)) <= 4 * np.hypot(*errors)).all()


def test_the_two_area_case(cli):
    found = cli("system", SYSTEMS / "two-areas.toml", "--json")
    area = found["areas"]["A"]
    assert (found["method"], found["standard_error"], found["warnings"]) == ("exact", None, [])
    assert found["areas"]["B"] == pytest.approx(area)
    assert (area["lole_hours_per_year"], area["eens_mwh_per_year"]) == (shown("1.517092"), shown("176.9082"))
    assert (found["lole_hours_per_year"], found["eens_mwh_per_year"] / 2) == (shown("2.868396"), shown("176.9082"))
    assert found["ties"][0]["eens_saved_mwh"] / 2 == pytest.approx(1176.298 - 176.9082, abs=1e-3)
    assert found["network_share"] == pytest.approx(1 - 60.4533 / 176.9082, abs=1e-6)
    assert cli("system", "TWO-AREAS", "--json")["lolp"] == close(found["lolp"])


@pytest.mark.parametrize(
    ("mw", "values"), [(100, ("4.497744", "8.829700", "527.4990")), (1e9, ("0.475222", "0.784656", "60.4533"))]
)
def test_a_perfect_tie(mw, values):
    found = evcon.system(areas(ties=[perfect(mw)]))
    area = found.areas["A"].indices
    figures = area.lole_hours_per_year, found.indices.lole_hours_per_year, area.eens_mwh_per_year
    assert figures == tuple(map(shown, values))


def test_the_24_bus_year():
    found = evcon.system(SYSTEMS / "rts24.toml", seed=1)
    assert near(found, "eens_mwh_per_year", 1299, 1)
    assert near(found, "lolp", 0.001202, 2e-6)
    assert near(found, "frequency_per_year", 2.20, 0.01)
    for bus, mwh in (("9", 947.6), ("14", 283.5), ("19", 56.5)):
        assert near(found.areas[bus], "eens_mwh_per_year", mwh, 0.5)
    worst = max(found.ties, key=lambda tie: sum(tie.effects.values()))
    assert (worst.from_area, worst.to_area) == ("7", "8")
    assert found.network_share == pytest.approx(1 - 1176.3 / 1299, abs=0.015)
    assert near(evcon.system("RTS-24", seed=2), "eens_mwh_per_year", 1299, 1)


def test_the_24_bus_peak():
    found = evcon.system(rts24(load=None), seed=1)
    assert near(found, "eens_mwh_per_year", 128_790, 15)
    assert near(found, "lolp", 0.08464, 2e-5)
    assert near(found, "frequency_per_year", 19.6, 0.05)
    assert "the peak lasts all 8760 hours" in str(found.warnings[0])


def test_boundless_lines_that_never_fail_give_the_one_bus_result():
    found = evcon.system(rts24(lambda tie: perfect(1e9, (tie["from"], tie["to"])) | {"x_pu": tie["x_pu"]}), seed=1)
    assert (found.indices.eens_mwh_per_year, found.network_share) == (shown("1176.298"), 0)
    assert sum(bus.indices.eens_mwh_per_year for bus in found.areas.values()) == shown("1176.298")


def test_boundless_ties_give_the_one_bus_result_with_stores_in_any_area():
    units = evcon.read_generation("RTS").given()["units"]
    keys = {"load": "RTS", "stores": [BATTERY | {"area": "B"}], "reservoirs": [DAM]}
    parted = keys | {
        "units": [unit | {"area": "ABC"[row % 3]} for row, unit in enumerate(units)],
        "areas": [{"name": name, "peak_mw": 950} for name in "ABC"],
        "ties": [perfect(1e9), perfect(1e9, "BC")],
    }
    whole, one = (
        evcon.system(evcon.SystemStudy.of(its), years=300, seed=1)
        for its in (parted, keys | {"generation": "RTS", "stores": [BATTERY]})
    )
    assert measured(whole)[-1] == close(measured(one)[-1], 1e-6)


def test_without_ties_each_area_is_alone():
    alone = measured(evcon.system(evcon.SystemStudy(generation="RTS", load="RTS")))[0]
    assert measured(evcon.system(areas()))[:2] == close(np.array([alone] * 2))
    keys = {"stores": [BATTERY | {"area": "A"}], "reservoirs": [DAM | {"area": "B"}]}
    found = evcon.system(areas("ABC", **keys), years=8000, seed=1)
    dammed = evcon.system(evcon.SystemStudy(generation="RTS", load="RTS", reservoirs=[DAM]), years=8000, seed=2)
    assert near(found.areas["A"], "eens_mwh_per_year", 785, 1)
    assert near(
        found.areas["B"], "eens_mwh_per_year", dammed.indices.eens_mwh_per_year, dammed.standard_error.eens_mwh_per_year
    )
    assert near(found.areas["C"], "eens_mwh_per_year", alone[1])


def test_the_three_methods_agree_on_a_pair_with_everything():
    study = areas(
        areas=[
            {"name": "A", "generation": "RTS", "peak_mw": 3000},
            {"name": "B", "generation": "RTS", "subtract": "SUN"},
        ],
        ties=[
            TIE | {"reverse_mw": 150, "derated_mw": 100, "derated_probability": 0.2, "derated_hours": 30},
            perfect(90, "BA"),
        ],
        interfaces=[perfect(350)],
        calendar=[
            {"unit": "U350", "area": "A", "first_day": 300, "last_day": 340},
            {"unit": "U197", "area": "B", "count": 1, "series": "SUN"},
        ],
        uncertainty_percent=3,
        load_percent=102,
    )
    files = {"SUN": evcon.HourlyLoad(load_mw=190 * np.sin(np.arange(8736) * np.pi / 12 - 2).clip(0))}
    exact = evcon.system(study, files=files)
    assert exact.method == "exact"
    for options in ({"years": 20_000}, {"method": "rare", "precision_percent": 0.5}):
        sampled = evcon.system(study, files=files, seed=1, **options)
        assert_alike(sampled, exact)
        for tie, its in zip(sampled.ties, exact.ties, strict=True):
            assert all(abs(tie.effects[key] - its.effects[key]) < 4 * tie.standard_error[key] for key in its.effects)


def test_a_store_charges_and_helps_over_a_tie():
    """B lacks 50 MW for 4 hours. It gets C's 5 MW, and the 80 MWh that C alone could put into A's store."""
    units = [{"area": area, "capacity_mw": mw, "forced_outage_rate": 0} for area, mw in (("B", 100), ("C", 5))]
    study = evcon.SystemStudy(
        units=units,
        areas=[{"name": "A", "peak_mw": 0}, {"name": "B", "load": "L"}, {"name": "C", "peak_mw": 0}],
        ties=[perfect(30) | {"reverse_mw": 0}, perfect(20, "CA")],
        stores=[{"area": "A", "power_mw": 60, "energy_mwh": 500, "efficiency": 0.8, "initial_share": 0}],
    )
    found = evcon.system(study, files={"L": evcon.HourlyLoad(load_mw=[90] * 20 + [150] * 4)}, years=2, seed=1)
    assert found.indices.eens_mwh_per_year == close(4 * 50 - 0.8 * 20 * 5 - 4 * 5)


@pytest.mark.parametrize("options", [{"years": 600}, {"precision_percent": 5}])
def test_the_workers_do_not_change_the_answer(options):
    study = areas("ABC", ties=[TIE, perfect(100, "BC")])
    one, other = (evcon.system(study, seed=3, workers=workers, **options) for workers in (1, 2))
    assert (one.areas, one.ties) == (other.areas, other.ties)


def test_areas_share_in_proportion_unless_they_have_an_order():
    units = [{"area": "H", "capacity_mw": 40, "forced_outage_rate": 0}]
    ties = [perfect(100, "HA"), perfect(100, "HB")]

    def shed_mw(**order):
        rows = [{"name": n, "peak_mw": mw, "shed_order": order.get(n)} for n, mw in (("H", 0), ("A", 50), ("B", 30))]
        found = evcon.system(evcon.SystemStudy(units=units, ties=ties, areas=rows), seed=1)
        return [found.areas[name].indices.eens_mwh_per_year / 8760 for name in "AB"]

    assert (shed_mw(), shed_mw(B=1), shed_mw(A=1, B=2)) == tuple(map(pytest.approx, ([25, 15], [10, 30], [40, 0])))


def always_short(**tie):
    units = [{"area": "A", "capacity_mw": 100, "forced_outage_rate": 0}]
    rows = [{"name": name, "peak_mw": mw} for name, mw in (("A", 0), ("B", 40), ("C", 0))]
    return evcon.SystemStudy(units=units, areas=rows, ties=[perfect(0) | tie])


def test_a_line_of_no_capacity_costs_all_that_it_would_carry():
    assert evcon.system(always_short(x_pu=0.1), seed=1).ties[0].effects["eens_by_limit_mwh"] == close(40 * 8760, 1e-6)


def test_no_more_days_are_short_than_the_year_has():
    assert max(evcon.system(always_short(), seed=seed).indices.lole_days_per_year for seed in range(6)) == 365


def test_the_drawing_joins_the_right_lines():
    lines, is_whole = drawn([4, 0, 1, 0], [(0, 1), (1, 2), (3, 0), (1, 3)])
    assert is_whole
    assert lines == ["████████ o─┬───┐", "         o─┼─┐ │", "      ██ o─┘ │ │", "         o───┴─┘"]


TWO = 'areas = [{ name = "A", generation = "RTS" }, { name = "B", generation = "RTS" }]\n'
SHARED = 'areas = [{ name = "A" }, { name = "B" }]\n'
LINE = '{ from = "A", to = "B", capacity_mw = 9, x_pu = 0.1 }'


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (TWO + 'ties = [{ from = "A", to = "BB", capacity_mw = 1 }]', 'row 1, column to: .*no area "BB".*mean "B"'),
        (TWO + 'ties = [{ from = "A", to = "A", capacity_mw = 1 }]', 'table ties, row 1, column to: Both ends are "A"'),
        (TWO + f'ties = [{LINE}, {{ from = "A", to = "B", capacity_mw = 1 }}]', "row 2, column x_pu: Only 1 of the 2"),
        (TWO + f"ties = [{LINE.replace('0.1', '0')}]", "row 1, column x_pu: A reactance cannot be 0"),
        (TWO + f"ties = [{LINE.replace('x_pu', 'mttr_hours')}]", "table ties, row 1, column forced_outage_rate"),
        (TWO + f'ties = [{LINE}]\nstores = [{{ area = "A", power_mw = 1, energy_mwh = 1 }}]', "stores, row 1: A grid"),
        (TWO + "stores = [{ power_mw = 1, energy_mwh = 1 }]", "table stores, row 1, column area: There are several"),
        (TWO + 'calendar = [{ unit = "U400" }]', 'row 1, column unit: "U400" is in several areas: A, B'),
        (TWO + 'interfaces = [{ from = "A", to = "B", capacity_mw = 1 }]', "table interfaces, row 1: No tie joins"),
        (TWO + 'subtract = "RTS"', "column subtract: With several areas"),
        (TWO + 'maintenance = "IEEE-RTS"', "column maintenance: .*could be in several areas"),
        (TWO.replace('"B"', '"A"'), 'table areas, row 2, "A": Row 1 has the same name'),
        (SHARED + 'generation = "units.csv"', 'column generation: units.csv, row 2, "G2", column area: .*no area "C"'),
        (
            SHARED + "units = [{ capacity_mw = 1, forced_outage_rate = 0 }]",
            "table units, row 1, column area: This unit",
        ),
        ("areas = [" + "".join(f'{{ name = "{n}" }},' for n in range(501)) + "]", "more than 500 areas"),
        (TWO + "ties = [" + f"{LINE}," * 1001 + "]", "more than 1000 ties"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_is_refused_by_name(cli, keys, said):
    Path("units.csv").write_text("name,bus,capacity_mw,forced_outage_rate\nG1,A,50,0.1\nG2,C,50,0.1\n")
    Path("s.toml").write_text(f'kind = "system"\nload = "RTS"\n{keys}')
    assert re.search(said, " ".join(cli("system", "s.toml", status=2).err.split()))


def test_a_pass_too_long_for_so_many_areas_is_refused():
    study = areas(list(map(str, range(300))), load="L")
    with pytest.raises(evcon.EvconError, match="300 areas times 87600 hours"):
        evcon.system(study, files={"L": evcon.HourlyLoad(load_mw=np.ones(87_600))})


def test_a_tie_needs_durations_only_for_years_and_the_frequency():
    study = areas(ties=[perfect(300) | {"forced_outage_rate": 0.05}])
    exact, sampled = evcon.system(study), evcon.system(study, method="rare", seed=1)
    assert (exact.indices.lole_hours_per_year, exact.indices.frequency_per_year) == (shown("2.868396"), None)
    assert near(sampled, "lole_hours_per_year", 2.868396)
    assert sampled.areas["A"].indices.frequency_per_year is None
    with pytest.raises(evcon.EvconError, match="table ties, row 1, column mttr_hours"):
        evcon.system(study, years=10)


def test_units_that_are_left_out_or_taken_whole_are_warned_of():
    units = evcon.Generation.from_columns(capacity_mw=2000, count=2, forced_outage_rate=0.1, area=["A", "B"])
    study = areas(areas=[{"name": "A", "generation": "ALL"}, {"name": "B"}], generation="ALL")
    said = " ".join(map(str, evcon.system(study, files={"ALL": units}).warnings))
    assert "the system's units in that area are left out" in said
    assert "A takes all of ALL, even its units in B" in said


def test_a_stored_grid_is_the_document_that_was_imported(cli):
    cli("import", "system", SYSTEMS / "rts24.toml", "--name", "G")
    cli("export", "system", "G", "g.toml")
    given, stored = (tomllib.loads(path.read_text()) for path in (SYSTEMS / "rts24.toml", Path("g.toml")))
    assert stored["ties"] == given["ties"]
    assert evcon.read_study("g.toml") == evcon.read_study(SYSTEMS / "rts24.toml")
