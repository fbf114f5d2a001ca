"""The letters of a report that its font cannot draw."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib.ft2font import FT2Font

from evcon.locale import Doubt, words
from evcon.model.report import Plot, Report
from evcon.reports.pages import Stationery

TEXT_FONT, PLOT_FONT = "DejaVuSansMono", "DejaVuSans"
"""The built-in PDF fonts lack λ, μ and rules; matplotlib ships these, which have them."""


def font_path(name: str) -> Path:
    return Path(mpl.get_data_path(), "fonts", "ttf", f"{name}.ttf")


@cache
def _letters_of(font: str) -> frozenset[str]:
    return frozenset(map(chr, FT2Font(str(font_path(font))).get_charmap()))


def _texts(report: Report, stationery: Stationery) -> Iterator[object]:
    yield from (report.title, stationery.letterhead, *vars(stationery.heading).values(), report.answer)
    for part in (*report.parts, *(report.inputs() if report.answer else ())):
        yield from (
            part.title,
            *part.notes,
            *(text for figure in part.figures for text in (figure.label, figure.value)),
        )
        for column in part.columns:
            yield from (column.label, *(column.values if column.style == "text" else ()))


def _plot_texts(report: Report) -> Iterator[object]:
    for plot in report.plots:
        yield plot.title
        yield from (*plot.x_names, *(one.label for one in plot.series)) if isinstance(plot, Plot) else plot.names


def missing_letters(report: Report, stationery: Stationery | None) -> list[Doubt]:
    """Without stationery, of the plots alone."""
    missing = set("".join(map(words, _plot_texts(report)))) - _letters_of(PLOT_FONT)
    if stationery:
        missing |= set("".join(map(words, _texts(report, stationery)))) - _letters_of(
            PLOT_FONT if report.answer else TEXT_FONT
        )
    return [Doubt("reports.missing_letters", letters=sorted(missing))] if missing else []
