"""PRAS files and MATPOWER cases, all written here."""

import os
import re
import signal
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import evcon
from evcon.files.foreign.hdf import apart
from tests.engine.networks import measured
from tests.files.spreadsheets import read
from tests.support import FAULTS, ROOT, close

HOURS = 6
LOADS = np.array([[60, 70], [95, 40], [120, 85], [80, 110], [50, 90], [105, 65]])
NO_LIMIT = 4294967295
STORE = {"chargecapacity": 20, "dischargecapacity": 15, "energycapacity": 100, "carryoverefficiency": 1.0}
STORE |= {"chargeefficiency": 0.9, "dischargeefficiency": 0.8, "failureprobability": 0.0, "repairprobability": 1.0}


def groups():
    """Each has the columns and rows of its core, and its arrays."""
    wind = np.column_stack(([100] * HOURS, [90] * HOURS, [5, 0, 20, 10, 0, 15], [30, 30, 10, 10, 30, 30]))
    return {
        "regions": (["name"], [["Norte"], ["Sur"]], {"load": LOADS}),
        "generators": (
            ["name", "category", "region"],
            [["G1", "", "Norte"], ["G2", "", "Sur"], ["Wind", "", "Sur"], ["River", "", "Norte"]],
            {"capacity": wind, "failureprobability": [0.01, 0.02, 0, 0.05], "repairprobability": [0.1, 0.2, 1, 0.25]},
        ),
        "interfaces": (
            ["region_from", "region_to"],
            [["Norte", "Sur"]],
            {"forwardcapacity": 25, "backwardcapacity": NO_LIMIT},
        ),
        "lines": (
            ["name", "category", "region_from", "region_to"],
            [["L1", "", "Norte", "Sur"], ["L2", "", "Sur", "Norte"]],
            {
                "forwardcapacity": [20, 7],
                "backwardcapacity": [12, 18],
                "failureprobability": [0.02, 0],
                "repairprobability": 0.5,
            },
        ),
    }


def write_pras(tables, width="S128", whole=np.uint32, **attributes):
    with h5py.File("s.pras", "w") as file:
        root = {"pras_dataversion": "v0.7.0", "start_timestamp": "2030-01-01T00:00:00-05:00", "timestep_count": HOURS}
        file.attrs.update(
            root | {"timestep_length": 1, "timestep_unit": "h", "power_unit": "MW", "energy_unit": "MWh"} | attributes
        )
        for group, (columns, rows, arrays) in tables.items():
            file[f"{group}/_core"] = np.array(list(map(tuple, rows)), [(column, width) for column in columns])
            for name, values in arrays.items():
                array = np.broadcast_to(values, len(rows) if name == "initialsoc" else (HOURS, len(rows)))
                file[f"{group}/{name}"] = array.astype(whole) if array.dtype.kind == "i" else array
    return Path("s.pras")


@pytest.mark.parametrize(
    "spelling",
    [
        {},
        {"width": "S9", "whole": np.int64, "pras_dataversion": np.bytes_("v0.5.0")},
        {"width": h5py.string_dtype(), "timestep_length": 60, "timestep_unit": "min"},
    ],
)
def test_a_pras_file_is_the_system_that_it_describes(spelling):
    def unit(area, mw, mttf, mttr):
        return {"area": area, "capacity_mw": mw, "mttf_hours": mttf, "mttr_hours": mttr}

    study = evcon.SystemStudy(
        units=[unit("Norte", 100, 100, 10), unit("Sur", 90, 50, 5), unit("Norte", 30, 20, 4)],
        calendar=[{"unit": "U30", "series": "R"}],
        areas=[{"name": "Norte", "load": "N"}, {"name": "Sur", "load": "S", "subtract": "W"}],
        ties=[
            {"from": "Norte", "to": "Sur", "capacity_mw": 20, "reverse_mw": 12, "mttf_hours": 50, "mttr_hours": 2},
            {"from": "Norte", "to": "Sur", "capacity_mw": 18, "reverse_mw": 7},
        ],
        interfaces=[{"from": "Norte", "to": "Sur", "capacity_mw": 25, "reverse_mw": 1000}],
    )
    series = dict(zip("NSWR", (*LOADS.T, *groups()["generators"][2]["capacity"].T[2:]), strict=True))
    expected = evcon.system(study, files={name: evcon.HourlyLoad(load_mw=mw) for name, mw in series.items()})
    found = evcon.system(write_pras(groups(), **spelling))
    assert (found.method, list(found.areas)) == ("exact", ["Norte", "Sur"])
    assert measured(found) == close(measured(expected))


