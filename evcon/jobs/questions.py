"""The values that commands and forms ask for, described as table fields are."""

from typing import Annotated, Literal

from pydantic import Field

from evcon.model.base import About, Model
from evcon.model.case import Case, Sampling
from evcon.model.load import SERIES_START
from evcon.model.schema import fields_of
from evcon.studies.maintenance.model import Objective


class _Other(Model):
    lole_days: Annotated[float, Field(gt=0), About("days_per_year")]
    metric: Literal["lole", "eens"]
    levels: Annotated[int, Field(ge=1, le=366)]
    objective: Objective
    time_limit: Annotated[float, Field(gt=0, le=1e6), About("seconds")]
    margin_mw: Annotated[float, About("mw")]
    weeks_out: Annotated[int, Field(ge=1, le=52)]


QUESTIONS = {
    field.name: field
    for field in (
        *fields_of(Case, "factor", "peak_mw", "uncertainty_percent"),
        *fields_of(Sampling, "years", "seed", "precision_percent", "workers"),
        SERIES_START.field("day_start"),
        *fields_of(_Other),
    )
}
