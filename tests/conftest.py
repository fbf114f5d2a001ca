import json
import os

import pytest
from hypothesis import HealthCheck, settings

import evcon
from evcon.cli.commands import run
from evcon.files.folder import DataFolder
from evcon.locale import set_language
from tests.support import CASES

# Each test process has a core; more threads in each only wait for one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "evcon", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("evcon")


def pytest_addoption(parser):
    parser.addoption("--update-snapshots", action="store_true", help="rewrite tests/screens/snapshots")
    parser.addoption("--cases", type=int, metavar="N", help="random cases for each test that has the mark")
    parser.addoption("--first-case", type=int, default=0, metavar="SEED", help="the seed of the first of them")


def pytest_generate_tests(metafunc):
    """A test with the mark `cases` runs on that many seeds, or on as many as `--cases` asks."""
    if mark := metafunc.definition.get_closest_marker("cases"):
        first, count = metafunc.config.getoption("--first-case"), metafunc.config.getoption("--cases") or mark.args[0]
        metafunc.parametrize("seed", range(first, first + count))


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Each test has its own user folders and working folder, and speaks English."""
    for kind in ("data", "config", "state"):
        monkeypatch.setattr(f"platformdirs.user_{kind}_path", lambda *_, kind=kind, **__: tmp_path / "home" / kind)
    for name in ("EVCON_DATA", "EVCON_LANG", "LC_ALL", "LC_MESSAGES", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LANG", "C.UTF-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)  # no test can cut the power, and waiting for the disk is slow
    set_language(None)


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "folder")


@pytest.fixture(scope="session")
def rts():
    return evcon.read_generation(CASES / "ieee-rts/units.csv"), evcon.read_load(CASES / "ieee-rts/load-hourly.csv")


@pytest.fixture
def cli(capsys):
    """Runs a command, checks its exit status, and returns its output: parsed with --json, else as captured."""

    def call(*arguments, status=0):
        found = run([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        assert found == status, captured.err
        return json.loads(captured.out) if "--json" in arguments and status != 2 else captured

    return call
