"""An inflow from a spreadsheet: a row an hour, a day or a month, or a row a year with a column a month."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.headers import Header, Target
from evcon.files.spreadsheet.hourly.clock import (
    MINUTES_PER_DAY,
    TIME_PARTS,
    TimeColumn,
    carried_down,
    hour_number,
    read_days,
    read_times,
)
from evcon.files.spreadsheet.hourly.collecting import collect
from evcon.files.spreadsheet.hourly.columns import guess_times, series_targets
from evcon.files.spreadsheet.hourly.periods import periods_of
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import Quantities
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import year_in
from evcon.files.spreadsheet.stamps import month_number, parse_stamp, resolve_dates
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.calendar import HOURS_PER_DAY, whole_years
from evcon.model.errors import EvconError
from evcon.model.inflow import FLOWS, FlowUnit, Inflow, Step
from evcon.model.load import Floats, Ints, check_load_points
from evcon.model.progress import Monitor

INFLOW = "inflow"

_UNIX_DAY = date(1970, 1, 1).toordinal()
_NUMPY_STEPS = {"hourly": "h", "daily": "D", "monthly": "M"}
_LONG_GAP_HOURS = 31 * HOURS_PER_DAY
_MONTH_OF_YEAR = re.compile(
    r"(?P<y>\d{4})[-/. m]+(?P<m>\d\d?|[a-z]{3,10})\.?|(?P<n>\d\d?|[a-z]{3,10})[-/. ]+(?:de )?(?P<z>\d{4})"
)


class _Unit(NamedTuple):
    spelling: str
    kind: FlowUnit
    scale: float = 1.0
    is_total: bool = False
    """A volume or an energy in each step, which its hours turn into a rate."""


_UNITS = {
    "m3/s": _Unit(r"(?<![hk])m\^?[3³] ?(/ ?s(eg)?|s\^?-1|_?s)|cumecs?|mcs", "m3s"),
    "l/s": _Unit(r"l(ts?)? ?/ ?s(eg)?", "m3s", 1e-3),
    "cfs": _Unit(r"cfs|ft\^?[3³] ?/ ?s", "m3s", 0.028316846592),
    "hm3": _Unit(r"hm\^?[3³]|mm\^?[3³]|mmc", "m3s", 1e6 / 3600, True),
    "m3": _Unit(r"m\^?[3³]", "m3s", 1 / 3600, True),
    "GWh": _Unit("gwh", "mw", 1e3, True),
    "MWh": _Unit("mwh", "mw", 1.0, True),
    "kWh": _Unit("kwh", "mw", 1e-3, True),
    "GW": _Unit("gw", "mw", 1e3),
    "MW": _Unit("mw", "mw"),
    "kW": _Unit("kw", "mw", 1e-3),
}
_PER_DAY = re.compile(r"(/ ?|per |por )(d|day|dia)\b")


class _Steps(NamedTuple):
    """The number of each row's hour, day or month: from 1970 if it is dated."""

    step: Step
    numbers: Ints
    is_dated: bool


def inflow_targets() -> list[Target]:
    return [Target.of(FLOWS.fields[0]), *series_targets()[1:]]


def _month_columns(table: Table) -> list[Header]:
    months = [
        header
        for header in table.headers
        if re.fullmatch(r"[^\W\d]{3,10}\.?", header.text) and month_number(header.text)
    ]
    is_by_months = [month_number(header.text) for header in months] in (
        [*range(n, 13), *range(1, n)] for n in range(1, 13)
    )
    return months if is_by_months and INFLOW not in table.options.columns else []


def _month_of(cell: Cell) -> int | None:
    """Of 2010-03, 03/2010 or Mar 2010, from 1970."""
    found = _MONTH_OF_YEAR.fullmatch(fold(cell_text(cell))) if isinstance(cell, str) else None
    month = found and month_number(found["m"] or found["n"])
    return 12 * (int(found["y"] or found["z"]) - 1970) + month - 1 if found and month and month <= 12 else None


def guess_inflow(table: Table) -> None:
    if months := _month_columns(table):
        years = [
            h
            for h in table.headers
            if h not in months and all(year_in(cell_text(c)[:4]) for c in table.sample_cells(h)[:3])
        ]
        table.guesses = {INFLOW: Guess(months, []), "year": table.guesses.get("year", Guess(years[:1], []))}
        return
    timed = guess_times(table, [])
    for header in table.headers:
        if (cells := table.sample_cells(header)[:3]) and None not in map(_month_of, cells):
            table.guesses = {name: guess for name, guess in table.guesses.items() if name not in TIME_PARTS}
            table.guesses["month"], timed = Guess([header], []), {header, *timed}
    # A river's record may begin long after the first rows.
    rivers = [h for h in table.headers if h not in timed and (table.is_numeric(h) or not table.sample_cells(h))]
    if INFLOW not in table.options.columns and not (INFLOW in table.guesses and table.guesses[INFLOW].headers):
        table.guesses[INFLOW] = Guess(rivers, []) if len(rivers) == 1 else Guess([], rivers)


