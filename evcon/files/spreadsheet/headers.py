"""Matching the headers of a file to the fields of a table, and reading the units in them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from evcon.locale.text import fold, vocabulary
from evcon.model.errors import EvconError
from evcon.model.generation import PLANNING_FIELDS
from evcon.model.schema import Field
from evcon.model.units import SCALES, unit_named
from evcon.model.wording import BRACKETS, mentions, power_units_in, tokens

EXACT, PARTIAL = 2, 1


class Target(NamedTuple):
    """Something that a column can hold: a field of the table, or a part of the time."""

    name: str
    aliases: tuple[str, ...]
    unit: str | None = None
    keywords: str | None = None
    """The vocabulary of the words that name it in part."""

    @classmethod
    def of(cls, field: Field) -> "Target":
        aliases = tuple(field.aliases)
        with suppress(KeyError):
            aliases += vocabulary(f"aliases.{field.term}")
        keywords = f"keywords.{field.term}" if field.term in ("load_mw", "capacity_mw") else None
        return cls(field.name, aliases, None if field.name in PLANNING_FIELDS else field.unit, keywords)


@cache
def _joined(alias: str) -> str:
    return "".join(token for token in tokens(alias) if token not in vocabulary("fillers")) or fold(alias)


@cache
def _ranks(aliases: tuple[str, ...]) -> dict[str, int]:
    return {_joined(alias): rank for rank, alias in reversed(list(enumerate(aliases)))}


@dataclass(frozen=True)
class Header:
    text: str
    column: int

    @cached_property
    def _parts(self) -> tuple[tuple[str, ...], str | None, tuple[str, ...]]:
        """The words without the unit, the unit, and what else stood in brackets."""
        bracketed = [one or other for one, other in BRACKETS.findall(self.text)]
        remarks = tuple(text for text in bracketed if not unit_named(text))
        among_words = (unit for text in remarks for unit in power_units_in(text, in_prose=True))
        unit = next(filter(None, map(unit_named, bracketed)), None) or next(among_words, None)
        bare = BRACKETS.sub(" ", self.text)
        words = tokens(bare)
        per = re.search(r"(\b1\s*)?/\s*\w+\s*$", bare)
        if per and (rate := unit_named(per[0])) and not power_units_in(bare):
            return tokens(bare[: per.start()]), unit or rate, remarks
        if len(words) > 2 and words[-2] in vocabulary("units.per") and (rate := unit_named(" ".join(words[-2:]))):
            return words[:-2], unit or rate, remarks
        named = [(place, unit_named(word)) for place, word in enumerate(words)]
        for place, found in reversed(named):
            is_power = found in SCALES["mw"] and (found == "W" or found in power_units_in(bare))
            # Words like "day" and "min" are units only at the end.
            if len(words) > 1 and (
                is_power or found == "%" or (found not in (None, *SCALES["mw"]) and place == len(words) - 1)
            ):
                return words[:place] + words[place + 1 :], unit or found, remarks
        return words, unit or (named[0][1] if len(named) == 1 and named[0][1] in SCALES["mw"] else None), remarks

    @property
    def unit(self) -> str | None:
        return self._parts[1]

    @property
    def is_energy(self) -> bool:
        return (self.unit or "").endswith("Wh")

    @property
    def has_foreign_unit(self) -> bool:
        """Whether its brackets hold a unit that is no electric power: (hp), (hm³), (% of peak)."""
        return not self.unit and any("%" in remark or mentions(remark, "other_units") for remark in self._parts[2])

    @property
    def is_qualified(self) -> bool:
        """Whether something in brackets, other than the unit, narrows it down."""
        return bool(self._parts[2])

    def match(self, target: Target) -> tuple[int, int]:
        """How well this header names a target: EXACT, PARTIAL or 0, then how sure the alias is."""
        words, unit, remarks = self._parts
        fits, ranks = unit is None or unit in SCALES.get(target.unit or "", ()), _ranks(target.aliases)
        fits &= not (self.is_energy and target.name == "capacity_mw")
        spellings = {_joined(self.text), _joined(BRACKETS.sub(" ", self.text))}
        if fits or target.unit:
            spellings.add(_joined(" ".join(words)))
        if found := [ranks[spelling] for spelling in spellings if spelling in ranks]:
            return EXACT, -min(found)
        if fits and target.unit and any(_joined(remark) in ranks for remark in remarks):
            return PARTIAL, 0
        is_other = self.says("other_quantities") or self.is_lesser_than(target)
        if fits and target.keywords and self.says(target.keywords) and not is_other:
            return PARTIAL, 0
        return 0, 0

    def is_lesser_than(self, target: Target) -> bool:
        """As "Load shed" is than a load, and "Minimum power" than a capacity."""
        return bool(target.keywords) and self.says(f"lesser.{target.name}")

    def says(self, key: str) -> bool:
        return mentions(self.text, key)


def find_header(headers: Sequence[Header], typed: str) -> Header:
    """The header that the user means: by its text, by a part that only one has, or by its number, as #3."""
    wanted = " ".join(fold(typed).split())
    texts = [" ".join(fold(header.text).split()) for header in headers]
    for matches in (
        [header for header in headers if header.text == typed],
        [header for header, text in zip(headers, texts, strict=True) if text == wanted],
        [header for header in headers if wanted == f"#{header.column + 1}"],
        [header for header in headers if _joined(BRACKETS.sub(" ", header.text)) == _joined(typed)],
        [header for header, text in zip(headers, texts, strict=True) if len(wanted) > 2 and wanted in text],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise EvconError("import.header_ambiguous", header=typed, candidates=[describe(h) for h in matches])
    raise EvconError("import.unknown_header", header=typed, known=[header.text for header in headers])


def describe(header: Header) -> str:
    return f'"{header.text}" (#{header.column + 1})'
