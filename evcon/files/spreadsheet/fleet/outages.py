"""The outage data of a unit list: what fills them where they are missing, and their checks against sense."""

import statistics

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.doubts import doubt_rows
from evcon.files.spreadsheet.ledger import grouped
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.rows import fill
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message, Words
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_YEAR
from evcon.model.errors import EvconError
from evcon.model.generation import MOSTLY_OUT, OUTAGE_FACTS, REPAIR_FIELDS, Unit
from evcon.model.schema import Row
from evcon.model.technology import OTHER, TYPICAL, UNCLASSED, VARIABLE, class_of
from evcon.model.wording import is_just

_REPAIRS, _FEWEST_REPAIRS_PER_YEAR = "repair_rate_per_year", 3
_SHARE = "forced_outage_rate"


def _facts(values: Row) -> int:
    return sum(not values.keys().isdisjoint(fact) for fact in OUTAGE_FACTS)


def _class_of(row: FileRow) -> str:
    """A name tells only if it is nothing else, as "Hydro 2"."""
    named = row.name.rstrip("0123456789 -#")
    return class_of(row.values.get("technology") or (named if is_just(named, "technology.any") else "")) or OTHER


def _fill_typical(row: FileRow) -> bool:
    """Returns whether it now rests on typical data. A profile holds the outages of wind and sun."""
    values, name = row.values, _class_of(row)
    if _facts(values) > 1 or 0 in (values.get(_SHARE), values.get("failure_rate_per_year")):
        return False
    if name in VARIABLE:
        if not _facts(values):
            values[_SHARE] = 0.0
        return False
    if values.keys().isdisjoint(REPAIR_FIELDS):
        values["mttr_hours"] = TYPICAL.get(name, UNCLASSED).mttr_hours
    if _facts(values) < 2:
        values[_SHARE] = TYPICAL.get(name, UNCLASSED).forced_outage_rate
    return True


def fill_outage_data(table: Table, rows: list[FileRow], defaults: Row) -> list[FileRow]:
    """A class's typical values go before the defaults, and those before a guess. Returns the rows with typical ones."""
    is_typical = table.options.typical
    typical = [row for row in rows if is_typical and _class_of(row) != OTHER and _fill_typical(row)]
    for name, value in defaults.items():
        if fact := next((fact for fact in OUTAGE_FACTS if name in fact), None):
            fill(
                table,
                [row for row in rows if row.values.keys().isdisjoint(fact) and _facts(row.values) < 2],
                name,
                value,
            )
    return typical + [row for row in rows if is_typical and _class_of(row) == OTHER and _fill_typical(row)]


def doubt_typical(table: Table, typical: list[FileRow], rows: list[FileRow]) -> None:
    if groups := grouped(map(_class_of, typical), typical):
        classes = []
        for name, some in groups.items():
            share, hours, _ = TYPICAL.get(name, UNCLASSED)
            told = {"mw": total_of(some), "percent": round(100 * share, 6), "hours": hours}
            classes.append(Message("import.typical_class", name=Message(f"fleet.class.{name}"), **told))
        sources: list[Words] = list(dict.fromkeys(TYPICAL[name].source for name in groups if name in TYPICAL))
        if OTHER in groups:
            sources.append(Message("import.no_source"))
        table.note(
            Doubt(
                "import.warning.typical",
                mw=total_of(typical),
                total_mw=total_of(rows),
                classes=classes,
                sources=sources,
            )
        )


def refuse_unusable_outage_data(table: Table, rows: list[FileRow]) -> None:
    """Where one option mends every row."""
    header, has_any = table.column_of(_SHARE), any(_facts(row.values) for row in rows)
    remedies = {"typical": Remedy("typical"), "default": Remedy("default", f"{_SHARE}=0.05", "mttr_hours=50")}
    for row in rows:
        is_bare = header and not table.unit_of(_SHARE, header) and "%" not in cell_text(row.cells[header.column])
        if header and is_bare and row.values.get(_SHARE, 0) >= 1:
            error = EvconError("import.share_above_one", value=row.values[_SHARE], remedy=Remedy("unit", f"{_SHARE}=%"))
            raise error.at(row=row.line, column=header.text)
        if not _facts(row.values) and "capacity_mw" in row.values and not table.account.has_fault(row.line):
            error = EvconError("import.no_outage_data", **remedies).at(row=row.line, name=row.values.get("name"))
            if not has_any:
                table.account.settle_faults()
                raise error
            table.account.fault(row.line, error)


def doubt_outage_data(table: Table, rows: list[FileRow]) -> None:
    units = {row: Unit.of(row.values) for row in rows}
    for key, is_odd in (
        ("outage_disagrees", _disagrees),
        ("rates_disagree", _times_disagree),
        ("mostly_out", _is_mostly_out),
    ):
        doubt_rows(table, key, [row for row, unit in units.items() if is_odd(unit)], rows)
    _doubt_rates_per_year(table, list(units.values()))
    header, shares = table.column_of(_SHARE), [row.values.get(_SHARE, 0) for row in rows]
    if header and header.unit == "%" and _SHARE not in table.options.units:
        written = [
            share for share, row in zip(shares, rows, strict=True) if cell_text(row.cells[header.column])[-1:].isdigit()
        ]
        if written and 0 < max(written) < 0.005:
            remedies = {"share": Remedy("unit", f"{_SHARE}=pu"), "percent": Remedy("unit", f"{_SHARE}=%")}
            values = {"column": header.text, "most": round(100 * max(written), 9), "mw": total_of(rows)}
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
