"""Reading a unit list."""

import statistics
from typing import NamedTuple

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.doubts import doubt_rows
from evcon.files.spreadsheet.fleet.columns import CAPACITY, settle_numbering
from evcon.files.spreadsheet.fleet.outages import (
    doubt_outage_data,
    doubt_typical,
    fill_outage_data,
    refuse_unusable_outage_data,
)
from evcon.files.spreadsheet.fleet.planning import read_planning
from evcon.files.spreadsheet.fleet.plants import LARGEST_UNIT_MW, settle_plant_totals
from evcon.files.spreadsheet.fleet.repeats import doubt_repeats
from evcon.files.spreadsheet.fleet.status import doubt_statuses, serves_in, status_columns
from evcon.files.spreadsheet.fleet.technology import TECHNOLOGY, doubt_technologies, telling_columns
from evcon.files.spreadsheet.fleet.unknowns import doubt_unknowns
from evcon.files.spreadsheet.ledger import Sum, ledger_of
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.rows import defaults_of, fill, read_rows, sound_rows
from evcon.files.spreadsheet.table import Table
from evcon.files.spreadsheet.totals import Untotalled
from evcon.files.tables import with_lines
from evcon.model.errors import EvconError
from evcon.model.generation import OUTAGE_FACTS, UNITS, Generation
from evcon.model.limits import MAX_UNIT_MW
from evcon.model.progress import SILENT, Monitor
from evcon.model.wording import mentions

_LARGEST_PLANT_MW = 25_000.0


class UnitList(NamedTuple):
    generation: Generation
    by_column: dict[str, dict[str, Sum]]
    technologies: list[str]
    """Of each row, as the file calls it."""


def read_unit_rows(table: Table, monitor: Monitor, in_part: bool = False) -> Untotalled:
    found = read_rows(table, UNITS, monitor, in_part)
    read_planning(table, found.records)
    return found


def read_units(table: Table, monitor: Monitor) -> UnitList:
    settle_numbering(table)
    rows, unwanted, by_totals = read_unit_rows(table, monitor)
    table.account.mw_left_out["filtered"] = total_of(unwanted)
    pumps = {row for row in rows if row.values.get(CAPACITY, 0) < 0 and any(mentions(c, "pump") for c in row.cells)}
    table.account.leave_out("pumps", (row.line for row in pumps))
    rows, defaults = [row for row in rows if row not in pumps], defaults_of(table, UNITS)
    for name, value in defaults.items():
        if not any(name in fact for fact in OUTAGE_FACTS):
            fill(table, [row for row in rows if name not in row.values], name, value)
    rows = _of_the_year(table, rows)
    typical = set(fill_outage_data(table, rows, defaults))
    _refuse_impossible_sizes(table, rows)
    refuse_unusable_outage_data(table, rows)
    rows = sound_rows(table, UNITS, rows)
    settle_plant_totals(table, rows, by_totals)
    generation = with_lines(Generation, {"units": [row.values for row in rows]}, [row.line for row in rows])
    ledger, columns, statuses = ledger_of(table, rows), telling_columns(table), status_columns(table)
    _doubt_sizes(table, rows)
    key = doubt_repeats(table, rows, ledger)
    doubt_statuses(table, rows, statuses)
    doubt_technologies(table, rows, columns)
    doubt_unknowns(table, rows, {key, *columns, *statuses})
    if table.column_of("count"):
        doubt_rows(table, "no_count", [row for row in rows if "count" not in row.values], rows)
    doubt_outage_data(table, rows)
    doubt_typical(table, [row for row in rows if row in typical], rows)
    by_column = {
        table.typed(h): {value: Sum.of(some) for value, some in groups.items()} for h, groups in ledger.items()
    }
    words = [
        cell_text(row.cells[columns[0].column]) if columns else row.section or row.values.get(TECHNOLOGY, "")
        for row in rows
    ]
    return UnitList(generation, by_column, words)


def sized_rows(table: Table) -> list[FileRow]:
    """The rows that have a capacity, whatever else they lack."""
    rows, _, by_totals = read_unit_rows(table, SILENT, in_part=True)
    rows = _of_the_year(table, [row for row in rows if row.values.get(CAPACITY, -1) >= 0])
    settle_plant_totals(table, rows, by_totals)
    return rows


def _of_the_year(table: Table, rows: list[FileRow]) -> list[FileRow]:
    if (year := table.options.year) is None:
        return rows
    absent = [row for row in rows if not serves_in(row, year)]
    if rows and len(absent) == len(rows):
        raise EvconError("fleet.none_in_year", year=year)
    table.account.leave_out("not_in_year", (row.line for row in absent))
    table.account.rows_filtered += len(absent)
    table.account.mw_left_out["filtered"] += total_of(absent)
    return [row for row in rows if serves_in(row, year)]


def _refuse_impossible_sizes(table: Table, rows: list[FileRow]) -> None:
    header = table.column_of(CAPACITY)
    for row in rows:
        if row.values.get(CAPACITY, 0) > MAX_UNIT_MW and header and CAPACITY not in table.options.units:
            remedies = [*table.numbers_read.other_reading, Remedy("unit", f"{CAPACITY}=kW")]
            error = EvconError("import.no_such_size", mw=row.values[CAPACITY], remedies=remedies)
            raise error.at(row=row.line, column=header.text)


def _doubt_sizes(table: Table, rows: list[FileRow]) -> None:
    """A large plant in one row is usual; most rows that large, or one far above the rest, is not."""
    header, large = table.column_of(CAPACITY), [row for row in rows if row.values[CAPACITY] > LARGEST_UNIT_MW]
    lines = table.account.unsettled(row.line for row in large)
    if not header or not lines or CAPACITY in table.options.units:
        return
    sizes_mw = sorted(row.values[CAPACITY] for row in rows)
    stands_out = len(sizes_mw) > 1 and sizes_mw[-1] > 10 * sizes_mw[-2]
    is_usual = sizes_mw[-1] <= _LARGEST_PLANT_MW and statistics.median(sizes_mw) <= LARGEST_UNIT_MW and not stands_out
    if not (is_usual and (unit := table.unit_of(CAPACITY, header))):
        unit = table.unit_of(CAPACITY, header) or "MW"
        smaller = [Remedy("unit", f"{CAPACITY}={'MW' if unit == 'GW' else 'kW'}"), *table.numbers_read.other_reading]
        values = {"mw": sizes_mw[-1], "total_mw": total_of(rows), "unit": unit}
        table.account.doubt_rows(
            "large_units", lines, smaller=smaller, same=Remedy("unit", f"{CAPACITY}={unit}"), **values
        )
