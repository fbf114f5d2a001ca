"""Units that follow a profile."""

import itertools
from dataclasses import asdict

import numpy as np
import pytest

import evcon
from evcon.engine.model import profiles
from evcon.model.technology import class_of
from evcon.studies.system.report import system_report
from tests.support import CASES, close

HOURS = 168
RNG = np.random.default_rng(7)
WIND, GUSTS = RNG.uniform(0, 1, (2, HOURS)).round(3)
SUN = np.sin(np.arange(HOURS) * np.pi / 12 - 1.6).clip(0).round(3)
LOAD_MW = (380 + 90 * np.sin(np.arange(HOURS) * np.pi / 12 - 2) + RNG.normal(0, 9, HOURS)).round(2)
FILES = {
    name: evcon.HourlyLoad(load_mw=values)
    for name, values in {"L": LOAD_MW, "WIND": WIND, "GUSTS": GUSTS, "SUN": SUN}.items()
}
STEAM = [
    {"name": f"S{mw}", "count": 3, "capacity_mw": mw, "forced_outage_rate": 0.08, "mttr_hours": 30}
    for mw in (17, 29, 47, 71)
]
PROFILES = [{"technology": "wind", "series": "WIND"}, {"technology": "solar", "series": "SUN"}]
STORES = [{"power_mw": 20, "energy_mwh": 60}]


def farm(name, mw, technology="wind", rate=0, **keys):
    outages = {"forced_outage_rate": rate, "mttr_hours": 20}
    return {"name": name, "technology": technology, "capacity_mw": mw, **outages, **keys}


def farms(count, total_mw, technology="wind", rate=0.08, **keys):
    sizes = np.random.default_rng(count).lognormal(0, 1, count)
    sizes_mw = np.ceil(sizes / sizes.sum() * total_mw).tolist()
    return [farm(f"{technology}{row}", mw, technology, rate, **keys) for row, mw in enumerate(sizes_mw)]


def study(units, **keys):
    used = {class_of(unit.get("technology", "")) for unit in units}
    own = [one for one in PROFILES if one["technology"] in used]
    return evcon.SystemStudy.of({"load": "L", "units": [*STEAM, *units], "profiles": own, **keys})


def ask(question, document, files=(), **options):
    named = {one.name for one in document.references()}
    given = {name: file for name, file in (FILES | dict(files)).items() if name in named}
    if question is evcon.system:
        return evcon.system(document, files=given, seed=1, **options)
    return question(system=document, files=given, seed=1, **options)


def solved(units, files=(), **keys):
    return ask(evcon.system, study(units, **keys), files)


def subtracting(output_mw, **keys):
    return study([], subtract="OUT", **keys), {"OUT": evcon.HourlyLoad(load_mw=output_mw)}


def keys_of(messages):
    return [one.key for one in messages]


@pytest.mark.parametrize("keys", [{}, {"stores": STORES}, {"uncertainty_percent": 3, "peak_mw": 450}])
def test_units_that_never_fail_are_their_series_subtracted(keys):
    units = [farm("W", 20, "Eólica", count=3), farm("W2", 15.5), farm("PV", 90, "Solar PV")]
    found, expected = solved(units, **keys), ask(evcon.system, *subtracting(75.5 * WIND + 90 * SUN, **keys))
    assert (asdict(found.indices), found.warnings) == (close(asdict(expected.indices)), [])
    assert found.system.listed_case.generation.installed_mw == 492 + 165.5


def test_every_question_has_the_answer_of_the_series():
    document, (plain, files) = study([farm("PV", 90, "solar")]), subtracting(90 * SUN)
    for question, options, name in (
        (evcon.capability, {"lole_days": 0.2}, "peak_mw"),
        (evcon.credit, {"add": evcon.Generation(units=STEAM[:1]), "metric": "eens"}, "elcc_mw"),
    ):
        found, expected = ask(question, document, **options), ask(question, plain, files, **options)
        assert getattr(found, name) == close(getattr(expected, name), 1e-6)
    found, expected = ask(evcon.credit, document, marginal=True), ask(evcon.credit, plain, files, marginal=True)
    assert (found.rated_mw["PV"], found.marginal["PV"]) == (90, close(expected.marginal["OUT"] * SUN.max(), 1e-3))


