"""The hourly series that a system names, each laid along the same pass."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from evcon.locale import Doubt, Message
from evcon.model.calendar import HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.errors import at_place
from evcon.model.inflow import Inflow
from evcon.model.instants import HOUR, first_instant, no_offset_doubt, offset_of, offsets_differ
from evcon.model.job import SERIES
from evcon.model.load import Floats, HourlyLoad
from evcon.model.study import Reference
from evcon.studies.system.alignment import by_the_clock, longest, on_clock_of, within_years
from evcon.studies.system.model import SystemStudy

Key = tuple[str, str]
"""The kind and the key of a Reference."""
Files = Mapping[Key, Any]


def _key(reference: Reference) -> Key:
    return reference.kind, reference.key


def _in_use(study: SystemStudy) -> list[Reference]:
    """What every area has of its own takes the place of the document's."""
    replaced = {
        name
        for name in ("load", "subtract", "maintenance")
        if study.areas and all(getattr(area, name) for area in study.areas)
    }
    return [one for one in study.references() if "table" in one.place or one.place["column"] not in replaced]


def _offset_doubts(series: Mapping[Key, HourlyLoad], files: Files, clock: datetime) -> list[Doubt]:
    """A few hours are nothing to an inflow by days or months."""
    if not offsets_differ(list(series.values())):
        return []
    return [
        no_offset_doubt(key[1], one, clock)
        for key, one in series.items()
        if offset_of(one) is None and getattr(files[key], "step", "hourly") == "hourly"
    ]


def _notes_on_moving(name: str, before: HourlyLoad, after: HourlyLoad) -> list[Message]:
    own, moved = first_instant([before]), first_instant([after])
    hours = abs(moved - own) / HOUR if own and moved else 0.0
    notes = []
    if hours >= 1:
        notes.append(Message("series.note.goes_round", name=name, hours=hours))
    if hours % 1:
        notes.append(Message("series.note.across_hours", name=name))
    return notes


class Chronicle:
    """The clock is that of the first load, or if that has no offset, of the first series that has one."""

    def __init__(self, study: SystemStudy, files: Files, notes: list[Message], stand_in: HourlyLoad | None) -> None:
        """`stand_in` is the load, if the document names none."""
        self._used, self._notes, self._laid = _in_use(study), notes, dict[Key, Floats]()
        hourly = [*self.references("load"), *(one for one in self._used if one.kind in (SERIES, "inflow"))]
        self._series: dict[Key, HourlyLoad] = {}
        for reference in hourly:
            if (key := _key(reference)) not in self._series:
                with at_place(**reference.place):
                    is_inflow = isinstance(content := files[key], Inflow)
                    self._series[key] = content.hourly(study.first_year, study.last_year) if is_inflow else content
        clock = self._put_on_one_clock(files)
        self._has_chosen_years = self._cut_to_years(study, hourly)
        self.loads: Sequence[HourlyLoad] = [stand_in] if stand_in else list(map(self.own, self.references("load")))
        self._longest = longest([*self.loads, *self._series.values()] or [HourlyLoad(load_mw=np.ones(HOURS_PER_YEAR))])
        self.frame = self._longest
        if clock and self.frame.start:
            # With its offset, the frame can place a series that is added to the system later.
            self.frame = self.frame.model_copy(update={"start": self.frame.start.replace(tzinfo=clock.tzinfo)})

    def _put_on_one_clock(self, files: Files) -> datetime | None:
        if not (clock := first_instant(self._series.values())):
            return None
        self._notes += _offset_doubts(self._series, files, clock)
        leader, *others = (key for key, one in self._series.items() if offset_of(one) is not None)
        for key in others:
            moved = on_clock_of(self._series[leader], self._series[key])
            self._notes += _notes_on_moving(key[1], self._series[key], moved)
            self._series[key] = moved
        return clock

    def _cut_to_years(self, study: SystemStudy, references: Sequence[Reference]) -> bool:
        """Whether there was any series to cut."""
        whole, is_cut = dict(self._series), False
        for reference in references:
            if (series := whole.pop(_key(reference), None)) is not None:
                with at_place(**reference.place):
                    self._series[_key(reference)] = within_years(series, study.first_year, study.last_year)
                is_cut |= self.own(reference) is not series
        if (study.first_year or study.last_year) and not is_cut:
            self._notes.append(Doubt("system.warning.years_unused"))
        return is_cut

    def references(self, column: str) -> list[Reference]:
        return [one for one in self._used if one.place["column"] == column]

    def own(self, reference: Reference) -> HourlyLoad:
        """Before it is laid along the pass."""
        return self._series[_key(reference)]

    def lay(self, name: str, series: HourlyLoad) -> Floats:
        values = by_the_clock(series, self._longest, in_any_year=self._has_chosen_years)
        if (years := whole_years(series.hours)) and self.frame.hours > series.hours + 3 * HOURS_PER_DAY * years:
            self._notes.append(Message("system.note.repeats", name=name, years=years))
        return values

    def named(self, reference: Reference) -> Floats:
        if (key := _key(reference)) not in self._laid:
            with at_place(**reference.place):
                self._laid[key] = self.lay(reference.key, self._series[key])
        return self._laid[key]

    def as_series(self, values_mw: Floats, day_start: int | None = None) -> HourlyLoad:
        """Without a `day_start`, days begin when the first load's do, even if the pass begins at another hour."""
        if day_start is None and self.loads and self.loads[0].first_clock_hour != self.frame.first_clock_hour:
            day_start = self.loads[0].first_clock_hour
        return HourlyLoad.of({"load_mw": values_mw, "start": self.frame.start, "day_start": day_start})
