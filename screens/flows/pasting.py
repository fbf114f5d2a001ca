"""Pasting a block into the editor: what is open or doubtful in it is asked about first."""

from evcon.documents.types import hourly_sheets
from evcon.editing.pasting import Block, read_block
from evcon.editing.working import WorkingCopy
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale import Doubt, words
from evcon.model.document import Origin
from evcon.model.errors import EvconError
from evcon.model.load import HOURS
from evcon.model.schema import by_labels

from ..pages.editor import Target
from ..shell.director import Director
from ..shell.page import say
from .settling import settle_doubts, settle_refusal


def _doubts(target: Target, block: Block) -> list[Doubt]:
    table = target.table
    if block.schema is not HOURS:
        return table.doubts(table.with_block(target.row, block, target.insert)) if block.fields else []
    if not ((here := table.time_of(target.row)) and block.start and table.rows):
        return []
    moments = {"start": f"{block.start:%Y-%m-%d %H:%M}", "row": f"{here:%Y-%m-%d %H:%M}"}
    return [Doubt("screens.editor.pasted_elsewhen", **moments)] * (moments["start"] != moments["row"])


async def _settled_block(ui: Director, target: Target, text: str) -> Block:
    options: ImportOptions | None = ImportOptions()
    passed: set[object] = set()
    while options:
        try:
            block = await ui.work(read_block, text, target.table.schema, target.column, options)
        except EvconError as error:
            options = await settle_refusal(ui, by_labels(error, [target.table.schema]), options)
        else:
            options = await settle_doubts(ui, [*block.notes, *_doubts(target, block)], options, passed)
    return block


async def paste(ui: Director, target: Target, text: str) -> None:
    """The block goes in whole, or not at all. A series pasted on an empty load begins it afresh."""
    table, block = target.table, await _settled_block(ui, target, text)
    working, over = table.working, 0
    is_new_series = block.schema is HOURS and not table.rows and (block.start or table.schema is not HOURS)
    if is_new_series and isinstance(working, WorkingCopy):
        working.start(hourly_sheets([row["load_mw"] for row in block.rows], block.start), working.name, saved=False)
    elif block.inflow and isinstance(working, WorkingCopy):
        if table.rows:
            raise EvconError("screens.editor.pasted_inflow")
        working.open(block.inflow, working.name, saved=False)
    elif block.schema is not table.schema:
        raise EvconError("screens.editor.pasted_series")
    else:
        over = table.paste(target.row, table.with_block(target.row, block, target.insert), target.insert)
    if block.doubts:
        working.keep_with_latest(Origin(file=words(say("editor.pasted_rows")), doubts=block.doubts))
    key = "editor.pasted_over" if over and not table.schema.single else "editor.pasted"
    told = say(key, count=len(block.rows), over=over)
    unused = [note.values["columns"] for note in block.notes if note.key == "import.note.unused"]
    ui.announce(f"{told} {say('editor.pasted_unused', columns=unused[0])}" if unused else told)