def chances_by_mw(units):
    chances = np.ones(1)
    for unit in units:
        for _ in range(unit.get("count", 1)):
            rate, gap = unit["forced_outage_rate"], np.zeros(round(unit["capacity_mw"]))
            chances = rate * np.append(chances, gap) + (1 - rate) * np.append(gap, chances)
    return chances


def convolved(wind, solar=()):
    """The hours, the energy and the days short, over every amount of each kind of plant that can be in service."""
    steam, found = chances_by_mw(STEAM), np.zeros((2, HOURS))
    below, mw_below = (np.append(0, np.cumsum(one)) for one in (steam, steam * np.arange(steam.size)))
    states = ([pair for pair in enumerate(chances_by_mw(rows)) if pair[1] > 1e-13] for rows in (wind, solar))
    for (wind_mw, one), (solar_mw, other) in itertools.product(*states):
        net_mw = LOAD_MW - wind_mw * WIND - solar_mw * SUN
        place = np.ceil(net_mw - 1e-9).clip(0, steam.size).astype(int)
        found += one * other * np.array([below[place], net_mw * below[place] - mw_below[place]])
    wind_mw, solar_mw = (chances_by_mw(rows).size - 1 for rows in (wind, solar))
    peaks = (LOAD_MW - wind_mw * WIND - solar_mw * SUN).reshape(-1, 24).argmax(axis=1) + np.arange(0, HOURS, 24)
    return [*found.sum(axis=1), found[0, peaks].sum()]


def figures(result):
    return [result.indices.lole_hours_per_year, result.indices.eens_mwh_per_year, result.indices.lole_days_per_year]


def test_a_few_units_that_fail_are_exact():
    wind, solar = [farm("W", 30, rate=0.1, count=3), farm("Firm", 11)], farms(4, 120, "solar")
    found = solved([*wind, *solar])
    assert (found.method, figures(found)) == ("exact", close(convolved(wind, solar)))
    assert "system.note.blocks" not in keys_of(found.notes)


@pytest.mark.parametrize("wind", [farms(14, 200), farms(300, 100), [farm("Big", 150, rate=0.05), *farms(40, 60)]])
def test_many_units_that_fail_are_close_and_the_report_says_so(wind):
    solar = farms(25, 60, "solar")
    found, expected = solved([*wind, *solar]), convolved(wind, solar)
    assert (found.method, figures(found)[:2]) == ("exact", close(expected[:2], 1e-3))
    assert figures(found)[2] == close(expected[2], 1e-2)
    assert "system.note.blocks" in keys_of(found.notes)
    assert found.system.listed_case.generation.unit_count == 12 + len(wind) + 25


def test_blocks_keep_the_frequency_and_follow_the_calendar(monkeypatch):
    wind = [*farms(8, 200), farm("Half", 20, rate=0.05, derated_mw=9, derated_probability=0.2, derated_hours=9)]
    calendar = [{"unit": "wind1", "first_day": 2, "last_day": 4}, {"unit": "wind2", "available_mw": 2}]
    exact = solved(wind, calendar=calendar)
    monkeypatch.setattr(profiles, "_MOST_WAYS", 16)
    found = solved(wind, calendar=calendar)
    assert ["system.note.blocks" in keys_of(one.notes) for one in (exact, found)] == [False, True]
    assert asdict(found.indices) == close(asdict(exact.indices), 5e-3)


def test_blocks_are_sampled_as_they_are_solved():
    document = study(farms(60, 200))
    exact, found = ask(evcon.system, document), ask(evcon.system, document, years=4000)
    for name in ("lole_hours_per_year", "eens_mwh_per_year", "lole_days_per_year"):
        assert abs(getattr(found.indices, name) - getattr(exact.indices, name)) < 4 * getattr(
            found.standard_error, name
        )


