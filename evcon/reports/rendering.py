"""Choosing a renderer by a file's ending."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evcon.model.errors import EvconError
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Report
from evcon.reports.pages import Stationery, text_pages
from evcon.reports.spreadsheets import Worksheet, render_csv, render_xlsx, report_sheets, watched

TABLE_ENDINGS = (".csv", ".xlsx")
PICTURE_ENDINGS = (".png", ".svg")
REPORT_ENDINGS = (".pdf", ".txt", *TABLE_ENDINGS, *PICTURE_ENDINGS)


def check_ending(ending: str, known: Sequence[str] = REPORT_ENDINGS) -> str:
    if ending.lower() not in known:
        raise EvconError("reports.unknown_ending", known=tuple(known))
    return ending.lower()


def render_sheets(
    sheets: Sequence[Worksheet], ending: str, scratch: Path | None = None, monitor: Monitor = SILENT
) -> bytes:
    sheets = watched(sheets, monitor)
    return render_csv(sheets) if check_ending(ending, TABLE_ENDINGS) == ".csv" else render_xlsx(sheets, scratch)


def render(
    report: Report, stationery: Stationery, ending: str, scratch: Path | None = None, monitor: Monitor = SILENT
) -> bytes:
    """`scratch` is a folder for temporary files; by default, the system's."""
    ending = check_ending(ending)
    if ending == ".txt":
        return "".join(text_pages(report, stationery, monitor)).encode()
    if ending in TABLE_ENDINGS:
        return render_sheets(report_sheets(report, stationery), ending, scratch, monitor)
    if ending == ".pdf" and report.answer:
        from evcon.reports.brief import render_brief

        return render_brief(report, stationery, monitor).pdf
    if ending == ".pdf":
        from evcon.reports.pdf import pdf_pages, render_pdf

        return render_pdf(report, stationery, pdf_pages(report, stationery, monitor), monitor)
    if not report.plots:
        raise EvconError("reports.no_plots")
    from evcon.reports.pictures import picture

    return picture(report.plots, ending[1:])


def render_json(data: Mapping[str, Any]) -> str:
    def defined(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: defined(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [defined(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(defined(data), indent=2)
