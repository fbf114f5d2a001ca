"""The user's choice of rows."""

from collections.abc import Sequence

from evcon.files.spreadsheet.cells import Broken, Cell, cell_text
from evcon.files.spreadsheet.headers import Header, find_header
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale import Message, PassingDoubt
from evcon.locale.text import fold
from evcon.model.errors import EvconError


class Filters:
    """Values for one header in `only` are alternatives; all the headers must hold."""

    def __init__(self, headers: Sequence[Header], options: ImportOptions) -> None:
        self._rules: dict[tuple[Header, bool], set[str]] = {}
        for keep, pairs in ((True, options.only), (False, options.exclude)):
            for text, value in pairs:
                self._rules.setdefault((find_header(headers, text), keep), set()).add(fold(cell_text(value)))
        self._seen: dict[Header, dict[str, str]] = {header: {} for header, _ in self._rules}
        self._skipped = options.skip_rows
        self.dropped = 0
        self.active = bool(self._rules or self._skipped)

    @property
    def headers(self) -> list[Header]:
        return list(self._seen)

    def asks_for(self, header: Header, cell: Cell) -> bool:
        """Whether the user named this very value as one to keep, which settles any doubt about it."""
        return fold(cell_text(cell)) in self._rules.get((header, True), ())

    def passes(self, line: int, cells: Sequence[Cell]) -> bool:
        passed, broken = line not in self._skipped, None
        for (header, keep), values in self._rules.items():
            cell = cells[header.column]
            text = cell_text(cell)
            if len(self._seen[header]) < 50 or fold(text) in values:
                self._seen[header][fold(text)] = text
            if isinstance(cell, Broken) and fold(text) not in values:
                broken = cell.refusal().at(row=line, column=header.text)
            else:
                passed &= (fold(text) in values) == keep
        if passed and broken:
            raise broken
        self.dropped += not passed
        return passed

    def notes(self) -> list[Message]:
        notes = [Message("import.note.filtered", count=self.dropped)] if self.active else []
        for (header, keep), values in self._rules.items():
            for value in sorted(values - self._seen[header].keys()):
                known = sorted(self._seen[header].values())
                if keep:
                    raise EvconError("import.filter_matches_nothing", value=value, known=known).at(column=header.text)
                notes.append(PassingDoubt("import.warning.filter_unused", value=value, column=header.text, known=known))
        return notes
