"""A table whose columns can be read as numbers, in the units of their fields."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from evcon.files.spreadsheet.cells import Cell, cell_text
from evcon.files.spreadsheet.headers import EXACT, Header, Target
from evcon.files.spreadsheet.layout import Layout
from evcon.files.spreadsheet.numbers import Column, NumberReader, Quantities
from evcon.files.spreadsheet.options import ImportOptions, Remedy
from evcon.files.spreadsheet.placement import doubt_placement
from evcon.files.spreadsheet.shape import is_datum
from evcon.files.spreadsheet.sheet import Sheet
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.report import rough
from evcon.model.units import SCALES, scaled, unit_named
from evcon.model.wording import power_units_in, strange_unit

_POWER_UNITS = ("MW", "kW", "GW", "10MW", "100MW", "10kW")


class Table(Layout):
    def __init__(self, sheet: Sheet, targets: Sequence[Target], options: ImportOptions, headed: bool = True) -> None:
        super().__init__(sheet, targets, options, headed)
        self.numbers_read = self._number_reader()
        self.units_by_heading: dict[int, str] = {}
        """By line, the unit that a group's heading gives, as in "Diesel (kW)"."""
        self._converted: dict[tuple[str, ...], list[str]] = {}
        """The columns, by the units that they came in and then the one that they were put in."""

    def _number_reader(self) -> NumberReader:
        return NumberReader(self.options.decimal, self.sheet.delimiter, (c for cells in self.sample for c in cells))

    def scales(self, name: str) -> dict[str, float]:
        """The units that a target's column may be in, its own first."""
        return SCALES.get(self.targets[name].unit or "", {})

    @cached_property
    def _units_by_line(self) -> dict[int, str]:
        header = self.unit_column
        found = {line: unit_named(cell_text(cells[header.column])) for line, cells in self.rows()} if header else {}
        return {line: unit for line, unit in found.items() if unit and unit in SCALES["mw"]}

    def _units_around(self, name: str) -> list[str]:
        """Those that the titles, the footnotes or the sheet's name give."""
        units = [unit for text in self.remarks for unit in power_units_in(text, in_prose=True)]
        return list(dict.fromkeys(unit for unit in units if name == "load_mw" or not unit.endswith("h")))

    def _typed_unit(self, name: str) -> tuple[float, str]:
        """It may have a factor, as "10 MW" has."""
        typed = self.options.units.get(name, "")
        found = re.fullmatch(r"\s*(10*|0[.,]0*1)\s*([a-zA-Z].*)", typed)
        return (float(found[1].replace(",", ".")), found[2]) if found else (1, typed)

    def unit_of(self, name: str, header: Header) -> str | None:
        """The unit that a column is read in; None if neither the user nor the file gives one."""
        scales = self.scales(name)
        typed = self._typed_unit(name)[1]
        unit = unit_named(typed) or typed if typed else header.unit
        if unit and unit not in scales and (typed or scales):
            known = list(scales) or "—"
            raise EvconError("import.wrong_unit", unit=unit, field=name, known=known).at(column=header.text)
        if not unit and self.targets[name].unit == "mw":
            units = list(islice(self._units_by_line.values(), 1)) or self._units_around(name)
            unit = units[0] if len({scales[one] for one in units}) == 1 else None
        return unit if scales else None

    def _column(
        self, reader: NumberReader, name: str, header: Header, cells: Sequence[Cell], lines: Sequence[int]
    ) -> Column:
        """In the unit of its field, and with the units that it was converted from."""
        unit, scales = self.unit_of(name, header) or "", self.scales(name)
        values, units, faults = reader.column(
            cells, lines, Quantities(self.targets[name].unit, unit, header.text == name)
        )
        if self.targets[name].unit == "mw" and not (header.unit or name in self.options.units):
            by_line = self.units_by_heading | self._units_by_line
            owns = units or [""] * len(lines)
            units = [own or by_line.get(line, "") for own, line in zip(owns, lines, strict=True)] if by_line else units
        used = (
            {own or unit for own, value in zip(units, values, strict=True) if not np.isnan(value)} if units else {unit}
        )
        if converted := sorted(one for one in used if scales.get(one, 1) != 1):
            owns = units or [""] * len(lines)
            values = np.array(
                [scaled(v, scales.get(own or unit, 1)) for v, own in zip(values.tolist(), owns, strict=True)]
            )
        if (factor := self._typed_unit(name)[0]) != 1:
            values, converted = np.round(values * factor, 9), [self.options.units[name]]
        return Column(values, converted, faults)

    def numbers(self, name: str, header: Header, cells: Sequence[Cell], lines: Sequence[int]) -> Floats:
        """A column in the unit of its field; NaN where blank, or at fault, which the account is told of."""
        try:
            values, converted, faults = self._column(self.numbers_read, name, header, cells, lines)
        except EvconError as error:
            raise error.at(column=header.text) from None
        if faults:
            self._refuse_second_heading(header, {lines[row]: cells[row] for row in islice(faults, 100)}, lines[-1])
        for row, fault in faults.items():
            self.account.fault(lines[row], fault.at(column=header.text))
        if converted:
            self._converted.setdefault((*converted, next(iter(self.scales(name)))), []).append(header.text)
        if self.scales(name) and name not in self.options.units:
            self._doubt_unit(name, header, values)
        if name not in self.options.columns and header.is_lesser_than(self.targets[name]):
            others = [other for other in self.unused[:30] if self.is_numeric(other)]
            remedies = [Remedy("column", f"{name}={self.typed(one)}") for one in (*others, header)]
            self.note(Doubt("import.warning.lesser_column", column=header.text, field=name, remedies=remedies))
        return values

    def _doubt_unit(self, name: str, header: Header, values: Floats) -> None:
        unit, is_power = self.unit_of(name, header), self.targets[name].unit == "mw"
        strange = [strange_unit(header.text, self.targets[name].aliases)]
        if is_power and not header.unit and not self.unit_column:
            strange += [strange_unit(text, in_prose=True) for text in self.remarks]
        elif is_power and header.unit:
            strange += [
                own for own in set(self._units_by_line.values()) if SCALES["mw"][own] != SCALES["mw"][header.unit]
            ]
        if unit and unit.endswith("VA"):
            self.note(Doubt("import.warning.apparent", unit=unit, remedy=Remedy("unit", f"{name}={unit}")))
        elif is_power and header.says("share") and name == "load_mw" and np.nanmax(values, initial=0) <= 1:
            self.note(Message("import.note.shares", column=header.text))
        elif is_power and self._may_not_be_power(name, header):
            remedy = Remedy("unit", f"{name}={unit or 'MW'}")
            self.note(Doubt("import.warning.not_power", column=header.text, field=name, remedy=remedy))
        elif any(strange):
            taken, others = unit or next(iter(self.scales(name))), _POWER_UNITS if is_power else self.scales(name)
            remedies = [Remedy("unit", f"{name}={one}") for one in dict.fromkeys((taken, *others))]
            most = rough(float(np.nanmax(values, initial=0)), 6)
            told = {
                "text": max(strange),
                "column": header.text,
                "unit": taken,
                "most": most,
                "own": next(iter(self.scales(name))),
            }
            self.note(Doubt("import.warning.strange_unit", **told, field=name, remedies=remedies))
        elif is_power and not unit and (units := self._units_around(name)):
            remedies = [Remedy("unit", f"{name}={one}") for one in units]
            self.note(Doubt("import.warning.several_units", field=name, units=units, remedies=remedies))

    def _may_not_be_power(self, name: str, header: Header) -> bool:
        if header.has_foreign_unit or (header.is_energy and name == "capacity_mw"):
            return True
        is_vouched = header.unit or name in self.options.columns or header.match(self.targets[name])[0]
        return not is_vouched and header.says("other_quantities")

    def _refuse_second_heading(self, header: Header, faulty: dict[int, Cell], last_line: int) -> None:
        """Skipping it as a bad row would read the table under it in the first one's columns and units."""
        for line, cell in faulty.items():
            other = Header(cell_text(cell), header.column)
            match = max((other.match(target)[0] for target in self.targets.values() if target.unit), default=0)
            if not is_datum(cell) and (match == EXACT or (match and other.unit)):
                remedy = Remedy.rows("skip-rows", range(line, last_line + 1))
                raise EvconError("import.second_heading", text=other.text, remedy=remedy).at(
                    row=line, column=header.text
                )

    def peek(self, name: str, header: Header, cells: Sequence[Cell]) -> Floats:
        """As `numbers`, for checks: nothing is told or refused."""
        try:
            return self._column(self._peeker, name, header, cells, [0] * len(cells)).values
        except EvconError:
            return np.full(len(cells), np.nan)

    @cached_property
    def _peeker(self) -> NumberReader:
        return self._number_reader()

    def peek_sample(self, name: str, header: Header) -> Floats:
        return self.peek(name, header, [row[header.column] if header.column < len(row) else "" for row in self.sample])

    def note_conversions(self) -> None:
        for (*units, own), columns in self._converted.items():
            self.note(Message("import.note.converted", column=columns, units=units, unit=own))
        self._converted.clear()

    def closing_notes(self) -> list[Message]:
        self.note_conversions()
        doubt_placement(self)
        if unused := [header.text for header in self.unused]:
            self.note(Message("import.note.unused", columns=unused))
        for note in self.numbers_read.notes:
            self.note(note)
        return self.account.notes
