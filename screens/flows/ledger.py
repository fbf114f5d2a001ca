"""The ledger of an import: a key takes a value in or out, and the totals follow."""

from collections.abc import Sequence
from pathlib import Path

from evcon.documents.tally import Amounts, Tally
from evcon.files.spreadsheet.headers import Header
from evcon.files.spreadsheet.ledger import FEW_VALUES
from evcon.files.spreadsheet.options import ImportOptions, Remedy
from evcon.locale import Message, Words
from evcon.locale.text import fold
from evcon.model.schema import TableSchema
from evcon.model.technology import CLASSES, TYPICAL, VARIABLE

from ..pages.listing import Listing
from ..shell.director import Director
from ..widgets.keybar import key


class LedgerPage(Listing):
    BINDINGS = [
        key("enter", "pick('open')", "in_or_out", priority=True),
        key("f3", "pick('only')", "only_this"),
        key("escape", "back", "back"),
    ]


class UnitLedgerPage(LedgerPage):
    BINDINGS = [
        key("enter", "pick('open')", "in_or_out", priority=True),
        key("f3", "pick('only')", "only_this"),
        key("f4", "pick('classify')", "classify"),
        key("escape", "back", "back"),
    ]


def _class_row(name: str) -> list[Words]:
    data: Words = Message("ledger.profile") if name in VARIABLE else ""
    if typical := TYPICAL.get(name):
        data = Message("ledger.typical_values", percent=100 * typical.forced_outage_rate, hours=typical.mttr_hours)
    return [Message(f"fleet.class.{name}"), data]


async def ask_class(ui: Director, value: str, leaving_out: Remedy) -> Remedy | None:
    rows: list[list[Words]] = [*map(_class_row, CLASSES), [Message("ledger.leave_out"), ""]]
    title, headers = Message("ledger.what_is", value=value), [Message("ledger.class"), Message("ledger.typical")]
    if not (picked := await ui.ask(Listing(title, "importing", headers, lambda: rows))):
        return None
    return Remedy("technology", f"{value}={CLASSES[picked[0]]}") if picked[0] < len(CLASSES) else leaving_out


class _Ledger:
    def __init__(self, tally: Tally, options: ImportOptions) -> None:
        self.tally, self.options, self.opened = tally, options, set[Header]()

    def entries(self) -> list[tuple[Header, str | None]]:
        """The columns with few values first. One with many has a single line, with no value, until it is opened."""
        found: list[tuple[Header, str | None]] = []
        by_column = self.tally.by_column
        for header in sorted(by_column, key=lambda one: (len(by_column[one]) > FEW_VALUES, len(by_column[one]) == 1)):
            values = by_column[header]
            if len(values) <= FEW_VALUES or header in self.opened:
                largest = sorted(values, key=lambda value: -round(values[value].mw + values[value].out_mw, 6))
                found += [(header, value) for value in largest]
            else:
                found.append((header, None))
        return found

    def _figures(self, amounts: Amounts, is_in: bool) -> list[Words]:
        figures = [f"{amounts.units:5.0f}", f"{amounts.out_units:7.0f}"]
        if self.tally.has_mw:
            figures[1:] = [f"{amounts.mw:8.1f}", f"{amounts.out_mw:8.1f}"]
        return ["✓" if is_in else "✗", *figures[:-1], figures[-1] if amounts.out_units else ""]

    def rows(self) -> list[list[Words]]:
        rows: list[list[Words]] = []
        classes = {fold(word): name for word, name in self.options.technologies.items()}
        for header, value in self.entries():
            values = self.tally.by_column[header]
            if value is None:
                rows.append([header.text[:24], Message("ledger.many", count=len(values)), "", "", "", ""])
                continue
            shown: Words = value or Message("import.blank")
            if name := classes.get(fold(value)):
                shown = Message("import.is_of_class", value=value, name=Message(f"fleet.class.{name}"))
            rows.append(
                [header.text[:24], shown, *self._figures(values[value], self.tally.is_in(self.options, header, value))]
            )
        return rows

    def total(self) -> Message:
        total = self.tally.total
        if self.tally.has_mw:
            return Message(
                "ledger.total", units=round(total.units), mw=round(total.mw, 6), out_mw=round(total.out_mw, 6)
            )
        return Message("ledger.total_rows", rows=round(total.units), out_rows=round(total.out_units))


async def use_ledger(
    ui: Director, paths: Sequence[Path], schemas: Sequence[TableSchema], options: ImportOptions
) -> ImportOptions:
    tally = await ui.work(Tally, paths, schemas, options)
    ledger = _Ledger(tally, options)
    amounts: list[Words] = [Message("ledger.rows"), Message("ledger.left_out")]
    if tally.has_mw:
        amounts = [Message("ledger.units"), "MW".rjust(8), Message("ledger.mw_out")]
    headers = [Message("ledger.column"), Message("ledger.value"), "", *amounts]
    title = Message("ledger.title", name=paths[0].name)
    page = (UnitLedgerPage if tally.has_mw else LedgerPage)(title, "importing", headers, ledger.rows, ledger.total)
    async with ui.opened(page):
        while picked := await ui.answer(page):
            header, value = ledger.entries()[picked[0]]
            if value is None:
                ledger.opened.add(header)
            elif picked[1] == "classify":
                remedy = await ask_class(ui, value, Remedy("exclude", f"{tally.table.typed(header)}={value}"))
                ledger.options = remedy.applied(ledger.options) if remedy else ledger.options
            else:
                ledger.options = (tally.with_only if picked[1] == "only" else tally.switched)(
                    ledger.options, header, value
                )
            await ui.work(tally.count, ledger.options)
    return ledger.options
