"""What kind of plant each row is, and a question where that is not firm or not understood."""

from collections.abc import Sequence

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.doubts import doubt_rows, shares, unsettled
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.ledger import by_value, holds_labels
from evcon.files.spreadsheet.numbers import is_blank
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.records import FileRow
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, PassingDoubt
from evcon.locale.text import fold
from evcon.model.errors import EvconError
from evcon.model.technology import CLASSES, OTHER, VARIABLE, class_of, precedence
from evcon.model.wording import is_just

TECHNOLOGY = "technology"
_NOT_FIRM = {"wind_or_solar": VARIABLE, "battery": ("battery",)}
_LONGEST = 200


def _mapped(table: Table) -> dict[str, str]:
    """The user's classes, by the file's words."""
    for named in table.options.technologies.values():
        if not class_of(named):
            raise EvconError("import.no_such_class", value=named, known=", ".join(CLASSES))
    return {fold(cell_text(word)): class_of(named) or OTHER for word, named in table.options.technologies.items()}


def technology_columns(table: Table) -> list[Header]:
    """By their headers or their words, the most telling first. An owner called Solar is no technology."""
    ranked, mapped = [], _mapped(table)
    for header in table.unused[:300]:
        texts = list(map(cell_text, table.sample_cells(header)))
        known = sum(bool(class_of(text)) for text in texts) / len(texts)
        is_other = header.says("owner") or header.says("place")
        is_other |= table.is_numeric(header) and not (
            is_just(header.text, "technology.header") and holds_labels(table, header)
        )
        if (not is_other and (known > 0.5 or header.says("technology.header"))) or any(
            fold(t) in mapped for t in texts
        ):
            ranked.append(((-round(known, 1), len(set(texts))), header))
    return [header for _, header in sorted(ranked, key=lambda pair: pair[0])]


def telling_columns(table: Table) -> list[Header]:
    if TECHNOLOGY in table.options.columns and not table.columns_of(TECHNOLOGY):
        return []
    return [*table.columns_of(TECHNOLOGY), *technology_columns(table)]


def read_technologies(table: Table, rows: Sequence[FileRow]) -> None:
    """The file's own word, unless the user classed it. Of several, the one that says most."""
    columns, mapped, seen = telling_columns(table), _mapped(table), set[str]()
    for row in rows:
        words = [cell_text(row.cells[h.column])[:_LONGEST] for h in columns if not is_blank(row.cells[h.column])]
        seen.update(said := [fold(text) for text in (*words, row.section, row.name)])
        known = [word for word in words if class_of(word)]
        if not known and class_of(row.section):
            known = [row.section[:_LONGEST].rstrip(":")]
        if found := [mapped[text] for text in said if text in mapped] or sorted(known, key=precedence) or words:
            row.values[TECHNOLOGY] = found[0]
    for word in table.options.technologies:
        if fold(cell_text(word)) not in seen:
            table.note(PassingDoubt("import.warning.technology_unused", value=word))


def doubt_technologies(table: Table, rows: list[FileRow], columns: list[Header]) -> None:
    unknown = [row for row in rows if not class_of(row.values.get(TECHNOLOGY, ""))]
    unasked = [row for row in unknown if TECHNOLOGY not in row.values or table.ignored.intersection(columns)]
    for key, classes in _NOT_FIRM.items():
        stated = [row for row in rows if class_of(row.values.get(TECHNOLOGY, "")) in classes]
        doubt_rows(table, key, stated, rows, next(iter(columns), None), PassingDoubt)
        doubt_rows(table, key, [row for row in unasked if class_of(row.name) in classes], rows)
    for header in columns[:1]:
        if header.text != TECHNOLOGY and OTHER not in _mapped(table):  # a file's own "Other" says nothing
            unknown += [
                row
                for row in rows
                if fold(cell_text(row.cells[header.column])) == OTHER == class_of(row.values[TECHNOLOGY])
            ]
        groups = by_value(header, unsettled(table, unknown, header))
        if header.text == TECHNOLOGY:  # EVCON's own tables may leave it blank
            groups.pop("", None)
        if groups:
            remedies = [Remedy("exclude", f"{table.typed(header)}={value}") for value in groups]
            told = {"column": header.text, "shares": shares(groups), "keep": Remedy("ignore", table.typed(header))}
            table.note(Doubt("import.warning.unknown_technology", **told, remedies=remedies))
