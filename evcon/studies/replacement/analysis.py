"""Importance, scenarios and the cheapest set."""

import math
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from pydantic import Field

from evcon.locale import Doubt
from evcon.model.base import About, Ask, Model
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import rough
from evcon.studies.replacement.fitting import FEW_RETIREMENTS, life_of
from evcon.studies.replacement.groups import GroupRisk
from evcon.studies.replacement.life import LifeDistribution, accumulated_hazard, ageing_unavailability
from evcon.studies.replacement.model import ReplacementStudy
from evcon.studies.replacement.results import AssetResult, ReplacementResult, Scenario
from evcon.studies.replacement.shortfall import GroupData
from evcon.studies.system.series import Files

if TYPE_CHECKING:
    from evcon.studies.replacement.placing import PlacedRisk

_PRECISION_PERCENT = 2.0
_JOINT_DIFFERENCE = 0.1
_OLDEST_YEARS = 200


class _Settled(NamedTuple):
    """One group's part in the result."""

    along_mwh: list[float]
    """With none, one, two… of its assets replaced, in the order of the ranking."""
    cheapest_rows: list[int]
    cheapest_mwh: float
    proven: bool
    joint_mwh: float


class Sampler(Model):
    """What is asked for assets in a system. The seed is fixed, so that a study gives one answer."""

    precision_percent: Annotated[
        float | None, Field(gt=0, lt=100), About("percent"), Ask("--precision PERCENT", is_in_form=False)
    ] = None
    seed: Annotated[int | None, Field(ge=0), Ask("--seed S", is_in_form=False)] = None


class _Fleet:
    def __init__(
        self, study: ReplacementStudy, life: LifeDistribution | None, files: Files, sampler: Sampler, monitor: Monitor
    ) -> None:
        self.study, self.life, self.monitor, self._steps = study, life, monitor, 0
        assets = study.assets
        at_age = cache(partial(ageing_unavailability, life, horizon_years=study.horizon_years)) if life else None
        shares = []
        for asset in assets:
            shares.append(at_age(asset.age_years) if asset.unavailability is None and at_age else asset.unavailability)
            self.advance()
        self.unavailability = np.array(shares, dtype=np.float64)
        rate = study.economics.interest_rate if study.economics else 0.0
        self.carrying_cost = np.array(
            [(asset.replacement_cost or 0.0) * rate * study.horizon_years for asset in assets]
        )
        self.structural_mwh = np.zeros(len(assets))
        self.placed: PlacedRisk | None = None
        if study.system:
            from evcon.studies.replacement import placing

            precision_percent = sampler.precision_percent or _PRECISION_PERCENT
            self.placed = placing.PlacedRisk(
                study, files, self.unavailability, precision_percent, sampler.seed or 0, monitor
            )
        self.groups = {"": self._settle(self.placed, list(range(len(assets))))} if self.placed else self._by_group()

    def _by_group(self) -> dict[str, _Settled]:
        """Groups do not help each other, so each is settled alone, and its tables let go before the next."""
        study, found = self.study, {}
        members: dict[str, list[int]] = {group.name: [] for group in study.groups}
        for row, asset in enumerate(study.assets):
            members[asset.group or ""].append(row)
        capacity_mw = np.array([asset.capacity_mw for asset in study.assets])
        load_mw, probability = np.array([(step.mw, step.probability) for step in study.load]).T
        load_hours = probability * HOURS_PER_YEAR * study.horizon_years
        for group, rows in zip(study.groups, members.values(), strict=True):
            data = GroupData(capacity_mw[rows], self.unavailability[rows], load_mw * group.load_share, load_hours)
            found[group.name] = self._settle(GroupRisk(data, partial(self.advance, 0)), rows)
        return found

    def advance(self, steps: int = 1) -> None:
        self._steps += steps
        self.monitor.advance("replacement", self._steps, 4 * len(self.study.assets))

    def ranked(self, rows: Iterable[int]) -> list[int]:
        """Rounded, so that equal assets keep the order of the table."""
        return sorted(rows, key=lambda row: (-float(f"{self.at_stake_mwh(row):.11e}"), row))

    def at_stake_mwh(self, row: int) -> float:
        return float(self.unavailability[row] * self.structural_mwh[row])

    def _joint_mwh(self, risk: "GroupRisk | PlacedRisk", rows: list[int], apart_mwh: float) -> float:
        """An asset whose unavailability is given has it throughout."""
        from scipy.integrate import quad

        assets, life, shares = [self.study.assets[row] for row in rows], self.life, self.unavailability[rows]
        ageing = [place for place, asset in enumerate(assets) if asset.unavailability is None]
        if not life or len(ageing) < 2:
            return apart_mwh

        def ens_mwh(share: float) -> float:
            later_years = share * self.study.horizon_years
            hazards = [accumulated_hazard(life, assets[place].age_years or 0.0, later_years) for place in ageing]
            shares[ageing] = -np.expm1(-np.array(hazards))
            return risk.ens_with(shares)

        return float(quad(ens_mwh, 0, 1, epsabs=0, epsrel=1e-6, limit=20, full_output=True)[0])

    def _settle(self, risk: "GroupRisk | PlacedRisk", rows: list[int]) -> _Settled:
        economics = self.study.economics
        self.structural_mwh[rows] = risk.structural_importance_mwh()
        self.advance(len(rows))
        number = {row: place for place, row in enumerate(rows)}
        ranking = [number[row] for row in self.ranked(rows)]
        along_mwh = risk.ens_along(ranking)
        self.advance(len(rows))
        chosen, proven, chosen_mwh = frozenset[int](), True, along_mwh[0]
        if economics:
            chosen, proven = risk.cheapest(economics.ens_cost_per_mwh, self.carrying_cost[rows], ranking, along_mwh)
            chosen_mwh = risk.ens_mwh(chosen)
        joint_mwh = self._joint_mwh(risk, rows, along_mwh[0])
        self.advance(len(rows))
        return _Settled(along_mwh, [rows[place] for place in chosen], chosen_mwh, proven, joint_mwh)

    def ens_along(self, order: list[int]) -> list[float]:
        """The ENS with none, one, two… replaced. Each step changes one group."""
        number = {name: place for place, name in enumerate(self.groups)}
        to_come = [iter(group.along_mwh) for group in self.groups.values()]
        by_group = np.array([next(along_mwh) for along_mwh in to_come])
        totals = [float(by_group.sum())]
        for row in order:
            place = 0 if self.placed else number[self.study.assets[row].group or ""]
            by_group[place] = next(to_come[place])
            totals.append(float(by_group.sum()))
        return totals