def test_a_unit_in_a_block_that_lacks_its_repair_time_is_named():
    wind = farms(60, 200)
    del wind[31]["mttr_hours"]
    with pytest.raises(evcon.EvconError, match="wind31"):
        solved(wind, stores=STORES)


def test_the_marginal_credit_of_a_profile_is_that_of_more_of_all_its_units():
    wind, eens = farms(30, 150), lambda units, **keys: solved(units, **keys).indices.eens_mwh_per_year
    more = [unit | {"capacity_mw": unit["capacity_mw"] * 1.0001} for unit in wind]
    added_mw = 0.0001 * sum(unit["capacity_mw"] for unit in wind)
    firm = [*wind, farm("Firm", added_mw, "other")]
    found = ask(evcon.credit, study(wind), marginal=True)
    assert found.marginal["wind"] == close((eens(wind) - eens(more)) / (eens(wind) - eens(firm)), 5e-3)


def test_a_credit_counts_the_rating_that_is_added():
    found = evcon.credit(
        system=study([]), changed=study(farms(40, 90)), files={name: FILES[name] for name in ("L", "WIND")}
    )
    assert found.added_mw == sum(unit["capacity_mw"] for unit in farms(40, 90))


def test_added_units_follow_the_profiles_of_the_system():
    before, wind = study([], profiles=PROFILES[:1]), farms(3, 90)
    found = ask(evcon.credit, before, add=evcon.Generation(units=wind))
    assert (found.elcc_mw, found.warnings) == (close(ask(evcon.credit, before, changed=study(wind)).elcc_mw), [])
    assert found.added_mw == sum(unit["capacity_mw"] for unit in wind) > 2 * found.elcc_mw


@pytest.mark.parametrize("areas", [[], [{"name": "N"}, {"name": "S", "peak_mw": 0}]])
def test_an_area_goes_first_and_then_the_units_own_words(areas):
    sizes_mw = {("Offshore wind", "N"): 1, ("Onshore wind", "N"): 10, ("Offshore wind", "S"): 100}
    units = [farm("W", mw, technology, area=area) for (technology, area), mw in sizes_mw.items()]
    rows = [
        {"technology": "wind", "series": "WIND"},
        {"technology": "OFFSHORE WIND", "series": "GUSTS"},
        {"technology": "wind", "area": "S", "series": "SUN"},
    ]
    steam = [unit | {"area": "N"} for unit in STEAM]
    found = ask(evcon.system, evcon.SystemStudy(load="L", units=[*steam, *units], areas=areas, profiles=rows))
    assert found.system.subtract_mw.sum(axis=0) == close(GUSTS + 10 * WIND + 100 * SUN)


def test_a_profile_follows_the_years_fleet_without_a_warning():
    units = [farm("Old", 50, end_year=2029), farm("New", 80, start_year=2030), farm("PV", 9, "solar", start_year=2040)]
    found = solved(units, year=2030)
    assert (figures(found), found.warnings) == (close(convolved([farm("New", 80)])), [])


def test_each_year_of_weather_has_its_own_shares(rts):
    shares = np.repeat([0.0, 0.5, 1.0], 8736)
    document = evcon.SystemStudy(generation="RTS", load="RTS", units=[farm("W", 400)], profiles=PROFILES[:1])
    found = evcon.system(document, files={"WIND": evcon.HourlyLoad(load_mw=shares)})
    outputs = (evcon.HourlyLoad(load_mw=np.full(8736, mw)) for mw in (0, 200, 400))
    expected = [evcon.evaluate(*rts, subtract=one).indices.lole_hours_per_year for one in outputs]
    assert [year.lole_hours_per_year for year in found.by_year] == close(expected)


