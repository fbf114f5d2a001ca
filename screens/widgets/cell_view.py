"""The one table widget. It draws only the lines in sight, so its cost does not depend on the rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.binding import Binding
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from evcon.locale import Words, words
from evcon.reports.cells import GAP, fit

MARKER = "=>"
_PINNED_WIDTH = 14


class CellColumn(NamedTuple):
    header: Sequence[str]
    width: int
    right: bool = False


class Faint(str):
    """A cell's text that is derived, not given."""

    __slots__ = ()


@dataclass(frozen=True)
class CellSource:
    columns: Sequence[CellColumn] = ()
    row_count: int = 0
    cell: Callable[[int, int], str] = lambda row, column: ""
    frozen: int = 1
    """How many columns at the left stay in sight, and out of the cell cursor's reach."""
    pinned: Sequence[int] = ()
    """Columns that stay in sight once the others have scrolled past them."""

    @classmethod
    def of(
        cls, headers: Sequence[Words], rows: Sequence[Sequence[Words]], widest: int = 40, frozen: int = 1
    ) -> "CellSource":
        """For short lists of text."""
        columns = []
        for number, header in enumerate(map(words, headers)):
            width = max([cell_len(header), 1, *(cell_len(words(row[number])) for row in rows)])
            columns.append(CellColumn([header] if any(headers) else [], min(width, widest)))
        return cls(columns, len(rows), lambda row, column: words(rows[row][column]), frozen)


