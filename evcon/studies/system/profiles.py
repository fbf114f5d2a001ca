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


def _rows_by_profile(study: SystemStudy, fleet: Fleet, notes: list[Message]) -> dict[int, list[int]]:
    """A profile for a unit's area goes before one for all; and then one in the unit's own words, before its class."""
    alike, found, matched = defaultdict[tuple[str, str], list[int]](list), defaultdict[int, list[int]](list), set[int]()
    for row, unit in enumerate(fleet.listed.units):
        # On one bus too, the wind of each place may have its own profile.
        alike[unit.technology, fleet.areas_of([row])[0] if study.areas else unit.area].append(row)
    for (technology, area), rows in alike.items():
        fitting = [
            (not one.area, fold(one.technology) != fold(technology), number)
            for number, one in enumerate(study.profiles)
            if one.area in (None, area) and is_of(technology, one.technology)
        ]
        matched.update(number for *_, number in fitting)
        if fitting:
            found[min(fitting)[-1]] += filter(fleet.serves, rows)
    for number, one in enumerate(study.profiles):
        if one.area and not study.areas:
            with at_place(table="profiles", row=number + 1, column="area"):
                check_area(one.area, [area for _, area in alike if area] or study.area_names)
        if number not in matched:
            known = sorted({technology for technology, area in alike if technology and one.area in (None, area)})
            key = "system.warning.profile_unused" if known else "system.warning.no_technologies"
            notes.append(Doubt(key, row=number + 1, name=one.technology, known=known))
    return {number: sorted(found[number]) for number in sorted(found) if found[number]}


def _firmness_doubts(system: PowerSystem, profiles: Sequence[Profile]) -> list[Doubt]:
    """A series in the calendar, or a reservoir, limits a row as well as a profile does."""
    limited = {row for one in profiles for row in one.rows} | {row for one in system.basins for row in one.rows}
    limited.update(system.holds.row[(system.holds.series != NO_SERIES).any(axis=0)].tolist())
    return doubts_of_firmness([unit for row, unit in enumerate(system.case.generation.units) if row not in limited])


def _notes_on(profiles: Sequence[Profile], fleet: Fleet) -> list[Message]:
    rated_mw = [rating_of_rows_mw(fleet.generation, one.rows) for one in profiles]
    percents = [100 * float(one.shares.mean()) for one in profiles]
    if len(profiles) > _MOST_NOTES and any(rated_mw):
        percent = rough(float(np.average(percents, weights=rated_mw)))
        return [Message("system.note.profiles", count=len(profiles), mw=sum(rated_mw), percent=percent)]
    return [
        Message("system.note.profile", name=one.name, mw=mw, percent=rough(percent))
        for one, mw, percent in zip(profiles, rated_mw, percents, strict=True)
    ]


def following_profiles(
    system: PowerSystem,
    study: SystemStudy,
    fleet: Fleet,
    series: Chronicle,
    notes: list[Message],
    kept: Collection[int],
) -> PowerSystem:
    references = [one for one in series.references("series") if one.place["table"] == "profiles"]
    for reference in references:
        with at_place(**reference.place):
            check_shares(series.own(reference).load_mw, reference.name)
    profiles = [
        Profile(study.profiles[number].technology, rows, series.named(references[number]).clip(0, 1))
        for number, rows in _rows_by_profile(study, fleet, notes).items()
    ]
    notes += [*_firmness_doubts(system, profiles), *_notes_on(profiles, fleet)]
    system = with_profiles(system, profiles, kept)
    if count := sum(one.units_in_block for one in system.profiled):
        notes.append(Message("system.note.blocks", count=count))
    return system
