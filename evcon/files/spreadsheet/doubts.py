"""A warning about some of a table's rows, with the megawatts that hang on it and the ways to settle it."""

from collections.abc import Collection, Sequence

from evcon.files.spreadsheet.cells import cell_text
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.ledger import Groups, Sum, by_value, holds_labels
from evcon.files.spreadsheet.options import FEW_RUNS, Remedy, Rows
from evcon.files.spreadsheet.records import FileRow, total_of
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message

_MOST_EXCLUSIONS = 6


def shares(groups: Groups) -> list[Message]:
    return [
        Message("import.share", value=value[:40] or Message("import.blank"), mw=total_of(rows))
        for value, rows in groups.items()
    ]


def unsettled(table: Table, rows: Sequence[FileRow], header: Header | None = None) -> list[FileRow]:
    """The rows that count, and that the user has not vouched for: by number, by value, or with the whole column."""
    if header in table.ignored:
        return []
    open_ = [row for row in rows if row.size and row.count and row.line not in table.options.keep_rows]
    return [row for row in open_ if not (header and table.filters.asks_for(header, row.cells[header.column]))]


def keeping(table: Table, rows: Sequence[FileRow], header: Header | None = None) -> Remedy:
    """Just those rows: a span would vouch for the ones between, and so settle other doubts unseen."""
    lines = Rows.of(row.line for row in rows)
    if header and len(lines.runs) > FEW_RUNS:
        return Remedy("ignore", table.typed(header))
    return Remedy("keep-rows", ",".join(lines.typed()))


def leaving_out(table: Table, doubted: Collection[FileRow], rows: Sequence[FileRow], header: Header | None) -> Remedy:
    """By the values of a column, if a few leave out just those rows: that still holds for next year's file."""
    found = []
    for one in [header] if header else [h for h in table.headers[:300] if holds_labels(table, h)]:
        groups = {value: some for value, some in by_value(one, rows).items() if any(row in doubted for row in some)}
        is_exact = sum(map(len, groups.values())) == len(doubted) and "" not in groups
        if is_exact and len(groups) <= _MOST_EXCLUSIONS and (header or len(groups) < len(doubted)):
            found.append([f"{table.typed(one)}={value}" for value in groups])
    return Remedy("exclude", *min(found, key=len)) if found else Remedy.rows("skip-rows", (r.line for r in doubted))


def doubt_rows(
    table: Table,
    key: str,
    found: Sequence[FileRow],
    rows: Sequence[FileRow],
    header: Header | None = None,
    kind: type[Doubt] = Doubt,
    **values: object,
) -> None:
    """`found` are those of the `rows` that are in doubt, and `header` the column that shows it, if one does."""
    if not (doubted := dict.fromkeys(unsettled(table, found, header))):
        return
    others = Sum.of([row for row in rows if row not in doubted])
    values |= {
        "rows": Rows.of(row.line for row in doubted),
        "names": [row.name or cell_text(row.cells[header.column] if header else row.section) or "—" for row in doubted],
        "mw": total_of(doubted),
        "other_units": others.unit_count,
        "other_mw": others.installed_mw,
        "skip": leaving_out(table, doubted, rows, header),
        "keep": keeping(table, list(doubted), header),
    }
    key = f"import.warning.{key}"
    table.note(kind(key, **{name: values[name] for name in Message(key).blanks}))
