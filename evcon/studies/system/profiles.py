"""Which units follow each profile of a system's document."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from evcon.engine.model.calendar import NO_SERIES
from evcon.engine.model.profiles import Profile, with_profiles
from evcon.engine.model.system import PowerSystem, rating_of_rows_mw
from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.errors import EvconError, at_place
from evcon.model.fleet import doubts_of_firmness
from evcon.model.generation import Generation, Unit
from evcon.model.load import Floats
from evcon.model.report import rough
from evcon.model.technology import is_of
from evcon.studies.system.fleet import Fleet
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.series import Chronicle
from evcon.studies.system.ties import check_area

_ROUNDING = 1e-6
_MOST_NOTES = 6


def check_shares(shares: Floats, name: str) -> None:
    if shares.min() < -_ROUNDING:
        raise EvconError("system.error.negative_share", name=name, value=shares.min(), hour=int(shares.argmin()) + 1)
    if shares.max() > 1 + _ROUNDING:
        raise EvconError("system.error.large_share", name=name, value=shares.max(), hour=int(shares.argmax()) + 1)


def fitting(study: SystemStudy, unit: Unit, area: str | None) -> list[int]:
    """The numbers of the profiles that fit a unit: those for its area first, and then those in its own words.

    On one bus too, the wind of each place may have its own profile.
    """
    place = study.area_names[0] if len(study.areas) == 1 else (area if study.areas else None) or unit.area
    ranked = sorted(
        (not one.area, fold(one.technology) != fold(unit.technology), number)
        for number, one in enumerate(study.profiles)
        if one.area in (None, place) and is_of(unit.technology, one.technology)
    )
    if ranked[1:] and ranked[0][:2] == ranked[1][:2]:  # as the names of one class in two languages do
        error = EvconError("system.error.two_profiles", name=unit.technology, first=ranked[0][2] + 1)
        raise error.at(table="profiles", row=ranked[1][2] + 1, column="technology")
    return [number for *_, number in ranked]


def _unused(study: SystemStudy, fleet: Fleet) -> dict[int, Doubt]:
    """By number, those that fit no unit in any year."""
    placed = [
        (unit, fleet.areas_of([row])[0] if study.areas else unit.area) for row, unit in enumerate(fleet.listed.units)
    ]
    unlike, found = {(unit.technology, area): unit for unit, area in placed}, {}
    used = {number for (_, area), unit in unlike.items() for number in fitting(study, unit, area)}
    for number, one in enumerate(study.profiles):
        if one.area and not study.areas:
            with at_place(table="profiles", row=number + 1, column="area"):
                check_area(one.area, [area for _, area in unlike if area] or study.area_names)
        if number not in used:
            known = sorted({technology for technology, area in unlike if technology and one.area in (None, area)})
            key = "system.warning.profile_unused" if known else "system.warning.no_technologies"
            found[number] = Doubt(key, row=number + 1, name=one.technology, known=known)
    return found


def firmness_doubts(system: PowerSystem) -> list[Doubt]:
    """A series in the calendar, or a reservoir, limits a row as well as a profile does."""
    limited = {row for one in system.profiled for row in one.listed} | {
        row for one in system.basins for row in one.rows
    }
    limited.update(system.holds.row[(system.holds.series != NO_SERIES).any(axis=0)].tolist())
    units = system.case.generation.units
    return doubts_of_firmness([unit for row, unit in enumerate(units) if unit.technology and row not in limited])


def _notes_on(profiles: Sequence[Profile], generation: Generation) -> list[Message]:
    rated_mw = [rating_of_rows_mw(generation, one.rows) for one in profiles]
    percents = [100 * float(one.shares.mean()) for one in profiles]
    if len(profiles) > _MOST_NOTES and any(rated_mw):
        percent = rough(float(np.average(percents, weights=rated_mw)))
        return [Message("system.note.profiles", count=len(profiles), mw=sum(rated_mw), percent=percent)]
    return [
        Message("system.note.profile", name=one.name, mw=mw, percent=rough(percent))
        for one, mw, percent in zip(profiles, rated_mw, percents, strict=True)
    ]


class Profiles:
    """Those of a document, laid along its pass."""

    def __init__(self, study: SystemStudy, fleet: Fleet, series: Chronicle, notes: list[Message]) -> None:
        references = [one for one in series.references("series") if one.place["table"] == "profiles"]
        for reference in references:
            with at_place(**reference.place):
                check_shares(series.own(reference).load_mw, reference.name)
        self._study, self._shares = study, [series.named(one).clip(0, 1) for one in references]
        self._unused = _unused(study, fleet) if references else {}
        notes += self._unused.values()

    def followed(
        self, system: PowerSystem, notes: list[Message], first_row: int = 0, kept: Collection[int] = ()
    ) -> PowerSystem:
        """With the rows from `first_row` on following their profiles. `notes` is brought up to date."""
        generation, rows = system.case.generation, defaultdict[int, list[int]](list)
        for row in range(first_row, len(generation.units)):
            for number in fitting(self._study, generation.units[row], system.area_names[system.row_area[row]])[:1]:
                rows[number].append(row)
        profiles = [Profile(self._study.profiles[n].technology, rows[n], self._shares[n]) for n in sorted(rows)]
        in_use = [doubt for number, doubt in self._unused.items() if number in rows]
        notes[:] = [note for note in notes if note not in in_use]
        notes += _notes_on(profiles, generation)
        found = with_profiles(system, profiles, kept)
        if count := sum(one.units_in_block for one in found.profiled[len(system.profiled) :]):
            notes.append(Message("system.note.blocks", count=count))
        return found
