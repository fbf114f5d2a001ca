"""A cell, with what a workbook knows of it beyond its value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from evcon.model.errors import EvconError

Cell = Any
"""Text; or from a workbook a number, date, time, duration, Quantity or Broken."""
NumberedRow = tuple[int, Sequence[Cell]]


class Quantity(float):
    """A number whose format gives its unit (2 % is 0.02 in "pu"), or that a merged range `repeats` from above."""

    unit: str
    repeats: bool

    def __new__(cls, value: float, unit: str = "", repeats: bool = False) -> Self:
        quantity = super().__new__(cls, value)
        quantity.unit, quantity.repeats = unit, repeats
        return quantity


@dataclass(frozen=True)
class Broken:
    """An error such as #REF!; or with no text, a formula that was saved without its value."""

    text: str = ""

    def __str__(self) -> str:
        return self.text or "=?"

    def refusal(self) -> EvconError:
        return EvconError("import.error_cell" if self.text else "import.uncached_formula", value=self.text)


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Quantity) and cell.unit == "pu":
        return f"{100 * cell:.13g}%"
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


def filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if not isinstance(cell, str) or cell.strip()]
