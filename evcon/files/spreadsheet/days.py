"""The columns of first and last days, whose cells may be dates."""

from collections.abc import Mapping, Sequence

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.numbers import is_blank
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.stamps import parse_stamp
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt
from evcon.model.dates import DAYS, Written, order_of, written
from evcon.model.errors import EvconError
from evcon.model.schema import TableSchema


def _written(cell: Cell) -> Written | None:
    stamp = parse_stamp(cell)
    return written(cell) or (Written(stamp.day[:3], stamp.day[3]) if stamp and stamp.day else None)


def read_days(table: Table, schema: TableSchema, columns: Mapping[str, Header], rows: Sequence[FileRow]) -> list[str]:
    """Returns the fields that it has read. Both columns tell together whether the day or the month comes first."""
    names = [name for name in DAYS if name in columns]
    cells = [(row, name, row.cells[columns[name].column]) for row in rows for name in names]
    dates = [_written(cell) for *_, cell in cells]
    order = table.options.date_order or order_of(dates)
    for (row, name, cell), date in zip(cells, dates, strict=True):
        text, readings = cell_text(cell), date.readings(order) if date else set()
        if len(readings) > 1:
            raise EvconError(
                "import.date_order", value=text, remedies=[Remedy("date-order", o) for o in ("dmy", "mdy")]
            )
        try:
            if date and not readings:
                raise EvconError("system.dates.not_a_day", value=text[:40])
            if date or not is_blank(text):
                row.values[name] = readings.pop() if date else schema.field(name).parse(text)
        except EvconError as error:
            table.account.fault(row.line, error.at(column=columns[name].text))
    if table.header_line and "unit" in columns and DAYS[0] in table.targets:
        has_dates = any(dates) or any(_written(row.cells[one.column]) for one in table.unused for row in rows[:9])
        for name in DAYS if has_dates else ():
            if name not in (*names, *table.options.defaults, *table.options.columns):
                table.note(Doubt("system.dates.one_end", field=name, name=name))
    return names
