"""A warning of an import stays with its table, and is in every result made from it, once."""

import json
import shutil
import subprocess
import warnings
from contextlib import suppress
from pathlib import Path

import pytest

import evcon
from evcon.documents.types import GENERATION, INFLOW, LOAD, TYPES
from evcon.editing.working import WorkingCopy
from evcon.files import records
from evcon.files.documents import stored_version
from evcon.files.drafts import left_drafts
from evcon.files.home import examples_folder, open_folder
from evcon.files.settings import drafts_path
from evcon.jobs.results import saved_run
from evcon.jobs.runs import perform
from evcon.model.document import Origin, Wording
from evcon.model.heading import Heading
from evcon.model.progress import SILENT
from tests.support import CASES

UNITS = "name,count,capacity_mw,forced_outage_rate,mttr_hours\nA,3,50,0.05,20\nB,1,40,0.6,20\nC,2,30,0.1,20\n"
OFTEN_OUT = "more than half the time"
DAY = [60, 55, 50, 50, 55, 65, 80, 100, 120, 130, 135, 140, 140, 135, 135, 140, 150, 170, 180, 170, 140, 110, 90, 70]


def doubted(document, word):
    return document.with_imports([Origin(file=f"{word}.csv", doubts=[Wording(en=f"odd {word}", es=f"raro {word}")])])


def flat(text):
    return " ".join(text.split())


def times_said(what, texts):
    return sum(what in text for text in texts)


@pytest.fixture
def tables(cli):
    """G is imported with a real doubt; the others are given one each."""
    Path("units.csv").write_text(UNITS)
    cli("import", "generation", "units.csv", "--name", "G")
    folder = open_folder(None)
    LOAD.save(folder, "L", doubted(evcon.HourlyLoad(load_mw=DAY * 365), "load"), Heading())
    LOAD.save(folder, "W", doubted(evcon.HourlyLoad(load_mw=[5] * 8760), "wind"), Heading())
    INFLOW.save(folder, "R", doubted(evcon.Inflow(values=[30] * 365, unit="mw"), "river"), Heading())
    Path("one.toml").write_text('kind = "system"\ngeneration = "G"\nload = "L"\nsubtract = "W"\n')
    return folder


@pytest.mark.parametrize(
    "job",
    [
        "evaluate G L --subtract W",
        "simulate G L --subtract W --years 40 --seed 1",
        "credit G L --add-series W",
        "credit G L --subtract W --marginal",
        "capability G L --subtract W --lole-days 5",
        "system one.toml",
        "credit --system one.toml --add U400",
        "capability --system one.toml --lole-days 5",
    ],
)
def test_every_result_has_the_doubts_of_all_its_tables_once(job, tables, cli):
    said = cli(*job.split(), "--save", "A", "--json")["warnings"]
    for doubt in (
        f"G (from units.csv): rows 3 (40 MW) would be out of service {OFTEN_OUT}",
        "L (from load.csv): odd load",
        "W (from wind.csv): odd wind",
    ):
        assert times_said(doubt, said) == 1
    assert not times_said("--keep-rows", said)
    assert cli("report", "A", "--json")["warnings"] == said
    assert records.stored_version((tables.path / "A3.RTD").read_bytes()) == 3
    terminal = cli(*job.split(), "--save", "B")
    assert (flat(terminal.out).count("odd wind"), terminal.err.count("odd")) == (1, 0)
    assert flat(cli("--lang", "es", "report", "A").out).count("Aviso: W (de wind.csv): raro wind") == 1
    compared = cli("compare", "A", "B", "--json")["warnings"]
    assert [times_said(f"{name}: L (from load.csv): odd load", compared) for name in "AB"] == [1, 1]
    saved = saved_run(tables, "A")
    assert times_said("odd", map(str, perform(saved.command, saved.request, "", True, SILENT).report.doubts)) == 2


def test_the_doubts_reach_paper(tables, cli):
    cli("evaluate", "G", "L", "--output", "a.txt")
    assert flat(Path("a.txt").read_text()).count("odd load") == 1
    if shutil.which("pdftotext"):
        cli("evaluate", "units.csv", "L", "--output", "a.pdf")
        text = flat(subprocess.run(["pdftotext", "a.pdf", "-"], capture_output=True, text=True, check=True).stdout)
        assert (text.count("odd load"), text.count(OFTEN_OUT)) == (1, 1)


