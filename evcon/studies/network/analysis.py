"""A network's reliability, losses and yearly cost."""

from dataclasses import dataclass, field, replace

import numpy as np

from evcon.locale import Doubt
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.errors import EvconError
from evcon.model.load import Floats
from evcon.model.progress import SILENT, Monitor
from evcon.studies.network.economics import Appraisal, appraise
from evcon.studies.network.flow import Flow, power_flow
from evcon.studies.network.model import Branch, NetworkStudy, Node
from evcon.studies.network.reliability import Reliability
from evcon.studies.network.sections import PROTECTIVE


@dataclass(frozen=True, slots=True)
class NodeResult:
    failure_rate_per_year: float
    outage_hours: float | None
    unavailability_hours_per_year: float
    voltage_pu: float | None
    angle_deg: float | None


@dataclass(frozen=True)
class Workings:
    """What the report needs beyond the public result. Arrays are by node, or by the branch that feeds it."""

    study: NetworkStudy
    reliability: Reliability
    flow: Flow | None
    customers: Floats
    mean_mw: Floats
    lost_energy_cost: float | None
    losses_cost: float | None


@dataclass(frozen=True, kw_only=True)
class NetworkResult:
    """The result of `network`. What the data leave undefined is None; `appraisal` is set against another design."""

    nodes: dict[str, NodeResult]
    saifi: float | None
    saidi: float | None
    caidi: float | None
    asai: float | None
    eens_mwh_per_year: float
    losses_mw: float | None
    losses_mvar: float | None
    yearly_cost: float | None
    against: "NetworkResult | None" = field(default=None, repr=False)
    appraisal: Appraisal | None = None
    warnings: tuple[Doubt, ...] = ()
    _workings: Workings = field(repr=False, compare=False)


def workings(result: NetworkResult) -> Workings:
    return result._workings


def analyse(study: NetworkStudy, against: NetworkStudy | None = None, monitor: Monitor = SILENT) -> NetworkResult:
    monitor.advance("network", 0, 1 + bool(against))
    result = _analyse(study)
    if against is None:
        return result
    monitor.advance("network", 1, 2)
    try:
        other = _analyse(against)
    except EvconError as error:
        raise EvconError("network.error.in_other_design", cause=error) from None
    ours, theirs = study.economics, against.economics
    if not ours or not theirs or result.yearly_cost is None or other.yearly_cost is None:
        raise EvconError("network.error.needs_economics").at(table="economics")
    if study.has_impedances != against.has_impedances:
        raise EvconError("network.error.losses_in_one")
    appraisal = appraise(
        ours.investment - theirs.investment, other.yearly_cost - result.yearly_cost, ours.interest_rate, ours.years
    )
    return replace(result, against=other, appraisal=appraisal)


def _given_in_vain(study: NetworkStudy) -> tuple[Doubt, ...]:
    parts: list[Branch | Node] = [*study.branches, *study.nodes]
    idle = [
        part.name
        for part in parts
        if part.device_success not in (None, 1) and not {part.device, getattr(part, "far_device", None)} & {*PROTECTIVE}
    ]
    unrated = [
        one.name
        for one in study.branches
        if one.repair_hours and one.failures_per_km_year is None and one.failures_per_year is None
    ]
    return tuple(
        Doubt(f"network.report.{key}", names=names)
        for key, names in (("no_protector", idle), ("no_rate", unrated))
        if names
    )


def _analyse(study: NetworkStudy) -> NetworkResult:
    tree = study.tree()
    reliability = Reliability(study, tree)
    rate, hours = reliability.by_node()
    customers, mean_mw = np.zeros((2, len(tree)))
    capacity_factor = 1.0 if study.capacity_factor is None else study.capacity_factor
    for node in study.nodes:
        customers[tree.number[node.name]] = node.customers or 0
        load_factor = next(one for one in (node.load_factor, study.load_factor, 1.0) if one is not None)
        mean_mw[tree.number[node.name]] = (node.load_mw or 0.0) * load_factor + (
            node.generation_mw or 0.0
        ) * capacity_factor
    served = float(customers.sum())
    saifi, saidi = (float(customers @ values) / served if served else None for values in (rate, hours))
    eens_mwh = float(mean_mw @ hours)

    flow = power_flow(study, tree) if study.has_impedances else None
    losses_mva = complex(flow.losses_mva.sum()) if flow else None
    voltages = (
        zip(np.abs(flow.voltage_pu).tolist(), np.angle(flow.voltage_pu, deg=True).tolist(), strict=True)
        if flow
        else None
    )
    nodes = {
        name: NodeResult(
            failures, out / failures if failures else None, out, *(next(voltages) if voltages else (None, None))
        )
        for name, failures, out in zip(tree.names, rate.tolist(), hours.tolist(), strict=True)
    }

    lost_energy_cost = losses_cost = None
    if study.economics:
        price = study.economics.energy_price_per_mwh
        lost_energy_cost = price * eens_mwh
        losses_cost = None if losses_mva is None else price * losses_mva.real * HOURS_PER_YEAR * study.loss_share
    return NetworkResult(
        nodes=nodes,
        saifi=saifi,
        saidi=saidi,
        caidi=saidi / saifi if saifi and saidi is not None else None,
        asai=None if saidi is None else 1 - saidi / HOURS_PER_YEAR,
        eens_mwh_per_year=eens_mwh,
        losses_mw=None if losses_mva is None else losses_mva.real,
        losses_mvar=None if losses_mva is None else losses_mva.imag,
        yearly_cost=None if lost_energy_cost is None else lost_energy_cost + (losses_cost or 0.0),
        warnings=_given_in_vain(study),
        _workings=Workings(study, reliability, flow, customers, mean_mw, lost_energy_cost, losses_cost),
    )
