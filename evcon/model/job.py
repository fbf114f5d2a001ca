"""A job is described once: what it is asked, how it runs, and its report. Commands, forms and results read that."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Annotated, Any, ClassVar, Generic, NamedTuple, Self, TypeVar, cast, get_args

from evcon.locale import Doubt, Message
from evcon.model.base import About, Ask, Model
from evcon.model.case import Storage, StoreTable, doubts_of_fleet
from evcon.model.document import Document, doubts_of
from evcon.model.errors import EvconError, at_place
from evcon.model.generation import Generation, Year
from evcon.model.load import DayStart, Load, with_day_start
from evcon.model.progress import Monitor
from evcon.model.report import Report
from evcon.model.schema import Field, TableSchema, fields_of
from evcon.model.study import Reference, Study
from evcon.model.version import SECOND_FORMAT, THIRD_FORMAT

D = TypeVar("D", covariant=True)
Q = TypeVar("Q", bound="Request")
R = TypeVar("R")
S = TypeVar("S", bound=Study)

IN_MEMORY = "*"
"""No file's name can have it, so it ends the name of a table with unsaved changes."""
KEPT_BY = "::"
"""Nor this, so it joins the name of a result to that of a document as the result kept it."""
SERIES = "series"
"""As an input's kind: a load file that must be hourly."""


@dataclass(frozen=True)
class Named(Generic[D]):
    name: str
    content: D


class Input(Field):
    """A field of a request."""

    @cached_property
    def ask(self) -> Ask:
        return next(item for item in self.info.metadata if isinstance(item, Ask))

    @property
    def default(self) -> Any:
        return None if self.required else self.info.default

    @cached_property
    def table(self) -> TableSchema | None:
        """If its value is rows, as the stores are."""
        row = get_args(self.info.annotation)[0] if self.is_list and not self.ask.kind else None
        return row and (StoreTable if row is Storage else TableSchema)(self.name, fields_of(row), row)

    def documents_in(self, value: Any) -> tuple[Named[Any], ...]:
        return () if not self.ask.kind or not value else value if self.is_list else (value,)

    def row_cells(self, text: str) -> list[tuple[Field, str]]:
        """Of a row that is typed in one piece, as 100:400:0.85."""
        fields, cells = self.table.fields if self.table else (), text.split(":")
        if not sum(field.required for field in fields) <= len(cells) <= len(fields):
            raise EvconError("errors.row_form", value=text, form=self.ask.spelling.partition(" ")[2])
        return list(zip(fields, cells, strict=False))


class Request(Model):
    """Every field is annotated with an Ask."""

    is_from_third_format: ClassVar[bool] = False

    @classmethod
    @cache
    def inputs(cls) -> dict[str, Input]:
        """In the order of the form."""
        found = [Input(name, info) for name, info in cls.model_fields.items()]
        return {one.name: one for one in sorted(found, key=lambda one: (not one.required, one.ask.extra))}

    @classmethod
    def suggestions(cls, name: str, given: Mapping[str, Any]) -> Sequence[str]:
        """The answers to list under a question, from the inputs that are settled before the form."""
        return ()

    @classmethod
    def offered(cls, name: str, given: Mapping[str, Any]) -> object:
        """What the form starts with, where the command has no default."""
        return None

    @classmethod
    def is_asked(cls, name: str, given: Mapping[str, Any]) -> bool:
        """Whether the form has any use for a question, given those inputs."""
        return True

    @classmethod
    def arises(cls, name: str, answers: Mapping[str, Any]) -> bool | None:
        """Whether a question in the form has any use after these answers; None if they do not tell yet."""
        return True

    @property
    def oldest_format(self) -> int:
        """That can store it."""
        is_newer = any(getattr(self, name) and one.ask.is_from_third_format for name, one in self.inputs().items())
        own = THIRD_FORMAT if is_newer or self.is_from_third_format else SECOND_FORMAT
        return max([own, *(named.content.needed_format for named in self.documents)])

    @property
    def documents(self) -> list[Named[Document]]:
        """All that it was given, and the files that they name."""
        return [named for name, one in self.inputs().items() for named in one.documents_in(getattr(self, name))]

    @property
    def doubts(self) -> list[Doubt]:
        """Those of its documents, which hold for any answer."""
        return doubts_of((named.name, named.content) for named in self.documents)

    def annotated(self, report: Report) -> Report:
        """With what holds for any answer to it."""
        return report.with_doubts(self.doubts)

    def references(self) -> list[Reference]:
        """The files that its study names."""
        study: Study = dict(self)["study"].content
        return study.references()

    def with_inputs(self, **changes: object) -> Self:
        return self.of(dict(self) | changes)

    def linked(self, find: Callable[[Reference], Named[Any]]) -> Self:
        """With the files that its study names, and those that they name."""
        kinds = {name: one.ask.kind for name, one in self.inputs().items() if one.ask.is_linked}
        if not kinds:
            return self
        found: dict[tuple[str, str], Named[Any]] = {}
        for reference in (references := self.references()):
            if (reference.kind, reference.key) not in found:
                named = found[reference.kind, reference.key] = find(reference)
                if isinstance(named.content, Study):  # its own files are asked for at the place that names it
                    references += [one._replace(place=reference.place) for one in named.content.references()]
        return self.with_inputs(
            **{name: [named for (its, _), named in found.items() if its == kind] for name, kind in kinds.items()}
        )

    @property
    def subject(self) -> str:
        """What a result that has no name is called."""
        return ", ".join(
            getattr(self, one.name).name for one in self.inputs().values() if one.required and one.ask.kind
        )

    @property
    def warnings(self) -> list[Doubt]:
        """The menus ask about these before the job starts."""
        return []


