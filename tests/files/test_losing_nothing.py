"""No export, full disk or locked file costs the user anything."""

import errno
import gc
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import evcon
from evcon.documents.types import GENERATION, LOAD
from evcon.files import kinds
from evcon.files.folder import DataFolder
from evcon.files.results import decode_result
from tests.files.test_folder import CHANGES, OLD, Killed, disk_failing, state
from tests.support import CASES, FAULTS, HEADING


def contents(path):
    return {file.name: file.read_bytes() for file in Path(path).iterdir() if file.is_file()}


@pytest.fixture
def other(cli):
    """A data folder that is not the one in use."""
    cli("--data", "D", "examples")
    Path("D/NEWER.TOML").write_text("format = 9\nbranches = []")
    Path("link.txt").symlink_to("D/RTS.GEN")
    Path("link.gen").symlink_to("D/RTS.GEN")
    return contents("D")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("export generation MINI D/RTS.GEN", "--overwrite"),
        ("export generation MINI D/rts.gen", "--overwrite"),
        ("export generation MINI link.gen", "--overwrite"),
        ("export generation MINI D/INDEX.GEN --overwrite", "reserved"),
        ("export network feeder-tie D/NEWER.TOML --overwrite", "newer EVCON"),
        ("export network feeder-tie D/TRANSFORMERS.TOML --overwrite", "another kind"),
        ("export generation MINI link.txt", "data folder's own"),
        ("evaluate mini mini --output link.txt", "data folder's own"),
        ("evaluate mini mini --output D/.evcon/lock.txt", "data folder's own"),
    ],
)
def test_what_lands_in_a_data_folder_follows_its_rules(cli, other, command, said):
    assert said in cli(*command.split(), status=2).err
    assert contents("D") == other


def test_an_export_into_a_data_folder_is_indexed_and_can_be_undone(cli, other):
    cli("export", "generation", "mini", "D/RTS.GEN", "--overwrite")
    cli("export", "generation", "mini", "D/copy.gen")
    folder = DataFolder(Path("D"))
    assert GENERATION.read(folder, "rts") == evcon.read_generation("D/copy.gen") == evcon.read_generation("mini")
    assert b'"COPY"' in Path("D/INDEX.GEN").read_bytes()
    assert folder.discarded(kinds.GENERATION)[0].paths[0].read_bytes() == other["RTS.GEN"]


def test_elsewhere_an_export_replaces_all_but_a_newer_format(cli):
    for name in ("mini", "rts"):
        cli("export", "generation", name, "out.gen")
    assert evcon.read_generation("out.gen").unit_count == 32
    Path("s.toml").write_text("format = 9")
    assert "newer EVCON" in cli("export", "network", "feeder-tie", "s.toml", status=2).err


@pytest.mark.parametrize(
    "command",
    [
        "evaluate u.csv rts --output u.csv",
        "evaluate u.csv rts --output same.csv",
        "credit rts rts --add u.csv --output ./u.csv",
        "replace transformers --table assets=u.csv --output u.csv",
        "export generation u.csv u.csv",
    ],
)
def test_an_input_is_not_written_over(cli, command):
    Path("u.csv").write_text(table := "capacity_mw,FOR\n3000,0.1")
    os.link("u.csv", "same.csv")
    assert "reads this file" in cli(*command.split(), status=2).err
    assert Path("u.csv").read_text() == table


def test_output_keeps_the_mode_follows_a_link_and_respects_read_only(cli):
    (real := Path("real.txt")).write_text("old")
    real.chmod(0o640)
    Path("link.txt").symlink_to(real)
    cli("evaluate", "mini", "mini", "--output", "link.txt")
    assert (Path("link.txt").is_symlink(), real.stat().st_mode & 0o777, "FINAL" in real.read_text()) == (
        True,
        0o640,
        True,
    )
    real.chmod(0o444)
    assert "read-only" in cli("evaluate", "ieee", "ieee", "--output", "link.txt", "--save", "r", status=2).err
    assert ("MINI" in real.read_text(), cli("list", "results", "--json")["results"]) == (True, [])


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_workbook_needs_no_temporary_folder_and_a_full_disk_is_a_message(cli, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "/nowhere")
    cli("export", "load", "rts", "a.xlsx")
    assert evcon.read_load("a.xlsx") == evcon.read_load("rts")
    real = tempfile.mkstemp
    for room in (0, 1):
        calls = iter(range(room))

        def mkstemp(*arguments, calls=calls, **options):
            if next(calls, None) is None:
                raise OSError(errno.ENOSPC, "full")
            return real(*arguments, **options)

        monkeypatch.setattr(tempfile, "mkstemp", mkstemp)
        assert "disk is full" in cli("export", "generation", "rts", "a.xlsx", status=2).err
    gc.collect()
    assert (evcon.read_load("a.xlsx").hours, sorted(os.listdir())) == (8736, ["a.xlsx", "home"])  # noqa: PTH208


