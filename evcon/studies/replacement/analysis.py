"""Importance, scenarios and the cheapest set."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from evcon.locale import Doubt
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.progress import SILENT, Monitor
from evcon.studies.replacement.fitting import life_of
from evcon.studies.replacement.groups import GroupRisk
from evcon.studies.replacement.life import LifeDistribution, ageing_unavailability
from evcon.studies.replacement.model import Group, ReplacementStudy
from evcon.studies.replacement.shortfall import GroupData


@dataclass(frozen=True, slots=True)
class AssetResult:
    unavailability: float
    structural_importance: float
    """In MWh over the horizon."""
    critical_importance: float | None


@dataclass(frozen=True, slots=True)
class Scenario:
    """The first `replaced` assets of the ranking are replaced; `asset` is the last of them."""

    replaced: int
    asset: str | None
    ens_mwh: float
    pareto_share: float | None
    """Of the ENS with nothing replaced, the share that is gone."""
    unreliability_cost: float | None
    saving: float | None
    total_cost: float | None


@dataclass(frozen=True, kw_only=True)
class ReplacementResult:
    """The result of `replace`. Energy and money are over the horizon; without economics the choices are None."""

    assets: dict[str, AssetResult]
    ens_mwh: float
    ranking: list[str]
    scenarios: list[Scenario]
    life: LifeDistribution | None
    recommended: list[str] | None = None
    recommended_cost: float | None = None
    cheapest: list[str] | None = None
    cheapest_cost: float | None = None
    cheapest_ens_mwh: float | None = None
    unproven_groups: tuple[str, ...] = ()
    """Groups too large to try every subset of, in which the cheapest set is the best found."""
    warnings: tuple[Doubt, ...] = ()


class _Settled(NamedTuple):
    """One group's part in the result."""

    along_mwh: list[float]
    """With none, one, two… of its assets replaced, in the order of the ranking."""
    cheapest_rows: list[int]
    cheapest_mwh: float
    proven: bool


class _Fleet:
    def __init__(self, study: ReplacementStudy, life: LifeDistribution | None, monitor: Monitor) -> None:
        self.study, self.monitor, self._steps = study, monitor, 0
        assets = study.assets
        at_age = cache(partial(ageing_unavailability, life, horizon_years=study.horizon_years)) if life else None
        shares = []
        for asset in assets:
            shares.append(at_age(asset.age_years) if asset.unavailability is None and at_age else asset.unavailability)
            self.advance()
        self.unavailability = np.array(shares, dtype=np.float64)
        self.members: dict[str, list[int]] = {group.name: [] for group in study.groups}
        for row, asset in enumerate(assets):
            self.members[asset.group].append(row)
        self._capacity_mw = np.array([asset.capacity_mw for asset in assets])
        self._load_mw, probability = np.array([(step.mw, step.probability) for step in study.load]).T
        self._load_hours = probability * HOURS_PER_YEAR * study.horizon_years
        rate = study.economics.interest_rate if study.economics else 0.0
        self.carrying_cost = np.array(
            [(asset.replacement_cost or 0.0) * rate * study.horizon_years for asset in assets]
        )
        self.structural_mwh = np.zeros(len(assets))
        # Groups do not help each other, so each is settled alone, and its tables let go before the next.
        self.groups = {group.name: self._settle(group) for group in study.groups}

    def advance(self, steps: int = 1) -> None:
        self._steps += steps
        self.monitor.advance("replacement", self._steps, 4 * len(self.study.assets))

    def ranked(self, rows: Iterable[int]) -> list[int]:
        """Rounded, so that equal assets keep the order of the table."""
        return sorted(rows, key=lambda row: (-float(f"{self.at_stake_mwh(row):.11e}"), row))

    def at_stake_mwh(self, row: int) -> float:
        return float(self.unavailability[row] * self.structural_mwh[row])

    def _settle(self, group: Group) -> _Settled:
        rows, economics = self.members[group.name], self.study.economics
        load_mw = self._load_mw * group.load_share
        data = GroupData(self._capacity_mw[rows], self.unavailability[rows], load_mw, self._load_hours)
        risk = GroupRisk(data, partial(self.advance, 0))
        self.structural_mwh[rows] = risk.structural_importance_mwh()
        self.advance(len(rows))
        number = {row: place for place, row in enumerate(rows)}
        ranking = [number[row] for row in self.ranked(rows)]
        along_mwh = risk.shortfall.ens_along(ranking)
        self.advance(len(rows))
        chosen, proven, chosen_mwh = frozenset[int](), True, along_mwh[0]
        if economics:
            chosen, proven = risk.cheapest(economics.ens_cost_per_mwh, self.carrying_cost[rows], ranking, along_mwh)
            chosen_mwh = risk.shortfall.ens_mwh(chosen)
        self.advance(len(rows))
        return _Settled(along_mwh, [rows[place] for place in chosen], chosen_mwh, proven)

    def ens_along(self, order: list[int]) -> list[float]:
        """The ENS with none, one, two… replaced. Each step changes one group."""
        number = {name: place for place, name in enumerate(self.groups)}
        to_come = [iter(group.along_mwh) for group in self.groups.values()]
        by_group = np.array([next(along_mwh) for along_mwh in to_come])
        totals = [float(by_group.sum())]
        for row in order:
            place = number[self.study.assets[row].group]
            by_group[place] = next(to_come[place])
            totals.append(float(by_group.sum()))
        return totals


