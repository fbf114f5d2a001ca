"""The table in memory: what the editor changes, with its undo history and its draft on disk."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from evcon.documents.types import DocumentType
from evcon.files.drafts import DraftFile
from evcon.model.errors import EvconError
from evcon.model.schema import Row, Sheets, TableSchema, by_labels

D = TypeVar("D")


@dataclass(eq=False)
class Edit:
    """From `start`, the `old` rows of a table gave way to the `new`."""

    table: str
    start: int
    old: list[Row]
    new: list[Row]


@dataclass
class _History:
    done: list[Edit] = field(default_factory=list)
    undone: list[Edit] = field(default_factory=list)

    @property
    def latest(self) -> Edit | None:
        return self.done[-1] if self.done else None


class WorkingCopy(Generic[D]):
    def __init__(self, type_: DocumentType[D]) -> None:
        self.type = type_
        self.draft_failure: EvconError | None = None
        self._draft = DraftFile()
        self.start(type_.blank())

    def start(self, sheets: Sheets, name: str = "", saved: bool = True) -> None:
        """Begin afresh with other tables."""
        self.sheets, self.name = sheets, name
        self._history = _History()
        self._saved_at: Edit | None = None if saved else Edit("", 0, [], [])
        self._keep_draft()

    def open(self, document: D, name: str, saved: bool = True) -> None:
        self.start(self.type.to_sheets(document), name, saved)

    @property
    def schemas(self) -> list[TableSchema]:
        return self.type.schemas_in(self.sheets)

    @property
    def unsaved(self) -> bool:
        return self._history.latest is not self._saved_at

    @property
    def is_empty(self) -> bool:
        return not any(any(rows) for rows in self.sheets.values())

    def document(self) -> D:
        try:
            return self.type.from_sheets(self.sheets)
        except EvconError as error:
            raise by_labels(error, self.schemas) from None

    def mark_saved(self, name: str) -> None:
        self.name, self._saved_at = name, self._history.latest
        self._keep_draft()

    def change(self, table: str, start: int, stop: int, rows: list[Row]) -> None:
        edit = Edit(table, start, self.sheets[table][start:stop], rows)
        if edit.old != edit.new:
            self._history.undone.clear()
            self._history.done.append(edit)
            self._apply(edit, edit.old, edit.new)

    def undo(self) -> Edit | None:
        if edit := self._history.latest:
            self._history.undone.append(self._history.done.pop())
            self._apply(edit, edit.new, edit.old)
        return edit

    def redo(self) -> Edit | None:
        if not self._history.undone:
            return None
        self._history.done.append(edit := self._history.undone.pop())
        self._apply(edit, edit.old, edit.new)
        return edit

    def _apply(self, edit: Edit, before: list[Row], after: list[Row]) -> None:
        self.sheets[edit.table][edit.start : edit.start + len(before)] = after
        self._keep_draft()

    def _keep_draft(self) -> None:
        """Editing goes on if the draft cannot be written; the editor says so."""
        self.draft_failure = None
        try:
            if self.unsaved:
                self._draft.write(self.type.kind, self.name, self.sheets)
            else:
                self._draft.discard()
        except EvconError as error:
            self.draft_failure = error
