"""What the user can settle about a file, and the remedies that a warning or a refusal offers."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from evcon.locale import Message, Words, label_of
from evcon.model.errors import EvconError
from evcon.model.generation import PLANNING_FIELDS
from evcon.model.numbers import Decimal

DateOrder = Literal["dmy", "mdy", "ymd"]
CapacityPer = Literal["plant", "unit"]

FEW_RUNS = 10
_MOST_RUNS_SHOWN = 40
_OPTIONAL = ("count", *PLANNING_FIELDS)
_MAPPINGS = {"unit": "units", "default": "defaults", "technology": "technologies"}


@dataclass(frozen=True)
class Rows:
    """Rows of a file by their numbers, written as 2,5,9-12."""

    runs: tuple[range, ...] = ()

    @classmethod
    def of(cls, lines: Iterable[int]) -> "Rows":
        runs: list[range] = []
        for line in sorted(set(lines)):
            runs.append(range(runs.pop().start if runs and runs[-1].stop == line else line, line + 1))
        return cls(tuple(runs))

    @classmethod
    def parse(cls, text: str) -> "Rows":
        found = [re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part) for part in re.findall(r"[^\s,;]+", text)]
        runs = tuple(range(int(one[1]), int(one[2] or one[1]) + 1) for one in found if one)
        if len(runs) < len(found) or not all(runs):
            raise EvconError("import.not_rows", value=text[:40])
        return cls(runs)

    def __contains__(self, line: int) -> bool:
        return any(line in run for run in self.runs)

    def __bool__(self) -> bool:
        return bool(self.runs)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(self.runs + other.runs)

    def typed(self) -> list[str]:
        return [f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in self.runs]

    def __str__(self) -> str:
        more = sum(map(len, self.runs[_MOST_RUNS_SHOWN:]))
        return ",".join(self.typed()[:_MOST_RUNS_SHOWN]).replace(",", ", ") + f"… (+{more})" * bool(more)


@dataclass(frozen=True)
class ImportOptions:
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Field to headers. Several headers for `load_mw` are summed; none leaves the field out."""
    units: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)
    only: Sequence[tuple[str, str]] = ()
    exclude: Sequence[tuple[str, str]] = ()
    skip_rows: Rows = Rows()
    keep_rows: Rows = Rows()
    """Rows that are data as they stand, whatever they look like."""
    skip_bad_rows: bool = False
    capacity_per: CapacityPer | None = None
    sum_by: Sequence[str] = ()
    fill_gaps: bool = False
    years_in_columns: bool = False
    day_start: int | None = None
    sheet: str | None = None
    all_sheets: bool = False
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    years_by: str | None = None
    """The header of a column that tells the years of a series apart."""
    ignore: Sequence[str] = ()
    """Headers of columns that have no bearing, so that nothing is asked about them."""
    typical: bool = False
    technologies: Mapping[str, str] = field(default_factory=dict)
    """The file's own words, to their classes."""
    year: int | None = None


class Remedy:
    """An option of `evcon import`, with its values, that settles something. The menus apply it with a key."""

    def __init__(self, option: str, *values: str) -> None:
        self.option, self.values = option, values

    @classmethod
    def rows(cls, option: Literal["keep-rows", "skip-rows"], lines: Iterable[int]) -> "Remedy":
        runs = Rows.of(lines)
        if option == "keep-rows" and len(runs.runs) > FEW_RUNS:  # the rows between are data anyway
            runs = Rows((range(runs.runs[0].start, runs.runs[-1].stop),))
        return cls(option, ",".join(runs.typed()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Remedy) and (self.option, self.values) == (other.option, other.values)

    def __hash__(self) -> int:
        return hash(self.values)

    def __str__(self) -> str:
        return "import " + (" ".join(f"--{self.option} {_quoted(text)}" for text in self.values) or f"--{self.option}")

    @property
    def label(self) -> Message:
        name, _, value = "".join(self.values[:1]).partition("=")
        if self.option == "decimal":
            return Message(f"import.remedy.decimal.{name}")
        if (self.option, name) in (("default", "year"), ("unit", "time")):
            return Message(f"timeline.remedy.{name}", value=value)
        if self.option == "column" and name in _OPTIONAL and value:
            return Message("import.remedy.column_as", header=value, name=label_of(name))
        pairs = [text.partition("=") for text in self.values]
        values: list[Words] = [text.replace("=", " = ", 1) for text in self.values]
        if self.option in ("column", "unit"):  # without the field's internal name
            values = list(dict.fromkeys(value for _, _, value in pairs))
        elif self.option == "default":
            values = [f"{label_of(name)} = {value}" for name, _, value in pairs]
        elif self.option == "date-order":
            values = [Message(f"import.choice.{name}")]
        return Message(f"import.remedy.{self.option if all(values) else 'no_column'}", values=values)

    def applied(self, options: ImportOptions) -> ImportOptions:
        name = self.option.replace("-", "_")
        pairs = [(key, value) for key, _, value in (text.partition("=") for text in self.values)]
        change: dict[str, Any]
        if name == "column":
            change = {"columns": {**options.columns, pairs[0][0]: [header for _, header in pairs]}}
        elif plural := _MAPPINGS.get(name):
            change = {plural: {**getattr(options, plural), **dict(pairs)}}
        elif name in ("only", "exclude", "sum_by", "ignore"):
            added = pairs if name in ("only", "exclude") else self.values
            change = {name: tuple(dict.fromkeys((*getattr(options, name), *added)))}
        elif name.endswith("_rows") and self.values:
            change = {name: getattr(options, name) + Rows.parse(self.values[0])}
        elif name.startswith("capacity_per"):
            change = {"capacity_per": name.rpartition("_")[2]}
        elif name in ("day_start", "year"):
            change = {name: int(self.values[0])}
        else:
            change = {name: self.values[0] if self.values else True}
        return replace(options, **change)


def remedies_in(message: Message) -> list[Remedy]:
    """Those that its text names, and any in a list that it carries beside."""
    named = sorted(message.values, key=lambda name: [*message.blanks, name].index(name))
    values = [
        one for value in map(message.values.get, named) for one in (value if isinstance(value, list) else [value])
    ]
    nested = [remedy for one in values if isinstance(one, Message) for remedy in remedies_in(one)]
    return list(dict.fromkeys([*(one for one in values if isinstance(one, Remedy)), *nested]))


def _quoted(text: str) -> str:
    """Double quotes serve in every shell, Windows' too, unless the text would be expanded in them."""
    if re.fullmatch(r"[\w=,.%/+-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
