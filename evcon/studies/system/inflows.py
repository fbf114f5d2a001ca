"""An inflow, listed and plotted."""

import numpy as np

from evcon.locale import Message
from evcon.model.inflow import FLOW_SETTINGS, FLOWS, Inflow
from evcon.model.report import Column, Figure, Part, Plot, Series, with_unit, x_start_of


def step_names(inflow: Inflow) -> list[str] | list[int]:
    """The date of each, or else its number."""
    if not inflow.start:
        return list(range(1, len(inflow.values) + 1))
    first = np.datetime64(inflow.start.replace(tzinfo=None), "m")
    moments = first + 60 * (np.cumsum(inflow.step_hours) - inflow.step_hours)
    length = {"hourly": 16, "daily": 10, "weekly": 10, "monthly": 7}[inflow.step]
    offset = inflow.start.isoformat(timespec="minutes")[16:] if inflow.step == "hourly" else ""
    return [text[:length].replace("T", " ") + offset for text in np.datetime_as_string(moments).tolist()]


def inflow_figures(inflow: Inflow) -> list[Figure]:
    step = FLOW_SETTINGS.field("step")
    sizes = {
        "mean": inflow.mean,
        "least": min(inflow.values),
        "peak": max(inflow.values),
    }
    figures = [Figure(step.label, step.shown(inflow.step), style="text")]
    if inflow.start:
        names = step_names(inflow)
        figures.append(Figure(Message("system.inflow.span"), f"{names[0]} – {names[-1]}", style="text"))
    return figures + [
        Figure(Message(f"adequacy.series.{key}"), value, inflow.unit, "amount") for key, value in sizes.items()
    ]


def inflow_listing(inflow: Inflow) -> Part:
    label, names = with_unit(FLOWS.fields[0].label, inflow.unit), step_names(inflow)
    columns = [Column("Nº", np.arange(1, len(names) + 1))]
    if inflow.start:
        columns.append(Column(Message("adequacy.axis.date"), names, "text"))
    x = np.cumsum(inflow.step_hours) - inflow.step_hours + 1 if inflow.start else columns[0].values
    start = x_start_of(inflow.start)
    curve = Series(label, x, np.array(inflow.values), "steps" if inflow.step == "monthly" else "line")
    plot = Plot(Message("adequacy.plot.chronological"), columns[-1].label, label, [curve], x_start=start)
    values = Column(FLOWS.fields[0].label, np.array(inflow.values), unit=inflow.unit)
    return Part(FLOWS.title, inflow_figures(inflow), columns=[*columns, values], plots=[plot])
