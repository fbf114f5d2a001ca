"""The values of a series: in its own unit, without the markers of missing ones, and summed over its columns."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.hourly.collecting import Collected, check_totals
from evcon.files.spreadsheet.hourly.parts import field_of
from evcon.files.spreadsheet.numbers import Quantities, is_blank, is_number, is_sum_of
from evcon.files.spreadsheet.options import Remedy, Rows
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError, at_place
from evcon.model.load import Floats
from evcon.model.progress import Monitor

MARKERS = "timeline.note.markers"
_NINES = re.compile(r"(-9{2,}|9{4,}|999(?=[.,]9)|-?9{1,3}([,. ]999)+)([.,]9*0*)?")
_CELLS_AT_ONCE = 4_000_000


class Unit(NamedTuple):
    scale: float = 1.0
    """Beyond what the table has done, for a field whose units it does not know."""
    is_total: bool = False
    """An energy or a volume in each period, which its hours turn into a rate."""


class Measure(NamedTuple):
    """What sets one kind of series apart from the others."""

    unit_of: Callable[[Table, Header], Unit]
    may_be_negative: bool


def column_values(table: Table, measure: Measure, header: Header, cells: list[Cell], lines: list[int]) -> Floats:
    field, faults = field_of(table), dict[int, EvconError]()
    if table.options.fill_gaps:  # a formula that failed is a period without a value
        cells = ["" if isinstance(cell, Broken) and cell.text else cell for cell in cells]
    if table.targets[field].unit:
        values = table.numbers(field, header, cells, lines)
    else:
        with at_place(column=header.text):
            values, _, faults = table.numbers_read.column(cells, lines, Quantities(None, "", header.text == field))
    for sign in (-1, -1, 1):
        _blank_markers(table, measure, sign * values, values, cells, lines)
    for row in () if measure.may_be_negative else np.flatnonzero(values < 0).tolist():
        faults[row], values[row] = EvconError("import.inflow.negative", value=float(values[row])), np.nan
    for row, fault in faults.items():
        table.account.fault(lines[row], fault.at(column=header.text))
    return values * measure.unit_of(table, header).scale


def blank_bad_cells(table: Table, headers: list[Header], found: Collected) -> None:
    """Where a row holds many periods, one bad cell must not take the others with it."""
    for header in headers:
        cells = found.cells[header]
        if bad := [row for row, cell in enumerate(cells) if not (is_number(cell) or is_blank(cell))]:
            table.note(
                Message("timeline.note.bad_cells", column=header.text, rows=Rows.of(found.lines[n] for n in bad))
            )
            found.cells[header] = [cell if is_number(cell) else "" for cell in cells]


def _blank_markers(
    table: Table, measure: Measure, sizes: Floats, values: Floats, cells: list[Cell], lines: list[int]
) -> None:
    """A marker stands far beyond all true values: a row of nines, or one whole negative number where none can be."""
    sizes = np.nan_to_num(sizes)
    row = int(sizes.argmax())
    text, rest = cell_text(cells[row]), sizes[sizes < sizes[row]].max(initial=0)
    is_impossible = not measure.may_be_negative and values[row] < 0 and not rest and values[row] % 1 == 0
    if is_impossible or (_NINES.fullmatch(text) and sizes[row] > 2 * rest and (rest or values[row] < 0)):
        rows = [
            one for one in np.flatnonzero(sizes == sizes[row]).tolist() if lines[one] not in table.options.keep_rows
        ]
        values[rows] = np.nan
        if rows:
            table.note(Message(MARKERS, value=text))


def sum_of_columns(
    table: Table, measure: Measure, headers: list[Header], found: Collected, has_keys: bool, monitor: Monitor
) -> Floats:
    """A few columns to each pass over the file, as cells take far more memory than numbers."""
    first, lines, at_once = headers[0], found.lines, max(1, _CELLS_AT_ONCE // len(found.lines))
    total = column_values(table, measure, first, found.cells.pop(first), lines)
    if not has_keys:
        check_totals(table, first, found, total / measure.unit_of(table, first).scale)
    wholes = {first: total.copy()} if len(headers) > 1 and first.says("whole") else {}
    for start in range(1, len(headers), at_once):
        cells: dict[Header, list[Cell]] = {header: [] for header in headers[start : start + at_once]}
        wanted = set(lines)
        for row in (row for line, row in table.rows(monitor) if line in wanted):
            for header, column in cells.items():
                column.append(row[header.column])
        for header, column in cells.items():
            total += (values := column_values(table, measure, header, column, lines))
            wholes |= {header: values} if header.says("whole") else {}
    for header, values in wholes.items():
        if is_sum_of(values, total - values):
            remedy, most = Remedy("column", f"{field_of(table)}={table.typed(header)}"), float(np.nanmax(values))
            table.note(Doubt("timeline.warning.whole_among_columns", name=header.text, most=most, remedy=remedy))
    return np.round(total, 9) if len(headers) > 1 else total
