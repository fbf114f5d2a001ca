"""Ranges of days of the year, given as numbers or as dates.

A date is kept as its number in a common year, and the row's `dates_of` tells that it is one, and of which year.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import Annotated, Any, Literal, NamedTuple

import pydantic

from evcon.locale import Message, Words, translations
from evcon.locale.text import fold, full_year, month_name, month_numbers
from evcon.model.errors import EvconError, at_place
from evcon.model.numbers import Decimal
from evcon.model.schema import Field, Row, TableSchema

LAST_DAY = 366
LEAP_DAY = "02-29"
"""It has no number in a common year."""
DAYS = FIRST, LAST = "first_day", "last_day"
DATES_OF, EVERY_YEAR = "dates_of", "every"
_COMMON_YEAR, _LEAP_YEAR, _FIRST_OF_MARCH = 2001, 2000, 60
_NUMBER = re.compile(r"[+-]?\d{1,9}([.,]0+)?")
_ISO = re.compile(r"(\d{4})?-(\d\d)-(\d\d)")
"""As dates pass from a cell to their row: 2026-06-01, or -06-01 for any year."""

Day = Annotated[int, pydantic.Field(ge=1, le=LAST_DAY)] | Literal["02-29"]


class Written(NamedTuple):
    """The two or three numbers of a date as it is written, and their order if the writing shows it."""

    numbers: tuple[int, ...]
    order: str | None

    def iso(self, order: str) -> str | None:
        letters = self.order or order
        parts = dict(zip(letters if self.numbers[2:] else letters.replace("y", ""), self.numbers, strict=True))
        with suppress(ValueError):
            day = date(full_year(parts.get("y", _LEAP_YEAR)), parts["m"], parts["d"]).isoformat()
            return day if "y" in parts else day[4:]
        return None

    def readings(self, order: str | None) -> set[str]:
        return {day for one in ([order] if order else ["dmy", "mdy"]) if (day := self.iso(one))}


def written(value: object) -> Written | None:
    if isinstance(value, date):
        return Written((value.year, value.month, value.day), "ymd")
    if not isinstance(value, str) or _NUMBER.fullmatch(text := fold(value).strip()):
        return None
    if text == LEAP_DAY or _ISO.fullmatch(text):
        return Written(tuple(int(part) for part in text.split("-") if part), "ymd")
    text = re.sub(r"(?<=\d)(st|nd|rd|th|ro|º|o)\b|\b(del?|of)\b|[t ]\d\d?:\d\d(:\d\d)?$", " ", text)
    parts = re.findall(r"\d{1,4}|[a-z]{3,}|[^\s,./-]", text)
    if len(parts) not in (2, 3) or not all(re.fullmatch(r"[0-9]+|[a-z]{3,}", part) for part in parts):
        return None
    if len(parts) == 2 and any(part.isdecimal() and len(part) > 2 for part in parts):  # a month of a year
        return None
    order = "mdy" if parts[0].isalpha() else "ymd" if len(parts[0]) == 4 else "dmy" if parts[1].isalpha() else None
    return Written(tuple(int(part) if part.isdecimal() else month_numbers().get(part[:3], 0) for part in parts), order)


def order_of(dates: Iterable[Written | None]) -> str | None:
    """Day or month first, if more of these dates exist so."""
    lead = sum(bool(one.iso("dmy")) - bool(one.iso("mdy")) for one in dates if one)
    return "dmy" if lead > 0 else "mdy" if lead < 0 else None


def _iso(value: object, order: str | None) -> str:
    found = written(value)
    if len(readings := found.readings(order) if found else set()) != 1:
        raise EvconError("system.dates.which_order" if readings else "system.dates.not_a_day", value=str(value)[:40])
    return readings.pop()


def in_one_order(rows: Any) -> Any:
    """The dates of all the rows settle together whether the day or the month comes first."""
    if not isinstance(rows, list | tuple):
        return rows
    found = [{name: written(row.get(name)) for name in DAYS} if isinstance(row, dict) else {} for row in rows]
    if not (order := order_of(one for dates in found for one in dates.values())):
        return rows
    return [
        row | {name: one.iso(order) or row[name] for name, one in dates.items() if one} if dates else row
        for row, dates in zip(rows, found, strict=True)
    ]


def leap_number(day: int | str) -> int:
    """Of a date, in a leap year."""
    return _FIRST_OF_MARCH if isinstance(day, str) else min(day + (day >= _FIRST_OF_MARCH), LAST_DAY)


def runs_over_new_year(first_day: int | str, last_day: int | str) -> bool:
    return leap_number(last_day) < leap_number(first_day)


def date_name(month: int, day: int) -> Message:
    return Message("system.dates.day", day=day, month=month_name(month))


def day_name(day: int | str, is_leap: bool = False) -> Message:
    found = date(_LEAP_YEAR, 1, 1) + timedelta(days=(int(day) if is_leap else leap_number(day)) - 1)
    return date_name(found.month, found.day)


def _number_and_year(iso: str) -> tuple[int | str, int | None]:
    number = LEAP_DAY if iso.endswith(LEAP_DAY) else date.fromisoformat(f"{_COMMON_YEAR}{iso[-6:]}").timetuple().tm_yday
    return number, int(iso[:-6]) if iso[:-6] else None


def _year_of_row(row: Row, years: dict[str, int | None]) -> int | str:
    """That of its first day. `years` has those of the days that came as dates."""
    first, last, given = row.get(FIRST, 1), row.get(LAST, LAST_DAY), row.get(DATES_OF)
    year = years.get(FIRST) or (given if isinstance(given, int) else None)
    if not (last_year := years.get(LAST)) or not (isinstance(first, int) or first == LEAP_DAY):
        return year or given or EVERY_YEAR
    fitting = last_year - runs_over_new_year(first, last)
    if year and year != fitting:
        key = "system.dates.backwards" if fitting < year else "system.dates.too_long"
        raise EvconError(key, first=day_name(first), year=year).at(column=LAST)
    return fitting


def _numbered(row: Row) -> Row:
    row, years = dict(row), dict[str, int | None]()
    for name in DAYS:
        value = row.get(name)
        if isinstance(value, date) or (isinstance(value, str) and not _NUMBER.fullmatch(value.strip())):
            with at_place(column=name):
                row[name], years[name] = _number_and_year(_iso(value, None))
    return row | {DATES_OF: _year_of_row(row, years)} if years else row


def with_day_numbers(row: Row) -> Row:
    """Of a whole row, whose own `dates_of` stands."""
    found, given = _numbered(row), row.get(DATES_OF)
    if isinstance(given, int) and found[DATES_OF] != given:
        raise EvconError("system.dates.other_year", year=found[DATES_OF], given=given).at(column=DATES_OF)
    return found | {DATES_OF: given} if given else found


class _DayField(Field):
    numeric, choices = False, ()

    def parse(self, text: str, mark: Decimal | None = None) -> Any:
        """Typed alone, a date has its day first."""
        if not (text := text.strip()):
            return None
        with at_place(column=self.name):
            return self.check(int(re.split("[.,]", text)[0])) if _NUMBER.fullmatch(text) else _iso(text, "dmy")

    def check(self, value: Any) -> Any:
        return value if isinstance(value, str) and _ISO.fullmatch(value) else super().check(value)

    def text(self, value: Any) -> str:
        return str(self.shown(value))

    def shown(self, value: Any) -> Words:
        is_day = value == LEAP_DAY or (isinstance(value, int) and 1 <= value <= LAST_DAY)
        return day_name(value) if is_day else "" if value is None else str(value)


class _DatesOfField(Field):
    numeric, choices = False, ()

    def parse(self, text: str, mark: Decimal | None = None) -> Any:
        if not (text := fold(text).strip()):
            return None
        if any(fold(words).startswith(text) for words in translations("system.dates.every")):
            return EVERY_YEAR
        if not re.fullmatch(r"\d{4}", text):
            raise EvconError("system.dates.not_a_year", value=text[:40]).at(column=self.name)
        return self.check(int(text))

    def _worded(self, value: Any) -> Words:
        return Message("system.dates.every") if value == EVERY_YEAR else str(value)


def day_fields(fields: Iterable[Field]) -> tuple[Field, ...]:
    """With those of days made to read and show dates."""
    kinds: dict[str, type[Field]] = {FIRST: _DayField, LAST: _DayField, DATES_OF: _DatesOfField}
    return tuple(kinds.get(one.name, Field)(one.name, one.info) for one in fields)


class DayTable(TableSchema):
    """Its rows have a range of days."""

    def amend(self, row: Row, name: str, value: Any) -> Row:
        return _numbered(super().amend(row, name, value))

    def describe(self, row: Row) -> Message | None:
        """A slip in one day can turn a short range into one that runs over New Year."""
        first, last = row.get(FIRST, 1), row.get(LAST, LAST_DAY)
        key = "system.dates.span_over" if runs_over_new_year(first, last) else "system.dates.span"
        return Message(key, first=day_name(first), last=day_name(last))

    def settled(self, row: Row) -> Row:
        return with_day_numbers(row)
