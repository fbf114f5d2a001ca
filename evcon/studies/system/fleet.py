"""The units of all the areas as one generation, in which each row is still found by its name and traced to its file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.base import nearest
from evcon.model.errors import EvconError, at_place
from evcon.model.fleet import doubts_of_dates
from evcon.model.generation import Generation, Unit, row_name
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.series import Files
from evcon.studies.system.ties import check_area


class _Row(NamedTuple):
    unit: Unit
    area: int
    number: int
    """In its file, or in the table of units."""
    file: str | None
    place: dict[str, Any]
    """Where the document names that file."""

    def traced(self, error: EvconError) -> EvconError:
        error.at(row=self.number, name=self.unit.name)
        if not self.file:
            return error.at(table="units")
        return EvconError("system.error.in_file", cause=error.at(file=self.file)).at(**self.place)


def _rows(units: Sequence[Unit], area: int, file: str | None, **place: Any) -> list[_Row]:
    return [_Row(unit, area, number, file, place) for number, unit in enumerate(units, 1)]


def _shared_out(study: SystemStudy, rows: list[_Row], notes: list[Message]) -> Iterator[_Row]:
    """The document's units, each in the area that it names."""
    names, takers = study.area_names, [number for number, area in enumerate(study.areas) if not area.generation]
    if not takers or not rows:
        if rows and names[1:]:
            notes.append(Doubt("system.warning.units_unused"))
        return
    if len(takers) == 1 and not (names[1:] and any(row.unit.area for row in rows)):
        if names[1:]:
            notes.append(Message("system.note.units_go_to", name=names[takers[0]]))
        rows = [
            row._replace(unit=row.unit.model_copy(update={"area": row.unit.area or names[takers[0]]})) for row in rows
        ]
    for row in rows:
        try:
            if not row.unit.area:
                raise EvconError("system.error.unit_without_area")
            check_area(row.unit.area, names)
        except EvconError as error:
            raise row.traced(error.at(column="area")) from None
        if (area := names.index(row.unit.area)) in takers:
            yield row._replace(area=area)
        else:
            notes.append(Doubt("system.warning.has_own_units", name=row.unit.area))


def _pooled(study: SystemStudy, files: Files, notes: list[Message], stand_in: Generation | None) -> list[_Row]:
    rows = (
        _rows(stand_in.units, 0, study.area.maintenance or study.maintenance, column="maintenance") if stand_in else []
    )
    if study.generation:
        rows += _rows(files["generation", study.generation].units, 0, study.generation, column="generation")
    rows += _rows(study.units, 0, None)
    if study.areas:
        rows = list(_shared_out(study, rows, notes))
    for number, area in enumerate(study.areas):
        if area.generation:
            units = files["generation", area.generation].units
            rows += _rows(units, number, area.generation, table="areas", row=number + 1, column="generation")
            if others := sorted({unit.area for unit in units} & {*study.area_names} - {area.name}):
                notes.append(
                    Doubt("system.warning.others_units", name=area.name, file=area.generation, other=others[0])
                )
    return rows


def _year_notes(year: int | None, listed: Generation, taken: Generation) -> Sequence[Message]:
    if year is None:
        return doubts_of_dates(listed.units)
    if not listed.has_dates:
        return [Message("system.note.year_of_all", year=year)]
    return [Message("system.note.year", year=year, mw=taken.installed_mw, listed=listed.installed_mw)]


class Fleet:
    """`generation` has the rows in service in the system's year. `listed` has those, and after them the absent ones."""

    def __init__(self, study: SystemStudy, files: Files, notes: list[Message], stand_in: Generation | None) -> None:
        """`stand_in` is the generation, if the document names none."""
        self._rows, self._areas = _pooled(study, files, notes, stand_in), study.area_names
        if year := study.year:
            self._rows.sort(key=lambda row: not row.unit.serves_in(year))
        with at_place(column="generation"):
            self.listed = Generation(units=tuple(row.unit for row in self._rows))
        with at_place(column="year"):
            self.generation = self.listed.in_year(year)
        notes += _year_notes(year, self.listed, self.generation)
        self.row_area = np.array([row.area for row in self._rows[: len(self.generation.units)]], np.int64)
        self._exact, self._folded = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
        for number, row in enumerate(self._rows):
            self._exact[row_name(row.unit)].append(number)
            self._folded[fold(row_name(row.unit))].append(number)
            self._folded[f"#{row.number}"].append(number)

    def serves(self, row: int) -> bool:
        return row < len(self.generation.units)

    def rows_in(self, area: str | None) -> list[int]:
        """The absent ones too."""
        return [number for number, row in enumerate(self._rows) if area in (None, self._areas[row.area])]

    def rows_named(self, name: str, area: str | None = None) -> list[int]:
        """By name, in any case; or as #3, by number. Empty if they are all absent."""
        for candidates in (self._exact.get(name, []), self._folded.get(fold(name), [])):
            if rows := [row for row in candidates if area in (None, self._areas[self._rows[row].area])]:
                rows = list(filter(self.serves, rows))
                self.check_one_area(rows, name)
                return rows
        known = [row_name(self._rows[row].unit) for row in self.rows_in(area)]
        if area and not known:
            raise EvconError("system.error.area_without_units", name=area)
        raise EvconError("system.error.unknown_unit", name=name, nearest=nearest(name, known))

    def knows(self, name: str) -> bool:
        return fold(name) in self._folded

    def rows_called(self, name: str) -> list[int]:
        """In any area, and with no refusal."""
        return self._folded.get(fold(name), [])

    def areas_of(self, rows: Sequence[int]) -> list[str]:
        return [self._areas[area] for area in sorted({self._rows[row].area for row in rows})]

    def check_one_area(self, rows: Sequence[int], name: str) -> None:
        if len(areas := self.areas_of(rows)) > 1:
            raise EvconError("system.error.in_several_areas", name=name, areas=areas[:6])

    def numbers(self, rows: Sequence[int]) -> list[str]:
        return [f"#{self._rows[row].number}" for row in rows]

    def traced(self, error: EvconError) -> EvconError:
        """From an error at a row of the pooled generation."""
        is_its_row = not error.place.table and 0 < (error.place.row or 0) <= len(self.generation.units)
        return self._rows[(error.place.row or 0) - 1].traced(error) if is_its_row else error
