"""The one reader of time, on loads and inflows as operators publish them."""

import calendar
import csv
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import evcon
from evcon.documents.types import INFLOW, LOAD
from evcon.files.disk import decode
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.series import read_series
from evcon.files.spreadsheet.hourly.values import Measure, Unit
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.reader import preview
from evcon.model.inflow import FLOWS
from evcon.model.progress import SILENT
from tests.files.outcomes import attempt, never_silently_wrong, series
from tests.files.spreadsheets import WORKBOOKS
from tests.files.test_import_joining import HOUR, equals, load_mw, table
from tests.support import FAULTS

MONTHS = ["Ene", "Feb", "Mar", "Abr", "May", "Jun", "Jul", "Ago", "Sep", "Oct", "Nov", "Dic"]
YEARS = (2003, 2004)
DAYS = [date(2003, 1, 1) + timedelta(days=n) for n in range(731)]


def flow(day):
    return float(20 + day.toordinal() * 7 % 53)


def inflow(*texts, **options):
    return INFLOW, *series(*texts, **options)[1:]


def imported(cli, kind, name, *options):
    return cli("import", kind, FAULTS / "import" / name, "--name", "x", *options, "--json")


@pytest.mark.parametrize(
    ("kind", "name", "options", "right"),
    [
        ("load", "extra-readings.csv", "--sum-by Zone", {"hours": 24, "peak_mw": 2776}),
        ("load", "false-total.csv", "--sum-by Sistema", {"hours": 24, "peak_mw": 3893}),
        ("load", "three-hourly.csv", "--unit time=3h", {"hours": 8760, "peak_mw": 5120}),
        ("load", "scaled-unit.csv", "--unit load_mw=10MW", {"hours": 72, "peak_mw": 30_710}),
        ("inflow", "padded-months.csv", "", {"values": 365, "mean": 68.63}),
        ("inflow", "weekly.csv", "", {"values": 156, "step": "weekly", "unit": "mw", "mean": 1000}),
        ("inflow", "format-row.txt", "", {"values": 31, "unit": "m3s", "mean": 8.948}),
        ("generation", "tall-header.csv", "--default forced_outage_rate=0.05", {"installed_mw": 516.5}),
    ],
)
def test_files_that_were_refused_or_misread(cli, kind, name, options, right):
    found = imported(cli, kind, name, *options.split())
    assert {key: found[key] for key in right} == pytest.approx(right, abs=1e-3)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("three-hourly.csv", [], "a day seems to have 8"),
        ("ragged-tabs.txt", ["--column", "load_mw=WIND ALL"], "under no heading"),
        ("scaled-unit.csv", [], "万kW"),
    ],
)
def test_files_that_need_a_question(cli, name, options, said):
    (warning,) = imported(cli, "load", name, *options)["warnings"]
    assert said in warning


def test_stations_in_a_table_of_spaces_with_no_heading(cli):
    assert '--only "#1=1"' in cli("import", "inflow", FAULTS / "import/spaces.txt", "--name", "x", status=2).err
    found = imported(cli, "inflow", "spaces.txt", "--only", "#1=1", "--unit", "inflow=m3/s")
    assert found["start"] == "1990-01-01 00:00"
    assert evcon.read_inflow("x").values == tuple(range(100, 112)) * 3


@pytest.mark.parametrize(("years", "start"), [((2008, 1995), None), ((1998, 1997), datetime(1997, 1, 1))])
def test_weather_years_in_rows_with_one_made_up_date(years, start):
    mw, first = load_mw(8760), datetime(1901, 1, 1)
    rows = [f"{year};{first + n * HOUR};{mw[n] + year % 100}" for year in years for n in range(8760)]
    arguments = series("\n".join(["weather_year;date;value", *rows]))
    (refusal,) = attempt(*arguments)[1]
    assert "--years-by weather_year" in str(refusal)
    true = evcon.HourlyLoad(load_mw=[one + year % 100 for year in sorted(years) for one in mw], start=start)
    assert attempt(*arguments[:2], ImportOptions(years_by="weather_year")) == (true, [])


