"""Reading and writing dates and names the way people type them."""

import re
import unicodedata
from datetime import date
from functools import cache

from evcon.locale import Message, translations


def fold(text: str) -> str:
    """Text without case or accents, for matching."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold()


@cache
def vocabulary(key: str) -> tuple[str, ...]:
    """Words that files use, in every language at once."""
    return tuple(word for words in translations(f"vocabulary.{key}") for word in words.split("|") if word)


def typed_date(text: str) -> date | None:
    """A date typed as dd/mm/yy, dd/mm/yyyy or yyyy-mm-dd, or None. Two-digit years run from 1970 to 2069."""
    found = re.fullmatch(r"(\d{1,4})[/.-](\d{1,2})[/.-](\d{1,4})", text.strip())
    if not found:
        return None
    day, month, year = map(int, found.groups())
    if len(found[1]) == 4:
        day, year = year, day
    try:
        return date(full_year(year), month, day)
    except ValueError:
        return None


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


def month_name(month: int) -> Message:
    return Message(f"common.month.{month}")


@cache
def month_numbers() -> dict[str, int]:
    """By the folded short name, in either language."""
    names = {fold(name): number for number in range(1, 13) for name in translations(month_name(number).key)}
    return names | dict.fromkeys(vocabulary("september"), 9)


def listed_date(text: str) -> str:
    """A stored date in the one style of a list, whichever language or program wrote it."""
    if found := re.fullmatch(r"(\d{1,2})-([^\W\d]{3})-(\d{2})", text.strip()):
        number = month_numbers().get(fold(found[2]))
        day = typed_date(f"{found[1]}/{number}/{found[3]}")
    else:
        day = typed_date(text)
    return heading_date(day) if day else text


def heading_date(day: date) -> str:
    """A date as headings and the index show it: 06-AGO-89."""
    return f"{day.day:02}-{str(month_name(day.month))[:3].upper()}-{day.year % 100:02}"
