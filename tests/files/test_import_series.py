import random
from datetime import datetime, timedelta

import numpy as np
import pytest

import evcon
from tests.files.spreadsheets import WORKBOOKS, read

START, HOUR = datetime(2020, 2, 27), timedelta(hours=1)
MONTHS = ["ene", "feb", "mar"]


def hours(count=96, start=START):
    return [(start + n * HOUR, 1000 + n * 7 % 501 + 0.25) for n in range(count)]


def expected(count=96, start=START, dated=True):
    return evcon.HourlyLoad(load_mw=[mw for _, mw in hours(count)], start=start if dated else None)


def load(header, lines, **options):
    return read(evcon.read_load, "\n".join([header, *lines]), **options)


def stamped(rows):
    return [f"{when:%Y-%m-%d %H:%M},{mw}" for when, mw in rows]


LAYOUTS = {
    "iso": ("timestamp,Load", lambda t, mw: f"{t:%Y-%m-%dT%H:%M:%S}.000,{mw}"),
    "unnamed time": (",MW", lambda t, mw: f"{t},{mw}"),
    "no header": ("", lambda t, mw: f"{t},{mw}"),
    "day first": ("Fecha;Demanda (MW)", lambda t, mw: f"{t:%d/%m/%Y %H:%M};{mw}".replace(".", ",")),
    "month first, pm": ("Date,AEP_MW", lambda t, mw: f"{t.month}/{t.day}/{t:%y %I:%M:%S} {'AP'[t.hour // 12]}M,{mw}"),
    "spanish pm": ("Fecha,Carga", lambda t, mw: f"{t:%d-%m-%Y %I:%M} {'ap'[t.hour // 12]}. m.,{mw}"),
    "month name": ("Fecha,Carga", lambda t, mw: f"{t.day}-{MONTHS[t.month - 1]}-{t:%y %H:%M},{mw}"),
    "long date": (
        "Fecha,Hora,Carga",
        lambda t, mw: f"{t.day} de {['enero', 'febrero', 'marzo'][t.month - 1]} de 2020,{t.hour},{mw}",
    ),
    "weekday": ("When,Load", lambda t, mw: f'"{t:%a, %b %d, %Y %H:%M}",{mw}'),
    "compact": ("time,load", lambda t, mw: f"{t:%Y%m%d%H},{mw}"),
    "compact date": ("date,HE,load", lambda t, mw: f"{t:%Y%m%d},{t.hour + 1},{mw}"),
    "serial": ("time,load", lambda t, mw: f"{(t - datetime(1899, 12, 30)) / timedelta(1):.6f},{mw}"),
    "interval": (
        "Time (CET),Total Load [MW]",
        lambda t, mw: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M} (CET/CEST),{mw}",
    ),
    "hour range": ("Date,Hour,Load", lambda t, mw: f"{t:%Y/%m/%d},{t.hour:02}:00-{t.hour + 1:02}:00,{mw}"),
    "24:00": ("time,load", lambda t, mw: f"{t:%m/%d/%Y} {t.hour + 1:02}:00,{mw}"),
    "24:00 apart": ("Date,Time,load", lambda t, mw: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{mw}"),
    "hour ending": ("Hour Ending,load", lambda t, mw: f"{t + HOUR},{mw}"),
    "ending unsaid": ("time,load", lambda t, mw: f"{t + HOUR},{mw}"),
    "start and end": ("Interval End,Interval Start,load", lambda t, mw: f"{t + HOUR},{t},{mw}"),
    "parts": ("Año,Mes,Día,Hora,Temp,Demanda", lambda t, mw: f"{t.year},{t.month},{t.day},{t.hour + 1},20,{mw}"),
    "day of year": ("year,day,hour,load", lambda t, mw: f"{t:%Y,%j},H{t.hour + 1},{mw}"),
    "date once": ("Fecha,Hora,Carga", lambda t, mw: f"{'' if t.hour else t.date()},{t.hour + 1},{mw}"),
    "date alone": ("Fecha,Carga", lambda t, mw: f"{t.date()},{mw}"),
    "kilowatts": ("time;load [kW]", lambda t, mw: f"{t};{mw * 1000:_.0f}".replace("_", ".")),
    "index beside": ("n,time,load", lambda t, mw: f"{(t - START) // HOUR},{t},{mw}"),
    "title": ("Operador Nacional\nPeríodo:,2020\n\nFecha,Real", lambda t, mw: f"{t},{mw}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    header, line = LAYOUTS[layout]
    assert load(header, [line(*row) for row in hours()])[0] == expected()


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("load_mw", lambda n, mw: f"{mw}"),
        ("", lambda n, mw: f"{mw}"),
        ("Demanda", lambda n, mw: f"{mw}".replace(".", ",")),
        ("hour,load_mw", lambda n, mw: f"{n + 1},{mw}"),
        ("hour,load_mw", lambda n, mw: f"{n % 24},{mw}"),
        ("day,hour,load_mw", lambda n, mw: f"{n // 24 + 1},{n % 24 + 1},{mw}"),
        ("", lambda n, mw: f"{n + 1}\t{mw}"),
    ],
)
def test_undated_layouts(header, line):
    assert load(header, [line(n, mw) for n, (_, mw) in enumerate(hours())])[0] == expected(dated=False)


