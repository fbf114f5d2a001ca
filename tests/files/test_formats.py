import csv
import json
import shutil
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evcon
from evcon.documents.recipes import options_like
from evcon.documents.types import GENERATION, KINDS, LOAD, TYPES
from evcon.editing.working import WorkingCopy
from evcon.files import kinds, records, tables
from evcon.files.drafts import left_drafts
from evcon.files.folder import DataFolder
from evcon.files.home import examples_folder
from evcon.files.index import Entry, decode_index, encode_index
from evcon.files.results import decode_result, encode_result
from evcon.files.settings import Settings, drafts_path
from evcon.jobs.results import read_result, saved_run
from evcon.locale import in_language
from evcon.model.generation import Generation
from evcon.model.heading import Heading
from evcon.reports.pages import Stationery, text_pages
from tests.engine.markov import fleets
from tests.support import CASES, shown


def read_as_in_1989(data, uncounted=0):
    """Only what BASIC's INPUT# would reach."""
    assert data.endswith(b"\r\n\x1a")
    assert data.count(b"\n") == data.count(b"\r\n")
    count, *lines = data.decode("cp437").split("\r\n")
    lines = lines[: int(count) + uncounted]
    assert all(line.count('"') in (0, 8) for line in lines)
    rows = list(csv.reader(lines, quoting=csv.QUOTE_NONNUMERIC))
    assert {len(row) for row in rows} <= {4}
    return rows


def test_1989_tables_are_written_back_as_they_were():
    for type_, name in ((GENERATION, "IEEE.GEN"), (LOAD, "IEEE.CAR")):
        data = (CASES / "1989" / name).read_bytes()
        assert type_.encode(type_.decode(data)) == data.replace(b",.", b",0.")


def test_the_1989_folder_opens_and_is_left_untouched(tmp_path):
    shutil.copytree(CASES / "1989", tmp_path / "old")
    before = sorted((tmp_path / "old").rglob("*"))
    for kind in KINDS.values():
        entries = DataFolder(tmp_path / "old").entries(kind)
        assert entries[:1] == (
            []
            if kind.is_study or kind.key == "inflow"
            else [Entry("TEXTO", "SISTEMA PEQUEÑO, 3 UNIDADES", "29-JUN-89", "USUARIO")]
        )
    assert sorted((tmp_path / "old").rglob("*")) == before


def test_basic_numbers_and_fillers():
    generation = GENERATION.decode(b" 2 \r\n 2 , 1.25D+01 ,.5,3.84d-02\r\n0,0,0,0\r\n\x1ajunk")
    assert generation.units == (
        evcon.Unit(count=2, capacity_mw=12.5, failure_rate_per_year=0.5, repair_rate_per_year=0.0384),
    )


@given(fleets, st.text(max_size=30))
def test_generation_round_trips_and_stays_readable_in_1989(generation, name):
    generation = evcon.Generation(
        units=[*generation.units, {"name": name, "capacity_mw": 1 / 3, "forced_outage_rate": 0.25}]
    )
    data = GENERATION.encode(generation)
    assert GENERATION.decode(data) == generation
    count, capacity_mw, failure, repair = read_as_in_1989(data)[-1]
    assert (count, capacity_mw, failure / (failure + repair)) == (1, 1 / 3, pytest.approx(0.25))


