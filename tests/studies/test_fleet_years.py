"""The fleet of a system's year."""

from dataclasses import asdict

import numpy as np
import pytest

import evcon
from evcon.studies.maintenance.model import MaintenanceStudy
from tests.support import close

OUTAGES = {"forced_outage_rate": 0.1, "mttr_hours": 40}
OLD = {"name": "Old", "count": 2, "capacity_mw": 50, "end_year": 2001, **OUTAGES}
BASE = {"name": "Base", "count": 3, "capacity_mw": 40, **OUTAGES}
NEW = {"name": "New", "capacity_mw": 70, "start_year": 2900, **OUTAGES}
FILES = {"L": evcon.HourlyLoad(load_mw=60.5 + np.arange(8760) % 24 * 2)}


def solved(files=(), **keys):
    study = evcon.SystemStudy.of({"load": "L", **keys})
    return evcon.system(study, files=FILES | dict(files), seed=1)


def indices(**keys):
    return close(asdict(solved(**keys).indices))


@pytest.mark.parametrize(("year", "kept"), [(2001, [OLD, BASE]), (2002, [BASE]), (2900, [BASE, NEW])])
def test_a_year_takes_its_fleet_from_wherever_units_are_listed(year, kept):
    expected = asdict(evcon.evaluate(evcon.Generation(units=kept), FILES["L"]).indices)
    files = {"G": evcon.Generation(units=[OLD, BASE, NEW])}
    for keys in ({"generation": "G"}, {"areas": [{"name": "A", "generation": "G"}]}):
        assert asdict(solved(files, year=year, **keys).indices) == close(expected)
    found = solved(year=year, units=[OLD, BASE, NEW])
    assert (asdict(found.indices), found.warnings) == (close(expected), [])
    assert f"The fleet is that of {year}" in str(found.notes[0])


def test_without_a_year_every_row_counts_with_a_warning():
    found = solved(units=[OLD, BASE, NEW])
    assert found.system.case.generation.installed_mw == 290
    assert [(one.key, one.values["mw"]) for one in found.warnings] == [("fleet.no_year", 170)]


def test_a_year_without_units_is_refused():
    with pytest.raises(evcon.EvconError, match="No unit is in service in 2500"):
        solved(year=2500, units=[OLD, NEW])


def test_a_calendar_passes_over_absent_units_and_rows_keep_their_numbers():
    held = {"count": 1, "first_day": 10, "last_day": 200}
    calendar = [{"unit": name, **held} for name in ("Old", "#2", "#3")]
    found = solved(year=2030, units=[OLD, BASE, NEW], calendar=calendar)
    assert asdict(found.indices) == indices(units=[BASE], calendar=[{"unit": "Base", **held}])
    with pytest.raises(evcon.EvconError, match='Did you mean "Old"'):
        solved(year=2030, units=[OLD, BASE], calendar=[{"unit": "Olld"}])


def test_a_name_means_the_row_that_has_it_in_that_year():
    rebuilt, calendar = NEW | {"name": "Old"}, [{"unit": "Old", "count": 1, "last_day": 99}]
    found = solved(year=2900, units=[OLD, BASE, rebuilt], calendar=calendar)
    assert asdict(found.indices) == indices(units=[BASE, rebuilt], calendar=calendar)


def test_a_plan_passes_over_absent_units():
    def plan(*rows):
        plants = [{"name": one["name"], "capacity_mw": one["capacity_mw"], "periods": 2} for one in rows]
        units = [plant | {"planned_start": plant["capacity_mw"] // 10} for plant in plants]
        return {"P": MaintenanceStudy.of({"peak_mw": [10] * 12, "units": units})}

    found = solved(plan(OLD, BASE, NEW), year=2030, units=[OLD, BASE, NEW], maintenance="P")
    assert asdict(found.indices) == indices(files=plan(BASE), units=[BASE], maintenance="P")
    assert found.indices.lolp > solved(units=[BASE]).indices.lolp


def test_a_reservoir_has_only_the_units_in_service():
    dam = {"name": "Dam", "units": ["Old", "New"], "energy_mwh": 900, "inflow_mw": 5, "pump_mw": 20}
    idle = solved(year=2030, units=[OLD, BASE, NEW], reservoirs=[dam])
    assert (idle.method, asdict(idle.indices)) == ("exact", indices(units=[BASE]))
    assert "system.note.idle_reservoir" in [note.key for note in idle.notes]
    found = solved(year=2900, units=[OLD, BASE, NEW], reservoirs=[dam])
    assert asdict(found.indices) == indices(units=[BASE, NEW], reservoirs=[dam | {"units": ["New"]}])


@pytest.mark.parametrize(
    ("keys", "version"),
    [({"units": [BASE]}, 2), ({"units": [BASE], "year": 2030}, 3), ({"units": [BASE | {"cost_per_mwh": 0}]}, 3)],
)
def test_only_what_is_new_needs_the_third_format(keys, version):
    study = evcon.SystemStudy.of({"load": "L", **keys})
    assert study.oldest_format(study.to_sheets()) == version
