"""A Plot in the terminal."""

import math
from collections.abc import Sequence

import numpy as np
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual_plot import HiResMode, NumericAxisFormatter, PlotWidget

from evcon.locale import words
from evcon.model.load import Floats
from evcon.model.report import Plot, Series

from .label import Label

_COLOURS = ("#56B4E9", "#E69F00", "#3FC79A", "#E08BC0", "#F0E442", "#FF7F50")
# Curves differ in texture too, for terminals without colour.
_TEXTURES = (
    (HiResMode.BRAILLE, "⠒⠒"),
    (HiResMode.QUADRANT, "▄▀"),
    (None, "++"),
    (None, "xx"),
    (None, "oo"),
    (None, "**"),
)
_MOST_STROKES = 200
_AXIS_COLUMNS = 11


class _PowersOfTen(NumericAxisFormatter):
    """textual-plot has no log axis, so it is given logarithms and labels them back."""

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        decades = range(math.ceil(min_), math.floor(max_) + 1)
        return (
            list(map(float, decades[:: -(-len(decades) // 6)]))
            if len(decades) > 1
            else super().get_ticks(min_, max_, 5)
        )

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [f"{10**tick:.3g}" for tick in ticks]


class _Numbers(NumericAxisFormatter):
    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        # A label at the very edge would lose its last digits.
        return [tick for tick in super().get_ticks(min_, max_, 7) if tick <= max_ - 0.035 * (max_ - min_)]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        labels = super().get_labels_for_ticks(ticks)
        return labels if max(map(len, labels), default=0) < _AXIS_COLUMNS - 1 else [f"{tick:.3g}" for tick in ticks]


class _Names(NumericAxisFormatter):
    def __init__(self, names: Sequence[str], widget: PlotWidget) -> None:
        # The canvas reads its text as markup.
        self._names, self._widget = [name[:8].translate(str.maketrans("[]\\", "()/")) for name in names], widget

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        needed = len(self._names) * (max(map(len, self._names)) + 1)
        return list(
            map(float, range(1, len(self._names) + 1, -(-needed // max(1, self._widget.size.width - _AXIS_COLUMNS))))
        )

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [self._names[round(tick) - 1] for tick in ticks]


class _Dates(NumericAxisFormatter):
    def __init__(self, plot: Plot, widget: PlotWidget) -> None:
        self._plot, self._widget = plot, widget

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        ticks = self._plot.date_ticks((self._widget.size.width - _AXIS_COLUMNS) // 13)
        return [tick for tick in ticks if tick <= max_ - 0.08 * (max_ - min_)]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return list(map(self._plot.date_of, ticks))


def _points(series: Series, log_y: bool) -> tuple[Floats, Floats]:
    x, y = np.array(series.x, dtype=np.float64), np.array(series.y, dtype=np.float64)
    if series.shape == "band":  # its two edges
        x, y = np.concatenate((x, [np.nan], x)), np.concatenate((y, [np.nan], series.low))
    if log_y:
        y = np.log10(y, out=np.full(y.size, np.nan), where=y > 0)
    return (np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]) if series.shape == "steps" else (x, y)


def _limits(values: Floats, padding: float) -> tuple[float, float]:
    """A little wider than the values, so that no curve hides in the frame; and never of no width."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    flat = high - low <= 1e-9 * max(abs(low), abs(high), 1e-200)
    room = (abs(high) / 10 or 1.0) if flat else (high - low) * padding
    return low - room, high + room


class Chart(Vertical):
    DEFAULT_CSS = """
    Chart { height: 1fr; }
    Chart PlotWidget { height: 1fr; min-height: 5; min-width: 16; }
    Chart .chart-x { text-align: center; color: $foreground 70%; }
    Chart PlotWidget > .plot--axis, Chart PlotWidget > .plot--tick { color: $foreground 60%; text-style: none; }
    """

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self.plot = plot

    def compose(self) -> ComposeResult:
        yield Label(self._legend)
        canvas = PlotWidget(allow_pan_and_zoom=False)
        canvas.can_focus = False
        yield canvas
        yield Label(lambda: self.plot.x_label, classes="chart-x")

    def _texture(self, number: int) -> tuple[HiResMode | None, str]:
        shape = self.plot.series[number].shape
        if shape in ("bars", "points"):
            return None, "██" if shape == "bars" else "●"
        return _TEXTURES[number % len(_TEXTURES) if self.app.no_color else 0]

    def _legend(self) -> Content:
        title, y_label = words(self.plot.title), words(self.plot.y_label)
        keys = [
            Content.assemble(
                (self._texture(number)[1], _COLOURS[number % len(_COLOURS)]), f" {words(series.label)[:30]}"
            )
            for number, series in enumerate(self.plot.series)
        ]
        title = "" if title.isupper() else f"{title}   "  # in capitals it is the part's own, just above
        lines = [Content.assemble((title, "bold"), (f"↑ {y_label}", "$foreground 70%"))]
        return Content("\n").join(lines + [Content("   ").join(keys)] * (len(keys) > 1))

    def show(self, plot: Plot) -> None:
        self.plot, canvas = plot, self.query_one(PlotWidget)
        canvas.clear()
        canvas.margin_top, canvas.margin_bottom, canvas.margin_left = 0, 1, _AXIS_COLUMNS - 1
        canvas.set_y_formatter(_PowersOfTen() if plot.log_y else _Numbers())
        names = list(map(words, plot.x_names))
        canvas.set_x_formatter(_Names(names, canvas) if names else _Dates(plot, canvas) if plot.x_start else _Numbers())
        points = [_points(series, plot.log_y) for series in plot.series]
        bars = any(series.shape == "bars" for series in plot.series)
        x, y = (np.concatenate(values) for values in zip(*points, strict=True))
        x = x if plot.x_mark is None else np.append(x, plot.x_mark)
        canvas.set_xlimits(*_limits(np.concatenate((x - 0.6, x + 0.6)) if bars else x, 0.01))
        low, high = _limits(np.append(y, 0.0) if bars else y, 0.04)
        canvas.set_ylimits(0.0 if bars else low, high)
        if plot.x_mark is not None:
            canvas.scatter(np.full(200, plot.x_mark), np.linspace(low, high, 200), "┊", "#E4E9F0")
        # A cell has one colour, so what is drawn last wins: bars, then the curves with the first on top, then points.
        layer = {"bars": 0, "points": 2}
        for number in sorted(range(len(points)), key=lambda n: (layer.get(plot.series[n].shape, 1), -n)):
            self._draw(canvas, number, *points[number])
        for label in self.query(Label):
            label.refresh(layout=True)

    def _draw(self, canvas: PlotWidget, number: int, x: Floats, y: Floats) -> None:
        shape, colour, (mode, mark) = (
            self.plot.series[number].shape,
            _COLOURS[number % len(_COLOURS)],
            self._texture(number),
        )
        known = np.isfinite(x) & np.isfinite(y)
        strokes = [
            rows[known[rows]] for rows in np.split(np.arange(x.size), np.flatnonzero(~known)) if known[rows].any()
        ]
        if not strokes:
            return
        if shape == "bars":
            canvas.bar(x[known], y[known], width=0.7, bar_style=colour, hires_mode=HiResMode.QUADRANT)
        elif shape == "points" or len(strokes) > _MOST_STROKES:
            canvas.scatter(x[known], y[known], mark[0], colour, mode)
        elif mode is None:
            along = np.linspace(0, known.sum() - 1, 200)
            x, y = (np.interp(along, np.arange(known.sum()), values[known]) for values in (x, y))
            canvas.scatter(x, y, mark[0], colour)
        else:
            for rows in strokes:
                canvas.plot(x[rows], y[rows], colour, mode)