def _scenarios(fleet: _Fleet, order: list[int]) -> list[Scenario]:
    ens_mwh, economics = fleet.ens_along(order), fleet.study.economics
    costs = fleet.carrying_cost[order]
    spent, deferred = np.append(0.0, np.cumsum(costs)).tolist(), np.append(np.cumsum(costs[::-1])[::-1], 0.0).tolist()
    errors_mwh = fleet.placed.errors_along(order) if fleet.placed else None
    return [
        Scenario(
            replaced=count,
            asset=fleet.study.assets[order[count - 1]].name if count else None,
            ens_mwh=mwh,
            pareto_share=1 - mwh / ens_mwh[0] if ens_mwh[0] else None,
            unreliability_cost=(mwh - economics.ens_allowance_mwh) * economics.ens_cost_per_mwh if economics else None,
            saving=deferred[count] if economics else None,
            total_cost=mwh * economics.ens_cost_per_mwh + spent[count] if economics else None,
            ens_error_mwh=errors_mwh[count] if errors_mwh else None,
        )
        for count, mwh in enumerate(ens_mwh)
    ]


def pays(scenario: Scenario) -> bool:
    return (scenario.saving or 0.0) > (scenario.unreliability_cost or 0.0)


def _warnings(
    study: ReplacementStudy, life: LifeDistribution | None, ens_mwh: float, joint_mwh: float
) -> Iterator[Doubt]:
    def doubt(key: str, **values: object) -> Doubt:
        return Doubt(f"replacement.report.{key}", **values)

    if abs(joint_mwh - ens_mwh) > _JOINT_DIFFERENCE * ens_mwh:
        yield doubt("age_together", joint=rough(joint_mwh, 4), apart=rough(ens_mwh, 4))
    if study.system:
        yield from [doubt("groups_unused")] * bool(
            study.groups or study.load or any(one.capacity_mw for one in study.assets)
        )
    elif (shares := math.fsum(group.load_share for group in study.groups)) > 1 + 1e-6:
        yield doubt("shares_above_one", total=round(shares, 6))
    served = {asset.group for asset in study.assets}
    if not study.system and (empty := [one.name for one in study.groups if one.load_share and one.name not in served]):
        yield doubt("empty_groups", groups=empty)
    if (study.records or (study.life and study.life.records_since)) and not (life and life.method):
        yield doubt("records_unused")
    if both := [one.name for one in study.assets if one.age_years is not None and one.unavailability is not None]:
        yield doubt("age_unused", names=both)
    if ancient := [one.name for one in study.assets if (one.age_years or 0) > _OLDEST_YEARS]:
        yield doubt("too_old", names=ancient, years=_OLDEST_YEARS)
    if life and life.retirements is not None and life.retirements < FEW_RETIREMENTS:
        yield doubt("few_retirements", count=life.retirements, enough=FEW_RETIREMENTS)
    if life and (other := life.by_likelihood):
        fits = {
            "mean": life.mean_years,
            "sd": life.sd_years,
            "other_mean": other.mean_years,
            "other_sd": other.sd_years,
        }
        yield doubt("least_squares_biased", **{name: rough(years) for name, years in fits.items()})


def analyse(
    study: ReplacementStudy, monitor: Monitor = SILENT, files: Files | None = None, sampler: Sampler | None = None
) -> ReplacementResult:
    life = life_of(study.life, study.records) if study.life else None
    sampler = sampler or Sampler()
    fleet, names = _Fleet(study, life, files or {}, sampler, monitor), [asset.name for asset in study.assets]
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
    joint_mwh, placed = math.fsum(group.joint_mwh for group in fleet.groups.values()), fleet.placed
    notes = placed.notes if placed else []
    result = partial(
        ReplacementResult,
        assets=assets,
        ens_mwh=ens_mwh,
        joint_ens_mwh=joint_mwh,
        ranking=ranking,
        scenarios=scenarios,
        life=life,
        warnings=(*_warnings(study, life, ens_mwh, joint_mwh), *(one for one in notes if isinstance(one, Doubt))),
        notes=tuple(one for one in notes if not isinstance(one, Doubt)),
        standard_error={"ens_mwh": scenarios[0].ens_error_mwh or 0.0} if placed else None,
        seed=sampler.seed or 0 if placed else None,
        samples=placed.sets.draws if placed else None,
    )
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
        unproven_groups=tuple(name or study.system or "" for name, group in fleet.groups.items() if not group.proven),
    )
