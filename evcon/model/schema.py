"""A table is described once, by its row model. The editor, the importer and the listings read that description."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from evcon.locale import Doubt, Message, Words, entry, example_title, language, translations
from evcon.locale.text import fold
from evcon.model.base import About, Model, explain
from evcon.model.errors import EvconError
from evcon.model.numbers import Decimal, marks_of, read_number
from evcon.model.units import SCALES, scaled

Row = dict[str, Any]
"""A row as it is being edited or imported: field name to plain value. What was not given is absent."""

Sheets = dict[str, list[Row]]
"""A whole document as it is being edited: table name to rows."""


def _leaves(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for inner in get_args(annotation):
        yield from _leaves(inner)


@dataclass(frozen=True)
class Field:
    name: str
    info: FieldInfo

    @cached_property
    def _about(self) -> About:
        return next((item for item in reversed(self.info.metadata) if isinstance(item, About)), About())

    @cached_property
    def _types(self) -> list[Any]:
        return list(_leaves(self.info.annotation))

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        annotation: Any = Annotated[(self.info.annotation, self._about, *self.info.metadata)]
        return TypeAdapter(annotation, config=Model.model_config)

    @property
    def unit(self) -> str | None:
        return self._about.unit

    @property
    def term(self) -> str:
        return self._about.term or self.name

    @property
    def label(self) -> Message:
        return Message(f"fields.{self.term}.label")

    @property
    def help(self) -> Message:
        return Message(f"fields.{self.term}.help")

    @property
    def aliases(self) -> list[str]:
        """The headers that mean this field, in every language, the surest first."""
        aliases = [self.name, *translations(self.label.key)]
        with suppress(KeyError):
            aliases += filter(None, "|".join(translations(f"fields.{self.term}.aliases")).split("|"))
        return aliases

    @property
    def required(self) -> bool:
        return self.info.is_required()

    @cached_property
    def numeric(self) -> bool:
        return float in self._types or int in self._types

    @cached_property
    def is_list(self) -> bool:
        return tuple in self._types

    @cached_property
    def choices(self) -> tuple[str, ...]:
        return tuple(leaf for leaf in self._types if isinstance(leaf, str)) if Literal in self._types else ()

    def choice_help(self, choice: str) -> Words:
        return Message(f"fields.{self.term}.choices.{choice}") if "choices" in entry(f"fields.{self.term}") else ""

    def check(self, value: Any) -> Any:
        try:
            checked = self._adapter.validate_python(value)
        except ValidationError as error:
            raise explain(error).at(row=None, column=self.name) from None
        return self._adapter.dump_python(checked, mode="json")

    def parse(self, text: str, mark: Decimal | None = None) -> Any:
        """The checked value of typed text; None for a blank, where the field allows one."""
        if not text.strip():
            if self.required:
                raise EvconError("errors.missing_value").at(column=self.name)
            return None
        items = [self._item(cell, mark) for cell in self._cells(text)]
        if self.unit == "pu" and len(items) == 1 and "%" not in text and self._is_a_percentage(items[0]):
            raise EvconError("errors.maybe_percent", value=items[0]).at(column=self.name)
        takes_one_value = not self.is_list or self._types.count(float) > 1  # a number, or a list of them
        return self.check(items[0] if len(items) == 1 and takes_one_value else items)

    def _is_a_percentage(self, value: float) -> bool:
        return 1 < value < 100 and not self._holds(value) and self._holds(value / 100)

    def doubt(self, text: str) -> Doubt | None:
        """In 1.500 `parse` takes the point as decimal, since EVCON writes it so; the user may not have meant that."""
        for cell in text.split(";") if float in self._types else ():
            readings = self._readings(cell, marks_of(cell)) if "." in cell else []
            if len(readings) > 1 and (language() == "es" or re.search(r"\.\d\d0", cell)):
                return Doubt("errors.point_or_thousands", value=cell.strip(), small=readings[0], large=readings[1])
        return None

    def _cells(self, text: str) -> list[str]:
        if not self.is_list:
            return [text.strip()]
        try:
            cells = next(csv.reader([" ".join(text.splitlines())], delimiter=";", skipinitialspace=True), [])
        except csv.Error:
            raise EvconError("errors.not_valid", value=text[:40]).at(column=self.name) from None
        return [cell.strip() for cell in cells if cell.strip()]

    def _readings(self, text: str, marks: Sequence[Decimal]) -> list[float]:
        """What a text may mean in this field's unit. Of two meanings, one that is out of bounds falls away."""
        scales = {"": 1.0, **SCALES.get(self.unit or "", {})}
        found = filter(None, (read_number(text, mark) for mark in marks))
        values = list(dict.fromkeys(scaled(value, scales[unit]) for value, unit in found if unit in scales))
        return [value for value in values if len(values) == 1 or self.is_list or self._holds(value)] or values[:1]

    def _holds(self, value: float) -> bool:
        with suppress(EvconError):
            return self.check(value) is not None
        return False

    def _item(self, text: str, mark: Decimal | None) -> Any:
        if not self.numeric:
            spelled = {fold(word): c for c in self.choices for word in translations(f"common.choice.{c}")}
            spelled |= {choice: choice for choice in self.choices}
            if self.choices and fold(text) not in spelled:
                choices = [self._worded(choice) for choice in self.choices]
                raise EvconError("errors.not_a_choice", value=text[:40], choices=choices).at(column=self.name)
            return spelled.get(fold(text), text)
        if float not in self._types:  # "10,000" must not pass for ten
            if not re.fullmatch(r"[+-]?(\d{1,40}|\d{1,3}( \d{3}){1,9})([.,]0{1,2})?", text):
                raise EvconError("errors.not_whole", value=text[:40]).at(column=self.name)
            return int(re.split("[.,]", text)[0].replace(" ", ""))
        marks = marks_of(text)
        readings = self._readings(text, [mark] if mark in marks else ["point"] if "." in text and marks[1:] else marks)
        if not readings:
            raise EvconError("errors.not_a_number", value=text[:40]).at(column=self.name)
        if len(readings) > 1:
            small, large = sorted(readings, key=abs)
            raise EvconError("errors.comma_or_thousands", value=text, small=small, large=large).at(column=self.name)
        return readings[0]

    def text(self, value: Any) -> str:
        """A value as it is shown and typed; `parse` reads it back."""
        if isinstance(value, list | tuple):
            line = io.StringIO()
            csv.writer(line, delimiter=";", lineterminator="").writerow(map(self.text, value))
            return line.getvalue()
        return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(self._worded(value))

    def _worded(self, value: Any) -> Words:
        if self.choices:
            return Message(f"common.choice.{value}")
        return example_title(value) if self.name == "title" else str(value)

    def shown(self, value: Any) -> Words:
        """As `text`, but following the language."""
        return self._worded(value) if isinstance(value, str) else self.text(value)


