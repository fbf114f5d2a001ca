"""The document in memory, with its draft on disk."""

from typing import Generic, TypeVar

from evcon.documents.types import DocumentType
from evcon.editing.tables import Edit, Tables
from evcon.files.drafts import DraftFile
from evcon.model.document import Document
from evcon.model.errors import EvconError
from evcon.model.schema import Sheets

D = TypeVar("D", bound=Document)


class WorkingCopy(Tables, Generic[D]):
    def __init__(self, type_: DocumentType[D]) -> None:
        super().__init__(type_.schemas, {})
        self.type, self._draft = type_, DraftFile()
        self.start(type_.blank())

    def start(self, sheets: Sheets, name: str = "", saved: bool = True) -> None:
        """Begin afresh with other tables."""
        self.begin(sheets)
        self.name = name
        self._saved_at: Edit | None = None if saved else Edit("", 0, [], [])
        self._keep_draft()

    def open(self, document: D, name: str, saved: bool = True) -> None:
        self.start(self.type.to_sheets(document), name, saved)

    @property
    def unsaved(self) -> bool:
        return self.latest is not self._saved_at

    def document(self) -> D:
        return self.type.from_sheets(self.sheets)

    def mark_saved(self, name: str) -> None:
        self.name, self._saved_at = name, self.latest
        self._keep_draft()

    def _apply(self, edit: Edit, is_undone: bool = False) -> None:
        super()._apply(edit, is_undone)
        self._keep_draft()

    def _keep_draft(self) -> None:
        """Editing goes on if the draft cannot be written; the editor says so."""
        self.draft_failure = None
        try:
            if self.unsaved:
                self._draft.write(self.type.kind, self.name, self.sheets, self.type.oldest_format(self.sheets))
            else:
                self._draft.discard()
        except EvconError as error:
            self.draft_failure = error
