"""The power system that a request asks about, and what is added to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from evcon.engine.model import changes
from evcon.engine.model.system import PowerSystem
from evcon.locale import Doubt, Message
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.case import Storage
from evcon.model.errors import EvconError, at_place, in_file
from evcon.model.generation import Generation
from evcon.model.job import Named
from evcon.model.load import HourlyLoad, with_day_start
from evcon.studies.adequacy.jobs import CaseRequest
from evcon.studies.questions.requests import AboutSystem
from evcon.studies.system.alignment import along
from evcon.studies.system.assembly import assemble
from evcon.studies.system.fleet import Fleet
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.profiles import Profiles
from evcon.studies.system.ties import check_area

_SPARE_HOURS = 30 * HOURS_PER_DAY


class Subject(NamedTuple):
    system: PowerSystem
    notes: list[Message]
    fleet: Fleet | None = None
    """Of a system's document."""
    profiles: Profiles | None = None

    def _area_of(self, name: str | None) -> int:
        if not self.system.areas:
            return 0
        if not name:
            raise EvconError("questions.error.which_area", areas=self.system.area_names)
        check_area(name, self.system.area_names)
        return self.system.area_names.index(name)

    def _with_units(self, added: Named[Generation], area: str | None) -> "Subject":
        areas = []
        for row, unit in enumerate(added.content.units, 1):
            with in_file(added.name), at_place(row=row if unit.area and not area else None):
                areas.append(self._area_of(area or unit.area))
        system, notes = changes.with_units(self.system, added.content, tuple(areas)), list(self.notes)
        if self.profiles:
            system = self.profiles.followed(system, notes, first_row=len(self.system.case.generation.units))
        return self._replace(system=system, notes=notes)

    def _with_series(self, added: Named[HourlyLoad], area: str | None) -> "Subject":
        series, load, notes = added.content, self.system.load, list(self.notes)
        if self.fleet:  # as a series of its document would be
            with in_file(added.name):
                series = HourlyLoad(load_mw=along(series, load), start=load.start)
            if added.content.hours > load.hours + _SPARE_HOURS:
                notes.append(Doubt("questions.warning.series_cut", name=added.name, hours=load.hours))
        return self._replace(
            system=changes.with_series(self.system, series, added.name, self._area_of(area)), notes=notes
        )

    def plus(self, added: Named[Any], area: str | None) -> "Subject":
        """With units, a series or a store."""
        if isinstance(added.content, Generation):
            return self._with_units(added, area)
        if isinstance(added.content, Storage):
            return self._replace(system=changes.with_store(self.system, added.content, self._area_of(area)))
        return self._with_series(added, area)

    def untimed(self) -> EvconError | None:
        """Why it cannot be followed through time, at its place in the document."""
        from evcon.engine.sampled.sources import check_durations

        try:
            check_durations(self.system)
        except EvconError as error:
            return self.fleet.traced(error) if self.fleet else error
        return None


def of_tables(asked: CaseRequest, stores: tuple[Storage, ...] = ()) -> Subject:
    names = tuple(series.name for series in asked.subtract)
    return Subject(PowerSystem(asked.case, stores, series_names=names), [])


def of_study(
    asked: AboutSystem, study: SystemStudy, stores: tuple[Storage, ...] = (), area: str | None = None
) -> Subject:
    """With the request's own changes to it."""
    files, notes = asked.files()
    system, fleet, its_notes, profiles = assemble(asked.dated(study), files)
    if area is not None:
        with at_place(file="--area"):
            check_area(area, system.area_names)
    if asked.peak_mw:
        system = changes.with_peak(system, asked.peak_mw)
    if asked.uncertainty_percent is not None:
        system = changes.with_case(system, uncertainty_percent=asked.uncertainty_percent)
    system = changes.with_case(system, load=with_day_start(system.load, asked.day_start))
    subject = Subject(system, [*notes, *its_notes], fleet, profiles)
    for added in (*asked.subtract, *(Named("", store) for store in stores)):
        subject = subject.plus(added, area)
    return subject


@contextmanager
def in_changed(name: str) -> Iterator[None]:
    """An error in the changed system must not be taken for one in the system itself."""
    try:
        yield
    except EvconError as error:
        raise EvconError("system.error.in_file", cause=error.at(file=name)).at(column="changed") from None


def lacks_durations(error: EvconError) -> bool:
    return error.message.key in ("errors.simulation_needs_durations", "system.error.tie_durations")
