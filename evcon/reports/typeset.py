"""The type, colours and tables of the short report."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph, Table

from evcon.locale import Message, Words, for_screen, words
from evcon.model.report import Figure, Part, unit_name
from evcon.reports.formatting import format_figure
from evcon.reports.layout import ColumnLayout
from evcon.reports.letters import PLOT_FONT, TEXT_FONT, font_path

REGULAR, BOLD, FIXED = PLOT_FONT, f"{PLOT_FONT}-Bold", TEXT_FONT
INK, GREY, BLUE = HexColor("#1B2533"), HexColor("#5A6675"), HexColor("#0B5C94")
LINE, TINT, AMBER = HexColor("#C5CFDA"), HexColor("#EDF3F9"), HexColor("#FFF3D9")

_CELL_POINTS, _PADDING_POINTS, _GUTTER_POINTS = 7.5, 4.0, 14.0
_FEWEST_LINES_FOLDED = 7
_LONGEST_CELL = 300
_TILES = 3


@cache
def register_fonts() -> None:
    for font in (REGULAR, BOLD, FIXED):
        registerFont(TTFont(font, font_path(font)))


def text(said: Words, points: float = 8.5, font: str = REGULAR, colour: Any = INK, **more: Any) -> Paragraph:
    style = ParagraphStyle("", fontName=font, fontSize=points, leading=1.3 * points, textColor=colour, **more)
    return Paragraph(escape(words(said)), style)


def note(said: Words, colour: Any = GREY) -> Paragraph:
    """Whoever reads the paper has no command line at hand."""
    return text(for_screen(said) if isinstance(said, Message) else said, 8, colour=colour, spaceBefore=2)


def _plain(rows: Sequence[list[Any]], widths: Sequence[float], *style: tuple[Any, ...], **more: Any) -> Table:
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), _PADDING_POINTS) for side in ("LEFT", "RIGHT")]
    padding += [(f"{side}PADDING", (0, 0), (-1, -1), 1.5) for side in ("TOP", "BOTTOM")]
    return Table(rows, widths, style=[*padding, ("VALIGN", (0, 0), (-1, -1), "TOP"), *style], hAlign="LEFT", **more)


def boxed(content: Sequence[Flowable], width: float, fill: Any, padding: float) -> Table:
    sides = [(f"{side}PADDING", (0, 0), (-1, -1), padding) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    return _plain(
        [[list(content)]], [width], ("BACKGROUND", (0, 0), (-1, -1), fill), *sides, spaceBefore=6, splitInRow=1
    )


def _quiet(label: Words) -> str:
    """The labels of 1989 are in capitals, which would shout in a list. Initials, such as LOLE, stay."""
    said = words(label)
    return said.capitalize() if said.isupper() and len(said) > 6 and "(" not in said else said


def _with_unit(figure: Figure) -> str:
    return f"{format_figure(figure)} {unit_name(figure.unit) if figure.unit else ''}".strip()[:_LONGEST_CELL]


def tiles(figures: Sequence[Figure], width: float) -> list[Flowable]:
    """The first few numbers in large type, and the other figures under them."""
    large = [one for one in figures if one.style != "text" and one.value is not None and not one.is_detail][:_TILES]
    if not large:
        return figure_list(figures, width)
    room = width / max(len(large), 2)
    points = min(19.0, *((room - 16) / stringWidth(format_figure(one), BOLD, 1) for one in large))
    rows = [
        [text(words(one.label).strip(), 8, colour=GREY) for one in large],
        [text(format_figure(one), points, BOLD, BLUE) for one in large],
        [text(unit_name(one.unit) if one.unit else "", 8, colour=GREY) for one in large],
    ]
    row = _plain(rows, [room] * len(large), ("VALIGN", (0, 0), (-1, 0), "BOTTOM"), spaceBefore=10, spaceAfter=6)
    return [row, *figure_list([one for one in figures if one not in large], width)]


def figure_list(figures: Sequence[Figure], width: float) -> list[Flowable]:
    """Two to a line, unless a value is long or belongs with the one above."""
    if not figures:
        return []
    is_narrow = all(stringWidth(_with_unit(one), REGULAR, 8) < 0.3 * width - 8 and not one.is_detail for one in figures)
    cells: list[list[Any]] = [
        [text(_quiet(one.label), 8, colour=GREY, leftIndent=10 * one.is_detail), text(_with_unit(one), 8)]
        for one in figures
    ]
    if is_narrow:
        half = math.ceil(len(cells) / 2)
        cells = [left + right for left, right in zip(cells[:half], [*cells[half:], ["", ""]], strict=False)]
    value = max(0.19, *((stringWidth(_with_unit(one), REGULAR, 8) + 9) / width for one in figures))
    shares = (0.5 - value, value) * 2 if is_narrow else (0.38, 0.62)
    return [
        _plain(cells, [width * share for share in shares], ("LINEBELOW", (0, 0), (-1, -1), 0.25, LINE), spaceAfter=4)
    ]


class PartTable:
    """A part's table, folded into panels side by side if it is narrow and long."""

    def __init__(self, part: Part, width: float, most_rows: int) -> None:
        has_plot = bool(part.plots)
        rows = range(part.row_count) if part.excerpt is None else part.excerpt
        self.rows, self.marked = list(rows[:most_rows]), part.marked_row
        # A chart in characters gives way to the part's plot.
        self.columns = [
            ColumnLayout(column, rows=self.rows) for column in part.columns if not (column.is_drawing and has_plot)
        ]
        self._fonts = [FIXED if one.column.is_drawing else REGULAR for one in self.columns]
        self._cells = {row: [one.text(row)[:_LONGEST_CELL] for one in self.columns] for row in self.rows}
        self._width = width
        self._fit(width)
        self.panels = max(1, int((width + _GUTTER_POINTS) // (sum(self._widths) + _GUTTER_POINTS)))
        self.panels = 1 if part.excerpt or FIXED in self._fonts else self.panels

    def _fit(self, width: float) -> None:
        """The widest texts wrap first; then the type shrinks."""
        headers = [[*words(one.column.label).split(), one.unit] for one in self.columns]
        needed = [
            max(
                *(stringWidth(word, BOLD, _CELL_POINTS) for word in header),
                0.56 * stringWidth(" ".join(header[:-1]), BOLD, _CELL_POINTS),
                *(stringWidth(cells[number], font, _CELL_POINTS) for cells in self._cells.values()),
            )
            + 1
            for number, (header, font) in enumerate(zip(headers, self._fonts, strict=True))
        ]
        room, widest = width - 2 * _PADDING_POINTS * len(needed), max(needed)

        def within(limit: float) -> list[float]:
            return [need if one.right else min(need, limit) for need, one in zip(needed, self.columns, strict=True)]

        while sum(within(widest)) > room and widest > 70:
            widest *= 0.95
        self._wraps = [have < need for have, need in zip(within(widest), needed, strict=True)]
        scale = min(1.0, max(room, width / 4) / sum(within(widest)))
        self._points = _CELL_POINTS * scale
        self._widths = [have * scale + 2 * _PADDING_POINTS for have in within(widest)]

    def shown(self, most_lines: int) -> list[int]:
        count = most_lines * self.panels
        centre = self.rows.index(self.marked) if self.marked in self.rows else 0
        start = max(0, min(centre - count // 2, len(self.rows) - count))
        return self.rows[start : start + count]

    def _header(self) -> list[Any]:
        return [
            text(f"{words(one.column.label)} {one.unit}", self._points, BOLD, BLUE, alignment=2 * one.right)
            for one in self.columns
        ]

    def _line(self, row: int) -> list[Any]:
        return [
            text(cell, self._points, font) if wraps else cell
            for cell, wraps, font in zip(self._cells[row], self._wraps, self._fonts, strict=True)
        ]

    def table(self, rows: list[int]) -> Table:
        panels = max(1, min(self.panels, len(rows) // _FEWEST_LINES_FOLDED))
        height, count = math.ceil(len(rows) / panels), len(self.columns)
        spare = (self._width + _GUTTER_POINTS) / panels - _GUTTER_POINTS - sum(self._widths)
        lines: list[list[Any]] = [[] for _ in range(height + 1)]
        style: list[tuple[Any, ...]] = [("VALIGN", (0, 0), (-1, 0), "BOTTOM"), ("TEXTCOLOR", (0, 0), (-1, -1), INK)]
        style += [("FONT", (0, 0), (-1, -1), REGULAR, self._points, self._points)]
        for panel in range(panels):
            its_rows, left = rows[panel * height :][:height], panel * (count + 1)
            right, blank = left + count - 1, [[""] * count] * (height - len(its_rows))
            for line, cells in zip(lines, [self._header(), *map(self._line, its_rows), *blank], strict=True):
                line += [*[""] * bool(panel), *cells]
            style += [("LINEBELOW", (left, 0), (right, 0), 0.6, BLUE)]
            style += [("ROWBACKGROUNDS", (left, 1), (right, len(its_rows)), [None, TINT])]
            for column, (one, font) in enumerate(zip(self.columns, self._fonts, strict=True), left):
                style += [("FONT", (column, 0), (column, -1), font, self._points, 1.15 * self._points)]
                style += [("ALIGN", (column, 1), (column, -1), "RIGHT" if one.right else "LEFT")]
                if column > left and self.columns[column - left - 1].right and not one.right and spare > 12 * count:
                    style += [("LEFTPADDING", (column, 0), (column, -1), 12 + _PADDING_POINTS)]
            if self.marked in its_rows:
                marked = its_rows.index(self.marked) + 1
                style += [("BACKGROUND", (left, marked), (right, marked), AMBER)]
        widths = ([_GUTTER_POINTS, *(width + min(spare / count, 60) for width in self._widths)] * panels)[1:]
        return _plain(lines, widths, *style, repeatRows=1, spaceBefore=3, spaceAfter=2)
