"""The jobs of generation adequacy."""

from itertools import chain, repeat
from typing import Annotated, cast

from pydantic import Field

from evcon.engine.assess import sample
from evcon.engine.exact import evaluation
from evcon.engine.model.demand import two_level_from
from evcon.engine.model.system import PowerSystem
from evcon.locale import Doubt
from evcon.model.base import About, Ask
from evcon.model.case import STORAGE_SPELLING, Case, Factor, Sampling, ScaledPeak, Storage, Uncertainty
from evcon.model.job import SERIES, Job, Named, Product, Request, TablesRequest
from evcon.model.load import HourlyLoad, TwoLevelLoad
from evcon.model.progress import Monitor
from evcon.model.results import Evaluation, Result, Simulation
from evcon.studies.adequacy.comparison import two_level_comparison
from evcon.studies.adequacy.evaluation import brief_report, evaluation_report
from evcon.studies.adequacy.simulation import simulation_report


class LoadChanges(Request):
    peak_mw: Annotated[ScaledPeak, Ask("--peak MW", extra=1)] = None
    subtract: Annotated[tuple[Named[HourlyLoad], ...], Ask("--subtract SERIES", SERIES, extra=3)] = ()
    uncertainty_percent: Annotated[Uncertainty, Ask("--uncertainty PERCENT", extra=2)] = 0.0


class CaseRequest(LoadChanges, TablesRequest):
    @property
    def case(self) -> Case:
        values = {name: value for name, value in self if name in Case.model_fields}
        tables = {"generation": self.generation.content, "load": self.days}
        names: dict[str, object] = {"generation_name": self.generation.name, "load_name": self.load.name}
        if any(one.content.doubts for one in self.subtract):
            names["subtract_names"] = [one.name for one in self.subtract]
        case = Case.of(values | tables | names | {"subtract": (), "year": None}).in_year(self.year)
        return case.subtracting(*(one.content for one in self.subtract))

    @property
    def warnings(self) -> list[Doubt]:
        return self.case.warnings


class EvaluateRequest(CaseRequest):
    factor: Annotated[Factor, Ask("--factor F")] = 0.0


class SimulateRequest(Sampling, CaseRequest):
    storage: Annotated[tuple[Storage, ...], Ask(f"--storage {STORAGE_SPELLING}")] = ()


class TwoLevelRequest(TablesRequest):
    load: Annotated[Named[HourlyLoad], About(term="load_file"), Ask("LOAD", SERIES)]
    levels: Annotated[int, Field(ge=1, le=366), Ask("--levels N")] = 5

    @property
    def derived(self) -> TwoLevelLoad:
        return two_level_from(cast(HourlyLoad, self.days), self.levels).with_imports(self.load.content.handed_down())


def request_of(result: Result) -> CaseRequest | None:
    """What a saved result was asked. It may not have kept the names of the series that were subtracted."""
    if not (case := result.case):
        return None
    asked = {
        "generation": Named(case.generation_name, case.of_all_years or case.generation),
        "load": Named(case.load_name, case.load),
        "subtract": list(map(Named, chain(case.subtract_names, repeat("")), case.subtract)),
        "year": case.year,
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


def _two_level(request: TwoLevelRequest, monitor: Monitor) -> tuple[Evaluation, Evaluation]:
    exact, modelled = (
        evaluation.evaluate(Case(generation=request.fleet, load=load), monitor)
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
TWO_LEVEL = Job(
    "two-level",
    TwoLevelRequest,
    _two_level,
    lambda asked, found, _: two_level_comparison(asked.load.content, asked.derived, *found),
    product=Product("--save", "load", lambda asked, _: asked.derived),
)
