"""AJUSTES."""

from dataclasses import replace
from typing import Literal

from evcon.locale import Message
from evcon.model.base import Model
from evcon.model.case import Sampling
from evcon.model.schema import fields_of
from evcon.reports.printer import printer_names

from ..pages.form import Form, Question, matching
from ..shell.director import Director
from ..shell.page import Errand, say
from .prompts import value_of


class _Paper(Model):
    paper: Literal["a4", "letter"] = "a4"


def settings_form(ui: Director) -> Errand:
    async def ask() -> None:
        settings, (paper,) = ui.settings, fields_of(_Paper)
        printers = matching([[name] for name in await ui.watch(printer_names)])
        questions = [
            Question("letterhead", say("settings.letterhead"), say("settings.letterhead_hint"), settings.letterhead),
            Question(
                "printer", say("settings.printer"), say("settings.printer_hint"), settings.printer, choices=printers
            ),
            replace(value_of(paper, "letter" if settings.paper == "letter" else "a4"), extra=True),
            *(
                replace(value_of(field), default=getattr(settings, field.name), extra=True)
                for field in fields_of(Sampling, "workers", "scheduler")
            ),
        ]
        if answers := await ui.ask(Form(Message("menus.settings.label"), "settings", questions)):
            for name, value in answers.items():
                setattr(settings, name, str(value or ""))
            settings.save()
            ui.announce(say("settings.saved"))

    return ask