def test_a_spreadsheet_read_for_one_job_keeps_its_remedies_there_and_not_in_the_saved_result(tables, cli):
    Path("direct.toml").write_text('kind = "system"\ngeneration = "./units.csv"\nload = "L"\n')
    Path("bare.toml").write_text('kind = "system"\nload = "L"\nunits = [{capacity_mw = 1, forced_outage_rate = 0}]')
    for job in ("evaluate units.csv L", "system direct.toml", "system bare.toml --table units=units.csv"):
        (said,) = (text for text in cli(*job.split(), "--json")["warnings"] if OFTEN_OUT in text)
        assert "--keep-rows 3" in said
        terminal = cli(*job.split(), "--save", "A", "--overwrite")
        assert (flat(terminal.out).count(OFTEN_OUT), terminal.err.count(OFTEN_OUT)) == (1, 1)
        (kept,) = (text for text in cli("report", "A", "--json")["warnings"] if OFTEN_OUT in text)
        assert ("units.csv" in kept, "--" in kept) == (True, False)


def test_a_job_that_is_refused_still_says_what_its_spreadsheet_left_open(tables, cli):
    assert cli("evaluate", "units.csv", "NOWHERE", status=2).err.count(OFTEN_OUT) == 1


def test_doubts_pass_through_every_file_that_a_study_names(tables, cli):
    seeded = cli("seed-schedule", "G", "L", "--name", "P", "--json")["warnings"]
    planned = cli("schedule", "P", "--objective", "earliest", "--save-plan", "P2", "--json")["warnings"]
    assert [times_said(what, said) for said in (seeded, planned) for what in (OFTEN_OUT, "odd load")] == [1] * 4
    dam = '[[reservoirs]]\nname = "D"\nunits = "A"\nenergy_mwh = 1e5\ninflow = "{}"\n'
    for inflow, doubt in (("R", "R (from river.csv): odd river"), ("W", "W (from wind.csv): odd wind")):
        Path("dam.toml").write_text('kind = "system"\ngeneration = "G"\nload = "L"\n' + dam.format(inflow))
        assert times_said(doubt, cli("system", "dam.toml", "--years", 2, "--json")["warnings"]) == 1
    Path("planned.toml").write_text('kind = "system"\ngeneration = "G"\nload = "L"\nmaintenance = "P2"\n')
    (said,) = (text for text in cli("system", "planned.toml", "--json")["warnings"] if OFTEN_OUT in text)
    assert "G, P2 (from units.csv)" in said
    cli("two-level", "G", "L", "--save", "TWO")
    assert times_said("TWO (from load.csv): odd load", cli("evaluate", "MINI", "TWO", "--json")["warnings"]) == 1


def test_a_replacement_has_the_doubts_of_its_systems_files(tmp_path, cli):
    shutil.copytree(CASES / "format-2/studies", tmp_path / "data")
    folder = open_folder(str(tmp_path / "data"))
    LOAD.save(folder, "DAY", doubted(LOAD.read(folder, "DAY"), "load"), Heading(), overwrite=True)
    said = cli("--data", folder.path, "replace", "PLACED", "--precision", 50, "--json")["warnings"]
    assert times_said("DAY (from load.csv): odd load", said) == 1


def test_a_matpower_systems_doubts_are_stored(cli):
    Path("case.m").write_text(
        "function mpc = two\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];\n"
        "mpc.gen = [1 0 0 0 0 1 100 1 80 0];\nmpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1 -360 360];\n"
    )
    outages = ("--default", "forced_outage_rate=0.1", "--default", "mttr_hours=50")
    assert times_said("never fail", cli("import", "system", "case.m", "--name", "S", *outages, "--json")["warnings"])
    said = cli("system", "S", "--precision", 30, "--json")["warnings"]
    assert times_said("never fail", [text for text in said if "S (from case.m)" in text]) == 1


@pytest.mark.parametrize("kind", list(TYPES))
def test_any_document_keeps_its_doubts_in_its_file_its_draft_and_the_editor(kind):
    type_, examples = TYPES[kind], examples_folder()
    version_of = stored_version if type_.kind.is_study else records.stored_version
    for entry in examples.entries(type_.kind)[:3]:
        plain = type_.read(examples, entry.name)
        document = doubted(plain, 'a "b"\\ {c} ñ')
        assert (document, hash(document)) == (plain, hash(plain))
        data = type_.encode(document)
        assert (version_of(data), type_.decode(data), type_.decode(data).imports) == (3, plain, document.imports)
        assert type_.encode(document.without_doubts()) == type_.encode(plain)
        assert type_.listing(document, "X").doubts == document.doubts
    working = WorkingCopy(type_)
    working.open(document, "X", saved=False)
    assert (working.doubt_count, list(working.faults())) == (1, [])
    working.dismiss([1])
    assert type_.encode(working.document()) == type_.encode(plain)
    working.undo()
    (path,) = drafts_path().glob("*.json")
    shutil.copy(path, path.with_stem("left"))
    (draft,) = left_drafts({kind: type_.kind})
    assert (json.loads(path.read_text())["format"], type_.from_sheets(draft.sheets).imports) == (3, document.imports)