class InYear(Request):
    """Of a job on a system. A year takes the place of the one that the system has."""

    year: Annotated[Year, Ask("--year YEAR", extra=6, is_from_third_format=True)] = None

    def dated(self, study: S) -> S:
        return study if self.year is None else study.of(dict(study) | {"year": self.year})


class TablesRequest(Request):
    """Of a job that starts from a generation and a load."""

    generation: Annotated[Named[Generation], About(term="generation_file"), Ask("GEN", "generation")]
    load: Annotated[Named[Load], About(term="load_file"), Ask("LOAD", "load")]
    day_start: Annotated[DayStart, Ask("--day-start HOUR", extra=4)] = None
    year: Annotated[Year, Ask("--year YEAR", is_from_third_format=True)] = None

    @classmethod
    def arises(cls, name: str, answers: Mapping[str, Any]) -> bool | None:
        if name != "year":
            return True
        if not isinstance(getattr(answers.get("generation"), "content", None), Generation):
            return None
        tables = [answer.content for answer in answers.values() if isinstance(answer, Named)]
        return any(isinstance(table, Generation) and table.has_dates for table in tables)

    def with_inputs(self, **changes: Any) -> Self:
        """An hour that came with the load gives way to the one that the new load has."""
        if "load" in changes and self.day_start == getattr(self.load.content, "day_start", None):
            hour = getattr(changes["load"].content, "day_start", None)
            changes["day_start"] = self.day_start if hour is None else hour
        return super().with_inputs(**changes)

    @property
    def days(self) -> Load:
        """The load, with its days beginning when they were asked to."""
        return with_day_start(self.load.content, self.day_start)

    @property
    def fleet(self) -> Generation:
        """The units in service in its year."""
        return in_service(self.generation, self.year)

    @property
    def doubts(self) -> list[Doubt]:
        return super().doubts + doubts_of_fleet(self.generation.name, self.generation.content, self.year)

    def annotated(self, report: Report) -> Report:
        report = replace(super().annotated(report), data={**report.data, "year": self.year})
        if not self.year:
            return report
        sizes = {"mw": self.fleet.installed_mw, "all_mw": self.generation.content.installed_mw}
        key = "doubts.in_year" if self.generation.content.has_dates else "doubts.no_dates"
        return report.with_notes([Message(key, year=self.year, name=self.generation.name, **sizes)])


def in_service(generation: Named[Generation], year: int | None) -> Generation:
    with at_place(file=generation.name or None):
        return generation.content.in_year(year)


class Product(NamedTuple):
    """A document that a job makes besides its report, and the option that saves it."""

    flag: str
    kind: str
    make: Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Job(Generic[Q, R]):
    command: str
    request: type[Q]
    solve: Callable[[Q, Monitor], R]
    report: Callable[[Q, R, str], Report]
    study: type[Study] | None = None
    """The document that it brings, which is its input `study`."""
    stages: tuple[str, ...] = ()
    keeps_work: bool = False
    """When it is stopped, it still has a result."""
    is_named: bool = False
    """Its form asks for a name, and saves the result."""
    product: Product | None = None
    brief: tuple[Callable[[Q, Monitor], R], Callable[[Q, R, str], Report]] | None = None
    """A quicker solver and a shorter report, for a terminal."""
    system_request: type[Q] | None = None
    """What it is asked when a system stands in place of its generation and load."""

    def reported(self, request: Q | None, result: R, name: str, briefly: bool = False) -> Report:
        """The report as every front end shows it. The 1989 program kept no request."""
        report = self.brief[1] if briefly and self.brief else self.report
        made = report(cast(Q, request), result, name)
        return request.annotated(made) if request else made

    def request_for(self, given: Collection[str]) -> type[Q]:
        """By the names of the inputs that were given."""
        return self.system_request if self.system_request and "study" in given else self.request

    @property
    def topic(self) -> str:
        """Its name in the catalogues of menus and help."""
        return self.study.kind if self.study else self.command.replace("-", "_")

    @property
    def title(self) -> Message:
        return Message(f"menus.{self.topic}.label")
