"""Putting a warning or a refusal to the user, with the remedies that it offers."""

from collections.abc import Sequence

from evcon.files.spreadsheet.options import ImportOptions, remedies_in
from evcon.locale import Doubt, Message, Words
from evcon.model.errors import Cancelled, EvconError

from ..shell.dialogs import Choice
from ..shell.director import Director
from ..shell.page import say

_MOST_REMEDIES = 8


async def settle_refusal(ui: Director, error: EvconError, options: ImportOptions) -> ImportOptions:
    """The options with the remedy that the user picked. An error that offers none is raised."""
    if not (remedies := remedies_in(error.message)[: _MOST_REMEDIES + 1]):
        raise error
    chosen = await ui.ask(Choice(error, [remedy.label for remedy in remedies], fault=True))
    if chosen is None:
        raise Cancelled
    return remedies[chosen].applied(options)


async def settle_doubts(ui: Director, notes: Sequence[Message], options: ImportOptions) -> ImportOptions | None:
    """Ask of each warning in turn. Returns other options to read with, or None to go on as read."""
    for doubt in (note for note in notes if isinstance(note, Doubt)):
        remedies = remedies_in(doubt)[:_MOST_REMEDIES]
        labels: list[Words] = [*(remedy.label for remedy in remedies), say("go_on_as_read")]
        chosen = await ui.ask(Choice(doubt, labels))
        if chosen is None:
            raise Cancelled
        if chosen < len(remedies):
            return remedies[chosen].applied(options)
    return None
