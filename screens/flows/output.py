"""Paging, printing and exporting any report."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from evcon.documents.exports import export_report, paper_doubts
from evcon.files.disk import is_file, user_path
from evcon.files.landing import Landing
from evcon.locale import Doubt, Message, Words, words
from evcon.model.base import About, Model
from evcon.model.errors import in_file
from evcon.model.heading import Heading
from evcon.model.progress import Monitor
from evcon.model.report import Report
from evcon.model.schema import fields_of
from evcon.reports.pages import Stationery, least_pages
from evcon.reports.printer import MANY_PAGES, PrinterError, printer_names, printout
from evcon.reports.rendering import PICTURE_ENDINGS, REPORT_ENDINGS, check_ending

from ..pages.form import Answers, Form, Question, matching
from ..pages.menu import Item, Menu, item
from ..pages.pager import Pager
from ..shell.director import Director
from ..shell.page import Errand, say
from .prompts import ask_one, fill_in, value_of


class _Jump(Model):
    margin_mw: Annotated[float, About("mw")]


def stationery(ui: Director, heading: Heading | None = None) -> Stationery:
    return Stationery(heading or ui.signature, ui.settings.letterhead, ui.settings.paper)


def pager_for(ui: Director, report: Report, heading: Heading | None = None, **errands: Errand) -> Pager:
    question = replace(value_of(fields_of(_Jump)[0]), when_blank="back")
    usual: dict[str, Errand] = {
        "print": lambda: _print_shown(ui, pager),
        "export": lambda: write_report(ui, pager.report, pager.heading, ".xlsx"),
    }
    pager = Pager(report, usual | errands, lambda: ask_one(ui, pager.report.title, question, "pager"))
    pager.heading = heading
    return pager


async def show_answer(ui: Director, report: Report | None) -> None:
    if report:
        (pager := pager_for(ui, report)).open_on_answer(report)
        await ui.ask(pager)


async def write_file(
    ui: Director, stem: str, ending: str, endings: Sequence[str], write: Callable[[Landing, Monitor], list[Doubt]]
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
        if doubts := await ui.watch(write, Landing(answers["path"], ui.folder.path, overwrite=True)):  # it was asked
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
        names = await ui.watch(printer_names)
        printer = ui.settings.printer or (names[0] if len(names) == 1 else "")
        if len(names) > 1 and printer not in names:
            question = Question(
                "printer", say("settings.printer"), say("print.which"), names[0], choices=matching([[n] for n in names])
            )
            if not (printer := await ask_one(ui, say("print.title"), question, "print")):
                return
        if not await ui.despite(await ui.work(paper_doubts, report, stationery(ui, heading))):
            return
        page_count, jobs = await ui.watch(printout, report, stationery(ui, heading), printer, by_sheet)
        if page_count > MANY_PAGES and not await ui.confirm(say("print.many_pages", count=page_count)):
            return
        for number, send in enumerate(jobs, 1):
            if number > 1 and not await ui.confirm(say("print.next_sheet", number=number, count=len(jobs))):
                return
            await ui.watch(send)
            ui.announce(Message("common.printed"))
    except PrinterError as error:
        if await ui.confirm(error, "", say("print.pdf_instead")):
            await write_report(ui, report, heading, ".pdf")


def _short_report(ui: Director, report: Report, heading: Heading | None, digit: int) -> list[Item]:
    return [
        item(digit, "short_pdf", partial(write_report, ui, report, heading, ".pdf")),
        item(digit + 1, "short_printed", partial(_to_printer, ui, report, heading, False)),
    ] * bool(report.answer)


async def _choose(ui: Director, items: Sequence[Item], status: Words) -> None:
    if (chosen := await ui.ask(Menu(say("print.title"), "print", items, status))) and chosen.action:
        await chosen.action()


async def print_report(ui: Director, report: Report, heading: Heading | None = None) -> None:
    """LISTAR EN PAPEL: the whole listing, as in 1989."""
    listing = report.in_full()
    items = [
        item(1, "print_continuous", partial(_to_printer, ui, listing, heading, False)),
        item(2, "print_by_sheet", partial(_to_printer, ui, listing, heading, True)),
        item(3, "print_pdf", partial(write_report, ui, listing, heading, ".pdf")),
        item(4, "print_text", partial(write_report, ui, listing, heading, ".txt")),
        item(5, "back"),
        *_short_report(ui, report, heading, 6),
    ]
    await _choose(ui, items, say("print.size", title=report.title, count=least_pages(report)))


async def _print_shown(ui: Director, pager: Pager) -> None:
    whole, heading = pager.report.in_full(), pager.heading
    if not pager.report.answer:
        return await print_report(ui, whole, heading)
    part = replace(whole, parts=[pager.part], summary=0)
    items = [
        *_short_report(ui, pager.report, heading, 1),
        Item(3, say("print.this_part", count=least_pages(part)), "", partial(print_report, ui, part, heading)),
        Item(4, say("print.whole", count=least_pages(whole)), "", partial(print_report, ui, whole, heading)),
        item(5, "back"),
    ]
    return await _choose(ui, items, whole.title)
