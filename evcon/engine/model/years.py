"""A load of several years, year by year."""

from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evcon.model.calendar import HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.load import HourlyLoad, Ints, Load
from evcon.model.results import Indices, YearIndices

_LAST_YEAR = 9000
"""Dates end with the year 9999, which a long series may pass."""


class Years(NamedTuple):
    """Year `labels[i]` has the hours from `edges[i]` up to `edges[i + 1]`."""

    labels: list[int]
    edges: list[int]


def _lacks_leap_days(load: HourlyLoad) -> bool:
    """Whole years of 365 days from New Year have had theirs left out."""
    start = load.start
    return bool(start and load.hours % HOURS_PER_YEAR == 0 and (start.month, start.day, start.hour) == (1, 1, 0))


def years_of(load: Load) -> Years | None:
    """Calendar years, or without dates years 1, 2, 3…; None for a load of one year or less."""
    if not isinstance(load, HourlyLoad) or load.hours <= 367 * HOURS_PER_DAY:
        return None
    count, start = whole_years(load.hours), load.start if load.start and load.start.year < _LAST_YEAR else None
    length = load.hours // count if count and load.hours % (count * HOURS_PER_DAY) == 0 else HOURS_PER_YEAR
    edges, first = list(range(0, load.hours, length)), start.year if start else 1
    if start and not _lacks_leap_days(load):
        new_years = (datetime(first + n, 1, 1, tzinfo=start.tzinfo) for n in range(1, len(edges) + 2))
        edges = [0, *(-((start - day) // timedelta(hours=1)) for day in new_years)]
        if edges[1] < HOURS_PER_DAY:  # a few hours, as a change of time zone leaves, are no year
            edges, first = [0, *edges[2:]], first + 1
    edges = [edge for edge in edges if edge <= load.hours - HOURS_PER_DAY][: count if count and not start else None]
    return Years(list(range(first, first + len(edges))), [*edges, load.hours])


def year_starts(load: HourlyLoad) -> list[int]:
    years = years_of(load)
    return years.edges[:-1] if years else [0]


def moments_of(load: HourlyLoad) -> NDArray[np.datetime64]:
    """When each hour begins. Without dates, each year starts on 1 January of a common year, or of a leap year if it
    has the length of one.
    """
    hours = np.arange(load.hours)
    if load.start and _lacks_leap_days(load):
        new_years = np.datetime64(f"{load.start.year:04}") + np.arange(load.hours // HOURS_PER_YEAR)
        return np.asarray(np.add.outer(new_years.astype("datetime64[h]"), hours[:HOURS_PER_YEAR]).ravel())
    if load.start:
        return np.datetime64(load.start.replace(tzinfo=None), "h") + hours
    starts = np.array(year_starts(load))
    first = "2000" if np.append(starts, load.hours)[1] == 366 * HOURS_PER_DAY else "2001"
    hours += np.datetime64(first, "h").astype(np.int64) - starts.repeat(np.diff(starts, append=load.hours))
    return hours.view("datetime64[h]")


def _by_day(load: HourlyLoad, value: Callable[[NDArray[np.datetime64]], Ints]) -> Ints:
    """Dates are slow to convert, so each is converted once."""
    days = moments_of(load).view(np.int64) // HOURS_PER_DAY
    first = days.min()
    return np.asarray(value(np.arange(first, days.max() + 1).view("datetime64[D]"))[days - first])


def months_of(load: HourlyLoad) -> Ints:
    """By hour; January is 0."""
    return _by_day(load, lambda days: days.astype("datetime64[M]").astype(np.int64) % 12)


def days_of_year(load: HourlyLoad) -> Ints:
    """By hour; 1 January is 0."""
    return _by_day(load, lambda days: (days - days.astype("datetime64[Y]")).astype(np.int64))


def is_leap_year(load: HourlyLoad) -> NDArray[np.bool_]:
    """By hour."""
    years = _by_day(load, lambda days: days.astype("datetime64[Y]").astype(np.int64) + 1970)
    return np.asarray((years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0)))


def each_year(load: Load, of_year: Callable[[int, slice], tuple[Indices, Indices | None]]) -> list[YearIndices] | None:
    """For a load of several. `of_year` is given each one's place and hours, and answers with indices and errors."""
    if not (years := years_of(load)):
        return None
    found = []
    for place, (start, stop) in enumerate(pairwise(years.edges)):
        indices, errors = of_year(place, slice(start, stop))
        found.append(YearIndices(year=years.labels[place], hours=stop - start, standard_error=errors, **vars(indices)))
    return found
