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
from evcon.model.technology import VARIABLE, is_of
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

    def units_of(sheets: Sheets) -> list[Unit]:
        names = dict.fromkeys(row["generation"] for row in (*sheets["areas"], *sheets[SETTINGS]) if "generation" in row)
        units = [Unit.of(row) for row in sheets["units"] if not UNITS.fault(row)]
        units += [unit for name in names for unit in read("generation", name).units]
        if not units:
            raise EvconError("screens.editor.no_generation")
        return units

    def unit_rows(sheets: Sheets) -> Rows:
        units = units_of(sheets)
        return [(row_name(unit), f"{unit.count} × {unit.capacity_mw:g} MW  {unit.area}".strip()) for unit in units]

    def technology_rows(sheets: Sheets) -> Rows:
        units = units_of(sheets)
        names = dict.fromkeys(
            [
                *(str(Message(f"fleet.class.{name}")) for name in VARIABLE),
                *(unit.technology for unit in units if unit.technology),
            ]
        )
        sizes_mw = (sum(one.count * one.capacity_mw for one in units if is_of(one.technology, name)) for name in names)
        return [(name, f"{mw:g} MW") for name, mw in zip(names, sizes_mw, strict=True)]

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
            rows_of = {"element": element_rows, "technology": technology_rows}.get(field.name, unit_rows)
            rows = await ui.work(rows_of, desk.working.sheets)
        if not rows:
            raise EvconError("screens.editor.none_to_pick", kind=TYPES[_FILES[field.name]].kind.title)
        picked = await ui.ask(Listing(field.label, "names", [Message("common.directory.name"), ""], lambda: rows))
        return str(rows[picked[0]][0]) if picked else None

    fields = {SystemStudy.kind: {*_FILES, *_AREAS, "unit", "units", "technology"}, "replacement": {"system", "element"}}
    return Picker(fields[desk.key], pick) if desk.key in fields else None
