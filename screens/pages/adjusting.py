"""Moving outages by hand, with the reserve, the risk and any broken constraint shown at once."""

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.content import Content

from evcon.locale import Message, words
from evcon.model.report import unit_name
from evcon.reports.formatting import format_value
from evcon.studies.maintenance.model import measured
from evcon.studies.maintenance.report import gantt_row, label, period_ruler
from evcon.studies.maintenance.schedule import Appraiser, Schedule

from ..shell.page import Page, say
from ..widgets.cell_view import CellColumn, CellSource, CellView, Faint
from ..widgets.keybar import key
from ..widgets.label import Label

_HEIGHTS = " ▁▂▃▄▅▆▇█"
_NAME_WIDTH = 16
_MOST_BROKEN_SHOWN = 3


def _sparkline(values: tuple[float, ...]) -> str:
    top = max([*values, 1e-300])
    return "".join("!" if value < 0 else _HEIGHTS[max(1, round(8 * value / top))] for value in values)


class Adjusting(Page[tuple[Schedule, bool]]):
    """Answers the schedule as it was left, and whether it is to be the plan."""

    DEFAULT_CSS = """
    Adjusting CellView { margin-top: 1; }
    Adjusting #verdict { height: 3; }
    """
    may_be_left = False
    BINDINGS = [
        key("right,plus", "shift(1)", "move_start", "←→", priority=True),
        key("left,minus", "shift(-1)", priority=True),
        key("down", "nothing", "unit", "↑↓"),
        key("r", "restore", "restore"),
        key("p", "finish(True)", "make_plan"),
        key("enter,escape,f", "finish(False)", "report"),
    ]

    def __init__(self, appraiser: Appraiser, solved: Schedule, schedule: Schedule) -> None:
        super().__init__(say("adjust.title"), "adjusting")
        self._appraiser, self._solved, self._schedule = appraiser, solved, schedule
        self._view, self._first_period = CellView("row"), 0
        self._name_width = max(8, min(_NAME_WIDTH, max(cell_len(name) for name in solved.starts)))

    def body(self) -> ComposeResult:
        yield self._view
        yield Label(self._by_period)
        yield Label(self._totals)
        yield Label(self._verdict, id="verdict")

    def _in_sight(self) -> slice:
        """As many periods as fit, around the marked unit's start."""
        problem = self._appraiser.problem
        room, start = (
            max(10, self.app.size.width - self._name_width - 13),
            self._schedule.starts[problem.names[self._view.row]] - 1,
        )
        end = start + int(problem.length[self._view.row])
        self._first_period = max(0, min(max(self._first_period, end - room), start, problem.periods - room))
        return slice(self._first_period, self._first_period + room)

    def resume(self) -> None:
        problem, starts = self._appraiser.problem, self._schedule.starts

        def cell(row: int, column: int) -> str:
            name = problem.names[row]
            moved = "*" * (starts[name] != self._solved.starts[name])
            if column < 2:
                return (words(name), f"{moved}{starts[name]}")[column]
            bar = gantt_row(problem.study, row, starts[name])[self._shown]
            return bar if row == self._view.row else Faint(bar)

        self._shown = self._in_sight()
        periods = range(1, problem.periods + 1)[self._shown]
        columns = [
            CellColumn([words(Message("fields.name.label"))], self._name_width),
            CellColumn([words(label("start"))], 4, right=True),
            CellColumn([period_ruler(periods)], len(periods)),
        ]
        self._view.show(CellSource(columns, len(starts), cell))
        self.set_focus(self._view)
        super().resume()

    def on_resize(self) -> None:
        self.resume()

    def on_cell_view_moved(self) -> None:
        if self._in_sight() != self._shown:
            self.resume()

    def _by_period(self) -> Content:
        rows = (
            (say("adjust.reserve"), self._schedule.net_reserve_mw, "$success"),
            ("LOLE", self._schedule.period_lole_days, "$accent"),
        )
        lines = [
            Content.assemble(
                f"   {words(name)}".ljust(self._name_width + 11), (_sparkline(values)[self._in_sight()], colour)
            )
            for name, values, colour in rows
            if values
        ]
        return Content("\n").join(lines)

    def _totals(self) -> Content:
        objective = self._solved.objective

        def figures(schedule: Schedule) -> dict[str, str]:
            measure = (
                ""
                if objective in ("level-reserve", "min-lole")
                else f" · {say(f'adjust.measure.{objective}')} {measured(objective, schedule.cost or 0):.5g}"
            )
            return {
                "mw": format_value(schedule.min_net_reserve_mw, "plain"),
                "lole": format_value(schedule.lole_days, "index"),
                "unit": words(unit_name(self._appraiser.study.lole_unit)),
                "more": measure,
            }

        now, solved = (
            words(say(f"adjust.{name}", **figures(one)))
            for name, one in (("now", self._schedule), ("solved", self._solved))
        )
        return Content.assemble("\n", (now, "bold $accent"), "\n", (solved, "$foreground 70%"))

    def _verdict(self) -> Content:
        broken = self._schedule.conflict
        if not broken:
            return Content.styled(words(say("adjust.holds")), "$success")
        lines = [f"✗ {words(message)}" for message in broken[:_MOST_BROKEN_SHOWN]]
        lines[-1] += f" (+{len(broken) - _MOST_BROKEN_SHOWN})" * (len(broken) > _MOST_BROKEN_SHOWN)
        return Content.styled("\n".join(lines), "bold $error")

    def action_shift(self, periods: int) -> None:
        problem, row = self._appraiser.problem, self._view.row
        starts = dict(self._schedule.starts)
        starts[problem.names[row]] = max(
            1, min(starts[problem.names[row]] + periods, problem.periods - int(problem.length[row]) + 1)
        )
        self._schedule = self._solved if starts == self._solved.starts else self._appraiser.by_hand(starts)
        self.resume()

    def action_restore(self) -> None:
        self._schedule = self._solved
        self.resume()

    def action_finish(self, as_plan: bool) -> None:
        self.reply((self._schedule, as_plan))