def test_years_far_apart_are_laid_end_to_end():
    rows = [f"{year},{month},{year - 1900 + month}" for year in (1995, 2009) for month in range(1, 13)]
    true = evcon.Inflow(values=[*range(96, 108), *range(110, 122)], step="monthly", unit="mw")
    (refusal,) = never_silently_wrong(*inflow("\n".join(["year,month,Q (MW)", *rows])), true.__eq__)
    assert "--years-by year" in str(refusal)


def matrix(year, separator, width):
    def cell(month, day):
        return flow(date(year, month, day)) if day <= calendar.monthrange(year, month)[1] else ""

    rows = [["Día", *MONTHS], *([day, *(cell(month, day) for month in range(1, 13))] for day in range(1, 32))]
    lines = (separator.join(f"{one:>{width}}" for one in row) for row in [*rows, ["Media", *[46.0] * 12]])
    return "\n".join([f"Año: {year}", *lines, ""])


def month_row(year, month):
    flows = [f"{flow(day)}".replace(".", ",") for day in DAYS if (day.year, day.month) == (year, month)]
    return ";".join([f"6400;01/{month:02}/{year};99", *flows, *[""] * (31 - len(flows)), *"1" * 31])


DAILY = {
    "gauge with formats": "# 1234  00060  00003  Discharge, cubic meters per second (Mean)\n#\n"
    "agency\tsite\tdatetime\t1234_00060\t1234_00060_cd\n5s\t15s\t20d\t14n\t10s\n"
    + "\n".join(f"XX\t0938\t{day}\t{flow(day)}\t{'AP'[day.year - 2003]}" for day in DAYS),
    "a row a month": "Vazões (m³/s)\nEstacao;Data;Maxima;"
    + ";".join(f"Vazao{day:02}{tail}" for tail in ("", "Status") for day in range(1, 32))
    + "".join(f"\n{month_row(year, month)}" for year in YEARS[::-1] for month in range(12, 0, -1)),
    "a block a year": "Caudales (m3/s)\n" + "\n".join(matrix(year, ",", 1) for year in YEARS),
    "blocks of fixed width": "Caudales (m3/s)\n" + "\n".join(matrix(year, "", 7) for year in YEARS),
    "litres": "Fecha Caudal (l/s)\n" + "\n".join(f"{day:%d/%m/%Y} {1000 * flow(day):.0f}" for day in DAYS),
    "volumes": "date,Q (ML/d)\n" + "\n".join(f"{day},{86.4 * flow(day):.2f}" for day in DAYS),
    "any hour of the day": "time,Q (m3/s)\n" + "\n".join(f"{day} 0{7 + day.day % 2}:00,{flow(day)}" for day in DAYS),
    "a column of units": "date,unit,value\n" + "\n".join(f"{day},m3/s,{flow(day)}" for day in DAYS),
}


@pytest.mark.parametrize("layout", DAILY)
def test_daily_inflows_as_they_are_published(layout):
    true = evcon.Inflow(values=list(map(flow, DAYS)), start=datetime(2003, 1, 1), unit="m3s")
    assert attempt(*inflow(DAILY[layout])) == (true, [])


def test_a_sheet_for_each_year():
    sheets = {str(year): [line.split(",") for line in matrix(year, ",", 1).splitlines()[1:]] for year in YEARS}
    WORKBOOKS["book.xlsx"]("book.xlsx", sheets)
    assert never_silently_wrong(
        INFLOW, ["book.xlsx"], ImportOptions(), lambda found: found.values == tuple(map(flow, DAYS))
    )


@pytest.mark.parametrize(("label", "is_asked"), [("{0}/{1}", False), ("{1}", True)])
def test_water_years(label, is_asked):
    rows = [";".join([label.format(year, year + 1), *map(str, range(year, year + 12))]) for year in (1998, 1999, 2000)]
    values = [year + month for year in (1998, 1999, 2000) for month in range(12)]
    true = evcon.Inflow(values=values, step="monthly", start=datetime(1998, 10, 1), unit="mw")
    text = "\n".join(["Aportes en MW", ";".join(["Año hidrológico", *MONTHS[9:], *MONTHS[:9]]), *rows])
    assert bool(never_silently_wrong(*inflow(text), true.__eq__)) == is_asked


