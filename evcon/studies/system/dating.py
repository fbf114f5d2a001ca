"""The days on which each row of a calendar holds, by its numbers or by its dates, in the system's year."""

import numpy as np

from evcon.engine.model.calendar import NO_SERIES
from evcon.engine.model.years import is_leap_year
from evcon.locale import Doubt, Message
from evcon.model.dates import DATES_OF, LAST_DAY, LEAP_DAY, leap_number, runs_over_new_year
from evcon.model.errors import EvconError
from evcon.model.load import HourlyLoad, Ints
from evcon.studies.system.calendar import Hold
from evcon.studies.system.model import Holding, SystemStudy

_LEAP_DAY_NUMBER = leap_number(LEAP_DAY)


def calendar_days(study: SystemStudy, frame: HourlyLoad, day_of_year: Ints, notes: list[Message]) -> Ints:
    """By hour. If any row has dates, the days of leap years follow those of a common year."""
    is_leap = is_leap_year(frame) if study.calendar else np.False_
    numbers = (int(day) for one in study.calendar if not one.dates_of for day in (one.first_day, one.last_day))
    if any(_LEAP_DAY_NUMBER <= day < LAST_DAY - 1 for day in numbers) and is_leap.any():
        notes.append(Message("system.dates.leap"))
    return day_of_year + LAST_DAY * is_leap if any(one.dates_of for one in study.calendar) else day_of_year


def _parts(holding: Holding) -> list[slice]:
    """In a leap year, from 0: up to New Year, and then any after it."""
    start, stop = leap_number(holding.first_day) - 1, leap_number(holding.last_day)
    return [slice(start, stop)] if start < stop else [slice(start, LAST_DAY), slice(0, stop)]


def _hold(holding: Holding, year: int | None) -> Hold | None:
    if not holding.dates_of:
        return Hold(0, 0, int(holding.first_day), int(holding.last_day), 0.0, NO_SERIES, {})
    leap = _parts(holding)
    if year and isinstance(holding.dates_of, int):
        leap = [part for its_year, part in enumerate(leap, holding.dates_of) if its_year == year]
    edges = ((edge - (edge >= _LEAP_DAY_NUMBER) for edge in (part.start, part.stop)) for part in leap)
    common = [slice(start, stop) for start, stop in edges]
    first_day, last_day = leap_number(holding.first_day), leap_number(holding.last_day)
    return Hold(0, 0, first_day, last_day, 0.0, NO_SERIES, {}, (common, leap)) if leap else None


def _check_years(study: SystemStudy, notes: list[Message]) -> None:
    """Dates within twelve months may stand for any year. Those of a longer time need the system's year to choose."""
    dated = {row: one for row, one in enumerate(study.calendar, 1) if isinstance(one.dates_of, int)}
    if not dated:
        return
    starts = {row: (int(one.dates_of or 0), leap_number(one.first_day)) for row, one in dated.items()}
    ends = {
        row: (starts[row][0] + runs_over_new_year(one.first_day, one.last_day), leap_number(one.last_day))
        for row, one in dated.items()
    }
    (first, first_day), (last, last_day) = min(starts.values()), max(ends.values())
    is_one_season = (last, last_day) < (first + 1, first_day)
    if not study.year:
        if not is_one_season:
            error = EvconError("system.dates.several_years", first=first, last=last)
            raise error.at(table="calendar", row=max(ends, key=ends.__getitem__), column=DATES_OF)
        notes.append(Message("system.dates.repeat", years=str(first) if first == last else f"{first}–{last}"))
    elif outside := [row for row in dated if not starts[row][0] == ends[row][0] == study.year]:
        if is_one_season or not first <= study.year <= last:
            notes.append(Doubt("system.dates.left_out", year=study.year, rows=outside))
        else:
            notes.append(Message("system.dates.of_year", year=study.year, count=len(outside)))


def holds_of_days(study: SystemStudy, notes: list[Message]) -> list[Hold | None]:
    """By row of the calendar, with only their days filled in; None for one whose dates are of another year."""
    _check_years(study, notes)
    return [_hold(holding, study.year) for holding in study.calendar]
