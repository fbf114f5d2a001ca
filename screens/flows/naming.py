"""The names that a cell of a system may hold: files of the data folder, its areas, and rows of its generation."""

from collections.abc import Sequence
from typing import Any

from evcon.documents.links import find_reference
from evcon.documents.sources import Sources
from evcon.documents.types import TYPES
from evcon.locale import Message, Words
from evcon.model.errors import EvconError
from evcon.model.generation import UNITS, Unit, row_name
from evcon.model.schema import Field
from evcon.model.study import SETTINGS, Reference
from evcon.studies.system.model import SystemStudy

from ..pages.editor import Picker
from ..pages.listing import Listing
from .desk import Desk

_FILES = {"generation": "generation", "maintenance": "maintenance", "inflow": "inflow"}
_FILES |= dict.fromkeys(("load", "subtract", "series"), "load")
_AREAS = ("area", "from", "to")


def picker(desk: Desk[Any]) -> Picker | None:
    ui = desk.ui

    def unit_rows() -> Sequence[Sequence[Words]]:
        sheets, sources = desk.working.sheets, Sources(lambda: ui.folder, lambda _: None)
        names = dict.fromkeys(row["generation"] for row in (*sheets["areas"], *sheets[SETTINGS]) if "generation" in row)
        units = [Unit.of(row) for row in sheets["units"] if not UNITS.fault(row)]
        for name in names:
            units += find_reference(Reference("generation", name, {}), sources, ui.folder.path).content.units
        if not units:
            raise EvconError("screens.editor.no_generation")
        return [(row_name(unit), f"{unit.count} × {unit.capacity_mw:g} MW  {unit.area}".strip()) for unit in units]

    async def pick(field: Field) -> str | None:
        rows: Sequence[Sequence[Words]]
        if field.name in _FILES:
            rows = [(entry.name, entry.project) for entry in ui.folder.entries(TYPES[_FILES[field.name]].kind)]
        elif field.name in _AREAS:
            if not (rows := [(row["name"], "") for row in desk.working.sheets["areas"] if "name" in row]):
                raise EvconError("system.error.no_areas_yet")
        else:
            rows = await ui.work(unit_rows)
        if not rows:
            raise EvconError("screens.editor.none_to_pick", kind=TYPES[_FILES[field.name]].kind.title)
        picked = await ui.ask(Listing(field.label, "names", [Message("common.directory.name"), ""], lambda: rows))
        return str(rows[picked[0]][0]) if picked else None

    return Picker({*_FILES, *_AREAS, "unit", "units"}, pick) if desk.key == SystemStudy.kind else None
