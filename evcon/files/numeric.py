"""The records of .GEN, .CAR and .RTD files: four numbers each."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from pydantic_core import to_json

from evcon.files.records import Records
from evcon.model.errors import EvconError
from evcon.model.load import Floats

FIELDS_PER_RECORD = 4

_RECORDS_AT_ONCE = 4000
_UPPER_CASE = bytes.maketrans(b"e", b"E")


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


def encoded_records(columns: Sequence[Floats]) -> Iterator[bytes]:
    """The lines that `record` gives for a table's rows, with their ends, many at a time. NaN is written as 0."""
    for start in range(0, columns[0].size, _RECORDS_AT_ONCE):
        rows = np.column_stack([column[start : start + _RECORDS_AT_ONCE] for column in columns])
        yield _encoded(np.nan_to_num(rows.ravel()) + 0.0)


def _encoded(numbers: Floats) -> bytes:
    """pydantic's JSON writer finds the same digits as `repr` many times faster. Its text is then edited in place."""
    size, items = np.abs(numbers), numbers.tolist()
    spelt_otherwise = ((size >= 1e-5) & (size < 1e-4)) | (size >= 1e16)
    for place in np.flatnonzero(spelt_otherwise).tolist():
        items[place] = record([items[place]])
    # Indented, each number is followed by a comma, a line end and a space: room for what a record needs there.
    items.append(None)
    text = np.frombuffer(to_json(items, indent=1), dtype=np.uint8)[len("[\n") : -len("null\n]")].copy()
    ends = np.flatnonzero(text == ord(","))
    text[ends + 1] = ord(" ")
    whole = ends[(text[ends - 2] == ord(".")) & (text[ends - 1] == ord("0"))]
    text[whole - 2] = text[whole - 1] = ord(" ")
    one_digit_exponent = text[ends - 3] == ord("e")
    last_digit = ends[one_digit_exponent] - 1
    text[last_digit + 1], text[last_digit], text[last_digit + 2] = text[last_digit], ord("0"), ord(",")
    line_ends = (ends + one_digit_exponent)[FIELDS_PER_RECORD - 1 :: FIELDS_PER_RECORD]
    text[line_ends], text[line_ends + 1] = ord("\r"), ord("\n")
    return text.tobytes().translate(_UPPER_CASE, delete=b' "')
