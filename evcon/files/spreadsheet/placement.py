"""Signs that a table's heading was misplaced, or that its cells are not under their headings."""

from collections.abc import Sequence

from evcon.files.spreadsheet.cells import Cell, cell_text, filled
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.layout import Layout
from evcon.files.spreadsheet.numbers import is_blank, is_number
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.shape import are_headings, is_datum, year_in
from evcon.locale import Doubt


def doubt_placement(table: Layout) -> None:
    quantities = {h: name for name, guess in table.guesses.items() for h in guess.headers if table.targets[name].unit}
    if quantities and table.header_line:
        above = table.titles | {
            table.header_line: [h.text if h.text != f"#{h.column + 1}" else "" for h in table.headers]
        }
        lines = [line for line, cells in above.items() if _reads_like_a_record(table, cells, list(quantities))]
        if _recurs_below(table):
            lines.append(table.header_line)
        table.account.doubt_rows("record_as_heading", [line for line in lines if line not in table.options.skip_rows])
        _doubt_bare_numbers(table, quantities)


def _reads_like_a_record(table: Layout, cells: Sequence[Cell], quantities: list[Header]) -> bool:
    """It has numbers where the records have theirs, and no word over any column of numbers."""
    own = [cell_text(cells[h.column]) if h.column < len(cells) else "" for h in table.headers[:300]]
    if not own[0] or 2 * len(filled(cells)) <= len(own) or are_headings(cells, with_years=True):
        return False
    has_word = any(
        not (is_datum(text) or is_blank(text)) and table.is_numeric(h)
        for h, text in zip(table.headers, own, strict=False)
    )
    return not has_word and any(
        is_number(own[h.column]) and not year_in(own[h.column]) for h in quantities if h.column < len(own)
    )


def _recurs_below(table: Layout) -> bool:
    """Whether a heading that names no field stands again as a value of its own column."""
    if any(header.match(target)[0] for header in table.headers[:300] for target in table.targets.values()):
        return False
    return any(list(map(cell_text, table.sample_cells(header))).count(header.text) > 1 for header in table.unused[:300])


def _doubt_bare_numbers(table: Layout, quantities: dict[Header, str]) -> None:
    """The first column may number the rows without a heading."""
    open_ = {*table.unused, *quantities} - table.ignored
    bare = [h for h in table.headers[1:300] if h.text == f"#{h.column + 1}" and h in open_ and table.is_numeric(h)]
    if bare and not any(quantities.get(header) in table.options.columns for header in bare):
        taken, name = next(iter(quantities.items()))
        columns = [f"{header.text} ({cell_text(table.sample_cells(header)[0])}…)" for header in bare]
        remedies = {
            "choose": [Remedy("column", f"{name}={header.text}") for header in bare[:6]],
            "ignore": Remedy("ignore", *(header.text for header in bare)),
        }
        table.note(Doubt("import.warning.no_heading", columns=columns, taken=taken.text, field=name, **remedies))
