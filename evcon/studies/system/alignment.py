"""Laying series of different lengths along one pass, so that the load, wind and inflow of a year stay together."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from evcon.engine.model.years import moments_of, year_starts
from evcon.model.calendar import HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.case import check_lined_up, check_offsets_given
from evcon.model.errors import EvconError
from evcon.model.instants import HOUR, begun_at, first_instant, is_near
from evcon.model.load import Floats, HourlyLoad, Ints

_LONGEST_YEAR_HOURS = 367 * HOURS_PER_DAY


def within_years(series: HourlyLoad, first: int | None, last: int | None) -> HourlyLoad:
    """A dated series of more than a year, cut to these calendar years. Any other stays whole, to be repeated."""
    if not (series.start and (first or last)) or series.hours <= _LONGEST_YEAR_HOURS:
        return series
    year = _places(series)[0]
    kept = np.flatnonzero((year >= (first or 0)) & (year <= (last or 9999)))
    if not kept.size:
        raise EvconError("system.error.outside_years", first=int(year[0]), last=int(year[-1]))
    start = series.start.replace(int(year[kept[0]]), 1, 1, 0) if kept[0] else series.start
    return HourlyLoad.of({"load_mw": series.load_mw[kept], "start": start, "day_start": series.day_start})


def longest(series: Sequence[HourlyLoad]) -> HourlyLoad:
    """Years of 364 to 366 days count alike, and the first of equals wins."""
    return max(series, key=lambda one: whole_years(one.hours) or one.hours / HOURS_PER_YEAR)


def _places(series: HourlyLoad) -> tuple[Ints, Ints]:
    """Each hour's year, from 0 if there are no dates, and its place in that year."""
    if not series.start:
        hours, starts = np.arange(series.hours), np.array(year_starts(series))
        year = starts.searchsorted(hours, "right") - 1
        return year, hours - starts[year]
    moments = moments_of(series)
    years = moments.astype("datetime64[Y]")
    return years.astype(np.int64) + 1970, (moments - years).astype(np.int64)


def _span(series: HourlyLoad) -> str:
    return (
        " – ".join(str(moment)[:10] for moment in moments_of(series)[[0, -1]]) if series.start else f"{series.hours} h"
    )


def _fit_starts(leader: HourlyLoad, clock: datetime, series: HourlyLoad, own: datetime) -> Iterator[datetime]:
    """When a series might best begin: with the leader, at New Year, or on the leader's date in another year."""
    if whole_years(series.hours) == whole_years(leader.hours):
        yield clock
    for month, day, hour in ((1, 1, 0), (clock.month, clock.day, clock.hour)):
        for year in (own.year - 1, own.year, own.year + 1):
            with suppress(ValueError):  # not every year has that date
                yield clock.replace(year, month, day, hour)


def on_clock_of(leader: HourlyLoad, series: HourlyLoad) -> HourlyLoad:
    """The series at the same instants, in the leader's time zone. Unless both have offsets, it stays as it is."""
    clock, own = first_instant([leader]), first_instant([series])
    if not (clock and own):
        return series
    for start in _fit_starts(leader, clock, series, own):
        if is_near(series, start):
            return begun_at(series, start)
    try:
        return begun_at(series, clock + (own - clock) // HOUR * HOUR)
    except OverflowError:  # at the very edge of the calendar
        return begun_at(series, own.replace(minute=clock.minute, tzinfo=clock.tzinfo))


def along(series: HourlyLoad, frame: HourlyLoad) -> Floats:
    """A value for each hour of the frame: by their instants if both have offsets, and else by their clocks."""
    return by_the_clock(on_clock_of(frame, series), frame)


def by_the_clock(series: HourlyLoad, frame: HourlyLoad, in_any_year: bool = False) -> Floats:
    """Whole years repeat, by the day of the year. A year that lacks the last day or two has its last again.

    Dated series of one length must be of the same years, unless they last one and may be laid `in_any_year`.
    """
    count, are_dated = whole_years(series.hours), bool(series.start and frame.start)
    if not count or are_dated or series.start == frame.start:
        with suppress(EvconError):
            check_lined_up(frame, series)
            return series.load_mw
    if count == whole_years(frame.hours):
        check_offsets_given(frame, series)
    # Over many years, 364 days to each would leave weeks of a dated series to be made up.
    if not count or (series.start and series.hours < count * HOURS_PER_YEAR - 2 * HOURS_PER_DAY):
        raise EvconError("system.error.not_whole_years", own=_span(series), other=_span(frame))
    must_match = are_dated and count == whole_years(frame.hours) and not (in_any_year and count == 1)
    if must_match and moments_of(series)[0] != moments_of(frame)[0]:
        raise EvconError("system.error.other_years", own=_span(series), other=_span(frame))
    (year, hour), (its_year, its_hour) = _places(series), _places(frame)
    source = np.full((count, _LONGEST_YEAR_HOURS), -1)
    source[year[::-1] % count, hour[::-1]] = np.arange(series.hours)[::-1]
    days = source.reshape(-1, HOURS_PER_DAY)
    while (days < 0).any():
        days = np.where(days < 0, np.roll(days, 1, axis=0), days)
    shift = 0 if are_dated else year[0] - its_year[0]
    return np.asarray(series.load_mw[days.reshape(source.shape)[(its_year + shift) % count, its_hour]])
