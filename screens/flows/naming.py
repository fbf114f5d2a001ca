"""The names that a cell of a study may hold: files of the data folder, and the areas, ties and units of a system."""

from collections.abc import Sequence
from typing import Any

from evcon.documents.links import find_reference
from evcon.documents.sources import Sources
from evcon.documents.types import TYPES
from evcon.locale import Message, Words
from evcon.model.errors import EvconError
from evcon.model.generation import UNITS, Unit, row_name
from evcon.model.schema import Field, Sheets
from evcon.model.study import SETTINGS, Reference
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.ties import tie_names

from ..pages.editor import Picker
from ..pages.listing import Listing
from .desk import Desk

Rows = Sequence[Sequence[Words]]

_FILES = {"generation": "generation", "maintenance": "maintenance", "inflow": "inflow", "system": "system"}
_FILES |= dict.fromkeys(("load", "subtract", "series"), "load")
_AREAS = ("area", "from", "to")


def picker(desk: Desk[Any]) -> Picker | None:
    ui = desk.ui

    def read(kind: str, name: str) -> Any:
        sources = Sources(lambda: ui.folder, lambda _: None)
        return find_reference(Reference(kind, name, {}), sources, ui.folder.path).content

    def unit_rows(sheets: Sheets) -> Rows:
        names = dict.fromkeys(row["generation"] for row in (*sheets["areas"], *sheets[SETTINGS]) if "generation" in row)
        units = [Unit.of(row) for row in sheets["units"] if not UNITS.fault(row)]
        units += [unit for name in names for unit in read("generation", name).units]
        if not units:
            raise EvconError("screens.editor.no_generation")
        return [(row_name(unit), f"{unit.count} × {unit.capacity_mw:g} MW  {unit.area}".strip()) for unit in units]

    def element_rows(sheets: Sheets) -> Rows:
        if not (name := sheets[SETTINGS][0].get("system")):
            raise EvconError("replacement.error.needs_system")
        system: SystemStudy = read("system", name)
        ends = [f"{tie.from_area}–{tie.to_area}  {tie.capacity_mw:g} MW" for tie in system.ties]
        return [*zip(tie_names(system.ties), ends, strict=True), *unit_rows(system.to_sheets())]

    async def pick(field: Field) -> str | None:
        rows: Rows
        if field.name in _FILES:
            rows = [(entry.name, entry.project) for entry in ui.folder.entries(TYPES[_FILES[field.name]].kind)]
        elif field.name in _AREAS:
            if not (rows := [(row["name"], "") for row in desk.working.sheets["areas"] if "name" in row]):
                raise EvconError("system.error.no_areas_yet")
        else:
            rows = await ui.work(element_rows if field.name == "element" else unit_rows, desk.working.sheets)
        if not rows:
            raise EvconError("screens.editor.none_to_pick", kind=TYPES[_FILES[field.name]].kind.title)
        picked = await ui.ask(Listing(field.label, "names", [Message("common.directory.name"), ""], lambda: rows))
        return str(rows[picked[0]][0]) if picked else None

    fields = {SystemStudy.kind: {*_FILES, *_AREAS, "unit", "units"}, "replacement": {"system", "element"}}
    return Picker(fields[desk.key], pick) if desk.key in fields else None
