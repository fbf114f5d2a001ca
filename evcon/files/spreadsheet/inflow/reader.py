"""An inflow from a spreadsheet: a row an hour, a day or a month, or a row a year with a column a month."""

import re
from collections.abc import Sequence

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.headers import Header, Target
from evcon.files.spreadsheet.hourly.clock import (
    TIME_PARTS,
    TimeColumn,
    carried_down,
)
from evcon.files.spreadsheet.hourly.collecting import collect
from evcon.files.spreadsheet.hourly.columns import guess_times, series_targets
from evcon.files.spreadsheet.inflow.steps import Steps, consecutive, month_of, start_of, steps_of, whole_numbers
from evcon.files.spreadsheet.inflow.units import INFLOW, in_own_unit, unit_of
from evcon.files.spreadsheet.layout import Guess
from evcon.files.spreadsheet.numbers import Quantities
from evcon.files.spreadsheet.shape import year_in
from evcon.files.spreadsheet.stamps import month_number
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError
from evcon.model.inflow import FLOWS, Inflow
from evcon.model.load import Floats
from evcon.model.progress import Monitor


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
        if (cells := table.sample_cells(header)[:3]) and None not in map(month_of, cells):
            table.guesses = {name: guess for name, guess in table.guesses.items() if name not in TIME_PARTS}
            table.guesses["month"], timed = Guess([header], []), {header, *timed}
    # A river's record may begin long after the first rows.
    rivers = [h for h in table.headers if h not in timed and (table.is_numeric(h) or not table.sample_cells(h))]
    if INFLOW not in table.options.columns and not (INFLOW in table.guesses and table.guesses[INFLOW].headers):
        table.guesses[INFLOW] = Guess(rivers, []) if len(rivers) == 1 else Guess([], rivers)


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
            years = whole_numbers(column, lines, [year_in(cell_text(cell)[:4]) for cell in column.cells]) - 1970
        first_month = (month_number(headers[0].text) or 1) - 1
        if first_month and column and not re.search(r"\d\D+\d", cell_text(column.cells[0])):
            table.note(Doubt("import.inflow.water_year", month=headers[0].text, year=int(years[0]) + 1970))
        steps = Steps("monthly", (12 * years[:, None] + first_month + np.arange(12)).ravel(), bool(column))
        values, lines = columns.T.ravel(), lines.repeat(12)
    else:
        steps, values = steps_of(table, times, lines, monitor), columns.sum(axis=0)
        source = Message("import.note.column_for", field=INFLOW, header=" + ".join(header.text for header in headers))
        table.note(Message("import.note.columns", columns=source))
    first, values = consecutive(table, steps, values, lines)
    unit, is_daily = unit_of(table, headers[0])
    inflow = Inflow.of({"values": values, "step": steps.step, "start": start_of(steps, first)})
    return in_own_unit(table, headers[0], inflow, unit, is_daily)
