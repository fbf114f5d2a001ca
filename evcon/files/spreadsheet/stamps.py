"""Dates and times as operators write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.options import DateOrder, Remedy
from evcon.locale import translations
from evcon.locale.text import fold, full_year, vocabulary
from evcon.model.errors import EvconError
from evcon.model.numbers import read_number

_EXCEL_EPOCH = datetime(1899, 12, 30)
_DAY_ONE = (date(1899, 12, 31), date(1900, 1, 1), date(1904, 1, 2))
"""How workbooks hold 24:00."""
_EASTERN = str.maketrans("年月日년월일", "-- -- ")
_DATE = re.compile(
    r"""(?:(\d{4})(\d\d)(\d\d)(?=\d\d(?:\d\d){0,2}\b|\D|$)
      |(\d{1,4}|[a-z]{3,10})\.?[-/.,\s]*?(?:de\ )?(?<![a-z])
       ((?<!\d)\d{1,2}(?!\d)|[a-z]{3,10})(?<!\bde)\.?[-/.,\s]*(?:del?\ )?
       (\d{4}|\d{1,2})(?!\d))
    [t_:,\s]*""",
    re.VERBOSE,
)
_CLOCK = re.compile(
    r"""(\d{1,2})[ab]?(?:[:.h]?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?\s?m\b\.?)?\s*
    (?:(z|utc|gmt)\b(?![+-]\d)|(?:utc|gmt)?(?:(\+|-(?=\d\d(?::?\d\d)?$))|(?<=utc)(-)|(?<=gmt)(-))(\d{1,2}):?(\d\d)?)?""",
    re.VERBOSE,
)
_WEEKDAY = re.compile(r"^[a-z]{2,10}\.?,?\s*")
_DATE_THEN_CLOCK = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T](\d\d?:[\d:+]+)")
_PERIOD = re.compile(
    r"""(?P<year>(?:18|19|2[01])\d\d)(?:-?(?P<week>w)|[-/. m]+|(?=\d\d$))(?P<number>\d\d?|[a-z]{3,10})\.?
      |(?P<month>\d\d?(?=\D+\d{4})|[a-z]{3,10})[-/. ]+(?:de\ )?(?P<last>(?:18|19|2[01])\d\d|(?<=-)\d\d)""",
    re.VERBOSE,
)
_HOUR_NUMBER = re.compile(r"(?:[^\W\d]{1,8}[ _.]*)?(\d{1,7}|[1-9]\d{0,2}(?:[., ]\d{3})+)(?:[.,]0{1,2})?\s*[abABhxX*]?")
_RANGE = re.compile(r"\s+(?:-|–|to|a)\s+|(?<=[\dz])/(?=\d{4}-)")
_SUFFIX = re.compile(r"(\s*(\([a-z/ ]+\)|\*|\b(?![ap]\.?m\b|utc\b|gmt\b)[a-z]{2,5}\b|\bh\b))+$")

DateParts = tuple[int, int, int, DateOrder | None]
"""Three numbers as written, and their order if the writing shows it."""


class Stamp(NamedTuple):
    day: DateParts | None
    minute: int | None
    """From midnight."""
    offset_minutes: int | None = None
    begins: bool = False
    """An interval, so surely the start of its period."""


class Period(NamedTuple):
    part: str
    year: int
    number: int


@cache
def _months() -> dict[str, int]:
    names = {fold(name)[:3]: month for month in range(1, 13) for name in translations(f"common.month.{month}")}
    return names | {name: month for month in range(1, 13) for name in vocabulary(f"months.{month}")}


def month_number(text: str) -> int | None:
    return (
        int(text)
        if text.isdecimal() and len(text) < 9
        else _months().get(fold(text)[:4]) or _months().get(fold(text)[:3])
    )


def hour_number(cell: Cell) -> int | None:
    """7, 7.0, H07 or HE 7."""
    if found := _HOUR_NUMBER.fullmatch(cell_text(cell)):
        return number if (number := int(re.sub(r"\D", "", found[1][:20]))) < 1e7 else None
    read = read_number(cell_text(cell).replace(",", "."), "point")
    return int(read.value) if read and read.value.is_integer() and 0 <= read.value < 1e7 else None


def year_number(cell: Cell) -> int | None:
    """Of 2009, "CY 2009" or 2009/10."""
    found = re.fullmatch(r"[^\W\d]{0,8} ?(1[7-9]\d\d|2[01]\d\d)(?:\.0|[-/](\d\d|\d{4}))?\*?", cell_text(cell))
    return int(found[1]) if found and (not found[2] or (int(found[2]) - int(found[1])) % 100 == 1) else None


def parse_period(cell: Cell) -> Period | None:
    """A month, as 2010-03, 03/2010 or Mar-10; or a week, as 2010-W09."""
    found = _PERIOD.fullmatch(fold(cell_text(cell)))
    number = found and month_number(found["number"] or found["month"])
    if not found or not number or number > (53 if found["week"] else 12):
        return None
    return Period("week" if found["week"] else "month", full_year(int(found["year"] or found["last"])), number)


def offset_in(heading: str) -> int | None:
    """The minutes from UTC that a heading such as "Time (UTC-5)" states."""
    found = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([-+−]) ?(\d\d?):?(\d\d)?)?", fold(heading))
    return found and (60 * int(found[2] or 0) + int(found[3] or 0)) * (1 if found[1] == "+" else -1)


@lru_cache(maxsize=4096)
def _date_parts(first: str, second: str, third: str) -> DateParts | None:
    numbers = [month_number(text) for text in (first, second, third)]
    if numbers[0] is None or numbers[1] is None or numbers[2] is None:
        return None
    order: DateOrder | None = (
        "mdy" if first.isalpha() else "ymd" if len(first) == 4 else "dmy" if second.isalpha() else None
    )
    return numbers[0], numbers[1], numbers[2], order


@lru_cache(maxsize=4096)
def _clock(text: str, dated: bool) -> tuple[int, int | None, bool] | None:
    """The minute, the offset from UTC, and whether it was a range such as 00:00-01:00."""
    text = _SUFFIX.sub("", text)
    ends = re.fullmatch(r"(\d{1,2})(?::(\d\d))?\s*-\s*(\d{1,2})(?::(\d\d))?", text)
    if ends and not dated:
        return int(ends[1]) * 60 + int(ends[2] or 0), None, True
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hour, minute = int(found[1]), int(found[2] or 0) + (int(found[3] or 0) >= 30)
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p")
    sign = found[6] or found[7] or found[8]
    offset = (
        (int(found[9]) * 60 + int(found[10] or 0)) * (-1 if sign == "-" else 1) if sign else 0 if found[5] else None
    )
    return (hour * 60 + minute, offset, False) if hour <= 25 and minute <= 60 else None


def _of_datetime(moment: datetime) -> Stamp:
    moment += timedelta(seconds=30)  # workbooks keep times as fractions of a day, a hair short at times
    return Stamp((moment.year, moment.month, moment.day, "ymd"), moment.hour * 60 + moment.minute)


def _of_number(number: float) -> Stamp | None:
    if 10_000 <= number < 80_000:
        return _of_datetime(_EXCEL_EPOCH + timedelta(days=number))
    for per_second in (1, 1000):
        if 3e8 <= number / per_second < 1.95e9:
            return _of_datetime(datetime(1970, 1, 1) + timedelta(seconds=number / per_second))._replace(
                offset_minutes=0
            )
    return None


@lru_cache(maxsize=4096)
def _day_alone(text: str) -> DateParts | None:
    stamp = _of_text(text, False)
    return stamp.day if stamp else None


def parse_stamp(cell: Cell) -> Stamp | None:
    """A date, a time of day, or both; None for anything else."""
    if isinstance(cell, datetime):
        return Stamp(None, 24 * 60) if cell.date() in _DAY_ONE and cell.time() == time() else _of_datetime(cell)
    if isinstance(cell, date):
        return Stamp(None, 24 * 60) if cell in _DAY_ONE else Stamp((cell.year, cell.month, cell.day, "ymd"), None)
    if isinstance(cell, time):
        return Stamp(None, round(cell.hour * 60 + cell.minute + cell.second / 60))
    if isinstance(cell, timedelta):
        return Stamp(None, round(cell.total_seconds() / 60))
    if isinstance(cell, str) and (usual := _DATE_THEN_CLOCK.fullmatch(cell)):
        # Each half comes again and again, so it is parsed once.
        day, clock = _day_alone(usual[1]), _clock(usual[2], True)
        if day and clock:
            return Stamp(day, clock[0], clock[1])
    text = f"{cell:.15g}" if isinstance(cell, float) else fold(" ".join(str(cell).translate(_EASTERN).split()))
    if re.fullmatch(r"\d+([.,]\d+)?", text) and not re.fullmatch(r"(18|19|20)\d{6}(\d\d){0,3}", text):
        return _of_number(float(text.replace(",", ".")))
    if parse_period(text):  # or 2021-01 would pass for 20:21, an hour behind UTC
        return None
    text, *rest = _RANGE.split(text, maxsplit=1)
    return _of_text(text, bool(rest)) or _of_text(_WEEKDAY.sub("", text), bool(rest))


def _of_text(text: str, is_interval: bool) -> Stamp | None:
    found = _DATE.match(text)
    day = found and _date_parts(*filter(None, found.groups()))
    if found and day:
        text = text[found.end() :]
        if not text:
            return Stamp(day, None)
    clock = _clock(text, bool(day))
    return clock and Stamp(day or None, clock[0], clock[1], clock[2] or is_interval)


def _ordinal(parts: DateParts, order: DateOrder) -> int | None:
    named = dict(zip(parts[3] or order, parts[:3], strict=True))
    try:
        return date(full_year(named["y"]), named["m"], named["d"]).toordinal()
    except (ValueError, OverflowError):
        return None


def resolve_dates(
    days: Iterable[DateParts], chosen: DateOrder | None, may_be_months: bool = False
) -> tuple[dict[DateParts, int | None], DateOrder | None]:
    """Each date's ordinal (None if it is no date), and the order that had to be inferred, if any.

    The order is the one under which most dates exist, and then the one that leaves no days out, or no months.
    """
    days = set(days)
    orders: list[DateOrder] = [chosen] if chosen else ["dmy", "mdy", "ymd"]
    readings = {order: {parts: _ordinal(parts, order) for parts in days} for order in orders}

    def flaws(order: DateOrder) -> tuple[int, int]:
        ordinals = sorted(set(filter(None, readings[order].values())))
        steps = [after - before for before, after in pairwise(ordinals)]
        longest = 31 if may_be_months and min(steps, default=0) >= 28 else 1
        return list(readings[order].values()).count(None), sum(step > longest for step in steps)

    best = min(orders, key=flaws)
    for rival in orders[:2]:
        if flaws(rival) == flaws(best) and readings[rival] != readings[best]:
            example = next(
                parts for parts in sorted(days, key=lambda p: p[:3]) if readings[rival][parts] != readings[best][parts]
            )
            raise EvconError(
                "import.date_order",
                value="/".join(f"{number:02}" for number in example[:3]),
                remedies=[Remedy("date-order", order) for order in orders[:2]],
            )
    return readings[best], None if chosen or all(parts[3] for parts in days) else best
