"""What a unit list needs beyond plain rows: defaults for outage data, and warnings of its usual traps."""

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.headers import tokens
from evcon.files.spreadsheet.numbers import is_number
from evcon.files.spreadsheet.rows import FileRow, check_rows, column_of, defaults_of, fill, read_rows
from evcon.files.spreadsheet.table import Table
from evcon.files.tables import with_lines
from evcon.locale import Doubt
from evcon.locale.text import vocabulary
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.errors import EvconError
from evcon.model.generation import OUTAGE_FACTS, UNITS, Generation, Unit
from evcon.model.progress import Monitor
from evcon.model.schema import Row

_SHARE = "forced_outage_rate"


def _facts(values: Row) -> int:
    return sum(not values.keys().isdisjoint(fact) for fact in OUTAGE_FACTS)


def read_units(table: Table, monitor: Monitor) -> Generation:
    _settle_numbering(table)
    rows = read_rows(table, UNITS, monitor)
    for name, value in defaults_of(table, UNITS).items():
        fact = next((fact for fact in OUTAGE_FACTS if name in fact), None)
        lacking = [row for row in rows if row.values.keys().isdisjoint(fact or (name,))]
        fill(table, [row for row in lacking if not fact or _facts(row.values) < 2], name, value)
    if column_of(table, "count") and (uncounted := [row.line for row in rows if "count" not in row.values]):
        table.note(Doubt("import.warning.no_count", rows=uncounted))
    header = column_of(table, _SHARE)
    for row in rows:
        if row.values.get(_SHARE, 0) >= 1 and header and table.unit_of(_SHARE, header) != "%":
            raise EvconError("import.share_above_one", value=row.values[_SHARE]).at(row=row.line, column=header.text)
        if not _facts(row.values):
            raise EvconError("import.no_outage_data").at(row=row.line, name=row.values.get("name"))
    generation = with_lines(Generation, {"units": check_rows(table, UNITS, rows)}, [row.line for row in rows])
    pairs = list(zip(rows, generation.units, strict=True))
    if disagreeing := [row.line for row, unit in pairs if _disagrees(unit)]:
        table.note(Doubt("import.warning.outage_disagrees", rows=disagreeing))
    if disagreeing := [row.line for row, unit in pairs if _times_disagree(unit)]:
        table.note(Doubt("import.warning.rates_disagree", rows=disagreeing))
    if variable := [(row, unit) for row, unit in pairs if unit.capacity_mw and _is_wind_or_solar(row)]:
        variable_mw = sum(unit.count * unit.capacity_mw for _, unit in variable)
        table.note(Doubt("import.warning.wind_or_solar", rows=[row.line for row, _ in variable], mw=variable_mw))
    return generation


def _settle_numbering(table: Table) -> None:
    """A column headed just "Number" may count the units of a row, or only number them."""
    header = column_of(table, "count")
    if header and "count" not in table.options.columns and " ".join(tokens(header.text)) in vocabulary("numbering"):
        numbers = [cell_text(cell) for cell in table.sample_cells(header)[:20] if is_number(cell)]
        if len(numbers) < 3 or numbers != [str(number) for number in range(1, len(numbers) + 1)]:
            raise EvconError("import.count_or_numbering", header=header.text).at(row=table.header_line)
        del table.guesses["count"]


def _disagrees(unit: Unit) -> bool:
    """By more than rounding to two significant digits would explain."""
    used = unit.outage_data()[0]
    return unit.forced_outage_rate is not None and abs(unit.forced_outage_rate - used) > 0.02 * used + 1e-4


def _times_disagree(unit: Unit) -> bool:
    pairs = ((unit.failure_rate_per_year, unit.mttf_hours), (unit.repair_rate_per_year, unit.mttr_hours))
    return any(rate and hours and abs(rate * hours / HOURS_PER_YEAR - 1) > 0.02 for rate, hours in pairs)


def _is_wind_or_solar(row: FileRow) -> bool:
    words = tokens(" ".join(cell for cell in row.cells if isinstance(cell, str)))
    return any(word.rstrip("0123456789") in vocabulary("wind_or_solar") for word in words)