@given(st.lists(st.floats(-1e3, 1e6), min_size=1, max_size=80), st.none() | st.datetimes())
def test_hourly_loads_round_trip_and_stay_readable_in_1989(load_mw, start):
    load = evcon.HourlyLoad(load_mw=load_mw, start=start)
    assert LOAD.decode(LOAD.encode(load)) == load
    assert sum(row[3] for row in read_as_in_1989(LOAD.encode(load))) == -(-len(load_mw) // 24)


@given(
    st.lists(
        st.tuples(st.text("ÑA漢1 ,", min_size=1).map(str.strip).filter(bool), st.text(), st.text(), st.text()),
        max_size=4,
    )
)
def test_any_text_round_trips_through_the_index(rows):
    entries = [Entry(*row) for row in rows]
    assert decode_index(encode_index(entries)) == (entries, True)
    assert len(read_as_in_1989(encode_index(entries))) == len(entries)


@pytest.mark.parametrize(("generation", "load"), [("IEEE", "IEEE"), ("RTS-DERATED", "RTS")])
def test_evaluations_round_trip_with_their_inputs(generation, load):
    result = evcon.evaluate(evcon.read_generation(generation), evcon.read_load(load), peak_mw=2700)
    files = encode_result(result)
    again = decode_result(dict(zip("123", files, strict=True)))
    assert again == result
    for data, name in zip(files, ("generation", "load", "margins"), strict=True):
        np.testing.assert_array_equal(getattr(again.tables, name), getattr(result.tables, name))
        np.testing.assert_array_equal(
            np.transpose(read_as_in_1989(data, 1)), np.nan_to_num(getattr(result.tables, name))
        )


def test_simulations_round_trip(rts):
    result = evcon.simulate(*rts, years=300, storage=evcon.Storage(power_mw=1, energy_mwh=2))
    assert decode_result(dict(zip("123", encode_result(result), strict=True))) == result


def test_files_of_different_runs_are_not_mixed():
    one, other = (
        encode_result(evcon.evaluate(evcon.read_generation(name), evcon.read_load(name))) for name in ("MINI", "TEXTO")
    )
    with pytest.raises(evcon.EvconError, match="different runs"):
        decode_result({"1": one[0], "2": other[1], "3": other[2]})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"units\r\n", "row 1: .*number of records"),
        (b"3\r\n1,2,3,4\r\n", "should hold 3 records but holds 1"),
        (b"1\r\n1,2,3,4\r\n1,2,3,4\r\n", "should hold 1 records but holds 2"),
        (b"1\r\n1,2,3\r\n", "row 2: .*has 3"),
        (b"1\r\n1,nan,3,4\r\n", "row 2, column capacity_mw"),
        (b"1\r\n1,2,3,0\r\n", "row 2, column repair_rate_per_year"),
        (b'1\r\n1,2,3,4\r\n"EVCON",1\r\n{"units":[', "damaged"),
        (
            b'1\r\n1,2,3,4\r\n"EVCON",1\r\n{"units":[{"capacity_mw":9,"forced_outage_rate":0}]}',
            "row 2: .*changed by hand",
        ),
        (b'1\r\n1,2,3,4\r\n"EVCON",4\r\n', "newer EVCON, in format version 4"),
    ],
)
def test_damaged_files_are_refused_by_place(data, message):
    with pytest.raises(evcon.EvconError, match=message):
        GENERATION.decode(data)


def test_every_example_survives_the_editor_and_a_save():
    examples = examples_folder()
    for type_ in TYPES.values():
        assert examples.entries(type_.kind)
        for entry in examples.entries(type_.kind):
            document = type_.read(examples, entry.name)
            assert type_.decode(type_.encode(type_.from_sheets(type_.to_sheets(document)))) == document


def test_format_version_1_opens_whole(tmp_path):
    samples = CASES / "format-1"
    shutil.copytree(samples / "folder", tmp_path / "folder")
    shutil.copytree(samples / "trash", tmp_path / "folder/.evcon/trash")
    shutil.copytree(samples / "drafts", drafts_path())
    shutil.copytree(samples / "config", Settings.path().parent)
    folder = DataFolder(tmp_path / "folder")

    assert folder.entries(kinds.GENERATION) == [Entry("AÑO Ω", 'Proyecto "λ" 漢', "20-DIC-26", "Ana")]
    assert GENERATION.read(folder, "año ω").units[1] == evcon.Unit(
        name="Térmica",
        capacity_mw=50.5,
        forced_outage_rate=0.1,
        mttr_hours=40,
        derated_mw=20,
        derated_probability=0.05,
        derated_hours=9,
    )
    assert LOAD.read(folder, "HOURLY") == evcon.HourlyLoad(load_mw=[60, 75.25, 90] * 8, start="2026-01-01T00:00-05:00")
    assert LOAD.read(folder, "TWO").peak_mw == 90
    exact, simulated = read_result(folder, "EXACT"), read_result(folder, "SIMULATED")
    again = evcon.evaluate(
        exact.case.generation, exact.case.load, peak_mw=95, uncertainty_percent=2, subtract=exact.case.subtract
    )
    assert exact.indices.frequency_per_year == pytest.approx(again.indices.frequency_per_year)
    assert sum(exact.tables.profile.hour_eens_mwh) == pytest.approx(again.indices.eens_mwh_per_year)
    assert (simulated.years, simulated.seed, simulated.storage[0].efficiency) == (400, 1, 0.9)
    assert evcon.schedule(TYPES["maintenance"].read(folder, "PLAN"), "earliest").starts == {"A": 2, "B": 1, "C": 2}
    assert evcon.network(TYPES["network"].read(folder, "GRID")).losses_mw == shown("0.331887")
    assert evcon.replace(TYPES["replacement"].read(folder, "FLEET")).life.shape == shown("2.549")
    assert LOAD.read(folder, folder.restore(folder.discarded(kinds.LOAD)[0])).peak_mw == 90
    assert Settings.load().letterhead == "ESPOL|FIEC"
    (draft,) = left_drafts(KINDS)
    assert GENERATION.from_sheets(draft.sheets).installed_mw == 100.5