def _unit(table: Table, header: Header) -> tuple[_Unit | None, bool]:
    """And whether it is a total for a day, whatever the step."""
    typed = table.options.units.get(INFLOW)
    for text in map(fold, [typed] if typed else [header.text, *table.remarks]):
        for unit in _UNITS.values():
            if found := re.search(rf"(?<![a-z])({unit.spelling})(?![a-z])", text):
                return unit, bool(_PER_DAY.match(text[found.end() :].lstrip()))
    if typed:
        raise EvconError("import.wrong_unit", unit=typed, field=INFLOW, known=", ".join(_UNITS))
    return None, False


def _numbers(table: Table, header: Header, cells: Sequence[Cell], lines: list[int]) -> Floats:
    try:
        values, _, faults = table.numbers_read.column(cells, lines, Quantities(None, "", header.text == INFLOW))
    except EvconError as error:
        raise error.at(column=header.text) from None
    faults |= {
        row: EvconError("import.inflow.negative", value=float(values[row]))
        for row in np.flatnonzero(values < 0).tolist()
    }
    for row, fault in faults.items():
        table.account.fault(lines[row], fault.at(column=header.text))
    return np.where(values < 0, np.nan, values)


def _as_months(ordinals: Ints) -> Ints | None:
    """If the days are one to a month."""
    months = (ordinals - _UNIX_DAY).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    is_monthly = 1 < months.size == np.unique(months).size and np.diff(np.sort(ordinals)).min() >= 20
    return months if is_monthly else None


def _dated_months(table: Table, cells: Sequence[Cell]) -> Ints | None:
    """01/02/2010 would else be read in the order that makes twelve days in a row."""
    days = [stamp.day for stamp in map(parse_stamp, cells) if stamp and stamp.day]
    for order in [table.options.date_order] if table.options.date_order else ("dmy", "mdy"):
        known = resolve_dates(days, order)[0]
        ordinals = np.array([known[day] or 0 for day in days])
        if len(days) == len(cells) and ordinals.all() and (months := _as_months(ordinals)) is not None:
            return months
    return None


def _whole(column: TimeColumn, lines: Ints, values: Sequence[int | None]) -> Ints:
    if None in values:
        row = values.index(None)
        raise EvconError("import.not_a_time", value=cell_text(column.cells[row])[:40]).at(
            row=int(lines[row]), column=column.header.text
        )
    return np.array(values, dtype=np.int64)


def _by_count(table: Table, count: int) -> _Steps:
    """With no times, the step is the one that makes whole years."""
    fits: dict[Step, bool] = {
        "hourly": bool(whole_years(count)),
        "daily": not count % 365 or count in (364, 366),
        "monthly": not count % 12,
    }
    if not (
        step := next(
            (step for step, does in fits.items() if does and (step != "hourly" or not count % HOURS_PER_DAY)), None
        )
    ):
        raise EvconError("import.inflow.no_step", count=count)
    table.note(Doubt("import.inflow.by_count", count=count, step=Message(f"common.choice.{step}")))
    return _Steps(step, np.arange(count), False)


