"""Results: the three .RTD files, with the indices and a copy of the inputs after the records of the third."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from evcon.engine.exact.evaluation import by_year
from evcon.engine.exact.indices import indices_as_stored
from evcon.engine.sampled.passes.bounds import upper_bounds
from evcon.files import records
from evcon.files.kinds import RESULTS
from evcon.files.numeric import FIELDS_PER_RECORD, encoded_records, read_numbers
from evcon.files.stored_reports import decode_report, encode_report
from evcon.files.tables import reading_extension
from evcon.model.case import Case
from evcon.model.errors import EvconError, in_file
from evcon.model.load import Floats
from evcon.model.report import Report
from evcon.model.results import Evaluation, Indices, Margins, Result, RiskProfile, Simulation, States, Tables
from evcon.model.version import FIRST_FORMAT, SECOND_FORMAT

_COLUMNS = (States._fields, States._fields, Margins._fields)
_FILLER = [np.zeros(1)] * FIELDS_PER_RECORD


@dataclass(frozen=True)
class Answered:
    """The result of any job but an evaluation or a simulation: what was asked, and the report."""

    command: str
    request: dict[str, Any]
    report: Report
    oldest_format: int = SECOND_FORMAT


def _mark(details: dict[str, Any]) -> str:
    """The same in all three files, it shows that they belong together."""
    return hashlib.sha256(json.dumps(details).encode()).hexdigest()[:16]


def _files(parts: Sequence[Sequence[Floats]], details: dict[str, Any], version: int) -> list[bytes]:
    mark = {"id": _mark(details)}
    return [
        records.compose_encoded(columns[0].size - 1, encoded_records(columns), extension, version)
        for columns, extension in zip(parts, (mark, mark, mark | details), strict=True)
    ]


def _fits_first_format(result: Simulation) -> bool:
    is_plain = result.method == "plain" and all(store.is_plain for store in result.storage)
    return is_plain and result.stopped_by not in ("cluster", "limit")


def encode_result(result: Result | Answered) -> list[bytes]:
    if isinstance(result, Answered):
        answered = {"method": result.command, "request": result.request, **encode_report(result.report)}
        return _files([_FILLER] * 3, answered, result.oldest_format)
    details: dict[str, Any] = {"version": result.version, "case": result.case and result.case.given()}
    if isinstance(result, Simulation):
        parts: list[Sequence[Floats]] = [_FILLER] * 3
        for name in (field.name for field in fields(result) if field.name not in details):
            value = getattr(result, name)
            details[name] = asdict(value) if hasattr(value, "__dataclass_fields__") else value
        details |= {
            "method": "simulation",
            "sampler": result.method,
            "storage": [store.given() for store in result.storage],
        }
        details["by_year"] = result.by_year and [asdict(year) for year in result.by_year]
    else:
        tables = result.tables
        parts = [tables.generation, tables.load, tables.margins]
        details |= {
            "method": "evaluation",
            "indices": asdict(result.indices),
            "coarse_step_mw": result.coarse_step_mw,
            "generation_step_mw": tables.generation_step_mw,
            "margin_step_mw": tables.margin_step_mw,
            "profile": tables.profile and asdict(tables.profile),
        }
    version = result.case.needed_format if result.case else FIRST_FORMAT
    if isinstance(result, Simulation) and not _fits_first_format(result):
        version = max(version, SECOND_FORMAT)
    return _files(parts, details, version)


def decode_result(files: dict[str, bytes]) -> Result | Answered:
    """From the three files in order, by file name."""
    columns, extensions = [], []
    for (file_name, data), names in zip(files.items(), _COLUMNS, strict=True):
        with in_file(file_name):
            stored = records.parse(data, uncounted=1, newest=RESULTS.newest_format)
            columns.append(read_numbers(stored, names)[0].T.copy())
            extensions.append(stored.extension)
    with in_file(file_name):
        if len({str(extension and extension.get("id")) for extension in extensions}) > 1:
            raise EvconError("errors.mixed_result")
        details = extensions[2]
        if details and "request" in details:
            if details.pop("id", None) != _mark(details):
                raise EvconError("errors.damaged_extension")
            with reading_extension():
                return Answered(details["method"], details["request"], decode_report(details))
        if details and details.get("method") == "simulation":
            with reading_extension():
                simulation = TypeAdapter(Simulation).validate_python(
                    details | {"method": details.get("sampler", "plain")}
                )
            return simulation if "upper_bound" in details else replace(simulation, upper_bound=upper_bounds(simulation))
        if not all(table.size for table in columns):
            raise EvconError("errors.empty_table")
        generation, load, margins = States(*columns[0]), States(*columns[1]), Margins(*columns[2])
        if details is None:
            tables = Tables(generation, load, margins)
            return Evaluation(indices=indices_as_stored(tables), case=None, tabulate=lambda: tables, version="1989")
        with reading_extension():
            return _evaluation(details, generation, load, margins)


def _evaluation(details: dict[str, Any], generation: States, load: States, margins: Margins) -> Evaluation:
    indices = TypeAdapter(Indices).validate_python(details["indices"])
    if indices.frequency_per_year is None:  # the records hold 0 for what is undefined
        for column in (generation.down_per_day, generation.up_per_day, margins.frequency_per_year):
            column[:] = np.nan
    profile = details["profile"] and TypeAdapter(RiskProfile).validate_python(details["profile"])
    tables = Tables(generation, load, margins, details["generation_step_mw"], details["margin_step_mw"], profile)
    return Evaluation(
        indices=indices,
        case=details["case"] and Case.of(details["case"]),
        tabulate=lambda: tables,
        split_by_year=by_year,
        coarse_step_mw=details["coarse_step_mw"],
        version=details["version"],
    )
