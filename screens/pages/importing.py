"""The preview of a spreadsheet: which column is which, and what reading it that way gives."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.content import Content

from evcon.documents.reckoning import reckoning_total
from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.options import ImportOptions, remedies_in
from evcon.files.spreadsheet.reader import Imported, Preview, joint_name, preview, read
from evcon.locale import Doubt, Words, has_entry, label_of
from evcon.model.errors import Cancelled, EvconError
from evcon.model.progress import Monitor, Progress
from evcon.model.schema import TableSchema

from ..shell.director import Director
from ..shell.effort import in_thread
from ..shell.page import Page, say
from ..widgets.cell_view import CellSource, CellView
from ..widgets.keybar import key
from ..widgets.label import Label, on_screen
from .running import progress_bar

_SETTINGS = ("column", "unit", "default")


def total_line(imported: Imported) -> Words:
    return reckoning_total(imported.content) or say("import.rows", count=imported.rows_kept)


def key_that_mends(error: EvconError) -> Words:
    """What does here the work of the option that a refusal names."""
    option = re.search(r"\(import --([\w-]+)", str(error))
    if not option:
        return ""
    return say(f"import.mend.{option[1]}" if has_entry(f"screens.import.mend.{option[1]}") else "import.mend.other")


class _Reading(Monitor):
    """One reading of the file, in a thread. A change of options starts another and cancels this."""

    def __init__(self) -> None:
        self.progress: Progress | None = None
        self.preview: Preview | None = None
        self.outcome: Imported | EvconError | None = None

    def report(self, progress: Progress) -> None:
        self.progress = progress

    def run(self, paths: Sequence[Path], schemas: Sequence[TableSchema], options: ImportOptions) -> None:
        try:
            previews = preview(paths, schemas, options)
            self.preview = previews[0]
            self.outcome = read(previews, self)
        except EvconError as error:
            self.outcome = error.at(file=None) if len(paths) == 1 else error
        except Cancelled:
            pass


class Importing(Page[str | None]):
    """Answers "column", "unit" or "default" for the marked field, or what the key that was pressed wants."""

    DEFAULT_CSS = """
    Importing #fields { max-height: 15; height: 3fr; }
    Importing #file { height: 2fr; }
    Importing #file-title { margin-top: 1; }
    Importing #outcome { height: 4; }
    """
    may_be_left = False
    BINDINGS = [
        key("i", "want('import')", "import"),
        key("enter", "change", "change"),
        key("l", "want('filter')", "filter"),
        key("o", "want('options')", "options"),
        key("k", "want('like')", "like"),
        key("n", "want('notes')", "notes"),
        key("tab", "other", "file_or_fields"),
        key("escape", "want(None)", "back"),
    ]

    def __init__(self, paths: Sequence[Path], schemas: Sequence[TableSchema]) -> None:
        super().__init__(say("import.title", name=joint_name([path.name for path in paths])), "importing")
        self._paths, self._schemas = paths, schemas
        self.options = ImportOptions()
        self.preview: Preview | None = None
        self._reading = _Reading()
        self._shown_outcome: Imported | EvconError | None = None
        self._fields, self._file = CellView("cell", id="fields"), CellView(id="file")

    def body(self) -> ComposeResult:
        yield self._fields
        yield Label(say("import.file"), id="file-title", classes="hint")
        yield self._file
        yield Label(self._outcome, id="outcome")

    def on_mount(self) -> None:
        self.set_focus(self._fields)
        self._ticker = self.set_interval(0.1, self.resume)
        self.read(self.options)

    def on_unmount(self) -> None:
        self._reading.cancelled = True

    def read(self, options: ImportOptions) -> None:
        self._reading.cancelled = True
        self.options, self._reading, self._shown_outcome = options, _Reading(), None
        self._done = in_thread(partial(self._reading.run, self._paths, self._schemas, options))
        self._ticker.resume()

    async def finished(self, ui: Director) -> Imported | EvconError | None:
        await ui.until(self._done)
        self.resume()
        return self._reading.outcome

    @property
    def is_refused(self) -> bool:
        return isinstance(self._reading.outcome, EvconError)

    @property
    def marked(self) -> str:
        return list(self.preview.table.targets)[self._fields.row] if self.preview else ""

    def field_label(self, name: str) -> Words:
        fields = {field.name: field.label for field in self.preview.schema.fields} if self.preview else {}
        return fields.get(name) or say(f"import.time.{name}")

    def _field_row(self, shown: Preview, name: str) -> list[Words]:
        guess = shown.table.guesses.get(name)
        headers = guess.headers if guess else []
        column: Words = (
            say("import.undecided") if guess and guess.rivals else " + ".join(h.text for h in headers) or "—"
        )
        unit = self.options.units.get(name) or next((h.unit for h in headers if shown.table.targets[name].unit), None)
        if headers and not unit and self._done.done():  # the titles or the footnotes may give it
            unit = shown.table.unit_of(name, headers[0])
        own = next(iter(shown.table.scales(name)), "")
        return [self.field_label(name), column, label_of(unit or own), self.options.defaults.get(name, "")]

    def resume(self) -> None:
        if self._done.done():
            self._ticker.pause()
        self._shown_outcome = self._reading.outcome  # first, so that it never shows before the fields that it is about
        shown = self.preview = self._reading.preview or self.preview
        if shown:
            headers = [say(f"import.{name}") for name in ("field", *_SETTINGS)]
            self._fields.show(
                CellSource.of(headers, [self._field_row(shown, name) for name in shown.table.targets], widest=26)
            )
            names = [header.text for header in shown.table.headers]
            rows = [[*map(cell_text, cells), *[""] * len(names)] for cells in shown.table.sample[:50]]
            self._file.show(CellSource.of(names, rows, widest=28, frozen=0))
        super().resume()

    def _outcome(self) -> Content:
        outcome, progress = self._shown_outcome, self._reading.progress or Progress("reading", 0, 1)
        if outcome is None:
            return Content.assemble(f"{progress.title}\n", progress_bar(progress, 60))
        if isinstance(outcome, EvconError):
            advice = say("import.remedies") if remedies_in(outcome.message) else key_that_mends(outcome)
            offer = f"✗ {advice}\n" if advice else "✗ "
            return Content.assemble((offer, "bold $error"), (on_screen(outcome), "$error"))
        doubts = [note for note in outcome.notes if isinstance(note, Doubt)]
        count = say("import.doubt_count" if doubts else "import.note_count", count=len(doubts or outcome.notes))
        return Content.assemble(
            (
                f"{'!' if doubts else '✓'} {total_line(outcome)}  {count}",
                "bold $warning" if doubts else "bold $success",
            ),
            *((f"\n{on_screen(note)}", "$warning" if doubts else "") for note in doubts or outcome.notes),
        )

    def action_other(self) -> None:
        self.set_focus(self._file if self.focused is self._fields else self._fields)

    def on_cell_view_chosen(self) -> None:
        self.action_change()

    def action_change(self) -> None:
        self.reply(_SETTINGS[self._fields.column - 1])

    def action_want(self, what: str | None) -> None:
        self.reply(what)
