"""The full listing as a PDF, with each part's plots after its text."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby

from reportlab.lib.pagesizes import LETTER
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from evcon.locale import words
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Part, Picture, Report
from evcon.reports.letters import TEXT_FONT, font_path
from evcon.reports.pages import PAGE_WIDTH, RULE, Stationery, watched_bodies
from evcon.reports.pictures import WIDTH_INCHES, height_inches, picture

_FONT, _BOLD = TEXT_FONT, f"{TEXT_FONT}-Bold"
_FONT_POINTS, _LINE_POINTS, _MARGIN_POINTS = 9.5, 10.6, 42
_USABLE_POINTS = LETTER[1] - 2 * _MARGIN_POINTS  # so that the same pages fit A4 and Letter


@dataclass
class PdfPage:
    top: list[str]
    body: list[str]
    plots: list[Picture] = field(default_factory=list)

    @property
    def height_points(self) -> float:
        return (len(self.top) + len(self.body) + 1) * _LINE_POINTS + sum(_plot_points(plot) for plot in self.plots)


@cache
def _text_width_points() -> float:
    for font in (_FONT, _BOLD):
        pdfmetrics.registerFont(TTFont(font, font_path(font)))
    return pdfmetrics.stringWidth("0" * PAGE_WIDTH, _FONT, _FONT_POINTS)


def _plot_points(plot: Picture) -> float:
    return height_inches(plot) / WIDTH_INCHES * _text_width_points() + _LINE_POINTS


def pdf_pages(report: Report, stationery: Stationery, monitor: Monitor = SILENT) -> list[PdfPage]:
    pages: list[PdfPage] = []

    def start(part: Part, body: list[str]) -> None:
        pages.append(PdfPage(stationery.top(report, part, len(pages) + 1), body))

    for _, group in groupby(watched_bodies(report, monitor), lambda page: id(page[0])):
        for part, body in group:
            start(part, body)
        for plot in part.plots:
            if pages[-1].height_points + _plot_points(plot) > _USABLE_POINTS:
                start(part, [])
            pages[-1].plots.append(plot)
    return pages


def _styled(page: PdfPage) -> Iterator[tuple[str, str]]:
    letterhead_lines = page.top.index(RULE * PAGE_WIDTH)
    for number, line in enumerate(page.top):
        yield line, _BOLD if number < letterhead_lines or number == len(page.top) - 1 else _FONT
    yield from ((line, _FONT) for line in page.body)


def render_pdf(report: Report, stationery: Stationery, pages: Sequence[PdfPage], monitor: Monitor = SILENT) -> bytes:
    data = io.BytesIO()
    width = _text_width_points()
    left = (stationery.page_points[0] - width) / 2
    canvas = Canvas(data, pagesize=stationery.page_points, pageCompression=1)
    canvas.setTitle(words(report.title))
    canvas.setCreator("EVCON")
    for page in monitor.watch("writing", pages, len(pages)):
        y = (stationery.page_points[1] + _USABLE_POINTS) / 2
        text, current_font = canvas.beginText(left, y), None
        for line, font in _styled(page):
            if font != current_font:
                text.setFont(current_font := font, _FONT_POINTS, _LINE_POINTS)
            text.textLine(line)
            y -= _LINE_POINTS
        canvas.drawText(text)
        for plot in page.plots:
            y -= _plot_points(plot)
            image = ImageReader(io.BytesIO(picture([plot], "png")))
            canvas.drawImage(image, left, y, width, _plot_points(plot) - _LINE_POINTS)
        canvas.showPage()
    canvas.save()
    return data.getvalue()
