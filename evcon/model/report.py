"""A report is a value. The pager, the printer, PDF, CSV, XLSX and JSON each render any Report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from numpy.typing import NDArray

from evcon.locale import Doubt, Message, Words, has_entry

Values = NDArray[Any] | Sequence[Any]
Style = Literal["text", "time", "plain", "amount", "probability", "index", "classic", "mixed", "money", "percent"]
"""How values are shown. `plain`: as they are. `index`: four or five significant digits; `amount`: the same, to three
decimals at most. `classic`: the four decimals of 1989 at least. `mixed`: a column of unlike indices."""


@dataclass(frozen=True)
class Column:
    label: Words
    values: Values
    style: Style = "plain"
    unit: str | None = None


@dataclass(frozen=True)
class Figure:
    """One headline value. With a standard error, it is shown to the digits that the error leaves it."""

    label: Words
    value: float | Words | None
    unit: str | None = None
    style: Style = "index"
    error: float | None = None
    is_upper_bound: bool = False


@dataclass(frozen=True)
class Series:
    label: Words
    x: Values
    y: Values
    shape: Literal["line", "steps", "points", "bars"] = "line"


@dataclass(frozen=True)
class Plot:
    title: Words
    x_label: Words
    y_label: Words
    series: Sequence[Series]
    log_y: bool = False
    x_names: Sequence[Words] = ()
    """Names for x = 1, 2, 3…, when x counts categories."""


@dataclass(frozen=True)
class Gantt:
    """Bars by period, for paper; on screen the part's table draws them."""

    title: Words
    x_label: Words
    names: Sequence[str]
    starts: Sequence[int]
    lengths: Sequence[int]
    windows: Sequence[tuple[int, int]]
    periods: int


@dataclass(frozen=True)
class Part:
    title: Words
    figures: Sequence[Figure] = ()
    notes: Sequence[Words] = ()
    columns: Sequence[Column] = ()
    plots: Sequence[Plot | Gantt] = ()
    by_margin: bool = False
    """The first column holds descending margins, which the pager can jump to."""
    is_from_1989: bool = False
    tab: Words = ""
    """A short title, where the catalogue of tabs has none."""

    @property
    def short_title(self) -> Words:
        if self.tab or isinstance(self.title, str):
            return self.tab or self.title
        return Message(f"tabs.{self.title.key}") if has_entry(f"tabs.{self.title.key}") else self.title

    @property
    def row_count(self) -> int:
        return len(self.columns[0].values) if self.columns else 0


@dataclass(frozen=True)
class Report:
    title: Words
    parts: Sequence[Part]
    summary: int = 0
    """The part that answers the question, which is shown first after a run."""
    data: Mapping[str, Any] = field(default_factory=dict)
    """What --json prints."""
    caveats: Sequence[Words] = ()
    """The notes that whoever reads only the JSON must hear too."""
    is_solved: bool = True

    @property
    def plots(self) -> list[Plot | Gantt]:
        return [plot for part in self.parts for plot in part.plots]

    @property
    def doubts(self) -> list[Doubt]:
        return [note for part in self.parts for note in part.notes if isinstance(note, Doubt)]

    def with_doubts(self, doubts: Sequence[Doubt]) -> "Report":
        """With warnings that arose elsewhere, at the head of the answer's notes."""
        parts, number = list(self.parts), min(self.summary, len(self.parts) - 1)
        new = [doubt for doubt in doubts if doubt not in self.doubts]
        parts[number] = replace(parts[number], notes=[*new, *parts[number].notes])
        return replace(self, parts=parts)


def with_unit(label: Words, unit: str | None) -> Words:
    return Message("common.with_unit", label=label, unit=unit_name(unit)) if unit else label


def unit_name(unit: str) -> Message:
    return Message(f"common.unit.{unit}")
