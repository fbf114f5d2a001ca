"""The version of the program, and of the files that it stores."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

VERSION = "2.0.0"
FIRST_FORMAT = 1
SECOND_FORMAT = 2
"""For an hourly load with its `day_start`, a generation with areas, a result that holds either, a simulation that
the first release could not have run, the results of the other jobs, systems, inflows, and studies with newer keys."""
THIRD_FORMAT = 3
"""For units with a technology, dates or a cost, a document that keeps the doubts or the options of its import, a
system with newer keys, results that hold any of those or a year, and those of questions that release 2 lacked."""


def format_holding(sheets: Mapping[str, Sequence[Mapping[str, Any]]], newer_keys: Mapping[str, Collection[str]]) -> int:
    """The oldest that can hold these tables."""
    is_newer = any(key in row for table, keys in newer_keys.items() for row in sheets.get(table, ()) for key in keys)
    return SECOND_FORMAT if is_newer else FIRST_FORMAT
