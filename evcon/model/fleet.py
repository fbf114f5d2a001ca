"""What the units' dates and technologies say about a result that counts them."""

from collections.abc import Sequence
from datetime import date

from evcon.locale import Doubt
from evcon.model.generation import Unit, row_name
from evcon.model.technology import VARIABLE, class_of


def _about(units: Sequence[Unit]) -> dict[str, object]:
    return {"names": list(map(row_name, units)), "mw": round(sum(unit.count * unit.capacity_mw for unit in units), 6)}


def _counting(units: Sequence[Unit]) -> list[Unit]:
    return [unit for unit in units if unit.count and unit.capacity_mw]


def doubts_of_dates(units: Sequence[Unit]) -> list[Doubt]:
    """For a calculation that was given no year."""
    year = date.today().year
    absent = [unit for unit in _counting(units) if not unit.serves_in(year)]
    return [Doubt("fleet.no_year", year=year, **_about(absent))] if absent else []


def doubts_of_firmness(units: Sequence[Unit]) -> list[Doubt]:
    """Of the units that follow no profile, and so count at their rating."""
    found = []
    for key, classes in (("variable_as_firm", VARIABLE), ("battery_as_firm", ("battery",))):
        if some := [unit for unit in _counting(units) if class_of(unit.technology) in classes]:
            found.append(Doubt(f"fleet.{key}", **_about(some)))
    return found
