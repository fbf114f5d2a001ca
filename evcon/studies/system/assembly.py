"""From a system document and its files to the bus that the engine takes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, cast

import numpy as np

from evcon.engine.bus import NO_SERIES, Basin, Bus, rating_of_rows_mw
from evcon.engine.years import days_of_year, months_of
from evcon.locale import Doubt, Message
from evcon.model.calendar import HOURS_PER_DAY, whole_years
from evcon.model.case import Case
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.inflow import Inflow
from evcon.model.job import SERIES
from evcon.model.load import Floats, HourlyLoad
from evcon.model.report import rough
from evcon.model.study import Reference
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.system import plans
from evcon.studies.system.alignment import along, longest, within_years
from evcon.studies.system.calendar import Hold, RowFinder, calendar_of
from evcon.studies.system.model import Reservoir, SystemStudy

Files = Mapping[tuple[str, str], Any]
"""By the kind and the key of each Reference."""

_ODD_INFLOW = 5
"""A mean inflow of more than this many times its plant's power suggests a wrong unit."""


class Assembled(NamedTuple):
    bus: Bus
    notes: list[Message]


@contextmanager
def _at(**place: Any) -> Iterator[None]:
    try:
        yield
    except EvconError as error:
        raise error.at(**place) from None


class _Assembler:
    def __init__(self, study: SystemStudy, files: Files) -> None:
        self.study, self.files, self.notes = study, files, list[Message]()
        self.area = area = study.area
        self.plan = cast(MaintenanceStudy, files.get(("maintenance", study.maintenance or "")))
        # What an area has of its own takes the place of the document's.
        own = {one.place["column"] for one in study.references() if one.place.get("table") == "areas"}
        self.used = [one for one in study.references() if "table" in one.place or one.place["column"] not in own]
        self.series: dict[tuple[str, str], HourlyLoad] = {}
        for reference in (one for one in self.used if one.kind in (SERIES, "inflow")):
            file = files[reference.kind, reference.key]
            with _at(**reference.place):
                hourly = file.hourly() if isinstance(file, Inflow) else file
                self.series[reference.kind, reference.key] = within_years(hourly, study.first_year, study.last_year)
        with _at(column="maintenance"):
            self.generation: Generation = (
                files["generation", area.generation] if area.generation else plans.own_generation(self.plan)
            )
            self.load = self.series[SERIES, area.load] if area.load else plans.own_load(self.plan)
        self.frame = longest([self.load, *self.series.values()])
        self.day_of_year, self.rows_named = days_of_year(self.frame), RowFinder(self.generation)

    def _along(self, name: str, series: HourlyLoad) -> Floats:
        values = along(series, self.frame)
        if (years := whole_years(series.hours)) and self.frame.hours > series.hours + 3 * HOURS_PER_DAY * years:
            self.notes.append(Message("system.note.repeats", name=name, years=years))
        return values

    def named(self, reference: Reference) -> Floats:
        with _at(**reference.place):
            return self._along(reference.key, self.series[reference.kind, reference.key])

    def references(self, column: str) -> list[Reference]:
        return [one for one in self.used if one.place["column"] == column]

    def case(self) -> Case:
        study, start = self.study, self.frame.start
        with _at(column="load" if self.area.load else "maintenance"):
            load_mw = self._along(self.area.load or study.maintenance or "", self.load)
        subtracted = list(map(self.named, self.references("subtract")))
        if self.plan and not self.area.generation and (firm_mw := plans.unlisted_mw(self.plan, self.day_of_year)).any():
            subtracted.append(firm_mw)
            self.notes.append(Message("system.note.unlisted", mw=float(firm_mw.max())))
        if not self.area.load:
            self.notes.append(Doubt("system.warning.peaks_all_day"))
        with _at(column="peak_mw"):
            return Case.of(
                {
                    "generation": self.generation,
                    "load": HourlyLoad.of({"load_mw": load_mw, "start": start, "day_start": self.load.day_start}),
                    "subtract": [HourlyLoad.of({"load_mw": values, "start": start}) for values in subtracted],
                    "peak_mw": self.area.peak_mw,
                    "uncertainty_percent": study.uncertainty_percent,
                    "generation_name": self.area.generation or study.maintenance,
                    "load_name": self.area.load or study.maintenance,
                }
            )

    def holds(self, followed: dict[str, Floats]) -> Iterator[Hold]:
        if self.plan:
            with _at(column="maintenance"):
                yield from plans.planned_holds(self.plan, self.generation)
                days, year_days = int(plans.period_edges(self.plan)[-1]), int(self.day_of_year.max()) + 1
            self.notes += [Doubt("system.warning.short_plan", days=days, year=year_days)] * (days < year_days - 7)
        has_day = np.bincount(self.day_of_year).tolist()
        for number, holding in enumerate(self.study.calendar, 1):
            place = {"table": "calendar", "row": number}
            with _at(**place, column="unit"):
                rows = self.rows_named(holding.unit)
                if rows[1:] and holding.count:
                    raise EvconError("system.error.which_row", name=holding.unit, rows=[f"#{row + 1}" for row in rows])
            for row, unit in ((row, self.generation.units[row]) for row in rows):
                rating_mw, series = (
                    unit.capacity_mw,
                    list(followed).index(holding.series) if holding.series else NO_SERIES,
                )
                if (holding.available_mw or 0) > rating_mw:
                    raise EvconError("system.error.above_rating", mw=rating_mw).at(**place, column="available_mw")
                if holding.series and (most_mw := float(followed[holding.series].max())) > 1.001 * rating_mw:
                    self.notes.append(
                        Doubt(
                            "system.warning.series_above",
                            name=holding.series,
                            most=most_mw,
                            unit=holding.unit,
                            mw=rating_mw,
                        )
                    )
                held_mw, units = (
                    rating_mw if holding.series else holding.available_mw or 0.0,
                    holding.count or unit.count,
                )
                hold = Hold(
                    row, units, holding.first_day, holding.last_day, held_mw, series, place | {"column": "count"}
                )
                if not any(any(has_day[span]) for span in hold.spans):
                    self.notes.append(Doubt("system.warning.never_held", row=number))
                yield from [hold] * bool(units)

    def _inflow_mw(self, reservoir: Reservoir, reference: Reference | None, plant_mw: float) -> Floats:
        if not reference:
            return np.asarray(np.broadcast_to(reservoir.inflow_mw or 0.0, 12)[months_of(self.frame)], dtype=np.float64)
        unit, factor = self.files[reference.kind, reference.key].unit, reservoir.mw_per_m3s
        if unit and (unit == "m3s") != bool(factor):
            raise EvconError(f"system.error.inflow_in_{unit}", name=reference.key).at(
                **{**reference.place, "column": "mw_per_m3s"}
            )
        self.notes += [Message("system.note.taken_as_mw", name=reference.key)] * (not unit and not factor)
        inflow_mw = self.named(reference) * (factor or 1.0)
        if (mean_mw := float(inflow_mw.mean())) > _ODD_INFLOW * plant_mw:
            self.notes.append(
                Doubt("system.warning.large_inflow", name=reservoir.name, mean=rough(mean_mw), mw=plant_mw)
            )
        return inflow_mw

    def basins(self) -> Iterator[Basin]:
        owners: dict[int, str] = {}
        references = {one.place["row"]: one for one in self.references("inflow")}
        for number, reservoir in enumerate(self.study.reservoirs, 1):
            with _at(table="reservoirs", row=number, name=reservoir.name, column="units"):
                rows = {row: name for name in reservoir.units for row in self.rows_named(name)}
                for row, name in rows.items():
                    if owners.setdefault(row, reservoir.name) != reservoir.name:
                        raise EvconError("system.error.two_reservoirs", name=name, other=owners[row])
            plant_mw = rating_of_rows_mw(self.generation, rows)
            inflow_mw = self._inflow_mw(reservoir, references.get(number), plant_mw)
            yield Basin(tuple(rows), reservoir.energy_mwh, reservoir.initial_share, inflow_mw)


def assemble(study: SystemStudy, files: Files) -> Assembled:
    parts = _Assembler(study, files)
    case, followed = parts.case(), {one.key: parts.named(one).clip(0) for one in parts.references("series")}
    series_mw = np.reshape(list(followed.values()), (-1, parts.frame.hours))
    calendar = calendar_of(parts.generation, list(parts.holds(followed)), parts.day_of_year, series_mw)
    return Assembled(Bus(case, study.stores, tuple(parts.basins()), calendar), list(dict.fromkeys(parts.notes)))