def test_a_53rd_week_and_weeks_from_any_day():
    weeks = "GWh\nWeek,1982,1983\n" + "\n".join(
        f"{w},{168 if w < 53 else 24},{84 if w < 53 else 12}" for w in range(1, 54)
    )
    found, doubts = attempt(*inflow(weeks, years_in_columns=True))
    assert (found.values, found.step_hours.sum(), doubts) == ((1000,) * 52 + (500,) * 52, 17_520, [])
    assert attempt(*inflow(weeks.replace("1983", "1990"), years_in_columns=True))[0].values == found.values
    mondays = "date,Q (GWh)\n" + "\n".join(f"{date(2020, 1, 6) + timedelta(weeks=n)},{168 * n}" for n in range(60))
    assert attempt(*inflow(mondays))[0].values == tuple(np.repeat(range(0, 60_000, 1000), 7))


@pytest.mark.parametrize(
    ("heading", "said"),
    [
        ("Q (1000 m3)", "1000"),
        ("Q (mm)", "mm"),
        ("Q (miles de m3)", "miles"),
        ("Vízhozam", "nothing states"),
        ("Q (hm3/año)", "ano"),
    ],
)
def test_a_unit_that_is_not_understood_or_not_stated(heading, said):
    found, (doubt,) = attempt(*inflow(f"date,{heading}\n2020-01-01,1\n2020-01-02,2"))
    assert (found.unit, found.values) == (None, (1, 2))
    assert said in str(doubt)


def test_a_record_of_250_years_is_stored_and_cut_to_a_systems_years(cli):
    months = [(year, month) for year in range(1771, 2021) for month in range(1, 13)]
    rows = (f"{year};{month};{-999 if (year, month) == (1800, 5) else year - 1700}" for year, month in months)
    Path("old.csv").write_text("\n".join(["# unit: MW", "Year;Month;Value", *rows]))
    assert "-999 was taken to mark" in cli("import", "inflow", "old.csv", "--name", "old", status=2).err
    assert cli("import", "inflow", "old.csv", "--name", "old", "--fill-gaps", "--json")["values"] == 3000
    Path("units.csv").write_text("name,capacity_mw,forced_outage_rate,mttr_hours\nDam,500,0,0")
    Path("load.csv").write_text("load_mw\n" + "200\n" * 8760)
    reservoir = '{ name = "R", units = ["Dam"], energy_mwh = 1, initial_share = 0, inflow = "old" }'
    system = f'kind = "system"\ngeneration = "units.csv"\nload = "load.csv"\nreservoirs = [{reservoir}]\n'
    Path("s.toml").write_text(system)
    assert "250 years" in cli("system", "s.toml", status=2).err
    Path("s.toml").write_text(system + "first_year = 1849\nlast_year = 1851")
    found = cli("system", "s.toml", "--years", "30", "--seed", "1", "--json")
    assert found["eens_mwh_per_year"] == pytest.approx(50 * 8760, rel=1e-3)


@pytest.mark.parametrize(("marker", "unit"), [("-999", "MW"), ("-9999.0", "kW"), ("99999", "MW")])
def test_markers_in_a_load_are_gaps(marker, unit):
    text = table(f"time,load ({unit})", lambda t, mw: f"{t},{marker if t.hour == 8 else 500}")
    (refusal,) = never_silently_wrong(*series(text), equals([500 if unit == "MW" else 0.5] * 48))
    assert f"{marker} was taken to mark" in str(refusal)


def test_a_series_that_may_be_negative_keeps_its_values_and_loses_its_markers():
    Path("t.csv").write_text("date,Temp\n2020-01-01,-9.9\n2020-01-02,-99\n2020-01-03,-1.9\n2020-01-04,3")
    (shown,) = preview([Path("t.csv")], [FLOWS], ImportOptions(fill_gaps=True))
    found = read_series(Origins([shown.table], ["t.csv"]), Measure(lambda *_: Unit(), may_be_negative=True), SILENT)
    assert found.values.tolist() == pytest.approx([-9.9, -5.9, -1.9, 3])


