"""The editor's changes to one table, checked before they are made."""

import csv
import re
from typing import Any, NamedTuple

from evcon.files.spreadsheet.numbers import evidence, is_number
from evcon.model.errors import EvconError
from evcon.model.schema import Field, Row, TableSchema
from evcon.workbench.working import WorkingCopy

_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Pasted(NamedTuple):
    rows: int
    skipped_header: bool
    doubtful: str | None
    """A number whose mark was taken as decimal, though it could part thousands."""


class TableEditor:
    def __init__(self, working: WorkingCopy[Any], schema: TableSchema) -> None:
        self.working, self.schema = working, schema

    @property
    def rows(self) -> list[Row]:
        return self.working.sheets[self.schema.name]

    def fault(self, row: Row) -> EvconError | None:
        try:
            self.schema.check_row(row)
        except EvconError as error:
            return error
        return None

    def new_row(self) -> Row:
        return {name: self.rows[0][name] for name in self.schema.shared if self.rows and name in self.rows[0]}

    def _replace(self, start: int, stop: int, rows: list[Row]) -> None:
        if len(self.rows) - (stop - start) + len(rows) > self.schema.max_rows:
            raise EvconError("errors.too_many_rows", limit=f"{self.schema.max_rows:,}")
        shared = {name: rows[0][name] for name in self.schema.shared if rows and name in rows[0]}
        if shared:
            start, stop, rows = 0, len(self.rows), [row | shared for row in self.rows[:start] + rows + self.rows[stop:]]
        self.working.change(self.schema.name, start, stop, rows)

    def set_cell(self, index: int, field: Field, text: str) -> None:
        """A fault in this cell is refused. One elsewhere in the row is let stand, as the next edit may mend it."""
        row = self.schema.amend(self.rows[index], field.name, field.parse(text))
        if text.strip() and (fault := self.fault(row)) and fault.place.column == field.name:
            raise fault
        self._replace(index, index + 1, [row])

    def insert(self, index: int, row: Row) -> None:
        self._replace(index, index, [row])

    def remove(self, index: int) -> None:
        self._replace(index, index + 1, [])

    def fill_down(self, index: int, field: Field) -> None:
        value = self.rows[index].get(field.name)
        self._replace(index, len(self.rows), [self.schema.amend(row, field.name, value) for row in self.rows[index:]])

    def paste(self, index: int, column: int, text: str) -> Pasted:
        """A block copied from a spreadsheet, from a cell on. It goes in whole, or not at all."""
        try:
            lines = [
                cells
                for cells in csv.reader(re.split(r"\r\n|[\r\n]", text), delimiter="\t")
                if any(map(str.strip, cells))
            ]
        except csv.Error:
            raise EvconError("import.open_quote") from None
        if self.schema.single:
            lines = [[cells[-1] for cells in lines]]
        fields = self.schema.fields[column:]
        numeric = [
            cell
            for field, cell in zip(fields, lines[0] if lines else (), strict=False)
            if field.numeric and cell.strip()
        ]
        header = len(lines) > 1 and bool(numeric) and not any(map(is_number, numeric))
        marks = evidence(cell for cells in lines[header : header + 500] for cell in cells)
        grouping = {"point": r"[, \xa0]", "comma": r"[. \xa0]"}[marks.pop()] if len(marks) == 1 else None
        rows, doubtful = [], None
        for number, cells in enumerate(lines[header:]):
            row = self.rows[index + number] if index + number < len(self.rows) else self.new_row()
            for field, cell in self._pair(fields, cells):
                if field.numeric and grouping and is_number(cell):
                    cell = re.sub(rf"(?<=\d){grouping}(?=\d{{3}}(\D|$))", "", cell)
                elif field.numeric and _COULD_BE_THOUSANDS.fullmatch(cell.strip()):
                    doubtful = doubtful or cell
                try:
                    if cell.strip() or field.name not in self.schema.shared:
                        row = self.schema.amend(row, field.name, field.parse(cell))
                except EvconError as error:
                    raise error.at(row=number + 1 + header) from None
            rows.append(row)
        for name in self.schema.shared:
            values = [row[name] for row in rows if name in row]
            if len(set(values)) > 1:
                raise EvconError("errors.not_shared", first=values[0]).at(column=name)
        self._replace(index, min(index + len(rows), len(self.rows)), rows)
        return Pasted(len(rows), header, doubtful)

    @staticmethod
    def _pair(fields: tuple[Field, ...], cells: list[str]) -> list[tuple[Field, str]]:
        """A list in the last column takes all the cells that are left."""
        spare = [cell for cell in cells[len(fields) :] if cell.strip()]
        if spare and not fields[-1].is_list:
            raise EvconError("errors.paste_too_wide", found=len(cells), room=len(fields))
        if spare:
            cells = [*cells[: len(fields) - 1], fields[-1].text([cells[len(fields) - 1], *spare])]
        return list(zip(fields, cells, strict=False))
