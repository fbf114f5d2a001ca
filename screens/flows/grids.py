"""Asking for what a MATPOWER case lacks."""

from evcon.files import kinds
from evcon.files.foreign.matpower import FOR_TIES, LOAD
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale import Message
from evcon.model.errors import EvconError
from evcon.model.generation import UNITS

from ..pages.form import Form, Question
from ..shell.director import Director

_LINES_RATE, _LINES_REPAIR = FOR_TIES + "failure_rate_per_year", FOR_TIES + "mttr_hours"


def _said(key: str) -> Message:
    return Message(f"foreign.form.{key}")


def _number(name: str) -> Question:
    field = UNITS.field(name.removeprefix(FOR_TIES))

    def checked(text: str) -> str:
        if name == "forced_outage_rate" and not text.strip():
            raise EvconError("errors.missing_value")
        return field.text(field.parse(text))

    hint = _said("for_lines" if name == _LINES_RATE else "for_all")
    return Question(name, _said(name), hint, "10" if name == _LINES_REPAIR else "", checked, doubt=field.doubt)


async def ask_what_it_lacks(ui: Director) -> ImportOptions | None:
    loads = [[entry.name, entry.name, entry.project] for entry in ui.folder.entries(kinds.LOAD)]
    questions = [
        *map(_number, ("forced_outage_rate", "mttr_hours", _LINES_RATE, _LINES_REPAIR)),
        Question(
            LOAD,
            _said(LOAD),
            _said("for_load"),
            choices=lambda typed: [one for one in loads if typed.upper() in one[0]],
        ),
    ]
    if not (answers := await ui.ask(Form(_said("title"), "importing", questions))):
        return None
    left_out = () if answers[_LINES_RATE] else (_LINES_REPAIR,)
    return ImportOptions(defaults={name: text for name, text in answers.items() if text and name not in left_out})