def one_region(group, arrays):
    """Three hours with 30 MW to spare, and three that lack 20 MW."""
    firm = {"capacity": 100, "failureprobability": 0.0, "repairprobability": 1.0}
    return {
        "regions": (["name"], [["R"]], {"load": np.array([[70] * 3 + [120] * 3]).T}),
        "generators": (["name", "region"], [["G", "R"]], firm),
        group: (["name", "region"], [["S", "R"]], arrays),
    }


HYDRO = STORE | {"inflow": 4, "gridinjectioncapacity": 18, "gridwithdrawalcapacity": 0}


@pytest.mark.parametrize(
    ("group", "arrays", "given_mwh"),
    [
        ("storages", STORE, 3 * 20 * 0.9 * 0.8),
        ("storages", STORE | {"initialsoc": 0.5}, 3 * 15),
        ("generatorstorages", HYDRO, 3 * 4 + 3 * 4 * 0.9 * 0.8),
        ("generatorstorages", HYDRO | {"gridwithdrawalcapacity": 5}, 3 * 4 + 3 * 9 * 0.9 * 0.8),
        ("generatorstorages", HYDRO | {"initialsoc": 1.0}, 3 * 18),
        ("generatorstorages", HYDRO | {"chargecapacity": 0}, 3 * 4),
    ],
)
def test_stores_start_empty_and_lose_on_the_way_in_and_out(group, arrays, given_mwh):
    found = evcon.system(write_pras(one_region(group, arrays)), years=2, seed=1)
    assert found.indices.eens_mwh_per_year == close(60 - given_mwh)


def test_power_and_energy_have_their_own_units():
    path = write_pras(one_region("storages", STORE | {"energycapacity": 10_000}), power_unit="GW")
    assert evcon.system(path, years=2, seed=1).indices.eens_mwh_per_year == close(60_000 - 8000)


def test_an_imported_pras_file_runs_from_anywhere(cli, monkeypatch, tmp_path):
    expected = cli("system", write_pras(groups()), "--json")["lolp"]
    assert "series stay in s.pras" in cli("import", "system", "s.pras", "--name", "P").out
    monkeypatch.chdir(tmp_path / "home")
    assert cli("system", "P", "--json")["lolp"] == expected


def changed(group, **arrays):
    tables = groups()
    tables[group][2].update(arrays)
    return tables


