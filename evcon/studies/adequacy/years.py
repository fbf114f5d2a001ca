"""The part of a report that gives a load of several years year by year."""

from collections.abc import Sequence

import numpy as np

from evcon.locale import Message, Words
from evcon.model.calendar import whole_years
from evcon.model.report import Column, Part, Plot, Series, with_unit
from evcon.model.results import YearIndices
from evcon.studies.adequacy.common import INDEX_UNITS

_SHOWN = ("lole_days_per_year", "lole_hours_per_year", "eens_mwh_per_year", "frequency_per_year")


def years_part(years: Sequence[YearIndices], notes: Sequence[Words] = (), by_energy: bool = False) -> Part:
    title, year = Message("adequacy.part.by_year"), Message("adequacy.column.year")
    names = [str(one.year) for one in years]
    columns = [
        Column(year, names, "text"),
        Column(Message("adequacy.column.hours"), np.array([y.hours for y in years])),
    ]
    for name in _SHOWN:
        values = np.array([getattr(one, name) for one in years], dtype=np.float64)
        columns.append(Column(Message(f"adequacy.short_index.{name}"), values, "index", INDEX_UNITS[name][1]))
    drawn = columns[4 if by_energy else 2]
    bars = Series(drawn.label, np.arange(1, len(years) + 1), drawn.values, "bars")
    plot = Plot(title, year, with_unit(drawn.label, drawn.unit), [bars], x_names=names)
    partial = [one.year for one in years if not whole_years(one.hours)]
    if partial:
        notes = [*notes, Message("adequacy.note.partial_years", years=partial)]
    return Part(title, notes=notes, columns=columns, plots=[plot])
