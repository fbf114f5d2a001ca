"""From the areas and ties of a document to those of a power system."""

import numpy as np

from evcon.engine.model.system import Areas, Link
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints
from evcon.studies.system.model import MAX_AREA_HOURS, SystemStudy
from evcon.studies.system.series import Chronicle
from evcon.studies.system.ties import tie_names


def area_loads_mw(study: SystemStudy, series: Chronicle, notes: list[Message]) -> Floats:
    """By area and hour."""
    if len(study.areas) * series.frame.hours > MAX_AREA_HOURS:
        sizes = {"areas": len(study.areas), "hours": series.frame.hours, "limit": f"{MAX_AREA_HOURS:,}"}
        raise EvconError("system.error.too_many_area_hours", **sizes).at(table="areas")
    load_mw = np.zeros((len(study.areas), series.frame.hours))
    loads, flat = {one.place.get("row"): one for one in series.references("load")}, []
    for row, area in enumerate(study.areas, 1):
        peak_mw = study.peak_mw if area.peak_mw is None and not area.load else area.peak_mw
        if not (reference := loads.get(row) or loads.get(None)):
            load_mw[row - 1] = peak_mw
            if peak_mw:
                flat.append(area.name)
        elif peak_mw != 0:
            if peak_mw and series.own(reference).peak_mw <= 0:
                raise EvconError("errors.no_peak_to_scale").at(table="areas", row=row, name=area.name, column="peak_mw")
            load_mw[row - 1] = series.named(reference) * (peak_mw / series.own(reference).peak_mw if peak_mw else 1)
    if flat:
        notes.append(Doubt("system.warning.flat_areas", names=flat[:6]) if loads else Doubt("system.warning.flat_load"))
    if len({one.day_start for one in series.loads}) > 1:
        notes.append(Message("system.note.one_day_start"))
    return load_mw * (study.load_percent or 100) / 100


def links_of(study: SystemStudy) -> tuple[Link, ...]:
    place = {name: number for number, name in enumerate(study.area_names)}
    return tuple(
        Link(
            place[tie.from_area],
            place[tie.to_area],
            tie.capacity_mw,
            tie.backward_mw,
            tie.outages(),
            tie.x_pu,
            name,
            tie.shift_mw,
        )
        for tie, name in zip(study.ties, tie_names(study.ties), strict=True)
    )


def areas_of(study: SystemStudy, series: Chronicle, row_area: Ints, load_mw: Floats) -> Areas:
    place = {name: number for number, name in enumerate(study.area_names)}
    limits_mw: dict[tuple[int, int], float] = {}
    for one in study.interfaces:
        ends = place[one.from_area], place[one.to_area]
        limits_mw |= {ends: one.capacity_mw, ends[::-1]: one.backward_mw}
    return Areas(
        of_row=tuple(row_area.tolist()),
        of_store=tuple(place[store.area or ""] for store in study.stores),
        of_series=tuple(one.place["row"] - 1 for one in series.references("subtract")),
        load_mw=load_mw,
        shed_order=np.array([area.shed_order or np.inf for area in study.areas], np.float64),
        limits_mw=limits_mw,
    )
