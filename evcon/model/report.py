"""A report is a value. The pager, the printer, PDF, CSV, XLSX and JSON each render any Report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from evcon.locale import Doubt, Message, Words, has_entry
from evcon.model.version import VERSION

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
    is_drawing: bool = False
    """Its texts line up into a picture."""


@dataclass(frozen=True)
class Figure:
    """One headline value. With a standard error, it is shown to the digits that the error leaves it."""

    label: Words
    value: float | Words | None
    unit: str | None = None
    style: Style = "index"
    error: float | None = None
    is_upper_bound: bool = False
    is_detail: bool = False
    """It belongs with the figure above."""


@dataclass(frozen=True)
class Series:
    label: Words
    x: Values
    y: Values
    shape: Literal["line", "steps", "points", "bars", "band"] = "line"
    low: Values = ()
    """A band's lower edge."""


@dataclass(frozen=True)
class Plot:
    title: Words
    x_label: Words
    y_label: Words
    series: Sequence[Series]
    log_y: bool = False
    x_names: Sequence[Words] = ()
    """Names for x = 1, 2, 3…, when x counts categories."""
    x_mark: float | None = None
    """Where an upright line is drawn."""
    x_start: str | None = None
    """If x counts hours from this ISO moment, which is 1, the axis shows dates."""

    def date_of(self, hour: float) -> str:
        return str((np.datetime64(self.x_start or "", "h") + round(hour) - 1).astype("datetime64[D]"))

    def date_ticks(self, most: int) -> list[float]:
        """The x of first days of years, months or days: the longest of those periods that gives a few."""
        start = np.datetime64(self.x_start or "", "h")
        end = start + int(max(np.max(series.x) for series in self.series))
        for period in ("datetime64[Y]", "datetime64[M]", "datetime64[D]"):
            hours = (np.arange(start.astype(period), end.astype(period) + 1) - start) / np.timedelta64(1, "h") + 1
            if (hours := hours[hours >= 1]).size > 2:
                break
        return [float(hour) for hour in hours[:: max(1, -(-hours.size // max(2, most)))]]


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
class Web:
    """Named points and the lines between them, for paper; on screen the part's table draws them.

    Points are as large as their `sizes`, and lines as thick as their `weights`.
    """

    title: Words
    x_label: Words
    names: Sequence[str]
    sizes: Sequence[float]
    ends: Sequence[tuple[int, int]]
    weights: Sequence[float]


Picture = Plot | Gantt | Web


@dataclass(frozen=True)
class Part:
    title: Words
    figures: Sequence[Figure] = ()
    notes: Sequence[Words] = ()
    columns: Sequence[Column] = ()
    plots: Sequence[Picture] = ()
    by_margin: bool = False
    """The first column holds descending margins, which the pager can jump to."""
    is_from_1989: bool = False
    excerpt: Sequence[int] | None = None
    """The rows for the short report, if not all. With () the table is left out of it."""
    marked_row: int | None = None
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
    answer: Words = ""
    """In a sentence. With one, a PDF is the short report; without, the listing."""
    inputs: Callable[[], Sequence[Part]] = tuple
    """The record of what went in. Only the short report asks for it."""
    version: str = VERSION

    def in_full(self) -> "Report":
        return replace(self, answer="")

    def abridged(self) -> "Report":
        """The short report where only text can be printed: the answer and the inputs."""
        summary = self.parts[self.summary]
        return Report(self.title, [replace(summary, notes=[self.answer, *summary.notes]), *self.inputs()])

    @property
    def plots(self) -> list[Picture]:
        return [plot for part in self.parts for plot in part.plots]

    @property
    def doubts(self) -> list[Doubt]:
        return [note for part in self.parts for note in part.notes if isinstance(note, Doubt)]

    def with_doubts(self, doubts: Sequence[Doubt]) -> "Report":
        """With warnings that arose elsewhere."""
        return self.with_notes([doubt for doubt in doubts if doubt not in self.doubts])

    def with_notes(self, new: Sequence[Words]) -> "Report":
        """At the head of the answer's own."""
        parts, number = list(self.parts), min(self.summary, len(self.parts) - 1)
        parts[number] = replace(parts[number], notes=[*new, *parts[number].notes])
        return replace(self, parts=parts)


def x_start_of(start: datetime | None) -> str | None:
    """For a plot by the hours of a series."""
    return start.replace(tzinfo=None).isoformat(timespec="hours") if start else None


def rough(value: float | None, digits: int = 3) -> float | None:
    """For a sentence."""
    return value and float(f"{value:.{digits}g}")


def money(amount: float) -> str:
    return f"{round(amount):,}".replace(",", " ")


def with_unit(label: Words, unit: str | None) -> Words:
    return Message("common.with_unit", label=label, unit=unit_name(unit)) if unit else label


def unit_name(unit: str) -> Message:
    return Message(f"common.unit.{unit}")