@pytest.mark.parametrize("name", WORKBOOKS)
def test_workbook_dates(name):
    WORKBOOKS[name](name, {"Carga": [["Fecha", "MW"], *hours(), ["Total", 1]]})
    assert read(evcon.read_load, None, name)[0] == expected()


@pytest.mark.parametrize(
    "label", [str, "H{}".format, "Hora {}".format, "{:02}:00".format, lambda h: f"{h - 1}:00", lambda h: f"{h - 1}-{h}"]
)
def test_a_row_a_day(label):
    days = [hours()[start : start + 24] for start in range(0, 96, 24)]
    lines = [f"{day[0][0]:%d/%m/%Y}," + ",".join(str(mw) for _, mw in day) + ",9" for day in days]
    found, notes = load("Fecha," + ",".join(label(hour) for hour in range(1, 25)) + ",Total", lines)
    assert found == expected()
    assert "a day of 24 columns" in notes


def test_unsorted_rows():
    for lines in (stamped(hours())[::-1], random.Random(0).sample(stamped(hours()), 96)):
        found, notes = load("time,load", lines)
        assert found == expected()
        assert "Sorted" in notes


@pytest.mark.parametrize(("unit", "share", "note"), [("MW", 1, "Averaged"), ("MWh", 0.25, "Added")])
@pytest.mark.parametrize("shift", [0, 15])
def test_quarter_hours(unit, share, note, shift):
    rows = [
        (t + timedelta(minutes=15 * n + shift), (mw + d) * share)
        for t, mw in hours()
        for n, d in enumerate((-3, -1, 1, 3))
    ]
    found, notes = load(f"time,load [{unit}]", stamped(rows))
    assert found == expected()
    assert f"{note} the 15-minute" in notes


def test_half_hours_by_settlement_period():
    lines = [f"{t.date()},{2 * t.hour + half},{mw + 2 * half - 3}" for t, mw in hours() for half in (1, 2)]
    assert load("SETTLEMENT_DATE,SETTLEMENT_PERIOD,Demand", lines)[0] == expected()


def local_year(start=datetime(2021, 1, 1), forward=datetime(2021, 3, 28, 2), back=datetime(2021, 10, 31, 2)):
    """Local time, its offset from UTC in hours, and the load."""
    summer = (lambda t: forward <= t < back) if forward < back else (lambda t: not back <= t < forward)
    return [(t + HOUR * summer(t), 1 + summer(t), mw) for t, mw in hours(8760, start)]


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("spell", [lambda t, _: f"{t}", lambda t, z: f"{t}+0{z}:00", lambda t, _: f"{t + HOUR}"])
def test_clock_changes(spell, reverse):
    lines = [f"{spell(t, zone)},{mw}" for t, zone, mw in local_year()]
    np.testing.assert_array_equal(
        load("time,load", lines[::-1] if reverse else lines)[0].load_mw, expected(8760).load_mw
    )


def test_clock_changes_in_a_southern_year_from_july():
    rows = local_year(datetime(2021, 7, 1), datetime(2021, 9, 5, 0), datetime(2022, 4, 2, 23))
    found, notes = load("time,load", [f"{t},{mw}" for t, _, mw in rows])
    assert found == expected(8760, datetime(2021, 7, 1))
    assert "forward at 2021-09-05 00:00" in notes
    assert "back at 2022-04-02 23:00" in notes


def test_days_of_23_and_25_numbered_hours():
    days = {}
    for t, _, mw in local_year():
        days.setdefault(t.date(), []).append(mw)
    long = [f"{day},{n},{mw}" for day, values in days.items() for n, mw in enumerate(values, 1)]
    wide = [f"{day}," + ",".join(map(str, values)) for day, values in days.items()]
    year = expected(8760, datetime(2021, 1, 1))
    assert load("Fecha,Hora,Demanda", long)[0] == year
    assert load("Fecha,Hora,Demanda", random.Random(0).sample(long, len(long)))[0] == year
    assert load("Fecha," + ",".join(f"H{n}" for n in range(1, 26)), wide)[0] == year


def test_clock_changes_in_quarter_hours():
    lines = [f"{t + timedelta(minutes=15 * n)},{mw}" for t, _, mw in local_year() for n in range(4)]
    assert load("time,load", lines)[0] == expected(8760, datetime(2021, 1, 1))


def test_gaps_are_refused_with_their_places_unless_filled():
    lines = stamped(hours())
    lines[5] = lines[5].split(",")[0] + ",N/A"
    del lines[40:43]
    with pytest.raises(evcon.EvconError, match=r"1 h from 2020-02-27 05:00 .*3 h from 2020-02-28 16:00 .*--fill-gaps"):
        load("time,load", lines)
    found, notes = load("time,load", lines, fill_gaps=True)
    assert found == expected()
    assert "Filled 4 h" in notes


