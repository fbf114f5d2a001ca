"""Units that a list shows as retired or not yet in service, and statuses that are not understood."""

from datetime import date

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.doubts import doubt_rows, shares, unsettled
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.ledger import by_value
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, PassingDoubt
from evcon.locale.text import fold, vocabulary
from evcon.model.wording import BRACKETS, is_all_of, is_just, mentions, opens_with


def serves_in(row: FileRow, year: int) -> bool:
    return bool(row.values.get("start_year", year) <= year <= row.values.get("end_year", year))


def _is_out(text: str) -> bool:
    is_denied = mentions(text, "status.in") and opens_with(text, "status.not")
    return is_denied or mentions(text, "status.out") or mentions(text, "status.gone")


def status_columns(table: Table) -> list[Header]:
    """By their headers or their words. "State" may hold Texas, and "Estado" Baja California."""
    found = []
    for header in table.unused[:300]:
        texts = list(map(cell_text, table.sample_cells(header)))
        known = sum(is_just(text, "status.any") for text in texts)
        are_answers = all(fold(text) in (*vocabulary("yes"), *vocabulary("no")) for text in texts)
        is_place = header.says("place") and not known and (len(set(texts)) > 3 or all(len(t) == 2 for t in texts))
        is_asked = are_answers and (header.says("status.in") or header.says("status.retirement"))
        if not header.says("owner") and (
            (header.says("status.header") and not is_place) or is_asked or 2 * known > len(texts)
        ):
            found.append(header)
    return found


def _in_service(header: Header, text: str) -> bool | None:
    """None if the words are not understood."""
    is_of_retirement = header.says("status.retirement")
    if (is_yes := fold(text) in vocabulary("yes")) or fold(text) in vocabulary("no"):
        return is_yes != is_of_retirement
    if _is_out(text) and (is_just(text, "status.any") or not header.says("place")):
        return False
    return True if is_just(text, "status.in") or (is_of_retirement and not text) else None


def doubt_statuses(table: Table, rows: list[FileRow], columns: list[Header]) -> None:
    year = table.options.year or date.today().year
    absent = [row for row in rows if not serves_in(row, year)]
    doubt_rows(table, "not_now", absent, rows, None, PassingDoubt, year=year, only=Remedy("year", str(year)))
    open_ = [row for row in rows if serves_in(row, year)]
    for header in columns:
        groups = by_value(header, unsettled(table, open_, header))
        out = {row for value, some in groups.items() if _in_service(header, value) is False for row in some}
        doubt_rows(table, "not_in_service", [row for row in open_ if row in out], rows, header)
        open_ = [row for row in open_ if row not in out]
        unknown = {value: some for value, some in groups.items() if _in_service(header, value) is None}
        if unknown and not (len(groups) == 1 and header in table.filters.headers):
            remedies = [Remedy("exclude", f"{table.typed(header)}={value}") for value in reversed(unknown)]
            told = {"column": header.text, "shares": shares(unknown), "keep": Remedy("ignore", table.typed(header))}
            table.note(Doubt("import.warning.unknown_status", **told, remedies=remedies))
    if table.ignored.isdisjoint(columns):
        labels = [header.column for header in table.headers[:300] if not header.says("owner")]
        is_all_out = any(
            _says_only_out(text) for text in (table.sheet.name, *(c for row in table.titles.values() for c in row))
        )
        gone = [row for row in open_ if is_all_out or _is_said_to_be_out(row, labels)]
        doubt_rows(table, "not_in_service", gone, rows)


def _says_only_out(text: object) -> bool:
    return isinstance(text, str) and _is_out(text) and is_all_of(text, "status.any", "dates")


def _is_said_to_be_out(row: FileRow, labels: list[int]) -> bool:
    """By its heading, a remark in its name, or a word that has no other meaning."""
    remarks = [row.section, *(one or other for one, other in BRACKETS.findall(row.name))]
    return any(map(_says_only_out, remarks)) or any(mentions(row.cells[column], "status.gone") for column in labels)