class CellView(ScrollView, can_focus=True):
    """With no cursor, the keys that would move it scroll instead."""

    COMPONENT_CLASSES = {"cells--header", "cells--rule", "cells--row", "cells--cursor", "cells--faint"}
    DEFAULT_CSS = """
    CellView { height: 1fr; overflow: hidden auto; scrollbar-size-vertical: 1; }
    CellView > .cells--header { color: $primary; text-style: bold; }
    CellView > .cells--rule, CellView > .cells--faint { color: $faint; }
    CellView > .cells--row { background: $surface; text-style: bold; }
    CellView > .cells--cursor { color: $accent; text-style: bold reverse; }
    """
    BINDINGS = [
        Binding("up", "move(-1, 0)"),
        Binding("down", "move(1, 0)"),
        Binding("left", "move(0, -1)"),
        Binding("right", "move(0, 1)"),
        Binding("pageup", "page(-1)"),
        Binding("pagedown", "page(1)"),
        Binding("home", "end(-1)"),
        Binding("end", "end(1)"),
    ]

    class Moved(Message):
        """The cursor moved, or the rows in sight changed."""

    @dataclass
    class Chosen(Message):
        """A row was clicked; with a cell cursor, clicked again."""

        view: "CellView"

    def __init__(
        self, cursor: Literal["none", "row", "cell"] = "none", *, id: str | None = None, can_focus: bool = True
    ) -> None:
        super().__init__(id=id)
        self.cursor, self.can_focus = cursor, can_focus
        self.source = CellSource()
        self.held = False
        """While a cell is being typed in, clicks leave the cursor where it is."""
        self.row = self.column = self._first_column = 0

    def show(self, source: CellSource, row: int | None = None) -> None:
        """With a row of −1 nothing is marked."""
        first = self._first_column if self.source.columns else 0
        self.source, self._first_column = source, max(source.frozen, min(first, len(source.columns) - 1))
        self.virtual_size = Size(1, self._header_height + source.row_count)
        self.go_to(self.row if row is None else row, self.column)

    def focus_on_click(self) -> bool:
        return not self.held

    def rewind(self) -> None:
        self.row = self.column = self._first_column = 0
        self.scroll_to(y=0, animate=False, immediate=True, force=True)

    @property
    def _header_height(self) -> int:
        lines = max((len(column.header) for column in self.source.columns), default=0)
        return lines + bool(lines)

    @property
    def page_rows(self) -> int:
        return max(1, self.size.height - self._header_height)

    @property
    def top_row(self) -> int:
        return round(self.scroll_y)

    def _placed_columns(self) -> list[tuple[int, int, int]]:
        """The number, x and width of each column in sight. The first that scrolls is cut to fit; others wait."""
        columns, frozen, room = self.source.columns, self.source.frozen, self.scrollable_content_region.width
        x, placed = 0 if self.cursor == "none" else len(MARKER) + 1, []
        passed = [number for number in self.source.pinned if number < self._first_column]
        for number in (*range(min(frozen, len(columns))), *passed, *range(self._first_column, len(columns))):
            width = min(columns[number].width, room // 2) if number < frozen < len(columns) else columns[number].width
            width = min(width, _PINNED_WIDTH) if number in passed else width
            least = 6 if number in self.source.pinned else 16
            if x + width > room and number > self._first_column and (columns[number].right or room - x < least):
                break
            placed.append((number, x, max(1, min(width, room - x))))
            x += width + len(GAP)
        return placed

    def _is_whole(self, column: int) -> bool:
        return any(n == column and width == self.source.columns[n].width for n, _, width in self._placed_columns())

    def cell_region(self) -> Region:
        """Where the cursor's cell is, within the widget."""
        x, width = next(((x, width) for number, x, width in self._placed_columns() if number == self.column), (0, 1))
        return Region(x, self._header_height + self.row - self.top_row, width, 1)

    def scroll_to_row(self, row: int) -> None:
        self.scroll_to(y=max(0, row), animate=False, immediate=True, force=True)

    def go_to(self, row: int, column: int | None = None) -> None:
        source = self.source
        self.row = min(row, max(0, source.row_count - 1))
        self.column = max(source.frozen, min(self.column if column is None else column, len(source.columns) - 1))
        if self.cursor == "cell" and self.size.width:
            self._first_column = source.frozen
            while self._first_column < self.column and not self._is_whole(self.column):
                self._first_column += 1
        if self.cursor != "none" and self.size.height:
            self.scroll_to_row(min(max(self.top_row, self.row - self.page_rows + 1), self.row))
        self.refresh()
        self.post_message(self.Moved())

    def action_move(self, rows: int, columns: int) -> None:
        if self.cursor == "none":
            self.scroll_to_row(self.top_row + rows)
        last = len(self.source.columns) - 1
        if self.cursor != "cell" and (columns < 0 or not self._is_whole(last)):
            self._first_column = max(self.source.frozen, min(self._first_column + columns, last))
        self.go_to(max(0, self.row + rows), self.column + columns)

    def action_page(self, direction: int) -> None:
        self.action_move(direction * self.page_rows, 0)

    def action_end(self, direction: int) -> None:
        self.action_move(direction * self.source.row_count, 0)

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self.post_message(self.Moved())

    def on_resize(self) -> None:
        self.go_to(self.row)

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset is None or self.held:
            return
        if offset.y < self._header_height:  # the arrows on the rule
            self.action_move(0, 1 if offset.x > self.size.width // 2 else -1)
        elif self.cursor != "none" and (row := offset.y - self._header_height + self.top_row) < self.source.row_count:
            before = self.row, self.column
            self.go_to(row, max((number for number, x, _ in self._placed_columns() if x <= offset.x), default=0))
            if self.cursor == "row" or before == (self.row, self.column):
                self.post_message(self.Chosen(self))

    def _style(self, part: str) -> Style:
        return self.rich_style + self.get_component_rich_style(f"cells--{part}", partial=part != "row")

    def _rule(self, placed: list[tuple[int, int, int]]) -> Strip:
        more_left, more_right = (
            self._first_column > self.source.frozen,
            not self._is_whole(len(self.source.columns) - 1),
        )
        width = self.scrollable_content_region.width if more_right else placed[-1][1] + placed[-1][2]
        arrow = self._style("header")
        rule = Segment("─" * (width - 2 * more_left - 2 * more_right), self._style("rule"))
        return Strip([Segment("◀ " * more_left, arrow), rule, Segment(" ▶" * more_right, arrow)])

    def render_line(self, y: int) -> Strip:
        placed, columns, header_lines = self._placed_columns(), self.source.columns, self._header_height - 1
        row, base = y - self._header_height + self.top_row, self.rich_style
        if not placed or (y > header_lines and row >= self.source.row_count):
            return Strip.blank(self.size.width, base)
        if y == header_lines:
            return self._rule(placed).adjust_cell_length(self.size.width, base)
        marked = y > header_lines and self.cursor != "none" and row == self.row
        if y < header_lines or marked:
            base = self._style("row" if marked else "header")
        segments = [Segment((MARKER if marked else "").ljust(placed[0][1]), base)]
        for number, _, width in placed:
            header, line = columns[number].header, y - header_lines + len(columns[number].header)
            text = self.source.cell(row, number) if y > header_lines else header[line] if line >= 0 else ""
            style = (
                base + self.get_component_rich_style("cells--faint", partial=True) if isinstance(text, Faint) else base
            )
            if marked and self.cursor == "cell" and number == self.column:
                style = self._style("cursor")
            segments += [Segment(fit(text, width, columns[number].right), style), Segment(GAP, base)]
        return Strip(segments[:-1]).adjust_cell_length(self.size.width, self.rich_style)
