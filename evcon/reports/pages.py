"""A report as pages of 80 columns and 45 rows, and as running text for the command line."""

from collections.abc import Iterator
from dataclasses import dataclass

from evcon.locale import Message, words
from evcon.model.heading import Heading
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Part, Report
from evcon.reports.cells import fit, wrap
from evcon.reports.layout import bands, figure_rows, header_lines, note_lines, row_line, total_width

PAGE_WIDTH = 80
ROWS_PER_PAGE = 45
RULE = "─"
PAPER_POINTS = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}
_NOTES_ABOVE_TABLE = 6
_LETTERHEAD_LINES = 3


@dataclass(frozen=True)
class Stationery:
    """What stands at the top of every page."""

    heading: Heading
    letterhead: str = ""
    paper: str = "a4"

    @property
    def page_points(self) -> tuple[float, float]:
        return PAPER_POINTS.get(self.paper, PAPER_POINTS["a4"])

    @property
    def letterhead_lines(self) -> list[str]:
        lines = [line for text in self.letterhead.split("|") if text.strip() for line in wrap(text.strip(), PAGE_WIDTH)]
        return lines[:_LETTERHEAD_LINES] or [str(Message("common.product"))]

    def top(self, report: Report, part: Part, page_number: int) -> list[str]:
        user, project, date = (
            str(Message(f"reports.heading.{name}", value=getattr(self.heading, name)))
            for name in ("user", "project", "date")
        )
        return [
            *(line.center(PAGE_WIDTH).rstrip() for line in self.letterhead_lines),
            RULE * PAGE_WIDTH,
            _spread(user, date),
            _spread(project, str(Message("reports.page", number=page_number))),
            fit(words(report.title), PAGE_WIDTH).rstrip(),
            "",
            fit(words(part.title), PAGE_WIDTH).strip().center(PAGE_WIDTH).rstrip(),
        ]


def _spread(left: str, right: str) -> str:
    right = right[:30]
    return fit(left, PAGE_WIDTH - len(right) - 1) + " " + right


def _prose(part: Part) -> list[str]:
    figures = [(label + value).rstrip() for label, value in figure_rows(part, PAGE_WIDTH)]
    return figures + [""] * bool(figures and part.notes) + note_lines(part.notes, PAGE_WIDTH)


def _tables(part: Part, rows_per_block: int, centred: bool, most: int = PAGE_WIDTH) -> Iterator[list[str]]:
    for columns in bands(part, most, as_in_1989=centred) if part.row_count else ():
        width = min(total_width(columns), most)
        margin = " " * ((PAGE_WIDTH - width) // 2 * centred)
        head = [*header_lines(columns), RULE * width]
        for start in range(0, part.row_count, rows_per_block):
            rows = [row_line(columns, row) for row in range(start, min(start + rows_per_block, part.row_count))]
            yield [margin + line for line in head + rows]


def page_bodies(part: Part) -> Iterator[list[str]]:
    """What goes under the top of each of a part's pages."""
    prose = _prose(part)
    if len(prose) > _NOTES_ABOVE_TABLE and len(prose) + part.row_count > ROWS_PER_PAGE:
        yield from (["", *prose[start : start + ROWS_PER_PAGE]] for start in range(0, len(prose), ROWS_PER_PAGE))
        prose = []
    elif not part.row_count:
        yield ["", *prose]
    for block in _tables(part, ROWS_PER_PAGE, centred=True):
        yield ["", *prose, *[""] * bool(prose), *block]
        prose = []


def least_pages(report: Report) -> int:
    """Wide tables and plots may add to it."""
    return sum(max(1, -(-part.row_count // ROWS_PER_PAGE)) for part in report.parts)


def watched_bodies(report: Report, monitor: Monitor) -> Iterator[tuple[Part, list[str]]]:
    bodies = ((part, body) for part in report.parts for body in page_bodies(part))
    return monitor.watch("paging", bodies, least_pages(report))


def text_pages(report: Report, stationery: Stationery, monitor: Monitor = SILENT) -> Iterator[str]:
    """Each page ends with a form feed."""
    for number, (part, body) in enumerate(watched_bodies(report, monitor), 1):
        yield "\n".join(stationery.top(report, part, number) + body) + "\n\f"


def running_text(part: Part, width: int = PAGE_WIDTH) -> str:
    title = words(part.title)
    blocks = [_prose(part), *_tables(part, max(1, part.row_count), centred=False, most=width)]
    return "\n".join([title, RULE * min(len(title), PAGE_WIDTH), "\n\n".join("\n".join(b) for b in blocks if b)])
