import errno
import itertools
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from evcon import EvconError
from evcon.documents.types import KINDS
from evcon.files.folder import DataFolder
from evcon.files.home import copy_examples, open_folder
from evcon.files.kinds import GENERATION, LOAD, RESULTS
from evcon.model.heading import Heading
from tests.support import HEADING

OLD, NEW = [b"old 1", b"old 2", b"old 3"], [b"new 1", b"new 2", b"new 3"]
LATER = Heading("Luis", "Otro", "07-AGO-89")
CHANGES = {
    "overwrite": lambda folder: folder.save(RESULTS, "R", NEW, LATER, overwrite=True),
    "create": lambda folder: folder.save(RESULTS, "S", NEW, LATER),
    "rename": lambda folder: folder.rename(RESULTS, "R", "S"),
    "delete": lambda folder: folder.delete(RESULTS, "R"),
}


def names(folder, kind=GENERATION):
    return [entry.name for entry in folder.entries(kind)]


def state(folder):
    return [(entry, list(folder.read(RESULTS, entry.name).values())) for entry in folder.entries(RESULTS)]


class Killed(BaseException):
    pass


@contextmanager
def disk_failing(monkeypatch, step, failure):
    """From the given change to the disk on, every one fails, so no clean-up can run either."""
    calls = itertools.count()

    def failing(real):
        def call(*arguments, **options):
            if next(calls) >= step and "lock" not in os.path.basename(str(arguments[0])):  # noqa: PTH119
                raise failure
            return real(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("mkdir", "fsync", "replace", "rename", "link", "unlink", "rmdir"):
            patch.setattr(os, name, failing(getattr(os, name)))
        yield calls


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(
    "failure", [Killed(), OSError(errno.ENOSPC, "full"), OSError(errno.EROFS, "read-only")], ids=repr
)
def test_a_change_cut_short_at_any_step_leaves_the_old_state_or_the_new(tmp_path, monkeypatch, change, failure):
    def fresh():
        shutil.rmtree(tmp_path / "f", ignore_errors=True)
        folder = DataFolder(tmp_path / "f")
        folder.save(RESULTS, "R", OLD, HEADING)
        return folder

    folder = fresh()
    before = state(folder)
    with disk_failing(monkeypatch, 10**6, failure) as calls:
        CHANGES[change](folder)
    after, seen = state(folder), []
    for step in range(next(calls)):
        folder, refused = fresh(), False
        with disk_failing(monkeypatch, step, failure):
            try:
                CHANGES[change](folder)
            except (Killed, EvconError) as error:
                refused = isinstance(error, EvconError)
            meanwhile = state(folder) if isinstance(failure, OSError) else None
        seen.append(state(folder))
        assert meanwhile in (None, seen[-1])
        assert seen[-1] == before if refused else seen[-1] in (before, after)
        if seen[-1] == after and change in ("overwrite", "delete"):
            assert [path.read_bytes() for path in folder.discarded(RESULTS)[0].paths] == OLD
        assert folder.save(RESULTS, "NEXT", NEW, LATER) == "NEXT"
    assert before in seen
    assert after in seen


def test_a_read_only_folder_is_read_but_not_written(folder, monkeypatch):
    folder.save(RESULTS, "R", OLD, HEADING)
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(EvconError, match="read-only; nothing was changed"):
        CHANGES["overwrite"](folder)
    assert state(folder)[0][1] == OLD


WRITER = """
import sys, pathlib
from evcon.files.folder import DataFolder
from evcon.files.kinds import RESULTS
from evcon.model.heading import Heading
folder, who = DataFolder(pathlib.Path(sys.argv[1])), sys.argv[2]
for number in range(int(sys.argv[3])):
    folder.save(RESULTS, f"{who}{number}", [who.encode()] * 3, Heading(who))
    folder.save(RESULTS, "BOTH", [who.encode()] * 3, Heading(who), overwrite=True)
    print(flush=True)
"""


def writer(folder, who, count):
    return subprocess.Popen([sys.executable, "-c", WRITER, folder.path, who, str(count)], stdout=subprocess.PIPE)


def test_two_writers_at_once_lose_nothing_even_if_a_third_is_killed(folder):
    with writer(folder, "A", 15) as one, writer(folder, "B", 15) as other, writer(folder, "C", 10**6) as doomed:
        doomed.stdout.readline()
        doomed.kill()
        assert (one.wait(), other.wait()) == (0, 0)
    assert set(names(folder, RESULTS)) >= {f"{who}{number}" for who in "AB" for number in range(15)}
    assert all(contents == [entry.user.encode()] * 3 for entry, contents in state(folder))


def test_files_copied_in_appear_in_any_case_and_a_bad_one_hides_nothing(folder):
    folder.save(GENERATION, "A", [b"1"], HEADING)
    for name in ("mío.gen", "Bad.Gen", "notes.txt"):
        (folder.path / name).write_bytes(b"\0\xff")
    (folder.path / "dir.GEN").mkdir()
    assert names(folder) == ["A", "BAD", "MÍO"]
    folder.save(GENERATION, "MÍO", [b"2"], HEADING, overwrite=True)
    assert folder.read(GENERATION, "mío") == {"mío.gen": b"2"}
    (folder.path / "A.GEN").unlink()
    assert names(folder) == ["BAD", "MÍO"]


def test_a_damaged_index_is_rebuilt_and_kept(folder):
    for name in "AB":
        folder.save(GENERATION, name, [b"1"], HEADING)
    index = folder.path / "INDEX.GEN"
    damaged = index.read_bytes()[:45]
    index.write_bytes(damaged)
    assert [(entry.name, entry.project) for entry in folder.entries(GENERATION)] == [("A", "Tesis"), ("B", "")]
    assert (folder.path / "INDEX.GEN.DAMAGED").read_bytes() == damaged
    index.unlink()
    assert names(folder) == ["A", "B"]
    assert index.read_bytes().startswith(b'2\r\n"A"')


def test_deleted_and_overwritten_files_come_back(folder):
    folder.save(RESULTS, "R", OLD, HEADING)
    before = state(folder)
    CHANGES["overwrite"](folder)
    CHANGES["delete"](folder)
    deleted, overwritten = folder.discarded(RESULTS)
    assert (deleted.reason, overwritten.reason, state(folder)) == ("deleted", "overwritten", [])
    folder.restore(overwritten)
    assert state(folder) == before
    with pytest.raises(EvconError, match="already exists"):
        folder.restore(deleted)
    assert list(folder.read(RESULTS, folder.restore(deleted, "OTHER")).values()) == NEW


@pytest.mark.parametrize(
    "name", ["", "../x", "a/b", "a\\b", "..", "index", "con", "Nul.x", "COM", "lpt1", "a\x1b", "x" * 300, "c:"]
)
def test_names_that_could_do_harm_are_refused(folder, name):
    with pytest.raises(EvconError, match="name"):
        folder.save(RESULTS, name, OLD, HEADING)
    assert not folder.path.exists()


def test_names_may_be_long_and_accented_in_either_unicode_form(folder):
    folder.save(LOAD, "proyección año 2030, escenario alto (v2.1)", [b"1"], HEADING)
    assert folder.holds(LOAD, "PROYECCIO\u0301N AN\u0303O 2030, escenario alto (v2.1)")


@pytest.mark.parametrize(
    ("kind", "file", "data"),
    [
        (GENERATION, "X.GEN", b'0\r\n"EVCON",4\r\n'),
        (GENERATION, "INDEX.GEN", b'0\r\n"EVCON",2\r\n'),
        (KINDS["network"], "X.TOML", b"format = 4\nbranches = []"),
    ],
)
def test_a_newer_format_is_never_overwritten(folder, kind, file, data):
    folder.path.mkdir()
    (folder.path / file).write_bytes(data)
    folder.entries(kind)
    with pytest.raises(EvconError, match=f"{file}: .*newer"):
        folder.save(kind, "X", [b"1"], HEADING, overwrite=True)
    assert (folder.path / file).read_bytes() == data


def test_studies_are_told_apart_and_cannot_overwrite_each_other(folder):
    folder.save(KINDS["network"], "X", [b"[[branches]]"], HEADING)
    assert (names(folder, KINDS["network"]), names(folder, KINDS["maintenance"])) == (["X"], [])
    with pytest.raises(EvconError, match="another kind"):
        folder.save(KINDS["maintenance"], "X", [b"units = []"], HEADING, overwrite=True)


def test_only_the_default_folder_is_seeded_unasked(tmp_path):
    named = open_folder(str(tmp_path))
    assert "IEEE" in names(open_folder(None))
    assert names(named) == []
    named.save(GENERATION, "IEEE", [b"mine"], HEADING)
    assert "MINI" in copy_examples(named, KINDS.values())
    assert named.read(GENERATION, "IEEE") == {"IEEE.GEN": b"mine"}
