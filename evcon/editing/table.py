"""The editor's changes to one table, checked before they are made."""

from contextlib import suppress
from datetime import datetime, timedelta

from evcon.editing.pasting import Block
from evcon.editing.tables import Tables
from evcon.files.spreadsheet.options import Rows
from evcon.locale import Doubt
from evcon.model.calendar import WEEKS_PER_YEAR
from evcon.model.errors import EvconError
from evcon.model.generation import MOSTLY_OUT, PLANNING_FIELDS, Unit
from evcon.model.inflow import FLOW_SETTINGS, FLOWS
from evcon.model.load import HOURS, SERIES_START
from evcon.model.schema import Field, Row, TableSchema


class TableEditor:
    def __init__(self, working: Tables, schema: TableSchema) -> None:
        self.working, self.schema = working, schema
        self.fields = schema.fields
        """The columns in sight. Those for planning come last, and wait until they are used or asked for."""
        if schema.model is Unit:
            self.fields = tuple(field for field in schema.fields if field.name not in PLANNING_FIELDS)

    @property
    def has_more_fields(self) -> bool:
        return len(self.fields) < len(self.schema.fields)

    def show_all_fields(self) -> None:
        self.fields = self.schema.fields

    def show_used_fields(self) -> None:
        if self.has_more_fields and any(name in row for row in self.rows for name in PLANNING_FIELDS):
            self.show_all_fields()

    @property
    def rows(self) -> list[Row]:
        return self.working.sheets[self.schema.name]

    def time_of(self, index: int) -> datetime | None:
        """Of a row of a dated series."""
        about, step = {}, "hourly"
        if self.schema is HOURS:
            about = self.working.sheets[SERIES_START.name][0]
        elif self.schema is FLOWS:
            about = self.working.sheets[FLOW_SETTINGS.name][0]
            step = about.get("step", "daily")
        with suppress(OverflowError, KeyError, ValueError):
            start = datetime.fromisoformat(about["start"]).replace(tzinfo=None)
            if step == "weekly":  # a year's weeks run from 1 January, and its last to its end
                years, week = divmod(
                    min((start.timetuple().tm_yday - 1) // 7, WEEKS_PER_YEAR - 1) + index, WEEKS_PER_YEAR
                )
                return datetime(start.year + years, 1, 1) + timedelta(weeks=week)
            if step != "monthly":
                return start + timedelta(**{"days" if step == "daily" else "hours": index})
            years, month = divmod(start.month - 1 + index, 12)
            return start.replace(start.year + years, month + 1)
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
        if text.strip() and (fault := self.schema.fault(row)) and fault.place.column == field.name:
            raise fault
        self._replace(index, index + 1, [row])

    def insert(self, index: int, row: Row) -> None:
        self._replace(index, index, [row])

    def remove(self, index: int) -> None:
        self._replace(index, index + 1, [])

    def fill_down(self, index: int, field: Field) -> None:
        value = self.rows[index].get(field.name)
        self._replace(index, len(self.rows), [self.schema.amend(row, field.name, value) for row in self.rows[index:]])

    def with_block(self, index: int, block: Block, insert: bool) -> list[Row]:
        """The rows that a pasted block makes from a row on: over those that are there, or as new ones."""
        if block.fields is None:
            return block.rows
        if self.schema in (HOURS, FLOWS) and not all(block.rows):
            raise EvconError("errors.missing_value").at(row=block.rows.index({}) + 1, column=block.fields[0])
        beneath = [] if insert else self.rows[index : index + len(block.rows)]
        rows = []
        for number, values in enumerate(block.rows):
            row = beneath[number] if number < len(beneath) else self.new_row()
            for name in block.fields:
                if name in values or name not in self.schema.shared:
                    row = self.schema.amend(row, name, values.get(name))
            rows.append(row)
        for name in self.schema.shared:
            if len({values[name] for values in block.rows if name in values}) > 1:
                first = next(values[name] for values in block.rows if name in values)
                raise EvconError("errors.not_shared", first=first).at(column=name)
        return rows

    def doubts(self, rows: list[Row]) -> list[Doubt]:
        """Of rows pasted without headings, in which a mean time may have landed on a rate."""
        shares = ({**self.schema.implied(row), **row}.get("forced_outage_rate", 0) for row in rows)
        odd = [number for number, share in enumerate(shares, 1) if share > MOSTLY_OUT]
        return [Doubt("import.warning.pasted_mostly_out", rows=Rows.of(odd))] if odd else []

    def paste(self, index: int, rows: list[Row], insert: bool) -> int:
        """Returns how many rows were written over."""
        stop = index if insert else min(index + len(rows), len(self.rows))
        self._replace(index, stop, rows)
        return stop - index
