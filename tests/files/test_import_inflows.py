"""Inflows, as hydrologists keep them."""

import warnings
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import evcon
from evcon.documents.types import INFLOW

pytestmark = pytest.mark.filterwarnings("ignore::evcon.EvconWarning")

MONTHS = "Ene;Feb;Mar;Abr;May;Jun;Jul;Ago;Sep;Oct;Nov;Dic"
TWO_YEARS = [float(value) for value in range(1, 25)]


def read(text, **options):
    Path("in.csv").write_text(text, "utf-8")
    return evcon.read_inflow("in.csv", **options)


def rows(head, line, count=24):
    return "\n".join(
        [
            head,
            *(
                line.format(n=n + 1, y=2010 + n // 12, m=n % 12 + 1, name=MONTHS.split(";")[n % 12])
                for n in range(count)
            ),
        ]
    )


@pytest.mark.parametrize(
    "text",
    [
        rows("date,flow", "{y}-{m:02}-01,{n}"),
        rows("date,flow", "{y}-{m:02}-15,{n}"),
        rows("Fecha;Caudal", "01/{m:02}/{y};{n}"),
        rows("Date,Flow", "{m}/1/{y},{n}"),
        rows("Mes;Caudal", "{y}-{m:02};{n}"),
        rows("Período;Río", "{m:02}/{y};{n}"),
        rows("Mes;Caudal", "{name} {y};{n}"),
        rows("Año;Mes;Caudal", "{y};{name};{n}"),
        rows("year,month,q", "{y},{m},{n}"),
        f"Estación Paute\nAño;{MONTHS};Media\n2010;{';'.join(map(str, range(1, 13)))};6,5\n"
        f"2011;{';'.join(map(str, range(13, 25)))};18,5\nMedia;{'7;' * 12}7",
    ],
)
def test_monthly_layouts(text):
    with warnings.catch_warnings():
        warnings.simplefilter("error", evcon.EvconDoubt)
        found = read(text, units={"inflow": "MW"})
    assert found == evcon.Inflow(values=TWO_YEARS, step="monthly", start=datetime(2010, 1, 1), unit="mw")


@pytest.mark.parametrize(
    ("header", "unit", "first"),
    [
        ("Q (m³/s)", "m3s", 1),
        ("Q [l/s]", "m3s", 0.001),
        ("Q (hm3)", "m3s", 1e6 / 744 / 3600),
        ("Aporte GWh", "mw", 1000 / 744),
        ("Aporte (GWh/día)", "mw", 1000 / 24),
        ("Q MW", "mw", 1),
        ("Q", None, 1),
    ],
)
def test_units(header, unit, first):
    found = read(rows(f"Mes;{header}", "{y}-{m:02};{n}"))
    assert (found.unit, found.values[0]) == (unit, pytest.approx(first))


def test_rivers_whose_records_begin_late_and_have_gaps(cli):
    days = [date(2010, 8, 2) + timedelta(days=n) for n in range(900)]
    lines = (f"{day},{n if n >= 600 else ''},{'' if n in (5, 6) else n}" for n, day in enumerate(days))
    Path("rivers.csv").write_text("date,Late,Gappy\n" + "\n".join(lines))
    assert '"Late" (#2), "Gappy" (#3)' in cli("import", "inflow", "rivers.csv", "--name", "r", status=2).err
    found = cli(
        "import", "inflow", "rivers.csv", "--name", "r", "--column", "inflow=Late", "--unit", "inflow=m3/s", "--json"
    )
    assert [found[key] for key in ("values", "step", "unit", "start", "warnings")] == [
        300,
        "daily",
        "m3s",
        "2012-03-24 00:00",
        [],
    ]
    gappy = ("import", "inflow", "rivers.csv", "--name", "g", "--column", "inflow=Gappy")
    assert "2010-08-07 (×2)" in cli(*gappy, status=2).err
    cli(*gappy, "--fill-gaps")
    assert evcon.read_inflow("g").values == tuple(range(900))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("date,q\n2020-01-01,1\n2020-01-02,-2.5", "row 3, column q: An inflow of -2.5 is negative"),
        ("date,q\n2020-01-01,1\n2020-01-02,2\n2020-01-02,3", "row 4: 2020-01-02 is already in row 3"),
        ("date,q\n2020-01-01,1\n2020-01-02,x1\n2020-01-03,1", "row 3, column q"),
        ("q\n1\n2\n3", "3 rows are not whole years"),
        ("date,q\n2020-01-01,1\n2020-01-02,-1\n2020-01-03,1", "-1 was taken to mark a missing value.*--fill-gaps"),
        ("date,q\n2019-01-01,1\n2020-01-01,2\n2021-01-01,3", "365 days apart"),
    ],
)
def test_refusals(text, said):
    with pytest.raises(evcon.EvconError, match=said):
        read(text)


def test_a_step_taken_from_the_count_is_a_warning():
    with pytest.warns(evcon.EvconDoubt, match="24 rows were taken as monthly"):
        assert read(rows("q", "{n}")) == evcon.Inflow(values=TWO_YEARS, step="monthly")


@pytest.mark.parametrize("ending", ["csv", "xlsx", "flw"])
@pytest.mark.parametrize("start", [None, datetime(2011, 10, 1)])
@pytest.mark.parametrize("step", ["hourly", "daily", "weekly", "monthly"])
def test_an_export_imports_back(cli, step, start, ending):
    inflow = evcon.Inflow(values=[value + 0.125 for value in range(50)], step=step, start=start, unit="m3s")
    Path("own.flw").write_bytes(INFLOW.encode(inflow))
    cli("export", "inflow", "own.flw", f"out.{ending}")
    assert evcon.read_inflow(f"out.{ending}") == inflow


@given(
    st.dates(date(1950, 1, 1), date(2030, 1, 1)),
    st.lists(st.integers(0, 9999), min_size=45, max_size=70),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d 07:00"]),
    st.randoms(),
)
def test_daily_values_in_any_order_and_style_of_date(first, values, style, random):
    lines = [f"{first + timedelta(days=n):{style}};{value},5" for n, value in enumerate(values)]
    found = read("Fecha;Caudal\n" + "\n".join(random.sample(lines, len(lines))))
    assert (found.step, found.start.date(), found.values) == ("daily", first, tuple(value + 0.5 for value in values))
