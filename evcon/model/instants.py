"""Bringing series that are stamped in different time zones onto one clock."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, timezone

import numpy as np

from evcon.locale import Doubt, Words
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import HourlyLoad

HOUR = timedelta(hours=1)
MOST_LEFT_OVER_HOURS = 26
"""No two time zones are further apart."""


def offset_of(series: HourlyLoad) -> timedelta | None:
    return series.start.utcoffset() if series.start else None


def first_instant(series: Iterable[HourlyLoad]) -> datetime | None:
    """The start of the first that has an offset. That offset holds all year, whatever the rules of its zone."""
    for one in series:
        if one.start and (offset := offset_of(one)) is not None:
            return one.start.replace(tzinfo=timezone(offset))
    return None


def offsets_differ(series: Sequence[HourlyLoad]) -> bool:
    """Then nothing tells on which clock a series without an offset is."""
    return len({offset_of(one) for one in series} - {None}) > 1


def is_near(series: HourlyLoad, start: datetime) -> bool:
    """Whether the series could begin then, with only a few hours left over. One without an offset could not."""
    if not (own := first_instant([series])):
        return False
    return abs(start - own) / HOUR <= min(MOST_LEFT_OVER_HOURS, series.hours / 2)


def begun_at(series: HourlyLoad, start: datetime) -> HourlyLoad:
    """The same values at the same instants, from another start and on its clock.

    The hours left over at one end go round to the other. An hour that lies across two takes the mean over its span.
    """
    own = first_instant([series])
    assert own and start.tzinfo
    later_hours = (start - own) / HOUR
    whole_hours = math.floor(later_hours)
    values_mw = np.roll(series.load_mw, -whole_hours)
    if share := later_hours - whole_hours:
        values_mw = (1 - share) * values_mw + share * np.roll(values_mw, -1)
    day_start = series.day_start
    if day_start is not None:
        day_start = (day_start + round((own - own.replace(tzinfo=start.tzinfo)) / HOUR)) % HOURS_PER_DAY
    return HourlyLoad(load_mw=values_mw, start=start, day_start=day_start, imports=series.imports)


def no_offset_doubt(name: Words, series: HourlyLoad, clock: datetime) -> Doubt:
    stamp = (series.start or clock).replace(tzinfo=clock.tzinfo).isoformat(timespec="minutes")
    return Doubt("series.warning.no_offset", name=name, zone=clock.tzname(), stamp=stamp)
