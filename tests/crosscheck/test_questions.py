"""Credit and capability, checked by changing the document as they say and running it on fresh draws."""

import numpy as np
import pytest

import evcon
from tests.crosscheck import changes
from tests.crosscheck.agreement import ERRORS
from tests.crosscheck.kinds import KINDS, drawn
from tests.crosscheck.systems import in_zone, number, pick, zone

PRECISION_PERCENT = 5
SEARCH_MW = 1e-4
"""How near an exact search comes."""
SAMPLED_SEARCH_SHARE = 1e-3
"""How near a search on draws comes, of the installed capacity."""
INDICES = {
    "lole": "lole_hours_per_year",
    "eens": "eens_mwh_per_year",
    "eens_ppm": "eens_mwh_per_year",
    "lole_hours": "lole_hours_per_year",
    "lole_days": "lole_days_per_year",
}

pytestmark = [pytest.mark.cases(2), pytest.mark.parametrize("kind", KINDS)]


def is_sometimes_short(system):
    result = system.run(years=200, seed=0)
    return 0.01 < result.indices.lolp < 0.5


def asked(question, system, seed, **options):
    options |= {"seed": seed, "precision_percent": PRECISION_PERCENT, "workers": 1}
    return question(system=system.study, files=system.files, **options)


def risk(system, index, seed):
    """The least and the most that it may be."""
    result = system.run(seed=seed, precision_percent=PRECISION_PERCENT / 2)
    value, error = getattr(result.indices, INDICES[index]), getattr(result.standard_error, INDICES[index], 0)
    if index == "eens_ppm" and value:
        value, error = result.eens_ppm, error * result.eens_ppm / value
    margin = ERRORS * np.nan_to_num(error) + 1e-9 * value
    return value - margin, value + margin


def margin_mw(system, found, name):
    if not found.standard_error:
        return SEARCH_MW
    return ERRORS * found.standard_error[name] + SAMPLED_SEARCH_SHARE * system.installed_mw


def assert_crosses(system_at, mw, margin_mw, index, limits, seed):
    """The risk is within the limit a little below `mw`, and has reached it a little above. So a step does no harm."""
    assert risk(system_at(mw - margin_mw), index, seed + 1000)[0] <= limits[1]
    assert risk(system_at(mw + margin_mw), index, seed + 2000)[1] >= limits[0]


def a_change(system, rng):
    """The options that ask for its credit, and the system with it."""
    place = system.anywhere(rng)
    match pick(rng, ["unit", "series", "document", *([] if system.has("grid") else ["store"])]):
        case "unit":
            unit = {"name": "New", "count": 1, "capacity_mw": number(rng, 5, 30), "mttf_hours": 90, "mttr_hours": 9}
            return {"add": evcon.Generation(units=[unit]), **place}, changes.with_row(system, "units", unit | place)
        case "store":
            store = {"power_mw": number(rng, 3, 15), "energy_mwh": number(rng, 10, 60), "efficiency": 0.85}
            return {"add": evcon.Storage(**store), **place}, changes.with_row(system, "stores", store | place)
        case "series":
            output = evcon.HourlyLoad(load_mw=rng.uniform(0, 15, system.hours), start=system.start)
            stamped = in_zone(output, zone(rng), system.hours > 48) if system.has("offset") else output
            return {"add": stamped, **place}, changes.with_output(system, output.load_mw, place.get("area"))
    changed = changes.with_load_times(system, number(rng, 0.93, 1.03, 3))
    for row in (*changed.rows("ties"), *changed.rows("interfaces")):
        row["capacity_mw"] *= 1.2
    return {"changed": changed.study}, changed


def test_a_system_with_its_elcc_added_has_the_old_risk(seed, kind):
    system, rng = drawn(seed, kind, where=is_sometimes_short), np.random.default_rng(seed)
    (options, changed), metric = a_change(system, rng), pick(rng, ["lole", "eens"])
    found = asked(evcon.credit, system, seed, metric=metric, **options)

    def loaded(mw):
        return changes.with_extra_load(changed, mw, options.get("area"))

    before = risk(system, metric, seed + 3000)
    assert_crosses(loaded, found.elcc_mw, margin_mw(system, found, "elcc_mw"), metric, before, seed)


def test_a_system_scaled_to_its_capability_has_the_targets_risk(seed, kind):
    system, rng = drawn(seed, kind, where=is_sometimes_short), np.random.default_rng(seed)
    index = pick(rng, ["lole_hours", "lole_days", "eens_ppm"])
    share = number(rng, 0.02, 0.2, 4)
    target = share * {"lole_hours": system.hours, "lole_days": system.hours / 24, "eens_ppm": 1e5}[index]
    found = asked(evcon.capability, system, seed, **{index: target})

    def scaled(peak_mw):
        return changes.with_load_times(system, max(peak_mw / found.present_peak_mw, 1e-9))

    if found.peak_mw:
        assert_crosses(scaled, found.peak_mw, margin_mw(system, found, "peak_mw"), index, (target, target), seed)
    else:
        assert risk(scaled(margin_mw(system, found, "peak_mw")), index, seed + 1000)[1] > target


def test_firm_megawatts_are_worth_their_size(seed, kind):
    """Not in a grid, where a bus may shed the extra load and send the firm power elsewhere."""
    system, rng = drawn(seed, kind, lacking=["grid"], where=is_sometimes_short), np.random.default_rng(seed)
    firm_mw, place = number(rng, 1, 20), system.anywhere(rng)
    firm = evcon.Generation.from_columns(capacity_mw=firm_mw, forced_outage_rate=0)
    found = asked(evcon.credit, system, seed, add=firm, metric="eens", **place)
    # Where the area of the addition is never short, more load than that may cost nothing.
    assert found.elcc_mw >= firm_mw - margin_mw(system, found, "elcc_mw")
    if not place:
        assert found.elcc_mw <= firm_mw + margin_mw(system, found, "elcc_mw")


def test_at_the_margin_a_firm_unit_is_worth_firm_megawatts(seed, kind):
    def with_firm(system):
        return changes.with_firm_mw(system, 10)

    system = with_firm(drawn(seed, kind, lacking=["areas"], where=lambda one: is_sometimes_short(with_firm(one))))
    found = asked(evcon.credit, system, seed, marginal=True)
    error = found.standard_error["marginal"]["Firm"] if found.standard_error else 0
    assert found.marginal["Firm"] == pytest.approx(1, abs=ERRORS * error + 1e-3)