FLAWED = {
    "a word for a time": "soon,500",
    "a day that is none": "2021-06-31 05:00,500",
    "a time off the step": "2021-06-13 05:30,500",
    "a time again": "2021-06-13 05:00,500",
}


@pytest.mark.parametrize("flaw", FLAWED)
def test_any_bad_row_can_be_skipped(flaw):
    lines = table("time,load", "{},{}".format).splitlines()
    text = "\n".join([*lines[:20], FLAWED[flaw], *lines[20:]])
    (refusal,) = never_silently_wrong(*series(text), equals(load_mw(48)))
    assert "--skip-bad-rows" in str(refusal)


def test_stamps_a_minute_out_and_a_load_every_three_hours():
    text = table("time,load", lambda t, mw: f"{t + timedelta(minutes=(1, 0, 0, -1, 0)[t.hour % 5])},{mw}")
    assert never_silently_wrong(*series(text), equals(load_mw(48))) == []
    text = table("time,load (MWh)", lambda t, mw: f"{t},{3 * mw}" * (t.hour % 3 == 0))
    assert never_silently_wrong(*series(text), equals(np.repeat(load_mw(48)[::3], 3)))


@pytest.mark.parametrize(
    ("heading", "hours"), [("time (UTC)", 0), ("Start_GMT", 0), ("Hora (UTC-5)", -5), ("t UTC+05:30", 5.5)]
)
def test_a_heading_gives_the_offset(heading, hours):
    found, doubts = attempt(*series(table(f"{heading},load", "{},{}".format)))
    assert (found.start.utcoffset(), found.start.hour, doubts) == (hours * HOUR, 0, [])


def test_one_stamp_or_file_without_an_offset():
    text = table("time,load", lambda t, mw: f"{t}{'+01:00' * (t != datetime(2021, 6, 13, 5))},{mw}")
    (doubt,) = never_silently_wrong(*series(text), lambda found: found.start.utcoffset() == HOUR)
    assert "rows 7 have no UTC offset" in str(doubt)
    later = table("time,load", "{},{}".format, start=datetime(2021, 6, 15))
    assert "load1.csv have no UTC offset" in str(attempt(*series(text, later))[1][-1])


def test_a_column_that_varies_like_a_key():
    text = "Station,date,Q (MW)\n" + "\n".join(f"{'Upper' if day.year < 2004 else 'Lower'},{day},5" for day in DAYS)
    (doubt,) = attempt(*inflow(text))[1]
    assert "Upper, Lower; rows: 365, 366" in str(doubt)
    assert attempt(*inflow(text, ignore=["Station"]))[1] == []
    text = "Kø,load\n" + "\n".join(f"{zone},{mw / 2}" for zone in "NS" for mw in load_mw(48))
    assert "several series" in str(never_silently_wrong(*series(text), equals(load_mw(48)))[0])


def test_years_that_the_time_does_not_use():
    (doubt,) = attempt(*series(table("Kø,hour,load", lambda t, mw: f"2021,{t.hour + 1},{mw}")))[1]
    assert '"Kø" holds years' in str(doubt)


@pytest.mark.parametrize("heading", ["Hour", "time"])
def test_numbered_zones_beside_the_hours_are_no_hours(heading):
    zones = ",".join(map(str, range(1, 25)))
    text = table(f"{heading},{zones}", lambda t, mw: f"{t if heading == 'time' else t.hour + 1}" + f",{mw}" * 24)
    assert attempt(*series(text))[1][0].key == "import.column_ambiguous"


def test_a_subtotal_among_regions():
    shares = {"A": 0.1, "B": 0.17, "Tyrø": 0.27, "C": 0.73}
    text = table("time,zone,MW", lambda t, mw: "\n".join(f"{t},{zone},{mw * share}" for zone, share in shares.items()))
    assert '"Tyrø"' in str(attempt(*series(text, sum_by=["zone"]))[1][0])
    assert never_silently_wrong(*series(text), equals(load_mw(48)))


