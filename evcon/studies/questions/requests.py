"""What each question is asked. It has two requests, which differ in what is asked about: two tables, or a system."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from evcon.locale import Doubt
from evcon.model.base import About, Ask
from evcon.model.case import STORAGE_SPELLING, Drawing, Limits, Metric, Storage, doubts_of_fleet
from evcon.model.errors import EvconError
from evcon.model.generation import Generation, Unit
from evcon.model.job import SERIES, InYear, Named, Request, in_service
from evcon.model.load import DayStart, HourlyLoad
from evcon.model.report import Report
from evcon.model.study import Reference
from evcon.studies.adequacy.jobs import CaseRequest, LoadChanges
from evcon.studies.system.linking import SystemFiles
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.profiles import fitting

_USUAL_DAYS = 0.1

Marginal = Literal["yes"] | None
Target = Annotated[float | None, Field(gt=0)]


class AboutSystem(InYear, Drawing, LoadChanges, SystemFiles):
    """Its changes to the load are made after the system's own."""

    is_from_third_format: ClassVar = True

    study: Annotated[Named[SystemStudy], About(term="asked_system"), Ask("--system FILE", "system")]
    day_start: Annotated[DayStart, Ask("--day-start HOUR", is_in_form=False)] = None
    subtract: Annotated[tuple[Named[HourlyLoad], ...], Ask("--subtract SERIES", SERIES, is_in_form=False)] = ()
    uncertainty_percent: Annotated[
        float | None, Field(ge=0, le=33), About("percent"), Ask("--uncertainty PERCENT", is_in_form=False)
    ] = None  # type: ignore[assignment]
    precision_percent: Annotated[
        float | None, Field(gt=0, lt=100), About("percent", "answer_precision"), Ask("--precision PERCENT", extra=5)
    ] = None

    def annotated(self, report: Report) -> Report:
        return replace(super().annotated(report), data={**report.data, "year": self.year or self.study.content.year})


class Adding(Request):
    add: Annotated[Named[Generation] | None, Ask("--add GEN", "generation")] = None
    add_series: Annotated[Named[HourlyLoad] | None, Ask("--add-series SERIES", SERIES)] = None
    add_storage: Annotated[tuple[Storage, ...], Ask(f"--add-storage {STORAGE_SPELLING}")] = ()

    @property
    def fleet_year(self) -> int | None:
        """Of what it adds to. Units that are added are held to it too."""
        raise NotImplementedError

    def follows_profile(self, unit: Unit) -> bool:
        return False

    @property
    def doubts(self) -> list[Doubt]:
        added = (
            doubts_of_fleet(self.add.name, self.add.content, self.fleet_year, self.follows_profile) if self.add else []
        )
        return list(dict.fromkeys([*super().doubts, *added]))

    @property
    def added(self) -> Named[Any]:
        return Named(self.add.name, in_service(self.add, self.fleet_year)) if self.add else self.additions[0]

    @property
    def additions(self) -> list[Named[Any]]:
        stores = [Named(one.size_text, one) for one in self.add_storage]
        return [*filter(None, (self.add, self.add_series)), *stores]


class Changing(Request):
    changed: Annotated[Named[SystemStudy] | None, Ask("--changed FILE", "system")] = None
    area: Annotated[str | None, About(term="credit_area"), Ask("--area NAME")] = None


class Crediting(Request):
    metric: Annotated[Metric, Ask("--metric lole|eens")] = "lole"
    storage: Annotated[
        tuple[Storage, ...], About(term="present_storage"), Ask(f"--storage {STORAGE_SPELLING}", extra=4)
    ] = ()
    marginal: Annotated[Marginal, Ask("--marginal", extra=5, is_from_third_format=True)] = None

    @model_validator(mode="before")
    @classmethod
    def _marginal_is_by_energy(cls, given: dict[str, Any]) -> dict[str, Any]:
        return given | {"metric": "eens"} if given.get("marginal") else given


class CreditRequest(Drawing, Crediting, Adding, CaseRequest):
    default_percent: ClassVar = 0.25

    seed: Annotated[int | None, Field(ge=0), Ask("--seed S", is_in_form=False)] = None
    precision_percent: Annotated[
        float | None,
        Field(gt=0, lt=100),
        About("percent", "answer_precision"),
        Ask("--precision PERCENT", is_in_form=False),
    ] = None

    @property
    def fleet_year(self) -> int | None:
        return self.year

    @model_validator(mode="after")
    def _check_one_question(self) -> Self:
        if len(self.additions) + bool(self.marginal) != 1:
            raise EvconError("errors.one_addition")
        return self


class SystemCreditRequest(AboutSystem, Crediting, Changing, Adding):
    storage: Annotated[
        tuple[Storage, ...], About(term="present_storage"), Ask(f"--storage {STORAGE_SPELLING}", is_in_form=False)
    ] = ()
    marginal: Annotated[Marginal, Ask("--marginal", extra=1)] = None

    def follows_profile(self, unit: Unit) -> bool:
        return bool(fitting(self.study.content, unit, self.area))

    @classmethod
    def suggestions(cls, name: str, given: Any) -> list[str]:
        return given["study"].content.area_names if name == "area" else []

    @classmethod
    def is_asked(cls, name: str, given: Any) -> bool:
        return name != "area" or len(given["study"].content.area_names) > 1

    @property
    def fleet_year(self) -> int | None:
        return self.year or self.study.content.year

    def references(self) -> list[Reference]:
        """Those of the changed system are asked for at the place that names it."""
        others = self.changed.content.references() if self.changed else []
        return [*super().references(), *(one._replace(place={"column": "changed"}) for one in others)]

    @model_validator(mode="after")
    def _check_one_question(self) -> Self:
        if len(self.additions) + bool(self.marginal) + bool(self.changed) != 1:
            raise EvconError("questions.error.one_question")
        return self


class Targets(Request):
    lole_days: Annotated[Target, About("days_per_year"), Ask("--lole-days D")] = None
    lole_hours: Annotated[
        Target, About("hours_per_year"), Ask("--lole-hours H", extra=1, is_from_third_format=True)
    ] = None
    eens_ppm: Annotated[Target, About("ppm"), Ask("--eens-ppm PPM", extra=1, is_from_third_format=True)] = None

    @classmethod
    def offered(cls, name: str, given: Any) -> object:
        return _USUAL_DAYS if name == "lole_days" else None

    @property
    def targets(self) -> Limits:
        return {name: value for name in Targets.model_fields if (value := getattr(self, name))}

    @model_validator(mode="after")
    def _check_targets(self) -> Self:
        if not self.targets:
            raise EvconError("questions.error.no_target")
        return self


class CapabilityRequest(Targets, CaseRequest):
    """It is always exact."""


class SystemCapabilityRequest(AboutSystem, Targets):
    """Without a target, it is the system's own standard."""

    lole_hours: Annotated[Target, About("hours_per_year"), Ask("--lole-hours H")] = None
    eens_ppm: Annotated[Target, About("ppm"), Ask("--eens-ppm PPM")] = None

    @classmethod
    def offered(cls, name: str, given: Any) -> object:
        standard = given["study"].content.standard
        return standard.get(name) if standard else super().offered(name, given)

    @property
    def targets(self) -> Limits:
        return super().targets or self.study.content.standard