def test_a_missing_night_hour_on_a_weekday_is_a_gap():
    rows = hours(96, datetime(2021, 3, 23))
    with pytest.raises(evcon.EvconError, match="2021-03-24 02:00"):
        load("time,load", stamped(rows[:26] + rows[27:]))


def test_an_hour_repeated_with_another_value_is_refused():
    with pytest.raises(evcon.EvconError, match="row 98: 2020-02-27 10:00 is already in row 12"):
        load("time,load", stamped([*hours(), (hours()[10][0], 5)]))


def test_a_blank_line_in_a_bare_column_is_a_gap():
    with pytest.raises(evcon.EvconError, match="1 h from hour 3"):
        load("load_mw", ["1", "2", "", *["4"] * 21])


def test_regions_in_columns():
    lines = [f"{t},{mw - 100},100" for t, mw in hours()]
    with pytest.raises(evcon.EvconError, match=r'"Norte" .*"Sur" .*--column'):
        load("time,Norte,Sur", lines)
    assert load("time,Norte,Sur", lines, columns={"load_mw": ["norte", "#3"]})[0] == expected()


def test_regions_in_rows():
    lines = [f"{t},{zone},{part}" for t, mw in hours() for zone, part in (("N", mw - 100), ("S", 100))]
    with pytest.raises(evcon.EvconError, match=r'each "zone": N, S.*--only.*--sum-by'):
        load("time,zone,load", lines)
    assert load("time,zone,load", lines, sum_by="zone")[0] == expected()
    assert load("time,zone,load", lines, only={"zone": ["N", "S"]})[0] == expected()
    assert load("time,zone,load", lines, only={"zone": "s"})[0].peak_mw == 100


def test_day_and_month_order_comes_from_the_whole_column():
    for pattern in ("%d/%m/%Y", "%m/%d/%Y"):
        lines = [f"{t:{pattern} %H:%M},{mw}" for t, mw in hours(96, datetime(2020, 3, 4))]
        assert load("time,load", lines)[0].start == datetime(2020, 3, 4)
    with pytest.raises(evcon.EvconError, match=r"03/04/2020 may have.*--date-order"):
        load("time,load", lines[:24])
    assert load("time,load", lines[:24], date_order="dmy")[0].start == datetime(2020, 4, 3)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["2020-01-01,5", "2020-01-02,6", "2020-01-03,6"], "24 h apart.*--column hour"),
        (["2020-01-01 00:00,5", "2020-01-01 03:00,6", "2020-01-01 06:00,6"], "3 h apart.*--fill-gaps"),
        ([*stamped(hours(5)), "2020-02-31 00:00,5"], "row 7, column time"),
    ],
)
def test_other_series_are_refused(lines, message):
    with pytest.raises(evcon.EvconError, match=message):
        load("time,load", lines)


def test_the_clock_does_not_go_forward_twice_in_a_year():
    lines = [f"{t},{mw}" for t, _, mw in local_year() if t != datetime(2021, 10, 31, 2)]
    with pytest.raises(evcon.EvconError, match=r"gaps \(1\): 2 h from 2021-10-31 02:00"):
        load("time,load", lines)


def test_hour_25_in_a_series_that_lacks_the_spring():
    lines = [f"2021-10-{day},{hour},5" for day in (30, 31) for hour in range(1, 25 + (day == 31))]
    assert load("date,hour,load", [*lines, *(f"2021-11-01,{hour},5" for hour in range(1, 25))])[0].hours == 73
    assert load("date,hour,load", lines)[0].hours == 49


def test_half_hourly_values_in_a_table_of_quarter_hours():
    lines = [f"{t.date()};{t.hour}:{15 * n:02};{'' if n % 2 else mw + n - 1}" for t, mw in hours() for n in range(4)]
    assert load("Date;Heures;Consommation", lines)[0] == expected()


def test_zone_names_and_a_marked_repeat():
    lines = [f"{t:%m/%d/%Y} {t.hour + 1:02}:00,{mw}" for t, _, mw in local_year()]
    repeat = next(n for n in range(1, len(lines)) if lines[n][:16] == lines[n - 1][:16])
    lines[repeat] = lines[repeat].replace(",", " DST,")
    assert load("Hour Ending,ERCOT", lines)[0] == expected(8760, datetime(2021, 1, 1))
    worded = [f"{t:%m/%d/%Y} {t.hour % 12 or 12} {'ap'[t.hour // 12]}.m. PST,{mw}" for t, mw in hours()]
    assert load("Timestamp,Demand (MWh)", worded)[0] == expected()


def test_rows_that_a_filter_or_a_remark_takes_out_are_not_missing_hours():
    lines = ["A,1", "A,2", "B,9", "B,9", "A,3", "Nota: datos provisionales", "A,4"]
    for fill_gaps in (False, True):
        assert load("zone,load", lines, only={"zone": "A"}, fill_gaps=fill_gaps)[0].load_mw.tolist() == [1, 2, 3, 4]


def test_blank_rows_between_a_wider_step_are_reported():
    lines = [f"{t + timedelta(minutes=30 * n)},{'' if n else mw}" for t, mw in hours() for n in range(2)]
    found, notes = load("time,load", lines)
    assert found == expected()
    assert "every 60 minutes" in notes
