"""The system's printers: CUPS through `lp`, or the default print verb on Windows."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple

from evcon.locale import words
from evcon.model.errors import EvconError
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Report
from evcon.reports.pages import Stationery, text_pages

MANY_PAGES = 20
"""Before more than this goes to a printer, the user is told."""
_WAIT_SECONDS, _POLL_SECONDS = 60, 0.1


class PrinterError(EvconError):
    """Nothing was printed; a PDF would do instead."""


class Printout(NamedTuple):
    page_count: int
    jobs: list[Callable[[Monitor], None]]
    """One for the whole report, or one for each sheet. Calling a job sends it."""


def _run(*command: str, data: bytes = b"", monitor: Monitor = SILENT) -> subprocess.CompletedProcess[str]:
    """The monitor can end it, as when a print server does not answer."""
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process, ThreadPoolExecutor(1) as pool:
        output = pool.submit(process.communicate, data, _WAIT_SECONDS)
        try:
            while not wait([output], _POLL_SECONDS).done:
                monitor.advance("printing", 0, 1)
            texts = [stream.decode(errors="replace") for stream in output.result()]
            return subprocess.CompletedProcess(command, process.returncode, *texts)
        finally:
            process.kill()


def _lpstat(option: str, monitor: Monitor) -> str:
    try:
        return _run("lpstat", option, monitor=monitor).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""


def printer_names(monitor: Monitor = SILENT) -> list[str]:
    """The system's default first."""
    default = _lpstat("-d", monitor).split()[-1:]
    return sorted(_lpstat("-e", monitor).split(), key=lambda name: name not in default)


def printout(
    report: Report, stationery: Stationery, printer: str | None, by_sheet: bool, monitor: Monitor = SILENT
) -> Printout:
    if sys.platform == "win32":
        texts = list(text_pages(report.abridged() if report.answer else report, stationery, monitor))
        batches = texts if by_sheet else ["".join(texts)]
        return Printout(len(texts), [partial(_print_on_windows, text, printer) for text in batches])
    if not shutil.which("lp"):
        raise PrinterError("reports.no_printer")
    from evcon.reports.brief import render_brief
    from evcon.reports.pdf import PdfPage, pdf_pages, render_pdf

    # No shell, and users' text only ever follows an option as its value.
    options = [*(("-d", words(printer)) if printer else ()), "-t", f"EVCON {words(report.title)}"[:100]]
    if report.answer:
        pdf, count = render_brief(report, stationery, monitor)
        ranges = [["-P", str(page + 1)] for page in range(count)] if by_sheet else [[]]
        return Printout(count, [partial(_print_with_lp, pdf, options + pages) for pages in ranges])

    def send(pages: list[PdfPage], monitor: Monitor) -> None:
        _print_with_lp(render_pdf(report, stationery, pages, monitor), options, monitor)

    pages = pdf_pages(report, stationery, monitor)
    return Printout(len(pages), [partial(send, some) for some in ([[page] for page in pages] if by_sheet else [pages])])


def _print_with_lp(pdf: bytes, options: list[str], monitor: Monitor) -> None:
    monitor.advance("printing", 0, 1)
    try:
        done = _run("lp", *options, data=pdf, monitor=monitor)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise PrinterError("reports.printer_failed", cause=str(error)) from error
    if done.returncode and not printer_names(monitor):
        raise PrinterError("reports.no_printer")
    if done.returncode:
        raise PrinterError("reports.printer_refused", cause=done.stderr.strip().rstrip("."), known=printer_names())


def _print_on_windows(text: str, printer: str | None, monitor: Monitor) -> None:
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
