"""The examples in the docs run as written."""

import re
import shlex
from pathlib import Path

import pytest

import evcon
from tests.support import ROOT, blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_commands_and_documents(page, cli):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("evcon "):
            cli(*shlex.split(line)[1:])
    for command, *output in map(str.splitlines, blocks(page, "console")):
        assert cli(*shlex.split(command)[2:]).out.splitlines()[: len(output)] == output
    for code in blocks(page, "python"):
        exec(code, {})
    for document in blocks(page, "toml"):
        Path("study.toml").write_text(document, "utf-8")
        command = {
            "maintenance": ["schedule", "--objective", "earliest"],
            "network": ["network"],
            "systems": ["system", "--years", 20],
            "areas": ["system", "--years", 20],
            "replacement": ["replace"],
        }
        assert cli(*command[page.stem], "study.toml", "--json")


@pytest.mark.filterwarnings("ignore::evcon.EvconWarning")
def test_the_spanish_quick_start_tables_import():
    for name, text in zip(("u.csv", "c.csv"), blocks(ROOT / "docs/inicio-rapido.md", "text"), strict=True):
        Path(name).write_text(text, "utf-8")
    assert (evcon.read_generation("u.csv").installed_mw, evcon.read_load("c.csv").peak_mw) == (647, 412.5)
