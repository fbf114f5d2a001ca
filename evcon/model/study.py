"""The base of the study documents: a model that the one editor can take apart into tables and put together again."""

from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import Field

from evcon.locale import Words, example_title
from evcon.model.base import About
from evcon.model.document import Document
from evcon.model.schema import Sheets, TableSchema
from evcon.model.version import SECOND_FORMAT, THIRD_FORMAT, format_holding

SETTINGS = "settings"

Name = Annotated[str, Field(min_length=1, max_length=200)]
Money = Annotated[float, Field(ge=0, le=1e18)]
InterestRate = Annotated[float, Field(ge=0, le=1), About("pu")]


class Reference(NamedTuple):
    """A file that a study names: in the data folder, or by a path from the study."""

    kind: str
    name: str
    place: Mapping[str, Any]
    column: str | None = None
    """Of a spreadsheet that has several series."""

    @property
    def key(self) -> str:
        return f"{self.name} [{self.column}]" if self.column else self.name


class Study(Document):
    kind: ClassVar[str]
    index_file: ClassVar[str]
    newer_keys: ClassVar[Mapping[str, Collection[str]] | None] = None
    """By table, those that the first format lacks; None if it lacks the whole study."""
    newest_format: ClassVar[int] = THIRD_FORMAT
    tables: ClassVar[tuple[TableSchema, ...]]
    """SETTINGS holds the plain keys; any other table has the name of its key."""

    title: Annotated[str, Field(max_length=200)] = ""

    @property
    def worded_title(self) -> Words:
        return example_title(self.title)

    @classmethod
    def oldest_format(cls, sheets: Sheets) -> int:
        return SECOND_FORMAT if cls.newer_keys is None else format_holding(sheets, cls.newer_keys)

    @property
    def format_of_content(self) -> int:
        return self.oldest_format(self.to_sheets())

    def references(self) -> list[Reference]:
        return []

    def with_references(self, rename: Callable[[Reference], str]) -> Self:
        """With each file under the name that is given for it."""
        if not (references := self.references()):
            return self
        document = self.given()
        for reference in references:
            place = reference.place
            row = document[place["table"]][place["row"] - 1] if "table" in place else document
            old, new = row[place["column"]], rename(reference)
            row[place["column"]] = (
                [new if one == reference.name else one for one in old] if isinstance(old, list) else new
            )
        return self.of(document)

    def to_sheets(self) -> Sheets:
        document = self.given()
        sheets: Sheets = {}
        for schema in self.tables:
            if schema.name == SETTINGS:
                sheets[SETTINGS] = [
                    {f.name: document[f.name] for f in schema.fields if document.get(f.name, "") not in ("", [])}
                ]
            else:
                sheets[schema.name] = (
                    [document.get(schema.name, {})] if schema.single else document.get(schema.name, [])
                )
        return sheets

    @classmethod
    def document_of(cls, sheets: Sheets) -> dict[str, Any]:
        document = dict(sheets[SETTINGS][0])
        for schema in cls.tables:
            if schema.name != SETTINGS and schema.name in sheets:  # a draft may be older than a table
                document[schema.name] = (sheets[schema.name][0] or None) if schema.single else sheets[schema.name]
        return document

    @classmethod
    def from_sheets(cls, sheets: Sheets) -> Self:
        return cls.of(cls.document_of(sheets))
