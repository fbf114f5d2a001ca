"""Every job's result is saved, listed, read back and compared."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import evcon
from evcon.files.home import open_folder
from evcon.jobs.differences import differences
from evcon.jobs.results import saved_run
from evcon.jobs.runs import perform
from evcon.model.job import Named
from evcon.model.progress import SILENT
from evcon.studies.adequacy.jobs import EvaluateRequest
from evcon.studies.registry import JOBS
from tests.support import CASES

# A run, the options of a second one, and what a comparison must say of them.
RUNS = {
    "evaluate": ("texto texto", "--peak 90", "Scale to a peak of [MW]: — → 90"),
    "two-level": ("rts rts", "--levels 3", "Peak levels: 5 → 3"),
    "credit": ("ieee ieee --add u400", "--metric eens", "Measure of risk: LOLE → EENS"),
    "capability": ("ieee ieee --lole-days 0.1", "--lole-days 1", "Target LOLE [days/year]: 0.1 → 1"),
    "simulate": ("mini mini --years 60 --seed 1", "--storage 5:20", "Stores, row 1: — → 5 MW, 20 MWh, 1 p.u."),
    "schedule": ("three-units --objective earliest", "--objective level-reserve", "earliest → level reserve"),
    "system": ("andes --years 20 --seed 1", "--seed 2", "Seed: 1 → 2"),
    "network": ("wind-cable", "--against wind-overhead", "Against the design: — → WIND-OVERHEAD"),
    "replace": (
        "transformers-fitted",
        "--table groups=groups.csv",
        "Groups, row 1 (S1), Load share [p.u.]: 0.37 → 0.3",
    ),
}


def text_rows(path):
    """Without the titles, which have the result's name."""
    return [line for line in Path(path).read_text("utf-8").splitlines() if "ONE" not in line]


@pytest.mark.parametrize("command", JOBS)
def test_a_result_is_saved_listed_read_back_run_again_and_compared(cli, command):
    Path("groups.csv").write_text("name,load_share\nS1,0.3\nS2,0.4\nS3,0.18\nS4,0.05")
    arguments, more, said = RUNS[command]
    save = "--save-result" if command == "two-level" else "--save"
    made = cli(command, *arguments.split(), save, "one", "--json")
    cli(command, *arguments.split(), *more.split(), save, "two")
    assert [entry["name"] for entry in cli("list", "results", "--json")["results"]] == ["ONE", "TWO"]
    assert cli("report", "one", "--json") == made
    for language in ("es", "en"):
        cli("--lang", language, command, *arguments.split(), save, "one", "--overwrite", "--output", "made.txt")
        cli("--lang", language, "report", "one", "--output", "read.txt")
        assert text_rows("read.txt") == text_rows("made.txt")
    saved = saved_run(open_folder(None), "one")
    again = perform(command, saved.request, "", False, SILENT)
    assert list(differences(saved.request, again.request)) == []
    assert str(again.report.answer) == str(saved.report.answer)
    compared = cli("compare", "one", "two", "--json")
    assert [said in line for line in compared["input_differences"]["TWO"]] == [True]
    assert list(compared["results"]) == ["ONE", "TWO"]
    assert said in " ".join(cli("compare", "one", "two").out.split())


def test_results_of_different_jobs_are_not_compared(cli):
    cli("evaluate", "mini", "mini", "--save", "a")
    cli("network", "feeder-tie", "--save", "b")
    assert "of one kind" in cli("compare", "a", "b", status=2).err


def test_a_result_of_1989_has_no_inputs_to_compare(cli):
    assert "kept no inputs" in cli("--data", CASES / "1989", "compare", "ieee", "texto").out


def test_a_stored_report_that_was_changed_is_refused(cli):
    cli("network", "feeder-tie", "--save", "b")
    path = open_folder(None).path / "B3.RTD"
    path.write_bytes(path.read_bytes().replace(b"1.225", b"1.226"))
    assert "damaged" in cli("report", "b", status=2).err


@given(st.lists(st.integers(1, 500), min_size=2, max_size=12, unique=True), st.data())
def test_one_change_to_a_table_is_one_difference(sizes_mw, data):
    def request(sizes):
        fleet = evcon.Generation.from_columns(capacity_mw=sizes, forced_outage_rate=0.1)
        return EvaluateRequest(generation=Named("G", fleet), load=Named("L", evcon.HourlyLoad(load_mw=[1])))

    row = data.draw(st.integers(0, len(sizes_mw) - 1))
    put = data.draw(st.sampled_from([[], [777], [777, sizes_mw[row]]]))
    (found,) = differences(request(sizes_mw), request([*sizes_mw[:row], *put, *sizes_mw[row + 1 :]]))
    assert f"row {row + 1}" in str(found.where)
    assert ("777" in str(found.after), found.before == "—") == (bool(put), len(put) == 2)


def test_a_comparison_says_which_systems_were_sampled(cli):
    for name, options in (("exact", ()), ("sampled", ("--years", 500))):
        cli("system", CASES / "system/calendar.toml", "--save", name, *options)
    notes = [line for line in cli("compare", "exact", "sampled").out.splitlines() if "may be noise" in line]
    assert [line.split()[1] for line in notes] == ["SAMPLED"]
