"""Documents and reports as files for other programs."""

from datetime import timedelta
from functools import partial
from itertools import chain
from typing import TypeVar

from evcon.documents.sources import moved
from evcon.documents.types import DocumentType
from evcon.files.landing import Landing
from evcon.locale import Doubt
from evcon.model.document import Document
from evcon.model.errors import in_file
from evcon.model.inflow import FLOWS, Inflow
from evcon.model.load import HOURS, HourlyLoad
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Report
from evcon.model.schema import Row, TableSchema
from evcon.reports.pages import Stationery
from evcon.reports.rendering import PICTURE_ENDINGS, REPORT_ENDINGS, TABLE_ENDINGS, check_ending, render, render_sheets
from evcon.reports.spreadsheets import Line, Worksheet
from evcon.studies.system.inflows import step_names

D = TypeVar("D", bound=Document)


def paper_doubts(report: Report, stationery: Stationery, ending: str = ".pdf") -> list[Doubt]:
    if ending.lower() not in (".pdf", *PICTURE_ENDINGS):
        return []
    from evcon.reports.letters import missing_letters

    return missing_letters(report, None if ending.lower() in PICTURE_ENDINGS else stationery)


def export_report(report: Report, stationery: Stationery, landing: Landing, monitor: Monitor = SILENT) -> list[Doubt]:
    doubts = paper_doubts(report, stationery, landing.path.suffix)
    landing.write(partial(render, report, stationery, landing.path.suffix), monitor)
    return doubts


def _worksheet(schema: TableSchema, rows: list[Row]) -> Worksheet:
    """Under the plain headers, which import back without a question."""
    fields = [field for field in schema.fields if any(field.name in row for row in rows)]
    fields.sort(key=lambda field: field.name != "name")
    cells = (
        [f.text(row.get(f.name)) if isinstance(row.get(f.name), list) else row.get(f.name) for f in fields]
        for row in rows
    )
    return Worksheet(
        schema.name, [Line([field.name for field in fields], is_header=True), *map(Line, cells)], len(rows)
    )


def _hourly_worksheet(load: HourlyLoad) -> Worksheet:
    def when(hour: int) -> str | int:
        return (load.start + timedelta(hours=hour)).isoformat(" ", "minutes") if load.start else hour + 1

    header = Line(["time" if load.start else "hour", "load_mw"], is_header=True)
    lines = (Line([when(hour), mw]) for hour, mw in enumerate(load.load_mw.tolist()))
    return Worksheet(HOURS.name, chain([header], lines), load.hours)


def _inflow_worksheet(inflow: Inflow) -> Worksheet:
    when = {"hourly": "time", "daily": "date", "weekly": "date"}
    if not inflow.start:
        when = {"hourly": "hour", "daily": "day", "weekly": "week"}
    heads = [when.get(inflow.step, "month"), "inflow" + {"m3s": " (m3/s)", "mw": " (MW)", None: ""}[inflow.unit]]
    lines = (Line(list(cells)) for cells in zip(step_names(inflow), inflow.values, strict=True))
    return Worksheet(FLOWS.name, chain([Line(heads, is_header=True)], lines), len(inflow.values))


def document_endings(type_: DocumentType[D]) -> tuple[str, ...]:
    return (*REPORT_ENDINGS, type_.kind.endings[0].lower())


def export_document(
    type_: DocumentType[D], document: D, name: str, stationery: Stationery, landing: Landing, monitor: Monitor = SILENT
) -> list[Doubt]:
    """As a spreadsheet, in our own format, or as a listing."""
    with in_file(landing.path):
        ending = check_ending(landing.path.suffix, document_endings(type_))
    if landing.folder_in_use:
        document = moved(document, landing.folder_in_use)
    if ending.upper() in type_.kind.endings:
        landing.store(type_.kind, type_.encode(document), stationery.heading)
    elif ending not in TABLE_ENDINGS:
        return export_report(type_.listing(document, name), stationery, landing, monitor)
    elif isinstance(document, HourlyLoad):
        landing.write(partial(render_sheets, [_hourly_worksheet(document)], ending), monitor)
    elif isinstance(document, Inflow):
        landing.write(partial(render_sheets, [_inflow_worksheet(document)], ending), monitor)
    else:
        sheets = type_.to_sheets(document)
        filled = [_worksheet(s, sheets[s.name]) for s in type_.schemas_in(sheets) if any(sheets[s.name])]
        landing.write(partial(render_sheets, filled, ending), monitor)
    return []