@pytest.mark.parametrize(
    "text",
    [
        table("Fecha Hora Demanda (MW)", lambda t, mw: f"{t:%d/%m/%Y %H:%M} {mw},0"),
        table("time load", "{} {}".format),
        table("Local time           Total load", lambda t, mw: f"{t}  {mw:10}"),
        table("Demanda en kW", lambda t, mw: f"{1000 * mw:,}".replace(",", " ")),
        table("hour load", lambda t, mw: f"{24 * (t.day - 13) + t.hour + 1} {mw}"),
    ],
    ids=["decimal commas", "a stamp in two words", "fixed width", "spaced thousands", "like thousands"],
)
def test_spaces_part_columns_or_thousands(text):
    assert never_silently_wrong(*series(text), equals(load_mw(48))) == []


def test_a_short_row_between_spaces_is_not_shifted():
    text = "date north south\n" + "\n".join(f"2020-01-{day:02} {'' if day == 5 else day} 700" for day in range(1, 29))
    assert attempt(*inflow(text, columns={"inflow": ["north"]}))[0] is None


def test_a_stray_quotation_mark_does_not_swallow_rows():
    (refusal,) = attempt(*series('note,load\na,1\n"b,2\nc,3\nd,4\ne",5\nf,6'))[1]
    assert refusal.key == "import.open_quote"


@pytest.mark.parametrize(
    ("text", "encoding"), [("実績(万kW)", "cp932"), ("Потребление, МВт", "cp1251"), ("“Geração” – São João…", "cp1252")]
)
def test_code_pages_are_told_apart(text, encoding):
    assert decode(f"DATE,{text}\n1,2".encode(encoding), "cp1252") == (f"DATE,{text}\n1,2", encoding)


SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d.%m.%y %H:%M",
    "%d-%b-%Y %H:%M",
    "%Y%m%d%H%M",
]


def savings(rows):
    """The names of files that hold the same table."""
    for number, spelling in enumerate(SPELLINGS):
        delimiter, encoding = ",;\t|"[number % 4], ("utf-8", "cp1252", "utf-16", "utf-8-sig")[number // 2 % 4]

        def typed(cell, spelling=spelling, number=number):
            if isinstance(cell, datetime):
                return cell.strftime(spelling)
            text = (str.upper, str.lower, str)[number % 3](str(cell))
            return text.replace(".", ",") if number % 4 == 1 else text

        with Path(f"{number}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows([list(map(typed, row)) for row in rows])
        yield f"{number}.csv"
    for name, write in WORKBOOKS.items():
        write(name, {"Hoja": rows})
        yield name


TABLES = {
    "load": [
        ["Fecha", "Demanda (kW)"],
        *([datetime(2021, 6, 13) + n * HOUR, mw + 0.5] for n, mw in enumerate(load_mw(48))),
    ],
    "days": [
        ["Fecha", "Caudal (l/s)"],
        *([datetime(day.year, day.month, day.day), flow(day) + 0.5] for day in DAYS[:60]),
    ],
    "months": [["Fecha", "Aporte (GWh)"], *([datetime(y, m, 1), m + 0.5] for y in YEARS for m in range(1, 13))],
    "years": [["Año", *(f"{name} (MW)" for name in MONTHS)], *([y, *(m + 0.5 for m in range(12))] for y in YEARS)],
}


@pytest.mark.parametrize("is_adorned", [False, True])
@pytest.mark.parametrize("kind", TABLES)
def test_the_same_series_however_it_is_saved(kind, is_adorned):
    type_, rows = LOAD if kind == "load" else INFLOW, TABLES[kind]
    plain = attempt(type_, [next(savings(rows))], ImportOptions())
    assert plain[0]
    assert plain[1] == []
    if is_adorned:
        rows = [["Compañía Eléctrica"], [], rows[0], rows[1], [], *rows[2:], [], ["Fuente: el operador"]]
    assert [name for name in savings(rows) if attempt(type_, [name], ImportOptions()) != plain] == []