def test_a_system_may_have_nothing_but_profiles_and_a_store():
    document = evcon.SystemStudy(load="L", units=[farm("W", 900)], profiles=PROFILES[:1])
    assert ask(evcon.system, document).indices.eens_mwh_per_year == close((LOAD_MW - 900 * WIND).clip(0).sum())
    with_store = ask(evcon.system, evcon.SystemStudy.of(document.given() | {"stores": STORES}))
    assert 0 < with_store.indices.eens_mwh_per_year < (LOAD_MW - 900 * WIND).clip(0).sum()


@pytest.mark.parametrize(
    ("shares", "told"), [(100 * WIND, "percent"), (WIND - 0.1, "negative values"), (WIND + 0.01, "from 0 to 1")]
)
def test_what_is_no_share_is_refused(shares, told):
    with pytest.raises(evcon.EvconError, match=f"profiles.*WIND.*{told}"):
        solved([farm("W", 20)], {"WIND": evcon.HourlyLoad(load_mw=shares)})


def test_two_profiles_for_the_same_units_and_unknown_areas_are_refused():
    with pytest.raises(evcon.EvconError, match="Row 1 already"):
        study([], profiles=[PROFILES[0], {"technology": "Wind", "series": "SUN"}])
    with pytest.raises(evcon.EvconError, match="Row 1 already"):
        solved([farm("W", 20, "Onshore wind")], profiles=[PROFILES[0], {"technology": "eólica", "series": "SUN"}])
    with pytest.raises(evcon.EvconError, match=r'no area "Nort"\. Did you mean "North"'):
        solved([farm("W", 20, area="North")], profiles=[PROFILES[0] | {"area": "Nort"}])


def test_what_follows_no_profile_and_a_profile_that_nothing_follows_are_warned_of():
    document = study([farm("W", 20), farm("B", 5, "Battery")], profiles=PROFILES[1:])
    expected = ["system.warning.profile_unused", "fleet.variable_as_firm", "fleet.battery_as_firm"]
    assert keys_of(ask(evcon.system, document).warnings) == expected
    assert keys_of(ask(evcon.capability, document, lole_hours=1).warnings)[-3:] == expected
    assert not solved([farm("W", 20)], profiles=[], calendar=[{"unit": "W", "series": "WIND"}]).warnings


def test_the_report_counts_the_units_whole_and_has_no_calendar_of_its_own():
    document = study(farms(40, 90))
    report = system_report(document, ask(evcon.system, document), "S")
    notes, rated_mw = " ".join(map(str, report.parts[0].notes)), sum(unit["capacity_mw"] for unit in farms(40, 90))
    assert f"{rated_mw:g} MW of wind follow a profile" in notes
    assert f"52 units, {492 + rated_mw:g} MW" in notes
    assert "subtracted" not in notes
    assert "CALENDAR" not in [str(part.title) for part in report.parts]


def test_a_file_of_shares_is_read_without_a_warning(cli, rts):
    found = cli("system", CASES / "system" / "sunny.toml", "--json")
    sun = evcon.HourlyLoad(load_mw=300 * np.loadtxt(CASES / "system" / "sun.csv", skiprows=1))
    expected = evcon.evaluate(*rts, subtract=sun).indices.lole_hours_per_year
    assert (found["lole_hours_per_year"], found["warnings"], found["year"]) == (close(expected), [], 2030)


def test_an_asset_may_be_a_unit_on_a_profile_but_not_an_absent_one():
    def replaced(element):
        asset = {"name": "A", "element": element, "unavailability": 0.25}
        files = {"S": study([farm("W", 90), farm("Gone", 9, end_year=2000)], year=2030), "L": FILES["L"]}
        keys = {"system": "S", "assets": [asset], "horizon_years": 1}
        return evcon.replace(evcon.ReplacementStudy.of(keys), files=files | {"WIND": FILES["WIND"]}, seed=1)

    found, expected_mwh = replaced("W"), convolved([farm("W", 90, rate=0.25)])[1] * 8760 / HOURS
    assert found.ens_mwh == pytest.approx(expected_mwh, rel=1e-6, abs=4 * found.standard_error["ens_mwh"])
    with pytest.raises(evcon.EvconError, match="not in service in 2030"):
        replaced("Gone")
