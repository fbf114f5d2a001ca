"""The short report, to hand to someone: the answer, then the plots, the inputs and the tables that matter."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, cast

from reportlab.lib.units import inch
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, KeepTogether, PageTemplate

from evcon.locale import Doubt, Message, Words, words
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Gantt, Part, Picture, Plot, Report, Web
from evcon.reports import typeset
from evcon.reports.pages import Stationery
from evcon.reports.pictures import picture
from evcon.reports.typeset import AMBER, BLUE, BOLD, GREY, INK, LINE, REGULAR, TINT, PartTable, note, text

MOST_PAGES = 4
_MARGIN_POINTS = 48
_LEAST_FILL = 0.4
"""A page with less on it looks empty."""
_TABLE_LINES = (110, 60, 40, 28, 20, 14, 10, 7, 4)
_PLOT_SCALES = (1.0, 0.88, 1.15, 0.76, 1.3, 1.5)
_MOST_ROWS = 440
_MOST_NOTES = 12
_LINES_KEPT_TOGETHER = 14


class Brief(NamedTuple):
    pdf: bytes
    page_count: int


class _Fit(NamedTuple):
    """What gives, so that the report fills its pages and needs no more."""

    table_lines: int
    plot_scale: float


class _Plots(Flowable):
    """A row of plots, drawn only once the layout is settled."""

    def __init__(self, plots: Sequence[Picture], width: float, height: float, monitor: Monitor | None) -> None:
        super().__init__()
        self._plots, self._monitor, self.width, self.height = plots, monitor, width, height

    def getSpaceBefore(self) -> float:
        return 10

    def draw(self) -> None:
        width = self.width / len(self._plots)
        for number, plot in enumerate(self._plots if self._monitor else ()):
            assert self._monitor
            self._monitor.advance("writing", self.canv.getPageNumber() - 1, MOST_PAGES)
            inches = ((width - 6 * (len(self._plots) > 1)) / inch, self.height / inch)
            image = ImageReader(io.BytesIO(picture([plot], "png", inches)))
            self.canv.drawImage(image, number * (width + 6), 0, inches[0] * inch, self.height)


class _Document(BaseDocTemplate):
    """Keeps how full each page is."""

    def afterInit(self) -> None:
        self.fills: dict[int, float] = {}

    def afterFlowable(self, flowable: Flowable) -> None:
        if frame := cast(Any, self.frame):
            self.fills[self.page] = max(self.fills.get(self.page, 0), 1 - (frame._y - frame.y1) / frame.height)


class _Designer:
    def __init__(self, report: Report, stationery: Stationery) -> None:
        typeset.register_fonts()
        self.report, self.stationery = report, stationery
        self.width = stationery.page_points[0] - 2 * _MARGIN_POINTS
        self.summary, self.inputs = report.parts[report.summary], report.inputs()
        self.details = [part for part in report.parts if part is not self.summary]
        self.tables = {
            id(part): PartTable(part, self.width, _MOST_ROWS)
            for part in (*report.parts, *self.inputs)
            if part.row_count and part.excerpt != ()
        }

    def _head(self) -> Iterator[Flowable]:
        for number, line in enumerate(self.stationery.letterhead_lines):
            yield text(line, 9, REGULAR if number else BOLD, GREY)
        yield text(words(self.report.title)[:200], 16, BOLD, spaceBefore=8, spaceAfter=2)
        said = [(name, value) for name, value in vars(self.stationery.heading).items() if value]
        yield text("  ·  ".join(words(value)[:200] for _, value in said), 9, colour=GREY, spaceAfter=4)
        yield typeset.boxed([text(self.report.answer, 11.5)], self.width, TINT, 10)

    def _notes(self, notes: Sequence[Words]) -> Iterator[Flowable]:
        if doubts := [one for one in notes if isinstance(one, Doubt)]:
            yield typeset.boxed([note(doubt, INK) for doubt in doubts], self.width, AMBER, 5)
        plain = [one for one in notes if not isinstance(one, Doubt)]
        yield from map(note, plain[:_MOST_NOTES])
        if len(plain) > _MOST_NOTES:
            yield note(Message("reports.brief.more_notes", count=len(plain) - _MOST_NOTES))

    def _table(self, part: Part, most_lines: int) -> Iterator[Flowable]:
        if table := self.tables.get(id(part)):
            rows = table.shown(most_lines)
            yield table.table(rows)
            if part.marked_row in rows:
                yield note(Message("reports.brief.marked"))
            if len(rows) < part.row_count:
                yield note(Message("reports.brief.some_rows", shown=len(rows), count=part.row_count))

    def _plots(self, scale: float, monitor: Monitor | None) -> Iterator[Flowable]:
        drawn = replace(self.report, parts=[self.summary, *self.details, *self.inputs]).plots
        plots = [plot for place, plot in enumerate(drawn) if plot.title not in [one.title for one in drawn[:place]]]
        for gantt in (plot for plot in plots if isinstance(plot, Gantt)):
            yield _Plots([gantt], self.width, min(330, 70 + 12 * len(gantt.names)) * min(scale, 1.15), monitor)
        for web in (plot for plot in plots if isinstance(plot, Web)):
            yield _Plots([web], self.width, min(330, 70 + 45 * len(web.names) ** 0.5) * min(scale, 1.15), monitor)
        curves = [plot for plot in plots if isinstance(plot, Plot)]
        for start in range(0, len(curves), 2):
            yield _Plots(curves[start : start + 2], self.width, 172 * scale, monitor)

    def _section(self, title: Words | None, parts: Sequence[Part], most_lines: int) -> Iterator[Flowable]:
        above = [text(title, 12, BOLD, BLUE, spaceBefore=14)] if title else []
        for part in (part for part in parts if part.figures or id(part) in self.tables):
            name, has_gantt = words(part.title), any(isinstance(plot, Gantt) for plot in part.plots)
            block = [
                *above,
                text(name, 8 if name.isupper() else 9, BOLD, spaceBefore=9, spaceAfter=1),
                *typeset.figure_list(part.figures, self.width),
                *self._table(part, most_lines),
                *self._notes([one for one in part.notes if one not in self.summary.notes and not has_gantt]),
            ]
            table, above = self.tables.get(id(part)), []
            if table and len(table.shown(most_lines)) > _LINES_KEPT_TOGETHER * table.panels:
                yield from (CondPageBreak(150), *block)
            else:
                yield KeepTogether(block)

    def _story(self, fit: _Fit, monitor: Monitor | None) -> Iterator[Flowable]:
        yield from self._head()
        yield from typeset.tiles(self.summary.figures, self.width)
        yield from self._table(self.summary, _TABLE_LINES[2])
        yield from self._notes(self.summary.notes)
        yield from self._plots(fit.plot_scale, monitor)
        yield from self._section(Message("reports.brief.inputs"), self.inputs, fit.table_lines)
        yield from self._section(Message("reports.brief.tables"), self.details, fit.table_lines)

    def build(self, fit: _Fit, page_count: int = 0, monitor: Monitor | None = None) -> tuple[bytes, list[float]]:
        """The PDF, and how full each page is. Without a monitor it is a trial, and has no pictures."""
        data, (width, height) = io.BytesIO(), self.stationery.page_points

        def foot(canvas: Canvas, document: BaseDocTemplate) -> None:
            canvas.setStrokeColor(LINE)
            canvas.line(_MARGIN_POINTS, 42, width - _MARGIN_POINTS, 42)
            canvas.setFont(REGULAR, 7)
            canvas.setFillColor(GREY)
            canvas.drawString(_MARGIN_POINTS, 31, f"EVCON {self.report.version}  ·  {words(self.report.title)[:80]}")
            page = Message("reports.brief.page", number=document.page, count=page_count)
            canvas.drawRightString(width - _MARGIN_POINTS, 31, words(page))

        frame = Frame(_MARGIN_POINTS, 52, self.width, height - 52 - _MARGIN_POINTS, 0, 0, 0, 0)
        about: dict[str, Any] = {
            "title": words(self.report.title),
            "author": words(self.stationery.heading.user),
            "creator": "EVCON",
        }
        templates = [PageTemplate(frames=[frame], onPageEnd=foot)]
        document = _Document(data, pagesize=(width, height), pageTemplates=templates, initialFontName=REGULAR, **about)
        document.build(list(self._story(fit, monitor)))
        return data.getvalue(), list(document.fills.values())

    def best_fit(self, monitor: Monitor) -> tuple[_Fit, int]:
        """The longest tables that leave no page nearly empty; and the number of pages."""
        longest = max((-(-len(table.rows) // table.panels) for table in self.tables.values()), default=0)
        limits = dict.fromkeys(min(lines, max(longest, 1)) for lines in _TABLE_LINES)
        tried: dict[_Fit, list[float]] = {}
        for fit in map(_Fit._make, product(limits, _PLOT_SCALES)):
            usual = tried.get(fit._replace(plot_scale=1.0), [])
            if sum(usual) > MOST_PAGES + 0.3:
                continue
            monitor.advance("writing", 0, MOST_PAGES)
            fills = tried[fit] = self.build(fit)[1]
            if len(fills) == 1 or (len(fills) <= MOST_PAGES and min(fills) >= _LEAST_FILL):
                return fit, len(fills)
            if len(usual) <= MOST_PAGES and usual and fit.plot_scale == _PLOT_SCALES[-1] and longest <= _TABLE_LINES[3]:
                break  # a short last page is better than rows left out of short tables
        fit = min(tried, key=lambda one: (max(len(tried[one]), MOST_PAGES), -round(min(tried[one]), 1)))
        return fit, len(tried[fit])


def render_brief(report: Report, stationery: Stationery, monitor: Monitor = SILENT) -> Brief:
    designer = _Designer(report, stationery)
    fit, page_count = designer.best_fit(monitor)
    return Brief(designer.build(fit, page_count, monitor)[0], page_count)
