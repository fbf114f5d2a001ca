"""What the user can settle about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from evcon.model.numbers import Decimal

DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class ImportOptions:
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Field to headers. Several headers for `load_mw` are summed; none leaves the field out."""
    units: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)
    only: Sequence[tuple[str, str]] = ()
    exclude: Sequence[tuple[str, str]] = ()
    sum_by: str | None = None
    fill_gaps: bool = False
    sheet: str | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
