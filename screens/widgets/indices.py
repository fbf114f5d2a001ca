"""The three indices under the table that is being edited."""

import asyncio
from contextlib import suppress

from textual.content import Content
from textual.widget import Widget

from evcon.editing.live import LiveIndices, Reading
from evcon.locale import Message, language, words
from evcon.model.errors import EvconError
from evcon.model.report import Figure, with_unit
from evcon.reports.cells import fit, wrap
from evcon.reports.formatting import format_figure, format_value
from evcon.studies.adequacy.common import changes_to_load, index_figures

from .label import on_screen


def _change(now: Figure, before: Figure | None) -> Content:
    """More of any of the three is worse."""
    if not (before and isinstance(now.value, float) and isinstance(before.value, float)):
        return Content()
    if abs(change := now.value - before.value) <= 1e-12 * abs(before.value):
        return Content.styled("  =", "$faint")
    text = (
        f"{change:+.4f}"
        if 5e-5 <= abs(change) < 1e4
        else f"{change:+.1e}"
        if change < 1e4
        else format_value(change, "index")
    )
    return Content.styled(f"  {'▲' if change > 0 else '▼'} {text}", "$error" if change > 0 else "$success")


class IndicesPanel(Widget):
    """Its height is fixed, so that a new value costs no new layout."""

    DEFAULT_CSS = "IndicesPanel { height: 3; background: $surface; text-wrap: nowrap; text-overflow: ellipsis; }"

    def __init__(self, live: LiveIndices, other: str) -> None:
        """`other` is the kind of the table that this one is set against."""
        super().__init__()
        self.live, self._other = live, other
        self._drawn: tuple[object, str] = None, ""

    def follow(self) -> None:
        loop = asyncio.get_running_loop()

        def redraw_if_late() -> None:
            with suppress(RuntimeError):  # the program has ended
                loop.call_soon_threadsafe(self.refresh)

        self.live.follow(redraw_if_late)
        if self._drawn[0] is not self.live.outcome or self._drawn[1] != language():
            self.refresh()

    def on_unmount(self) -> None:
        self.live.stop()

    def _basis(self, reading: Reading) -> Content:
        case = reading.result.case
        assert case
        said: list[object] = [Message(f"screens.live.with_{self._other}", name=getattr(case, f"{self._other}_name"))]
        if case.year:
            said.append(Message("screens.live.year", year=case.year))
        if case.factor:
            said.append(Message("screens.live.factor", factor=case.factor))
        said += changes_to_load(case)
        if case.span_hours:
            said.append(Message("screens.live.span", hours=case.span_hours))
        if reading.as_loaded:
            said.append(Message("screens.live.since"))
        warning = f"! {Message('screens.live.warning')} " * reading.has_warnings
        return Content.assemble((warning, "bold $warning"), (" · ".join(map(words, said)), "$foreground 70%"))

    def render(self) -> Content:
        outcome, width = self.live.outcome, self.size.width
        self._drawn = outcome, language()
        if not isinstance(outcome, Reading):
            said = Message("screens.live.working")
            if isinstance(outcome, EvconError):
                said = (
                    outcome.message
                    if outcome.message.key.startswith("screens.")
                    else Message("screens.live.none", cause=outcome.message)
                )
            return Content.styled("\n".join(wrap(on_screen(said), width)[:3]), "$foreground 70%")
        span_hours = outcome.result.span_hours
        figures = index_figures(outcome.result.indices, span_hours)[:3]
        before = index_figures(outcome.as_loaded, span_hours)[:3] if outcome.as_loaded else [None] * 3
        labels = [words(with_unit(figure.label, figure.unit)) for figure in figures]
        gap = max(1, min(6, (width - sum(map(len, labels))) // 2))
        rooms = [max(len(label), 20) + gap for label in labels]
        values = (
            Content.assemble((format_figure(now), "bold $accent"), _change(now, was)).truncate(room, pad=True)
            for now, was, room in zip(figures, before, rooms, strict=True)
        )
        heads = Content.styled("".join(map(fit, labels, rooms)).rstrip(), "$primary")
        return Content("\n").join([heads, Content("").join(values).rstrip(), self._basis(outcome)])
