"""Any Report, a part at a time."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll

from evcon.locale import Words, words
from evcon.model.heading import Heading
from evcon.model.report import Part, Plot, Report
from evcon.reports.layout import ColumnLayout

from ..shell.page import Errand, Page, say
from ..widgets.cell_view import CellColumn, CellSource, CellView
from ..widgets.keybar import key
from ..widgets.label import Label, Source
from ..widgets.prose import Prose
from ..widgets.tabs import Tabs

if TYPE_CHECKING:
    from textual.widget import Widget

_ROWS_FOR_BOTH = 40
"""From this height on, a part's plot shows under its text."""
_LOOP_KEYS = {"as_system", "edit", "edit_load", "options", "again", "compare", "save"}
_FORM_OPTIONS = ("peak", "years", "day-start", "metric", "time-limit", "precision", "area")


class Pager(Page[None]):
    DEFAULT_CSS = """
    Pager #part-line { height: 1; }
    Pager #part-title { color: $accent; text-style: bold; height: 1; }
    Pager #position { width: auto; }
    Pager #prose { height: 1fr; scrollbar-size-vertical: 1; }
    Pager #prose.above { height: auto; max-height: 50%; }
    Pager #prose.above.spaced { margin-bottom: 1; }
    Pager #log { margin-top: 1; text-opacity: 70%; }
    Pager #chart { height: 1fr; }
    """
    BINDINGS = [
        key("plus", "page(1)", "page", "+ -"),
        key("minus", "page(-1)"),
        key("enter,space", "onward"),
        key("tab", "turn(1)", "parts"),
        key("slash", "leave_part", "next_part", "/"),
        key("shift+tab", "turn(-1)"),
        key("g", "plot", "plot"),
        key("m", "margin", "margin"),
        key("n", "negative", "negative"),
        key("a", "errand('adjust')", "adjust"),
        key("y", "errand('as_system')", "as_system"),
        key("e", "errand('edit')", "edit"),
        key("l", "errand('edit_load')", "edit_load"),
        key("o", "errand('options')", "options"),
        key("f5,r", "errand('again')", "again"),
        key("c", "errand('compare')", "compare"),
        key("s,ctrl+s", "errand('save')", "save"),
        key("p", "errand('print')", "print"),
        key("x", "errand('export')", "export"),
        key("escape", "close", "back"),
    ]

    def __init__(
        self, report: Report, errands: dict[str, Errand], ask_margin: Callable[[], Awaitable[float | None]]
    ) -> None:
        """`errands` has what the keys that are offered do, by their names in BINDINGS."""
        super().__init__(
            lambda: self.report.title if self.is_saved else say("data.unsaved", name=self.report.title), "pager"
        )
        self.report, self.errands, self._ask_margin = report, errands, ask_margin
        self.is_saved = True
        self.heading: Heading | None = None
        """For paper, if it is not the session's."""
        self._number, self._is_fresh, self._has_log = 0, False, False
        self._plot_number: int | None = None
        self._view, self._prose, self._chart = CellView(), Prose(), Vertical(id="chart")
        self._log = Label(id="log")
        self._scroller = VerticalScroll(self._prose, self._log, id="prose")
        self._position = Label(self._position_text, id="position", classes="hint")
        self._tabs = Tabs(self._tab_titles, lambda: self._number)

    def open_on_answer(self, report: Report, log: Source = None) -> None:
        """`log` tells how it was reached."""
        self.report, self._number, self._plot_number, self._is_fresh = report, report.summary, None, True
        self._log.show(log)
        self._has_log = log is not None
        if self.is_mounted:
            self._rewind()

    def _tab_titles(self) -> list[Words]:
        return [f"{number} {words(part.short_title)}" for number, part in enumerate(self.report.parts, 1)]

    @property
    def part(self) -> Part:
        return self.report.parts[self._number]

    @property
    def _plots(self) -> list[Plot]:
        """The margins have the risk curves of the answer."""
        plots = self.part.plots or (self.report.parts[self.report.summary].plots if self.part.by_margin else ())
        return [plot for plot in plots if isinstance(plot, Plot)]

    def body(self) -> ComposeResult:
        yield self._tabs
        yield Horizontal(Label(lambda: self.part.title, id="part-title"), self._position, id="part-line")
        yield self._scroller
        yield self._view
        yield self._chart

    def _position_text(self) -> str:
        count, top = self.part.row_count, self._view.top_row
        rows = say("pager.rows", first=top + 1, last=min(count, top + self._view.page_rows), count=count)
        return words(rows) if self._view.display and count > self._view.page_rows else ""

    def resume(self) -> None:
        part, plots = self.part, self._plots
        alone = self._plot_number is not None
        plot = (
            plots[self._plot_number or 0]
            if plots and (alone or (part.plots and self.app.size.height >= _ROWS_FOR_BOTH))
            else None
        )
        self._view.display = bool(part.columns) and not alone
        self._scroller.display = bool(part.figures or part.notes or not part.columns) and not alone
        self._scroller.set_class(bool(part.columns or plot), "above").set_class(bool(part.figures), "spaced")
        self._tabs.display = len(self.report.parts) > 1
        self.query_one("#part-line").styles.margin = (int(not self._tabs.display), 0, 0, 0)
        self._log.display = self._has_log and self._number == self.report.summary and not plot
        self._prose.keys = dict.fromkeys(_FORM_OPTIONS, say("pager.key_o")) if "options" in self.errands else {}
        self._prose.show(part)
        layouts = [ColumnLayout(column) for column in part.columns]
        columns = [CellColumn(layout.header, layout.width, layout.right) for layout in layouts]
        self._view.show(CellSource(columns, part.row_count, lambda row, column: layouts[column].text(row)))
        self._view.styles.max_height = part.row_count + 6 if plot else None
        self._chart.display = plot is not None
        if plot:
            self.call_next(self._draw, plot)
        focus: Widget = self._view if self._view.display else self._scroller
        self.set_focus(None if alone else focus)
        super().resume()

    async def _draw(self, plot: Plot) -> None:
        """The chart is mounted once, on first use: its library is slow to import and cannot be removed half built."""
        from ..widgets.chart import Chart

        if not self._chart.children:
            await self._chart.mount(Chart(plot))
        self.query_one(Chart).show(plot)

    def on_resize(self) -> None:
        self.resume()

    def on_cell_view_moved(self) -> None:
        self._position.refresh(layout=True)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("margin", "negative"):
            return self.part.by_margin
        if action == "errand":
            return parameters[0] in self.errands
        return bool(self._plots) if action == "plot" else action != "turn" or len(self.report.parts) > 1

    def shown_keys(self) -> list[Binding]:
        """There is no room for all: the answer shows those of the loop, and the other parts those that page."""
        count, is_answer = len(self.report.parts), self._number == self.report.summary
        hidden = {"page"} if is_answer and self.part.row_count < 12 else set() if is_answer else _LOOP_KEYS
        hidden = hidden | ({"next_part"} if count == 1 or (is_answer and "again" in self.errands) else set())
        offered = (one for one in self.offered_keys() if one.description not in hidden)
        return [
            replace(one, key_display=f"1-{min(count, 9)}") if one.description == "parts" else one for one in offered
        ]

    def _rewind(self) -> None:
        self._view.rewind()
        self._scroller.scroll_home(animate=False)

    def show_part(self, number: int) -> None:
        self._number, self._plot_number, self._is_fresh = number, None, False
        self._rewind()
        self.resume()

    def on_tabs_picked(self, picked: Tabs.Picked) -> None:
        self.show_part(picked.number)

    def on_key(self, event: events.Key) -> None:
        if event.key in list("123456789")[: len(self.report.parts)]:
            self.show_part(int(event.key) - 1)

    def action_turn(self, direction: int) -> None:
        self.show_part((self._number + direction) % len(self.report.parts))

    def action_leave_part(self) -> None:
        """From the answer of a run, on to the listing in its own order."""
        if self._is_fresh and self._number:
            self.show_part(0)
        elif self._number + 1 < len(self.report.parts):
            self.action_turn(1)
        else:
            self.reply(None)

    def action_page(self, direction: int) -> None:
        if self._view.display:
            self._view.action_page(direction)
        else:
            self._scroller.scroll_relative(y=direction * self._scroller.size.height, animate=False)

    def action_onward(self) -> None:
        if self._view.display and self._view.top_row + self._view.page_rows < self.part.row_count:
            self.action_page(1)
        else:
            self.action_leave_part()

    def action_plot(self) -> None:
        number = 0 if self._plot_number is None else self._plot_number + 1
        self._plot_number = number if number < len(self._plots) else None
        self.resume()

    def _jump_to(self, margin_mw: float) -> None:
        """To the first margin that is no higher."""
        rising = np.asarray(self.part.columns[0].values)[::-1]
        self._view.scroll_to_row(rising.size - int(np.searchsorted(rising, margin_mw, side="right")))

    def action_negative(self) -> None:
        self._jump_to(-1e-300)
        if self.part.columns[0].values[-1] >= 0:
            self.notice(say("pager.no_negative"))

    def action_margin(self) -> None:
        async def jump() -> None:
            if (margin_mw := await self._ask_margin()) is not None:
                self._jump_to(margin_mw)

        self.later(jump)

    def action_errand(self, name: str) -> None:
        self.later(self.errands[name])

    def action_close(self) -> None:
        if self._plot_number is None:
            self.reply(None)
        else:
            self.show_part(self._number)
