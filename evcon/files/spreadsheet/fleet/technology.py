"""What kind of plant each row is, and a warning for the kinds that are not firm."""

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.fleet.doubts import doubt_units
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.table import Table
from evcon.model.technology import VARIABLE, class_of
from evcon.model.wording import mentions


def _is_known(text: object) -> bool:
    return mentions(text, "technology.any")


def technology_columns(table: Table) -> list[Header]:
    """By their headers or their words, the most telling first. An owner called Solar is no technology."""
    ranked = []
    for header in [*table.columns_of("technology"), *table.unused[:300]]:
        cells = table.sample_cells(header)
        known = sum(map(_is_known, cells)) / (len(cells) or 1)
        is_other = header.says("owner") or header.says("place") or table.is_numeric(header)
        if not is_other and (known > 0.5 or header.says("technology.header")):
            ranked.append(((-round(known, 1), len(set(map(cell_text, cells)))), header))
    return [header for _, header in sorted(ranked, key=lambda pair: pair[0])]


def technologies(columns: list[Header], rows: list[FileRow]) -> list[str]:
    return [cell_text(row.cells[columns[0].column]) if columns else row.section for row in rows]


def _is(kind: str, text: object) -> bool:
    """Pumped storage is storage, but has turbines that count as units."""
    return class_of(cell_text(text)) in (("battery",) if kind == "battery" else VARIABLE)


def doubt_what_is_not_firm(table: Table, columns: list[Header], rows: list[FileRow]) -> None:
    for kind in ("wind_or_solar", "battery"):
        found: dict[FileRow, Header | None] = {}
        for row in rows:
            telling = [header for header in columns if _is_known(row.cells[header.column])]
            cells = [row.cells[header.column] for header in telling]
            if kind == "battery" and any(class_of(cell_text(cell)) not in ("battery", *VARIABLE) for cell in cells):
                continue
            if header := next((h for h in telling if _is(kind, row.cells[h.column])), None):
                found[row] = header
            elif not telling and _is(kind, row.section if _is_known(row.section) else row.name):
                found[row] = None
        doubt_units(table, kind, found, rows)
