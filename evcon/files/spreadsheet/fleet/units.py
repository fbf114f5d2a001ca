"""Reading a unit list: defaults for outage data, and warnings of its usual traps."""

import statistics
from typing import NamedTuple

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.fleet.columns import CAPACITY, settle_numbering
from evcon.files.spreadsheet.fleet.doubts import doubt_units
from evcon.files.spreadsheet.fleet.plants import LARGEST_UNIT_MW, installed_mw, settle_plant_totals
from evcon.files.spreadsheet.fleet.repeats import doubt_repeats
from evcon.files.spreadsheet.fleet.status import doubt_what_is_not_in_service
from evcon.files.spreadsheet.fleet.technology import doubt_what_is_not_firm, technologies, technology_columns
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.rows import defaults_of, fill, read_rows, sound_rows
from evcon.files.spreadsheet.table import Table
from evcon.files.tables import with_lines
from evcon.locale import Doubt
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_YEAR
from evcon.model.errors import EvconError
from evcon.model.generation import MOSTLY_OUT, OUTAGE_FACTS, UNITS, Generation, Unit
from evcon.model.limits import MAX_UNIT_MW
from evcon.model.progress import Monitor
from evcon.model.schema import Row
from evcon.model.wording import mentions

_REPAIRS, _FEWEST_REPAIRS_PER_YEAR = "repair_rate_per_year", 3
_SHARE = "forced_outage_rate"
_LARGEST_PLANT_MW = 25_000.0


class UnitList(NamedTuple):
    generation: Generation
    technologies: list[str]
    """Of each row, as the file calls it."""


def _facts(values: Row) -> int:
    return sum(not values.keys().isdisjoint(fact) for fact in OUTAGE_FACTS)


def read_units(table: Table, monitor: Monitor) -> UnitList:
    settle_numbering(table)
    rows, by_totals = read_rows(table, UNITS, monitor)
    pumps = [row for row in rows if row.values.get(CAPACITY, 0) < 0 and any(mentions(c, "pump") for c in row.cells)]
    table.account.leave_out("pumps", (row.line for row in pumps))
    rows = [row for row in rows if row not in pumps]
    for name, value in defaults_of(table, UNITS).items():
        fact = next((fact for fact in OUTAGE_FACTS if name in fact), None)
        lacking = [row for row in rows if row.values.keys().isdisjoint(fact or (name,))]
        fill(table, [row for row in lacking if not fact or _facts(row.values) < 2], name, value)
    _refuse_what_one_option_mends(table, rows)
    rows = sound_rows(table, UNITS, rows)
    settle_plant_totals(table, rows, by_totals)
    generation = with_lines(Generation, {"units": [row.values for row in rows]}, [row.line for row in rows])
    columns = technology_columns(table)
    _doubt_sizes(table, rows)
    doubt_repeats(table, rows)
    doubt_outage_data(table, rows)
    doubt_what_is_not_in_service(table, rows)
    doubt_what_is_not_firm(table, columns, rows)
    return UnitList(generation, technologies(columns, rows))


def _refuse_what_one_option_mends(table: Table, rows: list[FileRow]) -> None:
    share, capacity = table.column_of(_SHARE), table.column_of(CAPACITY)
    has_outages = any(_facts(row.values) for row in rows)
    for row in rows:
        if (
            row.values.get(_SHARE, 0) >= 1
            and share
            and not table.unit_of(_SHARE, share)
            and "%" not in cell_text(row.cells[share.column])
        ):
            error = EvconError("import.share_above_one", value=row.values[_SHARE], remedy=Remedy("unit", f"{_SHARE}=%"))
            raise error.at(row=row.line, column=share.text)
        if row.values.get(CAPACITY, 0) > MAX_UNIT_MW and capacity and CAPACITY not in table.options.units:
            remedies = [*table.numbers_read.other_reading, Remedy("unit", f"{CAPACITY}=kW")]
            error = EvconError("import.no_such_size", mw=row.values[CAPACITY], remedies=remedies)
            raise error.at(row=row.line, column=capacity.text)
        if not _facts(row.values) and CAPACITY in row.values and not table.account.has_fault(row.line):
            error = EvconError("import.no_outage_data").at(row=row.line, name=row.values.get("name"))
            if not has_outages:
                table.account.settle_faults()
                raise error
            table.account.fault(row.line, error)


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
        values = {"mw": sizes_mw[-1], "total_mw": installed_mw(rows), "unit": unit}
        table.account.doubt_rows(
            "large_units", lines, smaller=smaller, same=Remedy("unit", f"{CAPACITY}={unit}"), **values
        )


def doubt_outage_data(table: Table, rows: list[FileRow]) -> None:
    units = {row: Unit.of(row.values) for row in rows}
    for key, is_odd in (
        ("outage_disagrees", _disagrees),
        ("rates_disagree", _times_disagree),
        ("mostly_out", _is_mostly_out),
    ):
        doubt_units(table, key, dict.fromkeys(row for row, unit in units.items() if is_odd(unit)), rows)
    if table.column_of("count"):
        doubt_units(table, "no_count", dict.fromkeys(row for row in rows if "count" not in row.values), rows)
    _doubt_rates_per_year(table, list(units.values()))
    header, shares = table.column_of(_SHARE), [row.values.get(_SHARE, 0) for row in rows]
    if header and header.unit == "%" and _SHARE not in table.options.units:
        written = [
            share for share, row in zip(shares, rows, strict=True) if cell_text(row.cells[header.column])[-1:].isdigit()
        ]
        if written and 0 < max(written) < 0.005:
            remedies = {"share": Remedy("unit", f"{_SHARE}=pu"), "percent": Remedy("unit", f"{_SHARE}=%")}
            values = {"column": header.text, "most": round(100 * max(written), 9), "mw": installed_mw(rows)}
            table.note(Doubt("import.warning.tiny_percent", **values, **remedies))


def _doubt_rates_per_year(table: Table, units: list[Unit]) -> None:
    """Textbooks give them per day. The outage rates would still be right, and only the frequency wrong."""
    columns = {name: table.column_of(name) for name in ("failure_rate_per_year", _REPAIRS)}
    bare = [name for name, header in columns.items() if header and not table.unit_of(name, header)]
    repairs = [unit.repair_rate_per_year for unit in units if unit.repair_rate_per_year]
    if _REPAIRS in bare and repairs and (usual := statistics.median(repairs)) < _FEWEST_REPAIRS_PER_YEAR:
        remedies = {key: Remedy("unit", *(f"{name}=1/{key}" for name in bare)) for key in ("d", "h", "yr")}
        table.note(Doubt("import.warning.slow_repairs", days=round(DAYS_PER_YEAR / usual), **remedies))


def _is_mostly_out(unit: Unit) -> bool:
    return unit.outage_data()[0] > MOSTLY_OUT


def _disagrees(unit: Unit) -> bool:
    """By more than rounding to two significant digits would explain."""
    used = unit.outage_data()[0]
    return unit.forced_outage_rate is not None and abs(unit.forced_outage_rate - used) > 0.02 * used + 1e-4


def _times_disagree(unit: Unit) -> bool:
    pairs = ((unit.failure_rate_per_year, unit.mttf_hours), (unit.repair_rate_per_year, unit.mttr_hours))
    return any(rate and hours and abs(rate * hours / HOURS_PER_YEAR - 1) > 0.02 for rate, hours in pairs)
