"""Days of a calendar that are given as dates."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evcon
from evcon.documents.types import TYPES
from evcon.locale import set_language
from evcon.reports.listing import table_part
from evcon.studies.system.assembly import assemble
from evcon.studies.system.model import Holding
from tests.files.spreadsheets import write_ods, write_xls, write_xlsx
from tests.support import CASES, FAULTS, close

CALENDAR = next(table for table in evcon.SystemStudy.tables if table.name == "calendar")
UNITS = [{"name": "U", "capacity_mw": 10, "forced_outage_rate": 0}]
JUNE_AND_JULY = """calendar = [
  { unit = "U400", first_day = 152, last_day = 179 }, { unit = "U350", first_day = 187, last_day = 207 },
]"""


def study(*ranges, **keys):
    rows = [{"unit": "U", "first_day": first, "last_day": last} for first, last in ranges]
    return evcon.SystemStudy.of({"load": "L", "units": UNITS, "calendar": rows, **keys})


def held(document, first_year=2021, years=1):
    """The dates on which the unit is out, and the notes."""
    start = date(first_year, 1, 1)
    hours = (date(first_year + years, 1, 1) - start).days * 24
    load = evcon.HourlyLoad(load_mw=np.ones(hours), start=datetime(first_year, 1, 1))
    system, _, notes, _ = assemble(document, {("series", "L"): load})
    days = np.flatnonzero(system.capacity_mw()[0, ::24] == 0).tolist()
    return [start + timedelta(day) for day in days], [note.key for note in notes if "dates" in note.key]


@pytest.mark.parametrize(
    ("first", "last", "year"),
    [
        ("2026-06-01", "2026-06-28", 2026),
        (date(2024, 6, 1), datetime(2024, 6, 28, 23), 2024),
        ("01/06/2026", "28/06/2026", 2026),
        ("6/1/26", "6/28/26", 2026),
        ("1 Jun", "June 28th", "every"),
        ("1 de junio", "28 de junio de 2026", 2026),
        ("01-JUN", 179, "every"),
        ("1/6", "28/6", "every"),
        ("152", 179, None),
    ],
)
def test_a_date_is_kept_as_its_day_of_a_common_year(first, last, year):
    document = study((first, last))
    assert document.calendar == (Holding(unit="U", first_day=152, last_day=179, dates_of=year),)
    assert document.oldest_format(document.to_sheets()) == (3 if year else 2)
    assert TYPES["system"].decode(TYPES["system"].encode(document)) == document


def test_the_rows_settle_together_whether_the_day_comes_first():
    assert study(("01/06/2026", "02/06/2026"), ("12/25/2026", 366)).calendar[0].first_day == 6
    assert study(("01/06/2026", "02/06/2026"), ("25/12/2026", 366)).calendar[0].first_day == 152


@pytest.mark.parametrize(
    ("first", "last", "said"),
    [
        ("01/06/2026", "01/07/2026", "first_day: 01/06/2026 may have the day or the month first"),
        ("31 Jun", 200, 'first_day: "31 Jun" is no date'),
        ("2026-02-29", 200, "is no date"),
        ("Jun 2026", 200, "is no date"),
        ("soon", 200, "is no date"),
        ("2026-06-01", "2026-05-01", "last_day: The last day is before the first, 1 Jun 2026"),
        ("2026-06-01", "2027-06-01", "a year or more after"),
        (400, 1, "The limit is 366"),
    ],
)
def test_what_is_no_range_of_days_is_refused(first, last, said):
    with pytest.raises(evcon.EvconError, match=f"calendar, row 1.*{said}"):
        study((first, last))


@given(st.dates(date(2024, 1, 1), date(2024, 12, 31)), st.dates(date(2024, 1, 1), date(2024, 12, 31)))
def test_a_date_is_that_date_in_leap_years_and_in_others(first, last):
    def is_within(day):
        start, own, end = ((one.month, one.day) for one in (first, day, last))
        return start <= own <= end if start <= end else own >= start or own <= end

    days = (date(2023, 1, 1) + timedelta(day) for day in range(731))
    document = study((first.isoformat()[4:], last.isoformat()[4:]))
    assert held(document, 2023, 2)[0] == list(filter(is_within, days))


def test_the_leap_day_is_a_date_and_numbers_stay_as_they_were():
    assert held(study(("29 Feb", "29 Feb"), (152, 152)), 2023, 2) == (
        [date(2023, 6, 1), date(2024, 2, 29), date(2024, 5, 31)],
        ["system.dates.leap"],
    )


def test_a_systems_year_takes_its_own_dates():
    ranges = (
        ("2026-12-31", "2027-01-01"),
        ("2027-12-31", "2027-12-31"),
        ("2028-03-01", "2028-03-01"),
        ("5 May", "5 May"),
    )
    found = {year: held(study(*ranges, year=year)) for year in (2026, 2027, 2030)}
    assert found == {
        2026: ([date(2021, 5, 5), date(2021, 12, 31)], ["system.dates.of_year"]),
        2027: ([date(2021, 1, 1), date(2021, 5, 5), date(2021, 12, 31)], ["system.dates.of_year"]),
        2030: ([date(2021, 5, 5)], ["system.dates.left_out"]),
    }
    with pytest.raises(evcon.EvconError, match=r"row 3.*from 2026 to 2028"):
        held(study(*ranges))


def test_dates_within_twelve_months_stand_for_any_year():
    assert held(study(("2026-12-31", "2027-01-01"))) == (
        [date(2021, 1, 1), date(2021, 12, 31)],
        ["system.dates.repeat"],
    )
    row = {"unit": "U", "first_day": "2026-06-01", "last_day": "2026-06-01", "dates_of": "every"}
    assert held(study(calendar=[row], year=2030)) == ([date(2021, 6, 1)], [])


@pytest.mark.parametrize(("language", "shown"), [("en", "1 Aug"), ("es", "1 Ago")])
def test_days_are_listed_as_they_can_be_typed(language, shown):
    set_language(language)
    assert str(table_part(CALENDAR, [{"unit": "U", "first_day": 213}]).columns[2].values[0]) == shown
    for name, values in (("first_day", [*range(1, 366), "02-29"]), ("dates_of", [2026, "every"])):
        field = CALENDAR.field(name)
        assert [CALENDAR.amend({}, name, field.parse(field.text(value)))[name] for value in values] == values


def with_table(cli, file, *options, status=0):
    Path("s.toml").write_text('kind = "system"\ngeneration = "RTS"\nload = "RTS"')
    return cli("system", "s.toml", "--table", f"calendar={file}", *options, status=status)


@pytest.mark.parametrize("write", [None, write_xlsx, write_xls, write_ods])
def test_a_spreadsheet_of_dates_is_its_days(cli, write):
    Path("days.toml").write_text(f'kind = "system"\ngeneration = "RTS"\nload = "RTS"\n{JUNE_AND_JULY}')
    file = f"dates.{write.__name__.removeprefix('write_')}" if write else FAULTS / "import" / "calendar-dates.csv"
    if write:
        rows = [
            ["U400", *(datetime(2026, 6, day) for day in (1, 28))],
            ["U350", *(datetime(2026, 7, day) for day in (6, 26))],
        ]
        write(file, {"Plan": [["Plant", "Start date", "End date"], *rows]})
    found, expected = with_table(cli, file, "--json"), cli("system", "days.toml", "--json")
    assert (found["eens_mwh_per_year"], found["warnings"]) == (close(expected["eens_mwh_per_year"]), [])


def test_a_spreadsheet_whose_dates_read_both_ways_is_refused(cli):
    Path("c.csv").write_text("unit,from,to\nU400,01/06/2026,01/07/2026\n")
    assert "the day or the month first" in " ".join(with_table(cli, "c.csv", status=2).err.split())


def test_dates_under_an_unknown_heading_are_not_passed_over(cli):
    Path("c.csv").write_text("unit,Beginn,Ende\nU400,2026-06-01,2026-06-28\n")
    assert len([one for one in with_table(cli, "c.csv", "--json")["warnings"] if "no column was read" in str(one)]) == 2


def test_the_sample_of_the_third_format_opens_whole():
    found = evcon.read_study(CASES / "format-3" / "planned" / "PLANNED.TOML")
    assert [(one.first_day, one.last_day, one.dates_of) for one in found.calendar] == [
        (32, "02-29", 2028),
        (152, 179, "every"),
    ]
    assert (found.year, found.profiles[0].series, found.ties[1].shift_degrees) == (2028, "SUN", 3)
    assert (found.units[1].technology, found.units[1].start_year) == ("Solar PV", 2027)
