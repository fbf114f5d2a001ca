"""The system's printers: CUPS through `lp`, or the default print verb on Windows."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial

from evcon.locale import words
from evcon.model.errors import EvconError
from evcon.model.report import Report
from evcon.reports.pages import Stationery, text_pages

_WAIT_SECONDS = 60


class PrinterError(EvconError):
    """Nothing was printed; a PDF would do instead."""


def _run(*command: str, data: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, input=data, capture_output=True, timeout=_WAIT_SECONDS, check=False)


def printer_names() -> list[str]:
    try:
        return _run("lpstat", "-e").stdout.decode(errors="replace").split()
    except (OSError, subprocess.TimeoutExpired):
        return []


def print_jobs(report: Report, stationery: Stationery, printer: str | None, by_sheet: bool) -> list[Callable[[], None]]:
    """One job for the whole report, or one for each sheet. Calling a job sends it."""
    if sys.platform == "win32":
        texts = list(text_pages(report, stationery))
        return [partial(_print_on_windows, text, printer) for text in (texts if by_sheet else ["".join(texts)])]
    if not shutil.which("lp"):
        raise PrinterError("reports.no_printer")
    from evcon.reports.pdf import PdfPage, pdf_pages, render_pdf

    def send(pages: list[PdfPage]) -> None:
        _print_with_lp(render_pdf(report, pages), words(report.title), printer)

    pages = pdf_pages(report, stationery)
    return [partial(send, some) for some in ([[page] for page in pages] if by_sheet else [pages])]


def _print_with_lp(pdf: bytes, title: str, printer: str | None) -> None:
    # No shell, and users' text only ever follows an option as its value.
    destination = ("-d", words(printer)) if printer else ()
    try:
        done = _run("lp", *destination, "-t", f"EVCON {title}"[:100], data=pdf)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise PrinterError("reports.printer_failed", cause=str(error)) from error
    if done.returncode and not printer_names():
        raise PrinterError("reports.no_printer")
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rstrip(".")
        raise PrinterError("reports.printer_refused", cause=cause, known=printer_names())


def _print_on_windows(text: str, printer: str | None) -> None:
    """As text, which every Windows can print; the file must outlive this call, so it stays in the temporary folder."""
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8-sig", prefix="evcon-", suffix=".txt", delete=False
        ) as file:
            file.write(text)
        verb = ("printto", '"{}"'.format(words(printer).replace('"', ""))) if printer else ("print",)
        os.startfile(file.name, *verb)  # type: ignore[attr-defined,unused-ignore]
    except OSError as error:
        raise PrinterError("reports.printer_failed", cause=str(error)) from error
