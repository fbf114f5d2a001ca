"""A first maintenance study, from a generation and a load."""

from collections import Counter
from typing import Annotated

from pydantic import Field

from evcon.engine.model.demand import daily_peaks_mw
from evcon.locale import Doubt
from evcon.model.base import Ask
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import day_boundary_doubts, doubts_of_fleet
from evcon.model.document import Origin, Wording
from evcon.model.errors import EvconError
from evcon.model.generation import row_name
from evcon.model.job import TablesRequest
from evcon.model.load import HourlyLoad, Load
from evcon.studies.maintenance.model import MaintenanceStudy

_WEEK_DAYS, _WEEKS, _MOST_DAYS = 7, 52, 366


class SeedRequest(TablesRequest):
    weeks_out: Annotated[int, Field(ge=1, le=52), Ask("--weeks N")] = 2

    @property
    def warnings(self) -> list[Doubt]:
        return _doubts(self.days)


def _doubts(load: Load) -> list[Doubt]:
    """What the study does not take over as it is."""
    notes = [] if isinstance(load, HourlyLoad) else [Doubt("maintenance.seeded_flat")]
    if isinstance(load, HourlyLoad) and load.hours > _MOST_DAYS * HOURS_PER_DAY:
        notes.append(Doubt("maintenance.seeded_first_year", days=_MOST_DAYS, hours=load.hours))
    return [*notes, *day_boundary_doubts(load)]


def seed_study(request: SeedRequest) -> MaintenanceStudy:
    """Weekly periods over the load's first year, with every unit free to go out at any time.

    A two-level load has no calendar, so each week gets its highest peak, for the user to correct.
    """
    generation, load, weeks_out = request.fleet, request.days, request.weeks_out
    demand: dict[str, object] = {"peak_mw": [load.peak_mw] * _WEEKS, "days_per_period": _WEEK_DAYS}
    if isinstance(load, HourlyLoad):
        peaks_mw = [max(0.0, mw) for mw in daily_peaks_mw(load.load_mw, load.day_offset_hours)[:_MOST_DAYS].tolist()]
        if len(peaks_mw) < _WEEK_DAYS * weeks_out:
            raise EvconError("maintenance.error.load_too_short", days=len(peaks_mw))
        starts = range(0, len(peaks_mw) - _WEEK_DAYS + 1, _WEEK_DAYS)
        demand = {"daily_peak_mw": [peaks_mw[day : day + _WEEK_DAYS if day != starts[-1] else None] for day in starts]}
    bases = [row_name(unit)[:190] for unit in generation.units]
    totals: Counter[str] = Counter()
    for base, unit in zip(bases, generation.units, strict=True):
        totals[base] += unit.count
    plants, taken = [], {base for base in totals if totals[base] == 1}
    for base, unit in zip(bases, generation.units, strict=True):
        outages = {"forced_outage_rate": float(f"{unit.outage_data()[0]:.12g}")}
        outages |= unit.model_dump(include={"derated_mw", "derated_probability"}) if unit.derated_probability else {}
        names = (
            name for number in range(1, 2 * generation.unit_count + 1) if (name := f"{base}-{number}") not in taken
        )
        for _ in range(unit.count):
            name = base if totals[base] == 1 else next(names)
            taken.add(name)
            plants.append({"name": name, "capacity_mw": unit.capacity_mw, "periods": weeks_out, **outages})
    return MaintenanceStudy.of({"units": plants, **demand}).with_imports(_origins(request))


def _origins(request: SeedRequest) -> list[Origin]:
    """The study has no dates or technologies, so what they say of its units is kept with it too."""
    generation = request.generation
    doubts = tuple(map(Wording.of_doubt, doubts_of_fleet("", generation.content, request.year)))
    of_fleet = Origin(file=generation.name, table="units", doubts=doubts)
    return [*generation.content.handed_down("units"), of_fleet, *request.load.content.handed_down()]
