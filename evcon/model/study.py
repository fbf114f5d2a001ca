"""The base of the study documents: a model that the one editor can take apart into tables and put together again."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from evcon.locale import Words, example_title
from evcon.model.base import About, Model
from evcon.model.schema import Sheets, TableSchema
from evcon.model.version import FIRST_FORMAT

SETTINGS = "settings"

Name = Annotated[str, Field(min_length=1, max_length=200)]
Money = Annotated[float, Field(ge=0, le=1e18)]
InterestRate = Annotated[float, Field(ge=0, le=1), About("pu")]


class Study(Model):
    kind: ClassVar[str]
    index_file: ClassVar[str]
    newest_format: ClassVar[int] = FIRST_FORMAT
    tables: ClassVar[tuple[TableSchema, ...]]
    """SETTINGS holds the plain keys; any other table has the name of its key."""

    title: Annotated[str, Field(max_length=200)] = ""

    @property
    def worded_title(self) -> Words:
        return example_title(self.title)

    def to_sheets(self) -> Sheets:
        document = self.given()
        sheets: Sheets = {}
        for schema in self.tables:
            if schema.name == SETTINGS:
                sheets[SETTINGS] = [{f.name: document[f.name] for f in schema.fields if document.get(f.name, "") != ""}]
            else:
                sheets[schema.name] = (
                    [document.get(schema.name, {})] if schema.single else document.get(schema.name, [])
                )
        return sheets

    @classmethod
    def document_of(cls, sheets: Sheets) -> dict[str, Any]:
        document = dict(sheets[SETTINGS][0])
        for schema in cls.tables:
            if schema.name != SETTINGS:
                document[schema.name] = (sheets[schema.name][0] or None) if schema.single else sheets[schema.name]
        return document

    @classmethod
    def from_sheets(cls, sheets: Sheets) -> Self:
        return cls.of(cls.document_of(sheets))
