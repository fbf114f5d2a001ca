"""The hourly series that a system names, each laid along the same pass."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evcon.locale import Doubt, Message
from evcon.model.calendar import HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.errors import at_place
from evcon.model.inflow import Inflow
from evcon.model.job import SERIES
from evcon.model.load import Floats, HourlyLoad
from evcon.model.study import Reference
from evcon.studies.system.alignment import along, longest, within_years
from evcon.studies.system.model import SystemStudy

Files = Mapping[tuple[str, str], Any]
"""By the kind and the key of each Reference."""


def _in_use(study: SystemStudy) -> list[Reference]:
    """What every area has of its own takes the place of the document's."""
    replaced = {
        name
        for name in ("load", "subtract", "maintenance")
        if study.areas and all(getattr(area, name) for area in study.areas)
    }
    return [one for one in study.references() if "table" in one.place or one.place["column"] not in replaced]


class Chronicle:
    def __init__(self, study: SystemStudy, files: Files, notes: list[Message], stand_in: HourlyLoad | None) -> None:
        """`stand_in` is the load, if the document names none."""
        self._used, self._notes, is_cut = _in_use(study), notes, False
        self._series, self._laid = dict[tuple[str, str], HourlyLoad](), dict[tuple[str, str], Floats]()
        for reference in (one for one in self._used if one.kind in (SERIES, "inflow")):
            if (key := (reference.kind, reference.key)) not in self._series:
                with at_place(**reference.place):
                    hourly = files[key].hourly() if isinstance(files[key], Inflow) else files[key]
                    self._series[key] = within_years(hourly, study.first_year, study.last_year)
                is_cut |= self._series[key] is not hourly
        notes += [Doubt("system.warning.years_unused")] * bool((study.first_year or study.last_year) and not is_cut)
        self.loads: Sequence[HourlyLoad] = [stand_in] if stand_in else list(map(self.own, self.references("load")))
        self.frame = longest([*self.loads, *self._series.values()] or [HourlyLoad(load_mw=np.ones(HOURS_PER_YEAR))])

    def references(self, column: str) -> list[Reference]:
        return [one for one in self._used if one.place["column"] == column]

    def own(self, reference: Reference) -> HourlyLoad:
        """Before it is laid along the pass."""
        return self._series[reference.kind, reference.key]

    def lay(self, name: str, series: HourlyLoad) -> Floats:
        values = along(series, self.frame)
        if (years := whole_years(series.hours)) and self.frame.hours > series.hours + 3 * HOURS_PER_DAY * years:
            self._notes.append(Message("system.note.repeats", name=name, years=years))
        return values

    def named(self, reference: Reference) -> Floats:
        if (key := (reference.kind, reference.key)) not in self._laid:
            with at_place(**reference.place):
                self._laid[key] = self.lay(reference.key, self._series[key])
        return self._laid[key]

    def as_series(self, values_mw: Floats, day_start: int | None = None) -> HourlyLoad:
        return HourlyLoad.of({"load_mw": values_mw, "start": self.frame.start, "day_start": day_start})