@contextmanager
def held_open(monkeypatch, path):
    """Windows lets nothing replace, move or remove a file that is open or read-only, under any of its names."""
    held = path.stat()

    def guarded(real):
        def call(*paths, **options):
            for one in paths:
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.stat(one, dir_fd=options.get("dir_fd")), held):
                        raise PermissionError(errno.EACCES, "denied", str(paths[0]), None, str(paths[-1]))
            return real(*paths, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "rename", "unlink"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


@pytest.mark.parametrize(
    ("change", "locked"),
    [
        (change, name)
        for change in CHANGES
        for name in ("INDEX.RTD", "R1.RTD", "R3.RTD")
        if change != "create" or "X" in name
    ],
)
def test_under_windows_rules_a_change_is_refused_whole_and_blocks_nothing(folder, monkeypatch, change, locked):
    folder.save(kinds.RESULTS, "R", OLD, HEADING)
    before = contents(folder.path)
    with held_open(monkeypatch, folder.path / locked):
        with pytest.raises(evcon.EvconError, match=f"{locked}: Permission denied.*nothing was changed"):
            CHANGES[change](folder)
        assert (contents(folder.path), folder.discarded(kinds.RESULTS)) == (before, [])
        assert folder.save(kinds.LOAD, "OTHER", [b"1"], HEADING) == "OTHER"
    CHANGES[change](folder)
    assert sorted(path.name for path in (folder.path / ".evcon").iterdir() if path.is_dir()) in ([], ["trash"])


def test_an_undoing_that_is_cut_short_leaves_the_old_state_or_the_new(tmp_path, monkeypatch):
    seen = set()
    for step in range(60):
        folder = DataFolder(tmp_path / str(step))
        folder.save(kinds.RESULTS, "R", OLD, HEADING)
        with (
            held_open(monkeypatch, folder.path / "R3.RTD"),
            disk_failing(monkeypatch, step, Killed()),
            pytest.raises((Killed, evcon.EvconError)),
        ):
            CHANGES["overwrite"](folder)
        ((entry, files),) = state(folder)
        seen.add((entry.user, *(data[:3] for data in files)))
    assert seen == {("Ana", b"old", b"old", b"old"), ("Luis", b"new", b"new", b"new")}


@pytest.mark.parametrize("encoding", ["cp1252", "cp850"])
def test_a_legacy_code_page_gets_plain_signs(encoding):
    command = [sys.executable, "-m", "evcon", "--lang", "es", "network", CASES / "network/feeder-tie.toml"]
    text = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True, check=True
    ).stdout
    assert ("?" in text.decode(encoding), "\\" in text.decode(encoding), "ó" in text.decode(encoding)) == (
        False,
        False,
        True,
    )


def test_letters_that_a_pdf_lacks_are_warned_of(cli):
    command = ("schedule", FAULTS / "missing-glyphs.toml", "--objective", "earliest", "--json", "--output")
    for name in ("s.pdf", "s.png"):
        assert "lacks the letters 久, 舰" in cli(*command, name)["warnings"][0]
    assert cli(*command, "s.txt")["warnings"] == []
    assert cli("--lang", "es", "network", "feeder-tie", "--json", "--output", "n.pdf")["warnings"] == []


SAMPLES = {path.name: path.read_bytes() for path in (CASES / "1989").glob("TEXTO*")}
SAMPLES |= {
    path.name: path.read_bytes() for path in (CASES / "format-1/folder").glob("*") if path.suffix in (".GEN", ".CAR")
}
SCRAPS = [
    b"",
    b",",
    b"\r\n",
    b"\x1a",
    b"-",
    b"0",
    b"1D999",
    b"nan",
    b"9" * 30,
    b'"',
    b'"EVCON",1\r\n',
    b"{",
    b"null",
    b"\xff",
    b"\0",
]


@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(SCRAPS) | st.binary(max_size=3)),
        min_size=1,
        max_size=4,
    )
)
def test_a_damaged_record_is_a_value_or_a_message(edits):
    for name, data in SAMPLES.items():
        for share, length, scrap in edits:
            data = data[: (at := int(share * len(data)))] + scrap + data[at + length :]
        try:
            if name.endswith("RTD"):
                found = decode_result({f"TEXTO{n}.RTD": SAMPLES[f"TEXTO{n}.RTD"] for n in "123"} | {name: data})
            else:
                found = (GENERATION if name.endswith("GEN") else LOAD).decode(data)
        except evcon.EvconError as error:
            found = str(error)
        assert found
