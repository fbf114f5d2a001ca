"""The base of all input models: frozen, strict about keys, and refusing with an EvconError."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from evcon.model.errors import EvconError

_BOUNDS = {"greater_than": "gt", "greater_than_equal": "ge", "less_than": "lt", "less_than_equal": "le"}
_WRONG_TYPE = {
    "float": "errors.not_a_number",
    "finite": "errors.not_a_number",
    "int": "errors.not_whole",
    "string": "errors.not_text",
    "tuple": "errors.not_a_list",
    "model": "errors.not_a_table",
}


@dataclass(frozen=True)
class About:
    """What a field's annotation adds to its type: its unit, and its catalogue term if that is not its name."""

    unit: str | None = None
    term: str | None = None


@dataclass(frozen=True)
class Ask:
    """How a command and a form ask for one of a job's inputs."""

    spelling: str
    """On the command line: an option such as "--peak MW", a flag such as "--marginal", or an argument such as "GEN"."""
    kind: str | None = None
    """Of the document that it names, if it is not a plain value."""
    extra: int = 0
    """If Enter passes it by in the form, its rank among those."""
    is_setting: bool = False
    """It does not change the answer, and the menus take it from SETTINGS."""
    is_in_form: bool = True
    """If not, the menus leave it at its default, or as it was in the run that they start from."""
    is_linked: bool = False
    """It is not asked: it holds the files of its kind that the study names."""
    is_from_third_format: bool = False
    """A result that was given it cannot be stored in an older one."""


class Model(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        populate_by_name=True,
        defer_build=True,
    )

    if not TYPE_CHECKING:

        def __init__(self, /, **fields):
            for key, value in fields.items():
                if isinstance(value, bool):  # pydantic would take true for 1
                    raise EvconError("errors.true_or_false").at(column=key)
            try:
                super().__init__(**fields)
            except ValidationError as error:
                known = [field.alias or name for name, field in type(self).model_fields.items()]
                raise explain(error, known) from None

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Self:
        """Build from a mapping in which None stands for a value that was not given."""
        return cls(**{key: value for key, value in fields.items() if value is not None})

    def given(self) -> dict[str, Any]:
        """The fields as plain values, without those that were not given."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


def nearest(word: str, known: Iterable[str]) -> str:
    return next(iter(get_close_matches(word, list(known), n=1, cutoff=0)), "")


def check_unique(names: Iterable[str], table: str) -> None:
    seen: dict[str, int] = {}
    for row, name in enumerate(names, 1):
        if seen.setdefault(name, row) != row:
            raise EvconError("errors.repeated_name", first=seen[name]).at(table=table, row=row, name=name)


def explain(failure: ValidationError, known_keys: Iterable[str] = ()) -> EvconError:
    """The most telling of pydantic's findings, in the user's terms."""
    # A misspelt key also shows as a missing one, and a union also complains of its other branch.
    found = min(failure.errors(), key=lambda e: (e["type"] != "extra_forbidden", e["type"].endswith("_type")))
    field = str(found["loc"][0]) if found["loc"] else None
    row = next((part + 1 for part in found["loc"] if isinstance(part, int)), None)
    inner = found.get("ctx", {}).get("error")
    if not isinstance(inner, EvconError):
        return _cause(found, known_keys).at(column=field, row=row)
    if isinstance(found["input"], Mapping) and field and not inner.place.table:
        name = found["input"].get("name")
        return inner.at(table=field, row=row or inner.place.row, name=None if name in (None, "") else str(name))
    return inner


def _cause(found: ErrorDetails, known_keys: Iterable[str]) -> EvconError:
    kind, context = found["type"], found.get("ctx", {})
    value = found["input"] if isinstance(found["input"], float) else str(found["input"])[:40]
    if kind == "extra_forbidden":
        return EvconError("errors.unknown_key", nearest=nearest(str(found["loc"][0]), known_keys))
    if kind in _BOUNDS:
        return EvconError(f"errors.bound.{_BOUNDS[kind]}", value=value, bound=float(context[_BOUNDS[kind]]))
    if kind in ("missing", "string_too_short"):
        return EvconError("errors.missing_value")
    if kind == "too_short":
        return EvconError("errors.too_few", least=context["min_length"])
    if kind == "string_too_long":
        return EvconError("errors.text_too_long", most=context["max_length"])
    if kind == "literal_error":
        return EvconError(
            "errors.not_a_choice", value=value, choices=context["expected"].replace(" or ", ", ").replace("'", "")
        )
    return EvconError(_WRONG_TYPE.get(kind.split("_")[0], "errors.not_valid"), value=value)