def _scenarios(fleet: _Fleet, order: list[int]) -> list[Scenario]:
    ens_mwh, economics = fleet.ens_along(order), fleet.study.economics
    costs = fleet.carrying_cost[order]
    spent, deferred = np.append(0.0, np.cumsum(costs)).tolist(), np.append(np.cumsum(costs[::-1])[::-1], 0.0).tolist()
    return [
        Scenario(
            replaced=count,
            asset=fleet.study.assets[order[count - 1]].name if count else None,
            ens_mwh=mwh,
            pareto_share=1 - mwh / ens_mwh[0] if ens_mwh[0] else None,
            unreliability_cost=(mwh - economics.ens_allowance_mwh) * economics.ens_cost_per_mwh if economics else None,
            saving=deferred[count] if economics else None,
            total_cost=mwh * economics.ens_cost_per_mwh + spent[count] if economics else None,
        )
        for count, mwh in enumerate(ens_mwh)
    ]


def pays(scenario: Scenario) -> bool:
    return (scenario.saving or 0.0) > (scenario.unreliability_cost or 0.0)


def analyse(study: ReplacementStudy, monitor: Monitor = SILENT) -> ReplacementResult:
    life = life_of(study.life, study.records) if study.life else None
    fleet, names = _Fleet(study, life, monitor), [asset.name for asset in study.assets]
    order = fleet.ranked(range(len(names)))
    scenarios = _scenarios(fleet, order)
    ens_mwh, ranking = scenarios[0].ens_mwh, [names[row] for row in order]
    assets = {
        name: AssetResult(
            float(fleet.unavailability[row]),
            float(fleet.structural_mwh[row]),
            fleet.at_stake_mwh(row) / ens_mwh if ens_mwh else None,
        )
        for row, name in enumerate(names)
    }
    result = partial(ReplacementResult, assets=assets, ens_mwh=ens_mwh, ranking=ranking, scenarios=scenarios, life=life)
    if not study.economics:
        return result()
    price = study.economics.ens_cost_per_mwh
    recommended = next(filter(pays, scenarios), scenarios[-1])
    rows = fleet.ranked(row for group in fleet.groups.values() for row in group.cheapest_rows)
    cheapest_mwh = math.fsum(group.cheapest_mwh for group in fleet.groups.values())
    return result(
        recommended=ranking[: recommended.replaced],
        recommended_cost=recommended.total_cost,
        cheapest=[names[row] for row in rows],
        cheapest_cost=cheapest_mwh * price + math.fsum(fleet.carrying_cost[rows]),
        cheapest_ens_mwh=cheapest_mwh,
        unproven_groups=tuple(name for name, group in fleet.groups.items() if not group.proven),
    )
