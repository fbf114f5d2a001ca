"""A spreadsheet that takes the place of one of a study's tables."""

import os
from dataclasses import dataclass

from evcon.documents.recipes import NO_OPTIONS, Like
from evcon.files.spreadsheet.options import ImportOptions
from evcon.locale import Message


@dataclass(frozen=True)
class TableFile:
    path: str | os.PathLike[str]
    options: ImportOptions = NO_OPTIONS
    like: Like = None
    before_options: str = "import "
    """What is typed before an option to give it to this file."""

    def addressed(self, message: Message) -> Message:
        """With its remedies as they are typed here."""
        text = _Addressed(Message(message.key, **message.values), self.before_options)
        return type(message)("common.as_is", text=text)


@dataclass(frozen=True)
class _Addressed:
    message: Message
    before_options: str

    def __str__(self) -> str:
        return str(self.message).replace("import --", f"{self.before_options}--")
