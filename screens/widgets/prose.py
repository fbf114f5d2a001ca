"""The figures and notes of a part of a report."""

from collections.abc import Mapping
from functools import partial

from textual.content import Content
from textual.geometry import Size
from textual.widget import Widget

from evcon.locale import Doubt, Words
from evcon.model.report import Part
from evcon.reports.layout import figure_rows, note_lines

from .label import on_screen


class Prose(Widget):
    DEFAULT_CSS = "Prose { height: auto; }"

    part: Part | None = None

    keys: Mapping[str, Words] = {}
    """What to press for the options that the notes name."""

    def show(self, part: Part) -> None:
        self.part = part
        self.refresh(layout=True)

    def _lines(self, width: int) -> list[Content]:
        if self.part is None:
            return []
        figures = [Content.assemble(label, (value, "bold $accent")) for label, value in figure_rows(self.part, width)]
        notes = [
            Content.styled(line, "bold $warning" if isinstance(note, Doubt) else "$foreground 80%")
            for note in self.part.notes
            for line in note_lines([note], width, partial(on_screen, keys=self.keys))
        ]
        return figures + [Content()] * bool(figures and notes) + notes

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Content:
        return Content("\n").join(self._lines(self.size.width))
