"""XLSX, XLS and ODS through calamine, after checking that they will fit in memory."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from evcon.files.disk import check_size
from evcon.locale.text import fold
from evcon.model.errors import EvconError

_MAX_CELLS = 12_000_000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def workbook_rows(
    data: bytes, wanted: str | None, check_rows: Callable[[int], None]
) -> Iterator[tuple[str, list[str], list[list[Any]]]]:
    """Each sheet's name, the names of the other sheets, and its rows."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _check_unpacked(data, check_rows)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if wanted or sheet.visible == SheetVisibleEnum.Visible]
        chosen = [name for name in names if wanted is None or fold(name).strip() == fold(wanted).strip()]
        if wanted and not chosen:
            raise EvconError("import.unknown_sheet", sheet=wanted, known=names)
        for name in chosen:
            sheet = book.get_sheet_by_name(name)
            if sheet.height:
                check_rows(sheet.height)
                yield name, [other for other in names if other != name], sheet.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError) as error:
        raise EvconError("import.bad_workbook") from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # a panic in calamine is no Exception, and has no importable class
            raise
        raise EvconError("import.bad_workbook") from error


def _check_unpacked(data: bytes, check_rows: Callable[[int], None]) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                rows, columns = _xlsx_extent(archive.read(name))
            elif name == "content.xml":
                rows, columns = _ods_extent(archive.read(name))
            else:
                continue
            check_rows(rows)
            # Calamine lays out the whole rectangle, so one stray cell far away would take gigabytes.
            if rows * columns > _MAX_CELLS:
                raise EvconError("import.too_many_cells", limit=f"{_MAX_CELLS:,}", rows=rows, columns=columns)


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    letters, last_row = set(), b"0"
    for cell in re.finditer(rb'c r="([A-Z]{1,3})(\d{1,8})"[^>/]*>', xml):
        letters.add(cell[1])
        last_row = cell[2]
    widest = max(letters, key=lambda column: (len(column), column), default=b"")
    return int(last_row), sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """Of the largest sheet. Rows and cells carry a count of repeats, and empty ones at the end do not count."""
    rows = columns = row = column = 0
    for tag in re.finditer(rb"<table:table(-row|-cell|)\b(?!-)([^>]*)>", xml):
        repeats = re.search(rb'-repeated="(\d{1,12})"', tag[2]) if b"-repeated" in tag[2] else None
        count = int(repeats[1]) if repeats else 1
        if tag[1] == b"-cell":
            column += count
            if b"value-type" in tag[2]:
                rows, columns = max(rows, row), max(columns, column)
        else:
            row, column = row + count if tag[1] else 0, 0
    return rows, columns
