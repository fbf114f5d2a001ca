"""The records of .GEN, .CAR and .RTD files: four numbers each."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from evcon.files.records import Records
from evcon.model.errors import EvconError
from evcon.model.load import Floats

FIELDS_PER_RECORD = 4


def read_numbers(records: Records, columns: Sequence[str]) -> tuple[Floats, list[int]]:
    """The records as rows, without the 1989 program's fillers, and their line numbers."""
    table = np.empty((0, FIELDS_PER_RECORD))
    if records.lines:
        with suppress(ValueError):
            lines = (line.replace("D", "E") for line in records.lines)
            table = np.loadtxt(lines, delimiter=",", ndmin=2, comments=None)
    if table.shape != (len(records.lines), FIELDS_PER_RECORD) or not np.isfinite(table).all():
        pairs = zip(records.lines, records.line_numbers, strict=True)
        table = np.array([_read_record(line, number, columns) for line, number in pairs])
    real = table.any(axis=1)
    return table[real], np.array(records.line_numbers, dtype=np.int64)[real].tolist()


def _read_record(line: str, line_number: int, columns: Sequence[str]) -> list[float]:
    """The slow way, which takes all that BASIC's INPUT# took and says where a record is wrong."""
    items = line.split("," if "," in line else None)
    if len(items) != FIELDS_PER_RECORD:
        raise EvconError("errors.record_fields", found=len(items)).at(row=line_number)
    numbers = []
    for item, column in zip(items, columns, strict=True):
        try:
            number = float(item.strip(' \t"!#').upper().replace("D", "E"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise EvconError("errors.not_a_number", value=item[:30]).at(row=line_number, column=column)
        numbers.append(number)
    return numbers


def record(numbers: Iterable[float]) -> str:
    """With every digit, so that they read back the same."""
    return ",".join([repr(number + 0.0).removesuffix(".0") for number in numbers]).upper()
