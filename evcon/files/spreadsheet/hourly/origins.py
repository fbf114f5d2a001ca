"""The tables that a series comes from. Their lines are numbered in one run, so that any can be traced back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from evcon.files.spreadsheet.table import Table
from evcon.locale import Message, Words
from evcon.model.errors import EvconError, in_file

LINES_PER_TABLE = 10**8


@dataclass(frozen=True)
class Origins:
    tables: Sequence[Table]
    names: Sequence[str]

    def row(self, line: int) -> Words:
        number, row = divmod(int(line), LINES_PER_TABLE)
        return Message("import.row_of", row=row, name=self.names[number]) if len(self.tables) > 1 else str(row)

    def at(self, error: EvconError, line: int) -> EvconError:
        number, row = divmod(int(line), LINES_PER_TABLE)
        return error.at(row=row, file=self.names[number] if len(self.tables) > 1 else None)

    def by_table(self, lines: Iterable[int]) -> list[tuple[Table, list[int]]]:
        rows: dict[int, list[int]] = {}
        for line in lines:
            rows.setdefault(line // LINES_PER_TABLE, []).append(line % LINES_PER_TABLE)
        return [(self.tables[number], found) for number, found in rows.items()]

    def leave_out(self, reason: str, lines: Iterable[int]) -> None:
        for table, rows in self.by_table(lines):
            table.account.leave_out(reason, rows)

    def refuse(self, lines: list[int], cause: Message) -> None:
        """As bad rows, unless the user has those skipped. The cause is told of the first."""
        for table, rows in self.by_table(lines):
            first, others = (EvconError(cause.key, **cause.values) for _ in range(2))
            for row in rows:
                table.account.fault(row, first if row == rows[0] else others)
            with in_file(self.names[self.tables.index(table)]):
                table.account.settle_faults()
