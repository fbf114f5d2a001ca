"""The short report and the full listing, as PDF and on a printer."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import evcon
from evcon.documents.links import linked
from evcon.documents.sources import Sources
from evcon.documents.types import LOAD
from evcon.files.home import open_folder
from evcon.jobs.runs import perform
from evcon.locale import set_language
from evcon.model.errors import Cancelled
from evcon.model.job import Named
from evcon.model.progress import SILENT
from evcon.reports import brief
from evcon.reports.pages import Stationery
from evcon.reports.printer import printer_names
from evcon.reports.rendering import render
from evcon.studies.registry import JOBS
from tests.support import HEADING, HOSTILE, ROOT, CancelAfter

COMMANDS = {"maintenance": "schedule", "network": "network", "replacement": "replace", "system": "system"}


def report_of(command, **asked):
    return perform(command, JOBS[command].request.of(asked), "", False, SILENT).report


def pages(data):
    return PdfReader(io.BytesIO(data)).pages


def text_of(page):
    return " ".join(page.extract_text().split())


def assert_fits(report):
    for language, paper in (("en", "a4"), ("es", "letter")):
        set_language(language)
        designer = brief._Designer(report, Stationery(HEADING, "ESPOL|FIEC", paper))
        data, fills = designer.build(designer.best_fit(SILENT)[0])
        assert len(pages(data)) == len(fills) <= 4
        assert min(fills) > 0.25
        assert " ".join(str(report.answer).split()) in text_of(pages(data)[0])


def test_the_default_pdf_leads_with_the_answer_and_records_the_inputs(cli):
    cli("evaluate", "rts", "rts", "--uncertainty", "2", "--output", "r.pdf")
    found = PdfReader("r.pdf").pages
    first, rest = text_of(found[0]), " ".join(map(text_of, found[1:]))
    assert len(found) <= 4
    assert all(said in first for said in ("is expected to fall short", "UNAVAILABILITY", "uncertainty of 2 %"))
    assert all(said in rest for said in ("U400", "Load uncertainty 2 %", f"EVCON {evcon.__version__}", "first with a"))
    pictures = [image.data for page in found for image in page.images]
    assert len(pictures) == len(set(pictures)) == 5
    assert round(found[0].mediabox.height) == 842


def test_the_full_listing_stays(cli):
    cli("evaluate", "texto", "texto", "--save", "t", "--output", "t.txt")
    cli("report", "t", "--full", "--paper", "letter", "--output", "t.pdf")
    found = PdfReader("t.pdf").pages
    assert "SUMMARY OF THE GENERATION MODEL" in text_of(found[0])
    assert len(found) >= Path("t.txt").read_text("utf-8").count("\f") == 4
    assert found[0].mediabox.height == 792


@pytest.mark.parametrize("path", sorted((ROOT / "data").glob("*.TOML")), ids=lambda path: path.stem)
def test_each_example_fills_at_most_four_pages(path):
    study = evcon.read_study(path)
    more = {"objective": "earliest", "time_limit": 5} if study.kind == "maintenance" else {}
    if study.references():
        sources, quick = Sources(lambda: open_folder(None), print), {"years": 200} if study.kind == "system" else {}
        request = JOBS[COMMANDS[study.kind]].request(study=Named("", study), precision_percent=50, seed=1, **quick)
        more = dict(linked(request, sources, None))
    report = report_of(COMMANDS[study.kind], **more | {"study": Named(path.stem, study)})
    assert_fits(report)
    assert study.title not in str(report.title)  # it is in Spanish by now


def test_a_large_fleet_with_odd_names_still_fits(rts):
    names = [HOSTILE[number % len(HOSTILE)] * (1 + number % 18) for number in range(600)]
    fleet = evcon.Generation.from_columns(
        name=[name[:200] for name in names], capacity_mw=5, mttf_hours=900, mttr_hours=50
    )
    assert_fits(report_of("evaluate", generation=Named("<b>", fleet), load=Named("&", rts[1])))


def test_a_dated_load_is_listed_and_plotted_by_date():
    report = LOAD.listing(evcon.HourlyLoad(load_mw=np.arange(8784.0), start="2024-01-01"), "")
    assert "1440  2024-02-29 23:00" in render(report, Stationery(HEADING), ".txt").decode()
    assert b"2024-02-29 23:00,1439" in render(report, Stationery(HEADING), ".csv")
    plot = report.plots[0]
    assert [plot.date_of(x) for x in plot.date_ticks(5)][:3] == ["2024-01-01", "2024-04-01", "2024-07-01"]
    assert b"2024-07-01" in render(report, Stationery(HEADING), ".svg")


@pytest.mark.parametrize("ending", [".pdf", ".txt", ".csv", ".xlsx"])
def test_a_long_export_can_be_stopped_and_leaves_nothing(rts, ending):
    report = report_of("evaluate", generation=Named("", rts[0]), load=Named("", rts[1]))
    with pytest.raises(Cancelled):
        render(report.in_full(), Stationery(HEADING), ending, Path.cwd(), CancelAfter(3))
    assert not list(Path.cwd().iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="prints through lp")
def test_many_pages_are_told_before_they_are_printed_and_the_default_printer_is_first(cli, monkeypatch):
    monkeypatch.setenv("PATH", str(Path.cwd()))
    lpstat = 'if [ "$1" = -d ]; then echo "system default destination: laser"; else echo ink; echo laser; fi'
    for name, script in (("lp", 'echo "$@" >> jobs'), ("lpstat", lpstat)):
        Path(name).write_text(f"#!/bin/sh\n{script}")
        Path(name).chmod(0o755)
    assert printer_names() == ["laser", "ink"]
    assert "pages" not in cli("evaluate", "ieee", "ieee", "--printer", "").err
    assert "This is 171 pages" in cli("evaluate", "ieee", "ieee", "--printer", "", "--full").err
    assert len(Path("jobs").read_text().splitlines()) == 2
