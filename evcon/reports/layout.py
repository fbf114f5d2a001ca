"""A part of a report as fixed-width text, for the screen and for paper. Rows are formatted only when asked for."""

from collections.abc import Callable, Sequence

import numpy as np
from rich.cells import cell_len

from evcon.locale import Doubt, Words, words
from evcon.model.report import Column, Part, unit_name
from evcon.reports.cells import GAP, fit, header_for, wrap
from evcon.reports.formatting import ONE_DECIMAL_FROM, SCIENTIFIC_FROM, format_figure, format_value

_WIDEST_TEXT = 60
_MOST_DECIMALS = 6


class ColumnLayout:
    def __init__(self, column: Column) -> None:
        self.column = column
        self.right = column.style != "text"
        self._decimals: int | None = None
        label, unit = words(column.label), f"[{unit_name(column.unit)}]" if column.unit else ""
        self.header, self.width = header_for(label, unit, self._widest_value())

    def _widest_value(self) -> int:
        values, style = self.column.values, self.column.style
        if not isinstance(values, np.ndarray) or values.dtype.kind not in "fi":
            return min(_WIDEST_TEXT, max((cell_len(format_value(value, style)) for value in values), default=0))
        finite = values if np.isfinite(values).all() else values[np.isfinite(values)]
        if not finite.size:
            return 1
        if style == "plain":
            exact = (d for d in range(_MOST_DECIMALS) if np.array_equal(np.round(finite, d), finite))
            self._decimals = next(exact, _MOST_DECIMALS)
        # The longest texts are those of the extremes of each notation, and of the values nearest zero.
        ends = [finite.min(where=finite > 0, initial=finite.max()), finite.max(where=finite < 0, initial=finite.min())]
        for bound in (ONE_DECIMAL_FROM, SCIENTIFIC_FROM, np.inf):
            ends += [finite.max(where=finite < bound, initial=0), finite.min(where=finite > -bound, initial=0)]
        return max(len(format_value(value, style, self._decimals)) for value in ends)

    def text(self, row: int) -> str:
        return format_value(self.column.values[row], self.column.style, self._decimals)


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


def bands(part: Part, width: int) -> list[list[ColumnLayout]]:
    """The columns in groups that fit a width, each led by the first."""
    first, *others = map(ColumnLayout, part.columns)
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
    labels = [words(figure.label) for figure in part.figures]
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
