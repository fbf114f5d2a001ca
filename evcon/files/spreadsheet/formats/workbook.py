"""XLSX, XLS and ODS: the values through calamine, after checking that they will fit in memory, and then their marks."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from evcon.files.disk import check_size
from evcon.files.spreadsheet.cells import Cell
from evcon.files.spreadsheet.formats import ods, xlsx
from evcon.files.spreadsheet.formats.marks import Marks, Span, check_extent
from evcon.model.errors import EvconError

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


@contextmanager
def _unless_damaged() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError) as error:
        raise EvconError("import.bad_workbook") from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # a panic in calamine is no Exception, and has no importable class
            raise
        raise EvconError("import.bad_workbook") from error


class Workbook:
    def __init__(self, data: bytes, check_rows: Callable[[int], None]) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self._data, self._check_rows = data, check_rows
        with _unless_damaged():
            self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
            if self._archive:
                self._check_unpacked(self._archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = self._book.sheet_names
        self.visible = [one.name for one in self._book.sheets_metadata if one.visible == SheetVisibleEnum.Visible]

    def _check_unpacked(self, archive: zipfile.ZipFile) -> None:
        check_size(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name == "content.xml" or (name.startswith("xl/worksheets/") and name.endswith(".xml")):
                rows, columns = (ods if name == "content.xml" else xlsx).extent(archive.read(name))
                self._check_rows(rows)
                check_extent(rows, columns)

    def rows(self, name: str) -> tuple[list[list[Cell]], bool]:
        """A sheet's cells, and whether their marks could be read."""
        with _unless_damaged():
            sheet = self._book.get_sheet_by_name(name)
            if not sheet.height:
                return [], True
            self._check_rows(sheet.height)
            rows, ranges = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or ()
        try:
            marks, whole = self._marks(name), True
        except EvconError:
            raise
        except Exception:  # noqa: BLE001 - whatever a second parser stumbles on, the values stand, with a warning
            marks, whole = Marks(), False
        marks.merged += [Span(first[0], last[0], first[1]) for first, last in ranges]
        return marks.applied(rows), whole

    @cached_property
    def _ods_marks(self) -> dict[str, Marks]:
        return ods.marks_by_sheet(self._archive.read("content.xml")) if self._archive else {}

    def _marks(self, name: str) -> Marks:
        if self._archive is None:
            from evcon.files.spreadsheet.formats import xls

            return xls.marks_of(self._data, name)
        if "content.xml" in self._archive.namelist():
            return self._ods_marks.get(name, Marks())
        return xlsx.marks_of(self._archive, name)