@pytest.mark.parametrize(
    ("tables", "attributes", "said"),
    [
        (groups(), {"timestep_length": 5, "timestep_unit": "min"}, "Its step is 5 min"),
        (groups(), {"pras_dataversion": "v0.9.0"}, "format v0.9.0"),
        (groups(), {"timestep_count": 7}, "table regions/load: It has 6 × 2 values, and should have 7 × 2"),
        (groups(), {"power_unit": "hp"}, "column power_unit"),
        (groups() | {"demandresponses": (["name"], [["DR"]], {})}, {}, '"DR": EVCON cannot model demand response'),
        (changed("generators", failureprobability=np.eye(HOURS, 4, 1) / 9), {}, '"G2", column failureprob.*varies'),
        (changed("generators", repairprobability=1.5), {}, "repairprobability: Device 1 has 1.5"),
        (
            changed("lines", forwardcapacity=np.arange(12).reshape(6, 2)),
            {},
            '"L1", column forwardcapacity: This varies',
        ),
        (one_region("storages", STORE | {"carryoverefficiency": 0.99}), {}, '"S", column carryoverefficiency'),
        (one_region("storages", {}), {}, "It lacks storages/carryover"),
        (
            groups() | {"regions": (["name"], [["Norte"], ["Este"]], {"load": LOADS})},
            {},
            '"G2", column region: .*"Sur"',
        ),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(cli, tables, attributes, said):
    assert re.search(f"s.pras.*{said}", " ".join(cli("system", write_pras(tables, **attributes), status=2).err.split()))


def test_a_damaged_file_a_link_and_a_missing_library_are_refused(cli, monkeypatch):
    data = write_pras(groups()).read_bytes()
    for damaged in (b"", b"kind = 'system'", data[: len(data) // 2]):
        Path("d.pras").write_bytes(damaged)
        assert "or it is damaged" in cli("system", "d.pras", status=2).err
    Path("d.pras").write_bytes(data)
    with h5py.File("s.pras", "r+") as file:
        del file["regions/load"]
        file["regions/load"] = h5py.ExternalLink("d.pras", "regions/load")
    assert "It lacks regions/load" in cli("system", "s.pras", status=2).err
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert '".[pras]"' in cli("system", "d.pras", status=2).err


def crash(path):
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_crash_of_the_library_is_a_damaged_file(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with pytest.raises(evcon.EvconError, match="or it is damaged"):
        apart(crash, write_pras(groups()))


CASE = """function mpc = small
%{
mpc.bus = [ 9 ];
%}
mpc.version = '2';   % it's 100% made up
mpc.bus = [
  1 3 0   0 0 0 1 1 0 230 1 1.1 0.9;
  2 1 90  0 0 0 1 1 0 230 1 1.1 0.9;  % mpc.gen = []
  7 1 4d1 0 0 0 1 1 0 230 1 1.1 0.9
  8 4 55  0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [1, 0, 0, 0, 0, 1, 100, 1, 150, 0; 2 0 0 0 0 1 100 1 0 0
  7 0 0 0 0 1 100 0 80 0;
  7 0 0 0 0 1 100 1 ...
     60 0];
mpc.branch = [
  1 2 0 0.1 0 70 0 0 0    0 1;
  1 7 0 0.2 0 0  0 0 1.05 0 1;
  2 7 0 0.1 0 50 0 0 0    0 0;
  7 8 0 0.1 0 50 0 0 0    0 1;
];
mpc.bus_name = {'a]; mpc.bus = 1'; 'b'};
mpc.gencost = [2 0 0 3 1/3 1e1 Inf];
"""
DEFAULTS = ("--default", "forced_outage_rate=5%", "--default", "mttr_hours=40")


def import_case(cli, text, *options, status=0):
    Path("s.m").write_text(text)
    return cli("import", "system", "s.m", "--name", "M", *options, status=status)


def test_a_matpower_case_is_read_as_data(cli):
    lines = ("--default", "ties.failure_rate_per_year=2", "--default", "ties.mttr_hours=8", "--default", "load=RTS")
    said = import_case(cli, CASE, *DEFAULTS, *lines)
    assert "3 areas, 2 ties, 2 units, 210 MW" in said.out
    assert all(words in said.err for words in ("condensers: 1", "service: 1", "service: 2", "type 4): 1", "limit: 1"))
    cli("export", "system", "M", "m.toml")
    study = evcon.read_study("m.toml")
    assert [(area.name, area.peak_mw) for area in study.areas] == [("1", 0), ("2", 90), ("7", 40)]
    assert [(unit.area, unit.capacity_mw, unit.forced_outage_rate) for unit in study.units] == [
        ("1", 150, 0.05),
        ("7", 60, 0.05),
    ]
    assert [(tie.capacity_mw, tie.x_pu, tie.mttr_hours) for tie in study.ties] == [(70, 0.1, 8), (1e9, 0.21, 8)]
    assert cli("system", "M", "--json")["areas"]["2"]["eens_mwh_per_year"] > 0
    assert Path("s.m").exists()


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (CASE, (), "no outage data.*--default forced_outage_rate"),
        (CASE, (*DEFAULTS, "--default", "ties.mttr_hours=8"), "The lines need both"),
        (CASE, ("--default", "for=0.1"), 'no field "for"'),
        (
            CASE + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
            DEFAULTS,
            "table bus, row 24: This line computes",
        ),
        (CASE + "mpc = scale_load(2, mpc);", DEFAULTS, "row 24: This line computes"),
        (CASE + "mpc.gen(mpc.gen(:, 1) == 7, 9) = 0;", DEFAULTS, "table gen, row 24: This line computes"),
        (CASE + "mpc.gen([1; 2], 9) = 0;", DEFAULTS, "table gen, row 24: This line computes"),
        (CASE + "disp(1), mpc.gen(1, 9) = 0;", DEFAULTS, "table gen, row 24: This line computes"),
        (CASE + "if (dry >= 1) mpc.gen(1, 9) = 0; end", DEFAULTS, "table gen, row 24: This line computes"),
        (CASE.replace("60 0];", "60 0] * 2;"), DEFAULTS, "table gen, row 14: This line computes"),
        (CASE.replace("4d1", "2*20"), DEFAULTS, 'table bus, row 9: "2\\*20" is not a plain number'),
        (CASE.replace("90  0", "90"), DEFAULTS, "row 8: This row has 12 values, and should have 13"),
        (CASE.replace("1 2 0 0.1", "1 3 0 0.1"), DEFAULTS, "row 17, column tbus: There is no bus 3"),
        (CASE.replace("1 2 0 0.1", "1 2 0 0"), DEFAULTS, "table branch, row 17, column x: A reactance"),
        (CASE.replace("  8 4 55", "  7 4 55"), DEFAULTS, "row 10: Row 9 has the same name"),
        (CASE[: CASE.index("  2 7 0")], DEFAULTS, "table branch, row 16: This matrix is never closed"),
        (CASE + "delete('s.m');", DEFAULTS, "row 24: This line computes"),
        (CASE + "eval('mpc.gen(1, 9) = 0');", DEFAULTS, "row 24: This line computes"),
        (CASE + "halve_the_load", DEFAULTS, "row 24: This line computes"),
        (CASE + "mpc.('gen') = [];", DEFAULTS, "row 24: This line computes"),
        (CASE + "mpc = [];", DEFAULTS, "row 24: This line computes"),
        (CASE + "mpc.gen = 0;", DEFAULTS, "table gen, row 24: This line computes"),
        (CASE + "x = [1]'; change(); y = [2]';", DEFAULTS, "row 24: This line computes"),
        (CASE + "mpc.names = {\n'a'\nchange()};", DEFAULTS, "row 26: This line computes"),
        (CASE.replace("mpc.branch", "if 0\nmpc.branch") + "end", DEFAULTS, "row 16: This line computes"),
        (CASE.replace("mpc.branch", "return\nmpc.branch"), DEFAULTS, "row 17: This line computes"),
        (CASE.replace("mpc.gen = [1", "other.gen = [1"), DEFAULTS, "no matrix gen"),
        (CASE.replace("0    0 1;", "0    5 1;", 1), DEFAULTS, "needs baseMVA"),
        (CASE.replace("1 0 0\n", "1 0 -Inf\n"), DEFAULTS, "row 12, column Pmin"),
        ("disp('hello')", DEFAULTS, "no matrix bus"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_faulty_case_is_refused_by_line(cli, text, options, said):
    assert re.search(said, " ".join(import_case(cli, text, *options, status=2).err.split()))


def imported(cli, text, rate="0.1"):
    said = import_case(cli, text, "--default", f"forced_outage_rate={rate}")
    cli("export", "system", "M", "m.toml")
    return read(evcon.read_study, None, "m.toml")[0], " ".join(said.err.split())


def fault(name):
    return (FAULTS / "import" / f"{name}.m").read_text()


@pytest.mark.parametrize(
    "text",
    [
        CASE + "return;\nend\n",
        CASE + "mpc.note = 'it''s 5 % \"so\"'; mpc.is_dc = true, mpc.bus_names = {\n'a' 1; ...\n\"b\" 2\n}'\n",
        CASE.replace("function mpc = small", "function [mpc] = small-v1.2()\nmpc = struct();"),
        CASE.replace("function mpc = small", ""),
        CASE.replace("mpc", "grid"),
        CASE.replace("function mpc =", "function [baseMVA, bus, gen, branch, areas] =").replace("mpc.", ""),
        CASE.replace("\n", "\r\n") + "old.bus = [1 2 3];",
    ],
)
def test_the_usual_shapes_of_a_case_are_plain_data(cli, text):
    study, said = imported(cli, text)
    assert ([area.peak_mw for area in study.areas], len(study.units), len(study.ties)) == ([0, 90, 40], 2, 2)
    assert "not read" not in said


def test_fuels_become_technologies_and_unknown_matrices_are_warned_of(cli):
    study, said = imported(cli, CASE + "mpc.genfuel = {'coal'; 'x'; 'y'; 'wind'};\nmpc.if.lims = [1 -50 50];")
    assert [unit.technology for unit in study.units] == ["coal", "wind"]
    assert "are not read: if." in said


@pytest.mark.parametrize("limits", ["0\t-40", "-10\t-40", "-40\t-40"])
def test_a_generator_that_only_draws_is_a_load(cli, limits):
    study, said = imported(cli, fault("load-as-gen").replace("0\t-40;", f"{limits};"))
    assert ("40 MW of load" in said, "condenser" in said) == (True, False)
    assert evcon.system(study).indices.eens_mwh_per_year == close(8760 * (0.18 * 40 + 0.01 * 100), 1e-6)


def test_a_generator_that_draws_too_is_warned_of(cli):
    study, said = imported(cli, fault("load-as-gen").replace("0\t-40;", "25\t-40;"))
    assert ([area.peak_mw for area in study.areas], study.units[-1].capacity_mw) == ([60, 0], 25)
    assert "25 MW of generators can draw power too" in said


def test_a_case_that_scales_its_load_is_refused(cli):
    assert "row 15: This line computes" in " ".join(import_case(cli, fault("scaled"), *DEFAULTS, status=2).err.split())


@pytest.mark.parametrize(
    ("old", "new", "shed_mw"),
    [
        ("", "", 100 - 120 + 1000 * np.radians(3)),
        ("\t3\t1\t-360", "\t-3\t1\t-360", 100 - 120 + 1000 * np.radians(3)),
        ("baseMVA = 100", "baseMVA = 50", 100 - 120 + 500 * np.radians(3)),
        ("\t3\t1\t-360", "\t1\t1\t-360", 0),
        ("\t3\t1\t-360", "\t30\t1\t-360", 0),  # it must be turned back
    ],
)
def test_a_phase_shift_drives_power_round_a_loop(cli, old, new, shed_mw):
    study, _ = imported(cli, fault("shifter").replace(old, new))
    found = evcon.system(study, seed=1, precision_percent=0.5)
    expected = 8760 * (0.1 * 100 + 0.9 * shed_mw)
    margin = 4 * found.standard_error.eens_mwh_per_year + 1e-3
    assert found.indices.eens_mwh_per_year == pytest.approx(expected, abs=margin)
    assert study.oldest_format(study.to_sheets()) == 3
