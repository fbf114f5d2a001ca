"""Putting a warning or a refusal to the user, with the remedies that it offers."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from evcon.files.spreadsheet.options import ImportOptions, remedies_in
from evcon.locale import Doubt, Message, PassingDoubt, Words
from evcon.model.errors import Cancelled, EvconError

from ..shell.dialogs import Choice
from ..shell.director import Director
from ..shell.page import say
from .ledger import ask_class

_MOST_REMEDIES = 8
_CHOSEN = ("import.warning.typical", "import.warning.many_filtered")
"""They only tell what the user has just asked for, so the reckoning has them and no question does."""


async def settle_refusal(ui: Director, error: EvconError, options: ImportOptions) -> ImportOptions:
    """The options with the remedy that the user picked. An error that offers none is raised."""
    if not (remedies := remedies_in(error.message)[: _MOST_REMEDIES + 1]):
        raise error
    chosen = await ui.ask(Choice(error, [remedy.label for remedy in remedies], fault=True))
    if chosen is None:
        raise Cancelled
    return remedies[chosen].applied(options)


async def _classified(ui: Director, doubt: Message, options: ImportOptions) -> ImportOptions:
    """Each unknown technology has a remedy that leaves it out, and that is one of the answers."""
    for leaving_out in (remedy for remedy in remedies_in(doubt) if remedy.option == "exclude"):
        if value := leaving_out.values[0].partition("=")[2]:
            if not (remedy := await ask_class(ui, value, leaving_out)):
                break
            options = remedy.applied(options)
    return options


async def settle_doubts(
    ui: Director,
    notes: Sequence[Message],
    options: ImportOptions,
    passed: set[object],
    ledger: Callable[[], Awaitable[ImportOptions]] | None = None,
) -> ImportOptions | None:
    """Ask of each warning in turn. Returns other options to read with, or None to go on as read.

    `passed` remembers those that the user went on from, so that a later remedy does not bring them back.
    """
    for doubt in (note for note in notes if isinstance(note, Doubt)):
        remedies, is_passing = remedies_in(doubt), isinstance(doubt, PassingDoubt)
        subject = (doubt.key, str(doubt.values.get("column")), str(doubt.values.get("name")))
        if subject in passed or doubt.key in _CHOSEN:
            continue
        ways: dict[Words, Callable[[], Awaitable[ImportOptions]]] = {}
        if doubt.key == "import.warning.unknown_technology":
            ways[Message("ledger.classify")] = partial(_classified, ui, doubt, options)
        if ledger and len(remedies) + len(ways) > _MOST_REMEDIES:
            ways[Message("ledger.open")] = ledger
        remedies = remedies[: _MOST_REMEDIES - len(ways)]
        go_on = say("go_on_as_read") if is_passing or not ledger else Message("ledger.go_on")
        chosen = await ui.ask(Choice(doubt, [*ways, *(remedy.label for remedy in remedies), go_on]))
        if chosen is None:
            raise Cancelled
        if chosen < len(ways):
            return await list(ways.values())[chosen]()
        if chosen < len(ways) + len(remedies):
            return remedies[chosen - len(ways)].applied(options)
        passed.add(subject)
    return None
