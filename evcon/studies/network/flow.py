"""Power flow by Newton–Raphson, through power-grid-model."""

from typing import Any, NamedTuple

import numpy as np

from evcon.model.errors import EvconError
from evcon.studies.network.continuation import Complexes, operating_point_pu
from evcon.studies.network.model import NetworkStudy
from evcon.studies.network.tree import Tree

# The library works in volts, watts and ohms. At 1 kV an ohm is one per unit on a base of 1 MVA, as used here.
_VOLTS, _WATTS_PER_MW = 1e3, 1e6
# Its source sits behind an impedance set by the short-circuit power, by default 10 GVA. Ours must hold 1 pu.
_STIFF_SOURCE_VA = 1e40
_NO_IMPEDANCE_PU = 1e-12
_NO_ANGLE = 1e-20
_COUPLER_SHARE = 1e-6


class Flow(NamedTuple):
    """By node, or by the branch that feeds each node. Power is positive away from the source."""

    voltage_pu: Complexes
    sent_mva: Complexes
    losses_mva: Complexes


def _impedances_pu(study: NetworkStudy, tree: Tree) -> Complexes:
    impedances = np.zeros(len(tree), dtype=np.complex128)
    for node in tree.fed:
        if (branch := study.branches[tree.row[node]]).in_pu:
            impedances[node] = complex(branch.r_pu or 0.0, branch.x_pu or 0.0) / (study.base_mva or 1.0)
        else:
            impedances[node] = complex(branch.r_ohm or 0.0, branch.x_ohm or 0.0) / (study.base_kv or 1.0) ** 2
    return impedances


def _demand_mva(study: NetworkStudy, tree: Tree) -> Complexes:
    demand = np.zeros(len(tree), dtype=np.complex128)
    for node in study.nodes:
        load, generation = (
            complex(mw or 0.0, mvar or 0.0)
            for mw, mvar in ((node.load_mw, node.load_mvar), (node.generation_mw, node.generation_mvar))
        )
        demand[tree.number[node.name]] = load - generation
    return demand


def _beyond(tree: Tree, values: Complexes) -> Complexes:
    return tree.sum_beyond(values.real) + 1j * tree.sum_beyond(values.imag)


def power_flow(study: NetworkStudy, tree: Tree) -> Flow:
    """At full output, with each source at 1 pu."""
    impedance_pu, demand_mva = _impedances_pu(study, tree), _demand_mva(study, tree)
    voltage_pu = _voltages_pu(tree, impedance_pu, demand_mva)
    if voltage_pu is None:
        voltage_pu = _voltages_without_couplers_pu(tree, impedance_pu, demand_mva)
    if voltage_pu is None or not _is_the_only_sound_root(tree, impedance_pu, demand_mva, voltage_pu):
        followed_pu = operating_point_pu(tree, impedance_pu, demand_mva)
        if voltage_pu is None or followed_pu is None or np.abs(followed_pu - voltage_pu).max() > 1e-6:
            voltage_pu = followed_pu
    if voltage_pu is None:
        drop_pu = np.abs(impedance_pu * _beyond(tree, demand_mva))
        worst, weakest = int(drop_pu.argmax()), int(tree.sum_from_source(drop_pu).argmax())
        error = EvconError("network.error.no_convergence", node=tree.names[weakest])
        raise error.at(table="branches", row=tree.row[worst] + 1, name=tree.branch_name(worst))
    voltage_pu.imag[np.abs(voltage_pu.imag) < _NO_ANGLE] = 0.0
    current_pu = _beyond(tree, np.conj(demand_mva / voltage_pu))
    return Flow(voltage_pu, voltage_pu[tree.parent] * np.conj(current_pu), impedance_pu * np.abs(current_pu) ** 2)


def _is_the_only_sound_root(tree: Tree, impedance_pu: Complexes, demand_mva: Complexes, voltage_pu: Complexes) -> bool:
    """With drops this small the equations are a contraction above 0.5 pu, at this load and at any lighter one."""
    drop_pu = tree.sum_from_source(np.abs(impedance_pu) * tree.sum_beyond(np.abs(demand_mva)))
    return bool(drop_pu.max() < 0.25 and np.abs(voltage_pu).min() > 0.5)


def _voltages_without_couplers_pu(tree: Tree, impedance_pu: Complexes, demand_mva: Complexes) -> Complexes | None:
    """Impedances far below the rest drown the iteration in rounding. Solve without them, then add their drops back."""
    tiny = np.abs(impedance_pu) < _COUPLER_SHARE * tree.sum_from_source(np.abs(impedance_pu)).max()
    voltage_pu = _voltages_pu(tree, np.where(tiny, 0, impedance_pu), demand_mva) if tiny[tree.fed].any() else None
    if voltage_pu is None:
        return None
    drop_pu = impedance_pu * _beyond(tree, np.conj(demand_mva / voltage_pu))
    return 1 - tree.sum_from_source(drop_pu.real) - 1j * tree.sum_from_source(drop_pu.imag)


def _voltages_pu(tree: Tree, impedance_pu: Complexes, demand_mva: Complexes) -> Complexes | None:
    from power_grid_model import (
        CalculationMethod,
        ComponentType,
        DatasetType,
        LoadGenType,
        PowerGridModel,
        initialize_array,
    )
    from power_grid_model.errors import PowerGridError  # type: ignore[attr-defined,unused-ignore]

    # Nodes joined without impedance are one bus, and so are the sources.
    is_line = np.abs(impedance_pu) > _NO_IMPEDANCE_PU
    bus = np.cumsum(is_line)
    for node in np.flatnonzero(~is_line).tolist():
        bus[node] = 0 if tree.parent[node] == node else bus[tree.parent[node]]
    lines, count = np.flatnonzero(is_line), int(is_line.sum()) + 1
    load_w, load_var = (np.bincount(bus, part, count) * _WATTS_PER_MW for part in (demand_mva.real, demand_mva.imag))
    components: dict[Any, dict[str, Any]] = {
        ComponentType.node: {"id": np.arange(count), "u_rated": _VOLTS},
        ComponentType.line: {
            "id": count + np.arange(lines.size),
            "from_node": bus[np.array(tree.parent)[lines]],
            "to_node": bus[lines],
            "from_status": 1,
            "to_status": 1,
            "r1": impedance_pu[lines].real,
            "x1": impedance_pu[lines].imag,
            "c1": 0.0,
            "tan1": 0.0,
        },
        ComponentType.sym_load: {
            "id": 2 * count + np.arange(count),
            "node": np.arange(count),
            "status": 1,
            "type": LoadGenType.const_power,
            "p_specified": load_w,
            "q_specified": load_var,
        },
        ComponentType.source: {
            "id": np.array([3 * count]),
            "node": 0,
            "status": 1,
            "u_ref": 1.0,
            "sk": _STIFF_SOURCE_VA,
        },
    }
    data = {}
    for component, attributes in components.items():
        data[component] = initialize_array(DatasetType.input, component, attributes["id"].size)
        for name, values in attributes.items():
            data[component][name] = values
    try:
        nodes: Any = PowerGridModel(data).calculate_power_flow(
            calculation_method=CalculationMethod.newton_raphson,
            error_tolerance=1e-9,
            max_iterations=50,
            output_component_types=[ComponentType.node],
        )[ComponentType.node]
    except PowerGridError:
        return None
    voltage_pu: Complexes = (nodes["u_pu"] * np.exp(1j * nodes["u_angle"]))[bus]
    voltage_pu[bus == 0] = 1.0
    return voltage_pu if np.isfinite(voltage_pu).all() and np.abs(voltage_pu).min() > 1e-3 else None
