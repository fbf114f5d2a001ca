"""Generation (.GEN), load (.CAR) and inflow (.FLW) files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from evcon.engine.model.demand import two_level_from
from evcon.files import records
from evcon.files.kinds import GENERATION, INFLOW, LOAD
from evcon.files.numeric import read_numbers, record
from evcon.model.base import Model
from evcon.model.document import IMPORTS, Document
from evcon.model.errors import EvconError
from evcon.model.generation import Generation, Unit
from evcon.model.inflow import Inflow
from evcon.model.limits import MAX_UNITS
from evcon.model.load import HourlyLoad, Load, LoadLevel, TwoLevelLoad

M = TypeVar("M", bound=Model)

UNIT_COLUMNS = ("count", "capacity_mw", "failure_rate_per_year", "repair_rate_per_year")
LEVEL_COLUMNS = ("base_mw", "peak_mw", "exposure", "days")

# A record must hold rates. A unit without them gets this repair rate there, and the failure rate that fits it.
_NOMINAL_REPAIRS_PER_YEAR = 365.0


@contextmanager
def reading_extension() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise EvconError("errors.damaged_extension") from error


def _rows(stored: records.Records, model: type[M], columns: Sequence[str]) -> tuple[list[M], list[int]]:
    table, lines = read_numbers(stored, columns)
    rows = []
    for numbers, line in zip(table.tolist(), lines, strict=True):
        try:
            rows.append(model.of(dict(zip(columns, numbers, strict=True))))
        except EvconError as error:
            raise error.at(row=line) from None
    return rows, lines


def _as_in_1989(unit: Unit) -> Unit:
    share, failure, repair = unit.outage_data()
    if failure is None or repair is None:
        failure, repair = _NOMINAL_REPAIRS_PER_YEAR * share / (1 - share), _NOMINAL_REPAIRS_PER_YEAR
    return Unit.of(dict(zip(UNIT_COLUMNS, (unit.count, unit.capacity_mw, failure, repair), strict=True)))


def _records(rows: Sequence[Model], columns: Sequence[str]) -> list[str]:
    return [record(getattr(row, column) for column in columns) for row in rows]


def encode_generation(generation: Generation) -> bytes:
    plain = tuple(map(_as_in_1989, generation.units))
    extension = None if plain == generation.units and not generation.imports else generation.given()
    return records.compose(_records(plain, UNIT_COLUMNS), extension, generation.needed_format)


def decode_generation(data: bytes) -> Generation:
    stored = records.parse(data, newest=GENERATION.newest_format)
    if len(stored.lines) > MAX_UNITS:
        raise EvconError("errors.too_many_units", limit=f"{MAX_UNITS:,}")
    plain, lines = _rows(stored, Unit, UNIT_COLUMNS)
    if stored.extension is None:
        return Generation(units=tuple(plain))
    with reading_extension():
        generation = Generation.of(stored.extension)
    expected = [_as_in_1989(unit) for unit in generation.units]
    expected = [unit for unit in expected if any(getattr(unit, column) for column in UNIT_COLUMNS)]
    if expected != plain:
        line = next((line for line, one, other in zip(lines, plain, expected, strict=False) if one != other), 1)
        raise EvconError("errors.records_edited").at(row=line)
    return generation


def encode_load(load: Load) -> bytes:
    """An hourly load's records hold its two-level model, which is what the 1989 program can use."""
    if isinstance(load, HourlyLoad):
        return records.compose(
            _records(two_level_from(load).levels, LEVEL_COLUMNS), load.given(), version=load.needed_format
        )
    extension = {IMPORTS: load.given()[IMPORTS]} if load.imports else None
    return records.compose(_records(load.levels, LEVEL_COLUMNS), extension, load.needed_format)


def decode_load(data: bytes) -> Load:
    stored = records.parse(data, newest=LOAD.newest_format)
    with reading_extension():
        if stored.extension is not None and stored.extension.keys() != {IMPORTS}:
            return HourlyLoad.of(stored.extension)
        imports = Document.of(stored.extension or {}).imports
    levels, lines = _rows(stored, LoadLevel, LEVEL_COLUMNS)
    return with_lines(TwoLevelLoad, {"levels": levels, IMPORTS: imports}, lines)


def encode_inflow(inflow: Inflow) -> bytes:
    return records.compose([], inflow.given(), inflow.needed_format)


def decode_inflow(data: bytes) -> Inflow:
    stored = records.parse(data, newest=INFLOW.newest_format)
    with reading_extension():
        return Inflow.of(stored.extension or {})


def with_lines(model: type[M], fields: dict[str, Any], lines: Sequence[int]) -> M:
    """Build a one-table model, so that its errors name the file's line rather than the table's row."""
    try:
        return model.of(fields)
    except EvconError as error:
        raise error.at(table=None, row=lines[error.place.row - 1] if error.place.row else None) from None
