"""Whether a row's capacity is that of each unit, or of the whole plant."""

import math

from evcon.files.spreadsheet.cells import Quantity
from evcon.files.spreadsheet.fleet.columns import CAPACITY, total_columns
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.options import CapacityPer, Remedy, Rows
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.wording import mentions

LARGEST_UNIT_MW = 2000.0
_LARGEST_ROW_MW = 25_000.0
_TOO_ROUND_FOR_CHANCE = 20


def _plants(table: Table, rows: list[FileRow], header: Header) -> list[list[FileRow]]:
    """The rows that share one capacity: in a merged cell, or written again beside each unit of a plant."""
    named = [h.column for h in table.headers if h != header and h.says("plant")] * header.says("capacity.whole")
    plants: list[list[FileRow]] = []
    for above, row in zip([None, *rows], rows, strict=False):
        cell = row.cells[header.column]
        is_merged = isinstance(cell, Quantity) and cell.repeats
        is_equal = above and above.values[CAPACITY] == row.values[CAPACITY]
        if not (above and is_equal and (is_merged or any(row.cells[n] == above.cells[n] for n in named))):
            plants.append([])
        plants[-1].append(row)
    return plants


def _unit_count(plant: list[FileRow]) -> int:
    return sum(row.values.get("count", 1) for row in plant)


def settle_plant_totals(table: Table, rows: list[FileRow], by_totals: CapacityPer | None) -> None:
    """Share each plant's capacity among its units if that is known to be meant, and warn if it may be."""
    for row in rows:
        row.size, row.count = row.values[CAPACITY], row.values.get("count", 1)
    if not (header := table.column_of(CAPACITY)):
        return
    plants = [plant for plant in _plants(table, rows, header) if _unit_count(plant) > 1]
    says_each = header.text == CAPACITY or header.says("capacity.each") or bool(total_columns(table, header))
    merged = any(len(plant) > 1 for plant in plants)
    per = table.options.capacity_per
    if not per and not merged:
        per = "unit" if says_each or by_totals == "unit" else "plant" if header.says("capacity.whole") else None
    if per == "plant" and plants:
        for plant in plants:
            share = 1 / _unit_count(plant)
            for row in plant:
                row.values |= {
                    name: row.values[name] * share for name in (CAPACITY, "derated_mw") if name in row.values
                }
                row.size *= share
        table.note(Message("import.note.shared", rows=Rows.of(row.line for plant in plants for row in plant)))
    elif not per and plants and (merged or by_totals == "plant" or _may_be_plants(table, header, plants)):
        each_mw = total_of(rows)
        spare_mw = sum((_unit_count(plant) - 1) * plant[0].values[CAPACITY] for plant in plants)
        remedies = {"plant": Remedy("capacity-per-plant"), "unit": Remedy("capacity-per-unit")}
        values = {"column": header.text, "each_mw": each_mw, "whole_mw": round(each_mw - spare_mw, 6)}
        table.note(Doubt("import.warning.plant_totals", **values, **remedies))


def _may_be_plants(table: Table, capacity: Header, plants: list[list[FileRow]]) -> bool:
    count, name, rows = table.column_of("count"), table.column_of("name"), [plant[0] for plant in plants]
    sizes = [(row.values["count"], row.values[CAPACITY]) for row in rows]
    if capacity.says("capacity.installed") or any(mw > LARGEST_UNIT_MW or n * mw > _LARGEST_ROW_MW for n, mw in sizes):
        return True
    # Round sizes divide by 2 and 5 anyway, so only the counts' other factors are telling.
    chance = math.prod(n // math.gcd(n, 1000) for n, _ in sizes[:50])
    if chance >= _TOO_ROUND_FOR_CHANCE and all((2 * mw / n).is_integer() for n, mw in sizes):
        return True
    of_plants = bool(name and name.says("plant")) or any(mentions(row.name, "plant") for row in rows)
    return bool(count and not count.says("quantity") and (of_plants or count.column > capacity.column))
