"""An inflow from spreadsheets: a series like any other, in units of its own."""

import re
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.hourly.clock import STEP_NAMES
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.series import read_series
from evcon.files.spreadsheet.hourly.values import Measure, Unit
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message, PassingDoubt
from evcon.locale.text import fold
from evcon.model.errors import EvconError
from evcon.model.inflow import FlowUnit, Inflow
from evcon.model.progress import Monitor
from evcon.model.wording import mentions, tokens

INFLOW = "inflow"
_CUBIC_FOOT_M3 = 0.028316846592
_AMOUNTS: dict[str, tuple[FlowUnit, float]] = {
    r"hm\^?3|mm\^?3|mmc|mcm|10\^?6 ?m\^?3": ("m3s", 1e6 / 3600),
    r"dam\^?3|ml(?= ?/)|megalit\w+": ("m3s", 1e3 / 3600),
    r"m(\^|\*\*)?3|cubic met(er|re)s?|metr[eio]s? cub\w+": ("m3s", 1 / 3600),
    r"l(ts?)?(?= ?/)|lit(er|re|ro)s?": ("m3s", 1e-3 / 3600),
    r"ft\^?3|cubic f(ee|oo)t|pies cubicos": ("m3s", _CUBIC_FOOT_M3 / 3600),
    r"acre[- ]?f(ee)?t": ("m3s", 43_560 * _CUBIC_FOOT_M3 / 3600),
    "gwh": ("mw", 1e3),
    "mwh": ("mw", 1),
    "kwh": ("mw", 1e-3),
}
"""By its spellings, the rate that gives each in an hour."""
_RATES = {"cumecs?|mcs|cms": "m3/s", "cfs": "ft3/s", "([kmg])w(?:med)?": r"\1wh/h"}
_PER_HOURS = {
    r"s(ec\w*|eg\w*)?": 1 / 3600,
    r"h(r|our|ora)?": 1,
    r"d(ay|ia)?": 24,
    r"w(k|eek)|semana": 168,
    "month|mes": 0,
}
_OFFERED = ("m3/s", "MW", "l/s", "cfs", "hm3", "GWh", "MWh")


class _Stated(NamedTuple):
    kind: FlowUnit
    unit: Unit


def _units_in(text: str) -> tuple[dict[_Stated, str], str]:
    """Each with its spelling, and the rest of the text. In "1100 MW" or "thousands of m3" there is none."""
    text, found = fold(text), dict[_Stated, str]()
    for spelling, meaning in _RATES.items():
        text = re.sub(rf"(?<![a-z])(?:{spelling})(?![a-z])", meaning, text)
    for spelling, (kind, scale) in _AMOUNTS.items():
        per = r"(?:(?: ?/ ?| p[eoa]r |_)(?P<per>[a-z]+)|[ .·]?(?P<second>s)(?:\^?[-−]1)?(?![a-z]))?"
        for one in re.finditer(rf"(?<![^\W\d_])(?:{spelling}){per}(?![^\W_])", text):
            before, period = text[: one.start()], one["per"] or one["second"] or "month"
            hours = next((hours for name, hours in _PER_HOURS.items() if re.fullmatch(name, period)), None)
            last_word = [word for word in tokens(before.rpartition(",")[2]) if not mentions(word, "fillers")][-1:]
            is_scaled = re.search(r"(?<!\b19\d\d)(?<!\b20\d\d)(?<=\d) ?$", before) or mentions(
                "".join(last_word), "multipliers"
            )
            if hours is not None and not is_scaled:
                found[_Stated(kind, Unit(float(f"{scale / (hours or 1):.15g}"), not hours))] = one[0].replace(
                    "wh/h", "w"
                )
                text = text.replace(one[0], " " * len(one[0]))
    return found, text


def _stated(table: Table, header: Header) -> _Stated | None:
    """By the user, or else the heading, or else the titles, the footnotes or a column of units."""
    if typed := table.options.units.get(INFLOW):
        found, rest = _units_in(typed)
        if len(found) != 1 or rest.strip():
            raise EvconError("import.wrong_unit", unit=typed, field=INFLOW, known=", ".join(_OFFERED))
        return next(iter(found))
    own, rest = _units_in(header.text)
    labels = (h for h in (*table.unused[:20], table.unit_column) if h and not table.is_numeric(h))
    around = [*table.remarks, *{cell_text(cell): None for h in labels for cell in table.sample_cells(h)}]
    found = own or {unit: name for text in around for unit, name in _units_in(text)[0].items()}
    bracketed = tokens(" ".join(re.findall(r"[\[(][^\])]*", rest)))
    unknown = [word for word in bracketed if not any(mentions(word, kind) for kind in ("unqualified", "fillers"))]
    taken = next(iter(found), None)
    remedies = [Remedy("unit", f"{INFLOW}={name}") for name in dict.fromkeys([*found.values(), *_OFFERED])]
    # With no unit the reservoir decides; but an unknown heading, or a title, may give one in other words.
    is_understood = INFLOW in table.options.columns or header.match(table.targets[INFLOW])[0]
    if unknown or len(found) > 1:
        values = {
            "column": header.text,
            "words": unknown or list(found.values()),
            "unit": found[taken] if taken else "—",
        }
        table.note(Doubt("timeline.warning.unknown_unit", **values, remedies=remedies))
    elif not found and header.text != INFLOW and (not is_understood or any(list(table.remarks)[1:])):
        table.note(PassingDoubt("timeline.warning.no_unit", m3s=remedies[0], mw=remedies[1], remedies=remedies[2:]))
    return taken


def read_inflow(origins: Origins, monitor: Monitor) -> Inflow:
    units: set[_Stated] = set()

    def unit_of(table: Table, header: Header) -> Unit:
        units.update([stated] if (stated := _stated(table, header)) else [])
        return stated.unit if stated else Unit()

    values, start, step_minutes, _ = read_series(origins, Measure(unit_of, may_be_negative=False), monitor)
    kind, *others = {one.kind for one in units} or [None]
    if others:
        raise EvconError("timeline.error.two_units", field=INFLOW)
    if any(one.unit != Unit() for one in units):
        origins.tables[0].note(Message("timeline.note.converted", unit=Message(f"common.choice.{kind}")))
        values = np.round(values, 9)
    return Inflow.of({"values": values, "step": STEP_NAMES[step_minutes], "start": start, "unit": kind})
