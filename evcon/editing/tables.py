"""Tables that are being edited, with their undo history."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from evcon.model.document import IMPORTS, Origin, dismissed, with_table_from
from evcon.model.errors import EvconError
from evcon.model.schema import Cell, Row, Sheets, TableSchema

_MOST_ROWS_CHECKED = 20_000


@dataclass(eq=False)
class Edit:
    """From `start`, the `old` rows of a table gave way to the `new`."""

    table: str
    start: int
    old: list[Row]
    new: list[Row]
    along: "Edit | None" = None
    """Made and undone with it."""


class Tables:
    draft_failure: EvconError | None = None

    def __init__(self, schemas: Sequence[TableSchema], sheets: Sheets) -> None:
        self._schemas, self.revision = schemas, 0
        self.begin(sheets)

    def begin(self, sheets: Sheets) -> None:
        self.sheets, self.as_loaded = sheets, {name: list(rows) for name, rows in sheets.items()}
        self.cursor: Cell | None = None
        """Where the editor is to open."""
        self._done: list[Edit] = []
        self._undone: list[Edit] = []
        self.revision += 1

    @property
    def schemas(self) -> list[TableSchema]:
        return [schema for schema in self._schemas if schema.name in self.sheets]

    @property
    def is_empty(self) -> bool:
        return not any(any(rows) for name, rows in self.sheets.items() if name != IMPORTS)

    @property
    def latest(self) -> Edit | None:
        return self._done[-1] if self._done else None

    def faults(self) -> Iterator[EvconError]:
        """All that is missing or wrong within single tables and rows."""
        for schema in self.schemas:
            rows = self.sheets[schema.name]
            if schema.is_required(self.sheets) and not rows:
                yield EvconError("errors.empty_table").at(table=schema.name)
            for number, row in enumerate(rows[:_MOST_ROWS_CHECKED], 1):
                place = {"table": schema.name, "row": None if schema.single else number}
                lacking = [field.name for field in schema.fields if field.required and field.name not in row]
                if lacking and (row or schema.required):
                    yield from (EvconError("errors.missing_value").at(column=name, **place) for name in lacking)
                elif fault := schema.fault(row):
                    yield fault.at(**place)

    def change(self, table: str, start: int, stop: int, rows: list[Row]) -> None:
        self._make(Edit(table, start, self.sheets[table][start:stop], rows))

    @property
    def origins(self) -> list[Origin]:
        return [Origin.of(row) for row in self.sheets.get(IMPORTS, ())]

    @property
    def doubt_count(self) -> int:
        return sum(len(row.get("doubts", ())) for row in self.sheets.get(IMPORTS, ()))

    def _origins_becoming(self, origins: Sequence[Origin]) -> Edit:
        return Edit(IMPORTS, 0, list(self.sheets.get(IMPORTS, ())), [origin.given() for origin in origins])

    def dismiss(self, numbers: Iterable[int]) -> None:
        """Doubts, counting from 1."""
        self._make(self._origins_becoming(dismissed(self.origins, numbers)))

    def take_table(self, table: str, rows: list[Row], origin: Origin) -> None:
        """Imported rows, whose doubts and options replace those of the rows that were there."""
        origins = self._origins_becoming(with_table_from(self.origins, origin))
        self._make(Edit(table, 0, list(self.sheets[table]), rows, origins))

    def keep_with_latest(self, origin: Origin) -> None:
        """The doubts of rows that were just pasted. Undoing the paste takes them away."""
        edit = self._origins_becoming([*(one for one in self.origins if one != origin), origin])
        if self.latest and not self.latest.along:
            self.latest.along = edit
        self._apply(edit)

    def _make(self, edit: Edit) -> None:
        if any(one and one.old != one.new for one in (edit, edit.along)):
            self._undone.clear()
            self._done.append(edit)
            self._apply(edit)

    def undo(self) -> Edit | None:
        if edit := self.latest:
            self._undone.append(self._done.pop())
            self._apply(edit, is_undone=True)
        return edit

    def redo(self) -> Edit | None:
        if not self._undone:
            return None
        self._done.append(edit := self._undone.pop())
        self._apply(edit)
        return edit

    def _apply(self, edit: Edit, is_undone: bool = False) -> None:
        for one in filter(None, (edit, edit.along)):
            before, after = (one.new, one.old) if is_undone else (one.old, one.new)
            self.sheets.setdefault(one.table, [])[one.start : one.start + len(before)] = after
        self.revision += 1