def fields_of(model: type[Model], *names: str) -> tuple[Field, ...]:
    """The named fields of a model in that order, or all of them."""
    infos = model.model_fields
    return tuple(Field(infos[name].alias or name, infos[name]) for name in names or infos)


@dataclass(frozen=True)
class TableSchema:
    """One table of a document. Subclasses add what only their table knows."""

    name: str
    fields: tuple[Field, ...]
    model: type[Model] | None = None
    single: bool = False
    """A list of settings: exactly one row, shown a field a line."""
    shared: tuple[str, ...] = ()
    """Fields that are asked once and hold for every row."""
    max_rows: int = 100_000
    required: bool = False
    """The document needs a row of it."""
    unless: tuple[str, str] | None = None
    """A table of settings and a field of it, with which this is no longer required."""
    last_asked: str | None = None
    """Entering a row ends here; the fields after it are seldom needed, and can be typed in afterwards."""

    @property
    def title(self) -> Message:
        return Message(f"common.table.{self.name}")

    @property
    def naming(self) -> tuple[str, ...]:
        """The fields that a row is known by."""
        return tuple(field.name for field in self.fields if field.name in ("name", "from", "to", "unit", "node"))

    def is_required(self, sheets: Sheets) -> bool:
        return self.required and not (self.unless and self.unless[1] in sheets[self.unless[0]][0])

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def check_row(self, row: Row) -> None:
        if self.model:
            self.model.of(row)

    def fault(self, row: Row) -> EvconError | None:
        try:
            self.check_row(row)
        except EvconError as error:
            return error
        return None

    def implied(self, row: Row) -> Row:
        """The values that follow from the row for fields that it leaves blank."""
        return {}

    def amend(self, row: Row, name: str, value: Any) -> Row:
        """The row with one value changed."""
        return {key: item for key, item in {**row, name: value}.items() if item is not None}

    def settled(self, row: Row) -> Row:
        """A whole row that was read from a file, as the table keeps it."""
        return row

    def next_field(self, row: Row, after: str | None) -> str | None:
        """The field to ask for next while a row is being entered."""
        names = [field.name for field in self.fields]
        if after and after == self.last_asked:
            return None
        return next(iter(names[names.index(after) + 1 if after else 0 :]), None)

    def describe(self, row: Row) -> Message | None:
        """A line about the marked row."""
        return None

    def total(self, rows: Sequence[Row]) -> Message | None:
        return None


class Cell(NamedTuple):
    table: str
    row: int = 0
    field: str | None = None


def cell_of(error: EvconError, schemas: Sequence[TableSchema]) -> Cell | None:
    """Where in the tables an error is, if it says."""
    place, row = error.place, (error.place.row or 1) - 1
    named = [schema for schema in schemas if schema.name == place.table]
    for schema in named or schemas:
        if any(field.name == place.column for field in schema.fields):
            return Cell(schema.name, row, str(place.column))
    return Cell(named[0].name, row) if named else None


def by_labels(error: EvconError, schemas: Sequence[TableSchema]) -> EvconError:
    """The error's place as the editor names it, rather than as a file does."""
    if not (cell := cell_of(error, schemas)):
        return error
    schema = next(schema for schema in schemas if schema.name == cell.table)
    error.at(table=schema.title if len(schemas) > 1 or not cell.field else None)
    return error.at(column=schema.field(cell.field).label) if cell.field else error


def rows_from_columns(columns: Mapping[str, Any]) -> list[Row]:
    """Rows from lists or arrays of one length; a single value holds for every row."""
    plain = {name: values.tolist() if hasattr(values, "tolist") else values for name, values in columns.items()}
    lists = {name: list(values) for name, values in plain.items() if isinstance(values, list | tuple | range)}
    length = max(map(len, lists.values()), default=1)
    for name, values in lists.items():
        if len(values) != length:
            raise EvconError("errors.wrong_length", found=len(values), expected=length).at(column=name)
    return [{name: lists[name][row] if name in lists else plain[name] for name in plain} for row in range(length)]
