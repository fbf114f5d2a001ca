"""Lengths of time."""

HOURS_PER_DAY = 24
DAYS_PER_YEAR = 365
WEEKS_PER_YEAR = 52
HOURS_PER_YEAR = HOURS_PER_DAY * DAYS_PER_YEAR


def whole_years(hours: int) -> int | None:
    """How many years of 364 to 366 days a span makes, or None for any other span."""
    years = round(hours / HOURS_PER_YEAR)
    return years if years and 364 * years <= hours / HOURS_PER_DAY <= 366 * years else None
