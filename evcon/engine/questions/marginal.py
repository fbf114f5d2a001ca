"""What a little more of each part of a system is worth, beside as many MW that never fail."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from evcon.engine.assess import variants_of
from evcon.engine.exact.steps import round_step
from evcon.engine.model.changes import (
    with_extra_load,
    with_profiled_grown,
    with_rows_grown,
    with_series_grown,
    with_stores_grown,
)
from evcon.engine.model.system import PowerSystem, Profiled
from evcon.engine.model.variants import Variants
from evcon.engine.questions.search import Estimate, enough_draws, estimate
from evcon.engine.questions.sizes import first_look, sampling_doubts
from evcon.locale import Doubt
from evcon.model.case import Drawing
from evcon.model.errors import EvconError
from evcon.model.generation import row_name
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor
from evcon.model.results import MarginalCredit

MOST_PARTS = 40
"""Of each kind. The smallest are taken together past that, since each part costs an assessment."""
_GROWTH_SHARE = 2e-4
"""Of the mean shortfall: so little that the EENS falls in a straight line."""
_PARTS_AT_FULL_LIMIT = 4

Grow = Callable[[PowerSystem, Sequence[int], float], PowerSystem]


class _Part(NamedTuple):
    grow: Grow
    numbers: list[int]
    rated_mw: float
    largest_mw: float

    def grown(self, system: PowerSystem, about_mw: float) -> tuple[PowerSystem, float]:
        """And by how many MW. Its largest rating grows by a round number, which keeps an exact table short."""
        share = round_step(about_mw * self.largest_mw / self.rated_mw) / self.largest_mw
        return self.grow(system, self.numbers, 1 + share), share * self.rated_mw


def _parts(grow: Grow, rated: Sequence[tuple[str, int, float]], kind: str) -> dict[str, _Part]:
    """From the name, the count and the rating of each; those of one name are one part."""
    by_name: dict[str, list[int]] = {}
    for number, (name, count, mw) in enumerate(rated):
        if count * mw > 0:
            by_name.setdefault(name, []).append(number)

    def part(numbers: list[int]) -> _Part:
        return _Part(grow, numbers, sum(rated[n][1] * rated[n][2] for n in numbers), max(rated[n][2] for n in numbers))

    parts = {name: part(numbers) for name, numbers in by_name.items()}
    if len(parts) > MOST_PARTS:
        smallest = sorted(parts, key=lambda name: -parts[name].rated_mw)[MOST_PARTS - 1 :]
        parts[f"({len(smallest)} {kind})"] = part([number for name in smallest for number in parts.pop(name).numbers])
    return parts


def _rated(profiled: Profiled) -> tuple[str, int, float]:
    """The rows on a profile are one part, under the profile's name unless they have one between them."""
    units = profiled.listed.values()
    first, *others = {row_name(unit) for unit in units}
    return profiled.name if others else first, 1, sum(unit.count * unit.capacity_mw for unit in units)


def _parts_of(system: PowerSystem) -> tuple[dict[str, _Part], bool]:
    """And whether some were taken together."""
    rows = [(row_name(unit), unit.count, unit.capacity_mw) for unit in system.case.generation.units]
    stores = [(getattr(one, "name", "") or one.size_text, 1, one.power_mw) for one in system.stores]
    names = [*system.series_names, *[""] * len(system.case.subtract)]
    series = [(names[n] or f"#{n + 1}", 1, one.peak_mw) for n, one in enumerate(system.case.subtract)]
    for one in system.profiled:
        series[one.series] = ("", 0, 0.0)
        for row in one.listed:
            rows[row] = ("", 0, 0.0)
    kinds: list[tuple[Grow, list[tuple[str, int, float]], str]] = [
        (with_rows_grown, rows, "rows"),
        (with_profiled_grown, list(map(_rated, system.profiled)), "profiles"),
        (with_stores_grown, stores, "stores"),
        (with_series_grown, series, "series"),
    ]
    found: dict[str, _Part] = {}
    for grow, rated, kind in kinds:
        for name, part in _parts(grow, rated, kind).items():
            found[f"{name} ({kind})" if name in found else name] = part
    return found, any(len({name for name, count, mw in rated if count * mw > 0}) > MOST_PARTS for _, rated, _ in kinds)


