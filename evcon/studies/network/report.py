"""The report of a network study."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from evcon.locale import Message, Words
from evcon.model.calendar import HOURS_PER_YEAR
from evcon.model.report import Column, Figure, Part, Report, money, rough
from evcon.studies.network.analysis import NetworkResult, NodeResult, Workings, workings
from evcon.studies.network.comparison import comparison_part
from evcon.studies.network.drawing import label, tree_part, voltage_plot
from evcon.studies.network.flow import Flow
from evcon.studies.network.reliability import Reliability

_VOLTAGE_BAND_PU = 0.1


def network_data(result: NetworkResult) -> dict[str, Any]:
    keys = ("saifi", "saidi", "caidi", "asai", "eens_mwh_per_year", "losses_mw", "losses_mvar", "yearly_cost")
    node_keys = [field.name for field in fields(NodeResult)]
    nodes = {name: {key: getattr(node, key) for key in node_keys} for name, node in result.nodes.items()}
    return (
        {"nodes": nodes}
        | {key: getattr(result, key) for key in keys}
        | (asdict(result.appraisal) if result.appraisal else {})
    )


def _section_name(reliability: Reliability, section: int) -> Words:
    tree, node = reliability.tree, reliability.sections.node_of(section)
    is_transformer = reliability.sections.is_transformer(section)
    return label("transformer", node=tree.names[node]) if is_transformer else tree.branch_name(node)


def _notes(result: NetworkResult) -> list[Words]:
    work, notes = workings(result), list[Words](result.warnings)
    study, reliability = work.study, work.reliability
    if not reliability.rate_per_year.any():
        notes.append(label("no_failures"))
    elif study.capacity_factor is None and any(node.generation_mw for node in study.nodes):
        notes.append(label("factor_assumed", key=Message("fields.capacity_factor.label")))
    is_unfactored = study.load_factor is None and any(one.load_mw and one.load_factor is None for one in study.nodes)
    if is_unfactored and reliability.rate_per_year.any():
        notes.append(label("load_is_mean"))
    if any(tie.capacity_mw is not None for tie in study.ties):
        notes.append(label("ties_at_peak"))
    if result.saifi is None:
        notes.append(label("no_customers"))
    if not work.flow:
        notes.append(label("no_flow"))
    elif study.economics and study.loss_factor is None:
        notes.append(label("factor_assumed", key=Message("fields.loss_factor.label")))
    if outside := [name for name, node in result.nodes.items() if abs((node.voltage_pu or 1) - 1) > _VOLTAGE_BAND_PU]:
        notes.append(label("voltage_outside", nodes=outside))
    if slow := reliability.slower_than_repair():
        notes.append(label("slow_switching", branches=[_section_name(reliability, one) for one in slow]))
    return notes


def _summary(result: NetworkResult) -> Part:
    figures = [Figure(label("eens"), result.eens_mwh_per_year, "mwh_per_year")]
    if result.saifi is not None:
        figures += [
            Figure(label("saifi"), result.saifi, "per_year"),
            Figure(label("saidi"), result.saidi, "hours_per_year"),
            Figure(label("caidi"), result.caidi, "hours"),
            Figure(label("asai"), result.asai, style="probability"),
        ]
    if result.losses_mw is not None:
        figures += [
            Figure(label("losses"), result.losses_mw, "mw"),
            Figure(label("reactive_losses"), result.losses_mvar, "mvar"),
        ]
    if result.yearly_cost is not None:
        figures.append(Figure(label("yearly_cost"), result.yearly_cost, style="money"))
    return Part(label("summary"), figures, _notes(result))


def _reliability_columns(rate: Any, outage_hours: Any, hours_per_year: Any) -> list[Column]:
    return [
        Column(label("rate"), np.array(rate, dtype=np.float64), "index", "per_year"),
        Column(label("outage"), np.array(outage_hours, dtype=np.float64), "index", "hours"),
        Column(label("unavailability"), np.array(hours_per_year, dtype=np.float64), "index", "hours_per_year"),
    ]


def _node_part(result: NetworkResult) -> Part:
    work = workings(result)
    rows = [(n.failure_rate_per_year, n.outage_hours, n.unavailability_hours_per_year) for n in result.nodes.values()]
    rate, outage_hours, hours = zip(*rows, strict=True)
    columns = [
        Column(label("node"), list(result.nodes), "text"),
        *_reliability_columns(rate, outage_hours, hours),
        Column(Message("fields.customers.label"), work.customers),
        Column("EENS", work.mean_mw * hours, "index", "mwh_per_year"),
    ]
    return Part(label("by_node"), columns=columns)


def _failure_mode_part(result: NetworkResult, name: str) -> Part:
    reliability = workings(result).reliability
    modes, node = reliability.failure_modes(reliability.tree.number[name]), result.nodes[name]
    rate, hours = (np.array([mode[column] for mode in modes], dtype=np.float64) for column in (1, 2))
    columns = [
        Column(label("faulted"), [*(_section_name(reliability, mode.section) for mode in modes), "TOTAL"], "text"),
        *_reliability_columns(
            [*rate, node.failure_rate_per_year],
            [*hours, node.outage_hours],
            [*(rate * hours), node.unavailability_hours_per_year],
        ),
        Column(label("restored_by"), [*(label(f"by_{mode.restored_by}") for mode in modes), ""], "text"),
    ]
    return Part(label("failure_modes", node=name), columns=columns)


def _ranking_part(work: Workings) -> Part:
    """By the cost of lost energy and losses if there is a price, else by lost energy, else by customer hours."""
    reliability, study, sections = work.reliability, work.study, work.reliability.sections
    transformers = sections.served[sections.served != sections.joint]
    listed = np.append(sections.feeding[reliability.tree.fed], transformers)
    eens_mwh, customer_hours = (reliability.by_section(weight)[listed] for weight in (work.mean_mw, work.customers))
    columns = [Column("EENS", eens_mwh, "index", "mwh_per_year")]
    measure = eens_mwh if eens_mwh.any() else customer_hours
    if work.customers.any():
        columns.append(Column("SAIDI", customer_hours / work.customers.sum(), "index", "hours_per_year"))
    if study.economics:
        losses_mw = sections.at(sections.feeding, work.flow.losses_mva.real)[listed] if work.flow else 0 * eens_mwh
        losses_mwh = losses_mw * HOURS_PER_YEAR * study.loss_share
        measure = study.economics.energy_price_per_mwh * (eens_mwh + losses_mwh)
        columns += [
            Column(label("losses"), losses_mwh, "index", "mwh_per_year"),
            Column(label("yearly_cost"), measure, "money"),
        ]
    columns.append(
        Column(Message("adequacy.column.share"), 100 * measure / (measure.sum() or np.nan), "percent", "percent")
    )
    order = np.argsort(-measure, kind="stable")
    ranked = [Column(column.label, np.asarray(column.values)[order], column.style, column.unit) for column in columns]
    return Part(
        label("ranking"),
        columns=[
            Column(label("branch"), [_section_name(reliability, one) for one in listed[order].tolist()], "text"),
            *ranked,
        ],
    )


def _flow_parts(work: Workings, flow: Flow) -> list[Part]:
    tree, magnitude_pu = work.reliability.tree, np.abs(flow.voltage_pu)
    voltages = [
        Column(label("node"), tree.names, "text"),
        Column(label("voltage"), np.round(magnitude_pu, 6), unit="pu"),
        Column(label("angle"), np.angle(flow.voltage_pu, deg=True), "index", "degrees"),
    ]
    flows = [
        Column(label("branch"), [tree.branch_name(node) for node in tree.fed], "text"),
        Column("P", flow.sent_mva.real[tree.fed], "index", "mw"),
        Column("Q", flow.sent_mva.imag[tree.fed], "index", "mvar"),
        Column(label("losses"), flow.losses_mva.real[tree.fed], "index", "mw"),
        Column(label("reactive_losses"), flow.losses_mva.imag[tree.fed], "index", "mvar"),
    ]
    return [
        Part(label("voltages"), columns=voltages, plots=[voltage_plot(work.study, tree, magnitude_pu)]),
        Part(label("flows"), notes=[label("flow_sign")], columns=flows),
    ]


def _answer(result: NetworkResult, name: str, against_name: str) -> Message:
    if found := result.appraisal:
        cheaper, dearer = (name, against_name)[:: 1 if found.npv >= 0 else -1]
        terms = {"years": found.years, "rate": 100 * found.interest_rate}
        return label("answer_designs", cheaper=cheaper, dearer=dearer, amount=money(abs(found.npv)), **terms)
    answer = label("answer", mwh=rough(result.eens_mwh_per_year))
    if not workings(result).reliability.rate_per_year.any():
        answer = label("no_failures")
    elif result.saifi is not None:
        answer = label("answer_customers", answer=answer, times=rough(result.saifi), hours=rough(result.saidi))
    return answer if result.losses_mw is None else label("answer_losses", answer=answer, mw=rough(result.losses_mw))


def network_report(result: NetworkResult, name: str, against_name: str = "", node: str | None = None) -> Report:
    """The failure modes are those of `node`, or else of the node that is longest without supply."""
    work = workings(result)
    tree = work.reliability.tree
    if node and node not in tree.number:
        raise tree.unknown(node)
    parts = [_summary(result)]
    if result.against and result.appraisal:
        parts.append(comparison_part(result, result.against, result.appraisal, (name, against_name)))
    parts.append(tree_part(work.study, tree))
    if work.reliability.rate_per_year.any():
        worst = max(result.nodes, key=lambda one: result.nodes[one].unavailability_hours_per_year)
        parts += [_node_part(result), _failure_mode_part(result, node or worst)]
    parts.append(_ranking_part(work))
    if work.flow:
        parts += _flow_parts(work, work.flow)
    title, summary = label("title", name=work.study.worded_title or name), int(bool(result.appraisal))
    return Report(
        title, parts, summary, network_data(result), parts[0].notes, answer=_answer(result, name, against_name)
    )
