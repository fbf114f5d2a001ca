"""From the areas and ties of a document to the interconnection that the engine takes."""

import numpy as np

from evcon.engine.areas.interconnection import Interconnection, Link
from evcon.engine.bus import Bus
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError
from evcon.model.load import Floats, HourlyLoad, Ints
from evcon.studies.system.model import MAX_AREA_HOURS, SystemStudy
from evcon.studies.system.series import Chronicle


def area_loads_mw(study: SystemStudy, series: Chronicle, notes: list[Message]) -> tuple[Floats, Floats]:
    """By area and hour: the load, and what is subtracted from it."""
    if len(study.areas) * series.frame.hours > MAX_AREA_HOURS:
        sizes = {"areas": len(study.areas), "hours": series.frame.hours, "limit": f"{MAX_AREA_HOURS:,}"}
        raise EvconError("system.error.too_many_area_hours", **sizes).at(table="areas")
    load_mw, subtract_mw = np.zeros((2, len(study.areas), series.frame.hours))
    loads, flat = {one.place.get("row"): one for one in series.references("load")}, []
    for row, area in enumerate(study.areas, 1):
        peak_mw = study.peak_mw if area.peak_mw is None and not area.load else area.peak_mw
        if not (reference := loads.get(row) or loads.get(None)):
            load_mw[row - 1] = peak_mw
            flat += [area.name] * bool(peak_mw)
        elif peak_mw != 0:
            if peak_mw and series.own(reference).peak_mw <= 0:
                raise EvconError("errors.no_peak_to_scale").at(table="areas", row=row, name=area.name, column="peak_mw")
            load_mw[row - 1] = series.named(reference) * (peak_mw / series.own(reference).peak_mw if peak_mw else 1)
    for reference in series.references("subtract"):
        subtract_mw[reference.place["row"] - 1] += series.named(reference)
    if flat:
        notes.append(Doubt("system.warning.flat_areas", names=flat[:6]) if loads else Doubt("system.warning.flat_load"))
    if len({one.day_start for one in series.loads}) > 1:
        notes.append(Message("system.note.one_day_start"))
    return load_mw * (study.load_percent or 100) / 100, subtract_mw


def interconnection(
    study: SystemStudy, bus: Bus, row_area: Ints, load_mw: Floats, subtract_mw: Floats
) -> Interconnection:
    place = {name: number for number, name in enumerate(study.area_names)}
    links = tuple(
        Link(place[tie.from_area], place[tie.to_area], tie.capacity_mw, tie.backward_mw, tie.outages(), tie.x_pu)
        for tie in study.ties
    )
    limits_mw: dict[tuple[int, int], float] = {}
    for one in study.interfaces:
        ends = place[one.from_area], place[one.to_area]
        limits_mw |= {ends: one.capacity_mw, ends[::-1]: one.backward_mw}
    bank_area = [row_area[basin.rows[0]] for basin in bus.basins] + [place[store.area or ""] for store in study.stores]
    shed_order = np.array([area.shed_order or np.inf for area in study.areas], np.float64)
    return Interconnection(
        bus, row_area, load_mw, subtract_mw, np.array(bank_area, np.int64), shed_order, links, limits_mw
    )


def single_area(bus: Bus) -> Interconnection:
    """Of a bus without stores or reservoirs."""
    case, rows = bus.case, np.zeros(len(bus.case.generation.units), np.int64)
    assert isinstance(case.load, HourlyLoad)
    load_mw = case.load.load_mw[None] * case.load_scale
    subtract_mw = sum((series.load_mw for series in case.subtract), 0 * load_mw)
    return Interconnection(bus, rows, load_mw, subtract_mw, rows[:0], np.array([np.inf]))