def test_format_version_2_opens_whole():
    folder = DataFolder(CASES / "format-2/folder")
    load = evcon.HourlyLoad(load_mw=[90, 75.25, 60] * 16, start="2026-01-01T00:00Z", day_start=5)
    exact, lost = read_result(folder, "EXACT"), read_result(folder, "LOST")
    assert LOAD.read(folder, "UTC") == exact.case.load == load
    assert exact.indices.lole_days_per_year == pytest.approx(2 * (1 - 0.9**2))
    assert (lost.years, lost.stopped_by, "has no worker" in str(lost.warnings[0])) == (40, "cluster", True)
    grid = saved_run(folder, "GRID")
    assert (grid.request.study.content.source, grid.report.data["saidi"]) == ("S", pytest.approx(1.5125))
    assert "1.5125" in "".join(text_pages(grid.report, Stationery(Heading())))
    assert saved_run(folder, "PLAN").report.plots[0].starts == (2, 1, 2)
    rare, dam = read_result(folder, "RARE"), saved_run(folder, "DAM")
    assert (rare.method, rare.samples, rare.storage[0].charge_mw) == ("rare", 1500, 5)
    assert TYPES["system"].read(folder, "DAM") == dam.request.study.content
    assert dam.request.study.content.reservoirs[0].mw_per_m3s == 2
    river = evcon.Inflow(values=[10, 20], start="2026-01-01", unit="m3s")
    assert TYPES["inflow"].read(folder, "RIVER") == dam.request.inflows[0].content == river
    assert "For want of water" in "".join(text_pages(dam.report, Stationery(Heading())))
    shutil.copytree(CASES / "format-2/drafts", drafts_path())
    (draft,) = left_drafts(KINDS)
    assert LOAD.from_sheets(draft.sheets) == load


def test_the_samples_with_areas_open_whole():
    folder = DataFolder(CASES / "format-2/areas")
    run, study = saved_run(folder, "PAIR"), TYPES["system"].read(folder, "PAIR")
    assert run.request.study.content == study
    assert (study.ties[0].reverse_mw, study.interfaces[0].capacity_mw, study.units[0].area) == (20, 25, "B")
    assert [unit.area for unit in TYPES["generation"].read(folder, "PLACED").units] == ["A", "B"]
    assert run.report.plots[0].ends == ((0, 1),)
    assert "WHAT EACH TIE IS WORTH" in "".join(text_pages(run.report, Stationery(Heading())))


def test_the_samples_of_studies_with_newer_keys_open_whole():
    folder = DataFolder(CASES / "format-2/studies")
    for kind, name in (
        ("maintenance", "PLAN"),
        ("network", "FEEDER"),
        ("replacement", "AGED"),
        ("replacement", "PLACED"),
    ):
        study, stored = TYPES[kind].read(folder, name), tomllib.loads((folder.path / f"{name}.TOML").read_text())
        assert tomllib.loads(TYPES[kind].encode(study).decode()) == stored
        assert (stored["format"], saved_run(folder, name).request.study.content) == (2, study)
    placed = saved_run(folder, "PLACED")
    assert (placed.request.systems[0].name, placed.request.series[0].content.hours) == ("ONE", 24)
    assert "WHAT TO REPLACE" in "".join(text_pages(placed.report, Stationery(Heading())))


def test_format_version_3_opens_whole():
    folder = DataFolder(CASES / "format-3")
    study = TYPES["system"].read(folder, "HELD")
    assert study.standard == {"lole_hours": 3, "lole_days": 0.1, "eens_ppm": 20}
    held, change, carried, parts = (saved_run(folder, name) for name in ("HELD", "CHANGE", "CARRIED", "PARTS"))
    assert held.request.study.content == change.request.study.content == carried.request.study.content == study
    assert (held.report.data["meets_standard"], change.request.changed.content.stores[0].power_mw) == (False, 10)
    assert (carried.request.eens_ppm, parts.request.marginal) == (20_000, "yes")
    for run, said in ((held, "NOT MET"), (change, "ELCC"), (carried, "20000"), (parts, "MARGINAL CREDIT")):
        assert said in "".join(text_pages(run.report, Stationery(Heading())))


