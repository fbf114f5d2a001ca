"""What every command has at hand: the data folder, a progress bar, and the ways to deliver a report."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evcon.documents.exports import export_report, paper_doubts
from evcon.documents.sources import OWN_ENDINGS, Sources
from evcon.files.disk import user_path
from evcon.files.folder import DataFolder
from evcon.files.home import open_folder
from evcon.files.landing import Landing
from evcon.files.settings import Settings, chosen_folder_path
from evcon.locale import Doubt, Message, Words, in_language, words
from evcon.model.document import TableDoubt, Wording
from evcon.model.errors import EvconError, in_file
from evcon.model.heading import Heading
from evcon.model.progress import Monitor, Progress
from evcon.model.report import Report
from evcon.reports.pages import Stationery, running_text, text_pages
from evcon.reports.printer import MANY_PAGES, printout
from evcon.reports.rendering import check_ending, render_json

if TYPE_CHECKING:
    import rich.progress

DOUBTS = "evcon.doubts"
"""Under this key of the command's context, the options leave their warnings."""

_QUIET_SECONDS = 0.5


class _Bar(Monitor):
    """On standard error, if that is a terminal and the work turns out to be long."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._display: rich.progress.Progress | None = None

    def report(self, progress: Progress) -> None:
        if self._display is None:
            if not sys.stderr.isatty() or time.monotonic() < self._started + _QUIET_SECONDS:
                return
            from rich import console
            from rich import progress as bars

            columns = (
                bars.TextColumn("{task.description}", markup=False),
                bars.BarColumn(20),
                bars.TaskProgressColumn(),
            )
            self._display = bars.Progress(
                *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._display.add_task("")
            self._display.start()
        text = f"{progress.title} {progress.detail or ''}"
        self._display.update(
            self._display.task_ids[0], description=text, completed=progress.done, total=progress.total or None
        )

    def clear(self) -> None:
        if self._display:
            self._display.stop()
        self._display = None


@dataclass
class Console:
    folder_name: str | None
    as_json: bool = False
    output: str | None = None
    printer: str | None = None
    by_sheet: bool = False
    full: bool = False
    paper: str | None = None
    doubts: list[Doubt] = field(default_factory=list)
    held: list[TableDoubt] = field(default_factory=list)
    """Those of the tables that were read. They wait for the report, which has them, so as to be said only once."""
    has_read_a_spreadsheet: bool = False

    @cached_property
    def monitor(self) -> _Bar:
        return _Bar()

    @cached_property
    def folder(self) -> DataFolder:
        return open_folder(self.folder_name)

    @cached_property
    def settings(self) -> Settings:
        return Settings.load()

    @cached_property
    def sources(self) -> Sources:
        return Sources(lambda: self.folder, self._hear, self.monitor, self._opening)

    def landing(self, overwrite: bool = False) -> Landing:
        return Landing(user_path(self.output or ""), chosen_folder_path(self.folder_name), overwrite)

    def _opening(self, source: Path) -> None:
        self.has_read_a_spreadsheet |= source.suffix.upper() not in OWN_ENDINGS
        with suppress(OSError):  # either may not exist
            if self.output is not None and source.samefile(user_path(self.output)):
                raise EvconError("errors.is_an_input").at(file=self.output)

    @property
    def wants_document(self) -> bool:
        return self.output is not None or self.printer is not None

    def stationery(self, heading: Heading | None = None) -> Stationery:
        return Stationery(
            heading or self.settings.heading(), self.settings.letterhead, self.paper or self.settings.paper
        )

    def warn(self, message: object) -> None:
        """A note or a warning, on standard error. Warnings are kept, for the report and the JSON."""
        if isinstance(message, Doubt):
            if message in self.doubts:
                return
            self.doubts.append(message)
        self.monitor.clear()
        click.echo(words(message), err=True)

    def _hear(self, note: Message) -> None:
        return self.held.append(note) if isinstance(note, TableDoubt) else self.warn(note)

    def with_remedies(self, notes: Iterable[Words]) -> list[Words]:
        """A doubt of a spreadsheet that has just been read gets back its options, and is no longer held."""
        found, held = list(notes), [(Wording.of_doubt(one.cause), one) for one in self.held]
        for place, note in enumerate(found):
            if isinstance(note, TableDoubt) and (
                same := [one for its, one in held if its == Wording.of_doubt(note.cause)]
            ):
                its_own = next((one for one in same if one.source in note.source), same[0])
                found[place] = TableDoubt.about(note.values["kind"], its_own.cause)
                self.held = [one for one in self.held if one not in same]
        return found

    def repeat_for_scripts(self, doubts: Iterable[Words]) -> None:
        """A script that reads standard error finds a spreadsheet's doubts there, as well as in the result."""
        if self.has_read_a_spreadsheet and not (self.as_json or self.wants_document or sys.stderr.isatty()):
            for doubt in doubts:
                click.echo(words(doubt), err=True)

    def release(self) -> None:
        """Say what no report has said."""
        while self.held:
            self.warn(self.held.pop(0))

    def say(self, text: object) -> None:
        self.release()
        self.monitor.clear()
        click.echo(str(text))

    def say_json(self, data: Mapping[str, Any]) -> None:
        self.release()
        self.say(render_json({**data, "warnings": [in_language(doubt, "en") for doubt in self.doubts]}))

    @contextmanager
    def keeping_work_on_interrupt(self) -> Iterator[None]:
        """The first Ctrl+C asks the work to stop and keep what it has; a second ends the program."""

        def ask_to_stop(*_: object) -> None:
            self.monitor.cancelled = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        in_main_thread = threading.current_thread() is threading.main_thread()
        previous = signal.signal(signal.SIGINT, ask_to_stop) if in_main_thread else None
        try:
            yield
        finally:
            if previous is not None:
                signal.signal(signal.SIGINT, previous)

    def deliver(self, report: Report, answer_last: bool = False, pages_headed: Heading | None = None) -> None:
        """To the file and the printer that were asked for, and as JSON, pages or running text.

        In a terminal, an answer that comes last stays in sight.
        """
        parts = [replace(part, notes=self.with_remedies(part.notes)) for part in report.parts]
        report, after = replace(report, parts=parts), report.summary + 1 if answer_last else 0
        stationery, shown = self.stationery(pages_headed), parts[after:] + parts[:after]
        self.release()
        for doubt in report.doubts if self.as_json or self.wants_document else ():
            self.warn(doubt)
        report = (report.in_full() if self.full else report).with_doubts(
            self.doubts
        )  # paper must carry what the terminal said
        if self.output is not None:
            for doubt in export_report(report, stationery, self.landing(), self.monitor):
                self.warn(doubt)
            self.warn(Message("common.written", path=self.output))
        if self.printer is not None:
            for doubt in paper_doubts(report, stationery):
                self.warn(doubt)
            page_count, jobs = printout(report, stationery, self.printer, self.by_sheet, self.monitor)
            if page_count > MANY_PAGES:
                self.warn(Message("reports.many_pages", count=page_count))
            for number, send in enumerate(jobs, 1):
                if self.by_sheet:
                    click.prompt(
                        str(Message("cli.next_sheet", number=number)),
                        "",
                        show_default=False,
                        prompt_suffix=" ",
                        err=True,
                    )
                send(self.monitor)
            self.warn(Message("common.printed"))
        if self.as_json:
            self.say_json(report.data)
        elif pages_headed and not self.wants_document:
            for page in text_pages(report, stationery):
                click.echo(page, nl=False)
        elif not self.wants_document:
            self.say("\n\n".join(map(running_text, shown)))


def with_console(command: Callable[..., Any]) -> Callable[..., Any]:
    """Pass a command its Console first, made from whichever of the delivery options it has."""

    @wraps(command)
    def run(**arguments: Any) -> Any:
        delivery = {
            name: arguments.pop(name)
            for name in ("as_json", "output", "printer", "by_sheet", "full", "paper")
            if name in arguments
        }
        console = Console(click.get_current_context().obj, **delivery)
        if console.output is not None:
            with in_file(console.output):  # before any long work
                check_ending(user_path(console.output).suffix)
            console.landing().check()
        try:
            for doubt in click.get_current_context().meta.get(DOUBTS, ()):
                console.warn(doubt)
            return command(console, **arguments)
        finally:
            console.release()
            console.monitor.clear()

    return run
