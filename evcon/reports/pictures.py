"""Plots as pictures, through matplotlib."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evcon.locale import words
from evcon.model.report import Gantt, Picture, Plot, Web
from evcon.reports.webs import draw_web

WIDTH_INCHES = 7.0
_PLOT_INCHES = 3.2
_DOTS_PER_INCH = 180
_MOST_NAMES = 70
# Told apart by colour-blind readers (Okabe and Ito), and by their dashes in black and white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_STYLE = {"text.parse_math": False, "font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
_SMALL = {"font.size": 7, "axes.titlesize": 8, "axes.linewidth": 0.6}


def height_inches(plot: Picture) -> float:
    if isinstance(plot, Web):
        return min(7.0, 1.0 + 0.8 * math.sqrt(len(plot.names)))
    return min(8.0, 1.3 + 0.2 * len(plot.names)) if isinstance(plot, Gantt) else _PLOT_INCHES


def picture(plots: Sequence[Picture], ending: str, inches: tuple[float, float] | None = None) -> bytes:
    """The plots one above another, as png or svg. With `inches`, in the smaller type of the short report."""
    heights = [height_inches(plot) for plot in plots]
    with mpl.rc_context(_STYLE | (_SMALL if inches else {})), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # of glyphs that the font lacks, in users' names
        figure = Figure(
            inches or (WIDTH_INCHES, sum(heights)), dpi=_DOTS_PER_INCH * (1.4 if inches else 1), layout="constrained"
        )
        for plot, axes in zip(
            plots, figure.subplots(len(plots), squeeze=False, height_ratios=heights)[:, 0], strict=True
        ):
            title = words(plot.title)
            title = textwrap.fill(title.capitalize() if title.isupper() else title, int(11 * _inches_wide(axes)))
            axes.set_title(title, loc="left", fontweight="bold")
            axes.set_xlabel(words(plot.x_label))
            axes.set_axisbelow(True)
            if isinstance(plot, Gantt):
                _draw_gantt(axes, plot)
            elif isinstance(plot, Web):
                draw_web(axes, plot, *_COLOURS[:2])
            else:
                _draw_plot(axes, plot)
        data = io.BytesIO()
        figure.savefig(data, format=ending)
    return data.getvalue()


def _inches_wide(axes: Axes) -> float:
    return float(axes.figure.bbox.width / axes.figure.dpi)


def _draw_plot(axes: Axes, plot: Plot) -> None:
    drawn: list[Any] = []
    for number, series in enumerate(plot.series):
        x, y = np.asarray(series.x, dtype=np.float64), np.asarray(series.y, dtype=np.float64)
        colour, dashes = _COLOURS[number % len(_COLOURS)], _DASHES[number % len(_DASHES)]
        y = np.where(y > 0, y, np.nan) if plot.log_y else y
        if series.shape == "bars":
            drawn.append(axes.bar(x, y, color=colour))
        elif series.shape == "band":  # each paler than the one before, around the first curve
            drawn.append(axes.fill_between(x, series.low, y, color=_COLOURS[0], alpha=0.3 / number, linewidth=0))
        elif series.shape == "points":
            drawn += axes.plot(x, y, "o", color=colour, markersize=5 if x.size < 60 else 2)
        else:
            style = "steps-post" if series.shape == "steps" else "default"
            drawn += axes.plot(x, y, dashes, color=colour, drawstyle=style, linewidth=1.4 if x.size < 1000 else 0.5)
    if plot.x_mark is not None:
        axes.axvline(plot.x_mark, color="#333333", linewidth=0.9, linestyle=(0, (4, 2)))
    if plot.x_start:
        axes.xaxis.set_major_formatter(lambda hour, _: plot.date_of(hour))
        axes.set_xticks(plot.date_ticks(int(_inches_wide(axes) * 0.8)))
    axes.set_ylabel(words(plot.y_label))
    axes.grid(alpha=0.3)
    if plot.log_y and any((np.asarray(series.y, dtype=np.float64) > 0).any() for series in plot.series):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(lambda y, _: f"{y:g}" if np.ptp(np.log10(axes.get_ylim())) < 1 else "")
    else:
        axes.ticklabel_format(axis="y" if plot.x_start else "both", useOffset=False, scilimits=(-5, 9))
    if 0 < len(plot.x_names) <= _MOST_NAMES:
        names = [words(name)[:14] for name in plot.x_names]
        longest, room = max(map(len, names)), 85 * _inches_wide(axes) / mpl.rcParams["font.size"]
        crowded = len(names) * (longest + 0.6 * (longest > 3)) > room and longest > 2
        every = math.ceil(len(names) * (1.5 if crowded else longest) / room)
        axes.set_xticks(
            range(1, len(names) + 1, every), names[::every], rotation=60 * crowded, ha="right" if crowded else "center"
        )
    if len(plot.series) > 1:
        axes.legend(drawn, [words(series.label)[:40] for series in plot.series], framealpha=0.8)


def _draw_gantt(axes: Axes, gantt: Gantt) -> None:
    rows = np.arange(len(gantt.names))
    first, last = np.array(gantt.windows).T
    axes.barh(rows, last - first + 1, left=first - 0.5, height=0.7, color="#E4E4E4")
    axes.barh(rows, gantt.lengths, left=np.array(gantt.starts) - 0.5, height=0.7, color=_COLOURS[0])
    points = min(mpl.rcParams["font.size"], 8 if rows.size < 45 else 6)
    every = math.ceil(rows.size * points / (60 * axes.figure.bbox.height / axes.figure.dpi))
    axes.set_yticks(rows[::every], [words(name)[:24] for name in gantt.names[::every]], fontsize=points)
    axes.set_xlim(0.5, gantt.periods + 0.5)
    axes.set_ylim(rows.size - 0.4, -0.6)
    axes.locator_params(axis="x", integer=True, nbins=14)
    axes.grid(axis="x", alpha=0.3)