def test_the_samples_with_dates_doubts_and_options_open_whole():
    folder, said = DataFolder(CASES / "format-3/imported"), "the unit was taken as MW."
    dated, odd = (GENERATION.read(folder, name) for name in ("DATED", "ODD"))
    assert (dated.units[0].technology, dated.units[0].cost_per_mwh, dated.in_year(2036).installed_mw) == (
        "Vapor",
        31.5,
        80,
    )
    options = options_like(odd, "ODD", [CASES / "format-3/units.csv"])[0]
    assert (options.defaults, str(options.skip_rows)) == ({"mttr_hours": "20"}, "4")
    assert "las filas 3 (40 MW) estarían" in in_language(odd.doubts[0], "es")
    for kind, name in (("load", "HOURLY"), ("load", "TWO"), ("inflow", "RIVER"), ("maintenance", "PLAN")):
        assert str(TYPES[kind].read(folder, name).doubts[-1]).endswith(said)
    assert TYPES["inflow"].read(folder, "WEEKS") == evcon.Inflow(values=[10, 20], step="weekly")
    exact, drawn, carried = (saved_run(folder, name) for name in ("EXACT", "DRAWN", "CARRIED"))
    assert exact.request.generation.content == carried.request.generation.content == dated
    assert (exact.report.data["year"], carried.report.data["year"]) == (2030, 2032)
    assert exact.result.indices.lolp == pytest.approx((0.05**3 + 3 * 0.05**2 * 0.95) * 0.75 + (1 - 0.95**3) * 0.25)
    for run, name in (
        (exact, "WIND (from wind.csv)"),
        (drawn, "HOURLY (from load.csv)"),
        (carried, "TWO (from levels.csv)"),
    ):
        assert f"Warning: {name}: {said}" in map(str, run.report.doubts)
    shutil.copytree(CASES / "format-3/drafts", drafts_path())
    (draft,) = left_drafts(KINDS)
    assert GENERATION.from_sheets(draft.sheets).imports == odd.imports


def test_a_study_is_told_by_its_kind_and_only_in_format_1_by_its_keys(folder):
    feeder = 'source = "S"\nbranches = [{ from = "S", to = "A" }]\n'
    folder.path.mkdir()
    for name, text in {
        "STATED": f'kind = "network"\n{feeder}',
        "OLD": feeder,
        "OTHER": f'kind = "grid"\n{feeder}',
    }.items():
        (folder.path / f"{name}.TOML").write_text(text)
    assert [entry.name for entry in folder.entries(KINDS["network"])] == ["OLD", "STATED"]
    assert evcon.read_study(folder.path / "STATED.TOML") == evcon.read_study(folder.path / "OLD.TOML")
    with pytest.raises(evcon.EvconError, match=r'of the kind grid\. Write kind = "network"'):
        evcon.network(folder.path / "OTHER.TOML")
    assert b"kind" not in TYPES["network"].encode(evcon.read_study(folder.path / "STATED.TOML"))


def test_only_a_generation_with_areas_needs_the_second_format():
    plain = Generation.from_columns(name="A", capacity_mw=[10, 20], forced_outage_rate=0.1)
    placed = Generation.from_columns(capacity_mw=[10, 20], forced_outage_rate=0.1, area=["North", ""])
    assert b"area" not in tables.encode_generation(plain)
    for generation, version in ((plain, 1), (placed, 2)):
        data = tables.encode_generation(generation)
        assert (records.stored_version(data), tables.decode_generation(data)) == (version, generation)


@pytest.mark.parametrize("fact", [{"technology": "CC"}, {"start_year": 1990}, {"end_year": 2990}, {"cost_per_mwh": 0}])
def test_what_a_unit_is_needs_the_third_format_wherever_it_is_kept(fact, cli, folder):
    plain = Generation.from_columns(capacity_mw=[10, 20], forced_outage_rate=0.1, mttr_hours=5)
    generation = Generation(units=[plain.units[0], plain.units[1].given() | fact])
    data = GENERATION.encode(generation)
    assert (records.stored_version(data), GENERATION.decode(data)) == (3, generation)
    assert read_as_in_1989(data) == read_as_in_1989(GENERATION.encode(plain))
    WorkingCopy(GENERATION).open(generation, "", saved=False)
    assert [json.loads(path.read_text())["format"] for path in drafts_path().glob("*.json")] == [3]
    GENERATION.save(folder, "G", generation, Heading())
    LOAD.save(folder, "L", evcon.HourlyLoad(load_mw=[15] * 24), Heading())
    for job in (["evaluate"], ["simulate", "--storage", "1:2", "--precision", 20], ["capability", "--lole-days", 0.1]):
        cli("--data", folder.path, *job, "G", "L", "--save", "R", "--overwrite")
        assert records.stored_version((folder.path / "R3.RTD").read_bytes()) == 3
        assert saved_run(folder, "R").request.generation.content == generation


@pytest.mark.parametrize("kind", list(TYPES))
def test_the_editor_finds_no_fault_in_any_example(kind):
    for entry in examples_folder().entries(TYPES[kind].kind):
        working = WorkingCopy(TYPES[kind])
        working.open(TYPES[kind].read(examples_folder(), entry.name), entry.name)
        assert not list(working.faults()), entry.name
