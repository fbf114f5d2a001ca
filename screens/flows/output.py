"""Paging, printing and exporting any report; and the letterhead."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from evcon.documents.exports import export_report, paper_doubts
from evcon.files.disk import is_file, user_path
from evcon.files.landing import Landing
from evcon.locale import Doubt, Message, words
from evcon.model.base import About, Model
from evcon.model.errors import in_file
from evcon.model.heading import Heading
from evcon.model.progress import SILENT
from evcon.model.report import Report
from evcon.model.schema import fields_of
from evcon.reports.pages import Stationery, least_pages
from evcon.reports.printer import PrinterError, printer_names, printout
from evcon.reports.rendering import PICTURE_ENDINGS, REPORT_ENDINGS, check_ending

from ..pages.form import Answers, Form, Question, matching
from ..pages.menu import Item, Menu, item
from ..pages.pager import Pager
from ..shell.director import Director
from ..shell.page import Errand, say
from .prompts import ask_one, fill_in, value_of

_MANY_PAGES = 15


class _Jump(Model):
    margin_mw: Annotated[float, About("mw")]


def stationery(ui: Director, heading: Heading | None = None) -> Stationery:
    return Stationery(heading or ui.signature, ui.settings.letterhead)


def pager_for(ui: Director, report: Report, part: int = 0, heading: Heading | None = None, **errands: Errand) -> Pager:
    question = replace(value_of(fields_of(_Jump)[0]), when_blank="back")
    usual: dict[str, Errand] = {
        "print": lambda: _print_shown(ui, pager, heading),
        "export": lambda: write_report(ui, pager.report, heading, ".xlsx"),
    }
    pager = Pager(report, part, usual | errands, partial(ask_one, ui, report.title, question, "pager"))
    return pager


async def show_result(ui: Director, report: Report | None) -> None:
    """A report just made opens on its answer."""
    if report:
        await ui.ask(pager_for(ui, report, report.summary))


async def write_file(
    ui: Director, stem: str, ending: str, endings: Sequence[str], write: Callable[[Landing], list[Doubt]]
) -> None:
    stem = re.sub(r"[\W_]+", "-", stem).strip("-")[:60] or "evcon"

    def parse(text: str) -> Path:
        path = user_path(text.strip()).absolute()
        path = path if path.suffix or not path.name else path.with_suffix(ending)
        with in_file(path.name):
            check_ending(path.suffix, endings)
        return path

    async def may_replace(path: Path) -> bool:
        return not is_file(path) or await ui.confirm(say("ask.replace_file", path=str(path)))

    async def use(answers: Answers) -> None:
        if doubts := await ui.work(write, Landing(answers["path"], ui.folder.path, overwrite=True)):  # it was asked
            await ui.tell(say("export"), list(doubts))
        ui.announce(Message("common.written", path=str(answers["path"])))

    formats = [
        (stem + one, stem + one, say(f"format.{one[1:] if one in REPORT_ENDINGS else 'own'}")) for one in endings
    ]
    hint = say("ask.output_hint", folder=str(Path.cwd()))
    question = Question("path", say("ask.file"), hint, stem + ending, parse, lambda _: formats, "back", may_replace)
    await fill_in(ui, Form(say("export"), "export", [question]), use)


async def write_report(ui: Director, report: Report, heading: Heading | None, ending: str) -> None:
    endings = [one for one in REPORT_ENDINGS if report.plots or one not in PICTURE_ENDINGS]
    await write_file(ui, words(report.title), ending, endings, partial(export_report, report, stationery(ui, heading)))


async def _to_printer(ui: Director, report: Report, heading: Heading | None, by_sheet: bool) -> None:
    try:
        names = await ui.work(printer_names)
        printer = ui.settings.printer or (names[0] if len(names) == 1 else "")
        if len(names) > 1 and printer not in names:
            question = Question(
                "printer", say("settings.printer"), say("print.which"), names[0], choices=matching([[n] for n in names])
            )
            if not (printer := await ask_one(ui, say("print.title"), question, "print")):
                return
        if not await ui.despite(await ui.work(paper_doubts, report, stationery(ui, heading))):
            return
        jobs = (await ui.work(printout, report, stationery(ui, heading), printer, by_sheet)).jobs
        for number, send in enumerate(jobs, 1):
            if number > 1 and not await ui.confirm(say("print.next_sheet", number=number, count=len(jobs))):
                return
            await ui.work(send, SILENT)
            ui.announce(Message("common.printed"))
    except PrinterError as error:
        if await ui.confirm(error, "", say("print.pdf_instead")):
            await write_report(ui, report, heading, ".pdf")


async def print_report(ui: Director, report: Report, heading: Heading | None = None) -> None:
    items = [
        item(1, "print_continuous", partial(_to_printer, ui, report, heading, False)),
        item(2, "print_by_sheet", partial(_to_printer, ui, report, heading, True)),
        item(3, "print_pdf", partial(write_report, ui, report, heading, ".pdf")),
        item(4, "print_text", partial(write_report, ui, report, heading, ".txt")),
        item(5, "back"),
    ]
    chosen = await ui.ask(
        Menu(say("print.title"), "print", items, say("print.size", title=report.title, count=least_pages(report)))
    )
    if chosen and chosen.action:
        await chosen.action()


async def _print_shown(ui: Director, pager: Pager, heading: Heading | None) -> None:
    """A result can run to hundreds of pages, when one is all that is wanted."""
    report, part = pager.report, replace(pager.report, parts=[pager.part])
    if len(report.parts) > 1 and least_pages(report) > _MANY_PAGES:
        items = [
            Item(1, say("print.this_part", count=least_pages(part))),
            Item(2, say("print.whole", count=least_pages(report))),
        ]
        if not (chosen := await ui.ask(Menu(say("print.title"), "print", items, report.title))):
            return
        report = part if chosen.digit == 1 else report
    await print_report(ui, report, heading)


async def edit_settings(ui: Director) -> None:
    settings = ui.settings
    printers = matching([[name] for name in await ui.work(printer_names)])
    questions = [
        Question("letterhead", say("settings.letterhead"), say("settings.letterhead_hint"), settings.letterhead),
        Question("printer", say("settings.printer"), say("settings.printer_hint"), settings.printer, choices=printers),
    ]
    if answers := await ui.ask(Form(Message("menus.settings.label"), "settings", questions)):
        settings.letterhead, settings.printer = answers["letterhead"], answers["printer"]
        settings.save()
        ui.announce(say("settings.saved"))
