"""A part of a report as fixed-width text, for the screen and for paper. Rows are formatted only when asked for."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from evcon.locale import Doubt, Words, words
from evcon.model.report import Column, Part, Values, unit_name
from evcon.reports.cells import GAP, fit, header_for, wrap
from evcon.reports.formatting import SCIENTIFIC_FROM, format_figure, format_value, notation_of

_WIDEST_TEXT = 60


class ColumnLayout:
    def __init__(self, column: Column, rows: Sequence[int] | None = None, as_in_1989: bool = False) -> None:
        """A column keeps one notation over the `rows` shown. The 1989 listing has seven decimals wherever they do."""
        self.column, values = column, column.values
        self.right = column.style not in ("text", "time")
        self.unit = f"[{unit_name(column.unit)}]" if column.unit else ""
        self._notation: str | None = None
        if isinstance(values, np.ndarray) and values.dtype.kind in "fi":
            values = values if rows is None else values[list(rows)]
            values = values if np.isfinite(values).all() else values[np.isfinite(values)]
            if not as_in_1989 or column.style == "plain":
                self._notation = notation_of(values, column.style)
            values = _longest(values)
        texts = (
            format_value(one, column.style, self._notation) for one in values[: 1 if column.style == "time" else None]
        )
        widest = min(_WIDEST_TEXT, max(map(cell_len, texts), default=1))
        self.header, self.width = header_for(words(column.label), self.unit, widest)

    def text(self, row: int) -> str:
        return format_value(self.column.values[row], self.column.style, self._notation)


def _longest(values: NDArray[Any]) -> Values:
    """Those with the longest texts: the extremes of each notation, and the values nearest zero."""
    if values.size < 50:
        return values
    ends = [values.min(where=values > 0, initial=values.max()), values.max(where=values < 0, initial=values.min())]
    for bound in (1e4, SCIENTIFIC_FROM, np.inf):
        ends += [values.max(where=values < bound, initial=0), values.min(where=values > -bound, initial=0)]
    return ends


def header_lines(columns: Sequence[ColumnLayout]) -> list[str]:
    height = max(len(column.header) for column in columns)
    stacks = [[""] * (height - len(column.header)) + column.header for column in columns]
    return [_line([stack[line] for stack in stacks], columns) for line in range(height)]


def row_line(columns: Sequence[ColumnLayout], row: int) -> str:
    return _line([column.text(row) for column in columns], columns)


def _line(texts: Sequence[str], columns: Sequence[ColumnLayout]) -> str:
    return GAP.join(
        [fit(text, column.width, column.right) for text, column in zip(texts, columns, strict=True)]
    ).rstrip()


def total_width(columns: Sequence[ColumnLayout]) -> int:
    return sum(column.width + len(GAP) for column in columns) - len(GAP)


def bands(part: Part, width: int, as_in_1989: bool) -> list[list[ColumnLayout]]:
    """The columns in groups that fit a width, each led by the first."""
    first, *others = (ColumnLayout(column, as_in_1989=as_in_1989 and part.is_from_1989) for column in part.columns)
    if others and not first.right:
        first.width = min(first.width, max(12, width - len(GAP) - max(column.width for column in others)))
    groups = [[first]]
    for column in others:
        if total_width([*groups[-1], column]) > width and len(groups[-1]) > 1:
            groups.append([first])
        groups[-1].append(column)
    return groups


def figure_rows(part: Part, width: int) -> list[tuple[str, str]]:
    """Each figure as its label, and its value with its unit, aligned."""
    labels = ["  " * figure.is_detail + words(figure.label) for figure in part.figures]
    values = [format_figure(figure) for figure in part.figures]
    label_width = min(max(map(cell_len, labels), default=0), width * 3 // 5) + 2
    numeric = [value for value, figure in zip(values, part.figures, strict=True) if figure.style != "text"]
    value_width = max(map(cell_len, numeric), default=0)
    rows = []
    for label, value, figure in zip(labels, values, part.figures, strict=True):
        text = value if figure.style == "text" else fit(value, value_width, right=True)
        text += f"  {unit_name(figure.unit)}" if figure.unit else ""
        first, *more = [text] if cell_len(text) <= width - label_width else wrap(text, width - label_width)
        rows += [(fit(label, label_width - 1) + " ", first), *((" " * label_width, line) for line in more)]
    return rows


def note_lines(notes: Sequence[Words], width: int, worded: Callable[[Words], str] = words) -> list[str]:
    marked = (f"{'!' if isinstance(note, Doubt) else '•'} {worded(note)}" for note in notes)
    return [line for text in marked for line in wrap(text, width, "  ")]
