import csv
import io
import math
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from python_calamine import CalamineWorkbook
from rich.cells import cell_len

import evcon
from evcon.locale import printable
from evcon.model.heading import Heading
from evcon.model.progress import SILENT
from evcon.model.report import Column, Figure, Gantt, Part, Plot, Report, Series
from evcon.reports.formatting import format_value, with_error
from evcon.reports.layout import ColumnLayout
from evcon.reports.pages import Stationery, text_pages
from evcon.reports.printer import PrinterError, printout
from evcon.reports.rendering import render
from tests.support import HEADING, HOSTILE

PAPER = Stationery(HEADING, "ESPOL | Ingeniería Eléctrica")
LONG = Report(
    "Long", [Part("First", columns=[Column("Fallas λ", np.arange(100.0), unit="mw")]), Part("Last", [Figure("μ", 0.5)])]
)


def hostile_report():
    count = len(HOSTILE)
    plots = [Plot(text, text, text, [Series(text, [1, 2], [1, 2])] * 2, x_names=[text, text]) for text in HOSTILE[-3:]]
    gantt = Gantt("", "", HOSTILE, [1] * count, [1] * count, [(1, 2)] * count, 2)
    columns = [Column("Name", HOSTILE, "text"), *(Column(text, np.full(count, -1.5)) for text in HOSTILE)]
    return Report(
        "=1+1", [Part("[/b]", [Figure(t, t, style="text") for t in HOSTILE], HOSTILE, columns, [*plots, gantt])]
    )


def test_pages_have_45_rows_and_everything_at_the_top_of_each():
    pages = list(text_pages(LONG, PAPER))
    assert [sum(line.strip().isdigit() for line in page.splitlines()) for page in pages] == [45, 45, 10, 0]
    for number, page in enumerate(pages, 1):
        assert page.endswith("\f")
        assert all(
            text in page for text in ("ESPOL", "Ingeniería Eléctrica", "Ana", "Tesis", "06-AGO-89", f"PAGE {number}")
        )
    assert all("[MW]" in page for page in pages[:3])


def test_wide_tables_and_long_text_stay_within_80_columns():
    text = "".join(
        text_pages(hostile_report(), Stationery(Heading("漢" * 90, "\x1b[2J\f" + "x" * 200, "d" * 99), "y " * 200))
    )
    assert max(map(cell_len, text.splitlines())) == 80
    assert text.count("-1.5") == len(HOSTILE) ** 2
    assert all(printable(line) == line for line in text.replace("\n\f", "\n").split("\n"))


def test_the_pdf_keeps_greek_letters_and_users_text():
    pages = PdfReader(io.BytesIO(render(LONG, PAPER, ".pdf"))).pages
    assert (len(pages), "λ" in pages[0].extract_text(), "μ" in pages[3].extract_text()) == (4, True, True)
    pages = PdfReader(io.BytesIO(render(hostile_report(), PAPER, ".PDF"))).pages
    assert "<b>&amp;" in pages[0].extract_text()
    assert sum(len(page.images) for page in pages) == 4


def test_spreadsheets_keep_numbers_as_numbers_and_text_as_text():
    data = render(hostile_report(), PAPER, ".xlsx")
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert [row[:2] for row in rows[-len(HOSTILE) :]] == [[printable(text), -1.5] for text in HOSTILE]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    cells = [
        cell
        for row in csv.reader(io.StringIO(render(hostile_report(), PAPER, ".csv").decode("utf-8-sig")))
        for cell in row
    ]
    assert {"'=1+1", "-1.5"} <= set(cells)
    assert not any(cell.startswith("=") for cell in cells)


def test_pictures():
    assert render(hostile_report(), PAPER, ".png").startswith(b"\x89PNG")
    assert b"<svg" in render(hostile_report(), PAPER, ".svg")
    with pytest.raises(evcon.EvconError, match="no plot"):
        render(LONG, PAPER, ".png")


@given(st.floats(1e-300, 1e15), st.sampled_from(["index", "probability"]))
def test_indices_and_probabilities_keep_four_digits(value, style):
    assert float(format_value(value, style)) == pytest.approx(value, rel=5.1e-4, abs=0)


@given(
    st.lists(st.floats(-1e14, 1e14) | st.just(math.nan), min_size=1),
    st.sampled_from(["plain", "index", "probability", "money", "amount"]),
)
def test_no_number_is_too_wide_for_its_column(values, style):
    layout = ColumnLayout(Column("x", np.array(values), style))
    assert max(len(layout.text(row)) for row in range(len(values))) <= layout.width


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (9.43691, 0.1143, "9.44 ± 0.11"),
        (11783.2, 996, "11800 ± 1000"),
        (1.2345e-9, 2.1e-11, "(1.234 ± 0.021)e-09"),
        (2, 3e-9, "2.0000000000 ± 0.0000000030"),
        (0, 0, "0 ± 0"),
    ],
)
def test_an_estimate_shows_the_digits_that_it_earns(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.skipif(sys.platform == "win32", reason="prints through lp")
def test_printing_passes_users_text_as_plain_arguments(monkeypatch):
    monkeypatch.setenv("PATH", str(Path.cwd()))
    with pytest.raises(PrinterError, match=r"No printer.*PDF"):
        printout(LONG, PAPER, None, False)
    script = "import sys; print((sys.argv[1:], sys.stdin.buffer.read()[:4]), file=open('jobs', 'a'))"
    Path("lp").write_text(f"#!{sys.executable}\n{script}")
    Path("lp").chmod(0o755)
    for send in printout(LONG, PAPER, "$(x); -o y", by_sheet=True).jobs:
        send(SILENT)
    assert Path("jobs").read_text().splitlines() == [repr((["-d", "$(x); -o y", "-t", "EVCON Long"], b"%PDF"))] * 4