def test_a_studys_imported_table_and_its_doubts_are_undone_together():
    working = WorkingCopy(TYPES["maintenance"])
    working.open(study := TYPES["maintenance"].read(examples_folder(), "THREE-UNITS"), "X")
    for word, size in (("old", 2), ("new", 1)):
        origin = Origin(file="u.csv", table="units", doubts=[Wording(en=word, es=word)])
        working.take_table("units", [row | {"capacity_mw": size} for row in working.sheets["units"]], origin)
    assert (list(map(str, working.document().doubts)), working.document().units[0].capacity_mw) == (
        ["Warning: u.csv: new"],
        1,
    )
    working.undo()
    assert (list(map(str, working.document().doubts)), working.document().units[0].capacity_mw) == (
        ["Warning: u.csv: old"],
        2,
    )
    working.undo()
    assert (working.document(), working.doubt_count, working.unsaved) == (study, 0, False)


def test_doubts_are_listed_and_dismissed_from_the_command_line(tables, cli):
    origin = Origin(file="f.csv", doubts=[Wording(en=word, es=word) for word in ("one", "two", "three")])
    heading = Heading("Ana", "Tesis", "06-AGO-89")
    LOAD.save(tables, "T", LOAD.read(tables, "IEEE").with_imports([origin]), heading)
    assert "2. Warning: f.csv: two" in cli("doubts", "load", "t").out
    for typed, refusal in (("4", "no warning number 4"), ("1,x", "names no warning"), ("", "names no warning")):
        assert refusal in cli("doubts", "load", "T", "--dismiss", typed, status=2).err
    found = cli("doubts", "load", "T", "--dismiss", "1,3", "--json")
    assert (found["warnings"], len(found["dismissed"])) == (["Warning: f.csv: two"], 2)
    assert cli("evaluate", "IEEE", "T", "--json")["warnings"] == ["Warning: T (from f.csv): two"]
    assert "T has no open warning" in cli("doubts", "load", "T", "--dismiss", "all").out
    assert (tables.path / "T.CAR").read_bytes() == LOAD.encode(LOAD.read(tables, "IEEE"))
    assert (tables.entry(LOAD.kind, "T").heading, len(tables.discarded(LOAD.kind))) == (heading, 2)


def test_a_doubt_survives_export_and_import_and_ends_with_its_remedy(tables, cli):
    cli("export", "generation", "G", "away.gen")
    assert times_said(OFTEN_OUT, cli("import", "generation", "away.gen", "--name", "H", "--json")["warnings"]) == 1
    assert GENERATION.read(tables, "H").imports == GENERATION.read(tables, "G").imports
    assert OFTEN_OUT in cli("export", "generation", "G", "away.csv").err
    cli("import", "generation", "units.csv", "--name", "G", "--keep-rows", 3, "--overwrite")
    assert cli("doubts", "generation", "G", "--json")["warnings"] == []


def test_python_hears_a_doubt_when_it_reads_and_finds_it_in_each_result(tables):
    with pytest.warns(evcon.EvconDoubt, match=f"G .from units.csv.*{OFTEN_OUT}") as heard:
        generation = evcon.read_generation("G")
    assert (len(heard), len(generation.doubts)) == (1, 1)
    load, wind = (LOAD.read(tables, name) for name in "LW")
    study = evcon.SystemStudy(generation="g", load="l", subtract="w")
    plan = doubted(TYPES["maintenance"].read(tables, "THREE-UNITS"), "plan")
    with warnings.catch_warnings(action="error"):
        for result in (
            evcon.evaluate(generation, load, subtract=wind, day_start=3),
            evcon.simulate(generation, load, subtract=wind, years=10),
            evcon.credit(generation, load, wind),
            evcon.capability(generation, load, subtract=wind, lole_days=5),
            evcon.system(study, files={"g": generation, "l": load, "w": wind}),
        ):
            said = list(map(str, result.warnings))
            assert [times_said(what, said) for what in (OFTEN_OUT, "odd load", "odd wind")] == [1, 1, 1]
        assert times_said("odd plan", map(str, evcon.schedule(plan, "earliest").warnings)) == 1
    assert evcon.evaluate(generation.without_doubts(1), load.without_doubts()).warnings == []


@pytest.mark.filterwarnings("ignore::evcon.EvconWarning")
def test_no_stored_doubt_of_any_faulty_file_names_an_option():
    found = []
    for path in sorted(path for path in (CASES / "faults").rglob("*.csv") if path.stat().st_size < 20_000):
        for read in (lambda path: evcon.read_generation(path, defaults={"forced_outage_rate": 0.05}), evcon.read_load):
            with suppress(evcon.EvconError):
                found += [text for one in read(path).imports for doubt in one.doubts for text in (doubt.en, doubt.es)]
    assert len(found) > 10
    assert [text for text in found if "--" in text] == []
