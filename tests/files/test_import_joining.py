"""Series as operators lay them out: in regions, in years, in several files, and with their flaws."""

import random
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evcon
from evcon.documents.types import LOAD
from evcon.files.disk import user_path
from evcon.files.spreadsheet.options import ImportOptions
from evcon.files.spreadsheet.stamps import hour_number, parse_stamp, resolve_dates
from evcon.locale.text import typed_date
from tests.files.outcomes import attempt, never_silently_wrong, series
from tests.files.spreadsheets import write_xlsx
from tests.support import FAULTS

HOUR = timedelta(hours=1)
DAY_MW = [60, 58, 57, 56, 57, 62, 66, 70, 74, 76, 78, 79, 80, 79, 78, 77, 80, 84, 92, 99, 94, 84, 72, 64]


def load_mw(hours):
    return [10 * DAY_MW[hour % 24] + hour // 24 % 7 * 10 for hour in range(hours)]


def equals(values):
    return lambda found: found.hours == len(values) and np.allclose(found.load_mw, values)


def imported(cli, name, *options, status=0):
    return cli("import", "load", FAULTS / name, "--name", "x", *options, "--json", status=status)


@pytest.mark.parametrize(
    ("name", "options", "hours", "peak_mw"),
    [
        ("hours-restart-per-region.csv", "--sum-by Sistema", 24, 1089),
        ("hours-restart-per-region.csv", "--only Sistema=SUR", 24, 990),
        ("hours-restart-per-region.csv", "--column hour=", 48, 990),
        ("unlabelled-kwh.csv", "--sum-by Codigo --unit load_mw=kWh", 48, 7920),
        ("part-chosen-over-total.csv", "--column load_mw=ND", 24, 990),
        ("autumn-and-spring-gaps.csv", "--fill-gaps", 3144, 99),
        ("two-keys.csv", "--sum-by Sistema --sum-by Tecnologia", 24, 990),
        ("identical-repeats.csv", "", 48, 99),
        ("years-in-columns.txt", "--years-in-columns", 17_520, 9),
    ],
)
def test_settled_files_give_their_true_series_and_no_warning(cli, name, options, hours, peak_mw):
    found = imported(cli, name, *options.split())
    assert (found["hours"], found["peak_mw"]) == (hours, peak_mw)
    assert [text for text in found["warnings"] if "the options left out" not in text] == []


@pytest.mark.parametrize(
    ("name", "offered"),
    [
        ("hours-restart-per-region.csv", ["--only Sistema=NORTE", "--sum-by Sistema"]),
        ("part-chosen-over-total.csv", ['"ND"', "--column"]),
        ("two-keys.csv", ["--sum-by Sistema --sum-by Tecnologia"]),
        ("years-in-columns.txt", ["--years-in-columns"]),
        ("autumn-and-spring-gaps.csv", ["gaps (1): 2 h from 2018-11-04 01:00", "--fill-gaps"]),
    ],
)
def test_refusals_offer_what_works(cli, name, offered):
    refusal = imported(cli, name, status=2).err
    assert [text for text in offered if text not in refusal] == []


def test_a_load_that_no_country_has(cli):
    (warning,) = imported(cli, "unlabelled-kwh.csv", "--sum-by", "Codigo")["warnings"]
    assert "7920000 MW" in warning
    assert "--unit load_mw=kW" in warning


def test_the_reckoning(cli):
    assert imported(cli, "identical-repeats.csv").items() >= {
        ("rows_read", 72),
        ("rows_kept", 48),
        ("start", "2021-03-15 00:00"),
        ("end", "2021-03-17 00:00"),
        ("peak_time", "2021-03-15 19:00"),
        ("energy_mwh", 3578),
    }


def table(header, line, hours=48, start=datetime(2021, 6, 13)):
    lines = (line(start + hour * HOUR, mw) for hour, mw in enumerate(load_mw(hours)))
    return "\n".join([header, *filter(None, lines)])


READ_WHOLE = {
    "a total column": table("time,North,South,Total", lambda t, mw: f"{t},{mw - 100},100,{mw}"),
    "a part that says demand": table("time,Demanda Norte,Sur,SIN", lambda t, mw: f"{t},{mw * 0.75},{mw * 0.25},{mw}"),
    "a price": table("time,Demanda real,Precio", lambda t, mw: f"{t},{mw},{mw * 300}"),
    "generation": table("time,Demand,Exports,Generation", lambda t, mw: f"{t},{mw},50,{mw + 50}"),
    "weekdays": table("Wochentag,hour,load", lambda t, mw: f"{t:%a},{t.hour + 1},{mw}"),
    "dates without a year": table("Fecha,Hora,MW", lambda t, mw: f"{t:%d-%b},{t.hour + 1},{mw}"),
    "unit in the title": table("Demanda horaria 2021 (kWh)\n\nFecha,Real", lambda t, mw: f"{t},{mw * 1000}"),
    "unit in a column": table("Fecha,Unidad,Valor", lambda t, mw: f"{t},kWh,{mw * 1000}"),
    "days' totals": table(
        "Fecha,Hora,MW",
        lambda t, mw: (
            f"{t.date()},{t.hour + 1},{mw}"
            + f"\n{t.date()},Total,{sum(load_mw(48)[(t.day - 13) * 24 :][:24])}" * (t.hour == 23)
        ),
    ),
    "a footer": table("time,load", lambda t, mw: f"{t},{mw}")
    + f"\n\nEnergy,{sum(load_mw(48))}\nGT 2 = gas,\nDatos al 30 de junio",
    "hours in a second tier": "Fecha,Demanda (kW)\n,"
    + ",".join(map(str, range(1, 25)))
    + "".join(
        f"\n2021-06-{13 + day}," + ",".join(str(1000 * mw) for mw in load_mw(48)[24 * day :][:24]) for day in (0, 1)
    ),
}


@pytest.mark.parametrize("layout", READ_WHOLE)
def test_layouts_that_need_no_warning(layout):
    assert never_silently_wrong(*series(READ_WHOLE[layout]), equals(load_mw(48))) == []


def regions(line, parts=(("N", 0.75), ("S", 0.25))):
    return lambda t, mw: "\n".join(line(t, name, mw * share) for name, share in parts)


WITH_WHOLE = (("N", 0.7), ("S", 0.3))
DOUBTFUL = {
    "regions by date alone": table("Fecha,Zona,MW", regions(lambda t, zone, mw: f"{t.date()},{zone},{mw}")),
    "the whole among regions": table("time,zone,MW", regions("{},{},{}".format, (*WITH_WHOLE, ("Nacional", 1)))),
    "a whole by another name": table("time,zone,MW", regions("{},{},{}".format, (*WITH_WHOLE, ("PJM", 1)))),
    "equal regions": table("time,zone,MW", regions("{},{},{}".format, (("N", 0.5), ("S", 0.5)))),
    "a part in brackets": table("time,Load (East),ERCOT", lambda t, mw: f"{t},{mw * 0.3},{mw}"),
    "a part before the total": table("time,Demand,Total", lambda t, mw: f"{t},{mw * 0.3},{mw}"),
    "a total that differs": table("time,load", lambda t, mw: f"{t},{mw}") + "\nTotal,99999",
}


@pytest.mark.parametrize("layout", DOUBTFUL)
def test_doubts_are_raised_and_can_be_settled(layout):
    assert never_silently_wrong(*series(DOUBTFUL[layout]), equals(load_mw(48)))


def test_regions_in_turn_need_not_be_equally_long():
    lines = [f"{name},{hour % 24 + 1},5" for name, hours in (("A", 48), ("B", 24)) for hour in range(hours)]
    assert "start again" in str(attempt(*series("\n".join(["Distribuidora,Hora,MW", *lines])))[1][0])


def test_a_key_is_the_same_in_any_case():
    text = table("time,zone,MW", regions("{},{},{}".format, (("Peña", 0.75), ("Sur", 0.25)))).replace("Peña", "PENA", 1)
    assert never_silently_wrong(*series(text, sum_by=["zone"]), equals(load_mw(48))) == []


def test_a_day_in_each_row_with_a_region_for_its_date():
    rows = [f"{zone}," + ",".join(str(mw * share) for mw in load_mw(24)) for zone, share in WITH_WHOLE]
    text = "\n".join(["Zona," + ",".join(f"H{hour}" for hour in range(1, 25)), *rows])
    assert never_silently_wrong(*series(text), equals(load_mw(24)))


@pytest.mark.parametrize(("value", "said"), [(9900, "reach 9900 MW"), (0, "hold 0"), (-5, "negative")])
def test_odd_values_are_pointed_out(value, said):
    values = load_mw(96)
    values[40] = value
    (doubt,) = never_silently_wrong(*series("\n".join(map(str, ["load_mw", *values]))), equals(values))
    assert "rows 42" in str(doubt)
    assert said in str(doubt)


def test_wind_and_sun_have_zeros_and_no_warning():
    rng = np.random.default_rng(0)
    sun = np.maximum(0, np.sin(np.arange(8760) * np.pi / 12)) * rng.random(8760)
    for values in (100 * sun, np.clip(rng.weibull(2, 8760) ** 3 * 30 - 1, 0, 100)):
        assert (
            never_silently_wrong(*series("\n".join(map(str, ["load_mw", *values.round(2)]))), equals(values.round(2)))
            == []
        )


def local_times(start, hours, changes):
    """The clock's times of consecutive hours; it changes by `shift` hours at each standard time in `changes`."""
    times = (start + hour * HOUR for hour in range(hours))
    return [t + HOUR * sum(shift for when, shift in changes.items() if t >= when) for t in times]


NORTH = {
    datetime(2018, 3, 11, 2): 1,
    datetime(2018, 11, 4, 1): -1,
    datetime(2019, 3, 10, 2): 1,
    datetime(2019, 11, 3, 1): -1,
}
SOUTH = {
    datetime(2018, 4, 1, 3): -1,
    datetime(2018, 10, 7, 3): 1,
    datetime(2019, 4, 7, 3): -1,
    datetime(2019, 10, 6, 3): 1,
}


@pytest.mark.parametrize("changes", [NORTH, SOUTH], ids=["north", "south"])
@pytest.mark.parametrize(
    "flaw", ["both hours lost", "one hour lost", "a 0 in spring", "a day lost in spring", "doubled"]
)
def test_years_do_not_drift(changes, flaw):
    times, values = local_times(datetime(2018, 1, 1), 17_520, changes), load_mw(17_520)
    rows = list(zip(times, values, strict=True))
    twice = {t for t, following in pairwise(times) if t == following}
    skipped = [t + HOUR for t, following in pairwise(times) if following - t > HOUR]
    rows = {
        "both hours lost": [row for row in rows if row[0] not in twice],
        "one hour lost": list(dict(rows).items()),
        "a 0 in spring": sorted([*rows, *((t, 0) for t in skipped)], key=lambda row: row[0]),
        "a day lost in spring": [row for row in rows if row[0].date() != skipped[0].date()],
        "doubled": rows + rows,
    }[flaw]
    found, doubts = attempt(*series("\n".join(["time,load", *(f"{t},{mw}" for t, mw in rows)]), fill_gaps=True))
    assert (found.hours, doubts) == (17_520, [])
    assert found.load_mw[-1000:].tolist() == values[-1000:]
    assert flaw == "one hour lost" or (found.load_mw != values).sum() <= 24


def test_a_repeated_hour_of_equal_load_is_still_a_clock_change():
    times = local_times(datetime(2018, 1, 1), 8760, NORTH)
    assert attempt(*series("\n".join(["time,load", *(f"{t},5" for t in times)])))[0].hours == 8760


def test_files_of_a_month_each_join_in_any_order_across_clock_changes(cli):
    months = {}
    for t, mw in zip(local_times(datetime(2018, 1, 1), 8760, NORTH), load_mw(8760), strict=True):
        quarters = [f"{t + timedelta(minutes=15 * n)},{mw * 250}" for n in range(4)]
        months.setdefault(t.month, ["time,load [kWh]" if t.month == 7 else "time,load"]).extend(
            quarters if t.month == 7 else [f"{t},{mw}"]
        )
    for month, lines in months.items():
        Path(f"m{13 - month}.csv").write_text("\n".join(lines))
    found = cli("import", "load", "m*.csv", "--name", "x", "--json")
    assert (found["rows_kept"], found["warnings"]) == (8760 + 3 * 744, [])
    assert evcon.read_load("x") == evcon.HourlyLoad(load_mw=load_mw(8760), start=datetime(2018, 1, 1))
    Path("m8.csv").unlink()
    assert (
        "744 h from 2018-05-01 00:00 (by row 2 of m7.csv)"
        in cli("import", "load", "m*.csv", "--name", "y", status=2).err
    )


@pytest.mark.filterwarnings("ignore::evcon.EvconWarning")
def test_files_that_overlap_disagree_or_lack_dates():
    one, other = (table("time,load", "{},{}".format, 25, datetime(2021, 6, day)) for day in (13, 14))
    assert attempt(*series(one, other.replace(",600\n", ",610\n", 1)))[0].hours == 49
    with pytest.raises(evcon.EvconError, match=r"^load1.csv, row 2: .*already in row 26 of load0.csv"):
        evcon.read_load(series(one, other)[1])
    with pytest.raises(evcon.EvconError, match=r"^load1.csv: This has no dates"):
        evcon.read_load(series(one, "load\n1\n2")[1])
    assert evcon.read_load(series("load\n3", "load\n1\n2")[1]).load_mw.tolist() == [3, 1, 2]


def test_sheets_join_too():
    rows = [[datetime(2021, 6, 13) + hour * HOUR, mw] for hour, mw in enumerate(load_mw(48))]
    write_xlsx("b.xlsx", {"a": [["time", "MW"], *rows[:24]], "b": [["time", "MW"], *rows[24:]]})
    assert never_silently_wrong(LOAD, ["b.xlsx"], ImportOptions(), equals(load_mw(48)))


@pytest.mark.parametrize("times", ["none", "hour", "month and day"])
def test_years_in_columns_with_a_leap_year(times):
    leap, plain = load_mw(8784), [mw + 1 for mw in load_mw(8760)]
    padded = [*plain[: 59 * 24], *[""] * 24, *plain[59 * 24 :]] if times == "month and day" else plain + [""] * 24
    heading, stamp = {
        "none": ("", lambda t, n: ""),
        "hour": ("Hora,", lambda t, n: f"{n + 1},"),
        "month and day": ("Mes,Día,Hora,", lambda t, n: f"{t.month},{t.day},{t.hour + 1},"),
    }[times]
    lines = [f"{stamp(datetime(2020, 1, 1) + n * HOUR, n)}{leap[n]},{padded[n]}" for n in range(8784)]
    found, doubts = attempt(*series("\n".join([f"{heading}2020,2019", *lines]), years_in_columns=True))
    assert (found, doubts) == (evcon.HourlyLoad(load_mw=plain + leap, start=datetime(2019, 1, 1)), [])


def test_years_in_rows_with_the_hours_of_each():
    lines = [f"{year},{hour},{mw}" for year in (2018, 2019) for hour, mw in enumerate(load_mw(8760), 1)]
    found, doubts = attempt(*series("\n".join(["year,hour,load", *lines])))
    assert (found, doubts) == (evcon.HourlyLoad(load_mw=load_mw(8760) * 2, start=datetime(2018, 1, 1)), [])


TRAPS = [
    "regions",
    "second key",
    "whole",
    "repeats",
    "kW",
    "title",
    "total",
    "footer",
    "a row a day",
    "files",
    "undated",
]


def dressed(rng, traps):
    """The files' texts, and the true load."""
    days, scale, wide = rng.randint(2, 4), 1000 if "kW" in traps else 1, "a row a day" in traps
    true_mw = [mw + rng.randint(0, 40) for mw in load_mw(24 * days)]
    keys = [("N", 0.6), ("S", 0.4), *[("Nacional", 1)] * ("whole" in traps)] if "regions" in traps else [("", 1)]
    if "second key" in traps:
        keys = [(f"{key},{kind}", share * part) for key, share in keys for kind, part in (("Gas", 0.3), ("Hidro", 0.7))]
    dated = "undated" not in traps or "files" in traps or "repeats" in traps
    header = ["Zona", *["Tipo"] * ("second key" in traps), *["Fecha"] * dated]
    header += [f"H{hour}" for hour in range(1, 25)] if wide else ["Hora", "Demanda"]
    title = [f"Demanda en {'kW' if scale > 1 else 'MW'}", ""] * ("title" in traps)
    texts = []
    for some in [[day] for day in range(days)] if "files" in traps else [range(days)]:
        lines = []
        for key, share in keys:
            for day in some:
                front = f"{key}," + f"2021-06-{13 + day}," * dated
                values = [f"{mw * share * scale:.4f}" for mw in true_mw[24 * day :][:24]]
                lines += [front + ",".join(values)] if wide else [f"{front}{n},{mw}" for n, mw in enumerate(values, 1)]
        lines += rng.sample(lines, rng.randint(1, len(lines))) * ("repeats" in traps)
        if "total" in traps and not wide:
            lines.append(
                "Total" + "," * (len(header) - 1) + str(scale * sum(sum(true_mw[24 * day :][:24]) for day in some))
            )
        texts.append("\n".join([*title, ",".join(header), *lines, *["", "Fuente: el operador"] * ("footer" in traps)]))
    return rng.sample(texts, len(texts)), true_mw


@pytest.mark.parametrize("seed", range(12))
def test_a_known_series_in_any_mix_of_traps(seed):
    rng = random.Random(seed)
    for _ in range(15):
        texts, true_mw = dressed(rng, traps := rng.sample(TRAPS, rng.randint(0, 5)))
        complaints = never_silently_wrong(*series(*texts), equals(true_mw))
        assert traps or not complaints


PIECES = [
    *"0123456789",
    "31",
    "24",
    "2020",
    "9999",
    "0000",
    *"-/.:+ TZ,²٣",
    "am",
    "p.m.",
    "utc",
    "feb",
    "de",
    "e9",
    "h",
]


@given(
    st.lists(
        st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text() | st.floats() | st.datetimes(),
        min_size=20,
        max_size=20,
    )
)
def test_any_cell_is_a_time_or_not_one(cells):
    for cell in cells:
        stamp = parse_stamp(cell)
        assert hour_number(cell) is None or hour_number(cell) >= 0
        assert typed_date(str(cell)) is None or typed_date(str(cell)).year > 0
        if stamp and stamp.day:
            assert resolve_dates([stamp.day], "dmy")[0].keys() == {stamp.day}
    content, complaints = attempt(
        *series("\n".join(["time;load", *(f"{ascii(str(cell))[1:-1]};5" for cell in cells[:3])]))
    )
    assert content or complaints


@pytest.mark.parametrize(
    "typed", ["mi\\ carga\\ \\(1\\).csv ", "'mi carga (1).csv' ", '"mi carga (1).csv"', "file://mi%20carga%20(1).csv"]
)
def test_a_dragged_path(typed):
    assert user_path(typed) == Path("mi carga (1).csv")


def test_files_in_different_units_are_pointed_out():
    first, second = ("Load\n" + "\n".join(str(mw * scale / 10) for mw in load_mw(96)) for scale in (1, 1000))
    (doubt,) = attempt(*series(first, second))[1]
    assert "different units" in str(doubt)


@pytest.mark.parametrize("per_hour", [1, 2, 4])
def test_undated_rows_shorter_than_an_hour_show_by_their_daily_pattern(per_hour):
    hours = np.arange(24 * 30 * per_hour) / per_hour
    mw = np.interp(hours, range(24 * 30), load_mw(24 * 30)) + np.random.default_rng(1).normal(0, 2, hours.size)
    text = "Load (MW)\n" + "\n".join(f"{one:.1f}" for one in mw)
    said = [str(doubt) for doubt in attempt(*series(text))[1] if "a day seems" in str(doubt)]
    assert [f"--unit time={60 // per_hour}min" in one for one in said] == [True] * (per_hour > 1)
    assert not any("a day seems" in str(doubt) for doubt in attempt(*series(text, columns={"hour": []}))[1])
    assert attempt(*series(text, units={"time": f"{60 // per_hour}min"}))[0].hours == 24 * 30


@pytest.mark.parametrize("spelling", ["%m", "%Y-%m", "%b %Y", "%m/%Y", "%B"])
def test_a_row_a_month_does_not_pass_for_hours(spelling):
    months = [datetime(2021, month, 1).strftime(spelling) for month in range(1, 13)]
    (doubt,) = attempt(*series("Mes,Demanda (MW)\n" + "\n".join(f"{month},100" for month in months)))[1]
    assert "30 days apart" in str(doubt)


def test_a_blank_hour_is_refused_in_its_own_row():
    rows = [f"{hour % 24 + 1 if hour != 30 else ''},{mw}" for hour, mw in enumerate(load_mw(48))]
    with pytest.raises(evcon.EvconError, match="row 32"):
        evcon.read_load(series("Hour,MW\n" + "\n".join(rows))[1][0])


@pytest.mark.parametrize(
    ("header", "is_doubted"),
    [("Price (EUR/MWh)", True), ("Temperature", True), ("Load (% of peak)", True), ("Costa", False)],
)
def test_a_lone_column_that_is_no_power(header, is_doubted):
    text = f"Hour,{header}\n" + "\n".join(f"{hour + 1},{mw}" for hour, mw in enumerate(load_mw(48)))
    assert len(never_silently_wrong(*series(text), equals(load_mw(48)))) == is_doubted


def test_zeros_for_the_days_still_to_come():
    (doubt,) = attempt(*series("Load\n" + "\n".join(map(str, load_mw(240) + [0] * 480))))[1]
    assert "rows 242-721 hold 0" in str(doubt)


@pytest.mark.parametrize("headers", ["Demand forecast,Actual", "Load shed (MW),System (MW)", "Demanda no atendida,SIN"])
def test_a_column_that_only_sounds_like_the_load(headers):
    text = f"Hour,{headers}\n" + "\n".join(f"{hour + 1},{hour % 7},{mw}" for hour, mw in enumerate(load_mw(48)))
    assert never_silently_wrong(*series(text), equals(load_mw(48)))


def test_a_typical_day_for_each_month_is_doubted():
    days = [",".join(map(str, [month + 1, *load_mw(288)[24 * month :][:24]])) for month in range(12)]
    text = "\n".join([",".join(map(str, ["Month", *range(1, 25)])), *days])
    (doubt,) = never_silently_wrong(*series(text), equals(load_mw(288)))
    assert "288 hours" in str(doubt)


def test_energies_that_turn_from_hours_to_quarters_in_one_file_or_two():
    hours = [f"2024-01-01 {hour:02}:00,400" for hour in range(24)]
    quarters = [f"2024-01-02 {hour:02}:{minute:02},100" for hour in range(24) for minute in (0, 15, 30, 45)]
    first, second, both = ("\n".join(["time,Load (MWh)", *rows]) for rows in (hours, quarters, hours + quarters))
    assert never_silently_wrong(*series(both), equals([400] * 48)) == []
    assert never_silently_wrong(*series(first, second), equals([400] * 48)) == []