def _twins(system: PowerSystem, parts: Mapping[str, _Part]) -> dict[str, str]:
    """For each part, the first that must have the same credit: rows of like units in one area, with nothing else."""
    units, first, twins = system.case.generation.units, dict[Hashable, str](), {}
    special_rows = {*system.holds.row.tolist(), *(row for basin in system.basins for row in basin.rows)}
    for name, part in parts.items():
        like: Hashable = name
        if part.grow is with_rows_grown and special_rows.isdisjoint(part.numbers):
            like = tuple(
                (system.row_area[n], units[n].count, units[n].capacity_mw, units[n].outages()) for n in part.numbers
            )
        twins[name] = first.setdefault(like, name)
    return twins


def _ratio(variants: Variants, fall: Floats, firm_fall: Floats) -> Estimate:
    share = float(fall.mean() / firm_fall.mean())
    error = variants.error_of(fall - share * firm_fall) / float(firm_fall.mean())
    return Estimate(round(share, 6) + 0.0, round(error, 6))


def marginal_credit(
    system: PowerSystem, drawing: Drawing, area: str | None = None, monitor: Monitor = SILENT
) -> MarginalCredit:
    """The firm MW are in `area`, or else shared among the areas by their peaks."""
    (parts, is_merged), precision = _parts_of(system), drawing.precision
    with variants_of([system], drawing, monitor) as variants:
        growth_mw = max(_GROWTH_SHARE * first_look(variants, system)[1], 1e-3 if system.is_grid else 1e-6)
        firmer = cache(lambda mw: with_extra_load(system, -mw, None if area is None else system.area_names.index(area)))
        twins = _twins(system, parts)
        grown = {name: part.grown(system, growth_mw) for name, part in parts.items() if twins[name] == name}
        most = max(variants.least_count, round(variants.most_count * min(1, _PARTS_AT_FULL_LIMIT / len(grown))))
        count = max(variants.least_count, enough_draws(variants, system, variants.fewest_short, most))
        while True:
            risk, found = variants.risk(system, count), {}
            for name, (its, added_mw) in monitor.watch("parts", grown.items(), len(grown)):
                # The very same MW, where that is cheap, take out what little bend there is.
                firm_mw = added_mw if variants.is_exact else growth_mw
                if not (firm_fall := (risk.mwh - variants.risk(firmer(firm_mw), count).mwh) / firm_mw).mean() > 0:
                    raise EvconError("questions.error.firm_is_useless")
                found[name] = _ratio(variants, (risk.mwh - variants.risk(its, count).mwh) / added_mw, firm_fall)
            missed_by = max(one.error / max(1.0, one.value) for one in found.values()) / precision
            if missed_by <= 1 or count >= most:
                break
            count = min(most, math.ceil(count * min(16, 1.1 * missed_by**2)))
    warnings = [*system.case.warnings, *sampling_doubts(variants, risk, missed_by, drawing)]
    if is_merged:
        warnings.append(Doubt("questions.warning.parts_merged", count=MOST_PARTS))
    if risk.is_borrowed:
        warnings.append(Doubt("adequacy.warning.credit_borrowed"))
    found = {name: found[twin] for name, twin in twins.items()}
    eens = estimate(variants, risk.mwh)
    errors = {name: math.nan if one == (0, 0) and not variants.is_exact else one.error for name, one in found.items()}
    return MarginalCredit(
        marginal={name: one.value for name, one in found.items()},
        rated_mw={name: round(part.rated_mw, 6) for name, part in parts.items()},
        eens_mwh_per_year=eens.value,
        eens_ppm=system.ppm_of(eens.value),
        coarse_step_mw=variants.coarse_step_mw,
        warnings=warnings,
        standard_error=None if variants.seed is None else {"marginal": errors, "eens_mwh_per_year": eens.error},
        seed=variants.seed,
    )
