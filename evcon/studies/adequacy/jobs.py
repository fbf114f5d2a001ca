"""The jobs of generation adequacy."""

from typing import Annotated, Any, Self, cast

from pydantic import Field, model_validator

from evcon.engine.assess import sample
from evcon.engine.exact import evaluation
from evcon.engine.model.demand import two_level_from
from evcon.engine.model.system import PowerSystem
from evcon.engine.questions import planning
from evcon.locale import Doubt
from evcon.model.base import About, Ask
from evcon.model.case import STORAGE_SPELLING, Case, Drawing, Factor, Sampling, ScaledPeak, Storage, Uncertainty
from evcon.model.errors import EvconError
from evcon.model.generation import Generation
from evcon.model.job import SERIES, Job, Named, Product, TablesRequest
from evcon.model.load import HourlyLoad, TwoLevelLoad
from evcon.model.progress import Monitor
from evcon.model.results import Credit, Evaluation, Result, Simulation
from evcon.studies.adequacy.comparison import two_level_comparison
from evcon.studies.adequacy.evaluation import brief_report, evaluation_report
from evcon.studies.adequacy.planning import capability_report, credit_report
from evcon.studies.adequacy.simulation import simulation_report


class CaseRequest(TablesRequest):
    peak_mw: Annotated[ScaledPeak, Ask("--peak MW", extra=1)] = None
    subtract: Annotated[tuple[Named[HourlyLoad], ...], Ask("--subtract SERIES", SERIES, extra=3)] = ()
    uncertainty_percent: Annotated[Uncertainty, Ask("--uncertainty PERCENT", extra=2)] = 0.0

    @property
    def case(self) -> Case:
        values = {name: value for name, value in self if name in Case.model_fields}
        tables = {"generation": self.generation.content, "load": self.days}
        names = {"generation_name": self.generation.name, "load_name": self.load.name}
        return Case.of(values | tables | names | {"subtract": ()}).subtracting(*(one.content for one in self.subtract))

    @property
    def warnings(self) -> list[Doubt]:
        return self.case.warnings


class EvaluateRequest(CaseRequest):
    factor: Annotated[Factor, Ask("--factor F")] = 0.0


class SimulateRequest(Sampling, CaseRequest):
    storage: Annotated[tuple[Storage, ...], Ask(f"--storage {STORAGE_SPELLING}")] = ()


class CreditRequest(Drawing, CaseRequest):
    add: Annotated[Named[Generation] | None, Ask("--add GEN", "generation")] = None
    add_series: Annotated[Named[HourlyLoad] | None, Ask("--add-series SERIES", SERIES)] = None
    add_storage: Annotated[tuple[Storage, ...], Ask(f"--add-storage {STORAGE_SPELLING}")] = ()
    metric: Annotated[planning.Metric, Ask("--metric lole|eens")] = "lole"
    storage: Annotated[
        tuple[Storage, ...], About(term="present_storage"), Ask(f"--storage {STORAGE_SPELLING}", extra=4)
    ] = ()
    seed: Annotated[int | None, Field(ge=0), Ask("--seed S", is_in_form=False)] = None
    precision_percent: Annotated[
        float | None,
        Field(gt=0, lt=100),
        About("percent", "credit_precision"),
        Ask("--precision PERCENT", is_in_form=False),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.add) + bool(self.add_series) + len(self.add_storage) != 1:
            raise EvconError("errors.one_addition")
        return self

    @property
    def addition(self) -> Named[Any]:
        stores = (Named(f"{one.power_mw:g} MW / {one.energy_mwh:g} MWh", one) for one in self.add_storage)
        return next(filter(None, (self.add, self.add_series, *stores)))


class CapabilityRequest(CaseRequest):
    lole_days: Annotated[float, Field(gt=0), About("days_per_year"), Ask("--lole-days D", offered=0.1)]


class TwoLevelRequest(TablesRequest):
    load: Annotated[Named[HourlyLoad], About(term="load_file"), Ask("LOAD", SERIES)]
    levels: Annotated[int, Field(ge=1, le=366), Ask("--levels N")] = 5

    @property
    def derived(self) -> TwoLevelLoad:
        return two_level_from(cast(HourlyLoad, self.days), self.levels)


def request_of(result: Result) -> CaseRequest | None:
    """What a saved result was asked. It does not keep the names of the series that were subtracted."""
    if not (case := result.case):
        return None
    asked = {
        "generation": Named(case.generation_name, case.generation),
        "load": Named(case.load_name, case.load),
        "subtract": [Named("", series) for series in case.subtract],
        "peak_mw": case.peak_mw,
        "uncertainty_percent": case.uncertainty_percent,
        "day_start": getattr(case.load, "day_start", None),
    }
    if isinstance(result, Simulation):
        asked |= {name: getattr(result, name) for name in ("seed", "storage", "storage_order")}
        if result.method == "rare":
            return SimulateRequest.of(asked | {"precision_percent": result.precision_percent})
        return SimulateRequest.of(asked | {"years": result.years})
    return EvaluateRequest.of(asked | {"factor": case.factor})


def credit_of(
    bus: PowerSystem,
    addition: Generation | HourlyLoad | Storage,
    metric: planning.Metric,
    drawing: Drawing,
    monitor: Monitor,
) -> Credit:
    """Exact if there is no store."""
    if not bus.stores and not isinstance(addition, Storage):
        return planning.capacity_credit(bus.case, addition, metric, monitor)
    from evcon.engine.sampled.credit import storage_credit

    return storage_credit(bus, addition, metric, drawing, monitor)


def _two_level(request: TwoLevelRequest, monitor: Monitor) -> tuple[Evaluation, Evaluation]:
    exact, modelled = (
        evaluation.evaluate(Case(generation=request.generation.content, load=load), monitor)
        for load in (request.days, request.derived)
    )
    return exact, modelled


EVALUATE = Job(
    "evaluate",
    EvaluateRequest,
    lambda asked, monitor: evaluation.evaluate_in_full(asked.case, monitor),
    lambda _, result, name: evaluation_report(result, name),
    stages=evaluation.STAGES,
    is_named=True,
    brief=(lambda asked, monitor: evaluation.evaluate(asked.case, monitor), brief_report),
)
SIMULATE = Job(
    "simulate",
    SimulateRequest,
    lambda asked, monitor: sample(PowerSystem(asked.case, asked.storage), asked, monitor).result,
    lambda _, result, name: simulation_report(result, name),
    keeps_work=True,
    is_named=True,
)
CREDIT = Job(
    "credit",
    CreditRequest,
    lambda asked, monitor: credit_of(
        PowerSystem(asked.case, asked.storage), asked.addition.content, asked.metric, asked, monitor
    ),
    lambda asked, found, _: credit_report(found, asked.case, asked.addition.name, asked.storage),
)
CAPABILITY = Job(
    "capability",
    CapabilityRequest,
    lambda asked, monitor: planning.capability(asked.case, asked.lole_days, monitor),
    lambda asked, found, _: capability_report(found, asked.case),
)
TWO_LEVEL = Job(
    "two-level",
    TwoLevelRequest,
    _two_level,
    lambda asked, found, _: two_level_comparison(asked.load.content, asked.derived, *found),
    product=Product("--save", "load", lambda asked, _: asked.derived),
)
