"""Assets that are the ties and units of a system, so that the energy not supplied comes from its flows."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from evcon.engine.sampled.estimates import begin
from evcon.engine.sampled.states.assets import MOST_ASSETS, DeadSets, Element
from evcon.locale import Doubt, Message
from evcon.locale.text import fold
from evcon.model.base import nearest
from evcon.model.calendar import HOURS_PER_YEAR, whole_years
from evcon.model.errors import EvconError, at_place
from evcon.model.generation import row_name
from evcon.model.load import Floats
from evcon.model.progress import Monitor
from evcon.studies.replacement.groups import Chosen, best_scenario
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.system.assembly import assemble, in_its_terms
from evcon.studies.system.fleet import Fleet
from evcon.studies.system.model import SystemStudy
from evcon.studies.system.series import Files
from evcon.studies.system.ties import tie_names


def _spelled(name: str) -> str:
    return fold(name.replace("–", "-").replace(" ", ""))


def _element(name: str, system: SystemStudy, fleet: Fleet) -> Element:
    """A tie by its name or its ends, or a row of units."""
    names, units = tie_names(system.ties), fleet.generation.units
    ties = [row for row, its in enumerate(names) if fold(its) == fold(name)] or [
        row
        for row, tie in enumerate(system.ties)
        if _spelled(name) in (_spelled(f"{tie.from_area}-{tie.to_area}"), _spelled(f"{tie.to_area}-{tie.from_area}"))
    ]
    rows = fleet.rows_named(name) if fleet.knows(name) else []
    if not ties and not rows:
        if fleet.knows(name):
            raise EvconError("system.error.absent_unit", name=name, year=system.year)
        raise EvconError(
            "replacement.error.unknown_element", name=name, nearest=nearest(name, [*names, *map(row_name, units)])
        )
    if len(ties) + len(rows) > 1:
        raise EvconError(
            "replacement.error.which_element", name=name, names=[*(names[row] for row in ties), *fleet.numbers(rows)]
        )
    return Element(bool(ties), (ties or rows)[0])


def _elements(study: ReplacementStudy, system: SystemStudy, fleet: Fleet) -> list[Element]:
    found, taken = [], Counter[Element]()
    for row, asset in enumerate(study.assets, 1):
        with at_place(table="assets", row=row, name=asset.name, column="element"):
            found.append(element := _element(asset.element or "", system, fleet))
            unit = None if element.is_tie else fleet.generation.units[element.number]
            taken[element] += 1
            if taken[element] > (count := unit.count * bool(unit.capacity_mw) if unit else 1):
                raise EvconError("replacement.error.element_taken", name=asset.element, count=count)
    return found


class PlacedRisk:
    """As a GroupRisk, for all of the study's assets. Energies are over the horizon."""

    def __init__(
        self,
        study: ReplacementStudy,
        files: Files,
        unavailability: Floats,
        precision_percent: float,
        seed: int,
        monitor: Monitor,
    ) -> None:
        system: SystemStudy = files["system", study.system or ""]
        if len(study.assets) > MOST_ASSETS:
            raise EvconError("replacement.error.too_many_placed", limit=MOST_ASSETS).at(table="assets")
        if system.stores or system.reservoirs:
            raise EvconError("replacement.error.system_stores").at(column="system")
        try:
            parts = assemble(system, files, apart=[asset.element or "" for asset in study.assets])
        except EvconError as error:
            raise EvconError("system.error.in_file", cause=error.at(file=study.system)).at(column="system") from None
        whole, elements = parts.system, _elements(study, system, parts.fleet)
        self._passes = study.horizon_years / (whole_years(whole.load.hours) or whole.load.hours / HOURS_PER_YEAR)
        self._shares = unavailability
        self.sets = DeadSets(whole, elements, unavailability, seed if whole.is_grid else begin(seed, monitor), monitor)
        self.notes: list[Message] = [*map(in_its_terms, whole.case.warnings), *parts.notes]
        if not self.sets.sample(precision_percent):
            self.notes.append(Doubt("replacement.report.not_precise", percent=precision_percent))
        if not whole_years(whole.load.hours):
            self.notes.append(Doubt("replacement.report.odd_load", hours=whole.load.hours))

    def ens_mwh(self, replaced: Chosen) -> float:
        return self._passes * self.sets.ens_mwh(self._shares, replaced)[0]

    def ens_with(self, unavailability: Floats) -> float:
        return self._passes * self.sets.ens_mwh(unavailability)[0]

    def ens_along(self, order: Sequence[int]) -> list[float]:
        return [self.ens_mwh(frozenset(order[:count])) for count in range(len(order) + 1)]

    def errors_along(self, order: Sequence[int]) -> list[float]:
        return [self._passes * self.sets.ens_mwh(self._shares, order[:count])[1] for count in range(len(order) + 1)]

    def structural_importance_mwh(self) -> list[float]:
        """It can be negative: under the DC law, a line in service may hold back the flows on the others."""
        deads = (
            np.where(np.arange(self._shares.size) == number, 1.0, self._shares) for number in range(self._shares.size)
        )
        found = []
        for number, (share, dead) in enumerate(zip(self._shares.tolist(), deads, strict=True)):
            # The first judges the same draws with and without it; the second serves an asset that never dies.
            shares = self._shares if share > 1e-3 else dead
            with_it, without = (self.sets.ens_mwh(shares, replaced)[0] for replaced in ((), (number,)))
            found.append(self._passes * (with_it - without) / float(shares[number]))
        return found

    def cheapest(self, price: float, costs: Floats, ranking: list[int], along_mwh: list[float]) -> tuple[Chosen, bool]:
        def total(chosen: Chosen) -> float:
            return price * self.ens_mwh(chosen) + float(costs[sorted(chosen)].sum())

        if self.sets.is_enumerated:
            subsets = (frozenset(some) for count in range(costs.size + 1) for some in combinations(ranking, count))
            return min(subsets, key=total), True
        best, before = frozenset(best_scenario(price, costs, ranking, along_mwh)), None
        while best != before:
            before = best
            for number in ranking:
                best = min(best, best ^ {number}, key=total)
        return best, False
