"""A row that is being entered field by field."""

from contextlib import suppress

from evcon.editing.table import TableEditor
from evcon.model.errors import EvconError
from evcon.model.schema import Field


class RowEntry:
    def __init__(self, table: TableEditor, index: int) -> None:
        self.table, self.index, self.row = table, index, table.new_row()
        self._asked: list[str] = []
        self._go_on(None)

    @property
    def field(self) -> Field:
        return self.table.schema.field(self._asked[-1])

    def _go_on(self, after: str | None) -> bool:
        name = self.table.schema.next_field(self.row, after)
        while name in self.table.new_row():
            name = self.table.schema.next_field(self.row, name)
        self._asked += [name] if name else []
        return name is not None

    def _put(self, text: str) -> None:
        self.row = self.table.schema.amend(self.row, self.field.name, self.field.parse(text))

    def take(self, text: str, is_last: bool = False) -> bool:
        """Returns whether the row has gone into the table. If it cannot, the field at fault is asked for next."""
        if text.strip() or not (is_last and self.field.required):
            self._put(text)
        if not is_last and self._go_on(self.field.name):
            return False
        if fault := self.table.schema.fault(self.row):
            if fault.place.column not in (None, self.field.name):
                self._asked.append(str(fault.place.column))
            raise fault
        self.table.insert(self.index, self.row)
        return True

    def step_back(self, text: str) -> None:
        if text.strip() and not self.field.doubt(text):
            with suppress(EvconError):  # what cannot be kept is asked for again on the way forward
                self._put(text)
        del self._asked[max(1, len(self._asked) - 1) :]
