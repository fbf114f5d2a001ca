"""From a system document and its files to what the engine takes."""

from collections.abc import Collection, Iterator
from typing import NamedTuple, cast

import numpy as np

from evcon.engine.model.calendar import NO_SERIES
from evcon.engine.model.system import Basin, PowerSystem, rating_of_rows_mw
from evcon.engine.model.years import days_of_year, months_of
from evcon.locale import Doubt, Message, has_entry
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Case
from evcon.model.dates import LAST_DAY
from evcon.model.errors import EvconError, at_place
from evcon.model.generation import Generation
from evcon.model.load import Floats, Ints
from evcon.model.report import rough
from evcon.model.study import Reference
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.system import plans
from evcon.studies.system.calendar import Hold, calendar_of, day_count
from evcon.studies.system.dating import calendar_days, holds_of_days
from evcon.studies.system.fleet import Fleet
from evcon.studies.system.joining import area_loads_mw, areas_of, links_of
from evcon.studies.system.model import MAX_AREA_HOURS, Reservoir, SystemStudy
from evcon.studies.system.profiles import Profiles, firmness_doubts
from evcon.studies.system.series import Chronicle, Files

_ODD_INFLOW = 5
"""A mean inflow of more than this many times its plant's power suggests a wrong unit."""


class Assembled(NamedTuple):
    system: PowerSystem
    fleet: Fleet
    notes: list[Message]
    profiles: Profiles


class _Assembler:
    def __init__(self, study: SystemStudy, files: Files) -> None:
        self.study, self.files, self.notes, self.area = study, files, list[Message](), study.area
        self.plan_name = None if study.areas[1:] else self.area.maintenance or study.maintenance
        self.plan = cast(MaintenanceStudy, files.get(("maintenance", self.plan_name or "")))
        self.has_plans_units = bool(self.plan) and not (self.area.generation or study.units)
        with at_place(column="maintenance"):
            generation = plans.own_generation(self.plan) if self.has_plans_units else None
            load = plans.own_load(self.plan) if self.plan and not self.area.load else None
        self.series, self.fleet = Chronicle(study, files, self.notes, load), Fleet(study, files, self.notes, generation)
        self.generation, self.day_of_year = self.fleet.generation, days_of_year(self.series.frame)
        self.calendar_day = calendar_days(study, self.series.frame, self.day_of_year, self.notes)

    def case(self) -> Case:
        """Of a single area."""
        study, series, load = self.study, self.series, self.series.loads[0]
        with at_place(column="load" if self.area.load else "maintenance"):
            load_mw = series.lay(self.area.load or self.plan_name or "", load)
        subtracted = list(map(series.named, series.references("subtract")))
        if self.has_plans_units and (firm_mw := plans.unlisted_mw(self.plan, self.day_of_year)).any():
            subtracted.append(firm_mw)
            self.notes.append(Message("system.note.unlisted", mw=float(firm_mw.max())))
        if not self.area.load:
            self.notes.append(Doubt("system.warning.peaks_all_day"))
        with at_place(column="peak_mw"):
            return Case.of(
                {
                    "generation": self.generation,
                    "load": series.as_series(load_mw * ((study.load_percent or 100) / 100), load.day_start),
                    "subtract": list(map(series.as_series, subtracted)),
                    "peak_mw": self.area.peak_mw and self.area.peak_mw * ((study.load_percent or 100) / 100),
                    "uncertainty_percent": study.uncertainty_percent,
                    "generation_name": self.area.generation or self.plan_name,
                    "load_name": self.area.load or self.plan_name,
                }
            )

    def pooled_case(self, load_mw: Floats) -> Case:
        series = self.series
        day_start = next((load.day_start for load in series.loads if load.day_start is not None), None)
        with at_place(table="areas"):
            return Case(
                generation=self.generation,
                load=series.as_series(load_mw.sum(axis=0), day_start),
                subtract=tuple(series.as_series(series.named(one)) for one in series.references("subtract")),
                uncertainty_percent=self.study.uncertainty_percent or 0.0,
            )

    def _days_of(self, plan: MaintenanceStudy) -> Ints:
        """A plan runs from 1 January, unless it has the peaks of a load that starts on another day."""
        if not self.day_of_year[0]:
            return np.arange(LAST_DAY)
        if any(plans.is_its_load(plan, load, may_go_on=True) for load in self.series.loads):
            self.notes.append(Message("system.note.plan_from_load"))
            return self.day_of_year[::HOURS_PER_DAY]
        self.notes.append(Doubt("system.warning.plan_from_january"))
        return np.arange(LAST_DAY)

    def _planned(self, reference: Reference) -> Iterator[Hold]:
        plan, row = self.files[reference.kind, reference.key], reference.place.get("row")
        rows = self.fleet.rows_in(self.study.areas[row - 1].name if row else None)
        with at_place(**reference.place):
            own = Generation(units=tuple(self.fleet.listed.units[row] for row in rows))
            for plant in plan.units if self.study.areas[1:] else ():
                if len(areas := self.fleet.areas_of([rows[one] for one in plans.candidates(plant, own)])) > 1:
                    raise EvconError("system.error.plan_of_which_area", name=plant.name, areas=areas[:6])
            holds = plans.planned_holds(plan, own, self._days_of(plan))
            days, year_days = int(plans.period_edges(plan)[-1]), int(self.day_of_year.max()) + 1
        if days < year_days - 7:
            self.notes.append(Doubt("system.warning.short_plan", days=days, year=year_days))
        placed = (hold._replace(row=rows[hold.row], place=reference.place) for hold in holds)
        return (hold for hold in placed if self.fleet.serves(hold.row))

    def holds(self, followed: dict[str, Floats]) -> Iterator[Hold]:
        for reference in self.series.references("maintenance"):
            yield from self._planned(reference)
        has_day, days = np.bincount(self.calendar_day).tolist(), day_count(self.calendar_day)
        for number, (holding, when) in enumerate(
            zip(self.study.calendar, holds_of_days(self.study, self.notes), strict=True), 1
        ):
            place = {"table": "calendar", "row": number}
            with at_place(**place, column="unit"):
                rows = self.fleet.rows_named(holding.unit, holding.area)
                if not when:
                    continue
                if rows[1:] and holding.count:
                    raise EvconError("system.error.which_row", name=holding.unit, rows=self.fleet.numbers(rows))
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
                hold = when._replace(
                    row=row, units=units, held_mw=held_mw, series=series, place=place | {"column": "count"}
                )
                if not any(any(has_day[span]) for span in hold.spans(days)):
                    self.notes.append(Doubt("system.warning.never_held", row=number))
                if units:
                    yield hold

    def _inflow_mw(self, reservoir: Reservoir, reference: Reference | None, plant_mw: float) -> Floats:
        if not reference:
            return np.asarray(
                np.broadcast_to(reservoir.inflow_mw or 0.0, 12)[months_of(self.series.frame)], dtype=np.float64
            )
        unit, factor = self.files[reference.kind, reference.key].unit, reservoir.mw_per_m3s
        if unit and (unit == "m3s") != bool(factor):
            raise EvconError(f"system.error.inflow_in_{unit}", name=reference.key).at(
                **{**reference.place, "column": "mw_per_m3s"}
            )
        if not unit and not factor:
            self.notes.append(Message("system.note.taken_as_mw", name=reference.key))
        inflow_mw = self.series.named(reference) * (factor or 1.0)
        if (mean_mw := float(inflow_mw.mean())) > _ODD_INFLOW * plant_mw:
            self.notes.append(
                Doubt("system.warning.large_inflow", name=reservoir.name, mean=rough(mean_mw), mw=plant_mw)
            )
        return inflow_mw

    def basins(self) -> Iterator[Basin]:
        count, hours = len(self.study.reservoirs) + len(self.study.areas), self.series.frame.hours
        if self.study.reservoirs and count * hours > MAX_AREA_HOURS:
            sizes = {"count": count, "hours": hours, "limit": f"{MAX_AREA_HOURS:,}"}
            raise EvconError("system.error.too_many_reservoir_hours", **sizes).at(table="reservoirs")
        owners: dict[int, str] = {}
        references = {one.place["row"]: one for one in self.series.references("inflow")}
        for number, reservoir in enumerate(self.study.reservoirs, 1):
            with at_place(table="reservoirs", row=number, name=reservoir.name, column="units"):
                rows = {row: name for name in reservoir.units for row in self.fleet.rows_named(name, reservoir.area)}
                if len(areas := self.fleet.areas_of(list(rows))) > 1:
                    raise EvconError("system.error.reservoir_in_areas", areas=areas[:6])
                for row, name in rows.items():
                    if owners.setdefault(row, reservoir.name) != reservoir.name:
                        raise EvconError("system.error.two_reservoirs", name=name, other=owners[row])
            if not rows:
                self.notes.append(Message("system.note.idle_reservoir", name=reservoir.name, year=self.study.year))
                continue
            plant_mw = rating_of_rows_mw(self.generation, rows)
            inflow_mw = self._inflow_mw(reservoir, references.get(number), plant_mw)
            limits = reservoir.model_dump(include={"power_mw", "charge_mw", "pump_mw", "efficiency"}, exclude_none=True)
            yield Basin(
                tuple(rows), reservoir.energy_mwh, reservoir.initial_share, inflow_mw, name=reservoir.name, **limits
            )