def _steps(table: Table, times: dict[str, TimeColumn], lines: Ints, monitor: Monitor) -> _Steps:
    if "time" in times or (
        "hour" in times and (len(times) > 1 or times["hour"].header.match(table.targets["hour"])[0])
    ):
        read = read_times(table, times, lines, monitor)
        if (read.minutes % MINUTES_PER_DAY != read.minutes[0] % MINUTES_PER_DAY).any():
            periods = periods_of(read, np.zeros(lines.size), lines, False, table.note)
            if periods.step_minutes != 60:
                raise EvconError("import.inflow.step", minutes=periods.step_minutes)
            hours = (periods.minutes // 60)[np.argsort(periods.lines)]
            return _Steps("hourly", hours - (HOURS_PER_DAY * _UNIX_DAY if read.dated else hours.min()), read.dated)
        days, is_dated = read.minutes // MINUTES_PER_DAY, read.dated  # one reading a day, at the same hour
    elif "date" in times and (months := _dated_months(table, times["date"].cells)) is not None:
        return _Steps("monthly", months, True)
    elif times.keys() & {"date", "day"}:
        days, is_dated = read_days(table, times, lines, monitor)
    elif column := times.get("month"):
        if _month_of(column.cells[0]) is not None:
            return _Steps("monthly", _whole(column, lines, list(map(_month_of, column.cells))), True)
        month = _whole(column, lines, [hour_number(c) or month_number(cell_text(c)) for c in column.cells]) - 1
        if "year" in times:
            year = _whole(times["year"], lines, list(map(hour_number, times["year"].cells)))
            return _Steps(
                "monthly", 12 * (year - (1970 if year.min() > 1000 else year.min())) + month, bool(year.min() > 1000)
            )
        return _Steps("monthly", month + 12 * np.cumsum(np.diff(month, prepend=0) == -11), False)
    else:
        return _by_count(table, lines.size)
    if is_dated and (months := _as_months(days)) is not None:
        return _Steps("monthly", months, True)
    return _Steps("daily", days - (_UNIX_DAY if is_dated else days.min()), is_dated)


def _moment(steps: _Steps, number: int) -> Any:
    return np.array(number).astype(f"datetime64[{_NUMPY_STEPS[steps.step]}]")


def _when(steps: _Steps, number: int) -> str:
    return str(_moment(steps, number)).replace("T", " ") if steps.is_dated else f"#{number + 1}"


def _consecutive(table: Table, steps: _Steps, values: Floats, lines: Ints) -> tuple[int, Floats]:
    """The first step that has a value, and the values from there to the last that has one."""
    known = np.flatnonzero(~np.isnan(values))
    if not known.size:
        raise EvconError("errors.empty_table")
    known = known[np.argsort(steps.numbers[known], kind="stable")]
    numbers, jumps = steps.numbers[known], np.diff(steps.numbers[known])
    if (differ := (jumps == 0) & (np.diff(values[known]) != 0)).any():
        place = int(differ.argmax())
        error = EvconError(
            "import.inflow.twice", when=_when(steps, int(numbers[place])), first=int(lines[known[place]])
        )
        raise error.at(row=int(lines[known[place + 1]]))
    table.account.leave_out("repeats", lines[known[1:][jumps == 0]].tolist())
    first, count = int(numbers[0]), int(numbers[-1] - numbers[0]) + 1
    check_load_points(count)
    if first > steps.numbers.min() or numbers[-1] < steps.numbers.max() or (first and not steps.is_dated):
        if first and not steps.is_dated:
            raise EvconError("import.inflow.late_start").at(row=int(lines[known[0]]))
        table.note(Message("import.inflow.blank_ends", first=_when(steps, first), last=_when(steps, int(numbers[-1]))))
    if gaps := [
        _when(steps, int(numbers[place]) + 1) + f" (×{jumps[place] - 1})" for place in np.flatnonzero(jumps > 1)
    ]:
        if not table.options.fill_gaps:
            error = EvconError("import.inflow.gaps", gaps=gaps, remedy=Remedy("fill-gaps"))
            raise error.at(row=int(lines[known[(jumps > 1).argmax() + 1]]))
        is_long = (jumps.max() - 1) * {"hourly": 1, "daily": HOURS_PER_DAY, "monthly": _LONG_GAP_HOURS}[
            steps.step
        ] > _LONG_GAP_HOURS
        table.note((Doubt if is_long else Message)("import.inflow.filled", gaps=gaps))
    table.account.rows_kept = np.unique(lines[known[np.append(True, jumps > 0)]]).size
    return first, np.interp(first + np.arange(count), numbers, values[known])


def read_inflow(table: Table, monitor: Monitor) -> Inflow:
    if not (headers := table.columns_of(INFLOW)):
        raise table.no_column_for(INFLOW)
    parts = {part: found[0] for part in TIME_PARTS if (found := table.columns_of(part))}
    rows = collect(table, headers, list(parts.values()), 1, monitor)
    times = {part: TimeColumn(header, carried_down(part, rows.cells[header])) for part, header in parts.items()}
    columns, lines = np.array([_numbers(table, h, rows.cells[h], rows.lines) for h in headers]), np.array(rows.lines)
    table.account.settle_faults()
    if _month_columns(table):
        years = np.arange(lines.size)
        if column := times.get("year"):
            years = _whole(column, lines, [year_in(cell_text(cell)[:4]) for cell in column.cells]) - 1970
        first_month = (month_number(headers[0].text) or 1) - 1
        if first_month and column and not re.search(r"\d\D+\d", cell_text(column.cells[0])):
            table.note(Doubt("import.inflow.water_year", month=headers[0].text, year=int(years[0]) + 1970))
        steps = _Steps("monthly", (12 * years[:, None] + first_month + np.arange(12)).ravel(), bool(column))
        values, lines = columns.T.ravel(), lines.repeat(12)
    else:
        steps, values = _steps(table, times, lines, monitor), columns.sum(axis=0)
        table.note(
            Message("import.note.columns", columns=f"{INFLOW} ← {' + '.join(header.text for header in headers)}")
        )
    first, values = _consecutive(table, steps, values, lines)
    start = _moment(steps, first).astype("datetime64[s]").item() if steps.is_dated else None
    (unit, is_daily), inflow = (
        _unit(table, headers[0]),
        Inflow.of({"values": values, "step": steps.step, "start": start}),
    )
    if not unit:
        return inflow
    if unit.scale != 1 or unit.is_total:
        name = next(name for name, one in _UNITS.items() if one is unit)
        table.note(
            Message(
                "import.note.converted", column=headers[0].text, units=name, unit=Message(f"common.choice.{unit.kind}")
            )
        )
        values = np.round(
            values * unit.scale / (HOURS_PER_DAY if is_daily else inflow.step_hours if unit.is_total else 1), 9
        )
    return Inflow.of(dict(inflow) | {"values": values, "unit": unit.kind})
