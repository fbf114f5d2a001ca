"""What every table and study keeps of the imports that filled it: the doubts left open, and the options."""

from collections.abc import Iterable, Sequence
from pathlib import PureWindowsPath
from typing import Annotated, Any, Self

from pydantic import Field

from evcon.locale import LANGUAGES, Doubt, Message, Translated, in_language, without_options, words
from evcon.model.base import Model
from evcon.model.errors import EvconError
from evcon.model.version import FIRST_FORMAT, THIRD_FORMAT

IMPORTS = "imports"
"""The key of a document's origins, and their sheet in the editor."""


class Wording(Model):
    """A doubt in each language. It has no catalogue key, so it reads the same under any later release."""

    en: str
    es: str

    @classmethod
    def of_doubt(cls, doubt: Message) -> Self:
        """Without the options that it offers, which are of use only while the file is read."""
        bare = Message(doubt.key, **doubt.values)
        return cls(**{code: without_options(in_language(bare, code)) for code in LANGUAGES})

    @property
    def message(self) -> Message:
        return Message("common.as_is", text=Translated(tuple(getattr(self, code) for code in LANGUAGES)))


class TableDoubt(Doubt):
    """One that stays with a table, under the name of that table or of its file. Every result from the table has it."""

    __slots__ = ()

    @classmethod
    def about(cls, name: object, doubt: Message) -> Self:
        return cls("common.named", kind=name, name=Message(doubt.key, **doubt.values))

    @property
    def source(self) -> str:
        return words(self.values["kind"])

    @property
    def cause(self) -> Message:
        cause = self.values["name"]
        assert isinstance(cause, Message)
        return cause


class Origin(Model):
    """One import. `table` is set if it filled only that table of a study."""

    file: str
    table: str | None = None
    doubts: Annotated[tuple[Wording, ...], Field(exclude_if=lambda doubts: not doubts)] = ()
    options: dict[str, Any] = Field(default_factory=dict, exclude_if=lambda options: not options)
    digest: str | None = None
    """Of the file, if the options name its rows by number."""

    @property
    def is_worth_keeping(self) -> bool:
        return bool(self.doubts or self.options)


def open_doubts(origins: Iterable[Origin]) -> list[tuple[str, Wording]]:
    """Each with its file, in the order in which they are numbered from 1."""
    return [(origin.file, doubt) for origin in origins for doubt in origin.doubts]


def dismissed(origins: Sequence[Origin], numbers: Iterable[int]) -> tuple[Origin, ...]:
    """Without the doubts of those numbers."""
    found, gone = open_doubts(origins), set()
    for number in numbers:
        if not 1 <= number <= len(found):
            raise EvconError("doubts.no_such_number", number=number, count=len(found))
        gone.add(found[number - 1])
    left = (
        origin.model_copy(update={"doubts": tuple(one for one in origin.doubts if (origin.file, one) not in gone)})
        for origin in origins
    )
    return tuple(origin for origin in left if origin.is_worth_keeping)


def with_table_from(origins: Iterable[Origin], new: Origin) -> list[Origin]:
    """After one of a study's tables has been imported again."""
    return [origin for origin in (*(one for one in origins if one.table != new.table), new) if origin.is_worth_keeping]


class Document(Model):
    """A table or a study. Two that hold the same are equal, wherever they came from."""

    imports: Annotated[tuple[Origin, ...], Field(repr=False, exclude_if=lambda origins: not origins)] = ()

    def _held(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in type(self).model_fields if name != IMPORTS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Document) and type(other) is type(self) and self._held() == other._held()

    def __hash__(self) -> int:
        return hash(self._held())

    @property
    def doubts(self) -> list[Doubt]:
        """The warnings of its import that are still open."""
        return [TableDoubt.about(file, doubt.message) for file, doubt in open_doubts(self.imports)]

    def without_doubts(self, *numbers: int) -> Self:
        """With those of `doubts` dismissed, counting from 1; or with all, if none is named."""
        return self.with_imports(dismissed(self.imports, numbers or range(1, len(self.doubts) + 1)))

    def with_imports(self, origins: Iterable[Origin]) -> Self:
        return self.model_copy(update={IMPORTS: tuple(origin for origin in origins if origin.is_worth_keeping)})

    def handed_down(self, table: str | None = None) -> list[Origin]:
        """For a document that is made from this one: the doubts hold for it too, and the options do not."""
        return [Origin(file=one.file, table=table, doubts=one.doubts) for one in self.imports if one.doubts]

    @property
    def format_of_content(self) -> int:
        return FIRST_FORMAT

    @property
    def needed_format(self) -> int:
        """The oldest that can hold it."""
        return THIRD_FORMAT if self.imports else self.format_of_content


def doubts_of(documents: Iterable[tuple[str, Document]]) -> list[Doubt]:
    """Of documents with their names. A doubt that several have from one file is said once."""
    holders: dict[tuple[str, Wording], list[str]] = {}
    for name, document in documents:
        for found in open_doubts(document.imports):
            is_its_file = found[0] in name and "." in found[0]
            # A Windows path may have either kind of slash.
            holders.setdefault(found, []).append("" if is_its_file else PureWindowsPath(name).name)
    doubts: list[Doubt] = []
    for (file, doubt), every in holders.items():
        names = [name for name in dict.fromkeys(every) if name not in ("", file)]
        doubts.append(
            TableDoubt.about(Message("doubts.from_file", names=names, file=file) if names else file, doubt.message)
        )
    return doubts