def in_its_terms(note: Message) -> Message:
    """The warnings of an evaluation offer options that a system does not have."""
    key = note.key.replace("adequacy.warning.", "system.warning.")
    return Doubt(key, **note.values) if key != note.key and has_entry(key) else note


def assemble(study: SystemStudy, files: Files, apart: Collection[str] = ()) -> Assembled:
    """The rows that are named in `apart` stay units of their own, even if they follow a profile."""
    parts = _Assembler(study, files)
    series, notes = parts.series, parts.notes
    load_mw = area_loads_mw(study, series, notes) if study.areas[1:] else None
    case = parts.case() if load_mw is None else parts.pooled_case(load_mw)
    in_calendar = (one for one in series.references("series") if one.place["table"] == "calendar")
    followed = {one.key: series.named(one).clip(0) for one in in_calendar}
    series_mw = np.reshape(list(followed.values()), (-1, series.frame.hours))
    calendar = calendar_of(parts.generation, list(parts.holds(followed)), parts.calendar_day, series_mw)
    system = PowerSystem(
        case,
        study.stores,
        tuple(parts.basins()),
        calendar,
        area_names=tuple(study.area_names),
        areas=None if load_mw is None else areas_of(study, series, parts.fleet.row_area, load_mw),
        links=links_of(study),
        series_names=tuple(one.key for one in series.references("subtract")),
    )
    kept = [row for name in apart for row in parts.fleet.rows_called(name)]
    profiles = Profiles(study, parts.fleet, series, notes)
    system = profiles.followed(system, notes, kept=kept)
    notes += firmness_doubts(system)
    if study.load_percent:
        notes.append(Message("system.note.load_percent", percent=study.load_percent))
    return Assembled(system, parts.fleet, list(dict.fromkeys(notes)), profiles)
